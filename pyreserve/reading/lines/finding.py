"""From a company's sheets to its lines. Every amount counts once, in one unit, and every table is accounted for."""

import re
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from pyreserve.reading import words
from pyreserve.reading.correlation import line_key
from pyreserve.reading.extent import check_extent
from pyreserve.reading.lines import grouping, listing_terms, listings
from pyreserve.reading.lines.account import Account
from pyreserve.reading.lines.alone import read_alone
from pyreserve.reading.lines.assembling import Assembled, FoundLine, assembled
from pyreserve.reading.lines.bookkeeping import Books
from pyreserve.reading.lines.corrections import CORRECTION_FIELDS, LEFT_OUT_BY_CHOICE, Corrections
from pyreserve.reading.lines.data_options import CARRIED, NOT_OF_A_REVIEW, OF_TRIANGLES
from pyreserve.reading.lines.long_tables import is_long_table, pieces_of_long_table
from pyreserve.reading.lines.payments_from_incurred import with_payments
from pyreserve.reading.lines.pieces import UNNAMED, DataSheet, Piece, unused
from pyreserve.reading.lines.reconciling import check_parts, in_one_unit, without_controls
from pyreserve.reading.lines.roles import PAID, PREMIUMS, ROLES
from pyreserve.reading.lines.several_currencies import by_currency, check_none_converted
from pyreserve.reading.lines.unnamed import with_roles
from pyreserve.reading.lines.wide_tables import pieces_on
from pyreserve.reading.lines.workings import without_workings
from pyreserve.reading.listing.settings import ClaimSettings
from pyreserve.reading.triangles import READING_FIELDS
from pyreserve.support import options, work
from pyreserve.support.errors import InputError, naming
from pyreserve.support.finding import Finding, Severity
from pyreserve.support.limits import check_lines
from pyreserve.support.text import counted
from pyreserve.triangle.horizon import valuation_age
from pyreserve.triangle.prior_row import without_prior_row

__all__ = ["FoundData", "FoundLine", "find_lines", "lines_of"]

# A line that is this many years younger than another has not shown its whole development.
_YOUNGER, _YOUNG = 2, 4


class FoundData(NamedTuple):
    """`tables` are as they were found, before anything was said of them. `carried` are last period's choices that
    still hold."""

    lines: list[FoundLine]
    account: Account
    tables: list[Piece]
    carried: Mapping[str, str] = {}


def find_lines(
    sheets: Iterable[DataSheet], stated: Mapping[str, Any], carried: Mapping[str, str] | None = None
) -> FoundData:
    """In the order in which they come. `stated` has options for reading, and `carried` last period's choices."""
    carried = carried or {}
    lasting = {name: text for name, text in carried.items() if name in CARRIED}
    terms = listing_terms.still_in_force(carried, stated)
    stated = {name: value for name, value in stated.items() if not listing_terms.is_ended(name, value)}
    stated = {name: value for name, value in carried.items() if name == "set_aside"} | stated
    if other := [name for name in stated if name in NOT_OF_A_REVIEW]:
        raise InputError(
            f"A review takes all that the data has, so leave {other[0]} out. To omit a table, use tables=."
        )
    found = list(sheets)
    of_listing = {name: value for name, value in (terms | stated).items() if name in ClaimSettings.fields()}
    from_listings = listings.pieces_of_listings([each for each in found if not each.why_not], of_listing)
    if not from_listings and (idle := [name for name in stated if name not in (*OF_TRIANGLES, *CARRIED)]):
        raise InputError(f"{idle[0]} is an option for a listing of payments, and the data holds none.")
    sets_aside, pieces = options.boolean("set_aside", stated.get("set_aside", False)), list[Piece]()
    for sheet in found:
        if sheet.why_not:
            pieces.append(unused(sheet.place, sheet.why_not, sheet.is_doubtful))
        elif sheet.is_of_a_listing and from_listings:
            pieces.append(unused(sheet.place, "pyreserve made it from a listing, and listings are read afresh."))
        elif sheet.place in from_listings:
            pieces += from_listings[sheet.place]
        else:
            whole = sheet.whole
            with naming(f"In {sheet.place}"):
                check_extent(whole.cells)
            pieces += pieces_of_long_table(whole, sets_aside) if is_long_table(sheet) else pieces_on(whole)
    if not from_listings:
        kind = {name: text for name, text in terms.items() if name == "origins"}
        return lines_of(_labelled(pieces), kind | stated, carried)._replace(carried=lasting | kind)
    stated = terms | stated
    grain = {"grain": str(stated.pop("grain"))} if "grain" in stated else {}  # it is the listing's, and no triangle's
    result = lines_of(_labelled(pieces), stated, carried)
    account = replace(result.account, choices={**result.account.choices, **grain})
    return result._replace(account=account, carried=lasting | terms)


def _labelled(pieces: Sequence[Piece]) -> list[Piece]:
    """Each with a label that no other has, and that an option can hold."""
    labels = [re.sub(r"\s*[|;:=\"]+\s*", " ", each.label).strip() for each in pieces]
    counts = Counter(map(line_key, labels))
    labels = [
        label
        if counts[line_key(label)] == 1
        else re.sub(r"\s*[|;:=\"]+\s*| \([\d,]+ rows\)", " ", each.place).strip().replace(" ,", ",")
        for label, each in zip(labels, pieces, strict=True)
    ]
    return [replace(each, names=(label, *each.names)) for label, each in zip(labels, pieces, strict=True)]


def lines_of(tables: Sequence[Piece], stated: Mapping[str, Any], carried: Mapping[str, str]) -> FoundData:
    reading = options.parsed(READING_FIELDS, {name: stated[name] for name in OF_TRIANGLES if name in stated})
    corrections = Corrections.of(stated, carried)
    corrected = corrections.applied_to(tables)
    named = {line_key(each.line) for each in corrected if each.is_line_sure and each.role != "" and not each.why_not}
    check_lines(len(named - set(map(line_key, corrections.leave_out))))  # before the long work of reading them
    pieces = with_payments(without_workings(read_alone(corrected, reading), corrections.leave_out))
    books, left_out = Books(pieces), corrections.lines_left_out(pieces)
    omitted = [each for each in pieces if each.why_not == LEFT_OUT_BY_CHOICE]
    for name, group in left_out.items():
        books.leave_line(name, group, LEFT_OUT_BY_CHOICE, Severity.CAUTION)
        omitted += group
    pieces = [each for each in pieces if not any(each in group for group in left_out.values())]
    pieces = with_roles(pieces, reading.get("basis") == "paid", books.remarks)
    for piece in (each for each in pieces if each.why_not or not each.role):
        books.leave(piece, piece.why_not or "A review has no use for it.", piece.is_doubtful)
    useful = grouping.without_copies([each for each in pieces if each.role and not each.why_not], books)
    groups = by_currency(_without_unpaid(grouping.by_line(useful), omitted, books))
    check_lines(len(groups))
    lines = without_controls(in_one_unit(_assembled(groups, reading, books), books), omitted, books)
    check_none_converted(lines)
    check_parts(lines, books)
    for line in lines:
        books.take(line)
    choices = {name: str(value) for name, value in stated.items() if name not in CORRECTION_FIELDS}
    found = [_with_youth_noted(each.line, lines) for each in lines]
    return FoundData(found, books.account(choices | corrections.as_options(tables)), list(tables))


def _without_unpaid(groups: dict[str, list[Piece]], omitted: Sequence[Piece], books: Books) -> dict[str, list[Piece]]:
    """A line goes with its paid table."""
    gone = {
        line_key(name) for each in omitted if each.role in (PAID, None) for name in (each.line or UNNAMED, each.titled)
    }
    for name, group in list(groups.items()):
        if line_key(name) in gone and not any(each.role in (PAID, "net") for each in group):
            books.leave_line(name, groups.pop(name), LEFT_OUT_BY_CHOICE, None)
    return groups


def _assembled(groups: Mapping[str, Sequence[Piece]], reading: Mapping[str, Any], books: Books) -> list[Assembled]:
    lines, lacking = [], []
    for number, (name, group) in enumerate(groups.items()):
        work.report(number / len(groups))
        if by_role := grouping.by_role(group, books):
            try:
                with naming(name):
                    lines.append(assembled(name, by_role, reading))
            except InputError as error:
                advice = f" To go on without this line, say leave_out={name}." if len(groups) > 1 else ""
                raise InputError(f"{error}{advice}") from None
        elif not words.TOTAL(name) and (
            claims := [each for each in group if each.role in ROLES and each.role not in PREMIUMS]
        ):
            lacking.append(claims[0])
        else:
            books.leave_line(name, group, "It has no paid triangle.", None if words.TOTAL(name) else Severity.CAUTION)
    if lacking:
        piece, other = lacking[0], lines[0].line.name if lines else "Motor"
        raise InputError(
            f"{piece.line} has no payments beside {piece.place}, so what is outstanding cannot be known. Add its paid "
            'triangle; or, beside its incurred one, a column headed "Paid to date" or "Case reserves". If this is '
            f"another line's, say tables={piece.label}: of {other}. To go on without it, say leave_out={piece.line}."
        )
    if lines and not any(
        np.nan_to_num(each).any() for line in lines for each in line.line.triangle.arrays.values() if each is not None
    ):
        raise InputError("Every amount is zero, so there is nothing to review.")
    if not lines:
        raise InputError(
            "No paid triangle is found. Each needs headings for its developments, and labels for its origins."
            + "".join(f" Not used: {each.where}. {each.why}" for each in books.account({}).places[:5])
        )
    return lines


def _with_youth_noted(line: FoundLine, lines: Sequence[Assembled]) -> FoundLine:
    def years(each: FoundLine) -> int:
        triangle = without_prior_row(each.triangle)
        first = int(triangle.values_or_zero.any(axis=1).argmax())
        return -(-(valuation_age(triangle) - first * triangle.origin_months) // 12)

    own, most = years(line), max(years(each.line) for each in lines)
    if own > _YOUNG or own + _YOUNGER > most:
        return line
    text = (
        f"It has paid claims for only {counted(own, 'year')}, against {most} in another line, so its own data cannot "
        "show all of its development."
    )
    advice = "Check its tail, borrow another line's pattern, or type a loss ratio."
    finding = Finding("young_line", text, advice, Severity.GRAVE)
    return line._replace(triangle=line.triangle.with_findings(finding))
