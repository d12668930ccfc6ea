"""The live columns of a review's grid: each method of ultimates, with its values and its formula side by side.

A method that is added here has its option, its column in a review and its workings in a pack. Each ultimate is for the
origin's whole period, before any part of it is left out as unearned.
"""

from collections.abc import Callable, Mapping
from typing import NamedTuple, Self

import numpy as np

from pyreserve.models.selected_ladder import SelectedLadder
from pyreserve.support.arrays import Floats, Mask
from pyreserve.triangle.basis import Measure


class Workings(NamedTuple):
    """What a method may read of one triangle, by origin. NaN is not given.

    `developed` is the share of the ultimate that is expected by now. `loss_ratio` is the expected one.
    """

    to_date: Floats
    developed: Floats
    premium: Floats
    loss_ratio: Floats
    cape_cod_ratio: Floats

    @classmethod
    def of(cls, ladder: SelectedLadder) -> Self:
        premium, exposure = ladder.short.premium, ladder.exposure
        cape_cod = not_given = np.full(ladder.short.shape[0], np.nan)
        if premium is not None and (premium > 0).any():
            cape_cod = exposure.cape_cod_ratios(ladder.actual[:, None], ladder.developed[:, None])[:, 0]
        premium = not_given if premium is None else premium
        return cls(ladder.actual, ladder.developed, premium, exposure.loss_ratios, cape_cod)


class UltimateMethod(NamedTuple):
    """`name` is the option that gives it a weight. `formula` names the fields of Workings, in braces.

    One that `is_in_fit` is known to the models, which simulate it and re-reserve by it. Any other is weighed against
    the finished fit.
    """

    name: str
    title: str
    heading: str
    measure: Measure
    values: Callable[[Workings], Floats]
    formula: str
    is_in_fit: bool = False

    @property
    def needs(self) -> tuple[str, ...]:
        """Those of the workings that may not be given."""
        return tuple(name for name in ("premium", "loss_ratio", "cape_cod_ratio") if f"{{{name}}}" in self.formula)

    def on(self, ladder: SelectedLadder) -> Floats:
        """NaN for an origin that lacks what it needs."""
        return self.values(Workings.of(ladder))

    def checked(self, ladder: SelectedLadder, has_weight: Mask) -> Floats:
        """The same, but it refuses an origin that has weight and lacks what it needs."""
        if "premium" in self.needs:
            ladder.exposure.check(self.name, has_weight, "loss_ratio" in self.needs)
        return self.on(ladder)

    def written(self, cells: Mapping[str, str]) -> str:
        """Its formula, from the cell of each of the workings."""
        return self.formula.format(**cells)


class _Rule(NamedTuple):
    values: Callable[[Workings], Floats]
    formula: str


_CHAIN_LADDER = _Rule(lambda w: w.to_date / w.developed, "{to_date}/{developed}")
_BORNHUETTER_FERGUSON = _Rule(
    lambda w: w.to_date + w.premium * w.loss_ratio * (1 - w.developed),
    "{to_date}+{premium}*{loss_ratio}*(1-{developed})",
)
_BENKTANDER = _Rule(
    lambda w: w.to_date + _BORNHUETTER_FERGUSON.values(w) * (1 - w.developed),
    f"{{to_date}}+({_BORNHUETTER_FERGUSON.formula})*(1-{{developed}})",
)
_CAPE_COD = _Rule(
    lambda w: w.to_date + w.premium * w.cape_cod_ratio * (1 - w.developed),
    "{to_date}+{premium}*{cape_cod_ratio}*(1-{developed})",
)
_EXPECTED = _Rule(lambda w: w.premium * w.loss_ratio, "{premium}*{loss_ratio}")


def _on_paid(name: str, title: str, heading: str, rule: _Rule) -> UltimateMethod:
    return UltimateMethod(name, title, heading, Measure.PAID, *rule, is_in_fit=True)


def _on_incurred(name: str, title: str, rule: _Rule) -> UltimateMethod:
    return UltimateMethod(name, title, title, Measure.INCURRED, *rule)


# In the order of the grid's columns.
LIVE = {
    method.name: method
    for method in (
        _on_paid("chain_ladder", "Chain ladder", "Paid chain ladder", _CHAIN_LADDER),
        _on_incurred("incurred_chain_ladder", "Incurred chain ladder", _CHAIN_LADDER),
        _on_paid("bornhuetter_ferguson", "Bornhuetter-Ferguson", "Paid Bornhuetter-Ferguson", _BORNHUETTER_FERGUSON),
        _on_incurred("incurred_bornhuetter_ferguson", "Incurred Bornhuetter-Ferguson", _BORNHUETTER_FERGUSON),
        _on_paid("benktander", "Benktander", "Paid Benktander", _BENKTANDER),
        _on_paid("cape_cod", "Cape Cod", "Paid Cape Cod", _CAPE_COD),
        _on_incurred("incurred_cape_cod", "Incurred Cape Cod", _CAPE_COD),
        _on_paid("expected_loss_ratio", "Expected loss ratio", "Expected loss ratio", _EXPECTED),
    )
}
IN_FIT = {name: method for name, method in LIVE.items() if method.is_in_fit}
BESIDE_FIT = {name: method for name, method in LIVE.items() if not method.is_in_fit}


def needing(working: str) -> tuple[str, ...]:
    """The names of the methods that need it, with those in the fit first."""
    return tuple(name for name, method in (IN_FIT | BESIDE_FIT).items() if working in method.needs)


def is_on_incurred(name: str) -> bool:
    """Of any judgement."""
    return name in LIVE and LIVE[name].measure is Measure.INCURRED
