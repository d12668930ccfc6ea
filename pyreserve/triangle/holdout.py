"""A triangle as it stood at an earlier valuation date."""

from dataclasses import replace
from typing import Any

import numpy as np

from pyreserve.support.errors import InputError
from pyreserve.support.text import counted
from pyreserve.triangle import Triangle
from pyreserve.triangle.core import GRIDS
from pyreserve.triangle.horizon import cropped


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
    start = f"Without its latest {counted(diagonals, 'diagonal')}"
    if min(origins, developments) < 2:
        raise InputError(f"{start}, the triangle has fewer than two origins or development periods.")
    if len(unseen := np.flatnonzero(~known[:origins].any(axis=1))):
        raise InputError(f"{start}, the triangle has no amount for origin {triangle.origins[unseen[0]]}.")

    earlier: dict[str, Any] = {
        name: np.where(known, values, np.nan) for name in GRIDS if (values := getattr(triangle, name)) is not None
    }
    notes = (*triangle.assumptions, ("Held out", f"{start}."))
    return cropped(
        replace(triangle, assumptions=notes, findings=(), checks=(), part_period=None, **earlier), origins, developments
    )
