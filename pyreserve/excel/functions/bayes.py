"""Formulas for the Bayesian methods alone."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from pyreserve.excel.arguments import line_of, named
from pyreserve.excel.functions.shapes import Table, table_levels
from pyreserve.excel.registry import formula
from pyreserve.review.spec.stated import Stated, by_name
from pyreserve.support.errors import InputError

if TYPE_CHECKING:
    from pyreserve.models.sampled.forecast import SampledForecast

_UNCONVERGED = "NOT CONVERGED"


def _stated(method: Any, options: Any, pairs: Sequence[Any]) -> Stated:
    stated = Stated.of({"method": "bayes"} | by_name(named(method, options, pairs)), ["p"])
    if not stated.recipe.model.is_sampled:
        raise InputError(
            f"This formula needs a posterior, so method must be bayes or csr, not {stated.recipe.model.name}."
        )
    return stated


def _forecast(range: Any, stated: Stated) -> "SampledForecast":
    refusal = "This formula shows the model's own posterior, so it takes no bounds or adjustments."
    return line_of(range, stated).projections.retained.of_whole_origins(refusal)


def _levels(forecast: "SampledForecast", stated: Stated) -> Sequence[float]:
    from pyreserve.models.sampled.tables import LEVELS

    return table_levels(forecast.distribution, stated.extras) if "p" in stated.extras else LEVELS


@formula()
def RESERVE_LOSS_RATIO(range: Any, method: Any = None, options: Any = None, *pairs: Any) -> Table:
    """A table of ultimate loss ratios: of each origin, and forecast for the next two years. It needs premium, and the
    method bayes (its default) or csr. Choose the quantiles with the pair "p", range."""
    from pyreserve.models.sampled import loss_ratios, tables
    from pyreserve.support.frames import as_rows

    stated = _stated(method, options, pairs)
    forecast = _forecast(range, stated)
    rows = as_rows(tables.loss_ratio(forecast, _levels(forecast, stated)), "")
    if not forecast.convergence.joined(loss_ratios.loss_ratios(forecast).convergence).is_reached:
        rows[0][0] = _UNCONVERGED
    return rows


@formula()
def RESERVE_POSTERIOR(range: Any, method: Any = None, options: Any = None, *pairs: Any) -> Table:
    """A table of the parameters of bayes (its default) or csr, with R-hat and effective sample sizes. Its last row
    says whether the fit has converged. Choose the quantiles with the pair "p", range."""
    from pyreserve.models.sampled import tables
    from pyreserve.models.sampled.forecast import NotConvergedError
    from pyreserve.support.frames import as_rows

    stated = _stated(method, options, pairs)
    try:
        forecast = _forecast(range, stated)
    except NotConvergedError as error:
        forecast = error.forecast
    rows = as_rows(tables.posterior(forecast, _levels(forecast, stated)), "")
    if not forecast.convergence.is_reached:
        rows[0][0] = _UNCONVERGED
    return [*rows, [forecast.verdict, *[""] * (len(rows[0]) - 1)]]
