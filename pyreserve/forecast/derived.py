"""A forecast that is made from another's simulations."""

from pyreserve.forecast.contract import Forecast
from pyreserve.support.arrays import Floats
from pyreserve.support.finding import Finding
from pyreserve.triangle import Triangle


class Derived(Forecast):
    """It has no fit of its own, so what is said of the fit is the `inner` forecast's."""

    def __init__(self, inner: Forecast, triangle: Triangle) -> None:
        super().__init__(triangle, inner.method, inner.sims, inner.seed)
        self.inner = inner

    @property
    def process_leverage(self) -> Floats:
        return self.inner.process_leverage

    @property
    def model_variance_share(self) -> float:
        return self.inner.model_variance_share

    @property
    def diagnostics(self) -> dict[str, float]:
        return self.inner.diagnostics

    @property
    def model_warnings(self) -> tuple[Finding, ...]:
        return self.inner.model_warnings
