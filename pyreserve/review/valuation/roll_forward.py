"""From last period's valuation to this one's. Each walk passes through the same projections, so its parts add up.

In turn: as it was signed; as this release values the same inputs, which is a change of model; on restated history; with
what has been earned since; with the same selections on the new triangle; and as it is now. A selected best estimate
belongs to its own date, so taking out the old one and putting in the new are changed assumptions. The same selections
can move even when all goes as expected, as when a ratio leaves an average of the latest five. That is their drift.
"""

from contextlib import suppress
from typing import TypeVar

import numpy as np
import pandas as pd

from pyreserve.forecast.distributions import Distribution
from pyreserve.judgement.fields import OTHER_FITS
from pyreserve.judgement.projecting import project
from pyreserve.judgement.projection import Projection, Projections
from pyreserve.judgement.recipe import Recipe
from pyreserve.review.spec.previous import Previous
from pyreserve.review.valuation.expected import as_expected, by_cell, elapsed_shares, future_cells
from pyreserve.risk import margins
from pyreserve.risk.line_valuation import LineValuation
from pyreserve.risk.terms import Terms
from pyreserve.support.arrays import Floats, ratio
from pyreserve.support.errors import InputError, NotForIncurredError
from pyreserve.support.frames import with_kinds, with_total
from pyreserve.support.lazy import lazy

RESTATED, DROPPED, EXPERIENCE = "Restated history", "Dropped origins", "Experience"
NEWLY_EARNED, NEW, CHANGED = "Newly earned", "New origins", "Changed assumptions"
MODEL, DRIFT = "Change of model", "Drift of the selections"
TERMS, EXPERIENCE_AND_NEW = "Changed terms", "Experience and new origins"
PREVIOUS, NOW = "Previous", "Now"
# In place of PREVIOUS, where the submission of an earlier release did not keep the figure for each line.
REFITTED = "Previous, refitted"

Amounts = TypeVar("Amounts", float, Floats)


def _ultimates(projection: Projection) -> Floats:
    forecast = projection.forecast
    return forecast.triangle.latest_diagonal + forecast.origin_best_estimates


def _is_all_selected(recipe: Recipe) -> bool:
    """Whether its best estimate is the selections' own arithmetic."""
    weighs_a_fit = any(each.name in OTHER_FITS and each.value for each in recipe.judgement.entries)
    return (recipe.is_a_grid or not recipe.model.has_own_mean) and not (weighs_a_fit or recipe.bounds)


class RollForward:
    def __init__(self, projections: Projections, terms: Terms, previous: Previous) -> None:
        self.projections, self.terms, self.previous, given = projections, terms, previous, projections.given
        self._sides: dict[Projection, Projections] = {}
        self.now, self.then = self._retained(projections), self._retained(previous.projections)
        self.first, self.months = previous.dropped(given), previous.months_to(given, projections.gross.interim)
        self.kept = self.then.given.shape[0] - self.first
        history, unselected = previous.restated(given), previous.without_selected()
        try:
            self.restated = (
                self.then if history is previous.triangle else self._retained(project(history, previous.recipe))
            )
            self.unselected = (
                self.restated if unselected is previous.recipe else self._retained(project(history, unselected))
            )
            earned = previous.as_earned(projections.gross)
            self.earned = self._retained(project(history, earned)) if earned else self.unselected
            carried = previous.applied_to(projections.gross)
            self.carried = self._retained(project(given, carried))
        except InputError as error:
            raise InputError(f"The previous method and selections cannot be applied to the new data: {error}") from None
        # So many of the previous origins have since been taken into the row of prior ones.
        self._absorbed = self.first if given.has_prior_row else 0
        self.elapsed = elapsed_shares(self.restated, self.months)
        self._noise = 1e-10 * float(np.abs(given.latest_diagonal).sum())

    def _retained(self, projections: Projections) -> Projection:
        """The others are noted, for the recoverables in a margin and for what each side expected."""
        self._sides[projections.retained] = projections
        return projections.retained

    @lazy
    def undisturbed(self) -> Projection | None:
        """The same selections today, had all gone as expected. What a method's own refit moves by is experience."""
        gross = self._sides[self.carried].gross
        if _is_all_selected(gross.recipe):
            with suppress(InputError):  # an expected release, say, can leave a link with no average
                expected = as_expected(self._sides[self.earned], gross.given, self.first, gross.interim)
                return project(expected, gross.recipe).retained
        return None

    @lazy
    def _drift(self) -> Floats:
        """What that moves each remaining origin's ultimate by."""
        if self.undisturbed is None:
            return np.zeros(self.kept)
        drift = _ultimates(self.undisturbed)[: self.kept] - self.as_now(_ultimates(self.earned))
        return self._snapped(drift) * (np.arange(self.kept) >= self.now.given.has_prior_row)

    def as_now(self, by_origin: Floats) -> Floats:
        """Of the previous origins: without those that are dropped, and with the prior ones added together."""
        kept = by_origin[self.first :].copy()
        kept[0] += by_origin[: self._absorbed].sum(axis=0)
        return kept

    def _snapped(self, amounts: Floats) -> Floats:
        return np.where(np.abs(amounts) > self._noise, amounts, 0.0)

    def _if_earning(self, amounts: Amounts) -> dict[str, Amounts]:
        """The step is shown only where the previous valuation left a part of its newest origin unearned."""
        return {} if self.earned is self.unselected else {NEWLY_EARNED: amounts}

    def _if_drifting(self, amounts: Amounts) -> dict[str, Amounts]:
        return {DRIFT: amounts} if self._drift.any() else {}

    def _if_remodelled(self, amounts: Amounts) -> dict[str, Amounts]:
        """The step is shown only where this release, or this processor, does not give the signed figure again."""
        return {MODEL: amounts} if self._snapped(np.array(amounts)).any() else {}

    def _opening(self, *names: str) -> str:
        """The label of a walk's first row, which holds these results."""
        is_refitted = self.previous.fingerprint and not self.previous.signed.keys() >= set(names)
        return REFITTED if is_refitted else PREVIOUS

    def ultimates(self) -> pd.DataFrame:
        dropped = self.first - self._absorbed
        origins = (*self.then.given.origins[:dropped], *self.now.given.origins)
        place = np.arange(len(origins))
        is_old, is_new = (place >= dropped) & (place < dropped + self.kept), place >= dropped + self.kept
        refitted = list(map(_ultimates, (self.then, self.restated, self.unselected, self.earned)))
        signed, then, restated, unselected, earned = (
            np.concatenate([each[:dropped], self.as_now(each), np.zeros(is_new.sum())])
            for each in (np.array(self.previous.signed_ultimates or refitted[0]), *refitted)
        )
        carried, now = (np.pad(_ultimates(each), (dropped, 0)) for each in (self.carried, self.now))
        drift = np.pad(self._drift, (dropped, is_new.sum()))
        parts = {
            **self._if_remodelled(then - signed),
            RESTATED: restated - then,
            DROPPED: -restated * (place < dropped),
            **self._if_earning((earned - unselected) * is_old),
            EXPERIENCE: (carried - earned - drift) * is_old,
            NEW: now * is_new,
            CHANGED: (now - carried + unselected - restated) * is_old,
            **self._if_drifting(drift),
        }
        columns = {name: self._snapped(amounts) for name, amounts in parts.items()}
        is_refitted = self.previous.fingerprint and self.previous.signed_ultimates is None
        return with_total(
            origins, {REFITTED if is_refitted else "Previous ultimate": signed, **columns, "Ultimate": now}
        )

    def against_expected(self) -> pd.DataFrame:
        """Part of a period is expected as the pattern runs, and has no percentile."""
        projection = self.restated if self.earned is self.unselected else self.earned
        forecast, cells = projection.forecast, self._expected(projection)
        triangle, expected = forecast.triangle, self.as_now(cells.sum(axis=1))
        weights = np.where(
            projection.unearned != 0, ratio(cells, forecast.cell_mean), by_cell(projection, self.elapsed)
        )
        actual = self.carried.forecast.triangle.latest_diagonal[: self.kept] - self.as_now(triangle.latest_diagonal)
        columns = {"Actual": actual, "Expected": expected, "Difference": self._snapped(actual - expected)}
        frame = with_total(self.now.given.origins[: self.kept], columns)
        frame["Percentile"] = np.nan
        if self.months and not self.months % triangle.development_months:
            draws, origins = np.zeros((triangle.shape[0], forecast.sims)), np.nonzero(triangle.future)[0]
            counted = weights[triangle.future] > 0
            for chunk, sims in forecast.chunks():
                np.add.at(
                    draws[:, sims], origins[counted], chunk.draws[counted] * weights[triangle.future][counted, None]
                )
            draws = self.as_now(draws)
            # What is paid beyond the previous horizon was not forecast.
            reach = triangle.periods_ahead.max(axis=1)[self.first :] * triangle.development_months >= self.months
            reach |= actual == 0
            totals = [*zip(draws, actual, reach, strict=True), (draws[reach].sum(axis=0), actual[reach].sum(), True)]
            frame["Percentile"] = [
                _percentile(forecast.sample(each), amount, self._noise) if is_forecast else np.nan
                for each, amount, is_forecast in totals
            ]
        return with_kinds(frame, share=["Percentile"])

    def _expected(self, projection: Projection) -> Floats:
        """By cell, what one of the previous valuation's projections expected to be paid by now.

        Nothing is paid on exposure before it is earned. So of one that holds all that is earned by now, the whole
        origin's payments are the ones to expect.
        """
        cells = future_cells(projection)
        if projection is self.earned and projection is not self.unselected:
            cells = cells + projection.unearned
        return cells * by_cell(projection, self.elapsed)

    def _at_new_date(self, amounts: Floats, months: Floats) -> float:
        """Of amounts so many months after the previous date, at the forward rates that the previous curve had."""
        discount = self.previous.terms.discount
        return float((amounts * discount(months / 12)).sum() / discount(np.array(self.months / 12)))

    def _value(self, projection: Projection, origins: slice) -> float:
        """Of one of today's projections."""
        triangle = projection.forecast.triangle
        months = (triangle.periods_ahead - self.previous.terms.share_before_end) * triangle.development_months
        amounts = future_cells(projection)
        return self._at_new_date(amounts[origins], self.months + np.maximum(months[origins], 0))

    def _value_left(self, projection: Projection, origins: slice) -> float:
        """Of what one of the previous valuation's projections expected to be unpaid by now."""
        triangle = projection.forecast.triangle
        amounts = future_cells(projection) - self._expected(projection)
        ends = triangle.periods_ahead * triangle.development_months
        left = np.clip(ends - self.months, 0, triangle.development_months)
        months = np.maximum(ends, self.months) - left * self.previous.terms.share_before_end
        return self._at_new_date(amounts[origins], months[origins])

    def present_values(self) -> pd.DataFrame:
        if self.now.given.basis != "paid":
            raise NotForIncurredError
        opening, restated = (
            LineValuation(each, self.previous.terms).present_value for each in (self.then, self.restated)
        )
        closing = LineValuation(self.now, self.terms).present_value
        every, kept, old = slice(None), slice(self.first - self._absorbed, None), slice(self.kept)
        paid = float(self._expected(self.restated).sum())
        rolled, staying = (self._value_left(self.restated, each) for each in (every, kept))
        unselected, earned = (self._value_left(each, kept) for each in (self.unselected, self.earned))
        carried, now = (self._value(each, old) for each in (self.carried, self.now))
        with_new = self._value(self.now, every)
        drift = timing = 0.0
        if self.undisturbed:
            origins = slice(int(self.now.given.has_prior_row), self.kept)
            undisturbed = self._value(self.undisturbed, origins)
            drift = self._drift.sum() * undisturbed / (future_cells(self.undisturbed)[origins].sum() or np.inf)
            # The two valuations' periods end on other dates, and each puts its payments in the middle of its own.
            timing = undisturbed - self._value_left(self.earned, slice(self.first + origins.start, None)) - drift
        signed = self.previous.signed.get("present_value", opening)
        steps = {
            **self._if_remodelled(opening - signed),
            RESTATED: restated - opening,
            "Unwind of discount": rolled + paid - restated + timing,
            "Expected payments": -paid,
            DROPPED: staying - rolled,
            **self._if_earning(earned - unselected),
            EXPERIENCE: carried - earned - drift - timing,
            NEW: with_new - now,
            CHANGED: now - carried + unselected - staying,
            **self._if_drifting(drift),
            "Changed discount rates": closing - with_new,
        }
        amounts = [signed, *self._snapped(np.array(list(steps.values()))), closing]
        return pd.DataFrame({"Step": [self._opening("present_value"), *steps, NOW], "Present value": amounts})

    def capital(self) -> pd.DataFrame:
        """The SCR; and the margin, under the regime that each valuation names or else the other's."""
        return self._capital.copy()

    @lazy
    def _capital(self) -> pd.DataFrame:
        then, now = self.previous.terms, self.terms
        steps = {TERMS: self.then, RESTATED: self.restated, EXPERIENCE_AND_NEW: self.carried}
        steps[CHANGED] = self.now
        lines = [LineValuation.of(self._sides[self.then], then)]
        lines += [LineValuation.of(self._sides[each], now) for each in steps.values()]
        figures, names = {"SCR": [each.scr() for each in lines]}, ["scr"]
        if regime := now.regime or then.regime:
            figures["Margin"] = [margins.margin(each, each.terms.regime or regime) for each in lines]
            names.append(f"margin_{then.regime or regime}")

        amounts = np.transpose(list(figures.values()))
        signed = np.array([self.previous.signed.get(*each) for each in zip(names, amounts[0], strict=True)])
        changes = self._if_remodelled(amounts[0] - signed) | dict(zip(steps, np.diff(amounts, axis=0), strict=True))
        rows = np.array([signed, *map(self._snapped, changes.values()), amounts[-1]])
        return pd.DataFrame({"Step": [self._opening(*names), *changes, NOW], **dict(zip(figures, rows.T, strict=True))})


def _percentile(total: Distribution, amount: float, noise: float) -> float:
    return (total.cdf(amount - noise) + total.cdf(amount + noise)) / 2 if total.sd > noise else np.nan
