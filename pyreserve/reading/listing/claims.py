"""A listing of payments, with each placed in its origin and development period, and the triangle that they make."""

import datetime as dt
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, TypeVar

import numpy as np

from pyreserve.reading.dating import WRITTEN_IN
from pyreserve.reading.listing.headings import INCEPTION, RUNNING, main_headings
from pyreserve.reading.listing.running_totals import last_diagonal, movements
from pyreserve.reading.listing.settings import ListingSettings
from pyreserve.reading.listing.signs_and_repeats import check_signs, note_repeats
from pyreserve.reading.listing.table import BadRowsError, Listing, category, read_table
from pyreserve.reading.listing.unlike_rows import check_alike, outstanding_rows, unit_of
from pyreserve.reading.meaning import basis_named
from pyreserve.reading.units import Unit
from pyreserve.support.arrays import Floats, Ints, Mask
from pyreserve.support.dates import month_end, month_of
from pyreserve.support.errors import InputError
from pyreserve.support.finding import Finding, Severity
from pyreserve.support.limits import MOST_PERIODS
from pyreserve.support.text import listed
from pyreserve.triangle import Triangle
from pyreserve.triangle.checks import data_warnings
from pyreserve.triangle.core import ACCIDENT, UNDERWRITING
from pyreserve.triangle.data_checks import against_each_other, warnings_of
from pyreserve.triangle.horizon import valuation_month
from pyreserve.triangle.periods import GRAIN_NAMES, GRAINS, period_name

_Read = TypeVar("_Read")
# With more of its rows at fault than this, a listing is likelier to be misread than to have slips.
_MOST_SET_ASIDE = 0.2
_ROWS_LISTED = 50


class LeftOut(NamedTuple):
    """Rows that count for nothing, and what they hold."""

    rows: str
    amount: float


@dataclass(frozen=True)
class Claims:
    """`rows` are those of the table that count. They are sorted by amount, so no sum depends on the listing's order."""

    table: Listing
    headings: tuple[str, str, str]
    rows: Ints
    origins: Ints
    developments: Ints
    amounts: Floats
    triangle: Triangle
    # The month of the valuation date; and that in which the last diagonal is whole, which a loss run's may precede.
    valuation: int
    last_diagonal: int
    left_out: Sequence[LeftOut]
    # Whether the rows stand at valuation dates; and whether every claim should have one at each.
    is_valued: bool
    is_complete: bool
    # For each row of the table, where case reserves have rows of their own. It is NaN in a payment's.
    case_reserves: Floats | None


def snapped(net: Floats, gross: Floats) -> Floats:
    """Payments and their reversals come to zero, whatever rounding leaves."""
    return np.where(np.abs(net) > 1e-12 * gross, net, 0.0)


def as_grid(triangle: Triangle) -> list[list[Any]]:
    """With labels from which any formula reads the same triangle. The future is empty text."""
    body = [[value if value == value else "" for value in row] for row in triangle.values.tolist()]
    title = triangle.title or f"Cumulative {triangle.basis}"
    if triangle.origin_kind == UNDERWRITING:
        title += ", by underwriting period"
    if triangle.part_period:
        title += f", as at {month_end(valuation_month(triangle, triangle.part_period) or 0)}"
    if triangle.scale or triangle.currency:
        title += f", {Unit(triangle.scale, triangle.currency).name}"
    return [
        [title, *map(float, triangle.developments)],
        *([origin, *row] for origin, row in zip(triangle.origins, body, strict=True)),
    ]


def _valuation(table: Listing, heading: str, ends: Ints, settings: ListingSettings, is_valued: bool) -> int:
    """Its month. A latest diagonal that is only partly filled would lower the reserve, so none is ever assumed."""
    months, last = GRAINS[settings.grain], int(ends.max())
    paid, is_last = table.dates(heading, may_be_blank=True), ends == last
    if settings.valuation_date is None and is_valued:
        return last
    if settings.valuation_date is None:
        table = table.with_every_row()
        period = min(months, GRAINS["quarter"])
        is_whole_month = bool(paid.span or paid.is_month_end[is_last].any())
        whole = last if is_whole_month else last - 1
        example = month_end(whole - (whole + 1 - settings.year_end) % period)
        advice = f"Give the last day whose payments count, as in valuation_date={example}"
        if (last + 1 - settings.year_end) % period or not is_whole_month:
            table.check(heading, is_last, f"the latest date, which is not the end of a {GRAIN_NAMES[period]}. {advice}")
        if not ((last - ends) // max(months, 3) == 1).any():
            table.check(heading, is_last, f"which lies well after the other dates. {advice}")
        return last
    valuation = month_of(settings.valuation_date)
    if paid.span and (valuation + 1) % paid.span:
        raise InputError(f"valuation_date must end a {GRAIN_NAMES[paid.span]}, since {heading} gives no finer dates.")
    if last < valuation:
        text = f"The listing ends in {period_name(last, 1)}, before the valuation date {settings.valuation_date}."
        if valuation - last >= 3 or valuation - last >= months > 1:
            raise InputError(f"{text} The latest diagonal would be short. Give an earlier valuation_date.")
        table.notes.warn(Finding("listing_ends_early", text))
    elif last == valuation and paid.is_month_end.any() and not paid.is_month_end[is_last].any():
        table.notes.warn(
            Finding(
                "month_incomplete",
                f"No payment is dated in the last days of {period_name(last, 1)}. Is that month complete?",
            )
        )
    return valuation


def rows_chosen(table: Listing, only: str) -> Mask:
    """Such as "Type: Payment | Recovery | Line: Motor": any of a heading's categories, under every heading."""
    heading, _, rest = (part.strip() for part in only.partition(":"))
    codes, levels = table.categories(heading)
    parts = [rest] if category(rest) in levels else rest.split("|")
    is_chosen = np.zeros(len(table), bool)
    for k, part in enumerate(parts):
        if category(part) in levels:
            is_chosen |= codes == levels.index(category(part))
        elif k and ":" in part:
            return is_chosen & rows_chosen(table, "|".join(parts[k:]))
        else:
            raise InputError(f"only takes a heading, a colon and one of its categories: {listed(levels, 20)}.")
    return is_chosen


def table_of(source: Any, settings: ListingSettings) -> Listing:
    if isinstance(source, Listing):
        return source
    return read_table(source, settings.sheet, settings.cells, settings.decimal, settings.dates, settings.encoding)


def read_claims(source: Any, settings: ListingSettings) -> Claims:
    return setting_aside(table_of(source, settings), settings, lambda table, aside: claims_in(table, settings, aside))


def setting_aside(
    table: Listing, settings: ListingSettings, read: Callable[[Listing, Sequence[LeftOut]], _Read]
) -> _Read:
    """What `read` makes of the table. With set_aside, it is read again without each kind of bad row."""
    aside = list[LeftOut]()
    while True:
        try:
            return read(table.counting(table.counted), aside)
        except BadRowsError as error:
            is_bad, cause = error.is_bad, str(error)
        if (~table.counted | is_bad).sum() > max(_MOST_SET_ASIDE * len(table), 1):
            raise InputError(cause)
        if not settings.set_aside:
            raise InputError(f"{cause} To go on without such rows, say set_aside=TRUE.")
        table = table.counting(~is_bad)
        amount = main_headings(table, settings)[2]
        amounts = table.counting(np.zeros(len(table), bool)).numbers(amount, blank=np.nan)[is_bad]
        cells = [table.address(amount, row) for row in np.flatnonzero(is_bad)[:_ROWS_LISTED].tolist()]
        more = f" and {is_bad.sum() - len(cells):,} more" if is_bad.sum() > len(cells) else ""
        unread = (
            f" {np.isnan(amounts).sum():,} of them have no amount that can be read." if np.isnan(amounts).any() else ""
        )
        aside.append(LeftOut(f"{_rows(is_bad)} set aside, at {', '.join(cells)}{more}", float(np.nansum(amounts))))
        text = f"{aside[-1].rows}, with {aside[-1].amount:,.2f} in all.{unread} The first fault is at {cause}"
        table.notes.warn(Finding("set_aside", text, severity=Severity.GRAVE))


def _rows(marked: Mask) -> str:
    return f"{marked.sum():,} {'row' if marked.sum() == 1 else 'rows'}"


def _chosen(table: Listing, settings: ListingSettings, amount: str) -> tuple[Listing, dict[str, Mask], Mask | None]:
    """The table with the rows that count; the others, by their reason; and any that hold case reserves."""
    reasons = {}
    if settings.only:
        reasons[f"outside {settings.only}"] = table.counted & ~rows_chosen(table, settings.only)
        table = table.counting(rows_chosen(table, settings.only))
    if settings.basis == "incurred" or not (marked := outstanding_rows(table, settings, amount)):
        return table, reasons, None
    heading, is_outstanding = marked
    if getattr(settings, "case_as", None):
        return table, reasons, is_outstanding
    table = table.counting(~is_outstanding)
    total = table.numbers(amount, blank=0.0)[is_outstanding].sum()
    table.notes.warn(
        Finding(
            "outstanding_rows",
            f"{heading} marks {_rows(is_outstanding)} as outstanding, with {total:,.2f} in all. They are not paid.",
            "To build incurred from them, say case_as=balance or case_as=movement.",
        )
    )
    return table, reasons | {f"that {heading} marks as outstanding": is_outstanding}, None


def _checked_ends(table: Listing, headings: tuple[str, str, str], amounts: Floats, settings: ListingSettings) -> Ints:
    """The last month of each row's development, or -1. A row with neither that nor an amount is a nil claim."""
    origin, development, amount = headings
    occurred, paid = table.dates(origin), table.dates(development, may_be_blank=True)
    is_dated = paid.months >= 0
    table.check_rows(amount, np.isnan(amounts) & is_dated, "and a blank is not a zero: type the amount, or 0")
    table.check_rows(amount, np.abs(amounts) > 1e18, "which is too large to be an amount")
    table.check_rows(development, ~is_dated & (np.abs(amounts) > 0), "but its row has an amount")
    if not is_dated.any():
        raise InputError(f"{development} holds no dates.")
    grains = settings.origin_grain or settings.grain, settings.grain
    for heading, span, grain in zip(headings, (occurred.span, paid.span), grains, strict=False):
        if span > GRAINS[grain] or (span and settings.year_end % span):
            raise InputError(f"{heading} gives only the {GRAIN_NAMES[span]}, too coarse for this grain or year_end.")
    ends = np.where(is_dated, paid.months + max(paid.span - 1, 0), -1)
    table.check_rows(development, is_dated & (ends < occurred.months), f"which comes before its row's {origin}")
    return ends


def _check_start(table: Listing, origin: str, ends: Ints, starts: Ints, kept: Mask) -> None:
    occurred = table.dates(origin).months
    gap = ends[kept].min() - occurred[kept].min()
    if gap >= 12 and gap >= 2 * np.median((ends - starts)[kept]):
        cause = f"{gap} months before the first payment. If early payments are missing, the factors would be too high"
        advice = "Give the date from which the listing is complete, as in start=2015-01-01"
        table.with_every_row().check(origin, kept & (occurred == occurred[kept].min()), f"{cause}. {advice}")


def claims_in(
    table: Listing, settings: ListingSettings, aside: Sequence[LeftOut] = (), lines: Ints | None = None
) -> Claims:
    """`aside` are the rows that the table no longer counts. `lines` has each row's line, where there are several."""
    origin, development, amount = headings = main_headings(table, settings)
    months, length = GRAINS[settings.grain], GRAINS[settings.origin_grain or settings.grain]
    if length < months:
        raise InputError("origin_grain cannot be shorter than grain.")
    for fault in table.faults:
        table.check_rows(*fault)
    is_sound = table.counted
    table, reasons, is_outstanding = _chosen(table, settings, amount)
    amounts = table.numbers(amount, blank=np.nan)
    ends = np.where(is_sound, _checked_ends(table, headings, amounts, settings), -1)
    table.check_total(amount, amounts)
    left_out = [
        LeftOut(f"{_rows(out)} {why}", float(np.nansum(amounts[out]))) for why, out in reasons.items() if out.any()
    ]
    case_reserves = None if is_outstanding is None else np.where(is_outstanding, amounts, np.nan)
    kept = table.counted & (ends >= 0)
    if not kept.any():
        raise InputError(f"No amount is left in {amount}, without the rows {' or '.join(reasons)}.")
    is_amount = kept if is_outstanding is None else kept & ~is_outstanding
    amounts, is_valued, is_complete = movements(
        table, settings, (development, amount), np.where(is_amount, amounts, 0.0), is_amount, lines
    )
    valuation = last = _valuation(table, development, ends, settings, is_valued)
    dates = np.flatnonzero(np.bincount(ends[ends >= 0]))
    if is_complete:
        last = last_diagonal(dates, valuation, months, settings.year_end)

    occurred = table.dates(origin).months
    starts = occurred - (occurred - settings.year_end) % length
    later = {f"paid after {period_name(valuation, 1)}": ends > valuation}
    if settings.start:
        later[f"of origins that begin before {settings.start}"] = starts <= month_of(settings.start - dt.timedelta(1))
    elif not is_complete:
        _check_start(table, origin, ends, starts, (ends >= 0) & (occurred >= 0))
    for reason, is_out in later.items():
        if (out := kept & is_out).any():
            left_out.append(LeftOut(f"{_rows(out)} {reason}", float(amounts[out].sum())))
        kept &= ~is_out
    for each in left_out:
        table.notes.assume("Left out", f"{each.rows}, with {each.amount:,.2f} in all.")
    if not amounts[kept].any():
        raise InputError(f"No amount is left in {amount}, without the rows {' or '.join([*later, *reasons])}.")

    basis = settings.basis or ("incurred" if basis_named(amount) == {"incurred"} else "paid")
    check_alike(table, headings, kept & (amounts != 0), basis, settings.basis is not None, lines)
    check_signs(table, settings, amounts, kept & (amounts != 0))
    unit = unit_of(table, amount, kept & (amounts != 0))

    start = int(starts[kept].min())
    latest = (last - np.arange(start, valuation + 1, length)) // months
    if not 1 < len(latest) <= latest[0] + 1 <= MOST_PERIODS:
        cause = f"which makes {len(latest)} origins and {latest[0] + 1} developments; each must be 2 to {MOST_PERIODS}"
        table.check(origin, kept & (starts == start), cause)
    rows = np.flatnonzero(kept)[np.argsort(amounts[kept])]
    origins, amounts = (starts[rows] - start) // length, amounts[rows]
    developments = latest[origins] - (last - ends[rows]) // months
    note_repeats(table, settings, rows, origins * MOST_PERIODS + developments, amounts)

    table.notes.assume("Listing", f"{len(rows):,} rows of {amount}, by {origin} and {development}.")
    latest_date = "the month of the latest valuation" if is_valued else "the month of the latest payment"
    reason = "as stated" if settings.valuation_date else latest_date
    table.notes.assume("Valuation", f"The end of {period_name(valuation, 1)}, {reason}.")
    shape, first_age = (len(latest), int(latest[0]) + 1), (last - start) % months + 1
    net, gross = (
        np.bincount(origins * shape[1] + developments, each, shape[0] * shape[1]).reshape(shape).cumsum(axis=1)
        for each in (amounts, np.abs(amounts))
    )
    periods_back = latest[:, None] - np.arange(shape[1])
    is_lost = is_valued & (last - months * periods_back < dates[0])
    if is_lost.any():
        table.notes.assume(
            "Layout", f"The diagonals before the first valuation, in {period_name(int(dates[0]), 1)}, are lost."
        )
    names = tuple(_origin_name(start + i * length, length) for i in range(shape[0]))
    triangle = Triangle(
        values=np.where((periods_back >= 0) & ~is_lost, snapped(net, gross), np.nan),
        origins=names,
        developments=tuple(str(first_age + j * months) for j in range(shape[1])),
        basis=basis,
        origin_months=length,
        development_months=months,
        first_age=first_age,
        start=start,
        scale=unit.scale,
        currency=unit.currency,
        part_period=months - (last - valuation) if last > valuation else None,
        origin_kind=settings.origins or (UNDERWRITING if WRITTEN_IN(origin) or INCEPTION(origin) else ACCIDENT),
    )
    if triangle.origin_kind == UNDERWRITING:
        table.notes.assume("Origins", "Underwriting periods: annual policies that are written evenly.")
    if basis == "incurred" and not (is_valued or settings.amount_as or RUNNING(amount)):
        table.notes.warn(
            Finding(
                "rows_as_movements",
                f"Each row of {amount} is taken as a movement. Balances at several dates would be added up.",
            )
        )
    triangle = with_own_warnings(replace(triangle, assumptions=tuple(table.notes.assumptions)), table, gross[:, -1] > 0)
    return Claims(
        table, headings, rows, origins, developments, amounts, triangle, valuation, last, [*aside, *left_out],
        is_valued, is_complete, case_reserves,
    )  # fmt: skip


def with_own_warnings(triangle: Triangle, table: Listing, has_amounts: Mask) -> Triangle:
    """Those of the table, and those of these amounts. `has_amounts` marks the origins."""
    warnings = list(table.notes.warnings)
    if empty := [name for name, has in zip(triangle.origins, has_amounts, strict=True) if not has]:
        warnings.append(Finding("empty_origin", f"The listing has no amounts for origin {listed(empty)}."))
    checks = (*table.notes.checks, *against_each_other(triangle, {}))
    return replace(triangle, findings=(*warnings, *warnings_of(checks), *data_warnings(triangle)), checks=checks)


def _origin_name(start: int, months: int) -> str:
    """A period that is not one of the calendar's is named by its last day, which formulas read as its end."""
    year, month = divmod(start + months, 12)
    return str(dt.date(year, month + 1, 1) - dt.timedelta(1)) if start % months else period_name(start, months)
