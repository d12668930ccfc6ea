"""Last period's valuation, and how it lies against this period's triangle."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from pyreserve.judgement.entries import Judgement, entry
from pyreserve.judgement.fields import COVER, FIELDS, OPTIONS, ORIGIN, SELECTED, TYPED, amount
from pyreserve.judgement.projecting import project
from pyreserve.judgement.projection import Projection, Projections
from pyreserve.judgement.recipe import Recipe
from pyreserve.judgement.selections import Selections
from pyreserve.reading.notes import EXCESS_OF_LOSS, THRESHOLD
from pyreserve.review.spec.carrying import Carried, without_idle_limits
from pyreserve.review.spec.recutting import ages_of
from pyreserve.risk.terms import Terms
from pyreserve.support.arrays import Floats, Mask
from pyreserve.support.errors import InputError
from pyreserve.support.finding import Finding, Severity
from pyreserve.support.lazy import lazy
from pyreserve.support.text import listed
from pyreserve.triangle import Triangle
from pyreserve.triangle.core import COLUMNS, COMPANIONS, GRIDS
from pyreserve.triangle.estimated_payments import ESTIMATED, has_estimated_payments
from pyreserve.triangle.horizon import valuation_age

_COUNTS = ("reported", "finalised")


@dataclass(frozen=True, eq=False)
class Previous:
    """Its inputs, and the figures that were `signed`, by their names. Another release may not give those again.

    Only the analysis of change asks for its `projections`. Nothing else here fits anything.
    """

    triangle: Triangle
    recipe: Recipe
    terms: Terms
    signed: Mapping[str, float] = field(default_factory=dict)
    signed_ultimates: tuple[float, ...] | None = None
    fingerprint: str = ""
    # Its figures are in the line's own currency. They were reported in this one, at this rate.
    reporting_currency: str = ""
    exchange_rate: float = 1.0
    was_translated: bool = False

    @lazy
    def projections(self) -> Projections:
        try:
            return project(self.triangle, self.recipe)
        except InputError as error:
            raise InputError(f"In the previous valuation: {error}") from None

    def carried(self, now: Triangle, as_grid: bool = False) -> Carried:
        return Carried.of(self.triangle, self.recipe, self.terms, now, as_grid)

    def dropped(self, now: Triangle) -> int:
        """How many of the oldest origins the new triangle has left behind, or has taken into its row of prior ones."""
        then = self.triangle
        if then.basis != now.basis:
            raise InputError("The previous triangle has another basis.")
        if then.origin_months != now.origin_months:
            raise InputError("The previous triangle has another grain of origins.")
        if (then.net is None) != (now.net is None):
            raise InputError("One valuation has a net triangle and the other has none, so they cannot be compared.")
        if then.has_prior_row != now.has_prior_row:
            raise InputError("Only one of the two valuations has a row of prior origins, so they cannot be compared.")
        first = int(now.has_prior_row)
        own, earlier = now.origins[first:], then.origins[first:]
        count = earlier.index(own[0]) if own[0] in earlier else 0
        if own[: len(earlier) - count] != earlier[count:]:
            raise InputError(
                f"The origins {now.origins[0]} to {now.origins[-1]} do not carry on from the previous ones, "
                f"{then.origins[0]} to {then.origins[-1]}."
            )
        return count

    def months_to(self, now: Triangle, interim: int | None) -> int:
        """`interim` is the months that the new triangle's last diagonal covers, if that is not a whole period."""
        months = valuation_age(now, interim) + self.dropped(now) * self.triangle.origin_months
        months -= valuation_age(self.triangle, self.recipe.judgement.value_of("interim"))
        if months < 0:
            raise InputError("The previous valuation is the later of the two.")
        return months

    @lazy
    def _whole_cells(self) -> Mask:
        """Its cells that a later triangle has too. A part-period diagonal has been overwritten since."""
        then = self.triangle
        if self.recipe.judgement.value_of("interim"):
            return then.observed & (then.calendar != then.valuation)
        return then.observed

    def restated(self, now: Triangle) -> Triangle:
        """Its triangle, with history as the new one has it."""
        then, first, arrays = self.triangle, self.dropped(now), dict[str, Any]()
        # The row of prior origins has been overwritten since, which is no restatement.
        is_origin = np.arange(then.shape[0]) >= (first + 1 if then.has_prior_row else 0)
        # Two cuts of a book can be compared only at the ages that both have.
        _, columns, own = np.intersect1d(ages_of(then), ages_of(now), return_indices=True)
        for name in (*GRIDS, *COLUMNS):
            old, new = getattr(then, name), getattr(now, name)
            if old is not None and new is not None:
                laid: Floats = np.full(old.shape, np.nan)
                if name in GRIDS:
                    laid[first:, columns] = new[: len(old) - first, own]
                    laid[~self._whole_cells] = np.nan
                else:
                    laid[first:] = new[: len(old) - first]
                laid[~is_origin] = np.nan
                is_changed = ~np.isnan(laid) & ~np.isclose(laid, old, rtol=1e-12, atol=0)
                arrays |= {name: np.where(is_changed, laid, old)} if is_changed.any() else {}
        return replace(then, **arrays) if arrays else then

    def with_its_payments(self, now: Triangle) -> Triangle:
        """Where the new triangle's earlier payments are estimated, those that this valuation had take their place.

        So the period's payments are those between two diagonals that were given. Estimates that come back as data
        are estimates still.
        """
        then = self.triangle
        if not has_estimated_payments(now):
            is_as_estimated = has_estimated_payments(then) and self.restated(now).values is then.values
            return now.with_findings(ESTIMATED) if is_as_estimated else now
        _, columns, own = np.intersect1d(ages_of(then), ages_of(now), return_indices=True)
        first, arrays = self.dropped(now), dict[str, Any]()
        is_earlier = now.observed & (np.arange(now.shape[1]) < now.latest_development[:, None])
        for name in ("values", "net"):
            if (old := then.arrays[name]) is not None and (new := now.arrays[name]) is not None:
                laid = np.full(now.shape, np.nan)
                laid[: len(old) - first, own] = np.where(self._whole_cells, old, np.nan)[first:, columns]
                arrays[name] = np.where(is_earlier & ~np.isnan(laid), laid, new)
        return replace(now, **arrays)

    def without_selected(self) -> Recipe:
        if not self.recipe.judgement.first_in(SELECTED):
            return self.recipe
        kept = [each for each in self.recipe.selections(self.triangle).labelled if each.group != SELECTED]
        return replace(self.recipe, judgement=Judgement.of_entries(kept))

    def without_amounts(self) -> Recipe:
        """For a line that has only a part of its claims, or more than them."""
        kept = [
            each
            for each in self.recipe.selections(self.triangle).labelled
            if each.field.parse is not amount and each.name != TYPED and each.group not in (SELECTED, COVER)
        ]
        return replace(self.recipe, judgement=Judgement.of_entries(kept), bounds=None)

    def as_earned(self, now: Projection) -> Recipe | None:
        """With no selected amount, and each origin as far earned as it is now. None if that is no further."""
        then, today = self.projections.gross.earned, dict(zip(now.given.origins, now.earned.tolist(), strict=True))
        shares = [today.get(origin, 1.0) for origin in self.triangle.origins]
        if shares == then.tolist():
            return None
        recipe = self.without_selected()
        entries = [each for each in recipe.selections(self.triangle).labelled if each.name != "earned"]
        entries += [
            entry("earned", share, periods=origin) for origin, share in zip(self.triangle.origins, shares, strict=True)
        ]
        return replace(recipe, judgement=Judgement.of_entries(entries))

    def changed_listing_terms(self, now: Triangle) -> Iterator[Finding]:
        """A change in them restates all of the history."""
        then, today = dict(self.triangle.assumptions), dict(now.assumptions)
        for topic in (THRESHOLD, EXCESS_OF_LOSS):
            if topic in then and then[topic] != today.get(topic):
                yield Finding(
                    "listing_terms_changed",
                    f"{topic}, last period: {then[topic]} This period: {today.get(topic, 'None is given.')}",
                )

    def applied_to(self, now: Projection) -> Recipe:
        """What it carries, for the new triangle. New origins, and the date, are as they are now.

        Its bounds stay, so that lifting them shows as a changed assumption and not as experience.
        """
        triangle, count = now.given, len(self.triangle.origins) - self.dropped(now.given)
        old = self.carried(triangle, as_grid=True).recipe.judgement  # so that "the latest 2" stay the same two
        before = Selections(triangle, old)
        after = now.selections or Selections(triangle, Judgement())
        entries = [each for each in old.entries if each.field.scope != ORIGIN]
        entries += [each for each in after.entries if each.name == "interim"]
        for name, basis in OPTIONS.values():
            if FIELDS[name].scope != ORIGIN or FIELDS[name].group == SELECTED:
                continue
            kept = count if FIELDS[name].is_carried else 0
            if name == "adverse_cover":  # its attachment is last period's, and so is for last period's origins
                kept = len(triangle.origins)
            values = [*before.each(name, basis=basis)[:kept].tolist(), *after.each(name, basis=basis)[kept:].tolist()]
            entries += [
                entry(name, value, periods=origin, basis=basis)
                for origin, value in zip(triangle.origins, values, strict=True)
                if value == value
            ]
        return replace(self.recipe, judgement=Judgement.of_entries(without_idle_limits(entries)))

    def warnings(self, now: Triangle) -> Iterator[Finding]:
        then, restated = self.triangle, self.restated(now)
        for name, values in restated.arrays.items():
            if values is not None and values is not (old := getattr(then, name)):
                changed = np.argwhere(np.nan_to_num(values - old)).tolist()
                if name in COLUMNS:  # the premium of an origin that was still being earned was only an estimate
                    changed = [place for place in changed if self.recipe.selections(then).earned[place[0]] == 1]
                if not changed:
                    continue
                places = [
                    ", development ".join([f"origin {then.origins[i]}", *(then.developments[j] for j in rest)])
                    for i, *rest in changed
                ]
                what, is_a_count = then.basis if name == "values" else name, name in _COUNTS
                by_origin = np.abs(np.nan_to_num(values - old)).reshape(len(old), -1).max(axis=1)
                yield Finding(
                    "history_restated",
                    f"History is restated since the previous valuation: {what} at {listed(places, 3)}.",
                    severity=Severity.CAUTION if is_a_count else Severity.GRAVE,
                    effect=0.0 if is_a_count else float(by_origin.sum()),
                )
        if other := [name for name in COMPANIONS if (getattr(then, name) is None) != (getattr(now, name) is None)]:
            yield Finding(
                "inputs_differ",
                f"Only one of the two valuations has {listed(other)}. What that changes is counted as experience.",
            )
        yield from self.changed_listing_terms(now)
        for text in self.carried(now).covers_lost:
            yield Finding(
                "cover_lost",
                f"{text} The movement counts that as experience, and what it had recovered on the rest as paid.",
            )
