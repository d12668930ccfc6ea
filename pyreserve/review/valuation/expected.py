"""What a valuation expected to be paid in the months that have gone by since."""

import numpy as np

from pyreserve.judgement.pattern import Pattern
from pyreserve.judgement.projection import Projection
from pyreserve.models.chain_ladder import ChainLadder
from pyreserve.support.arrays import Floats, ratio


def elapsed_shares(projection: Projection, months: int) -> Floats:
    """Of each origin's payments in each future period, the share that falls in so many months: (origins, periods)."""
    given, periods = projection.given, np.arange(len(projection.forecast.period_best_estimates))
    length = given.development_months
    shares = np.clip(months / length - periods, 0, 1) * np.ones((given.shape[0], 1))
    whole, part = divmod(months, length)
    if part and whole < len(periods):
        developed = 1 / (projection.ladder or ChainLadder(given, is_strict=False)).to_ultimate
        whole_diagonals = given.valuation if projection.interim else given.valuation + 1
        seen = min(given.edge, whole_diagonals - int(given.has_prior_row))
        moved = Pattern.of(given, developed).by_age(developed, seen)
        start = (given.latest_development + whole) * length + (projection.interim or length)
        before, by_now, after = (moved[np.minimum(start + each, len(moved) - 1)] for each in (0, part, length))
        shares[:, whole] = ratio(by_now - before, after - before, part / length)
    return shares


def to_whole_origins(projection: Projection) -> Floats:
    """The factor on each origin's future payments that puts back what is not earned.

    Nothing is paid on exposure before it is earned. So until the date of those shares, the whole origin's payments are
    the ones to expect.
    """
    latest, reserves = projection.forecast.triangle.latest_diagonal, projection.forecast.origin_best_estimates
    whole = (latest + reserves) / projection.earned - latest
    return np.where((projection.earned < 1) & (reserves > 0), ratio(whole, reserves), 1.0)
