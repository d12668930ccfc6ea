"""Each origin's ultimate by every method that it can take: on paid, on incurred, typed, and by another method's fit.

All are for the origin's whole period, before any part of it is left out as unearned. A method that lacks its premium or
its loss ratio gives NaN.
"""

from typing import Any, NamedTuple

import numpy as np

from pyreserve.forecast import Forecast
from pyreserve.judgement import fields, further_methods
from pyreserve.judgement.recipe import Recipe
from pyreserve.judgement.restating import Restated, incurred_ladder
from pyreserve.judgement.selections import Selections
from pyreserve.judgement.ultimate_methods import BESIDE_FIT
from pyreserve.models import DEFAULT_METHOD, model_class
from pyreserve.models.base import Model
from pyreserve.models.selected_ladder import SelectedLadder
from pyreserve.support.arrays import Floats, first_index, ratio
from pyreserve.support.errors import InputError, naming
from pyreserve.support.finding import Finding
from pyreserve.support.recent import Recent
from pyreserve.triangle import Triangle
from pyreserve.triangle.basis import Measure
from pyreserve.triangle.prior_row import without_prior_row

_KEPT_BYTES = 10_000_000
# A selection outside these quantiles of the default's distribution is far out in it.
FAR_OUT = (0.1, 0.9)


class OwnFit(NamedTuple):
    """Another method's ultimates. Unless it `has_tail`, they stand at the triangle's last development."""

    ultimates: Floats
    is_sensitive: bool
    has_tail: bool = False


_fits: Recent[OwnFit] = Recent(_KEPT_BYTES, lambda fit: fit.ultimates.nbytes)


def own_fit(selections: Selections, triangle: Triangle, method: str, recipe: Recipe) -> OwnFit:
    """A model sees this triangle, and of the recipe only its seed. A method on case reserves or
    counts follows the selections."""
    if method in fields.FURTHER_METHODS:
        return OwnFit(further_methods.ultimates(selections, method), is_sensitive=False, has_tail=True)
    if method == fields.NEURAL:
        return OwnFit(_neural_ultimates(selections.triangle), is_sensitive=False)
    model = model_class(method)()

    def fitted() -> OwnFit:
        forecast = _plain(triangle, model, recipe.seed)
        return OwnFit(triangle.latest_diagonal + forecast.origin_best_estimates, forecast.is_sensitive)

    return _fits.get((triangle.digest, model, recipe.seed), fitted)


def _neural_ultimates(given: Triangle) -> Floats:
    """With a zero for any row of prior origins."""
    triangle, neural = without_prior_row(given), given.neural
    if neural is None:
        raise InputError(
            f"{fields.NEURAL} needs the claims themselves. Make the review from their listing, and name the columns "
            "that their development depends on, as in features=Type, Age."
        )
    if (neural.origins, neural.latest_development) != (triangle.origins, tuple(triangle.latest_development)):
        raise InputError(f"{fields.NEURAL} was fitted at another date, or to other origins.")
    reserves = np.array(neural.shares) * np.abs(triangle.latest_diagonal).sum()
    return np.pad(triangle.latest_diagonal + reserves, (int(given.has_prior_row), 0))


def _plain(triangle: Triangle, model: Model[Any], seed: int) -> Forecast:
    with naming(f"In {model.name}'s own fit"):
        forecast: Forecast = model.fit_to_the_edge(triangle, seed)
    return forecast


def usual_range(triangle: Triangle, recipe: Recipe) -> tuple[float, float]:
    """The default's total ultimate at the last development, at the two quantiles of FAR_OUT."""
    forecast = _plain(triangle, model_class(DEFAULT_METHOD)(), recipe.seed)
    low, high = (float(triangle.latest_diagonal.sum()) + forecast.quantile(p) for p in FAR_OUT)
    return low, high


def net_to_gross(triangle: Triangle) -> Floats:
    """Of each origin's amounts to date: incurred if both sides have it, and else paid."""
    is_on_incurred = triangle.net_incurred is not None and triangle.incurred is not None
    net, gross = (triangle.net_incurred, triangle.incurred) if is_on_incurred else (triangle.net, triangle.values)
    assert net is not None and gross is not None
    latest = np.arange(triangle.shape[0]), triangle.latest_development
    return ratio(net[latest], gross[latest], np.nan)


class Gross(NamedTuple):
    """What a net triangle may take from its gross one."""

    ultimates: Floats
    to_date: Floats

    @classmethod
    def of(cls, triangle: Triangle, forecast: Forecast) -> "Gross":
        return cls(triangle.latest_diagonal + forecast.origin_best_estimates, net_to_gross(triangle))

    def shares(self, selections: Selections) -> Floats:
        stated = selections.each(fields.TO_GROSS).astype(float)
        return np.where(np.isnan(stated), self.to_date, stated)


class ExternalUltimates(NamedTuple):
    """The methods that are not on the paid ladder: each origin's weight on them, and their weighted sum."""

    weights: Floats
    weighted: Floats
    is_sensitive: bool
    warnings: tuple[Finding, ...]
    ultimates: dict[str, Floats]

    @classmethod
    def of(cls, restated: Restated, paid: SelectedLadder, recipe: Recipe, gross: Gross | None) -> "ExternalUltimates":
        selections, weights = restated.selections, restated.selections.external_weights
        origins, is_sensitive, warnings = selections.triangle.origins, False, list[Finding]()
        columns: dict[str, Floats] = {}
        live = [BESIDE_FIT[name] for name in weights if name in BESIDE_FIT]
        ladders = {Measure.PAID: paid}
        if any(method.measure is Measure.INCURRED for method in live):
            ladders[Measure.INCURRED] = incurred_ladder(selections)
            warnings += [each.within("On incurred") for each in ladders[Measure.INCURRED].warnings()]
        for method in live:
            with naming(f"On {method.measure}"):
                columns[method.name] = method.checked(ladders[method.measure], weights[method.name] > 0)
        if fields.TYPED in weights:
            columns[fields.TYPED] = selections.each("ultimate").astype(float)
            columns[fields.TYPED] /= selections.earned  # it is typed for the earned part
            if (i := first_index(np.isnan(columns[fields.TYPED]) & (weights[fields.TYPED] > 0))) is not None:
                raise InputError(f"{fields.TYPED} has weight for origin {origins[i]}, which has no ultimate.")
        if gross and fields.FROM_GROSS in weights:
            columns[fields.FROM_GROSS] = gross.shares(selections) * gross.ultimates
            columns[fields.FROM_GROSS] /= selections.earned
            if (i := first_index(np.isnan(columns[fields.FROM_GROSS]) & (weights[fields.FROM_GROSS] > 0))) is not None:
                raise InputError(f"Origin {origins[i]} has no gross amount to date, so give its net_to_gross.")
        for name in weights.keys() & fields.OTHER_FITS.keys():
            if restated.prices:
                raise InputError(f"{name} is fitted with no judgement, so it cannot be weighed beside inflation.")
            fit = own_fit(selections, restated.triangle, fields.OTHER_FITS[name], recipe)
            columns[name], is_sensitive = (
                fit.ultimates * (1.0 if fit.has_tail else paid.tail.factor),
                is_sensitive or fit.is_sensitive,
            )
        nothing = np.zeros(len(origins))
        weighted = sum((each * np.nan_to_num(columns[name]) for name, each in weights.items()), nothing)
        return cls(sum(weights.values(), nothing), weighted, is_sensitive, tuple(warnings), columns)
