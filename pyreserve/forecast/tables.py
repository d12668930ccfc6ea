"""A forecast's results as frames."""

from collections.abc import Iterable, Sequence

import numpy as np
import pandas as pd

from pyreserve.forecast import Forecast
from pyreserve.forecast.distributions import Distribution
from pyreserve.support.errors import NotForIncurredError
from pyreserve.support.frames import and_total, with_kinds
from pyreserve.support.text import percent
from pyreserve.triangle.core import NEGLIGIBLE
from pyreserve.triangle.tables import grid

QUANTILE_LEVELS = (0.5, 0.75, 0.9, 0.95, 0.99, 0.995)
KEY_LEVELS = (0.75, 0.995)


def resolved_levels(total: Distribution, levels: Sequence[float] = KEY_LEVELS) -> list[float]:
    """Those that there are enough simulations for."""
    return [level for level in levels if total.resolves(level)]


def levels_of(forecast: Forecast) -> list[float]:
    """The key levels that it can give. One diagonal has no distribution."""
    return [] if forecast.triangle.is_one_diagonal else resolved_levels(forecast.distribution)


def statistics(distributions: Iterable[Distribution], levels: Sequence[float]) -> pd.DataFrame:
    rows = [
        [each.mean, each.sd, each.sd / each.mean if each.mean > 0 else np.nan, *map(each.quantile, levels)]
        for each in distributions
    ]
    frame = pd.DataFrame(rows, columns=["Mean", "Standard deviation", "CV", *map(percent, levels)])
    return with_kinds(frame, share=["CV"])


def by_origin(forecast: Forecast, levels: Sequence[float] = KEY_LEVELS) -> pd.DataFrame:
    """The last row is the total, whose quantiles are not the sums of those above it."""
    triangle = forecast.triangle
    latest, best = and_total(triangle.latest_diagonal), and_total(forecast.origin_best_estimates)
    point = {
        "Origin": [*triangle.origins, "Total"],
        triangle.to_date_name: latest,
        "Ultimate": latest + best,
        triangle.outstanding_name: best,
    }
    if triangle.is_one_diagonal:
        return pd.DataFrame(point)
    spread = statistics([*forecast.origin_distributions(), forecast.distribution], levels)
    return with_kinds(pd.concat([pd.DataFrame(point), spread], axis=1), share=["CV"])


def by_method(forecasts: Sequence[Forecast]) -> pd.DataFrame:
    totals = [each.distribution for each in forecasts]
    frame = statistics(totals, KEY_LEVELS)
    frame.insert(0, "Method", [each.method for each in forecasts])
    frame.insert(1, "Best estimate", [each.best_estimate for each in forecasts])
    frame["Monte Carlo error of 99.5%"] = [total.quantile_error(0.995) for total in totals]
    return frame


def cash_flow(forecast: Forecast, levels: Sequence[float] = KEY_LEVELS) -> pd.DataFrame:
    """Undiscounted payments in each future development period, and their total."""
    triangle = forecast.triangle
    if triangle.basis != "paid":
        raise NotForIncurredError
    best = forecast.period_best_estimates
    ahead = np.arange(1, len(best) + 1)
    point = {
        "Period": [*(triangle.calendar_name(triangle.valuation + k) for k in ahead.tolist()), "Total"],
        "Ends in (months)": np.append(ahead * triangle.development_months, np.nan),
        "Best estimate": and_total(best),
    }
    if triangle.is_one_diagonal:
        return with_kinds(pd.DataFrame(point), count=["Ends in (months)"])
    spread = statistics([*forecast.period_distributions(), forecast.distribution], levels)
    return with_kinds(pd.concat([pd.DataFrame(point), spread], axis=1), share=["CV"], count=["Ends in (months)"])


def quantiles(total: Distribution, best: float, levels: Sequence[float] = QUANTILE_LEVELS) -> pd.DataFrame:
    amounts = np.array([total.quantile(p) for p in levels])
    frame = pd.DataFrame(
        {
            "Probability": levels,
            "Quantile": amounts,
            "Monte Carlo error": [total.quantile_error(p) for p in levels],
            "Above best estimate": amounts - best,
            "As % of it": (amounts - best) / best if best > 0 else np.nan,
            "Tail mean (TVaR)": [total.tvar(p) for p in levels],
        }
    )
    return with_kinds(frame, share=["Probability", "As % of it"])


def histogram(total: Distribution, bins: int = 40) -> pd.DataFrame:
    """The chance of each of some round-numbered bands, which cover all but the extreme tails."""
    low, high = total.quantile(0.001), total.quantile(0.999)
    is_certain = high - low <= NEGLIGIBLE * abs(high)
    rough = (max(abs(high), 1.0) if is_certain else high - low) / bins
    unit = 10 ** np.floor(np.log10(rough))
    width = unit * min(step for step in (1, 2, 2.5, 5, 10) if step * unit >= 0.8 * rough)
    edges = width * np.arange(np.ceil(low / width) - 1, np.floor(high / width) + 2)
    below = np.array([total.cdf(edge) for edge in edges])
    frame = pd.DataFrame({"Above": edges[:-1], "Up to": edges[1:], "Chance": np.diff(below), "Cumulative": below[1:]})
    return with_kinds(frame, share=["Chance", "Cumulative"])


def square(forecast: Forecast) -> pd.DataFrame:
    """Cumulative amounts: observed in the past, and the best estimate in the future."""
    triangle = forecast.triangle
    still_to_come = np.cumsum(np.where(triangle.future, forecast.cell_mean, 0.0), axis=1)
    return grid(triangle, np.where(triangle.future, triangle.latest_diagonal[:, None] + still_to_come, triangle.values))


def residuals(forecast: Forecast) -> pd.DataFrame:
    """One row for each residual, with its periods counted from 1."""
    origin, development = np.nonzero(~np.isnan(forecast.residuals))
    frame = pd.DataFrame(
        {
            "Origin": origin + 1,
            "Development": development + 1,
            "Calendar": forecast.triangle.calendar[origin, development] + 1,
            "Residual": forecast.residuals[origin, development],
        }
    )
    return with_kinds(frame, "count", decimal=["Residual"])
