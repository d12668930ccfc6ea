"""The checks of the Bayesian workflow, on one triangle: predictive, of the sampler, and on held-out diagonals."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from pyreserve.models.sampled.forecast import SampledForecast
from pyreserve.models.sampled.model import SampledModel
from pyreserve.models.sampled.structure import Structure
from pyreserve.support.arrays import Floats, Ints, ratio
from pyreserve.support.errors import InputError, UnavailableError
from pyreserve.triangle import Triangle
from pyreserve.triangle.holdout import without_latest
from pyreserve.validation import sbc

_REPLICATES = 1000
_DIAGONALS = 2
# A data set from the prior is drawn again if an amount passes this, or its inverse. A choice that looks only at the
# data leaves every posterior as it was, and so the ranks uniform.
_LARGEST = 1e12


def link_statistics(squares: Floats) -> Floats:
    """The mean and the standard deviation of each column's log link ratios: (2, links, simulations)."""
    logs = np.diff(np.log(squares), axis=1)
    counts = (~np.isnan(logs)).sum(axis=0) * 1.0
    means = ratio(np.nansum(logs, axis=0), counts, np.nan)
    return np.array([means, np.sqrt(ratio(np.nansum((logs - means) ** 2, axis=0), np.maximum(counts - 1, 0), np.nan))])


def predictive(forecast: SampledForecast) -> tuple[Floats, Floats, Floats]:
    """`link_statistics` of the triangle, and of triangles drawn from the prior and from the posterior."""
    structure, random = forecast.structure, forecast.random(3)

    def drawn(source: Callable[[np.random.Generator, int], Floats]) -> Floats:
        squares = (structure.replicated(random, source(random, _REPLICATES // 10), structure.cap) for _ in range(10))
        return np.concatenate([link_statistics(each) for each in squares], axis=2)

    return link_statistics(structure.amounts[:, :, None]), drawn(structure.from_prior), drawn(forecast.posterior)


class PosteriorTrial:
    """One round of simulation-based calibration, on a triangle of this structure's shape.

    The quantities are the chosen parameters, the log likelihood, and the reserve.
    """

    def __init__(self, structure: Structure, chosen: Sequence[int], draws: int = 2000) -> None:
        self.structure, self._chosen, self._draws = structure.generating(structure.amounts), list(chosen), draws
        self.names = [*(structure.names[k] for k in chosen), "log likelihood", "reserve"]
        self.unconverged = 0

    def _data(self, random: np.random.Generator) -> tuple[Floats, Floats]:
        for _ in range(200):
            truth = self.structure.from_prior(random, 1)
            amounts = self.structure.replicated(random, truth)[:, :, 0]
            if 1 / _LARGEST < np.nanmin(amounts) <= np.nanmax(amounts) < _LARGEST:
                return truth, amounts
        raise UnavailableError("Nearly every triangle of this size that is drawn from these priors explodes.")

    def __call__(self, random: np.random.Generator) -> tuple[Floats, Floats]:
        truth, amounts = self._data(random)
        fitted = self.structure.generating(amounts)
        chains = fitted.sample(random, self._draws)
        self.unconverged += not chains.convergence.is_reached
        thinned = chains.draws[:, np.linspace(0, self._draws - 1, sbc.DRAWS).astype(int)]
        both = np.hstack([truth, fitted.complete(random, thinned)])
        values = np.vstack([both[self._chosen], fitted.log_likelihood(both), fitted.reserves(random, both)])
        return values[:, 0], values[:, 1:]


class HeldOut(NamedTuple):
    """(models, cells): each held-out increment's log density, its mean's error, and its percentile."""

    log_densities: Floats
    errors: Floats
    percentiles: Floats
    developments: Ints


def _earlier(triangle: Triangle) -> Iterator[tuple[Triangle, Floats]]:
    """The triangle as it stood one origin period ago, then two; each with the next period's increments."""
    step = triangle.origin_months // triangle.development_months
    for back in range(1, _DIAGONALS + 1):
        try:
            then = without_latest(triangle, back * step)
        except InputError:
            return
        since = triangle.incrementals[: then.shape[0], : then.shape[1]]
        yield then, np.where(then.periods_ahead <= step, since, np.nan)


def held_out(triangle: Triangle, models: Sequence[SampledModel], seed: int) -> HeldOut:
    """Each model is refitted without the latest diagonals. A cell that no lognormal could reach is not scored."""
    parts, developments = [], []
    for then, actual in _earlier(triangle):
        forecasts = [replace(model.within(then), sims=4000, unconverged="refuse").fit(then, seed) for model in models]
        rows, columns = then.shape
        cells = forecasts[0].structure.projected & ~np.isnan(actual) & (triangle.values[:rows, :columns] > 0)
        scores = []
        for forecast in forecasts:
            draws = np.hstack([chunk.draws[cells[then.future]] for chunk, _ in forecast.chunks()])
            below = (draws < actual[cells][:, None]).mean(axis=1)
            scores.append([forecast.log_density(actual)[cells], (forecast.cell_mean - actual)[cells], below])
        parts.append(np.array(scores))
        developments.append(np.nonzero(cells)[1])
    if not sum(map(len, developments)):
        raise UnavailableError("The triangle is too small to hold out a diagonal.")
    logs, errors, percentiles = np.concatenate(parts, axis=2).transpose(1, 0, 2)
    # The increment is a number, but a density may underflow to zero.
    return HeldOut(np.maximum(logs, -1e6), errors, percentiles, np.concatenate(developments))
