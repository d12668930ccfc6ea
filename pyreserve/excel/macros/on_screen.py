"""A working workbook shows each line's mean beside its selections. No button submits another one.

The two can part in many ways: a sheet that was not recalculated, a part of the triangle selected, or an input that the
sheet's formulas do not read. So the means themselves are compared, and not the causes.
"""

import math
import re
from collections.abc import Mapping
from typing import Any

from pyreserve.excel.macros import actions
from pyreserve.excel.macros.actions import Steps, View
from pyreserve.reading.correlation import line_key
from pyreserve.reading.xlsx_file import Workbook
from pyreserve.review.line import Line
from pyreserve.support.errors import InputError
from pyreserve.workbooks.names import INPUT, LINE, OF_LINE, TERMS_ALONE, TRIANGLE

_SELECTIONS = "selections"
# LibreOffice saves the name without its underscore.
_MEAN = re.compile(r"RESERVE_?MEAN\(", re.IGNORECASE)
# A spreadsheet keeps 15 digits of each amount, which can move a mean by a little more than that.
_SAME = 1e-9


def _is_working(view: View) -> bool:
    """Those of release 0.1.0 have no name of their own, but a sheet such as "Data" or "Motor data"."""
    triangles = (area for name, area in view.names.items() if area and (name == TRIANGLE or name.startswith(LINE)))
    return TERMS_ALONE in view.names or any(area.sheet.lower().endswith("data") for area in triangles)


def _mean_among(cells: Mapping[str, Any]) -> float | None:
    """None where the sheet has no such formula, or that shows no number."""
    for address, label in cells.items():
        if label == "Mean" and address.startswith("A") and isinstance(beside := cells.get(f"B{address[1:]}"), list):
            formula, value = beside
            if _MEAN.search(formula) and isinstance(value, int | float):
                return float(value)
    return None


def means() -> Steps[dict[str, float]]:
    """By the key of each line's name, which is empty for a line that is alone. Any other workbook has none."""
    view = yield from actions.view(INPUT)
    sheets = {
        line_key(name.removeprefix(INPUT).removesuffix(_SELECTIONS)): area.sheet
        for name, area in view.names.items()
        if area and (name == INPUT + _SELECTIONS or name.endswith(OF_LINE + _SELECTIONS))
    }
    if not (sheets and _is_working(view)):
        return {}
    book = Workbook((yield from actions.saved_copy()))
    return {key: mean for key, sheet in sheets.items() if (mean := _mean_among(book.entries(sheet))) is not None}


def check(shown: Mapping[str, float], name: str, line: Line) -> None:
    on_screen, mean = shown.get(line_key(name)), line.forecast.mean()
    if on_screen is not None and not math.isclose(on_screen, mean, rel_tol=_SAME):
        whose = f" for {name}" if name else ""
        raise InputError(
            f"The sheet shows a mean of {on_screen:,.10g}{whose}, but the inputs give {mean:,.10g}, so nothing was "
            "run. Recalculate the workbook, and select one cell. If they still differ, an input stands where the "
            "sheet's formulas do not read it, such as among the terms or in a further named range. Move it to the "
            "judgements, or to the first spare rows of Settings."
        )
