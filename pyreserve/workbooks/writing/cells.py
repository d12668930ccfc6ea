"""The cells of one sheet, written one at a time and remembered for the audit record."""

import datetime as dt
import functools
import math
import re
from collections.abc import Callable, Sequence
from typing import Any

from xlsxwriter.utility import xl_range_abs

from pyreserve.reading.grid import address_of
from pyreserve.workbooks.names import PREFIX
from pyreserve.workbooks.writing.canvas import Canvas, add_worksheet
from pyreserve.workbooks.writing.styles import STYLES

# Programs disagree on how a workbook holds these, so a cell with one would not verify.
_UNPRINTABLE = re.compile("[\x00-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]")
_NUMBER_STYLES = {"amount", *(name for name, style in STYLES.items() if "num_format" in style)}


@functools.cache
def _is_amount(styles: tuple[str, ...]) -> bool:
    """A later style with a number format of its own makes it no amount."""
    return next((style for style in reversed(styles) if style in _NUMBER_STYLES), "") == "amount"


class Cells:
    """The styles input, given and free also mark a cell's role. Amounts are shown divided by `divisor`."""

    def __init__(self, book: Canvas, name: str) -> None:
        self.book, self.name, self.worksheet = book, name, add_worksheet(book.workbook, name)
        self.cells: dict[str, Any] = {}
        self.input_cells: list[str] = []
        self.free_cells: list[str] = []
        self.following_cells: list[str] = []
        self.scaled_cells: dict[str, int] = {}
        self.divisor, self.has_amounts = 1, False

    def _number_format(self, address: str, styles: tuple[str, ...]) -> Any:
        if not _is_amount(styles):
            return self.book.format(*styles)
        self.has_amounts = True
        if self.divisor == 1:
            return self.book.format(*styles)
        self.scaled_cells[address] = self.divisor
        return self.book.format(*styles, f"amount in {self.divisor}")

    def write(self, row: int, column: int, value: Any, *styles: str) -> None:
        """Text is always written as text, whatever it starts with. NaN leaves the cell blank."""
        address = address_of(row, column)
        if "input" in styles or "given" in styles:
            self.input_cells.append(address)
        if "free" in styles:
            self.free_cells.append(address)
        if isinstance(value, str) and value:
            self.cells[address] = value = _UNPRINTABLE.sub("\ufffd", value[:32_000])
            style = self.book.format(*styles, *(["literal"] if value[0] in "=+-@" else []))
            if value.startswith("<r>"):  # XlsxWriter would take this for its own rich-text markup
                self.worksheet.write_rich_string(row, column, value[:1], style, value[1:], style)
            else:
                self.worksheet.write_string(row, column, value, style)
        elif isinstance(value, dt.date):
            self.worksheet.write_datetime(row, column, value, self.book.format(*styles, "date"))
        elif value is None or value == "" or math.isnan(value):
            self.worksheet.write_blank(row, column, None, self.book.format(*styles))
        else:
            self.cells[address] = float(value)
            self.worksheet.write_number(row, column, value, self._number_format(address, styles))

    def formula(self, row: int, column: int, text: str, value: float | str, *styles: str) -> None:
        """`value` is stored beside it, for viewers that do not recalculate. `text` is ours, never a user's."""
        value = value if isinstance(value, str) else float(value)
        address = address_of(row, column)
        self.cells[address] = [text, value]
        self.worksheet.write_formula(row, column, f"={text}", self._number_format(address, styles), value)

    def formula_in_input(self, row: int, column: int, formula: str) -> None:
        """Over an input that is written, and whose value it gives. The cell is still remembered by that value."""
        style = self.worksheet.table[row][column].format
        self.worksheet.write_formula(row, column, formula, style, self.cells.get(address_of(row, column), ""))

    def link(self, row: int, column: int, sheet: str) -> None:
        """To the top of one of our own sheets, by its name."""
        self.worksheet.write_url(row, column, f"internal:'{sheet}'!A1")
        self.write(row, column, sheet, "wrapped", "link")

    def array(
        self, top: int, left: int, text: str, values: Sequence[Sequence[Any]], styles: Callable[[int, int], list[str]]
    ) -> None:
        """An array formula, over the cells of its stored values."""
        bottom, right = top + len(values) - 1, left + len(values[0]) - 1
        first = self.book.format(*styles(0, 0))
        self.worksheet.write_array_formula(top, left, bottom, right, f"{{={text}}}", first, values[0][0])
        for i, row in enumerate(values):
            for j, value in enumerate(row):
                if i or j:
                    self.write(top + i, left + j, value, *styles(i, j))

    def define(self, name: str, top: int, left: int, bottom: int, right: int) -> None:
        self.book.names[PREFIX + name] = self.outside(xl_range_abs(top, left, bottom, right))

    def outside(self, address: str) -> str:
        """The address as another sheet's formula has it."""
        return f"{self.name}!{address}" if self.name.isalpha() else f"'{self.name}'!{address}"
