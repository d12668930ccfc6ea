"""The sheets on the fit of a line that is alone: by origin, distribution, cash flow, projection and diagnostics."""

from pyreserve.forecast import tables
from pyreserve.review.results.catalogue import result
from pyreserve.review.valuation.line import Line
from pyreserve.support.errors import UnavailableError
from pyreserve.triangle.tables import grid
from pyreserve.validation.tables import assumption_tests
from pyreserve.workbooks.submission import projection
from pyreserve.workbooks.submission.pages import Pages, label_width
from pyreserve.workbooks.writing import charts
from pyreserve.workbooks.writing.sheet import Sheet


def write(pages: Pages, line: Line) -> None:
    triangle, retained = line.forecast.triangle, line.projections.retained
    labels, periods = label_width(triangle), triangle.shape[1]
    _by_origin(pages.sheet("By origin", [labels, *pages.amounts(9, 12)]), line)
    _distribution(pages.sheet("Distribution", [14, *pages.amounts(5, 17)]), line)
    _cash_flow(pages.sheet("Cash flow", [12, *pages.amounts(7, 12)]), line)
    projection.write(pages, retained)
    later = [9 if periods < 13 else 6] * (periods - 5)
    _diagnostics(pages.book.sheet("Diagnostics", pages.subtitle, [max(labels, 19), *[11] * 5, *later]), line)


def _by_origin(sheet: Sheet, line: Line) -> None:
    triangle = line.forecast.triangle
    name = triangle.outstanding_name
    sheet.section(f"{name} by origin: the best estimate, then its distribution")
    table = sheet.table(result("by_origin", line), "by_origin", has_total=True)
    sheet.paragraph("Standard deviations and quantiles do not add up: the total's are those of the total.", "note")
    if line.projections.given.incurred is not None:
        sheet.section("Paid and incurred, before any reinsurance")
        try:
            sheet.table(result("incurred", line), "incurred", has_total=True)
        except UnavailableError as error:
            sheet.paragraph(str(error), "note")
    sheet.section("Charts", has_amounts=True)
    sheet.charts(
        charts.columns(sheet.book, table, "Origin", [triangle.to_date_name, name], "Ultimate"),
        charts.columns(sheet.book, table, "Origin", [name], name, marks="99.5%"),
    )


def _distribution(sheet: Sheet, line: Line) -> None:
    forecast = line.forecast
    total, name = forecast.distribution, forecast.triangle.outstanding_name
    sheet.section(f"{name}: quantiles of the total")
    sheet.table(result("distribution", line), "distribution")
    if total.quantile_error(0.5):
        note = (
            f"The Monte Carlo error is the standard deviation of a quantile over seeds, at {forecast.sims:,} "
            "simulations. Four times the simulations halve it."
        )
    else:
        note = "These quantiles are exact for the model, so they have no Monte Carlo error."
    sheet.paragraph(note, "note")
    sheet.section("Standard deviation by source")
    process, parameter, model = forecast.sds_by_source()
    sheet.figure("Parameter risk", parameter, "amount", name="parameter_sd")
    sheet.figure("Process risk", process, "amount", name="process_sd")
    sheet.figure("Model risk", model, "amount", name="model_sd")
    sheet.figure("Together", total.sd, "amount", "total")
    sheet.section("Charts")
    bands = sheet.side_table("Data for the charts", tables.histogram(total), "histogram")
    sheet.charts(
        charts.histogram(sheet.book, bands, "Distribution"),
        charts.cumulative(sheet.book, bands, "Chance of staying within an amount"),
    )


def _cash_flow(sheet: Sheet, line: Line) -> None:
    sheet.section("Future payments, undiscounted")
    try:
        table = sheet.table(result("cash_flow", line), "cash_flow", has_total=True)
    except UnavailableError as error:
        sheet.paragraph(str(error), "warning")
        return
    sheet.paragraph("Each period's quantile stands alone: they do not add up to the total's.", "note")
    sheet.section("Chart", has_amounts=True)
    sheet.charts(charts.columns(sheet.book, table, "Period", ["Best estimate"], "Payments by period", marks="99.5%"))


def _diagnostics(sheet: Sheet, line: Line) -> None:
    forecast, triangle = line.forecast, line.forecast.triangle
    if forecast.diagnostics:
        sheet.section("The fit")
        for label, value in forecast.diagnostics.items():
            sheet.figure(label, value, "count" if isinstance(value, int) else "amount" if value > 100 else "factor")
    sheet.section("Mack's tests of the chain ladder's assumptions")
    sheet.table(assumption_tests(line.projections.given), "tests")
    sheet.paragraph(
        "Calendar periods: do whole diagonals develop fast or slowly? Correlation: does one link ratio predict the "
        "next? Mack's own limit for the correlation is stricter, at a p-value of 0.5.",
        "note",
    )
    sheet.section("Standardised residuals: red is above the model, blue is below")
    sheet.heat_map(sheet.table(grid(triangle, forecast.residuals, "decimal"), "residuals"), 3)
    frame = tables.residuals(forecast)
    if len(frame):
        sheet.section("Residuals should show no trend or change of spread")
        periods = ("Origin", "Development", "Calendar")
        data = sheet.side_table("Data for the charts", frame, "residual_list")
        sheet.charts(*(charts.residuals(sheet.book, data, each, int(frame[each].max())) for each in periods), rows=13)
