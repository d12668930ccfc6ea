"""Many triangles of one shape as one array, so that a batch can work on them together."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from pyreserve.support.arrays import Floats, Ints
from pyreserve.triangle.core import Triangle

# Mack's rule continues two links that each have a sigma of their own.
_FEWEST_LINKS = 3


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

    def _at(self, index: int | Ints) -> dict[str, Any]:
        arrays = {"values": self.values, "incurred": self.incurred, "premium": self.premium}
        return {name: array[index] for name, array in arrays.items() if array is not None}

    def only(self, places: Ints) -> "Stack":
        return Stack(self.like, **self._at(places))

    def triangle(self, place: int) -> Triangle:
        """For a model to fit: it has no addresses, checks or warnings."""
        return replace(self.like, addresses=(), checks=(), findings=(), **self._at(place))

    @property
    def has_ordinary_shape(self) -> bool:
        """Whether no cell is lost, every link has a ratio, and the first two links have more than one."""
        counts = self.like.observed[:, 1:].sum(axis=0)
        is_complete = (self.like.observed != self.like.future).all()
        return bool(is_complete and len(counts) >= _FEWEST_LINKS and counts[1] > 1 and counts[-1] > 0)

    @property
    def values_or_zero(self) -> Floats:
        return np.where(self.like.observed, self.values, 0.0)

    def latest(self, amounts: Floats) -> Floats:
        """The latest diagonals, (triangles, origins). Each is one run in memory, and so sums as a Triangle's does."""
        return np.ascontiguousarray(amounts[:, np.arange(self.like.shape[0]), self.like.latest_development])
