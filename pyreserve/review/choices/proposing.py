"""The tail and the weights that a new review starts from: the default method's own, as near as a grid's columns go.

The weights start from the default's credibilities, and are tilted until each origin's ultimate is near the default's.
The default's own stored column has weight only where no mix of the live columns comes near, for an origin or in total.

Each has its reason in words, which starts with PROPOSED until the actuary accepts it. If they change it, the reason is
no longer true, and is dropped.
"""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from pyreserve.judgement import fields
from pyreserve.judgement.ultimate_methods import LIVE
from pyreserve.models import DEFAULT_METHOD, model_class
from pyreserve.models.base import Advice
from pyreserve.models.selected_ladder import SelectedLadder
from pyreserve.review.choices.draft import restated
from pyreserve.review.choices.entries import ACCEPTED, PROPOSED
from pyreserve.review.choices.factors import TailChoice
from pyreserve.review.choices.grid import GridChoices
from pyreserve.review.choices.line import Choices
from pyreserve.support.arrays import Floats, ratio
from pyreserve.triangle import Triangle
from pyreserve.triangle.basis import Basis, Measure, Side

_OWN_FIT = fields.WITH + DEFAULT_METHOD
# Weights are whole steps of this size, and a tail has so many decimals.
_STEP, _TAIL_DECIMALS = 0.05, 4
# Tilting takes so many rounds, each at this rate and of at most this log. A gap of this share of the average origin's
# reserve moves the weights half as fast as a large one.
_ROUNDS, _RATE, _MOST_TILT, _SMALL_GAP = 60, 0.3, 0.5, 0.3
# A miss of the total counts for so many times as much as an origin's own.
_FOR_THE_TOTAL = 2
# An origin is far from the default beyond both these shares: of its own reserve, and of the total.
_FAR_OF_OWN, _FAR_OF_TOTAL = 0.15, 0.05
# The total may miss by this share of it. Until it does, the origins are held to these parts of their own limits.
_MOST_OF_TOTAL, _TIGHTENING = 0.05, (1, 0.75, 0.5, 0.35, 0.2, 0.1, 0)
_REASONS = {
    "incurred_chain_ladder": "case reserves say more than payments",
    "cape_cod": "premium steadies a young origin",
    "incurred_cape_cod": "premium steadies a young origin",
    "chain_ladder": "payments are a fair guide",
    fields.TYPED: "it takes what the whole line would have, less its attritional claims",
    _OWN_FIT: "the default's own estimate allows for noise, pace and nearby origins",
}


class Proposal(NamedTuple):
    """`reserves` are what its choices come to, for each whole origin."""

    choices: Choices
    reserves: dict[Side, Floats]


def proposal(choices: Choices, triangle: Triangle, aims: Mapping[Side, Floats] | None = None) -> Proposal:
    """`aims` are the reserves to come near, in place of the default's. One that no column reaches is typed."""
    reserves = {}
    for side in choices.grids:
        seen = restated(choices, triangle, Basis(side)).triangle
        advice = model_class(DEFAULT_METHOD)().advice(seen)
        assert advice is not None
        choices = _with_tails(choices, side, advice)
        choices = replace(choices, grids={**choices.grids, side: _with_decay(choices.grids[side], advice.decay)})
        bases = [basis for basis in choices.factors if basis.side is side]
        ladders = {basis.measure: restated(choices, triangle, basis).ladder() for basis in bases}
        aim = aims[side] if aims else advice.reserves
        columns = _reserves_by_column(advice, ladders, seen.latest_diagonal) | {fields.TYPED: aim}
        weights = _tilted(_credibilities(advice, ladders), columns, aim, seen.earned)
        for name in (_OWN_FIT, fields.TYPED) if aims else (_OWN_FIT,):
            weights = _with_column(weights, name, columns, aim, seen.earned)
        grid = _with_weights(choices.grids[side], weights, seen)
        if fields.TYPED in grid.weights:
            typed = (seen.latest_diagonal + aim) * seen.earned
            grid = grid.with_values(ultimate=np.where(grid.weights[fields.TYPED] > 0, typed, np.nan))
        choices = replace(choices, grids={**choices.grids, side: grid})
        reserves[side] = _weighted(grid.weights, columns)
    return Proposal(choices, reserves)


def _with_tails(choices: Choices, side: Side, advice: Advice) -> Choices:
    source = "the open case reserves and the last factors" if advice.is_tail_from_cases else "the last factors"
    reason = f"{PROPOSED}from {source}, as real books that were cut short went on."
    factors = dict(choices.factors)
    for measure, exact in ((Measure.PAID, advice.tail), (Measure.INCURRED, advice.incurred_tail)):
        basis, factor = Basis(side, measure), round(float(np.clip(exact, 1, fields.MOST_TAIL)), _TAIL_DECIMALS)
        if basis in factors and factor > 1:
            factors[basis] = replace(factors[basis], tail=TailChoice(factor, reason=reason))
    return replace(choices, factors=factors)


def _with_decay(grid: GridChoices, decay: float | None) -> GridChoices:
    if decay is None:
        return grid
    reason = f"{PROPOSED}nearby origins count for more in each one's loss ratio."
    return replace(grid, figures={**grid.figures, "decay": (round(decay, 2), reason)})


def _credibilities(advice: Advice, ladders: Mapping[Measure, SelectedLadder]) -> dict[str, Floats]:
    premium = ladders[Measure.PAID].short.premium
    has_premium = np.zeros(len(advice.reserves)) if premium is None else premium > 0
    on_level = np.clip(0.0 if advice.on_level is None else advice.on_level, _STEP, 1 - _STEP) * has_premium
    found = {"chain_ladder": 1 - on_level, "cape_cod": on_level}
    if not (incurred := ladders.get(Measure.INCURRED)) or advice.on_incurred is None:
        return found
    on_incurred = np.clip(advice.on_incurred, _STEP, 1 - _STEP)
    unreported = np.clip(1 - incurred.developed, 0, 1 - _STEP) * has_premium
    of_incurred = {
        "incurred_chain_ladder": on_incurred * (1 - unreported),
        "incurred_cape_cod": on_incurred * unreported,
    }
    return of_incurred | {name: each * (1 - on_incurred) for name, each in found.items()}


def _reserves_by_column(advice: Advice, ladders: Mapping[Measure, SelectedLadder], paid: Floats) -> dict[str, Floats]:
    """The stored column has the paid tail as a factor, which cannot hold case reserves where nothing is paid."""
    live = {name: LIVE[name].on(ladders[LIVE[name].measure]) - paid for name in _credibilities(advice, ladders)}
    return live | {_OWN_FIT: advice.at_the_edge * ladders[Measure.PAID].tail.factor - paid}


def _weighted(weights: Mapping[str, Floats], columns: Mapping[str, Floats]) -> Floats:
    nothing = np.zeros(len(columns[_OWN_FIT]))
    return sum((each * np.nan_to_num(columns[name]) for name, each in weights.items()), nothing)


def _tilted(
    start: Mapping[str, Floats], columns: Mapping[str, Floats], aims: Floats, earned: Floats
) -> dict[str, Floats]:
    """Each origin also makes up for its share of what the total misses by."""
    values = np.array([columns[name] for name in start])
    weights, gaps = np.array(list(start.values())) * np.isfinite(values), np.nan_to_num(values - aims)
    small, shares = _SMALL_GAP * np.abs(aims).mean(), ratio(np.abs(aims), np.array(np.abs(aims) @ earned))
    for _ in range(_ROUNDS):
        weights /= weights.sum(axis=0)
        missed = (weights * gaps).sum(axis=0)
        variances = (weights * (gaps - missed) ** 2).sum(axis=0) + small**2
        to_close = missed + _FOR_THE_TOTAL * shares * (missed @ earned)
        weights *= np.exp(np.clip(-_RATE * (gaps - missed) * ratio(to_close, variances), -_MOST_TILT, _MOST_TILT))
    return dict(zip(start, weights / weights.sum(axis=0), strict=True))


def _with_column(
    weights: Mapping[str, Floats], name: str, columns: Mapping[str, Floats], aims: Floats, earned: Floats
) -> dict[str, Floats]:
    """With as much weight on that one as brings each origin, and the total, near enough."""
    reserves = _weighted(weights, columns)
    missed, step, size = reserves - aims, columns[name] - reserves, float(np.abs(aims) @ earned)
    allowed = np.maximum(_FAR_OF_OWN * np.abs(aims), _FAR_OF_TOTAL * size)
    for part in _TIGHTENING:
        beyond = missed - np.clip(missed, -part * allowed, part * allowed)
        taken = np.clip(ratio(-beyond, step), 0, 1)
        taken = np.where(taken > 1 - _FAR_OF_OWN - _STEP, 1.0, taken)
        if abs((missed + taken * step) @ earned) <= _MOST_OF_TOTAL * size:
            break
    return {other: each * (1 - taken) for other, each in weights.items()} | {name: taken}


def _with_weights(grid: GridChoices, exact: Mapping[str, Floats], triangle: Triangle) -> GridChoices:
    # Rounding the running sum keeps each origin's total at 100%.
    running = np.round(np.cumsum(list(exact.values()), axis=0) / _STEP) * _STEP
    rounded = np.diff(running, axis=0, prepend=0.0).round(2) * (np.arange(triangle.shape[0]) >= triangle.has_prior_row)
    weights = {name: each for name, each in zip(exact, rounded, strict=True) if each.any()}
    reasons = tuple(_reason(sorted(zip(own, exact, strict=True), reverse=True)) for own in rounded.T)
    return replace(grid, weights=weights, reasons=reasons)


def _reason(by_weight: Iterable[tuple[float, str]]) -> str:
    """The heaviest method's, and that of the next where it has a fair share."""
    reasons = list(dict.fromkeys(_REASONS[name] for weight, name in by_weight if weight >= 5 * _STEP))
    return f"{PROPOSED}{'; '.join(reasons[:2])}." if reasons else ""


def on_the_pattern(grid: GridChoices, triangle: Triangle) -> GridChoices:
    """The default's own column ignores a pattern that is typed, so weight proposed on it goes to the chain ladder."""
    is_proposed = np.array([reason.startswith(PROPOSED) for reason in grid.reasons])
    nothing = np.zeros(len(is_proposed))
    stored = grid.weights.get(_OWN_FIT, nothing)
    moved = stored * is_proposed * (triangle.latest_diagonal > 0)
    weights = {_OWN_FIT: stored - moved, "chain_ladder": (grid.weights.get("chain_ladder", nothing) + moved).round(2)}
    reason = f"{PROPOSED}the borrowed pattern develops it."
    return replace(
        grid,
        weights={**grid.weights, **weights},
        reasons=tuple(reason if weight else own for weight, own in zip(moved, grid.reasons, strict=True)),
    )


def as_reviewed(reason: str, is_unchanged: bool, is_accepted: bool) -> str:
    """A reason as its cell has it, once the actuary has had their say."""
    if not reason.startswith(PROPOSED):
        return reason
    if not is_unchanged:
        return ""
    return ACCEPTED + reason.removeprefix(PROPOSED) if is_accepted else reason
