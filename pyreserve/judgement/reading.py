"""Judgements as they are typed, in one canonical form. Only a triangle can say which cells their labels name."""

import re
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from pyreserve.judgement import fields
from pyreserve.judgement.entries import REASON, TABLE, Entry, Judgement
from pyreserve.judgement.fields import ALL, DEVELOPMENT, FIELDS, LINK, OPTIONS, RATIO, JudgementField
from pyreserve.reading import words
from pyreserve.reading.amounts import amount, decimal_mark, why_no_amount
from pyreserve.reading.grid import ABSENT, Cell, ErrorValue, Range, Rows, as_series, filled, is_blank
from pyreserve.reading.notes import Notes
from pyreserve.support import options
from pyreserve.support.errors import InputError
from pyreserve.support.options import Read

NAMES = (*OPTIONS, TABLE, REASON)
HEADINGS = ("Judgement", "Origins or periods", "Developments", "Value", "Reason")
_HEADINGS = tuple(
    map(words.Words, ("judge?ments?|selections?", "origins?|periods?", "developments?", "values?", "reasons?"))
)
# A value without a label is the kth of so many.
POSITION = re.compile(r"(\d+) of (\d+)")


class _Typed(NamedTuple):
    name: str
    periods: str
    developments: str
    value: Cell
    reason: str
    place: str


def _field(option: str) -> JudgementField:
    return FIELDS[OPTIONS[option][0]]


def _in_scope(name: str, where: str, value: Cell, place: str) -> _Typed:
    is_link = _field(name).scope == LINK
    return _Typed(name, "" if is_link else where, where if is_link else "", value, "", place)


def _sentences(name: str, cell: Cell) -> Iterator[_Typed]:
    """Such as "2023: 70% | 2024: 72%". A lone part is the value, unless the judgement needs none."""
    field = _field(name)
    for part in cell.text.split("|"):
        before, colon, after = (each.strip() for each in part.partition(":"))
        if field.scope == RATIO:
            if not (before and after):
                raise InputError(f'{name} takes an origin and a development, as in "2019: 12", not "{part[:40]}".')
            yield _Typed(name, before, after, ABSENT, "", name)
        elif colon:
            yield _in_scope(name, before, cell._replace(value=after or None), name)
        elif field.implied is not None:
            yield _in_scope(name, before, ABSENT, name)
        else:
            yield _in_scope(name, "", cell._replace(value=before) if "|" in cell.text else cell, name)


def _is_heading(cell: Cell) -> bool:
    return isinstance(cell.value, str) and not re.search(r"\d", cell.text)


def _as_columns(name: str, rows: Rows) -> Rows:
    """Turned if they run across, and without any heading."""
    scope = _field(name).scope
    if len(rows[0]) > 2 or (len(rows) == 1 and scope != RATIO):
        rows = [list(column) for column in zip(*rows, strict=True)]
    if len(rows[0]) > 2 or (scope == RATIO and len(rows[0]) != 2):
        raise InputError(f"{name} must have two rows or columns, of labels and values; or one, of values alone.")
    is_number = OPTIONS[name][0] not in ("average", "scaling") and all(
        cell.text.upper() not in ("TRUE", "FALSE") for cell in rows[0]
    )
    return rows[1:] if is_number and _is_heading(rows[0][-1]) else rows


def _lines(name: str, rows: Rows, is_labelled: bool) -> Iterator[_Typed]:
    """A row or a column of values, with their labels beside them or by position."""
    field = _field(name)
    if field.scope in (ALL, DEVELOPMENT):
        raise InputError(f"{name} must be one value, not a range of {len(rows) * len(rows[0])} cells.")
    if not is_labelled:
        rows = _as_columns(name, rows)
    for k, row in enumerate(rows, 1):
        first, place = row[0], f"{row[-1].address} of {name}"
        if row[-1].value is None or (len(row) == 2 and words.TOTAL(first.text)):
            continue
        if len(row) == 2 and first.value is None:
            raise InputError(f"{place} has no label beside it.")
        if field.scope == RATIO:
            yield _Typed(name, first.text, row[1].text, ABSENT, "", place)
        elif OPTIONS[name][0] == "exclude_diagonal" and len(row) == 1:
            yield _in_scope(name, first.text, ABSENT, place)
        else:
            yield _in_scope(name, first.text if len(row) == 2 else f"{k} of {len(rows)}", row[-1], place)


def _advice(name: str) -> str:
    return options.did_you_mean(name, OPTIONS) or "The reference lists them."


def _table(rows: Rows) -> Iterator[_Typed]:
    rows = [row for row in rows if not is_blank(row)]
    first = next(
        (i for i, row in enumerate(rows) if any(_HEADINGS[0](cell.text) for cell in row) and len(filled(row)) > 1), None
    )
    if first is not None and not any(_HEADINGS[3](cell.text) for cell in rows[first]):
        first = None
    if first is None and rows and len(rows[0]) != len(HEADINGS):
        raise InputError(f"{TABLE} must have the columns {', '.join(HEADINGS)}.")
    columns: list[int | None] = list(range(len(HEADINGS)))
    if first is not None:
        columns = [next((j for j, cell in enumerate(rows[first]) if names(cell.text)), None) for names in _HEADINGS]
        for j, cell in enumerate(rows[first]):
            # Any other column is the user's own, unless it could be a misspelling of one that is missing.
            if j not in columns and None in columns[:-1] and not is_blank(row[j] for row in rows[first:]):
                raise InputError(f"{cell.address} of {TABLE}: the headings are {', '.join(HEADINGS)}.")
    for row in rows[0 if first is None else first + 1 :]:
        named, periods, developments, value, reason = (ABSENT if j is None else row[j] for j in columns)
        name, place = re.sub(r"[ –-]+", "_", named.text.lower()), f"{filled(row)[0].address} of {TABLE}"
        if name not in OPTIONS:
            raise InputError(f'{place}: "{named.text[:40]}" is not a judgement. {_advice(name)}')
        yield _Typed(name, periods.text, developments.text, value, reason.text, place)


def _value(typed: _Typed, mark: str) -> Any:
    field, cell = _field(typed.name), typed.value
    if cell.value is None:
        if field.implied is None:
            raise InputError(f"{typed.name} has no value.")
        cell = cell._replace(value=field.implied)
    if field.parse is not fields.amount:
        return field.parse(typed.name, cell.value)
    found = amount(cell, mark)
    if found is None or abs(found) > 1e30:
        raise InputError(f"{typed.name} {why_no_amount(cell, mark)}.")
    return found


def _entries(found: Sequence[_Typed], separator: str | None) -> Iterator[Entry]:
    texts = [
        each.value for each in found if _field(each.name).parse is fields.amount and isinstance(each.value.value, str)
    ]
    mark = decimal_mark(texts, separator, Notes())
    for typed in found:
        name, scope = typed.name, _field(typed.name).scope
        try:
            if typed.periods and scope in (ALL, DEVELOPMENT, LINK):
                raise InputError(f"{name} does not apply to single origins or periods.")
            if typed.developments and scope not in (LINK, RATIO) and OPTIONS[name][0] != "exclude_diagonal":
                raise InputError(f"{name} does not apply to single developments.")
            if OPTIONS[name][0].startswith("exclude") and scope != LINK and not typed.periods:
                raise InputError(f"{name} must say which, under {HEADINGS[1]}.")
            yield Entry.of_row(typed._replace(value=_value(typed, mark)))
        except InputError as error:
            raise InputError(str(error) if typed.place == name else f"{typed.place}: {error}") from None


def canonical(name: str, given: Any) -> Any:
    """A plain value where that is all there is to it, and else the entries. None for a blank."""
    if isinstance(given, Read):
        return given
    source = Range.of(as_series(given, drops_heading=True))
    rows = source.cells()
    cells = [cell for row in rows for cell in row]
    if error := next((cell for cell in cells if isinstance(cell.value, ErrorValue)), None):
        raise InputError(f"{error.address} of {name} is {error.text}.")
    if is_blank(cells):
        return None
    if name == REASON:
        return " ".join(cell.text for cell in filled(cells))
    if name == TABLE:
        typed = _table(rows)
    elif len(cells) == 1:
        typed = _sentences(name, cells[0])
    else:
        typed = _lines(name, rows, source.is_labelled)
    entries = list(_entries(list(typed), source.separator))
    if name != TABLE and len(entries) == 1 and _field(name).implied is None and not any(entries[0][1:3]):
        return entries[0].value
    return Read(each.row for each in entries) or None


def read_judgement(given: Mapping[str, Any]) -> Judgement:
    """From those of the options that are judgements."""
    values = ((name, canonical(name, given[name])) for name in NAMES if given.get(name) is not None)
    return Judgement(tuple((name, value) for name, value in values if value is not None))
