"""A company's listings as pieces: a triangle of each kind of amount, for each line that they name."""

import datetime as dt
import unicodedata
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import fields, replace
from functools import partial
from typing import Any

import numpy as np

from pyreserve.reading import words
from pyreserve.reading.amounts import is_amount
from pyreserve.reading.correlation import line_key
from pyreserve.reading.grid import Cell, Range, Rows
from pyreserve.reading.lines import roles
from pyreserve.reading.lines.pieces import UNNAMED, DataSheet, Piece, unused
from pyreserve.reading.listing import sources
from pyreserve.reading.listing.by_claim import ByClaim
from pyreserve.reading.listing.claims import Claims, LeftOut, as_grid, claims_in, setting_aside
from pyreserve.reading.listing.dates import day_of, period
from pyreserve.reading.listing.gathering import Gathered, gathered, without_dates
from pyreserve.reading.listing.headings import PREVIOUS, heading_of, is_dated, likely_headings
from pyreserve.reading.listing.parts import Part
from pyreserve.reading.listing.settings import ClaimSettings
from pyreserve.reading.listing.table import KEPT_APART, Listing, category, read_table
from pyreserve.reading.listing.unlike_rows import currencies_of_lines, outstanding_rows
from pyreserve.reading.long import heading_keys
from pyreserve.reading.triangles import Triangle
from pyreserve.support import work
from pyreserve.support.arrays import Ints
from pyreserve.support.errors import InputError, naming
from pyreserve.triangle import core

# A long table's periods are labelled by their first or last days, and a listing's claims fall on any.
_MOST_DAYS_OF_PERIODS = 5
# A column of more numbers than this counts rows, and not lines of business.
_MOST_LINE_CODES = 60
_AMOUNTS = (roles.PAID, "incurred", "net", "net_incurred")
_COUNTS = {"reported": ("reported", "report_date"), "finalised": ("closed", "close_date")}


def is_listing(sheet: DataSheet, stated: Mapping[str, Any]) -> bool:
    """Whether its rows are claims or their transactions, and not a triangle's cells."""
    sample = sheet.sample
    for i, row in enumerate(sample[:50]):
        names = [cell.text for cell in row if isinstance(cell.value, str) and not is_amount(cell)]
        body = sample[i + 1 :]
        origins, developments = (_may_head(names, role, stated) for role in ("origin", "development"))
        dates = [[cell.text for cell in row].index(name) for name in dict.fromkeys([*origins[:1], *developments[:1]])]
        if len(names) < 3 or not dates or not all(_holds_dates(body, j) for j in dates):
            continue
        if "origin" in stated or any(map(words.CLAIM_NUMBER, names)) or "claim" in stated:
            return True
        if len(dates) == 2:
            return (
                not heading_keys(row) or len({_day_of_month(each[dates[0]]) for each in body}) > _MOST_DAYS_OF_PERIODS
            )
    return False


def _may_head(names: Sequence[str], role: str, stated: Mapping[str, Any]) -> list[str]:
    given = [name for name in names if role in stated and line_key(name) == line_key(str(stated[role]))]
    return given or likely_headings(list(names), "paid")[role]


def _holds_dates(body: Rows, column: int) -> bool:
    days = [day_of(row[column].value) for row in body[:50] if row[column].value is not None]
    return 2 * sum(bool(period(day) or period(day, "mdy")) for day in days) > len(days)


def _day_of_month(cell: Cell) -> str:
    """Enough of a date to tell the days of a month apart, however it is written."""
    if isinstance(cell.value, dt.date):
        return str(cell.value.day)
    parts = [part for part in words.fold(cell.text).split() if len(part) <= 2]
    return " ".join(sorted(parts, key=lambda part: part.isdecimal() and int(part) <= 12)[:1]) if len(parts) > 1 else ""


def listings_among(sheets: Sequence[DataSheet], settings: ClaimSettings, stated: Mapping[str, Any]) -> Gathered:
    parts = []
    for sheet in sheets:
        if is_listing(sheet, stated):
            with naming(f"In {sheet.place}"):
                source = sources.from_file(sheet.file) if sheet.file else sheet.cells
                table = read_table(source, None, None, settings.decimal, settings.dates)
            parts.append(Part(sheet.place, sheet.cells.names, table))
    return gathered(parts, settings)


def pieces_of_listings(sheets: Sequence[DataSheet], stated: Mapping[str, Any]) -> dict[str, list[Piece]]:
    """By the place of each sheet that is a listing, or a part of one. `stated` are the options of a listing.

    With a threshold, each line's large claims are a part of their own. With a retention, each has net triangles.
    """
    settings = ClaimSettings.of(stated)
    if settings.threshold and settings.retention is not None and settings.retention < settings.threshold:
        raise InputError(
            "The retention is below the threshold, so attritional claims would be recovered. Lower the threshold."
        )
    listings, others = listings_among(sheets, settings, stated)
    found = {place: [unused(place, why, is_doubtful)] for place, why, is_doubtful in others}
    for listing in listings:
        found |= {place: [] for place in listing.places if place not in found}
        with naming(f"In {listing.place}"), work.conditions(step="Adding up the listing"):
            work.report(0)
            found[listing.places[0]] += setting_aside(listing.table, settings, partial(_pieces, listing, settings))
    return found


def _lines(table: Listing, settings: ClaimSettings) -> tuple[Ints, list[str]] | None:
    """Each row's line, and each line's commonest spelling. Motor and MOTOR are one line, as they are on sheets."""
    heading = next((name for name in table.names if words.LINE(name) and _holds_lines(table, name, settings)), None)
    if heading is None:
        return None
    codes, levels = table.categories(heading)
    counts = np.bincount(codes, minlength=len(levels))
    spellings: dict[str, list[int]] = {}
    for code, level in enumerate(levels):
        spellings.setdefault(line_key(unicodedata.normalize("NFKC", level)), []).append(code)
    line_of_level = np.zeros(len(levels), np.intp)
    for line, own in enumerate(spellings.values()):
        line_of_level[own] = line
    return line_of_level[codes], [levels[max(own, key=counts.__getitem__)] for own in spellings.values()]


def _holds_lines(table: Listing, heading: str, settings: ClaimSettings) -> bool:
    """Numbers may be the codes of lines. They are not where they count a claim's rows, or a share of a risk."""
    if not table.is_numeric(heading):
        return True
    codes, values = table.column(heading).distinct
    if len(values) > min(_MOST_LINE_CODES, len(table) / 4) or not all(category(each).isdigit() for each in values):
        return False
    if (claim := heading_of(table, settings, "claim")) is None:
        return True
    claims = np.maximum(table.identities(claim), 0)
    of_claim = np.zeros(claims.max() + 1, codes.dtype)
    of_claim[claims] = codes
    occurred = likely_headings(table.names, "paid")["origin"]
    is_same_claim = np.ones(len(table), bool)
    if occurred:  # each line may number its claims from 1
        dates, date_of_claim = table.column(occurred[0]).distinct.codes, np.zeros(len(of_claim), np.intp)
        date_of_claim[claims] = dates
        is_same_claim = date_of_claim[claims] == dates
    return bool(((of_claim[claims] != codes) & is_same_claim).mean() < 0.01)


def _pieces(listing: Part, settings: ClaimSettings, table: Listing, aside: Sequence[LeftOut]) -> list[Piece]:
    """`table` is the listing's, less any rows that are set aside."""
    lines, names = _lines(table, settings) or (None, [""])
    claims = claims_in(table.counting(table.counted), settings, aside, lines)
    by_claim = ByClaim(claims, settings, lines)
    found = {roles.PAID: (by_claim, "amount")}
    used = {claims.headings[2], *(name for name in table.names if PREVIOUS(name) and claims.is_valued)}
    if by_claim.has_case_reserves:
        found["incurred"] = by_claim, "incurred"
        used.add(heading_of(table, settings, "case") or "")
    columns = {name: role for name in table.names if (role := _role_of(name)) and table.is_numeric(name)}
    for name, role in columns.items():
        if role not in found and (own := _settings_of_column(name, role, table, claims, settings)):
            of_column = claims_in(table.counting(claims.table.counted), own, aside, lines)
            found[role] = ByClaim(of_column, own, lines), "amount"
            used.add(name)
    currencies = currencies_of_lines(table, claims.headings[2], lines)
    if currencies and (settings.threshold is not None or settings.retention is not None):
        raise InputError("The lines are in different currencies, so one threshold or retention cannot serve them all.")
    pieces = list(_of_each_line(listing._replace(table=table), names, found, settings, currencies))
    for rows, amount in claims.left_out:
        piece = unused(f"{listing.place}, {rows}", "These rows count for nothing.", role=roles.PAID, amount=amount)
        pieces.append(replace(piece, stated_scale=claims.triangle.scale or 1))
    why = "This column of amounts is not used."
    return pieces + [unused(f'{listing.place}, "{name}"', why) for name in columns if name not in used]


def _settings_of_column(
    name: str, role: str, table: Listing, claims: Claims, settings: ClaimSettings
) -> ClaimSettings | None:
    """How a further column of amounts is read, if it can be."""
    if role not in _AMOUNTS or PREVIOUS(name):
        return None
    if settings.threshold is not None or settings.retention is not None:
        return None  # its amounts could put a claim in another part or layer
    is_incurred = "incurred" in role
    if is_incurred and outstanding_rows(table, settings, claims.headings[2]):
        return None  # the rows that are not counted would be a part of it
    own = replace(settings, amount=name, basis="incurred" if is_incurred else None)
    return replace(own, amount_as="balance") if claims.is_complete else own


def _of_each_line(
    listing: Part,
    names: Sequence[str],
    found: Mapping[str, tuple[ByClaim, str]],
    settings: ClaimSettings,
    currencies: Mapping[int, str],
) -> Iterator[Piece]:
    by_claim = found[roles.PAID][0]
    parts = ("all",) if settings.threshold is None else ("attritional", "large")
    has_numbers = heading_of(listing.table, settings, "claim") is not None
    unnamed = next(filter(None, (roles.line_named(without_dates(name)) for name in listing.names)), "")
    for line, name in enumerate(names):
        work.report(line / len(names))
        place = ", ".join(filter(None, (listing.place, name))) + f" ({by_claim.rows_of(line):,} rows)"
        for part in parts if by_claim.rows_of(line) else ():
            whole = name or unnamed or UNNAMED
            title = (name or unnamed) if part == "all" else f"{whole}, {part}"
            for role, triangle, claims in _triangles(found, listing.table, settings, part, line):
                yield Piece(
                    line=title,
                    titled="",
                    role=role,
                    cells=Range(as_grid(replace(triangle, title=""))),
                    place=f"{place}, {triangle.title or roles.ROLES[role]}",
                    names=(f"{title or 'Claims'}, {roles.ROLES[role]}", name, *listing.names),
                    is_line_sure=bool(name),
                    listed=replace(_public(triangle), currency=currencies.get(line, triangle.currency)),
                    largest_claims=partial(by_claim.largest_claims, line, part) if has_numbers else None,
                    claims=claims,
                    attritional_line=f"{whole}, attritional" if part == "large" else "",
                )


def _public(triangle: core.Triangle) -> Triangle:
    """The spellings of a line are not kept apart here."""
    own: dict[str, Any] = {each.name: getattr(triangle, each.name) for each in fields(triangle)}
    kept = (
        each for each in triangle.findings if each.code != KEPT_APART or not words.LINE(each.text.split(" has ")[0])
    )
    return replace(Triangle(**own), findings=tuple(kept))


def _triangles(
    found: Mapping[str, tuple[ByClaim, str]], table: Listing, settings: ClaimSettings, part: str, line: int
) -> Iterator[tuple[str, core.Triangle, Callable[[], Claims] | None]]:
    """Each with its role, and with the rows that make it if it is of payments."""
    by_claim = found[roles.PAID][0]
    if part == "large" and not any(
        source.triangle(what, part, line=line).values_or_zero.any() for source, what in found.values()
    ):
        return
    for role, (source, what) in found.items():
        by_side = {"gross": role}
        if settings.retention is not None and part != "attritional":
            by_side["net"] = roles.NET_OF[role]
        for side, own in by_side.items():
            triangle = source.triangle(what, part, side, line)
            claims = partial(source.claims_of, part, side, line) if own in (roles.PAID, "net") else None
            yield own, triangle.with_findings(*by_claim.case_warnings) if side == "gross" else triangle, claims
    for role, (what, dates) in _COUNTS.items():
        if heading_of(table, settings, "claim") and heading_of(table, settings, dates):
            yield role, by_claim.triangle(what, part, line=line), None


def _role_of(heading: str) -> str:
    role = roles.role_named([heading]) or ""
    return "" if is_dated(heading) or role in roles.COUNTS else role
