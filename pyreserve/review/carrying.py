"""The one rule for what goes from a valuation to the next: its method, its lasting judgements and its terms.

What describes a single date stays behind: a selected amount and how it is scaled, an interim diagonal, an earned share,
large losses, management's margin, the ledger and premiums, and bounds, whose cells are no longer the future.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from pyreserve.judgement.kinds import COVER, FROM_INCURRED, KINDS, REINSURANCE, unprefixed
from pyreserve.judgement.reading import Entry, Judgement
from pyreserve.judgement.recipe import Recipe
from pyreserve.judgement.selections import Selections
from pyreserve.reading.axes import LATEST
from pyreserve.risk.terms import OF_ONE_DATE, Terms
from pyreserve.support import options
from pyreserve.triangle import Triangle

_TAILS = [name for name in KINDS if unprefixed(name) == "tail"]


class Carried(NamedTuple):
    """`left_behind` names the judgements and bounds that are not carried."""

    recipe: Recipe
    terms: Terms
    left_behind: list[str]

    @classmethod
    def of(cls, triangle: Triangle, recipe: Recipe, terms: Terms) -> "Carried":
        """Each judgement is carried by its labels, so that it means the same on a larger triangle."""
        entries = list(_with_covered_origins_named(recipe.selections(triangle)))
        lasting = Judgement.of_entries([*filter(_lasts, entries), *_where_tails_start(entries, triangle)])
        left_behind = list(dict.fromkeys(each.name for each in entries if not _lasts(each)))
        if recipe.bounds:
            left_behind += recipe.bounds.given
        left_behind += [name for name in terms.stated if name in OF_ONE_DATE and name != "ledger"]
        return cls(replace(recipe, judgement=lasting, bounds=None), carried_terms(terms), left_behind)

    @property
    def notice(self) -> str:
        """Empty if nothing is left behind."""
        left = ", ".join(self.left_behind)
        return left and f"Not carried, as they belonged to last period: {left}."

    def options_beside(self, stated: Mapping[str, Any]) -> dict[str, Any]:
        """As options, apart from those that are stated anew. Another method takes only the simulations and the seed."""
        model = self.recipe.model
        if str(stated.get("method", model.name)).lower() == model.name:
            carried = self.recipe.method_settings
        else:
            carried = {"sims": model.sims}
        carried["seed"] = self.recipe.seed
        replaced = {*stated, *(f"{name}_after" for name in stated if name in _TAILS)}
        carried |= Judgement.of_entries(
            [each for each in self.recipe.judgement.entries if each.name not in replaced]
        ).given
        carried |= self.terms.unless_replaced(stated)
        return {
            name: options.restored(value) for name, value in carried.items() if name not in stated and value is not None
        }


def carried_terms(terms: Terms) -> Terms:
    return terms.without(*OF_ONE_DATE)


def by_named_origin(entry: Entry, selections: Selections) -> list[Entry]:
    """An entry for each origin to which this one gives its value."""
    places = np.flatnonzero(selections.cells(entry) & (selections.each(entry.name, None) == entry.value))
    return [entry._replace(periods=selections.triangle.origins[i]) for i in places]


def _with_covered_origins_named(selections: Selections) -> Iterator[Entry]:
    """Reinsurance of the latest origins stays with those. An adverse development cover never takes in a new one."""
    for entry in selections.labelled:
        if entry.name == "adverse_cover":
            yield from by_named_origin(entry, selections) if entry.value else ()
        elif KINDS[entry.name].group in (COVER, REINSURANCE) and LATEST.fullmatch(entry.periods):
            yield from by_named_origin(entry, selections)
        else:
            yield entry


def _lasts(entry: Entry) -> bool:
    return not KINDS[entry.name].is_dated and entry.name != "scaling"


def _where_tails_start(entries: Sequence[Entry], triangle: Triangle) -> Iterator[Entry]:
    """A tail goes on starting at today's last development, so that a column that is gained is not counted twice."""
    values, last = {each.name: each.value for each in entries}, triangle.developments[triangle.edge - 1]
    for name in _TAILS:
        has_its_place = f"{name}_after" in values or f"{name}_attach" in values or values.get(name) == FROM_INCURRED
        if name in values and not has_its_place:
            reason = f"Where the {name.replace('_', ' ')} started when it was chosen. Clear this with a new one."
            yield Entry(f"{name}_after", "", "", last, reason, f"{name}_after")
