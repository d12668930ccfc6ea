"""The projections that the default moves between, and the evidence on which each is weighed.

Nothing here is learnt. Amounts are in units of the latest diagonal's size.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from pyreserve.models.calibrated import views
from pyreserve.models.calibrated.constants import BlendSettings
from pyreserve.models.calibrated.evidence import Evidence
from pyreserve.models.chain_ladder import ChainLadder
from pyreserve.support.arrays import Floats, ratio

# The curve's fit converges quadratically, so a step this small leaves an error of about its square.
SETTLED = 1e-5
# These only keep a division or a logarithm finite.
_TINY = 1e-12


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
    # 1 where no origin has had any amount at its age, so that its own says nothing.
    is_too_young: Floats
    # The mean age of each origin's claims, in years.
    age: Floats
    has_premium: Floats
    has_incurred: Floats
    # Mack's standard errors of the total, and the size of the smoothed reserve.
    error: Floats
    incurred_error: Floats
    size: Floats
    # Each link's smoothed factor less one, as one row.
    growth: Floats

    @classmethod
    def of(cls, evidence: Evidence, settings: BlendSettings) -> "Alternatives":
        triangle, growth = evidence.triangle, smoothed_growth(evidence, settings)
        smoothed, premium = evidence.projected(growth), triangle.premium
        if premium is not None and (premium > 0).any():
            has_premium, exposure, decay = True, np.maximum(premium, 0) / evidence.unit, settings.decay_with_premium
        else:
            has_premium, exposure, decay = False, _exposure_alone(evidence, growth), settings.decay_alone
        # Before a link into which every origin has gone with nothing, nothing is expected.
        from_nothing = np.append(
            (evidence.volumes == 0) & ~evidence.ladder.usable & evidence.ladder.pairs.any(0), False
        )
        developed = views.shares_developed(growth) * (from_nothing[::-1].cumsum()[::-1] == 0)
        ultimates = views.expected_ultimates(evidence, developed, exposure, decay)
        expected = ultimates * developed[triangle.latest_development]
        error = evidence.error(evidence.variances, smoothed)
        incurred = _FromIncurred.of(evidence, smoothed, settings)
        months = triangle.first_age + triangle.latest_development * triangle.development_months
        paced = ratio(views.recent_pace(evidence, growth, settings.calendar_step), smoothed, 1.0)
        pace = np.abs(smoothed) * np.log(np.clip(paced, 1 / settings.most_pace, settings.most_pace))
        return cls(
            ladder=evidence.cells,
            smoothed=smoothed,
            level=views.following(evidence, developed, exposure, ultimates, smoothed),
            by_case_reserves=incurred.by_case_reserves if incurred else smoothed,
            by_incurred=incurred.by_ladder if incurred else smoothed,
            recent_pace=ratio(pace.sum(axis=1), np.abs(smoothed).sum(axis=1))[:, None],
            against_expected=np.maximum(ratio(evidence.latest, expected, 1.0), 0)[:, None],
            noise_to_date=evidence.dispersion / (np.abs(expected)[:, None] + _TINY),
            is_too_young=1.0 * (developed[triangle.latest_development, None] == 0),
            age=np.maximum(months - triangle.origin_months / 2, 0)[:, None] / 12,
            has_premium=np.full((1, 1), float(has_premium)),
            has_incurred=np.full((1, 1), float(incurred is not None)),
            error=np.full((1, 1), error),
            incurred_error=np.full((1, 1), incurred.error if incurred else error),
            size=np.full((1, 1), np.hypot(np.abs(smoothed).sum(), settings.least_size * yearly_amount(evidence))),
            growth=growth[None],
        )


def _exposure_alone(evidence: Evidence, growth: Floats) -> Floats:
    """Once an origin has had nothing after a year, the book is closed: a younger one with nothing has no exposure."""
    triangle, exposure = evidence.triangle, views.exposure_by_trend(evidence, growth)
    is_past_a_year = triangle.first_age + triangle.latest_development * triangle.development_months > 12
    if is_past_a_year.any() and not exposure[is_past_a_year][-(12 // triangle.origin_months) :].any():
        return np.where(evidence.latest == 0, 0.0, exposure)
    return exposure


def yearly_amount(evidence: Evidence) -> float:
    """The amount to date of an average origin year."""
    triangle = evidence.triangle
    return 12 / ((triangle.shape[0] - triangle.has_prior_row) * triangle.origin_months)


def smoothed_growth(evidence: Evidence, settings: BlendSettings) -> Floats:
    """The growth of each link, moved towards a curve as far as it is noisy.

    The curve is fitted to the links' sizes, and takes its direction from the links nearby, so a steady release stays a
    release. Only payments are presumed to rise. A link's credibility is prior × volume / (prior × volume + sigma²), as
    in Bühlmann and Straub, with a prior that widens for a link that is far off the curve.
    """
    triangle, growth, volumes = evidence.triangle, evidence.growth, evidence.volumes
    # A link with one large claim looks noisy, and one with none looks sure, so their own variances would smooth the
    # large claims away. That grows with the cells in a year's square, and so the curve's variance counts for as many.
    variances = evidence.variances_drawn(triangle.periods_in_a_year * 12 // triangle.origin_months)
    curve = evidence.curve(np.abs(growth * volumes))
    scatter = (settings.roughness * curve) ** 2
    years = np.arange(len(growth)) * triangle.development_months / 12
    nearness = settings.direction_decay ** np.abs(years[:, None] - years)
    weights = nearness * ratio(curve * volumes, scatter * volumes + variances)
    presumed = float(triangle.basis == "paid")
    direction = ((weights * growth).sum(axis=1) + presumed) / ((weights * np.abs(growth)).sum(axis=1) + 1)
    gaps = growth - direction * curve
    prior = (settings.freedom * scatter + gaps**2) / (settings.freedom + 1)
    smoothed = direction * curve + gaps * ratio(prior * volumes, prior * volumes + variances)
    return np.maximum(smoothed, np.minimum(growth, -settings.most_release))


class _FromIncurred(NamedTuple):
    """Two projections of the payments, and Mack's standard error on the incurred amounts."""

    by_case_reserves: Floats
    by_ladder: Floats
    error: float

    @classmethod
    def of(cls, paid: Evidence, plain: Floats, settings: BlendSettings) -> "_FromIncurred | None":
        """None without any case reserve. An origin with no incurred amount keeps its `plain` cells."""
        triangle, given = paid.triangle, paid.triangle.incurred
        if given is None or not (paid.ladder.snap(given - triangle.values) > 0).any():
            return None
        is_latest = np.arange(triangle.shape[1]) == triangle.latest_development[:, None]
        values = np.where(triangle.future | (is_latest & np.isnan(given)), triangle.values, given)
        own = Evidence(ChainLadder(replace(triangle, values=values, basis="incurred"), is_strict=False), SETTLED)
        cells, in_units = own.projected(smoothed_growth(own, settings)), own.unit / paid.unit
        ultimates = (own.latest + cells.sum(axis=1)) * in_units
        # What is still unpaid at the triangle's edge lies outside the reserve. It is no more than an origin has unpaid.
        unpaid = ultimates - paid.latest
        later = (1 - views.share_paid_at_the_edge(paid, own.latest * in_units)) * ultimates
        by_ladder = views.in_pattern(paid, plain, unpaid - np.clip(later, 0, np.maximum(unpaid, 0)))
        is_known = (given[is_latest] > 0)[:, None]
        return cls(
            np.where(is_known, views.by_case_reserves(paid, plain, given), plain),
            np.where(is_known, by_ladder, plain),
            own.error(own.variances, cells) * in_units,
        )
