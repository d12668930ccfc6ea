"""The 18 components of the paper's Table 1, by name."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from pyreserve.models.adlp import counts, regressions
from pyreserve.models.adlp.cells import PoolCells
from pyreserve.models.adlp.fitted import Component
from pyreserve.models.adlp.glm import CannotFitError
from pyreserve.models.adlp.laws import Kind


class Candidate(NamedTuple):
    title: str
    fit: Callable[[PoolCells], Component]


_PREDICTORS = {
    "cc": ("Cross-classified", regressions.cross_classified),
    "calendar": ("Calendar trend", regressions.calendar_trend),
    "hoerl": ("Hoerl curve", regressions.hoerl_curve),
}
_SKEWED: tuple[Kind, ...] = ("lognormal", "gamma")
_OF_GLMS: tuple[Kind, ...] = ("odp", *_SKEWED)
_OF_SPLINES: tuple[Kind, ...] = ("normal", *_SKEWED)

COMPONENTS = {
    **{
        f"{name}_{kind}": Candidate(
            f"{title}, {kind.replace('odp', 'ODP')}", partial(regressions.regression, form, kind)
        )
        for name, (title, form) in _PREDICTORS.items()
        for kind in _OF_GLMS
    },
    "ppci": Candidate("Payments per claim incurred", counts.per_claim_incurred),
    "ppcf": Candidate("Payments per claim finalised", counts.per_claim_finalised),
    **{
        f"zero_{kind}": Candidate(f"Zero-adjusted {kind}", partial(regressions.zero_adjusted, kind)) for kind in _SKEWED
    },
    **{
        f"spline_{kind}": Candidate(f"Smoothing spline, {kind}", partial(regressions.spline, kind))
        for kind in _OF_SPLINES
    },
    **{
        f"gamlss_{kind}": Candidate(f"GAMLSS, {kind}", partial(regressions.spline, kind, varying_dispersion=True))
        for kind in _SKEWED
    },
}


def fit_component(name: str, cells: PoolCells) -> Component:
    with np.errstate(all="ignore"):  # what overflows is refused below
        component = COMPONENTS[name].fit(cells).nil_at(cells.loss_free[cells.origin])
        if not (component.law.variance < 1e100).all() or not np.isfinite(component.error.root).all():
            raise CannotFitError("Its projection has no finite variance.")
    return component
