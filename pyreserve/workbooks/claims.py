"""The workbooks made from a claims listing: its triangle, and the neural chain ladder."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from pyreserve.models.nn_chain_ladder import tables
from pyreserve.models.nn_chain_ladder.tables import ALL_PERIODS, DIFFERENCE, NEURAL, PARTS, PLAIN, SEGMENT
from pyreserve.reading.listing.claims import as_grid
from pyreserve.review.record.large_inputs import LargeInput
from pyreserve.support.finding import as_warnings
from pyreserve.triangle import Triangle
from pyreserve.triangle.tables import decimals
from pyreserve.workbooks import sealing
from pyreserve.workbooks.names import TRIANGLE
from pyreserve.workbooks.writing import charts
from pyreserve.workbooks.writing.book import Book
from pyreserve.workbooks.writing.sheet import Sheet
from pyreserve.workbooks.writing.styles import BLUE, ORANGE
from pyreserve.workbooks.writing.table import Placed

if TYPE_CHECKING:
    from pyreserve.models.nn_chain_ladder.model import NeuralChainLadder

TOOL = "neural_chain_ladder"


def triangle_book(triangle: Triangle, source: str) -> bytes:
    """Run takes its triangle, and so does `pyreserve run`."""
    book = Book("Triangle", decimals(triangle))
    sheet = book.sheet("Listing", triangle.description, [18, 92], "Triangle from a listing")
    _basis(sheet, triangle.warnings, triangle.assumptions, source)
    _triangle(book, triangle)
    return book.close()


def neural_book(fit: "NeuralChainLadder", listing: LargeInput) -> bytes:
    """With an audit record, which `verify` checks when it is given the listing."""
    return sealing.sealed_of_tables(neural_sheets(fit, str(listing)), TOOL, fit.settings.settings, {"listing": listing})


def neural_sheets(fit: "NeuralChainLadder", source: str) -> Book:
    triangle, origins = fit.plain.triangle, tables.by_origin(fit)
    book = Book(NEURAL, decimals(triangle))
    width = max(book.width_for(origins.iloc[:, 1:].abs().to_numpy().max()), 14)
    longest = max((len(level) for each in fit.kinds.segments.values() for level in each.levels), default=0)
    labels = min(max(longest + 2, 16), 45)
    subtitle = f"{triangle.outstanding_name} to development {triangle.developments[-1]}, undiscounted"

    sheet = book.sheet("Summary", subtitle, [16] + [width] * 6, NEURAL)
    sheet.paragraph("A cell is the claims of one origin that have the same features.", "note")
    sheet.section("By origin")
    _reconciled(book, sheet, origins)
    _basis(sheet, as_warnings(fit.warnings), fit.assumptions, source)
    if fit.kinds.segments:
        sheet = book.sheet("Segments", subtitle, [labels] + [width] * 6)
        sheet.paragraph("The plain chain ladder gives every segment the factors of the whole triangle.", "note")
        crossed = book.sheet("Segments by origin", subtitle, [labels] + [width] * triangle.shape[0])
        for name in fit.kinds.segments:
            sheet.section(f"By {name}")
            _reconciled(book, sheet, tables.by_segment(fit, name))
            crossed.section(f"By {name}")
            crossed.table(tables.by_segment_and_origin(fit, name), has_total=True, sums=triangle.origins)
    if any(link.steps for link in fit.links):
        _effects(book, fit, labels)
    _factors(book, fit)
    _triangle(book, triangle)
    sealing.add_record_sheet(book)
    return book


def _basis(sheet: Sheet, warnings: Sequence[str], assumptions: Sequence[tuple[str, str]], source: str) -> None:
    sheet.warnings(warnings)
    sheet.section("Basis of preparation")
    sheet.described([("Source", f"{source}."), *assumptions])


def _triangle(book: Book, triangle: Triangle) -> None:
    height, columns = triangle.shape
    widths = [18] + [max(book.width_for(np.nanmax(np.abs(triangle.values))), 9)] * columns
    sheet = book.sheet("Triangle", "By origin, and age in months", widths)
    sheet.define(TRIANGLE, sheet.row, 0, sheet.row + height, columns)
    sheet.worksheet.freeze_panes(sheet.row + 1, 1)
    sheet.grid(as_grid(triangle))


def _chart(book: Book, table: Placed, series: Sequence[str], title: str, numbers: str, kind: str = "column") -> Any:
    """A user's words reach it only through cells: XlsxWriter takes a title such as a!B1 for a formula."""
    chart = charts.new_chart(book, {"type": kind}, title, legend=len(series) > 1)
    label = next(iter(table.columns))
    for heading, colour in zip(series, (BLUE, "#BFBFBF", ORANGE), strict=False):
        look = {"line": {"color": colour, "width": 1.75}} if kind == "line" else {"fill": {"color": colour}, "gap": 60}
        chart.add_series({"name": heading, "categories": table.column(label), "values": table.column(heading), **look})
    chart.set_x_axis(charts.axis(""))
    chart.set_y_axis(charts.axis("", numbers, grid=True))
    return chart


def _reconciled(book: Book, sheet: Sheet, frame: pd.DataFrame) -> None:
    formulas = {NEURAL: f"[{PARTS[0]}]+[{PARTS[1]}]", DIFFERENCE: f"[{NEURAL}]-[{PLAIN}]"}
    table = sheet.table(frame, has_total=True, formulas=formulas, sums=list(frame.columns[1:]))
    sheet.charts(_chart(book, table, [NEURAL, PLAIN], "Still to come", book.amount_format), rows=15)


def _effects(book: Book, fit: "NeuralChainLadder", labels: int) -> None:
    frames = {name: tables.effects(fit, name) for name in fit.kinds.features}
    periods = list(next(iter(frames.values())).columns[2:])
    subtitle = "How far a feature lifts the factors, with the other features held as they are"
    sheet = book.sheet("Effects", subtitle, [labels] + [11] * max(len(periods) + 1, 8))
    sheet.paragraph(
        "Each figure is the change in the average factor if every claim were in that segment. It is for cells with an "
        "amount, and for the periods whose network is used.",
        "note",
    )
    limit = max(float(frame[periods].abs().max().max()) for frame in frames.values())
    for name, frame in frames.items():
        sheet.section(f"Effect of {name}")
        top, kind = sheet.row, "column" if fit.kinds.features[name].values is None else "line"
        sheet.row += 14
        table = sheet.table(frame, styles={SEGMENT: "text"})
        sheet.heat_map(table, limit)
        with sheet.at(top):
            first = _chart(book, table, [ALL_PERIODS], "On all factors together", "0.0%", kind)
            sheet.charts(first, _chart(book, table, periods[:3], "On the first factors", "0.0%", kind), rows=14)


def _factors(book: Book, fit: "NeuralChainLadder") -> None:
    sheet = book.sheet("Factors", "Each period's average factor, and its network", [16] + [14] * 6)
    sheet.table(tables.links(fit))
    sheet.paragraph(
        "The first two columns add up to the plain factor. With no training steps, the network did not beat one factor "
        "for all cells, and that factor is used. "
        "Training stops where the held-out loss is least, so the last column flatters it a little.",
        "note",
    )
