"""What a triangle's last developments say of those that follow them."""

from typing import NamedTuple

import numpy as np

from pyreserve.models.calibrated.evidence import Evidence
from pyreserve.support.arrays import Floats
from pyreserve.triangle import Triangle

# The direction of the factors is that of so many last years. A book that stood still for so many has finished.
_LAST_YEARS, _STILL_YEARS = 3, 2
_TINY = 1e-12


class Edge(NamedTuple):
    """What the factors say of the year after the last development.

    `growth` is the curve's for that year, as far as the last factors rise; it is negative where they fall. `decay` is
    the next year's over it, and `early_decay` the same for the first two years.
    """

    growth: float
    decay: float
    early_decay: float

    @classmethod
    def of(cls, evidence: Evidence, smoothed: Floats, curve: Floats) -> "Edge":
        """`curve` runs on for two years past the links that are `smoothed`."""
        year, links = evidence.triangle.periods_in_a_year, len(smoothed)
        last = smoothed[-_LAST_YEARS * year :]
        first, second = np.expm1(np.log1p(curve[links:]).reshape(2, year).sum(axis=1)).tolist()
        early = _growth_in_two_years(evidence.triangle, curve)
        direction = float(last.sum() / (np.abs(last).sum() + _TINY))
        edge = cls(first * direction, second / first, float(early[1] / early[0]))
        # The curve may miss a late hump, or rise with it. The links at the edge then say more than it does.
        years = 1 if edge.decay > 1 else _STILL_YEARS
        return edge.within(float(np.abs(smoothed[-years * year :]).sum()))

    def within(self, growth: float) -> "Edge":
        """With no more growth than this, up or down."""
        return self._replace(growth=float(np.clip(self.growth, -abs(growth), abs(growth))))


def _growth_in_two_years(triangle: Triangle, curve: Floats) -> Floats:
    """From the age of a year, where a triangle at 31 December starts. Another cut's ages are interpolated."""
    ages = triangle.first_age + triangle.development_months * np.arange(len(curve))
    still_to_come = np.log1p(curve)[::-1].cumsum()[::-1]
    wanted = min(max(triangle.first_age, 12), ages[-1] - 12) + np.array([0, 12, 24])
    ages = np.append(ages, ages[-1] + triangle.development_months)
    logs = np.log(np.append(still_to_come, 0.0) + curve[-1])
    return np.expm1(-np.diff(np.exp(np.interp(wanted, ages, logs)))) + _TINY * curve[0]


def is_finished(evidence: Evidence) -> bool:
    """Whether origins with amounts have gone through the last years with no movement, and nothing is open there."""
    triangle = evidence.triangle
    last = slice(-_STILL_YEARS * triangle.periods_in_a_year, None)
    ladder, moves = evidence.ladder, np.nan_to_num(triangle.incrementals)[:, 1:]
    if triangle.incurred is not None and ladder.snap(np.nan_to_num(triangle.incurred - triangle.values)[:, -1]).any():
        return False
    return bool(evidence.volumes[last].all() and not ladder.snap(moves[:, last]).any())
