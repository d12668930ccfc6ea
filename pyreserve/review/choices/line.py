"""All of one line's choices, and the triangles that they are for."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from pyreserve.judgement import fields
from pyreserve.judgement.entries import Entry, Judgement, entry, given_to
from pyreserve.judgement.projecting import net_triangle
from pyreserve.judgement.recipe import Recipe
from pyreserve.judgement.restating import Restated, on_incurred
from pyreserve.judgement.selections import Selections
from pyreserve.review.choices.entries import reason_of
from pyreserve.review.choices.factors import FactorChoices, TailChoice
from pyreserve.review.choices.grid import GridChoices
from pyreserve.triangle import Triangle
from pyreserve.triangle.basis import OWN, Basis, Measure, Side

# The judgements that move no ultimate in a grid, and so can stand in a table beside the grids.
BESIDE_THE_GRID = (
    *("handling_expenses", "large_losses", "enid", "management_margin", "reinsurance", "scaling"),
    *(name for name, each in fields.FIELDS.items() if each.group == fields.COVER),
    *("tail_cv", "tail_se", "tail_sigma", "loss_ratio_cv"),
)
_IN_A_REVIEW = "In a review, the best estimate is the selection."
_OWN_SHEETS = "Net has its own factors and weights."
_PART_PERIOD = "The valuation date falls within a development period."


def is_beside_the_grid(entry: Entry) -> bool:
    return entry.name in BESIDE_THE_GRID and entry.basis.measure is Measure.PAID


def sides_of(triangle: Triangle) -> list[Side]:
    return [Side.GROSS] if triangle.net is None else [Side.GROSS, Side.NET]


def bases_of(triangle: Triangle) -> list[Basis]:
    every = [Basis(side, measure) for side in sides_of(triangle) for measure in Measure]
    return [basis for basis in every if triangle.arrays[basis.array] is not None]


def selections_of(triangle: Triangle, recipe: Recipe, basis: Basis) -> Selections:
    """On that triangle itself, and by their plain names."""
    if basis.side == Side.NET:
        triangle, recipe = net_triangle(triangle), replace(recipe, judgement=recipe.judgement.for_net())
    selections = recipe.selections(triangle)
    return on_incurred(selections) if basis.measure is Measure.INCURRED else selections


@dataclass(frozen=True, eq=False)
class Choices:
    """`earned` is the newest origin's share, with its reason. `others` are judgements BESIDE_THE_GRID."""

    factors: Mapping[Basis, FactorChoices]
    grids: Mapping[Side, GridChoices]
    interim: int | None = None
    earned: tuple[float, str] | None = None
    others: tuple[Entry, ...] = ()

    @classmethod
    def of(cls, triangle: Triangle, recipe: Recipe) -> Self:
        """From the judgement that a review's choices gave."""
        selections = {basis: selections_of(triangle, recipe, basis) for basis in bases_of(triangle)}
        gross = selections[OWN]
        return cls(
            {basis: with_tail(FactorChoices.of(each), each) for basis, each in selections.items()},
            {side: GridChoices.of(selections[Basis(side)]) for side in sides_of(triangle)},
            gross.one("interim"),
            (gross.one("earned"), reason_of(gross, "earned")) if gross.has("earned") else None,
            tuple(each for each in gross.entries if is_beside_the_grid(each)),
        )

    def judgement(self, triangle: Triangle) -> Judgement:
        entries = [entry("mean", "selected", _IN_A_REVIEW)]
        if Side.NET in self.grids:
            entries.append(entry("net_selections", "own", _OWN_SHEETS))
        if self.interim:
            entries.append(entry("interim", self.interim, _PART_PERIOD))
        if self.earned:
            entries.append(entry("earned", *self.earned))
        for basis, choices in self.factors.items():
            entries += given_to(basis, choices.entries(triangle))
        for side, grid in self.grids.items():
            entries += given_to(Basis(side), grid.entries(triangle))
        return Judgement.of_entries([*entries, *self.others])


def with_tail(choices: FactorChoices, selections: Selections) -> FactorChoices:
    """Raises InputError if these factors cannot have the tail that is selected."""
    triangle = selections.triangle
    dated = [each for each in selections.entries if each.name == "interim"]
    untailed = Selections(triangle, Judgement.of_entries([*dated, *choices.entries(triangle)]))
    factors = np.array(Restated.of(untailed).ladder().selected)
    return replace(choices, tail=TailChoice.of(selections, factors))
