"""The Forecast: what every model returns, and all that risk measures and validation see of it."""

from abc import abstractmethod
from collections.abc import Collection, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from pyreserve.forecast.distributions import ClosedForm, Distribution, Sample
from pyreserve.forecast.next_year import NextYear
from pyreserve.forecast.reducing import Reduced, reduce
from pyreserve.support import options, work
from pyreserve.support.arrays import Floats
from pyreserve.support.errors import InputError
from pyreserve.support.finding import Finding, as_warnings
from pyreserve.support.lazy import lazy
from pyreserve.support.limits import MOST_KEPT_DRAWS
from pyreserve.support.public import Public
from pyreserve.triangle import Triangle
from pyreserve.version import environment

# Drawing this many cells takes about a quarter of a second.
_CELLS_IN_A_MOMENT = 10_000_000
# With fewer simulations, under ten of them lie beyond the 99.5% quantile.
FEWEST_SIMS_FOR_A_TAIL = 2_000


class Chunk(NamedTuple):
    """Joint draws of the future increments, and their means given the drawn parameters.

    Both are (future cells, simulations), with the cells in the order of `triangle.values[triangle.future]`.
    """

    draws: Floats
    means: Floats


class Reductions(NamedTuple):
    """Every simulation by origin and by future period, and the mean of its total given its parameters."""

    by_origin: Floats
    by_period: Floats
    total_given_parameters: Floats


class Sources(NamedTuple):
    """An amount for each source of risk."""

    process: float
    parameter: float
    model: float


class Covariances(NamedTuple):
    """Of a weighted sum of the future cells: its variance from the process, and from the parameters and the model
    together; and each cell's covariance with it, shaped like the triangle."""

    process: float
    parameter: float
    of_cells: Floats


class Step(NamedTuple):
    """One part of the way from the chain ladder to the mean, or from there to a quantile."""

    label: str
    amount: float


# Chunks in turn, each with the simulations that it holds.
Chunks = Iterator[tuple[Chunk, slice]]


class Forecast(Public):
    """The joint distribution of a triangle's future increments.

    Draws are made in chunks, each from its own seed, so that they can be replayed and need not be kept.
    """

    _members = ("total", "mean", "sd", "quantile", "best_estimate", "warnings", "cell_mean", "log_density", "triangle")
    # Training or sampling can turn a change in the last digit into another fit. The result then depends on the
    # processor and on more libraries, and so the audit record names them.
    is_sensitive = False
    # Whether `closed_form` gives each sum of cells a shape of its own, and not the total's.
    has_own_shapes = False

    def __init__(self, triangle: Triangle, method: str, sims: int, seed: int) -> None:
        self.triangle, self.method, self.sims, self.seed = triangle, method, sims, seed
        self._kept: dict[str, tuple[bytes, work.Arrays]] = {}

    def __repr__(self) -> str:
        return f"<Forecast: {self.method}, best estimate {self.best_estimate:,.0f}>"

    # The contract: what every forecast must supply.

    @property
    @abstractmethod
    def cell_mean(self) -> Floats:
        """Incremental means, shaped like the triangle: fitted in the past, projected in the future."""

    @property
    @abstractmethod
    def residuals(self) -> Floats:
        """Standardised residuals, shaped like the triangle; NaN where a cell has none."""

    @abstractmethod
    def chunks(self) -> Chunks: ...

    @abstractmethod
    def next_year(self) -> NextYear: ...

    @abstractmethod
    def identity(self, apart_from: Collection[str] = ()) -> bytes:
        """Tells apart all that the draws depend on, `apart_from` some options."""

    @abstractmethod
    def _log_density(self, incrementals: Floats) -> Floats: ...

    # What a model may supply.

    @property
    def process_leverage(self) -> Floats:
        """For each origin, what one unit more by the end of next year adds to its ultimate, given the parameters.

        It is 1 where the cells are then independent.
        """
        return np.ones(self.triangle.shape[0])

    @property
    def model_variance_share(self) -> float:
        """The share of the total's variance that allows for the model itself being wrong."""
        return 0.0

    @property
    def effective_sims(self) -> float:
        """How many independent simulations would be as accurate."""
        return self.sims

    @property
    def fit_error(self) -> float:
        """Where the fit is itself random: the standard deviation of the best estimate over seeds."""
        return 0.0

    @property
    def diagnostics(self) -> dict[str, float]:
        """The fit's own figures, by the names that a report gives them."""
        return {}

    @property
    def model_warnings(self) -> tuple[Finding, ...]:
        return ()

    @property
    def steps_to_mean(self) -> list[Step]:
        """From the chain ladder, as far as the model can account for the difference."""
        return []

    def steps_to_quantile(self, p: float) -> list[Step]:
        return []

    def like_total(self, draws: Floats, mean: float) -> Distribution:
        """Of a weighted sum of the cells, with this best estimate. A closed form keeps its shape."""
        return self.sample(draws)

    def closed_form(self, weights: Floats, mean: float) -> ClosedForm | None:
        """The same without simulating, where the model can. `weights` is shaped like the triangle."""
        return None

    def covariances(self, weights: Floats) -> Covariances | None:
        """Exactly, where the model has them. `weights` is shaped like the triangle."""
        return None

    def beside(self, moves: Floats) -> "Forecast | None":
        """Itself, with a spread that allows for each origin's reserve being moved by so much; if it has learnt one."""
        return None

    def after_cover(self, losses: Sequence[Floats], factors: Floats) -> Sequence[Floats]:
        """Samples of the one-year loss that `next_year` gives, less what a cover on the whole gains in that year.

        The first has every risk. `factors` are those that discounted each future period.
        """
        return losses

    def summed_chunks(self, weights: Floats) -> Chunks:
        """With the draws of `chunks`. The means come as one row: their sum, with a weight on each future cell."""
        for chunk, sims in self.chunks():
            yield Chunk(chunk.draws, np.einsum("c,cs->s", weights, chunk.means)[None]), sims

    def _chunks_to_reduce(self) -> Chunks:
        """With the draws of `chunks`. Only the total of the means is used, so they may come as that one row."""
        return self.chunks()

    # The reductions that follow for every forecast.

    def keep(
        self,
        step: str,
        compute: work.Compute,
        is_slow: bool = False,
        apart_from: Collection[str] = (),
        given: bytes = b"",
    ) -> work.Arrays:
        """Work that depends on the forecast's `identity` and on what is `given`, which a host may keep on disk.

        Unless it `is_slow`, it takes about as long as drawing every cell.
        """

        def inputs() -> bytes:
            return self.identity(apart_from) + given + repr(environment(self.is_sensitive)).encode()

        if step not in self._kept or self._kept[step][0] != given:
            is_quick = not is_slow and self.sims * self.triangle.values.size <= _CELLS_IN_A_MOMENT
            self._kept[step] = given, work.stage(step, inputs, compute, is_quick)
        return self._kept[step][1]

    @property
    def findings(self) -> tuple[Finding, ...]:
        """All that the actuary should look at, about the data and about the fit."""
        found = [*self.triangle.findings, *self.model_warnings]
        are_few = self.sims < FEWEST_SIMS_FOR_A_TAIL and not self.triangle.is_one_diagonal
        if are_few and isinstance(self.distribution, Sample):
            found.append(
                Finding(
                    "few_simulations",
                    f"With {self.sims:,} simulations the tail rests on a handful of them: use 10,000 or more.",
                )
            )
        return tuple(found)

    @property
    def warnings(self) -> tuple[str, ...]:
        return as_warnings(self.findings)

    def sample(self, draws: Floats) -> Sample:
        """The distribution of an amount that has a value in each simulation."""
        return Sample(draws, self.effective_sims)

    @lazy
    def total(self) -> Floats:
        """Outstanding claims of all origins, in each simulation. A model may have a faster way."""
        if "_reduced" in vars(self):
            return self._reduced.total

        def simulate() -> work.Arrays:
            return (np.concatenate([chunk.draws.sum(axis=0) for chunk, _ in self._chunks_to_reduce()]),)

        (total,) = self.keep("Simulating the total", simulate)
        return total

    @lazy
    def reductions(self) -> Reductions:
        reduced = self._reduced
        return Reductions(reduced.by_origin, reduced.by_period, reduced.total_given_parameters)

    @property
    def fan_draws(self) -> Floats:
        """The first simulations of the future cells of the `fan_origins`: (cells, simulations)."""
        return self._reduced.fan_draws

    @lazy
    def _reduced(self) -> Reduced:
        if self.sims > (most := MOST_KEPT_DRAWS // sum(self.triangle.shape)):
            raise InputError(f"For results by origin or period, a triangle of this size may have sims={most} at most.")
        step = "Simulating origins and periods"
        return Reduced(*self.keep(step, lambda: reduce(self.triangle, self.sims, self._chunks_to_reduce())))

    @lazy
    def distribution(self) -> Distribution:
        """Of the total."""
        return self.sample(self.total)

    @lazy
    def process_distribution(self) -> Distribution:
        """Of the total, if the best estimate's parameters were known to be right."""
        return self.sample(self.best_estimate + self.total - self.reductions.total_given_parameters)

    @lazy
    def distribution_without_model_risk(self) -> Distribution:
        """Of the total, with the same shape."""
        if not self.model_variance_share:
            return self.distribution
        return self.narrowed(float(np.sqrt(1 - self.model_variance_share)))

    def narrowed(self, share: float) -> Distribution:
        """Of the total, with this share of its spread about the best estimate."""
        return self.sample(self.best_estimate + share * (self.total - self.best_estimate))

    def weighted_distribution(self, weights: Floats) -> Distribution:
        """Of the total with a weight, such as a discount factor, on each future period."""
        draws = np.einsum("p,ps->s", weights, self.reductions.by_period)
        return self.like_total(draws, float((weights * self.period_best_estimates).sum()))

    def origin_distributions(self) -> Iterator[Distribution]:
        return map(self.sample, self.reductions.by_origin)

    def period_distributions(self) -> Iterator[Distribution]:
        return map(self.sample, self.reductions.by_period)

    @lazy
    def covariances_with_total(self) -> Covariances | None:
        return self.covariances(np.ones(self.triangle.shape))

    def period_covariances(self) -> Floats:
        """Each future period's, with the total."""
        if exact := self.covariances_with_total:
            future = self.triangle.future
            return np.bincount(self.triangle.periods_ahead[future] - 1, exact.of_cells[future]).astype(float)
        return covariances_with_sum(self.reductions.by_period)

    def risk_split(self) -> tuple[float, float]:
        """The total's standard deviation from the parameters and the model together, and from the process."""
        if exact := self.covariances_with_total:
            return float(np.sqrt(exact.parameter)), float(np.sqrt(exact.process))
        given = self.reductions.total_given_parameters
        return float(given.std(ddof=1)), float((self.total - given).std(ddof=1))

    def sds_by_source(self) -> Sources:
        parameter_and_model, process = self.risk_split()
        if not self.model_variance_share:
            return Sources(process, parameter_and_model, 0.0)
        model = min(self.sd() * float(np.sqrt(self.model_variance_share)), parameter_and_model)
        return Sources(process, float(np.sqrt(parameter_and_model**2 - model**2)), model)

    @property
    def origin_best_estimates(self) -> Floats:
        return np.asarray(np.where(self.triangle.future, self.cell_mean, 0.0).sum(axis=1))

    @property
    def period_best_estimates(self) -> Floats:
        future = self.triangle.future
        return np.bincount(self.triangle.periods_ahead[future] - 1, self.cell_mean[future]).astype(float)

    @lazy
    def best_estimate(self) -> float:
        """The method's point estimate of the total."""
        return float(self.origin_best_estimates.sum())

    def mean(self) -> float:
        """Of the total. A bootstrap's differs a little from its best estimate."""
        return self.distribution.mean

    def sd(self) -> float:
        """The standard deviation of the total."""
        return self.distribution.sd

    def quantile(self, p: float) -> float:
        """The amount that the total stays within with probability p."""
        return self.distribution.quantile(options.probability("p", p))

    def log_density(self, incrementals: Any) -> Floats:
        """Each cell's log predictive density at these increments. Same shape in and out; NaN in, NaN out."""
        try:
            values = np.asarray(incrementals, dtype=float)
        except (TypeError, ValueError):
            raise InputError("incrementals must be an array of numbers.") from None
        if values.shape != self.triangle.shape:
            raise InputError(f"incrementals has shape {values.shape}, but the triangle has {self.triangle.shape}.")
        return np.where(np.isnan(values), np.nan, self._log_density(np.nan_to_num(values, posinf=1e100, neginf=-1e100)))


def covariances_with_sum(parts: Floats) -> Floats:
    """Of each row of simulations, with the sum of the rows."""
    total = parts.sum(axis=0)
    total -= total.mean()
    return np.array([((part - part.mean()) * total).sum() for part in parts]) / len(total)


def point_mass(values: Floats, at: Floats) -> Floats:
    """The log score of a cell that has no variance: 0 where it is right, minus infinity where it is not."""
    return np.where(np.isclose(values, at, rtol=1e-9, atol=0), 0.0, -np.inf)
