"""What no formula follows, as a stored adjustment to each origin's weighted ultimate."""

from collections.abc import Sequence

from pyreserve.support.arrays import Floats
from pyreserve.workbooks.review.names import AS_RUN, CHECKSUM
from pyreserve.workbooks.review.page import Page, area, at, quoted
from pyreserve.workbooks.review.side import with_total

_NOTE = (
    "The sheet Options has a method's own best estimate, inflation, bounds or selected amounts, which no formula "
    "follows. What they add is stored here, and is in the selected ultimates. Press Update methods after any change."
)
_STALE = "The adjustment is stale. Press Update methods."
_WEIGHTED, _AS_RUN, _WEIGHTED_THEN, _ADJUSTMENT = 1, 2, 3, 4


def write_adjustment(
    page: Page, origins: Sequence[str], formulas: Sequence[str], weighted: Floats, as_run: Floats
) -> tuple[list[str], tuple[str, str]]:
    """`formulas` give the weighted ultimates. Returns those of the selected ones, and the fault of a stale block."""
    page.sheet.section("Adjustment, as run")
    page.sheet.paragraph(_NOTE, "note")
    page.headings(["Origin", "Weighted", "As run", "Weighted then", "Adjustment"], 2)
    top = page.rows(origins)
    bottom = page.rows(["Total"], "total") - 1
    selected = []
    for i, row in enumerate(range(top, bottom + 1)):
        page.formula(row, _WEIGHTED, formulas[i], weighted[i], "amount")
        page.sheet.write(row, _AS_RUN, as_run[i], "given", "amount")
        page.sheet.write(row, _WEIGHTED_THEN, weighted[i], "given", "amount")
        difference = f"{at(row, _AS_RUN)}-{at(row, _WEIGHTED_THEN)}"
        page.formula(row, _ADJUSTMENT, difference, as_run[i] - weighted[i], "amount")
        selected.append(f"{at(row, _WEIGHTED)}+{at(row, _ADJUSTMENT)}")
    for column, values in enumerate((weighted, as_run, weighted, as_run - weighted), _WEIGHTED):
        with_total(page, top, column, values)
    page.name(AS_RUN, top, _AS_RUN, bottom, _WEIGHTED_THEN)
    page.sheet.define(CHECKSUM + page.prefix + AS_RUN, top, _WEIGHTED, bottom, _WEIGHTED)
    now, then = (area(top, column, bottom, column) for column in (_WEIGHTED, _WEIGHTED_THEN))
    return selected, (f"SUMPRODUCT(ABS({now}-{then}))>SUMPRODUCT(ABS({then}))/10^9", quoted(_STALE))
