"""Other projections of a triangle. Each relaxes one assumption of the chain ladder, and gives future increments.

The constants here were set by judgement, before the calibration was learnt on top of them.
"""

import numpy as np

from pyreserve.models.calibrated.evidence import Evidence
from pyreserve.support.arrays import Floats, Ints, Mask, ratio

# A link's variance already holds the effects of pace. This share of it is taken to be noise that they do not explain.
_UNEXPLAINED_SHARE = 0.7
# One link ratio counts as at most this many times its column's factor, or that many times less.
_MOST_RELATIVE_RATIO = 10
# An effect at most doubles a link's log factor, or cancels it.
_LARGEST_EFFECT = 1
# A trend in the book's size is half believed when it stands this many standard errors from none.
_TREND_HALF_BELIEVED_AT = 12
# A link pays, or keeps, at most this many times the case reserves that enter it.
_MOST_OF_CASE_RESERVE = 1.5
# These only keep a division or an exponential finite.
_TINY, _TRACE, _LARGEST_LOG = 1e-12, 1e-9, 30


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


def recent_pace(evidence: Evidence, growth: Floats, step: float) -> Floats:
    """The pace of payment walks at random from one year to the next, and stays where it has got to.

    Years end at the valuation date. By quarter, one noisy diagonal would move every origin.
    """
    triangle = evidence.triangle
    back = np.maximum(triangle.valuation - triangle.calendar[:, 1:], 0) // triangle.periods_in_a_year
    years = np.arange(back.max() + 1.0)
    return _with_effects(evidence, growth, back, step**2 * np.minimum.outer(years, years))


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


def _variance_of_slope(logs: Floats, in_a_year: int) -> float:
    """From whole years, where there are three. Their quarters would make a steady trend look unsure."""
    size = in_a_year if len(logs) > 3 * in_a_year else 1
    means = logs[len(logs) % size :].reshape(-1, size).mean(axis=1)
    return float(np.diff(means).var()) / (len(means) - 1) / size**2


def exposure_by_trend(evidence: Evidence, growth: Floats, is_early: Mask) -> Floats:
    """In place of premium: the book's trend, as far as it stands out from the noise.

    An origin with nothing, or less, is taken to have had no exposure, unless it `is_early` for it to have an amount.
    """
    ultimates = evidence.sign * (evidence.latest + evidence.projected(growth).sum(axis=1))
    places = np.flatnonzero(ultimates[:-1] > 0)
    trend = 0.0
    if len(places) > 2:
        logs, (first, second) = np.log(ultimates[places]), np.nonzero(places[:, None] < places)
        # Theil and Sen's slope, which one odd origin does not move; then shrunk by its own noise.
        slopes = np.sort((logs[second] - logs[first]) / (places[second] - places[first]))
        # The median, without numpy's own: that imports its masked arrays, which the first formula would wait for.
        slope = float(slopes[(len(slopes) - 1) // 2] + slopes[len(slopes) // 2]) / 2
        doubt = _TREND_HALF_BELIEVED_AT**2 * _variance_of_slope(logs, 12 // evidence.triangle.origin_months)
        trend = slope**3 / (slope**2 + doubt + _TINY)
    exposure = np.exp(np.clip(trend * (np.arange(len(ultimates)) - len(ultimates)), -_LARGEST_LOG, _LARGEST_LOG))
    is_exposed = (ultimates > 0) | is_early
    return np.where(is_exposed, exposure, 0.0)


def _incurred_pairs(evidence: Evidence, incurred: Floats) -> tuple[Mask, Floats]:
    """The links that have incurred amounts at both ends, and the latest such amounts."""
    pairs = (evidence.before > 0) & ~np.isnan(incurred[:, :-1] + incurred[:, 1:])
    return pairs, evidence.triangle.latest_of(incurred) / evidence.unit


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
