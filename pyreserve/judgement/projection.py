"""The Projection: one triangle as given, a method, the judgements and bounds applied to it, and the result."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from pyreserve.forecast import Forecast, Step
from pyreserve.forecast.distributions import Distribution, moved_by
from pyreserve.forecast.exhibits import Exhibit
from pyreserve.judgement.bounds.placing import PlacedBounds
from pyreserve.judgement.fields import EARNED, INTERIM
from pyreserve.judgement.recipe import Recipe
from pyreserve.judgement.scaled import Scaling
from pyreserve.judgement.selections import Selections
from pyreserve.models.chain_ladder import ChainLadder
from pyreserve.models.forecast import ModelForecast
from pyreserve.models.selected_ladder import SelectedLadder
from pyreserve.support.arrays import Floats
from pyreserve.support.errors import InputError
from pyreserve.support.lazy import lazy
from pyreserve.triangle import Triangle
from pyreserve.triangle.horizon import valuation_age

# A topic, and what is said of it.
Note = tuple[str, str]


@dataclass(frozen=True, eq=False)
class Projection:
    """`forecast` is the result, and `unbounded` the same before any bounds.

    `as_fitted` is the model's own forecast, inside any scaling or reweighting. The result's triangle may differ from
    the one `given`: it can be a share of it, or have columns for a tail.

    `selections` is None where nothing was judged, and `ladder` where the chain ladder is the plain one. `restated` is
    what restating the triangle adds to the plain chain ladder's reserve. `notes` say what each judgement did.
    `scaling` takes the fit's cells to the result's. `with_spread` is the fit with any spread or tail from outside it.
    `external_ultimates` are those of each method with weight that is not on its own ladder. `before_cover` is the
    result's triangle without a stop loss or an adverse development cover, where there is one.
    """

    given: Triangle
    recipe: Recipe
    forecast: Forecast
    unbounded: Forecast
    as_fitted: ModelForecast
    selections: Selections | None = None
    ladder: SelectedLadder | None = None
    restated: tuple[Step, ...] = ()
    notes: tuple[Note, ...] = ()
    bounds: PlacedBounds | None = None
    scaling: Scaling | None = None
    with_spread: Forecast | None = None
    external_ultimates: Mapping[str, Floats] = field(default_factory=dict)
    before_cover: Triangle | None = None

    def judged(self, name: str, default: Any = None) -> Any:
        """The value of a judgement that holds for the whole triangle."""
        return self.selections.one(name, default) if self.selections else default

    @property
    def is_adjusted(self) -> bool:
        """Whether the simulations are no longer the model's own."""
        return self.forecast is not self.as_fitted

    @property
    def is_only_earned(self) -> bool:
        """Whether all that moved the model's forecast was leaving out what is not yet earned."""
        steps = [each.label for each in self.scaling.steps] if self.scaling else []
        return steps == [EARNED] and self.forecast is self.unbounded and self.with_spread is None

    @lazy
    def exhibits(self) -> list[Exhibit]:
        """The pages that its method, and any spread from another, add to a submission."""
        found = [self.recipe.model.exhibit(self.as_fitted)]
        if self.recipe.spread and self.with_spread:
            found.append(self.recipe.spread.exhibit(self.with_spread))
        return [each for each in found if each]

    def unadjusted(self, refusal: str) -> Any:
        """The model's own forecast, for what is about the model alone."""
        if self.is_only_earned:
            raise InputError(
                "This shows the model's own reserve, which holds exposure that is not yet earned. To see it for whole "
                "origin periods, say earned=1."
            )
        if self.is_adjusted:
            raise InputError(refusal)
        return self.as_fitted

    def of_whole_origins(self, refusal: str) -> Any:
        """The same, for parameters and loss ratios, which do not depend on how much of an origin is earned."""
        return self.as_fitted if self.is_only_earned else self.unadjusted(refusal)

    @property
    def interim(self) -> int:
        """The months that a part-period last diagonal covers; or 0."""
        return int(self.judged("interim", 0))

    @property
    def earned(self) -> Floats:
        """The share of each origin that is reserved for."""
        return self.selections.earned if self.selections else np.ones(self.given.shape[0])

    @property
    def unearned(self) -> Floats:
        """The expected payments on the rest of each origin, shaped like the result's cells. No reserve holds them."""
        if self.scaling is None or self.scaling.unearned is None:
            return np.zeros(self.forecast.triangle.shape)
        return self.scaling.unearned

    @property
    def error_weights(self) -> Floats:
        """The factor on each of the fit's cells' errors."""
        shape = self.as_fitted.triangle.shape
        return np.ones(shape) if self.scaling is None else self.scaling.weights_in_total[:, : shape[1]]

    def chain_ladder_to_interim(self) -> float:
        """The plain chain ladder's reserve once a part-period diagonal is grossed up, with the rest of that period."""
        steps = (*self.restated, *self.unbounded.steps_to_mean)
        plain = ChainLadder(self.given, is_strict=False).reserves.sum()
        return float(plain + sum(amount for label, amount in steps if label == INTERIM))

    def recovered(self, grid: str = "values") -> Floats:
        """What such a cover bears of each cumulative amount, paid or `incurred`. It is shaped like the given ones."""
        before = self.before_cover.arrays[grid] if self.before_cover else None
        after = self.forecast.triangle.arrays[grid]
        if before is None or after is None:
            return np.zeros(self.given.shape)
        return np.nan_to_num(before - after)[:, : self.given.shape[1]]

    @property
    def recovered_to_date(self) -> Floats:
        """By origin."""
        return self.given.latest_of(self.recovered())

    @property
    def typed_case_reserves(self) -> float:
        """Those of an incurred triangle. They are one amount, so they are in its total and in no origin."""
        return float(self.judged("case_reserves", 0.0))

    @property
    def outstanding(self) -> float:
        """The best estimate of the total."""
        return self.forecast.best_estimate + self.typed_case_reserves

    @property
    def distribution(self) -> Distribution:
        """Of that total."""
        return moved_by(self.forecast.distribution, self.typed_case_reserves)

    @property
    def outstanding_name(self) -> str:
        return self.forecast.triangle.outstanding_name if self.judged("case_reserves") is None else "Reserve"

    @property
    def case_reserves(self) -> float | None:
        """Those of the result's latest diagonal, where they are known."""
        triangle = self.forecast.triangle
        if triangle.basis == "incurred":
            return self.judged("case_reserves")
        if triangle.incurred is None:
            return None
        latest = triangle.latest_of(triangle.incurred)
        return float(np.nansum(latest - triangle.latest_diagonal))

    @property
    def valuation_age(self) -> int:
        """The months from the start of the oldest origin to the valuation date."""
        return valuation_age(self.given, self.interim)


@dataclass(frozen=True, eq=False)
class Projections:
    """A line's projections. Where it has reinsurance, there is a `net` one, and for a quota share alone a `ceded`."""

    gross: Projection
    net: Projection | None = None
    ceded: Projection | None = None
    # The same before any stress or cover, where there is one.
    unfinished: "Projections | None" = None

    @property
    def given(self) -> Triangle:
        """As it was read, with all that stands beside it."""
        return self.gross.given

    @property
    def ceded_shares(self) -> Floats:
        """Each origin's quota share, which may be none."""
        selections = self.gross.selections
        return selections.each("ceded", 0.0).astype(float) if selections else np.zeros(self.given.shape[0])

    @property
    def net_premium(self) -> Floats | None:
        """After any quota share, and before the price of a cover."""
        if self.given.net is not None:
            return self.given.net_premium
        return None if self.given.premium is None else self.given.premium * (1 - self.ceded_shares)

    @property
    def retained(self) -> Projection:
        """The one that every result is of. Bounds apply to it alone."""
        return self.net or self.gross

    @property
    def forecast(self) -> Forecast:
        return self.retained.forecast

    @property
    def recipe(self) -> Recipe:
        return self.retained.recipe
