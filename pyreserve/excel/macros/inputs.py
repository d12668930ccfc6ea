"""What a button works on: the selection or the template's triangle, with the settings and the other input ranges."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from pyreserve.excel.arguments import line_of, named
from pyreserve.excel.macros import actions, on_screen
from pyreserve.excel.macros.actions import Area, Steps, View
from pyreserve.reading.amounts import is_amount
from pyreserve.reading.correlation import line_key
from pyreserve.reading.grid import Range, is_blank
from pyreserve.review import cache, several_lines
from pyreserve.review.fields import REVIEW_FIELDS, overridden
from pyreserve.review.line import Line
from pyreserve.review.review import Review
from pyreserve.review.stated import Stated, by_name
from pyreserve.risk.terms import Terms
from pyreserve.support.errors import InputError
from pyreserve.workbooks.names import CORRELATION, INPUT, LINE, OF_LINE, PREFIX, SETTINGS, TERMS_ALONE, TRIANGLE

# Ranges that serve any triangle in the workbook. The others belong to the template's own, and are not lent.
_SHARED = ("curve", "other_scr")
# The sheets of a working workbook and of an example that have no named range, and hold only results.
_OF_RESULTS = ("Factors", "Formulas")


@dataclass(frozen=True)
class Inputs:
    """`source` says where the cells are."""

    cells: Range
    stated: Stated
    source: str

    def line(self) -> Line:
        return line_of(self.cells, self.stated)


def area(view: View, name: str) -> Area:
    found = view.names[name]
    if found is None:
        raise InputError(f"The name {PREFIX}{name} must refer to one block of cells in this workbook.")
    return found


def _check_terms_alone(view: View) -> None:
    """Any other option there would change the submission, and not the figures on the screen."""
    if TERMS_ALONE not in view.names:
        return
    allowed = (*Terms.option_names(), *REVIEW_FIELDS)
    for name, value in (row[:2] for row in area(view, TERMS_ALONE).cells.cells() if len(row) > 1):
        if value.value is not None and name.text.lower().rpartition(".")[2] not in allowed:
            raise name.refuse(
                f"{name.text} is not a term, so the figures in this workbook do not follow it here. Type it in the "
                "fit's own rows above, or among the selections."
            )


def _given(view: View) -> Iterator[tuple[str, Any]]:
    """The settings, and each further input range that is not blank."""
    yield from named(None, area(view, SETTINGS).cells if SETTINGS in view.names else None, ())
    _check_terms_alone(view)
    for name in view.names:
        is_own = name in (TRIANGLE, SETTINGS, CORRELATION, TERMS_ALONE) or name.startswith(LINE)
        if name.startswith(INPUT) and not is_own:
            cells, option = area(view, name).cells, name.removeprefix(INPUT).replace(OF_LINE, ".")
            if option.endswith(".settings"):
                yield from ((option.removesuffix("settings") + own, value) for own, value in named(None, cells, ())[1:])
            elif not all(map(is_blank, cells.cells())):
                yield option, cells


def _of_line(view: View, triangle: Area) -> dict[str, Any]:
    """Where the triangle is one of several named lines, the options that are its alone."""
    lines = [name for name in view.names if name.startswith(LINE) and area(view, name).overlaps(triangle)]
    if not lines:
        return {}
    key = line_key(lines[0].removeprefix(LINE))
    parts = ((*name.rpartition("."), value) for name, value in _given(view))
    return by_name((name, value) for line, _, name, value in parts if line_key(line) == key) | {"line": key}


def _stated(view: View, is_own: bool, choices: dict[str, str], of_line: dict[str, Any]) -> dict[str, Any]:
    stated = by_name(
        (name, value)
        for name, value in _given(view)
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


def _inputs(cells: Range, stated: dict[str, Any], source: str) -> Inputs:
    return Inputs(cells, Stated.of(stated, takes_terms=True), source)


def _line_name(defined: str, labels: Mapping[str, str]) -> str:
    """As its defined name spells it, such as MTPL; or if that is all in lower case, as the correlations do."""
    name = defined[len(LINE) :].replace("_", " ")
    if name.islower():
        name = labels.get(line_key(name), name)
    return name.capitalize() if name.islower() else name


def named_lines(view: View) -> tuple[Any, list[tuple[str, Any]]]:
    """The correlation, and the lines with every option."""
    names = [name for name in view.names if name.startswith(LINE)]
    if len(names) < 2 or CORRELATION not in view.names:
        raise InputError(
            f"Name each line's triangle, as in {PREFIX}{LINE}motor, and name their correlation {PREFIX}{CORRELATION}. "
            "Open example has a workbook with two lines."
        )
    correlation = area(view, CORRELATION).cells
    cells = [cell for row in correlation.cells() for cell in row]
    labels = {line_key(cell.text): cell.text for cell in cells if isinstance(cell.value, str)}
    lines = [(_line_name(view.spellings[name], labels), area(view, name).on_sheet) for name in sorted(names)]
    if len(names) > 2 and len(cells) > 1 and not any(isinstance(cell.value, str) for cell in cells):
        raise InputError(f"Names have no order, so {PREFIX}{CORRELATION} needs the lines' names above and on its left.")
    return correlation, [*lines, *_given(view)]


def from_template(view: View) -> Inputs:
    if TRIANGLE not in view.names:
        raise InputError(
            f"This workbook is not a template: it has no range named {PREFIX}{TRIANGLE}. "
            "Press New template, or Help for the names to define in a workbook of your own."
        )
    return _inputs(*_gathered(view, area(view, TRIANGLE), {}))


def from_selection(**choices: str) -> Steps[Inputs]:
    return _inputs(*(yield from selected(**choices)))


def to_submit(**choices: str) -> Steps[Callable[[], tuple[Line, str]]]:
    """What fits the selected line and says where it came from. It refuses one for which a sheet shows another mean."""
    view, chosen = yield from _chosen()
    given, name = _inputs(*_gathered(view, chosen, choices)), _name_in_workbook(view, chosen)
    shown = yield from on_screen.means()

    def fitted() -> tuple[Line, str]:
        if name is not None and name in shown:
            # Without the choices from the button's menu, which replace the sheet's on purpose.
            on_screen.check(shown, name, _inputs(*_gathered(view, chosen, {})).line())
        return given.line(), given.source

    return fitted


def lines_to_submit(view: View) -> Steps[Callable[[], tuple[Review, str]]]:
    """The same for all of a workbook's named lines."""
    correlation, given = named_lines(view)
    shown = yield from on_screen.means()

    def fitted() -> tuple[Review, str]:
        review = Review.from_request(several_lines.request_of_pairs(correlation, given)[0], cache.projections)
        for line in review.lines:
            on_screen.check(shown, line.name, line)
        return review, view.file

    return fitted


def _name_in_workbook(view: View, triangle: Area) -> str | None:
    """Empty for the template's own triangle, and None for one that has no name."""
    if TRIANGLE in view.names and area(view, TRIANGLE).overlaps(triangle):
        return ""
    return _of_line(view, triangle).get("line")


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
