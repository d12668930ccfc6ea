"""A review's work, on other data of the same date."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from pyreserve.reading.correlation import line_key
from pyreserve.reading.lines.finding import FoundData, FoundLine
from pyreserve.reading.units import are_one_currency
from pyreserve.review.choices.draft import Briefing, Draft, with_interim_shares
from pyreserve.review.choices.line import Choices
from pyreserve.review.choices.new_review import USUAL_CORRELATION, start
from pyreserve.review.spec.specs import LineSpec
from pyreserve.review.valuation import cache
from pyreserve.support.arrays import Floats
from pyreserve.support.errors import InputError, naming
from pyreserve.support.text import listed
from pyreserve.triangle import Triangle
from pyreserve.triangle.horizon import valuation_age

CORRECTED = "What the corrected data moved"
_HEADINGS = (
    "Line",
    "Amounts changed",
    "Change in paid",
    "Net reserve before",
    "Net reserve after",
    "Change",
    "Most in",
)


class Kept(NamedTuple):
    line: LineSpec
    choices: Choices
    note: str = ""


def on_found_lines(
    draft: Draft, found: FoundData, with_work: Callable[[LineSpec, Choices, LineSpec, FoundLine], Kept | None]
) -> Draft:
    """`with_work` takes a line as it was, with its choices, and as it is now found. Without any, it starts afresh."""
    spec = draft.spec
    fresh, places = (
        start(found.lines, None, spec.valuation_date),
        {line_key(line.name): k for k, line in enumerate(spec.lines)},
    )
    lines, choices, notes, fit = list[LineSpec](), list[Choices](), list[str](), spec.lines[0].recipe
    for each, line, chosen in zip(found.lines, fresh.spec.lines, fresh.choices, strict=True):
        k = places.get(line_key(each.name))
        with naming(each.name):
            kept = None if k is None else with_work(spec.lines[k], draft.choices[k], line, each)
        if kept is None:
            line = replace(line, recipe=replace(fit, judgement=line.recipe.judgement, bounds=None))
            kept = Kept(line, chosen, "it starts from the defaults, with no previous valuation, as its data is new.")
            notes += [text for text in fresh.notes if text.startswith(f"{each.name}: ")]
        else:
            notes += [text for text in draft.notes if text.startswith(f"{each.name}: ")]
        notes += [f"{each.name}: {kept.note}"] if kept.note else []
        lines.append(kept.line)
        choices.append(kept.choices)
    notes += [text for text in draft.notes if not any(text.startswith(f"{line.name}: ") for line in spec.lines)]
    kept_lines = [k for k, line in enumerate(lines) if line_key(line.name) in places]
    old = [places[line_key(lines[k].name)] for k in kept_lines]
    correlation = np.where(np.eye(len(lines)), 1.0, USUAL_CORRELATION)
    correlation[np.ix_(kept_lines, kept_lines)] = spec.correlation[np.ix_(old, old)]
    if spec.standard_correlation is not None and old != list(range(len(spec.lines))):
        notes.append("standard_correlation is left out, as the lines have changed.")
        spec = replace(spec, standard_correlation=None)
    unit = fresh.spec.unit if fresh.spec.unit != spec.lines[0].triangle.scale else spec.unit
    spec = replace(spec, lines=tuple(lines), correlation=correlation, unit=unit, account=found.account)
    return Draft(spec, choices, list(dict.fromkeys(notes)), draft.briefings)


def refreshed(draft: Draft, found: FoundData) -> Draft:
    """It refuses data on which any work would be lost."""
    now = {line_key(each.name) for each in found.lines}
    left_out = {line_key(name) for name in found.account.choices.get("leave_out", "").split("|")}
    if gone := [line.name for line in draft.spec.lines if line_key(line.name) not in now | left_out]:
        raise InputError(
            f"The review has {listed(gone, 20)}, and this data does not, so its work would be lost. If it has another "
            f"name there, say tables=NAME: of {gone[0]}."
        )
    after = on_found_lines(draft, found, _on_corrected_data)
    others = [each for each in draft.briefings if each.title != CORRECTED]
    return after._replace(briefings=[_what_moved(draft, after), *others])


def _on_corrected_data(old: LineSpec, choices: Choices, new: LineSpec, found: FoundLine) -> Kept:
    then, now = old.triangle, new.triangle
    interim = old.recipe.judgement.value_of("interim")
    is_same_end = (then.origins[-1], valuation_age(then) - then.shape[0] * then.origin_months) == (
        now.origins[-1],
        valuation_age(now) - now.shape[0] * now.origin_months,
    )
    is_same_month = not found.date or old.valuation_month in (None, 12 * found.date.year + found.date.month - 1)
    if not (is_same_end and is_same_month and interim == new.recipe.judgement.value_of("interim")):
        raise InputError("This data is of another date or grain than the review. For a new period, use --previous.")
    if (then.scale or 1) != (now.scale or 1) or (
        now.currency and not (then.currency and are_one_currency(then.currency, now.currency))
    ):
        raise InputError("This data is in another unit or currency than the review, whose typed amounts are not.")
    now = replace(now, currency=then.currency)  # it may have been typed into the review
    now = old.previous.with_its_payments(now) if old.previous else now
    if then.digest == now.digest:
        return Kept(replace(old, triangle=now), choices)
    has_same_inputs = all((then.arrays[name] is None) == (values is None) for name, values in now.arrays.items())
    try:
        if not (has_same_inputs and (then.origins, then.developments) == (now.origins, now.developments)):
            choices = with_interim_shares(Choices.of(now, old.recipe), now)
        line = replace(old, triangle=now, recipe=choices.recipe(now, old.recipe))
        cache.projections(line)
    except InputError as error:
        raise InputError(
            f"Its selections do not suit the corrected data. {error} Change that in the review first."
        ) from None
    was_typed_over = any(each.code == "data_typed_over" for each in then.findings)
    return Kept(line, choices, "the corrected data replaces the amounts that were typed over." * was_typed_over)


def _changed_amounts(then: Triangle, now: Triangle) -> Iterator[int]:
    for name, values in now.arrays.items():
        old = then.arrays[name]
        if values is not None and old is not None and old.shape == values.shape:
            yield int((~np.isclose(old, values, rtol=1e-12, atol=0, equal_nan=True)).sum())
        elif values is not None:
            yield int(np.count_nonzero(~np.isnan(values)))


def _by_origin(line: LineSpec | None) -> tuple[dict[str, float], float]:
    """Its net reserves, and its gross payments to date."""
    if line is None:
        return {}, 0.0
    reserves: Floats = cache.projections(line).forecast.origin_best_estimates
    return dict(zip(line.triangle.origins, reserves.tolist(), strict=True)), float(line.triangle.latest_diagonal.sum())


def _what_moved(before: Draft, after: Draft) -> Briefing:
    old, rows = {line_key(line.name): line for line in before.spec.lines}, list[list[str | float | None]]()
    for line in after.spec.lines:
        was = old.get(line_key(line.name))
        (then, paid_then), (now, paid_now) = _by_origin(was), _by_origin(line)
        moves = {origin: now.get(origin, 0.0) - then.get(origin, 0.0) for origin in then | now}
        most, count = max(moves, key=lambda origin: abs(moves[origin])), None
        if was:
            count = sum(_changed_amounts(was.triangle, line.triangle))
        amounts = paid_now - paid_then, sum(then.values()), sum(now.values()), sum(moves.values())
        rows.append([line.name, count, *amounts, most if moves[most] else None])
    note = "Under the same selections, in each line's own currency. The last column has the origin that moved most."
    return Briefing(CORRECTED, note, _HEADINGS, ("text", "count", *["amount"] * 4, "text"), rows)
