"""Bornhuetter-Ferguson and Cape Cod as methods of their own: the ccODP bootstrap, with that method for every origin."""

from dataclasses import dataclass

from pyreserve.models.base import Model
from pyreserve.models.ccodp import OdpForecast
from pyreserve.models.selected_ladder import SelectedLadder
from pyreserve.triangle import Triangle

_BOOTSTRAP = "The pattern's error and the process come from the ccODP bootstrap, and the loss ratio has its own error."


@dataclass(frozen=True)
class _ExposureMethod(Model[OdpForecast]):
    has_own_mean = False

    def fit(self, triangle: Triangle, seed: int) -> OdpForecast:
        return self.fit_selected(SelectedLadder.by_method(triangle, self.ladder_method), seed)

    def fit_selected(self, ladder: SelectedLadder, seed: int) -> OdpForecast:
        return OdpForecast(ladder.triangle, self, seed, ladder)


@dataclass(frozen=True)
class BornhuetterFerguson(_ExposureMethod):
    name = ladder_method = "bornhuetter_ferguson"
    title = "Bornhuetter-Ferguson"
    description = f"Premium times the given loss_ratio, times the share that is still to develop. {_BOOTSTRAP}"
    reference = "Bornhuetter and Ferguson (1972), Proceedings of the Casualty Actuarial Society 59, 181-195."


@dataclass(frozen=True)
class CapeCod(_ExposureMethod):
    name = ladder_method = "cape_cod"
    title = "Cape Cod"
    description = (
        f"Bornhuetter-Ferguson, with the amounts to date over the premium used up as its loss ratio. {_BOOTSTRAP}"
    )
    reference = "Gluck (1997), Proceedings of the Casualty Actuarial Society 84, 482-532."
