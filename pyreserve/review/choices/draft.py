"""What a review workbook is written from; and any valuation as such a draft."""

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from pyreserve.judgement.recipe import Recipe
from pyreserve.judgement.restating import Restated
from pyreserve.review.choices.line import Choices, bases_of, selections_of
from pyreserve.review.spec.specs import LineSpec, ReviewSpec
from pyreserve.review.valuation import cache
from pyreserve.support.dates import month_end
from pyreserve.support.errors import InputError, UnavailableError, naming
from pyreserve.triangle import Triangle
from pyreserve.triangle.basis import Basis

# A line that was alone may have had no name.
UNNAMED = "Claims"
_SAME = 1e-9
_SIGNED_LEVEL = 0.995


class Briefing(NamedTuple):
    """A table for the actuary alone, which never reaches a pack. `looks` has each column's format."""

    title: str
    note: str
    headings: Sequence[str]
    looks: Sequence[str]
    rows: Sequence[Sequence[str | float | None]]


class Draft(NamedTuple):
    """`choices` are each line's, as its sheets show them. `notes` and `briefings` say what to look at."""

    spec: ReviewSpec
    choices: list[Choices]
    notes: list[str]
    briefings: Sequence[Briefing] = ()


def draft_of(spec: ReviewSpec) -> Draft:
    """Run gives the same figures from it, or else a note says how they differ."""
    lines, choices, notes = [], [], list[str]()
    for line in spec.lines:
        name, triangle = line.name or UNNAMED, line.triangle
        if triangle.basis != "paid":
            raise InputError(f"A review needs a paid triangle, and {line.name or 'this one'} is incurred.")
        with naming(line.name):
            choices.append(with_interim_shares(Choices.of(triangle, line.recipe), triangle))
            lines.append(replace(line, name=name, recipe=choices[-1].recipe(triangle, line.recipe)))
            notes += [f"{name}: {text}" for text in _changes(line, lines[-1])]
    months = [line.valuation_month for line in lines if line.valuation_month is not None]
    spec = replace(
        spec,
        lines=tuple(lines),
        valuation_date=spec.valuation_date or (month_end(max(months)) if months else None),
        currency=spec.reporting_currency,
        unit=spec.unit or lines[0].triangle.scale,
    )
    return Draft(spec, choices, notes)


def _changes(before: LineSpec, after: LineSpec) -> Iterator[str]:
    then, now = cache.projections(before).forecast, cache.projections(after).forecast
    figures = {"best estimate": (then.best_estimate, now.best_estimate)}
    with suppress(UnavailableError):  # one diagonal has no distribution
        figures["99.5% quantile"] = then.quantile(_SIGNED_LEVEL), now.quantile(_SIGNED_LEVEL)
    for title, (old, new) in figures.items():
        if not math.isclose(old, new, rel_tol=_SAME):
            yield (
                f"The {title} was {old:,.8g}, and is {new:,.8g} here, since these sheets state some selections "
                "otherwise. Look at the reasons beside the factors and the tails."
            )


def restated(choices: Choices, triangle: Triangle, basis: Basis) -> Restated:
    """One of the line's triangles under its factors and tail, whatever the weights need."""
    grids = {side: replace(grid, weights={}) for side, grid in choices.grids.items()}
    recipe = replace(Recipe.of(None, {}), judgement=replace(choices, grids=grids).judgement(triangle))
    return Restated.of(selections_of(triangle, recipe, basis))


def with_interim_shares(choices: Choices, triangle: Triangle, decimals: int = 15) -> Choices:
    """The sheets need each origin's share of its present development, so any that is not given is interpolated."""
    grids = dict(choices.grids)
    is_on_diagonal = triangle.latest_of(triangle.calendar) == triangle.valuation
    for basis in bases_of(triangle):
        if interim := restated(choices, triangle, basis).interim:
            shares = np.where(is_on_diagonal, interim.shares[triangle.latest_development].round(decimals), np.nan)
            given = grids[basis.side].interim_shares
            own = np.where(np.isnan(given[basis.measure]), shares, given[basis.measure])
            grids[basis.side] = replace(grids[basis.side], interim_shares={**given, basis.measure: own})
    return replace(choices, grids=grids)
