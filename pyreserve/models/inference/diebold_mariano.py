"""The test of Diebold and Mariano (1995): does one forecast score higher than another on the same outcomes?"""

import math
from typing import NamedTuple

from pyreserve.support.arrays import Floats

# Log scores that differ by less are the same forecast's, but for where an optimiser stopped.
_NEGLIGIBLE = 1e-4


class ScoreComparison(NamedTuple):
    """`p_value` is one-sided: it is small where the first forecast is the better."""

    difference: float
    statistic: float
    p_value: float


def diebold_mariano(scores: Floats, others: Floats) -> ScoreComparison:
    """Higher scores are better, and the outcomes are taken as independent.

    The statistic is referred to Student's t, as samples here can be small. It is NaN where the differences do not vary.
    """
    from scipy.special import stdtr  # slow to import

    differences = scores - others
    mean, count = float(differences.mean()), len(differences)
    spread = float(differences.std(ddof=1)) if count > 1 else 0.0
    if not spread > _NEGLIGIBLE:
        return ScoreComparison(mean, math.nan, math.nan)
    statistic = mean * math.sqrt(count) / spread
    return ScoreComparison(mean, statistic, float(stdtr(count - 1, -statistic)))
