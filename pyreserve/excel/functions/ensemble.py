"""The formula for an ensemble's weights."""

from typing import Any

from pyreserve.excel.arguments import line_of, named
from pyreserve.excel.functions.shapes import Table
from pyreserve.excel.registry import formula
from pyreserve.review.spec.stated import Stated, by_name


@formula()
def RESERVE_WEIGHTS(range: Any, method: Any = None, options: Any = None, *pairs: Any) -> Table:
    """A table of an ensemble's components: weights by subset of origins, validation score, reserve, and why any is
    left out. Here the method is adlp unless another is given."""
    stated = Stated.of({"method": "adlp"} | by_name(named(method, options, pairs)))
    refusal = "This formula shows the ensemble's own components, so it takes no bounds or judgements."
    return stated.recipe.model.weights(line_of(range, stated).projections.retained.unadjusted(refusal))
