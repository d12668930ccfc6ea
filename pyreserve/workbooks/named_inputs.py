"""The inputs that a workbook holds under our defined names, as a host shows them or as a file has them."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any, Self

from pyreserve.reading.correlation import line_key
from pyreserve.reading.grid import Range, is_blank, parse_address
from pyreserve.reading.xlsx_file import Workbook
from pyreserve.review.spec.fields import REVIEW_FIELDS
from pyreserve.review.spec.stated import options_in
from pyreserve.risk.terms import Terms
from pyreserve.support.errors import InputError
from pyreserve.workbooks.names import CORRELATION, INPUT, LINE, OF_LINE, PREFIX, SETTINGS, TERMS_ALONE, TRIANGLE


@dataclass(frozen=True)
class Area:
    """A rectangle of cells. `cells` may leave out rows and columns that lie beyond all of the sheet's data."""

    sheet: str
    height: int
    width: int
    has_formula: bool
    cells: Range

    @property
    def on_sheet(self) -> Range:
        """The cells with the sheet's name, which may say whether they are paid or incurred."""
        return replace(self.cells, names=(self.sheet,))

    def overlaps(self, other: "Area") -> bool:
        down, across = self.cells.top - other.cells.top, self.cells.left - other.cells.left
        return self.sheet == other.sheet and -self.height < down < other.height and -self.width < across < other.width


@dataclass(frozen=True)
class View:
    """A workbook's names, in lower case and without their prefix. One that is not a rectangle in it has None.

    `spellings` has each name as it was typed.
    """

    file: str
    names: Mapping[str, Area | None]
    spellings: Mapping[str, str]

    @classmethod
    def of_file(cls, book: Workbook, file: str) -> Self:
        """With the names of its inputs alone."""
        spellings = {name[len(PREFIX) :].lower(): name[len(PREFIX) :] for name in book.names if _is_of_an_input(name)}
        return cls(file, {name: _area_in(book, PREFIX + name) for name in spellings}, spellings)


def _is_of_an_input(name: str) -> bool:
    return name.lower().startswith(PREFIX + INPUT)


def _area_in(book: Workbook, name: str) -> Area | None:
    sheet, address = book.named_range(name) or ("", "")
    first, last = (parse_address(address.split(":")[end]) for end in (0, -1))
    if sheet not in book.sheets or first is None or last is None:
        return None
    (top, left), (bottom, right) = first, last
    rows = [row[left : right + 1] for row in book.rows(sheet)[top : bottom + 1]]
    width = min(right - left + 1, max([2, *map(len, rows)]))  # a table of options is two wide, even with no value
    cells = Range([[*row, *[None] * (width - len(row))] for row in rows or [[]]], top, left)
    return Area(sheet, bottom - top + 1, right - left + 1, False, cells)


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


def options_given(view: View) -> Iterator[tuple[str, Any]]:
    """The settings, and each further input range that is not blank."""
    if SETTINGS in view.names:
        yield from options_in(area(view, SETTINGS).cells)
    _check_terms_alone(view)
    for name in view.names:
        is_own = name in (TRIANGLE, SETTINGS, CORRELATION, TERMS_ALONE) or name.startswith(LINE)
        if name.startswith(INPUT) and not is_own:
            cells, option = area(view, name).cells, name.removeprefix(INPUT).replace(OF_LINE, ".")
            if option.endswith(".settings"):
                yield from ((option.removesuffix("settings") + own, value) for own, value in options_in(cells))
            elif not all(map(is_blank, cells.cells())):
                yield option, cells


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
    return correlation, [*lines, *options_given(view)]
