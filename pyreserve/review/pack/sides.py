"""A line's amounts before and after reinsurance, as far as its inputs tell them.

Data that is said to be gross, with no reinsurance given, has no known net; and data that is said to be net has no known
gross. Where nothing is said, there is taken to be no reinsurance.
"""

from typing import NamedTuple

import numpy as np

from pyreserve.judgement.projection import Projection, Projections
from pyreserve.review import findings
from pyreserve.risk.line_valuation import LineValuation
from pyreserve.support.arrays import Floats
from pyreserve.support.errors import InputError

GROSS, NET = "gross", "net"


def projection_of(projections: Projections, side: str) -> Projection | None:
    if projections.net:
        return projections.gross if side == GROSS else projections.net
    return projections.gross if findings.reinsurance(projections) in ("", side) else None


def on_latest_diagonal(projection: Projection, grid: Floats | None) -> Floats:
    given = projection.given
    if grid is None:
        return np.full(given.shape[0], np.nan)
    return grid[np.arange(given.shape[0]), given.latest_development]


class Side(NamedTuple):
    """Undiscounted claims by origin. `premium` is that of the part of each origin that is reserved for."""

    premium: Floats
    paid: Floats
    case_reserves: Floats
    ibnr: Floats
    reserves: Floats
    ultimates: Floats

    @classmethod
    def of(cls, projections: Projections, side: str | None = None) -> "Side":
        """Without a side, they are those that the best estimate is of."""
        projection = projections.retained if side is None else projection_of(projections, side)
        unknown = np.full(projections.given.shape[0], np.nan)
        if projection is None:
            return cls(*[unknown] * len(cls._fields))
        triangle, best = projection.forecast.triangle, projection.forecast.origin_best_estimates
        given = projections.net_premium if projection is projections.net else projections.given.premium
        premium = unknown if given is None else np.append(given[:-1], given[-1] * projection.judged("earned", 1.0))
        latest = triangle.latest_diagonal
        if triangle.basis == "incurred":
            return cls(premium, unknown, unknown, best, unknown, latest + best)
        cases = on_latest_diagonal(projection, triangle.incurred) - latest
        return cls(premium, latest, cases, best - cases, best, latest + best)


def discounted_provisions(valuation: LineValuation, side: str | None) -> Floats:
    """By origin, and last for large losses. Net, it holds what the reinsurers are expected not to pay."""
    try:
        return valuation.discounted_rows(valuation.provisions.gross if side == GROSS else valuation.provisions.net)
    except InputError:  # an incurred triangle has no payments, and a curve may end before a longer gross tail does
        return np.full(valuation.triangle.shape[0] + 1, np.nan)
