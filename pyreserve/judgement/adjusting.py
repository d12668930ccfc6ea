"""The judgements that move a forecast after its fit: inflation, an interim date, earning, and selected amounts."""

from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from pyreserve.forecast import Forecast
from pyreserve.judgement import fields, restating
from pyreserve.judgement.blend_ultimates import ROUNDING, weighed
from pyreserve.judgement.pattern import Pattern
from pyreserve.judgement.projection import Note
from pyreserve.judgement.recipe import Recipe
from pyreserve.judgement.restating import Restated
from pyreserve.judgement.scaled import Scaling
from pyreserve.judgement.selections import Selections
from pyreserve.judgement.ultimate_methods import BESIDE_FIT
from pyreserve.judgement.ultimates import ExternalUltimates, Gross
from pyreserve.models.chain_ladder import ChainLadder
from pyreserve.models.selected_ladder import SelectedLadder
from pyreserve.support.arrays import Floats, Mask, first_index, ratio
from pyreserve.support.errors import InputError
from pyreserve.support.text import listed
from pyreserve.triangle import Triangle
from pyreserve.triangle.horizon import extended, valuation_age, with_rest

_INTERIM = (
    "The last diagonal covers {} months, and gives no link ratio where there is another. The pattern is "
    "interpolated, by which the newest origin has {:.0%} of its period's amount. Future periods run from that date."
)
_EARNED = "Only what is earned is reserved: origin {} of its ultimate. Premium counts for the whole period."


# Adding the rest of an interim period multiplies an origin's errors by at most this.
_MOST_WIDENING = 4


class Adjusted(NamedTuple):
    """The result's triangle, how the fit's cells are moved onto it, and what to say of that.

    `moves` are what weights beside the fit add to each origin, where a learnt spread is to allow for that.
    """

    triangle: Triangle
    scaling: Scaling
    notes: tuple[Note, ...]
    external_ultimates: Mapping[str, Floats]
    moves: Floats | None


def adjusted(
    fitted: Forecast, restated: Restated, ladder: SelectedLadder | None, recipe: Recipe, gross: Gross | None
) -> Adjusted:
    """A net triangle has its `gross`."""
    selected_name = "selected" if gross is None else "selected_net"
    selections, scaling, notes = restated.selections, Scaling.of(fitted), []
    scaling = scaling._replace(centred=scaling.centred | selections.is_the_mean)
    triangle = extended(selections.triangle, fitted.triangle.shape[1])
    if prices := restated.prices:
        scaling = scaling.multiplied(fields.INFLATION, restating.indices_of(triangle, prices.indices, selections))
        rate = prices.indices[triangle.valuation + 1] ** triangle.periods_in_a_year - 1
        notes.append(
            (fields.INFLATION, f"The fit is in today's money. The result is inflated, at first by {rate:.1%}.")
        )
    if restated.interim and ladder:
        scaling = _from_the_interim_date(scaling, triangle, ladder, restated.interim)
        # Whole periods from that date leave a part of the last one over. They are not the calendar's periods.
        triangle = replace(with_rest(triangle), start=None)
        notes.append((fields.INTERIM, _INTERIM.format(selections.one("interim"), restated.interim.shares_elapsed[-1])))
    weighed_in: Mapping[str, Floats] = {}
    moves, as_fitted = None, scaling.means.sum(axis=1)
    if selections.external_weights or triangle.has_prior_row:
        paid = ladder or restated.ladder()
        outside = ExternalUltimates.of(restated, paid, recipe, gross)
        is_learnt = (recipe.spread or recipe.model).chooses_a_tail
        triangle = triangle.with_findings(*outside.warnings)
        scaling, triangle, moves = weighed(fitted, scaling, triangle, restated, paid, outside, is_learnt)
        weighed_in = outside.ultimates
        notes.append((fields.ULTIMATES, _weighed_note(selections)))
    if (selections.earned < 1).any():
        for_timing = ladder or ChainLadder(restated.triangle, is_strict=False)
        scaling = _earned(scaling, as_fitted, triangle, selections, for_timing)
        parts = [
            f"{triangle.origins[i]} for {100 * selections.earned[i]:.3g}%"
            for i in np.flatnonzero(selections.earned < 1)
        ]
        notes.append((fields.EARNED, _EARNED.format(listed(parts, len(parts)))))
    if selections.has(selected_name):
        is_additive = selections.each("scaling", "") == "additive"
        scaling = _selected(scaling, triangle, selections.each(selected_name).astype(float), is_additive)
        notes.append((fields.SELECTED, "The distribution is scaled to the selected best estimates."))
    return Adjusted(triangle.with_findings(*restated.warnings), scaling, tuple(notes), weighed_in, moves)


def _weighed_note(selections: Selections) -> str:
    titles = {name: method.title for name, method in BESIDE_FIT.items()} | fields.OTHER_FITS
    titles |= {fields.TYPED: "A typed ultimate", fields.FROM_GROSS: "A share of gross"}
    parts = [
        f"{titles[name]} for {np.count_nonzero(weights)} of the origins."
        for name, weights in selections.external_weights.items()
    ]
    if selections.triangle.has_prior_row:
        parts.append(f"{selections.triangle.origins[0]} holds its case reserves and typed IBNR.")
    return " ".join(
        [*parts, "These are paid as the paid pattern is, and over a tail that dies away where that has ended."]
    )


def _from_the_interim_date(
    scaling: Scaling, triangle: Triangle, ladder: SelectedLadder, interim: restating.Interim
) -> Scaling:
    """The rest of the present period is still to come, and the future's periods start at the valuation date."""
    rest = ladder.levels * (1 - ladder.shares_elapsed) / ladder.to_ultimate[triangle.latest_development]
    means = restating.in_whole_periods(scaling.means, rest, interim, triangle)
    widening = 1 + ratio(np.abs(rest), np.abs(scaling.means).sum(axis=1))
    return scaling.moved(fields.INTERIM, means, np.minimum(widening, _MOST_WIDENING)[:, None])


def _earned(
    scaling: Scaling, as_fitted: Floats, triangle: Triangle, selections: Selections, ladder: ChainLadder
) -> Scaling:
    """A selected or an incurred ultimate stands even below the amount to date. A lower one does not narrow the errors
    of the reserves `as_fitted`."""
    shares, latest, reserves = selections.earned, triangle.latest_diagonal, scaling.means.sum(axis=1)
    earned = shares * (latest + reserves) - latest
    is_part = (shares < 1) & ((latest != 0) | (reserves != 0))
    signs = np.where((latest < 0) & (reserves < 0), -1, 1)  # recoveries grow downwards
    falls = is_part & ((signs * reserves <= 0) | (signs * earned < 0))
    is_overpaid = falls & (signs * latest > 0)
    if triangle.basis == "paid" and not selections.is_the_mean and (i := first_index(is_overpaid)) is not None:
        raise InputError(
            f"Origin {triangle.origins[i]} is taken to be {shares[i]:.1%} earned, but has paid more than that share "
            "of its ultimate. Give the share that is earned, as earned."
        )
    factors = np.where(is_part & ~falls, ratio(earned, reserves), shares)[:, None]
    means = np.where(falls[:, None], earned[:, None] * (triangle.periods_ahead == 1), scaling.means * factors)
    if triangle.basis == "paid":
        pattern = Pattern.of(selections.triangle, 1 / ladder.to_ultimate)
        for origin in np.flatnonzero(is_part & ~falls).tolist():
            means[origin] = _paid_earlier(means[origin], origin, triangle, selections, pattern)
    of_fit = np.clip(ratio(shares * (latest + as_fitted) - latest, as_fitted), 0, shares)[:, None]
    return scaling.moved(fields.EARNED, means, np.maximum(factors, of_fit))._replace(unearned=scaling.means - means)


def _paid_earlier(means: Floats, origin: int, triangle: Triangle, selections: Selections, pattern: Pattern) -> Floats:
    """One origin's payments, with the same sum, as the part of it that is earned will make them."""
    age = valuation_age(selections.triangle, selections.one("interim")) - origin * triangle.origin_months
    ahead = triangle.future[origin]
    ages = age + triangle.development_months * np.arange(ahead.sum() + 1)
    timed = means.copy()
    timed[ahead] *= pattern.of_earned_part(triangle, float(selections.earned[origin]), ages)
    return timed * means.sum() / timed.sum() if timed.sum() > 0 else means


def _selected(scaling: Scaling, triangle: Triangle, selected: Floats, is_additive: Mask) -> Scaling:
    """What is added falls as the origin's own payments do, or in the next period if it has none."""
    reserves, sizes = scaling.means.sum(axis=1), np.abs(scaling.means)
    rounding = ROUNDING * float(np.abs(triangle.latest_diagonal).sum())
    changes = np.nan_to_num(selected - reserves)
    is_moved = np.abs(changes) > rounding
    if (i := first_index(is_moved & ~triangle.future.any(axis=1))) is not None:
        raise InputError(
            f"selected cannot move origin {triangle.origins[i]}, which has no future cell. Give a tail, or "
            "its ultimate."
        )
    factors = np.where(is_moved & ~is_additive, ratio(selected, reserves * (np.abs(reserves) > rounding), -1.0), 1.0)
    if (i := first_index(factors < 0)) is not None:
        raise InputError(
            f"No factor takes origin {triangle.origins[i]} from {reserves[i]:z,.6g} to {selected[i]:,.6g}. "
            "Say scaling=additive for it."
        )
    sizes = np.where(sizes.sum(axis=1, keepdims=True) > rounding, sizes, triangle.periods_ahead == 1)
    shifts = changes * (is_moved & is_additive)
    added = shifts[:, None] * ratio(sizes, sizes.sum(axis=1, keepdims=True))
    moved = scaling.moved(fields.SELECTED, scaling.means * factors[:, None] + added, factors[:, None])
    return moved._replace(shifts=shifts, centred=scaling.centred | ~np.isnan(selected))
