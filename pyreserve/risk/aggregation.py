"""Several lines as one: their simulations are paired by the ranks of a copula, which keeps each line's own."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from pyreserve.forecast.contract import covariances_with_sum
from pyreserve.forecast.distributions import Distribution, Multiplied, Sample
from pyreserve.reading.correlation import line_key
from pyreserve.risk import margins
from pyreserve.risk.allocation import allocated, contributions
from pyreserve.risk.cash_flows import CashFlows
from pyreserve.risk.dependence import Dependence, by_segment
from pyreserve.risk.line_valuation import LineValuation, premium_and_reserve
from pyreserve.risk.premium_provision import AwaitsInputError
from pyreserve.risk.regulation import REGIMES
from pyreserve.risk.terms import OF_ONE_DATE, Terms
from pyreserve.risk.valuation import Exposures, Risks, Valuation, over_years, variance_shares
from pyreserve.support.arrays import Floats, Ints, frozen, random_stream, ratio
from pyreserve.support.errors import InputError, UnavailableError
from pyreserve.support.lazy import lazy
from pyreserve.support.recent import Recent
from pyreserve.support.text import listed

_COPULA_STREAM = 2**31  # no chunk of a forecast has this number
# Every scenario pairs the lines' simulations as the review does. Sizes are in bytes.
_ranks: Recent[Ints] = Recent(50_000_000, lambda ranks: ranks.nbytes)


class Aggregate(Valuation):
    """`standard_correlation` replaces the regulation's between the lines, in the standard formula.

    Every figure is in the reporting currency, with each line at its closing rate. The rates are taken as certain.
    """

    def __init__(
        self,
        lines: Mapping[str, LineValuation],
        terms: Terms,
        dependence: Dependence,
        correlation: Floats,
        standard_correlation: Floats | None = None,
    ) -> None:
        super().__init__(terms, next(iter(lines.values())).sims)
        self.lines, self.dependence = dict(lines), dependence
        self.correlation, self.standard_correlation = correlation, standard_correlation
        self._parts = list(lines.values())
        self._rates = np.array([line.exchange_rate for line in self._parts])
        for name, line in lines.items():
            if line.triangle.basis != "paid":
                raise InputError(f"{name} is incurred, which gives IBNR and no margin or SCR. Use the paid triangle.")
        if len({(line.forecast.sims, line.forecast.seed) for line in self._parts}) > 1:
            raise InputError("Every line must have the same sims and seed.")
        if terms.ledger is not None:
            raise InputError(f"A ledger belongs to one line: say {next(iter(lines))}.ledger.")
        if amounts := [name for name in terms.stated if name in OF_ONE_DATE]:
            raise InputError(f"{amounts[0]} belongs to one line: say {next(iter(lines))}.{amounts[0]}.")

    @property
    def point_estimate(self) -> float:
        return self.best_estimate

    @property
    def distribution(self) -> Distribution:
        return self._total

    @lazy
    def _ranks(self) -> Ints:
        return self._ranks_of(self.sims)

    @lazy
    def _year_ranks(self) -> Ints:
        """The one-year view has more simulations."""
        return self._ranks_of(max(line.simulated_years for line in self._parts))

    def _ranks_of(self, sims: int) -> Ints:
        key = tuple(self.lines), self.correlation.tobytes(), self.dependence.df, self._parts[0].forecast.seed, sims
        return _ranks.get(key, lambda: frozen(self._drawn_ranks(sims)))

    def _drawn_ranks(self, sims: int) -> Ints:
        """Drawn in the order of the lines' names, so that the order in which they are given does not matter."""
        forecast, count = self._parts[0].forecast, len(self._parts)
        order = np.argsort([line_key(name) for name in self.lines])
        values, vectors = np.linalg.eigh(self.correlation[np.ix_(order, order)])
        root = (vectors * np.sqrt(np.where(values > 1e-9, values, 0.0))) @ vectors.T
        random = random_stream(forecast.seed, _COPULA_STREAM)
        scores = np.einsum("ij,js->is", root, random.standard_normal((count, sims)))
        if self.dependence.df is not None:
            scores /= np.sqrt(random.chisquare(self.dependence.df, sims))
        return scores.argsort(axis=1).argsort(axis=1)[np.argsort(order)]

    def _paired(self, of_line: Callable[[LineValuation], Distribution], ranks: Ints) -> Floats:
        pairs = zip(self._parts, ranks, strict=True)
        return np.array([of_line(line).ordered(len(own))[own] * line.exchange_rate for line, own in pairs])

    def _together(self, of_line: Callable[[LineValuation], Distribution], paired: Floats) -> Distribution:
        """A foreign line that is alone keeps its own distribution, which may be exact."""
        if len(self._parts) == 1:
            return Multiplied(of_line(self._parts[0]), self._parts[0].exchange_rate)
        return Sample(paired.sum(axis=0))

    @lazy
    def ultimates(self) -> Floats:
        """(lines, simulations)"""
        return self._paired(LineValuation.ultimate, self._ranks)

    @lazy
    def losses(self) -> Floats:
        return self._paired(LineValuation.one_year, self._year_ranks)

    @lazy
    def _total(self) -> Distribution:
        return self._together(LineValuation.ultimate, self.ultimates)

    @lazy
    def _total_loss(self) -> Distribution:
        return self._together(LineValuation.one_year, self.losses)

    def ultimate(self, risks: Risks = Risks.ALL) -> Distribution:
        if risks is Risks.ALL:
            return self._total
        of_line = partial(LineValuation.ultimate, risks=risks)
        return self._together(of_line, self._paired(of_line, self._ranks))

    def one_year(self, risks: Risks = Risks.ALL) -> Distribution:
        if risks is Risks.ALL:
            return self._total_loss
        of_line = partial(LineValuation.one_year, risks=risks)
        return self._together(of_line, self._paired(of_line, self._year_ranks))

    @property
    def claims_provision(self) -> float:
        return sum(line.claims_provision * line.exchange_rate for line in self._parts)

    @property
    def premium_provision(self) -> float:
        if awaiting := [name for name, line in self.lines.items() if not line.has_premium_provision]:
            raise AwaitsInputError(f"There are none for {listed(awaiting)}. Give unearned_premium, if only as 0.")
        return sum(line.premium_provision * line.exchange_rate for line in self._parts)

    @property
    def has_premium_provision(self) -> bool:
        return any(line.has_premium_provision for line in self._parts)

    @property
    def awaits_premium_provision(self) -> bool:
        return any(line.awaits_premium_provision for line in self._parts)

    @lazy
    def of_claims(self) -> "Aggregate":
        if not self.has_premium_provision:
            return self
        lines = {name: line.of_claims for name, line in self.lines.items()}
        return Aggregate(lines, self.terms, self.dependence, self.correlation, self.standard_correlation)

    @property
    def horizon(self) -> int:
        return max(line.horizon for line in self._parts)

    @lazy
    def risk_loading(self) -> float:
        """The lines' own, by their shares of the discounted risk."""
        loadings = np.array([line.risk_loading for line in self._parts])
        if (loadings == loadings[0]).all():
            return float(loadings[0])
        shares = self._shares_of_lines * [line.risk_discount for line in self._parts]
        return float((shares * loadings).sum() / shares.sum())

    def exposures(self) -> Exposures:
        by_kind = zip(*(line.exposures() for line in self._parts), strict=True)
        return Exposures(*(self._by_year(each).sum(axis=0) for each in by_kind))

    @property
    def earned_premiums(self) -> tuple[float, float]:
        before, last = (self._rates[:, None] * [line.earned_premiums for line in self._parts]).sum(axis=0).tolist()
        return before, last

    @property
    def is_health(self) -> bool:
        return all(line.is_health for line in self._parts)

    @property
    def years_before_tail(self) -> int:
        return max(line.years_before_tail for line in self._parts)

    @property
    def has_segments(self) -> bool:
        return all(line.has_segments for line in self._parts)

    @property
    def has_recoverables(self) -> bool:
        return any(line.has_recoverables for line in self._parts)

    def with_scr(self, kind: str) -> "Aggregate":
        lines = {name: line.with_scr(kind) for name, line in self.lines.items()}
        return Aggregate(
            lines, replace(self.terms, scr=kind), self.dependence, self.correlation, self.standard_correlation
        )

    @property
    def premium_volume(self) -> float:
        return sum(line.premium_volume * line.exchange_rate for line in self._parts)

    @lazy
    def retained(self) -> CashFlows:
        return CashFlows.consolidated(
            {name: line.retained.translated(line.exchange_rate) for name, line in self.lines.items()}
        )

    @lazy
    def _shares_of_lines(self) -> Floats:
        """In the total's variance."""
        return variance_shares(covariances_with_sum(self.ultimates))

    @lazy
    def risk_shares(self) -> Floats:
        shares = self._shares_of_lines
        return np.concatenate([share * line.risk_shares for share, line in zip(shares, self._parts, strict=True)])

    def _by_year(self, rows: Sequence[Floats]) -> Floats:
        """Each line's amounts, translated."""
        count = max(int(self.years.max()), *map(len, rows))
        return np.array([over_years(row, count) for row in rows]) * self._rates[:, None]

    @property
    def yearly_errors(self) -> Floats:
        errors = self._by_year([line.yearly_errors for line in self._parts])
        return np.sqrt(np.maximum(np.einsum("it,ij,jt->t", errors, self.correlation, errors), 0))

    def _matrix(self, kind: str) -> Floats:
        if kind == "one_year" or len(self._parts) == 1:
            return self.correlation
        if self.standard_correlation is not None:
            return self.standard_correlation
        return by_segment({name: line.terms for name, line in self.lines.items()})

    def _standard_parts(self, kind: str) -> Floats:
        """Each line's part of the square of the standard formula: the Regulation, Article 117(1)."""
        alone = self._rates * [line.scr(kind) for line in self._parts]
        if self.premium_volume and self.standard_correlation is None:
            # A segment's premium and reserve risks are each added over its lines before they are combined.
            parts = self._rates[:, None] * [line.formula_parts(kind) for line in self._parts]
            segments = self._matrix(kind) == 1
            pooled = [premium_and_reserve(*parts[same].sum(axis=0)) for same in segments]
            alone *= ratio(np.array(pooled), np.einsum("ij,j->i", segments, alone))
        return alone * np.einsum("ij,j->i", self._matrix(kind), alone)

    def scrs_by_year(self) -> Floats:
        """Each line's own SCR over its own run-off: (lines, years)."""
        return self._by_year([line.scr() * line.run_off() for line in self._parts])

    def _parts_by_year(self) -> Floats:
        alone = self.scrs_by_year()
        return alone * np.einsum("ij,jt->it", self._matrix(self.terms.scr_kind), alone)

    def run_off_measure(self) -> Floats:
        """The lines' SCRs, combined by their correlations: diversification fades as the shorter lines end."""
        return np.sqrt(np.maximum(self._parts_by_year().sum(axis=0), 0))

    def by_formula(self, kind: str) -> float:
        if self.volume <= 0:
            raise UnavailableError("The standard formula needs a positive best estimate.")
        return float(np.sqrt(max(self._standard_parts(kind).sum(), 0)))

    @property
    def scrs_alone(self) -> Floats:
        return self._rates * [line.scr() for line in self._parts]

    def allocated_scr(self) -> Floats:
        kind = self.terms.scr_kind
        parts = contributions(self.losses, self.terms.scr_level) if kind == "one_year" else self._standard_parts(kind)
        return allocated(self.scr(), parts, self.scrs_alone)

    def margin_parts(self, regime: str) -> Floats:
        """A cost of capital goes by each line's part of each year's SCR: the Regulation, Article 37(3).

        Any other margin goes by each line's covariance with the total.
        """
        if not REGIMES[regime].cost:
            return self._shares_of_lines * [line.risk_factor for line in self._parts]
        held = self.for_solvency if REGIMES[regime].is_solvency else self.of_claims
        assert isinstance(held, Aggregate)
        parts = held._parts_by_year()
        costs = margins.yearly_costs(margins.capital(self), self.terms, regime)[: parts.shape[1]]
        return (ratio(parts, parts.sum(axis=0)) * costs).sum(axis=1)
