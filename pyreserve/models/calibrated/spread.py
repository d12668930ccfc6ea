"""From traits to the distribution of an error: its scale, the weight of its tails and its skew.

The total's three are linear scores in the book's traits. Those of a part, such as an origin or a future year, start
from the total's and move by scores of their own, the less as the part is more of the whole. So a part that is all of
the reserve has the total's distribution. A part may also be nil.

The one-year loss starts from the total's too, and moves the less as more of the risk emerges within the year.
"""

from typing import NamedTuple

import numpy as np

from pyreserve.models.calibrated.constants import BlendSettings, LearntRegression, Traits
from pyreserve.models.calibrated.mean import logistic
from pyreserve.support.arrays import Floats

SCORES = ("scale", "tails", "skew")
NIL = "nil"
# The skew follows its score, and bends to zero within about this of it: no reserve is skewed towards releases.
_BEND = 1 / 3


class Shape(NamedTuple):
    """Johnson's SU, with its `scale` as a share of a size."""

    scale: Floats
    tails: Floats
    skew: Floats


def scores(regression: LearntRegression, traits: Traits) -> Floats:
    return np.array(np.broadcast_arrays(*(regression.score(name, traits) for name in SCORES)))


def shape_of(scores: Floats, settings: BlendSettings) -> Shape:
    scale, tails, skew = scores[: len(SCORES)]
    room = settings.most_tails - settings.least_tails
    return Shape(np.exp(scale), settings.least_tails + room * logistic(tails), _BEND * np.logaddexp(0, skew / _BEND))


def chance_of_nil(score: Floats, shares: Floats, settings: BlendSettings) -> Floats:
    return settings.most_nil * (1 - shares) * logistic(score)
