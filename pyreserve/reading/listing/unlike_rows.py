"""Refusing a listing whose rows cannot be added up: payments with reserve movements, or two currencies."""

import re

import numpy as np

from pyreserve.reading import units, words
from pyreserve.reading.amounts import CURRENCY_CODES
from pyreserve.reading.exchange_rates import code_in
from pyreserve.reading.grid import Cell
from pyreserve.reading.listing.headings import heading_of
from pyreserve.reading.listing.settings import ListingSettings
from pyreserve.reading.listing.table import BLANK, Listing
from pyreserve.reading.meaning import basis_named, measure
from pyreserve.support.arrays import Ints, Mask
from pyreserve.support.finding import Finding
from pyreserve.support.text import listed

# A column with more values than this names claims or people, not kinds of row.
_MOST_KINDS = 60
_KIND = words.Words(r"\w*type?|kind|nature|\w*art|tipo|\w*soort|movements?|mouvement|trans\w*|buchung\w*|causale")
_OF_MOVEMENT = words.Words(
    r"(?:trans\w*|txn|movements?|mouvement|movim\w+|entry|posting|operation|amount)|(?:buchung|bewegung|mutatie)\w*"
)
_ESTIMATE = words.Words(r"estimates?|estimations?|case|res|rsv|stima")
_PENDING = words.Words(r"pending|reserved")
_CONVERTED = words.Words(r"converted|reporting|base|functional|converti|umgerechnet")


def levels_of(table: Listing, heading: str, among: Mask) -> dict[str, Mask]:
    """Those of these rows that hold each value, if the column tells kinds of row apart."""
    if (found := table.few_levels(heading, _MOST_KINDS)) is None:
        return {}
    is_used = np.bincount(found.codes[among], minlength=len(found.levels)) > 0
    return {level: (found.codes == k) & among for k, level in enumerate(found.levels) if level and is_used[k]}


def _is_reserve(level: str) -> bool:
    names_one = (
        "reserve" in words.fold(level)
        or words.RESERVE(level)
        or words.CASE_RESERVE(level)
        or words.IBNR(level)
        or _ESTIMATE(level)
    )
    return names_one and not words.PAID(level)


def _is_no_claim(level: str) -> bool:
    return not basis_named(level) and words.PREMIUM(level) and len(level.split()) <= 2


def _refuse(table: Listing, heading: str, is_odd: Mask, cause: str, example: str) -> None:
    table.check(heading, is_odd, f"{cause}. Choose the rows that belong together, as in only={heading}: {example}")


def _check_kinds(table: Listing, heading: str, levels: dict[str, Mask], basis: str) -> None:
    """Incurred is the sum of payments and of movements in reserves. Nothing else is a sum of two kinds."""
    paid = [level for level in levels if basis_named(level) == {"paid"}]
    incurred = [level for level in levels if words.INCURRED(level)]
    reserves = [level for level in levels if _is_reserve(level) and level not in incurred]
    if words.STATUS(heading) or not (paid or _KIND(heading) or _OF_MOVEMENT(heading)):
        return
    others = [level for level in levels if paid and (_is_no_claim(level) or words.CEDED(level))]
    odd = [*others, *(incurred if paid or reserves else ()), *(reserves if basis == "paid" else ())]
    if odd:
        is_odd = np.any([levels[level] for level in odd], axis=0)
        cause = "which is not a payment of a claim"
        if basis == "paid" and reserves:
            cause += ". For incurred amounts, from payments and movements in reserves, say basis=incurred"
        _refuse(table, heading, is_odd, cause, next(iter(paid), "Payment"))
    elif len(levels) > 1 and _OF_MOVEMENT(heading) and len(paid) + len(reserves) < len(levels):
        table.notes.warn(
            Finding(
                "rows_added_up",
                f"Rows of every {heading} are added up: {listed(list(levels), 10)}.",
                "Choose some with only=.",
            )
        )


def outstanding_rows(table: Listing, settings: ListingSettings, amount: str) -> tuple[str, Mask] | None:
    """The heading of a column that marks some rows' amounts as still outstanding, and those rows.

    A status may be the claim's, and not the row's. It is the row's where it sets paid against outstanding, or where
    it differs between the rows of a claim.
    """
    is_case_stated = getattr(settings, "case_as", None) and not heading_of(table, settings, "case")
    for heading in table.names:
        is_chosen_by = settings.only and heading.casefold() in settings.only.casefold()
        if is_chosen_by or not (words.STATUS(heading) or (is_case_stated and _KIND(heading))):
            continue
        levels = levels_of(table, heading, table.counted)
        reserves = [level for level in levels if _is_reserve(level) or _PENDING(level)]
        if not reserves or len(reserves) == len(levels):
            continue
        is_outstanding = np.any([levels[level] for level in reserves], axis=0)
        is_of_rows = _differs_within_claims(table, settings, is_outstanding)
        names_paid = any(basis_named(level) == {"paid"} for level in levels)
        if is_of_rows or (names_paid and is_of_rows is None and not basis_named(amount)):
            return heading, is_outstanding
        if names_paid or not basis_named(amount):
            table.check(
                heading,
                is_outstanding,
                "so its amount may be a reserve, or a payment on a claim that is still open. Choose the rows that are "
                f"paid, as in only={heading}: {next(level for level in levels if level not in reserves)}",
            )
    return None


def _differs_within_claims(table: Listing, settings: ListingSettings, is_marked: Mask) -> bool | None:
    """None where no claim is known to have two rows."""
    if (claim := heading_of(table, settings, "claim")) is None:
        return None
    codes = table.identities(claim)
    known = table.counted & (codes >= 0)
    rows, marked = np.bincount(codes[known]), np.bincount(codes[known], is_marked[known])
    return bool(((marked > 0) & (marked < rows)).any()) if (rows > 1).any() else None


def unit_of(table: Listing, amount: str, kept: Mask) -> units.Unit:
    """As the amounts' heading, a column of currencies, their signs or a title states it."""
    signed = units.currency_of_amounts(table.cells_with_signs(amount, kept)).currency
    of_rows = [levels_of(table, name, kept).keys() - {BLANK} for name in table.names if words.CURRENCY(name)]
    texts = [amount, *(min(each) for each in of_rows if len(each) == 1), *reversed(table.source.titles)]
    unit = units.stated_by(texts)
    return unit._replace(currency=unit.currency or signed)


def _currencies(heading: str, levels: dict[str, Mask]) -> dict[str, Mask]:
    """The rows in each, if this is a column of several currencies."""
    named: dict[str, Mask] = {}
    for level in levels.keys() - {BLANK}:
        named[level.upper()] = named.get(level.upper(), levels[level]) | levels[level]
    are_codes = all(re.fullmatch(CURRENCY_CODES, level) for level in named)
    return dict(sorted(named.items())) if len(named) > 1 and (words.CURRENCY(heading) or are_codes) else {}


def _is_converted(amount: str) -> bool:
    return bool(units.currency_named(amount) or _CONVERTED(amount))


def _of_each_line(named: dict[str, Mask], lines: Ints | None) -> dict[int, str]:
    """Each line's currency; or nothing, unless each has just one."""
    if lines is None or not all(map(code_in, named)):
        return {}
    pairs = [(line, code_in(level)) for level, is_in in named.items() for line in np.unique(lines[is_in]).tolist()]
    return dict(pairs) if len(dict(pairs)) == len(set(pairs)) else {}


def currencies_of_lines(table: Listing, amount: str, lines: Ints | None) -> dict[int, str]:
    """By each line's number, where a column says that the lines are in different currencies."""
    if lines is None or _is_converted(amount):
        return {}
    headings = (name for name in table.names if table.names.count(name) == 1 and _may_tell_rows_apart(table, name))
    found = (_of_each_line(_currencies(name, levels_of(table, name, table.counted)), lines) for name in headings)
    return next(filter(None, found), {})


def _check_currencies(table: Listing, heading: str, levels: dict[str, Mask], amount: str, lines: Ints | None) -> None:
    if not (named := _currencies(heading, levels)):
        return
    if _is_converted(amount):
        table.notes.assume("Currency", f"{heading} differs from row to row, but {amount} is taken to be converted.")
        return
    if currencies_of_lines(table, amount, lines):
        return
    usual = max(named, key=lambda level: named[level].sum())
    is_odd = np.any([is_in for level, is_in in levels.items() if level.upper() not in (usual, BLANK.upper())], axis=0)
    _refuse(table, heading, is_odd, f"but most rows are in {usual}, and two currencies cannot be added up", usual)


def _may_tell_rows_apart(table: Listing, heading: str) -> bool:
    if words.CURRENCY(heading) or _KIND(heading) or _OF_MOVEMENT(heading):
        return True
    found = table.few_levels(heading, _MOST_KINDS)
    return any(
        basis_named(each) or re.fullmatch(CURRENCY_CODES, each.upper()) for each in (found.levels if found else ())
    )


def check_alike(
    table: Listing, headings: tuple[str, str, str], kept: Mask, basis: str, is_basis_stated: bool, lines: Ints | None
) -> None:
    """`headings` are those of the origin, the development and the amount. `kept` marks the rows that are added up.

    Where they are added up by line, `lines` has each one's.
    """
    amount = headings[2]
    if other := measure(amount).other:
        text = f'"{amount}" names {other}, not paid or incurred claims.'
        if not is_basis_stated:
            raise Cell(None, *table.place_of(amount)).refuse(f"{text} If that is what they are, say basis=paid.")
        table.notes.warn(Finding("measure_named", text))
    for heading in table.names:
        if heading in headings or table.names.count(heading) > 1:
            continue
        levels = levels_of(table, heading, kept) if _may_tell_rows_apart(table, heading) else {}
        _check_currencies(table, heading, levels, amount, lines)
        _check_kinds(table, heading, levels, basis)
