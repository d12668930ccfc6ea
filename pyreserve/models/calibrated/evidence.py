"""What a triangle says about its own link ratios: how noisy each is, and the smooth curve that they lie near.

The constants here were set by judgement, before the calibration was learnt on top of them.
"""

import numpy as np

from pyreserve.models.chain_ladder import ChainLadder
from pyreserve.support.arrays import Floats, Mask, increments, ratio
from pyreserve.support.lazy import lazy
from pyreserve.triangle import Triangle, horizon
from pyreserve.triangle.earning import months_to_earn

# A weak prior on the curve's level for a year, and on its slopes in age and log age, so that few links can fit one.
_SLOPES, _SLOPE_PRECISIONS = np.array([-2, -0.3, -1.3]), np.array([0.1, 8, 0.5])
# With fewer link ratios than this, the dispersion leans on that of similar books: this share of a cell that moves.
_ENOUGH_RATIOS, _USUAL_DISPERSION = 6, 0.1
# A link that grows by more than this starts from next to nothing. A curve needs so many other links.
_MOST_GROWTH, _LEAST_LINKS = 20, 2
# The curve's variance counts as this many link ratios beside a column's own.
_PRIOR_LINKS = 3
# In the dispersion, a cell's variance rests on at least this share of the usual movement in its column.
_LEAST_SHARE_OF_COLUMN = 0.2
# The curve's terms are measured from here, in years and in log years, which keeps its equations well conditioned.
_CENTRAL_AGE, _CENTRAL_LOG_AGE = 3, 1
# Its fit starts with this share of the dispersion added to each link's amount, so that a zero has a logarithm.
_STARTING_SHARE = 0.1
# The fit's rounds; the largest step in one of them; and the range of a log growth. The last two stop an overflow.
_ROUNDS, _LARGEST_STEP, _LOG_GROWTHS = 20, 5, (-30, 6)
# A triangle that fits exactly has no dispersion, but the prior must still count for something.
_LEAST_DISPERSION = 1e-9
# That least grows where a link's volume is over so many times the latest diagonal, or it would be lost in rounding.
_USUAL_MOST_VOLUME = 100


def _unit_of_a_book_with_nothing_paid(triangle: Triangle) -> float:
    """So that its results scale with its other amounts."""
    for amounts in (triangle.values, triangle.incurred, triangle.premium):
        if amounts is not None and (largest := float(np.abs(np.nan_to_num(amounts)).max())):
            return largest
    return 1.0


class Evidence:
    """Amounts are in units of the latest diagonal's size. A `growth` is a link's factor less one.

    The `sign` is -1 for a book of recoveries, whose amounts are negative and which develops as their opposite would. A
    link's `before`, `increments` and `errors` are then those of the opposite.

    A curve's fit ends early once no log growth moves by more than `settled`.
    """

    def __init__(self, ladder: ChainLadder, settled: float = 0.0) -> None:
        self._settled = settled
        self.ladder, self.triangle = ladder, ladder.triangle
        self.unit = float(np.abs(ladder.latest).sum()) or _unit_of_a_book_with_nothing_paid(ladder.triangle)
        self.latest, self.growth = ladder.latest / self.unit, ladder.factors - 1
        is_mostly_negative = (self.latest < 0).sum() > (self.latest > 0).sum()
        self.sign = -1.0 if is_mostly_negative and self.latest.sum() < 0 else 1.0
        self.ahead = self.triangle.future[:, 1:]
        self.before = np.abs(ladder.snap(ladder.before)) / self.unit * ladder.usable * (ladder.weights != 0)
        counted = self.sign * (self.before > 0)
        self.increments = (ladder.after - ladder.before) / self.unit * counted
        self.volumes = self.before.sum(axis=0)
        self.errors = ladder.snap(ladder.after - ladder.factors * ladder.before) / self.unit * counted
        self.cells = self.projected(self.growth)

    @property
    def has_noise(self) -> bool:
        """Whether noise can be measured: that needs two origins with amounts before the same link."""
        return bool((self.before > 0).sum(axis=0).max() >= 2)

    def projected(self, growth: Floats) -> Floats:
        """Future increments, (origins, links), from growth by link or by cell."""
        steps = np.where(self.ahead, growth, 0.0)
        return self.latest[:, None] * increments(np.cumprod(1 + steps, axis=1), 1.0)

    @lazy
    def dispersion(self) -> float:
        """The ccODP's. A cell whose mean is all but zero would swamp it, so each has a least variance."""
        triangle, means = self.triangle, self.ladder.fitted_increments / self.unit
        counted = ~np.isnan(triangle.incrementals) & (means != 0)
        errors = self.ladder.snap(triangle.incrementals - self.ladder.fitted_increments)[counted] / self.unit
        sizes = np.abs(np.where(counted, triangle.incrementals, 0.0)).sum(axis=0) / self.unit
        spread = np.maximum(np.abs(means), _LEAST_SHARE_OF_COLUMN * ratio(sizes, counted.sum(axis=0).astype(float)))[
            counted
        ]
        freedom = counted.sum() - counted.any(axis=0).sum() - counted.any(axis=1).sum() + 1
        own, lacking = (errors**2 / spread).sum() / max(freedom, 1), 1 - (self.before > 0).sum() / _ENOUGH_RATIOS
        if lacking <= 0:
            return float(own)
        moves = np.abs(np.nan_to_num(triangle.incrementals)) / self.unit
        return float((1 - lacking) * own + lacking * _USUAL_DISPERSION * moves.sum() / max(np.count_nonzero(moves), 1))

    def curve(self, amounts: Floats, more: int = 0) -> Floats:
        """Growth that is log-linear in age and log age, fitted to each link's amount, and run on for so many `more`.

        It is an over-dispersed Poisson GLM with the link's volume as exposure, by iteratively reweighted least squares.
        A link that starts while its origin is still being earned, or from next to nothing, grows mostly for that
        reason. It keeps its own level, or it would bend the whole curve.
        """
        triangle = self.triangle
        ages = (triangle.first_age + triangle.development_months * np.arange(len(amounts) + more)) / 12
        every_link = np.array([np.ones(len(ages)), ages - _CENTRAL_AGE, np.log(ages) - _CENTRAL_LOG_AGE])
        design, usual = every_link[:, : len(amounts)], _SLOPES - [np.log(triangle.periods_in_a_year), 0, 0]
        dispersion = max(self.dispersion, _LEAST_DISPERSION * max(self.volumes.max() / _USUAL_MOST_VOLUME, 1.0))
        prior = dispersion * _SLOPE_PRECISIONS
        logs = np.log(ratio(amounts + _STARTING_SHARE * dispersion, self.volumes, 1.0))
        own, is_off = logs, self._is_off_the_curve(amounts)
        observed, exposed, precision = ratio(amounts, self.volumes), design * self.volumes * ~is_off, np.diag(prior)
        for _ in range(_ROUNDS):
            fitted = np.exp(logs)
            weighted, target = exposed * fitted, logs + np.minimum(observed / fitted - 1, _LARGEST_STEP)
            information = np.einsum("aj,bj->ab", weighted, design) + precision
            slopes = np.linalg.solve(information, np.einsum("aj,j->a", weighted, target) + prior * usual)
            before, logs = logs, np.einsum("a,aj->j", slopes, design).clip(*_LOG_GROWTHS)
            if np.abs(logs - before).max(initial=0) <= self._settled:
                break
        logs = np.einsum("a,aj->j", slopes, every_link)
        np.copyto(logs[: len(own)], own, where=is_off & (self.volumes > 0))
        return np.exp(logs.clip(*_LOG_GROWTHS))

    def _is_off_the_curve(self, amounts: Floats) -> Mask:
        """By link; but none, unless enough are left for a curve."""
        is_earning = 12 * horizon.ages(self.triangle)[:-1] < months_to_earn(self.triangle) - 0.5
        is_off = is_earning | (amounts > _MOST_GROWTH * self.volumes)
        return is_off & (np.count_nonzero(self.volumes[~is_off]) >= _LEAST_LINKS)

    @lazy
    def sizes(self) -> Floats:
        """How much each link moves, in either direction."""
        return self.curve(np.abs(self.increments).sum(axis=0))

    @lazy
    def smooth_variances(self) -> Floats:
        """Mack's sigmas squared, as the over-dispersed Poisson would have them on the curve."""
        return self.dispersion * self.sizes * (1 + self.sizes)

    @lazy
    def variances(self) -> Floats:
        """Mack's own, drawn towards those where a column has few link ratios."""
        return self.variances_drawn(1)

    def variances_drawn(self, times: int) -> Floats:
        """The same, with the curve counting so many times as much."""
        prior_links = times * _PRIOR_LINKS
        squares = ratio(self.errors**2, self.before).sum(axis=0)
        freedom = np.maximum((self.before > 0).sum(axis=0) - 1, 0)
        return (squares + prior_links * self.smooth_variances) / (freedom + prior_links)

    def entering(self, cells: Floats) -> Floats:
        """The cumulative amount that goes into each future link."""
        return self.ahead * (self.latest[:, None] + cells.cumsum(axis=1) - cells)

    def error(self, cells: Floats, weights: Floats) -> float:
        """Mack's standard error of the total, with a weight on each origin: Mack (1993), the corollary to Theorem 3."""
        entering, leverage = self.entering(cells) * weights, self.ladder.to_ultimate[1:]
        parameter = ratio(self.variances, self.volumes) * entering.sum(axis=0) ** 2
        process = self.variances * np.abs(entering * weights).sum(axis=0)
        return float(np.sqrt(((process + parameter) * leverage**2).sum()))
