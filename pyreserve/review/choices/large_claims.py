"""The proposal for a line's large claims: what the whole line's would be, less that of its attritional claims.

A few large claims are too noisy to be projected alone. On listings whose outcomes are known, and which had no case
reserves, the two parts projected apart missed by more than the whole did. So a threshold starts by moving no reserve.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from pyreserve.review.choices.line import Choices
from pyreserve.review.choices.proposing import proposal
from pyreserve.support.arrays import Floats
from pyreserve.triangle import Triangle
from pyreserve.triangle.basis import Side

# Each amount of the large claims, and that of the attritional ones which goes with it. Nothing is recovered on those.
_WITH_ATTRITIONAL = {"values": "values", "incurred": "incurred", "net": "values", "net_incurred": "incurred"}


def rest_of_the_whole(
    large: Triangle, attritional: Triangle, starting: Callable[[Triangle], Choices]
) -> dict[Side, Floats]:
    """The reserves to come near, by origin. `starting` gives a triangle's choices before anything is proposed."""
    sums: dict[str, Any] = {}
    for name, other in _WITH_ATTRITIONAL.items():
        own, theirs = large.arrays[name], attritional.arrays[other]
        sums[name] = None if own is None or theirs is None else own + theirs
    whole = replace(large, premium=attritional.premium, net_premium=None, reported=None, finalised=None, **sums)
    of_whole, of_attritional = (proposal(starting(each), each).reserves for each in (whole, attritional))
    return {side: np.maximum(reserves - of_attritional[Side.GROSS], 0) for side, reserves in of_whole.items()}
