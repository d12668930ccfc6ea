"""Formulas on case reserves and claim counts: diagnostics, and the methods for when those show a change."""

from typing import Any

from pyreserve.excel.arguments import stated_by
from pyreserve.excel.functions.shapes import Table, column_of_text, shown
from pyreserve.excel.registry import formula
from pyreserve.judgement import fields
from pyreserve.judgement.dating import CUT_SHORT
from pyreserve.judgement.entries import Judgement
from pyreserve.judgement.further_methods import FurtherMethods
from pyreserve.judgement.selections import Selections
from pyreserve.models.selected_ladder import FACTORS, TAIL
from pyreserve.review.spec.stated import Stated
from pyreserve.support.errors import InputError


def further_methods(range: Any, stated: Stated, title: str) -> FurtherMethods:
    """They take the factors and tails of paid and incurred, and a severity trend. Here `trend` means that too."""
    triangle, entries = stated.triangle(range), stated.recipe.judgement.entries
    entries = [each._replace(name="severity_trend") if each.name == "trend" else each for each in entries]
    others = [
        each.option for each in entries if each.name != "severity_trend" and each.field.group not in (FACTORS, TAIL)
    ]
    others += [
        *(stated.recipe.bounds.stated if stated.recipe.bounds else ()),
        *(["net"] if triangle.net is not None else []),
        *([CUT_SHORT] if triangle.part_period else []),
    ]
    if others:
        raise InputError(f"{title} cannot honour {others[0]}.")
    return FurtherMethods.of(Selections(triangle, Judgement.of_entries(entries)))


@formula()
def RESERVE_DIAGNOSTICS(range: Any, options: Any = None, *pairs: Any) -> Table:
    """In words, whether settlement speed or case-reserve strength has changed, and which methods that biases. show=
    gives a triangle: paid_to_incurred, paid_loss_ratio, closure_rate, average_case and others, as the help lists."""
    from pyreserve.triangle.tables import grid
    from pyreserve.validation import diagnostics, shifts

    stated = stated_by(None, options, pairs, "show")
    if name := stated.recipe.judgement.first_in(*(each.group for each in fields.FIELDS.values())):
        raise InputError(f"The diagnostics are of the data alone, so they cannot honour {name}.")
    triangle, show = stated.triangle(range), shown(stated.extras, "findings", *diagnostics.DIAGNOSTICS)
    if show == "findings":
        return column_of_text([each.text for each in shifts.findings(triangle)])
    return grid(triangle, diagnostics.values_of(triangle, show), diagnostics.DIAGNOSTICS[show].kind)


@formula()
def RESERVE_BERQUIST_SHERMAN(range: Any, options: Any = None, *pairs: Any) -> Table:
    """A table of ultimates with history restated to today's settlement speed and case-reserve strength. It needs
    reported and finalised, and takes incurred and severity_trend. show=paid, incurred, both or closed: a triangle."""
    from pyreserve.judgement import further_tables

    stated = stated_by(None, options, pairs, "show")
    show = shown(stated.extras, "ultimates", *further_tables.RESTATED)
    return further_tables.berquist_sherman(further_methods(range, stated, "Berquist-Sherman"), show)


@formula()
def RESERVE_FREQUENCY_SEVERITY(range: Any, options: Any = None, *pairs: Any) -> Table:
    """A table of ultimate counts times ultimate severities, each by its own development. It needs reported.
    show=disposal uses disposal rates, which need finalised too, and show=closures gives the claims still to close."""
    from pyreserve.judgement import further_tables

    stated = stated_by(None, options, pairs, "show")
    show = shown(stated.extras, "development", "disposal", "closures")
    return further_tables.frequency_severity(further_methods(range, stated, "Frequency-severity"), show)
