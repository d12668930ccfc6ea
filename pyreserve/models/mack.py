"""Mack's distribution-free chain ladder, with a lognormal total.

T. Mack (1993), Distribution-free calculation of the standard error of chain ladder reserve estimates, ASTIN Bulletin
23(2), 213-225. Its Theorem 3 and Corollary are computed by recursion, which never divides by an amount.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from pyreserve.arrays import Floats, frozen, ratio
from pyreserve.distributions import Distribution, Moments
from pyreserve.errors import InputError
from pyreserve.forecast import Chunk, Forecast, point_mass
from pyreserve.models.base import Model
from pyreserve.models.chain_ladder import ChainLadder
from pyreserve.triangle import Triangle


@dataclass(frozen=True)
class Mack(Model):
    name = "mack"
    title = "Mack chain ladder"
    description = (
        "The volume-weighted chain ladder with Mack's standard errors. Quantiles are those of a lognormal with that "
        "mean and standard error."
    )
    reference = "Mack (1993), ASTIN Bulletin 23(2), 213-225."

    def fit(self, triangle: Triangle, seed: int) -> Forecast:
        return MackForecast(triangle, self, seed)


def link_variances(ladder: ChainLadder) -> tuple[Floats, list[str]]:
    """Mack's sigma squared for each link, and any warnings.

    A link from a zero amount has no ratio and is left out. A negative amount is weighted by its size. Where fewer
    than two ratios remain, Mack's rule continues the two links before.
    """
    before = ladder.snap(ladder.before)
    errors = ladder.snap(ladder.after - ladder.factors * before)
    counts = (before != 0).sum(axis=0)
    known = (counts > 1) & ladder.usable
    variances = ratio(ratio(errors**2, np.abs(before)).sum(axis=0), np.where(known, counts - 1.0, 0.0))
    if not known.any() and ladder.needed.any():
        raise InputError(
            "Mack's variance needs at least two origins with non-zero amounts before the same link ratio; this "
            "triangle has too few."
        )
    warnings = []
    first = int(known.argmax())
    for j in np.flatnonzero(~known & (counts > 0) & known.any()):
        if j >= first + 2:
            earlier, last = variances[j - 2 : j]
            variances[j] = min(last**2 / earlier, earlier, last) if earlier else 0.0
        else:
            variances[j] = variances[first]
            if ladder.needed[j]:
                warnings.append(
                    f"Too few link ratios for Mack's rule from development {ladder.link_name(j)}: it takes the "
                    f"sigma from {ladder.link_name(first)}."
                )
    if (jumps := (before == 0) & (ladder.after != 0) & ladder.needed).any():
        i, j = np.argwhere(jumps)[0]
        warnings.append(
            f"{ladder.triangle.where(i, j + 1)} grows from zero, which Mack's model rules out. It counts in the "
            "factor but not in the variance, which may be understated."
        )
    return variances, warnings


def factor_variances(ladder: ChainLadder, variances: Floats) -> Floats:
    return variances * ratio(np.abs(ladder.before).sum(axis=0), ladder.volumes**2)


class MackForecast(Forecast):
    """Moments and quantiles are closed forms. The draws serve cash flows and whatever else needs the cells jointly.

    They come from the linearised model, whose normal total has exactly Mack's variance. That total is then moved to
    the same quantile of the lognormal, and the move is shared among the cells by their regression on the total, which
    leaves every mean and covariance as it was.
    """

    def __init__(self, triangle: Triangle, model: Mack, seed: int) -> None:
        super().__init__(triangle, model.name, model.settings, seed)
        self.ladder = ladder = ChainLadder(triangle)
        self.variances, self._variance_warnings = link_variances(ladder)
        self.factor_variances = factor_variances(ladder, self.variances)
        # The projected amount that enters each future link, and what one unit after that link adds to the ultimate.
        self._entering = np.where(triangle.future[:, 1:], ladder.fitted[:, :-1], 0.0)
        self._leverage = ladder.to_ultimate[1:]
        self._noise = self.variances * np.abs(self._entering)
        self._process = (self._noise * self._leverage**2).sum(axis=1)
        self._exposure = self._entering.sum(axis=0) * self._leverage
        self._parameter = float((self.factor_variances * self._exposure**2).sum())
        self._total = Moments(self.best_estimate, float(np.sqrt(self._parameter + self._process.sum())))

    @cached_property
    def cell_mean(self) -> Floats:
        ladder = self.ladder
        means = ladder.fitted_increments.copy()
        means[:, 1:] = np.where(ladder.pairs & ladder.usable, ladder.before * (ladder.factors - 1), means[:, 1:])
        return frozen(means)

    @cached_property
    def residuals(self) -> Floats:
        ladder = self.ladder
        spread = np.sqrt(self.variances * np.abs(ladder.snap(ladder.before))) * ((ladder.before != 0).sum(axis=0) > 1)
        standardised = ratio(ladder.after - ladder.factors * ladder.before, spread, np.nan)
        return frozen(np.pad(standardised, ((0, 0), (1, 0)), constant_values=np.nan))

    @cached_property
    def distribution(self) -> Distribution:
        return self._total

    @property
    def process_leverage(self) -> Floats:
        return self.ladder.to_ultimate[self.triangle.latest_development + self.triangle.next_year.sum(axis=1)]

    @cached_property
    def process_distribution(self) -> Distribution:
        return replace(self._total, sd=self.risk_split()[1])

    def weighted_distribution(self, weights: Floats) -> Distribution:
        """The exact mean, and Mack's standard error in the proportion that the simulations show."""
        scale = super().weighted_distribution(weights).sd / (float(self.total.std(ddof=1)) or 1.0)
        return Moments(float((weights * self.period_best_estimates).sum()), self._total.sd * scale)

    def origin_distributions(self) -> Iterator[Distribution]:
        parameter = (self.factor_variances * (self._entering * self._leverage) ** 2).sum(axis=1)
        errors = np.sqrt(parameter + self._process)
        return map(Moments, self.origin_best_estimates.tolist(), errors.tolist())

    def period_distributions(self) -> Iterator[Distribution]:
        """The exact mean, so that the periods add up to the reserve, with the simulated standard deviation."""
        for mean, sample in zip(self.period_best_estimates, super().period_distributions(), strict=True):
            yield replace(self._total, mean=float(mean), sd=sample.sd)

    def risk_split(self) -> tuple[float, float]:
        return float(np.sqrt(self._parameter)), float(np.sqrt(self._process.sum()))

    @property
    def model_warnings(self) -> tuple[str, ...]:
        warnings = [*self.ladder.warnings(), *self._variance_warnings]
        total = self._total
        if total.sd == 0:
            warnings.append("Mack's standard error is zero: the link ratios that matter do not vary.")
        elif not total.is_lognormal:
            warnings.append("The total is not positive, so it cannot be lognormal: its quantiles are a normal's.")
        elif total.sd > total.mean:
            warnings.append(
                f"The standard error is {total.sd / total.mean:.1f} times the mean. A lognormal cannot go below zero, "
                "so it is a poor fit here, and may understate the upper quantiles."
            )
        return tuple(warnings)

    def _accumulate(self, shocks: Floats) -> Floats:
        """The future increments that follow from a shock at each link: (origins, links, ...) to (cells, ...)."""
        increments = np.empty_like(shocks)
        carried = np.zeros_like(shocks[:, 0])
        for j, factor in enumerate(self.ladder.factors):
            increments[:, j] = (factor - 1) * carried + shocks[:, j]
            carried += increments[:, j]
        return increments[self.triangle.future[:, 1:]]

    @cached_property
    def _slopes(self) -> Floats:
        """Each future cell's covariance with the total, over the total's variance."""
        covariances = self._entering * self.factor_variances * self._exposure + self._noise * self._leverage
        return self._accumulate(covariances) / (self._total.sd**2 or 1.0)

    def _draw(self, random: np.random.Generator, size: int) -> Chunk:
        future = self.triangle.future
        factor_errors = np.sqrt(self.factor_variances)[:, None] * random.standard_normal((len(self._leverage), size))
        parameter = self._accumulate(self._entering[:, :, None] * factor_errors)
        shocks = np.zeros((*self._noise.shape, size))
        shocks[future[:, 1:]] = np.sqrt(self._noise[future[:, 1:]])[:, None] * random.standard_normal(parameter.shape)
        both = parameter + self._accumulate(shocks)

        def skewed(deviations: Floats, share: float) -> Floats:
            total = deviations.sum(axis=0)
            move = self._total.from_normal(total / (self._total.sd or 1.0), share) - self._total.mean - total
            return np.asarray(self.cell_mean[future][:, None] + deviations + self._slopes[:, None] * move)

        return Chunk(skewed(both, 1.0), skewed(parameter, self._parameter / (self._total.sd**2 or 1.0)))

    def _log_density(self, incrementals: Floats) -> Floats:
        """Normal, with the cell's own mean and variance. A past cell is taken given the one before it."""
        ladder = self.ladder
        variance = np.full(self.triangle.shape, np.nan)
        carried = np.zeros(len(variance))
        for j, factor in enumerate(ladder.factors):
            fresh = self._noise[:, j] + self.factor_variances[j] * self._entering[:, j] ** 2
            past = np.where(ladder.pairs[:, j], self.variances[j] * np.abs(ladder.before[:, j]), np.nan)
            variance[:, j + 1] = np.where(self.triangle.future[:, j + 1], (factor - 1) ** 2 * carried + fresh, past)
            carried = factor**2 * carried + fresh
        spread = np.where(variance == 0, 1.0, variance)
        normal = -((incrementals - self.cell_mean) ** 2 / spread + np.log(2 * np.pi * spread)) / 2
        return np.where(variance == 0, point_mass(incrementals, self.cell_mean), normal)
