"""Finding a figure by the words around it, as a reader does."""

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

from pyreserve.reading.grid import parse_address

# A table to the right of the page has its title in this row.
_SIDE_TITLES = 3
# A section's title ends with its unit, in brackets.
_UNIT = re.compile(r" \([^()]*\)$")


class Figure(NamedTuple):
    """Any cell but a row's label. `entry` is as the record has it. A row without a label is known by its number."""

    sheet: str
    address: str
    section: str
    heading: str
    label: str
    entry: Any

    @property
    def value(self) -> Any:
        return self.entry[1] if isinstance(self.entry, list) else self.entry

    @property
    def title(self) -> str:
        return ", ".join(filter(None, (self.label, self.heading)))


def _panels(cells: Mapping[str, Any]) -> Iterator[tuple[int, dict[int, list[tuple[int, str]]]]]:
    """The page, and each table to the right of it: its first column, and the cells of each of its rows."""
    places = sorted((parse_address(address) or (0, 0), address) for address in cells)
    titled = {column for (row, column), _ in places if row == _SIDE_TITLES}
    lefts = sorted({0} | {column for column in titled if column - 1 not in titled})
    for left, right in zip(lefts, [*lefts[1:], float("inf")], strict=True):
        rows = defaultdict(list)
        for (row, column), address in places:
            if left <= column < right:
                rows[row].append((column, address))
        yield left, rows


def of_sheet(sheet: str, cells: Mapping[str, Any]) -> Iterator[Figure]:
    for left, rows in _panels(cells):
        section, headings, count = "", dict[int, str](), 0
        for row, filled in rows.items():
            first = cells[filled[0][1]]
            is_labelled = filled[0][0] == left and isinstance(first, str)
            if row - 1 not in rows:
                headings = {}
            if is_labelled and len(filled) == 1:
                section = section if row - 1 in rows else _UNIT.sub("", first)
                continue
            is_heading_row = len(filled) > 1 and all(isinstance(cells[address], str) for _, address in filled)
            count = 0 if is_heading_row else count + 1
            for column, address in filled[is_labelled:]:
                label = first if is_labelled else f"row {count}"
                yield Figure(sheet, address, section, headings.get(column, ""), label, cells[address])
            if is_heading_row and not headings:
                headings = {column: cells[address] for column, address in filled}
