"""Other projections of a triangle. Each relaxes one assumption of the chain ladder, and gives future increments.

The constants here were set by judgement, before the calibrations were learnt on top of them. They are part of both.
"""

import numpy as np

from pyreserve.models.calibrated.evidence import Evidence
from pyreserve.support.arrays import Floats, Ints, Mask, ratio

# Prior standard deviations, as shares of a link's growth: of a link from the curve; of a year's step in the pace of
# payment; and of one origin's pace.
_ROUGHNESS, _CALENDAR_STEP, _ORIGIN_PACE = 0.4, 0.05, 0.15
# What an origin a year away counts for, in an expected ultimate without premium and with it.
_DECAY_ALONE, _DECAY_WITH_PREMIUM = 0.3, 0.5
# The smoothing prior's degrees of freedom: a factor many times off the curve is believed.
_FREEDOM = 30
# A link's variance already holds the effects of pace. This share of it is taken to be noise that they do not explain.
_UNEXPLAINED_SHARE = 0.7
# One link ratio counts as at most this many times its column's factor, or that many times less.
_MOST_RELATIVE_RATIO = 10
# An effect at most doubles a link's log factor, or cancels it.
_LARGEST_EFFECT = 1
# The pace moves by quarter at the finest, which keeps a large monthly triangle's equations small.
_FINEST_PACE_MONTHS = 3
# A trend in the book's size is half believed when it stands this many standard errors from none.
_TREND_HALF_BELIEVED_AT = 4
# A link pays, or keeps, at most this many times the case reserves that enter it.
_MOST_OF_CASE_RESERVE = 1.5
# These only keep a division or an exponential finite.
_TINY, _TRACE, _LARGEST_LOG = 1e-12, 1e-9, 30


def smoothed(evidence: Evidence) -> Floats:
    """The growth of each link, moved towards the curve as far as it is noisy.

    The credibility of a link's own growth is prior × volume / (prior × volume + sigma²), as in Bühlmann and Straub.
    """
    curve = evidence.curve(np.maximum(evidence.growth * evidence.volumes, 0))
    gaps = evidence.growth - curve
    prior = (_FREEDOM * (_ROUGHNESS * curve) ** 2 + gaps**2) / (_FREEDOM + 1)
    return curve + gaps * ratio(prior * evidence.volumes, prior * evidence.volumes + evidence.variances)


def _with_effects(evidence: Evidence, growth: Floats, groups: Ints, covariance: Floats) -> Floats:
    """Each group of cells develops faster or slower by a random effect. Every factor is estimated with the effects.

    The model is log(link ratio) = log(factor) + slope × effect[group] + noise, where a link's slope is the log of its
    usual movement. With the factors profiled out, the effects' posterior mean solves

        (covariance × information + I) effects = covariance × scores
    """
    factors, count = 1 + evidence.growth, len(covariance)
    slopes = np.log1p(evidence.sizes)
    weights = ratio(evidence.before * factors**2, _UNEXPLAINED_SHARE * evidence.variances + _TINY)
    against_factor = 1 + ratio(evidence.errors, evidence.before * factors)
    relative = np.log(np.clip(against_factor, 1 / _MOST_RELATIVE_RATIO, _MOST_RELATIVE_RATIO))
    totals = weights.sum(axis=0)
    relative -= ratio((weights * relative).sum(axis=0), totals)
    places = groups * len(factors) + np.arange(len(factors))
    shares = np.bincount(places.ravel(), ratio(weights, totals).ravel(), count * len(factors)).reshape(count, -1)
    by_link = totals * slopes**2
    information = np.diag(np.einsum("gj,j->g", shares, by_link)) - np.einsum("gj,hj->gh", shares * by_link, shares)
    scores = np.bincount(groups.ravel(), (weights * slopes * relative).ravel(), count)
    equations = np.einsum("gk,kh->gh", covariance, information) + np.eye(count)
    effects = np.linalg.solve(equations, np.einsum("gh,h->g", covariance, scores))
    moves = np.clip(effects[groups] - np.einsum("g,gj->j", effects, shares), -_LARGEST_EFFECT, _LARGEST_EFFECT)
    return evidence.projected((1 + growth) * np.exp(slopes * moves) - 1)


def recent_pace(evidence: Evidence, growth: Floats, step: float = _CALENDAR_STEP) -> Floats:
    """The pace of payment walks at random from one calendar period to the next, and stays where it has got to."""
    triangle = evidence.triangle
    months = max(triangle.development_months, _FINEST_PACE_MONTHS)
    back = np.maximum(triangle.valuation - triangle.calendar[:, 1:], 0) * triangle.development_months // months
    years = np.arange(back.max() + 1) * months / 12
    return _with_effects(evidence, growth, back, step**2 * np.minimum.outer(years, years))


def own_pace(evidence: Evidence, growth: Floats) -> Floats:
    """An origin that has grown faster than the others goes on doing so."""
    origins = np.indices(evidence.ahead.shape)[0]
    return _with_effects(evidence, growth, origins, _ORIGIN_PACE**2 * np.eye(len(origins)))


def latest_year(evidence: Evidence, growth: Floats) -> Floats:
    """The link ratios of the last twelve months, in the columns that have older ones too."""
    triangle = evidence.triangle
    recent = triangle.calendar[:, 1:] > triangle.valuation - triangle.periods_in_a_year
    gaps = ratio((evidence.errors * recent).sum(axis=0), (evidence.before * recent).sum(axis=0))
    return evidence.projected(growth + np.clip(gaps, -(1 + growth) / 2, 1 + growth))


def shares_developed(growth: Floats) -> Floats:
    """The share of the ultimate that is reached at each development."""
    return 1 / np.append(np.cumprod(1 + growth[::-1])[::-1], 1.0)


def expected_ultimates(evidence: Evidence, developed: Floats, exposure: Floats, decay: float) -> Floats:
    """Gluck's generalised Cape Cod: an origin's expected ultimate draws on the others, less for each year between."""
    triangle = evidence.triangle
    years = np.arange(len(exposure)) * triangle.origin_months / 12
    weights = decay ** np.abs(years[:, None] - years) * (exposure > 0)
    used = exposure * developed[triangle.latest_development]
    return exposure * ratio((weights * evidence.latest).sum(axis=1), (weights * used).sum(axis=1))


def following(evidence: Evidence, developed: Floats, exposure: Floats, ultimates: Floats, plain: Floats) -> Floats:
    """The future increments of these ultimates. An origin without exposure keeps its `plain` ones."""
    cells = evidence.ahead * ultimates[:, None] * np.diff(developed)
    return np.where(exposure[:, None] > 0, cells, plain)


def _cape_cod(evidence: Evidence, growth: Floats, exposure: Floats, decay: float) -> Floats:
    developed = shares_developed(growth)
    ultimates = expected_ultimates(evidence, developed, exposure, decay)
    return following(evidence, developed, exposure, ultimates, evidence.projected(growth))


def exposure_by_trend(evidence: Evidence, growth: Floats) -> Floats:
    """In place of premium: the book's trend, as far as it stands out from the noise.

    An origin with nothing after a year is taken to have had no exposure.
    """
    triangle = evidence.triangle
    ultimates = evidence.latest + evidence.projected(growth).sum(axis=1)
    ages = triangle.first_age + triangle.latest_development * triangle.development_months
    places = np.flatnonzero(ultimates[:-1] > 0)
    trend = 0.0
    if len(places) > 2:
        logs, (first, second) = np.log(ultimates[places]), np.nonzero(places[:, None] < places)
        # Theil and Sen's slope, which one odd origin does not move; then shrunk by its own noise.
        slopes = np.sort((logs[second] - logs[first]) / (places[second] - places[first]))
        # The median, without numpy's own: that imports its masked arrays, which the first formula would wait for.
        slope = float(slopes[(len(slopes) - 1) // 2] + slopes[len(slopes) // 2]) / 2
        doubt = _TREND_HALF_BELIEVED_AT**2 * np.diff(logs).var() / (len(places) - 1)
        trend = slope**3 / (slope**2 + doubt + _TINY)
    exposure = np.exp(np.clip(trend * (np.arange(len(ultimates)) - len(ultimates)), -_LARGEST_LOG, _LARGEST_LOG))
    is_exposed = (ultimates > 0) | ((ages <= 12) & (ultimates == 0))
    return np.where(is_exposed, exposure, 0.0)


def neighbours(evidence: Evidence, growth: Floats) -> Floats:
    """Cape Cod, without premium."""
    return _cape_cod(evidence, growth, exposure_by_trend(evidence, growth), _DECAY_ALONE)


def with_premium(evidence: Evidence, growth: Floats, premium: Floats) -> Floats:
    """Cape Cod. An origin without a positive premium keeps its own level."""
    return _cape_cod(evidence, growth, np.maximum(premium, 0) / evidence.unit, _DECAY_WITH_PREMIUM)


def _incurred_pairs(evidence: Evidence, incurred: Floats) -> tuple[Mask, Floats]:
    """The links that have incurred amounts at both ends, and the latest such amounts."""
    pairs = (evidence.before > 0) & ~np.isnan(incurred[:, :-1] + incurred[:, 1:])
    return pairs, incurred[np.arange(len(incurred)), evidence.triangle.latest_development] / evidence.unit


def by_case_reserves(evidence: Evidence, plain: Floats, incurred: Floats) -> Floats:
    """Each link's payments, and its next case reserve, are shares of the case reserve that enters it.

    A link that no case reserve has entered keeps its `plain` cells.
    """
    pairs, latest = _incurred_pairs(evidence, incurred)
    case_reserves = np.maximum(evidence.ladder.snap(incurred - evidence.triangle.values), 0) / evidence.unit
    volumes = (case_reserves[:, :-1] * pairs).sum(axis=0)
    paid, kept = (
        np.clip(ratio((each * pairs).sum(axis=0), volumes), 0, _MOST_OF_CASE_RESERVE)
        for each in (evidence.increments, case_reserves[:, 1:])
    )
    carried = np.cumprod(np.where(evidence.ahead, kept, 1.0), axis=1)
    reserves = np.maximum(latest - evidence.latest, 0)[:, None] * np.insert(carried[:, :-1], 0, 1.0, axis=1)
    return np.where(volumes > 0, evidence.ahead * reserves * paid, plain)


def share_paid_at_the_edge(evidence: Evidence, latest_incurred: Floats) -> Floats:
    """Of the oldest origins' incurred amounts."""
    oldest = ~evidence.ahead.any(axis=1) & (latest_incurred > 0)
    paid, incurred = (each[oldest].sum(keepdims=True) for each in (evidence.latest, latest_incurred))
    return np.clip(ratio(paid, incurred, 1.0), 0, 1)


def in_pattern(evidence: Evidence, plain: Floats, reserves: Floats) -> Floats:
    """Each origin's reserve, falling as its `plain` cells do."""
    pattern = np.abs(plain) + _TRACE * evidence.ahead * evidence.sizes
    return reserves[:, None] * ratio(pattern, pattern.sum(axis=1, keepdims=True))


def with_incurred(evidence: Evidence, growth: Floats, incurred: Floats) -> Floats:
    """The mean of two projections that are free of the case reserves' level, so long as that is steady.

    One runs off the case reserves. The other is the chain ladder on incurred, times the share of incurred that the
    oldest origins have paid.
    """
    plain, (pairs, latest) = evidence.projected(growth), _incurred_pairs(evidence, incurred)
    after, before = ((np.nan_to_num(each) * pairs).sum(axis=0) for each in (incurred[:, 1:], incurred[:, :-1]))
    ultimates = latest * np.where(evidence.ahead, ratio(after, before, 1.0), 1.0).prod(axis=1)
    by_ladder = in_pattern(evidence, plain, share_paid_at_the_edge(evidence, latest) * ultimates - evidence.latest)
    return np.where(latest[:, None] > 0, (by_case_reserves(evidence, plain, incurred) + by_ladder) / 2, plain)
