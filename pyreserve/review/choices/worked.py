"""One triangle of a line, worked through under its selections: all that its sheets show."""

from typing import NamedTuple, Self

from pyreserve.judgement.ladder import levels_of
from pyreserve.judgement.recipe import Recipe
from pyreserve.judgement.restating import Restated, at_the_edge
from pyreserve.judgement.selections import Selections
from pyreserve.judgement.ultimates import OwnFit, own_fit
from pyreserve.models.selected_ladder import SelectedLadder
from pyreserve.review.choices.line import selections_of
from pyreserve.support.arrays import Floats, Mask
from pyreserve.triangle import Triangle
from pyreserve.triangle.basis import Basis


class Worked(NamedTuple):
    """`as_fitted` is the triangle as a model sees it.

    `selected` are the factors before a tail is attached, and `tail` is that judgement's value, with one from incurred
    worked out. `interim` is the months that a part-period last diagonal covers, or 0.
    """

    selections: Selections
    as_fitted: Triangle
    ladder: SelectedLadder
    selected: Floats
    tail: float | str
    interim: int

    @classmethod
    def of(cls, triangle: Triangle, recipe: Recipe, basis: Basis) -> Self:
        restated = Restated.of(selections_of(triangle, recipe, basis))
        selections, ladder = restated.selections, restated.ladder()
        selected = ladder.ratios.factors(selections.each("factor").astype(float))
        return cls(
            selections,
            restated.triangle,
            ladder,
            selected,
            selections.one("tail", 1.0),
            selections.one("interim", 0),
        )

    @property
    def triangle(self) -> Triangle:
        return self.selections.triangle

    @property
    def levels(self) -> tuple[Floats, Floats]:
        """The factors that put premium, and claims, on level."""
        return levels_of(self.selections)

    def own_fit(self, method: str, fit: Recipe) -> OwnFit:
        return own_fit(self.selections, self.as_fitted, method, fit)

    @property
    def oldest(self) -> Mask:
        """The origins that have reached the last development."""
        return at_the_edge(self.triangle)

    def is_part_period(self, origin: int, development: int) -> bool:
        return bool(self.interim and self.triangle.calendar[origin, development] == self.triangle.valuation)
