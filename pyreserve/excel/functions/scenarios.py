"""The formula for scenarios."""

from typing import Any

from pyreserve.excel.arguments import line_of, stated_by
from pyreserve.excel.functions.shapes import Table
from pyreserve.excel.registry import formula


@formula(takes_terms=True)
def RESERVE_SCENARIOS(range: Any, method: Any = None, options: Any = None, *pairs: Any) -> Table:
    """A table of the best estimate, provision, SCR and margin under changes of interest, inflation, tail, loss ratio
    and speed of payment, each with its percentile. The pair "scenarios", range gives your own."""
    from pyreserve.review.valuation.review import Review

    stated = stated_by(method, options, pairs, "scenarios", takes_terms=True)
    return Review([line_of(range, stated)], scenarios=stated.extras.get("scenarios")).scenarios().drop(columns="Line")
