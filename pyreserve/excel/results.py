"""The results that have a name in a workbook. A report and a filled template hold the same value under each name."""

from collections.abc import Callable
from typing import Any, NamedTuple

import pandas as pd

from pyreserve import findings, tables
from pyreserve.forecast import Forecast

_ALL_LEVELS = (0.005, 0.05, 0.1, 0.25, 0.5, 0.6, 0.7, 0.75, 0.8, 0.85, 0.9, 0.95, 0.975, 0.99, 0.995, 0.999)


class Result(NamedTuple):
    """`value` gives a number, a text, a frame, or None where it does not apply."""

    help: str
    value: Callable[[Forecast], Any]


def _to_date(forecast: Forecast) -> float:
    return float(forecast.triangle.latest_diagonal.sum())


RESULTS = {
    "status": Result("How the triangle was read, in one line.", findings.status),
    "notes": Result("The warnings and assumptions, one to a row.", lambda f: "\n".join(findings.notes(f))),
    "measure": Result('"Reserve", or "IBNR" from an incurred triangle.', lambda f: f.triangle.outstanding_name),
    "to_date": Result("The sum of the latest diagonal.", _to_date),
    "best_estimate": Result("The method's point estimate of the total.", lambda f: f.best_estimate),
    "ultimate": Result("The amount to date plus the best estimate.", lambda f: _to_date(f) + f.best_estimate),
    "mean": Result("The mean of the total.", Forecast.mean),
    "sd": Result("Its standard deviation.", Forecast.sd),
    "cv": Result("Its coefficient of variation.", lambda f: f.sd() / f.mean() if f.mean() > 0 else None),
    "q_995": Result("Its 99.5% quantile.", lambda f: f.quantile(0.995)),
    "parameter_sd": Result("The standard deviation from parameter risk.", lambda f: f.risk_split()[0]),
    "process_sd": Result("The standard deviation from process risk.", lambda f: f.risk_split()[1]),
    "quantiles": Result("Table: six quantiles, with their Monte Carlo errors.", tables.quantiles),
    "distribution": Result(
        "Table: sixteen quantiles.", lambda f: tables.quantiles(f, list(filter(f.distribution.resolves, _ALL_LEVELS)))
    ),
    "by_origin": Result("Table: each origin, and the total.", lambda f: tables.by_origin(f, (0.75, 0.95, 0.995))),
    "cash_flow": Result("Table: each future period, and the total.", tables.cash_flow),
    "square": Result("Table: the completed square.", tables.square),
    "factors": Result("Table: the chain-ladder factors.", lambda f: tables.factors(f.triangle)),
}


def as_rows(name: str, forecast: Forecast) -> list[list[Any]]:
    """The result as cells. Where this triangle cannot have it, the cell says why."""
    try:
        value = result(name, forecast)
    except tables.NotForIncurredError as error:
        value = str(error)
    if isinstance(value, pd.DataFrame):
        return tables.as_rows(value, None)
    return [[line] for line in value.split("\n")] if isinstance(value, str) else [[value]]


def result(name: str, forecast: Forecast) -> Any:
    return RESULTS[name].value(forecast)
