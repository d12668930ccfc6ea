"""The triangles that an actuary reads before choosing a method. Each is one amount over another."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from pyreserve.models.chain_ladder import ChainLadder
from pyreserve.support.arrays import Floats, ratio
from pyreserve.support.errors import UnavailableError
from pyreserve.triangle import Triangle
from pyreserve.triangle.case_reserves import case_reserves

# What stands in for a part that is no field of the Triangle.
CASES, OPEN, ULTIMATE_COUNT, MOVEMENT, EXPECTED = "cases", "open", "ultimate_count", "movement", "expected"
_NEEDS = {
    CASES: ("incurred",),
    OPEN: ("reported", "finalised"),
    ULTIMATE_COUNT: ("reported",),
    MOVEMENT: (),
    EXPECTED: (),
}


class Diagnostic(NamedTuple):
    """`kind` says how its numbers are shown."""

    title: str
    above: str
    below: str
    kind: str

    def lacking(self, triangle: Triangle) -> list[str]:
        needed = [name for part in (self.above, self.below) for name in _NEEDS.get(part, (part,))]
        return [name for name in dict.fromkeys(needed) if triangle.arrays[name] is None]


DIAGNOSTICS = {
    "paid_to_incurred": Diagnostic("Paid to incurred", "values", "incurred", "share"),
    "paid_loss_ratio": Diagnostic("Paid loss ratio", "values", "premium", "share"),
    "incurred_loss_ratio": Diagnostic("Incurred loss ratio", "incurred", "premium", "share"),
    "closure_rate": Diagnostic("Closure rate: closed over reported claims", "finalised", "reported", "share"),
    "disposal_rate": Diagnostic("Disposal rate: closed over ultimate claims", "finalised", ULTIMATE_COUNT, "share"),
    "average_paid": Diagnostic("Average paid, for each closed claim", "values", "finalised", "decimal"),
    "average_case": Diagnostic("Average case reserve, for each open claim", CASES, OPEN, "decimal"),
    "frequency": Diagnostic("Frequency: reported claims over premium", "reported", "premium", "factor"),
    "actual_to_expected": Diagnostic("Payments over those that the chain ladder expects", MOVEMENT, EXPECTED, "share"),
}


def ultimate_counts(triangle: Triangle) -> Floats:
    assert triangle.reported is not None
    return ChainLadder(replace(triangle, values=triangle.reported), is_strict=False).ultimates


def part_of(triangle: Triangle, name: str) -> Floats:
    """Shaped like the triangle, or a column."""
    given = {field: values for field, values in triangle.arrays.items() if values is not None}
    if name == CASES:
        return case_reserves(given["values"], given["incurred"])
    if name == OPEN:
        return given["reported"] - given["finalised"]
    if name == ULTIMATE_COUNT:
        return ultimate_counts(triangle)[:, None]
    if name == MOVEMENT:
        return triangle.incrementals
    if name == EXPECTED:
        growth = ChainLadder(triangle, is_strict=False).factors - 1
        return np.pad(triangle.values[:, :-1] * growth, ((0, 0), (1, 0)), constant_values=np.nan)
    return given[name].reshape(triangle.shape[0], -1)


def values_of(triangle: Triangle, name: str) -> Floats:
    """NaN where there is none, as in the row of prior origins."""
    diagnostic = DIAGNOSTICS[name]
    if triangle.basis != "paid":
        raise UnavailableError("The diagnostics need the paid triangle, with incurred and the counts beside it.")
    if lacking := diagnostic.lacking(triangle):
        raise UnavailableError(f'{name} needs {" and ".join(lacking)}: a pair such as "{lacking[0]}", B14:K23.')
    values = ratio(part_of(triangle, diagnostic.above), part_of(triangle, diagnostic.below), np.nan)
    values[: int(triangle.has_prior_row)] = np.nan
    return values
