"""The methods that use case reserves or claim counts, under the actuary's selections.

A restated triangle, or one of counts or of average costs, takes the averages and exclusions of the basis that it comes
from. It takes no typed factor, since that was typed for other amounts. Its ultimate takes that basis's tail.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from pyreserve.judgement import fields
from pyreserve.judgement.entries import Judgement
from pyreserve.judgement.ladder import link_ratios, selected_ladder
from pyreserve.judgement.restating import Restated, on_incurred
from pyreserve.judgement.selections import Selections
from pyreserve.models import berquist_sherman, case_outstanding, disposal, munich
from pyreserve.models.chain_ladder import ChainLadder
from pyreserve.models.link_ratios import LinkRatios
from pyreserve.models.selected_ladder import FACTORS, TAIL
from pyreserve.support.arrays import Floats, first_cell, ratio
from pyreserve.support.errors import InputError, naming
from pyreserve.triangle import Triangle
from pyreserve.triangle.case_reserves import case_reserves
from pyreserve.triangle.prior_row import without_prior_row

_AVERAGING = ("average", "alpha", "latest", "exclude_high", "exclude_low", "exclude", "exclude_diagonal")
_NEEDED = {
    "incurred": 'the incurred triangle: a pair such as "incurred", B14:K23',
    "reported": 'the counts of reported claims: a pair such as "reported", B26:K35',
    "finalised": 'the counts of closed claims: a pair such as "finalised", B38:K47',
}


@dataclass(frozen=True, eq=False)
class FurtherMethods:
    """Its `triangle` is the paid one, without any row of prior origins."""

    selections: Selections
    triangle: Triangle

    @classmethod
    def of(cls, selections: Selections) -> Self:
        if selections.triangle.basis != "paid":
            raise InputError("This needs the paid triangle, with incurred and the counts beside it.")
        if name := selections.judgement.first_in(fields.INTERIM, fields.INFLATION):
            raise InputError(f"Methods on case reserves and counts cannot honour {name}.")
        return cls(selections, without_prior_row(selections.triangle))

    def _given(self, name: str) -> Floats:
        if (values := self.triangle.arrays[name]) is None:
            raise InputError(f"This needs {_NEEDED[name]}.")
        return values

    @property
    def trend(self) -> float:
        return float(self.selections.one("severity_trend", 0.0))

    def _of_basis(self, is_incurred: bool) -> Selections:
        if is_incurred:
            self._given("incurred")
        return on_incurred(self.selections) if is_incurred else self.selections

    def _averaging(self, values: Floats, is_incurred: bool) -> Selections:
        entries = [each for each in self._of_basis(is_incurred).labelled if each.name in _AVERAGING]
        return Selections(replace(self.triangle, values=values, addresses=()), Judgement.of_entries(entries))

    def developed(self, values: Floats, is_incurred: bool) -> Floats:
        """To the last development."""
        selections = self._averaging(values, is_incurred)
        return selected_ladder(selections.triangle, selections).ultimates

    def tail(self, is_incurred: bool) -> float:
        return Restated.of(self._of_basis(is_incurred)).ladder().tail.factor

    @property
    def _has_incurred(self) -> bool:
        return self.triangle.incurred is not None

    @property
    def ultimate_counts(self) -> Floats:
        reported = self._given("reported")
        with naming("In the counts of reported claims"):
            return self.developed(reported, self._has_incurred)

    @property
    def _cases(self) -> Floats:
        return case_reserves(self.triangle.values, self._given("incurred"))

    @property
    def _closed(self) -> Floats:
        closed = self._given("finalised")
        if cell := first_cell(closed > self._given("reported")):
            raise InputError(f"More claims are closed than reported at {self.triangle.where(*cell)}.")
        return closed

    @property
    def restated_closed(self) -> Floats:
        return berquist_sherman.closed_claims(self.triangle, self._closed, self.ultimate_counts)

    @property
    def restated_paid(self) -> Floats:
        return berquist_sherman.payments(self.triangle, self._closed, self.restated_closed)

    def restated_incurred(self, with_settlement: bool) -> Floats:
        """Case reserves at today's strength; and if asked, with claims settled at today's speed too."""
        reported, cases = self._given("reported"), self._cases
        averages = berquist_sherman.average_case_reserves(self.triangle, cases, reported - self._closed, self.trend)
        paid, closed = self.triangle.values, self._closed
        if with_settlement:
            paid, closed = self.restated_paid, self.restated_closed
        is_latest = np.arange(paid.shape[1]) == self.triangle.latest_development[:, None]
        return paid + np.where(np.isnan(averages) | is_latest, cases, averages * np.maximum(reported - closed, 0))

    @property
    def ultimate_severities(self) -> Floats:
        """Of incurred over reported claims; or, without incurred, of paid over reported."""
        amounts = self._given("incurred") if self._has_incurred else self.triangle.values
        averages = np.where(self.triangle.observed, ratio(amounts, self._given("reported")), np.nan)
        return self.developed(averages, self._has_incurred) * self.tail(self._has_incurred)

    def _rules(self, is_incurred: bool) -> LinkRatios:
        selections = self._averaging(self.triangle.values, is_incurred)
        return link_ratios(ChainLadder(selections.triangle, is_strict=False), selections)

    @property
    def disposal_rates(self) -> Floats:
        """An age takes the rule of the link that starts there, and the last takes the last link's."""
        rules = self._rules(is_incurred=False)
        latest, trimmed = (
            np.append(each, each[-1]) for each in (rules.latest, np.minimum(rules.lowest, rules.highest))
        )
        return disposal.disposal_rates(self._closed, self.ultimate_counts, latest, trimmed)

    @property
    def future_closures(self) -> Floats:
        return disposal.future_closures(self.triangle, self._closed, self.ultimate_counts, self.disposal_rates)

    def _by_disposal_rate(self) -> Floats:
        costs = self.future_closures * disposal.severities(self.triangle, self._closed, self.trend)
        return self.triangle.latest_diagonal + costs.sum(axis=1)

    @property
    def case_shares(self) -> tuple[Floats, Floats]:
        rules = self._rules(is_incurred=True)
        return case_outstanding.shares(self.triangle, self._cases, rules.kept, rules.latest)

    def _by_case_outstanding(self) -> Floats:
        return case_outstanding.incurred_at_the_edge(self.triangle, self._cases, *self.case_shares) * self.tail(True)

    def munich(self) -> Floats:
        """On paid and on incurred, each with its own factors and tail."""
        self._given("incurred")
        ladders = []
        for is_incurred in (False, True):
            own = self._of_basis(is_incurred)
            own = Restated.of(own).selections  # with any tail from incurred worked out
            entries = [each for each in own.labelled if each.group in (FACTORS, TAIL)]
            selections = Selections(without_prior_row(own.triangle), Judgement.of_entries(entries))
            ladders.append(selected_ladder(selections.triangle, selections))
        tails = np.array([[ladder.tail.factor] for ladder in ladders])
        return munich.ultimates(self.triangle, (ladders[0], ladders[1])) * tails

    def ultimates(self, method: str) -> Floats:
        methods: dict[str, Callable[[], Floats]] = {
            "berquist_sherman_paid": lambda: self.developed(self.restated_paid, False) * self.tail(False),
            "berquist_sherman_incurred": lambda: self.developed(self.restated_incurred(False), True) * self.tail(True),
            "berquist_sherman_both": lambda: self.developed(self.restated_incurred(True), True) * self.tail(True),
            "frequency_severity": lambda: self.ultimate_counts * self.ultimate_severities,
            "disposal_rate": self._by_disposal_rate,
            "case_outstanding": self._by_case_outstanding,
            "munich_paid": lambda: self.munich()[0],
            "munich_incurred": lambda: self.munich()[1],
        }
        return methods[method]()


def ultimates(selections: Selections, method: str) -> Floats:
    """With a zero for any row of prior origins."""
    with naming(f"In {method}"):
        return np.pad(FurtherMethods.of(selections).ultimates(method), (int(selections.triangle.has_prior_row), 0))
