"""The workbook of a tool for large tables, made again from its record's options and those tables."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from pyreserve.reading.grid import Range
from pyreserve.reading.listing.settings import NeuralSettings
from pyreserve.reading.listing.table import read_table
from pyreserve.review.spec.stated import take
from pyreserve.workbooks import claims, study
from pyreserve.workbooks.writing.book import Book

Tables = Mapping[str, Path | Range]


def _neural(options: dict[str, Any], tables: Tables, source: str) -> Book:
    from pyreserve.models.nn_chain_ladder.model import fit  # it loads torch

    return claims.neural_sheets(fit(tables["listing"], NeuralSettings.of(options)), source)


def _uncertainty(options: dict[str, Any], tables: Tables, source: str) -> Book:
    from pyreserve.models.bll.records import TableOptions
    from pyreserve.models.bll.study import Study

    p, level, reading = options.pop("p"), options.pop("scr_level"), take(options, study.READING)
    others = tables.get("portfolio")
    portfolio = others and read_table(others, decimal=reading.get("decimal"), encoding=reading.get("encoding"))
    fitted = Study(read_table(tables["table"], **reading), TableOptions.of(options), portfolio or None)
    return study.sheets(fitted, p, level, source)


def rebuilt(tool: str, options: Mapping[str, Any], tables: Tables, source: str) -> Book:
    given = {name: tuple(value) if isinstance(value, list) else value for name, value in options.items()}
    return {claims.TOOL: _neural, study.TOOL: _uncertainty}[tool](given, tables, source)
