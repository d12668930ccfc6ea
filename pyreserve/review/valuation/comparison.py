"""Several methods on one triangle."""

from collections.abc import Callable, Iterable
from typing import NamedTuple

from pyreserve.forecast import Forecast
from pyreserve.judgement.projection import Projections
from pyreserve.support.errors import InputError


class Comparison(NamedTuple):
    """`refusals` has each method that refused the triangle, with its reason."""

    results: list[Projections]
    refusals: list[tuple[str, str]]

    @classmethod
    def of(cls, methods: Iterable[str], projected: Callable[[str], Projections]) -> "Comparison":
        results, refusals = [], []
        for method in methods:
            try:
                results.append(projected(method))
            except InputError as error:
                refusals.append((method, str(error)))
        return cls(results, refusals)

    @property
    def forecasts(self) -> list[Forecast]:
        return [each.forecast for each in self.results]
