"""A Bayesian model of one triangle, in which each cumulative amount is lognormal given the parameters and its past."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterator
from typing import Any, ClassVar, NamedTuple

import numpy as np

from pyreserve.models.inference.mcmc import Chains
from pyreserve.models.sampled.priors import Prior
from pyreserve.support.arrays import Floats, Ints, Mask
from pyreserve.support.errors import InputError
from pyreserve.support.finding import Finding
from pyreserve.triangle import Triangle

# No amount is projected above this multiple of the largest cell. Without a cap neither model has a mean.
CAP = 100


class DevelopmentStep(NamedTuple):
    """One development of some origins. The arrays are (origins, simulations)."""

    development: int
    origins: Ints
    before: Floats
    median: Floats
    variance: Floats
    after: Floats


def normalised(amounts: Floats, unit: Any) -> Floats:
    """Cut to nine digits, so that the sampler sees the very same numbers in any unit of money."""
    fractions, exponents = np.frexp(amounts / unit)
    return np.ldexp(np.round(fractions * 2**30) / 2**30, exponents)


def positive_cells(triangle: Triangle) -> Mask:
    """A sum that is zero but for rounding counts as zero. An origin cannot be projected from below zero."""
    negligible = 1e-12 * np.nanmax(np.abs(triangle.values))
    for i in np.flatnonzero((triangle.latest_diagonal < -negligible) & triangle.future.any(axis=1)).tolist():
        raise InputError(
            f"{triangle.where(i, triangle.latest_development[i])} is negative, and a lognormal model cannot project "
            "from it. Use ccodp or mack."
        )
    positive = triangle.values > negligible
    if not triangle.latest_of(positive).any():
        raise InputError("No origin's latest amount is above zero, so a lognormal model has nothing to project.")
    return positive


def usual_unit(triangle: Triangle) -> float:
    """The mean of the latest amounts that are positive."""
    latest = triangle.latest_diagonal
    return float(latest[triangle.latest_of(positive_cells(triangle))].mean())


def _limited_mean(mean: Floats, log_variance: Floats, cap: float) -> Floats:
    """The mean of the lesser of a lognormal and the cap."""
    sd = np.sqrt(log_variance)
    score = np.log(np.maximum(mean, 1e-300) / cap) / sd + sd / 2
    near, result = score > -6, mean.copy()
    if near.any():
        erfc = np.vectorize(math.erfc)
        below, above = erfc(score[near] / math.sqrt(2)), erfc((sd - score)[near] / math.sqrt(2))
        result[near] = (mean[near] * below + cap * above) / 2
    return result


class Structure(ABC):
    """`amounts` are normalised, and NaN wherever they are not both observed and positive.

    Parameters are (names, simulations). The chains hold only those that are not integrated out.
    """

    # How many simulations share one draw of the chains. Each has its own draw of the other parameters.
    repeats: ClassVar[int] = 1
    # Whether an amount's noise is carried into the next.
    accumulates: ClassVar[bool] = False
    names: list[str]
    # The priors that it uses, and the cells whose likelihood it has.
    priors: dict[str, Prior]
    fitted: Mask

    def __init__(self, triangle: Triangle, amounts: Floats) -> None:
        self.triangle, self.amounts = triangle, amounts
        self.latest = np.nan_to_num(triangle.latest_of(amounts))
        self.projected: Mask = triangle.future & (self.latest > 0)[:, None]
        self.cap = CAP * float(np.nanmax(amounts))

    @abstractmethod
    def generating(self, amounts: Floats) -> "Structure":
        """The same priors on other amounts, with no cell counted twice: a model that data can be drawn from."""

    @abstractmethod
    def sample(self, random: np.random.Generator, draws: int) -> Chains: ...

    @abstractmethod
    def complete(self, random: np.random.Generator, draws: Floats, repeats: int = 1) -> Floats:
        """All the parameters, `repeats` times running for each of these draws of the chains."""

    @abstractmethod
    def from_prior(self, random: np.random.Generator, count: int) -> Floats: ...

    @abstractmethod
    def median(self, parameters: Floats, development: int, origins: Ints, before: Floats) -> Floats: ...

    @abstractmethod
    def variance(self, parameters: Floats, development: int, before: Floats) -> Floats:
        """Of the amount's log."""

    @abstractmethod
    def leverage(self, expected: Floats, reached: Ints) -> Floats:
        """`Forecast.process_leverage`, from the expected amounts and the developments that the next year reaches."""

    @property
    @abstractmethod
    def basis(self) -> str:
        """How this triangle is modelled, in words."""

    def warnings(self) -> Iterator[Finding]:
        yield from ()

    def walk(
        self, random: np.random.Generator | None, parameters: Floats, cells: Mask, cap: float = np.inf
    ) -> Iterator[DevelopmentStep]:
        """Draw these cells, each from the amount before it, drawn or observed. Without `random`, only look at them."""
        known = np.nan_to_num(self.amounts)
        current = np.zeros((len(known), parameters.shape[1]))
        for j in np.flatnonzero(cells.any(axis=0)).tolist():
            origins = np.flatnonzero(cells[:, j])
            if j:
                fresh = origins if random is None else origins[~cells[origins, j - 1]]
                current[fresh] = known[fresh, j - 1, None]
            before = current[origins]
            median, variance = self.median(parameters, j, origins, before), self.variance(parameters, j, before)
            if random is None:
                after = known[origins, j, None]
            else:
                after = random.standard_normal(before.shape)
                after *= np.sqrt(variance)
                np.exp(np.clip(after, -200, 200, out=after), out=after)
                after *= median
                current[origins] = np.clip(after, 1e-100, min(cap, 1e100), out=after)
            yield DevelopmentStep(j, origins, before, median, variance, after)

    def expected(self, parameters: Floats) -> Iterator[tuple[Floats, Floats]]:
        """For each step of the projection, the mean amounts before and after it, given the parameters.

        Each amount is taken as lognormal, and a variance that grows with the amount before is taken at that amount's
        size-biased mean. That is exact unless the variance does so grow, or the cap acts before the last step.
        """
        capped = np.repeat(self.latest[:, None], parameters.shape[1], axis=1)
        means, spreads = capped.copy(), np.zeros(capped.shape)
        for j in np.flatnonzero(self.projected.any(axis=0)).tolist():
            origins = np.flatnonzero(self.projected[:, j])
            mean, spread, before = means[origins], spreads[origins], capped[origins]
            biased = np.minimum(mean * np.exp(np.minimum(spread, 0.5)), 2 * np.exp(-spread / 2) * mean)
            variance = np.minimum(self.variance(parameters, j, np.minimum(biased, self.cap)), 100)
            means[origins] = mean = np.minimum(self.median(parameters, j, origins, mean) * np.exp(variance / 2), 1e100)
            spreads[origins] = spread = np.minimum(spread * self.accumulates + variance, 400)
            capped[origins] = after = _limited_mean(mean, spread, self.cap)
            yield before, after

    def replicated(self, random: np.random.Generator, parameters: Floats, cap: float = np.inf) -> Floats:
        """The observed triangle drawn again: (origins, developments, simulations)."""
        squares = np.repeat(self.amounts[:, :, None], parameters.shape[1], axis=2)
        for step in self.walk(random, parameters, self.fitted, cap):
            squares[step.origins, step.development] = step.after
        return squares

    def reserves(self, random: np.random.Generator, parameters: Floats) -> Floats:
        steps = self.walk(random, parameters, self.projected, self.cap)
        return sum(((step.after - step.before).sum(axis=0) for step in steps), np.zeros(parameters.shape[1]))

    def log_likelihood(self, parameters: Floats) -> Floats:
        """Up to a constant."""
        total = np.zeros(parameters.shape[1])
        for step in self.walk(None, parameters, self.fitted):
            total -= (np.log(step.after / step.median) ** 2 / step.variance + np.log(step.variance)).sum(axis=0) / 2
        return total
