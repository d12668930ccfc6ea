"""The changing settlement rate model.

G. Meyers (2019), Stochastic loss reserving using Bayesian MCMC models, second edition, CAS Monograph 8:

    log(C[w, d] / premium[w]) ~ N(level[w] + beta[d] (1 - gamma)^w, sigma[d]²), with the last beta zero

Given gamma and the variances this is linear and Gaussian. So the chains run on those alone, and the levels and betas
are drawn exactly. Here the first axis of an array is the draw, as numpy's linear algebra wants.
"""

import copy
import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from pyreserve.models.inference import mcmc
from pyreserve.models.sampled import priors as prior_sets
from pyreserve.models.sampled.model import SampledModel
from pyreserve.models.sampled.priors import Prior
from pyreserve.models.sampled.structure import Structure, normalised
from pyreserve.support.arrays import Floats, Ints
from pyreserve.support.errors import InputError
from pyreserve.support.finding import Finding
from pyreserve.triangle import Triangle

# Added to every variance. Late columns that do not move fit exactly, and then there would be no posterior.
LEAST_VARIANCE = 1e-6
_MOST_STEPS = 12
_LEAST_FREEDOM = 3


@dataclass(frozen=True)
class Csr(SampledModel):
    name = "csr"
    title = "Changing settlement rate (CSR)"
    description = (
        "A Bayesian lognormal model of cumulative amounts, with a level for each origin and a development pattern "
        "that may speed up or slow down from origin to origin. Its best estimate is the posterior mean."
    )
    reference = "Meyers (2019), CAS Monograph 8."

    def structure(self, triangle: Triangle, amounts: Floats, unit: float) -> Structure:
        exposure = np.ones(len(amounts))
        if triangle.premium is not None and not len(_without_premium(triangle, amounts)):
            exposure = np.where(triangle.premium > 0, normalised(triangle.premium, unit), 1.0)
        return Settlement(triangle, amounts, exposure, prior_sets.resolved(self.priors))


def _without_premium(triangle: Triangle, amounts: Floats) -> Ints:
    premium = np.ones(len(amounts)) if triangle.premium is None else triangle.premium
    return np.flatnonzero((premium <= 0) & (amounts > 0).any(axis=1))


def variance_steps(developments: int, freedom: int) -> Floats:
    """(steps, developments): what each of Meyers' a adds to each column's variance, for each period that it spans.

    A flat prior on each a pushes the variances up, and outweighs the data unless each has about three degrees of
    freedom. So where there are fewer, or very many columns, neighbours share one a; the later columns first.
    """
    count = min(developments, _MOST_STEPS, max((freedom - 6) // 3, 1 + (freedom >= 6)))
    places = np.arange(count)
    edges = places + np.round((developments - count) * (places / max(count - 1, 1)) ** 2) * (count > 1)
    ramps = np.clip(edges[1:, None] - np.arange(developments), 0, np.diff(edges)[:, None])
    return np.vstack([ramps, np.ones(developments)])


def _softplus(values: Floats) -> Floats:
    return np.maximum(values, 0) + np.log1p(np.exp(-np.abs(values)))


class _Conditional(NamedTuple):
    """Given gamma and the variances. The levels have this `precision`, and it times their mean is `pull`.

    Given the levels too, the betas are independent, with variance `spread`, and `spread * push` as mean at level 0.
    """

    speed: Floats
    weights: Floats
    spread: Floats
    push: Floats
    precision: Floats
    pull: Floats


class Settlement(Structure, mcmc.Target):
    """A point holds gamma in its prior's standard deviations, then an x for each a.

    Within its prior's range an a is 1 - exp(-knee × softplus(x)). With a knee of 1 that makes x its logit.
    """

    repeats = 5

    def __init__(self, triangle: Triangle, amounts: Floats, exposure: Floats, priors: dict[str, Prior]) -> None:
        super().__init__(triangle, amounts)
        self.exposure = exposure
        self.priors = {name: prior for name, prior in priors.items() if name.startswith("csr_")}
        self.fitted = ~np.isnan(amounts)
        origins, developments = amounts.shape
        self.batch = max(60_000 // origins**2, 20)
        self._seen = 1.0 * self.fitted
        self._logs = np.nan_to_num(np.log(amounts / exposure[:, None]))
        self._years = np.arange(origins) * triangle.origin_months / 12
        self._steps = variance_steps(developments, self._freedom()) * triangle.development_months / 12
        mean, sd = self.priors["csr_variance"]
        self._least = max(mean - math.sqrt(3) * sd, 0)
        self._range = mean + math.sqrt(3) * sd - self._least
        self._knees = np.ones((len(self._steps), 1))

        level, origin = self.priors["csr_level"], self.priors["csr_origin"]
        later = np.arange(origins) > 0
        self._level_mean = level.mean + origin.mean * later
        self._level_covariance = level.sd**2 + np.diag(origin.sd**2 * later)
        self._level_precision = np.linalg.inv(self._level_covariance)
        self._together = (self._seen[:, None] * self._seen).reshape(-1, developments).T.copy()
        self.names = [
            "gamma",
            *(f"sigma {label}" for label in triangle.developments),
            *(f"level {label}" for label in triangle.origins),
            *(f"beta {label}" for label in triangle.developments[:-1]),
        ]
        self.starts = self._first_guess()

    def _freedom(self) -> int:
        for j in np.flatnonzero(self.projected.any(axis=0) & ~self.fitted.any(axis=0)).tolist():
            raise InputError(
                f"Development {self.triangle.developments[j]} has no amount above zero, so csr cannot project to it. "
                f"See {self.triangle.where(int(self.triangle.observed[:, j].argmax()), j)}."
            )
        freedom = int(self.fitted.sum() - self.fitted.any(axis=0).sum() - self.fitted.any(axis=1).sum() + 1)
        if freedom < _LEAST_FREEDOM:
            raise InputError(
                f"csr needs {_LEAST_FREEDOM} more positive cells than it has levels and betas, as in four origins by "
                "four developments. This triangle has too few."
            )
        return freedom

    def generating(self, amounts: Floats) -> Structure:
        return Settlement(self.triangle, amounts, self.exposure, self.priors)

    def _gamma(self, points: Floats) -> Floats:
        prior = self.priors["csr_gamma"]
        return np.clip(prior.mean + prior.sd * points[0], -0.9, 0.9)

    def _variances(self, points: Floats) -> Floats:
        shares = -np.expm1(-self._knees * _softplus(points[1:]))
        return LEAST_VARIANCE + (self._least + self._range * shares.T) @ self._steps

    def _conditional(self, points: Floats) -> _Conditional:
        count, origins = points.shape[1], len(self._years)
        beta = self.priors["csr_development"]
        # The bound keeps a far candidate's matrix positive definite in floating point.
        speed = np.exp(np.clip(np.log1p(-self._gamma(points))[:, None] * self._years, -30, 30))
        weights = 1 / self._variances(points)
        spread = 1 / (beta.sd**-2 + weights * (speed**2 @ self._seen))
        spread[:, -1] = 0
        push = beta.mean / beta.sd**2 + weights * (speed @ self._logs)
        precision = ((-(weights**2) * spread) @ self._together).reshape(count, origins, origins)
        precision *= np.einsum("ni,nj->nij", speed, speed)
        precision += self._level_precision
        precision.reshape(count, -1)[:, :: origins + 1] += weights @ self._seen.T
        pull = weights @ self._logs.T - speed * ((weights * spread * push) @ self._seen.T)
        return _Conditional(speed, weights, spread, push, precision, pull + self._level_precision @ self._level_mean)

    @staticmethod
    def _whitened(given: _Conditional) -> tuple[Floats, Floats]:
        """The precision's Cholesky factor, and that factor's inverse times the pull."""
        root, white = np.linalg.cholesky(given.precision), given.pull.copy()
        for i in range(white.shape[1]):
            white[:, i] -= np.einsum("nj,nj->n", root[:, i, :i], white[:, :i])
            white[:, i] /= root[:, i, i]
        return np.asarray(root, float), white

    def _first_guess(self) -> Floats:
        """Each a from the scatter of the link ratios where it begins to count."""
        links = np.ma.masked_invalid(np.diff(np.log(self.amounts), axis=1))
        scatter = np.append(np.ma.filled(links.var(axis=0), 0), 0)
        first = (self._steps == self._steps[:, :1]).sum(axis=1) - 1
        shares = np.clip((scatter[first] / 2 + 1e-5) / self._steps[:, 0] / self._range, 1e-7, 0.5)
        return np.append(0, np.log(shares / (1 - shares)))[:, None]

    def straightened(self) -> "Settlement":
        """The same posterior, in coordinates that make it nearer to normal.

        The data bear on sums of the a's, which lie on curves in logits. A knee near each mode makes the scale linear
        above it. With few degrees of freedom the variances have long right tails, and the knees are set higher.
        """
        mode = mcmc.modes(self)[0][0]
        soft, other = _softplus(mode[1:]), copy.copy(self)
        knees = np.minimum(soft * (0.5 + 8 * len(soft) / self._freedom()), 1)
        other._knees = knees[:, None]
        other.starts = np.append(mode[0], np.log(np.expm1(soft / knees)))[:, None]
        return other

    def log_density(self, points: Floats) -> Floats:
        given = self._conditional(points)
        root, white = self._whitened(given)
        twice = np.log(given.weights) @ self._seen.sum(axis=0) - given.weights @ (self._logs**2).sum(axis=0)
        twice += np.einsum("nd,nd->n", given.spread, given.push**2) + np.einsum("ni,ni->n", white, white)
        twice += np.einsum("nd->n", np.log(given.spread[:, :-1])) - 2 * np.log(np.einsum("nii->in", root)).sum(axis=0)
        return (twice - points[0] ** 2) / 2 + (points[1:] - (1 + self._knees) * _softplus(points[1:])).sum(axis=0)

    def gradient(self, points: Floats) -> Floats:
        """The mean, over the levels and betas, of the gradient that they would give if they were known."""
        speed, weights, spread, push, precision, pull = self._conditional(points)
        covariance = np.linalg.inv(precision)
        levels = np.einsum("nij,nj->ni", covariance, pull)
        betas = spread * (push - weights * ((speed * levels) @ self._seen))
        slopes, speeds = (spread * weights)[:, None], speed[:, :, None]
        # Less the covariance of each level with each beta, and each beta's variance.
        against = (covariance * speed[:, None]) @ self._seen * slopes
        variance = spread[:, None] + slopes * (self._seen * speeds * against).sum(axis=1, keepdims=True)
        errors = self._logs - levels[:, :, None] - speeds * betas[:, None]
        squares = errors**2 + np.einsum("nii->ni", covariance)[:, :, None] + speeds * (speeds * variance - 2 * against)
        by_variance = weights * (weights * (self._seen * squares).sum(axis=1) - self._seen.sum(axis=0)) / 2
        by_speed = np.einsum(
            "nid,nd->ni", self._seen * (errors * betas[:, None] + against - speeds * variance), weights
        )
        by_gamma = -(by_speed * speed) @ self._years / (1 - self._gamma(points))
        soft = _softplus(points[1:])
        rise = np.exp(points[1:] - soft)
        by_share = self._range * (self._steps @ by_variance.T)
        by_step = by_share * self._knees * rise * np.exp(-self._knees * soft) + 1 - (1 + self._knees) * rise
        return np.vstack([by_gamma * self.priors["csr_gamma"].sd - points[0], by_step])

    def sample(self, random: np.random.Generator, draws: int) -> mcmc.Chains:
        other = self.straightened()
        chains = mcmc.sample(other, random, draws)
        soft = other._knees * _softplus(chains.draws[1:])
        return chains._replace(draws=np.vstack([chains.draws[0], soft + np.log(-np.expm1(-soft))]))

    def complete(self, random: np.random.Generator, draws: Floats, repeats: int = 1) -> Floats:
        given = self._conditional(draws)
        root, white = self._whitened(given)
        levels = white[:, None] + random.standard_normal((len(white), repeats, white.shape[1]))
        for i in reversed(range(white.shape[1])):
            levels[:, :, i] -= np.einsum("nj,nrj->nr", root[:, i + 1 :, i], levels[:, :, i + 1 :])
            levels[:, :, i] /= root[:, i, i, None]
        speed, weights, spread, push = (each.repeat(repeats, axis=0) for each in given[:4])
        levels = levels.reshape(speed.shape)
        betas = spread * (push - weights * ((speed * levels) @ self._seen))
        betas += np.sqrt(spread) * random.standard_normal(betas.shape)
        return np.vstack([self._gamma(draws).repeat(repeats), 1 / np.sqrt(weights.T), levels.T, betas.T[:-1]])

    def from_prior(self, random: np.random.Generator, count: int) -> Floats:
        origins, developments = self.amounts.shape
        points = np.vstack([random.standard_normal(count), random.logistic(size=(len(self._steps), count))])
        levels = np.linalg.cholesky(self._level_covariance) @ random.standard_normal((origins, count))
        betas = random.normal(*self.priors["csr_development"], (developments - 1, count))
        sigmas = np.sqrt(self._variances(points).T)
        return np.vstack([self._gamma(points), sigmas, levels + self._level_mean[:, None], betas])

    def median(self, parameters: Floats, development: int, origins: Ints, before: Floats) -> Floats:
        count, developments = self.amounts.shape
        logs = parameters[1 + developments + origins]
        if development < developments - 1:
            speed = np.exp(self._years[origins, None] * np.log1p(-parameters[0]))
            logs += speed * parameters[1 + developments + count + development]
        return self.exposure[origins, None] * np.exp(np.clip(logs, -200, 200, out=logs), out=logs)

    def variance(self, parameters: Floats, development: int, before: Floats) -> Floats:
        return parameters[None, 1 + development] ** 2

    def leverage(self, expected: Floats, reached: Ints) -> Floats:
        """Given the parameters, one cumulative amount says nothing of the next."""
        return 1.0 * (reached == self.amounts.shape[1] - 1)

    @property
    def basis(self) -> str:
        has_premium = self.triangle.premium is not None and not len(_without_premium(self.triangle, self.amounts))
        return (
            f"A level is the log of an origin's ultimate over {'its premium' if has_premium else 'the unit'}. The "
            f"variance falls in {len(self._steps)} steps over {self.amounts.shape[1]} developments. A positive gamma "
            "means that settlement is speeding up."
        )

    def warnings(self) -> Iterator[Finding]:
        if len(lacking := _without_premium(self.triangle, self.amounts)):
            yield Finding(
                "premium_unused",
                f"The premium of origin {self.triangle.origins[lacking[0]]} is not positive, so csr uses no premium.",
            )
        if self.triangle.basis != "paid":
            yield Finding(
                "model_of_payments", "csr is a model of payments. Its calibration on incurred amounts is not known."
            )
        if self._freedom() < 15:
            yield Finding(
                "spread_from_prior",
                "With so few cells, the width of the distribution comes largely from the prior on the variances.",
            )
