"""The formulas, callable from Python with the same arguments as in a cell. A failure raises InputError.

Tables are imported where they are used: they need pandas, which the first RESERVE_Q should not wait for.
"""

import math
import textwrap
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from pyreserve import findings
from pyreserve.errors import InputError
from pyreserve.excel import cache
from pyreserve.excel.arguments import Request, probabilities, request
from pyreserve.excel.registry import formula
from pyreserve.forecast import Forecast
from pyreserve.triangle.grid import Range

if TYPE_CHECKING:
    import pandas as pd

Table = list[list[Any]]


def _levels(forecast: Forecast, p: Any) -> list[list[float]]:
    rows = probabilities(p)
    for level in (level for row in rows for level in row):
        if not forecast.distribution.resolves(level):
            raise InputError(
                f"p = {level:g} lies beyond what {forecast.sims:,} simulations can show. "
                f"Use sims={math.ceil(round(10 / min(level, 1 - level), 3))} or more."
            )
    return rows


def _for_each(forecast: Forecast, p: Any, measure: Callable[[float], float]) -> Any:
    """A float for one probability, else a result shaped like them."""
    rows = [[measure(level) for level in row] for row in _levels(forecast, p)]
    if len(rows) == len(rows[0]) == 1:
        return rows[0][0]
    return rows[0] if not isinstance(p, Range) and np.ndim(p) == 1 else rows


def _table_levels(asked: Request, forecast: Forecast) -> list[float]:
    from pyreserve.tables import KEY_LEVELS

    if "p" not in asked.extras:
        return [level for level in KEY_LEVELS if forecast.distribution.resolves(level)]
    return [level for row in _levels(forecast, asked.extras["p"]) for level in row]


def spill(frame: "pd.DataFrame") -> Table:
    """Headings and rows. What does not apply, such as the CV of a zero reserve, is an empty text."""
    from pyreserve import tables

    return tables.as_rows(frame, "")


@formula
def RESERVE_Q(range: Any, p: Any, method: Any = None, options: Any = None, *pairs: Any) -> Any:
    """The quantile of total outstanding claims: the amount that they stay within with probability p."""
    forecast = cache.forecast(request(range, method, options, pairs))
    return _for_each(forecast, p, forecast.distribution.quantile)


@formula
def RESERVE_MEAN(range: Any, method: Any = None, options: Any = None, *pairs: Any) -> float:
    """The mean of total outstanding claims. A bootstrap's mean differs a little from the chain ladder."""
    return cache.forecast(request(range, method, options, pairs)).mean()


@formula
def RESERVE_SD(range: Any, method: Any = None, options: Any = None, *pairs: Any) -> float:
    """The standard deviation of total outstanding claims, from both parameter and process risk."""
    return cache.forecast(request(range, method, options, pairs)).sd()


@formula
def RESERVE_TVAR(range: Any, p: Any, method: Any = None, options: Any = None, *pairs: Any) -> Any:
    """The tail value at risk: the mean of total outstanding claims beyond their quantile at p."""
    forecast = cache.forecast(request(range, method, options, pairs))
    return _for_each(forecast, p, forecast.distribution.tvar)


@formula
def RESERVE_TABLE(range: Any, method: Any = None, options: Any = None, *pairs: Any) -> Table:
    """A table by origin and in total: amount to date, ultimate, reserve, mean, standard deviation and quantiles.
    Choose the quantiles with the pair "p", range."""
    from pyreserve import tables

    asked = request(range, method, options, pairs, ["p"])
    forecast = cache.forecast(asked)
    return spill(tables.by_origin(forecast, _table_levels(asked, forecast)))


@formula
def RESERVE_CASHFLOW(range: Any, method: Any = None, options: Any = None, *pairs: Any) -> Table:
    """A table of undiscounted payments by future period, from a paid triangle. Choose the quantiles with the pair
    "p", range."""
    from pyreserve import tables

    asked = request(range, method, options, pairs, ["p"])
    forecast = cache.forecast(asked)
    return spill(tables.cash_flow(forecast, _table_levels(asked, forecast)))


@formula
def RESERVE_SQUARE(range: Any, method: Any = None, options: Any = None, *pairs: Any) -> Table:
    """The completed square of cumulative amounts, oldest origin first, with the best estimate in the future cells."""
    from pyreserve import tables

    return spill(tables.square(cache.forecast(request(range, method, options, pairs))))


@formula
def RESERVE_FACTORS(range: Any, method: Any = None, options: Any = None, *pairs: Any) -> Table:
    """A table of the chain ladder's development factors, factors to ultimate and shares developed."""
    from pyreserve import tables

    return spill(tables.factors(cache.triangle(request(range, method, options, pairs))))


@formula
def RESERVE_CHECK(range: Any, method: Any = None, options: Any = None, *pairs: Any) -> Table:
    """How the range was read, and any warnings; or the cause, when another formula with these arguments gives an
    error. To check its p too, add the pair "p", range."""
    lines = check_lines(lambda: request(range, method, options, pairs, ["p"]))
    # A text of more than 255 characters in an array from VBA would turn the whole result into #VALUE!.
    return [[part] for line in lines for part in textwrap.wrap(line, 250)]


def check_lines(ask: Callable[[], Request]) -> list[str]:
    assumed: Sequence[tuple[str, str]] = ()
    try:
        asked = ask()
        assumed = cache.triangle(asked).assumptions
        forecast = cache.forecast(asked)
        if "p" in asked.extras:
            _levels(forecast, asked.extras["p"])
    except InputError as error:
        return [f"Error: {error}", *(f"{topic}: {text}" for topic, text in assumed)]
    return findings.check(forecast)
