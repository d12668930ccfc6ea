"""The input cells of a review workbook, found by their names. Every fault is put down to its cell."""

import datetime as dt
import itertools
from collections.abc import Iterable, Iterator, Sequence
from contextlib import AbstractContextManager
from typing import Any, NamedTuple

import numpy as np

from pyreserve.reading.grid import Cell, clean, parse_address
from pyreserve.reading.xlsx_file import Workbook
from pyreserve.support.arrays import Floats, Mask
from pyreserve.support.errors import InputError, naming
from pyreserve.support.options import Read
from pyreserve.workbooks.names import PREFIX
from pyreserve.workbooks.review import manifest, names
from pyreserve.workbooks.review.page import at
from pyreserve.workbooks.writing.book import Book

_REBUILD = "Undo that; or press New review, or run pyreserve review on this file, to write it again from its inputs."
_FAR = 1e30


class Typed(NamedTuple):
    """What an input cell holds, or its formula gives. A blank is None."""

    value: Any
    place: str

    def refuse(self, cause: str) -> InputError:
        return InputError(f"{self.place}: {cause}")

    def naming(self) -> AbstractContextManager[None]:
        return naming(self.place)

    @property
    def text(self) -> str:
        """With its spaces as a spreadsheet's TRIM leaves them."""
        if isinstance(self.value, str):
            return " ".join(filter(None, self.value.split(" ")))
        return Cell(clean(self.value), 0, 0).text

    @property
    def is_number(self) -> bool:
        return isinstance(self.value, int | float) and not isinstance(self.value, bool)

    def number(self, what: str, lowest: float = -_FAR, highest: float = _FAR) -> float:
        """Text is no number here, since it is none to the sheet's formulas."""
        if not self.is_number:
            held = "is blank" if self.value is None else f'holds the text "{self.text[:40]}"'
            raise self.refuse(f"{what} must be a number, but this cell {held}.")
        if not lowest <= self.value <= highest:
            raise self.refuse(f"{what} must lie between {lowest:g} and {highest:g}, not {self.value:g}.")
        return float(self.value)

    def number_or(self, blank: float, what: str, lowest: float = -_FAR, highest: float = _FAR) -> float:
        return blank if self.value is None else self.number(what, lowest, highest)

    def whole_number(self, what: str, highest: int) -> int:
        if not (number := self.number(what, 1, highest)).is_integer():
            raise self.refuse(f"{what} must be a whole number.")
        return int(number)


class AsWritten:
    """A workbook that we are still writing, as far as Inputs needs one."""

    def __init__(self, book: Book) -> None:
        self.sheets, self.names, self._cells = list(book.sheets), book.names, book.cells

    def entries(self, sheet: str, with_values: bool = True) -> dict[str, Any]:
        return self._cells[sheet]

    def named_range(self, name: str) -> tuple[str, str]:
        sheet, _, cells = self.names[name].rpartition("!")
        return sheet.strip("'"), cells


class Inputs:
    def __init__(self, book: "Workbook | AsWritten", known: manifest.Manifest | None = None) -> None:
        self.book, self._entries = book, dict[tuple[str, bool], dict[str, Any]]()
        if not known and names.MANIFEST_SHEET not in book.sheets:
            raise InputError(manifest.DAMAGED)
        self.manifest = known or manifest.read(book.entries(names.MANIFEST_SHEET, with_values=False))

    def on(self, sheet: str, with_values: bool = False) -> dict[str, Any]:
        """A formula has its stored value only `with_values`."""
        if (sheet, with_values) not in self._entries:
            self._entries[sheet, with_values] = self.book.entries(sheet, with_values)
        return self._entries[sheet, with_values]

    def check_unchanged(self) -> None:
        """All but the inputs must be as they were written, or the screen would show another result than Run gives."""
        if missing := [sheet for sheet in self.manifest.fixed if sheet not in self.book.sheets]:
            raise InputError(f'The sheet "{missing[0]}" is missing or renamed. Restore it, or go back to a saved copy.')
        for sheet, signs in self.manifest.fixed.items():
            entries = self.on(sheet)
            changed = [
                address for address, sign in signs.items() if not manifest.is_unchanged(entries.get(address), sign)
            ]
            if changed:
                first = min(changed, key=lambda address: parse_address(address) or (0, 0))
                raise InputError(
                    f"{_place(sheet, first)} is not an input, but it is overtyped, cleared or moved. {_REBUILD}"
                )

    def has(self, name: str) -> bool:
        return PREFIX + name in self.book.names

    @property
    def review_names(self) -> list[str]:
        return [name.removeprefix(PREFIX) for name in self.book.names if name.startswith(PREFIX + names.REVIEW)]

    def is_heading(self, name: str) -> bool:
        """Whether it names the headings of a table to which rows may be added."""
        sheet, top, left, bottom, right = self.corners(name)
        fixed = self.manifest.fixed.get(sheet, ())
        return top == bottom and all(at(top, column) in fixed for column in range(left, right + 1))

    def typed_in(self, name: str) -> Iterator[tuple[int, int, Typed]]:
        """The block's inputs that are not blank, each with its row and column in it."""
        sheet, top, left, bottom, right = self.corners(name)
        entries, fixed = self.on(sheet), self.manifest.fixed.get(sheet, ())
        for i, j in itertools.product(range(top, bottom + 1), range(left, right + 1)):
            if (address := at(i, j)) in entries and address not in fixed and (cell := self._typed(sheet, i, j)).text:
                yield i - top, j - left, cell

    def addresses_on(self, sheet: str) -> set[str]:
        """Of all that is read from it."""
        found, last_row = set[str](), max(((parse_address(each) or (0, 0))[0] for each in self.on(sheet)), default=0)
        for name in self.review_names:
            if (self.book.named_range(PREFIX + name) or ("",))[0] == sheet:
                _, top, left, bottom, right = self.corners(name)
                bottom = last_row if self.is_heading(name) else bottom
                found |= {at(i, j) for i in range(top, bottom + 1) for j in range(left, right + 1)}
        return found

    def has_sheet(self, name: str) -> bool:
        return name in self.book.sheets

    def corners(self, name: str) -> tuple[str, int, int, int, int]:
        """The sheet; and the top, left, bottom and right."""
        sheet, cells = self.book.named_range(PREFIX + name) or ("", "")
        first, last = (parse_address(cells.split(":")[end]) for end in (0, -1))
        if sheet not in self.book.sheets or first is None or last is None:
            raise InputError(f"The cells named {PREFIX}{name} are deleted. Restore them, or go back to a saved copy.")
        return sheet, *first, *last

    def _typed(self, sheet: str, row: int, column: int) -> Typed:
        address = at(row, column)
        value, place = self.on(sheet).get(address), _place(sheet, address)
        if isinstance(value, list):
            value = self.on(sheet, with_values=True)[address][1]
            if value is None:
                raise InputError(
                    f"{place}: this formula gives no value. Clear it, or recalculate and save the workbook."
                )
        return Typed(value.date() if isinstance(value, dt.datetime) else value, place)

    def block(self, name: str, shape: tuple[int, ...] | None = None) -> list[list[Typed]]:
        sheet, top, left, bottom, right = self.corners(name)
        if shape and shape != (bottom - top + 1, right - left + 1):
            raise InputError(
                f"{_place(sheet, at(top, left))}: rows or columns were added to this block, or deleted. Undo that."
            )
        return [[self._typed(sheet, i, j) for j in range(left, right + 1)] for i in range(top, bottom + 1)]

    def one(self, name: str) -> Typed:
        return self.block(name, (1, 1))[0][0]

    def column(self, name: str, count: int) -> list[Typed]:
        return [row[0] for row in self.block(name, (count, 1))]

    def row(self, name: str, count: int) -> list[Typed]:
        return self.block(name, (1, count))[0]

    def rows_below(self, name: str) -> Iterator[list[Typed]]:
        """Under these headings, to the end of the sheet, without the blank ones."""
        sheet, _, left, heading, right = self.corners(name)
        used = {place[0] for place in map(parse_address, self.on(sheet)) if place and place[0] > heading}
        for row in sorted(used):
            cells = [self._typed(sheet, row, column) for column in range(left, right + 1)]
            if any(cell.text for cell in cells):
                yield cells

    def amounts(self, name: str, observed: Mask) -> Floats:
        values, cells = np.full(observed.shape, np.nan), self.block(name, observed.shape)
        for (i, j), is_observed in np.ndenumerate(observed):
            if is_observed:
                values[i, j] = cells[i][j].number("An amount")
            elif cells[i][j].value is not None:
                raise cells[i][j].refuse("the triangle has no such cell. For new data, roll forward from a submission.")
        return values


def _place(sheet: str, address: str) -> str:
    return f"{sheet}!{address}" if sheet.isalpha() else f"'{sheet}'!{address}"


def spot_rates(rows: Iterable[Sequence[Typed]]) -> Read:
    """A curve, from rows of a term in years and its rate."""
    points: dict[float, float] = {}
    for term, rate in rows:
        if (years := term.number("A term", 0, 1000)) in points:
            raise term.refuse("the curve has this term twice.")
        points[years] = rate.number("A spot rate, such as 3%,", -0.1, 0.5)
    return Read(Read(point) for point in sorted(points.items()) if point[0] > 0)
