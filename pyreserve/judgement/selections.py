"""Judgements laid on a triangle: a value for each origin, link or calendar period that they name."""

from collections.abc import Iterator
from functools import cached_property
from typing import Any

import numpy as np

from pyreserve.judgement.entries import Entry, Judgement
from pyreserve.judgement.external_pattern import links_past_the_edge, tail_factors
from pyreserve.judgement.fields import (
    EXTERNAL,
    FIELDS,
    LINK,
    ORIGIN,
    PERIOD,
    RATIO,
    TYPED,
    WEIGHTS,
)
from pyreserve.judgement.reading import POSITION
from pyreserve.judgement.ultimate_methods import IN_FIT, needing
from pyreserve.models.selected_ladder import EXPOSURE
from pyreserve.reading import labels
from pyreserve.reading.axes import Axis, runs_as_usual
from pyreserve.reading.grid import Cell
from pyreserve.support.arrays import Floats, Mask, first_index
from pyreserve.support.errors import InputError
from pyreserve.support.finding import Finding, Severity
from pyreserve.triangle import Triangle
from pyreserve.triangle.basis import NET, OWN, Basis
from pyreserve.triangle.horizon import cropped

# Calendar periods can be named this many years past the end of the square.
_YEARS_BEYOND = 51
_OF_LEVELS = ("trend", "premium_level", "claims_level", "rate_change")
# The judgements that give another one a use. Without any of them it does nothing.
_QUALIFIES = {
    **dict.fromkeys(
        ("tail_from", "tail_attach", "tail_after", "tail_years", "tail_cv", "tail_se", "tail_sigma"), ("tail",)
    ),
    **dict.fromkeys(("loss_ratio", "level_loss_ratio"), needing("loss_ratio")),
    "benchmark": ("benchmark_weight",),
    "loss_ratio_cv": tuple(name for name in needing("premium") if name in IN_FIT),
    **dict.fromkeys((*_OF_LEVELS, "decay"), needing("cape_cod_ratio")),
    "scaling": ("selected", "selected_net"),
    "interim_share": ("interim",),
}
# Further judgements that give it a use, and that a warning need not name.
_ALSO_USED_BY = {**dict.fromkeys(_OF_LEVELS, ("level_loss_ratio",)), "scaling": (*EXTERNAL, "ultimate")}
# Weights may miss 100% by this much.
WEIGHT_TOLERANCE = 1e-9
_OF_ANY_TAIL = ("tail_cv", "tail_se", "tail_sigma")


class Selections:
    """`method` is what the origins take that name none. A judgement for all gives way to one that names its place."""

    def __init__(self, triangle: Triangle, judgement: Judgement, method: str = "chain_ladder") -> None:
        self.triangle = triangle = cropped(triangle, triangle.shape[0], triangle.edge)
        self.judgement, self.method, self.entries = judgement, method, judgement.entries
        self._origins, self._developments = Axis("origin", triangle.origins), Axis("development", triangle.developments)
        self.periods = triangle.valuation + triangle.edge + _YEARS_BEYOND * triangle.periods_in_a_year
        # The typed factors that run on from the last development.
        self.further = tail_factors(triangle, self.entries)
        self._by_name: dict[tuple[str, Basis], list[Entry]] = {}
        for each in self.entries:
            self._by_name.setdefault((each.name, each.basis), []).append(each)
        self._values = {(name, basis): self._laid(name, basis) for name, basis in self._by_name}

    def has(self, *names: str, basis: Basis = OWN) -> bool:
        return any((name, basis) in self._values for name in names)

    def has_on_either_side(self, *names: str) -> bool:
        return self.has(*names) or self.has(*names, basis=NET)

    def one(self, name: str, default: Any = None, basis: Basis = OWN) -> Any:
        return self._values[name, basis][0] if (name, basis) in self._values else default

    def each(self, name: str, default: Any = np.nan, basis: Basis = OWN) -> Any:
        """For each origin, link, link ratio or calendar period, as the judgement's scope is."""
        if (values := self._values.get((name, basis))) is None:
            return np.full(self._shape(name), default)
        return np.array(np.where(values == None, default, values).tolist())  # noqa: E711

    def development(self, name: str) -> int | None:
        label = self.one(name)
        if label is not None and self._developments.find(label) is None:
            raise self._developments.unknown(name, label)
        return None if label is None else self._developments.find(label)

    def with_value(self, name: str, value: Any) -> "Selections":
        entries = [
            each._replace(value=value) if (each.name, each.basis) == (name, OWN) else each for each in self.entries
        ]
        return Selections(self.triangle, Judgement.of_entries(entries), self.method)

    def period_name(self, calendar: int) -> str:
        """By its date, or else counted from 1, as the origins then are."""
        return str(calendar + 1) if self.triangle.start is None else self.triangle.calendar_name(calendar)

    def _shape(self, name: str) -> tuple[int, ...]:
        origins, links = self.triangle.shape[0], self.triangle.edge - 1
        scope = RATIO if name == "exclude_diagonal" else FIELDS[name].scope
        return {ORIGIN: (origins,), LINK: (links,), RATIO: (origins, links), PERIOD: (self.periods,)}.get(scope, (1,))

    def _laid(self, name: str, basis: Basis) -> Any:
        values, own = np.full(self._shape(name), None), self._by_name[name, basis]
        own = [each for each in own if links_past_the_edge(self.triangle, each) is None]
        for are_placed in (False, True):
            entries = [each for each in own if _is_placed(each) == are_placed]
            laid_by = np.full(values.shape, -1)
            for k, entry in enumerate(entries):
                cells = self.cells(entry)
                for other in (entries[each] for each in laid_by[cells].tolist() if each >= 0):
                    if other.value != entry.value:
                        raise InputError(
                            f"{entry.option} is given twice for the same place: by {other.place} and {entry.place}."
                        )
                values[cells], laid_by[cells] = entry.value, k
        return values

    def cells(self, entry: Entry) -> Mask:
        scope, triangle = entry.field.scope, self.triangle
        if scope == LINK:
            cells = self._links(entry)
        elif entry.name == "earned" and not entry.periods:
            cells = np.arange(triangle.shape[0]) == triangle.shape[0] - 1
        elif scope == ORIGIN:
            cells = self._along(self._origins, entry, entry.periods, triangle.shape[0])
        elif scope == RATIO or entry.name == "exclude_diagonal":
            rows = (
                self._origins.chosen(entry.place, entry.periods)[:, None]
                if scope == RATIO
                else self._calendar(entry)[triangle.calendar[:, 1:]]
            )
            cells = rows & self._links(entry) & triangle.observed[:, :-1] & triangle.observed[:, 1:]
        else:
            return self._calendar(entry) if scope == PERIOD else np.ones(1, dtype=bool)
        if not cells.any():
            raise InputError(
                f"{entry.place}: there is no {'origin' if scope == ORIGIN else 'link ratio'} in that place."
            )
        return cells

    def _along(self, axis: Axis, entry: Entry, text: str, count: int) -> Mask:
        if not (position := POSITION.fullmatch(text)):
            return axis.chosen(entry.place, text)
        if int(position[2]) != count:
            unit = "origins" if axis is self._origins else "links"
            raise InputError(
                f"{entry.option} has {position[2]} cells for {count} {unit}. Give one for each, or labels."
            )
        if not runs_as_usual(self.triangle):
            raise InputError(f"The triangle does not run from its oldest origin down, so {entry.option} needs labels.")
        return np.arange(len(axis.names)) == int(position[1]) - 1

    def _links(self, entry: Entry) -> Mask:
        """One label names the link that starts there, and a span the links within it: 12-24 is one link."""
        named = self._along(self._developments, entry, entry.developments, self.triangle.edge - 1)
        return named[:-1] & (named[1:] | (named.sum() == 1))

    def _calendar(self, entry: Entry) -> Mask:
        triangle, text, periods = self.triangle, entry.periods, np.arange(self.periods)
        if position := POSITION.fullmatch(text):
            if entry.name == "future_inflation":
                return (periods - triangle.valuation - 1) // triangle.periods_in_a_year == int(position[1]) - 1
            if entry.name != "index" or (triangle.start is not None and triangle.development_months != 12):
                raise InputError(f"{entry.option} needs the calendar periods' labels beside its values.")
            return periods == int(position[1]) - 1
        if text.lower() == "latest":
            return periods == triangle.valuation
        axis = Axis("calendar period", tuple(map(self.period_name, periods.tolist())))
        try:
            return axis.chosen(entry.place, text)
        except InputError:
            if triangle.start is None:
                raise
        years = (triangle.start + triangle.first_age - 1 + periods * triangle.development_months) // 12
        period = labels.period(Cell(text, 0, 0))
        if (
            entry.name != "exclude_diagonal"
            and period
            and period.span
            and not years[0] <= period.month // 12 <= years[-1]
        ):
            return periods < 0  # a published index goes back further than the triangle
        by_year = Axis(axis.name, tuple(map(str, range(years[0], years[-1] + 1))))
        return by_year.chosen(entry.place, text)[years - years[0]]

    @property
    def labelled(self) -> list[Entry]:
        """The entries with labels in place of positions, so that they mean the same on a larger triangle."""
        found = []
        for entry in self.entries:
            if POSITION.fullmatch(entry.developments):
                entry = entry._replace(developments=self.triangle.developments[self.cells(entry).argmax()])
            elif POSITION.fullmatch(entry.periods):
                places = np.flatnonzero(self.cells(entry)).tolist()
                name = self.triangle.origins.__getitem__ if entry.field.scope == ORIGIN else self.period_name
                entry = entry._replace(periods=" to ".join(dict.fromkeys(map(name, places[:1] + places[-1:]))))
                if not places:
                    continue
            found.append(entry)
        return found

    @property
    def earned(self) -> Floats:
        """Each origin's share."""
        return np.asarray(self.each("earned", 1.0), dtype=float)

    @property
    def is_the_mean(self) -> bool:
        """Whether the best estimate is the selection, with nothing left to the method."""
        return bool(self.one("mean") == "selected")

    def warnings(self, has_own_tail: bool = False) -> Iterator[Finding]:
        for name, needed in _QUALIFIES.items():
            users = (*needed, *_ALSO_USED_BY.get(name, ()))
            is_met = self.has_on_either_side(*users) or self.method in needed
            is_met |= name in _OF_ANY_TAIL and len(self.further) > 0
            is_met |= name in (*_OF_ANY_TAIL, "tail_years") and has_own_tail
            # Where every method stands in a grid, a loss ratio serves those that are only compared too.
            is_met |= self.is_the_mean and FIELDS[name].group == EXPOSURE
            if self.has(name) and not is_met:
                on_paid = [each for each in needed if each not in EXTERNAL]
                yield Finding(
                    "idle_option",
                    f"{name} is given, but changes nothing without {' or '.join(on_paid)}.",
                    severity=Severity.TECHNICAL,
                )

    @cached_property
    def every_weight(self) -> dict[str, Floats]:
        """Of each method that some origin names. The row of prior origins takes none."""
        is_origin = np.arange(self.triangle.shape[0]) >= self.triangle.has_prior_row
        weights = {name: self.each(name, 0.0).astype(float) * is_origin for name in WEIGHTS if self.has(name)}
        left = 1 - sum(weights.values(), np.zeros(len(is_origin)))
        if (i := first_index(left < -WEIGHT_TOLERANCE)) is not None:
            raise InputError(f"The methods' weights for origin {self.triangle.origins[i]} add up to more than 100%.")
        left = np.where(is_origin & (left > WEIGHT_TOLERANCE), left, 0.0)
        if self.has("ultimate"):
            takes_rest = ~np.isnan(self.each("ultimate")) & np.isnan(self.each(TYPED))
            weights[TYPED] = weights.get(TYPED, 0.0) + left * takes_rest
            left = left * ~takes_rest
        if self.is_the_mean:
            weights["chain_ladder"] = weights.get("chain_ladder", 0.0) + left
        return weights

    @property
    def weights(self) -> dict[str, Floats]:
        """Those of the methods on this triangle's own ladder."""
        return {name: each for name, each in self.every_weight.items() if name in IN_FIT}

    @property
    def external_weights(self) -> dict[str, Floats]:
        return {name: each for name, each in self.every_weight.items() if name in EXTERNAL and each.any()}


def _is_placed(entry: Entry) -> bool:
    return any(text.lower() not in ("", "all") for text in (entry.periods, entry.developments))
