"""The options `bounds`, `lower` and `upper`, as far as they can be read without the triangle."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from pyreserve.reading import words
from pyreserve.reading.amounts import amount, decimal_mark, is_amount, why_no_amount
from pyreserve.reading.grid import ABSENT, Cell, ErrorValue, Range, Rows, filled, is_blank
from pyreserve.reading.notes import Notes
from pyreserve.support.errors import InputError
from pyreserve.support.options import Optional, Options, Read, option

EXAMPLE = '"developments 30 and later: 0 to 5,000"'
_HEADINGS = (
    words.ORIGIN,
    words.DEVELOPMENT,
    words.Words("lower|low|min|minimum|floor|at least"),
    words.Words("upper|high|max|maximum|cap|ceiling|at most"),
)
_SELECTION = re.compile(r"\b(?:(origins?|accident (?:year|quarter|period)s?)|(developments?|devs?|lags?))\b", re.I)
_EVERY_CELL = re.compile(r"all( future)?( cells)?|every cell", re.I)
_LIMITS = tuple(
    re.compile(form, re.I)
    for form in (
        r"(?:between |from )?(?P<lower>.+?) (?:to|and) (?P<upper>.+)",
        r"(?:at least|>=|≥|min(?:imum)?) ?(?P<lower>.+)",
        r"(?:at most|up to|<=|≤|max(?:imum)?) ?(?P<upper>.+)",
        r"(?P<lower>.+) or more",
        r"(?P<upper>.+) or less",
    )
)
# Where it was typed; the origins and the developments, in words; and the cells of the lower and the upper bound.
_Typed = tuple[Cell, str, str, Cell, Cell]


def _sentence(cell: Cell, text: str) -> _Typed:
    where, _, limits = text.rpartition(":")
    match = next(filter(None, (form.fullmatch(limits.strip().removesuffix(".")) for form in _LIMITS)), None)
    before, *named = _SELECTION.split(where)
    kinds = [bool(origin) for origin in named[::3]]
    is_clear = len(set(kinds)) == len(kinds) and not before.strip() if kinds else _EVERY_CELL.fullmatch(before.strip())
    if not match or not is_clear:
        raise cell.refuse(
            f'"{text.strip()[:60]}" is not a bound. Write one as {EXAMPLE}, "origin 2024, development 2: at least 100" '
            'or "all: at most 900".'
        )
    chosen = {kind: re.sub(r"(,| and)? *$", "", each).strip() for kind, each in zip(kinds, named[2::3], strict=True)}
    lower, upper = (cell._replace(value=match.groupdict().get(side)) for side in ("lower", "upper"))
    return cell, chosen.get(True, ""), chosen.get(False, ""), lower, upper


def _columns(row: list[Cell]) -> list[int | None] | None:
    """Where this row has each heading, if it is the row of headings."""
    texts = [re.sub(r"s\b", "", cell.text) for cell in row]
    found = [[j for j, text in enumerate(texts) if names(text) and not re.search(r"\d", text)] for names in _HEADINGS]
    if not (any(found[:2]) and any(found[2:])):
        return None
    for places in found:
        if len(places) > 1:
            raise row[places[1]].refuse("in bounds, this heading means the same as an earlier one.")
    # Any other column is the user's own, unless it could be a misspelling of one that is missing.
    others = [] if all(found) else [cell for j, cell in enumerate(row) if [j] not in found]
    for cell in others:
        if cell.value is not None and not words.Words("reasons?|notes?|comments?")(cell.text):
            raise cell.refuse("the headings of bounds are Origins, Developments, Lower, Upper and Reason.")
    return [places[0] if places else None for places in found]


def _typed(rows: Rows) -> Iterator[_Typed]:
    rows = [row for row in rows if not is_blank(row)]
    for cell in (cell for row in rows for cell in row):
        if isinstance(cell.value, ErrorValue):
            raise cell.refuse(f"a bound is {cell.text}.")
    if all(len(filled(row)) == 1 for row in rows):
        for (cell,) in map(filled, rows):
            if len(rows) == 1 or words.fold(cell.text) not in ("bound", "bounds"):
                yield from (_sentence(cell, text) for text in cell.text.split("|"))
        return
    first, columns = next(((i + 1, found) for i, row in enumerate(rows) if (found := _columns(row))), (0, None))
    if columns is None:
        if len(rows[0]) not in (3, 4):
            raise InputError(
                "bounds must have the columns Origins, Developments, Lower and Upper, or a line such as "
                f'{EXAMPLE} in each row. Give a range shaped like the square as a pair: "lower" or "upper", range.'
            )
        columns = [None, 0, 1, 2] if len(rows[0]) == 3 else [0, 1, 2, 3]
    for row in rows[first:]:
        origins, developments, lower, upper = (ABSENT if j is None else row[j] for j in columns)
        if is_blank([lower, upper]):
            raise filled(row)[0].refuse("this row of bounds has neither a lower nor an upper bound.")
        named = (_SELECTION.sub("", cell.text, 1).strip() for cell in (origins, developments))
        yield filled(row)[0], next(named), next(named), lower, upper


def _mark(cells: list[Cell], given: Any) -> str:
    """A bound has few neighbours to tell its size, so a lone 5.000 is refused, and 5,000 is five thousand."""
    return decimal_mark([cell for cell in cells if isinstance(cell.value, str)], Range.of(given).separator, Notes())


def _amount(cell: Cell, mark: str, name: str) -> float | None:
    # Here a dash could as well mean "no bound" as the accountant's zero.
    value = amount(cell, mark) if any(map(str.isdigit, cell.text)) else None
    if cell.value is not None and (value is None or abs(value) > 1e30):
        cause = why_no_amount(cell, mark) if value is None and any(map(str.isalnum, cell.text)) else "is not an amount"
        raise InputError(f"In {name}, {cell.address} {cause}. For no bound, leave it blank.")
    return value


def rules(name: str, given: Any) -> Read | None:
    """For each bound: its address, its origins and its developments in words, and its lower and upper amounts."""
    if isinstance(given, Read):
        return given
    typed = list(_typed(Range.of(given).cells()))
    mark = _mark([cell for each in typed for cell in each[3:]], given)
    found = [
        Read((place.address, origins, developments, _amount(lower, mark, name), _amount(upper, mark, name)))
        for place, origins, developments, lower, upper in typed
    ]
    return Read(found) if found else None


def square(name: str, given: Any) -> Read | float | None:
    """One amount for every future cell; or the range's top row and left column, then its rows.

    Only the triangle can tell whether the first row and column are labels, so text is kept there.
    """
    if isinstance(given, Read):
        return given
    rows = Range.of(given).cells()
    if all(map(is_blank, rows)):
        return None
    body = [cell for row in rows[1:] for cell in row[1:]] or rows[0]
    mark = _mark(body, given)
    if len(rows) == len(rows[0]) == 1:
        return _amount(rows[0][0], mark, name)

    def kept(cell: Cell, is_edge: bool) -> Any:
        is_label = is_edge and cell.value is not None and not (is_amount(cell) and amount(cell, mark) is not None)
        return cell.text if is_label else amount(cell, mark) if is_edge else _amount(cell, mark, name)

    values = (Read(kept(cell, not i * j) for j, cell in enumerate(row)) for i, row in enumerate(rows))
    return Read((rows[0][0].row, rows[0][0].column, *values))


# Next period, a bound's cells are no longer the future.
_OF_A_BOUND = {"takes_range": True, "is_of_a_line": True, "is_carried": False}


@dataclass(frozen=True)
class Bounds(Options):
    bounds: Read | None = option(
        None,
        Optional(rules),
        f"Bounds on the means of future increments: lines such as {EXAMPLE}, or a table with the columns Origins, "
        "Developments, Lower and Upper.",
        **_OF_A_BOUND,
    )
    lower: Read | float | None = option(
        None,
        Optional(square),
        "The least mean of each future increment: one amount, or a range shaped like the square.",
        **_OF_A_BOUND,
    )
    upper: Read | float | None = option(None, Optional(square), "The greatest, in the same way.", **_OF_A_BOUND)


def as_sentence(rule: Read) -> str:
    """One of the `rules`, as it could be typed."""
    _, origins, developments, lower, upper = rule
    named = {"origins": origins, "developments": developments}
    where = ", ".join(f"{kind} {text}" for kind, text in named.items() if text) or "all"
    if upper is None:
        return f"{where}: at least {lower:.15g}"
    return f"{where}: at most {upper:.15g}" if lower is None else f"{where}: {lower:.15g} to {upper:.15g}"
