"""From the tables that were found to the lines that they make, with an account of what was taken from where."""

import datetime as dt
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from pyreserve.reading import units, words
from pyreserve.reading.amounts import amount, decimal_mark, is_amount
from pyreserve.reading.correlation import line_key
from pyreserve.reading.dating import date_in
from pyreserve.reading.grid import Cell, filled
from pyreserve.reading.lines import listings
from pyreserve.reading.lines.pieces import DataSheet, Piece, pieces_on
from pyreserve.reading.lines.roles import NET_OF, PAID, ROLES, is_net
from pyreserve.reading.meaning import measure
from pyreserve.reading.notes import Notes
from pyreserve.reading.triangles import READING_FIELDS, Triangle, read_range
from pyreserve.support.errors import InputError, naming
from pyreserve.support.text import listed
from pyreserve.triangle import core
from pyreserve.triangle.prior_row import with_prior_row

NOT_USED = "Not used"
_UNNAMED = "Claims"
# A workbook cannot hold these in the link to a line.
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x1f]")


class Place(NamedTuple):
    """Where one of a line's inputs was found. A table that is not used has no line."""

    line: str
    what: str
    where: str


class FoundLine(NamedTuple):
    """`date` is the valuation date, where its titles state one."""

    name: str
    triangle: Triangle
    date: dt.date | None


def find_lines(sheets: Iterable[DataSheet], stated: Mapping[str, Any]) -> tuple[list[FoundLine], list[Place]]:
    """In the order in which they come. `stated` has options for reading, and any for a listing."""
    pieces, listed_triangles = list[Piece](), dict[str, core.Triangle]()
    of_listing = {name: value for name, value in stated.items() if name not in ("cumulative", "regrain")}
    for sheet in sheets:
        if "origin" in stated or listings.is_listing(sheet):
            pieces += listings.pieces_of_listing(sheet, of_listing, listed_triangles)
        else:
            pieces += pieces_on(sheet)
    if not listed_triangles and (
        unused := [name for name in stated if name not in ("cumulative", "decimal", "grain", "regrain", "origins")]
    ):
        raise InputError(f"{unused[0]} is an option for a listing of payments, and the data holds none.")
    reading = {} if listed_triangles else {name: stated[name] for name in READING_FIELDS if name in stated}
    lines, places = [], []
    by_line = _by_line(pieces)
    for name, by_role in by_line.items():
        with naming(name):
            lines.append(_line(name, by_role, reading, listed_triangles))
        places += [Place(name, ROLES[role], by_role[role].place) for role in ROLES if role in by_role]
    if not lines:
        raise InputError(
            "No paid triangle is found. Each needs headings for its developments, and labels for its origins."
        )
    used = {(piece.place, line_key(piece.line)) for by_role in by_line.values() for piece in by_role.values()}
    spare = [piece for piece in pieces if not any(piece.place == place for place, _ in used)]
    return lines, [*places, *(Place("", NOT_USED, _described(piece)) for piece in spare)]


def _described(piece: Piece) -> str:
    title = next((text for text in piece.texts[:3] if not words.ORIGIN(text) and text not in piece.place), "")
    return f"{piece.place} ({title[:60]})" if title else piece.place


def _by_line(pieces: Sequence[Piece]) -> dict[str, dict[str, Piece]]:
    """A sheet's or a file's name is its line's, unless two of its tables have one role: then their titles name them."""
    useful = [piece for piece in pieces if piece.role != ""]
    crowded = {
        line_key(one.line)
        for k, one in enumerate(useful)
        for other in useful[:k]
        if (line_key(one.line), one.role) == (line_key(other.line), other.role) and one.titled != other.titled
    }
    groups: dict[str, list[Piece]] = {}
    for piece in useful:
        name = (piece.titled if line_key(piece.line) in crowded else "") or piece.line or _UNNAMED
        name = _CONTROL.sub("", name)
        groups.setdefault(line_key(name), []).append(piece._replace(line=name))
    with_triangles = [group for group in groups.values() if any(not _is_premium(each) for each in group)]
    loose = [piece for group in groups.values() if group not in with_triangles for piece in group]
    if len(with_triangles) == 1 and len({line_key(piece.line) for piece in loose}) == 1:
        with_triangles[0] += loose  # a lone line's premium needs no name
    return {group[0].line: _by_role(group) for group in with_triangles}


def _is_premium(piece: Piece) -> bool:
    return piece.role in ("premium", "net_premium")


def _by_role(group: Sequence[Piece]) -> dict[str, Piece]:
    name, candidates = group[0].line, dict[str, list[Piece]]()
    is_paid_named = any(piece.role in (PAID, "net") for piece in group)
    for piece in group:
        if piece.role:
            candidates.setdefault(piece.role, []).append(piece)
        elif not is_paid_named:
            candidates.setdefault("net" if is_net(piece.texts) else PAID, []).append(piece)
    if PAID not in candidates and "net" in candidates:  # the net amounts are all that there are
        candidates |= {gross: candidates.pop(net) for gross, net in NET_OF.items() if net in candidates}
    if "net" not in candidates and "net_premium" in candidates and "premium" not in candidates:
        candidates["premium"] = candidates.pop("net_premium")
    if "net" not in candidates:
        candidates = {role: each for role, each in candidates.items() if role not in NET_OF.values()}
    if PAID not in candidates:
        raise InputError(
            f"{name} has no paid triangle beside {group[0].place}. A review needs one for its cash flows. If it has "
            "one, give the two the same line's name."
        )
    return {role: _the_one(name, role, each) for role, each in candidates.items()}


def _the_one(name: str, role: str, pieces: list[Piece]) -> Piece:
    """Of several forms of one thing: amounts before loss ratios, cumulative before incremental, "incurred" before
    "reported", which may be counts, and earned premium before any other."""
    preferences = (
        lambda text: not measure(text).is_loss_ratio,
        lambda text: not words.INCREMENTAL(text),
        lambda text: not words.REPORTED(text),
        lambda text: words.EARNED(text) or not words.PREMIUM(text),
    )
    for is_preferred in preferences:
        pieces = [each for each in pieces if all(map(is_preferred, each.texts[:2]))] or pieces
    if len(pieces) > 1:
        raise InputError(
            f"{name} has {len(pieces)} tables that may be its {ROLES[role].lower()}: "
            f"{'; '.join(each.place for each in pieces[:4])}. Keep one, or title each with its line and what it holds."
        )
    return pieces[0]


def _line(
    name: str, by_role: Mapping[str, Piece], reading: Mapping[str, Any], from_listing: Mapping[str, core.Triangle]
) -> FoundLine:
    paid = by_role[PAID]
    beside = {role: replace(piece.cells, names=()) for role, piece in by_role.items() if role != PAID}
    try:
        triangle = read_range(paid.cells, reading, beside)
    except InputError as error:
        role = next((each for each in beside if str(error).startswith(f"In the {each} range")), PAID)
        raise InputError(f"In {by_role[role].place}: {re.sub(r'^In the [a-z_]+ range, ', '', str(error))}") from None
    if triangle.is_one_diagonal:
        raise InputError(f"{paid.place} holds one diagonal, which has no link ratios to review.")
    if added_up := [from_listing[piece.place] for piece in by_role.values() if piece.place in from_listing]:
        warnings = dict.fromkeys([*(text for each in added_up for text in each.findings), *triangle.findings])
        triangle = replace(triangle, assumptions=added_up[0].assumptions, findings=tuple(warnings), addresses=())
    unit = units.stated_in(Cell(text, 0, 0) for text in reversed(paid.texts[: -len(paid.cells.names) or None]))
    triangle = replace(triangle, scale=triangle.scale or unit.scale, currency=triangle.currency or unit.currency)
    if is_net(paid.texts):
        triangle = replace(triangle, reinsurance="net")
    return FoundLine(name, _with_prior(triangle, by_role), date_in(paid.texts))


def _with_prior(triangle: Triangle, by_role: Mapping[str, Piece]) -> Triangle:
    to_date = {role: _prior_amount(piece, triangle.given_cumulative) for role, piece in by_role.items()}
    if to_date[PAID] is None:
        return triangle
    stated = {}
    for side, paid, incurred in (("", PAID, "incurred"), ("net_", "net", "net_incurred")):
        if lacking := [by_role[role].place for role in (paid, incurred) if role in by_role and to_date[role] is None]:
            raise InputError(f"The paid triangle has a row of prior origins, and {listed(lacking)} has none. Add it.")
        if paid in by_role:
            stated[f"{side}prior_paid"] = to_date[paid] or 0.0
        if incurred in by_role:
            stated[f"{side}prior_case_reserves"] = (to_date[incurred] or 0.0) - (to_date[paid] or 0.0)
    taken = "last amount" if triangle.given_cumulative else "amounts added up"
    text = f"Their row is not one origin, but is reserved for: its {taken}, with no link ratio and no factor."
    noted = (*triangle.assumptions, ("Prior origins", text))
    return with_prior_row(replace(triangle, assumptions=noted), stated)


def _prior_amount(piece: Piece, is_cumulative: bool) -> float | None:
    """Of a row such as "2014 and prior"."""
    grid = piece.cells.cells()
    for row in map(filled, grid):
        if row and words.PRIOR(row[0].text) and (cells := [cell for cell in row[1:] if is_amount(cell)]):
            mark = decimal_mark(
                [cell for each in grid for cell in each if is_amount(cell)], piece.cells.separator, Notes()
            )
            amounts = [amount(cell, mark) or 0.0 for cell in cells]
            is_added = any(map(words.INCREMENTAL, piece.texts[:2])) or not (
                is_cumulative or any(map(words.CUMULATIVE, piece.texts[:2]))
            )
            return sum(amounts) if is_added else amounts[-1]
    return None
