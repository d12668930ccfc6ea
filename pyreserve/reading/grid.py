"""Cells as a spreadsheet holds them, each with its address."""

import bisect
import datetime as dt
import functools
import itertools
import math
import numbers
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from typing import Any, NamedTuple

from pyreserve.support.errors import InputError
from pyreserve.support.limits import MOST_CELLS


@dataclass(frozen=True)
class ErrorValue:
    """A cell that holds an error such as #N/A, or no usable value. It is never a blank."""

    text: str


class Percentage(float):
    """A number that is shown as a percentage: 0.03 for 3%."""


Value = float | str | dt.date | ErrorValue | None

# Spreadsheets translate these names (#NV, #WERT!, #¡VALOR!), and save a too-narrow column as ####.
_ERROR_TEXT = re.compile(r"#[¡¿]?[^\W\d][\w/.\-]*[!?]?|#{2,}|Err:\d{3}")
# COM hands over Excel's error number n as this integer plus n.
_COM_ERROR = -2146828288
ERROR_NAMES = {
    2000: "#NULL!",
    2007: "#DIV/0!",
    2015: "#VALUE!",
    2023: "#REF!",
    2029: "#NAME?",
    2036: "#NUM!",
    2042: "#N/A",
    2043: "#GETTING_DATA",
    2045: "#SPILL!",
    2046: "#CONNECT!",
    2047: "#BLOCKED!",
    2048: "#UNKNOWN!",
    2049: "#FIELD!",
    2050: "#CALC!",
}
# What R, pandas and databases write for "no value".
_BLANK_TEXT = frozenset({"", '""', "na", "n/a", "n.a.", "nan", "<na>", "nat", "null", "none", "."})
# Reading a layout needs to see that there are blank lines, not how many. A small range is not worth shortening.
_BLANK_LINES_KEPT, _FEW_CELLS = 2, 2_000
_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u200e\u200f\x1a"))


@functools.lru_cache(maxsize=1024)
def column_letters(column: int) -> str:
    """The spreadsheet name of a column counted from zero."""
    quotient, remainder = divmod(column, 26)
    return (column_letters(quotient - 1) if quotient else "") + chr(ord("A") + remainder)


def parse_address(address: str) -> tuple[int, int] | None:
    """The row and column, counted from zero, of an address such as $G$4."""
    match = re.fullmatch(r"\$?([A-Z]{1,3})\$?([1-9][0-9]{0,6})", address.strip().upper())
    if match is None:
        return None
    return int(match[2]) - 1, sum(26**i * (ord(letter) - 64) for i, letter in enumerate(reversed(match[1]))) - 1


class Cell(NamedTuple):
    """A value and its place, counted from zero. A cell that the source leaves out has row -1."""

    value: Value
    row: int
    column: int

    @property
    def address(self) -> str:
        return f"{column_letters(self.column)}{self.row + 1}" if self.row >= 0 else ""

    @property
    def text(self) -> str:
        """The value as a label or a message shows it."""
        value = self.value
        if isinstance(value, float):
            return f"{value:.15g}"
        if isinstance(value, ErrorValue):
            return value.text
        return "" if value is None else str(value)

    def refuse(self, cause: str) -> InputError:
        return InputError(f"{self.address}: {cause}")


ABSENT = Cell(None, -1, -1)
Rows = list[list[Cell]]


@dataclass(frozen=True)
class Range:
    """Values with the place they came from, so that messages name the sheet's own cells.

    `separator` is a text file's, which hints at its decimal mark. `names` are the sheet's and the file's. `rows`
    and `columns` have each one's place, where they were picked from a larger table. `later` is how many more periods
    that table has for the newest origin among these rows, and `heading` is which of the rows heads it. Where it
    `is_labelled`, each row is known to be a label and its value, as those of a dictionary or a pandas Series are.
    """

    values: Any
    top: int = 0
    left: int = 0
    separator: str | None = None
    names: tuple[str, ...] = ()
    rows: tuple[int, ...] = ()
    columns: tuple[int, ...] = ()
    encoding: str = ""
    later: int = 0
    heading: int | None = None
    is_labelled: bool = False

    @classmethod
    def of(cls, values: Any) -> "Range":
        if isinstance(values, cls):
            return values
        if _has_labels(values):
            return cls([[label, value] for label, value in values.items()], is_labelled=True)
        return cls(values)

    def compact(self, blank_lines: int = _BLANK_LINES_KEPT) -> "Range":
        """With each run of blank rows or columns cut short, so that work follows the cells that hold something."""
        rows = as_rows(self.values)
        width = max(map(len, rows), default=0)
        if width * len(rows) <= _FEW_CELLS:
            return replace(self, values=rows)
        used = {i: columns for i, row in enumerate(rows) if row and (columns := used_columns(row))}
        down = _lines_near(used, len(rows), blank_lines)
        across = _lines_near(set().union(*used.values()), width, blank_lines)
        return replace(
            self,
            values=[[rows[i][j] for j in across[: bisect.bisect_left(across, len(rows[i]))]] for i in down],
            rows=tuple(self.rows[i] if self.rows else self.top + i for i in down),
            columns=tuple(self.columns[j] if self.columns else self.left + j for j in across),
        )

    def cells(self) -> Rows:
        """A rectangle of cells. One value is one cell, and a flat list is one row."""
        rows = as_rows(self.values)
        width = max(map(len, rows), default=0)
        if width * len(rows) > MOST_CELLS:
            raise InputError(f"{len(rows):,} rows by {width:,} columns is over the limit of {MOST_CELLS:,} cells.")
        columns = self.columns or range(self.left, self.left + width)
        return [
            [Cell(clean(row[j]) if j < len(row) else None, i, columns[j]) for j in range(width)]
            for i, row in zip(self.rows or range(self.top, self.top + len(rows)), rows, strict=True)
        ]


def used_columns(row: Sequence[Any]) -> list[int]:
    """Of values that are not yet cleaned."""
    return [j for j, value in enumerate(row) if value is not None and not (isinstance(value, str) and not value)]


def _lines_near(used: Iterable[int], count: int, blank_lines: int) -> list[int]:
    """The lines that are used, a few after each, and the first and last."""
    kept = {0, count - 1}
    for line, following in itertools.pairwise([*sorted(used), count]):
        kept.update(range(line, min(line + blank_lines + 1, following)))
    return sorted(kept)


def _counts_rows(index: Any) -> bool:
    """Whether a pandas index is only the one that it gives by default."""
    return index.name is None and index.tolist() == list(range(len(index)))


def _has_labels(values: Any) -> bool:
    if isinstance(values, Mapping):
        return not any(map(_is_sequence, values.values()))
    is_series = getattr(values, "ndim", None) == 1 and hasattr(values, "items")
    return is_series and not _counts_rows(values.index)


def as_series(values: Any, drops_heading: bool = False) -> Any:
    """A frame of one column as that column; anything else as it is.

    A heading may state a unit, so a frame with one stays a frame, unless the caller has no use for a heading.
    """
    if not (hasattr(values, "iloc") and values.ndim == 2 and values.shape[1] == 1):
        return values
    return values.iloc[:, 0] if drops_heading or not isinstance(values.columns[0], str) else values


def _is_sequence(value: object) -> bool:
    return isinstance(value, Iterable) and not isinstance(value, str | bytes)


def as_rows(values: Any) -> list[list[Any]]:
    if isinstance(values, Mapping):
        raise InputError("A dictionary must have one value for each label. Give a table as rows, or as a frame.")
    if hasattr(values, "columns") and hasattr(values, "to_numpy"):
        return frame_rows(values)
    if hasattr(values, "tolist"):
        values = values.tolist()
    if not _is_sequence(values):
        return [[values]]
    rows = list(values)
    if not any(map(_is_sequence, rows)):
        return [rows]
    if set(map(type, rows)) == {list}:
        return rows
    return [list(row) if _is_sequence(row) else [row] for row in rows]


def frame_rows(frame: Any) -> list[list[Any]]:
    """A pandas frame as it would be saved: with its headings, and with its index unless that only counts rows."""
    counts_rows = _counts_rows(frame.index)
    if not counts_rows:
        frame = frame.reset_index(allow_duplicates=True)
    body: list[list[Any]] = frame.astype(object).to_numpy().tolist()
    headings = frame.columns.tolist()
    return body if counts_rows and headings == list(range(len(headings))) else [headings, *body]


def clean(raw: object) -> Value:
    """Reduce whatever a host, a file or a Python caller put in a cell to a `Value`."""
    if type(raw) is str:
        return _clean_text(raw)
    if raw is None or isinstance(raw, ErrorValue | Percentage):
        return raw
    if isinstance(raw, bool):
        return str(raw).upper()
    if isinstance(raw, float | numbers.Real | Decimal):
        return _clean_number(raw)
    if isinstance(raw, dt.date) and raw == raw:  # pandas' NaT is a date that differs from itself
        return dt.date(raw.year, raw.month, raw.day)
    return _clean_text(str(raw))


def _clean_text(raw: str) -> Value:
    text = " ".join(raw.translate(_INVISIBLE).split())
    if text.lower() in _BLANK_TEXT:
        return None
    return ErrorValue(text) if _ERROR_TEXT.fullmatch(text) else text


def _clean_number(raw: float | numbers.Real | Decimal) -> Value:
    try:
        number = float(raw)
    except OverflowError:
        number = math.inf
    if math.isnan(number):
        return None
    if math.isinf(number):
        return ErrorValue("infinity")
    if number.is_integer() and 2000 <= (code := int(number) - _COM_ERROR) < 2100:
        return ErrorValue(ERROR_NAMES.get(code, f"error {code}"))
    return number


def filled(cells: Iterable[Cell]) -> list[Cell]:
    return [cell for cell in cells if cell.value is not None]


def is_blank(cells: Iterable[Cell]) -> bool:
    return all(cell.value is None for cell in cells)


def span(cells: Iterable[Cell]) -> str:
    """The address of the smallest range that holds these cells."""
    present = [cell for cell in cells if cell.row >= 0]
    first = Cell(None, min(cell.row for cell in present), min(cell.column for cell in present))
    last = Cell(None, max(cell.row for cell in present), max(cell.column for cell in present))
    return first.address if first == last else f"{first.address}:{last.address}"


@functools.lru_cache(maxsize=100_000)
def address_of(row: int, column: int) -> str:
    return f"{column_letters(column)}{row + 1}"
