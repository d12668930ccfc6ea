"""Each table read by itself, so that they can be compared. One that is too thin takes its form from the others."""

import datetime as dt
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from pyreserve.reading import words
from pyreserve.reading.as_at import CUT_BACK
from pyreserve.reading.cutting import Peers
from pyreserve.reading.days import month_end_date
from pyreserve.reading.grid import Range
from pyreserve.reading.lines import roles
from pyreserve.reading.lines.comparing import distinct_amounts
from pyreserve.reading.lines.pieces import Piece
from pyreserve.reading.lines.thin_lines import Evidence, form_from_others, is_dense
from pyreserve.reading.lines.young_lines import in_the_shape_of
from pyreserve.reading.triangles import Triangle, read_range
from pyreserve.support.dates import month_end, month_of
from pyreserve.support.errors import InputError
from pyreserve.triangle.horizon import valuation_month

_MOVEMENT = words.Words(rf"{words.INCREMENTAL.pattern}|movements?|changes?")


def options_for(piece: Piece, reading: Mapping[str, Any]) -> dict[str, Any]:
    """Those with which its cells are read. A valuation date is given only to a table that must be cut back to it."""
    names = () if piece.listed or piece.is_padded else ("cumulative", "decimal", "grain", "origins")
    return {name: reading[name] for name in names if name in reading} | {"valuation_date": piece.date}


def read_piece(piece: Piece, reading: Mapping[str, Any]) -> Triangle:
    options, are_balances = options_for(piece, reading), piece.role in roles.BALANCES
    options["basis"] = "incurred" if (piece.role or "").endswith("incurred") else "paid"
    if are_balances and not piece.is_padded:
        options["cumulative"] = not any(map(_MOVEMENT, piece.texts[:2]))
    forms = {} if piece.cumulative is None else {roles.PAID: piece.cumulative}
    return read_range(piece.cells, options, {}, Peers(forms, are_balances))


def _read(piece: Piece, reading: Mapping[str, Any]) -> Triangle | None:
    with suppress(InputError):  # it is refused, by its cell, if it comes to be used
        return read_piece(piece, reading)
    return None


def _is_a_triangle(piece: Piece) -> bool:
    return piece.role != "" and bool(piece.cells.values) and (piece.role not in roles.PREMIUMS or piece.develops)


def _evidence(pieces: Sequence[Piece], reading: Mapping[str, Any]) -> Evidence:
    pairs, by_line = [], {(piece.line, piece.role): piece for piece in pieces if not piece.listed}
    for (line, role), piece in by_line.items():
        if role == roles.PAID and (other := by_line.get((line, "incurred"))):
            paid, incurred = (_read(replace(each, cumulative=True), reading) for each in (piece, other))
            if paid and incurred and paid.shape == incurred.shape:
                pairs.append((paid, incurred))
    return Evidence.of(pairs)


def _month(triangle: Triangle | None) -> int | None:
    return valuation_month(triangle, triangle.part_period) if triangle else None


def _cut_to(piece: Piece, date: dt.date, reading: Mapping[str, Any]) -> Piece:
    """As the user states it. A date within the last period is left to the review, where it can be changed."""
    month = _month(piece.alone)
    if piece.alone and (month is None or month < month_of(date) + piece.alone.development_months):
        return piece
    dated = replace(piece, date=date)
    return replace(dated, alone=_read(dated, reading))


def _at_the_date_of(piece: Piece, like: Triangle, reading: Mapping[str, Any]) -> Piece:
    """Where zeros fill its future, a thin table does not show its latest diagonal. No amount is ever cut for that."""
    month = valuation_month(like)
    if month is None or piece.date or (piece.alone and valuation_month(piece.alone) in (None, month)):
        return piece
    dated = replace(piece, date=month_end(month))
    alone = _read(dated, reading)
    if alone is None or valuation_month(alone) != month or any(each.code == CUT_BACK for each in alone.findings):
        return piece
    has_vanished = piece.alone and np.count_nonzero(alone.latest_diagonal) < np.count_nonzero(
        piece.alone.latest_diagonal
    )
    return piece if has_vanished else replace(dated, alone=alone)


def read_alone(given: Sequence[Piece], reading: Mapping[str, Any]) -> list[Piece]:
    pieces = [
        replace(each, alone=each.listed, cumulative=True)
        if each.listed
        else replace(each, alone=_read(each, reading) if _is_a_triangle(each) else None)
        for each in given
    ]
    own = [k for k, each in enumerate(pieces) if _is_a_triangle(each) and not each.listed]
    if "valuation_date" in reading:
        date = month_end_date("valuation_date", reading["valuation_date"])
        for k in own:
            pieces[k] = _cut_to(pieces[k], date, reading)
    thin, shown = [k for k in own if not is_dense(pieces[k].alone)], list(pieces)
    read = [each.alone for each in pieces if each.alone and each.role not in roles.BALANCES]
    fullest = max(read, key=lambda each: (distinct_amounts(each.values), each.values.size), default=None)
    evidence = _evidence(pieces if thin and not is_dense(fullest) else (), reading)
    for k in thin:
        pieces[k] = _with_form(pieces[k], *form_from_others(pieces[k], shown, evidence), reading)
        if fullest:
            pieces[k] = _with_shape(_at_the_date_of(pieces[k], fullest, reading), fullest, reading)
    return _with_premium_beside(pieces)


def _with_premium_beside(pieces: list[Piece]) -> list[Piece]:
    """A column of premium beside a triangle is a table of its own, unless the line has one."""
    found = list(pieces)
    for piece in (each for each in pieces if not (each.why_not or each.listed or each.role in roles.PREMIUMS)):
        if piece.alone is None or piece.alone.premium is None:
            continue
        role = "net_premium" if piece.role in roles.NET_OF.values() else "premium"
        if not any(each.role == role and each.is_of_the_line_of(piece) for each in found):
            rows = list(zip(piece.alone.origins, piece.alone.premium.tolist(), strict=True))
            place, names = f"{piece.place}, its premium", (f"{piece.label}, premium", *piece.names[1:])
            found.append(replace(piece, role=role, cells=Range(rows), place=place, names=names, alone=None))
    return found


def _with_form(piece: Piece, form: bool | None, is_unsure: bool, reading: Mapping[str, Any]) -> Piece:
    if form is None or (piece.alone and piece.alone.given_cumulative == form):
        return piece
    is_said = "cumulative" in reading or any(words.CUMULATIVE(text) or words.INCREMENTAL(text) for text in piece.texts)
    piece = replace(piece, cumulative=form, is_form_unsure=is_unsure and not is_said)
    return replace(piece, alone=_read(piece, reading))


def _with_shape(piece: Piece, like: Triangle, reading: Mapping[str, Any]) -> Piece:
    if (piece.alone and not piece.alone.is_one_diagonal) or not (cells := in_the_shape_of(like, piece, reading)):
        return piece
    piece = replace(piece, cells=cells, cumulative=True, date=None, is_padded=True)
    return replace(piece, alone=_read(piece, reading))
