"""The Forecast of a model whose parameters are drawn by Markov chains."""

import math
from abc import abstractmethod
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from pyreserve.forecast import Chunk, point_mass
from pyreserve.forecast.distributions import Distribution, Sample
from pyreserve.models.base import ModelOptions
from pyreserve.models.chain_ladder import ChainLadder
from pyreserve.models.forecast import ModelForecast
from pyreserve.models.inference.convergence import Convergence, diagnose, effective_size
from pyreserve.models.inference.mcmc import CHAINS, log_sum
from pyreserve.models.sampled import priors as prior_sets
from pyreserve.models.sampled.structure import CAP, Structure, normalised, positive_cells
from pyreserve.support import options
from pyreserve.support.arrays import Floats, Ints, frozen, random_stream
from pyreserve.support.errors import InputError
from pyreserve.support.finding import Finding, Severity
from pyreserve.support.lazy import lazy
from pyreserve.support.options import Read, option
from pyreserve.support.text import listed
from pyreserve.support.work import Arrays
from pyreserve.triangle import Triangle

_MOST_DRAWS = 200_000
# Unless the draws are given, chains that have not converged are run twice as long, up to this many times the first.
_MOST_LENGTHENING = 4
# A fit to more cells than this takes longer than a moment.
_CELLS_IN_A_MOMENT = 150


class NotConvergedError(InputError):
    """`forecast` is the fit, for its diagnostics."""

    def __init__(self, forecast: "SampledForecast") -> None:
        super().__init__(
            f"{forecast.verdict} Try draws={min(4 * forecast.convergence.draws, _MOST_DRAWS)}, or other priors. "
            "RESERVE_POSTERIOR shows each parameter, and unconverged=warn gives the results regardless."
        )
        self.forecast = forecast


@dataclass(frozen=True)
class SampledOptions(ModelOptions):
    priors: str | Read = option(
        prior_sets.DEFAULT_SET,
        prior_sets.parse,
        f"A range of names, means and standard deviations; or a set: {', '.join(prior_sets.SETS)}. "
        f"Default: {prior_sets.DEFAULT_SET}.",
    )
    draws: int | None = option(
        None,
        options.Optional(options.Integer(100, _MOST_DRAWS)),
        "How many draws the Markov chains keep. Default: two fifths of sims, and at least 4,000; doubled until they "
        f"converge, up to {_MOST_LENGTHENING} times as many.",
    )
    unconverged: str = option(
        "refuse",
        options.Choice("refuse", "warn"),
        "refuse (the default) makes a fit that has not converged an error; warn gives its results with a warning.",
    )

    @abstractmethod
    def structure(self, triangle: Triangle, amounts: Floats, unit: float) -> Structure: ...

    def structure_of(self, triangle: Triangle, unit: float) -> Structure:
        amounts = np.where(positive_cells(triangle), normalised(triangle.values, unit), np.nan)
        return self.structure(triangle, amounts, unit)


class _Simulated(NamedTuple):
    """The totals, the future cells' means, how many totals met the cap, and their order along the chains."""

    total: Floats
    means: Floats
    capped: Ints
    order: Ints


@dataclass(frozen=True, eq=False, kw_only=True)
class _Chained(Sample):
    """Simulations that share draws of the chains are worth fewer than their number."""

    along_chains: Callable[[Floats], Floats]

    def quantile_error(self, p: float) -> float:
        is_below = self.draws <= self.quantile(p)
        worth = len(is_below) if is_below.all() else effective_size(self.along_chains(is_below.astype(float)))[0]
        return super().quantile_error(p) * math.sqrt(max(len(is_below) / worth, 1))


class SampledForecast(ModelForecast):
    """The best estimate is the posterior mean. `unit` is the amount that the model sees as 1."""

    is_sensitive = True

    def __init__(self, triangle: Triangle, model: SampledOptions, seed: int, unit: float) -> None:
        super().__init__(triangle, model.name, model.settings, seed)
        self.model, self.unit = model, unit
        self.structure = model.structure_of(triangle, unit)
        is_slow = self.structure.fitted.sum() > _CELLS_IN_A_MOMENT
        self.chains, figures = self.keep("Sampling the posterior", self._sample, bool(is_slow))
        self.convergence = Convergence.restored(figures)
        self.was_lengthened = self.convergence.draws > self._first_draws

    def random(self, purpose: int) -> np.random.Generator:
        """Random numbers apart from the chunks', and from those for any other purpose."""
        return random_stream(self.seed, purpose, 0)

    @property
    def _first_draws(self) -> int:
        return self.model.draws or min(max(2 * self.sims // 5, 4000), _MOST_DRAWS)

    def _sample(self) -> Arrays:
        draws = self._first_draws
        most = draws if self.model.draws else min(_MOST_LENGTHENING * draws, _MOST_DRAWS)
        chains = self.structure.sample(self.random(0), draws // CHAINS * CHAINS)
        while not chains.convergence.is_reached and draws < most:
            draws = min(2 * draws, most)
            chains = self.structure.sample(self.random(0), draws // CHAINS * CHAINS)
        return chains.draws, np.array(chains.convergence)

    def _parameters(self, random: np.random.Generator, size: int) -> tuple[Floats, Ints]:
        """Parameters from draws spread evenly along the chains, and the draw that each came from."""
        repeats = self.structure.repeats
        count = -(-size // repeats)
        picks = ((np.arange(count) + random.random()) * self.chains.shape[1] / count).astype(np.intp)
        return self.structure.complete(random, self.chains[:, picks], repeats)[:, :size], picks.repeat(repeats)[:size]

    def posterior(self, random: np.random.Generator, size: int) -> Floats:
        """Draws of every parameter, in the order of `structure.names`."""
        return self._parameters(random, size)[0]

    def draw(self, random: np.random.Generator, size: int) -> Chunk:
        structure, future = self.structure, self.triangle.future
        parameters = self.posterior(random, size)
        places = future.cumsum().reshape(future.shape) - 1
        draws, means = np.zeros((2, future.sum(), size))
        steps = structure.walk(random, parameters, structure.projected, structure.cap)
        for step, (before, after) in zip(steps, structure.expected(parameters), strict=True):
            cells = places[step.origins, step.development]
            draws[cells], means[cells] = (step.after - step.before) * self.unit, (after - before) * self.unit
        return Chunk(draws, means)

    def _simulate(self) -> Arrays:
        structure, sums = self.structure, np.zeros(self.triangle.shape)
        total, capped, picks = np.zeros(self.sims), np.zeros(self.sims, bool), np.zeros(self.sims, np.intp)
        for random, sims in self._streams():
            parameters, picks[sims] = self._parameters(random, sims.stop - sims.start)
            for step in structure.walk(random, parameters, structure.projected, structure.cap):
                moves = step.after - step.before
                total[sims] += moves.sum(axis=0)
                sums[step.origins, step.development] += moves.sum(axis=1)
                capped[sims] |= step.after.max(axis=0) >= structure.cap
        return total * self.unit, sums * self.unit / self.sims, np.array(capped.sum()), picks.argsort(kind="stable")

    @lazy
    def _simulated(self) -> _Simulated:
        return _Simulated(*self.keep("Simulating the total", self._simulate))

    @lazy
    def total(self) -> Floats:
        return self._simulated.total

    @lazy
    def distribution(self) -> Distribution:
        return _Chained(self.total, along_chains=self.along_chains)

    @lazy
    def _cells(self) -> Floats:
        """For some draws, the amount before each cell and its log's mean and variance: (3, origins, developments,
        draws). NaN where the model says nothing of the cell."""
        structure, random = self.structure, self.random(1)
        size = min(self.sims, max(200, min(2000, 1_000_000 // self.triangle.values.size)))
        parameters = self.posterior(random, size)
        cells = np.full((3, *self.triangle.shape, size), np.nan)
        past = structure.walk(None, parameters, structure.fitted)
        for steps in (past, structure.walk(random, parameters, structure.projected, structure.cap)):
            for step in steps:
                parts = np.broadcast_arrays(step.before, np.log(step.median), step.variance)
                cells[:, step.origins, step.development] = parts
        return cells

    @property
    def origin_best_estimates(self) -> Floats:
        return self._simulated.means.sum(axis=1)

    @lazy
    def cell_mean(self) -> Floats:
        """A past cell's is its fitted median less the amount before it; without one, what was observed."""
        before, logs, _ = self._cells
        fitted = (np.exp(logs.mean(axis=2)) - before[:, :, 0]) * self.unit
        past = np.where(np.isnan(fitted + self.triangle.incrementals), self.triangle.incrementals, fitted)
        return frozen(np.where(self.triangle.future, self._simulated.means, np.nan_to_num(past)))

    @lazy
    def residuals(self) -> Floats:
        _, logs, variances = self._cells
        return frozen((np.log(self.structure.amounts) - logs.mean(axis=2)) / np.sqrt(variances.mean(axis=2)))

    def _log_density(self, incrementals: Floats) -> Floats:
        """A mixture, over draws of the parameters and of the amount before, of shifted lognormals."""
        is_modelled = self.structure.projected | (self.structure.fitted & ~np.isnan(self.triangle.incrementals))
        before, logs, variances = self._cells[:, is_modelled]
        # A past amount that is zero or less is not among the normalised ones.
        observed = ((self.triangle.values - self.triangle.incrementals) / self.unit)[is_modelled][:, None]
        after = np.where(np.isnan(observed), before, observed) + incrementals[is_modelled][:, None] / self.unit
        seen = np.log(np.maximum(after, 1e-300))
        parts = -((seen - logs) ** 2 / variances + np.log(2 * np.pi * variances)) / 2 - seen
        densities = np.where(self.triangle.future, point_mass(incrementals, np.zeros(1)), np.nan)
        densities[is_modelled] = log_sum(np.where(after > 0, parts, -np.inf), 1) - math.log(logs.shape[1] * self.unit)
        return densities

    @property
    def process_leverage(self) -> Floats:
        triangle = self.triangle
        expected = self.structure.latest[:, None] + self._simulated.means.cumsum(axis=1) / self.unit
        return self.structure.leverage(expected, triangle.latest_development + triangle.next_year.sum(axis=1))

    def along_chains(self, values: Floats) -> Floats:
        """One value for each simulation, in the shape that convergence diagnostics take."""
        count = CHAINS if self.sims >= 100 else 1
        return values[self._simulated.order][: self.sims // count * count].reshape(1, count, -1)

    @lazy
    def effective_reserves(self) -> float:
        """How many independent draws the simulated totals are worth."""
        return float(diagnose(self.along_chains(self.total))[1][0]) if self.sd() else float(self.sims)

    @lazy
    def fit_error(self) -> float:
        return float(self.sd() / np.sqrt(effective_size(self.along_chains(self.total))[0]))

    @property
    def diagnostics(self) -> dict[str, float]:
        return {
            "Largest R-hat": self.convergence.r_hat,
            "Least effective draws, bulk": round(self.convergence.bulk),
            "Least effective draws, tail": round(self.convergence.tail),
            "Effective draws of the total": round(self.effective_reserves),
            "Divergences": self.convergence.divergences,
            "Simulations that met the cap": int(self._simulated.capped),
        }

    @property
    def verdict(self) -> str:
        return f"{'Converged' if self.convergence.is_reached else 'NOT CONVERGED'}: {self.convergence}."

    @lazy
    def model_warnings(self) -> tuple[Finding, ...]:
        return (*self._fit_warnings(), *self._data_warnings(), *self.structure.warnings())

    def _fit_warnings(self) -> Iterator[Finding]:
        if not self.convergence.is_reached:
            yield Finding(
                "not_converged", f"{self.verdict} Do not rely on any figure from this fit.", severity=Severity.GRAVE
            )
        elif self.convergence.divergences:
            yield Finding(
                "divergences",
                f"{self.convergence.divergences} trajectories diverged, so the sampler may have missed a tail.",
            )
        if capped := int(self._simulated.capped):
            affected = "upper quantiles, mean" if capped > 0.001 * self.sims else "mean"
            yield (
                Finding(
                    "simulations_capped",
                    f"{capped:,} of {self.sims:,} simulations met the cap of {CAP} times the largest cell. The "
                    f"{affected} and standard deviation depend on that cap: the triangle is too thin or noisy for "
                    "this model.",
                )
            )
        with suppress(InputError):  # the chain ladder may have no answer
            ladder = float(ChainLadder(self.triangle).reserves.sum())
            within = float(self._simulated.means[:, self.triangle.observed.any(axis=0)].sum())
            if abs(within - ladder) > max(0.25 * abs(ladder), 0.01 * self.unit):
                yield Finding(
                    "far_from_chain_ladder",
                    f"The mean within the triangle, {within:,.0f}, is far from the chain ladder's {ladder:,.0f}.",
                )

    def _data_warnings(self) -> Iterator[Finding]:
        triangle, structure = self.triangle, self.structure
        if len(left_out := np.argwhere(triangle.observed & np.isnan(structure.amounts))):
            places = listed([triangle.where(i, j) for i, j in left_out], most=3)
            yield Finding(
                "amount_not_positive", f"An amount of zero or less cannot be lognormal, so the fit leaves out {places}."
            )
        if len(empty := np.flatnonzero((triangle.future & ~structure.projected).any(axis=1))):
            places = listed([triangle.where(i, triangle.latest_development[i]) for i in empty[::-1]], most=3)
            yield Finding("latest_is_zero", f"The latest amount is zero at {places}, so nothing is reserved there.")
