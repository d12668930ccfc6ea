"""Many triangles of one shape as one array, so that a batch can work on them together."""

from dataclasses import dataclass

import numpy as np

from pyreserve.support.arrays import Floats
from pyreserve.triangle.core import Triangle


@dataclass(frozen=True, eq=False)
class Stack:
    """Each has the labels and the observed cells of `like`, and amounts of its own, which are all positive.

    The arrays are as a Triangle's, with the triangles along a first axis.
    """

    like: Triangle
    values: Floats
    incurred: Floats | None = None
    premium: Floats | None = None

    def __len__(self) -> int:
        return len(self.values)

    @property
    def values_or_zero(self) -> Floats:
        return np.where(self.like.observed, self.values, 0.0)

    def latest(self, amounts: Floats) -> Floats:
        """The latest diagonals, (triangles, origins). Each is one run in memory, and so sums as a Triangle's does."""
        return np.ascontiguousarray(amounts[:, np.arange(self.like.shape[0]), self.like.latest_development])
