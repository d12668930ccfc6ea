"""Solvency II's template S.19.01, whose row and column codes say what each cell is.

Each block has a row for Prior, up to fifteen origins from N-14 to N, and columns for developments from 0. The public
form, S.19.01.21, has the last ten origins.
"""

import re
from typing import NamedTuple

from pyreserve.reading import labels
from pyreserve.reading.amounts import is_amount, rough_amount
from pyreserve.reading.block import Block, origin_timeline
from pyreserve.reading.grid import Cell, Rows, filled, is_blank, span
from pyreserve.reading.meaning import Titles, measure
from pyreserve.reading.notes import Notes
from pyreserve.reading.several_tables import refuse_several
from pyreserve.support.finding import Finding

_STEP, _ORIGINS = 10, 15
_NET_PAID = 1200


class _Part(NamedTuple):
    """`prior` is the code of the first row. `to_date` is that of the column with each origin's sum, if there is one."""

    title: str
    prior: int
    to_date: int | None = None


# By the code of development 0.
_PARTS = {
    10: _Part("Gross claims paid (non-cumulative)", 100, 180),
    200: _Part("Gross best estimate", 100),
    400: _Part("Gross RBNS", 100),
    600: _Part("Reinsurance recoveries (non-cumulative)", 300, 770),
    800: _Part("Ceded best estimate", 300),
    1000: _Part("Ceded RBNS", 300),
    _NET_PAID: _Part("Claims paid (non-cumulative), net of reinsurance", 500, 1370),
    1400: _Part("Net best estimate", 500),
    1600: _Part("Net RBNS", 500),
}


class _Found(NamedTuple):
    """`origins` has each row by how many years it lies before N. `columns` has every column by its code."""

    top: int
    first: int
    columns: dict[int, int]
    origins: dict[int, int]
    prior: int | None
    code_column: int


def _code(cell: Cell, letter: str) -> int | None:
    text = cell.value
    is_code = (
        isinstance(text, str) and len(text) == 5 and text[0].upper() == letter and re.fullmatch(r"[0-9]+", text[1:])
    )
    return int(cell.text[1:]) if is_code else None


def _parts(rows: Rows) -> list[_Found]:
    found = []
    for top, row in enumerate(rows):
        columns = {code: j for j, cell in enumerate(row) if (code := _code(cell, "C"))}
        for first in (code for code in _PARTS if code in columns and code + _STEP in columns):
            if part := _below(rows, top, first, columns):
                found.append(part)
    return found


def _below(rows: Rows, top: int, first: int, columns: dict[int, int]) -> _Found | None:
    prior, near = _PARTS[first].prior, range(top + 1, min(top + _ORIGINS + 4, len(rows)))
    newest = prior + _STEP * _ORIGINS
    for j in reversed(range(columns[first])):
        codes: dict[int, int] = {}
        for i in near:
            if code := _code(rows[i][j], "R"):
                codes.setdefault(code, i)
        if newest in codes and newest - _STEP in codes:
            origins = {(newest - code) // _STEP: i for code, i in codes.items() if prior < code <= newest}
            return _Found(top, first, columns, origins, codes.get(prior), j)
    return None


def _developments(part: _Found) -> list[int]:
    codes = (part.first + _STEP * k for k in range(max(part.origins) + 1))
    return [part.columns[code] for code in codes if code in part.columns]


def _extent(rows: Rows, part: _Found) -> str:
    corners = rows[part.top][part.code_column], rows[max(part.origins.values())][_developments(part)[-1]]
    return f"{span(corners)} ({_PARTS[part.first].title})"


def _origins(body: Rows, before: list[int], part: _Found) -> list[Cell]:
    """The years, where the sheet has them. Otherwise N-9 to N."""
    for j in range(max(part.code_column - 2, 0), part.columns[part.first]):
        cells = [row[j] for row in body]
        if all(each and each.span for each in labels.periods(cells)):
            return cells
    return [row[part.code_column]._replace(value=f"N-{k}" if k else "N") for row, k in zip(body, before, strict=True)]


def locate_s19(grid: Rows, notes: Notes) -> Block | None:
    """None where the cells do not have the template's codes."""
    rows = [row for row in grid if not is_blank(row)]
    parts = [
        part
        for part in _parts(rows)
        if any(rough_amount(rows[i][j]) for i in part.origins.values() for j in _developments(part))
    ]
    if not parts:
        return None
    if len(parts) > 1:
        raise refuse_several([_extent(rows, part) for part in parts])
    (part,) = parts
    # An undertaking leaves the years before it began blank.
    before = sorted(part.origins, reverse=True)
    while len(before) > 2 and is_blank(rows[part.origins[before[0]]][j] for j in _developments(part)):
        before.pop(0)
    body, columns = [rows[part.origins[k]] for k in before], _developments(part)[: before[0] + 1]
    origins = _origins(body, before, part)
    time = origin_timeline(origins, [each for each in labels.periods(origins) if each])
    ages = labels.Ages([str(k) for k in range(len(columns))], 12, 12)
    block = Block([[row[j] for j in columns] for row in body], origins, time, ages)

    known, code = _PARTS[part.first], rows[part.top][columns[0]]
    block.titles = [cell for row in rows[: part.top] for cell in filled(row[: columns[-1] + 1]) if not is_amount(cell)]
    said = Titles.of(block.titles)
    if measure(known.title).other or not (said.bases[0] or said.other):
        block.titles.append(code._replace(value=known.title))
    elif part.first == _NET_PAID:
        block.titles.append(code._replace(value="Net of reinsurance"))
    if known.to_date in part.columns:
        j = part.columns[known.to_date]
        block.beside = [(rows[part.top][j]._replace(value="Sum of years"), [row[j] for row in body])]
    if part.prior is not None and any(map(rough_amount, rows[part.prior][columns[0] :])):
        prior = rows[part.prior][part.code_column]
        notes.warn(
            Finding(
                "prior_row_of_template",
                '"Prior" is not one origin, so it is left out and has no reserve.',
                cell=prior.address,
            )
        )
    notes.assume("Layout", "Template S.19.01, read by its row and column codes.")
    return block
