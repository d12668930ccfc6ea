"""The options of a valuation: discounting, capital and margins. None of them changes the fit."""

from collections.abc import Collection
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from pyreserve.reading import small_tables
from pyreserve.reading.words import fold
from pyreserve.risk import regulation
from pyreserve.risk.regulation import REGIMES, SEGMENTS, CostOfCapital
from pyreserve.support import options
from pyreserve.support.arrays import Floats
from pyreserve.support.errors import InputError
from pyreserve.support.options import Options, between, option, optional

SCR_KINDS = {"one_year": "the one-year view", "standard": "the standard formula", "usp": "undertaking-specific sigma"}
RUN_OFFS = {
    "best_estimate": "in proportion to the discounted payments still to come",
    "square_root": "with the square root of the discounted payments still to come",
    "merz_wuthrich": "in proportion to each year's Merz-Wüthrich standard error",
}
# The options that replace constants of the regime that is named.
OVERRIDES = ("coc", "taper", "taper_floor")
# The amounts that describe one line at one date.
OF_ONE_DATE = ("ledger", "premium_volume", "earned_premium")
# The terms that belong to a line. All others hold for the whole review.
LINE_TERMS = ("segment", "sigma", "credibility", "premium_sigma", "non_proportional", *OF_ONE_DATE)
# The options that may be given as a range.
RANGES = ("curve", "basic_curve", "other_scr", "ledger", "earned_premium")


def _segment(name: str, value: Any) -> str:
    text = f"{value:g}" if isinstance(value, float) else fold(str(value))
    for code, segment in SEGMENTS.items():
        if text.replace(" ", "") == code or text == fold(segment.title):
            return code
    raise InputError(f"{name} must be 1 to 12, h1 to h4 for health, or a segment's name, not {options.shown(value)}.")


def _amount(name: str, value: Any) -> float:
    first, *others = small_tables.amounts_by_year(name, value)
    if others:
        raise InputError(f"{name} must be one amount.")
    return first


@dataclass(frozen=True)
class Terms(Options):
    """None stands for no value, or for the regulation's own."""

    rate: float | None = option(None, optional(small_tables.rate))
    curve: small_tables.Curve | None = option(None, optional(small_tables.curve))
    timing: str = option("mid", options.choice("mid", "end"))

    scr: str = option("one_year", options.choice(*SCR_KINDS))
    scr_level: float = option(regulation.SCR_LEVEL, options.probability)
    segment: str | None = option(None, optional(_segment))
    sigma: float | None = option(None, optional(between(0, 1)))
    multiple: float = option(regulation.STANDARD_MULTIPLE, between(0, 10))
    credibility: float | None = option(None, optional(between(0, 1)))

    premium_volume: float | None = option(None, optional(_amount))
    premium_sigma: float | None = option(None, optional(between(0, 1)))
    non_proportional: float | None = option(None, optional(between(0, 1)))
    default_probability: float | None = option(None, optional(between(0, 1)))

    regime: str | None = option(None, optional(options.choice(*REGIMES)))
    run_off: str = option("best_estimate", options.choice(*RUN_OFFS))
    coc: float | None = option(None, optional(between(0, 0.5)))
    taper: float | None = option(None, optional(between(0.01, 1)))
    taper_floor: float | None = option(None, optional(between(0, 1)))
    other_scr: tuple[float, ...] | None = option(None, optional(small_tables.amounts_by_year))
    other_correlation: float = option(1.0, between(0, 1))
    basic_curve: small_tables.Curve | None = option(None, optional(small_tables.curve))
    counterparty_risk: bool = option(False, options.boolean)
    operational_risk: bool = option(False, options.boolean)
    earned_premium: tuple[float, ...] | None = option(None, optional(small_tables.amounts_by_year))
    apra_level: float = option(regulation.APRA_LEVEL, options.probability)
    apra_deviations: float = option(regulation.APRA_DEVIATIONS, between(0, 10))
    confidence: float = option(regulation.IFRS_LEVEL, options.probability)

    ledger: tuple[tuple[str, float], ...] | None = option(None, optional(small_tables.labelled_amounts))

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.rate is not None and self.curve is not None:
            raise InputError("Give either a rate or a curve, not both.")
        if self.counterparty_risk and self.default_probability is None:
            raise InputError("counterparty_risk needs the reinsurers' yearly default_probability, such as 0.05%.")
        if self.basic_curve is not None and not self.is_discounted:
            raise InputError("basic_curve discounts the margin alone, so give the provision's curve or rate too.")
        overrides = [name for name in OVERRIDES if getattr(self, name) is not None]
        if overrides and not (self.regime and REGIMES[self.regime].cost):
            allowed = ", ".join(name for name, regime in REGIMES.items() if regime.cost)
            raise InputError(f"{overrides[0]} overrides one regime's constant, so regime must be one of {allowed}.")

    def without(self, *names: str) -> "Terms":
        nothing: dict[str, Any] = dict.fromkeys(names)
        return replace(self, **nothing)

    @property
    def is_discounted(self) -> bool:
        return self.rate is not None or self.curve is not None

    @property
    def share_before_end(self) -> float:
        """How long before a period's end its payments fall, as a share of the period."""
        return 0.5 if self.timing == "mid" else 0.0

    @property
    def stated(self) -> dict[str, Any]:
        """The settings that are not the defaults."""
        defaults = Terms().settings
        return {name: value for name, value in self.settings.items() if value != defaults[name]}

    def unless_replaced(self, given: Collection[str]) -> dict[str, Any]:
        """What new options leave of `stated`. A rate replaces a curve, and a regime the old one's overrides."""
        replaced = set(given)
        if replaced & {"rate", "curve"}:
            replaced |= {"rate", "curve", "basic_curve"}
        if "regime" in replaced:
            replaced |= set(OVERRIDES)
        return {name: value for name, value in self.stated.items() if name not in replaced}

    @property
    def discounting(self) -> str:
        if not self.is_discounted:
            return "undiscounted, as no rate or curve is given"
        if self.curve:
            ends = (f"{100 * rate:.6g}% at term {term:g}" for term, rate in (self.curve[0], self.curve[-1]))
            basis = f"by the curve ({' to '.join(ends)})"
        else:
            basis = f"at {100 * (self.rate or 0):.10g}% a year"
        return f"discounted {basis}, from the {'middle' if self.timing == 'mid' else 'end'} of each period"

    def discount(self, years: Floats) -> Floats:
        """Between a curve's terms the forward rate is constant."""
        if self.curve is None:
            return (1 + (self.rate or 0.0)) ** -years
        terms, rates = np.transpose([(0.0, 0.0), *self.curve])
        if years.max() > terms[-1] + 1e-9:
            raise InputError(f"The curve ends at {terms[-1]:g} years, but it is needed to {np.ceil(years.max()):g}.")
        return np.exp(np.interp(years, terms, -terms * np.log1p(rates)))

    def basic_discount(self, years: Floats) -> Floats:
        """Without any volatility adjustment: the Regulation, Article 37(1)."""
        return (
            replace(self, rate=None, curve=self.basic_curve).discount(years)
            if self.basic_curve
            else self.discount(years)
        )

    @property
    def has_solvency_extras(self) -> bool:
        """Whether a solvency margin has another SCR or curve than the cost of capital under IFRS 17."""
        return self.counterparty_risk or self.operational_risk or self.basic_curve is not None

    def cost_of_capital(self, regime: str) -> CostOfCapital | None:
        """Overrides apply to the regime that is named."""
        preset = REGIMES[regime].cost
        if preset is None or regime != self.regime:
            return preset
        given = (self.coc, self.taper, self.taper_floor)
        return CostOfCapital(*(own if value is None else value for value, own in zip(given, preset, strict=True)))
