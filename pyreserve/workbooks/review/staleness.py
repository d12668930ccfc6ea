"""Whether the reserves that a saved review shows are those of its inputs. Under manual calculation they may not be."""

import math
from collections.abc import Iterator, Sequence

from pyreserve.judgement import fields
from pyreserve.review.spec.specs import LineSpec
from pyreserve.review.valuation.line import Line
from pyreserve.support.finding import Finding, Severity
from pyreserve.support.text import in_figures
from pyreserve.workbooks.review import names
from pyreserve.workbooks.review.inputs import Inputs
from pyreserve.workbooks.review.page import at

_SAME = 1e-6


def _is_as_on_the_sheets(run: LineSpec, typed: LineSpec) -> bool:
    """Only Run takes a cover or bounds from the net, and options that are given to it."""
    if run.recipe.bounds or run.recipe.judgement.first_in(fields.COVER):
        return False
    return run.recipe == typed.recipe or (run.recipe.is_a_grid and run.recipe.judgement == typed.recipe.judgement)


def stale_reserves(inputs: Inputs, lines: Sequence[Line], as_typed: Sequence[LineSpec]) -> Iterator[Finding]:
    """A file that stores no values shows none that could mislead."""
    if not inputs.has(names.RESERVES):
        return
    sheet, top, column, _, _ = inputs.corners(names.RESERVES)
    for row, (line, typed) in enumerate(zip(lines, as_typed, strict=True), top):
        entry = inputs.on(sheet, with_values=True).get(at(row, column))
        shown = entry[1] if isinstance(entry, list) else None
        if not isinstance(shown, int | float) or not _is_as_on_the_sheets(line.spec, typed):
            continue
        noise = _SAME * float(abs(line.spec.triangle.latest_diagonal).max())
        if not math.isclose(shown, line.best_estimate, rel_tol=_SAME, abs_tol=noise):
            yield Finding(
                "stale_total",
                f"The review was saved with a stale reserve of {in_figures(shown)}. Its inputs give "
                f"{in_figures(line.best_estimate)}.",
                "Open it, press F9 to calculate it, check it, and save it again.",
                Severity.GRAVE,
                line=line.name,
            )
