"""The forecast of a triangle by a Bayesian last layer. `cells` has the model."""

import math
from collections.abc import Iterator

import numpy as np

from pyreserve.forecast import Chunk, point_mass
from pyreserve.models.bll import checks
from pyreserve.models.bll.loading import UncertaintyLoading, noise_scales
from pyreserve.models.bll.options import LEAST_FREEDOM, MOST_COLUMNS, BllOptions, Fit
from pyreserve.models.chain_ladder import ChainLadder
from pyreserve.models.forecast import ModelForecast
from pyreserve.models.odp_glm import OdpGlm
from pyreserve.support import work
from pyreserve.support.arrays import Floats, first_cell, frozen, ratio
from pyreserve.support.errors import InputError
from pyreserve.support.finding import Finding
from pyreserve.support.lazy import lazy
from pyreserve.triangle import Triangle


class BllForecast(ModelForecast):
    """A simulation draws the noise's variance, then the last layer, then each cell's own noise. Sums avoid BLAS."""

    is_sensitive = True

    def __init__(self, triangle: Triangle, model: BllOptions, seed: int) -> None:
        super().__init__(triangle, model.name, model.settings, seed)
        self.model, self.ladder = model, ChainLadder(triangle)
        self.glm = glm = OdpGlm(self.ladder)
        self._anchor = self.ladder.fitted_increments
        self._refuse_unfit()
        self._freedom = max(glm.degrees_of_freedom, LEAST_FREEDOM)
        self._unit = float(np.abs(glm.means).sum() / max(glm.counted.sum(), 1))
        kept = self.keep("Training the network", self._train, is_slow=True, apart_from=("sims",))
        corrections, variances, self._features, self._root, self._doubt, figures = kept
        self._corrections, self._variances = corrections.reshape(triangle.shape), variances.reshape(triangle.shape)
        self.fit = Fit(*figures.tolist())

    def _refuse_unfit(self) -> None:
        glm, triangle = self.glm, self.triangle
        if sum(triangle.shape) > MOST_COLUMNS:
            raise InputError(f"bll takes up to {MOST_COLUMNS} origins and developments together. Group the periods.")
        if glm.dispersion and glm.degrees_of_freedom < LEAST_FREEDOM:
            raise InputError(
                f"bll needs {LEAST_FREEDOM} more cells than the chain ladder has parameters, as a 5×5 triangle has. "
                f"This one has {glm.degrees_of_freedom} more. Try another method."
            )
        is_seen = glm.counted.any(axis=0) & glm.counted.any(axis=1, keepdims=True)
        if cell := first_cell(triangle.future & (self._anchor != 0) & ~is_seen):
            raise InputError(
                f"bll has nothing to learn {triangle.where(*cell)} from: the origins that reach that development net "
                "to zero. Try another method."
            )

    def _train(self) -> work.Arrays:
        if not self.glm.dispersion:  # there is no error to learn from, and the posterior is a point
            nothing, linear = np.zeros(self.triangle.shape), np.zeros((sum(self.triangle.shape), 0))
            return nothing, nothing, np.zeros((self.triangle.future.sum(), 0)), linear, linear[:0], np.zeros(5)
        from pyreserve.models.bll import cells  # loads torch

        return cells.fit(self.glm, self._unit, self.model, self.seed)

    @lazy
    def cell_mean(self) -> Floats:
        return frozen(self._anchor * (1 + self._corrections))

    @lazy
    def _noise_sds(self) -> Floats:
        return np.sqrt(self.fit.noise * self._unit * np.abs(self._anchor))

    @lazy
    def residuals(self) -> Floats:
        errors = ratio(self.triangle.incrementals - self.cell_mean, self._noise_sds, np.nan)
        return frozen(np.where(self.glm.informative, errors, np.nan))

    def draw(self, random: np.random.Generator, size: int) -> Chunk:
        future, (origins, developments) = self.triangle.future, self.triangle.shape
        scales = noise_scales(random, self._freedom, size)
        weights = np.einsum("wk,ks->ws", self._root, random.standard_normal((self._root.shape[1], size)))
        weights *= scales * math.sqrt(self.fit.noise)
        origin, development = np.nonzero(future)
        moves = np.einsum("cw,ws->cs", self._features, weights[origins + developments :])
        moves += weights[origin] + weights[origins + development]
        means = self.cell_mean[future, None] + self._anchor[future, None] * moves
        return Chunk(means + self._noise_sds[future, None] * scales * random.standard_normal(means.shape), means)

    def _log_density(self, incrementals: Floats) -> Floats:
        """Student's t, with both kinds of variance."""
        freedom, variances = self._freedom, self._noise_sds**2 + self.fit.noise * self._anchor**2 * self._variances
        scale = freedom * np.where(variances > 0, variances, 1.0)
        peak = math.lgamma((freedom + 1) / 2) - math.lgamma(freedom / 2) - np.log(math.pi * scale) / 2
        logs = peak - (freedom + 1) / 2 * np.log1p((incrementals - self.cell_mean) ** 2 / scale)
        return np.where(variances > 0, logs, point_mass(incrementals, self.cell_mean))

    @lazy
    def _moves(self) -> Floats:
        """How each origin's reserve, and then the total, moves with each standard normal behind the last layer."""
        amounts, future = np.where(self.triangle.future, self._anchor, 0.0), self.triangle.future
        learnt = np.zeros((len(amounts), self._features.shape[1]))
        np.add.at(learnt, np.nonzero(future)[0], amounts[future, None] * self._features)
        moves = np.einsum("ow,wk->ok", np.hstack([np.diag(amounts.sum(axis=1)), amounts, learnt]), self._root)
        return np.vstack([moves, moves.sum(axis=0)]) * math.sqrt(self.fit.noise)

    @lazy
    def variances(self) -> tuple[Floats, Floats]:
        """Epistemic and aleatoric, of each origin and then the total. They allow for the error in the noise itself."""
        aleatoric, wider = (self._noise_sds**2 * self.triangle.future).sum(axis=1), self._freedom / (self._freedom - 2)
        return wider * (self._moves**2).sum(axis=1), wider * np.append(aleatoric, aleatoric.sum())

    def risk_split(self) -> tuple[float, float]:
        return math.sqrt(self.variances[0][-1]), math.sqrt(self.variances[1][-1])

    def loading(self, level: float) -> UncertaintyLoading:
        """From the forecast's own simulations, each of which drew its scale first."""
        scales = [noise_scales(random, self._freedom, sims.stop - sims.start) for random, sims in self._streams()]
        process = math.sqrt((self._noise_sds[self.triangle.future] ** 2).sum())
        horizon, given = "the whole run-off, undiscounted", self.reductions.total_given_parameters
        return UncertaintyLoading(
            horizon, level, self.best_estimate, process, 0, given, np.concatenate(scales), self.distribution
        )

    @property
    def fit_error(self) -> float:
        """Another seed gives other features. It is taken that they could undo half of the network's correction."""
        return math.hypot((self.best_estimate - self.ladder.reserves.sum()) / 2, self.risk_split()[0] / 10)

    @property
    def diagnostics(self) -> dict[str, float]:
        return self.fit.diagnostics | {
            "Dispersion": self.fit.noise * self._unit,
            "The ccODP's dispersion": self.glm.dispersion,
            "Degrees of freedom": self.glm.degrees_of_freedom,
        }

    @lazy
    def checks(self) -> list[checks.FitCheck]:
        total, residuals = self._moves[-1], self.residuals[~np.isnan(self.residuals)]
        if not total.any():
            return []
        share = float(np.einsum("k,kl,l->", total, self._doubt, total) / (total**2).sum())
        tails = [checks.tails(residuals)] if len(residuals) > 2 else []
        return [checks.collapse(self._variances[self._anchor != 0]), checks.prior(share), *tails]

    @lazy
    def model_warnings(self) -> tuple[Finding, ...]:
        return (
            *self.ladder.warnings(),
            *self._warnings(),
            *(Finding("failed_check", check.warning) for check in self.checks if check.fails),
        )

    def _warnings(self) -> Iterator[Finding]:
        triangle, glm, ladder = self.triangle, self.glm, float(self.ladder.reserves.sum())
        if not glm.dispersion:
            yield Finding(
                "exact_fit",
                "The chain ladder fits the triangle exactly, so the network has nothing to learn, and no variance.",
            )
        if cell := first_cell((glm.actual != 0) & ~glm.counted):
            yield (
                Finding(
                    "cell_without_variance",
                    f"{triangle.where(*cell)} moves, but its origin or column nets to zero. bll gives such cells "
                    "no variance, so the uncertainty may be understated.",
                )
            )
        if abs(self.best_estimate - ladder) > 0.25 * abs(ladder) + 1e-6 * self._unit:
            yield Finding(
                "far_from_chain_ladder",
                f"The best estimate, {self.best_estimate:,.0f}, is far from the chain ladder's {ladder:,.0f}.",
            )
        turned = np.where(triangle.future & (self._corrections < -1), np.abs(self.cell_mean), 0.0)
        if turned.sum() > 0.01 * np.abs(self._anchor[triangle.future]).sum():
            worst = triangle.where(*np.argwhere(turned == turned.max())[0])
            yield Finding(
                "sign_turned", f"The network turns the sign of {(turned > 0).sum()} future increments, most at {worst}."
            )
        if (spread := math.hypot(*self.risk_split())) > 0.25 * abs(self.best_estimate):
            yield (
                Finding(
                    "symmetric_total",
                    f"The standard deviation, {spread:,.0f}, is over a quarter of the best estimate. Such "
                    "reserves are skewed, but this total is symmetric: compare its upper quantiles with those of "
                    "ccodp.",
                )
            )
