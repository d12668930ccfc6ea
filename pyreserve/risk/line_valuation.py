"""The valuation of one line."""

import copy
import math
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from typing import Self

import numpy as np

from pyreserve.forecast.distributions import Distribution, Sample
from pyreserve.judgement.projection import Projection, Projections
from pyreserve.models.chain_ladder import ChainLadder
from pyreserve.models.merz_wuthrich import YearlyErrors, with_revisions, with_selections, yearly_errors
from pyreserve.models.selected_ladder import SelectedLadder
from pyreserve.risk.annual import by_year
from pyreserve.risk.cash_flows import CashFlows, FlowComponent, Loading, pattern
from pyreserve.risk.one_year import losses
from pyreserve.risk.premium_provision import OF_CLAIMS, AwaitsInputError, PremiumProvision
from pyreserve.risk.regulation import LEAST_YEARS, PREMIUM_WITH_RESERVE, SEGMENTS
from pyreserve.risk.terms import Terms
from pyreserve.risk.valuation import Exposures, Risks, Valuation, variance_shares
from pyreserve.support.arrays import Floats
from pyreserve.support.errors import InputError, NotForIncurredError, UnavailableError
from pyreserve.support.lazy import lazy
from pyreserve.triangle import Triangle
from pyreserve.triangle.basis import Side
from pyreserve.triangle.prior_row import without_prior_row


def years_of_curve(triangle: Triangle, terms: Terms) -> float:
    """The least term that a curve must reach. Only a tail may lie past its end."""
    return float(triangle.periods_ahead.max() - terms.share_before_end) / triangle.periods_in_a_year


class LineValuation(Valuation):
    """One projection, on some terms. Where that is net of reinsurance, `gross` is the one before it.

    `loss` is its one-year loss, where `losses_in_turn` has simulated that already. Its figures are in the line's own
    currency, and `exchange_rate` takes them to that of the whole. Without its line's `projections` it is of the claims
    alone, and has no premium provision.
    """

    def __init__(
        self,
        projection: Projection,
        terms: Terms,
        gross: Projection | None = None,
        loss: tuple[Floats, float] | None = None,
        exchange_rate: float = 1.0,
        projections: Projections | None = None,
    ) -> None:
        super().__init__(terms, projection.forecast.sims)
        self.exchange_rate, self.projections = exchange_rate, projections
        self.gross, self.loading = gross or projection, Loading.of(projection, gross or projection)
        self.projection, self.forecast = projection, projection.forecast
        # No chain ladder is run on amounts that a cover has capped.
        self.triangle = projection.before_cover or projection.forecast.triangle
        self._loss = loss and Sample(loss[0] * self.risk_loading, loss[1])

    @classmethod
    def of(
        cls,
        projections: Projections,
        terms: Terms,
        loss: tuple[Floats, float] | None = None,
        exchange_rate: float = 1.0,
    ) -> Self:
        """Of a line's retained claims and its future cover."""
        return cls(projections.retained, terms, projections.gross, loss, exchange_rate, projections)

    @property
    def point_estimate(self) -> float:
        return self.projection.outstanding

    @property
    def distribution(self) -> Distribution:
        return self.projection.distribution

    def _check_paid(self) -> None:
        if self.triangle.basis != "paid":
            raise NotForIncurredError

    def _check_curve(self) -> None:
        needed, end = years_of_curve(self.projection.given, self.terms), self.terms.end_of_curves
        if needed > end + 1e-9:
            raise InputError(f"The curve ends at {end:g} years, but it is needed to {np.ceil(needed):g}.")

    @lazy
    def retained(self) -> CashFlows:
        self._check_paid()
        self._check_curve()
        return CashFlows.of(self.projection, self.projection, self.terms)

    @lazy
    def cash_flows(self) -> CashFlows:
        retained = self.retained
        return retained if self.gross is self.projection else CashFlows.of(self.gross, self.projection, self.terms)

    @lazy
    def risk_shares(self) -> Floats:
        if self.ultimate().sd <= 1e-9 * np.abs(self.payments).sum():
            return np.eye(len(self.forecast.period_best_estimates))[0]
        return variance_shares(self.forecast.period_covariances())

    def ultimate(self, risks: Risks = Risks.ALL) -> Distribution:
        self._check_paid()
        if risks is Risks.ALL:
            return self.forecast.distribution
        if risks is Risks.PROCESS:
            return self.forecast.process_distribution
        return self.forecast.distribution_without_model_risk

    @lazy
    def _losses(self) -> dict[Risks, Sample]:
        found, effective = losses(self.forecast, self.factors)
        return {risks: Sample(found._asdict()[risks.value] * self.risk_loading, effective) for risks in Risks}

    def one_year(self, risks: Risks = Risks.ALL) -> Distribution:
        return self._loss if self._loss and risks is Risks.ALL else self._losses[risks]

    @property
    def simulated_years(self) -> int:
        return len((self._loss or self._losses[Risks.ALL]).draws)

    @property
    def risk_loading(self) -> float:
        size = float(np.abs(self.payments).sum())
        on_ceded = self.projection.judged("handling_expenses", 0.0) * (
            self.gross.forecast.best_estimate - self.forecast.best_estimate
        )
        return float(
            1 + self.loading.share + (max(self.loading.large_losses, 0.0) + max(on_ceded, 0.0)) / (size or np.inf)
        )

    @property
    def default_adjustment(self) -> float:
        if not self.terms.default_probability:
            return 0.0
        return float(self.cash_flows.present_values(Side.NET, FlowComponent.DEFAULT).sum())

    @property
    def expenses_on_ceded(self) -> float:
        """Discounted. We handle the reinsurers' share of the claims at our own cost."""
        share = self.projection.judged("handling_expenses", 0.0)
        if not share or self.gross is self.projection:
            return 0.0
        return float(share * self.cash_flows.present_values(Side.CEDED, FlowComponent.CLAIMS).sum())

    @property
    def claims_provision(self) -> float:
        large = self.loading.large_losses * float((pattern(self.payments) * self.factors).sum())
        return self.present_value * (1 + self.loading.share) + large + self.expenses_on_ceded + self.default_adjustment

    @lazy
    def premium(self) -> PremiumProvision:
        """The premium provision in full. Raises UnavailableError if it awaits its inputs."""
        if self.projections is None:
            raise AwaitsInputError
        self._check_curve()
        return PremiumProvision.of(self.projections, self.terms)

    @lazy
    def unexpired(self) -> PremiumProvision | None:
        """The same, if there is one."""
        with suppress(UnavailableError):
            return self.premium
        return None

    @property
    def premium_provision(self) -> float:
        return self.premium.value(Side.NET)

    @property
    def has_premium_provision(self) -> bool:
        return self.unexpired is not None

    @property
    def of_claims(self) -> "LineValuation":
        if self.unexpired is None:
            return self
        other = copy.copy(self)  # so that nothing is simulated again
        for name in ("premium", "unexpired", "for_solvency"):
            vars(other).pop(name, None)
        other.projections = None
        return other

    @property
    def horizon(self) -> int:
        return int(max(self.years.max(), self.unexpired.flows.years.max() if self.unexpired else 0))

    def _still_to_come(self, flows: CashFlows, side: Side, *components: FlowComponent) -> Floats:
        """Discounted to the start of each future year."""
        starts = np.arange(float(self.horizon))
        to_come = (flows.times > starts[:, None]) * flows.factors / self.terms.discount(starts)[:, None]
        return np.asarray(np.einsum("tp,p->t", to_come, flows.flows(side, *components).sum(axis=0)))

    def exposures(self) -> Exposures:
        both = [self.cash_flows, *([self.unexpired.flows] if self.unexpired else [])]
        sides = (Side.GROSS, Side.NET, Side.CEDED)
        return Exposures(*(np.maximum(sum(self._still_to_come(each, side) for each in both), 0) for side in sides))

    def run_off(self) -> Floats:
        """After a year the cover has been given. Its unpaid claims then bear reserve risk, as today's do."""
        shares = super().run_off()
        if self.unexpired is None or not (scr := self.scr()):
            return shares
        if (kind := self.terms.scr_kind) != "one_year":
            of_a_unit = self.terms.multiple * self.reserve_sigma(kind)
        else:
            of_a_unit = scr / self.claims_provision if self.claims_provision > 0 else 0.0
        unpaid = np.maximum(self._still_to_come(self.unexpired.flows, Side.NET, *OF_CLAIMS), 0)
        return np.append(1.0, (shares + of_a_unit * unpaid / scr)[1:])

    @property
    def earned_premiums(self) -> tuple[float, float]:
        """With one year's alone, it is taken not to have grown."""
        given = self.terms.earned_premium or (self.unexpired.earned_premiums if self.unexpired else (0.0,))
        if len(given) == 1:
            return given[0], given[0]
        return given[-2], given[-1]

    @property
    def is_health(self) -> bool:
        return self.terms.segment is not None and self.terms.segment.startswith("h")

    @property
    def years_before_tail(self) -> int:
        return self.projection.given.years_ahead

    @property
    def has_segments(self) -> bool:
        return self.terms.segment is not None

    @property
    def has_recoverables(self) -> bool:
        if self.unexpired and self.unexpired.amount(Side.CEDED, FlowComponent.CLAIMS) > 0:
            return True
        return self.gross.forecast.best_estimate > self.forecast.best_estimate

    def with_scr(self, kind: str) -> "LineValuation":
        terms = replace(self.terms, scr=kind)
        other = LineValuation(self.projection, terms, self.gross, None, self.exchange_rate, self.projections)
        other._loss = self._loss
        return other

    def discounted(self) -> Distribution:
        """Of the present value, with every simulated payment discounted from its own date."""
        return self.forecast.weighted_distribution(self.factors)

    @contextmanager
    def _merz_wuthrich_or_why_not(self) -> Iterator[None]:
        try:
            if self.projection.interim:
                raise InputError("It cannot honour interim.")
            yield
        except InputError as error:
            raise UnavailableError(f"There is no Merz-Wüthrich error. {error}") from None

    @lazy
    def merz_wuthrich(self) -> YearlyErrors:
        """Of the plain chain ladder, but for a tail, a loss ratio, another alpha or an origin that is part-earned."""
        with self._merz_wuthrich_or_why_not():
            if self.has_selected_errors:
                ladder = self.projection.ladder or SelectedLadder.by_method(
                    self.projection.as_fitted.triangle, "chain_ladder"
                )
                by_origin, total = with_selections(ladder, self.projection.error_weights)
                # The result may have a column more than the ladder, for origins that have run off it.
                more = self.triangle.years_ahead - len(total)
                return YearlyErrors(np.pad(by_origin, ((0, 0), (0, more))), np.pad(total, (0, more)))
            return with_revisions(yearly_errors(self.triangle), self.forecast)

    @property
    def has_selected_errors(self) -> bool:
        ladder = self.projection.ladder
        if (self.projection.earned < 1).any():
            return True
        return ladder is not None and bool(ladder.is_tail.any() or ladder.exposure.has_prior.any() or ladder.alpha != 1)

    @property
    def yearly_errors(self) -> Floats:
        return self.merz_wuthrich.total

    def run_off_measure(self) -> Floats:
        if self.terms.run_off == "merz_wuthrich":
            return self.yearly_errors
        # By size, since recoveries carry risk too and must not cancel payments.
        by_year = np.bincount(self.years - 1, np.abs(self.payments * self.factors))
        return np.cumsum(by_year[::-1])[::-1] / self.terms.discount(np.arange(float(len(by_year))))

    @property
    def runs_off_by_root(self) -> bool:
        return self.terms.run_off == "square_root"

    @property
    def sigma(self) -> float:
        if self.terms.sigma is not None:
            return self.terms.sigma
        if self.terms.segment is None:
            raise UnavailableError("The standard formula needs a segment: say segment=1 to 12, or h1 to h4.")
        return SEGMENTS[self.terms.segment].sigma

    @property
    def years_of_data(self) -> int:
        """Whole years of origins, without those before the first that has any amount."""
        triangle = without_prior_row(self.triangle)
        begun = int(np.nan_to_num(triangle.values).any(axis=1).argmax())
        return (triangle.shape[0] - begun) * triangle.origin_months // 12

    @property
    def credibility(self) -> float:
        if self.terms.credibility is not None:
            return self.terms.credibility
        if self.terms.segment is None:
            raise UnavailableError("An undertaking-specific sigma needs a segment, which sets its credibility.")
        developed = self.triangle.edge // self.triangle.periods_in_a_year
        if min(self.years_of_data, developed) < LEAST_YEARS:
            raise UnavailableError(
                f"An undertaking-specific sigma needs {LEAST_YEARS} years of origins and of development, but there "
                f"are {self.years_of_data} and {developed}."
            )
        weights = SEGMENTS[self.terms.segment].credibility
        return weights[min(self.years_of_data - LEAST_YEARS, len(weights) - 1)]

    @property
    def chain_ladder_reserve(self) -> float:
        try:
            if self.projection.interim:
                return self.projection.chain_ladder_to_interim()
            return float(ChainLadder(self.triangle).reserves.sum())
        except InputError as error:
            raise UnavailableError(str(error)) from None

    @lazy
    def annual(self) -> Triangle:
        return by_year(self.triangle)

    @lazy
    def own_experience(self) -> tuple[float, float]:
        """The plain chain ladder on annual data: Merz and Wüthrich's one-year error, and the reserve."""
        with self._merz_wuthrich_or_why_not():
            return float(yearly_errors(self.annual).total[0]), float(ChainLadder(self.annual).reserves.sum())

    @property
    def usp_sigma(self) -> float:
        """Reserve risk method 2: the Regulation, Annex XVII, section D."""
        weight, standard, (error, reserve) = self.credibility, self.sigma, self.own_experience
        if reserve <= 0:
            raise UnavailableError("An undertaking-specific sigma needs a positive chain-ladder reserve.")
        return weight * error / reserve + (1 - weight) * standard

    @property
    def premium_volume(self) -> float:
        terms = self.terms
        if terms.premium_volume is not None:
            return terms.premium_volume
        if self.unexpired is None or (
            terms.segment is None and terms.premium_sigma is None and terms.sigma is not None
        ):
            return 0.0  # a typed sigma with no segment is for reserve risk alone
        return self.unexpired.volume(terms.earned_premium[-1] if terms.earned_premium else None)

    @property
    def premium_sigma(self) -> float:
        """The gross one, times the factor for non-proportional reinsurance: the Regulation, Article 117(3)."""
        terms = self.terms
        segment = SEGMENTS[terms.segment] if terms.segment else None
        if terms.premium_sigma is not None:
            gross = terms.premium_sigma
        elif segment:
            gross = segment.premium_sigma
        else:
            raise UnavailableError("Premium risk needs a segment, or a premium_sigma.")
        if terms.non_proportional is not None:
            return gross * terms.non_proportional
        return gross * segment.non_proportional if segment else gross

    def reserve_sigma(self, kind: str) -> float:
        return self.sigma if kind == "standard" else self.usp_sigma

    def formula_parts(self, kind: str) -> tuple[float, float]:
        """The SCR for premium risk alone, and for reserve risk alone."""
        multiple, sigma = self.terms.multiple, self.reserve_sigma(kind)
        premium = multiple * self.premium_sigma * self.premium_volume if self.premium_volume else 0.0
        return premium, multiple * sigma * max(self.claims_provision, 0.0)

    def by_formula(self, kind: str) -> float:
        return premium_and_reserve(*self.formula_parts(kind))

    @property
    def reserve_share(self) -> float:
        if self.terms.scr_kind == "one_year" or not self.premium_volume:
            return 1.0
        return self.formula_parts(self.terms.scr_kind)[1] / (self.scr() or 1.0)


def premium_and_reserve(premium: float, reserve: float) -> float:
    """Within a segment: the Regulation, Article 117(2)."""
    return math.sqrt(premium**2 + 2 * PREMIUM_WITH_RESERVE * premium * reserve + reserve**2) if premium else reserve
