"""The add-in's formulas, as a workbook with live ones needs them: each is stored with its value."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, Protocol

import pandas as pd

from pyreserve.support.frames import as_rows, kinds_of
from pyreserve.workbooks.writing.sheet import Sheet

_ROW_STYLES = {"Total": ["total"], "Ratios left out": ["count"], "Best estimate": ["key"], "Booked": ["key"]}


class LiveFormula(Protocol):
    @property
    def takes_terms(self) -> bool: ...

    @property
    def result(self) -> Callable[..., Any]:
        """From its arguments to a number, a frame, or rows of text."""


Formulas = Mapping[str, LiveFormula]


def write_status(sheet: Sheet, text: str, rows: Sequence[Sequence[str]]) -> None:
    """The first line of what RESERVE_CHECK gives."""
    sheet.array(sheet.row, 0, text, rows[:1], lambda _row, _column: ["bold"])
    sheet.row += 1


def write_table(sheet: Sheet, text: str, frame: pd.DataFrame) -> None:
    """An array formula, with the table that it gives."""
    values, kinds = as_rows(frame, ""), kinds_of(frame)

    def styles(row: int, column: int) -> list[str]:
        kind = kinds[column]
        apart = ["indented"] if column and kind == "text" else []
        if not row:
            return ["heading", "text" if kind == "text" else "right", *apart]
        return [kind, *apart, *_ROW_STYLES.get(values[row][0], ())]

    sheet.set_lines(2)
    sheet.array(sheet.row, 0, text, values, styles)
    sheet.row += len(values)
