"""Simulated years whose loss, when the blend reserves again, has the distribution that real losses had.

The new reserve is taken to be linear in the year's errors, with slopes from refits. The errors are all stretched alike
until the loss has the learnt variance, and then moved along their regression on it until it has the learnt shape. So
the SCR does not depend on how many diagonals a year holds, nor on what a refit would make of a freak simulated year.

It is the blend that reserves again, whatever is selected. A typed factor or loss ratio would ignore the year, though
its actuary would not, and a chain ladder on a thin column can react without limit.
"""

from collections.abc import Callable

import numpy as np

from pyreserve.forecast.distributions import Johnson
from pyreserve.forecast.next_year import Changes, ReReserving, Years
from pyreserve.models.link_errors import Errors
from pyreserve.support import work
from pyreserve.support.arrays import Floats, Ints, Mask, ratio

# A year with more cells than this has them put into so many groups.
_MOST_GROUPS = 12


class LinearResponse(ReReserving):
    """`cells` marks the year's, (origins, links), and `is_paid` marks them among all that `refit` gives.

    In a year as expected, those cells have these `means`.
    The method is refitted with each cell, or each group of them, as it would be in a year that is one standard
    deviation worse than expected. Within a group, the cells count as they do in the chain ladder's ultimate.
    """

    def __init__(
        self, errors: Errors, cells: Mask, is_paid: Mask, refit: Callable[[Floats], Floats], means: Floats
    ) -> None:
        at_the_end = errors.leverage[np.where(cells, np.arange(cells.shape[1]), 0).max(axis=1)]
        weights = cells * at_the_end[:, None]
        self._is_paid, self._leverage = is_paid, weights[cells]
        sd = float(np.sqrt(errors.variance_of(weights))) or np.inf
        bad_year = np.abs(errors.covariances_with(weights)[cells[errors.ahead]]) / sd
        self._starts = _group_starts(self._leverage * bad_year)
        groups = np.searchsorted(self._starts, np.arange(len(bad_year)), side="right") - 1
        self._base, as_expected, slopes = means, refit(0 * bad_year), []
        for group, step in enumerate(self._terms(bad_year[:, None])):
            work.report(group / len(self._starts))
            slopes.append(ratio((refit(bad_year * (groups == group)) - as_expected) * ~is_paid, step))
        self._slopes, self._groups = np.array(slopes).T, groups

    @property
    def description(self) -> str:
        return (
            f"The default method is refitted {len(self._starts)} times, and its reserve is taken to be linear in the "
            "year's payments. That is an approximation, but the size and shape of its loss were learnt from full "
            "refits on real years."
        )

    def _terms(self, errors: Floats) -> Floats:
        return np.add.reduceat(self._leverage[:, None] * errors, self._starts)

    def reactions(self, weights: Floats) -> Floats:
        """What one unit more in each of the year's cells adds to the weighted sum of all the cells."""
        return weights[self._is_paid] + self._leverage * np.einsum("c,cg->g", weights, self._slopes)[self._groups]

    def cells(self, errors: Floats) -> Floats:
        cells = np.einsum("cg,gs->cs", self._slopes, self._terms(errors))
        cells += self._base[:, None]
        cells[self._is_paid] += errors
        return cells

    def weighted(self, weights: Floats) -> Callable[[Floats], Floats]:
        base, reactions = (weights * self._base).sum(), self.reactions(weights)
        return lambda errors: base + np.einsum("c,cs->s", reactions, errors)

    def changes(self, weights: Floats, starts: Ints, as_expected: Floats) -> Callable[[Floats], Changes]:
        """The cells are linear in the errors, so only their sums need be formed for each year."""
        slopes = np.add.reduceat(weights[:, None] * self._slopes, starts)
        paid_groups = np.searchsorted(starts, np.flatnonzero(self._is_paid), side="right") - 1
        paying, first_paid = np.unique(paid_groups, return_index=True)

        def of_years(errors: Floats) -> Changes:
            parts = np.einsum("og,gs->os", slopes, self._terms(errors))
            parts[paying] += np.add.reduceat(weights[self._is_paid, None] * errors, first_paid)
            total = parts.sum(axis=0)
            along_total = np.einsum("cs,s->c", errors, total)
            with_total = np.einsum("cg,g->c", self._slopes, self._terms(along_total[:, None])[:, 0])
            with_total[self._is_paid] += along_total
            return Changes(np.vstack([parts, total]), weights * with_total)

        return of_years


class YearShape:
    """`reactions` are what a unit more in each of the year's `cells` adds to the loss, which should have this shape."""

    def __init__(self, errors: Errors, cells: Mask, reactions: Floats, loss: Johnson) -> None:
        weights = np.zeros(cells.shape)
        weights[cells] = reactions
        sd = float(np.sqrt(errors.variance_of(weights))) or np.inf
        self._loss, self._stretch, self._to_score = loss, loss.sd / sd, weights[cells] / sd
        self._slopes = errors.covariances_with(weights)[cells[errors.ahead]] / sd**2
        self._errors, self._cells, self._reactions = errors, cells, reactions

    def _variances(self, reactions: Floats) -> tuple[float, float, float]:
        """Of a weighted sum of the year's normal errors: from the process, the factors and the shocks."""
        weights = np.zeros(self._cells.shape)
        weights[self._cells] = reactions
        return self._errors.sources_of(weights)

    def sums(self, reactions: Floats, of_noise: Floats, scores: Floats) -> Floats:
        """What `years` would give for weighted sums of its errors, of those without the model's, and of its process.

        A sum is a multiple of the loss that has the learnt shape, plus a normal that is independent of it. So two
        standard normal `scores` stand for all of a year's errors: (2, simulations).
        """
        multiple = float((reactions * self._slopes).sum())
        apart = np.sqrt(sum(self._variances(reactions - multiple * self._reactions)))
        without_model, process = np.sqrt([sum(self._variances(reactions)[:2]), self._variances(of_noise)[0]])
        whole = multiple * self._loss.from_normal(scores[0]) + self._stretch * apart * scores[1]
        return np.array([whole, self._stretch * without_model * scores[0], self._stretch * process * scores[0]])

    def years(self, errors: Floats, process: Floats, without_model: Floats | None) -> Years:
        """From normal errors, in the same arrays.

        The heavy tail was learnt from the model's failures, and so belongs with them.
        """
        scores = np.einsum("c,cs->s", self._to_score, errors)
        move = self._loss.from_normal(scores) - self._loss.sd * scores
        for each in (errors, process, without_model):
            if each is not None:
                each *= self._stretch
        errors += self._slopes[:, None] * move
        return Years(errors, process, without_model)


def _group_starts(sds: Floats) -> Ints:
    """Neighbouring cells go together, so that each group has about the same sum of standard deviations."""
    if len(sds) <= _MOST_GROUPS:
        return np.arange(len(sds))
    groups = np.floor(_MOST_GROUPS * (sds.cumsum() - sds / 2) / (sds.sum() or 1.0))
    return np.flatnonzero(np.diff(groups, prepend=-1))
