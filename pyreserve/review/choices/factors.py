"""One triangle's factors and tail as they are chosen: an average or a factor for each link, and the ratios left out."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import NamedTuple, Self

import numpy as np

from pyreserve.judgement import fields
from pyreserve.judgement.entries import Entry, Judgement, entry
from pyreserve.judgement.ladder import link_ratios
from pyreserve.judgement.restating import tail_from_incurred
from pyreserve.judgement.selections import Selections
from pyreserve.judgement.tails import tail_of
from pyreserve.models.chain_ladder import ChainLadder
from pyreserve.models.link_ratios import LinkRatios
from pyreserve.review.choices.entries import for_each, reason_of, reasons_for
from pyreserve.support.arrays import Floats
from pyreserve.triangle import Triangle

# The shorter averages cover so many years of origins. The actuary's own starts at the last of these.
_YEARS, _OWN_YEARS = (5, 3), 2
# The greatest count that `latest` takes, which leaves out nothing.
_EVERY = 600
NO_AVERAGE = "No average exists here, so the factor is 1 until one is typed."
_LAST_REMAINDER = re.compile(r" ?What remains of \S+ after development [^.]+\.")
_NOT_ON_THE_SHEET = "Typed as an earlier rule gave it, since this sheet does not have that rule."
# The further judgements that each link may have.
THRESHOLDS, BLEND = ("exclude_above", "exclude_below"), ("benchmark", "benchmark_weight")
TAIL_JUDGEMENTS = ("tail", "tail_from", "tail_attach", "tail_years")


class Average(NamedTuple):
    """One that `is_trimmed` leaves out the highest and the lowest ratio. One that `is_geometric` is simple too."""

    is_simple: bool = False
    latest: int = _EVERY
    is_trimmed: bool = False
    is_geometric: bool = False

    @property
    def kind(self) -> str:
        """As the judgement `average` has it."""
        return "geometric" if self.is_geometric else "simple" if self.is_simple else "volume"

    def of(self, ratios: LinkRatios) -> Floats:
        """For each link, and NaN where there is none. It keeps the exclusions of these ratios."""
        count = len(ratios.latest)
        trimmed = np.full(count, int(self.is_trimmed))
        latest, is_simple = np.full(count, self.latest), np.full(count, self.is_simple)
        ratios = replace(ratios, latest=latest, lowest=trimmed, highest=trimmed, alpha=1)
        return existing(replace(ratios, is_simple=is_simple, is_geometric=self.is_geometric))


def existing(ratios: LinkRatios) -> Floats:
    """Their averages, with NaN for one that is of no amounts or is not positive."""
    averaged = ratios.averaged
    return np.where(averaged.usable & (averaged.volumes != 0), averaged.factors, np.nan)


OWN = ("Volume, latest N", "Simple, latest N")


def averages(triangle: Triangle, own_latest: int) -> dict[str, Average]:
    """By the names that a Selected cell takes."""
    counts = [years * 12 // triangle.origin_months for years in _YEARS]
    found = {}
    for kind, is_simple in (("Volume", False), ("Simple", True)):
        found[f"{kind}, all"] = Average(is_simple)
        found |= {f"{kind}, latest {count}": Average(is_simple, count) for count in counts}
    found["Geometric, all"] = Average(True, is_geometric=True)
    found[f"Geometric, latest {counts[0]}"] = Average(True, counts[0], is_geometric=True)
    found["Trimmed, all"] = Average(True, is_trimmed=True)
    found[f"Trimmed, latest {counts[0]}"] = Average(True, counts[0], is_trimmed=True)
    return found | {OWN[0]: Average(False, own_latest), OWN[1]: Average(True, own_latest)}


class TailChoice(NamedTuple):
    """`tail` is a factor, a curve, or incurred. The others are None where they are not given."""

    tail: float | str = 1.0
    tail_from: str | None = None
    tail_attach: str | None = None
    tail_years: int | None = None
    reason: str = ""

    @classmethod
    def of(cls, selections: Selections, factors: Floats) -> Self:
        """Raises InputError for a tail that these factors cannot have."""
        chosen, reason = selections.one("tail"), reason_of(selections, *TAIL_JUDGEMENTS)
        if chosen == 1 and not selections.is_the_mean:  # without an entry, the default method would choose one
            reason = reason or "There is no tail."
        given = cls(1.0 if chosen is None else chosen, *(selections.one(name) for name in TAIL_JUDGEMENTS[1:]), reason)  # type: ignore[call-arg]
        if chosen == fields.FROM_INCURRED:
            tail_from_incurred(selections)
            return given
        factor = tail_of(factors, selections, chosen).factor
        is_partly_reached = (
            selections.one("tail_after", selections.triangle.developments[-1]) != selections.triangle.developments[-1]
        )
        if is_partly_reached and not isinstance(chosen, str) and given.tail != 1:
            left = f"What remains of {chosen:.5g} after development {selections.one('tail_after')}."
            return given._replace(tail=factor, reason=f"{_LAST_REMAINDER.sub('', reason)} {left}".strip())
        if len(selections.further) or (chosen == "bondy" and given.tail_from):
            return cls(factor, tail_years=given.tail_years, reason=f"{reason} {_NOT_ON_THE_SHEET}".strip())
        return given

    def entries(self) -> Iterator[Entry]:
        """A factor of 1 needs none, unless it is attached or has a reason of its own."""
        is_none = self.tail == 1 and not (self.tail_attach or (self.reason and not self.tail_years))
        for name in TAIL_JUDGEMENTS:
            if (value := getattr(self, name)) is not None and not (name == "tail" and is_none):
                yield entry(name, value, self.reason)


@dataclass(frozen=True)
class FactorChoices:
    """`selected` has an average's name or a factor for each link. `excluded` has a reason, which may be empty, for each
    origin and link that is left out. `own_latest` is the N of the actuary's own averages. `by_link` has the THRESHOLDS
    and the BLEND, with NaN where a link has none. `lender` is the line whose factors and tail it has just taken."""

    selected: tuple[str | float, ...]
    reasons: tuple[str, ...]
    own_latest: int
    excluded: Mapping[tuple[int, int], str] = field(default_factory=dict)
    tail: TailChoice = TailChoice()  # noqa: RUF009 - a tuple
    by_link: Mapping[str, Floats] = field(default_factory=dict)
    lender: str = ""

    @classmethod
    def of(cls, selections: Selections) -> Self:
        """Any judgements on factors, without the tail. An average that the sheet does not have becomes its value."""
        triangle = selections.triangle
        ratios, typed = link_ratios(ChainLadder(triangle, is_strict=False), selections), selections.each("factor")
        rules = [
            Average(bool(is_simple or ratios.alpha == 0), int(min(latest, _EVERY)), bool(lowest), bool(is_geometric))
            if lowest == highest <= 1 and (is_simple or ratios.alpha < 2)
            else None
            for is_simple, is_geometric, latest, lowest, highest in zip(
                ratios.is_simple,
                np.broadcast_to(ratios.is_geometric, typed.shape),
                ratios.latest,
                ratios.lowest,
                ratios.highest,
                strict=True,
            )
        ]
        own_latest = _OWN_YEARS * 12 // triangle.origin_months
        usual = [each for name, each in averages(triangle, own_latest).items() if name not in OWN]
        own_latest = next(
            (
                rule.latest
                for rule in rules
                if rule and rule not in usual and not (rule.is_trimmed or rule.is_geometric)
            ),
            own_latest,
        )
        names = {each: name for name, each in reversed(averages(triangle, own_latest).items())}
        of_averages = reasons_for(selections, "average", "latest", "exclude_high", "exclude_low", *THRESHOLDS, *BLEND)
        selected, reasons, of_typed = list[str | float](), list[str](), reasons_for(selections, "factor")
        for link, (rule, factor) in enumerate(zip(rules, existing(ratios).tolist(), strict=True)):
            choice: str | float
            if not np.isnan(typed[link]):
                choice, reason = float(typed[link]), of_typed[link]
            elif np.isnan(factor):
                choice, reason = 1.0, NO_AVERAGE
            elif rule in names:
                choice, reason = names[rule], of_averages[link]
            else:
                choice, reason = factor, f"{of_averages[link]} {_NOT_ON_THE_SHEET}".strip()
            selected.append(choice)
            reasons.append(reason)
        why = reasons_for(selections, "exclude", "exclude_diagonal")
        named = Selections(
            triangle, Judgement.of_entries([each for each in selections.entries if each.name not in THRESHOLDS])
        )
        is_out = ratios.complete & ~link_ratios(ratios.plain, named).kept
        by_link = {name: selections.each(name).astype(float) for name in (*THRESHOLDS, *BLEND)}
        excluded = {(i, j): why[i, j] for i, j in np.argwhere(is_out).tolist()}
        return cls(tuple(selected), tuple(reasons), own_latest, excluded, by_link=by_link)

    def entries(self, triangle: Triangle) -> Iterator[Entry]:
        links, known = triangle.developments[: len(self.selected)], averages(triangle, self.own_latest)
        for (origin, link), reason in self.excluded.items():
            yield entry("exclude", True, reason, triangle.origins[origin], links[link])
        rules = [known[each] if isinstance(each, str) else Average() for each in self.selected]
        reasons = [
            reason if isinstance(each, str) else "" for each, reason in zip(self.selected, self.reasons, strict=True)
        ]
        yield from for_each("average", links, [rule.kind for rule in rules], reasons, "volume")
        for name, values, usual in (
            ("latest", [rule.latest for rule in rules], _EVERY),
            ("exclude_high", [int(rule.is_trimmed) for rule in rules], 0),
            ("exclude_low", [int(rule.is_trimmed) for rule in rules], 0),
        ):
            given = [None if value == usual else value for value in values]
            yield from for_each(name, links, given, reasons)
        for name, amounts in self.by_link.items():
            yield from for_each(name, links, [None if np.isnan(each) else each for each in amounts.tolist()], reasons)
        typed = [None if isinstance(each, str) else each for each in self.selected]
        for label, factor, reason in zip(links, typed, self.reasons, strict=True):
            if factor is not None:
                yield entry("factor", factor, reason, developments=label)
        yield from self.tail.entries()
