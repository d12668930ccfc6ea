"""Giving a result the shape that cells take."""

import textwrap
from collections.abc import Callable, Iterable, Mapping
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np

from pyreserve.excel.arguments import probabilities
from pyreserve.forecast.distributions import Distribution, check_resolves
from pyreserve.reading.grid import Range
from pyreserve.support.options import Choice

if TYPE_CHECKING:
    import pandas as pd

Rows = list[list[Any]]
# A formula may return a frame, which reaches its cells as headings and rows.
Table: TypeAlias = "pd.DataFrame | Rows"


def levels(distribution: Distribution, p: Any) -> list[list[float]]:
    rows = probabilities(p)
    for level in (level for row in rows for level in row):
        check_resolves(distribution, level)
    return rows


def for_each(distribution: Distribution, p: Any, measure: Callable[[float], float]) -> Any:
    """A float for one probability, else a result shaped like them."""
    rows = [[measure(level) for level in row] for row in levels(distribution, p)]
    if len(rows) == len(rows[0]) == 1:
        return rows[0][0]
    return rows[0] if not isinstance(p, Range) and np.ndim(p) == 1 else rows


def table_levels(distribution: Distribution, extras: Mapping[str, Any]) -> list[float]:
    from pyreserve.forecast.tables import resolved_levels

    if "p" not in extras:
        return resolved_levels(distribution)
    return [level for row in levels(distribution, extras["p"]) for level in row]


def column_of_text(lines: Iterable[str]) -> Rows:
    """A text of more than 255 characters in an array from VBA would turn the whole result into #VALUE!."""
    return [[part] for line in lines for part in textwrap.wrap(line, 250)]


def shown(extras: Mapping[str, Any], *choices: str) -> str:
    """The option show, which is the first choice by default."""
    return str(Choice(*choices)("show", extras.get("show", choices[0])))
