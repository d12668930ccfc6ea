"""A company's lines against each other: brought to one unit, and without those that would count twice."""

import itertools
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from pyreserve.reading import words
from pyreserve.reading.correlation import line_key
from pyreserve.reading.lines.account import to_date
from pyreserve.reading.lines.assembling import Assembled
from pyreserve.reading.lines.bookkeeping import Books
from pyreserve.reading.lines.common_unit import rescaled, scales_of_lines
from pyreserve.reading.lines.comparing import distinct_amounts, is_within, on_cells_of, rounding
from pyreserve.reading.lines.control_totals import TELLING_AMOUNTS, Candidate, Control, controls
from pyreserve.reading.lines.pieces import Piece
from pyreserve.reading.lines.roles import COUNTS, PAID, ROLES
from pyreserve.reading.units import SCALE_NAMES
from pyreserve.support.arrays import Floats
from pyreserve.support.errors import InputError
from pyreserve.support.finding import Finding, Severity
from pyreserve.support.text import in_figures, listed
from pyreserve.triangle import Triangle
from pyreserve.triangle.prior_row import without_prior_row

# Beside a whole line, these name claims that it holds already, or amounts that it is net of.
_OVERLAPS = words.Words(
    r"which|thereof|only|capped|exclu\w+|excl?|without|recover\w+|salvage|subrogation|dont|hors|recours|davon|ohne"
    r"|regress\w*|waarvan|di cui"
)
_VIEW = words.Words(
    r"budget\w*|plan|forecast|stress(?:ed)?|capped|(?:inflation )?adjusted|trended|indexed|real terms|discounted"
    r"|(?:reporting|base|group|converted) currency|draft|restated"
)
_PLAIN_VIEW = words.Words(
    r"actuals?|base|uncapped|unadjusted|nominal|undiscounted|(?:original|local|transaction) currency|original|final"
)
# Two triangles are multiples of each other if their cells' ratios differ by no more than this share.
_SAME_MULTIPLE = 1e-3


def in_one_unit(lines: Sequence[Assembled], books: Books) -> list[Assembled]:
    scales = scales_of_lines([(each.by_role[PAID], each.line.triangle) for each in lines])
    books.scale = common = max(filter(None, scales), default=None)
    if common is None:
        return list(lines)
    found = []
    for each, scale in zip(lines, scales, strict=True):
        triangle, factor = each.line.triangle, (scale or common) / common
        factors = {role: own * (1 if role in COUNTS else factor) for role, own in each.factors.items()}
        notes = [note for note in triangle.assumptions if note[0] != "Unit" or factor == 1]
        for own in dict.fromkeys(value for value in factors.values() if value != 1):
            what = listed([each.by_role[role].place for role in factors if factors[role] == own])
            notes.append(
                ("Unit", f"Converted from {SCALE_NAMES[round(own * common)]} to {SCALE_NAMES[common]}: {what}.")
            )
            books.remarks.append(
                Finding("unit_converted", notes[-1][1], severity=Severity.TECHNICAL, line=each.line.name)
            )
        if not triangle.scale and scale == common and triangle.values_or_zero.any():
            text = f"It states no unit, and is taken to be in {SCALE_NAMES[common]}, as other lines are."
            advice = f"If not, say such as tables={each.line.name}: in {'units' if common > 1 else 'thousands'}."
            books.remarks.append(Finding("unit_assumed", text, advice, line=each.line.name))
        triangle = replace(rescaled(triangle, dict.fromkeys(ROLES, factor)), scale=common, assumptions=tuple(notes))
        found.append(each._replace(line=each.line._replace(triangle=triangle), factors=factors))
    return found


def without_controls(lines: Sequence[Assembled], omitted: Sequence[Piece], books: Books) -> list[Assembled]:
    """What the user has left out is still a part of any total."""
    candidates = []
    for each in lines:
        paid, triangle = each.by_role[PAID], each.line.triangle
        slack = rounding(paid.alone or triangle) * (each.factors[PAID] if paid.alone else 1)
        candidates.append(Candidate(each.line.name, triangle, slack, paid.label, paid.is_role_stated, paid.is_total))
    for piece in omitted:
        if piece.role in (PAID, None) and piece.alone and not words.TOTAL(piece.line):
            factor = books.factor_of(piece)
            triangle = rescaled(piece.alone, {PAID: factor})
            candidates.append(
                Candidate(
                    piece.line or piece.label, triangle, rounding(piece.alone) * factor, piece.label, is_open=False
                )
            )
    found = controls(candidates)
    dormant = [each.line.triangle for each in lines if not each.line.triangle.values_or_zero.any()]
    for k, control in found.items():
        _reconcile(lines[k], control, [candidates[j] for j in control.parts], dormant, books)
    if len(found) == len(lines):
        raise InputError("Only totals are left, and no line.")
    return [each for k, each in enumerate(lines) if k not in found]


def _reconcile(
    total: Assembled, control: Control, parts: Sequence[Candidate], dormant: Sequence[Triangle], books: Books
) -> None:
    """A `dormant` line has no payments to show whether it is a part, but may have premium."""
    names, own = listed([each.name for each in parts], 12), total.line.triangle
    if not control.is_exact:
        why = f"The lines do not add up to this total. Beside {names or 'them'}, it has {control.difference}."
        books.leave_line(total.line.name, list(total.by_role.values()), why, Severity.GRAVE, total.factors)
        return
    why = (
        f"The total of {names}, which add up to it."
        if parts[1:] or words.TOTAL(total.line.name)
        else f"A copy of {names}."
    )
    is_expected = words.TOTAL(total.line.name) or total.by_role[PAID].is_total
    books.leave_line(
        total.line.name, list(total.by_role.values()), why, None if is_expected else Severity.TECHNICAL, total.factors
    )
    for role, title in ROLES.items():
        stated, of_parts = to_date(own, role), [to_date(each.triangle, role) for each in parts]
        if role == PAID or stated is None or not parts[1:] or not all(each.is_open for each in parts):
            continue
        reached = control.scale * sum(filter(None, of_parts))
        slack = own.shape[0] * (rounding(own) + control.scale * sum(each.rounding for each in parts))
        with_dormant = reached + control.scale * sum(to_date(each, role) or 0.0 for each in dormant)
        if not np.isclose(stated, [reached, with_dormant], 1e-9, slack).any():
            text = f"Its {title.lower()} is {in_figures(stated)}, but that of {names} adds up to {in_figures(reached)}."
            books.remarks.append(Finding("total_differs", text, line=total.line.name))


def check_parts(lines: Sequence[Assembled], books: Books) -> None:
    """A line that lies within another may be a part of it. Beside a table that is titled only "Gross paid", one such
    as "XoL paid" is refused for that, and so is "Motor capped" beside "Motor". One such as "Motor fleet" is noted."""
    for whole, part in itertools.permutations(lines, 2):
        own, paid = whole.by_role[PAID], part.by_role[PAID]
        if own.is_role_stated or paid.is_role_stated:
            continue
        if _is_another_view(part.line.name, whole.line.name):
            raise InputError(
                f"By its name, {paid.place} is another view of the claims of {own.place}. If it is, say "
                f"leave_out={part.line.name}. If not, say tables={paid.label}: paid."
            )
        if not (own.is_unnamed or _is_named_after(part, whole)):
            continue
        like, name = without_prior_row(whole.line.triangle), part.line.name
        amounts, advice = on_cells_of(like, part.line.triangle), f"If it is a part, say leave_out={name}."
        otherwise = f"If not, say tables={paid.label}: paid."
        if not own.is_unnamed and _is_a_multiple(amounts, like.values):
            raise InputError(
                f"{paid.place} is a multiple of {own.place}, and so may be the same claims. If it is, say "
                f"leave_out={name}. {otherwise}"
            )
        if not is_within(amounts, like.values):
            continue
        if own.is_unnamed:
            raise InputError(
                f"{own.place} names no line, and {paid.place} may be a part of it, or another line. {advice} "
                f"{otherwise}"
            )
        if _OVERLAPS(name) and not _OVERLAPS(whole.line.name):
            raise InputError(
                f"By its name and its amounts, {paid.place} is a part of {own.place}. {advice} {otherwise}"
            )
        text = (
            f"It is added to {whole.line.name} as another line, but its name and its amounts would suit a part of that."
        )
        books.remarks.append(Finding("may_be_a_part", text, advice, line=name))


def _is_named_after(part: Assembled, whole: Assembled) -> bool:
    """With more words than it; or by a title of its own, on the sheet that gives the other its name."""
    own, paid = whole.by_role[PAID], part.by_role[PAID]
    if set(line_key(whole.line.name).split()) < set(line_key(part.line.name).split()):
        return True
    return bool(paid.titled and not (own.titled or own.table) and own.cells.names == paid.cells.names)


def _is_another_view(name: str, other: str) -> bool:
    """As "Motor, budget" is of "Motor" and of "Motor, actual"."""
    rest, other_rest = _VIEW.removed_from(name), _PLAIN_VIEW.removed_from(_VIEW.removed_from(other))
    return _VIEW(name) and rest == other_rest


def _is_a_multiple(amounts: Floats, others: Floats) -> bool:
    is_counted = np.nan_to_num(amounts * others) > 0
    if distinct_amounts(amounts[is_counted]) < TELLING_AMOUNTS:
        return False
    multiples = amounts[is_counted] / others[is_counted]
    return bool(np.ptp(multiples) <= _SAME_MULTIPLE * multiples.mean())
