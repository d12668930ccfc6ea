"""Any registered method as a member of the pool, seen through its Forecast alone."""

from dataclasses import dataclass

import numpy as np

from pyreserve.forecast import Chunk
from pyreserve.models.adlp.cells import PoolCells
from pyreserve.models.adlp.laws import BAND, in_band
from pyreserve.models.forecast import ModelForecast
from pyreserve.support.arrays import Floats, Ints
from pyreserve.support.lazy import lazy

_POINTS_IN_THE_BAND = 8


@dataclass(frozen=True, eq=False)
class Guest:
    """The forecast's triangle may be an earlier one, which is the top left of the cells' own."""

    cells: PoolCells
    forecast: ModelForecast

    @lazy
    def mean(self) -> Floats:
        return self.forecast.cell_mean.ravel() / self.cells.unit

    @property
    def residuals(self) -> Floats:
        return self.forecast.residuals.ravel()

    @property
    def process_leverage(self) -> Floats:
        return self.forecast.process_leverage

    def log_density(self, amounts: Floats, cells: Ints) -> Floats:
        """The chance of the band at zero is integrated from the density. A certain amount is spread over a band too."""
        place, unit = (self.cells.origin[cells], self.cells.development[cells]), self.cells.unit

        def own(money: Floats | float) -> Floats:
            square = np.full(self.forecast.triangle.shape, np.nan)
            square[place] = money
            logs = self.forecast.log_density(square)[place]
            return np.where(np.isnan(logs), -np.inf, logs)

        logs = own(amounts * unit) + np.log(unit)
        if (near_zero := in_band(amounts)).any():
            points = (np.arange(_POINTS_IN_THE_BAND) + 0.5) * BAND * unit / _POINTS_IN_THE_BAND
            band = np.logaddexp.reduce([own(point) for point in points]) + np.log(unit / _POINTS_IN_THE_BAND)
            logs = np.where(near_zero, band, logs)
        means = self.forecast.cell_mean[place]
        is_certain = (own(means) == 0) & (own(means + 1e-6 * (unit + np.abs(means))) == -np.inf)
        return np.where(is_certain, np.where(in_band(amounts - means / unit), -np.log(BAND), -np.inf), logs)

    def _rows(self, cells: Ints) -> Ints:
        return np.cumsum(self.forecast.triangle.future.ravel())[cells] - 1

    def scenarios(self, random: np.random.Generator, size: int) -> Floats:
        """Its cells need not be independent given its parameters, so a scenario holds them all."""
        return np.stack(self.forecast.draw(random, size)) / self.cells.unit

    def draw(self, random: np.random.Generator, cells: Ints, scenarios: Floats) -> Chunk:
        return Chunk(*scenarios[:, self._rows(cells)])

    def draw_alone(self, random: np.random.Generator, cells: Ints, sims: Ints) -> Floats:
        """A Forecast offers no draws at its fitted parameters, so these keep their parameter risk."""
        return self.scenarios(random, int(sims.max()) + 1)[0, self._rows(cells), sims]
