"""The paid triangle of a line that has none: from its incurred triangle, and its case reserves or payments to date.

A triangle of case reserves gives it exactly. Amounts at the valuation date give its latest diagonal exactly, and so
what is outstanding. The earlier diagonals are then estimated, which serves to time the payments.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from pyreserve.reading import beside
from pyreserve.reading.grid import Range
from pyreserve.reading.lines.comparing import on_cells_of
from pyreserve.reading.lines.pieces import Piece
from pyreserve.reading.lines.prior_rows import prior_amount
from pyreserve.reading.lines.roles import NET_OF, PAID, SUMS, TITLES, role_named
from pyreserve.reading.lines.wide_tables import NO_TRIANGLE
from pyreserve.reading.listing.claims import as_grid
from pyreserve.reading.locating import cells_of, locate
from pyreserve.reading.notes import Notes
from pyreserve.reading.triangles import Triangle
from pyreserve.support.arrays import Floats, ratio
from pyreserve.support.errors import InputError, naming
from pyreserve.triangle.estimated_payments import ESTIMATED


class _Source(NamedTuple):
    """A table, or a column beside the incurred one. `role` says whether it is of payments or of case reserves."""

    piece: Piece
    role: str

    @property
    def has_history(self) -> bool:
        return bool(self.piece.alone and not self.piece.alone.is_one_diagonal)


def with_payments(pieces: Sequence[Piece]) -> list[Piece]:
    found = list(pieces)
    for paid, case, incurred_role in SUMS:
        for incurred in (each for each in pieces if each.role == incurred_role and each.alone and not each.why_not):
            siblings = [each for each in pieces if each.is_of_the_line_of(incurred)]
            if _lacks_only_payments(incurred, siblings, paid) and (source := _source(incurred, siblings, paid, case)):
                made = _paid_piece(incurred, source, paid)
                if not any(_has_same_latest(made, each) for each in pieces if each is not source.piece):
                    found = [each for each in found if each is not source.piece or source.has_history] + [made]
    return found


def _lacks_only_payments(incurred: Piece, siblings: Sequence[Piece], paid: str) -> bool:
    """A triangle of payments that cannot be read is refused by its cell, and is never replaced."""
    in_use = [each for each in siblings if each is not incurred and not each.why_not]
    if any(each.role in (None, "ibnr", incurred.role) for each in in_use):
        return False
    return all(each.alone and each.alone.is_one_diagonal for each in in_use if each.role == paid)


def _has_same_latest(made: Piece, other: Piece) -> bool:
    """The incurred table is then that line's, under another name."""
    assert made.alone
    if other.role != made.role or not other.alone or other.alone.shape != made.alone.shape:
        return False
    return bool(
        made.alone.latest_diagonal.any() and np.allclose(made.alone.latest_diagonal, other.alone.latest_diagonal)
    )


def _source(incurred: Piece, siblings: Sequence[Piece], paid: str, case: str) -> _Source | None:
    """A triangle of case reserves comes first, and then payments to date."""
    found = [_Source(each, each.role or "") for each in siblings if each.alone and not each.why_not]
    by_origin = [each for each in siblings if each.why_not == NO_TRIANGLE or (each.role == "" and not each.why_not)]
    found += [_Source(each, role_named(each.texts) or "") for each in by_origin]
    found += _columns_beside(incurred)
    found = [each for each in found if each.role in (paid, case)]
    return max(found, key=lambda each: (each.has_history, each.role == paid), default=None)


def _columns_beside(incurred: Piece) -> Iterator[_Source]:
    if incurred.listed or incurred.table:
        return
    block = locate(cells_of(incurred.cells), "incurred", Notes())
    if not block or not block.origins:
        return
    for heading, cells in block.beside:
        role = role_named([heading.text]) or ""
        rows = [[origin.value, cell.value] for origin, cell in zip(block.origins, cells, strict=True)]
        column = replace(
            incurred,
            cells=Range(rows, separator=incurred.cells.separator),
            place=f'{incurred.place}, "{heading.text}"',
            alone=None,
        )
        yield _Source(column, NET_OF.get(role, role) if incurred.role in NET_OF.values() else role)


def _paid_piece(incurred: Piece, source: _Source, role: str) -> Piece:
    triangle = incurred.alone
    assert triangle
    with naming(f"In {source.piece.place}"):
        if prior_amount(incurred, triangle.given_cumulative) is not None:
            raise InputError("a line with a row of prior origins needs a paid triangle.")
        given = _in_unit_of(incurred, source)
    if source.has_history:
        values, how = triangle.values - given, "Incurred less case reserves."
    else:
        to_date = given if source.role == role else triangle.latest_diagonal - given
        values, how = with_history(triangle, to_date), "Given at the valuation date only."
    made = replace(
        triangle,
        values=values,
        basis="paid",
        title="",
        given_cumulative=True,
        premium=None,
        checks=(),
        findings=() if source.has_history else (ESTIMATED,),
        assumptions=(*triangle.assumptions, (TITLES[role], how)),
    )
    return replace(
        incurred,
        role=role,
        cells=Range(as_grid(made)),
        place=f"{incurred.place} less {source.piece.place}" if source.role != role else source.piece.place,
        names=(f"{incurred.label}, {TITLES[PAID].lower()}", *incurred.names[1:]),
        listed=made,
        alone=made,
        cumulative=True,
        date=None,
        table="",
        is_role_stated=False,
    )


def _in_unit_of(incurred: Piece, source: _Source) -> Floats:
    """By cell if it has a history, and else by origin."""
    triangle, piece = incurred.alone, source.piece
    assert triangle
    if piece.alone is None:
        amounts = beside.by_origin(triangle, TITLES[source.role].lower(), piece.cells)[0]
    else:
        amounts = on_cells_of(triangle, piece.alone)
        amounts = amounts if source.has_history else triangle.latest_of(amounts)
        if np.isnan(amounts[triangle.observed] if source.has_history else amounts).any():
            raise InputError(f"it has {piece.alone.description}, but incurred has {triangle.description}.")
    own, theirs = incurred.unit.scale, piece.unit.scale
    return amounts * (theirs / own if own and theirs else 1)


def with_history(incurred: Triangle, to_date: Floats) -> Floats:
    """The latest diagonal shows the share of incurred that is paid at each age, and that share is made to rise with
    age. Each origin's earlier payments follow it, in proportion to the origin's own."""
    from scipy.optimize import isotonic_regression

    youngest_first = np.argsort(incurred.latest_development, kind="stable")
    telling = youngest_first[incurred.latest_diagonal[youngest_first] > 0]
    shares = np.ones(incurred.shape[1])
    if len(telling):
        amounts = incurred.latest_diagonal[telling]
        rising = isotonic_regression(np.clip(to_date[telling] / amounts, 0, 1), weights=amounts).x
        shares = np.interp(np.arange(len(shares)), incurred.latest_development[telling], rising)
    usual = incurred.values * shares
    values = usual * ratio(to_date, incurred.latest_of(usual))[:, None]
    # A negative incurred amount is a recovery that has been received.
    values = np.where(incurred.values < 0, incurred.values, values)
    values[np.arange(len(values)), incurred.latest_development] = to_date
    return values
