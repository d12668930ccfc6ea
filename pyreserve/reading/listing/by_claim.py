"""A listing's rows put together by claim: counts, case reserves, large claims and their recoveries.

A claim is large from the date on which its cost reaches its origin's threshold. What it paid before stays attritional,
and its case reserve and its count move with it. No cell then knows anything that came later, so each part's factors
allow for the claims that will become large.
"""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from pyreserve.reading import words
from pyreserve.reading.listing.claims import Claims, claims_in, setting_aside, snapped, table_of, with_own_warnings
from pyreserve.reading.listing.headings import IS_LIKELY, MOVEMENT, heading_of, needed_heading
from pyreserve.reading.listing.histories import Histories, claim_codes
from pyreserve.reading.listing.largest_claims import MovedClaim, largest
from pyreserve.reading.listing.settings import ClaimSettings
from pyreserve.reading.notes import EXCESS_OF_LOSS, THRESHOLD
from pyreserve.support.arrays import Floats, Ints, Mask
from pyreserve.support.errors import InputError
from pyreserve.support.finding import Finding
from pyreserve.support.lazy import lazy
from pyreserve.support.text import counted, listed
from pyreserve.triangle import Triangle
from pyreserve.triangle.checks import data_warnings

_SAYS_BALANCE = words.Words(r"balance|bestand|solde|saldo")
_COUNTED = {"reported": "report_date", "closed": "close_date"}
_PLAIN = "amount", "all", "gross"
_A_CENT = 0.01
_SIDES: dict[str, list[str]] = {"gross": [], "net": ["net of reinsurance"], "ceded": ["ceded"]}


def read_by_claim(source: Any, settings: ClaimSettings) -> Triangle:
    wanted = settings.measure, settings.part, settings.side
    return setting_aside(
        table_of(source, settings),
        settings,
        lambda table, aside: ByClaim(claims_in(table, settings, aside), settings).triangle(*wanted),
    )


class ByClaim:
    """Arrays by row are in the order of each claim's dates. `lines` has the line of each of the table's rows.

    Every line's amounts are added up in one pass, so arrays of cells have the line as their first axis.
    """

    def __init__(self, claims: Claims, settings: ClaimSettings, lines: Ints | None = None) -> None:
        self._claims, self._settings, self._table, self._whole = claims, settings, claims.table, claims.triangle
        self._given_lines, self._sums = lines, dict[tuple[str, str, str], Floats]()
        self._lines = np.zeros(len(self._table), np.intp) if lines is None else lines

    def _heading(self, role: str) -> str:
        return needed_heading(self._table, self._settings, role)

    @lazy
    def _codes(self) -> Ints:
        """The claim of every row of the table."""
        return claim_codes(self._table, self._heading("claim"), self._given_lines)

    def _of_each_claim(self, values: Ints) -> Ints:
        """By the claim's code, from any of its rows that has no -1."""
        chosen, found = self._table.counted & (values >= 0), np.full(self._codes.max() + 1, -1)
        found[self._codes[chosen]] = values[chosen]
        return found

    def _month_of_each_claim(self, heading: str, months: Ints) -> Ints:
        """Its rows must agree. In a loss run the latest counts, since a date may be corrected or a claim reopened."""
        found = self._of_each_claim(months)
        if self._claims.is_valued and heading != self._claims.headings[0]:
            found[self._histories.claims] = months[self._histories.order]
            return found
        differs = (months >= 0) & (months != found[self._codes])
        self._table.check_rows(heading, differs, "but another row of its claim has another month")
        return found

    @lazy
    def _origins(self) -> Ints:
        """Of each claim. It is negative for one that the triangle leaves out."""
        heading, whole = self._claims.headings[0], self._whole
        assert whole.start is not None
        months = self._month_of_each_claim(heading, self._table.dates(heading).months)
        origins = (months - whole.start) // whole.origin_months
        return np.where((months >= 0) & (origins < whole.shape[0]), origins, -1)

    @lazy
    def _histories(self) -> Histories:
        return Histories(self._table, self._claims.headings[1], self._codes, self._claims.rows)

    def _in_order(self, values: Any) -> Any:
        """From the order of the claims' `rows`."""
        by_row = np.zeros(len(self._table), values.dtype)
        by_row[self._claims.rows] = values
        return by_row[self._histories.order]

    @lazy
    def _amounts(self) -> Floats:
        return self._in_order(self._claims.amounts)

    @lazy
    def _cells(self) -> Ints:
        """Of the claims' `rows`."""
        return self._cell(self._lines[self._claims.rows], self._claims.origins, self._claims.developments)

    @lazy
    def _cells_in_order(self) -> Ints:
        return self._in_order(self._cells)

    def _cell(self, lines: Ints, origins: Ints, developments: Ints) -> Ints:
        return (lines * self._whole.shape[0] + origins) * self._whole.shape[1] + developments

    @lazy
    def _case_form(self) -> str | None:
        heading = heading_of(self._table, self._settings, "case") or ""
        if self._settings.case_as or MOVEMENT(heading):
            return self._settings.case_as or "movement"
        if heading and self._claims.is_valued and self._has_every_amount(heading):
            return "balance"
        return "balance" if _SAYS_BALANCE(heading) else None

    def _has_every_amount(self, heading: str) -> bool:
        return not np.isnan(self._table.numbers(heading, blank=np.nan)[self._claims.rows]).any()

    @lazy
    def _case_movements(self) -> Floats:
        if self._claims.case_reserves is not None:
            return self._movements_of_own_rows(self._claims.case_reserves[self._histories.order])
        heading, histories = self._heading("case"), self._histories
        if self._whole.basis != "paid":
            raise InputError("Case reserves go beside payments, but the amounts are incurred already.")
        if self._case_form is None:
            raise InputError(f'Say what "{heading}" holds in each row, with case_as=balance or case_as=movement.')
        values = self._table.numbers(heading, blank=np.nan)
        is_undated = self._table.dates(self._claims.headings[1], may_be_blank=True).months < 0
        self._table.check_rows(heading, is_undated & (np.abs(values) > 0), "but its row has no date")
        own = values[histories.order]
        if self._case_form == "movement":
            return np.nan_to_num(own)
        is_missing = np.zeros(len(values), dtype=bool)
        is_missing[histories.order] = np.isnan(own)
        self._table.check(heading, is_missing, "and a blank balance is not a zero: type the balance, or 0")
        return histories.steps(histories.of_whole_claims(own) if self._claims.is_valued else own)

    def _movements_of_own_rows(self, reserves: Floats) -> Floats:
        """A balance stands until the claim's next row of case reserves."""
        histories, has_one = self._histories, ~np.isnan(reserves)
        is_latest = self._claims.developments == self._whole.latest_development[self._claims.origins]
        if self._in_order(is_latest)[has_one].all():
            raise InputError(
                "Only the latest diagonal has outstanding rows, so they make no triangle. Leave case_as out."
            )
        if self._case_form == "movement":
            return np.nan_to_num(reserves)
        last_stated = np.maximum.accumulate(np.where(has_one | histories.starts_a_claim, np.arange(len(reserves)), 0))
        return histories.steps(np.nan_to_num(reserves)[last_stated])

    @property
    def has_case_reserves(self) -> bool:
        is_given = heading_of(self._table, self._settings, "case") or self._claims.case_reserves is not None
        return bool(is_given and self._case_form and self._whole.basis == "paid")

    @lazy
    def case_warnings(self) -> list[Finding]:
        """For whatever would hold the case reserves: why they are left out, or may be wrong."""
        likely = [self._settings.case] if self._settings.case else list(filter(IS_LIKELY["case"], self._table.names))
        if not likely or self._whole.basis != "paid":
            return []
        if not self.has_case_reserves:
            advice = "case_as=balance or case_as=movement" if len(likely) == 1 else "case= and the heading"
            return [
                Finding(
                    "case_reserves_unused",
                    f"The listing's case reserves, in {listed(likely)}, are not used.",
                    f"Say what they are, with {advice}.",
                )
            ]
        if self._claims.is_valued:
            return self._vanished_claims() if self._claims.is_complete else []
        if self._histories.direction or self._case_form == "movement":
            return []
        if not (doubtful := np.flatnonzero(~self._histories.starts_a_time & (self._case_movements != 0))).size:
            return []
        cell = self._table.address(self._heading("case"), int(self._histories.order[doubtful[0]]))
        return [
            Finding(
                "two_balances",
                "The rows are not in order of date, and a claim has two balances on one day, as at "
                f"{cell}. The one that is listed later is taken as the later.",
            )
        ]

    def _vanished_claims(self) -> list[Finding]:
        histories, balances = self._histories, self._histories.levels(self._case_movements)
        months = self._table.dates(self._claims.headings[1], may_be_blank=True).months[histories.order]
        is_gone = np.roll(histories.starts_a_claim, -1) & (months < months.max()) & (np.abs(balances) > _A_CENT)
        if not is_gone.any():
            return []
        return [
            Finding(
                "vanished_claims",
                f"The latest valuation lacks {counted(int(is_gone.sum()), 'claim')} that still had case reserves, of "
                f"{balances[is_gone].sum():,.2f} in all. Each keeps its last amounts, so payments may be missing.",
                cell=self._table.address(self._heading("case"), int(histories.order[is_gone][0])),
            )
        ]

    def _indexed(self, amount: float) -> Floats:
        """For each claim."""
        years_back = (self._whole.shape[0] - 1 - self._origins) * self._whole.origin_months / 12
        return amount / (1 + self._settings.indexation) ** years_back

    @lazy
    def _is_large(self) -> Mask:
        """For each row. A claim's cost holds its case reserve, and is taken after all of its rows of one time."""
        histories = self._histories
        costs = histories.levels(self._amounts + self._case_movements if self.has_case_reserves else self._amounts)
        last_rows = np.flatnonzero(np.append(histories.starts_a_time[1:], True))
        thresholds = self._indexed(self._settings.threshold or 0.0)[histories.claims]
        has_reached = (costs >= thresholds)[last_rows[histories.starts_a_time.cumsum() - 1]]
        return histories.levels(has_reached.astype(float)) > 0

    def _in_part(self, part: str) -> Mask:
        """For each row."""
        if part == "all":
            return np.ones(len(self._amounts), dtype=bool)
        return self._is_large == (part == "large")

    @lazy
    def _large_from(self) -> Ints:
        """The development in which each claim became large. One that never did has a later one than any."""
        found = np.full(len(self._origins), self._whole.shape[1])
        developments = self._cells_in_order[self._is_large] % self._whole.shape[1]
        np.minimum.at(found, self._histories.claims[self._is_large], developments)
        return found

    def _of_side(self, movements: Floats, side: str) -> Floats:
        if side == "gross":
            return movements
        if self._settings.retention is None:
            raise InputError(f"side={side} needs a retention.")
        histories = self._histories
        retention, limit = (
            self._indexed(each)[histories.claims] for each in (self._settings.retention, self._settings.limit or np.inf)
        )
        ceded = histories.steps(np.clip(histories.levels(movements) - retention, 0, limit))
        return ceded if side == "ceded" else movements - ceded

    def _added_up(self, cells: Ints, amounts: Floats) -> Floats:
        shape = (int(self._lines.max()) + 1, *self._whole.shape)
        net, sizes = (
            np.bincount(cells, each, math.prod(shape)).reshape(shape).cumsum(axis=2)
            for each in (amounts, np.abs(amounts))
        )
        return np.where(self._whole.observed, snapped(net, sizes), np.nan)

    def _counts(self, role: str, part: str) -> Floats:
        heading, whole = self._heading(role), self._whole
        dates = self._table.dates(heading, may_be_blank=role == "close_date")
        if dates.span > whole.development_months:
            raise InputError(f"{heading} is too coarse for this grain.")
        ends = np.where(dates.months >= 0, dates.months + max(dates.span - 1, 0), -1)
        occurred = self._table.dates(self._claims.headings[0]).months
        self._table.check_rows(heading, (ends >= 0) & (ends < occurred), "which comes before its loss")
        months = self._month_of_each_claim(heading, ends)
        is_counted = (self._origins >= 0) & (months >= 0) & (months <= self._claims.valuation)
        lines, origins = self._of_each_claim(self._lines)[is_counted], self._origins[is_counted]
        periods_back = (self._claims.last_diagonal - months[is_counted]) // whole.development_months
        developments = whole.latest_development[origins] - periods_back
        every = self._added_up(self._cell(lines, origins, developments), np.ones(len(origins)))
        if part == "all":
            return every
        developments = np.maximum(developments, self._large_from[is_counted])
        cells = self._cell(lines, origins, developments)[developments < whole.shape[1]]
        large = self._added_up(cells, np.ones(len(cells)))
        return large if part == "large" else every - large

    def _amounts_of(self, what: str, part: str, side: str) -> Floats:
        if (what, part, side) == _PLAIN:
            return self._added_up(self._cells, self._claims.amounts)
        paid, is_in_part = self._of_side(self._amounts, side), self._in_part(part)
        movements = np.zeros(len(paid)) if what == "case" else paid * is_in_part
        if what != "amount":
            case_reserves = self._histories.levels(self._of_side(self._amounts + self._case_movements, side) - paid)
            movements += self._histories.steps(case_reserves * is_in_part)
        return self._added_up(self._cells_in_order, movements)

    @lazy
    def _rows_by_origin(self) -> Ints:
        """How many rows each line has in each origin."""
        shape = int(self._lines.max()) + 1, self._whole.shape[0]
        return np.bincount(self._cells // self._whole.shape[1], minlength=math.prod(shape)).reshape(shape)

    def largest_claims(self, line: int, part: str, origin: str, after_month: int) -> list[MovedClaim]:
        histories, origins = self._histories, self._whole.origins
        if origin not in origins:  # the review has another grain, or a row of prior origins
            return []
        months = self._table.dates(self._claims.headings[1], may_be_blank=True).months[histories.order]
        is_wanted = self._cells_in_order // self._whole.shape[1] == line * len(origins) + origins.index(origin)
        is_wanted &= (months > after_month) & self._in_part(part)
        rows, cases = histories.order[is_wanted], self._case_movements[is_wanted] if self.has_case_reserves else None

        def number_in(place: int) -> str:
            return self._table.cell(self._heading("claim"), int(rows[place])).text

        return largest(histories.claims[is_wanted], self._amounts[is_wanted], cases, number_in)

    def rows_of(self, line: int) -> int:
        return int(self._rows_by_origin[line].sum())

    def _of_line(self, values: Floats, line: int) -> Triangle:
        """From its own first origin. A line of one origin has no shape of its own, and keeps the listing's."""
        whole, has_rows = self._whole, self._rows_by_origin[line] > 0
        assert whole.start is not None
        first = int(has_rows.argmax()) if has_rows[:-1].any() else 0
        width = int(whole.latest_development[first]) + 1
        own = replace(
            whole,
            values=values[first:, :width].copy(),
            origins=whole.origins[first:],
            developments=whole.developments[:width],
            start=whole.start + first * whole.origin_months,
        )
        return with_own_warnings(own, self._table, has_rows[first:])

    def _terms(self, part: str) -> list[tuple[str, str]]:
        """The threshold and the excess of loss, for the basis of preparation."""
        settings, found = self._settings, []
        indexed = f" It is lower by {100 * settings.indexation:.6g}% for each year back." if settings.indexation else ""
        if part != "all":
            found.append((THRESHOLD, f"A claim is large once it has cost {settings.threshold:,.15g}.{indexed}"))
        if settings.retention is not None and part != "attritional":
            limit = f"a limit of {settings.limit:,.15g}" if settings.limit else "no limit"
            found.append((EXCESS_OF_LOSS, f"Of each claim above {settings.retention:,.15g}, with {limit}.{indexed}"))
        return found

    def triangle(self, what: str, part: str = "all", side: str = "gross", line: int = 0) -> Triangle:
        """`what` is one of the option measure's values."""
        if part != "all" and self._settings.threshold is None:
            raise InputError(f"part={part} needs a threshold.")
        if what in _COUNTED and side != "gross":
            raise InputError("Claims are counted gross, so leave side out.")
        whole = self._whole if self._given_lines is None else self._of_line(self._sum(*_PLAIN)[line], line)
        assumed = (*whole.assumptions, *self._terms(part))
        if (what, part, side) == _PLAIN:
            return replace(whole, assumptions=assumed)
        values = self._sum(what, part, side)[line, -whole.shape[0] :, : whole.shape[1]].copy()
        basis = "incurred" if what == "incurred" else whole.basis
        name = {"amount": f"cumulative {basis}", "incurred": "cumulative incurred", "case": "case reserves"}.get(
            what, f"number of claims {what}"
        )
        title = ", ".join([name.capitalize(), *([] if part == "all" else [f"{part} claims"]), *_SIDES[side]])
        found = replace(whole, values=values, basis=basis, title=title, assumptions=assumed)
        if what in _COUNTED:
            found = replace(found, scale=None, currency="")
        outdated = set(data_warnings(whole))
        kept = [text for text in whole.findings if text not in outdated]
        if what in ("case", "incurred") or part != "all":
            kept += self.case_warnings
        return replace(found, findings=(*kept, *(data_warnings(found) if what in ("amount", "incurred") else ())))

    def claims_of(self, part: str, side: str, line: int) -> Claims:
        """The rows that make up that triangle of payments."""
        claims, triangle = self._claims, self.triangle("amount", part, side, line)
        amounts = claims.amounts
        if ("amount", part, side) != _PLAIN:
            by_row = np.zeros(len(self._table))
            by_row[self._histories.order] = self._of_side(self._amounts, side) * self._in_part(part)
            amounts = by_row[claims.rows]
        is_kept = (self._lines[claims.rows] == line) & (amounts != 0)
        return replace(
            claims,
            rows=claims.rows[is_kept],
            origins=claims.origins[is_kept] - (self._whole.shape[0] - triangle.shape[0]),
            developments=claims.developments[is_kept],
            amounts=amounts[is_kept],
            triangle=triangle,
        )

    def _sum(self, what: str, part: str, side: str) -> Floats:
        if (what, part, side) not in self._sums:
            found = self._counts(_COUNTED[what], part) if what in _COUNTED else self._amounts_of(what, part, side)
            self._sums[what, part, side] = found
        return self._sums[what, part, side]
