"""A formula's arguments, as cells hand them over, turned into options and then into a Line."""

from collections.abc import Iterator, Sequence
from typing import Any

from pyreserve.judgement.dating import dated
from pyreserve.judgement.restating import Restated
from pyreserve.reading.grid import Cell, Range
from pyreserve.review.spec.stated import Stated, by_name, options_in, place_of, scalar
from pyreserve.review.valuation import cache
from pyreserve.review.valuation.line import Line
from pyreserve.support import options as parsing
from pyreserve.support.errors import InputError


def required(name: str, given: Any) -> Any:
    value = scalar(name, given)
    if value is None:
        raise InputError(f"{name} is blank.")
    return value


def probabilities(given: Any) -> list[list[float]]:
    def read(cell: Cell) -> float:
        try:
            if cell.value is None:
                raise InputError("p is blank. Give a probability such as 0.995.")
            return parsing.probability("p", cell.value)
        except InputError as error:
            raise InputError(f"{place_of(given, cell)}{error}") from None

    rows = [[read(cell) for cell in row] for row in Range.of(given).cells()]
    if not rows[0]:
        raise InputError("p is empty. Give a probability such as 0.995.")
    return rows


def _pairs(given: Sequence[Any]) -> Iterator[tuple[str, Any]]:
    for i in range(0, len(given), 2):
        name, value = scalar("A pair's name", given[i]), given[i + 1] if i + 1 < len(given) else None
        if name is None and value is None:
            continue
        if not isinstance(name, str) or value is None:
            raise InputError('After the options come pairs of a name and a range, such as "premium", M2:M11.')
        yield name, value


def named(method: Any, options: Any, pairs: Sequence[Any]) -> list[tuple[str, Any]]:
    """Every option that is given, by whichever argument."""
    return [("method", scalar("method", method)), *options_in(options), *_pairs(pairs)]


def stated_by(method: Any, options: Any, pairs: Sequence[Any], *extras: str, takes_terms: bool = False) -> Stated:
    """From a formula's own arguments. `extras` are the options that only this formula takes."""
    return Stated.of(by_name(named(method, options, pairs)), extras, takes_terms)


def line_of(source: Any, stated: Stated) -> Line:
    """Formulas and buttons on one triangle share its reading and its fit."""
    return Line.from_spec(stated.spec(source), cache.projections)


def restated(source: Any, stated: Stated) -> Restated:
    """The triangle under its judgements, for what shows the selected ladder and needs no fit."""
    triangle, recipe = dated(stated.triangle(source), stated.recipe)
    return Restated.of(recipe.selections(triangle))
