"""What a user has added to a review, carried into the same review as it is written again.

That is their own sheets and names, their notes in empty cells, their comments, and any formula in an input cell.
"""

import io
import re
import zipfile
from collections.abc import Iterator
from functools import partial
from typing import Any

import openpyxl

from pyreserve.reading.grid import parse_address
from pyreserve.reading.xlsx_file import Workbook
from pyreserve.review.unaltered.stored import CellsAlone
from pyreserve.support.lazy import lazy
from pyreserve.support.text import listed
from pyreserve.workbooks.names import PREFIX
from pyreserve.workbooks.review import names
from pyreserve.workbooks.review.alignment import GONE, Alignment, moved
from pyreserve.workbooks.review.inputs import Inputs
from pyreserve.workbooks.review.manifest import is_unchanged
from pyreserve.workbooks.review.page import at
from pyreserve.workbooks.writing.book import Book
from pyreserve.workbooks.writing.canvas import RESERVED_SHEET
from pyreserve.workbooks.writing.copying import copy_sheet

# By the start of their parts' names in the file.
_NOT_KEPT = {
    "xl/vbaProject": "macros",
    "xl/pivotTables/": "pivot tables",
    "xl/tables/": "tables, other than their cells",
    "xl/externalLinks/": "links to other workbooks",
    "xl/connections": "data connections",
    "xl/chartsheets/": "chart sheets",
    "xl/threadedComments/": "threads of comments, other than their text",
}
_DRAWN = re.compile(rb"<(?:\w+:)?(?:twoCell|oneCell|absolute)Anchor")
_LONGEST_SHEET_NAME = 31


class UserWork:
    """With `apart_from`, it is only what that other copy lacks."""

    def __init__(self, book: Workbook, inputs: Inputs, apart_from: "UserWork | None" = None) -> None:
        self._book, self._inputs, self._other = book, inputs, apart_from
        self._archive, manifest = zipfile.ZipFile(io.BytesIO(book.data)), inputs.manifest
        starts = names.sheet_starts([line.name for line in manifest.spec.lines])
        ours = {*manifest.fixed, *manifest.shown, *names.OF_EVERY_REVIEW, *(f"{each} diagnostics" for each in starts)}
        if manifest.is_of_an_earlier_release:
            ours.add(names.HISTORY_BEFORE_FORMAT_3)
        self._ours = [
            sheet for sheet in book.sheets if sheet in ours and sheet not in (names.LISTS, names.MANIFEST_SHEET)
        ]
        self._own = [sheet for sheet in book.sheets if sheet not in ours and not self._other_has(sheet)]

    def _other_has(self, sheet: str) -> bool:
        if not (self._other and sheet in self._other._book.sheets):
            return False
        ours, theirs = (
            {address: each[0] if isinstance(each, list) else each for address, each in book.entries(sheet).items()}
            for book in (self._book, self._other._book)
        )
        return ours == theirs

    @lazy
    def _loaded(self) -> Any:
        """With its formats and comments, which takes longer."""
        return openpyxl.load_workbook(io.BytesIO(self._book.data), keep_links=False)

    def _written_by_us(self, sheet: str) -> set[str] | None:
        """None where an earlier release did not record it."""
        manifest = self._inputs.manifest
        known = manifest.fixed.get(sheet, manifest.shown.get(sheet))
        return None if known is None else set(known)

    def write(self, book: Book) -> list[str]:
        """Returns a notice of all that cannot be kept."""
        alignments = {
            sheet: Alignment(self._inputs.on(sheet), self._written_by_us(sheet) or (), book.sheets[sheet].cells)
            if sheet in book.sheets
            else None
            for sheet in self._ours
        }
        broken: list[str] = []

        def move(formula: str, sheet: str) -> str:
            found = moved(formula, sheet, alignments)
            if found.count(GONE) > formula.count(GONE):
                broken.append(f"{formula} on {sheet}")
            return found

        unplaced = [text for sheet in self._ours for text in self._write_on(book, sheet, alignments[sheet], move)]
        for sheet in self._own:
            copy_sheet(self._loaded[sheet], book.workbook, _free_name(book, sheet), partial(move, sheet=sheet))
        for name, target in self._book.names.items():
            if not (
                name.lower().startswith((PREFIX, "pyreserve_", "_xl"))
                or (self._other and name in self._other._book.names)
            ):
                book.workbook.define_name(name, move(f"={target}", ""))
        lost = list(self._not_kept(book))
        lost += [f"these notes, whose rows are gone: {listed(unplaced, 20)}"] if unplaced else []
        lost += [f"references to cells that are gone, in {listed(broken, 20)}"] if broken else []
        return [f"Not kept: {each}. The original has them still." for each in lost]

    def _write_on(self, book: Book, name: str, alignment: Alignment | None, move: Any) -> Iterator[str]:
        """Yields each note or comment that has no place."""
        for address, value, is_comment in self._added_to(name):
            place = alignment and alignment.place(*(parse_address(address) or (0, 0)))
            if not place:
                yield f'"{value[0] if isinstance(value, list) else value}" at {name}!{address}'
                continue
            sheet, target = book.sheets[name], at(*place)
            is_input, is_free = (
                target in sheet.input_cells,
                target not in sheet.cells and target not in sheet.input_cells,
            )
            if not is_comment and isinstance(value, list) and is_input:
                if value[1] is not None and is_unchanged(value[1], sheet.cells.get(target, "")):
                    sheet.formula_in_input(*place, move(value[0], name))
            elif is_comment or not is_free:
                sheet.worksheet.write_comment(*place, str(value[0] if isinstance(value, list) else value))
            elif isinstance(value, list):
                sheet.worksheet.write_formula(*place, move(value[0], name), book.format(), "")
            else:
                sheet.write(*place, value)

    def _added_to(self, sheet: str) -> Iterator[tuple[str, Any, bool]]:
        """Each with its address, and whether it is a comment. A formula is a list, with its value."""
        ours, entries = self._written_by_us(sheet), self._inputs.on(sheet)
        inputs, theirs = (
            self._inputs.addresses_on(sheet),
            self._other._inputs.on(sheet) if self._other and sheet in self._other._ours else {},
        )
        for address, value in entries.items() if ours is not None else ():
            is_added = address not in (ours or ()) and (address not in inputs or isinstance(value, list))
            if is_added and theirs.get(address) != value:
                yield address, self._inputs.on(sheet, with_values=isinstance(value, list))[address], False
        if any(re.match(r"xl/comments", part) for part in self._archive.namelist()):
            cells = self._loaded[sheet]._cells.values()
            yield from ((cell.coordinate, cell.comment.text, True) for cell in cells if cell.comment)

    def _not_kept(self, book: Book) -> Iterator[str]:
        parts = self._archive.namelist()
        yield from (what for start, what in _NOT_KEPT.items() if any(part.startswith(start) for part in parts))
        drawings = (self._archive.read(part) for part in parts if re.fullmatch(r"xl/drawings/[^/]+\.xml", part))
        ours = self._inputs.manifest.charts or sum(len(sheet.drawn) for sheet in book.sheets.values())
        if (own := sum(len(_DRAWN.findall(each)) for each in drawings) - ours) > 0:
            yield f"charts, pictures or shapes of your own, {own} in all"
        for sheet in (self._loaded[name] for name in self._own):
            if sheet.conditional_formatting or sheet.data_validations.count:
                yield f"the conditional formats and validation on {sheet.title}"
        if unknown := [sheet for sheet in self._ours if self._written_by_us(sheet) is None]:
            yield f"any notes in the cells of {listed(unknown)}, which an earlier release wrote"
        if isinstance(self._book.data, CellsAlone):
            yield "formats, comments and all else but cells, since no plain copy of the workbook could be saved"


def _free_name(book: Book, name: str) -> str:
    taken = {sheet.name.casefold() for sheet in book.workbook.worksheets()} | {RESERVED_SHEET}
    tries = (f"{name[: _LONGEST_SHEET_NAME - 5]} ({number})" for number in range(2, len(taken) + 3))
    return next(each for each in (name, *tries) if each.casefold() not in taken)
