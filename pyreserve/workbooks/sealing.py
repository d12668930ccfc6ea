"""Putting an audit record into a workbook, on a sheet of its own."""

import datetime as dt
from collections.abc import Mapping
from typing import Any

from pyreserve.review.record import seal
from pyreserve.review.record.content import TOOL, Record
from pyreserve.review.record.large_inputs import LargeInput
from pyreserve.review.record.results import Figures, Results
from pyreserve.version import environment
from pyreserve.workbooks.writing.book import Book


def now() -> str:
    return dt.datetime.now(dt.UTC).strftime("%Y-%m-%d %H:%M UTC")


def add_record_sheet(book: Book) -> None:
    """The last sheet, with no record on it yet."""
    sheet = book.sheet(seal.SHEET, "For pyreserve verify. Do not edit.", [16, 80], "Audit record")
    for label in ("Format", "Fingerprint"):
        sheet.write(sheet.row, 0, label, "bold")
        sheet.row += 1


def sealed(book: Book, record: Record) -> bytes:
    """Put the record on its sheet, and close the workbook."""
    worksheet = book.sheets[seal.SHEET].worksheet
    for address, value in seal.sealed(record).items():
        worksheet.write(address, value, book.format("plain", "text" if len(str(value)) < 100 else "clipped"))
    return book.close()


def source_of(tables: Mapping[str, LargeInput]) -> str:
    """The first table is the data, and any other is named by its role."""
    return "; ".join(f"{role} from {table}" if k else str(table) for k, (role, table) in enumerate(tables.items()))


def sealed_of_tables(book: Book, tool: str, options: Mapping[str, Any], tables: Mapping[str, LargeInput]) -> bytes:
    """For a tool that trains a network on large tables."""
    stored = {name: value.isoformat() if isinstance(value, dt.date) else value for name, value in options.items()}
    inputs = {TOOL: tool, "options": stored, "tables": {role: table._asdict() for role, table in tables.items()}}
    return sealed(
        book, Record(now(), environment(True), source_of(tables), inputs, Results(Figures()), book.cells, **book.layout)
    )
