"""The one writer of sheets: styles, tables, text and charts, laid down the page."""

import datetime as dt
import io
import math
import textwrap
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd
import xlsxwriter
from xlsxwriter.utility import xl_range_abs

from pyreserve.excel.names import PREFIX
from pyreserve.excel.sheets import printing
from pyreserve.excel.sheets.styles import STYLES
from pyreserve.tables import style_of
from pyreserve.version import __version__

# Stored in every workbook. Raise it when a sheet's or a named range's meaning changes.
WORKBOOK_FORMAT = 1
# For workbooks that must be the same at every build.
NO_DATE = dt.datetime(2000, 1, 1)


class Book:
    """A workbook in memory. Amounts are shown with `decimals` places."""

    def __init__(self, title: str, decimals: int = 0, created: dt.datetime | None = None) -> None:
        self._buffer = io.BytesIO()
        self.workbook = xlsxwriter.Workbook(self._buffer, {"in_memory": True})
        self.workbook.set_properties({"title": title, "comments": f"pyreserve {__version__}", "created": created})
        self.workbook.define_name("pyreserve_format", f"={WORKBOOK_FORMAT}")
        self._decimals = decimals
        self.amount_format = "#,##0" + ("." + "0" * decimals if decimals else "")
        self._styles = {**STYLES, "amount": {"num_format": self.amount_format}}
        self._formats: dict[tuple[str, ...], Any] = {}
        self._sheets: list[Sheet] = []

    def format(self, *styles: str) -> Any:
        if styles not in self._formats:
            properties = {"font_size": 10, "valign": "vcenter"}
            for style in styles:
                properties |= self._styles[style]
            self._formats[styles] = self.workbook.add_format(properties)
        return self._formats[styles]

    def width_for(self, largest: float) -> int:
        """The width of a column that shows amounts up to this size."""
        return len(f"{-abs(largest):,.{self._decimals}f}") + 1

    def sheet(
        self, name: str, subtitle: str, widths: Sequence[float], title: str | None = None, grows: bool = False
    ) -> "Sheet":
        """A sheet that `grows` is filled further after we have written it."""
        self._sheets.append(Sheet(self, name, title or name, subtitle, widths, grows))
        return self._sheets[-1]

    def close(self) -> bytes:
        for sheet in self._sheets:
            sheet.finish()
        self.workbook.close()
        return self._buffer.getvalue()


@dataclass(frozen=True)
class Placed:
    """Where a table's body went; `last` leaves out a total row."""

    sheet: str
    first: int
    last: int
    columns: Mapping[str, int]

    def column(self, heading: str) -> list[Any]:
        """In the form that a chart takes."""
        return [self.sheet, self.first, self.columns[heading], self.last, self.columns[heading]]


class Sheet:
    """Each method writes at `row`, and moves it down."""

    def __init__(self, book: Book, name: str, title: str, subtitle: str, widths: Sequence[float], grows: bool) -> None:
        self.book, self.name, self.widths, self.grows = book, name, list(widths), grows
        self.worksheet = book.workbook.add_worksheet(name)
        self.worksheet.hide_gridlines(2)
        # Labels such as 2019 are text on purpose.
        self.worksheet.ignore_errors({"number_stored_as_text": "A1:XFD1048576"})
        for column, width in enumerate(widths):
            self.worksheet.set_column(column, column, width)
        self.worksheet.set_row(0, 26)
        self.write(0, 0, title, "title")
        self.write(1, 0, subtitle, "subtitle")
        self.row = 3
        self._unbroken = [0]  # the rows where a page may start
        self._heights = {0: 26.0}

    def write(self, row: int, column: int, value: Any, *styles: str) -> None:
        """Text is always written as text, whatever it starts with. NaN leaves the cell blank."""
        if isinstance(value, str) and value:
            style = self.book.format(*styles, *(["literal"] if value[0] in "=+-@" else []))
            if value.startswith("<r>"):  # XlsxWriter would take this for its own rich-text markup
                self.worksheet.write_rich_string(row, column, value[:1], style, value[1:32_000], style)
            else:
                self.worksheet.write_string(row, column, value[:32_000], style)
        elif isinstance(value, dt.date):
            self.worksheet.write_datetime(row, column, value, self.book.format(*styles, "date"))
        elif value is None or value == "" or math.isnan(value):
            self.worksheet.write_blank(row, column, None, self.book.format(*styles))
        else:
            self.worksheet.write_number(row, column, value, self.book.format(*styles))

    def formula(self, row: int, column: int, text: str, value: float | str, *styles: str) -> None:
        """`value` is stored beside it, for viewers that do not recalculate. `text` is ours, never a user's."""
        self.worksheet.write_formula(row, column, f"={text}", self.book.format(*styles), value)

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

    def grid(self, rows: Sequence[Sequence[Any]], *heading_styles: str) -> None:
        """Plain rows under a row of headings, with labels in the first column."""
        for i, row in enumerate(rows):
            for j, value in enumerate(row):
                styles = ["amount"] if i else ["heading", *heading_styles]
                self.write(self.row, j, value, *styles, *([] if j else ["text"]))
            self.row += 1

    def define(self, name: str, top: int, left: int, bottom: int, right: int) -> None:
        self.book.workbook.define_name(PREFIX + name, f"='{self.name}'!{xl_range_abs(top, left, bottom, right)}")

    def set_lines(self, lines: int) -> None:
        if lines > 1:
            self._heights[self.row] = min(13.5 * lines + 3, 409)
            self.worksheet.set_row(self.row, self._heights[self.row])

    def section(self, text: str) -> None:
        self.row += self.row > 3
        self._unbroken.append(self.row)
        for column in range(len(self.widths)):
            self.write(self.row, column, "" if column else text, "section")
        self.row += 1

    def paragraph(self, text: str, *styles: str, left: int = 0) -> None:
        """Wrapped across the page. A merged cell does not grow by itself, so its height is worked out here."""
        right = left
        while right + 1 < len(self.widths) and sum(self.widths[: right + 1]) < 125:
            right += 1
        if right > left:
            self.worksheet.merge_range(self.row, left, self.row, right, "", self.book.format("wrapped", *styles))
        self.write(self.row, left, text, "wrapped", *styles)
        self.set_lines(len(textwrap.wrap(text, int(1.2 * sum(self.widths[left : right + 1])))))
        self.row += 1

    def described(self, topics: Sequence[tuple[str, str]]) -> None:
        for topic, text in topics:
            self.write(self.row, 0, topic, "wrapped", "bold")
            self.paragraph(text, left=1)

    def figure(
        self, label: str, value: Any, *styles: str, name: str | None = None, formula: str | None = None, column: int = 2
    ) -> None:
        """A label, with its value a few columns along."""
        emphasis = ["key"] if "key" in styles else []
        for before in range(column):
            self.write(self.row, before, "" if before else label, *emphasis)
        if formula:
            self.formula(self.row, column, formula, value, "right", *styles)
        else:
            self.write(self.row, column, value, "right", *styles)
        if name:
            self.define(name, self.row, column, self.row, column)
        self.row += 1

    def table(
        self,
        frame: pd.DataFrame,
        name: str | None = None,
        styles: Mapping[str, str] | None = None,
        default: str = "amount",
        has_total: bool = False,
        projected: Any = None,
        corner: tuple[int, int] | None = None,
    ) -> Placed:
        """`name` covers the headings too. `projected` marks cells after the label column. A table given a `corner`
        stands outside the flow of the page."""
        top, left = corner or (self.row, 0)
        headings = [str(heading) for heading in frame.columns]
        rows = frame.astype(object).to_numpy().tolist()
        for j, heading in enumerate(headings):
            is_text = bool(rows) and isinstance(rows[0][j], str)
            kind = (styles or {}).get(heading, "text" if is_text else style_of(heading, default))
            self.write(top, left + j, heading, "heading", *(["text"] if kind == "text" else []))
            for i, row in enumerate(rows):
                extra = ["total"] if has_total and i == len(rows) - 1 else []
                extra += ["projected"] if projected is not None and j and projected[i, j - 1] else []
                self.write(top + 1 + i, left + j, row[j], kind, *extra)
        if name:
            self.define(name, top, left, top + len(rows), left + len(headings) - 1)
        if corner is None:
            wrapped = (
                textwrap.wrap(text, int(1.1 * width)) for text, width in zip(headings, self.widths, strict=False)
            )
            self.set_lines(max(map(len, wrapped)))
            self.row += len(rows) + 1
        columns = {heading: left + j for j, heading in enumerate(headings)}
        return Placed(self.name, top + 1, top + len(rows) - has_total, columns)

    def charts(self, *charts: Any, rows: int = 16) -> None:
        """Side by side, sharing the width of the page."""
        width = min(sum(int(7 * each + 5) for each in self.widths), 1000) // len(charts)
        for i, chart in enumerate(charts):
            chart.set_size({"width": width - 8, "height": 20 * rows - 12})
            self.worksheet.insert_chart(self.row, 0, chart, {"x_offset": i * width + 2, "y_offset": 8})
        self.row += rows

    def finish(self) -> None:
        heights = None if self.grows else [self._heights.get(row, 15) for row in range(self.row + 1)]
        printing.set_up(self.worksheet, self.widths, heights, self._unbroken)
