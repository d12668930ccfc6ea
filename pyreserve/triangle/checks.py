"""Warnings about a triangle that was read correctly, whatever model is fitted to it."""

from collections.abc import Iterator

import numpy as np

from pyreserve.support.arrays import Floats, Mask, increments
from pyreserve.support.finding import Finding
from pyreserve.support.text import listed
from pyreserve.triangle.core import STILL_DEVELOPING, Triangle
from pyreserve.triangle.stack import Stack

# Movement in the last year of development, as a share of the amount before it, that calls for a tail.
_STILL_DEVELOPING = 0.002
# Where amounts differ by more than this factor, the least may be lost in rounding.
_WIDEST_RANGE = 1e9


def development_warnings(like: Triangle, values: Floats) -> list[list[Finding]]:
    """For each of a stack's `values_or_zero`: whether its oldest origins still move."""
    last = like.shape[1] - 1
    earlier = max(last - 12 // like.development_months, 0)
    mature = like.observed[:, last] & like.observed[:, earlier]
    befores, afters = (values[:, :, j].compress(mature, axis=1).sum(axis=1).tolist() for j in (earlier, last))

    def still_developing(before: float, after: float) -> Iterator[Finding]:
        if abs(after - before) > _STILL_DEVELOPING * abs(before):
            size = f"{after / before - 1:+.1%}" if before else "from zero"
            yield (
                Finding(
                    STILL_DEVELOPING,
                    f"Development is still going on in the last column: {size} from development "
                    f"{like.developments[earlier]} to {like.developments[last]}. Nothing later is included.",
                )
            )

    return [list(still_developing(*sums)) for sums in zip(befores, afters, strict=True)]


def data_warnings(triangle: Triangle) -> Iterator[Finding]:
    values = triangle.values_or_zero
    yield from development_warnings(triangle, values[None])[0]

    vanishes = np.zeros(triangle.shape, dtype=bool)
    vanishes[:, 1:] = (triangle.values[:, 1:] == 0) & (values[:, :-1] != 0)
    if vanishes.any():
        yield Finding(
            "drops_to_zero",
            f"A cumulative amount drops to zero at {_cells(triangle, vanishes)}. Zero is a value, not a missing one.",
        )
    if (values < 0).any():
        yield Finding("negative_amount", f"The cumulative amount is negative at {_cells(triangle, values < 0)}.")

    corner = triangle.observed & (triangle.calendar < 2)
    if corner.sum() > 2 and not values[corner].any() and values[2:, 0].all() and values[0, -1]:
        yield Finding(
            "oldest_diagonals_zero",
            f"The oldest diagonals are zero, from {triangle.where(0, 0)}. If they are lost, leave them blank.",
        )
    if (triangle.incrementals[_latest_calendar(triangle)] == 0).all():
        yield Finding(
            "latest_diagonal_still",
            "Nothing moves on the latest diagonal. If that period is not yet known, leave its cells blank.",
        )


def may_name_a_cell(stack: Stack) -> Mask:
    """Where `data_warnings` has more than the `development_warnings`, or a model might take an amount for zero."""
    is_still: Mask = (increments(stack.values)[:, _latest_calendar(stack.like)] == 0).all(axis=1)
    amounts = stack.values[:, stack.like.observed]
    return is_still | (amounts.min(axis=1) * _WIDEST_RANGE < amounts.max(axis=1))


def _latest_calendar(triangle: Triangle) -> Mask:
    on_diagonal: Mask = triangle.calendar == triangle.valuation
    return triangle.observed & on_diagonal


def _cells(triangle: Triangle, mask: Mask) -> str:
    return listed([triangle.where(i, j) for i, j in np.argwhere(mask)], most=3)
