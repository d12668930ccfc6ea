"""The workbook of the Bayesian workflow."""

from collections.abc import Sequence

from pyreserve.forecast.exhibits import Block, Exhibit, Heading, Paragraph, Topics
from pyreserve.judgement.projection import Projections
from pyreserve.review.valuation import findings
from pyreserve.triangle.tables import decimals
from pyreserve.workbooks.writing.book import Book
from pyreserve.workbooks.writing.exhibits import write_page


def workflow(projections: Projections, steps: Sequence[Block], source: str) -> bytes:
    forecast, triangle = projections.forecast, projections.forecast.triangle
    warnings = [Paragraph(str(each), "warning") for each in findings.warnings(projections)] or [
        Paragraph("None.", "plain")
    ]
    basis = Topics([("Source", f"{source}."), *findings.assumptions(projections), findings.in_words(projections)])
    exhibit = Exhibit(
        "Bayesian workflow", [Heading("Warnings"), *warnings, *steps, Heading("Basis of preparation"), basis]
    )
    book = Book(exhibit.title, decimals(triangle))
    subtitle = f"{triangle.title or source}  |  {projections.recipe.model.title}"[:140]
    write_page(book, exhibit, subtitle, book.width_for(abs(forecast.best_estimate) + 10 * forecast.sd()), "Workflow")
    return book.close()
