"""The components that stand on claim counts: payments per claim incurred, and per claim finalised."""

from typing import NamedTuple

import numpy as np

from pyreserve.models.adlp.cells import PoolCells
from pyreserve.models.adlp.design import covariate, factor
from pyreserve.models.adlp.fitted import Component, ComponentError
from pyreserve.models.adlp.glm import CannotFitError, Poisson, dispersion, fit_glm
from pyreserve.models.adlp.laws import Law
from pyreserve.models.adlp.regressions import NotCalledForError, cross_classified, nil_cells
from pyreserve.support.arrays import Floats, Mask, ratio


class Reported(NamedTuple):
    """Cumulative counts, completed with their means, and R with R' R the covariance of the origins' ultimates."""

    square: Floats
    root: Floats

    def error(self, cells: PoolCells, bases: Floats) -> ComponentError:
        """For amounts in proportion to `bases`, which rise by one with each further claim of their origin."""
        return ComponentError(factor(cells.origin), ratio(self.root, bases))


def _visible(cells: PoolCells, name: str) -> Floats:
    """Cumulative counts, NaN where they are held out."""
    triangle = cells.triangle
    counts: Floats | None = getattr(triangle, name)
    if counts is None:
        raise NotCalledForError(f"No counts of {name} claims are given.")
    if triangle.basis != "paid":
        raise NotCalledForError("It models payments, and these amounts are incurred.")
    if (counts < 0).any():
        raise CannotFitError(f"The count of {name} claims at {cells.where(np.argmax(counts < 0))} is negative.")
    return np.where(cells.held.reshape(triangle.shape), np.nan, counts)


def _ahead(cells: PoolCells) -> Mask:
    return cells.triangle.future | cells.held.reshape(cells.triangle.shape)


def reported_claims(cells: PoolCells) -> Reported:
    """A cross-classified ODP on the counts."""
    counts, ahead = _visible(cells, "reported"), _ahead(cells)
    new = np.diff(counts, axis=1, prepend=0.0).ravel()
    nil = nil_cells(cells, new, True, True, "reported counts")
    used = cells.seen & ~nil
    design, scale = cross_classified(cells, used), float(np.abs(new[cells.seen]).mean()) or 1.0
    glm = fit_glm(design[used], new[used] / scale, Poisson())
    to_come = np.where(ahead.ravel() & ~nil, scale * np.exp(design.times(glm.coefficients)), 0.0)
    slopes = np.array([design.totals(to_come * (cells.origin == origin)) for origin in range(len(counts))])
    to_come = to_come.reshape(counts.shape)
    latest = counts[np.arange(len(counts)), (~ahead).sum(axis=1) - 1]
    estimation = np.einsum("kp,op->ko", glm.root, slopes)
    root = np.sqrt(glm.dispersion) * np.vstack([estimation, np.diag(np.sqrt(scale * to_come.sum(axis=1)))])
    return Reported(np.where(ahead, latest[:, None] + np.cumsum(to_come, axis=1), counts), root)


def _odp(cells: PoolCells, level: Floats, spread: float, error: ComponentError) -> Component:
    zeros = np.zeros(len(level))
    return Component(cells, Law("odp", np.where(level > 0, level, 1.0), zeros + spread, zeros, zeros), error).nil_at(
        ~(level > 0)
    )


def _ultimates(cells: PoolCells, reported: Reported) -> Floats:
    ultimates = reported.square[:, -1]
    if len(unclaimed := np.flatnonzero(cells.seen & (cells.amounts != 0) & (ultimates[cells.origin] <= 0))):
        raise CannotFitError(f"There is a payment at {cells.where(unclaimed[0])}, but its origin has no claim.")
    return ultimates


def per_claim_incurred(cells: PoolCells) -> Component:
    """A cell's mean is its origin's ultimate count times an amount for its development."""
    reported = reported_claims(cells)
    ultimates = _ultimates(cells, reported)
    exposure = np.where(nil_cells(cells, cells.amounts, False, True), 0.0, (ultimates / ultimates.mean())[cells.origin])
    used = cells.seen & (exposure > 0)
    design = factor(cells.development, used)
    glm = fit_glm(design[used], cells.amounts[used], Poisson(exposure[used]))
    level = exposure * np.exp(design.times(glm.coefficients))
    return _odp(cells, level, glm.dispersion, ComponentError.of(glm, design) + reported.error(cells, ultimates))


class Closures(NamedTuple):
    """Each cell's count of closed claims: actual or projected; and expected, given the claims open in it.

    `before` is the cumulative count as the cell begins. All are NaN where the counts are lost.
    """

    closed: Floats
    expected: Floats
    before: Floats


def closures(cells: PoolCells, reported: Floats) -> Closures:
    """An open claim closes with a chance for each development: a binomial GLM, whose solution is a ratio of sums."""
    finalised, ahead = _visible(cells, "finalised"), _ahead(cells)
    closed = np.diff(finalised, axis=1, prepend=0.0)
    if len(falls := np.flatnonzero(closed.ravel() < 0)):
        raise CannotFitError(f"The count of finalised claims falls at {cells.where(falls[0])}.")
    before = finalised - closed
    at_risk = np.maximum(reported - before, closed)  # a claim that closes was open, whatever the other count says
    seen = cells.seen.reshape(closed.shape)
    closings, trials = (np.where(seen, each, 0.0).sum(axis=0) for each in (closed, at_risk))
    chances = ratio(closings, trials)
    for j in range(1, len(chances)):
        chances[j] = chances[j] if trials[j] else chances[j - 1]
        rows = ahead[:, j]
        before[rows, j] = finalised[rows, j - 1]
        at_risk[rows, j] = np.maximum(reported[rows, j] - before[rows, j], 0)
        closed[rows, j] = chances[j] * at_risk[rows, j]
        finalised[rows, j] = before[rows, j] + closed[rows, j]
    return Closures(closed.ravel(), (chances * at_risk).ravel(), before.ravel())


def per_claim_finalised(cells: PoolCells) -> Component:
    """A cell's mean is its closures times an amount whose log is quadratic in operational time.

    The dispersion is measured around the expected closures, as a forecast does not know the actual ones.
    """
    reported = reported_claims(cells)
    ultimates = _ultimates(cells, reported)
    closed, expected, before = map(np.nan_to_num, closures(cells, reported.square))
    if not closed[cells.seen].any():
        raise CannotFitError("No claim has been finalised.")
    time = np.minimum(ratio(before + closed / 2, ultimates[cells.origin]), 1) - 0.5
    design = covariate(np.ones(len(time))) + covariate(time) + covariate(time**2)
    seen, scale = cells.seen, closed[cells.seen].mean()
    glm = fit_glm(design[seen], cells.amounts[seen], Poisson(closed[seen] / scale))
    level = expected / scale * np.exp(design.times(glm.coefficients))
    used = seen & (level > 0)
    spread = dispersion((cells.amounts[used] - level[used]) ** 2 / level[used], design.size)
    unsettled = np.bincount(cells.origin, np.where(_ahead(cells).ravel(), closed, 0.0)).astype(float)
    return _odp(cells, level, spread, ComponentError.of(glm, design, spread) + reported.error(cells, unsettled))
