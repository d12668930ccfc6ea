"""The triangles and the tables of premium on a sheet, each with its role and the names that its line may have."""

import itertools
import re
from collections.abc import Iterator, Sequence
from dataclasses import replace

from pyreserve.reading import labels, words
from pyreserve.reading.amounts import CURRENCY_CODES, is_amount
from pyreserve.reading.grid import Cell, Rows, filled, is_blank
from pyreserve.reading.headings import counts_ages, holds_periods
from pyreserve.reading.lines import roles
from pyreserve.reading.lines.blocks import FoundTable, as_range, tables_on
from pyreserve.reading.lines.pieces import DataSheet, Piece, unused
from pyreserve.reading.lines.roles import PREMIUMS, line_named, role_named
from pyreserve.reading.origin_rows import adds_up, is_data

# A table with no headings is taken for a triangle only if it is titled as one, and has this many amounts in a row.
_LEAST_WIDTH = 4
_FIRST_AGES = (0, 1, 3, 6, 9, 12)
_MONEY = rf"(?:[£€$]|\b[kmT]?(?:{CURRENCY_CODES}|[Ee]uros?)(?:k|m|bn)?\b)"
_SCALE = r"(?:'?000s?|\b(?:[Tt]housands|[Mm]illions|units|[km])\b)"
_UNIT_OR_DATE = re.compile(
    rf"\(?(?:\b(?:[Aa]mounts )?in )?(?:{_MONEY} ?{_SCALE}?"
    rf"|(?:thousands|millions|units)(?: of {_MONEY})?|(?<![\d ,.])'?000s?)\)?"
    r"|\(?\b[Aa]s (?:at|of) .*"
)
NO_TRIANGLE = "It is no triangle, and no table of premium."


def pieces_on(sheet: DataSheet) -> Iterator[Piece]:
    tables, titles = tables_on(sheet.cells.compact().cells())
    names = sheet.cells.names
    is_whole = _names_only_a_line(names[0], [role_named([*table.texts, *titles]) for table in tables])
    for table in tables:
        stated = [*table.texts, *titles]
        texts = (*stated, *names[is_whole:])
        named = [text for text in texts if text.startswith(roles.NAMED)]
        line = first_name(named) or (names[0] if is_whole else first_name(names))
        own = [
            text for text in table.texts if not (words.ORIGIN(text) or words.DEVELOPMENT(text)) or role_named([text])
        ]
        of_role = [text for text in texts if text not in named]
        title = next((text for text in own if text not in named and re.search(r"[^\W\d]{2}", text)), "")
        piece = Piece(
            line=line,
            titled=first_name([_without_unit_and_date(text) for text in own]),
            role=role_named(of_role),
            cells=as_range(table.rows, replace(sheet.cells, names=names[is_whole:])),
            place=f"{sheet.place}, {table.address}",
            texts=tuple(of_role),
            names=(", ".join(filter(None, (names[0], title if len(tables) > 1 else ""))), *names, *own, table.address),
            is_doubtful=role_named(stated) is None,
            is_role_weak=len(names) > 1 and role_named(of_role[:-1]) is None,
        )
        yield from _of_table(piece, table)
    if not tables:
        yield unused(sheet.place, "It has no amounts.")


def _names_only_a_line(name: str, titled_roles: Sequence[str | None]) -> bool:
    """Whether a word such as "paid" is part of the line's name, as in "Paid family leave". The titles must show it."""
    role, said = role_named([name]), {each for each in titled_roles if each in (roles.PAID, "incurred", "premium")}
    is_of_a_side = role in (*roles.NET_OF.values(), *roles.CEDED_OF.values())
    if role is None or is_of_a_side or not line_named(name) or not said:
        return False
    first, *others = name.split()
    is_a_phrase = role_named([first]) == role and len(others) > 1 and line_named(name) == " ".join(others).lower()
    return is_a_phrase or (roles.PAID in said and said != {role})


def _without_unit_and_date(title: str) -> str:
    """A line's tables need not state those alike."""
    return title if title.startswith(roles.NAMED) else _UNIT_OR_DATE.sub("", title).strip(" ,:-–")


def first_name(texts: Sequence[str]) -> str:
    return next(filter(None, map(line_named, texts)), "")


def _of_table(piece: Piece, table: FoundTable) -> Iterator[Piece]:
    is_wide = max(sum(map(is_amount, row)) for row in table.rows) >= _LEAST_WIDTH
    is_premium = piece.role in PREMIUMS
    if table.has_headings and is_premium:
        yield replace(piece, develops=_is_ragged(table.rows[1:]))
    elif table.has_headings:
        yield replace(piece, cells=as_range(_from_first_origin(table.rows), piece.cells))
    elif any(map(words.PREMIUM, piece.texts)) and (columns := list(_premium_columns(piece, table.rows))):
        yield from columns
    elif is_premium or young_cells(table.rows) or (piece.role and is_wide and _is_ragged(table.rows)):
        yield piece
    else:
        is_doubtful = piece.role in (roles.PAID, "incurred") or (is_wide and _is_ragged(table.rows))
        # The text in its first row of amounts may be a person's name, and so does not describe it.
        records = {cell.text for row in table.rows if any(map(is_amount, row)) for cell in row}
        texts, names = (tuple(x for x in each if x not in records) for each in (piece.texts, piece.names[1:]))
        piece = replace(piece, titled="", texts=texts, names=(f"{names[0]}, {table.address}", *names))
        yield replace(piece, role="", why_not=NO_TRIANGLE, is_doubtful=is_doubtful)


def _is_ragged(rows: Rows) -> bool:
    return len({count for row in rows if (count := sum(map(is_amount, row)))}) > 2


def _label_of(row: Sequence[Cell]) -> labels.Period | None:
    found = labels.period(filled(row)[0]) if filled(row) else None
    return found if found and found.span is not None else None


def _from_first_origin(rows: Rows) -> Rows:
    """Without the rows, from before a line began, that a company's standard form leaves blank."""
    origins = [each for row in rows if (each := _label_of(row)) and any(map(is_data, filled(row)[1:]))]
    first = min(origins, default=None)
    return [row for row in rows if not (first and len(filled(row)) == 1 and (_label_of(row) or first) < first)]


def young_cells(rows: Rows) -> list[tuple[Cell, Cell, Cell]]:
    """Each origin, age and amount of a table with one or two origins, which is too small to be known by its shape."""
    rows = [row for row in rows if any(map(is_amount, row)) or any(map(labels.age, row[1:]))]
    rows = [row for row in rows if len(filled(row)) > 1 or not _label_of(row)]
    body = list(itertools.takewhile(_label_of, reversed(rows)))[::-1]
    if not 0 < len(body) <= 2 or len(body) == len(rows):
        return []
    heading = rows[-len(body) - 1]
    origin = body[0].index(filled(body[0])[0])
    ages = [j for j in range(origin + 1, len(heading)) if heading[j].value is not None]
    numbers = [each.number for j in ages if (each := labels.age(heading[j]))]
    is_first_age = len(numbers) == len(ages) == 1 and numbers[0] in _FIRST_AGES
    if not (is_first_age or counts_ages([heading[j] for j in ages])):
        return []
    return [(row[origin], heading[j], row[j]) for row in body for j in ages if row[j].value is not None]


def _premium_columns(piece: Piece, rows: Rows) -> Iterator[Piece]:
    """Of a table by origin, which may have a column for each line or for gross and net, or a column of lines."""
    first = next(i for i, row in enumerate(rows) if any(map(is_amount, row)))
    above, body = [row for row in rows[:first] if not is_blank(row)], [row for row in rows[first:] if not is_blank(row)]
    origin = next((j for j in range(len(rows[0])) if holds_periods(body, j)), None)
    heading = above[-1] if above and len(filled(above[-1])) > 1 else None
    key = next((j for j, cell in enumerate(heading or ()) if _heads_lines(cell, body, j)), None)
    if heading and (key is not None or origin is None):
        origin = next((j for j, cell in enumerate(heading) if words.ORIGIN(cell.text) or words.PERIOD(cell.text)), None)
    if origin is None or heading is None:
        return
    columns = [j for j in range(len(heading)) if j not in (origin, key) and any(is_amount(row[j]) for row in body)]
    if len(body) > 2 and body[-1][origin].value is None and adds_up(body, [*columns, *columns]):
        body = body[:-1]  # a total with no label
    context = [text for text in piece.texts if text not in [cell.text for cell in heading]]
    for j in columns:
        title = heading[j].text
        texts = (title, *context)
        role = role_named(texts) if role_named(texts) in PREMIUMS else ""
        named = "" if words.PREMIUM(title) or words.AMOUNT(title) else line_named(title)
        for line in dict.fromkeys("" if key is None else row[key].text for row in body):
            own = [
                [row[origin], row[j]]
                for row in (heading, *body)
                if key is None or row is heading or row[key].text == line
            ]
            yield replace(
                piece,
                line=line or named or piece.line,
                role=role,
                cells=as_range(own, piece.cells),
                place=", ".join(filter(None, (piece.place, line, f'"{title}"'))),
                texts=texts,
                names=(", ".join(filter(None, (piece.names[1], line, title))), line, title, *piece.names[1:]),
            )


def _heads_lines(cell: Cell, body: Rows, column: int) -> bool:
    """Its lines may be numbered."""
    is_repeated = len({row[column].value for row in body}) <= len(body) / 2
    return words.LINE(cell.text) and not words.PREMIUM(cell.text) and (not is_amount(body[0][column]) or is_repeated)
