"""What a button works on: the selection or the template's triangle, with the settings and the other input ranges."""

from dataclasses import dataclass
from typing import Any

from pyreserve.excel.arguments import line_of
from pyreserve.excel.macros import actions
from pyreserve.excel.macros.actions import Steps
from pyreserve.reading.amounts import is_amount
from pyreserve.reading.correlation import line_key
from pyreserve.reading.grid import Range
from pyreserve.review.spec.fields import REVIEW_FIELDS, overridden
from pyreserve.review.spec.stated import Stated, by_name
from pyreserve.review.valuation.line import Line
from pyreserve.support.errors import InputError
from pyreserve.workbooks.named_inputs import Area, View, area, options_given
from pyreserve.workbooks.names import INPUT, LINE, PREFIX, TRIANGLE

# Ranges that serve any triangle in the workbook. The others belong to the template's own, and are not lent.
_SHARED = ("curve", "other_scr")
# The sheets of an example, or of a stored Selections workbook, that have no named range, and hold only results.
_OF_RESULTS = ("Factors", "Formulas")


@dataclass(frozen=True)
class ButtonInputs:
    """`source` says where the cells are."""

    cells: Range
    stated: Stated
    source: str

    def line(self) -> Line:
        return line_of(self.cells, self.stated)


def _of_line(view: View, triangle: Area) -> dict[str, Any]:
    """Where the triangle is one of several named lines, the options that are its alone."""
    lines = [name for name in view.names if name.startswith(LINE) and area(view, name).overlaps(triangle)]
    if not lines:
        return {}
    key = line_key(lines[0].removeprefix(LINE))
    parts = ((*name.rpartition("."), value) for name, value in options_given(view))
    return by_name((name, value) for line, _, name, value in parts if line_key(line) == key) | {"line": key}


def _stated(view: View, is_own: bool, choices: dict[str, str], of_line: dict[str, Any]) -> dict[str, Any]:
    stated = by_name(
        (name, value)
        for name, value in options_given(view)
        if "." not in name
        and name.lower() not in REVIEW_FIELDS
        and (is_own or name in _SHARED or (INPUT + name not in view.names and name.lower() != "ledger"))
    )
    stated |= of_line
    chosen = {name: value for name, value in choices.items() if value}
    return overridden(stated, chosen)


def shared(view: View, **choices: str) -> dict[str, Any]:
    """The options that serve any triangle in the workbook."""
    return _stated(view, False, choices, {})


def _gathered(view: View, triangle: Area, choices: dict[str, str]) -> tuple[Range, dict[str, Any], str]:
    is_own = TRIANGLE not in view.names or area(view, TRIANGLE).overlaps(triangle)
    return (
        triangle.on_sheet,
        _stated(view, is_own, choices, _of_line(view, triangle)),
        f'{view.file}, sheet "{triangle.sheet}"',
    )


def _inputs(cells: Range, stated: dict[str, Any], source: str) -> ButtonInputs:
    return ButtonInputs(cells, Stated.of(stated, takes_terms=True), source)


def from_template(view: View) -> ButtonInputs:
    if TRIANGLE not in view.names:
        raise InputError(
            f"This workbook is not a template: it has no range named {PREFIX}{TRIANGLE}. "
            "Press New template, or Help for the names to define in a workbook of your own."
        )
    return _inputs(*_gathered(view, area(view, TRIANGLE), {}))


def from_selection(**choices: str) -> Steps[ButtonInputs]:
    return _inputs(*(yield from selected(**choices)))


def selected(**choices: str) -> Steps[tuple[Range, dict[str, Any], str]]:
    """The cells, their options, and where they are. `choices` are options from the button's menu."""
    view, chosen = yield from _chosen()
    return _gathered(view, chosen, choices)


def _chosen() -> Steps[tuple[View, Area]]:
    """One selected cell stands for the block around it; or for the template's triangle, if it is on one of the
    template's sheets or has no amounts around it."""
    view = yield from actions.view()
    chosen, is_around = yield from actions.selection()
    on_template = chosen.sheet in (*_OF_RESULTS, *(each.sheet for each in view.names.values() if each))
    is_empty = not any(is_amount(cell) for row in chosen.cells.cells() for cell in row)
    if is_around and (on_template or is_empty) and TRIANGLE in view.names:
        chosen = area(view, TRIANGLE)
    return view, chosen
