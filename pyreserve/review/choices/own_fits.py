"""The columns of a grid that hold other methods' own fits."""

from collections.abc import Sequence
from typing import Any

from pyreserve.judgement import fields
from pyreserve.judgement.recipe import Recipe
from pyreserve.judgement.ultimates import usual_range
from pyreserve.models import DEFAULT_METHOD
from pyreserve.review.choices.grid import GridChoices
from pyreserve.review.choices.worked import Worked
from pyreserve.support.errors import InputError

# So many at least, the default's included. One is always spare.
_LEAST_SLOTS = 3
STORED_BELOW = ("Has its own tail", "Inputs then", "Low", "High")


def slots_of(grid: GridChoices) -> list[str]:
    """The method in each column, or nothing."""
    others = [method for name, method in fields.OTHER_FITS.items() if name in grid.weights and method != DEFAULT_METHOD]
    return [DEFAULT_METHOD, *others, *[""] * max(_LEAST_SLOTS - 1 - len(others), 1)]


def stored_block(paid: Worked, slots: Sequence[str], recipe: Recipe, checksums: Sequence[float]) -> list[list[Any]]:
    """A column for each slot: its method, each origin's ultimate, and then the rows of STORED_BELOW.

    `checksums` are of the data, and of the data with the selections. A method that has its own tail follows those. The
    default's column is blank where it cannot be fitted.
    """
    columns = []
    for method in slots:
        column: list[Any] = [None] * (1 + paid.triangle.shape[0] + len(STORED_BELOW))
        try:
            if method:
                fit = paid.own_fit(method, recipe)
                ends = usual_range(paid.as_fitted, recipe) if method == DEFAULT_METHOD else (None, None)
                column = [method, *fit.ultimates.tolist(), float(fit.has_tail), checksums[fit.has_tail], *ends]
        except InputError:
            if method != DEFAULT_METHOD:
                raise
        columns.append(column)
    return [list(row) for row in zip(*columns, strict=True)]
