"""Writing results into a template's named ranges: all of them or none, and no other cell."""

import datetime as dt
from collections.abc import Mapping
from contextlib import suppress
from itertools import combinations
from typing import Any

from pyreserve.excel.macros import actions, inputs
from pyreserve.excel.macros.actions import Steps
from pyreserve.reading.grid import Cell, ErrorValue, span
from pyreserve.review.results.catalogue import RESULTS, as_cells
from pyreserve.review.valuation.line import Line
from pyreserve.support.errors import InputError
from pyreserve.support.text import listed
from pyreserve.workbooks import named_inputs
from pyreserve.workbooks.named_inputs import Area, View
from pyreserve.workbooks.names import INPUT, PREFIX

Rows = list[list[Any]]


def fill() -> Steps[tuple[Line, list[str]]]:
    """Returns the line, and the names that were filled."""
    before = yield from actions.view()
    given = inputs.from_template(before)
    names = _targets(before)

    def compute() -> tuple[Line, dict[str, Rows]]:
        line = given.line()
        return line, {name: as_cells(name, line) for name in names}

    line, values = yield from actions.in_background(compute)
    # The user has been free to edit the workbook meanwhile.
    now = yield from actions.view()
    if _inputs(now) != _inputs(before) or _targets(now) != names:
        raise InputError("The template changed during the fit, so nothing was written. Press the button again.")
    yield from _write({name: _fitted(name, values[name], named_inputs.area(now, name)) for name in names}, now)
    return line, names


def _inputs(view: View) -> dict[str, Area | None]:
    return {name: area for name, area in view.names.items() if name.startswith(INPUT)}


def _described(name: str, area: Area) -> str:
    top, left = area.cells.top, area.cells.left
    corners = Cell(None, top, left), Cell(None, top + area.height - 1, left + area.width - 1)
    return f"{PREFIX}{name} ({area.sheet}!{span(corners)})"


def _targets(view: View) -> list[str]:
    names = sorted(set(view.names) - set(_inputs(view)))
    if unknown := [PREFIX + name for name in names if name not in RESULTS]:
        raise InputError(f"No result is named {listed(unknown)}. Press Help for the names.")
    if not names:
        raise InputError(f"No range is named for a result, such as {PREFIX}by_origin. Press Help for the names.")
    areas = {name: named_inputs.area(view, name) for name in view.names}
    for one, other in combinations(areas, 2):
        if (one in names or other in names) and areas[one].overlaps(areas[other]):
            raise InputError(f"{_described(one, areas[one])} overlaps {_described(other, areas[other])}.")
    for name in names:
        if areas[name].has_formula:
            raise InputError(f"{_described(name, areas[name])} holds a formula, which would be lost. Clear it first.")
        for cell in (cell for row in areas[name].cells.cells() for cell in row):
            if isinstance(cell.value, dt.date | ErrorValue):
                raise cell.refuse(f"{_described(name, areas[name])} holds {cell.text}, which is no result. Clear it.")
    return names


def _fitted(name: str, rows: Rows, area: Area) -> Rows:
    """The rows, padded with blanks over whatever an earlier, larger result left."""
    if name == "notes" and len(rows) > area.height:
        rows = [*rows[: area.height - 1], ["\n".join(row[0] for row in rows[area.height - 1 :])]]
    if len(rows) > area.height or len(rows[0]) > area.width:
        raise InputError(
            f"{_described(name, area)} is too small: it needs {len(rows)} rows and {len(rows[0])} columns. "
            "Nothing was written."
        )
    old = area.cells.values
    height, width = max(len(rows), len(old)), max(len(rows[0]), len(old[0]))
    return [[*row, *[None] * (width - len(row))] for row in [*rows, *[[]] * (height - len(rows))]]


def _contents(rows: Rows) -> dict[tuple[int, int], Any]:
    return {(i, j): value for i, row in enumerate(rows) for j, value in enumerate(row) if value not in (None, "")}


def _write(blocks: Mapping[str, Rows], view: View) -> Steps[None]:
    """Read back what was written: merged cells and filtered rows can take a block wrongly without any error."""
    try:
        yield from actions.write(blocks)
        after = yield from actions.view()
        for name, rows in blocks.items():
            if _contents(named_inputs.area(after, name).cells.values) != _contents(rows):
                where = _described(name, named_inputs.area(view, name))
                raise InputError(f"{where} did not take its values. Unmerge its cells, and clear any filter.")
    except InputError as error:
        for name, rows in blocks.items():
            old = _contents(named_inputs.area(view, name).cells.values)
            with suppress(InputError):  # a range that refused the new values still has the old
                restored = [[old.get((i, j)) for j in range(len(rows[0]))] for i in range(len(rows))]
                yield from actions.write({name: restored})
        raise InputError(f"The template was not filled, and keeps its old values. {error}") from None
