"""A development pattern from outside the triangle, typed as factors.

It may run past the triangle's last development, and is then its tail. Or it may be all that there is, beside one
diagonal: that gives a best estimate, but no link ratios from which to measure any uncertainty.
"""

from __future__ import annotations  # numpy.random is slow to import, and a closed form never needs it

import re
from collections.abc import Sequence

import numpy as np

from pyreserve.forecast import Chunk, Step
from pyreserve.forecast.next_year import NextYear
from pyreserve.judgement.entries import Entry
from pyreserve.judgement.reading import POSITION
from pyreserve.models.base import ModelOptions
from pyreserve.models.forecast import ModelForecast
from pyreserve.models.selected_ladder import SelectedLadder
from pyreserve.reading import labels
from pyreserve.reading.grid import Cell
from pyreserve.support.arrays import Floats
from pyreserve.support.errors import InputError, UnavailableError
from pyreserve.support.finding import Finding
from pyreserve.support.limits import MOST_PERIODS
from pyreserve.triangle import Triangle
from pyreserve.triangle.basis import OWN

NO_DISTRIBUTION = (
    "There is a best estimate but no distribution, SCR or margin: one diagonal has no link ratios, so nothing shows "
    "how far development varies about the typed factors."
)
NEEDS_PATTERN = (
    "Only one diagonal is given, so it has no factors of its own. Type a pattern, as in factor=12: 1.6 | 24: 1.2."
)


def _age(text: str) -> float | None:
    age = labels.age(Cell(text.strip(), 0, 0))
    return age.number if age else None


def links_past_the_edge(triangle: Triangle, entry: Entry) -> int | None:
    """For a typed factor from the last development, 0; from the one after, 1. None for any other judgement."""
    if entry.name != "factor" or POSITION.fullmatch(entry.developments):
        return None
    start, *end = re.split(r"-|–| to ", entry.developments, maxsplit=1)
    age, before, last = (_age(text) for text in (start, *triangle.developments[triangle.edge - 2 : triangle.edge]))
    if age is None or before is None or last is None or age < last or re.search(r"\+$|[a-z] [a-z]+$", start):
        return None
    links, step = (age - last) / (last - before), last - before
    is_one_link = not end or _age(end[0]) == age + step or end[0].strip().lower().startswith("ult")
    return int(links) if is_one_link and float(links).is_integer() else None


def tail_factors(triangle: Triangle, entries: Sequence[Entry]) -> Floats:
    """Those that are typed past the edge, in order. None may be left out."""
    found: dict[int, Entry] = {}
    for entry in entries:
        link = links_past_the_edge(triangle, entry) if (entry.name, entry.basis) == ("factor", OWN) else None
        if link is not None and (other := found.setdefault(link, entry)).value != entry.value:
            raise InputError(f"factor is given twice for the same place: by {other.place} and {entry.place}.")
    if found and max(found) >= len(found):
        entry = found[max(found)]
        raise InputError(
            f'{entry.place}: "{entry.developments}" lies past the triangle, so every factor from development '
            f"{triangle.developments[triangle.edge - 1]} up to it must be typed too."
        )
    if triangle.edge + len(found) > MOST_PERIODS:
        raise InputError(f"With its typed factors the triangle would have over {MOST_PERIODS} developments.")
    return np.array([found[link].value for link in sorted(found)], dtype=float)


class PatternForecast(ModelForecast):
    """One diagonal, developed by typed factors. Whatever needs a distribution says why there is none."""

    def __init__(self, ladder: SelectedLadder, model: ModelOptions, seed: int) -> None:
        super().__init__(ladder.triangle, model.name, model.settings, seed, ladder.identity)
        self.ladder = self.selected = ladder

    @property
    def cell_mean(self) -> Floats:
        return self.ladder.fitted_increments

    @property
    def residuals(self) -> Floats:
        return np.full(self.triangle.shape, np.nan)

    @property
    def steps_to_mean(self) -> list[Step]:
        return self.ladder.steps

    @property
    def model_warnings(self) -> tuple[Finding, ...]:
        return (Finding("no_distribution", NO_DISTRIBUTION), *self.ladder.warnings())

    def draw(self, random: np.random.Generator, size: int) -> Chunk:
        raise UnavailableError(NO_DISTRIBUTION)

    def next_year(self) -> NextYear:
        raise UnavailableError(NO_DISTRIBUTION)

    def _log_density(self, incrementals: Floats) -> Floats:
        raise UnavailableError(NO_DISTRIBUTION)
