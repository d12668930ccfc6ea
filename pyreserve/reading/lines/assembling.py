"""One line's Triangle from its tables, with whatever can be built from them."""

import datetime as dt
import re
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from pyreserve.reading import beside
from pyreserve.reading.axes import Axis
from pyreserve.reading.block import CHOOSE_ONE
from pyreserve.reading.cutting import Peers
from pyreserve.reading.dating import date_in
from pyreserve.reading.grid import Range
from pyreserve.reading.ibnr import still_to_come
from pyreserve.reading.lines.alone import options_for, read_piece
from pyreserve.reading.lines.built_inputs import with_built
from pyreserve.reading.lines.common_unit import rescaled, scale_beside, size_of
from pyreserve.reading.lines.comparing import on_cells_of
from pyreserve.reading.lines.pieces import Piece
from pyreserve.reading.lines.prior_rows import with_prior
from pyreserve.reading.lines.roles import (
    COUNTS,
    PAID,
    PREMIUMS,
    ROLES,
    is_net,
    role_named,
)
from pyreserve.reading.meaning import reinsurance_named
from pyreserve.reading.small_tables import labelled_amounts
from pyreserve.reading.triangles import Triangle, checked_again, read_range
from pyreserve.support.arrays import Floats
from pyreserve.support.errors import InputError, naming
from pyreserve.support.finding import Finding, Severity
from pyreserve.triangle.basis import Side
from pyreserve.triangle.periods import GRAINS
from pyreserve.triangle.regraining import regrained

if TYPE_CHECKING:
    from pyreserve.reading.listing.claims import Claims

_SAY_FORM = "Say which, with cumulative=TRUE or cumulative=FALSE."
_DEVELOPED = "Developed to ultimate by the chain ladder"
# What a table's own reader advises about choosing its cells. In a review that is done otherwise.
_CHOOSING = re.compile(rf"{re.escape(CHOOSE_ONE)}|Select just one \(in a file, with cells=\)\.|Select the paid .*")


class FoundLine(NamedTuple):
    """`date` is the valuation date, where its titles state one. `claims` are the rows of any listing that it is from.

    Where it holds the large claims of a line, `attritional_line` is the name of the one that has the rest.
    """

    name: str
    triangle: Triangle
    date: dt.date | None
    claims: Mapping[Side, "Callable[[], Claims]"] = {}
    attritional_line: str = ""


class Assembled(NamedTuple):
    """`factors` take each of its tables to the line's unit, by its role. `built` says how any input was built."""

    line: FoundLine
    by_role: Mapping[str, Piece]
    factors: Mapping[str, float]
    built: Mapping[str, str]


def assembled(name: str, by_role: Mapping[str, Piece], reading: Mapping[str, Any]) -> Assembled:
    paid = by_role[PAID]
    triangle = _with_notes(_as_read(by_role, reading), by_role)
    if triangle.is_one_diagonal:
        raise InputError(f"{paid.place} holds one diagonal, which has no link ratios to review.")
    further = {role: _on_its_cells(triangle, role, by_role[role], reading) for role in by_role if role not in ROLES}
    scale, factors = _factors(triangle, by_role, further)
    triangle = rescaled(triangle, {role: factors[role] for role in by_role if role in ROLES})
    triangle, built = with_built(triangle, {role: values * factors[role] for role, values in further.items()})
    if changed := [role for role in ROLES if role in built or factors.get(role, 1) != 1]:
        triangle = checked_again(triangle, tuple(changed))
    built |= {role: _DEVELOPED for role, piece in by_role.items() if piece.develops and role in ROLES}
    currencies = [piece.unit.currency for role, piece in by_role.items() if role not in COUNTS]
    triangle = replace(
        triangle,
        scale=scale,
        currency=next(filter(None, currencies), ""),
        reinsurance="net" if is_net(paid.texts) else triangle.reinsurance or reinsurance_named(paid.texts[:2]),
        assumptions=(*triangle.assumptions, *((ROLES[role], f"{how}.") for role, how in built.items())),
    )
    if "regrain" in reading:
        triangle = regrained(triangle, GRAINS[reading["regrain"]])
    date = None if paid.date else date_in(paid.texts)
    of_sides = {Side.GROSS: paid, Side.NET: by_role.get("net")}
    claims = {side: piece.claims for side, piece in of_sides.items() if piece and piece.claims and paid.claims}
    line = FoundLine(name, with_prior(triangle, by_role, factors), date, claims, paid.attritional_line)
    return Assembled(line, by_role, factors, built)


def _with_notes(triangle: Triangle, by_role: Mapping[str, Piece]) -> Triangle:
    """Of how its cells were come by, where they are not the user's own."""
    paid = by_role[PAID]
    if added_up := [piece.listed for piece in by_role.values() if piece.listed]:
        warnings = dict.fromkeys(text for each in added_up for text in each.findings)
        # The triangle was read again from cells of our own, and its warnings would say the same of those.
        codes = {each.code for each in paid.listed.findings} if paid.listed else set()
        warnings |= dict.fromkeys(each for each in triangle.findings if each.code not in codes)
        checks = dict.fromkeys([*added_up[0].checks, *triangle.checks])
        triangle = replace(
            triangle, assumptions=added_up[0].assumptions, findings=tuple(warnings), checks=tuple(checks), addresses=()
        )
    if paid.is_padded:
        text = f"{paid.place} is too small to have a shape. It takes another line's, with zeros where it has nothing."
        triangle = replace(triangle, assumptions=(("Layout", text),), addresses=())
    if paid.is_form_unsure:
        form = "cumulative" if triangle.given_cumulative else "incremental"
        text = f"The amounts are taken as {form}, but the company has too few to show that for certain."
        triangle = triangle.with_findings(Finding("form_unsure", text, _SAY_FORM, Severity.GRAVE))
    return triangle


def _as_read(by_role: Mapping[str, Piece], reading: Mapping[str, Any]) -> Triangle:
    paid = by_role[PAID]
    others = {role: piece for role, piece in by_role.items() if role in ROLES and role != PAID}
    forms = {role: each.cumulative for role, each in by_role.items() if each.cumulative is not None}
    if forms or paid.table:  # each then keeps the form that it has by itself, and does not follow the paid
        forms = {role: each.alone.given_cumulative for role, each in by_role.items() if each.alone} | forms
    forms |= {role: True for role, piece in others.items() if piece.is_role_stated and piece.alone}
    companions = {role: _cells_beside(piece, paid, reading) for role, piece in others.items()}
    # The key that says what a long table's amounts are is not among their cells.
    is_keyed = paid.table and role_named(paid.texts[:1]) is None and role_named(paid.texts) is not None
    options = options_for(paid, reading) | ({"basis": "paid"} if paid.is_role_stated or is_keyed else {})
    try:
        return read_range(paid.cells, options, companions, Peers(forms))
    except InputError as error:
        role = next((each for each in companions if str(error).startswith(f"In the {each} range")), PAID)
        raise _in_table(by_role[role], re.sub(r"^In the [a-z_]+ range, ", "", str(error))) from None


def _in_table(piece: Piece, cause: str) -> InputError:
    if piece.has_bad_rows:
        cause += " To go on without the rows that have no origin or development, say set_aside=TRUE."
    advice = f"To go on without it, say tables={piece.label}: not used."
    return InputError(f"In {piece.place}: {_CHOOSING.sub(lambda _: advice, cause)}")


def _alone(piece: Piece, reading: Mapping[str, Any]) -> Triangle:
    """Or the reason why it could not be read."""
    try:
        return piece.alone or read_piece(piece, reading)
    except InputError as error:
        raise _in_table(piece, str(error)) from None


def _cells_beside(piece: Piece, paid: Piece, reading: Mapping[str, Any]) -> Range:
    if piece.develops:
        alone = _alone(piece, reading)
        ultimates = alone.latest_diagonal + still_to_come(alone.values)
        return Range.of(dict(zip(alone.origins, ultimates.tolist(), strict=True)))
    if piece.role in PREMIUMS and paid.is_padded and paid.alone:
        with naming(f"In {piece.place}"):
            given = labelled_amounts("premium", piece.cells)
        origins = Axis("origin", paid.alone.origins)
        by_origin = {origins.find(label): value for label, value in given}
        is_empty = np.abs(paid.alone.values_or_zero).sum(axis=1) == 0
        return Range.of(
            {name: by_origin.get(i, 0.0) for i, name in enumerate(origins.names) if i in by_origin or is_empty[i]}
        )
    if piece.is_role_stated and piece.alone:  # whatever its titles say
        rows = np.where(piece.alone.observed, piece.alone.values, np.array(None)).tolist()
        body = [[origin, *row] for origin, row in zip(piece.alone.origins, rows, strict=True)]
        return Range([["Cumulative"], ["Origin", *piece.alone.developments], *body])
    return replace(piece.cells, names=())


def _on_its_cells(triangle: Triangle, role: str, piece: Piece, reading: Mapping[str, Any]) -> Floats:
    if role in PREMIUMS:
        with naming(f"In {piece.place}"):
            return beside.by_origin(triangle, role, _cells_beside(piece, piece, reading))[0]
    alone = _alone(piece, reading)
    values = on_cells_of(triangle, alone)
    is_shorter = alone.shape[0] * alone.origin_months < triangle.shape[0] * triangle.origin_months
    if is_shorter or np.isnan(values[triangle.observed]).any():
        raise InputError(
            f"{piece.place} has {alone.description}, but the paid triangle has {triangle.description}. To go on "
            f"without it, say tables={piece.label}: not used."
        )
    return values


def _factors(
    triangle: Triangle, by_role: Mapping[str, Piece], further: Mapping[str, Floats]
) -> tuple[int | None, dict[str, float]]:
    """The line's scale, which is the coarsest of its tables'; and what takes each table to it."""
    paid, scales = by_role[PAID], dict[str, int | None]()
    if paid.alone is None:  # loss ratios, which are in their premium's unit
        return by_role.get("premium", paid).unit.scale or paid.unit.scale, dict.fromkeys(by_role, 1.0)
    for role, piece in by_role.items():
        values = further.get(role, triangle.arrays.get(role))
        if role not in (PAID, *COUNTS) and values is not None:
            scales[role], of_paid = scale_beside(piece, float(np.nanmax(np.abs(values))), paid, size_of(triangle))
            scales[PAID] = min(filter(None, (scales.get(PAID), of_paid)), default=None)
    scales.setdefault(PAID, paid.unit.scale)
    scale = max(filter(None, scales.values()), default=None)
    factors = {role: (scales.get(role) or scales[PAID] or 1) / (scale or 1) for role in by_role}
    return scale, factors | {role: 1.0 for role in by_role if role in COUNTS}
