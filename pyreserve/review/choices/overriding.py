"""A review's choices under judgements that a command gives in their place."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from pyreserve.judgement import fields
from pyreserve.judgement.entries import Judgement, unless_replaced
from pyreserve.judgement.reading import read_judgement
from pyreserve.judgement.recipe import Recipe
from pyreserve.judgement.selections import Selections
from pyreserve.review.choices.entries import reasons_for
from pyreserve.review.choices.grid import GridChoices
from pyreserve.review.choices.line import Choices
from pyreserve.triangle import Triangle
from pyreserve.triangle.basis import OWN

_OF_ULTIMATES = (*fields.WEIGHTS, "ultimate")


def overridden(choices: Choices, triangle: Triangle, fit: Recipe, given: Mapping[str, Any]) -> Recipe:
    """In a grid, a weight or an ultimate replaces the weights of its origin alone."""
    entries, grids = read_judgement(given).entries, dict(choices.grids)
    for side, grid in choices.grids.items():
        weighing = [each for each in entries if each.name in _OF_ULTIMATES and each.basis.side is side]
        if weighing:
            own = Judgement.of_entries([each.on(OWN) for each in weighing])
            grids[side] = _reweighed(grid, Selections(triangle, own))
        entries = [each for each in entries if each not in weighing]
    of_mean = [each for each in entries if each.name == "mean"]
    others = (*unless_replaced(choices.others, [each.option for each in of_mean]), *of_mean)
    old = replace(choices, grids=grids, others=others).recipe(triangle, fit).judgement.entries
    new = [each for each in entries if each not in of_mean]
    return replace(fit, judgement=Judgement.of_entries([*unless_replaced(old, [each.option for each in new]), *new]))


def _reweighed(grid: GridChoices, selections: Selections) -> GridChoices:
    is_named, new = sum(selections.every_weight.values(), np.zeros(1)) > 0, GridChoices.of(selections)
    weights = {
        name: np.where(is_named, new.weights.get(name, 0.0), grid.weights.get(name, 0.0))
        for name in {**grid.weights, **new.weights}
    }
    typed = np.where(np.isnan(new.by_origin["ultimate"]), grid.by_origin["ultimate"], new.by_origin["ultimate"])
    reasons = tuple(np.where(is_named, reasons_for(selections, *_OF_ULTIMATES), np.array(grid.reasons, dtype=object)))
    return replace(grid, weights=weights, reasons=reasons).with_values(ultimate=typed)
