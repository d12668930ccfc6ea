"""The values in a range, among the cells that a record or a new workbook holds."""

from collections.abc import Mapping
from typing import Any

from pyreserve.reading.grid import Cell, parse_address
from pyreserve.support.errors import InputError

_MOST_CELLS = 1_000_000
Sheets = Mapping[str, Mapping[str, Any]]


def is_number(value: Any) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool)


def value_of(entry: Any) -> Any:
    """A formula is held as its text and its value."""
    return entry[1] if isinstance(entry, list) else entry


def addresses_in(cells: str) -> tuple[str, list[list[str]]]:
    """Of a range such as Data!$A$5:$G$11: its sheet, and each row's addresses."""
    sheet, _, area = cells.removeprefix("=").rpartition("!")
    corners = [parse_address(corner) or (0, 0) for corner in area.split(":")]
    rows, columns = (range(first, last + 1) for first, last in zip(corners[0], corners[-1], strict=True))
    if len(rows) * len(columns) > _MOST_CELLS:
        raise InputError(f"The audit record's range {cells} covers too many cells.")
    return sheet.strip("'"), [[Cell(None, i, j).address for j in columns] for i in rows]


def values_in(cells: str, sheets: Sheets) -> list[list[Any]]:
    sheet, rows = addresses_in(cells)
    return [[value_of(sheets[sheet].get(address)) for address in row] for row in rows]
