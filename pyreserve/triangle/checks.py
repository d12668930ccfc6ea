"""Warnings about a triangle that was read correctly, whatever model is fitted to it."""

import numpy as np

from pyreserve.support.arrays import Mask, increments
from pyreserve.support.finding import Finding, Severity
from pyreserve.triangle.core import STILL_DEVELOPING, Triangle
from pyreserve.triangle.stack import Findings, Stack

# Movement in the last year of development, as a share of the amount before it, that calls for a tail.
_STILL_DEVELOPING = 0.002


def data_warnings(triangle: Triangle) -> list[Finding]:
    return [finding for _, finding in warnings_in(Stack.of(triangle))]


def warnings_in(stack: Stack) -> Findings:
    like, values = stack.like, stack.values_or_zero
    yield from _still_developing(stack)

    vanishes = np.zeros(values.shape, dtype=bool)
    vanishes[..., 1:] = (stack.values[..., 1:] == 0) & (values[..., :-1] != 0)
    for k, cells in _named(stack, vanishes):
        text = f"A cumulative amount drops to zero at {cells}. Zero is a value, not a missing one."
        yield k, Finding("drops_to_zero", text)
    for k, cells in _named(stack, values < 0):
        if (values[k] > 0).any():
            yield k, Finding("negative_amount", f"The cumulative amount is negative at {cells}.")
        else:
            text = "No amount is positive, so these are reserved as recoveries."
            yield k, Finding("negative_amount", text, "If they are payments, change their sign.", Severity.GRAVE)

    corner = like.observed & (like.calendar < 2)
    starts_late = ~values[:, corner].any(axis=1) & values[:, 2:, 0].all(axis=1) & (values[:, 0, -1] != 0)
    for k, _ in stack.marked(starts_late & (corner.sum() > 2)):
        text = f"The oldest diagonals are zero, from {stack.where(k, 0, 0)}. If they are lost, leave them blank."
        yield k, Finding("oldest_diagonals_zero", text)

    on_diagonal = like.observed & (like.calendar == like.valuation)
    for k, _ in stack.marked((increments(stack.values)[:, on_diagonal] == 0).all(axis=1)):
        text = "Nothing moves on the latest diagonal. If that period is not yet known, leave its cells blank."
        yield k, Finding("latest_diagonal_still", text)


def _still_developing(stack: Stack) -> Findings:
    like, last = stack.like, stack.like.shape[1] - 1
    earlier = max(last - 12 // like.development_months, 0)
    mature = like.observed[:, last] & like.observed[:, earlier]
    before, after = (stack.values_or_zero[:, :, j].compress(mature, axis=1).sum(axis=1) for j in (earlier, last))
    for k in np.flatnonzero(np.abs(after - before) > _STILL_DEVELOPING * np.abs(before)).tolist():
        size = f"{after[k] / before[k] - 1:+.1%}" if before[k] else "from zero"
        text = (
            f"Development is still going on in the last column: {size} from development "
            f"{like.developments[earlier]} to {like.developments[last]}. Nothing later is included."
        )
        yield k, Finding(STILL_DEVELOPING, text)


def _named(stack: Stack, cells: Mask) -> list[tuple[int, str]]:
    width = stack.like.shape[1]
    return [(k, stack.cells(k, [divmod(each, width) for each in own])) for k, own in stack.marked(cells)]
