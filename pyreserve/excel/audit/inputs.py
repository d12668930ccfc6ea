"""A valuation's inputs as plain JSON values, and the valuation again from those alone."""

from dataclasses import fields
from typing import Any

import numpy as np

from pyreserve.models import Recipe
from pyreserve.options import restored
from pyreserve.risk.aggregation import Dependence, Whole
from pyreserve.risk.terms import Terms
from pyreserve.risk.valuation import Line
from pyreserve.triangle import Triangle

_ARRAYS = ("values", "premium", "incurred", "reported", "finalised")


def _plain(value: Any) -> Any:
    return np.where(np.isnan(value), None, value).tolist() if isinstance(value, np.ndarray) else value  # type: ignore[call-overload]


def _tuples(value: Any) -> Any:
    return tuple(map(_tuples, value)) if isinstance(value, list) else value


def of_line(line: Line) -> dict[str, Any]:
    """The triangle is stored as read, so a later change in how files are read cannot alter it."""
    forecast = line.forecast
    return {
        "triangle": {each.name: _plain(getattr(line.triangle, each.name)) for each in fields(Triangle)},
        "method": forecast.method,
        "options": {**forecast.settings, "seed": forecast.seed},
        "terms": line.terms.settings,
    }


def of_whole(whole: Whole) -> dict[str, Any]:
    return {
        "lines": {name: of_line(line) for name, line in whole.lines.items()},
        "terms": whole.terms.settings,
        "dependence": whole.dependence.settings,
        "correlation": _plain(whole.correlation),
        "standard_correlation": _plain(whole.standard_correlation),
    }


def triangle_from(stored: dict[str, Any]) -> Triangle:
    values: dict[str, Any] = {
        name: np.array(value, dtype=float) if name in _ARRAYS and value is not None else _tuples(value)
        for name, value in stored.items()
    }
    return Triangle(**values)


def line_from(stored: dict[str, Any]) -> Line:
    options = {name: restored(value) for name, value in stored["options"].items()}
    forecast = Recipe.of(stored["method"], options).fit(triangle_from(stored["triangle"]))
    return Line(forecast, Terms.restored(stored["terms"]))


def whole_from(stored: dict[str, Any]) -> Whole:
    standard = stored["standard_correlation"]
    return Whole(
        {name: line_from(line) for name, line in stored["lines"].items()},
        Terms.restored(stored["terms"]),
        Dependence(**stored["dependence"]),
        np.array(stored["correlation"], dtype=float),
        None if standard is None else np.array(standard, dtype=float),
    )
