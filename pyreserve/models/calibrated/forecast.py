"""The default as a Forecast. The total, each origin, each period and the one-year loss have their own closed forms.

A mean that the actuary has moved from the blend's is no surer for that. The spread widens with the gap, as far as real
outcomes needed it to. The one-year loss is the blend's own whatever is selected, and grows only with a gap above it. So
no choice of averages, and no lower reserve, takes capital away.
"""

from __future__ import annotations  # numpy.random is slow to import, and a closed form never needs it

from collections.abc import Iterator
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from pyreserve.forecast import Chunk, Step
from pyreserve.forecast.contract import Chunks
from pyreserve.forecast.distributions import Distribution, Johnson, JohnsonOrNil
from pyreserve.forecast.exhibits import Exhibit
from pyreserve.forecast.next_year import ReReserving, Revision, Sums, Years
from pyreserve.models.base import ModelOptions
from pyreserve.models.calibrated import cautions, mean, selections, spread
from pyreserve.models.calibrated.alternatives import SETTLED, Alternatives
from pyreserve.models.calibrated.cell_errors import BlendForecast
from pyreserve.models.calibrated.constants import Calibration
from pyreserve.models.calibrated.draws import OriginShapes
from pyreserve.models.calibrated.evidence import Evidence
from pyreserve.models.calibrated.traits import Blend, blend_of
from pyreserve.models.chain_ladder import ChainLadder
from pyreserve.models.forecast import NEXT_YEAR_STREAM
from pyreserve.models.linearised import repeats_for
from pyreserve.models.link_errors import Causes, Errors
from pyreserve.models.selected_ladder import SelectedLadder
from pyreserve.support.arrays import Floats, Mask, random_stream, ratio
from pyreserve.support.finding import Finding
from pyreserve.support.lazy import lazy
from pyreserve.support.recent import Recent
from pyreserve.triangle import Triangle

if TYPE_CHECKING:
    from pyreserve.models.calibrated.one_year import LinearResponse, YearShape

# In years: its triangles had at least this many origins and developments.
_LEAST_YEARS = 5
# A gap from the chain ladder of less than this share of the amount to date gets no warning.
_LEAST_GAP = 0.02
# In a book that has had recoveries, a tail by itself is one with about this chance.
_RECOVERS = 0.1
_JUST_BELOW = 1e-9
# A line is fitted again for each judgement and scenario, nearly always on the same blend. Sizes are in bytes.
_blends: Recent[tuple[Blend, Calibration]] = Recent(20_000_000, lambda kept: 100_000 + 500 * kept[0].cells.size)


def blended(ladder: ChainLadder, calibration: Calibration) -> Blend:
    """Selections move the mean. The noise is still that of every link ratio, which is what was calibrated."""
    plain = ladder.ratios.average(ladder.ratios.complete) if isinstance(ladder, SelectedLadder) else ladder
    # The calibration is kept beside its blend, so no other can come to have its id.
    key = plain.triangle.fingerprint, plain.triangle.part_earned, plain.weights.tobytes(), id(calibration)
    return _blends.get(key, lambda: (_blend_on(plain, calibration), calibration))[0]


def _blend_on(plain: ChainLadder, calibration: Calibration) -> Blend:
    blend = blend_of(Evidence(plain, SETTLED), calibration.settings, calibration.learnt.weights)
    if blend.book.is_empty or not blend.book.stays_positive:
        return blend
    # A thin book's spread can be too wide for its mean, if nothing is to be recovered. Outcomes bore the spread out.
    scores = spread.of_total(calibration.learnt, calibration.settings, blend.traits)
    scale, tails, skew = map(float, spread.shape_of(scores, calibration.settings))
    earned, to_date = float((blend.cells * blend.book.earned).sum()), float(blend.book.evidence.latest.sum())
    sd = min(Johnson.of_scale(0, scale * blend.size, tails, skew).sd, spread.most_sd(max(earned, 0.0) + to_date))
    return blend.lifted(spread.least_mean(earned, sd) - earned) if sd > spread.most_sd(earned) else blend


class CalibratedForecast(BlendForecast):
    """`moves` are what each origin's reserve will be moved by after this fit. Only the spread allows for them."""

    has_own_shapes = True

    def __init__(
        self,
        ladder: ChainLadder,
        model: ModelOptions,
        seed: int,
        calibration: Calibration,
        blend: Blend | None = None,
        moves: Floats | None = None,
    ) -> None:
        self._model, self.calibration, self.blend = model, calibration, blend or blended(ladder, calibration)
        self._moves = np.zeros(ladder.triangle.shape[0]) if moves is None else moves
        super().__init__(ladder, model, seed, self.blend.book.evidence, self._moves)
        self._scores = spread.of_total(calibration.learnt, calibration.settings, self.blend.traits)
        self._size = 0.0 if self.blend.book.is_empty else self.blend.size * self._evidence.unit
        self._cells, self._steps = self._mean()
        blended_mean = float(self.blend.cells.sum()) * self._evidence.unit
        # No more can be recovered than was ever paid, which limits how wide a thin book's spread can be.
        self._floor = 0.0 if self.blend.book.stays_positive else -float(np.abs(ladder.latest).sum())
        widest = spread.most_sd(max(blended_mean, self._cells.sum() + self._moves.sum(), 0.0) - self._floor)
        self._size *= min(widest / (self._closed_form_of(self._scores, 0.0).sd or np.inf), 1.0)
        self.unselected = self._closed_form_of(self._scores, blended_mean)
        self.means = self._cells[self.triangle.future[:, 1:]]
        self._gaps = self._gaps_from_the_blend()
        self.gap = float((self._gaps * self._earned).sum())
        sd = float(np.sqrt(self.errors.variance)) if self.selected or self._is_part_earned else self.unselected.sd
        if self.selected and self.selected.tail.amounts is not None and self.blend.book.stays_positive:
            sd = min(sd, widest)  # the method's own tail does not take it past that limit
        self.closed = replace(self._shape(sd), mean=self.best_estimate, sd=sd)

    def _shape(self, sd: float) -> Johnson:
        """Of the total that is earned, once it has been moved."""
        if self._is_part_earned:
            sd = float(np.sqrt(self.errors.variance_of(self._earned)))
        reserves = (self._cells.sum(axis=1) + self._moves) * self.triangle.earned
        return spread.seldom_below(replace(self.unselected, mean=float(reserves.sum()), sd=sd), self._floor)

    def beside(self, moves: Floats) -> CalibratedForecast:
        return CalibratedForecast(self.ladder, self._model, self.seed, self.calibration, self.blend, moves)

    def _gaps_from_the_blend(self) -> Floats:
        """By cell. Where the ladder has a tail, the blend has its own for as long."""
        blended = self.blend.cells * self._evidence.unit
        if self.selected and len((tail := self.selected.tail).factors):
            amounts = tail.amounts
            if amounts is None:
                own = self.blend.own_tail(self.calibration.learnt.tail)
                amounts = own.amounts * own.within(tail.years or np.inf)
            blended = np.hstack([blended, selections.spread_over(amounts, tail)])
        return self._cells + self._moved - blended

    @lazy
    def _moved(self) -> Floats:
        """The moves, by cell."""
        ahead = self.triangle.future[:, 1:].astype(float)
        sizes = np.where(np.abs(self._cells).any(axis=1, keepdims=True), np.abs(self._cells), ahead)
        return self._moves[:, None] * ratio(sizes, sizes.sum(axis=1, keepdims=True))

    def _widening(self, gap: float) -> float:
        scale = np.exp(self._scores[0]) * self._size
        return float(spread.widening(np.array(gap), scale, self.calibration.learnt.selected))

    @lazy
    def errors(self) -> Errors:  # type: ignore[override]
        """The tail's and the loss ratios' errors come on top of the calibrated variance."""
        selected, cells = self.selected, self._cells
        shocks = selected.shocks(cells, self._exposure_weights) if selected else np.zeros((0, len(self.means)))
        return self._errors(cells, (self.unselected.sd * self._widening(self.gap)) ** 2, shocks)

    def _closed_form_of(self, scores: Floats, mean: float) -> Johnson:
        scale, tails, skew = map(float, spread.shape_of(scores, self.calibration.settings))
        return Johnson.of_scale(mean, scale * self._size, tails, skew)

    def _mean(self) -> tuple[Floats, list[Step]]:
        """The future increments, (origins, links), and the steps to them."""
        found, unit, path = self.blend.book.projections, self._evidence.unit, self.blend.path
        labels = [selections.SMOOTHED, selections.level_label(bool(found.has_premium.any())), selections.PACE]
        if self.selected and not np.array_equal(self.selected.averaged.weights, self._evidence.ladder.weights):
            path = self._path(Evidence(self.selected.averaged, SETTLED))
        if found.has_incurred.any():
            labels.append(selections.CASE_RESERVES)
        else:
            path = path[:-1]
        if self.blend.lift is not None:
            path, labels = [*path, path[-1] + self.blend.lift], [*labels, selections.THIN_BOOK]
        if not self.selected:
            return path[-1] * unit, selections.steps_along(path, labels, unit)
        return selections.with_selections(path, labels, self.selected, unit)

    @property
    def _named_weights(self) -> dict[str, Floats]:
        return self.selected.exposure.named if self.selected else {}

    @property
    def _exposure_weights(self) -> dict[str, Floats]:
        """Each origin's, on the methods whose loss ratios are typed. The error of Cape Cod's is in the calibration."""
        return {name: each for name, each in self._named_weights.items() if name != "cape_cod"}

    def _revisions(self) -> tuple[Revision, ...]:
        return self._revisions_of(self._exposure_weights)

    def _path(self, evidence: Evidence) -> list[Floats]:
        settings = self.calibration.settings
        found = Alternatives.of(evidence, settings)
        return mean.path(found, mean.shares(found, self.calibration.learnt.weights, settings))

    def _reserved(self, ladder: ChainLadder) -> Floats:
        evidence = Evidence(ladder, SETTLED)
        return self._path(evidence)[-1] * evidence.unit

    # Parts of the total.

    def _part(self, cells: Mask) -> JohnsonOrNil:
        """Of the sum of some future cells, (origins, links).

        As selections or a tail move it from the blend's, its shape goes towards the total's, and it is less often nil.
        """
        evidence, settings, regression = self._evidence, self.calibration.settings, self.calibration.learnt.part
        links, amount = len(evidence.variances), float(self._cells[cells].sum())
        before_tail = cells[:, :links]
        sizes, shares, traits = self.blend.of_parts(self.blend.book.parts(before_tail[None]))
        scores = self._scores + (1 - shares) * spread.scores(regression, traits)[:, 0]
        scale, tails, skew = map(float, spread.shape_of(scores, settings))
        nil = spread.chance_of_nil(regression.score(spread.NIL, traits), shares, settings).item()
        size, blended = (
            sizes.item() * self._size / self.blend.size,
            float(self.blend.cells[before_tail].sum()) * evidence.unit,
        )
        own = JohnsonOrNil.of_scale(blended, scale * size, tails, skew, nil)
        variance = own.sd**2 + float(self._gaps[cells].sum()) ** 2
        if self.selected:
            added = self.errors.variance_of(cells.astype(float)) - self._before_tail[0].variance_of(
                before_tail.astype(float)
            )
            variance += max(added, 0.0)
        kept = size / ((size + abs(amount - blended)) or 1.0)
        tails, skew = kept * tails + (1 - kept) * self.closed.tails, kept * skew + (1 - kept) * self.closed.skew
        part = JohnsonOrNil(
            amount + float(self._moved[cells].sum()), float(np.sqrt(variance)), tails, skew, nil * kept**2
        )
        if self.blend.book.stays_positive:
            return spread.seldom_below(part, 0.0)
        if self.triangle.basis == "paid" and amount > blended:  # more payments make a recovery no likelier
            chance = own.cdf(-own.sd * _JUST_BELOW) if before_tail.any() else 0.0
            return spread.seldom_below(part, 0.0, max(chance, _RECOVERS))
        return part

    def closed_form(self, weights: Floats, mean: float) -> Johnson | JohnsonOrNil:
        """That of the cells with any weight, stretched as the weights stretch their errors."""
        ahead, by_link = self.triangle.future[:, 1:], weights[:, 1:]
        cells = ahead & (by_link != 0)
        is_whole = (cells == ahead)[:, : len(self._evidence.variances)].all()
        if is_whole or not cells.any():
            return replace(self.closed, mean=mean, sd=float(np.sqrt(self.errors.variance_of(by_link))))
        part, stretch = self._part(cells), np.abs(by_link[cells])
        if stretch.min() == stretch.max():
            return replace(part, mean=mean, sd=part.sd * float(stretch[0]))
        share = self.errors.variance_of(by_link) / (self.errors.variance_of(cells.astype(float)) or 1.0)
        return replace(part, mean=mean, sd=part.sd * float(np.sqrt(share)))

    @lazy
    def _origins(self) -> list[Johnson | JohnsonOrNil]:
        rows = np.eye(self.triangle.shape[0])[:, :, None] * np.ones(self.triangle.shape[1])
        return list(map(self.closed_form, rows, self.origin_best_estimates.tolist()))

    def origin_distributions(self) -> Iterator[Distribution]:
        return iter(self._origins)

    def weighted_distribution(self, weights: Floats) -> Distribution:
        by_cell = np.append(0.0, weights)[self.triangle.periods_ahead]
        return self.closed_form(by_cell, float((weights * self.period_best_estimates).sum()))

    def period_distributions(self) -> Iterator[Distribution]:
        return map(self.weighted_distribution, np.eye(len(self.period_best_estimates)))

    # Draws.

    @lazy
    def _origin_shapes(self) -> OriginShapes:
        return OriginShapes(self.errors, self._origins, self.closed, self._earned)

    def _drawn(self, causes: Causes) -> Floats:
        draws = self._origin_shapes.of_errors(self.errors.whole(causes))
        draws += self.means[:, None]
        return draws

    def draw(self, random: np.random.Generator, size: int) -> Chunk:
        causes = self.errors.causes(random, size)
        means = self._origin_shapes.given_parameters(self.errors.of_parameters(causes))
        means += self.means[:, None]
        return Chunk(self._drawn(causes), means)

    def summed_chunks(self, weights: Floats) -> Chunks:
        mean, error = (weights * self.means).sum(), self._origin_shapes.sum_given_parameters(weights)

        def draw(random: np.random.Generator, sims: slice) -> Chunk:
            causes = self.errors.causes(random, sims.stop - sims.start)
            return Chunk(self._drawn(causes), mean + error(causes)[None])

        return self._in_chunks(draw)

    def _chunks_to_reduce(self) -> Chunks:
        return self.summed_chunks(np.ones(len(self.means)))

    @lazy
    def one_year_loss(self) -> Johnson:
        """Of what is earned: undiscounted, and before any tail."""
        own = spread.scores(self.calibration.learnt.one_year, self.blend.traits)
        scores = spread.as_learnt(self.calibration.learnt, self.blend.traits) + (1 - self.blend.emerging) * own
        loss = self._closed_form_of(spread.with_shock(scores, self.calibration.settings.calendar_shock), 0.0)
        return replace(loss, sd=loss.sd * float(np.hypot(1, max(self.gap, 0.0) / (self.unselected.sd or 1.0))))

    @lazy
    def _response(self) -> LinearResponse:
        from pyreserve.models.calibrated.one_year import LinearResponse
        from pyreserve.models.calibrated.refitting import Refit

        short, year = self._evidence.triangle, self._year_cells[:, : self.triangle.edge]
        expected = (self.blend.cells * self._evidence.unit)[year[:, 1:]]
        in_tail = self.selected.tail.growth_by_link if self.selected else np.zeros(0)
        refit = Refit(short, year, expected, in_tail, self._reserved)
        is_paid = self._year_cells[self.triangle.future]
        return LinearResponse(self._before_tail[0], year[:, 1:], is_paid, refit, self.means)

    def _re_reserving(self) -> ReReserving:
        return self._response if self._year_cells.any() else super()._re_reserving()

    @lazy
    def _year_shape(self) -> YearShape:
        from pyreserve.models.calibrated.one_year import YearShape

        cells = self._year_cells[:, 1 : self.triangle.edge]
        before_tail = self._earned * (np.arange(self._earned.shape[1]) < self.triangle.edge - 1)
        reactions = self._response.reactions(before_tail[self.triangle.future[:, 1:]])
        return YearShape(self._before_tail[0], cells, reactions, self.one_year_loss)

    @property
    def _year_repeats(self) -> int:
        return repeats_for(self.one_year_loss)

    def _draw_years(self, random: np.random.Generator, size: int) -> Years:
        if not self._year_cells.any():
            return super()._draw_years(random, size)
        drawn, _ = self._before_tail[0].draw_first(self._year_cells[:, 1 : self.triangle.edge], random, size)
        normal = np.add(drawn.process, drawn.parameter, out=drawn.parameter)
        return self._year_shape.years(np.add(normal, drawn.shocks, out=drawn.shocks), drawn.process, normal)

    def _year_sums(self, sims: int) -> Sums | None:
        def sums(weights: Floats, of_noise: Floats) -> Floats:
            scores = random_stream(self.seed, 0, NEXT_YEAR_STREAM, 1).standard_normal((2, sims))
            return self._year_shape.sums(self._response.reactions(weights), of_noise, scores)

        return sums if self._year_cells.any() else None

    def _paired_years(self) -> Iterator[Years]:
        """From the same normal errors as the forecast's own draws."""
        rows = self._year_cells[self.triangle.future]
        if not rows.any():
            yield from super()._paired_years()
            return
        for random, sims in self._streams():
            both, parameter = (each[rows] for each in self.errors.draw(random, sims.stop - sims.start))
            yield self._year_shape.years(both, both - parameter, None)

    # What is said of it.

    def exhibit(self) -> Exhibit:
        from pyreserve.models.calibrated.exhibit import evidence  # it needs pandas

        def fit(earlier: Triangle) -> CalibratedForecast:
            whole = replace(earlier, part_earned=())
            return CalibratedForecast(ChainLadder(whole, is_strict=False), self._model, self.seed, self.calibration)

        return evidence(self.blend, self.calibration, fit, self._has_part_period)

    def steps_to_quantile(self, p: float) -> list[Step]:
        if_agreed = spread.of_total(
            self.calibration.learnt, self.calibration.settings, self.blend.traits | {"disagreement": 0.0}
        )
        scale, agreed = (
            float(np.exp(each[0])) * self._size / self._evidence.unit for each in (self._scores, if_agreed)
        )
        return self._steps_to_quantile(p, agreed, scale * self._widening(self.gap))

    @property
    def diagnostics(self) -> dict[str, float]:
        return self._diagnostics(self.blend.book.projections.error.item())

    def _differences(self) -> Iterator[str]:
        if self._years_of_data < _LEAST_YEARS:
            yield f"has fewer than {_LEAST_YEARS} years"
        yield from super()._differences()

    @property
    def _spread_warnings(self) -> Iterator[Finding]:
        if self.blend.book.is_empty or self.blend.traits["thinness"] > cautions.THIN:
            return iter(())
        found = self.blend.book.projections
        traits = (found.error / found.size).item(), found.size.item()
        return self._unlike("annual triangles, nearly all from the US", traits, self.calibration.ranges)

    @property
    def model_warnings(self) -> tuple[Finding, ...]:
        reserves = self.origin_best_estimates
        return (
            *self.ladder.warnings(is_adjusted=cautions.are_reserved(reserves), are_certain=False),
            *self._spread_warnings,
            *cautions.thin(self.blend),
            *self._far_from_the_ladder(_LEAST_GAP),
            *cautions.far_origins(self.blend, reserves, self.ladder.reserves),
            *cautions.changed_volumes(self.blend, self.selected),
        )
