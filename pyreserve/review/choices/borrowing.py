"""A line that is too young or too thin for a pattern of its own takes another line's factors and tail."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from pyreserve.judgement import fields
from pyreserve.reading.correlation import line_key
from pyreserve.review.choices.draft import Draft, restated, with_interim_shares
from pyreserve.review.choices.factors import TailChoice
from pyreserve.review.choices.line import Choices
from pyreserve.review.choices.proposing import on_the_pattern
from pyreserve.review.spec.specs import LineSpec
from pyreserve.support.errors import InputError, naming
from pyreserve.support.text import listed
from pyreserve.triangle.basis import Measure

PATTERN = "pattern"


def take_patterns(given: dict[str, Any]) -> dict[str, str]:
    """Takes out options such as marine.pattern=Motor. Returns each lender by its borrower."""
    if PATTERN in given:
        raise InputError(f"Say which line takes the pattern, as in Marine.{PATTERN}={given[PATTERN]}.")
    options = [name for name in given if name.endswith(f".{PATTERN}")]
    return {name.removesuffix(f".{PATTERN}"): str(given.pop(name)) for name in options}


def with_patterns(draft: Draft, lenders: Mapping[str, str]) -> Draft:
    lines, choices, notes = list(draft.spec.lines), list(draft.choices), list(draft.notes)
    places = {_place(draft, borrower): _place(draft, lender) for borrower, lender in lenders.items()}
    for own, other in places.items():
        line, lender = lines[own], lines[other]
        with naming(line.name):
            if other in places:
                raise InputError(f"{lender.name} has no pattern of its own to lend, as it borrows one too.")
            choices[own] = _borrowed(line, choices[own], lender, choices[other])
            lines[own] = replace(line, recipe=choices[own].recipe(line.triangle, line.recipe))
        if kept := [basis.title for basis in choices[own].factors if basis not in choices[other].factors]:
            notes.append(f"{line.name}: it keeps its own factors on {listed(kept)}, which {lender.name} lacks.")
    return draft._replace(spec=replace(draft.spec, lines=tuple(lines)), choices=choices, notes=notes)


def _place(draft: Draft, name: str) -> int:
    names = [line.name for line in draft.spec.lines]
    if line_key(name) not in map(line_key, names):
        raise InputError(f'{PATTERN} names "{name}", but the lines are {listed(names, 40)}.')
    return list(map(line_key, names)).index(line_key(name))


def _check_alike(line: LineSpec, choices: Choices, lender: LineSpec, lent: Choices) -> None:
    own, other = line.triangle, lender.triangle
    cuts = {(each.origin_months, each.development_months, each.first_age, each.origin_kind) for each in (own, other)}
    if len(cuts) > 1 or choices.interim != lent.interim:
        raise InputError(f"{lender.name}'s factors are for other ages, or for another kind of origin.")
    if own.edge > other.edge:
        raise InputError(f"{lender.name} has fewer developments, so its pattern does not reach far enough.")


def _borrowed(line: LineSpec, choices: Choices, lender: LineSpec, lent: Choices) -> Choices:
    """The lender's factors past this line's last development are in its tail."""
    _check_alike(line, choices, lender, lent)
    triangle, factors, reason = line.triangle, dict(choices.factors), f"As {lender.name}."
    links = triangle.edge - 1
    for basis in (each for each in choices.factors if each in lent.factors):
        ladder = restated(lent, lender.triangle, basis).ladder()
        if (tail := float(ladder.to_ultimate[links])) > fields.MOST_TAIL:
            raise InputError(f"{lender.name}'s pattern would give it a tail of over {fields.MOST_TAIL}.")
        factors[basis] = replace(
            factors[basis],
            selected=tuple(ladder.factors[:links].tolist()),
            reasons=(reason,) * links,
            tail=TailChoice(tail, reason=reason),
            lender=lender.name,
        )
    unknown = dict.fromkeys(Measure, np.full(triangle.shape[0], np.nan))
    grids = {
        side: replace(on_the_pattern(grid, triangle), interim_shares=unknown) for side, grid in choices.grids.items()
    }
    return with_interim_shares(replace(choices, factors=factors, grids=grids), triangle)
