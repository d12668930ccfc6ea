"""The increments as the components see them: in units of the mean cell, in one flat row, with some held out."""

from dataclasses import dataclass, replace

import numpy as np

from pyreserve.support.arrays import Floats, Ints, Mask, ratio
from pyreserve.support.errors import InputError
from pyreserve.support.lazy import lazy
from pyreserve.triangle import Triangle

# In mean cells, for an origin of average size. The least is the paper's 5 on its own data.
LEAST_SHIFT = 0.075
MOST_SHIFT = 1.0
# An origin with nothing but zeros is loss-free once the others have this share of their amounts by its age.
_DEVELOPED = 0.1
# Amounts are rounded to this, so that the unit of money leaves no trace in the last digit.
_GRAIN = 2.0**-36


def rounded(amounts: Floats) -> Floats:
    return np.round(amounts / _GRAIN) * _GRAIN


@dataclass(frozen=True, eq=False)
class PoolCells:
    """`amounts` has every increment that is known, bar those of loss-free origins. Fits do not see those `held`."""

    triangle: Triangle
    unit: float
    amounts: Floats
    loss_free: Mask
    held: Mask

    @classmethod
    def of(cls, triangle: Triangle) -> "PoolCells":
        increments = triangle.incrementals
        known = ~np.isnan(increments)
        unit = float(np.abs(increments[known]).mean()) if known.any() else 0.0
        if unit == 0:
            raise InputError("Every known increment is zero, so there is nothing to fit.")
        amounts = rounded(increments / unit)
        pattern = np.cumsum(ratio(np.nansum(np.abs(amounts), axis=0), known.sum(axis=0).astype(float)))
        is_due = pattern[triangle.latest_development] >= _DEVELOPED * pattern[-1]
        loss_free = is_due & ~np.nan_to_num(triangle.values).any(axis=1)
        amounts[loss_free] = np.nan
        if len(unseen := np.flatnonzero(triangle.future[~loss_free].any(axis=0) & ~known[~loss_free].any(axis=0))):
            raise InputError(
                f"No origin with any amount has a known increment at development {triangle.developments[unseen[0]]}, "
                "so the ensemble has nothing to project it from. Leave out the empty origins and developments."
            )
        return cls(triangle, unit, amounts.ravel(), loss_free, np.zeros(amounts.size, dtype=bool))

    def without(self, held: Mask) -> "PoolCells":
        return replace(self, held=held)

    @lazy
    def seen(self) -> Mask:
        return ~np.isnan(self.amounts) & ~self.held

    @lazy
    def origin(self) -> Ints:
        return np.arange(len(self.amounts)) // self.triangle.shape[1]

    @lazy
    def development(self) -> Ints:
        return np.arange(len(self.amounts)) % self.triangle.shape[1]

    def where(self, cell: int | np.intp) -> str:
        return self.triangle.where(self.origin[cell], self.development[cell])

    @lazy
    def _sizes(self) -> Floats:
        """For each cell, its origin's size against the average. One mean cell of credibility steadies a young one."""
        seen = self.seen.reshape(self.triangle.shape)
        amounts = np.where(seen, np.abs(self.amounts).reshape(seen.shape), 0.0)
        sizes = np.ones(len(seen))
        for _ in range(10):
            pattern = ratio(amounts.sum(axis=0), (seen * sizes[:, None]).sum(axis=0))
            sizes = (amounts.sum(axis=1) + 1) / ((seen * pattern).sum(axis=1) + 1)
        return sizes[self.origin]

    @lazy
    def lowest(self) -> np.intp:
        """The cell that is lowest for its origin's size, held out or not."""
        return np.nanargmin(self.amounts / self._sizes)

    @lazy
    def shift(self) -> Floats | None:
        """What makes every cell positive, or None where that would swamp the data.

        It grows with the origin, so that a cross-classified mean is still one after it.
        """
        depth = -self.amounts[self.lowest] / self._sizes[self.lowest]
        share = 0.0 if depth < 0 else max(LEAST_SHIFT, 2 * depth)
        return share * self._sizes if share <= MOST_SHIFT else None
