"""The working workbook for a line as it stands, and for the period after a submission."""

from pyreserve.review.carrying import Carried, carried_terms
from pyreserve.review.record.signed import Signed
from pyreserve.review.request import LineRequest
from pyreserve.risk.dependence import Dependence
from pyreserve.risk.terms import LINE_TERMS
from pyreserve.triangle.tables import decimals
from pyreserve.workbooks.working import workings
from pyreserve.workbooks.working.live import Formulas
from pyreserve.workbooks.working.workings import Shared, Working
from pyreserve.workbooks.writing.book import Book


def this_period(line: LineRequest, formulas: Formulas) -> bytes:
    book = Book("Selections", decimals(line.triangle))
    working = Working(line.triangle, line.recipe, line.recipe.selections(line.triangle).labelled)
    workings.write(book, {"": working}, Shared(line.terms.stated), formulas)
    return book.close()


def next_period(signed: Signed, formulas: Formulas) -> bytes:
    """What is carried from last period, with room for the new diagonals."""
    request = signed.request
    is_alone = len(request.lines) == 1
    settings, lines, notices = carried_terms(request.terms).stated, {}, []
    for line in request.lines:
        carried = Carried.of(line.triangle, line.recipe, line.terms, line.triangle)
        lines["" if is_alone else line.name] = Working(line.triangle, carried.recipe, carried.recipe.judgement.entries)
        notices += [text if is_alone else f"{line.name}: {text}" for text in carried.notices()]
        if not is_alone:
            settings |= {
                f"{line.name}.{key}": value for key, value in carried.terms.stated.items() if key in LINE_TERMS
            }
    correlation = []
    if not is_alone:
        settings = workings.stated(request.dependence.settings, Dependence().settings) | settings
        rows = zip(lines, request.correlation.tolist(), strict=True)
        correlation = [["Line", *lines], *([name, *row] for name, row in rows)]
    if request.standard_correlation is not None:
        settings["standard_correlation"] = ()
    button = "Run" if is_alone else "Aggregate"
    advice = f"These are last period's inputs. Bring the data and the terms up to date, and then press {button}."
    book = Book("Next period", min(decimals(line.triangle) for line in request.lines))
    workings.write(book, lines, Shared(settings, correlation, signed.rows, [advice, *notices]), formulas)
    return book.close()
