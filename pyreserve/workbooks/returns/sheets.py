"""Each return's forms and checks, on sheets of a submission. Every total is a formula."""

import math
import textwrap
from collections.abc import Callable, Sequence

import pandas as pd
from xlsxwriter.utility import xl_rowcol_to_cell

from pyreserve.review.returns.forms import AWAITS_INPUT, NOT_MET, CellSum, Form, FormTable, Place, Return
from pyreserve.review.returns.ifrs17 import ifrs17
from pyreserve.review.returns.solvency2 import solvency2
from pyreserve.review.valuation.review import Review
from pyreserve.workbooks.submission.pages import TO_BE_ENTERED, Pages
from pyreserve.workbooks.writing.sheet import Sheet

RETURNS: dict[str, Callable[[Review], Return]] = {"solvency2": solvency2, "ifrs17": ifrs17}
_INPUTS = "A shaded cell is an input, which this valuation does not compute. A total shows once its inputs are entered."
_AWAITED = "awaits input"
_CODE_WIDTH, _LEAST_WIDTH, _MOST_LABEL_WIDTH = 8, 12, 62
# A form of few columns is spread over about this many characters.
_PAGE_WIDTH = 100


def write(pages: Pages, review: Review, reports: Sequence[str]) -> None:
    for report in reports:
        found = RETURNS[report](review)
        for form in found.forms:
            _form(pages, form)
        _checks(pages, found)


def _form(pages: Pages, form: Form) -> None:
    """A template shows its amounts whole."""
    labels = [label for table in form.tables for label in table.rows.values()]
    first = [min(max(9, *map(len, labels)) + 1, _MOST_LABEL_WIDTH), *([_CODE_WIDTH] if form.has_codes else [])]
    count = max(len(table.columns) for table in form.tables)
    width = max(pages.width if form.has_codes else pages.scaled_width, _LEAST_WIDTH, (_PAGE_WIDTH - first[0]) / count)
    sheet = pages.sheet(form.sheet, [*first, *[width] * count], form.title, is_scaled=not form.has_codes)
    for fact in form.facts:
        sheet.write(sheet.row, 0, fact.code, "code")
        sheet.write(sheet.row, 1, fact.label, "bold")
        if fact.text:
            sheet.write(sheet.row, 5, fact.text)
        else:
            sheet.write(sheet.row, 5, TO_BE_ENTERED, "free")
        sheet.row += 1
    for table in form.tables:
        _table(sheet, table, form.has_codes)
    sheet.section("Notes")
    has_inputs = any(math.isnan(table.value(*place)) for table in form.tables for place in table.cells)
    for text in [_INPUTS, *form.notes] if has_inputs else form.notes:
        sheet.paragraph(text, "note")


def _table(sheet: Sheet, table: FormTable, has_codes: bool) -> None:
    sheet.section(table.title)
    title_row, left = sheet.row - 1, 2 if has_codes else 1
    columns = {key: left + j for j, key in enumerate(table.columns)}
    for column in range(left):
        sheet.write(sheet.row, column, "" if column else table.corner, "heading", "text")
    for key, label in table.columns.items():
        sheet.write(sheet.row, columns[key], label, "heading")
    sheet.set_lines(max(len(textwrap.wrap(label, int(sheet.widths[-1]))) for label in table.columns.values()))
    sheet.row += 1
    if has_codes:
        for key, column in columns.items():
            sheet.write(sheet.row, column, key, "code", "right")
        sheet.row += 1
    rows = {key: sheet.row + i for i, key in enumerate(table.rows)}
    for key, label in table.rows.items():
        sheet.write(rows[key], 0, label, *(["bold"] if key in table.key_rows else []))
        if has_codes:
            sheet.write(rows[key], 1, key, "code")

    def address(place: Place) -> str:
        return str(xl_rowcol_to_cell(rows[place[0]], columns[place[1]]))

    for place in table.filled():
        cell, value, at = table.cells[place], table.value(*place), (rows[place[0]], columns[place[1]])
        styles = [table.kinds.get(place[0], "amount"), *(["bold"] if place[0] in table.key_rows else [])]
        if not isinstance(cell, CellSum):
            sheet.write(*at, value, *styles, *(["free"] if math.isnan(value) else []))
            continue
        added, taken = list(map(address, cell.added)), list(map(address, cell.taken))
        formula = "-".join(["+".join(added), *taken])
        if math.isnan(value):
            formula = f'IF(COUNT({",".join([*added, *taken])})={len(added) + len(taken)},{formula},"{_AWAITED}")'
            sheet.following_cells.append(address(place))
            sheet.formula(*at, formula, _AWAITED, *styles, "right", "note")
        else:
            sheet.formula(*at, formula, value, *styles)
    sheet.row += len(rows)
    if table.name:
        sheet.define(table.name, title_row, 0, sheet.row - 1, left + len(columns) - 1)


def _checks(pages: Pages, found: Return) -> None:
    widths = [84, *[max(pages.scaled_width, _LEAST_WIDTH)] * 3]
    sheet = pages.sheet(f"{found.title} checks", widths, f"{found.title}: checks of the return")
    sheet.section("As run, before any input is entered")
    rows = [[each.text, each.result, *each.amounts] for each in found.checks]
    frame = pd.DataFrame(rows, columns=["Check", "Result", "The one", "The other"])
    looks = {NOT_MET: "broken", AWAITS_INPUT: "warning"}
    marks = pd.DataFrame([[looks.get(each.result, ""), "", ""] for each in found.checks]).to_numpy()
    sheet.table(frame, f"{found.title.lower().replace(' ii', '2').replace(' ', '')}_checks", marks=marks)
