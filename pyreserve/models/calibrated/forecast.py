"""The blend as a Forecast: its total is a Johnson SU, and its cells err as in Mack's model, plus a systemic part."""

from collections.abc import Iterator
from statistics import NormalDist

import numpy as np

from pyreserve.arrays import Floats, ratio
from pyreserve.distributions import Johnson
from pyreserve.errors import InputError
from pyreserve.forecast import Step
from pyreserve.models.base import Model
from pyreserve.models.calibrated import blend
from pyreserve.models.calibrated.blend import Calibration, Projections
from pyreserve.models.calibrated.evidence import Evidence
from pyreserve.models.chain_ladder import ChainLadder
from pyreserve.models.linearised import Errors, Linearised
from pyreserve.triangle import Triangle
from pyreserve.triangle.notes import listed

# The triangle's own noise makes up at most this share of the variance.
_MOST_NOISE = 0.9
# In years: the calibration's triangles had this many origins and developments.
_LEAST_YEARS, _MOST_YEARS = 7, 10


class CalibratedForecast(Linearised):
    closed: Johnson

    def __init__(self, triangle: Triangle, model: Model, seed: int, calibration: Calibration) -> None:
        super().__init__(triangle, model.name, model.settings, seed)
        self.calibration, learnt = calibration, calibration.constants
        self.ladder = ChainLadder(triangle)
        self._seen = seen = Evidence(self.ladder)
        if self.ladder.needed.any() and (seen.before > 0).sum(axis=0).max() < 2:
            raise InputError(
                "The triangle's noise cannot be measured: that needs at least two origins with non-zero amounts before "
                "the same link ratio."
            )
        self._given = Projections.of(seen)
        self._path = blend.steps(self._given, learnt)
        self._spread = blend.spread(self._given, self._path, learnt)
        self.variances, self.means = seen.variances * seen.unit, self._path[-1][seen.ahead] * seen.unit
        scale = float(self._spread.scale) * seen.unit
        self.closed = Johnson.of_scale(self.best_estimate, scale, learnt.tails, learnt.skew)
        self.errors = self._errors()

    def _errors(self) -> Errors:
        """What the noise leaves of the variance is systemic: the pace of payment takes a random step each year."""
        seen, triangle, cells, variance = self._seen, self.triangle, self._path[-1], self.closed.sd**2
        entering = seen.entering(cells) * seen.unit
        of_factors = ratio(seen.variances, seen.volumes)
        noise = Errors(self.ladder, entering, self.variances, of_factors).variance
        kept = min(1.0, _MOST_NOISE * variance / noise) if noise else 0.0
        # Where nothing more is expected, it falls as the curve of earlier movements does.
        sizes = (np.abs(cells) + 1e-6 * (np.abs(seen.latest) + 1e-9)[:, None] * seen.sizes)[seen.ahead]
        years = (triangle.periods_ahead[triangle.future] - 1) // triangle.periods_in_a_year
        shocks = sizes * (years >= np.arange(triangle.years_ahead)[:, None])
        shocks *= np.sqrt((variance - kept * noise) / (shocks.sum(axis=1) ** 2).sum())
        return Errors(self.ladder, entering, kept * self.variances, kept * of_factors, shocks)

    def _standard_log_density(self, scores: Floats) -> Floats:
        return Johnson(0, 1, self.closed.tails, self.closed.skew).log_density(scores)

    @property
    def steps_to_mean(self) -> list[Step]:
        given = self._given
        labels = [
            "Noisy factors smoothed",
            "Level from premium" if given.has_premium.any() else "Level from nearby origins",
            "Recent pace of payment",
            "Each origin's own pace",
            *["Case reserves"] * int(given.has_incurred.any()),
        ]
        moves = np.diff([each.sum() for each in self._path]) * self._seen.unit
        return list(map(Step, labels, moves.tolist()))

    def steps_to_quantile(self, p: float) -> list[Step]:
        score = NormalDist().inv_cdf(p) * self._seen.unit
        noise, both = score * float(np.sqrt(self._spread.noise)), score * float(self._spread.scale)
        return [
            Step("The triangle's noise, if normal", noise),
            Step("The projections' disagreement", both - noise),
            Step("The heavy tail of real outcomes", self.quantile(p) - self.mean() - both),
        ]

    @property
    def diagnostics(self) -> dict[str, float]:
        systemic = float((self.errors.shocks.sum(axis=1) ** 2).sum())
        return {
            "Standard error from noise": float(self._given.error) * self._seen.unit,
            "Systemic share of the variance": systemic / self.errors.variance,
        }

    def _differences(self) -> Iterator[str]:
        triangle, traits = self.triangle, blend.traits(self._given)
        years = (triangle.shape[0] * triangle.origin_months / 12, triangle.edge / triangle.periods_in_a_year)
        if triangle.basis != "paid":
            yield "is of incurred amounts"
        if triangle.development_months != 12:
            yield "is not annual"
        if min(years) < _LEAST_YEARS:
            yield f"has fewer than {_LEAST_YEARS} years, where the 99.5% quantile was exceeded 1 to 3% of the time"
        if years[1] > _MOST_YEARS:
            yield f"develops past {_MOST_YEARS} years"
        if (self.ladder.snap(triangle.values[triangle.observed]) <= 0).any() and triangle.development_months == 12:
            yield "has cumulative amounts of zero or less"
        for name, value, (low, high) in zip(blend.TRAITS, traits, self.calibration.ranges, strict=True):
            if not low <= value <= high:
                yield f"has {'more' if value > high else 'less'} {name} than any of them"

    @property
    def model_warnings(self) -> tuple[str, ...]:
        warnings = [*self.ladder.warnings(is_adjusted=bool(self.origin_best_estimates[-1]), are_certain=False)]
        if differences := list(self._differences()):
            warnings.append(
                "The quantiles were calibrated on US annual net paid triangles, to lag 10. They are less sure here: "
                f"this triangle {listed(differences, 9)}."
            )
        ladder = float(self.ladder.reserves.sum())
        if abs(self.best_estimate - ladder) > max(0.25 * abs(ladder), 0.02 * self._seen.unit):
            warnings.append(
                f"The mean, {self.best_estimate:,.0f}, is far from the chain ladder's {ladder:,.0f}. The bridge on a "
                "submission's Summary shows why."
            )
        return tuple(warnings)
