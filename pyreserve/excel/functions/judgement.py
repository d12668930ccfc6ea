"""Formulas for making judgements, and for what follows from them."""

from typing import Any

from pyreserve.excel.arguments import line_of, named, restated, stated_by
from pyreserve.excel.functions.counts import further_methods
from pyreserve.excel.functions.shapes import Table, shown, table_levels
from pyreserve.excel.registry import formula
from pyreserve.judgement.dating import CUT_SHORT, dated
from pyreserve.review.spec.previous import Previous
from pyreserve.review.spec.specs import LineSpec
from pyreserve.review.spec.stated import Stated, by_name
from pyreserve.review.valuation import cache
from pyreserve.review.valuation.line import Line
from pyreserve.support.errors import InputError, naming
from pyreserve.triangle import Triangle

_ROLL_VIEWS = {
    "ultimates": "roll_forward",
    "actual": "actual_against_expected",
    "value": "value_walk",
    "capital": "capital_walk",
}


def _unjudged(range: Any, stated: Stated, method: str) -> Triangle:
    recipe, triangle = stated.recipe, stated.triangle(range)
    names = [*(each.name for each in recipe.judgement.entries), *(recipe.bounds.stated if recipe.bounds else ())]
    if triangle.net is not None:
        names.append("net")
    if triangle.part_period:
        names.append(CUT_SHORT)
    if names:
        raise InputError(f"{method} cannot honour {names[0]}.")
    return triangle


@formula()
def RESERVE_LINKS(range: Any, method: Any = None, options: Any = None, *pairs: Any) -> Table:
    """The triangle of link ratios; below it the usual averages, the selected factors and the factors to ultimate."""
    from pyreserve.judgement import tables

    return tables.links(restated(range, stated_by(method, options, pairs)).ladder())


@formula()
def RESERVE_TAIL(range: Any, method: Any = None, options: Any = None, *pairs: Any) -> Table:
    """A table of the tail by each curve through the selected factors, and as selected: its factor and its amount."""
    from pyreserve.judgement import tables

    judged = restated(range, stated_by(method, options, pairs))
    return tables.tails(judged.ladder(), judged.selections)


@formula()
def RESERVE_EXPOSURE(range: Any, method: Any = None, options: Any = None, *pairs: Any) -> Table:
    """A table of ultimates on the selected factors by chain ladder, Bornhuetter-Ferguson, Benktander, Cape Cod and
    expected loss ratio, and by their blend. It needs premium."""
    from pyreserve.judgement import tables

    judged = restated(range, stated_by(method, options, pairs))
    return tables.exposure(judged.ladder(), judged.selections)


@formula()
def RESERVE_INCURRED(range: Any, method: Any = None, options: Any = None, *pairs: Any) -> Table:
    """A table of case reserves, IBNR and outstanding claims: by the method on paid, and by the chain ladder on the pair
    "incurred", range. show=munich gives both by the Munich chain ladder, and show=case uses case outstanding."""
    from pyreserve.judgement import further_tables
    from pyreserve.models import tables
    from pyreserve.review.results.catalogue import result

    stated = stated_by(method, options, pairs, "show")
    show = shown(stated.extras, "methods", "munich", "case")
    if show == "methods":
        return result("incurred", line_of(range, stated))
    if show == "case":
        return further_tables.case_outstanding(further_methods(range, stated, "Case outstanding development"))
    methods = further_methods(range, stated, "The Munich chain ladder")
    return tables.paid_and_incurred(methods.triangle, *methods.munich())


@formula()
def RESERVE_CLARK(range: Any, options: Any = None, *pairs: Any) -> Table:
    """A table of reserves and their errors by Clark's growth curve. Its options are growth (loglogistic or weibull),
    form (ldf or cape_cod) and years, at which development ends. show=curve gives its parameters."""
    from pyreserve.models import tables
    from pyreserve.models.clark import Clark

    stated = stated_by(None, options, pairs, "show", *Clark.option_names())
    triangle = _unjudged(range, stated, "Clark's growth curve")
    fitted = Clark(**{name: value for name, value in stated.extras.items() if name != "show"}).fit(triangle)
    if shown(stated.extras, "origins", "curve") == "curve":
        return [["Omega", "Theta (months)", "Dispersion"], list(fitted[:3])]
    return tables.growth(triangle, fitted)


@formula()
def RESERVE_NET(range: Any, method: Any = None, options: Any = None, *pairs: Any) -> Table:
    """A table of gross, ceded and net, from the option ceded or the pair "net", range. Choose the quantiles with the
    pair "p", range."""
    from pyreserve.review.valuation import tables

    stated = stated_by(method, options, pairs, "p")
    line = line_of(range, stated)
    return tables.reinsurance(line.projections, table_levels(line.forecast.distribution, stated.extras))


@formula()
def RESERVE_BOOKED(range: Any, method: Any = None, options: Any = None, *pairs: Any) -> Table:
    """A table from the plain chain ladder, through each kind of judgement, to the best estimate and on to the booked
    amount. It always has the same rows."""
    from pyreserve.review.results.catalogue import result

    return result("booked", line_of(range, stated_by(method, options, pairs)))


@formula(takes_terms=True)
def RESERVE_ROLL(range: Any, previous: Any, method: Any = None, options: Any = None, *pairs: Any) -> Table:
    """A table of the change in ultimates since the previous valuation. show=actual gives actual against expected,
    show=value the present value's walk with the unwind of discount, and show=capital the SCR's and the margin's."""
    from pyreserve.review.record.signed import is_record
    from pyreserve.review.results.catalogue import result

    stated = Stated.of(by_name([*named(method, options, pairs), ("previous", previous)]), ["show"], takes_terms=True)
    if stated.previous is None:
        raise InputError("previous is blank.")
    spec = stated.spec(range) if is_record(previous) else _after_triangle(range, stated)
    view = _ROLL_VIEWS[shown(stated.extras, *_ROLL_VIEWS)]
    return result(view, Line.from_spec(spec, cache.projections))


def _after_triangle(range: Any, stated: Stated) -> LineSpec:
    """Last period's triangle takes the same options, so far as they can be last period's too."""
    judgement = stated.recipe.judgement
    if names := [*(each.option for each in judgement.entries if not each.field.is_carried), *stated.companions]:
        raise InputError(f"{names[0]} is this period's own, so previous must be last period's audit record.")
    with naming("In previous"):
        previous = Previous(*dated(stated.triangle(stated.previous), stated.recipe), stated.terms)
    return LineSpec(stated.triangle(range), stated.recipe, stated.terms, previous=previous)
