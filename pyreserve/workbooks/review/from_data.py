"""A new review workbook, from a team's data and perhaps last period's submission."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

from pyreserve.reading.days import month_end_date
from pyreserve.reading.grid import Range, filled
from pyreserve.reading.lines.data_options import CARRIED, DATA_OPTIONS
from pyreserve.reading.lines.finding import FoundData, find_lines
from pyreserve.reading.lines.listing_terms import check_not_outdated
from pyreserve.reading.lines.pieces import UNNAMED, DataSheet, Piece
from pyreserve.reading.xlsx_file import Workbook
from pyreserve.review.choices import refreshing
from pyreserve.review.choices.briefing import briefings
from pyreserve.review.choices.neural_column import with_neural_reserves
from pyreserve.review.choices.new_review import start
from pyreserve.review.record.signed import Signed, is_record
from pyreserve.review.spec.line_mapping import LINE_MAPPING
from pyreserve.review.spec.stated import take
from pyreserve.support import options
from pyreserve.support.errors import InputError, naming
from pyreserve.support.finding import Severity
from pyreserve.support.frames import aligned
from pyreserve.support.text import in_figures
from pyreserve.workbooks.review.building import review_book
from pyreserve.workbooks.review.reading import ReviewBook, Rewritten

_RECORD_STARTS_WITHIN = 20
_PROPOSED, _PLAIN = "proposed", "chain_ladder"


def from_data(
    sheets: Iterable[DataSheet], source: str, last: Signed | None, given: Mapping[str, Any]
) -> tuple[bytes, list[str]]:
    """The workbook, and an account of it in a few lines. A sheet that holds an audit record is last period's.

    `given` has options for reading, and any of the review's settings. A sheet of nothing but options gives more.
    """
    data, settings, record = _sorted(sheets, given)
    last, mapping = last or record, str(settings.pop(LINE_MAPPING, ""))
    if mapping and not last:
        raise InputError(f"{LINE_MAPPING} needs a previous valuation.")
    is_plain = _take_start(settings) == _PLAIN
    reading = take(settings, DATA_OPTIONS)
    before = last.spec.account.choices if last else {}
    found, of_networks = with_neural_reserves(find_lines(data, reading, before))
    date = month_end_date("valuation_date", reading["valuation_date"]) if "valuation_date" in reading else None
    if last:
        indexation = found.account.choices.get("indexation")
        check_not_outdated(found.carried, indexation, last.spec.lines[0].triangle, found.lines[0].triangle)
        left_out = found.account.choices.get("leave_out", "").split("|")
        last = last.regrouped({line.name: line.triangle for line in found.lines}, mapping, left_out)
    draft = start(found.lines, last, date, is_plain)
    draft = draft._replace(
        spec=replace(draft.spec, account=found.account, valuation_date=date or draft.spec.valuation_date),
        notes=[*draft.notes, *of_networks],
    )
    listed = {each.line or UNNAMED: each.largest_claims for each in found.tables if each.largest_claims}
    book = review_book(draft._replace(briefings=briefings(draft, listed)), source, _to_hold(found))
    if settings:
        book = ReviewBook(Workbook(book)).written_again(settings)
    return book, [*_in_brief(found), *draft.notes]


def refreshed(review: ReviewBook, sheets: Iterable[DataSheet], source: str, given: Mapping[str, Any]) -> Rewritten:
    """That review's work on corrected data, which is read as its own was. The notices say what the correction moved."""
    data, settings, _ = _sorted(sheets, given)
    reading, before = take(settings, DATA_OPTIONS), review.manifest.spec.account.choices
    carried = {name: text for name, text in before.items() if name in CARRIED}
    found = find_lines(data, {name: text for name, text in before.items() if name not in CARRIED} | reading, carried)
    found, of_networks = with_neural_reserves(found)
    draft = refreshing.refreshed(review.draft(settings), found)
    written, moved = review.rewritten(draft, source, _to_hold(found)), draft.briefings[0]
    table = [list(moved.headings), *([_printed(each) for each in row] for row in moved.rows)]
    new_notes = [text for text in (*draft.notes, *of_networks) if text not in review.manifest.notes]
    return written._replace(notices=[*written.notices, *new_notes, f"{moved.title}:\n{aligned(table)}"])


def _printed(value: str | float | None) -> str:
    if value is None:
        return ""
    return value if isinstance(value, str) else in_figures(value)


def _sorted(
    sheets: Iterable[DataSheet], given: Mapping[str, Any]
) -> tuple[list[DataSheet], dict[str, Any], Signed | None]:
    """Into the data, the options and any audit record."""
    data, settings, record = list[DataSheet](), options.collect(given.items()), None
    for sheet in sheets:
        if typed := _options_on(sheet):
            settings = typed | settings
        elif not is_record(sheet.cells.values[:_RECORD_STARTS_WITHIN]):
            data.append(sheet)
        elif record is None:
            record = Signed.of(sheet.whole.cells)
    if record and any(sheet.cells.names[:1] == ("Audit",) for sheet in data):
        raise InputError(
            "This is a submission. Press Roll forward on it, or give it as --previous beside the new data."
        )
    return data, settings, record


def _take_start(settings: dict[str, Any]) -> str:
    """The selections to start from. A listing's first date has the same name, and stays. A bar may part the two."""
    if not isinstance(settings.get("start"), str):
        return _PROPOSED
    words, dates = list[str](), list[str]()
    for part in map(str.strip, settings.pop("start").split("|")):
        (dates if re.search(r"\d", part) else words).append(part)
    if dates:
        settings["start"] = " | ".join(dates)
    return str(options.Choice(_PROPOSED, _PLAIN)("start", " | ".join(words) or _PROPOSED))


def _options_on(sheet: DataSheet) -> dict[str, Any]:
    """A button takes no options, so they can be typed on a sheet of their own, as name=value."""
    texts = [cell.text for row in sheet.sample for cell in filled(row)]
    if not all(re.match(r"[A-Za-z_]+ ?=", text) for text in texts):
        return {}
    with naming(f"On {sheet.place}"):
        return options.collect(pair for text in texts for pair in options.parse_text(text))


def _to_hold(found: FoundData) -> list[Piece]:
    """A table that is no triangle and is not used may hold anything, and so stays out of the review."""
    used = {place.label for place in found.account.places if place.line}
    return [
        replace(each, cells=Range([]), texts=each.texts[:1]) if each.why_not and each.label not in used else each
        for each in found.tables
    ]


def _in_brief(found: FoundData) -> list[str]:
    places = found.account.places
    lines = [
        f"{line.name}: {', '.join(dict.fromkeys(place.what.lower() for place in places if place.line == line.name))}."
        for line in found.lines
    ]
    unused = [f"Not used: {place.where}. {place.why}" for place in places if not place.line]
    kept = [f"Carried from the previous submission: {name} ({text})." for name, text in found.carried.items()]
    grave = [
        replace(finding, line=line.name)
        for line in found.lines
        for finding in line.triangle.findings
        if finding.severity is Severity.GRAVE
    ]
    return [*lines, *unused, *kept, *(f"Warning: {each}" for each in (*found.account.remarks, *grave))]
