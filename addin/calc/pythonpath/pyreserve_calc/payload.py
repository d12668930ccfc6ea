"""Cells to tokens and back. Numbers stay doubles; text, dates and errors are tagged with a letter."""

from __future__ import annotations

import datetime as dt
from typing import Any

from pyreserve_calc.bridge import Failure

_TRIM_ABOVE, _MOST_CELLS = 20_000, 2_000_000
_DATE_FORMAT = 2
_LAST_DAY = 2_900_000
_ERRORS = {503: "#NUM!", 519: "#VALUE!", 521: "#NULL!", 524: "#REF!", 525: "#NAME?", 532: "#DIV/0!", 32767: "#N/A"}


def size(address: Any) -> tuple[int, int]:
    return address.EndRow - address.StartRow + 1, address.EndColumn - address.StartColumn + 1


def trimmed(area: Any, address: Any) -> Any:
    """A whole column, or any other large range, is cut off where the sheet's data ends."""
    height, width = size(address)
    if height * width <= _TRIM_ABOVE:
        return area
    cursor = area.getSpreadsheet().createCursor()
    cursor.gotoEndOfUsedArea(False)
    end = cursor.getRangeAddress()
    height = max(min(height, end.EndRow - address.StartRow + 1), 1)
    width = max(min(width, end.EndColumn - address.StartColumn + 1), 1)
    if height * width > _MOST_CELLS:
        raise Failure(f"{area.AbsoluteName} has too many cells. Select less.")
    return area.getCellRangeByPosition(0, 0, width - 1, height - 1)


def _token(value: Any) -> Any:
    return ("s" + value if value else None) if isinstance(value, str) else value


def _error(code: int) -> str:
    return "e" + _ERRORS.get(code, f"Err:{code}")


def from_values(given: Any) -> list[Any]:
    if given is None:
        return ["omitted"]
    rows = given if isinstance(given, tuple) else ((given,),)
    return ["cells", 0, 0, len(rows), len(rows[0]), *(_token(value) for row in rows for value in row)]


def from_range(area: Any, document: Any) -> list[Any]:
    address = area.getRangeAddress()
    area, top, left = trimmed(area, address), address.StartRow, address.StartColumn
    rows: list[list[Any]] = [
        [
            _error(area.getCellByPosition(j, i).getError()) if value is None else _token(value)
            for j, value in enumerate(row)
        ]
        for i, row in enumerate(area.getDataArray())
    ]
    zero = document.NullDate
    shift = (dt.date(zero.Year, zero.Month, zero.Day) - dt.date(1899, 12, 30)).days
    for alike in area.getCellFormatRanges():
        if document.NumberFormats.getByKey(alike.NumberFormat).Type & _DATE_FORMAT:
            block = alike.getRangeAddress()
            for row in rows[block.StartRow - top : block.EndRow - top + 1]:
                for j in range(block.StartColumn - left, block.EndColumn - left + 1):
                    if isinstance(row[j], float) and 0 <= row[j] < _LAST_DAY:
                        row[j] = f"d{int(row[j]) + shift}"
    return ["cells", top + 1, left + 1, len(rows), len(rows[0]), *(token for row in rows for token in row)]


def take_block(tokens: list[Any]) -> tuple[tuple[Any, ...], ...]:
    """Removes a block from the front of a reply."""
    height, width = tokens[:2]
    values = ["" if value is None else value for value in tokens[2 : 2 + height * width]]
    del tokens[: 2 + height * width]
    return tuple(tuple(values[start : start + width]) for start in range(0, len(values), width))
