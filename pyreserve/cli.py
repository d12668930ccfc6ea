"""The command line. Results go to standard output, messages to standard error."""

import argparse
import io
import json
import math
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from pyreserve import examples, findings, install, options
from pyreserve.errors import InputError
from pyreserve.forecast import Forecast
from pyreserve.install import doctor
from pyreserve.models import DEFAULT_METHOD, Recipe, methods
from pyreserve.models.chain_ladder import ChainLadder
from pyreserve.storage import unused_path, write_atomically
from pyreserve.triangle import read_triangle
from pyreserve.triangle.labels import GRAINS
from pyreserve.triangle.reading import READING_OPTIONS
from pyreserve.version import __version__

JSON_FORMAT = 1
FAILED, BAD_INPUT = 1, 2


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="pyreserve", description="Reserve quantiles from a claims triangle.")
    parser.add_argument("--version", action="version", version=f"pyreserve {__version__}")
    commands = parser.add_subparsers(required=True, metavar="COMMAND")

    run = commands.add_parser("run", help="print the reserve table and write a workbook", allow_abbrev=False)
    run.set_defaults(command=_run)
    run.add_argument("file", metavar="FILE", help=f".xlsx, .xlsm or .csv; or an example: {', '.join(examples.names())}")
    run.add_argument("--method", metavar="M", help=f"{', '.join(methods())} (default: {DEFAULT_METHOD})")
    run.add_argument("--out", metavar="BOOK.xlsx", type=Path, help="default: FILE_reserve.xlsx, in the current folder")
    run.add_argument("--json", action="store_true", help="print JSON, and write a workbook only if --out is given")
    run.add_argument("--sims", metavar="N", help="simulations (default: 10000)")
    run.add_argument("--seed", metavar="N", help="default: 0")
    run.add_argument("--options", metavar="TEXT", default="", help='as in a formula: "sims=50000; seed=7"')
    reading = run.add_argument_group("reading", "needed only where the file does not tell")
    reading.add_argument("--sheet", metavar="NAME")
    reading.add_argument("--cells", metavar="B2:K11", help="an address or a defined name")
    amounts = reading.add_mutually_exclusive_group()
    amounts.add_argument("--cumulative", action="store_const", const=True)
    amounts.add_argument("--incremental", action="store_const", const=False, dest="cumulative")
    reading.add_argument("--basis", choices=["paid", "incurred"])
    reading.add_argument("--decimal", choices=["point", "comma"])
    reading.add_argument("--grain", choices=list(GRAINS), help="the length of a development period")

    for name, command, text in (
        ("install", _install, "put the add-in into Excel and LibreOffice, for this user"),
        ("uninstall", _uninstall, "take the add-ins out, and delete the kept fits"),
        ("doctor", _doctor, "find why an add-in does not work, and say how to cure it"),
    ):
        each = commands.add_parser(name, help=text, allow_abbrev=False)
        each.set_defaults(command=command)
        if name != "uninstall":
            each.add_argument("--host", choices=list(install.HOSTS), help="default: each that is found")
    return parser


def main(arguments: Sequence[str] | None = None) -> int:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")  # a Windows console may lack a label's letters
    given = _parser().parse_args(arguments)
    try:
        status: int = given.command(given)
    except InputError as error:
        print(f"Error: {_as_flags(str(error))}", file=sys.stderr)
        return BAD_INPUT
    return status


def _as_flags(message: str) -> str:
    """Messages name options as a formula takes them; here the same options are flags."""
    message = message.replace("cumulative=TRUE", "--cumulative").replace("cumulative=FALSE", "--incremental")
    for name in ("sheet", "cells", "basis", "decimal", "grain"):
        for ending in ".) ":
            message = message.replace(f"{name}={ending}", f"--{name}{ending}")
        message = message.replace(f" {name}=", f" --{name} ")
    return message


def _install(given: argparse.Namespace) -> int:
    for line in install.install(given.host):
        print(line)
    return 0


def _uninstall(_: argparse.Namespace) -> int:
    for line in install.uninstall():
        print(line)
    return 0


def _doctor(given: argparse.Namespace) -> int:
    lines, is_well = doctor.report(given.host)
    print("\n".join(lines))
    return 0 if is_well else FAILED


def _run(given: argparse.Namespace) -> int:
    source = Path(given.file)
    if not source.exists() and given.file in examples.names():
        source = examples.path(given.file)
    reading_names = ("sheet", "cells", *READING_OPTIONS)
    flags = [(name, getattr(given, name)) for name in ("method", "sims", "seed", *reading_names)]
    stated = options.collect([*options.parse_text(given.options), *flags])
    reading = {name: stated.pop(name) for name in reading_names if name in stated}
    recipe = Recipe.of(stated.pop("method", None), stated, reading_names)
    out = _destination(source, given.out) if given.out or not given.json else None

    forecast = recipe.fit(read_triangle(source, **reading))
    for topic, text in findings.assumptions(forecast):
        print(f"{topic}: {_as_flags(text)}", file=sys.stderr)
    for warning in findings.warnings(forecast):
        print(f"Warning: {_as_flags(warning)}", file=sys.stderr)
    print(json.dumps(_as_json(forecast), indent=2, allow_nan=False) if given.json else _as_text(forecast), flush=True)
    if out:
        from pyreserve.excel.sheets import report

        write_atomically(out, report(forecast, source.name))
        print(f"Wrote {out}", file=sys.stderr)
    return 0


def _destination(source: Path, out: Path | None) -> Path:
    if out is None:
        return unused_path(Path(f"{source.stem}_reserve.xlsx"))
    if out.exists() and source.exists() and out.samefile(source):
        raise InputError(f'--out "{out}" is the input file, which is never overwritten.')
    if out.suffix.lower() != ".xlsx":
        raise InputError(f'--out "{out}" must end in .xlsx.')
    if not out.parent.is_dir():
        raise InputError(f'--out "{out}": the folder does not exist.')
    return out


def _as_json(forecast: Forecast) -> dict[str, Any]:
    from pyreserve.tables import LEVELS

    triangle, total = forecast.triangle, forecast.distribution
    origins = zip(triangle.origins, triangle.latest_diagonal, forecast.origin_best_estimates, strict=True)
    return {
        "format": JSON_FORMAT,
        "method": forecast.method,
        "options": {**forecast.settings, "seed": forecast.seed},
        "basis": triangle.basis,
        "measure": triangle.outstanding_name,
        "chain_ladder": float(ChainLadder(triangle).reserves.sum()),
        "best_estimate": forecast.best_estimate,
        "mean": total.mean,
        "sd": total.sd,
        "quantiles": {str(p): total.quantile(p) for p in LEVELS},
        "monte_carlo_errors": {str(p): total.quantile_error(p) for p in LEVELS},
        "origins": [{"origin": name, "latest": latest, "best_estimate": best} for name, latest, best in origins],
        "assumptions": [f"{topic}: {text}" for topic, text in findings.assumptions(forecast)],
        "warnings": findings.warnings(forecast),
    }


def _as_text(forecast: Forecast) -> str:
    from pyreserve import tables

    decimals = tables.decimals(forecast.triangle)

    def shown(heading: str, value: Any) -> str:
        if isinstance(value, str):
            return value
        if math.isnan(value):
            return ""
        return f"{value:.1%}" if tables.style_of(heading) == "share" else f"{value:z,.{decimals}f}"

    blocks = []
    for frame in (tables.by_origin(forecast), tables.quantiles(forecast)):
        columns = [[str(name), *(shown(str(name), value) for value in values)] for name, values in frame.items()]
        aligned = [[text.rjust(max(map(len, column))) for text in column] for column in columns]
        blocks.append("\n".join("  ".join(row) for row in zip(*aligned, strict=True)))
    return "\n\n".join(blocks)
