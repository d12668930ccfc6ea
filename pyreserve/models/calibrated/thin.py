"""Thin books: those with few amounts, or with many cells that are empty.

Their link ratios divide by next to nothing, and leave out whatever is paid after a zero. So their pattern is taken from
the average increment of each development instead, and leans on a usual one.
"""

import numpy as np

from pyreserve.models.calibrated.evidence import Evidence
from pyreserve.support.arrays import Floats, Mask, ratio
from pyreserve.triangle.horizon import ages

# A book is thin with fewer cells than this that moved, and about half so with this share of its cells empty.
_ENOUGH_CELLS, _HALF_THIN = 12, 0.12
# An empty cell tells nothing in the first year, nor where less than this share has usually come by then.
_TELLING_SHARE = 0.02
# The usual pattern has 1 - exp(-age / years) by each age. It counts for so many cells that moved.
_USUAL_YEARS, _USUAL_CELLS = {"paid": 2.5, "incurred": 0.8}, 6


def cells_that_moved(evidence: Evidence) -> int:
    return int(np.count_nonzero(evidence.ladder.snap(np.nan_to_num(evidence.triangle.incrementals))))


def _average_increments(evidence: Evidence) -> Floats:
    """Of each development, over the origins that have any amount; and how many those are."""
    triangle = evidence.triangle
    is_counted = ~np.isnan(triangle.incrementals) & triangle.values_or_zero.any(axis=1, keepdims=True)
    counts = is_counted.sum(axis=0).astype(float)
    return np.array([ratio(np.where(is_counted, triangle.incrementals, 0.0).sum(axis=0), counts), counts])


def is_too_early_to_tell(evidence: Evidence) -> Mask:
    """For each origin, whether it may well have exposure and yet no amount: in its first year, or at an age by which
    the book's other origins had next to nothing, or mostly nothing at all."""
    triangle = evidence.triangle
    averages, counts = _average_increments(evidence)
    come = np.abs(averages).cumsum()
    has_begun = evidence.sign * evidence.ladder.snap(triangle.values_or_zero) > 0
    is_quiet = (come < _TELLING_SHARE * come[-1]) | (2 * has_begun.sum(axis=0) < counts)
    return np.asarray(((ages(triangle) <= 1) | is_quiet)[triangle.latest_development])


def _is_closed(evidence: Evidence) -> Mask:
    """For each origin, whether it and all later ones have no amount, and no premium where that is given."""
    triangle = evidence.triangle
    is_open = np.asarray(triangle.values_or_zero.any(axis=1))
    if triangle.premium is not None:
        is_open |= triangle.premium > 0
    return np.asarray(is_open[::-1].cumsum()[::-1] == 0)


def thinness(evidence: Evidence) -> float:
    """Nil for a book of some years whose amounts are all positive, and 1 for an empty one."""
    triangle, lacking = evidence.triangle, 1 - cells_that_moved(evidence) / _ENOUGH_CELLS
    is_telling = triangle.observed & (ages(triangle) >= 1)
    is_telling[0] &= not triangle.has_prior_row
    is_empty = evidence.sign * evidence.ladder.snap(triangle.values_or_zero) <= 0
    if not is_empty.all():  # the origins before its first amount only say that the book is young
        is_telling[: np.argmin(is_empty.all(axis=1))] = False
    if lacking <= 0 and (is_empty & is_telling).any():
        come = np.abs(_average_increments(evidence)[0]).cumsum()
        is_telling &= come > _TELLING_SHARE * come[-1]
        if not (is_empty & is_telling)[~_is_closed(evidence)].any():
            return 0.0  # it is in run-off, and was never sparse
    if not (is_empty & is_telling).any():  # then a cell that stood still says as much as one that moved
        lacking = min(lacking, 1 - np.count_nonzero(~is_empty) / _ENOUGH_CELLS)
    empty = (is_empty & is_telling).sum() / max(is_telling.sum(), 1)
    return float(max(empty * (1 + _HALF_THIN) / (empty + _HALF_THIN), lacking))


def shares_developed(evidence: Evidence) -> Floats:
    """Of the amount at the edge. A development that no origin with an amount has reached runs as usual."""
    triangle, (averages, counts) = evidence.triangle, _average_increments(evidence)
    usual = np.diff(-np.expm1(-ages(triangle) / _USUAL_YEARS[triangle.basis]), prepend=0.0)
    is_seen, averages = counts > 0, np.maximum(evidence.sign * averages, 0)
    own = np.where(is_seen, averages * ratio(usual[is_seen].sum(keepdims=True), averages.sum(keepdims=True)), usual)
    cells = cells_that_moved(evidence) * ratio(counts, counts.max(keepdims=True))
    shares = (usual + (own - usual) * cells / (cells + _USUAL_CELLS)).cumsum()
    return np.asarray(shares / shares[-1])
