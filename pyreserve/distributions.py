"""The distribution of one amount, such as a total or an origin's reserve: from simulations, or in closed form."""

import math
from dataclasses import dataclass
from statistics import NormalDist
from typing import Protocol

import numpy as np

from pyreserve.arrays import Floats
from pyreserve.errors import UnavailableError
from pyreserve.lazy import lazy

_NORMAL = NormalDist()


class Distribution(Protocol):
    @property
    def mean(self) -> float: ...

    @property
    def sd(self) -> float: ...

    def quantile(self, p: float) -> float: ...

    def tvar(self, p: float) -> float:
        """The mean of the worst 1 - p of outcomes."""

    def cdf(self, amount: float) -> float: ...

    def quantile_error(self, p: float) -> float:
        """The Monte Carlo standard error of the quantile."""

    def resolves(self, p: float) -> bool:
        """Whether the quantile is more than just the most extreme simulation."""

    def ordered(self, count: int) -> Floats:
        """That many amounts in rising order, which as a sample have this distribution."""


def check_resolves(distribution: Distribution, p: float) -> None:
    if not distribution.resolves(p):
        needed = math.ceil(round(10 / min(p, 1 - p), 3))
        raise UnavailableError(f"p = {p:g} lies beyond what so few simulations can show. Use sims={needed} or more.")


@dataclass(frozen=True, eq=False)
class Sample:
    draws: Floats

    @lazy
    def _sorted(self) -> Floats:
        return np.sort(self.draws)

    @lazy
    def mean(self) -> float:
        return float(self.draws.mean())

    @lazy
    def sd(self) -> float:
        return float(self.draws.std(ddof=1))

    def quantile(self, p: float) -> float:
        """Interpolated as Excel's PERCENTILE.INC does."""
        place = p * (len(self.draws) - 1)
        below = min(int(place), len(self.draws) - 2)
        low, high = self._sorted[below : below + 2]
        return float(min(low + (place - below) * (high - low), high))

    def tvar(self, p: float) -> float:
        # The draw at the edge of the tail counts in part, so that the result is continuous in p.
        tail = (1 - p) * len(self.draws)
        whole = min(int(tail), len(self.draws) - 1)
        worst = self._sorted[::-1]
        return max(float((worst[:whole].sum() + (tail - whole) * worst[whole]) / tail), self.quantile(p))

    def cdf(self, amount: float) -> float:
        return float(np.searchsorted(self._sorted, amount, side="right") / len(self.draws))

    def quantile_error(self, p: float) -> float:
        """The share of draws below the true quantile is binomial; the sample's slope turns that into money."""
        error = math.sqrt(p * (1 - p) / len(self.draws))
        low, high = max(p - 2 * error, 0.0), min(p + 2 * error, 1.0)
        return error * (self.quantile(high) - self.quantile(low)) / (high - low)

    def resolves(self, p: float) -> bool:
        return len(self.draws) * min(p, 1 - p) > 0.999

    def ordered(self, count: int) -> Floats:
        if count != len(self.draws):
            raise ValueError("A sample has only its own size.")
        return self._sorted


@dataclass(frozen=True)
class Moments:
    """The lognormal with this mean and standard deviation. No lognormal has a mean of zero or less: there, a normal."""

    mean: float
    sd: float

    @property
    def is_lognormal(self) -> bool:
        return self.mean > 0 and self.sd > 0

    @property
    def log_sd(self) -> float:
        return math.sqrt(math.log1p((self.sd / self.mean) ** 2))

    def from_normal(self, score: Floats, share: float = 1.0) -> Floats:
        """The amount at a standard normal score; or its mean, given only a part of the score with variance `share`."""
        if not self.is_lognormal:
            return self.mean + self.sd * score
        return self.mean * np.exp(self.log_sd * score - share * self.log_sd**2 / 2)

    def quantile(self, p: float) -> float:
        return float(self.from_normal(np.array(_NORMAL.inv_cdf(p))))

    def tvar(self, p: float) -> float:
        score = _NORMAL.inv_cdf(p)
        if not self.is_lognormal:
            return self.mean + self.sd * _NORMAL.pdf(score) / (1 - p)
        return self.mean * math.erfc((score - self.log_sd) / math.sqrt(2)) / 2 / (1 - p)

    def cdf(self, amount: float) -> float:
        if self.sd == 0:
            return float(amount >= self.mean)
        if not self.is_lognormal:
            return _NORMAL.cdf((amount - self.mean) / self.sd)
        return _NORMAL.cdf(math.log(amount / self.mean) / self.log_sd + self.log_sd / 2) if amount > 0 else 0.0

    def quantile_error(self, p: float) -> float:
        return 0.0

    def resolves(self, p: float) -> bool:
        return True

    def ordered(self, count: int) -> Floats:
        # At the probabilities that `Sample.quantile` gives each place, so that its quantiles are these.
        levels = np.clip(np.linspace(0, 1, count), 0.3 / count, 1 - 0.3 / count)
        return self.from_normal(np.array([_NORMAL.inv_cdf(p) for p in levels.tolist()]))
