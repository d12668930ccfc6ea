"""The forecast of an ensemble of mixture density networks."""

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

import numpy as np

from pyreserve.forecast import Chunk
from pyreserve.forecast.bounds import CellBounds
from pyreserve.models.ccodp import adjusted_means
from pyreserve.models.chain_ladder import ChainLadder
from pyreserve.models.forecast import ModelForecast
from pyreserve.models.mdn.bending import bent
from pyreserve.models.mdn.cells import Backbone, NetworkCells, rounded
from pyreserve.models.mdn.design import DesignTrial, NetworkDesign
from pyreserve.models.mdn.mixture import Mixture
from pyreserve.models.mdn.options import MdnOptions
from pyreserve.models.odp_glm import OdpGlm
from pyreserve.support import work
from pyreserve.support.arrays import Floats, Ints, frozen, ratio
from pyreserve.support.errors import InputError
from pyreserve.support.finding import Finding
from pyreserve.support.lazy import lazy
from pyreserve.triangle import Triangle


def _design(values: Floats) -> NetworkDesign:
    return NetworkDesign(
        *(kind(value) for kind, value in zip(NetworkDesign.__annotations__.values(), values, strict=True))
    )


class MdnForecast(ModelForecast):
    """With `bounds`, the `unbounded` forecast is bent or, by the paper's recipe, trained again from the same start."""

    is_sensitive = True

    def __init__(
        self,
        triangle: Triangle,
        model: MdnOptions,
        seed: int,
        unbounded: "MdnForecast | None" = None,
        bounds: CellBounds | None = None,
    ) -> None:
        super().__init__(triangle, model.name, model.settings, seed, bounds.identity if bounds else b"")
        self.model, self._bounds = model, bounds
        self.cells = NetworkCells.of(triangle, bounds.lower, bounds.upper) if bounds else NetworkCells.of(triangle)
        self.backbone = self._embedded() if model.is_residual else None
        self.design: NetworkDesign | None
        self.trials: list[DesignTrial]
        self.design, self.trials = (unbounded.design, unbounded.trials) if unbounded else self._designed()
        self.epochs: Ints
        mixture, self.epochs = (
            (unbounded.mixture, unbounded.epochs) if unbounded and not self.design else self._trained()
        )
        self.mixture: Mixture = self._held(mixture, bounds) if bounds else mixture
        self.unbounded_cell_mean: Floats = (unbounded or self).cell_mean

    def _designed(self) -> tuple[NetworkDesign | None, list[DesignTrial]]:
        """The design of the paper's recipe, and the search that led to it."""
        if not self.model.search:
            return self.model.design if self.model.recipe == "paper" else None, []
        chosen, trials = self._keep_fit("Searching for a design", self._search)
        return _design(chosen), [DesignTrial(int(row[0]), _design(row[1:-1]), float(row[-1])) for row in trials]

    def _held(self, mixture: Mixture, bounds: CellBounds) -> Mixture:
        """What is left is shifted: a penalty leaves a gap however heavy it is, and no factor changes a sign."""
        if not self.design:
            mixture = bent(mixture, bounds)
        return replace(mixture, shift=-bounds.gaps(mixture.mean.reshape(self.triangle.shape)).ravel())

    def _trained(self) -> tuple[Mixture, Ints]:
        weights, means, sds, is_log, epochs = self._keep_fit("Training the networks", self._train)
        if not np.isfinite([weights, means, sds**2]).all():
            raise InputError("The networks' training did not settle on this triangle. Try another method.")
        return Mixture(
            weights, self.cells.unit * means, self.cells.unit * sds, is_log, np.zeros(means.shape[2])
        ), epochs

    def _embedded(self) -> Backbone:
        ladder, unit = ChainLadder(self.triangle), self.cells.unit
        means = adjusted_means(ladder) if self.model.adjusts_newest_origin else ladder.fitted_increments
        return Backbone(rounded(means.ravel() / unit), float(rounded(np.array(OdpGlm(ladder).dispersion / unit))))

    def _keep_fit(self, step: str, compute: work.Compute) -> work.Arrays:
        return self.keep(step, compute, is_slow=True, apart_from=("sims", "independent"))

    def _search(self) -> work.Arrays:
        from pyreserve.models.mdn import fitting  # loads torch

        return fitting.search(self.model, self.cells, self.backbone is not None, self.seed)

    def _train(self) -> work.Arrays:
        from pyreserve.models.mdn import fitting

        return fitting.train(self.model, self.design, self.cells, self.backbone, self.seed)

    @lazy
    def cell_mean(self) -> Floats:
        return frozen(self.mixture.mean.reshape(self.triangle.shape))

    @lazy
    def residuals(self) -> Floats:
        sds = np.sqrt(self.mixture.variance).reshape(self.triangle.shape)
        return frozen(ratio(self.triangle.incrementals - self.cell_mean, sds, np.nan))

    @lazy
    def _future(self) -> Mixture:
        return self.mixture.of_cells(self.triangle.future.ravel())

    @property
    def network_reserves(self) -> Floats:
        return self._future.network_means.sum(axis=1)

    @property
    def fit_error(self) -> float:
        """One network alone has nothing to be compared with, so there the whole spread stands in."""
        reserves = self.network_reserves
        return float(reserves.std(ddof=1) / math.sqrt(len(reserves))) if len(reserves) > 1 else self.sd()

    def draw(self, random: np.random.Generator, size: int) -> Chunk:
        mixture, networks = self._future, len(self.epochs)
        if self.model.independent:
            return Chunk(mixture.pooled.draw(random, 0, size), np.repeat(mixture.mean[:, None], size, axis=1))
        chosen = (random.permutation(size) + random.integers(networks)) % networks
        draws = np.empty((size, len(mixture.shift)))
        for network in range(networks):
            draws[chosen == network] = mixture.draw(random, network, int((chosen == network).sum())).T
        return Chunk(draws.T, mixture.network_means[chosen].T)

    def _log_density(self, incrementals: Floats) -> Floats:
        return self.mixture.log_density(incrementals.ravel()).reshape(incrementals.shape)

    @property
    def diagnostics(self) -> dict[str, float]:
        figures = {
            "Networks": len(self.epochs),
            "Epochs, on average": round(self.epochs.mean()),
            "Spread of the networks' reserves": float(self.network_reserves.std()),
        }
        if self._bounds:
            figures["Shifted onto the bounds"] = float(np.abs(self.mixture.shift).sum())
        return figures

    @lazy
    def model_warnings(self) -> tuple[Finding, ...]:
        return tuple(self._warnings())

    def _warnings(self) -> Iterator[Finding]:
        if self.cells.known.sum() < 200:
            yield (
                Finding(
                    "few_increments",
                    f"The networks learn from only {self.cells.known.sum()} increments; the paper's had 820. On "
                    "real triangles of this size, the outcome exceeded their 99.5% quantile too often.",
                )
            )
        if self.model.independent:
            yield Finding(
                "independent_cells",
                "Cells are drawn independently, so the networks' disagreement is missing from the total's tail.",
            )
        amounts = self.cells.amounts[self.cells.known]
        if self.model.mixture == "log_gaussian" and (count := int((amounts <= 0).sum())):
            yield Finding(
                "increment_not_positive",
                f"An increment of zero or less has no log, so it is taken as a small positive amount: {count} in all.",
            )
        if self.design and self.model.epochs != 0 and not self.epochs.any():
            yield Finding(
                "nothing_learnt",
                "No training improved on the start, by the validation cells, so the networks have learnt nothing.",
            )
        if self.backbone:
            yield from ChainLadder(self.triangle).warnings(is_adjusted=np.array(self.model.adjusts_newest_origin))
        with suppress(InputError):  # the MDN needs no chain ladder
            ladder = float(ChainLadder(self.triangle).reserves.sum())
            if abs(self.best_estimate - ladder) > max(0.25 * abs(ladder), 1e-6 * self.cells.unit):
                yield Finding(
                    "far_from_chain_ladder",
                    f"The best estimate, {self.best_estimate:,.0f}, is far from the chain ladder's {ladder:,.0f}.",
                )
