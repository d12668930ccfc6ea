"""A stop loss by origin and an adverse development cover, applied to every simulation as its payments fall due.

They come after any quota share or net triangle, and the stop loss comes first. Where payments to date are in a layer
already, that part is taken to have been recovered as it was paid, and the net triangle's history is after it.

In the one-year view a cover gains the rise in its expected recoveries. Those are averaged over what is still unknown
after the year, which is taken to be shaped like the whole error and to hold the variance that the year does not.
"""

from collections.abc import Collection, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from pyreserve.forecast import Chunk, Forecast, Step
from pyreserve.forecast.contract import Chunks
from pyreserve.forecast.derived import Derived
from pyreserve.forecast.next_year import NextYear
from pyreserve.judgement import fields
from pyreserve.judgement.scaled import simulated_means
from pyreserve.judgement.selections import Selections
from pyreserve.support.arrays import Floats, Mask, first_index, frozen, ratio
from pyreserve.support.errors import InputError, UnavailableError
from pyreserve.support.finding import Finding
from pyreserve.support.lazy import lazy
from pyreserve.support.text import in_figures
from pyreserve.triangle import Triangle

# Expected recoveries are tabulated at so many sizes of the total, and of the year's loss.
_POINTS = 400


def in_layer(amounts: Floats, attachment: Floats | float, width: Floats | float) -> Floats:
    return np.clip(amounts - attachment, 0, width)


def _by_calendar(triangle: Triangle, cumulative: Floats) -> Floats:
    """Each origin's latest known amount at the end of each calendar period. A row of prior origins has only today's."""
    developments = np.minimum(
        np.arange(triangle.valuation + 1) - triangle.calendar[:, :1], triangle.latest_development[:, None]
    )
    if triangle.has_prior_row:
        developments[0] = triangle.latest_development[0]
    amounts = np.take_along_axis(np.nan_to_num(cumulative), np.maximum(developments, 0), axis=1)
    return np.where(developments >= 0, amounts, 0.0)


def _by_development(triangle: Triangle, by_calendar: Floats) -> Floats:
    """Shaped like the triangle. Each origin's latest cell stands at the valuation date."""
    is_past = np.arange(triangle.shape[1]) < triangle.latest_development[:, None]
    periods = np.where(is_past, np.minimum(triangle.calendar, triangle.valuation), triangle.valuation)
    return np.take_along_axis(by_calendar, periods, axis=1)


class Cover(NamedTuple):
    """Each origin's stop loss is in money, and attaches at infinity where there is none."""

    stop_losses: Floats
    stop_limits: Floats
    covered: Mask
    attachment: float
    limit: float
    share: float

    @classmethod
    def of(cls, selections: Selections, premium: Floats | None) -> "Cover":
        """`premium` is what is left after any other reinsurance."""
        origins, ratios = selections.triangle.origins, selections.each("stop_loss").astype(float)
        has_stop_loss = ~np.isnan(ratios) & (np.arange(len(origins)) >= selections.triangle.has_prior_row)
        if selections.has("stop_loss_limit") and not has_stop_loss.any():
            raise InputError("stop_loss_limit needs a stop_loss.")
        premium = np.zeros(len(origins)) if premium is None else premium
        if (i := first_index(has_stop_loss & (premium <= 0))) is not None:
            raise InputError(
                f"stop_loss needs a positive premium for origin {origins[i]}: net_premium beside a net triangle."
            )
        limits = selections.each("stop_loss_limit").astype(float)
        covered = selections.each("adverse_cover", False).astype(bool)
        attachment, limit = (selections.one(f"adverse_cover_{name}") for name in ("attachment", "limit"))
        if covered.any() != (attachment is not None) or (
            attachment is None and selections.has("adverse_cover_limit", "adverse_cover_share")
        ):
            raise InputError(
                "An adverse development cover needs both adverse_cover, for its origins, and adverse_cover_attachment."
            )
        if limit is not None and limit <= 0:
            raise InputError("adverse_cover_limit must be positive.")
        return cls(
            np.where(has_stop_loss, ratios * premium, np.inf),
            np.where(np.isnan(limits), np.inf, limits * premium),
            covered,
            attachment or 0.0,
            limit or np.inf,
            selections.one("adverse_cover_share", 1.0),
        )

    def net_of(self, triangle: Triangle) -> Triangle:
        """Its paid and incurred amounts, less what the covers bear of them at each date."""
        paid = _by_calendar(triangle, triangle.values)
        stops = self.stop_losses[:, None], self.stop_limits[:, None]
        kept = paid - in_layer(paid, *stops)
        payments = np.diff(kept, prepend=0)
        adverse = self._shared(np.diff(self._adverse(kept), prepend=0), payments).cumsum(axis=1)
        net = replace(triangle, values=triangle.values - _by_development(triangle, paid - kept + adverse))
        if triangle.incurred is None:
            return net
        incurred = _by_calendar(triangle, triangle.incurred)
        kept_incurred = incurred - in_layer(incurred, *stops)
        on_cases = self._shared(self._adverse(kept_incurred) - self._adverse(kept), kept_incurred - kept)
        ceded = incurred - kept_incurred + adverse + on_cases
        return replace(net, incurred=triangle.incurred - _by_development(triangle, ceded))

    def _adverse(self, cumulative: Floats) -> Floats:
        """What the adverse development cover bears, by calendar period."""
        return self.share * in_layer(cumulative[self.covered].sum(axis=0), self.attachment, self.limit)

    def _shared(self, by_period: Floats, amounts: Floats) -> Floats:
        """Among the covered origins, by the sizes of their amounts in each period."""
        sizes = np.abs(amounts) * self.covered[:, None]
        return sizes * ratio(by_period, sizes.sum(axis=0))

    def recoveries(self, triangle: Triangle, draws: Floats) -> Floats:
        """Shaped like the draws: (future cells, simulations)."""
        origins, periods = np.nonzero(triangle.future)[0], triangle.periods_ahead[triangle.future] - 1
        found, to_date = np.zeros(draws.shape), triangle.latest_diagonal
        recovered = in_layer(to_date, self.stop_losses, self.stop_limits)
        for i in np.flatnonzero(np.isfinite(self.stop_losses)):
            paid = to_date[i] + draws[origins == i].cumsum(axis=0)
            found[origins == i] = np.diff(
                in_layer(paid, self.stop_losses[i], self.stop_limits[i]), axis=0, prepend=recovered[i]
            )
        if not (cells := self.covered[origins]).any():
            return found
        kept, start = (draws - found)[cells], float((to_date - recovered)[self.covered].sum())
        by_period, sizes = np.zeros((2, periods.max() + 1, draws.shape[1]))
        np.add.at(by_period, periods[cells], kept)
        np.add.at(sizes, periods[cells], np.abs(kept))
        reached = in_layer(start + np.pad(by_period, ((1, 0), (0, 0))).cumsum(axis=0), self.attachment, self.limit)
        # A period's recovery is shared among its cells by their sizes.
        found[cells] += np.abs(kept) * ratio(self.share * np.diff(reached, axis=0), sizes)[periods[cells]]
        return found


class Covered(Derived):
    def __init__(self, inner: Forecast, cover: Cover) -> None:
        triangle = cover.net_of(inner.triangle)
        if recovered := float((inner.triangle.latest_diagonal - triangle.latest_diagonal).sum()):
            triangle = triangle.with_findings(
                Finding(
                    "cover_reached",
                    f"Payments to date have reached the cover, by {in_figures(recovered)}. That is taken as "
                    "received, so it is in no reserve, and net payments are after it.",
                )
            )
        super().__init__(inner, triangle)
        self._cover, self.is_sensitive = cover, inner.is_sensitive

    def identity(self, apart_from: Collection[str] = ()) -> bytes:
        return self.inner.identity(apart_from) + b"".join(np.asarray(each).tobytes() for each in self._cover)

    def chunks(self) -> Chunks:
        for chunk, sims in self.inner.chunks():
            yield Chunk(*(each - self._cover.recoveries(self.inner.triangle, each) for each in chunk)), sims

    @lazy
    def cell_mean(self) -> Floats:
        """The best estimate before the cover, less the mean of the simulated recoveries.

        Simulations average a little off the best estimate, by chance or by a bootstrap's bias. Here they are first
        centred on it, or a cover that fixes the net amount would leave that difference in the net reserve.
        """

        def recovered() -> tuple[Floats]:
            inner, triangle = self.inner, self.inner.triangle
            shifts = (inner.cell_mean[triangle.future] - simulated_means(inner))[:, None]
            sums = [self._cover.recoveries(triangle, chunk.draws + shifts).sum(axis=1) for chunk, _ in inner.chunks()]
            return (np.sum(sums, axis=0) / self.sims,)

        means = self.inner.cell_mean.copy()
        means[self.triangle.future] -= self.keep("Simulating the recoveries", recovered)[0]
        return frozen(means)

    @property
    def residuals(self) -> Floats:
        return self.inner.residuals

    def next_year(self) -> NextYear:
        return self.inner.next_year()

    def after_cover(self, losses: Sequence[Floats], factors: Floats) -> Sequence[Floats]:
        before, after = (np.einsum("p,ps->s", factors, each.reductions.by_period) for each in (self.inner, self))
        groups = np.array_split(before.argsort(kind="stable"), min(_POINTS, self.sims))
        errors = np.array([before[group].mean() for group in groups]) - before.mean()
        recoveries = np.array([(before - after)[group].mean() for group in groups])
        unknown = np.sqrt(max(1 - losses[0].var() / (before.var() or np.inf), 0.0))
        years = np.linspace(losses[0].min(), losses[0].max(), _POINTS)
        years = np.union1d(years, np.quantile(losses[0], np.linspace(0, 1, _POINTS)))
        values = np.interp(years[:, None] + unknown * errors, errors, recoveries).mean(axis=1)
        today = np.interp(losses[0], years, values).mean()
        return [np.sort(each - (np.interp(each, years, values) - today)) for each in losses]

    def _log_density(self, incrementals: Floats) -> Floats:
        raise UnavailableError("Under a stop loss or an adverse development cover, the cells have no density.")

    @property
    def steps_to_mean(self) -> list[Step]:
        return [*self.inner.steps_to_mean, Step(fields.REINSURANCE, self.best_estimate - self.inner.best_estimate)]
