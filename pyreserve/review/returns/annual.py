"""A line's amounts by origin year, at each year end: from its data, and from the valuations that were signed then.

Each array has a row for each origin year, newest first, and a last one for any prior origins. It has a column for each
year end, latest first. A past estimate is the one that was held at the time, and is never a refit. All are in the
reporting currency, and past amounts too are at the closing rate.
"""

from collections.abc import Callable, Sequence

import numpy as np

from pyreserve.review.pack.sides import SideAmounts, liability_of, projection_of
from pyreserve.review.pack.years import YearEnds
from pyreserve.review.spec.history import Past
from pyreserve.review.valuation.line import Line
from pyreserve.risk.cash_flows import WITHOUT_EXPENSES, CashFlows, FlowComponent
from pyreserve.support.arrays import Floats, ratio
from pyreserve.support.errors import InputError
from pyreserve.support.lazy import lazy
from pyreserve.triangle.basis import Side
from pyreserve.triangle.estimated_payments import has_estimated_payments


class Annual:
    def __init__(self, line: Line) -> None:
        self.line, self.years = line, YearEnds(line.projections.gross)
        self.count = int(self.years.back.max()) + 1

    @lazy
    def liability(self) -> CashFlows:
        return liability_of(self.line.projections, self.line.spec.terms).translated(self.line.exchange_rate)

    def grouped(self, by_origin: Floats) -> Floats:
        """Origins added up by year."""
        found = np.zeros((self.count + 1, *by_origin.shape[1:]))
        np.add.at(found, self.years.back, by_origin)
        return found

    def _of_side(self, side: Side, amounts: Callable[[Side], Floats]) -> Floats:
        if side == Side.CEDED:
            return amounts(Side.GROSS) - amounts(Side.NET)
        return amounts(side)

    def _cumulative(self, side: Side, gross: str, net: str) -> Floats:
        """Of the grid named, by origin and year end. A quota share and a cover are applied on today's terms."""
        projections = self.line.projections
        values = projections.given.arrays[net if side == Side.NET and projections.given.net is not None else gross]
        if values is None or projection_of(projections, side) is None:
            return np.full((len(self.years.back), self.count + 1), np.nan)
        if side == Side.NET:
            values = values * (1 - projections.ceded_shares[:, None]) - projections.retained.recovered(gross)
        found = self.years.at_year_ends(values)
        if gross == "values" and has_estimated_payments(projections.given):
            signed = [ago for ago, past in self._year_ends if past.paid]
            is_estimated = ~np.isin(np.arange(found.shape[1]), signed) & (found != 0)
            found = np.where(is_estimated, np.nan, found)
        # An origin that is older than the triangle is wide stands, in the review, at its last amount.
        found[:, 0] = projections.given.latest_of(values)
        return found * self.line.exchange_rate

    def paid(self, side: Side) -> Floats:
        """Cumulative."""
        return self._of_side(side, lambda each: self.grouped(self._cumulative(each, "values", "net")))

    def payments(self, side: Side) -> Floats:
        """Within each year. They are unknown for an origin whose row stopped before the year's end."""
        paid, given = self.paid(side), self.line.projections.given
        payments = paid[:, :-1] - paid[:, 1:]
        has_stopped = np.isnan(self.years.at_year_ends(given.values)[:, 0])
        payments[self.years.back[has_stopped], 0] = np.nan
        if given.has_prior_row:
            payments[-1, 0] = paid[-1, 0] - self._of_side(side, self._prior_paid_a_year_ago)
        return payments

    def _prior_paid_a_year_ago(self, side: Side) -> Floats:
        """That of the then prior row, and of the origins that it has since taken in."""
        origins = self.line.projections.given.origins[1:]
        for ago, past in self._year_ends:
            paid = past.net_paid if side == Side.NET and self.line.projections.net else past.paid
            if ago == 1 and paid and origins[0] in past.origins[1:]:
                return np.array(sum(paid[: past.origins.index(origins[0])]) * self.line.exchange_rate)
        return np.array(np.nan)

    def case_reserves(self, side: Side) -> Floats:
        incurred = self._of_side(side, lambda each: self.grouped(self._cumulative(each, "incurred", "net_incurred")))
        return incurred - self.paid(side)

    @lazy
    def _year_ends(self) -> list[tuple[int, Past]]:
        """The past valuations that stand at a year end, each with how many years ago that was."""
        found, given = [], self.line.projections.given
        for past in self.line.spec.history:
            if past.date:
                ago, left_over = divmod(
                    self.years.last_year_end - (12 * int(past.date[:4]) + int(past.date[5:7]) - 1), 12
                )
            elif past.origins[-1] in given.origins:  # with no dates, it stood where its newest origin ended
                months = (len(given.origins) - 1 - given.origins.index(past.origins[-1])) * given.origin_months
                ago, left_over = divmod(months, 12)
                left_over += given.origin_months != given.development_months or not self.years.is_year_end
            else:
                continue
            if not left_over and 0 < ago <= self.count:
                found.append((ago, past))
        return found

    def _as_held(self, past: Past, amounts: Sequence[float] | None) -> Floats:
        """By origin year. A year is unknown unless the past valuation had it by name, or had all of its origins."""
        found, given = np.full(self.count + 1, np.nan), self.line.projections.given
        held = dict(zip(past.origins, amounts, strict=True)) if amounts else {}
        for back in range(self.count):
            origins = [origin for origin, own in zip(given.origins, self.years.back, strict=True) if own == back]
            if all(origin in held for origin in origins):
                found[back] = sum(held[origin] for origin in origins)
            elif self.years.name(back) in held:
                found[back] = held[self.years.name(back)]
        return found * self.line.exchange_rate

    def _with_history(self, side: Side, now: Floats, is_ultimate: bool) -> Floats:
        """Where a valuation held only one of the ultimate and the provision, they differ by what had been paid."""
        found = np.full((self.count + 1, self.count + 1), np.nan)
        found[:, 0], paid = self.grouped(now), self.paid(side)
        is_net, stated = side == Side.NET and self.line.projections.net is not None, found.copy()
        for ago, past in self._year_ends if projection_of(self.line.projections, side) else ():
            ultimates = self._as_held(past, past.net_ultimates if is_net else past.ultimates)
            provisions = self._as_held(past, past.net_undiscounted if is_net else past.undiscounted)
            then_paid = self._as_held(past, past.net_paid if is_net else past.paid)
            then_paid = np.where(np.isnan(then_paid), paid[:, ago], then_paid)
            own, derived = (ultimates, provisions + then_paid) if is_ultimate else (provisions, ultimates - then_paid)
            np.copyto(stated[:, ago], own, where=~np.isnan(own))
            np.copyto(found[:, ago], derived, where=~np.isnan(derived))
        return np.where(np.isnan(stated), found, stated)

    def provisions(self, side: Side) -> Floats:
        """Undiscounted, with every loading but expenses."""

        def held(each: Side) -> Floats:
            return self._with_history(each, self.liability.flows(each, *WITHOUT_EXPENSES).sum(axis=1), False)

        return self._of_side(side, held)

    def ultimates(self, side: Side) -> Floats:
        """Of the claims alone."""

        def held(each: Side) -> Floats:
            now = SideAmounts.of(self.line.projections, each).ultimates * self.line.exchange_rate
            return self._with_history(each, now, True)

        return self._of_side(side, held)

    def discounted(self, side: Side, *components: FlowComponent) -> Floats:
        """Today's provision, or these components of it, by origin year alone."""
        return self.grouped(self.liability.present_values(side, *components))

    def discounted_case_reserves(self, side: Side) -> Floats:
        """Today's. They are taken to be paid as their origin year's claims are, or else in the next period."""

        def discounted(each: Side) -> Floats:
            sizes = np.abs(self.grouped(self.liability.flows(each, FlowComponent.CLAIMS)))
            factors = self.liability.factors
            return self.case_reserves(each)[:, 0] * ratio((sizes * factors).sum(axis=1), sizes.sum(axis=1), factors[0])

        return self._of_side(side, discounted)


def of_lines(lines: Sequence[Line], report: str) -> list[Annual]:
    """Refuses lines that no return can be made of."""
    for line in lines:
        name, given = f"{line.name} has" if line.name else "There is", line.projections.given
        if given.basis != "paid":
            raise InputError(f"{name} an incurred triangle, but {report} needs paid. Give incurred beside it.")
        if given.is_one_diagonal:
            raise InputError(
                f"{name} only one diagonal, which gives none of the history or the risk that {report} needs."
            )
    if len({line.spec.valuation_month for line in lines} - {None}) > 1:
        raise InputError(f"The lines are valued at different dates, so they cannot be added up for {report}.")
    found = [Annual(line) for line in lines]
    if len({each.years.last_year_end for each in found if each.years.is_dated}) > 1:
        raise InputError(f"The lines' origin years end in different months, so they cannot be added up for {report}.")
    return found


def added(parts: Sequence[Floats], years: int) -> Floats:
    """Several lines' arrays, cut to so many origin years. The last row then holds all that is older.

    A line adds nothing to a year that it does not have.
    """
    total = np.zeros((years + 1, years + 1)[: parts[0].ndim])
    for part in parts:
        kept = min(len(part) - 1, years)
        if part.ndim == 1:
            total[:kept] += part[:kept]
            total[-1] += part[kept:].sum()
        else:
            columns = min(part.shape[1], years + 1)
            total[:kept, :columns] += part[:kept, :columns]
            total[-1, 0] += part[kept:, 0].sum()
    return total


def liability_together(lines: Sequence[Annual]) -> CashFlows:
    return CashFlows.consolidated({each.line.name: each.liability for each in lines})
