"""What a button works on: the selection or the template's triangle, with the settings and the other input ranges."""

from dataclasses import dataclass
from typing import Any

from pyreserve.errors import InputError
from pyreserve.excel.arguments import Request, request
from pyreserve.excel.macros import actions
from pyreserve.excel.macros.actions import Area, Steps, View
from pyreserve.excel.names import INPUT, PREFIX, SETTINGS, TRIANGLE
from pyreserve.triangle.grid import is_blank


@dataclass(frozen=True)
class Inputs:
    request: Request
    source: str


def area(view: View, name: str) -> Area:
    found = view.names[name]
    if found is None:
        raise InputError(f"The name {PREFIX}{name} must refer to one block of cells in this workbook.")
    return found


def _inputs(view: View, triangle: Area, method: str) -> Inputs:
    """Premium and the like belong to the template's triangle, and are not lent to any other."""
    pairs: list[Any] = []
    if TRIANGLE in view.names and area(view, TRIANGLE).overlaps(triangle):
        for name in view.names:
            if name.startswith(INPUT) and name not in (TRIANGLE, SETTINGS):
                cells = area(view, name).cells
                pairs += [] if all(map(is_blank, cells.cells())) else [name.removeprefix(INPUT), cells]
    settings = area(view, SETTINGS).cells if SETTINGS in view.names else None
    asked = request(triangle.on_sheet, None, settings, pairs)
    return Inputs(asked.with_method(method) if method else asked, f'{view.file}, sheet "{triangle.sheet}"')


def from_template(view: View) -> Inputs:
    if TRIANGLE not in view.names:
        raise InputError(
            f"This workbook is not a template: it has no range named {PREFIX}{TRIANGLE}. "
            "Press New template, or Help for the names to define in a workbook of your own."
        )
    return _inputs(view, area(view, TRIANGLE), "")


def from_selection(method: str = "") -> Steps[Inputs]:
    """One selected cell stands for the block around it or, on a sheet of a template, for the template's triangle."""
    view = yield from actions.view()
    selected, is_around = yield from actions.selection()
    on_template = any(each and each.sheet == selected.sheet for each in view.names.values())
    if is_around and on_template and TRIANGLE in view.names:
        selected = area(view, TRIANGLE)
    return _inputs(view, selected, method)
