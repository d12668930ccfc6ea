"""A triangle as it stood at an earlier valuation date."""

from dataclasses import replace

import numpy as np

from pyreserve.arrays import Floats
from pyreserve.errors import InputError
from pyreserve.triangle import Triangle


def without_latest(triangle: Triangle, diagonals: int) -> Triangle:
    """The triangle that many development periods ago, with its premium, other basis and counts.

    Origins that had not begun and developments that no origin had reached are dropped from the end, so a cell keeps
    its row and column. The warnings from reading are dropped too, since they may be about the cells that have gone.
    """
    if diagonals < 0:
        raise InputError(f"The number of diagonals to hold out cannot be negative, but it is {diagonals}.")
    if diagonals == 0:
        return triangle
    known = triangle.observed & (triangle.calendar <= triangle.valuation - diagonals)
    origins, developments = (int(np.flatnonzero(known.any(axis=axis)).max(initial=-1)) + 1 for axis in (1, 0))
    start = f"Without its latest {diagonals} diagonal{'s' * (diagonals > 1)}"
    if min(origins, developments) < 2:
        raise InputError(f"{start}, the triangle has fewer than two origins or development periods.")
    if len(unseen := np.flatnonzero(~known[:origins].any(axis=1))):
        raise InputError(f"{start}, the triangle has no amount for origin {triangle.origins[unseen[0]]}.")

    def earlier(values: Floats) -> Floats:
        return np.where(known, values, np.nan)[:origins, :developments].copy()

    return replace(
        triangle,
        values=earlier(triangle.values),
        origins=triangle.origins[:origins],
        developments=triangle.developments[:developments],
        premium=None if triangle.premium is None else triangle.premium[:origins],
        incurred=None if triangle.incurred is None else earlier(triangle.incurred),
        reported=None if triangle.reported is None else earlier(triangle.reported),
        finalised=None if triangle.finalised is None else earlier(triangle.finalised),
        addresses=tuple(row[:developments] for row in triangle.addresses[:origins]),
        assumptions=(*triangle.assumptions, ("Held out", f"{start}.")),
        warnings=(),
    )
