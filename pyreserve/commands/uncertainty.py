"""pyreserve uncertainty: the Bayesian last layer on a file of policies or claims."""

import argparse
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Any

from pyreserve.commands import destination
from pyreserve.review.spec.stated import coverage_and_level, take
from pyreserve.review.valuation import findings
from pyreserve.support import options

if TYPE_CHECKING:
    import pandas as pd

_FLAGS = {
    "response": "the heading of the cost or count to predict",
    "features": "the headings to predict it from, apart by commas",
    "categorical": "further features, whose numbers are codes",
    "exposure": "the heading of the exposure (default: 1 for each row)",
    "sheet": "in a workbook with several",
    "cells": "an address or a defined name",
    "decimal": "point or comma, where the numbers do not tell",
    "encoding": "of text files, if not UTF-8, UTF-16 or Windows-1252",
}


def add_to(commands: Any) -> None:
    text = "parameter risk and intervals for a table of policies or claims"
    parser = commands.add_parser(
        "uncertainty", help=text, epilog="For a triangle: run --method bll", allow_abbrev=False
    )
    parser.set_defaults(command=_run)
    parser.add_argument("file", metavar="FILE", type=Path, help=".csv, .xlsx or Parquet, with a row of headings")
    for name, text in _FLAGS.items():
        parser.add_argument(f"--{name}", metavar="TEXT", help=text)
    parser.add_argument("--portfolio", metavar="FILE", type=Path, help="other rows to predict (default: the same)")
    parser.add_argument("--options", metavar="TEXT", default="", help='as in a formula: "p=0.95; power=2; seed=7"')
    parser.add_argument("--out", metavar="FILE", type=Path, help=".xlsx (default: FILE_uncertainty.xlsx) or .csv")
    parser.add_argument("--json", action="store_true", help="print JSON, and write a file only if --out is given")


def _run(given: argparse.Namespace) -> int:
    from pyreserve.models.bll import tables
    from pyreserve.models.bll.loading import NEVER_ADD
    from pyreserve.models.bll.records import TableOptions, naming_the_portfolio
    from pyreserve.models.bll.study import Study
    from pyreserve.reading.listing.table import read_table
    from pyreserve.review.record.large_inputs import LargeInput
    from pyreserve.review.results.printout import as_json_text
    from pyreserve.support.frames import as_csv, as_records
    from pyreserve.workbooks.study import READING, workbook

    stated = options.collect([*options.parse_text(given.options), *((name, getattr(given, name)) for name in _FLAGS)])
    (p, level), reading = (
        coverage_and_level(take(stated, ("p", "scr_level"))),
        take(stated, READING),
    )
    model, out = TableOptions.of(stated, ("p", "scr_level")), None
    sources = [path for path in (given.file, given.portfolio) if path]
    if given.out or not given.json:
        out = destination(
            sources, given.out, f"{given.file.name.partition('.')[0]}_uncertainty.xlsx", (".xlsx", ".csv")
        )
    with naming_the_portfolio():
        portfolio = given.portfolio and read_table(
            given.portfolio, decimal=reading.get("decimal"), encoding=reading.get("encoding")
        )
    study = Study(read_table(given.file, **reading), model, portfolio)

    loading = study.loading(level)
    found = tables.all_checks(study, loading, p)
    notes, warnings = findings.by_topic(tables.basis(study)), tables.warnings(study, found)
    frames = {"total": tables.split(study).tail(1), "loading": tables.loading(loading)}
    frames |= {"checks": tables.verdicts(found), "deciles": tables.deciles(study, p)}
    print(*notes, NEVER_ADD, *(f"Warning: {text}" for text in warnings), sep="\n", file=sys.stderr)
    if given.json:
        names = ("horizon", "level", "best_estimate", "plug_in", "loaded", "amount", "error", "predictive")
        frames["segments"] = tables.segments(study, p)
        result: dict[str, Any] = {"method": model.name, "options": model.settings | {"p": p}}
        result |= {name: as_records(frame) for name, frame in frames.items()}
        result |= {"loading": {name: getattr(loading, name) for name in names}}
        print(as_json_text(result | {"assumptions": notes, "warnings": warnings}))
    else:
        print("\n\n".join(map(_as_text, frames.values())), flush=True)
    if out:
        files = dict(zip(("table", "portfolio"), map(LargeInput.of_file, sources), strict=False))
        is_book = out.path.suffix.lower() == ".xlsx"
        data = workbook(study, p, level, files, reading) if is_book else as_csv(tables.rows(study, p)[:-1])
        out.write(data)
    return 0


def _as_text(frame: "pd.DataFrame") -> str:
    from pyreserve.support.frames import aligned, as_rows

    def shown(value: Any) -> str:
        return value if isinstance(value, str) else f"{value:,.0f}" if abs(value) >= 1000 else f"{value:.4g}"

    return aligned([list(map(shown, row)) for row in as_rows(frame, "")])
