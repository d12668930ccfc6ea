"""The Triangle: the one input that every model takes."""

import hashlib
from dataclasses import dataclass, replace
from typing import NamedTuple, Self, TypeVar

import numpy as np
from numpy.typing import NDArray

from pyreserve.support.arrays import Floats, Ints, Mask, frozen, increments
from pyreserve.support.finding import Finding, Severity, as_warnings
from pyreserve.support.lazy import lazy
from pyreserve.triangle.periods import GRAIN_NAMES, period_name

_Value = TypeVar("_Value", bound=np.generic)
# The arrays that are shaped like the triangle, and those with one value for each origin.
GRIDS = ("values", "incurred", "reported", "finalised", "net", "net_incurred")
COLUMNS = ("premium", "net_premium")
COMPANIONS = (*COLUMNS, *GRIDS[1:])
# A sum that is zero but for rounding must count as zero, or results would depend on the unit of money. This is the
# limit, as a share of the amounts.
NEGLIGIBLE = 1e-12


ACCIDENT, UNDERWRITING = "accident", "underwriting"
# The codes of the findings that a later step may settle.
PART_EARNED, STILL_DEVELOPING, PRIOR_LEFT_OUT = "part_earned", "still_developing", "prior_left_out"


class DataCheck(NamedTuple):
    """A check of the inputs against each other. It is passed if it has no finding."""

    name: str
    finding: str = ""

    def findings(self, severity: Severity = Severity.CAUTION) -> list[Finding]:
        return [Finding("data_check", self.finding, severity=severity)] if self.finding else []


@dataclass(frozen=True)
class NeuralReserves:
    """What the neural chain ladder made of the claims behind a triangle, whose `origins` had reached these columns.

    Each origin's reserve, up to the last development, is a share of all that is paid to date. `net` may be empty.
    """

    origins: tuple[str, ...]
    latest_development: tuple[int, ...]
    shares: tuple[float, ...]
    net: tuple[float, ...] = ()


@dataclass(frozen=True, eq=False, repr=False)
class Triangle:
    """Cumulative amounts by origin, oldest first, and development.

    `values` is NaN in the future and on lost early diagonals. `premium` has one value for each origin; `incurred`,
    `reported`, `finalised`, `net` (of reinsurance) and `net_incurred` are cumulative and shaped like `values`. Lengths
    and ages are in months, and `start` is the first origin's first month where the labels give it.

    `scale` (1,000 for thousands), `currency` and `reinsurance` (gross or net) are as the titles state them.
    `part_period` is how many months the latest diagonal covers, where its date cuts a period short. `origin_kind` says
    whether an origin holds the accidents of its period, or the policies that were written in it. In the triangle that a
    model sees, `part_earned` has each origin of which only a share will be reserved, and that share.

    Where it `has_prior_row`, the first row holds all earlier origins together, with an amount in the last column only.
    """

    values: Floats
    origins: tuple[str, ...]
    developments: tuple[str, ...]
    basis: str
    origin_months: int
    development_months: int
    first_age: int
    start: int | None = None
    premium: Floats | None = None
    incurred: Floats | None = None
    reported: Floats | None = None
    finalised: Floats | None = None
    net: Floats | None = None
    net_premium: Floats | None = None
    given_cumulative: bool = True
    title: str = ""
    addresses: tuple[tuple[str, ...], ...] = ()
    assumptions: tuple[tuple[str, str], ...] = ()
    findings: tuple[Finding, ...] = ()
    net_incurred: Floats | None = None
    scale: int | None = None
    currency: str = ""
    reinsurance: str = ""
    part_period: int | None = None
    checks: tuple[DataCheck, ...] = ()
    has_prior_row: bool = False
    origin_kind: str = ACCIDENT
    part_earned: tuple[tuple[str, float], ...] = ()
    neural: NeuralReserves | None = None

    def __post_init__(self) -> None:
        for array in self.arrays.values():
            if array is not None:
                frozen(array)

    @property
    def arrays(self) -> dict[str, Floats | None]:
        return {name: getattr(self, name) for name in (*GRIDS, *COLUMNS)}

    @property
    def earned(self) -> Floats:
        """Each origin's share."""
        shares = dict(self.part_earned)
        return np.array([shares.get(origin, 1.0) for origin in self.origins])

    def with_earned(self, shares: Floats) -> Self:
        parts = tuple((origin, share) for origin, share in zip(self.origins, shares.tolist(), strict=True) if share < 1)
        return self if parts == self.part_earned else replace(self, part_earned=parts)

    def on_sheet(self, name: str) -> Self:
        return replace(self, assumptions=(("Sheet", name), *self.assumptions))

    def with_findings(self, *more: Finding) -> Self:
        return replace(self, findings=(*self.findings, *more)) if more else self

    def without_findings(self, code: str) -> Self:
        return replace(self, findings=tuple(each for each in self.findings if each.code != code))

    @property
    def warnings(self) -> tuple[str, ...]:
        return as_warnings(self.findings)

    def __repr__(self) -> str:
        return f"<Triangle: {self.basis}, {self.description}>"

    @property
    def description(self) -> str:
        origins = f"{len(self.origins)} origins by {GRAIN_NAMES[self.origin_months]}"
        developments = f"{len(self.developments)} development periods by {GRAIN_NAMES[self.development_months]}"
        return (
            f"{origins} ({self.origins[0]} to {self.origins[-1]}), "
            f"{developments} ({self.developments[0]} to {self.developments[-1]})"
        )

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.origins), len(self.developments)

    @lazy
    def digest(self) -> bytes:
        """A hash of all that a model may use: not the labels, nor where the triangle came from."""
        digest = hashlib.sha256(
            repr((self.shape, self.basis, self.origin_months, self.development_months, self.first_age)).encode()
        )
        for array in self.arrays.values():
            digest.update(b"-" if array is None else b"+" + array.tobytes())
        return digest.digest()

    @lazy
    def fingerprint(self) -> bytes:
        """A hash of all of it: the labels and what reading noted reach a result's tables and warnings."""
        labels = self.origins, self.developments, self.start, self.title, self.addresses
        stated = self.scale, self.currency, self.reinsurance, self.part_period, self.has_prior_row, self.origin_kind
        noted = self.given_cumulative, self.assumptions, self.findings, self.checks, self.neural
        return hashlib.sha256(self.digest + repr((labels, stated, noted)).encode()).digest()

    @lazy
    def observed(self) -> Mask:
        return frozen(~np.isnan(self.values))

    @lazy
    def values_or_zero(self) -> Floats:
        """With zero for each cell that is not observed."""
        return frozen(np.where(self.observed, self.values, 0.0))

    @lazy
    def latest_development(self) -> Ints:
        """For each origin, the column of its last observed cell."""
        return frozen(self.shape[1] - 1 - self.observed[:, ::-1].argmax(axis=1))

    @property
    def edge(self) -> int:
        """How many developments any origin has reached. A Forecast with a tail has empty columns after them."""
        return int(self.latest_development.max()) + 1

    @property
    def is_one_diagonal(self) -> bool:
        """Whether no origin has two amounts, so that there is no link ratio."""
        return bool((self.observed.sum(axis=1) <= 1).all())

    @lazy
    def latest_diagonal(self) -> Floats:
        return frozen(self.latest_of(self.values))

    def latest_of(self, cells: NDArray[_Value]) -> NDArray[_Value]:
        """The latest diagonal of (..., origins, developments). Each is one run in memory, so all sum in one order."""
        return np.ascontiguousarray(cells[..., np.arange(self.shape[0]), self.latest_development])

    @lazy
    def periods_ahead(self) -> Ints:
        """For each future cell, how many development periods after the valuation date it ends; 0 in the past."""
        return frozen(np.maximum(np.arange(self.shape[1]) - self.latest_development[:, None], 0))

    @lazy
    def future(self) -> Mask:
        return frozen(self.periods_ahead > 0)

    @property
    def periods_in_a_year(self) -> int:
        return 12 // self.development_months

    @property
    def years_ahead(self) -> int:
        """How many years, whole or begun, the future cells take."""
        return -(-int(self.periods_ahead.max()) // self.periods_in_a_year)

    @lazy
    def next_year(self) -> Mask:
        """The cells of the twelve months after the valuation date."""
        return frozen(self.future & (self.periods_ahead <= self.periods_in_a_year))

    @lazy
    def calendar(self) -> Ints:
        """Each cell's calendar period, counted from the oldest origin's first development."""
        step = self.origin_months // self.development_months
        return frozen(step * np.arange(self.shape[0])[:, None] + np.arange(self.shape[1]))

    @lazy
    def incrementals(self) -> Floats:
        """NaN in the future, and wherever the cumulative amount before is lost."""
        return frozen(increments(self.values))

    @property
    def outstanding_name(self) -> str:
        """Incurred amounts already hold the case reserves, so what is still to come is IBNR and not the reserve."""
        return "IBNR" if self.basis == "incurred" else "Reserve"

    @property
    def to_date_name(self) -> str:
        return f"{self.basis.capitalize()} to date"

    @property
    def valuation(self) -> int:
        """The calendar period of the latest diagonal."""
        return int(self.calendar[-1, self.latest_development[-1]])

    def calendar_name(self, calendar: int) -> str:
        """A calendar period by its date where the origins have dates, else by its distance from the valuation."""
        months = self.development_months
        if self.start is None:
            return f"{GRAIN_NAMES[months].capitalize()} {calendar - self.valuation:+d}"
        return period_name(self.start + self.first_age + (calendar - 1) * months, months)

    def where(self, origin: int, development: int) -> str:
        """A cell for a message: its address where it has one, and its labels."""
        return self.labelled(self.addresses[origin][development] if self.addresses else "", origin, development)

    def labelled(self, address: str, origin: int, development: int) -> str:
        place = f"origin {self.origins[origin]}, development {self.developments[development]}"
        return f"{address} ({place})" if address else place
