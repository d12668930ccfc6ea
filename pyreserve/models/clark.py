"""Growth curves fitted to the increments as over-dispersed Poisson, with errors by the delta method.

D. Clark (2003), LDF curve-fitting and stochastic reserving, CAS Forum, Fall, 41-92. Ages run from the average date of
loss, and an origin that is still being earned is scaled as in his Appendix B.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from pyreserve.support.arrays import Floats, first_index, ratio
from pyreserve.support.errors import InputError
from pyreserve.support.options import Between, Choice, Optional, Options, option
from pyreserve.triangle import Triangle
from pyreserve.triangle.horizon import ages

_STEP = 1e-4
# The curve's shape, and its scale in years, must lie between these.
_LIMITS = np.log([(0.05, 30), (0.005, 500)])


class Growth(NamedTuple):
    """`theta` is in months. The variances have one value for each origin, and then the total's."""

    omega: float
    theta: float
    dispersion: float
    developed: Floats
    reserves: Floats
    process_variances: Floats
    parameter_variances: Floats


@dataclass(frozen=True)
class Clark(Options):
    growth: str = option("loglogistic", Choice("loglogistic", "weibull"), "loglogistic (the default) or weibull.")
    form: str = option("ldf", Choice("ldf", "cape_cod"), "ldf (the default), or cape_cod, which needs premium.")
    years: float | None = option(None, Optional(Between(1, 200)), "The age at which development ends. Default: never.")

    def _curve(self, logs: Floats, age: Floats, span: float) -> Floats:
        """The share developed at an age in years, of an origin that spans so many."""
        power = np.exp(np.minimum(np.exp(logs[0]) * (np.log(np.maximum(age - span / 2, age / 2)) - logs[1]), 600))
        return np.minimum(age / span, 1) * (power / (1 + power) if self.growth == "loglogistic" else -np.expm1(-power))

    def _exposures(self, triangle: Triangle) -> Floats:
        """What a unit of each level gives each origin."""
        if self.form == "ldf":
            return np.eye(triangle.shape[0])[:, triangle.latest_diagonal != 0]
        if triangle.premium is None or (triangle.premium <= 0).any():
            raise InputError(
                'form=cape_cod needs a positive premium for each origin: a pair such as "premium", M2:M11.'
            )
        return triangle.premium[:, None] / triangle.premium.mean()

    def fit(self, triangle: Triangle) -> Growth:
        from scipy.optimize import minimize

        if (i := first_index(triangle.latest_diagonal < 0)) is not None:
            raise InputError(f"A growth curve cannot fit origin {triangle.origins[i]}, whose amount is negative.")
        age, span, unit = ages(triangle), triangle.origin_months / 12, float(triangle.latest_diagonal.mean())
        if self.years is not None and self.years < age[-1]:
            raise InputError(f"years must be at least the triangle's own {age[-1]:g}.")
        exposures = self._exposures(triangle)
        cells = triangle.observed & (exposures.sum(axis=1, keepdims=True) > 0)
        freedom = cells.sum() - exposures.shape[1] - 2
        if freedom < 1 or not unit:
            raise InputError("A growth curve needs more cells with amounts than it has parameters.")

        def increments(cumulative: Floats) -> Floats:
            return np.diff(np.where(cells, cumulative, 0.0), axis=1, prepend=0.0)[cells]

        actual, of_cells = increments(triangle.values / unit), exposures[np.nonzero(cells)[0]]

        def shares(logs: Floats) -> Floats:
            return np.maximum(increments(self._curve(logs, age, span)), 1e-300)

        def levels(logs: Floats) -> Floats:
            return (actual @ (of_cells > 0)) / (shares(logs) @ of_cells)

        def misfit(logs: Floats) -> Floats:
            """The levels are solved for, which makes the means add up to a constant."""
            return -actual @ np.log(np.maximum(of_cells @ levels(logs) * shares(logs), 1e-300))

        def to_come(logs: Floats) -> Floats:
            end = 1.0 if self.years is None else self._curve(logs, np.array(self.years), span)
            return end - self._curve(logs, age[triangle.latest_development], span)

        starts = [np.log([shape, scale]) for shape in (0.7, 1.5, 3) for scale in age[-1] * np.array([0.05, 0.2, 0.8])]
        logs = min(starts, key=lambda each: float(misfit(each)))
        logs = minimize(misfit, logs, bounds=_LIMITS, tol=1e-13).x  # type: ignore[call-overload]
        if np.isclose(logs[:, None], _LIMITS, atol=0.01).any() or np.linalg.eigvalsh(_hessian(misfit, logs))[0] < 1e-5:
            raise InputError(f"No {self.growth} curve fits: the amounts must rise, and slow down as they do.")
        for _ in range(2):
            logs = logs - np.linalg.solve(_hessian(misfit, logs), _gradient(misfit, logs))

        level, share, gradient = levels(logs), shares(logs), _gradient(shares, logs)
        means = of_cells @ level * share
        dispersion = float(((actual - means) ** 2 / np.maximum(means, 1e-12)).sum() / freedom)
        # The observed information, in the levels and then the curve's two parameters.
        cross = of_cells.T @ gradient.T
        own = _hessian(lambda x: (of_cells @ level) @ shares(x) - actual @ np.log(shares(x)), logs)
        information = np.block([[np.diag(share @ of_cells / level), cross], [cross.T, own]])
        gradients = np.c_[exposures * to_come(logs)[:, None], (exposures @ level * _gradient(to_come, logs)).T]
        gradients = np.vstack([gradients, gradients.sum(axis=0)])
        parameter = dispersion * (gradients * np.linalg.solve(information, gradients.T).T).sum(axis=1)
        reserves, so_far = exposures @ level * to_come(logs), self._curve(logs, age[triangle.latest_development], span)
        return Growth(
            float(np.exp(logs[0])),
            12 * float(np.exp(logs[1])),
            dispersion * unit,
            ratio(so_far, so_far + to_come(logs)),
            reserves * unit,
            dispersion * np.append(reserves, reserves.sum()) * unit**2,
            np.maximum(parameter, 0) * unit**2,
        )


def _gradient(function: Callable[[Floats], Floats], at: Floats) -> Floats:
    """By central differences."""
    return np.array([function(at + step) - function(at - step) for step in _STEP * np.eye(2)]) / (2 * _STEP)


def _hessian(function: Callable[[Floats], Floats], at: Floats) -> Floats:
    return _gradient(lambda x: _gradient(function, x), at)
