"""The posteriors of the body (equation 4) and of the tail (equation 5), with their Gaussian parts integrated out.

A log link ratio's variance is its column's `scale` times a power of the amount before it: in the paper, the first.
So a column's likelihood needs only four sums. Arrays are (links, points).
"""

from typing import NamedTuple

import numpy as np

from pyreserve.models.inference import mcmc
from pyreserve.models.sampled.priors import Prior
from pyreserve.support.arrays import Floats

# Added to every scale: about the rounding of a four-digit amount. Columns that do not move would else have no variance.
LEAST_SCALE = 1e-8


class Links(NamedTuple):
    """For each link: the age in years at its end, and its log ratios' count, weight, mean and sum of squares.

    A ratio's weight is one over that power of the amount before it. `length` is that of a link, in years.
    """

    ages: Floats
    counts: Floats
    weights: Floats
    means: Floats
    squares: Floats
    length: float

    @classmethod
    def of(cls, amounts: Floats, ages: Floats, length: float, power: float) -> "Links":
        logs = np.diff(np.log(amounts), axis=1)
        weights = np.where(np.isnan(logs), 0.0, amounts[:, :-1] ** -power)
        logs, total = np.nan_to_num(logs), weights.sum(axis=0)
        means = (weights * logs).sum(axis=0) / np.where(total > 0, total, 1)
        sums = ages[1:], 1.0 * (weights > 0).sum(axis=0), total, means, (weights * (logs - means) ** 2).sum(axis=0)
        return cls._make([*(each[:, None] for each in sums), length])

    def between(self, first: int, last: int) -> "Links":
        """Those into these developments, counted from 1."""
        return Links._make([*(each[first - 2 : last - 1] for each in self[:5]), self.length])

    @property
    def lags(self) -> Floats:
        """The paper's j. A year's shorter links are centred on it."""
        return self.ages + (1 - self.length) / 2

    def log_scale(self, level: Floats, slope: Floats) -> Floats:
        return np.log(LEAST_SCALE + self.length * np.exp(np.minimum(level + slope * self.lags, 100)))

    def curve(self, decay: Floats) -> Floats:
        """Each log factor for a tail size of 1. It is beta to the power j, split so that a year's links add up."""
        log_beta = -np.log1p(np.exp(-np.clip(decay, -30, 30)))
        return np.exp(self.ages * log_beta) * (np.expm1(-self.length * log_beta) / np.expm1(-log_beta))


class _Part(mcmc.Target):
    """A point's coordinates have these normal priors. The last two are the level and the slope of the log scale."""

    def __init__(self, links: Links, priors: list[Prior]) -> None:
        self.links = links
        self.centres, self.spreads = np.array(priors, dtype=float).T[:, :, None]
        self.batch = max(10_000 // max(len(links.ages), 1), 100)

    def log_prior(self, points: Floats) -> Floats:
        return -(((points - self.centres) / self.spreads) ** 2).sum(axis=0) / 2

    def with_prior(self, points: Floats, by_scale: Floats, *others: Floats) -> Floats:
        """The whole gradient, from the likelihood's for each link's log scale and for the other coordinates."""
        by_scale = by_scale * (1 - LEAST_SCALE * np.exp(-self.links.log_scale(*points[-2:])))
        likelihood = [*others, by_scale.sum(axis=0), (by_scale * self.links.lags).sum(axis=0)]
        return np.array(likelihood) - (points - self.centres) / self.spreads**2


class Body(_Part):
    """`factors` are the priors of the log factors."""

    def __init__(self, links: Links, priors: list[Prior], factors: list[Prior]) -> None:
        super().__init__(links, priors)
        self.factor_means, self.factor_sds = np.array(factors, dtype=float).reshape(-1, 2).T[:, :, None]
        self._gaps = links.weights * (links.means - self.factor_means) ** 2
        self._doubt = links.weights * self.factor_sds**2
        self.starts = self.centres + np.array([[0, 2], [0, 0]]) * self.spreads

    def log_density(self, points: Floats) -> Floats:
        links, logs = self.links, self.links.log_scale(*points)
        scale = np.exp(logs)
        whole = scale + self._doubt
        twice = (links.counts - 1) * logs + links.squares / scale + np.log(whole) + self._gaps / whole
        return self.log_prior(points) - twice.sum(axis=0) / 2

    def gradient(self, points: Floats) -> Floats:
        links, scale = self.links, np.exp(self.links.log_scale(*points))
        whole = scale + self._doubt
        twice = links.counts - 1 - links.squares / scale + scale / whole * (1 - self._gaps / whole)
        return self.with_prior(points, -twice / 2)

    def factors(self, random: np.random.Generator, points: Floats) -> Floats:
        """Draws of the log factors."""
        data = self.links.weights * np.exp(-self.links.log_scale(*points))
        variance = 1 / (data + self.factor_sds**-2)
        mean = variance * (data * self.links.means + self.factor_means / self.factor_sds**2)
        return mean + np.sqrt(variance) * random.standard_normal(mean.shape)


def positive_normal(random: np.random.Generator, mean: Floats, sd: Floats) -> Floats:
    """Draws of a normal that is cut off at zero."""
    from scipy.special import log_ndtr, ndtri_exp

    return np.maximum(mean - sd * ndtri_exp(log_ndtr(mean / sd) - random.standard_exponential(mean.shape)), 0)


class BondyTail(_Part):
    """A point is the decay, the level and the slope. `size` is the prior of log omega, before it is cut off at zero."""

    def __init__(self, links: Links, priors: list[Prior], size: Prior) -> None:
        super().__init__(links, priors)
        self.size = size
        # Late movement may be put down to noise or to slow decay, and each can be a mode.
        self.starts = self.centres + np.array([[0, 0, 0, 0], [0, 3, 0, 0], [0, 0, 0, 0]]) * self.spreads
        self.starts[0, 2:] = 0, 1.5

    def _size(self, points: Floats) -> tuple[Floats, Floats, Floats, Floats]:
        """The log scales and the curve; and the size's mean and standard deviation, before it is cut off."""
        links, prior = self.links, self.size
        logs, curve = links.log_scale(*points[1:]), links.curve(points[0])
        pulls = links.weights * np.exp(-logs) * curve
        variance = 1 / ((pulls * curve).sum(axis=0) + prior.sd**-2)
        return logs, curve, variance * ((pulls * links.means).sum(axis=0) + prior.mean / prior.sd**2), np.sqrt(variance)

    def log_density(self, points: Floats) -> Floats:
        from scipy.special import log_ndtr

        links, (logs, curve, mean, sd) = self.links, self._size(points)
        squares = links.squares + links.weights * (links.means - mean * curve) ** 2
        twice = (links.counts * logs + squares * np.exp(-logs)).sum(axis=0)
        twice += ((mean - self.size.mean) / self.size.sd) ** 2
        return self.log_prior(points) - twice / 2 + np.log(sd) + log_ndtr(mean / sd)

    def gradient(self, points: Floats) -> Floats:
        """The mean, over the size, of the gradient that it would give if it were known."""
        from scipy.special import erfcx

        links, (logs, curve, mean, sd) = self.links, self._size(points)
        hazard = np.sqrt(2 / np.pi) / erfcx(-mean / sd / np.sqrt(2))
        size = mean + sd * hazard
        variance = sd * (sd - hazard * size)
        errors, inverse = links.means - size * curve, np.exp(-logs)
        by_scale = ((links.squares + links.weights * (errors**2 + variance * curve**2)) * inverse - links.counts) / 2
        by_curve = links.weights * inverse * (errors * size - variance * curve)
        rate = np.log1p(np.exp(-points[0]))
        by_log_beta = links.ages + links.length / np.expm1(-links.length * rate) - 1 / np.expm1(-rate)
        return self.with_prior(points, by_scale, (by_curve * curve * by_log_beta).sum(axis=0) / (1 + np.exp(points[0])))

    def sizes(self, random: np.random.Generator, points: Floats) -> Floats:
        return positive_normal(random, *self._size(points)[2:])
