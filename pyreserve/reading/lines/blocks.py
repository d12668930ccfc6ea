"""Cutting a sheet into its tables, each with the titles that stand over it."""

import itertools
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

from pyreserve.reading.amounts import is_amount
from pyreserve.reading.grid import Cell, Range, Rows, filled, is_blank, span
from pyreserve.reading.headings import holds_periods
from pyreserve.reading.several_tables import development_columns, heading_rows


class FoundTable(NamedTuple):
    """`rows` start with its own titles. `texts` has all that stand over its amounts, the nearest first."""

    rows: Rows
    texts: list[str]
    has_headings: bool

    @property
    def address(self) -> str:
        return span(filled(cell for row in self.rows for cell in row))


def as_range(rows: Rows, like: Range) -> Range:
    """With each cell's own address. `like` has the file's separator and encoding."""
    places = tuple(row[0].row for row in rows), tuple(cell.column for cell in rows[0])
    return replace(like, values=[[cell.value for cell in row] for row in rows], rows=places[0], columns=places[1])


def _has_amounts(row: list[Cell]) -> bool:
    return any(map(is_amount, row))


def _bands(grid: Rows) -> Iterator[Rows]:
    """A table ends where titles or headings follow its amounts. Text right below it, and then a gap, is a footnote."""
    headings, start, last_amounts = heading_rows(grid), 0, None
    for i, row in enumerate(grid):
        if _has_amounts(row) and i not in headings:
            last_amounts = i
        elif last_amounts is not None and not is_blank(row):
            is_footnote = i == last_amounts + 1 and i not in headings and all(map(is_blank, grid[i + 1 : i + 2]))
            if not is_footnote:
                yield grid[start:i]
                start, last_amounts = i, None
    if last_amounts is not None:
        yield grid[start:]


def _side_by_side(band: Rows) -> list[Rows]:
    """Apart at blank columns. A lone column is a table's labels or premium, and stays with it."""
    body = [row for row in band if _has_amounts(row)]
    is_used = [not is_blank(row[j] for row in body) for j in range(len(band[0]))]
    runs = [list(run) for used, run in itertools.groupby(range(len(is_used)), is_used.__getitem__) if used]
    starts = [run[0] for before, run in itertools.pairwise(runs) if len(before) > 1]
    if starts and len(runs[-1]) == 1 and starts[-1] == runs[-1][0]:
        starts.pop()
    return [[row[left:right] for row in band] for left, right in itertools.pairwise([0, *starts, len(is_used)])]


def _side_columns(rows: Rows) -> set[int]:
    """Those of amounts that stand beside a triangle, such as its premium or its case reserves. By their addresses."""
    developments = development_columns(rows)
    if developments is None:
        return set()
    body = [row for row in rows[min(heading_rows(rows)) + 1 :] if _has_amounts(row[developments.start :])]
    others = [j for j in range(len(rows[0])) if j not in developments and any(is_amount(row[j]) for row in body)]
    origins = next((j for j in range(developments.start) if holds_periods(body, j)), None)
    return {rows[0][j].column for j in others if j != origins and j > 0}


def _texts(rows: Rows) -> list[str]:
    """The heading of a column beside a triangle says nothing of what the triangle holds."""
    above = list(itertools.takewhile(lambda row: not _has_amounts(row), rows))
    first, beside = rows[len(above)], _side_columns(rows)
    titles = [filled(row) for row in above if len(filled(row)) == 1]
    cells = [
        cell
        for row in (*above, first)
        for cell in reversed(filled(row))
        if not is_amount(cell) and (cell.column not in beside or [cell] in titles)
    ]
    return [cell.text for cell in reversed(cells)]


def tables_on(grid: Rows) -> tuple[list[FoundTable], list[str]]:
    """The tables; and the sheet's own titles, which stand apart at its top."""
    found = [
        FoundTable(rows, _texts(rows), bool(heading_rows(rows)))
        for band in _bands(grid)
        for rows in _side_by_side(band)
    ]
    top = list(itertools.takewhile(lambda row: not _has_amounts(row), itertools.dropwhile(is_blank, grid)))
    while top and is_blank(top[-1]):
        top.pop()
    gap = max((i for i, row in enumerate(top) if is_blank(row)), default=0)
    return found, [cell.text for row in reversed(top[:gap]) for cell in filled(row)]
