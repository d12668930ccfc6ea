"""Prior-year development: how far the origins of the previous valuation have moved since."""

import numpy as np

from pyreserve.judgement.projection import Projection
from pyreserve.review.valuation.roll_forward import CHANGED, DRIFT, EXPERIENCE, RollForward
from pyreserve.support.arrays import Floats
from pyreserve.triangle.basis import Side


def on_latest_diagonal(projection: Projection, grid: Floats | None) -> Floats:
    given = projection.given
    if grid is None:
        return np.full(given.shape[0], np.nan)
    return given.latest_of(grid)


def to_date_then(roll: RollForward, side: Side) -> Floats:
    """Each remaining origin's amount at the previous valuation, as today's data and today's ceded share have it.

    Net, it is after what that valuation's own covers had recovered.
    """
    projections, previous = roll.projections, roll.previous
    history = previous.restated(projections.given)
    grid = history.net if side is Side.NET and history.net is not None else history.values
    then = roll.as_now(on_latest_diagonal(previous.projections.gross, grid))
    if side is Side.NET:
        then *= 1 - projections.ceded_shares[: len(then)]
        then -= roll.as_now(roll.restated.recovered_to_date)
    return then


def reshared(roll: RollForward) -> Floats:
    """What a changed ceded share does to earlier payments. It moves the net ultimates, but no reserve and no cash."""
    return to_date_then(roll, Side.NET) - roll.as_now(roll.restated.forecast.triangle.latest_diagonal)


def development(roll: RollForward) -> Floats:
    """For each of today's origins, net. It is from experience and assumptions, and not from restated data."""
    count, ultimates, moved = roll.projections.given.shape[0], roll.ultimates()[:-1], reshared(roll)
    change = ultimates[EXPERIENCE] + ultimates[CHANGED] + ultimates.get(DRIFT, 0.0)
    return np.asarray(change.to_numpy()[-count:] - np.pad(moved, (0, count - len(moved))))
