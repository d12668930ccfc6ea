"""The default method: a blend of projections, with an error whose size and shape were learnt on real outcomes."""

from collections.abc import Iterator
from dataclasses import dataclass

from pyreserve.forecast.exhibits import Exhibit
from pyreserve.models.base import Model, Total
from pyreserve.models.calibrated import constants
from pyreserve.models.calibrated.forecast import CalibratedForecast
from pyreserve.models.chain_ladder import ChainLadder
from pyreserve.models.forecast import ModelForecast
from pyreserve.models.selected_ladder import SelectedLadder
from pyreserve.triangle import Triangle
from pyreserve.triangle.stack import Stack


@dataclass(frozen=True)
class Calibrated(Model[CalibratedForecast]):
    name = "calibrated"
    title = "Calibrated blend"
    description = (
        "The chain ladder, moved part of the way to projections that smooth its factors, borrow the level of nearby "
        "origins and follow the recent pace of payment. The spread grows with the triangle's noise and with their "
        "disagreement. The weights, the spread and its heavy tail were learnt on real outcomes."
    )
    reference = (
        "Those are US annual net triangles to lag 10 (CAS; Meyers and Shi) of 1988-2007, with a few from elsewhere."
    )
    ladder_method = "chain_ladder"
    takes_stacks = True
    track_record = "They include the error of the model itself, as far as past US outcomes show it."
    compared_with = ("ccodp", "mack")

    def fit(self, triangle: Triangle, seed: int) -> CalibratedForecast:
        return CalibratedForecast(ChainLadder(triangle), self, seed, constants.stored(), None)

    def fit_selected(self, ladder: SelectedLadder, seed: int) -> CalibratedForecast:
        return CalibratedForecast(ladder, self, seed, constants.stored(), ladder)

    def totals(self, stack: Stack, seed: int) -> Iterator[Total]:
        """One at a time. Its warnings name no cell where every amount is positive."""
        for k in range(len(stack)):
            fit = self.fit(stack.triangle(k), seed)
            yield Total(float(fit.ladder.reserves.sum()), fit.best_estimate, fit.distribution, fit.model_warnings)

    def around(self, inner: ModelForecast) -> ModelForecast:
        from pyreserve.models.calibrated.around import Around

        return Around(inner, self, constants.stored())

    def correlation(self) -> float:
        return constants.stored().correlation

    def exhibit(self, forecast: ModelForecast) -> Exhibit | None:
        return forecast.exhibit() if isinstance(forecast, CalibratedForecast) else None
