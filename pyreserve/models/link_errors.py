"""The errors of the future increments in Mack's model, to first order."""

from __future__ import annotations  # numpy.random is slow to import, and a closed form never needs it

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from pyreserve.support import threads
from pyreserve.support.arrays import Floats, Ints, Mask, later_products
from pyreserve.support.lazy import lazy


class Drawn(NamedTuple):
    """Errors of some cells, (cells, simulations), and of the total of all cells, by where they come from."""

    process: Floats
    parameter: Floats
    shocks: Floats


class Causes(NamedTuple):
    """What is drawn: each factor's error, each future cell's noise, and a standard normal for each shock."""

    of_factors: Floats
    noise: Floats
    shocks: Floats


def variance_weights(amounts: Floats, alpha: int) -> Floats:
    """What multiplies sigma squared in the variance of the next amount. A zero stays zero."""
    return np.abs(amounts) ** (2 - alpha) * (amounts != 0)


class TotalError:
    """Mack's variance of the total, of one triangle or of each of a stack's. `Errors` says what it is given."""

    def __init__(self, factors: Floats, entering: Floats, variances: Floats, of_factors: Floats, alpha: int) -> None:
        self.noise = variances[..., None, :] * variance_weights(entering, alpha)
        # What one unit after each link adds to the ultimate.
        self.leverage = later_products(factors)[..., 1:]
        self.exposure = entering.sum(axis=-2) * self.leverage
        by_cell = self.noise * self.leverage[..., None, :] ** 2
        self.of_process: Floats = by_cell.reshape(*factors.shape[:-1], -1).sum(axis=-1)
        self.of_estimation: Floats = (of_factors * self.exposure**2).sum(axis=-1)


class Errors(TotalError):
    """Independent normal errors of the future increments.

    `entering` is the amount expected to go into each future link, (origins, links). `variances` are Mack's sigmas
    squared, and `of_factors` the variances of the factors. Each row of `shocks` is what one further standard normal
    adds to every future cell. A link's process variance is its sigma squared × its amount to the power 2 − `alpha`.
    """

    def __init__(
        self,
        factors: Floats,
        ahead: Mask,
        entering: Floats,
        variances: Floats,
        of_factors: Floats,
        shocks: Floats | None = None,
        alpha: int = 1,
    ) -> None:
        self.factors, self.entering, self.of_factors = factors, entering, of_factors
        self.ahead, self.variances, self.alpha = ahead, variances, alpha
        self.shocks = np.zeros((0, self.ahead.sum())) if shocks is None else shocks
        super().__init__(factors, entering, variances, of_factors, alpha)
        self.process = float(self.of_process)
        self.parameter = float(self.of_estimation + (self.shocks.sum(axis=1) ** 2).sum())
        self.variance = self.process + self.parameter

    def cut(self, links: int, shocks: int) -> Errors:
        """With only the first so many of each."""
        cells = np.nonzero(self.ahead)[1] < links
        return Errors(
            self.factors[:links],
            self.ahead[:, :links],
            self.entering[:, :links],
            self.variances[:links],
            self.of_factors[:links],
            self.shocks[:shocks, cells],
            self.alpha,
        )

    def origin_variances(self) -> Floats:
        own = ((self.noise + self.of_factors * self.entering**2) * self.leverage**2).sum(axis=1)
        origins = np.nonzero(self.ahead)[0]
        return own + sum(np.bincount(origins, shock, len(own)) ** 2 for shock in self.shocks)

    def _leverage_on(self, weights: Floats) -> Floats:
        """What one unit after each link adds to a weighted sum of the future increments."""
        later, paid_on = np.zeros(weights.shape), weights * (self.factors - 1)
        if self.factors.all():
            reached = np.cumprod(self.factors)
            later[:, :-1] = (paid_on[:, 1:] * reached[:-1])[:, ::-1].cumsum(axis=1)[:, ::-1] / reached[:-1]
        else:
            for j in range(len(self.factors) - 1, 0, -1):
                later[:, j - 1] = paid_on[:, j] + self.factors[j] * later[:, j]
        return weights + later

    def variance_of(self, weights: Floats) -> float:
        """Of a weighted sum of the future increments. `weights` is (origins, links)."""
        return sum(self.process_and_parameter_of(weights))

    def process_and_parameter_of(self, weights: Floats) -> tuple[float, float]:
        """The two parts of that variance."""
        process, of_factors, shocks = self.sources_of(weights)
        return process, of_factors + shocks

    def sources_of(self, weights: Floats) -> tuple[float, float, float]:
        """The same in three: from the process, the factors' errors and the shocks."""
        leverage = self._leverage_on(weights)
        of_factors = (self.of_factors * (self.entering * leverage).sum(axis=0) ** 2).sum()
        shocks = (np.einsum("kc,c->k", self.shocks, weights[self.ahead]) ** 2).sum()
        return float((self.noise * leverage**2).sum()), float(of_factors), float(shocks)

    def cell_variances(self) -> Floats:
        variances, carried = np.zeros(self.ahead.shape), np.zeros(len(self.ahead))
        for j, factor in enumerate(self.factors):
            fresh = self.noise[:, j] + self.of_factors[j] * self.entering[:, j] ** 2
            variances[:, j] = (factor - 1) ** 2 * carried + fresh
            carried = factor**2 * carried + fresh
        return variances[self.ahead] + (self.shocks**2).sum(axis=0)

    @lazy
    def _cells_by_link(self) -> list[Ints]:
        """Each link's places among the future cells. An origin keeps its position from one link to the next."""
        places = (np.cumsum(self.ahead) - 1).reshape(self.ahead.shape)
        order = np.argsort(-self.ahead.sum(axis=1), kind="stable")
        return [own[is_ahead] for own, is_ahead in zip(places[order].T, self.ahead[order].T, strict=True)]

    def _accumulate(self, surprises: Floats) -> Floats:
        """Turns a surprise in each future cell, (cells, ...), into the increments that follow, in the same array."""
        every_origin = np.zeros((len(self.ahead), *surprises.shape[1:]))
        with threads.small_steps:
            for factor, cells in zip(self.factors, self._cells_by_link, strict=True):
                carried, increments = every_origin[: len(cells)], surprises[cells]
                increments += (factor - 1) * carried
                carried += increments
                surprises[cells] = increments
        return surprises

    @lazy
    def slopes(self) -> Floats:
        """Each future cell's covariance with the total, over the total's variance."""
        own = self._accumulate(
            (self.entering * self.of_factors * self.exposure + self.noise * self.leverage)[self.ahead]
        )
        return (own + np.einsum("kc,k->c", self.shocks, self.shocks.sum(axis=1))) / (self.variance or 1.0)

    def covariances_with(self, weights: Floats) -> Floats:
        """Each future cell's, with a weighted sum of them."""
        leverage = self._leverage_on(weights)
        exposure = (self.entering * leverage).sum(axis=0)
        own = self._accumulate((self.entering * self.of_factors * exposure + self.noise * leverage)[self.ahead])
        return own + np.einsum("kc,k->c", self.shocks, np.einsum("kc,c->k", self.shocks, weights[self.ahead]))

    def covariances_with_origin(self) -> Floats:
        """Each future cell's, with the sum of its own origin's."""
        origins = np.nonzero(self.ahead)[0]
        own = self._accumulate(((self.entering**2 * self.of_factors + self.noise) * self.leverage)[self.ahead])
        return own + sum(shock * np.bincount(origins, shock)[origins] for shock in self.shocks)

    def _draw_factor_errors(self, random: np.random.Generator, size: int) -> Floats:
        return np.sqrt(self.of_factors)[:, None] * random.standard_normal((len(self.factors), size))

    def causes(self, random: np.random.Generator, size: int) -> Causes:
        of_factors = self._draw_factor_errors(random, size)
        noise = random.standard_normal((self.ahead.sum(), size))
        noise *= np.sqrt(self.noise[self.ahead])[:, None]
        return Causes(of_factors, noise, random.standard_normal((len(self.shocks), size)))

    def _from_factors(self, causes: Causes) -> Floats:
        """The surprise in each future cell that its own factor's error makes."""
        surprises = causes.of_factors[np.nonzero(self.ahead)[1]]
        surprises *= self.entering[self.ahead][:, None]
        return surprises

    def _with_shocks(self, errors: Floats, causes: Causes) -> Floats:
        if len(self.shocks):
            errors += np.einsum("kc,ks->cs", self.shocks, causes.shocks)
        return errors

    def of_parameters(self, causes: Causes) -> Floats:
        """The part of every future cell's error that is not the process's."""
        return self._with_shocks(self._accumulate(self._from_factors(causes)), causes)

    def sums_of_parameters(self, weights: Floats) -> Callable[[Causes], Floats]:
        """From causes to each origin's sum of that, with these weights on the future cells, without forming those."""
        by_link = np.zeros(self.ahead.shape)
        by_link[self.ahead] = weights
        on_factors = self.entering * self._leverage_on(by_link)
        on_shocks = np.zeros((len(self.ahead), len(self.shocks)))
        np.add.at(on_shocks, np.nonzero(self.ahead)[0], (self.shocks * weights).T)
        slopes = np.hstack([on_factors, on_shocks])
        return lambda causes: np.einsum("oj,js->os", slopes, np.vstack([causes.of_factors, causes.shocks]))

    def whole(self, causes: Causes) -> Floats:
        """Every future cell's whole error. It uses up the noise."""
        surprises = np.add(causes.noise, self._from_factors(causes), out=causes.noise)
        return self._with_shocks(self._accumulate(surprises), causes)

    def draw(self, random: np.random.Generator, size: int) -> tuple[Floats, Floats]:
        """Every future cell's whole error, and the part that is not the process's."""
        causes = self.causes(random, size)
        whole, parameter = self._accumulate(causes.noise), self.of_parameters(causes)
        whole += parameter
        return whole, parameter

    def draw_first(self, cells: Mask, random: np.random.Generator, size: int) -> tuple[Drawn, Drawn]:
        """Of each origin's first few future cells, and of the total. The later cells' noise is drawn as one amount."""
        origins, links = np.nonzero(cells)
        of_factors = self._draw_factor_errors(random, size)
        both = np.empty((2, len(links), size))
        noise, parameter = both
        random.standard_normal(out=noise)
        noise *= np.sqrt(self.noise[cells])[:, None]
        later = np.sqrt((self.noise * ~cells * self.leverage**2).sum()) * random.standard_normal(size)
        shocks = random.standard_normal((len(self.shocks), size))
        totals = Drawn(
            np.einsum("c,cs->s", self.leverage[links], noise) + later,
            np.einsum("j,js->s", self.exposure, of_factors),
            np.einsum("k,ks->s", self.shocks.sum(axis=1), shocks),
        )
        np.multiply(self.entering[cells][:, None], of_factors[links], out=parameter)
        carried = np.zeros((2, size))
        for row, link in enumerate(links):
            if row and origins[row] == origins[row - 1]:
                carried += both[:, row - 1]
                both[:, row] += (self.factors[link] - 1) * carried
            else:
                carried[:] = 0.0
        own = self.shocks[:, cells[self.ahead]]
        reaches = own.any(axis=1)
        return Drawn(noise, parameter, np.einsum("kc,ks->cs", own[reaches], shocks[reaches])), totals
