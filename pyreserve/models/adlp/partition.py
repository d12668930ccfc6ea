"""Which cells are held out for validation, and which subset of origins each set of weights serves."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from pyreserve.models.adlp.cells import PoolCells
from pyreserve.models.inference import pooling
from pyreserve.support.arrays import Floats, Ints, Mask
from pyreserve.support.errors import InputError

# The paper's 7 diagonals and 18 origins, of 40.
_HELD_SHARE = 7 / 40
_MATURE_SHARE = 18 / 40
_LEAST_DIAGONALS = 2
LEAST_CELLS = 5

POOLS = {
    "adlp": "ADLP",
    "slp": "Standard linear pool",
    "equal": "Equal weights",
    "best": "Best single model",
}


def validation_diagonals(cells: PoolCells, given: int | None) -> int:
    count = len(np.unique(cells.triangle.calendar[~np.isnan(cells.triangle.incrementals)]))
    diagonals = given or max(int(_HELD_SHARE * count + 0.5), _LEAST_DIAGONALS)
    if count - diagonals < _LEAST_DIAGONALS:
        raise InputError(
            f"The ensemble needs {_LEAST_DIAGONALS} diagonals of increments to fit to besides the {diagonals} for "
            f"validation, but the triangle has {count} in all."
        )
    return diagonals


def held_out(cells: PoolCells, diagonals: int) -> Mask:
    """The latest diagonals, less what training needs to see every level.

    That is each development's first cell, and each origin's cells up to its first that is not zero.
    """
    triangle = cells.triangle
    seen = cells.seen.reshape(triangle.shape)
    moved = seen & (cells.amounts.reshape(seen.shape) != 0)
    needed = seen & ((np.cumsum(seen, axis=0) == 1) | (np.cumsum(moved, axis=1) - moved == 0))
    needed = np.logical_or.accumulate(needed[:, ::-1], axis=1)[:, ::-1]  # no origin is left with a gap
    return (seen & ~needed & (triangle.calendar > triangle.valuation - diagonals)).ravel()


@dataclass(frozen=True, eq=False)
class Partition:
    """`ends` counts the origins up to the end of each subset, and `origins` has each scored cell's."""

    ends: tuple[int, ...]
    origins: Ints

    @classmethod
    def of(cls, cells: PoolCells, scored: Ints, splits: Sequence[int] | None) -> "Partition":
        """By default the origins still developing are split in two, if the older part has cells enough."""
        origins, count = cells.origin[scored], cells.triangle.shape[0]
        if splits is None:
            done = max(int((~cells.triangle.future.any(axis=1)).sum()) - 1, 0)
            split = done + int(_MATURE_SHARE * (count - done) + 0.5)
            splits = [split] if split < count and (origins < split).sum() >= LEAST_CELLS else []
        elif splits[-1] >= count:
            raise InputError(f"splits must be below the number of origins, {count}, but one is {splits[-1]}.")
        elif not (origins < splits[0]).any():
            raise InputError(
                f"splits starts at {splits[0]}, which leaves the first subset no validation cell. "
                f"Use {origins.min() + 1} or more."
            )
        return cls((*splits, count), origins)

    @property
    def spans(self) -> list[slice]:
        return [slice(start, end) for start, end in pairwise((0, *self.ends))]

    @property
    def subsets(self) -> Ints:
        """For each origin."""
        return np.searchsorted(self.ends, np.arange(self.ends[-1]), side="right")

    def weights(self, pool: str, log_densities: Floats, among: Mask | None = None) -> Floats:
        """(members, subsets), from the scored cells or those `among` them. A subset also learns from earlier ones."""
        among = np.ones(len(self.origins), dtype=bool) if among is None else among
        if pool == "adlp":
            learnt = [pooling.optimal_weights(log_densities[:, among & (self.origins < end)]) for end in self.ends]
            return np.column_stack(learnt)
        rule = {"slp": pooling.optimal_weights, "equal": pooling.equal_weights, "best": pooling.best_single}[pool]
        return np.repeat(rule(log_densities[:, among])[:, None], len(self.ends), axis=1)

    def cross_validated(self, pool: str, log_densities: Floats, folds: int = 5) -> Floats:
        """The pool's log density at each scored cell, with weights that were learnt without that cell."""
        fold = np.arange(len(self.origins)) % folds
        weights = np.empty_like(log_densities)
        for each in np.unique(fold):
            learnt = self.weights(pool, log_densities, fold != each)
            weights[:, fold == each] = learnt[:, self.subsets[self.origins[fold == each]]]
        return pooling.pooled(log_densities, weights)
