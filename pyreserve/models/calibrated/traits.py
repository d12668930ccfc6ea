"""The traits of a book, and of a sum of some of its future cells. Each is free of the unit of money.

The calibration's triangles were annual. So a finer book's traits are those of the same amounts by year, where there
are years enough, and its spread hardly depends on its grain.
"""

import copy
from typing import NamedTuple

import numpy as np

from pyreserve.models.calibrated import mean, tail, views
from pyreserve.models.calibrated.alternatives import SETTLED, Alternatives, yearly_amount
from pyreserve.models.calibrated.constants import BlendSettings, LearntRegression, Traits, Weights
from pyreserve.models.calibrated.edge import Edge, is_finished
from pyreserve.models.calibrated.evidence import Evidence
from pyreserve.models.calibrated.thin import cells_that_moved
from pyreserve.models.chain_ladder import ChainLadder
from pyreserve.models.link_errors import Errors
from pyreserve.support.arrays import Floats, Mask, ratio
from pyreserve.support.lazy import lazy
from pyreserve.triangle import horizon
from pyreserve.triangle.prior_row import without_prior_row
from pyreserve.triangle.years import in_years

# The newest year's volume is compared with that of so many years before it, and a change counts from about this size.
_EARLIER_YEARS, _USUAL_CHANGE = 3, 0.1
# A finer book is taken by year if it then has so many origins and developments.
_LEAST_ANNUAL_SHAPE = (5, 3)
# Of an origin's premium, this share is still at risk after each year.
_PREMIUM_FADES = 0.6
# A tail of less than this share of the reserve is none.
_LEAST_TAIL = 0.002
# These only keep a division or a logarithm finite.
_TINY, _LEAST_SHARE = 1e-12, 1e-3


class Parts(NamedTuple):
    """Sums of future cells, and what can be said of each before anything is learnt. `cells` marks them.

    `error` is Mack's standard error, and `movement` what the cells usually move by, in either direction. `horizon` and
    `age` are the mean years from the valuation date and from the origin's start.
    """

    cells: Mask
    error: Floats
    movement: Floats
    horizon: Floats
    age: Floats


class BookOfClaims:
    """What can be said of a triangle before anything is learnt. Amounts are in the `evidence`'s units.

    `earned` is the share of each future cell's origin that is earned. The total that is calibrated is of that share, or
    an origin of a few months would widen all the others.
    """

    def __init__(self, evidence: Evidence, settings: BlendSettings) -> None:
        self.evidence, self.settings, self.projections = evidence, settings, Alternatives.of(evidence, settings)
        triangle, smoothed = evidence.triangle, self.projections.smoothed
        found = self.projections
        entering = evidence.entering(smoothed + found.is_too_young * (found.level - smoothed))
        self.earned = triangle.earned[:, None] * np.ones(smoothed.shape)
        self.by_own_amounts = self.earned * (1 - found.is_too_young)
        self.movement = np.abs(entering) * evidence.sizes
        # What the reserve would gain if the latest year's link ratios went on. It is too noisy to move the mean.
        self.latest_year = float(
            ((views.latest_year(evidence, found.growth[0]) - smoothed) * self.by_own_amounts).sum()
        )
        self.years_back = (triangle.valuation - triangle.calendar[:, 0]) // triangle.periods_in_a_year
        self.years = triangle.edge / triangle.periods_in_a_year
        self.idle, self.releases = self._idle_and_releases()

    def _idle_and_releases(self) -> tuple[float, float]:
        """Of each origin year's calendar years after its first: the share that all but stood still; and the share of
        all their movement that was downwards."""
        evidence, triangle = self.evidence, self.evidence.triangle
        back = (triangle.valuation - triangle.calendar[:, 1:]) // triangle.periods_in_a_year
        counted = (evidence.before > 0) & (back < self.years_back[:, None])
        places = (self.years_back[:, None] * (self.years_back.max() + 1) + back)[counted]
        moved, usual = (
            np.bincount(places, each[counted]) for each in (evidence.increments, evidence.before * evidence.sizes)
        )
        idle = np.exp(-((moved[usual > 0] / (self.settings.idle * usual[usual > 0] + _TINY)) ** 2))
        return float(idle.sum() / max(len(idle), 1)), float(np.maximum(-moved, 0).sum() / (np.abs(moved).sum() + _TINY))

    @property
    def is_empty(self) -> bool:
        """Whether it has no amount of any kind, and no premium."""
        triangle = self.evidence.triangle
        given = (each for each in (triangle.values, triangle.incurred, triangle.premium) if each is not None)
        return not any(np.nan_to_num(each).any() for each in given)

    @property
    def stays_positive(self) -> bool:
        """Whether a negative reserve must be rare."""
        return self.evidence.triangle.basis == "paid" and self.has_never_fallen

    @lazy
    def has_never_fallen(self) -> bool:
        return not (self.evidence.ladder.snap(np.nan_to_num(self.evidence.triangle.incrementals)) < 0).any()

    @lazy
    def _errors(self) -> Errors:
        evidence = self.evidence
        entering = evidence.entering(self.projections.smoothed) * (1 - self.projections.is_too_young)
        of_factors = ratio(evidence.variances, evidence.volumes)
        return Errors(1 + evidence.growth, evidence.ahead, entering, evidence.variances, of_factors)

    @lazy
    def emerging(self) -> float:
        """The share of the process variance that comes to light in the next year."""
        variances = self._errors.noise * (self._errors.leverage * self.earned) ** 2 + _TINY**2 * self.evidence.ahead
        return float(ratio(variances[self.evidence.triangle.next_year[:, 1:]].sum(), variances.sum(), 1.0))

    def parts(self, cells: Mask) -> Parts:
        """`cells` is (parts, origins, links)."""
        triangle, movement = self.evidence.triangle, cells * self.movement
        sums = movement.sum(axis=(1, 2))
        months = triangle.development_months
        ages = triangle.first_age + months * np.arange(1, triangle.shape[1])
        years_ahead, age = (
            ratio((movement * each).sum(axis=(1, 2)), sums, 12.0) / 12
            for each in (months * triangle.periods_ahead[:, 1:], ages)
        )
        errors = np.sqrt([self._errors.variance_of(each.astype(float)) for each in cells])
        found = self.projections
        of_young = found.between_origins.item() * (cells * np.abs(found.level) * found.is_too_young).sum(axis=(1, 2))
        return Parts(cells, np.hypot(errors, of_young), sums, years_ahead, age)


class Blend:
    """A book with its mean. `path` has the future increments at each step, and `size` measures the earned total.

    A finer book takes its traits and its size from the same one `by_year`, where that is given.
    """

    def __init__(self, book: BookOfClaims, weights: Weights, by_year: "Blend | None" = None) -> None:
        self.book = book
        self.shares = mean.shares(book.projections, weights, book.settings)
        self.path = mean.path(book.projections, self.shares)
        self.cells = self.path[-1]
        self._sizes = np.abs(self.cells) * book.earned
        self.size = self.own_size = float(np.hypot(self._sizes.sum(), self._least_size))
        if by_year:
            self.size = by_year.size * by_year.book.evidence.unit / book.evidence.unit * self._beyond(by_year)
        self.traits: dict[str, float] = by_year.traits if by_year else self._traits()
        self._by_year = by_year or self
        self.lift: Floats | None = None

    def lifted(self, amount: float) -> "Blend":
        """With so much more in its earned total, which falls as the curve of the book's movements does."""
        evidence, premium = self.book.evidence, self.book.evidence.triangle.premium
        shape = evidence.ahead * (evidence.sizes + _TINY)
        if premium is not None and (shape * premium[:, None] > 0).any():
            shape = shape * np.maximum(premium, 0)[:, None]
        blend = copy.copy(self)
        blend.lift = amount * ratio(shape, np.array((shape * self.book.earned).sum()))
        blend.cells = self.cells + blend.lift
        return blend

    def _beyond(self, by_year: "Blend") -> float:
        """The size of all the future cells, over that of those which whole years of origins and development reach."""
        triangle, annual = self.book.evidence.triangle, by_year.book.evidence.triangle
        in_a_year = 12 // triangle.origin_months
        later_in_year = (np.arange(triangle.shape[0]) - triangle.shape[0]) % in_a_year * triangle.origin_months
        ages = later_in_year[:, None] + 12 * horizon.ages(triangle)[1:]
        return float(
            self.own_size / np.hypot(self._sizes[ages <= 12 * horizon.ages(annual)[-1] + 0.5].sum(), self._least_size)
        )

    @property
    def _least_size(self) -> float:
        settings, cases = self.book.settings, self.book.projections.case_reserves.sum()
        return float(np.hypot(settings.least_size * yearly_amount(self.book.evidence), settings.least_of_cases * cases))

    @property
    def emerging(self) -> float:
        return self._by_year.book.emerging

    def _traits(self) -> dict[str, float]:
        book, found, settings = self.book, self.book.projections, self.book.settings
        triangle, sizes = book.evidence.triangle, self._sizes
        on_incurred = float((self.shares.incurred * sizes).sum()) / self.size
        variance = ((1 - on_incurred) * found.error**2 + on_incurred * found.incurred_error**2).item()
        noise = variance / self.size**2 + settings.least_noise**2
        moves = np.append(
            np.diff([(each * book.by_own_amounts).sum() for each in self.path]), settings.latest_year * book.latest_year
        )
        in_next_year, edge = sizes[triangle.next_year[:, 1:]].sum(), Edge(*found.edge[0].tolist())
        return {
            "noise": float(np.log(noise) / 2),
            "slowing": float(np.log(edge.decay / edge.early_decay)),
            "disagreement": float(np.log1p((moves**2).sum() / self.size**2 / noise) / 2),
            "change of volume": self._change_of_volume(),
            "years": float(np.log(book.years)),
            "idle": book.idle,
            "releases": float(np.sqrt(book.releases + _LEAST_SHARE)),
            "never fell": float(book.has_never_fallen),
            "premium": found.has_premium.item(),
            "case reserves": found.has_incurred.item(),
            "weight on incurred": on_incurred,
            "incurred basis": float(triangle.basis != "paid"),
            **self._traits_if_thin(),
            "paid next year": float(np.log((in_next_year + _TINY) / (sizes.sum() + _TINY) + _LEAST_SHARE)),
        }

    def _traits_if_thin(self) -> dict[str, float]:
        evidence = self.book.evidence
        is_empty = evidence.sign * evidence.latest[self.book.years_back <= _EARLIER_YEARS] <= 0
        premium = (
            np.zeros(len(evidence.latest)) if (given := evidence.triangle.premium) is None else np.maximum(given, 0)
        )
        unseen = (premium / evidence.unit * _PREMIUM_FADES**self.book.years_back * self.book.earned[:, 0]).sum()
        return {
            "thinness": self.book.projections.thinness.item(),
            "cells that moved": float(np.log1p(cells_that_moved(evidence))),
            "newest years empty": float(is_empty.mean()) if len(is_empty) else 1.0,
            "premium at risk": float(np.log1p(unseen / self.size)),
            "reserve over amounts": float(np.log(self.size / yearly_amount(evidence))),
        }

    def tail_evidence(self) -> tuple[tail.TailEvidence, dict[str, float]]:
        """With the traits that the tail's regression reads."""
        found, evidence = self.book.projections, self.book.evidence
        edge = Edge(*found.edge[0].tolist())
        ultimates = np.maximum(evidence.sign * (evidence.latest + self.cells.sum(axis=1)), 0)
        own = edge.growth, found.incurred_growth.item(), found.has_incurred.item()
        traits = self.traits | tail.traits_of(edge, self.book.years) | {"mute payments": found.is_paid_mute.item()}
        return tail.TailEvidence(ultimates, found.open_at_the_edge[:, 0], *map(np.array, own)), traits

    def own_tail(self, learnt: LearntRegression) -> tail.OwnTail:
        evidence, (found, traits) = self.book.evidence, self.tail_evidence()
        amounts = tail.amounts(found, learnt, traits)
        if is_finished(evidence) or amounts.sum() < _LEAST_TAIL * self.size:
            amounts = np.zeros(len(amounts))
        totals = tail.TailEvidence(*(np.array(each.sum()) for each in found))
        more: Traits = traits | tail.traits_of_total(totals, amounts.sum(), np.array(self.size))
        by_cases = tail.by_case_reserves(totals, learnt, traits)
        return tail.OwnTail(
            evidence.sign * amounts * evidence.unit,
            found.ultimates * evidence.unit,
            float(tail.first_share(learnt, more)),
            float(np.exp(learnt.score(tail.DOUBT, more))),
            float(tail.share_on_cases(found, learnt, traits)),
            float(ratio(totals.ultimates + np.maximum(by_cases, 0), totals.ultimates + totals.open, 1.0)),
        )

    def _change_of_volume(self) -> float:
        ultimates, back = np.abs(self.book.evidence.latest + self.cells.sum(axis=1)), self.book.years_back
        back = back - back.min()
        newest, earlier = ultimates[back == 0], ultimates[(back > 0) & (back <= _EARLIER_YEARS)]
        change = 0.0
        if len(earlier):
            least = _LEAST_SHARE * yearly_amount(self.book.evidence)
            change = np.log((newest.mean() + least) / (earlier.mean() + least))
        return float(np.log(np.hypot(change, _USUAL_CHANGE)))

    def of_parts(self, parts: Parts) -> tuple[Floats, Floats, dict[str, float | Floats]]:
        """Each part's size, which is its share of the book's; that share; and its traits with the book's."""
        least = self.book.settings.least_share_of_movement
        sizes = np.hypot((parts.cells * np.abs(self.cells)).sum(axis=(1, 2)), least * parts.movement) + _TINY
        shares = sizes / (np.hypot(np.abs(self.cells).sum(), least * self.book.movement.sum()) + _TINY)
        whole = float(np.hypot(np.abs(self.cells).sum(), self._least_size))
        direction = (parts.cells * self.cells).sum(axis=(1, 2)) / sizes
        own = {
            "own noise": np.log(np.hypot(parts.error / sizes, self.book.settings.least_noise)),
            "book's own noise": float(
                np.log(
                    np.hypot(
                        self.book.projections.error.item() / self.own_size,
                        self.book.settings.least_noise,
                    )
                )
            ),
            "share": np.log(shares + _LEAST_SHARE),
            "direction": direction,
            "one way": direction**2,
            "horizon": np.log(parts.horizon),
            "age": np.log(parts.age),
        }
        return shares * self.size * (whole / self.own_size), shares, {**self.traits, **own}


def blend_of(evidence: Evidence, settings: BlendSettings, weights: Weights) -> Blend:
    triangle, by_year = without_prior_row(evidence.triangle), None
    origins_in_a_year = 12 // triangle.origin_months
    shape = triangle.shape[0] // origins_in_a_year, triangle.edge // triangle.periods_in_a_year
    if triangle.development_months < 12 and np.greater_equal(shape, _LEAST_ANNUAL_SHAPE).all():
        # The years end at the newest origin, so that it is in a whole one.
        annual = in_years(triangle, triangle.shape[0] % origins_in_a_year)
        seen = Evidence(ChainLadder(annual, is_strict=False), SETTLED)
        if seen.has_noise:
            by_year = Blend(BookOfClaims(seen, settings), weights)
    return Blend(BookOfClaims(evidence, settings), weights, by_year)
