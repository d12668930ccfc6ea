"""A listing of payments as pieces: a triangle of each kind of amount, for each line that it names."""

import datetime as dt
import unicodedata
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from pyreserve.reading import words
from pyreserve.reading.correlation import line_key
from pyreserve.reading.grid import Cell, Range
from pyreserve.reading.lines import roles
from pyreserve.reading.lines.pieces import DataSheet, Piece
from pyreserve.reading.listing.by_claim import CLAIM, ByClaim, heading_of
from pyreserve.reading.listing.claims import as_grid, likely_headings, read_claims, rows_chosen
from pyreserve.reading.listing.settings import ClaimSettings
from pyreserve.reading.listing.table import KEPT_APART, Listing, read_table
from pyreserve.reading.long import heading_keys
from pyreserve.support.errors import InputError, naming
from pyreserve.triangle import Triangle

# A long table's periods are labelled by their first or last days, and a listing's claims fall on any.
_MOST_DAYS_OF_PERIODS = 5


def is_listing(sheet: DataSheet) -> bool:
    """Whether its rows are payments, with a date of loss and a date of payment, and not a triangle's cells."""
    sample = sheet.sample
    for i, row in enumerate(sample[:50]):
        likely = likely_headings([cell.text for cell in row if isinstance(cell.value, str)], "paid")
        if likely["origin"] and likely["development"] and likely["origin"] != likely["development"]:
            column = next(j for j, cell in enumerate(row) if cell.text == likely["origin"][0])
            days = {_day_of(each[column]) for each in sample[i + 1 :]}
            return not heading_keys(row) or len(days) > _MOST_DAYS_OF_PERIODS or any(CLAIM(c.text) for c in row)
    return False


def _day_of(cell: Cell) -> str:
    """Enough of a date to tell the days of a month apart, however it is written."""
    if isinstance(cell.value, dt.date):
        return str(cell.value.day)
    parts = [part for part in words.fold(cell.text).split() if len(part) <= 2]
    return " ".join(sorted(parts, key=lambda part: part.isdecimal() and int(part) <= 12)[:1]) if len(parts) > 1 else ""


def pieces_of_listing(sheet: DataSheet, stated: Mapping[str, Any], read: dict[str, Triangle]) -> Iterator[Piece]:
    """`stated` are the options of a listing. Each piece's triangle is put into `read`, by its place.

    With a threshold, each line's large claims are a part of their own. With a retention, each has net triangles.
    """
    settings = ClaimSettings.of(stated)
    if (settings.measure, settings.part, settings.side) != ("amount", "all", "gross"):
        raise InputError(
            "A review takes every measure, part and side that the listing has. Give only threshold or retention."
        )
    if settings.threshold and settings.retention is not None and settings.retention < settings.threshold:
        raise InputError(
            "The retention is below the threshold, so attritional claims would be recovered. Lower the threshold."
        )
    table = read_table(sheet.cells, None, None, settings.decimal, settings.dates)
    key = next((name for name in table.names if words.LINE(name) and not table.is_numeric(name)), None)
    columns = {role: name for name in table.names if (role := _role_of(name)) and table.is_numeric(name)}
    unnamed = next(filter(None, map(roles.line_named, sheet.cells.names)), "Claims")
    for line, only in (_lines(table, key, settings.only) if key else {"": settings.only}).items():
        own = replace(settings, only=only)
        place = ", ".join(filter(None, (sheet.place, line)))
        with naming(f"In {place}"):
            for part, role, triangle in _triangles(sheet, table, own, columns):
                name = (line or unnamed) + ("" if part == "all" else f", {part}")
                # The spellings of a line are not kept apart here.
                warnings = [
                    each for each in triangle.findings if each.code != KEPT_APART or not each.text.startswith(f"{key} ")
                ]
                triangle = replace(triangle, findings=tuple(warnings))
                read[where := f"{place}, {triangle.title or roles.ROLES[role]}"] = triangle
                yield Piece(name, "", role, Range(as_grid(replace(triangle, title=""))), where, [])


def _lines(table: Listing, heading: str, only: str | None) -> dict[str, str | None]:
    """What chooses each line's rows, by its commonest spelling. Motor and MOTOR are one line, as they are on sheets."""
    codes, levels = table.categories(heading)
    counts = np.bincount(codes[rows_chosen(table, only)] if only else codes, minlength=len(levels))
    spellings: dict[str, list[int]] = {}
    for code in np.flatnonzero(counts).tolist():
        spellings.setdefault(line_key(unicodedata.normalize("NFKC", levels[code])), []).append(code)
    if not spellings:
        raise InputError(f"No row is left by only={only}.")
    found: dict[str, str | None] = {}
    for own in spellings.values():
        chosen = f"{heading}: {' | '.join(levels[code] for code in own)}"
        found[levels[max(own, key=counts.__getitem__)]] = f"{chosen} | {only}" if only else chosen
    return found


def _triangles(
    sheet: DataSheet, table: Listing, settings: ClaimSettings, columns: Mapping[str, str]
) -> Iterator[tuple[str, str, Triangle]]:
    """Each with its part and its role. `columns` has the headings of amounts that say their role."""
    by_claim = ByClaim(read_claims(sheet.cells, settings), settings)
    sources = {roles.PAID: (by_claim, "amount")}
    if by_claim.has_case_reserves:
        sources["incurred"] = by_claim, "incurred"
    parts = ("all",) if settings.threshold is None else ("attritional", "large")
    if parts == ("all",) and settings.retention is None:  # for these could put a claim in another part or layer
        for role in ("incurred", "net", "net_incurred"):
            if role in columns and role not in sources:
                own = replace(settings, amount=columns[role], basis="incurred" if "incurred" in role else None)
                sources[role] = ByClaim(read_claims(sheet.cells, own), own), "amount"
    counts = {"reported": ("reported", "report_date"), "finalised": ("closed", "close_date")}
    for part in parts:
        if part == "large" and not by_claim.triangle("amount", part).latest_diagonal.any():
            continue
        for role, (source, what) in sources.items():
            yield part, role, source.triangle(what, part).with_findings(*by_claim.case_warnings())
            if settings.retention is not None and part != "attritional":
                yield part, roles.NET_OF[role], source.triangle(what, part, "net")
        for role, (what, dates) in counts.items():
            if heading_of(table, settings, "claim") and heading_of(table, settings, dates):
                yield part, role, by_claim.triangle(what, part)


def _role_of(heading: str) -> str:
    role = roles.role_named([heading])
    is_dated = words.PERIOD(heading) or "date" in words.fold(heading)
    return role if role in (roles.PAID, "incurred", "net", "net_incurred") and not is_dated else ""
