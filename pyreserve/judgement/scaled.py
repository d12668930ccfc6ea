"""A forecast whose future cells are moved to other means, with their errors multiplied."""

from collections.abc import Collection, Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from pyreserve.forecast import Chunk, Forecast, Step
from pyreserve.forecast.contract import Chunks, Covariances
from pyreserve.forecast.derived import Derived
from pyreserve.forecast.distributions import ClosedForm, Distribution, Shifted
from pyreserve.forecast.next_year import NextYear
from pyreserve.support.arrays import Floats, Mask, frozen
from pyreserve.support.lazy import lazy
from pyreserve.triangle import Triangle


class Following(NamedTuple):
    """Each cell takes its `share` of the error of a total, in which the fit's cells have these `weights`."""

    shares: Floats
    weights: Floats


class Scaling(NamedTuple):
    """The new means and the factors on the errors, shaped like the new triangle, as the judgements so far leave them.

    `shifts` is the part of each origin's mean that was added without any spread. A bootstrap's simulations average a
    little off its best estimate: those of the `centred` origins are centred on it. It `is_sensitive` if a mean comes
    from a fit that is. `unearned` has the payments that were left out, as their exposure is still to come.
    """

    means: Floats
    weights: Floats
    shifts: Floats
    centred: Mask
    steps: tuple[Step, ...] = ()
    following: Following | None = None
    is_sensitive: bool = False
    unearned: Floats | None = None

    @classmethod
    def of(cls, forecast: Forecast) -> "Scaling":
        """One that changes nothing."""
        means = np.where(forecast.triangle.future, forecast.cell_mean, 0.0)
        return cls(means, np.ones(means.shape), np.zeros(len(means)), np.zeros(len(means), dtype=bool))

    def moved(self, label: str, means: Floats, factors: Floats) -> "Scaling":
        more = ((0, 0), (0, means.shape[1] - self.means.shape[1]))
        weights = np.pad(self.weights, more) * factors
        step = Step(label, float(means.sum() - self.means.sum()))
        following = self.following and Following(
            np.pad(self.following.shares, more) * factors, np.pad(self.following.weights, more)
        )
        unearned = None if self.unearned is None else np.pad(self.unearned, more)
        return self._replace(
            means=means, weights=weights, steps=(*self.steps, step), following=following, unearned=unearned
        )

    def weights_in(self, origins: Mask) -> Floats:
        """The factor on each cell's error, in the total of these origins."""
        weights = self.weights * origins[:, None]
        if self.following:
            return weights + self.following.weights * float(self.following.shares[origins].sum())
        return weights

    def weights_on(self, cells: Floats) -> Floats:
        """The same, in a sum with these weights on the new cells."""
        if self.following:
            return self.weights * cells + self.following.weights * float((self.following.shares * cells).sum())
        return self.weights * cells

    @property
    def weights_in_total(self) -> Floats:
        return self.weights_in(np.ones(len(self.means), dtype=bool))

    def multiplied(self, label: str, factors: Floats) -> "Scaling":
        moved = self.moved(label, self.means * factors, factors)._replace(shifts=self.shifts * factors[:, 0])
        return moved if self.unearned is None else moved._replace(unearned=self.unearned * factors)


def has_closed_form(forecast: Forecast) -> bool:
    """Its distribution's mean is then its best estimate. A bootstrap has none."""
    return forecast.closed_form(np.ones(forecast.triangle.shape), forecast.best_estimate) is not None


def simulated_means(forecast: Forecast) -> Floats:
    """Of its future cells."""
    return np.asarray(sum(chunk.draws.sum(axis=1) for chunk, _ in forecast.chunks()) / forecast.sims)


class Scaled(Derived):
    """Its triangle may have more columns than the inner one's, whose cells are then certain."""

    def __init__(self, inner: Forecast, triangle: Triangle, scaling: Scaling) -> None:
        super().__init__(inner, triangle)
        self._scaling, self.is_sensitive = scaling, inner.is_sensitive or scaling.is_sensitive
        self._own = np.s_[:, : inner.triangle.shape[1]]
        self._weights = scaling.weights[self._own]

    def identity(self, apart_from: Collection[str] = ()) -> bytes:
        scaling = self._scaling
        moves = (
            each.tobytes() for each in (scaling.means, scaling.weights, scaling.centred, *(scaling.following or ()))
        )
        return b"".join([self.inner.identity(apart_from), self.triangle.digest, *moves])

    @lazy
    def cell_mean(self) -> Floats:
        return frozen(np.where(self.triangle.future, self._scaling.means, self._widened(self.inner.cell_mean, 0.0)))

    def _widened(self, values: np.ndarray, blank: float) -> np.ndarray:
        return np.pad(values, ((0, 0), (0, self.triangle.shape[1] - values.shape[1])), constant_values=blank)

    @property
    def residuals(self) -> Floats:
        return self._widened(self.inner.residuals, np.nan)

    @lazy
    def _centres(self) -> Floats:
        """What the inner draws are measured from."""
        inner, centred = self.inner, self._scaling.centred
        if not centred.any() or self._closed:
            return inner.cell_mean
        centres = np.zeros(inner.triangle.shape)
        centres[inner.triangle.future] = simulated_means(inner)
        return np.where(centred[:, None], centres, inner.cell_mean)

    def _moved(self, drawn: Floats) -> Floats:
        """Each cell is mean + weight × (draw − centre)."""
        own, outer, following = self.inner.triangle.future, self.triangle.future, self._scaling.following
        errors = drawn - self._centres[own][:, None]
        followed = np.einsum("c,cs->s", following.weights[self._own][own], errors) if following else 0.0
        errors *= self._weights[own][:, None]
        cells = errors
        if len(errors) < outer.sum():
            cells = np.zeros((outer.sum(), errors.shape[1]))
            cells[self._widened(own, False)[outer]] = errors
        cells += self.cell_mean[outer][:, None]
        if following:
            cells += following.shares[outer][:, None] * followed
        return cells

    def chunks(self) -> Chunks:
        for chunk, sims in self.inner.chunks():
            yield Chunk(*map(self._moved, chunk)), sims

    def summed_chunks(self, weights: Floats) -> Chunks:
        own, by_cell = self.inner.triangle.future, np.zeros(self.triangle.shape)
        by_cell[self.triangle.future] = weights
        on_inner = self._scaling.weights_on(by_cell)[self._own][own]
        mean, centre = (weights * self.cell_mean[self.triangle.future]).sum(), (on_inner * self._centres[own]).sum()
        for chunk, sims in self.inner.summed_chunks(on_inner):
            yield Chunk(self._moved(chunk.draws), mean + (chunk.means - centre)), sims

    def _chunks_to_reduce(self) -> Chunks:
        return self.summed_chunks(np.ones(self.triangle.future.sum()))

    def next_year(self) -> NextYear:
        inner = self.inner.next_year()
        return replace(inner, weights=inner.weights * self._scaling.weights_in_total[self._own])

    def _log_density(self, incrementals: Floats) -> Floats:
        inner, weights = self.inner, np.where(self._weights > 0, self._weights, np.nan)
        own = np.where(
            inner.triangle.future, self._centres + (incrementals - self.cell_mean)[self._own] / weights, np.nan
        )
        return self._widened(inner.log_density(own) - np.log(weights), np.nan)

    def _part(self, origins: np.ndarray) -> ClosedForm | None:
        """Before any shift."""
        mean = float((self.origin_best_estimates - self._scaling.shifts)[origins].sum())
        return self.inner.closed_form(self._scaling.weights_in(origins)[self._own], mean)

    @lazy
    def _closed(self) -> ClosedForm | None:
        return self._part(np.ones(self.triangle.shape[0], dtype=bool))

    @lazy
    def distribution(self) -> Distribution:
        return Shifted(self._closed, float(self._scaling.shifts.sum())) if self._closed else self.sample(self.total)

    def like_total(self, draws: Floats, mean: float) -> Distribution:
        if self._closed is None:
            return self.sample(draws)
        share = float(draws.std()) / (float(self.total.std()) or 1.0)
        shift = float(self._scaling.shifts.sum()) * mean / (self.best_estimate or np.inf)
        return Shifted(replace(self._closed, mean=mean - shift, sd=self._closed.sd * share), shift)

    def narrowed(self, share: float) -> Distribution:
        if self._closed is None:
            return super().narrowed(share)
        return Shifted(replace(self._closed, sd=share * self._closed.sd), float(self._scaling.shifts.sum()))

    @lazy
    def process_distribution(self) -> Distribution:
        if self._closed is None:
            return self.sample(self.best_estimate + self.total - self.reductions.total_given_parameters)
        return self.narrowed(self.risk_split()[1] / (self.sd() or 1.0))

    def covariances(self, weights: Floats) -> Covariances | None:
        inner = self.inner.covariances(self._scaling.weights_on(weights)[self._own])
        if inner is None:
            return None
        of_inner, following = self._widened(inner.of_cells, 0.0), self._scaling.following
        covariances = self._scaling.weights * of_inner
        if following:
            covariances += following.shares * (following.weights * of_inner).sum()
        return inner._replace(of_cells=covariances)

    def origin_distributions(self) -> Iterator[Distribution]:
        if self._closed is None:
            return super().origin_distributions()
        parts = map(self._part, np.eye(self.triangle.shape[0], dtype=bool))
        return (Shifted(part, shift) for part, shift in zip(parts, self._scaling.shifts.tolist(), strict=True) if part)

    def weighted_distribution(self, weights: Floats) -> Distribution:
        mean = float((weights * self.period_best_estimates).sum())
        shift = float(self._scaling.shifts.sum()) * mean / (self.best_estimate or np.inf)
        by_cell = self._scaling.weights_on(np.append(0.0, weights)[self.triangle.periods_ahead])[self._own]
        if self.inner.has_own_shapes and (closed := self.inner.closed_form(by_cell, mean - shift)):
            return Shifted(closed, shift)
        return super().weighted_distribution(weights)

    def period_distributions(self) -> Iterator[Distribution]:
        if self.inner.has_own_shapes:
            return map(self.weighted_distribution, np.eye(len(self.period_best_estimates)))
        return map(self.like_total, self.reductions.by_period, self.period_best_estimates.tolist())

    def risk_split(self) -> tuple[float, float]:
        parameter, process = super().risk_split()
        share = self.sd() / (float(np.hypot(parameter, process)) or 1.0) if self._closed else 1.0
        return share * parameter, share * process

    @property
    def fit_error(self) -> float:
        simulated = 0.0 if self._closed or not self._scaling.centred.any() else self.sd() / np.sqrt(self.sims)
        return float(np.hypot(self.inner.fit_error * self._weights.max(), simulated))

    @property
    def steps_to_mean(self) -> list[Step]:
        return [*self.inner.steps_to_mean, *self._scaling.steps]

    def steps_to_quantile(self, p: float) -> list[Step]:
        own = self.inner.quantile(p) - self.inner.mean()
        scaled = Step("Scaled as the mean is", self.quantile(p) - self.mean() - own)
        return [*steps, scaled] if (steps := self.inner.steps_to_quantile(p)) else []
