"""A Forecast whose cells err as in Mack's model, to first order, and whose total has a closed form."""

from __future__ import annotations  # numpy.random is slow to import, and a closed form never needs it

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from pyreserve.forecast import Chunk, point_mass
from pyreserve.forecast.contract import Covariances
from pyreserve.forecast.distributions import ClosedForm, Distribution
from pyreserve.forecast.next_year import Revision, Years
from pyreserve.models.chain_ladder import ChainLadder
from pyreserve.models.forecast import ModelForecast
from pyreserve.models.link_errors import Errors, variance_weights
from pyreserve.support.arrays import Floats, frozen, ratio
from pyreserve.support.lazy import lazy

# The normal score of 99.5%, and its standard error in 10,000 simulations.
_SCR_SCORE, _ERROR_OF_SCORE = 2.576, 0.049
# The Monte Carlo error that an SCR should have by default, and the most times the simulations that it may take.
_WANTED_ERROR, _MOST_REPEATS = 0.0115, 30


def _move(closed: ClosedForm, total: Floats, share: float = 1.0) -> Floats:
    """From a normal error of the total, with this share of its variance, to the closed form's."""
    return closed.from_normal(total / (closed.sd or 1.0), share) - closed.mean - total


def repeats_for(loss: ClosedForm) -> int:
    """How many times the simulations an SCR needs for the wanted error, where the loss has this shape."""
    low, at, high = loss.from_normal(_SCR_SCORE + np.array([-1, 0, 1]) * _ERROR_OF_SCORE) - loss.mean
    error = (high - low) / 2 / at if at > 0 else 0.0
    return int(np.clip(np.ceil((error / _WANTED_ERROR) ** 2), 1, _MOST_REPEATS))


class Linearised(ModelForecast):
    """Covariances and quantiles are closed forms. The draws serve cash flows and whatever else needs the cells jointly.

    The errors' normal total is moved to the same quantile of the closed form, which has the same variance. The move
    is shared among the cells by their regression on the total, which leaves every mean and covariance as it was.
    """

    ladder: ChainLadder
    # Mack's sigmas squared, and the means of the future increments.
    variances: Floats
    means: Floats
    errors: Errors
    closed: ClosedForm
    _reserves_by_ladder = True
    _draws_in_threads = True
    _most_cells_for_the_year = 200_000_000

    @lazy
    def cell_mean(self) -> Floats:
        ladder = self.ladder
        means = ladder.fitted_increments.copy()
        means[:, 1:] = np.where(ladder.pairs & ladder.usable, ladder.before * (ladder.factors - 1), means[:, 1:])
        means[self.triangle.future] = self.means
        return frozen(means)

    @lazy
    def residuals(self) -> Floats:
        ladder = self.ladder
        spread = np.sqrt(self.variances * variance_weights(ladder.snap(ladder.before), self.errors.alpha))
        spread *= (ladder.before != 0).sum(axis=0) > 1
        standardised = ratio(ladder.after - ladder.factors * ladder.before, spread, np.nan)
        return frozen(np.pad(standardised, ((0, 0), (1, 0)), constant_values=np.nan))

    @lazy
    def distribution(self) -> Distribution:
        return self.closed

    @property
    def _systemic_shocks(self) -> int:
        """How many of the errors' shocks allow for the model being wrong. They come before a selected ladder's."""
        return 0

    @property
    def model_variance_share(self) -> float:
        systemic = float((self.errors.shocks[: self._systemic_shocks].sum(axis=1) ** 2).sum())
        return systemic / (self.errors.variance or 1.0)

    @lazy
    def _before_tail(self) -> tuple[Errors, ClosedForm]:
        """The errors and their total, without the tail and without the loss ratios' error."""
        edge = self.triangle.edge
        errors = self.errors.cut(edge - 1, self._systemic_shocks)
        mean = float(self.cell_mean[:, :edge][self.triangle.future[:, :edge]].sum())
        return errors, replace(self.closed, mean=mean, sd=float(np.sqrt(errors.variance)))

    @property
    def _year_repeats(self) -> int:
        """As if the year's loss were shaped like the total."""
        return repeats_for(self._before_tail[1])

    @property
    def _cells_drawn_for_a_year(self) -> int:
        return int(self._year_cells.sum())

    def _draw_years(self, random: np.random.Generator, size: int) -> Years:
        (errors, closed), cells = self._before_tail, self._year_cells[:, 1 : self.triangle.edge]
        drawn, totals = errors.draw_first(cells, random, size)
        slopes, normal = errors.slopes[cells[errors.ahead]][:, None], drawn.process + drawn.parameter
        skewed = normal + drawn.shocks + slopes * _move(closed, totals.process + totals.parameter + totals.shocks)
        if self._systemic_shocks:  # the heavy tail was learnt from the model's failures, and so belongs with them
            return Years(skewed, drawn.process, normal)
        of_parameters = _move(closed, totals.parameter, errors.parameter / (errors.variance or 1.0))
        return Years(skewed, skewed - drawn.parameter - slopes * of_parameters)

    def _revisions(self) -> tuple[Revision, ...]:
        return self._revisions_of(self.selected.exposure.weights if self.selected else {})

    def _revisions_of(self, weights: dict[str, Floats]) -> tuple[Revision, ...]:
        """Of the tail, and of the loss ratios of the methods that have these weights."""
        if not (ladder := self.selected):
            return ()
        cells = np.where(self.triangle.future, self.cell_mean, 0.0)[:, 1:]
        noise = float((self.errors.noise * self.errors.leverage**2)[:, ladder.is_tail].sum())
        return ladder.revisions(cells, weights, noise)

    @property
    def process_leverage(self) -> Floats:
        return self.ladder.to_ultimate[self.triangle.latest_development + self.triangle.next_year.sum(axis=1)]

    @lazy
    def process_distribution(self) -> Distribution:
        return replace(self.closed, sd=self.risk_split()[1])

    def like_total(self, draws: Floats, mean: float) -> Distribution:
        """The exact mean, and the total's standard deviation in the proportion that the simulations show."""
        scale = float(draws.std()) / (float(self.total.std()) or 1.0)
        return replace(self.closed, mean=mean, sd=self.closed.sd * scale)

    def closed_form(self, weights: Floats, mean: float) -> ClosedForm:
        return replace(self.closed, mean=mean, sd=float(np.sqrt(self.errors.variance_of(weights[:, 1:]))))

    def origin_distributions(self) -> Iterator[Distribution]:
        for mean, variance in zip(self.origin_best_estimates, self.errors.origin_variances(), strict=True):
            yield replace(self.closed, mean=float(mean), sd=float(np.sqrt(variance)))

    def period_distributions(self) -> Iterator[Distribution]:
        return map(self.like_total, self.reductions.by_period, self.period_best_estimates.tolist())

    def covariances(self, weights: Floats) -> Covariances:
        covariances = np.zeros(self.triangle.shape)
        covariances[self.triangle.future] = self.errors.covariances_with(weights[:, 1:])
        return Covariances(*self.errors.process_and_parameter_of(weights[:, 1:]), covariances)

    def narrowed(self, share: float) -> Distribution:
        return replace(self.closed, mean=self.best_estimate, sd=share * self.closed.sd)

    def draw(self, random: np.random.Generator, size: int) -> Chunk:
        errors = self.errors

        def skewed(deviations: Floats, share: float) -> Floats:
            move = _move(self.closed, deviations.sum(axis=0), share)
            deviations += self.means[:, None]
            deviations += errors.slopes[:, None] * move
            return deviations

        both, parameter = errors.draw(random, size)
        return Chunk(skewed(both, 1.0), skewed(parameter, errors.parameter / (errors.variance or 1.0)))

    def _standard_log_density(self, scores: Floats) -> Floats:
        """Of a cell, in standard deviations from its mean."""
        return -(scores**2 + np.log(2 * np.pi)) / 2

    def _log_density(self, incrementals: Floats) -> Floats:
        """With the cell's own mean and variance. A past cell is taken given the one before it."""
        variance = np.full(self.triangle.shape, np.nan)
        of_past = self.variances * variance_weights(self.ladder.before, self.errors.alpha)
        variance[:, 1:] = np.where(self.ladder.pairs, of_past, np.nan)
        variance[self.triangle.future] = self.errors.cell_variances()
        spread = np.sqrt(np.where(variance == 0, 1.0, variance))
        density = self._standard_log_density((incrementals - self.cell_mean) / spread) - np.log(spread)
        return np.where(variance == 0, point_mass(incrementals, self.cell_mean), density)
