"""A row such as "2014 and prior": all the origins before the triangle's own, with their amounts to date.

It has no link ratio and takes no factor. What it still has to pay is its case reserves and a typed IBNR.
"""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, TypeVar

import numpy as np

from pyreserve.support.errors import InputError
from pyreserve.triangle.core import COLUMNS, GRIDS, PRIOR_LEFT_OUT, Triangle
from pyreserve.triangle.periods import period_name

_Triangle = TypeVar("_Triangle", bound=Triangle)


def with_prior_row(triangle: _Triangle, stated: Mapping[str, float]) -> _Triangle:
    """`stated` has amounts by their names as options. Without any, the triangle stays as it is."""
    if not stated:
        return triangle
    if triangle.basis != "paid" or triangle.has_prior_row:
        raise InputError("prior_paid needs a paid triangle that has no row of prior origins yet.")
    if "prior_paid" not in stated or ("net_prior_paid" in stated) != (triangle.net is not None):
        raise InputError("Prior origins need prior_paid; and net_prior_paid if, and only if, there is a net triangle.")
    amounts = {}
    for side, paid, incurred in (("", "values", "incurred"), ("net_", "net", "net_incurred")):
        if f"{side}prior_case_reserves" in stated and triangle.arrays[incurred] is None:
            raise InputError(f"{side}prior_case_reserves needs {incurred}. Or count them in {side}prior_ibnr.")
        amounts[paid] = stated.get(f"{side}prior_paid", 0.0)
        amounts[incurred] = amounts[paid] + stated.get(f"{side}prior_case_reserves", 0.0)
    is_last = np.arange(triangle.shape[1]) == triangle.edge - 1
    arrays: dict[str, Any] = {
        name: np.vstack([np.where(is_last, amounts.get(name, 0.0), np.nan), values])
        for name in GRIDS
        if (values := triangle.arrays[name]) is not None
    }
    arrays |= {name: np.append(0.0, values) for name in COLUMNS if (values := triangle.arrays[name]) is not None}
    start = None if triangle.start is None else triangle.start - triangle.origin_months
    label = "Prior" if start is None else f"{period_name(start, triangle.origin_months)} and prior"
    return replace(
        triangle,
        origins=(label, *triangle.origins),
        start=start,
        addresses=(("",) * triangle.shape[1], *triangle.addresses) if triangle.addresses else (),
        findings=triangle.without_findings(PRIOR_LEFT_OUT).findings,
        has_prior_row=True,
        **arrays,
    )


def with_empty_prior_row(triangle: Triangle) -> Triangle:
    """As a model sees it, so that no factor or tail develops the prior origins' amounts."""
    if not triangle.has_prior_row:
        return triangle
    is_origin = (np.arange(triangle.shape[0]) > 0)[:, None]
    arrays: dict[str, Any] = {
        name: values * is_origin for name in GRIDS if (values := triangle.arrays[name]) is not None
    }
    return replace(triangle, **arrays)


def without_prior_row(triangle: _Triangle) -> _Triangle:
    if not triangle.has_prior_row:
        return triangle
    arrays: dict[str, Any] = {name: values[1:] for name, values in triangle.arrays.items() if values is not None}
    return replace(
        triangle,
        origins=triangle.origins[1:],
        start=None if triangle.start is None else triangle.start + triangle.origin_months,
        addresses=triangle.addresses[1:],
        has_prior_row=False,
        **arrays,
    )
