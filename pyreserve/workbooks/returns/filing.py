"""The flat file of the Solvency II return, which goes beside its submission."""

from pathlib import Path

from pyreserve.review.pack.heading import Letterhead
from pyreserve.review.returns.solvency2 import flat, solvency2
from pyreserve.review.valuation.review import Review
from pyreserve.support.frames import as_csv, as_rows
from pyreserve.workbooks.writing.book import Book
from pyreserve.workbooks.writing.cells import Cells


def path_beside(submission: Path) -> Path:
    return submission.with_name(f"{submission.stem}_solvency2.csv")


def codes_and_values(review: Review) -> bytes:
    return as_csv(flat(solvency2(review), Letterhead.of(review.spec)))


def workbook(review: Review) -> bytes:
    """The same rows on one plain sheet, for a host to open and its user to save as .csv."""
    book = Book("Solvency II codes")
    sheet = Cells(book, "Solvency II codes")
    sheet.worksheet.set_column(0, 5, 18)
    for i, row in enumerate(as_rows(flat(solvency2(review), Letterhead.of(review.spec)), None)):
        for j, value in enumerate(row):
            sheet.write(i, j, value)
    return book.close()
