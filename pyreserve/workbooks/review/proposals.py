"""A review's proposed selections: how the sheet marks them, and what is left of them when it is read."""

from dataclasses import replace

import numpy as np

from pyreserve.judgement.fields import TYPED
from pyreserve.review.choices.entries import PROPOSED
from pyreserve.review.choices.factors import FactorChoices
from pyreserve.review.choices.grid import OF_PREMIUM, GridChoices
from pyreserve.review.choices.line import Choices
from pyreserve.review.choices.proposing import as_reviewed
from pyreserve.support.arrays import Floats
from pyreserve.triangle.basis import Side
from pyreserve.workbooks.review.manifest import is_unchanged
from pyreserve.workbooks.review.page import Page, area, at, quoted

ACCEPT, YES = "accept", "Yes"
_NOTE = "Run takes a proposal as it stands. Once you change one, give your own reason in its place."


def has_proposals(grid: GridChoices) -> bool:
    return any(reason.startswith(PROPOSED) for reason in grid.reasons)


def write_acceptance(page: Page) -> str:
    """Returns its cell."""
    row = page.rows(["Accept proposals"])
    cell = page.input(ACCEPT, row, 1, None, "right", "plain")
    page.offer(cell, [YES])
    page.sheet.write(row, 2, _NOTE, "note", "text", "indented")
    return cell


def write_states(page: Page, top: int, column: int, weights: Floats, grid: GridChoices, accepted: str) -> None:
    """Beside each origin's `weights`, which start in column 1. Its reason is in the next column."""
    for row, (own, reason) in enumerate(zip(weights, grid.reasons, strict=True), top):
        if reason.startswith(PROPOSED):
            same = ",".join(
                f"ROUND(100*N({at(row, 1 + k)}),6)={round(100 * own[k])}" for k in np.flatnonzero(own).tolist()
            )
            is_there = f"LEFT({at(row, column + 1)},{len(PROPOSED)})={quoted(PROPOSED)}"
            state = f'IF(AND({same}),IF(TRIM({accepted})="{YES}","Accepted","Proposed"),"Give reason")'
            page.formula(row, column, f'IF({is_there},{state},"")', "Proposed", "right", "note")
    page.red_where(area(top, column, top + len(weights) - 1, column), f'{at(top, column)}="Give reason"')


def reviewed(choices: Choices, as_made: Choices, accepted: set[Side]) -> Choices:
    """With the reasons of proposals that were changed dropped, and those of the `accepted` sides marked so."""
    factors = {
        basis: _of_tail(own, as_made.factors[basis], basis.side in accepted) for basis, own in choices.factors.items()
    }
    grids = {side: _of_grid(own, as_made.grids[side], side in accepted) for side, own in choices.grids.items()}
    return replace(choices, factors=factors, grids=grids)


def _of_tail(now: FactorChoices, then: FactorChoices, is_accepted: bool) -> FactorChoices:
    is_same = is_unchanged(now.tail.tail, then.tail.tail) if isinstance(then.tail.tail, float) else False
    reason = as_reviewed(now.tail.reason, is_same and now.tail[1:-1] == then.tail[1:-1], is_accepted)
    return replace(now, tail=now.tail._replace(reason=reason))


def _of_grid(now: GridChoices, then: GridChoices, is_accepted: bool) -> GridChoices:
    def reasons(texts: tuple[str, ...], pairs: list[tuple[Floats, Floats]]) -> tuple[str, ...]:
        are_same = np.all([np.isclose(one, other, equal_nan=True) for one, other in pairs], axis=0)
        return tuple(as_reviewed(text, is_same, is_accepted) for text, is_same in zip(texts, are_same, strict=True))

    def typed(grid: GridChoices) -> Floats:
        return np.where(grid.weights.get(TYPED, 0.0), grid.by_origin["ultimate"], np.nan)

    nothing = np.zeros(len(now.reasons))
    weights = [
        (now.weights.get(name, nothing), then.weights.get(name, nothing)) for name in {*now.weights, *then.weights}
    ]
    return replace(
        now,
        reasons=reasons(now.reasons, [*weights, (typed(now), typed(then))]),
        premium_reasons=reasons(
            now.premium_reasons, [(now.by_origin[name], then.by_origin[name]) for name in OF_PREMIUM]
        ),
        figures={
            name: (value, as_reviewed(reason, value == then.figures[name][0], is_accepted))
            for name, (value, reason) in now.figures.items()
        },
    )
