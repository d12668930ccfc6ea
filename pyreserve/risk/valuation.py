"""From distributions and expected payments to a present value and SCRs: the same for one line and for several."""

import math
from abc import ABC, abstractmethod
from enum import Enum
from typing import NamedTuple

import numpy as np

from pyreserve.forecast.contract import Sources
from pyreserve.forecast.distributions import Distribution, check_resolves
from pyreserve.risk.cash_flows import CashFlows, FlowComponent
from pyreserve.risk.terms import Terms
from pyreserve.support.arrays import Floats, Ints, ratio
from pyreserve.support.errors import UnavailableError
from pyreserve.support.lazy import lazy
from pyreserve.triangle.basis import Side


class Risks(Enum):
    """Which risks a distribution holds. Each has those of the next."""

    ALL = "every_risk"
    WITHOUT_MODEL = "without_model"
    PROCESS = "process"


class Exposures(NamedTuple):
    """Discounted to the start of each future year: the provision gross and net, and the recoverables."""

    gross: Floats
    net: Floats
    recoverables: Floats


class Valuation(ABC):
    """The one-year loss is that of the discounted claims provision.

    The distributions of all future claims are undiscounted. One factor, `risk_factor`, takes what is measured on them
    to the same basis.
    """

    def __init__(self, terms: Terms, sims: int) -> None:
        self.terms, self.sims = terms, sims

    @property
    @abstractmethod
    def point_estimate(self) -> float:
        """Of what is outstanding: the best estimate, or the IBNR of an incurred triangle, which has no payments."""

    @property
    @abstractmethod
    def distribution(self) -> Distribution:
        """Of the same."""

    @property
    @abstractmethod
    def retained(self) -> CashFlows:
        """Of the projections that are valued, as if they had no reinsurance."""

    @property
    @abstractmethod
    def risk_shares(self) -> Floats:
        """Each period's share of the total's variance."""

    @abstractmethod
    def ultimate(self, risks: Risks = Risks.ALL) -> Distribution:
        """Of all future payments."""

    @abstractmethod
    def one_year(self, risks: Risks = Risks.ALL) -> Distribution:
        """Of the discounted loss over the next twelve months."""

    @property
    @abstractmethod
    def claims_provision(self) -> float:
        """Net and discounted, with the loadings and the reinsurers' expected default, but with no margin."""

    @property
    @abstractmethod
    def premium_provision(self) -> float:
        """On the same basis. Raises UnavailableError if that of any line awaits its inputs."""

    @property
    @abstractmethod
    def has_premium_provision(self) -> bool:
        """Whether any line has one."""

    @property
    def awaits_premium_provision(self) -> bool:
        """Whether any line has none."""
        return not self.has_premium_provision

    @property
    @abstractmethod
    def of_claims(self) -> "Valuation":
        """The same, as if no line had one. IFRS 17's risk adjustment is for incurred claims alone."""

    @property
    def claims_scr(self) -> float:
        """The SCR of that. The one-year view is of the claims alone already."""
        return self.scr() if self.terms.scr_kind == "one_year" else self.of_claims.scr()

    @property
    @abstractmethod
    def horizon(self) -> int:
        """How many years the payments of both provisions run for."""

    @property
    @abstractmethod
    def risk_loading(self) -> float:
        """The provision's risk over that of its claims alone. The loadings are taken to be as uncertain as those."""

    @abstractmethod
    def exposures(self) -> Exposures: ...

    @property
    @abstractmethod
    def earned_premiums(self) -> tuple[float, float]:
        """Gross, in the year before last and in the last; zero where they are not given."""

    @property
    @abstractmethod
    def is_health(self) -> bool: ...

    @property
    @abstractmethod
    def years_before_tail(self) -> int:
        """How long the payments run within the triangles."""

    @property
    @abstractmethod
    def has_segments(self) -> bool: ...

    @property
    @abstractmethod
    def has_recoverables(self) -> bool: ...

    @abstractmethod
    def with_scr(self, kind: str) -> "Valuation":
        """The same, as if its terms chose this SCR."""

    @lazy
    def for_solvency(self) -> "Valuation":
        """The one whose SCR a solvency margin holds: the Regulation, Article 37(2)."""
        if self.terms.scr is None and self.has_segments and self.volume > 0:
            return self.with_scr("standard")
        return self

    @property
    def has_counterparty_risk(self) -> bool:
        return self.terms.counterparty_risk and self.has_recoverables

    @property
    def has_solvency_scr(self) -> bool:
        """Whether a solvency margin starts from another SCR or run-off than that of the claims under these terms."""
        return self.for_solvency is not self or self.has_premium_provision

    @property
    def has_solvency_extras(self) -> bool:
        """Whether a solvency margin has another SCR or curve than the cost of capital under IFRS 17."""
        has_more_risks = self.has_counterparty_risk or self.terms.operational_risk
        return has_more_risks or self.terms.basic_curve is not None or self.has_solvency_scr

    @abstractmethod
    def by_formula(self, kind: str) -> float:
        """The SCR by the "standard" formula, or with the "usp" sigma for reserve risk."""

    @property
    @abstractmethod
    def premium_volume(self) -> float: ...

    @property
    @abstractmethod
    def yearly_errors(self) -> Floats:
        """Merz and Wüthrich's, for each future year."""

    @abstractmethod
    def run_off_measure(self) -> Floats:
        """For the start of each future year, what the SCR runs off with."""

    @lazy
    def payments(self) -> Floats:
        """The claims that are expected in each period."""
        return np.asarray(self.retained.flows(Side.NET, FlowComponent.CLAIMS).sum(axis=0))

    @property
    def best_estimate(self) -> float:
        return float(self.payments.sum())

    @property
    def years(self) -> Ints:
        """The future year of each payment, counted from 1."""
        return self.retained.years

    @property
    def times(self) -> Floats:
        """Of each payment, in years."""
        return self.retained.times

    @property
    def factors(self) -> Floats:
        return self.retained.factors

    @property
    def present_value(self) -> float:
        return float((self.payments * self.factors).sum())

    @lazy
    def risk_discount(self) -> float:
        """The slope of the discounted total on the undiscounted one. It lets a sheet follow a change of rate."""
        slope = float((self.risk_shares * self.factors).sum()) if (self.factors != 1).any() else 1.0
        if slope <= 0:
            raise UnavailableError("Payments and recoveries so nearly cancel that their risk cannot be discounted.")
        return slope

    @property
    def risk_factor(self) -> float:
        return self.risk_discount * self.risk_loading

    @property
    def runs_off_by_root(self) -> bool:
        return False

    @property
    def reserve_share(self) -> float:
        """The share of today's SCR that runs off. Premium risk is held for the first year alone."""
        return 1.0

    @property
    def volume(self) -> float:
        """The standard formula's: the Regulation, Article 116."""
        return max(self.claims_provision, 0.0) + self.premium_volume

    def run_off(self) -> Floats:
        """The SCR at the start of each future year, as a share of today's."""
        measure = self.run_off_measure()
        shares = ratio(measure, measure[:1]) ** (0.5 if self.runs_off_by_root else 1) * self.reserve_share
        shares[0] = 1.0
        return over_years(shares, self.horizon)

    def loss(self, horizon: str, risks: Risks = Risks.ALL) -> float:
        """At the SCR's level: over "one_year"; or undiscounted and above the best estimate, to "ultimate"."""
        is_ultimate = horizon == "ultimate"
        distribution = self.ultimate(risks) if is_ultimate else self.one_year(risks)
        check_resolves(distribution, self.terms.scr_level)
        quantile = distribution.quantile(self.terms.scr_level)
        return quantile - self.best_estimate if is_ultimate else quantile

    def _capital(self, horizon: str, risks: Risks = Risks.ALL) -> float:
        return max(self.loss(horizon, risks), 0.0) * (self.risk_factor if horizon == "ultimate" else 1.0)

    def loss_error(self, horizon: str) -> float:
        """Its Monte Carlo standard error."""
        return (self.ultimate() if horizon == "ultimate" else self.one_year()).quantile_error(self.terms.scr_level)

    def scr(self, kind: str | None = None) -> float:
        """Of one of `SCR_KINDS`, by default the one in the terms; or the "ultimate" view, which is no SCR."""
        kind = kind or self.terms.scr_kind
        return self._capital(kind) if kind in ("one_year", "ultimate") else self.by_formula(kind)

    def parts(self, horizon: str) -> Sources:
        """The capital if the parameters were known; what not knowing them adds; and what doubt of the model adds."""
        total = self.scr(horizon)
        without_model = min(self._capital(horizon, Risks.WITHOUT_MODEL), total)
        process = self._capital(horizon, Risks.PROCESS)
        if horizon == "one_year":  # a method that follows the year's payments only in part can lose less than they do
            process = min(process, without_model)
        return Sources(process, without_model - process, total - without_model)

    def allocated_scr(self) -> Floats:
        """To each line. One that is alone has all of it."""
        return np.array([self.scr()])

    def as_part_of(self, whole: "Valuation") -> "Valuation":
        """With a solvency margin on the one-year view, where another line leaves the whole no standard formula."""
        return self.with_scr(whole.terms.scr_kind) if self.has_segments and not whole.has_segments else self

    def margin_parts(self, regime: str) -> Floats:
        """What a margin is allocated in proportion to."""
        return np.ones(1)

    def why_no_capital(self) -> str:
        """Empty if there is an SCR. Terms that are given must be honoured, so then the reason is raised instead."""
        try:
            for kind in ("one_year", "ultimate", self.terms.scr_kind):
                self.scr(kind)
        except UnavailableError as error:
            if self.terms.without("ledger") != Terms():
                raise
            return str(error)
        return ""

    def figure(self, name: str) -> float:
        """An SCR by its kind, or the "process", "parameter" or "model" part of the one-year SCR."""
        return self.parts("one_year")._asdict()[name] if name in Sources._fields else self.scr(name)


def over_years(by_year: Floats, count: int) -> Floats:
    """With zeros after its last."""
    return np.pad(by_year, (0, count - len(by_year)))


def variance_shares(covariances: Floats) -> Floats:
    """From each part's covariance with the whole. They add up to 1."""
    variance = math.fsum(covariances)
    if variance > 1e-12 * np.abs(covariances).sum():
        return covariances / variance
    return np.full(len(covariances), 1 / len(covariances))
