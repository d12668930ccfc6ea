"""The one writer of sheets: styles, tables, text and charts, laid down the page."""

import datetime as dt
import io
import math
import textwrap
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd
import xlsxwriter
from xlsxwriter.utility import xl_range_abs

from pyreserve.tables import SHARES
from pyreserve.version import __version__

# Stored in every workbook. Raise it when a sheet's or a named range's meaning changes.
WORKBOOK_FORMAT = 1
NAVY, BLUE, PALE, ORANGE, GREY = "#1F3864", "#4472C4", "#E9EFF9", "#C55A11", "#595959"
ROW_HEIGHT = 15
_STYLES: dict[str, dict[str, Any]] = {
    "title": {"font_size": 16, "bold": True, "font_color": NAVY},
    "subtitle": {"font_color": GREY},
    "section": {"font_size": 11, "bold": True, "font_color": NAVY, "bottom": 1, "bottom_color": NAVY},
    "heading": {"bold": True, "font_color": "white", "bg_color": NAVY, "text_wrap": True, "align": "right"},
    "text": {"align": "left"},
    "right": {"align": "right"},
    "wrapped": {"text_wrap": True, "valign": "top", "align": "left"},
    "note": {"font_color": GREY, "italic": True},
    "warning": {"font_color": "#833C0B", "bg_color": "#FDF3E7"},
    "bold": {"bold": True},
    "total": {"bold": True, "top": 1},
    "projected": {"bg_color": PALE, "italic": True},
    "key": {"bold": True, "bg_color": PALE},
    "literal": {"quote_prefix": True},
    "share": {"num_format": "0.0%"},
    "factor": {"num_format": "0.0000"},
    "decimal": {"num_format": "0.00"},
    "count": {"num_format": "#,##0"},
}


class Book:
    """A workbook in memory. Amounts are shown with `decimals` places."""

    def __init__(self, title: str, decimals: int = 0, created: dt.datetime | None = None) -> None:
        self._buffer = io.BytesIO()
        self.workbook = xlsxwriter.Workbook(self._buffer, {"in_memory": True})
        self.workbook.set_properties({"title": title, "comments": f"pyreserve {__version__}", "created": created})
        self.workbook.define_name("pyreserve_format", f"={WORKBOOK_FORMAT}")
        self.amount_format = "#,##0" + ("." + "0" * decimals if decimals else "")
        self._styles = {**_STYLES, "amount": {"num_format": self.amount_format}}
        self._formats: dict[tuple[str, ...], Any] = {}
        self._sheets: list[Sheet] = []

    def format(self, *styles: str) -> Any:
        if styles not in self._formats:
            properties = {"font_size": 10, "valign": "vcenter"}
            for style in styles:
                properties |= self._styles[style]
            self._formats[styles] = self.workbook.add_format(properties)
        return self._formats[styles]

    def sheet(self, name: str, subtitle: str, widths: Sequence[float], title: str | None = None) -> "Sheet":
        self._sheets.append(Sheet(self, name, title or name, subtitle, widths))
        return self._sheets[-1]

    def close(self) -> bytes:
        for sheet in self._sheets:
            sheet.set_up_printing()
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

    def __init__(self, book: Book, name: str, title: str, subtitle: str, widths: Sequence[float]) -> None:
        self.book, self.name, self.widths = book, name, list(widths)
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
        elif value is None or value == "" or math.isnan(value):
            self.worksheet.write_blank(row, column, None, self.book.format(*styles))
        else:
            self.worksheet.write_number(row, column, value, self.book.format(*styles))

    def define(self, name: str, top: int, left: int, bottom: int, right: int) -> None:
        self.book.workbook.define_name(name, f"='{self.name}'!{xl_range_abs(top, left, bottom, right)}")

    def _set_lines(self, lines: int) -> None:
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
        self._set_lines(len(textwrap.wrap(text, int(1.2 * sum(self.widths[left : right + 1])))))
        self.row += 1

    def described(self, topics: Sequence[tuple[str, str]]) -> None:
        for topic, text in topics:
            self.write(self.row, 0, topic, "wrapped", "bold")
            self.paragraph(text, left=1)

    def figure(self, label: str, value: Any, *styles: str, name: str | None = None, column: int = 2) -> None:
        """A label, with its value a few columns along."""
        emphasis = ["key"] if "key" in styles else []
        for before in range(column):
            self.write(self.row, before, "" if before else label, *emphasis)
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
            kind = (styles or {}).get(heading, "text" if is_text else "share" if heading in SHARES else default)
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
            self._set_lines(max(map(len, wrapped)))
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

    def set_up_printing(self) -> None:
        """A4, one page wide unless that would be too small to read, with no break inside a section that fits a page."""
        sheet = self.worksheet
        points = sum(5.5 * width + 4 for width in self.widths)
        page_width, page_height = (522, 725) if points < 700 else (770, 480)
        if page_width > page_height:
            sheet.set_landscape()
        pages_across = math.ceil(0.5 * points / page_width)
        scale = min(pages_across * page_width / points, 1.0)
        if pages_across > 1:
            sheet.repeat_columns(0)
        sheet.set_paper(9)
        sheet.set_margins(0.5, 0.5, 0.6, 0.8)
        sheet.set_footer(f"&L&8pyreserve {__version__}&C&8&A&R&8Page &P of &N")
        sheet.print_area(0, 0, self.row - 1, len(self.widths) - 1)
        ends = [*self._unbroken[1:], self.row]
        heights = [
            scale * sum(self._heights.get(row, ROW_HEIGHT) for row in range(start, end))
            for start, end in zip(self._unbroken, ends, strict=True)
        ]
        if sum(heights) < 1.25 * page_height:
            sheet.fit_to_pages(pages_across, 1)
            return
        sheet.fit_to_pages(pages_across, 0)
        breaks, used = [], 0.0
        for start, height in zip(self._unbroken, heights, strict=True):
            if used + height > page_height and used > 0.2 * page_height:
                breaks.append(start)
                used = 0.0
            used = (used + height) % page_height
        sheet.set_h_pagebreaks(breaks)
