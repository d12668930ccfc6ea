"""A batch's rows by Mack's method, for many triangles at once.

Only ordinary triangles get their row here. One that a data check or a caution might speak of is left to be reserved by
itself, which is what names its cells.
"""

from typing import Any

import numpy as np

from pyreserve.forecast.distributions import Moments
from pyreserve.models import mack, mack_stack
from pyreserve.review import findings
from pyreserve.review.batch import rows
from pyreserve.support.arrays import Floats, Mask
from pyreserve.triangle import checks, data_checks
from pyreserve.triangle.stack import Stack
from pyreserve.validation.mack_tests import calendar_tests, correlation_tests


def by_mack(stack: Stack) -> list[list[Any] | None]:
    """With no judgement and no terms. None stands for a triangle that is not ordinary."""
    like = stack.like
    if not mack_stack.has_ordinary_shape(like):
        return [None] * len(stack)
    totals, to_date = mack_stack.totals(stack), stack.latest(stack.values).sum(axis=1)
    is_ordinary = totals.is_ordinary & ~data_checks.may_warn(stack) & ~checks.may_name_a_cell(stack)
    is_ordinary &= ~_has_negative_ibnr(stack, totals.best_estimate)
    of_data = checks.development_warnings(like, stack.values_or_zero)
    calendar, correlation = calendar_tests(like, stack.values), correlation_tests(stack.values)
    name, read_as = like.outstanding_name, rows.read_as(like)

    def row(k: int) -> list[Any]:
        total = Moments(float(totals.best_estimate[k]), float(totals.sd[k]))
        figures = [float(to_date[k]), float(totals.chain_ladder[k]), total.mean, *rows.of_distribution(total)]
        of_tests = findings.of_mack_tests(calendar[k], correlation[k])
        return [name, *figures, read_as, " ".join([*of_data[k], *mack.total_warnings(total), *of_tests])]

    return [row(k) if is_ordinary[k] else None for k in range(len(stack))]


def _has_negative_ibnr(stack: Stack, best_estimate: Floats) -> Mask:
    if stack.incurred is None:
        return np.zeros(len(stack), dtype=bool)
    case_reserves: Floats = np.nansum(stack.latest(stack.incurred - stack.values), axis=1)
    return best_estimate < case_reserves
