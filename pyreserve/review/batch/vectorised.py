"""A batch's rows for a whole stack of triangles at once, with no judgement and no terms."""

from typing import Any

import numpy as np

from pyreserve.judgement.cautions import below_case_reserves
from pyreserve.judgement.dating import dated
from pyreserve.judgement.projecting import NOTHING_TO_PROJECT
from pyreserve.judgement.recipe import Recipe
from pyreserve.models.base import Model, Total
from pyreserve.reading.shared_layout import Stacked
from pyreserve.review.batch import rows
from pyreserve.review.valuation import findings
from pyreserve.support.errors import InputError
from pyreserve.triangle import Triangle
from pyreserve.triangle.stack import Stack
from pyreserve.validation.mack_tests import calendar_tests, correlation_tests


def can_reserve(like: Triangle, recipe: Recipe) -> bool:
    """Whether the method takes stacks, nothing is selected, and the triangles' shape and date call for no judgement."""
    if not recipe.model.takes_stacks or recipe != Recipe(recipe.model, recipe.seed):
        return False
    return not (like.part_period or like.is_one_diagonal) and dated(like, recipe)[1] is recipe


def rows_of(stacked: Stacked, model: Model[Any]) -> list[list[Any] | InputError]:
    """Each triangle's row, or its refusal."""
    stack, like, read_as = stacked.stack, stacked.stack.like, rows.read_as(stacked.stack.like)
    to_date, case_reserves = like.latest_of(stack.values).sum(axis=1).tolist(), _case_reserves(stack)
    calendar, correlation = calendar_tests(like, stack.values), correlation_tests(stack.values)
    has_amounts = np.asarray(stack.values_or_zero.any(axis=(1, 2)))

    def row(k: int, total: Total | InputError) -> list[Any] | InputError:
        if not has_amounts[k]:
            return InputError(NOTHING_TO_PROJECT)
        if isinstance(total, InputError):
            return total
        best_estimate = total.distribution.mean
        figures = [to_date[k], total.chain_ladder, best_estimate, *rows.of_distribution(total.distribution)]
        warnings = [
            *stacked.findings[k],
            *total.warnings,
            *below_case_reserves("reserve", best_estimate, case_reserves[k]),
            *findings.of_mack_tests(calendar[k], correlation[k]),
        ]
        return [like.outstanding_name, *figures, read_as, " ".join(map(str, warnings))]

    return [row(k, total) for k, total in enumerate(model.totals(stack))]


def _case_reserves(stack: Stack) -> list[float | None]:
    if "incurred" not in stack.arrays:
        return [None] * len(stack)
    return list(np.nansum(stack.like.latest_of(stack.arrays["incurred"] - stack.values), axis=1).tolist())
