"""Adding a finer triangle up into a coarser one, at the same valuation date."""

from dataclasses import replace
from typing import Any, TypeVar

import numpy as np

from pyreserve.support.arrays import Floats
from pyreserve.support.errors import InputError
from pyreserve.support.finding import Finding
from pyreserve.triangle.checks import data_warnings
from pyreserve.triangle.core import COLUMNS, GRIDS, Triangle
from pyreserve.triangle.periods import GRAIN_NAMES, period_name

_Triangle = TypeVar("_Triangle", bound=Triangle)


def regrained(triangle: _Triangle, months: int) -> _Triangle:
    """Origins and developments of so many months. Origins that are longer already stay as they are.

    Dated origins are grouped by the calendar, and others from the first. Ages are counted back from the valuation date,
    so the latest diagonal is whole and loses nothing.
    """
    step, name = triangle.development_months, GRAIN_NAMES[months]
    if months == step:
        return triangle
    if months < step or triangle.part_period:
        cause = "is coarser than that" if months < step else "has a part-period last diagonal"
        raise InputError(f"regrain cannot be {name}: the triangle {cause}.")
    length, fine = max(months, triangle.origin_months), triangle.origin_months
    lead = 0 if triangle.start is None or length == fine else triangle.start % length
    starts = lead + fine * np.arange(triangle.shape[0])
    groups, valuation = starts // length, lead + triangle.first_age + triangle.valuation * step
    first_age = (valuation - 1) % months + 1
    ages = np.arange(first_age, valuation + 1, months)
    own_ages = (groups * length - starts)[:, None] + ages
    columns = (own_ages - triangle.first_age) // step
    is_past = (groups * length)[:, None] + ages <= valuation
    is_beyond = (columns >= triangle.edge) & is_past
    # It ends at the first age by which all of the oldest group has reached the finer triangle's last development.
    has_ended = (columns[groups == 0] >= triangle.edge - 1).all(axis=0)
    width = int(has_ended.argmax()) + 1 if has_ended.any() else len(ages)
    if groups[-1] < 1 or width < 2:
        raise InputError(f"By {name}, the triangle would have fewer than two origins or developments.")

    def added(values: Floats) -> Floats:
        cells = np.take_along_axis(values, np.clip(columns, 0, triangle.edge - 1), axis=1)
        cells = np.where(is_past, np.where(columns < 0, 0.0, cells), np.nan)
        return np.add.reduceat(cells, np.flatnonzero(np.diff(groups, prepend=-1)))[:, :width]

    arrays: dict[str, Any] = {each: added(values) for each in GRIDS if (values := triangle.arrays[each]) is not None}
    arrays |= {each: np.bincount(groups, values) for each in COLUMNS if (values := triangle.arrays[each]) is not None}
    start = None if triangle.start is None else triangle.start - lead
    if length == fine:
        origins = triangle.origins
    else:
        origins = tuple(
            str(k + 1) if start is None else period_name(start + k * length, length) for k in range(groups[-1] + 1)
        )
    warnings = []
    if lead:
        warnings.append(
            Finding(
                "short_origin",
                f"Origin {origins[0]} lacks its first {lead} months, so its claims are younger than its ages say.",
            )
        )
    if is_beyond[:, :width].any():
        warnings.append(
            Finding(
                "past_finer_triangle",
                "Past the finer triangle's last development, its amounts are taken to stay as they are.",
            )
        )
    noted = ("Regrained", f"By {name}, from {triangle.description}.")
    coarser = replace(
        triangle,
        origins=origins,
        developments=tuple(map(str, ages[:width].tolist())),
        origin_months=length,
        development_months=months,
        first_age=int(first_age),
        start=start,
        addresses=(),
        assumptions=(*triangle.assumptions, noted),
        **arrays,
    )
    outdated = set(data_warnings(triangle))
    kept = [text for text in triangle.findings if text not in outdated]
    return replace(coarser, findings=(*kept, *warnings, *data_warnings(coarser)))
