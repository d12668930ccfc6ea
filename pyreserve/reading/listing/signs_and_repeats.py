"""Rows of a listing that would be added up with the wrong sign, although they are void, or twice."""

import numpy as np

from pyreserve.reading import words
from pyreserve.reading.listing.headings import heading_of
from pyreserve.reading.listing.settings import ListingSettings
from pyreserve.reading.listing.table import Listing
from pyreserve.reading.listing.unlike_rows import levels_of
from pyreserve.reading.meaning import basis_named
from pyreserve.support.arrays import Floats, Ints, Mask
from pyreserve.support.finding import Finding, Severity

_RECOVERY = words.Words(r"recover\w+|salvage|subrogation|refunds?|recours|regress\w*|recobros?|recuper\w+|verhaal")
_VOID = words.Words(r"void(?:ed)?|cancell?ed|deleted|annule[es]*|stornier\w*|anulad\w+|annullat\w|geannuleerd")
_OF_A_POLICY = words.Words(r"polic\w+|contra[ct]\w*|vertrag\w*|poli[sz]\w*")
_YES = words.Words(r"^(?:y|yes|true|x|ja?|oui|si)$")
_DEBIT, _CREDIT = words.Words(r"^(?:d|dr|debit|s|soll)$"), words.Words(r"^(?:c|cr|credit|h|haben)$")
_SAYS_SIDE_OF_LEDGER = words.Words(r"dr? ?cr?|cr? ?dr?|debit\w*|credit|sign|soll|s ?h")
# Rows count as having one sign if their sum is at least this share of the sum of their sizes.
_ONE_SIGN = 0.9
# Payments that are the same in claim, dates and amount happen. So many of them are an extract that is there twice.
_MOST_REPEATED, _FEWEST_REPEATS = 0.1, 20


def _sign(amounts: Floats) -> int:
    total = float(amounts.sum())
    return int(np.sign(total)) if abs(total) >= _ONE_SIGN * float(np.abs(amounts).sum()) else 0


def _rows_named(levels: dict[str, Mask], names: words.Words) -> Mask | None:
    """None unless some levels are named so, and some are not."""
    named = [is_in for level, is_in in levels.items() if names(level)]
    return np.logical_or.reduce(named) if 0 < len(named) < len(levels) else None


def check_signs(table: Listing, settings: ListingSettings, amounts: Floats, kept: Mask) -> None:
    """`amounts` has each row's, and `kept` marks those that are added up. The rows that `only` names are taken."""
    for heading in table.names:
        if len(levels := levels_of(table, heading, kept)) > 1:
            _check_taken_off(table, heading, levels, amounts, kept)
            if not (settings.only and heading.casefold() in settings.only.casefold()):
                _check_none_void(table, heading, levels, amounts)


def _check_taken_off(table: Listing, heading: str, levels: dict[str, Mask], amounts: Floats, kept: Mask) -> None:
    if _SAYS_SIDE_OF_LEDGER(heading) and any(map(_DEBIT, levels)):
        taken_off = _rows_named(levels, _CREDIT)
    elif any(basis_named(level) == {"paid"} and not _RECOVERY(level) for level in levels):
        taken_off = _rows_named(levels, _RECOVERY)
    else:
        return
    if taken_off is not None and _sign(amounts[taken_off]) * _sign(amounts[kept & ~taken_off]) > 0:
        table.check(
            heading,
            taken_off,
            "but such rows have the same sign as the payments, and would be added to them. Give their amounts the "
            "other sign, or leave them out with only=",
        )


def _check_none_void(table: Listing, heading: str, levels: dict[str, Mask], amounts: Floats) -> None:
    """Void rows that are reversed by others of their kind come to nothing, and do no harm."""
    names = _YES if _VOID(heading) else _VOID
    is_void = None if _OF_A_POLICY(heading) else _rows_named(levels, names)
    if is_void is not None and _sign(amounts[is_void]):
        valid = " | ".join(level for level in levels if not names(level))
        table.check(
            heading, is_void, f"so it may never have been paid. Name the rows that count, as in only={heading}: {valid}"
        )


def note_repeats(table: Listing, settings: ListingSettings, rows: Ints, cells: Ints, amounts: Floats) -> None:
    """Of the `rows` that count, in the order of their `amounts`. `cells` has each one's place in the triangle."""
    follows = np.flatnonzero((amounts[1:] == amounts[:-1]) & (cells[1:] == cells[:-1]) & (amounts[1:] != 0))
    enough = max(_MOST_REPEATED * len(rows), _FEWEST_REPEATS)
    if len(follows) < enough or (claim := heading_of(table, settings, "claim")) is None:
        return
    claims = table.identities(claim)
    follows = follows[(claims[rows[follows]] == claims[rows[follows + 1]]) & (claims[rows[follows]] >= 0)]
    if len(follows) >= enough:
        first, second = (table.address(claim, int(row)) for row in sorted(rows[follows[0] : follows[0] + 2]))
        table.notes.warn(
            Finding(
                "repeated_rows",
                f"{len(follows):,} rows repeat another's claim, period and amount, as {second} does {first}. They hold "
                f"{amounts[follows].sum():,.2f}, and are all added up.",
                "Check that no extract is in the listing twice.",
                Severity.GRAVE,
            )
        )
