"""The one reader of tables: named columns as numbers, dates or categories. A bad value is refused by its cell."""

import datetime as dt
import itertools
import math
import os
import re
import unicodedata
from collections.abc import Sequence
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from pyreserve.reading import amounts, labels, totals
from pyreserve.reading.grid import Cell, ErrorValue, Range, clean
from pyreserve.reading.labels import Period
from pyreserve.reading.listing import moments, sources
from pyreserve.reading.listing.sources import Column, Source
from pyreserve.reading.notes import Notes
from pyreserve.support import options
from pyreserve.support.arrays import Floats, Ints, Mask
from pyreserve.support.dates import unformatted_date
from pyreserve.support.errors import InputError
from pyreserve.support.finding import Finding
from pyreserve.support.text import listed
from pyreserve.triangle.data_checks import TOTALS

BLANK = "(blank)"
KEPT_APART = "kept_apart"
_MOST_SIGNS = 50
# Five digits may also be a year and its quarter, as 20244 is. Up to the year 2110, they are read so.
_LAST_CODED_QUARTER = 21_100
_CLOCK = re.compile(r"[T ]\d\d?:\d\d.*")
_EITHER_WAY = re.compile(r"\d\d?[-/. ]\d\d?[-/. ]\d+")


class Categories(NamedTuple):
    """Row i is in levels[codes[i]]. The levels are sorted, so they do not depend on the order of the rows."""

    codes: Ints
    levels: tuple[str, ...]


class Dates(NamedTuple):
    """Months from January of year 0, or -1 for a blank. `span` is 0 for dates and months, else the length of the
    years, halves or quarters that the column names, each given by its first month."""

    months: Ints
    is_month_end: Mask
    span: int


def read_table(
    source: Any, sheet: Any = None, cells: Any = None, decimal: Any = None, dates: Any = None, encoding: Any = None
) -> "Listing":
    """From the path of a text, Parquet or .xlsx file, a Range, rows of cells or a frame. `decimal` (point or comma)
    and `dates` (dmy or mdy) are needed only where the values do not tell."""
    decimal = options.Optional(options.Choice("point", "comma"))("decimal", decimal)
    dates = options.Optional(options.Choice("dmy", "mdy"))("dates", dates)
    if isinstance(source, str | os.PathLike):
        found = sources.from_file(Path(source), sheet and str(sheet), cells and str(cells), encoding)
    elif sheet or cells or encoding:
        raise InputError("sheet, cells and encoding are for a table that is read from a file.")
    else:
        found = sources.from_frame(source) if isinstance(source, pd.DataFrame) else sources.from_range(Range.of(source))
    return Listing(found, decimal, dates)


def _key(name: str) -> str:
    return re.sub(r"[\s_]", "", unicodedata.normalize("NFKC", name)).casefold()


class Listing:
    """Rows are counted from zero, without blank rows and a closing total. A heading is matched whatever its case,
    spaces and underscores. `notes` gathers what reading assumed."""

    def __init__(self, source: Source, decimal: str | None = None, dates: str | None = None) -> None:
        self._source, self._decimal, self._dates = source, decimal, dates
        self.names = [cell.text for cell in source.headings if cell.value is not None]
        self.notes = Notes()
        if source.encoding:
            self.notes.assume("Encoding", f"{source.encoding}.")
        self._total: list[Cell] = []
        blank = np.arange(len(source.columns[0].codes))
        kept = np.ones(len(blank), bool)
        for codes, values in sorted(source.columns, key=lambda column: len(column.values)):
            used, places = np.unique(codes[blank], return_inverse=True)
            blank = blank[np.array([clean(value) is None for value in values[used]], bool)[places]]
        kept[blank] = False
        self._rows = np.flatnonzero(kept)
        if len(self) and self._is_total(len(self) - 1):
            self.notes.assume("Left out", f"The total in row {self._cell(0, len(self) - 1).row + 1}.")
            self._total = [self._cell(j, len(self) - 1) for j in range(len(source.columns))]
            self._rows = self._rows[:-1]
        if not len(self):
            raise source.headings[0].refuse("there are no rows under these headings.")

    def __len__(self) -> int:
        return len(self._rows)

    def _is_total(self, row: int) -> bool:
        cells = [self._cell(j, row) for j in range(len(self._source.columns))]
        said = [cell.text for cell in cells if cell.value is not None and not amounts.is_amount(cell)]
        return len(said) == 1 and totals.is_plain_total(said[0]) and any(cell.value is None for cell in cells)

    def _index(self, name: str) -> int:
        headings = self._source.headings
        found = [j for j, cell in enumerate(headings) if cell.text and _key(cell.text) == _key(name)]
        if not found:
            raise InputError(f'No column is headed "{name}". Row {headings[0].row + 1} has {listed(self.names, 30)}.')
        if len(found) > 1:
            raise headings[found[1]].refuse(f'"{name}" also heads {headings[found[0]].address}. Rename one of them.')
        return found[0]

    def _cell(self, j: int, row: int) -> Cell:
        heading, (codes, values), place = self._source.headings[j], self._source.columns[j], int(self._rows[row])
        return Cell(clean(values[codes[place]]), heading.row + 1 + place, heading.column)

    def heading(self, name: str) -> str:
        """As the table spells it."""
        return self._source.headings[self._index(name)].text

    def cell(self, name: str, row: int) -> Cell:
        return self._cell(self._index(name), row)

    def place_of(self, name: str) -> tuple[int, int]:
        """The row and the column of a heading."""
        return self._source.headings[self._index(name)][1:]

    def check_total(self, name: str, values: Floats) -> None:
        """Notes whether the rows reach the closing total, if there is one."""
        cell = self._total[self._index(name)] if self._total else None
        ways = [way for mark in ".," if cell and (way := amounts.amount(cell, mark)) is not None]
        if cell and ways:
            reached = float(np.nansum(values))
            stated = min(ways, key=lambda way: abs(way - reached))
            # Each row may have been rounded, though hardly all in one direction.
            slack = totals.rounding_of(np.nan_to_num(values[:100]).tolist())
            slack *= math.sqrt(max(len(values) / 100, 1))
            agrees = abs(stated - reached) <= slack + totals.rounding_of([stated]) + 1e-9 * abs(stated)
            self.notes.check(TOTALS, "" if agrees else totals.disagreement(cell, stated, reached))

    def few_levels(self, name: str, among: Mask, most: int) -> dict[str, Mask]:
        """Those of these rows that hold each value, if the column is text with no more than so many values."""
        if sum(_key(each) == _key(name) for each in self.names) > 1:
            return {}
        codes, values = self._source.columns[self._index(name)]
        # A text file is read in chunks, and each lists its values again.
        if values.dtype == float or len(values) > most * (2 + len(codes) // sources.CHUNK):
            return {}
        names, codes = np.array(list(map(category, values))), codes[self._rows]
        used = names[np.bincount(codes[among], minlength=len(names)) > 0]
        return {str(level): (names == level)[codes] & among for level in dict.fromkeys(used) if not level.isdigit()}

    def cells_with_signs(self, name: str, among: Mask) -> list[Cell]:
        """The first of these rows' cells with each currency sign, or other text, around its digits."""
        j = self._index(name)
        codes, values = self._source.columns[j]
        if values.dtype == float:
            return []
        signs = np.strings.strip(values.astype(np.dtypes.StringDType()), "0123456789.,-() ")
        codes = codes[self._rows]
        found = [(signs == sign)[codes] & among for sign in sorted(set(signs[signs != ""].tolist()))[:_MOST_SIGNS]]
        return sorted((self._cell(j, int(rows.argmax())) for rows in found if rows.any()), key=lambda cell: cell.row)

    def check(self, name: str, is_bad: Mask, cause: str) -> None:
        """Refuses the first bad row. `cause` follows the cell's value, as in "which is negative"."""
        if is_bad.any():
            j, row = self._index(name), int(is_bad.argmax())
            cell, (codes, values) = self._cell(j, row), self._source.columns[j]
            typed = values[codes[self._rows[row]]]
            blank = f'holds "{typed.strip()}", a blank' if isinstance(typed, str) and typed.strip() else "is blank"
            said = blank if cell.value is None else f'holds "{cell.text[:40]}"'
            more = f" {is_bad.sum():,} rows are at fault." if is_bad.sum() > 1 else ""
            raise cell.refuse(f"{self.heading(name)} {said}, {cause}.{more}")

    def _column(self, name: str) -> tuple[Column, Ints]:
        """Only the values that our rows hold, and the first row that holds each."""
        codes, values = self._source.columns[self._index(name)]
        codes = codes[self._rows]
        first = np.full(len(values), len(codes))
        np.minimum.at(first, codes, np.arange(len(codes)))
        is_used = first < len(codes)
        return Column((np.cumsum(is_used) - 1)[codes], values[is_used]), first[is_used]

    def is_numeric(self, name: str) -> bool:
        """Whether most of the values that are not blank are numbers. `numbers` refuses the others."""
        (codes, values), _ = self._column(name)
        counts = np.bincount(codes)
        usual = np.argsort(-counts, kind="stable")[:2000]
        cells = ((Cell(clean(values[i]), 0, 0), counts[i]) for i in usual)
        return sum(n if amounts.is_amount(cell) else -n for cell, n in cells if cell.value is not None) > 0

    def numbers(self, name: str, blank: float | None = None) -> Floats:
        """A blank is refused, unless `blank` gives its value."""
        (codes, values), first = self._column(name)
        mark = "."
        if values.dtype == float:
            found, is_blank = values.copy(), np.isnan(values)
        else:
            mark = {"point": ".", "comma": ","}.get(self._decimal or "") or self._mark(name, values, first)
            found, is_blank = _plain_numbers(values, mark), np.zeros(len(values), bool)
            for i in np.flatnonzero(np.isnan(found)):
                if (number := amounts.amount(cell := Cell(clean(values[i]), 0, 0), mark)) is not None:
                    found[i] = number
                else:
                    is_blank[i] = cell.value is None
        cause = f"which is not a number when the decimal mark is a {amounts.MARK_NAMES[mark]}"
        self.check(name, (~np.isfinite(found) & ~is_blank)[codes], cause)
        if blank is None:
            self.check(name, is_blank[codes], "and a blank is not a zero: type the number, or 0")
        return np.where(is_blank, math.nan if blank is None else blank, found)[codes]

    def _mark(self, name: str, values: Any, first: Ints) -> str:
        """A sample decides it: any other value that needs the other mark is then refused."""
        marked = (i for i, value in enumerate(values) if isinstance(value, str) and ("." in value or "," in value))
        sample, j = sorted({*itertools.islice(marked, 2000), *range(min(len(values), 2000))}), self._index(name)
        return amounts.decimal_mark((self._cell(j, first[i]) for i in sample), self._source.separator, self.notes)

    def categories(self, name: str) -> Categories:
        """A blank is a category of its own. 1, "1" and "1.0" are one category; "a" and "A" are two."""
        (codes, values), _ = self._column(name)
        is_error = np.array([isinstance(clean(value), ErrorValue) for value in values])
        self.check(name, is_error[codes], "which is an error")
        names = list(map(category, values))
        levels = sorted(set(names), key=lambda level: (len(level) if level.isdigit() else math.inf, level))
        spellings: dict[str, list[str]] = {}
        for level in levels:
            spellings.setdefault(_key(level).rstrip(".,;:"), []).append(f'"{level}"')
        if alike := [" and ".join(each) for each in spellings.values() if len(each) > 1]:
            self.notes.warn(
                Finding(
                    KEPT_APART,
                    f"{self.heading(name)} has categories that look alike but are kept apart: {listed(alike)}.",
                )
            )
        places = {level: i for i, level in enumerate(levels)}
        return Categories(np.array([places[each] for each in names])[codes], tuple(levels))

    def dates(self, name: str, may_be_blank: bool = False) -> Dates:
        """Dates, or the names of months, quarters, halves or years."""
        (codes, values), _ = self._column(name)
        days = [clean(_CLOCK.sub("", value) if isinstance(value, str) else value) for value in values]
        counts, is_blank = np.bincount(codes), np.array([day is None for day in days])
        if not may_be_blank:
            self.check(name, is_blank[codes], "but needs a date")
        read = cache(period)
        ways: list[Sequence[Period | None]] = [
            [read(day, order) for day in days] for order in ([self._dates] if self._dates else ["dmy", "mdy"])
        ]
        scores = [sum(n for n, each in zip(counts, way, strict=True) if each) for way in ways]
        found = ways[scores.index(max(scores))]
        is_bad = np.array([each is None for each in found]) & ~is_blank
        self.check(name, is_bad[codes], "which is not a date, or not one like the others")
        if not self._dates:
            advice = "Say which the text has, with dates=dmy or dates=mdy"
            if scores[0] == scores[1]:
                differs = np.array([one != other for one, other in zip(*ways, strict=True)])
                self.check(name, differs[codes], f"which could have the day or the month first. {advice}")
            if any(isinstance(day, dt.date) for day in days):
                is_text = np.array([isinstance(day, str) and bool(_EITHER_WAY.fullmatch(day)) for day in days])
                cause = "which is text among dates. Check that the spreadsheet did not swap their days and months"
                self.check(name, is_text[codes], f"{cause}. {advice}")
        months, spans, ends = np.array([each or (-1, 0, False) for each in found], np.intp).T
        span = int(np.bincount(spans, counts * ~is_blank).argmax())
        self.check(name, ((spans != span) & ~is_blank)[codes], "which is not a period like the others")
        return Dates(months[codes], ends.astype(bool)[codes], span)

    def moments(self, name: str) -> tuple[Ints, Floats]:
        """Each row's month, or -1 for a blank; and when in that month it falls."""
        months, ((codes, values), first) = self.dates(name, may_be_blank=True).months, self._column(name)
        within = [
            moments.in_month(value, month) if month >= 0 else 0.0
            for value, month in zip(values, months[first].tolist(), strict=True)
        ]
        return months, np.array(within)[codes]


def _plain_numbers(values: Any, mark: str) -> Floats:
    """A text file's millions of amounts such as -12.5, all at once. Any other value is left as NaN."""
    found = np.full(len(values), np.nan)
    if values.dtype != object:
        digits = np.strings.replace(values, mark, "", 1)
        digits = np.strings.replace(digits, "-", "", np.strings.startswith(values, "-").astype(int))
        is_plain = (digits != "") & (np.strings.lstrip(digits, "0123456789") == "")
        found[is_plain] = np.strings.replace(values[is_plain], ",", ".").astype(float)
    return found


def period(value: Any, order: str = "dmy") -> Period | None:
    """One cleaned value as a date or a named period. A date that has lost its format is a count of days."""
    cell = Cell(value, 0, 0)
    is_count_of_days = re.fullmatch(r"[0-9]{5}([.,][0-9]+)?", cell.text) and int(cell.text[:5]) > _LAST_CODED_QUARTER
    if is_count_of_days and (date := unformatted_date(int(cell.text[:5]))):
        cell = Cell(date, 0, 0)
    found = labels.period(cell, "month first" if order == "mdy" else "day first")
    return found if found and found.span is not None else None


def category(raw: Any) -> str:
    # "None" and "NA" are blanks among amounts, but may well name a category.
    text = " ".join(raw.split()) if isinstance(raw, str) else Cell(clean(raw), 0, 0).text
    text = unicodedata.normalize("NFC", text)  # a Mac and Windows store an accent differently
    if text.lower() in ("true", "false"):
        return text.upper()
    return re.sub(r"^(-?\d+)\.0+$", r"\1", text) or BLANK
