"""From last period's valuation to this one's. Each walk passes through the same projections, so its parts add up.

In turn: as it was signed; as this release values the same inputs, which is a change of model; on restated history; with
what has been earned since; with the same selections on the new triangle; and as it is now. A selected best estimate
belongs to its own date, so taking out the old one and putting in the new are changed assumptions.
"""

from typing import TypeVar

import numpy as np
import pandas as pd

from pyreserve.forecast.distributions import Distribution
from pyreserve.judgement.projecting import project
from pyreserve.judgement.projection import Projection, Projections
from pyreserve.review.spec.previous import Previous
from pyreserve.review.valuation.expected import elapsed_shares, to_whole_origins
from pyreserve.risk import margins
from pyreserve.risk.line_valuation import LineValuation
from pyreserve.risk.terms import Terms
from pyreserve.support.arrays import Floats
from pyreserve.support.errors import InputError, NotForIncurredError
from pyreserve.support.frames import with_kinds, with_total

RESTATED, DROPPED, EXPERIENCE = "Restated history", "Dropped origins", "Experience"
NEWLY_EARNED, NEW, CHANGED = "Newly earned", "New origins", "Changed assumptions"
MODEL = "Change of model"
PREVIOUS, NOW = "Previous", "Now"
# In place of PREVIOUS, where the submission of an earlier release did not keep the figure for each line.
REFITTED = "Previous, refitted"

Amounts = TypeVar("Amounts", float, Floats)


def _ultimates(projection: Projection) -> Floats:
    forecast = projection.forecast
    return forecast.triangle.latest_diagonal + forecast.origin_best_estimates


class RollForward:
    def __init__(self, projections: Projections, terms: Terms, previous: Previous) -> None:
        self.terms, self.previous, given = terms, previous, projections.given
        self._grosses: dict[Projection, Projection] = {}
        self.now, self.then = self._retained(projections), self._retained(previous.projections)
        self.first, self.months = previous.dropped(given), previous.months_to(given, projections.gross.interim)
        self.kept = self.then.given.shape[0] - self.first
        history, unselected = previous.restated(given), previous.without_selected()
        try:
            self.restated = (
                self.then if history is previous.triangle else self._retained(project(history, previous.recipe))
            )
            self.unselected = self.restated if unselected is previous.recipe else project(history, unselected).retained
            earned = previous.as_earned(projections.gross)
            self.earned = project(history, earned).retained if earned else self.unselected
            carried = previous.applied_to(projections.gross)
            self.carried = self._retained(project(given, carried))
        except InputError as error:
            raise InputError(f"The previous method and selections cannot be applied to the new data: {error}") from None
        # So many of the previous origins have since been taken into the row of prior ones.
        self._absorbed = self.first if given.has_prior_row else 0
        self._elapsed = elapsed_shares(self.restated, self.months)
        self._noise = 1e-10 * float(np.abs(given.latest_diagonal).sum())

    def _retained(self, projections: Projections) -> Projection:
        """Its gross projection is noted, for the recoverables in a margin."""
        self._grosses[projections.retained] = projections.gross
        return projections.retained

    def _as_now(self, by_origin: Floats) -> Floats:
        """Of the previous origins: without those that are dropped, and with the prior ones added together."""
        kept = by_origin[self.first :].copy()
        kept[0] += by_origin[: self._absorbed].sum(axis=0)
        return kept

    def _snapped(self, amounts: Floats) -> Floats:
        return np.where(np.abs(amounts) > self._noise, amounts, 0.0)

    def _if_earning(self, amounts: Amounts) -> dict[str, Amounts]:
        """The step is shown only where the previous valuation left a part of its newest origin unearned."""
        return {} if self.earned is self.unselected else {NEWLY_EARNED: amounts}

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
            np.concatenate([each[:dropped], self._as_now(each), np.zeros(is_new.sum())])
            for each in (np.array(self.previous.signed_ultimates or refitted[0]), *refitted)
        )
        carried, now = (np.pad(_ultimates(each), (dropped, 0)) for each in (self.carried, self.now))
        parts = {
            **self._if_remodelled(then - signed),
            RESTATED: restated - then,
            DROPPED: -restated * (place < dropped),
            **self._if_earning((earned - unselected) * is_old),
            EXPERIENCE: (carried - earned) * is_old,
            NEW: now * is_new,
            CHANGED: (now - carried + unselected - restated) * is_old,
        }
        columns = {name: self._snapped(amounts) for name, amounts in parts.items()}
        is_refitted = self.previous.fingerprint and self.previous.signed_ultimates is None
        return with_total(
            origins, {REFITTED if is_refitted else "Previous ultimate": signed, **columns, "Ultimate": now}
        )

    def against_expected(self) -> pd.DataFrame:
        """Part of a period is expected as the pattern runs, and has no percentile."""
        projection = self.restated if self.earned is self.unselected else self.earned
        forecast, weights = projection.forecast, self._gone(projection) * self._as_earned_since(projection)
        triangle = forecast.triangle
        expected = self._as_now((weights * forecast.cell_mean).sum(axis=1))
        actual = self.carried.forecast.triangle.latest_diagonal[: self.kept] - self._as_now(triangle.latest_diagonal)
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
            draws = self._as_now(draws)
            # What is paid beyond the previous horizon was not forecast.
            reach = triangle.periods_ahead.max(axis=1)[self.first :] * triangle.development_months >= self.months
            reach |= actual == 0
            totals = [*zip(draws, actual, reach, strict=True), (draws[reach].sum(axis=0), actual[reach].sum(), True)]
            frame["Percentile"] = [
                _percentile(forecast.sample(each), amount, self._noise) if is_forecast else np.nan
                for each, amount, is_forecast in totals
            ]
        return with_kinds(frame, share=["Percentile"])

    def _gone(self, projection: Projection) -> Floats:
        """Of each cell of one of the previous valuation's projections, the share that was to be paid by now."""
        ahead = projection.forecast.triangle.periods_ahead
        by_period = np.pad(self._elapsed, ((0, 0), (1, max(ahead.max() - self._elapsed.shape[1], 0))))
        return np.take_along_axis(by_period, ahead, axis=1)

    def _as_earned_since(self, projection: Projection) -> Floats:
        """A factor on each origin's payments since, where the projection holds all that has been earned by now."""
        is_to_date = projection is self.earned and projection is not self.unselected
        return to_whole_origins(projection)[:, None] if is_to_date else np.ones((1, 1))

    def _value(self, projection: Projection, origins: slice, is_previous: bool = False) -> float:
        """At the new date, at the forward rates that the previous curve had for it."""
        forecast, terms = projection.forecast, self.previous.terms
        triangle, amounts = forecast.triangle, forecast.cell_mean
        months = self.months + (triangle.periods_ahead - terms.share_before_end) * triangle.development_months
        if is_previous:
            amounts = amounts * (1 - self._gone(projection) * self._as_earned_since(projection))
            ends = triangle.periods_ahead * triangle.development_months
            left = np.clip(ends - self.months, 0, triangle.development_months)
            months = np.maximum(ends, self.months) - left * terms.share_before_end
        future = triangle.future[origins]
        factors = continued_discount(terms, np.append(months[origins][future], self.months) / 12)
        return float((amounts[origins][future] * factors[:-1]).sum() / factors[-1])

    def present_values(self) -> pd.DataFrame:
        if self.now.given.basis != "paid":
            raise NotForIncurredError
        opening, restated = (
            LineValuation(each, self.previous.terms).present_value for each in (self.then, self.restated)
        )
        closing = LineValuation(self.now, self.terms).present_value
        every, kept, old = slice(None), slice(self.first - self._absorbed, None), slice(self.kept)
        paid = float(np.nansum(self._gone(self.restated) * self.restated.forecast.cell_mean))
        rolled, staying = (self._value(self.restated, each, is_previous=True) for each in (every, kept))
        unselected, earned = (self._value(each, kept, is_previous=True) for each in (self.unselected, self.earned))
        carried, now = (self._value(each, old) for each in (self.carried, self.now))
        with_new = self._value(self.now, every)
        signed = self.previous.signed.get("present_value", opening)
        steps = {
            **self._if_remodelled(opening - signed),
            RESTATED: restated - opening,
            "Unwind of discount": rolled + paid - restated,
            "Expected payments": -paid,
            DROPPED: staying - rolled,
            **self._if_earning(earned - unselected),
            EXPERIENCE: carried - earned,
            NEW: with_new - now,
            CHANGED: now - carried + unselected - staying,
            "Changed discount rates": closing - with_new,
        }
        amounts = [signed, *self._snapped(np.array(list(steps.values()))), closing]
        return pd.DataFrame({"Step": [self._opening("present_value"), *steps, NOW], "Present value": amounts})

    def capital(self) -> pd.DataFrame:
        """The SCR; and the margin, under the regime that each valuation names or else the other's."""
        then, now = self.previous.terms, self.terms
        steps = {"Changed terms": self.then, RESTATED: self.restated, "Experience and new origins": self.carried}
        steps[CHANGED] = self.now
        lines = [LineValuation(self.then, then, self._grosses[self.then])]
        lines += [LineValuation(each, now, self._grosses[each]) for each in steps.values()]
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


def continued_discount(terms: Terms, years: Floats) -> Floats:
    """Past the end of a curve its last spot rate goes on. The next valuation's own curve then takes over."""
    if terms.curve is None:
        return terms.discount(years)
    end, rate = terms.curve[-1]
    return terms.discount(np.minimum(years, end)) * (1 + rate) ** -np.maximum(years - end, 0)
