"""The log of a line's judgements: each with its reason, its effect, and whether it changed since last period.

A judgement's effect is the best estimate with it, less the best estimate with all the others but not it. So effects do
not add up: two judgements can each make the other matter less.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from pyreserve.judgement import fields
from pyreserve.judgement.entries import Entry, Judgement
from pyreserve.judgement.loadings import Loadings
from pyreserve.judgement.projecting import project
from pyreserve.judgement.projection import Projections
from pyreserve.review.pack import wording
from pyreserve.review.valuation.line import Line
from pyreserve.support.errors import InputError

# Each effect takes a fit. With more rows than this, all those of one kind are taken out together.
MOST_SINGLY = 24
# In place of an effect.
NEEDED, WITH_ABOVE, NOT_REFITTED = "Others need it", "With the above", "In the steps"
# These move no best estimate.
_OF_THE_SPREAD = ("tail_cv", "tail_se", "tail_sigma", "loss_ratio_cv", "scaling", "reinsurance")
_LOADINGS = ("handling_expenses", "large_losses", "enid", "management_margin")
_ROUNDING = 1e-9

# On the gross amount and on the retained one; or why there is no figure.
Effect = tuple[float, float] | str


def _amounts(projections: Projections) -> tuple[float, float]:
    return projections.gross.forecast.best_estimate, projections.forecast.best_estimate


def _effect(line: Line, entries: Sequence[Entry], left_out: Sequence[Entry]) -> Effect:
    projections, recipe, name = line.projections, line.spec.recipe, left_out[0].name
    if name in _LOADINGS:
        gross, net = (
            Loadings.of(each, projections.gross)[_LOADINGS.index(name)]
            for each in (projections.gross, projections.retained)
        )
        return gross, net
    if name == "case_reserves":
        return left_out[0].value, left_out[0].value
    if name in _OF_THE_SPREAD:
        return 0.0, 0.0
    if not recipe.model.ladder_method:  # a network or a sampler would take minutes for each
        return NOT_REFITTED
    others = Judgement.of_entries([each for each in entries if each not in left_out])
    try:
        without = _amounts(project(line.spec.triangle, replace(recipe, judgement=others)))
    except InputError:
        return NEEDED
    changes = np.subtract(_amounts(projections), without)
    gross, net = np.where(np.abs(changes) > _ROUNDING * np.abs(without), changes, 0.0).tolist()
    return gross, net


def _applies_to(entries: Sequence[Entry]) -> str:
    periods, developments = ", ".join(each.periods for each in entries), entries[0].developments
    text = ", ".join(filter(None, (periods, f"from development {developments}" if developments else "")))
    return text[:1].upper() + text[1:] or "All"


def _since(entry: Entry, before: Mapping[tuple[str, str, str], Entry]) -> str:
    if (then := before.get(entry.key)) is None:
        return "New"
    return "Unchanged" if then.value == entry.value else f"Was {wording.value(then.name, then.value)}"


def _rows(entries: Sequence[Entry], before: Mapping[tuple[str, str, str], Entry]) -> list[list[Entry]]:
    """Origins that are judged alike, for the same reason and since the same time, share a row."""
    rows: dict[object, list[Entry]] = {}
    for number, entry in enumerate(entries):
        is_shared = entry.field.scope == fields.ORIGIN and entry.periods
        alike = entry.option, entry.value, entry.reason, _since(entry, before)
        rows.setdefault(alike if is_shared else number, []).append(entry)
    return list(rows.values())


def _taken_out_together(rows: Sequence[list[Entry]]) -> list[list[list[Entry]]]:
    """The values of an index mean nothing singly."""
    groups: dict[object, list[list[Entry]]] = {}
    for number, row in enumerate(rows):
        is_together = len(rows) > MOST_SINGLY or row[0].group == fields.INFLATION
        groups.setdefault(row[0].option if is_together else number, []).append(row)
    return list(groups.values())


def log(line: Line) -> pd.DataFrame:
    """Last period's judgements that are gone come last. Gross effects have a column where there is reinsurance."""
    selections, previous = line.projections.gross.selections, line.spec.previous
    entries = selections.labelled if selections else []
    before = {each.key: each for each in previous.recipe.selections(previous.triangle).labelled} if previous else {}
    table = []

    def add(row: Sequence[Entry], effect: Effect, since: str = "") -> None:
        first, effects = row[0], (effect, effect) if isinstance(effect, str) else effect
        described = wording.title(first.option), _applies_to(row), wording.value(first.name, first.value)
        table.append([*described, *effects, since or _since(first, before), first.reason or "No reason is recorded."])

    for group in _taken_out_together(_rows(entries, before)):
        add(group[0], _effect(line, entries, [entry for row in group for entry in row]))
        for row in group[1:]:
            add(row, WITH_ABOVE)
    kept = {each.key for each in entries}
    for row in _rows([entry for place, entry in before.items() if place not in kept], before):
        add(row, (np.nan, np.nan), "Removed")
    headings = ["Judgement", "Applies to", "Value", "Effect, gross", "Effect, net", "Since last period", "Reason"]
    frame = pd.DataFrame(table, columns=headings, dtype=object)
    if not line.projections.net:
        frame = frame.drop(columns="Effect, gross").rename(columns={"Effect, net": "Effect"})
    return frame if previous else frame.drop(columns="Since last period")
