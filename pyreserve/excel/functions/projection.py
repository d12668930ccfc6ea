"""The formula for a projection within bounds."""

from collections.abc import Callable
from typing import Any

from pyreserve.excel.arguments import line_of, named
from pyreserve.excel.functions.shapes import Table, shown
from pyreserve.excel.registry import formula
from pyreserve.judgement.projection import Projection
from pyreserve.review.spec.stated import Stated, by_name


@formula()
def RESERVE_PROJECT(range: Any, bounds: Any = None, method: Any = None, options: Any = None, *pairs: Any) -> Table:
    """The square of increments, with future means held within bounds. show=origins or show=totals compares it with
    the free projection; show=bounds or show=cells says whether each bound is met."""
    from pyreserve.judgement.bounds import tables

    views: dict[str, Callable[[Projection], Table]] = {
        "increments": lambda projection: tables.increments(projection.forecast),
        "origins": tables.by_origin,
        "totals": tables.totals,
        "bounds": tables.by_rule,
        "cells": tables.by_cell,
    }
    stated = Stated.of(by_name([*named(method, options, pairs), ("bounds", bounds)]), ["show"])
    view = views[shown(stated.extras, *views)]
    return view(line_of(range, stated).projections.retained)
