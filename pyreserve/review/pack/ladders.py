"""What a projection's ultimates stand on: its paid and incurred ladders, and each origin's weights on the methods."""

from typing import NamedTuple

import numpy as np

from pyreserve.judgement import fields, ultimate_methods
from pyreserve.judgement.projection import Projection
from pyreserve.judgement.restating import incurred_ladder, on_incurred
from pyreserve.judgement.selections import Selections
from pyreserve.judgement.ultimate_methods import is_on_incurred
from pyreserve.models.chain_ladder import ChainLadder
from pyreserve.models.selected_ladder import SelectedLadder
from pyreserve.support.arrays import Floats, Mask
from pyreserve.triangle import Triangle

# What is left of a weight beyond these decimals is rounding.
_WEIGHT_DECIMALS = 12


def _with_prior_row_whole(developed: Floats, triangle: Triangle) -> Floats:
    """No factor or tail develops it."""
    return np.where(np.arange(len(developed)) < triangle.has_prior_row, 1.0, developed)


def weighed_incurred(projection: Projection) -> tuple[SelectedLadder, Selections] | None:
    """The incurred triangle's ladder and its selections, if a method on it has weight."""
    if projection.selections is None or not any(map(is_on_incurred, projection.external_ultimates)):
        return None
    return incurred_ladder(projection.selections), on_incurred(projection.selections)


class Ladder(NamedTuple):
    """`used` and `factors` are by link. `developed` is the share of each origin's ultimate that is expected by now.

    The ratios are the expected loss ratios, and Cape Cod's.
    """

    used: Mask
    is_simple: Mask
    is_geometric: Mask
    benchmarks: Floats
    benchmark_weights: Floats
    is_typed: Mask
    factors: Floats
    tail: float
    developed: Floats
    loss_ratio: Floats
    cape_cod_ratio: Floats

    @property
    def to_ultimate(self) -> Floats:
        """From each development."""
        return np.cumprod(np.append(self.factors, self.tail)[::-1])[::-1]

    @classmethod
    def of(cls, ladder: SelectedLadder) -> "Ladder":
        workings = ultimate_methods.Workings.of(ladder)
        developed = _with_prior_row_whole(ladder.developed, ladder.short)
        rules, links = ladder.ratios, np.zeros(len(ladder.selected))
        return cls(
            used=rules.used,
            is_simple=rules.is_simple,
            is_geometric=links + rules.is_geometric > 0,
            benchmarks=links + rules.benchmark,
            benchmark_weights=links + rules.benchmark_weight,
            is_typed=~np.isnan(ladder.typed),
            factors=ladder.selected,
            tail=ladder.tail.factor,
            developed=developed,
            loss_ratio=workings.loss_ratio,
            cape_cod_ratio=workings.cape_cod_ratio,
        )

    @classmethod
    def plain(cls, projection: Projection) -> "Ladder":
        ladder, links = ChainLadder(projection.given, is_strict=False), projection.given.edge - 1
        developed = 1 / ladder.to_ultimate[projection.given.latest_development]
        none, zeros = np.zeros(links, dtype=bool), np.zeros(links)
        factors, blank = ladder.factors[:links], np.full(len(developed), np.nan)
        return cls(ladder.pairs[:, :links], none, none, zeros, zeros, none, factors, 1.0, developed, blank, blank)


class Weighing(NamedTuple):
    """`weights` has each method that some origin takes, and `stored` the ultimates that no ladder gives."""

    own: Ladder
    on_incurred: Ladder | None
    weights: dict[str, Floats]
    stored: dict[str, Floats]

    @classmethod
    def of(cls, projection: Projection) -> "Weighing":
        ladder, selections = projection.ladder, projection.selections
        is_origin = np.arange(projection.given.shape[0]) >= projection.given.has_prior_row
        if ladder is None or selections is None:
            return cls(Ladder.plain(projection), None, {"chain_ladder": is_origin.astype(float)}, {})
        weights, method = dict(selections.every_weight), selections.method
        rest = np.maximum(is_origin - sum(weights.values(), np.zeros(len(is_origin))), 0)
        weights[method] = weights.get(method, 0.0) + rest.round(_WEIGHT_DECIMALS)
        weights = {name: weights[name] for name in fields.WEIGHTS if name in weights and weights[name].any()}
        stored = {fields.TYPED: selections.each("ultimate").astype(float)}
        stored |= {
            name: projection.external_ultimates[name]
            for name in weights.keys() & {*fields.OTHER_FITS, fields.FROM_GROSS}
        }
        incurred = weighed_incurred(projection)
        return cls(Ladder.of(ladder), Ladder.of(incurred[0]) if incurred else None, weights, stored)
