"""Triangles of one shape as one array. Mack and the data checks take these, or one triangle as a stack of one."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import Self, TypeVar

import numpy as np

from pyreserve.support.arrays import Floats, Mask
from pyreserve.support.finding import Finding
from pyreserve.support.lazy import lazy
from pyreserve.support.text import listed
from pyreserve.triangle.core import Triangle

_Item = TypeVar("_Item")
# By the name of an input, the address of each of its cells, shaped as the input is.
Addresses = Mapping[str, np.ndarray]
# Each finding, with its triangle's place in the stack.
Findings = Iterator[tuple[int, Finding]]
_MOST_CELLS_NAMED = 3


@dataclass(frozen=True, eq=False)
class Stack:
    """Each triangle has the labels and the observed cells of `like`, and amounts of its own.

    `arrays` are those that a Triangle has, with the triangles along a first axis. `address` takes a triangle's place,
    the name of an array and an index into it, and gives an empty text where that cell has no address.
    """

    like: Triangle
    arrays: Mapping[str, Floats]
    address: Callable[[int, str, tuple[int, ...]], str]

    @classmethod
    def of(cls, triangle: Triangle, addresses: Addresses | None = None) -> Self:
        """A stack of one. `addresses` are those of what goes with the triangle."""

        def address(_: int, name: str, index: tuple[int, ...]) -> str:
            if name == "values":
                return triangle.addresses[index[0]][index[1]] if triangle.addresses else ""
            return str(addresses[name][index]) if addresses and name in addresses else ""

        return cls(triangle, {name: each[None] for name, each in triangle.arrays.items() if each is not None}, address)

    def __len__(self) -> int:
        return len(self.values)

    @property
    def values(self) -> Floats:
        return self.arrays["values"]

    @lazy
    def values_or_zero(self) -> Floats:
        return np.where(self.like.observed, self.values, 0.0)

    def marked(self, mask: Mask) -> Iterator[tuple[int, list[int]]]:
        """The place of each triangle that has any of this mask set, with the flat indices of what is set."""
        by_triangle = mask.reshape(len(self), -1)
        for k in np.flatnonzero(by_triangle.any(axis=1)).tolist():
            yield k, by_triangle[k].nonzero()[0].tolist()

    def where(self, k: int, origin: int, development: int) -> str:
        """A cell of one triangle, as a message names it."""
        return self.like.labelled(self.address(k, "values", (origin, development)), origin, development)

    def cells(self, k: int, cells: list[tuple[int, int]]) -> str:
        """The first few of these origins and developments, and how many more there are."""
        named = [self.where(k, *cell) for cell in cells[:_MOST_CELLS_NAMED]]
        return listed(named + [""] * (len(cells) - len(named)), _MOST_CELLS_NAMED)

    def by_triangle(self, found: Iterable[tuple[int, _Item]]) -> list[list[_Item]]:
        """Each triangle's own, in the order given."""
        own: list[list[_Item]] = [[] for _ in range(len(self))]
        for k, item in found:
            own[k].append(item)
        return own
