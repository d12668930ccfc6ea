"""Finding each table on a sheet that holds several, so that a message can say where they are."""

import itertools
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from pyreserve.reading import labels
from pyreserve.reading.amounts import is_amount
from pyreserve.reading.grid import Cell, Rows, filled, is_blank, span
from pyreserve.reading.headings import counts_ages, holds_periods
from pyreserve.reading.meaning import Titles, measure
from pyreserve.support.errors import InputError
from pyreserve.support.text import listed

LEAST_HEADINGS = 3


class SeveralTablesError(InputError):
    """It already says where each table is."""


class _Heading(NamedTuple):
    """A run of development or calendar headings, from column `first` to `last`."""

    row: int
    first: int
    last: int


def refuse_several(tables: Sequence[str]) -> InputError:
    return SeveralTablesError(
        f"There are {len(tables)} tables here: {listed(tables, 12)}. Select just one (in a file, with cells=)."
    )


def are_headings(cells: Sequence[Cell]) -> bool:
    if counts_ages(cells):
        return True
    if not labels.period(cells[0]):
        return False
    found = labels.periods(cells)
    return all(each and each.span is not None for each in found) and all(
        labels.runs_regularly(pair) for pair in itertools.pairwise(found)
    )


def _runs(row: Sequence[Cell]) -> Iterator[tuple[int, int]]:
    first = 0
    while first + LEAST_HEADINGS <= len(row):
        end = first + LEAST_HEADINGS
        if row[first].value is None or not are_headings(row[first:end]):
            first += 1
            continue
        while end < len(row) and are_headings(row[first : end + 1]):
            end += 1
        yield first, end - 1
        first = end


def _headings(grid: Rows) -> list[_Heading]:
    """Those with amounts beneath them, and labels beside those."""
    found = []
    for i, row in enumerate(grid):
        for first, last in _runs(row):
            below = [other for other in grid[i + 1 : i + 9] if any(map(is_amount, other[first : last + 1]))][:4]
            is_origin = i > 0 and any(holds_periods([grid[i - 1], row], j) for j in range(first))
            has_labels = any(holds_periods(below, j) or not any(is_amount(r[j]) for r in below) for j in range(first))
            if len(below) > 1 and has_labels and not is_origin and not any(_runs(below[0][first : last + 1])):
                found.append(_Heading(i, first, last))
    return found


def development_columns(grid: Rows) -> range | None:
    """Those under the first run of development or calendar headings."""
    return next((range(each.first, each.last + 1) for each in _headings(grid)), None)


def heading_rows(grid: Rows) -> set[int]:
    """The rows that head a triangle, by their places in the grid."""
    return {each.row for each in _headings(grid)}


def _last_row(grid: Rows, heading: _Heading, limit: int) -> int:
    """The amounts end at the first row without any."""
    has_amounts = [any(map(is_amount, row[heading.first : heading.last + 1])) for row in grid[heading.row + 1 : limit]]
    start = has_amounts.index(True) if True in has_amounts else 0
    return heading.row + start + len(list(itertools.takewhile(bool, has_amounts[start:])))


def find_tables(grid: Rows) -> list[str]:
    """The address of each triangle with its titles and labels, and the title that says what it is."""
    headings, tables = _headings(grid), []
    tops = {each.row for each in headings}
    ends: dict[_Heading, int] = {}
    for heading in headings:
        stacked = [each for each in headings if each.first <= heading.last and heading.first <= each.last]
        ends[heading] = _last_row(
            grid, heading, min((h.row for h in stacked if h.row > heading.row), default=len(grid))
        )
    for heading, bottom in ends.items():
        above = [each for each in headings if ends[each] < heading.row and each.first <= heading.last]
        level = [each for each in headings if each.row <= bottom and heading.row <= ends[each]]
        top = max((ends[each] + 1 for each in above), default=0)
        # Amounts over its titles are another table's, such as a summary's.
        top = max(
            [top, *(i + 1 for i in range(top, heading.row - 1) if sum(map(is_amount, grid[i])) > 2 and i not in tops)]
        )
        left = max((each.last + 1 for each in level if each.last < heading.first), default=0)
        right = heading.last + 1
        if not any(each.first > heading.last for each in level):
            while right < len(grid[0]) and not is_blank(row[right] for row in grid[heading.row : bottom + 1]):
                right += 1
        cells = filled(cell for row in grid[top : bottom + 1] for cell in row[left:right])
        titles = Titles.of([cell for cell in cells if cell.row <= grid[heading.row][0].row]).texts
        named = [text for text in titles if measure(text).bases or measure(text).other or measure(text).is_loss_ratio]
        tables.append(span(cells) + (f" ({named[-1][:60]})" if named else ""))
    return tables
