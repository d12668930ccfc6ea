"""The loading for parameter risk: how far the total's quantile may lie above that at the fitted parameters."""

from dataclasses import dataclass
from statistics import NormalDist

import numpy as np

from pyreserve.forecast.distributions import Distribution, Sample, check_resolves
from pyreserve.support.arrays import Floats
from pyreserve.support.lazy import lazy

DEVIATIONS = 1.645
NEVER_ADD = (
    "The loading may be added only to a quantile at fixed parameters, over the same horizon. Never add it to the "
    "full predictive quantile, a one-year SCR or the standard formula: each holds parameter risk already."
)
_LEAST_SKEW = 1e-4


def noise_scales(random: np.random.Generator, freedom: float, size: int) -> Floats:
    """Posterior draws of the noise's standard deviation, over its estimate."""
    return np.sqrt(freedom / random.chisquare(freedom, size))


def standard_quantile(p: float, skew: float) -> float:
    """Of the shifted gamma with mean 0, variance 1 and this skewness."""
    if abs(skew) < _LEAST_SKEW:
        return NormalDist().inv_cdf(p)
    from scipy.special import gammaincinv  # slow to import, and a triangle never needs it

    return float(gammaincinv(4 / skew**2, p if skew > 0 else 1 - p) * skew / 2 - 2 / skew)


def standard_draws(random: np.random.Generator, skew: float, size: int) -> Floats:
    if abs(skew) < _LEAST_SKEW:
        return random.standard_normal(size)
    return random.standard_gamma(4 / skew**2, size) * skew / 2 - 2 / skew


@dataclass(frozen=True, eq=False)
class UncertaintyLoading:
    """For each posterior draw, the total has the mean `given` and the standard deviation `process_sd` × `scales`.

    So each draw's quantile is exact, and needs no simulation of its own. `total` holds both kinds of risk.
    """

    horizon: str
    level: float
    best_estimate: float
    process_sd: float
    skew: float
    given: Floats
    scales: Floats
    total: Distribution

    def __post_init__(self) -> None:
        check_resolves(self.total, self.level)

    @property
    def plug_in(self) -> float:
        return self.best_estimate + standard_quantile(self.level, self.skew) * self.process_sd

    @lazy
    def quantiles(self) -> Sample:
        return Sample(self.given + (self.plug_in - self.best_estimate) * self.scales)

    @property
    def loaded(self) -> float:
        return self.quantiles.mean + DEVIATIONS * self.quantiles.sd

    @property
    def amount(self) -> float:
        return self.loaded - self.plug_in

    @property
    def error(self) -> float:
        """The amount's Monte Carlo error, by the delta method."""
        draws = self.quantiles
        scores = (draws.draws - draws.mean) / (draws.sd or 1)
        return float(draws.sd * (scores + DEVIATIONS / 2 * scores**2).std() / draws.size**0.5)

    @property
    def predictive(self) -> float:
        return self.total.quantile(self.level)
