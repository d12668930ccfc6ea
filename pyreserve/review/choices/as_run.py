"""A line's ultimates as they are run, where a grid's formulas cannot give them."""

from pyreserve.judgement.recipe import Recipe
from pyreserve.review.choices.line import ADJUSTING
from pyreserve.review.spec.specs import LineSpec
from pyreserve.review.valuation import cache
from pyreserve.support.arrays import Floats
from pyreserve.triangle.basis import Side


def beyond_the_formulas(recipe: Recipe) -> str:
    """The first thing that moves its ultimates and that no formula follows; or nothing."""
    if not recipe.is_a_grid and recipe.model.has_own_mean:
        return f"the best estimate of {recipe.model.name}"
    if recipe.bounds:
        return "bounds"
    return next((each.option for each in recipe.judgement.entries if each.name in ADJUSTING), "")


def ultimates_as_run(line: LineSpec, side: Side) -> Floats:
    projections = cache.projections(line)
    projection = projections.gross if side is Side.GROSS else projections.retained
    return projection.given.latest_diagonal + projection.forecast.origin_best_estimates
