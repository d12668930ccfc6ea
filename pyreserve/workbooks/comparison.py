"""Every method on one triangle, side by side."""

from pyreserve.forecast.tables import by_method
from pyreserve.review.valuation import findings
from pyreserve.review.valuation.comparison import Comparison
from pyreserve.support.errors import InputError
from pyreserve.support.finding import as_warnings
from pyreserve.triangle.tables import decimals
from pyreserve.workbooks.writing import charts
from pyreserve.workbooks.writing.book import Book


def comparison(compared: Comparison, source: str) -> bytes:
    """A method that refused the triangle is listed with its reason."""
    results, forecasts, refusals = compared.results, compared.forecasts, compared.refusals
    if not results:
        raise InputError(" ".join(f"{method}: {cause}" for method, cause in refusals))
    triangle = results[0].given
    name = triangle.outstanding_name
    book = Book("Methods compared", decimals(triangle))
    width = max(book.width_for(max(abs(each.best_estimate) + 10 * each.sd() for each in forecasts)), 13)
    sheet = book.sheet("Methods", triangle.title or source, [20] + [width] * 7, "Methods compared")
    sheet.section(f"{findings.heading(results[0])}, undiscounted")
    table = sheet.table(by_method(forecasts), "methods")
    sheet.charts(charts.columns(book, table, "Method", ["Best estimate"], name, marks="99.5%"), rows=13)
    if refusals:
        sheet.section("No result")
        sheet.described(refusals)
    sheet.section("Warnings")
    warned = {each.forecast.method: as_warnings(findings.warnings(each)) for each in results}
    common = [text for text in warned[forecasts[0].method] if all(text in texts for texts in warned.values())]
    own = [(method, text) for method, texts in warned.items() for text in texts if text not in common]
    sheet.described([*(("All", text) for text in common), *own] or [("None", "")])
    sheet.section("Basis of preparation")
    settings = [(each.forecast.method, dict(findings.assumptions(each))["Method"]) for each in results]
    sheet.described([("Source", f"{source}."), *triangle.assumptions, *settings])
    return book.close()
