"""The pool as a Forecast."""

import math
from collections.abc import Iterator

import numpy as np

from pyreserve.forecast import Chunk, Forecast
from pyreserve.models.adlp import simulation
from pyreserve.models.adlp.catalogue import COMPONENTS
from pyreserve.models.adlp.cells import PoolCells
from pyreserve.models.adlp.fitted import Member
from pyreserve.models.adlp.guests import Guest
from pyreserve.models.adlp.options import AdlpOptions
from pyreserve.models.adlp.partition import Partition, validation_diagonals
from pyreserve.models.adlp.selection import LEAST_LOG_DENSITY, Selection
from pyreserve.models.chain_ladder import ChainLadder
from pyreserve.models.forecast import ModelForecast
from pyreserve.models.inference import pooling
from pyreserve.support.arrays import Floats, frozen, ratio
from pyreserve.support.errors import InputError
from pyreserve.support.finding import Finding
from pyreserve.support.lazy import lazy
from pyreserve.support.text import in_figures, listed
from pyreserve.support.work import Arrays
from pyreserve.triangle import Triangle

# Fitting a triangle of more cells takes over a quarter of a second.
_CELLS_IN_A_MOMENT = 400
# A best estimate that differs from the chain ladder by this share of it gets a warning.
_FAR = 0.25


class Ensemble(ModelForecast):
    """`names` are the members in the pool. By member, `weights` has a column for each subset, `log_densities` one for
    each validation cell, and `reserves` one for each origin.
    """

    def __init__(self, triangle: Triangle, model: AdlpOptions, seed: int) -> None:
        super().__init__(triangle, model.name, model.settings, seed)
        self.model, self.cells = model, PoolCells.of(triangle)
        self.diagonals = validation_diagonals(self.cells, model.validation)
        self.selection = Selection(self.cells, model.names, self.diagonals, self.sims, seed)
        self.partition = Partition.of(self.cells, self.selection.scored, model.split_points)
        has_guests = not set(model.names) <= set(COMPONENTS)
        self.is_sensitive = has_guests  # until they are fitted, and can be asked
        reasons, expected, self.log_densities, self.weights, self.reserves, self._mean = self.keep(
            "Fitting the ensemble", self._fit, is_slow=has_guests or triangle.values.size > _CELLS_IN_A_MOMENT
        )
        self.left_out = {name: str(reason) for name, reason in zip(model.names, reasons, strict=True) if reason}
        self.names = [name for name in model.names if name not in self.left_out]
        by_default = dict(zip(model.names, expected & model.components.startswith("all"), strict=True))
        self._missed = [name for name in self.left_out if not by_default[name]]
        self.is_sensitive = any(forecast.is_sensitive for forecast, _ in self._guests())

    def _fit(self) -> Arrays:
        reasons, expected, log_densities = self.selection.run()
        weights = self.partition.weights(self.model.pool, log_densities)
        names = [name for name, reason in zip(self.model.names, reasons, strict=True) if not reason]
        means = self.cells.unit * np.array([self.selection.member(name).mean for name in names])
        means = means.reshape(-1, *self.triangle.shape)
        mean = np.einsum("mo,mod->od", weights[:, self.partition.subsets], means)
        return np.array(reasons), expected, log_densities, weights, (means * self.triangle.future).sum(axis=2), mean

    @lazy
    def members(self) -> list[Member]:
        return [self.selection.member(name) for name in self.names]

    @lazy
    def origin_weights(self) -> Floats:
        return frozen(self.weights[:, self.partition.subsets])

    @property
    def cell_mean(self) -> Floats:
        return self._mean

    @lazy
    def residuals(self) -> Floats:
        """The members' own, averaged by weight."""
        each = np.array([member.residuals for member in self.members])
        weights = np.where(np.isnan(each), 0.0, self.origin_weights[:, self.cells.origin])
        total = weights.sum(axis=0)
        mean = ratio((weights * np.nan_to_num(each)).sum(axis=0), np.where(total > 1e-3, total, 0.0), np.nan)
        return frozen(mean.reshape(self.triangle.shape))

    @property
    def process_leverage(self) -> Floats:
        return np.einsum("mo,mo->o", self.origin_weights, [member.process_leverage for member in self.members])

    def _guests(self) -> Iterator[tuple[Forecast, float]]:
        """The other methods in the pool, each with its largest weight."""
        for name, weights in zip(self.names, self.weights, strict=True):
            if name not in COMPONENTS and isinstance(member := self.selection.member(name), Guest):
                yield member.forecast, float(weights.max())

    @property
    def fit_error(self) -> float:
        """From the other methods' own. What their randomness does to the weights is not in it."""
        return math.hypot(*(weight * forecast.fit_error for forecast, weight in self._guests()))

    def draw(self, random: np.random.Generator, size: int) -> Chunk:
        future = np.flatnonzero(self.triangle.future)
        subset = self.partition.subsets[self.cells.origin[future]]
        subsets = [future[subset == each] for each in range(len(self.partition.ends))]
        way = simulation.jointly if self.model.simulation == "joint" else simulation.cell_by_cell
        chunk = way(random, size, self.members, self.weights, subsets)
        for amounts in chunk:
            amounts *= self.cells.unit
        return chunk

    def member_log_densities(self, incrementals: Floats) -> Floats:
        """(members, origins, developments), at the fitted parameters."""
        amounts, every = incrementals.ravel() / self.cells.unit, np.arange(incrementals.size)
        logs = np.array([member.log_density(amounts, every) for member in self.members])
        return logs.reshape(-1, *self.triangle.shape) - math.log(self.cells.unit)

    def _log_density(self, incrementals: Floats) -> Floats:
        return pooling.pooled(self.member_log_densities(incrementals), self.origin_weights[:, :, None])

    @property
    def diagnostics(self) -> dict[str, float]:
        return {
            "Components in the pool": len(self.names),
            "Components left out": len(self.left_out),
            "Validation diagonals": self.diagonals,
            "Validation cells": len(self.selection.scored),
        }

    @lazy
    def model_warnings(self) -> tuple[Finding, ...]:
        own = (
            warning.within(f"{forecast.method}, in the pool")
            for forecast, weight in self._guests()
            for warning in forecast.model_warnings
            if weight >= 0.01
        )
        return (*self._pool_warnings(), *self._result_warnings(), *own)

    def _pool_warnings(self) -> Iterator[Finding]:
        if self.model.simulation == "paper":
            yield Finding(
                "narrow_simulation",
                "simulation=paper leaves model and parameter risk out of the total, so its quantiles are too narrow.",
            )
        if self._missed:
            yield Finding(
                "components_left_out",
                f"Left out of the ensemble: {listed(self._missed)}.",
                "RESERVE_WEIGHTS gives the reasons.",
            )
        if len(missed := np.flatnonzero(self.log_densities.max(axis=0) <= LEAST_LOG_DENSITY)):
            places = listed([self.cells.where(cell) for cell in self.selection.scored[missed]], most=3)
            yield Finding(
                "increment_missed",
                f"In validation no component came near the increment at {places}, so the spread may be understated.",
            )

    def _result_warnings(self) -> Iterator[Finding]:
        triangle = self.triangle
        if len(empty := np.flatnonzero(self.cells.loss_free & triangle.future.any(axis=1))):
            origins = listed([triangle.origins[i] for i in empty])
            yield Finding(
                "zero_origin", f"Every amount is zero in origin {origins}, so the components reserve nothing there."
            )
        is_silent = (triangle.latest_diagonal == 0) & triangle.future.any(axis=1) & ~self.cells.loss_free
        if len(silent := np.flatnonzero(is_silent)):
            places = listed([triangle.where(i, triangle.latest_development[i]) for i in silent[::-1]], most=3)
            yield (
                Finding(
                    "latest_is_zero",
                    f"The latest amount is zero at {places}. Some components reserve nothing there, and others go "
                    "by the other origins.",
                )
            )
        try:
            ladder = float(ChainLadder(triangle).reserves.sum())
        except InputError:
            yield Finding(
                "no_chain_ladder",
                "The chain ladder has no answer for this triangle, so the best estimate is not checked against it.",
            )
            return
        if abs(self.best_estimate - ladder) > _FAR * abs(ladder) + 1e-6 * self.cells.unit:
            yield (
                Finding(
                    "far_from_chain_ladder",
                    f"The best estimate, {in_figures(self.best_estimate)}, is far from the chain ladder's "
                    f"{in_figures(ladder)}.",
                    "RESERVE_WEIGHTS shows which components it comes from.",
                )
            )
