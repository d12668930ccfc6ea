"""The draft that a new review starts from: its defaults, or last period's selections on the new data.

By default each factor is the volume-weighted average, and a tail and weights are proposed.
"""

import datetime as dt
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from pyreserve.judgement import fields
from pyreserve.judgement.dating import EVEN_EXPOSURE, LOOKS_WHOLE, looks_whole
from pyreserve.judgement.entries import Judgement, entry
from pyreserve.judgement.recipe import Recipe
from pyreserve.judgement.ultimate_methods import LIVE, Workings, is_on_incurred
from pyreserve.judgement.ultimates import own_fit
from pyreserve.models.selected_ladder import FACTORS, TAIL
from pyreserve.reading.correlation import line_key
from pyreserve.reading.dating import months_covered
from pyreserve.reading.lines.finding import FoundLine
from pyreserve.reading.units import are_one_currency
from pyreserve.review.choices.as_run import beyond_the_formulas
from pyreserve.review.choices.draft import Draft, restated, with_interim_shares
from pyreserve.review.choices.entries import PROPOSED
from pyreserve.review.choices.factors import NO_AVERAGE, FactorChoices
from pyreserve.review.choices.grid import GridChoices
from pyreserve.review.choices.large_claims import rest_of_the_whole
from pyreserve.review.choices.line import (
    Choices,
    bases_of,
    beside_the_grid,
    selections_of,
    sides_of,
    with_tail,
)
from pyreserve.review.choices.proposing import proposal
from pyreserve.review.record.signed import Signed
from pyreserve.review.spec.carrying import carried_terms
from pyreserve.review.spec.changes import USUAL
from pyreserve.review.spec.currencies import currencies_of, discounting_of, in_currency, is_foreign
from pyreserve.review.spec.data_checks import check_one_unit
from pyreserve.review.spec.specs import LineSpec, ReviewSpec
from pyreserve.review.valuation import cache
from pyreserve.risk.terms import LINE_TERMS, Terms
from pyreserve.support.dates import month_end, month_of
from pyreserve.support.errors import InputError, naming
from pyreserve.support.text import listed
from pyreserve.triangle import Triangle
from pyreserve.triangle.basis import Basis, Measure, Side
from pyreserve.triangle.earning import earned_shares, with_whole_premium
from pyreserve.triangle.horizon import valuation_month

# The lower of the two correlations that Solvency II puts between segments.
USUAL_CORRELATION = 0.25
_SHARE_DECIMALS = 4
_AT_CAPE_COD = f"{PROPOSED}Cape Cod's loss ratio."
NO_ANALYSIS = "So the submission has last period's ultimates, but no analysis of their change."


def start(
    found: Sequence[FoundLine], last: Signed | None = None, date: dt.date | None = None, is_plain: bool = False
) -> Draft:
    """`date` is the valuation date, where the data's titles do not give it.

    If it `is_plain`, a line with no previous valuation starts on the paid chain ladder, with no tail.
    """
    if last and last.record.line_names == [""] and len(found) > 1:
        raise InputError(
            f"The previous submission is of one line with no name, and this data has {len(found)}. Give that line's "
            "data alone."
        )
    lines, choices, notes = [], [], []
    stated, triangles = {each.date for each in found if each.date}, {each.name: each.triangle for each in found}
    for each in found:
        own = list[str]()
        with naming(each.name):
            dated_at = date or each.date or (min(stated) if len(stated) == 1 else None)
            line, chosen = _line(each, triangles.get(each.attritional_line), last, dated_at, is_plain, own)
        lines.append(line)
        choices.append(chosen)
        notes += [f"{each.name}: {text}" for text in own]
    check_one_unit(lines)
    months = {line.valuation_month for line in lines} - {None}
    spec = ReviewSpec(
        tuple(lines),
        Terms(),
        np.where(np.eye(len(lines)), 1.0, USUAL_CORRELATION),
        currency=_commonest_currency(lines),
        valuation_date=month_end(max(filter(None, months))) if months else date,
        scenarios=USUAL,
        unit=next((line.triangle.scale for line in lines if line.triangle.scale), None),
    )
    spec = _after(last, spec, notes) if last else spec
    return Draft(spec, choices, [*notes, *_of_currencies(spec)])


def _commonest_currency(lines: Sequence[LineSpec]) -> str:
    stated = [line.triangle.currency for line in lines if line.triangle.currency]
    return max(stated, key=stated.count, default="")


def _of_currencies(spec: ReviewSpec) -> Iterator[str]:
    if foreign := currencies_of([line for line in spec.lines if is_foreign(line, spec.currency)]):
        yield (
            f"The review reports in {spec.currency}, as its front sheet says. The sheet Currencies takes the closing "
            f"rate of {listed(foreign, len(foreign))}."
        )
        if silent := [line.name for line in spec.lines if not line.triangle.currency]:
            yield f"No currency is stated for {listed(silent, 20)}. It is taken to be the reporting one."


def _after(last: Signed, spec: ReviewSpec, notes: list[str]) -> ReviewSpec:
    """With last period's entity, terms and dependence."""
    then, names = last.spec, [line_key(last.former_name(line.name)) for line in spec.lines]
    if not any(line.history for line in spec.lines):
        known = listed([line.name for line in then.lines], 20)
        raise InputError(f"The previous submission has none of these lines. It has {known}.")
    if then.unit and spec.unit and then.unit != spec.unit:
        raise InputError("The previous submission's amounts are in another unit than these. Use one.")
    before = [line_key(line.name) for line in then.lines]
    spec = last.before_review(spec)
    if gone := [name for name, _ in spec.closed if name in last.record.line_names]:
        notes.append(f"The previous submission has {listed(gone, 20)}, and this data does not. It is taken as closed.")
    for group in (each for each in last.groups if each.new):
        lost = " Typed amounts and covers are not carried to it." if len(group.old) + len(group.new) > 2 else ""
        notes.append(f"{listed(group.old, 20)} went on as {listed(group.new, 20)}.{lost}")
    correlation, kept = spec.correlation.copy(), [k for k, name in enumerate(names) if name in before]
    places = [before.index(names[k]) for k in kept]
    correlation[np.ix_(kept, kept)] = then.correlation[np.ix_(places, places)]
    terms = carried_terms(then.terms)
    tables = [name for name, value in terms.stated.items() if isinstance(value, tuple) and name != "curve"]
    if tables or then.standard_correlation is not None:
        tables_named = listed([*tables, *([] if then.standard_correlation is None else ["standard_correlation"])])
        notes.append(f"Not carried, as a review has no place for them: {tables_named}.")
    if terms.is_discounted:
        notes.append("The discount rates are last period's. Bring them up to date.")
    terms = terms.without(*tables, *LINE_TERMS)  # each line has taken its own
    return replace(
        spec,
        terms=terms,
        correlation=correlation,
        dependence=then.dependence,
        as_typed=then.as_typed,
        accepted=then.accepted,
        scenarios=then.scenarios if then.scenarios or then.is_of_a_review else spec.scenarios,
        entity=then.entity,
        currency=then.reporting_currency or spec.currency,
        unit=spec.unit or then.unit,
    )


def _line(
    found: FoundLine,
    attritional: Triangle | None,
    last: Signed | None,
    date: dt.date | None,
    is_plain: bool,
    notes: list[str],
) -> tuple[LineSpec, Choices]:
    """A line of large claims has the `attritional` ones beside it."""
    triangle: Triangle = found.triangle
    interim = interim_at(triangle, date, notes)
    if interim and looks_whole(triangle):
        notes.append(
            f"{LOOKS_WHOLE} If the origin periods end on that date, take it out of the title, and start again."
        )
    triangle = with_whole_premium(triangle, interim, earned_shares(triangle, interim) < 1)
    notes += [f"{topic}: {text}" for topic, text in triangle.assumptions[len(found.triangle.assumptions) :]]
    line = LineSpec(triangle, Recipe.of(None, {"mean": "selected", "interim": interim}), name=found.name)
    if last and (last.has(found.name) or last.record.line_names == [""]):
        line = last.before(line)
    elif last:
        notes.append("The previous submission has no line of this name, so it starts from the defaults.")
        others = last.spec.lines[0].recipe
        line = replace(
            line,
            recipe=replace(line.recipe, model=replace(line.recipe.model, sims=others.model.sims), seed=others.seed),
        )
    if previous := line.previous:
        triangle = previous.with_its_payments(triangle)
        line = replace(line, triangle=triangle)
        carried = previous.carried(triangle, as_grid=True)
        own = {name: value for name, value in carried.terms.stated.items() if name in LINE_TERMS}
        if previous.was_translated and are_one_currency(triangle.currency, previous.triangle.currency):
            triangle = in_currency(triangle, previous.triangle.currency)
            line, own = replace(line, triangle=triangle), own | discounting_of(previous.terms.without("basic_curve"))
        dates = [each for each in line.recipe.judgement.entries if each.name == "interim"]
        judgement = Judgement.of_entries([*carried.recipe.judgement.entries, *dates])
        line = replace(line, recipe=replace(carried.recipe, judgement=judgement), terms=Terms(**own))
        notes += carried.notices()
        notes += map(str, previous.changed_listing_terms(triangle))
    choices = _choices(triangle, line.recipe, interim, notes)
    if not (previous or is_plain or triangle.is_one_diagonal):
        choices = _proposed(triangle, attritional, line.recipe, interim)
    if triangle.neural and not (previous and previous.triangle.neural):
        choices = _with_neural_column(choices, triangle)
    choices = dated(choices, triangle, interim, notes)
    line, choices = _as_it_can_run(line, choices, notes)
    try:
        if previous:
            previous.months_to(triangle, interim)
    except InputError as error:
        notes.append(f"{error} {NO_ANALYSIS}")
        line = replace(line, previous=None)
    return line, choices


def _proposed(triangle: Triangle, attritional: Triangle | None, recipe: Recipe, interim: int | None) -> Choices:
    def starting(each: Triangle) -> Choices:
        return _at_the_date(_choices(each, recipe, interim, []), each, interim, [])

    is_a_part = attritional and attritional.shape == triangle.shape
    aims = rest_of_the_whole(triangle, attritional, starting) if attritional and is_a_part else None
    return proposal(starting(triangle), triangle, aims).choices


def _with_neural_column(choices: Choices, triangle: Triangle) -> Choices:
    """It has no weight until the actuary gives it some."""
    name, grids = fields.WITH + fields.NEURAL, dict(choices.grids)
    for side, grid in choices.grids.items():
        if _can_take(triangle, Basis(side), choices.interim, name):
            grids[side] = replace(grid, weights={**grid.weights, name: np.zeros(triangle.shape[0])})
    return replace(choices, grids=grids)


def _as_it_can_run(line: LineSpec, choices: Choices, notes: list[str]) -> tuple[LineSpec, Choices]:
    """Last period's method or inflation may not suit the new data. The review is then made without, to be worked on."""
    line = replace(line, recipe=choices.recipe(line.triangle, line.recipe))
    if not (beyond := beyond_the_formulas(line.recipe)):
        return line, choices
    try:
        cache.projections(line)
    except InputError as error:
        notes.append(f"Last period had {beyond}, which cannot be carried. {error} The weights alone give the reserve.")
        choices, fit = choices.without_adjustments(), Recipe.of(None, {"sims": line.recipe.model.sims})
        line = replace(line, recipe=choices.recipe(line.triangle, replace(fit, seed=line.recipe.seed)))
    return line, choices


def interim_at(triangle: Triangle, date: dt.date | None, notes: list[str]) -> int | None:
    """The months that the last diagonal covers, if the valuation date cuts its period short."""
    whole = valuation_month(triangle)
    if date is None or whole is None:
        return triangle.part_period
    if months := months_covered(triangle, date):
        notes.append(f"The valuation date is {date}, so the last diagonal is taken to cover {months} months.")
    elif month_of(date) != whole:
        notes.append(
            f"The valuation date is given as {date}, but the triangle's last diagonal is at {month_end(whole)}."
        )
    return months or triangle.part_period


def _choices(triangle: Triangle, recipe: Recipe, interim: int | None, notes: list[str]) -> Choices:
    """`recipe` has the judgements to start from."""
    entries = recipe.judgement.entries
    on_links = [
        each
        for each in entries
        if each.field.group in (FACTORS, TAIL, fields.INFLATION) or each.name == "net_selections"
    ]
    on_links += [entry("interim", interim)] if interim else []
    of_links, factors = replace(recipe, judgement=Judgement.of_entries(on_links)), {}
    for basis in bases_of(triangle):
        selections = selections_of(triangle, of_links, basis)
        factors[basis] = FactorChoices.of(selections)
        if links := [
            name for name, why in zip(triangle.developments, factors[basis].reasons, strict=False) if why == NO_AVERAGE
        ]:
            notes.append(
                f"On {basis.title}, no average exists from development {listed(links)}. The factor there is 1."
            )
        try:
            factors[basis] = with_tail(factors[basis], selections)
        except InputError as error:
            notes.append(f"Last period's {basis.title} tail is not carried. {error}")
    grids = {side: _grid(triangle, recipe, side, interim, notes) for side in sides_of(triangle)}
    return Choices(factors, grids, others=beside_the_grid(triangle, recipe))


def _can_take(triangle: Triangle, basis: Basis, interim: int | None, name: str) -> bool:
    recipe = Recipe.of(None, {"interim": interim})
    try:
        own_fit(selections_of(triangle, recipe, basis), triangle, fields.OTHER_FITS[name], recipe)
    except InputError:
        return False
    return True


def _grid(triangle: Triangle, recipe: Recipe, side: Side, interim: int | None, notes: list[str]) -> GridChoices:
    basis = Basis(side)
    grid = GridChoices.of(selections_of(triangle, recipe, basis))
    if triangle.net is not None:
        grid = grid.with_values(ceded=np.full(triangle.shape[0], np.nan))
    has_incurred, has_premium = (triangle.arrays[side.prefix + name] is not None for name in ("incurred", "premium"))
    lacking = [
        name
        for name in grid.weights
        if (is_on_incurred(name) and not has_incurred)
        or (fields.OTHER_FITS.get(name) in fields.ON_FURTHER_DATA and not _can_take(triangle, basis, interim, name))
        or (name in LIVE and "premium" in LIVE[name].needs and not has_premium)
    ]
    if not lacking:
        return grid
    notes.append(
        f"This data lacks what {listed(lacking)} needs, so that weight goes to the {basis.title} chain ladder."
    )
    weights = {name: each for name, each in grid.weights.items() if name not in lacking}
    moved = np.sum([grid.weights[name] for name in lacking], axis=0)
    weights["chain_ladder"] = weights.get("chain_ladder", 0.0) + moved
    return replace(grid, weights=weights)


def _at_the_date(choices: Choices, triangle: Triangle, interim: int | None, notes: list[str]) -> Choices:
    blank = np.full(triangle.shape[0], np.nan)
    grids = {side: replace(grid, interim_shares=dict.fromkeys(Measure, blank)) for side, grid in choices.grids.items()}
    return replace(choices, grids=grids, interim=interim, earned=_earned(triangle, interim, notes))


def dated(choices: Choices, triangle: Triangle, interim: int | None, notes: list[str]) -> Choices:
    """With the defaults that follow from the valuation date; and with Cape Cod's loss ratios where there are none."""
    choices = _at_the_date(choices, triangle, interim, notes)
    grids = dict(choices.grids)
    for basis in bases_of(triangle):  # incurred comes after paid, and so has the last word
        grid = choices.grids[basis.side]
        has_ratios = not np.isnan([*grid.by_origin["loss_ratio"], grid.figures["level_loss_ratio"][0]]).all()
        ratios = Workings.of(restated(choices, triangle, basis).ladder()).cape_cod_ratio
        if not has_ratios and not np.isnan(ratios).all():
            is_plausible = (ratios >= 0) & (ratios <= fields.MOST_LOSS_RATIO)
            grid = grid.with_values(loss_ratio=np.where(is_plausible, ratios.round(2), np.nan))
            grids[basis.side] = replace(
                grid, premium_reasons=tuple(own or _AT_CAPE_COD for own in grid.premium_reasons)
            )
    return with_interim_shares(replace(choices, grids=grids), triangle, _SHARE_DECIMALS)


def _earned(triangle: Triangle, interim: int | None, notes: list[str]) -> dict[int, tuple[float, str]]:
    shares = earned_shares(triangle, interim)
    found = {i: (float(shares[i]), EVEN_EXPOSURE[triangle.origin_kind]) for i in np.flatnonzero(shares < 1).tolist()}
    notes += [f"Origin {triangle.origins[i]} is reserved for the {shares[i]:.1%} of it that is earned." for i in found]
    return found
