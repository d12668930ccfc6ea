"""A finer triangle, by year."""

from typing import Any

import numpy as np

from pyreserve.support.arrays import Floats
from pyreserve.triangle.core import COLUMNS, GRIDS, Triangle


def in_years(triangle: Triangle, first: int) -> Triangle:
    """Years of origins from the `first` on, as they stood at the valuation date and at whole years before it."""
    in_a_year, periods = 12 // triangle.origin_months, triangle.periods_in_a_year
    starts, step = range(first, triangle.shape[0], in_a_year), triangle.origin_months // triangle.development_months
    offset = (triangle.valuation - step * first) % periods
    columns = np.arange(offset, triangle.edge, periods)

    def grouped(values: Floats) -> Floats:
        sums = np.zeros((len(starts), len(columns)))
        for year, start in enumerate(starts):
            for origin in range(start, min(start + in_a_year, triangle.shape[0])):
                own = columns - step * (origin - start)
                sums[year] += np.where(own >= 0, values[origin, np.maximum(own, 0)], 0.0)
        return sums

    given = {name: values for name, values in triangle.arrays.items() if values is not None}
    arrays: dict[str, Any] = {name: grouped(given[name]) for name in GRIDS if name in given}
    arrays |= {name: np.add.reduceat(given[name], starts) for name in COLUMNS if name in given}
    return Triangle(
        origins=tuple(triangle.origins[start] for start in starts),
        developments=tuple(triangle.developments[j] for j in columns),
        basis=triangle.basis,
        origin_months=12,
        development_months=12,
        first_age=triangle.first_age + offset * triangle.development_months,
        **arrays,
    ).with_earned(np.array([triangle.earned[start : start + in_a_year].mean() for start in starts]))
