"""Case outstanding development: each period, a share of the case reserves is paid, and another share remains.

J. Friedland (2010), Estimating Unpaid Claims Using Basic Techniques, chapter 12, after R. Wiser.
"""

import numpy as np

from pyreserve.models.disposal import simple_averages
from pyreserve.support.arrays import Floats, Mask, ratio
from pyreserve.triangle import Triangle


def shares(triangle: Triangle, cases: Floats, counted: Mask, latest: Floats) -> tuple[Floats, Floats]:
    """For each link, of the case reserves before it: what is paid, and what remains. They are simple averages."""
    before = cases[:, :-1]
    counted = counted & (before != 0)
    paid, remaining = (
        simple_averages(ratio(each[:, 1:], before), counted, latest) for each in (triangle.incrementals, cases)
    )
    return paid, np.where(counted.any(axis=0), remaining, 1.0)


def incurred_at_the_edge(triangle: Triangle, cases: Floats, paid: Floats, remaining: Floats) -> Floats:
    """All that will be paid by the last development, and the case reserves that will then remain."""
    total, reserved = triangle.latest_diagonal.copy(), triangle.latest_of(cases)
    for link, is_ahead in enumerate(triangle.future[:, 1:].T):
        total += is_ahead * reserved * paid[link]
        reserved = np.where(is_ahead, reserved * remaining[link], reserved)
    return total + reserved
