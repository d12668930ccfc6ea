"""The projections that the default moves between, and the evidence on which each is weighed.

Nothing here is learnt. Amounts are in units of the latest diagonal's size.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from pyreserve.models.calibrated import thin, views
from pyreserve.models.calibrated.constants import BlendSettings
from pyreserve.models.calibrated.edge import Edge
from pyreserve.models.calibrated.evidence import Evidence
from pyreserve.models.chain_ladder import ChainLadder
from pyreserve.support.arrays import Floats, ratio

# The curve's fit converges quadratically, so a step this small leaves an error of about its square.
SETTLED = 1e-5
# These only keep a division or a logarithm finite.
_TINY, _VAST = 1e-12, 1e6
# The power by which an origin that is too young, or a paid triangle that is mute, is told from the rest.
_SHARP = 4
_BETWEEN_ORIGINS = (0.03, 1.0)
# In the share of incurred that is paid at the edge, each year that an origin has still to go halves its weight.
_FROM_THE_EDGE = 0.5


class Alternatives(NamedTuple):
    """The first five are future increments, (origins, links). Those after them have one column, or one value in all.

    Many triangles' may be stacked on a first axis, and their increments summed over the links.
    """

    ladder: Floats
    smoothed: Floats
    level: Floats
    by_case_reserves: Floats
    by_incurred: Floats
    # The log of a factor on each origin's reserve.
    recent_pace: Floats
    # Each origin's amount to date over what the others suggest, and the variance that noise gives that ratio.
    against_expected: Floats
    noise_to_date: Floats
    # Near 1 where origins have had next to nothing at its age, so that its own amount says nothing.
    is_too_young: Floats
    # The mean age of each origin's claims, in years.
    age: Floats
    has_premium: Floats
    has_incurred: Floats
    # 1 where the payments project to far less than the case reserves, and so say nothing.
    is_paid_mute: Floats
    thinness: Floats
    # How far an origin's level lies from what the others suggest, as a share.
    between_origins: Floats
    # The standard errors of the earned total, and the size of the smoothed reserve.
    error: Floats
    incurred_error: Floats
    size: Floats
    # Each link's smoothed factor less one, as one row.
    growth: Floats
    # For the tail: each origin's case reserves now and at the edge, and the fields of the two triangles' Edge.
    case_reserves: Floats
    open_at_the_edge: Floats
    edge: Floats
    incurred_growth: Floats

    @classmethod
    def of(cls, evidence: Evidence, settings: BlendSettings) -> "Alternatives":
        triangle, thinness = evidence.triangle, thin.thinness(evidence)
        growth, edge = smoothed_growth(evidence, settings, thinness)
        amounts = evidence.sign * evidence.latest
        # A recovery that has outrun an origin's payments does not grow as payments do.
        is_reversed = (amounts < 0)[:, None] & ((amounts > 0).sum() >= (amounts < 0).sum())
        smoothed, premium = evidence.projected(growth) * ~is_reversed, triangle.premium
        if premium is not None and (premium > 0).any():
            has_premium, exposure, decay = True, np.maximum(premium, 0) / evidence.unit, settings.decay_with_premium
        else:
            has_premium, exposure, decay = False, _exposure_alone(evidence, growth), settings.decay_alone
        # Before a link into which every origin has gone with nothing, nothing is expected.
        from_nothing = np.append(
            (evidence.volumes == 0) & ~evidence.ladder.usable & evidence.ladder.pairs.any(0), False
        )
        developed = views.shares_developed(growth) * np.where(from_nothing[::-1].cumsum()[::-1], thinness, 1.0)
        ultimates = views.expected_ultimates(evidence, developed, exposure, decay)
        expected = ultimates * developed[triangle.latest_development]
        against_expected = np.maximum(ratio(evidence.latest, expected, 1.0), 0)
        level = views.following(evidence, developed, exposure, ultimates, smoothed)
        reached = developed[triangle.latest_development]
        # Only premium can say that a reversed origin is like the others. Without it, it counts as one with nothing.
        is_too_young = np.maximum(
            1 / (1 + (reached[:, None] / settings.too_young) ** _SHARP), is_reversed & has_premium
        )
        between = np.sqrt(np.average((against_expected - 1) ** 2, weights=reached * (exposure > 0) + _TINY))
        between, earned = float(np.clip(between, *_BETWEEN_ORIGINS)), triangle.earned[:, None]
        of_young = between * np.abs(level * is_too_young * earned).sum()
        error = np.hypot(evidence.error(smoothed, earned * (1 - is_too_young)), of_young)
        incurred = _FromIncurred.of(evidence, smoothed, settings)
        months = triangle.first_age + triangle.latest_development * triangle.development_months
        paced = ratio(views.recent_pace(evidence, growth, settings.calendar_step), smoothed, 1.0)
        pace = np.abs(smoothed) * np.log(np.clip(paced, 1 / settings.most_pace, settings.most_pace))
        cases = incurred.case_reserves if incurred else np.zeros((len(reached), 1))
        paid_over_cases = np.abs(smoothed).sum() / cases.sum() if cases.any() else np.inf
        return cls(
            ladder=evidence.cells,
            smoothed=smoothed,
            level=level,
            by_case_reserves=incurred.by_case_reserves if incurred else smoothed,
            by_incurred=incurred.by_ladder if incurred else smoothed,
            recent_pace=ratio(pace.sum(axis=1), np.abs(smoothed).sum(axis=1))[:, None] * (1 - is_too_young),
            against_expected=against_expected[:, None],
            noise_to_date=evidence.dispersion / (np.abs(expected)[:, None] + _TINY),
            is_too_young=is_too_young,
            age=np.maximum(months - triangle.origin_months / 2, 0)[:, None] / 12,
            has_premium=np.full((1, 1), float(has_premium)),
            has_incurred=np.full((1, 1), float(incurred is not None)),
            is_paid_mute=np.full((1, 1), 1 / (1 + min(paid_over_cases / settings.mute_payments, _VAST) ** _SHARP)),
            thinness=np.full((1, 1), thinness),
            between_origins=np.full((1, 1), between),
            error=np.full((1, 1), error),
            incurred_error=np.full((1, 1), incurred.error if incurred else error),
            size=np.full((1, 1), np.hypot(np.abs(smoothed).sum(), settings.least_size * yearly_amount(evidence))),
            growth=growth[None],
            case_reserves=cases,
            open_at_the_edge=incurred.open_at_the_edge if incurred else cases,
            edge=np.array([edge]),
            incurred_growth=np.full((1, 1), incurred.growth if incurred else 0.0),
        )


def _exposure_alone(evidence: Evidence, growth: Floats) -> Floats:
    """Once a year's origins have had nothing when they should have, the book is closed: a younger one with nothing has
    no exposure."""
    is_early = thin.is_too_early_to_tell(evidence)
    exposure = views.exposure_by_trend(evidence, growth, is_early)
    if not is_early.all() and not exposure[~is_early][-(12 // evidence.triangle.origin_months) :].any():
        return np.where(evidence.sign * evidence.latest <= 0, 0.0, exposure)
    return exposure


def yearly_amount(evidence: Evidence) -> float:
    """The amount to date of an average origin year."""
    triangle = evidence.triangle
    return 12 / ((triangle.shape[0] - triangle.has_prior_row) * triangle.origin_months)


def smoothed_growth(evidence: Evidence, settings: BlendSettings, thinness: float) -> tuple[Floats, Edge]:
    """The growth of each link, moved towards a curve as far as it is noisy; and where that leaves the edge.

    The curve is fitted to the links' sizes, and takes its direction from the links nearby, so a steady release stays a
    release. Only payments are presumed to rise. A link's credibility is prior × volume / (prior × volume + sigma²), as
    in Bühlmann and Straub, with a prior that widens for a link that is far off the curve.
    """
    triangle, growth, volumes = evidence.triangle, evidence.growth, evidence.volumes
    # A link with one large claim looks noisy, and one with none looks sure, so their own variances would smooth the
    # large claims away. That grows with the cells in a year's square, and so the curve's variance counts for as many.
    variances = evidence.variances_drawn(triangle.periods_in_a_year * 12 // triangle.origin_months)
    longer = evidence.curve(np.abs(growth * volumes), 2 * triangle.periods_in_a_year)
    curve = longer[: len(growth)]
    scatter = (settings.roughness * curve) ** 2
    years = np.arange(len(growth)) * triangle.development_months / 12
    nearness = settings.direction_decay ** np.abs(years[:, None] - years)
    weights = nearness * ratio(curve * volumes, scatter * volumes + variances)
    presumed = float(triangle.basis == "paid")
    direction = ((weights * growth).sum(axis=1) + presumed) / ((weights * np.abs(growth)).sum(axis=1) + 1)
    gaps = growth - direction * curve
    prior = (settings.freedom * scatter + gaps**2) / (settings.freedom + 1)
    smoothed = direction * curve + gaps * ratio(prior * volumes, prior * volumes + variances)
    smoothed = np.maximum(smoothed, np.minimum(growth, -settings.most_release))
    edge = Edge.of(evidence, smoothed, longer)
    if not thinness:
        return smoothed, edge
    developed = (1 - thinness) * views.shares_developed(smoothed) + thinness * thin.shares_developed(evidence)
    smoothed = developed[1:] / developed[:-1] - 1
    # A thin book's curve can run anywhere.
    return smoothed, edge.within(smoothed[-triangle.periods_in_a_year :].sum())


class _FromIncurred(NamedTuple):
    """Two projections of the payments, Mack's standard error on the incurred amounts, and what the tail needs."""

    by_case_reserves: Floats
    by_ladder: Floats
    error: float
    case_reserves: Floats
    open_at_the_edge: Floats
    growth: float

    @classmethod
    def of(cls, paid: Evidence, plain: Floats, settings: BlendSettings) -> "_FromIncurred | None":
        """None without any case reserve. An origin with no incurred amount keeps its `plain` cells."""
        triangle, given = paid.triangle, paid.triangle.incurred
        if given is None or not (paid.ladder.snap(given - triangle.values) > 0).any():
            return None
        is_latest = np.arange(triangle.shape[1]) == triangle.latest_development[:, None]
        values = np.where(triangle.future | (is_latest & np.isnan(given)), triangle.values, given)
        own = Evidence(ChainLadder(replace(triangle, values=values, basis="incurred"), is_strict=False), SETTLED)
        growth, edge = smoothed_growth(own, settings, thin.thinness(own))
        cells, in_units = own.projected(growth), own.unit / paid.unit
        ultimates = (own.latest + cells.sum(axis=1)) * in_units
        # What is still unpaid at the triangle's edge lies outside the reserve. It is no more than an origin has unpaid.
        unpaid = ultimates - paid.latest
        nearness = _FROM_THE_EDGE ** (paid.ahead.sum(axis=1) / triangle.periods_in_a_year)
        pooled = ratio(nearness @ (paid.latest + plain.sum(axis=1)), np.array(nearness @ ultimates), 1.0)
        share = (views.share_paid_at_the_edge(paid, own.latest * in_units) + np.clip(pooled, 0, 1)) / 2
        later = np.clip(np.where(paid.ahead.any(axis=1), (1 - share) * ultimates, unpaid), 0, np.maximum(unpaid, 0))
        by_ladder = views.in_pattern(paid, plain, unpaid - later)
        is_known = (given[is_latest] > 0)[:, None]
        return cls(
            np.where(is_known, views.by_case_reserves(paid, plain, given), plain),
            np.where(is_known, by_ladder, plain),
            own.error(cells, triangle.earned[:, None]) * in_units,
            np.maximum(own.latest * in_units - paid.latest, 0)[:, None],
            later[:, None] * is_known,
            edge.growth,
        )
