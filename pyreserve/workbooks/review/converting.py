"""A review workbook from inputs under our defined names: a template's, or those of several named lines."""

from collections.abc import Collection
from typing import Any

from pyreserve.review.choices.draft import draft_of
from pyreserve.review.record.migrations import CALIBRATION_LEFT_OUT
from pyreserve.review.spec import several_lines
from pyreserve.review.spec.specs import ReviewSpec
from pyreserve.review.spec.stated import Stated, by_name
from pyreserve.workbooks.named_inputs import View, area, named_lines, options_given
from pyreserve.workbooks.names import CORRELATION, PREFIX, TRIANGLE
from pyreserve.workbooks.review.building import review_book


def has_named_inputs(defined: Collection[str]) -> bool:
    """By a workbook's defined names."""
    return any(name.lower() in (PREFIX + TRIANGLE, PREFIX + CORRELATION) for name in defined)


def converted(view: View, source: str) -> tuple[bytes, list[str]]:
    """The workbook, and what to look at in it."""
    if CORRELATION in view.names or TRIANGLE not in view.names:
        correlation, given = named_lines(view)
        spec, _ = several_lines.spec_of_pairs(correlation, _without_calibration(given))
    else:
        given = list(options_given(view))
        stated = Stated.of(by_name(_without_calibration(given)), takes_terms=True)
        spec = ReviewSpec.of_line(stated.spec(area(view, TRIANGLE).on_sheet))
    draft = draft_of(spec)
    if len(_without_calibration(given)) < len(given):
        draft.notes.insert(0, CALIBRATION_LEFT_OUT)
    return review_book(draft, source), draft.notes


def _without_calibration(given: list[tuple[str, Any]]) -> list[tuple[str, Any]]:
    return [(name, value) for name, value in given if name.lower().rpartition(".")[2] != "calibration"]
