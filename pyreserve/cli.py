"""The command line. Results go to standard output, messages to standard error."""

import argparse
import hashlib
import io
import json
import os
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from pyreserve import examples, findings, install, options, progress
from pyreserve.commands import claims
from pyreserve.commands import priors as priors_command
from pyreserve.errors import InputError
from pyreserve.excel.arguments import request
from pyreserve.install import doctor
from pyreserve.models import DEFAULT_METHOD, methods
from pyreserve.risk.regulation import REGIMES
from pyreserve.risk.valuation import Line
from pyreserve.storage import read_bytes, unused_path, write_atomically
from pyreserve.triangle.files import read_cells, read_triangle
from pyreserve.triangle.labels import GRAINS
from pyreserve.triangle.reading import READING_OPTIONS
from pyreserve.version import __version__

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
    run.add_argument("--priors", metavar="FILE", type=Path, help="for bayes and csr, as pyreserve priors saves them")
    reading = run.add_argument_group("reading", "needed only where the file does not tell")
    reading.add_argument("--sheet", metavar="NAME")
    reading.add_argument("--cells", metavar="B2:K11", help="an address or a defined name")
    amounts = reading.add_mutually_exclusive_group()
    amounts.add_argument("--cumulative", action="store_const", const=True)
    amounts.add_argument("--incremental", action="store_const", const=False, dest="cumulative")
    reading.add_argument("--basis", choices=["paid", "incurred"])
    reading.add_argument("--decimal", choices=["point", "comma"])
    reading.add_argument("--grain", choices=list(GRAINS), help="the length of a development period")
    bounds = run.add_argument_group("bounds", "on the means of future increments")
    bounds.add_argument("--bounds", metavar="TEXT", help='"developments 30 and later: 0 to 5,000", or a file of such')
    for side in ("lower", "upper"):
        bounds.add_argument(
            f"--{side}", metavar="AMOUNT", help="for every future cell, or a file shaped like the square"
        )
    terms = run.add_argument_group("capital and margins", "--options takes every other term")
    terms.add_argument("--regime", metavar="R", help=", ".join(REGIMES))
    terms.add_argument("--segment", metavar="S", help="for the standard formula: 1 to 12, or h1 to h4")
    terms.add_argument("--rate", metavar="RATE", help="a flat discount rate, such as 0.03")
    terms.add_argument("--curve", metavar="FILE", type=Path, help="terms in years beside their spot rates")
    terms.add_argument("--ledger", metavar="AMOUNT", help="the total to date, or a file with one for each origin")

    verify = commands.add_parser("verify", help="check a submission against its audit record, and refit it")
    verify.set_defaults(command=_verify)
    verify.add_argument("book", metavar="BOOK.xlsx", type=Path)
    diff = commands.add_parser("diff", help="show what moved between two submissions")
    diff.set_defaults(command=_diff)
    diff.add_argument("first", metavar="A.xlsx", type=Path)
    diff.add_argument("second", metavar="B.xlsx", type=Path)

    claims.add_to(commands)
    priors_command.add_to(commands)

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
        with progress.bar(sys.stderr):
            status: int = given.command(given)
    except InputError as error:
        print(f"Error: {_as_flags(str(error))}", file=sys.stderr)
        return BAD_INPUT
    return status


def _as_flags(message: str) -> str:
    """Messages name options as a formula takes them; here the same options are flags."""
    message = message.replace("cumulative=TRUE", "--cumulative").replace("cumulative=FALSE", "--incremental")
    for name in ("sheet", "cells", "basis", "decimal", "grain", "segment"):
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


def _verify(given: argparse.Namespace) -> int:
    from pyreserve.excel.audit.verify import verify

    verification = verify(read_bytes(given.book))
    print("\n".join(verification.lines()))
    return 0 if verification.has_passed else FAILED


def _diff(given: argparse.Namespace) -> int:
    from pyreserve.excel.audit import diff, submission

    print(diff.diff(*(submission.read(read_bytes(book)) for book in (given.first, given.second))))
    return 0


def _run(given: argparse.Namespace) -> int:
    from pyreserve import printout

    source = Path(given.file)
    if not source.exists() and given.file in examples.names():
        source = examples.path(given.file)
    either = ("ledger", "bounds", "lower", "upper")  # a value, or a file
    files = {name: Path(text) for name in either if (text := getattr(given, name)) and _is_file(text)}
    files |= {name: path for name in ("curve", "priors") if (path := getattr(given, name))}
    names = ("method", "sims", "seed", "sheet", "cells", *READING_OPTIONS, "regime", "segment", "rate", *either)
    flags: dict[str, Any] = {name: getattr(given, name) for name in names}
    flags |= {name: read_cells(path) for name, path in files.items()}
    stated = options.collect([*options.parse_text(given.options), *flags.items()])
    asked = request(None, stated, ("sheet", "cells"), takes_terms=True)
    out = _destination([source, *files.values()], given.out) if given.out or not given.json else None

    triangle = read_triangle(source, **asked.extras, **asked.reading, **asked.companions)
    line = Line(asked.recipe.fit(triangle), asked.terms)
    printed = json.dumps(printout.as_json(line), indent=2, allow_nan=False) if given.json else printout.as_text(line)
    basis = findings.valuation_basis(line) if triangle.basis == "paid" else []
    for topic, text in (*findings.assumptions(line.forecast), *basis):
        print(f"{topic}: {_as_flags(text)}", file=sys.stderr)
    for warning in findings.line_warnings(line):
        print(f"Warning: {_as_flags(warning)}", file=sys.stderr)
    print(printed, flush=True)
    if out:
        from pyreserve.excel.sheets import report

        origin = [_described(source), *(f"{name} from {_described(path)}" for name, path in files.items())]
        write_atomically(out, report(line, "; ".join(origin)))
        print(f"Wrote {out}", file=sys.stderr)
    return 0


def _is_file(text: str) -> bool:
    """A name that looks like a file's is taken as one, so that a slip in it gets the right message."""
    return os.path.isfile(text) or text.lower().endswith((".csv", ".xlsx", ".xlsm", ".txt"))


def _described(file: Path) -> str:
    return f"{file.name}, SHA-256 {hashlib.sha256(read_bytes(file)).hexdigest()}"


def _destination(sources: Sequence[Path], out: Path | None) -> Path:
    if out is None:
        return unused_path(Path(f"{sources[0].stem}_reserve.xlsx"))
    if out.exists() and any(source.exists() and out.samefile(source) for source in sources):
        raise InputError(f'--out "{out}" is an input file, which is never overwritten.')
    if out.suffix.lower() != ".xlsx":
        raise InputError(f'--out "{out}" must end in .xlsx.')
    if not out.parent.is_dir():
        raise InputError(f'--out "{out}": the folder does not exist.')
    return out
