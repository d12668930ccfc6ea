"""The reserve report: Summary, Data, By origin, Distribution, Cash flow and Diagnostics."""

import numpy as np
import pandas as pd

from pyreserve import findings, tables
from pyreserve.excel.results import result
from pyreserve.excel.sheets import charts
from pyreserve.excel.sheets.book import Book, Placed, Sheet
from pyreserve.forecast import Forecast
from pyreserve.models import model_class
from pyreserve.version import __version__

_SCOPE = (
    "The quantiles cover parameter and process risk over the whole run-off. They are not a one-year SCR, and they "
    "leave out the risk that the model is wrong: on real outcomes, such quantiles are exceeded more often than stated."
)


def report(forecast: Forecast, source: str) -> bytes:
    """An .xlsx file that opens without the add-in. `source` says where the triangle came from."""
    triangle = forecast.triangle
    book = Book(f"{triangle.outstanding_name} report", tables.decimals(triangle))
    subtitle = f"{triangle.title or source}  |  {model_class(forecast.method).title}"[:140]
    largest = max(np.abs(triangle.latest_diagonal).sum(), 1) + abs(forecast.best_estimate) + 10 * forecast.sd()
    width = max(book.width_for(largest), 9)
    label = min(max(11, *map(len, triangle.origins)) + 1, 40)
    periods = triangle.shape[1]

    summary = book.sheet("Summary", subtitle, [15] + [max(width, 16)] * 5, f"{triangle.outstanding_name} summary")
    _data(
        book.sheet(
            "Data",
            subtitle,
            [label] + [max(width, 90 / (periods + 1))] * max(periods + (triangle.premium is not None), 5),
        ),
        forecast,
    )
    _by_origin(book.sheet("By origin", subtitle, [label] + [max(width, 12)] * 9), forecast)
    bands = _distribution(book.sheet("Distribution", subtitle, [12] + [max(width, 17)] * 5), forecast)
    _cash_flow(book.sheet("Cash flow", subtitle, [12] + [max(width, 12)] * 7), forecast)
    _diagnostics(
        book.sheet("Diagnostics", subtitle, [max(label, 15)] + [11] * 5 + [9 if periods < 13 else 6] * (periods - 5)),
        forecast,
    )
    _summary(summary, forecast, source, bands)
    return book.close()


def _summary(sheet: Sheet, forecast: Forecast, source: str, bands: Placed) -> None:
    triangle, model = forecast.triangle, model_class(forecast.method)
    name = triangle.outstanding_name
    sheet.section(f"{name} to development {triangle.developments[-1]}, undiscounted, in the triangle's units")
    for label, key, *styles in (
        (tables.to_date_name(triangle), "to_date", "amount"),
        (f"{name}: best estimate", "best_estimate", "amount", "key"),
        ("Ultimate", "ultimate", "amount"),
        ("Mean of the distribution", "mean", "amount"),
        ("Standard deviation", "sd", "amount"),
        ("Coefficient of variation", "cv", "share"),
        (f"{name}: 99.5% quantile", "q_995", "amount", "key"),
    ):
        sheet.figure(label, result(key, forecast), *styles, name=key)

    sheet.section("Quantiles")
    sheet.table(result("quantiles", forecast), "quantiles")
    sheet.paragraph(_SCOPE, "note")
    sheet.charts(charts.histogram(sheet.book, bands, f"{name}: distribution of the total"), rows=12)

    sheet.section("Warnings")
    warnings = findings.warnings(forecast)
    for warning in warnings:
        sheet.paragraph(warning, "warning")
    if not warnings:
        sheet.paragraph("None.")

    sheet.section("Basis of preparation")
    origin = ("Source", f"{source}, read by pyreserve {__version__}.")
    sheet.described([origin, *findings.assumptions(forecast), ("In words", f"{model.description} {model.reference}")])


def _data(sheet: Sheet, forecast: Forecast) -> None:
    triangle = forecast.triangle
    sheet.worksheet.freeze_panes(0, 1)
    sheet.section(f"Cumulative {triangle.basis}, as read")
    frame = tables.grid(triangle, triangle.values)
    if triangle.premium is not None:
        frame["Premium"] = triangle.premium
    sheet.table(frame, "triangle")
    sheet.section(f"Incremental {triangle.basis}")
    sheet.table(tables.grid(triangle, triangle.incrementals), "incrementals")
    sheet.section("Completed with the best estimate (shaded)")
    sheet.table(result("square", forecast), "square", projected=triangle.future)
    sheet.section("Chain-ladder factors, weighted by volume")
    sheet.table(result("factors", forecast), "factors")


def _by_origin(sheet: Sheet, forecast: Forecast) -> None:
    triangle = forecast.triangle
    name = triangle.outstanding_name
    sheet.section(f"{name} by origin: the best estimate, then its distribution")
    table = sheet.table(result("by_origin", forecast), "by_origin", has_total=True)
    sheet.paragraph("Standard deviations and quantiles do not add up: the total's are those of the total.", "note")
    sheet.section("Charts")
    sheet.charts(
        charts.columns(sheet.book, table, "Origin", [tables.to_date_name(triangle), name], "Ultimate"),
        charts.columns(sheet.book, table, "Origin", [name], name, marks="99.5%"),
    )


def _distribution(sheet: Sheet, forecast: Forecast) -> Placed:
    total, name = forecast.distribution, forecast.triangle.outstanding_name
    sheet.section(f"{name}: quantiles of the total")
    sheet.table(result("distribution", forecast), "distribution")
    if total.quantile_error(0.5):
        note = (
            f"The Monte Carlo error is the standard deviation of a quantile over seeds, at {forecast.sims:,} "
            "simulations. Four times the simulations halve it."
        )
    else:
        note = "These quantiles are exact for the model, so they have no Monte Carlo error."
    sheet.paragraph(note, "note")
    sheet.section("Standard deviation by source")
    parameter, process = forecast.risk_split()
    sheet.figure("Parameter risk", parameter, "amount", name="parameter_sd")
    sheet.figure("Process risk", process, "amount", name="process_sd")
    sheet.figure("Both", total.sd, "amount", "total")
    sheet.section("Charts")
    bands = _chart_data(sheet, tables.histogram(forecast), "histogram", {})
    sheet.charts(
        charts.histogram(sheet.book, bands, "Distribution"),
        charts.cumulative(sheet.book, bands, "Chance of staying within an amount"),
    )
    return bands


def _chart_data(sheet: Sheet, frame: pd.DataFrame, name: str, styles: dict[str, str]) -> Placed:
    """To the right of the printed page."""
    left = len(sheet.widths) + 1
    sheet.worksheet.set_column(left, left + frame.shape[1] - 1, max(sheet.widths[1], 13))
    sheet.write(3, left, "Data for the charts", "note")
    return sheet.table(frame, name, styles, corner=(4, left))


def _cash_flow(sheet: Sheet, forecast: Forecast) -> None:
    sheet.section("Future payments, undiscounted")
    if forecast.triangle.basis != "paid":
        sheet.paragraph(tables.NO_CASH_FLOW, "warning")
        return
    table = sheet.table(result("cash_flow", forecast), "cash_flow", has_total=True)
    sheet.paragraph("Each period's quantile stands alone: they do not add up to the total's.", "note")
    sheet.section("Chart")
    sheet.charts(charts.columns(sheet.book, table, "Period", ["Best estimate"], "Payments by period", marks="99.5%"))


def _diagnostics(sheet: Sheet, forecast: Forecast) -> None:
    triangle = forecast.triangle
    if forecast.diagnostics:
        sheet.section("The fit")
        for label, value in forecast.diagnostics.items():
            sheet.figure(label, value, "count" if isinstance(value, int) else "amount" if value > 100 else "factor")
    sheet.section("Mack's tests of the chain ladder's assumptions")
    sheet.table(tables.assumption_tests(triangle), "tests", {"Verdict": "right"}, default="factor")
    sheet.paragraph(
        "Calendar periods: do whole diagonals develop fast or slowly? Correlation: does one link ratio predict the "
        "next? Mack's own limit for the correlation is stricter, at a p-value of 0.5.",
        "note",
    )
    sheet.section("Standardised residuals: red is above the model, blue is below")
    table = sheet.table(tables.grid(triangle, forecast.residuals), "residuals", default="decimal")
    scale = {"type": "3_color_scale"}
    for end, value, colour in (("min", -3, "#6F9BD8"), ("mid", 0, "#FFFFFF"), ("max", 3, "#E8836B")):
        scale |= {f"{end}_type": "num", f"{end}_value": str(value), f"{end}_color": colour}
    sheet.worksheet.conditional_format(table.first, 1, table.last, triangle.shape[1], scale)
    frame = tables.residuals(forecast)
    if len(frame):
        sheet.section("Residuals should show no trend or change of spread")
        periods = ("Origin", "Development", "Calendar")
        data = _chart_data(sheet, frame, "residual_list", dict.fromkeys(periods, "count") | {"Residual": "decimal"})
        sheet.charts(*(charts.residuals(sheet.book, data, each, int(frame[each].max())) for each in periods), rows=13)
