"""The default method: a blend of projections, with an error whose size and shape were learnt on real outcomes."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any, Self

from pyreserve.forecast.exhibits import Exhibit
from pyreserve.models.base import Model, Total
from pyreserve.models.calibrated.forecast import BlendForecast
from pyreserve.models.calibrated.second import constants
from pyreserve.models.calibrated.second.forecast import SecondForecast
from pyreserve.models.chain_ladder import ChainLadder
from pyreserve.models.forecast import ModelForecast
from pyreserve.models.selected_ladder import SelectedLadder
from pyreserve.support import options
from pyreserve.support.errors import InputError
from pyreserve.support.options import option
from pyreserve.triangle import Triangle
from pyreserve.triangle.stack import Stack

CALIBRATIONS = (1, 2)


def _calibration(name: str, value: object) -> int:
    return int(options.choice(*map(str, CALIBRATIONS))(name, f"{options.number(name, value):g}"))


@dataclass(frozen=True)
class Calibrated(Model[BlendForecast]):
    name = "calibrated"
    title = "Calibrated blend"
    description = (
        "The chain ladder, moved part of the way to projections that smooth its factors, borrow the level of nearby "
        "origins and follow the recent pace of payment. The spread grows with the triangle's noise and with their "
        "disagreement. The weights, the spread and its heavy tail were learnt on real outcomes."
    )
    reference = (
        "Those are US annual net triangles to lag 10 (CAS; Meyers and Shi): of 1988-1997 for calibration 1, and of "
        "1988-2007, with a few from elsewhere, for calibration 2."
    )
    ladder_method = "chain_ladder"
    takes_stacks = True
    track_record = "They include the error of the model itself, as far as past US outcomes show it."
    compared_with = ("ccodp", "mack")

    calibration: int = option(
        CALIBRATIONS[-1], _calibration, "The version of the learnt constants. Default: 2. Release 0.1.0 had 1."
    )

    def fit(self, triangle: Triangle, seed: int) -> BlendForecast:
        return self._fit(ChainLadder(triangle), seed, None)

    def fit_selected(self, ladder: SelectedLadder, seed: int) -> BlendForecast:
        return self._fit(ladder, seed, ladder)

    def _fit(self, ladder: ChainLadder, seed: int, selected: SelectedLadder | None) -> BlendForecast:
        if self.calibration == 1:
            from pyreserve.models.calibrated.first import blend, forecast  # the first formula should not wait for it

            return forecast.FirstForecast(ladder, self, seed, blend.stored(), selected)
        return SecondForecast(ladder, self, seed, constants.stored(), selected)

    def totals(self, stack: Stack, seed: int) -> Iterator[Total]:
        """One at a time. Its warnings name no cell where every amount is positive."""
        for k in range(len(stack)):
            fit = self.fit(stack.triangle(k), seed)
            yield Total(float(fit.ladder.reserves.sum()), fit.best_estimate, fit.distribution, fit.model_warnings)

    def around(self, inner: ModelForecast) -> ModelForecast:
        from pyreserve.models.calibrated.second.around import Around

        if self.calibration == 1:
            raise InputError("Calibration 1 has no spread for another method. Leave out calibration.")
        return Around(inner, self, constants.stored())

    def correlation(self) -> float:
        return constants.stored().correlation

    def calibrated_as(self, other: Model[Any]) -> Self:
        return replace(self, calibration=other.calibration) if isinstance(other, Calibrated) else self

    def exhibit(self, forecast: ModelForecast) -> Exhibit | None:
        """Calibration 1 has none."""
        return forecast.exhibit() if isinstance(forecast, SecondForecast) else None
