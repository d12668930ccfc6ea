"""The normal distribution from which many triangles' parameters come (Haines, Goold and Shoun, section 3.3).

Each triangle is first fitted alone, under an interim prior. Reweighting those draws gives its likelihood for any other
prior, and so the posterior of the group's means and standard deviations needs no further fit.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from pyreserve.models.inference import mcmc
from pyreserve.models.sampled.priors import Prior
from pyreserve.support.arrays import Floats
from pyreserve.support.errors import InputError


class Hyperprior(NamedTuple):
    """Of the group's mean, and of the log of its standard deviation. A positive parameter's normal is cut at zero."""

    mean: Prior
    log_sd: Prior
    is_positive: bool = False

    @property
    def interim(self) -> Prior:
        """Wide enough to cover any likely group."""
        return Prior(self.mean.mean, float(np.hypot(self.mean.sd, 2 * np.exp(self.log_sd.mean))))


class PriorGroup(mcmc.Target):
    """`draws` is (triangles, parameters, draws). A point holds the means, then the logs of the standard deviations."""

    def __init__(self, draws: Floats, interim: Sequence[Prior], hyperpriors: Sequence[Hyperprior]) -> None:
        self._count, self._size = draws.shape[:2]
        self.batch = max(400_000 // draws[:, 0].size, 1)
        means, sds = np.array(interim, dtype=float).T[:, :, None]
        offsets = (((draws - means) / sds) ** 2).sum(axis=1, keepdims=True) / 2
        terms = np.concatenate([draws**2, draws, np.ones_like(offsets), offsets], axis=1)
        self._terms = np.ascontiguousarray(terms.transpose(1, 0, 2)).reshape(terms.shape[1], -1)
        priors = [*(each.mean for each in hyperpriors), *(each.log_sd for each in hyperpriors)]
        self._centres, self._spreads = np.array(priors, dtype=float).T[:, :, None]
        self._is_positive = np.array([each.is_positive for each in hyperpriors])[:, None]
        self.starts = np.append(draws.mean(axis=(0, 2)), np.log(draws.std(axis=(0, 2))))[:, None]

    def _weights(self, means: Floats, sds: Floats) -> Floats:
        """(points, triangles, draws): the new prior's kernel over the interim one's."""
        constant = -((means / sds) ** 2).sum(axis=0) / 2
        logs = np.vstack([-0.5 / sds**2, means / sds**2, constant, np.ones_like(constant)]).T @ self._terms
        return np.exp(np.clip(logs, -600, 600, out=logs), out=logs).reshape(len(logs), self._count, -1)

    def log_density(self, points: Floats) -> Floats:
        from scipy.special import log_ndtr

        means, sds = points[: self._size], np.exp(points[self._size :])
        constant = (np.log(sds) + self._is_positive * log_ndtr(means / sds)).sum(axis=0)
        prior = (((points - self._centres) / self._spreads) ** 2).sum(axis=0) / 2
        return np.log(self._weights(means, sds).sum(axis=2)).sum(axis=1) - self._count * constant - prior

    def gradient(self, points: Floats) -> Floats:
        from scipy.special import erfcx

        means, sds = points[: self._size], np.exp(points[self._size :])
        weights = self._weights(means, sds)
        weights /= self._count * weights.sum(axis=2, keepdims=True)
        squares, firsts = np.split(self._terms[: 2 * self._size] @ weights.reshape(len(weights), -1).T, 2)
        hazard = self._is_positive * np.sqrt(2 / np.pi) / erfcx(-means / sds / np.sqrt(2))
        by_mean = (firsts - means) / sds**2 - hazard / sds
        by_log_sd = (squares - 2 * means * firsts + means**2) / sds**2 - 1 + hazard * means / sds
        return self._count * np.vstack([by_mean, by_log_sd]) - (points - self._centres) / self._spreads**2

    def closer_interim(self) -> list[Prior]:
        """A prior that covers what the group is likely to be, from the posterior's mode."""
        (mode, *_), (covariance, *_), _ = mcmc.modes(self)
        means, logs = np.split(mode, 2)
        sds = np.hypot(1.3 * np.exp(logs), 1.5 * np.sqrt(covariance.diagonal()[: self._size]))
        return list(map(Prior, means.tolist(), sds.tolist()))

    def learnt(self, random: np.random.Generator) -> list[Prior]:
        """The posterior means of the group's means and standard deviations."""
        chains = mcmc.sample(self, random, 4000)
        if not chains.convergence.is_reached:
            raise InputError(f"The priors have NOT CONVERGED: {chains.convergence}. The triangles may be too unlike.")
        means, logs = np.split(chains.draws, 2)
        return list(map(Prior, means.mean(axis=1).tolist(), np.exp(logs).mean(axis=1).tolist()))
