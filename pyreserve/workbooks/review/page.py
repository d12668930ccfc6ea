"""One sheet of a review, with its three kinds of cell: labels, inputs and formulas."""

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import Any

from xlsxwriter.utility import xl_range, xl_range_abs, xl_rowcol_to_cell

from pyreserve.judgement.fields import FIELDS, title_of
from pyreserve.reading.grid import address_of
from pyreserve.workbooks.writing.book import Book
from pyreserve.workbooks.writing.sheet import FIRST_ROW

OK, UNCHECKED = "OK", "Only Run can check"
STATUS_ROW = FIRST_ROW - 1
_OVERTYPED = "A formula is overtyped. Undo that, or press Run to see where."
_AMBER = {"font_color": "#833C0B", "bg_color": "#FDF3E7"}
_RED = {"font_color": "#9C0006", "bg_color": "#F8D7D1"}


def at(row: int, column: int) -> str:
    return address_of(row, column)


def fixed(row: int, column: int) -> str:
    return str(xl_rowcol_to_cell(row, column, True, True))


def area(top: int, left: int, bottom: int, right: int) -> str:
    return str(xl_range_abs(top, left, bottom, right))


def down(column: int, top: int, bottom: int) -> str:
    return str(xl_range(top, column, bottom, column))


def first_of(faults: Sequence[tuple[str, str]], otherwise: str = '""') -> str:
    """A formula for the text of the first of these conditions that holds. Each text is itself a formula."""
    return "".join(f"IF({condition},{text}," for condition, text in faults) + otherwise + ")" * len(faults)


def quoted(text: str) -> str:
    """Of our own text, which has no quotation marks."""
    return f'"{text}"'


def is_outside(cell: str, lowest: str, highest: str) -> str:
    """A formula for whether a cell holds anything but a number in this range."""
    return f"IF(ISNUMBER({cell}),OR({cell}<{lowest},{cell}>{highest}),1=1)"


class Page:
    """`prefix` starts the names of its inputs."""

    def __init__(self, book: Book, name: str, title: str, subtitle: str, widths: Sequence[float], prefix: str) -> None:
        self.sheet, self.prefix = book.sheet(name, subtitle, widths, title), prefix
        self.book, self.worksheet = book, self.sheet.worksheet
        self.worksheet.freeze_panes(FIRST_ROW, 1)
        # Formulas above this row may follow the sheet's status, which therefore cannot look at them.
        self.body_top = FIRST_ROW

    def fold(self, top: int, is_open: bool = False) -> None:
        """The rows from this one to the last that is written. The button is beside the row above."""
        self.worksheet.outline_settings(symbols_below=False)
        self.worksheet.set_row(top - 1, options={"collapsed": not is_open})
        for row in range(top, self.sheet.row):
            self.worksheet.set_row(row, options={"level": 1, "hidden": not is_open})

    def headings(self, texts: Sequence[str], lines: int = 1) -> int:
        """Returns the row beneath them."""
        for column, text in enumerate(texts):
            self.sheet.write(self.sheet.row, column, text, "heading", *([] if column else ["text"]))
        self.sheet.set_lines(lines)
        self.sheet.row += 1
        return self.sheet.row

    def rows(self, labels: Sequence[str], *styles: str) -> int:
        """Labels down the first column. Returns the first one's row."""
        top = self.sheet.row
        for label in labels:
            self.sheet.write(self.sheet.row, 0, label, "text", *styles)
            self.sheet.row += 1
        return top

    def formula(self, row: int, column: int, text: str, value: float | str, *styles: str) -> None:
        """NaN stands for the empty text that a formula gives where it has no answer."""
        is_blank = not isinstance(value, str) and math.isnan(value)
        self.sheet.formula(row, column, text, "" if is_blank else value, *styles)

    def array_formula(self, row: int, column: int, text: str, value: float, *styles: str) -> None:
        stored = "" if math.isnan(value) else value
        self.sheet.cells[at(row, column)] = [text, stored]
        self.worksheet.write_array_formula(row, column, row, column, f"{{={text}}}", self.book.format(*styles), stored)

    def inputs(
        self, name: str, top: int, left: int, rows: Sequence[Sequence[Any]], *styles: str, where: Any = None
    ) -> str:
        """A named block. `where` marks the cells that take a value, if not all do. Returns its address."""
        for i, row in enumerate(rows):
            for j, value in enumerate(row):
                if where is None or where[i][j]:
                    self.sheet.write(top + i, left + j, value, "input", *styles)
        return self.name(name, top, left, top + len(rows) - 1, left + len(rows[0]) - 1)

    def input(self, name: str, row: int, column: int, value: Any, *styles: str) -> str:
        return self.inputs(name, row, column, [[value]], *styles)

    def wide_input(self, name: str, row: int, column: int, last: int, values: Sequence[str]) -> None:
        """A column of texts, each across several columns."""
        for i in range(len(values)):
            self.worksheet.merge_range(row + i, column, row + i, last, "", self.book.format("input", "text"))
        self.inputs(name, row, column, [[value] for value in values], "text", "indented")

    def name(self, name: str, top: int, left: int, bottom: int, right: int) -> str:
        self.sheet.define(self.prefix + name, top, left, bottom, right)
        return area(top, left, bottom, right)

    def offer(self, cells: str, choices: str | Sequence[str]) -> None:
        """A list to choose from. Anything else may be typed too, and the sheet then says if it is wrong."""
        source = f"={choices}" if isinstance(choices, str) else list(choices)
        self.worksheet.data_validation(cells, {"validate": "list", "source": source, "show_error": False})

    def red_where(self, cells: str, condition: str) -> None:
        """`condition` is written for the first of the cells."""
        self._colour_where(cells, condition, _RED)

    def _colour_where(self, cells: str, condition: str, colours: dict[str, str]) -> None:
        look = self.book.workbook.add_format(colours)
        self.worksheet.conditional_format(cells, {"type": "formula", "criteria": f"={condition}", "format": look})

    def outside(self, address: str) -> str:
        return self.sheet.outside(address)

    def status(self, faults: Sequence[tuple[str, str]], fault: str = "") -> str:
        """Under the title: the first fault, or OK. Call it last. Returns its address for other sheets.

        It may have a `fault` as it is written, such as an input that only the user can give.
        """
        count = sum(isinstance(each, list) for each in self.sheet.cells.values())
        body = area(self.body_top, 0, self.sheet.row, len(self.sheet.widths) - 1)
        overtyped = f"SUMPRODUCT(ISFORMULA({body})*1)<{count}".replace("ISFORMULA", "_xlfn.ISFORMULA")
        return self.verdict([(overtyped, quoted(_OVERTYPED)), *faults], fault)

    def verdict(self, faults: Sequence[tuple[str, str]], fault: str = "") -> str:
        """The same for a sheet that has no other formula."""
        text = first_of(faults, quoted(OK))
        self.formula(
            STATUS_ROW, 0, f'IFERROR({text},"A cell holds an error, or a sheet is missing.")', fault or OK, "bold"
        )
        cells, cell = area(STATUS_ROW, 0, STATUS_ROW, 6), fixed(STATUS_ROW, 0)
        is_unchecked = f'LEFT({cell},{len(UNCHECKED)})="{UNCHECKED}"'
        self._colour_where(cells, is_unchecked, _AMBER)
        self.red_where(cells, f'AND({cell}<>"{OK}",NOT({is_unchecked}))')
        return self.outside(fixed(STATUS_ROW, 0))


def limits_of(name: str) -> tuple[str, str, str]:
    """A judgement's least and greatest value, as a formula has them in any locale; and what to say of another."""
    field = FIELDS[name]
    assert field.limits
    lowest, highest = (str(Fraction(str(each))) for each in field.limits)
    ends = " to ".join(f"{100 * each:g}%" if field.is_share else f"{each:g}" for each in field.limits)
    return lowest, highest, f"{title_of(name)} must be from {ends}."
