"""Amounts written as text: accounting formats, and which of "." and "," is the decimal mark."""

import math
import re
import statistics
from collections.abc import Iterable, Sequence
from functools import lru_cache
from typing import NamedTuple

from pyreserve.reading.grid import Cell
from pyreserve.reading.notes import Notes
from pyreserve.support.finding import Finding

CURRENCY_CODES = (
    "USD|EUR|GBP|CHF|AUD|NZD|CAD|JPY|CNY|RMB|HKD|SGD|INR|ZAR|BRL|MXN|SEK|NOK|DKK|PLN|CZK|HUF|RON|TRY|AED|SAR|MYR"
)
# These patterns are compiled when first used, which a range of plain numbers never does.
_CURRENCY = rf"(?i)[A-Z]{{0,2}}\$|[£¥¤\u20a0-\u20bf]|(?<![a-z])(?:{CURRENCY_CODES}|kr|Rs|Fr|zł|Kč|Ft|R)\.?(?![a-z])"
_DASHES = str.maketrans("−–—\u2012’", "----'")
_FULL_WIDTH = {0xFEE0 + code: code for code in range(0x21, 0x7F)}  # as East Asian keyboards type them
_DIGITS = re.compile(r"(\d[\d.,' ]*|[.,]\d+)([eE][+-]?\d{1,3})?", re.ASCII)
# Groups of three, or of two as in India, split by one kind of mark.
_GROUPS = r"[1-9]\d{{0,2}}(?:{0}\d{{3}})+|[1-9]\d?(?:{0}\d\d)+{0}\d{{3}}"
_NUMBER = {
    mark: ("(?:\\d*|" + "|".join(_GROUPS.format(re.escape(group)) for group in f"{other}' ") + rf")(?:\{mark}\d*)?")
    for mark, other in (".,", ",.")
}
MARK_NAMES = {".": "point", ",": "comma"}


class Readings(NamedTuple):
    """What a text is worth under each decimal mark; None where that mark cannot be right."""

    point: float | None
    comma: float | None
    is_money: bool = False

    def under(self, mark: str) -> float | None:
        return self.point if mark == "." else self.comma


def is_code(text: str) -> bool:
    """Whether it names a row or a column of a supervisor's template: R0160 is not 160 rand."""
    return len(text) == 5 and text[:2].upper() in ("R0", "C0", "C1", "Z0") and text[2:].isdecimal()


@lru_cache(maxsize=65536)
def readings(text: str) -> Readings | None:
    """None when the text is no amount at all. A lone dash is the accountant's zero."""
    if len(text) > 60 or is_code(text):
        return None
    if text.isascii() and text.isdigit() and text != "000":  # most are, and either mark reads them alike
        return Readings(float(text), float(text))
    text, currencies = re.subn(_CURRENCY, "", text.translate(_FULL_WIDTH).translate(_DASHES))
    if text.strip("' ()") == "000" and (currencies or text != "000"):
        return None  # the heading of a column in thousands
    text = text.strip("'=\" ")
    if text and not text.strip("- "):
        return Readings(0.0, 0.0)
    sign = 1.0
    if text.startswith("(") and text.endswith(")"):
        sign, text = -1.0, text[1:-1]
    elif text.startswith("-") != text.endswith("-"):
        sign, text = -1.0, text.removeprefix("-").removesuffix("-")
    match = _DIGITS.fullmatch(text.removeprefix("+").strip())
    if match is None:
        return None
    point, comma = (_value(match[1], match[2] or "", mark, sign) for mark in ".,")
    return None if point is None and comma is None else Readings(point, comma, currencies > 0)


def _value(digits: str, exponent: str, mark: str, sign: float) -> float | None:
    if not re.fullmatch(_NUMBER[mark], digits):
        return None
    value = sign * float(re.sub(rf"[^\d{mark}]", "", digits).replace(",", ".") + exponent)
    return value + 0.0 if math.isfinite(value) else None


def is_amount(cell: Cell) -> bool:
    return isinstance(cell.value, float) or (isinstance(cell.value, str) and readings(cell.value) is not None)


def amount(cell: Cell, mark: str) -> float | None:
    """The cell's amount, or None when it holds none under this decimal mark."""
    if isinstance(cell.value, float):
        return cell.value
    found = readings(cell.value) if isinstance(cell.value, str) else None
    return found.under(mark) if found else None


def rough_amount(cell: Cell) -> float | None:
    """The cell's amount before the decimal mark is known: good for finding the layout, not for reserving."""
    value = amount(cell, ".")
    return amount(cell, ",") if value is None else value


def why_no_amount(cell: Cell, mark: str) -> str:
    """The cause, for a message about a cell that should hold an amount."""
    if cell.value is None:
        return "is blank. A blank is not a zero: type the amount, or 0"
    if is_amount(cell):
        return f'holds "{cell.text}", which is not a number when the decimal mark is a {MARK_NAMES[mark]}'
    if isinstance(cell.value, str):
        return f'holds the text "{cell.text[:40]}", not an amount'
    return f"holds {cell.text}, not an amount"


def decimal_mark(cells: Iterable[Cell], separator: str | None, notes: Notes) -> str:
    """Decide once for all the amounts whether 1,234 is a thousand and more, or one and a bit."""
    proofs: dict[str, list[Cell]] = {".": [], ",": []}
    doubtful: list[tuple[Cell, Readings]] = []
    plain: list[float] = []
    for cell in cells:
        found = readings(cell.value) if isinstance(cell.value, str) else None
        if found is None or found.point == found.comma:
            if value := rough_amount(cell):
                plain.append(abs(value))
        elif found.point is None or found.comma is None:
            proofs["," if found.point is None else "."].append(cell)
        else:
            doubtful.append((cell, found))
    if proofs["."] or proofs[","]:
        # A cell that disagrees with the majority is refused later, by address.
        mark = max(proofs, key=lambda mark: len(proofs[mark]))
    else:
        mark = _resolve(doubtful, plain, separator, notes) if doubtful else "."
    if mark == "," or doubtful:
        example, _ = doubtful[0] if doubtful else (proofs[mark][0], None)
        value = amount(example, mark)
        notes.assume("Numbers", f'Decimal {MARK_NAMES[mark]}: "{example.text}" in {example.address} is {value:.15g}.')
    return mark


def _resolve(doubtful: Sequence[tuple[Cell, Readings]], plain: list[float], separator: str | None, notes: Notes) -> str:
    """Every mark in the data has exactly three digits after it, so it may be either kind."""
    cell, _ = doubtful[0]
    seen, other = (".", ",") if "." in cell.text else (",", ".")
    for odd, _ in doubtful:
        if other in odd.text:
            raise odd.refuse(
                f'"{odd.text}" and "{cell.text}" in {cell.address} use different marks. '
                "Say which is the decimal mark, with decimal=point or decimal=comma."
            )
    if separator == ",":
        return "."
    if any(found.is_money for _, found in doubtful):
        return other
    if plain:
        # The two readings are a thousand times apart: take the one that is the size of the other amounts.
        as_decimal = statistics.median(abs(found.under(seen) or 0.0) for _, found in doubtful)
        size = statistics.median(plain) / as_decimal
        if size > 100 or (size > 10 and len(doubtful) >= 10):
            return other
        if size < 3 and len(plain) > len(doubtful):
            return seen
    if seen == "," and separator != ";":
        notes.warn(
            Finding(
                "read_as_thousands",
                f'"{cell.text}" was read as thousands.',
                "If its comma is decimal, say decimal=comma.",
                cell=cell.address,
            )
        )
        return "."
    raise cell.refuse(
        f'"{cell.text}" could have a decimal {MARK_NAMES[seen]} or a thousands separator, and no other cell tells '
        "which. Say which is the decimal mark, with decimal=point or decimal=comma."
    )
