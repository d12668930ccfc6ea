"""The help, as a workbook: it needs no browser and no network."""

from collections.abc import Mapping

from pyreserve.excel.reference import sections
from pyreserve.excel.sheets.book import Book


def guide(buttons: Mapping[str, str]) -> bytes:
    book = Book("pyreserve help")
    sheet = book.sheet("Help", "Select a triangle and press Run, or type =RESERVE_Q(B2:K11, 0.995).", [28, 88])
    for title, introduction, entries in sections(buttons):
        sheet.section(title)
        if introduction:
            sheet.paragraph(introduction, "note")
        sheet.described(entries)
    return book.close()
