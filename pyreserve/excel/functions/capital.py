"""Formulas for discounting, capital and margins."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from pyreserve.excel.arguments import line_of, named, required, stated_by
from pyreserve.excel.functions.shapes import Table, for_each, shown, table_levels
from pyreserve.excel.registry import formula
from pyreserve.reading import small_tables
from pyreserve.reading.grid import Range
from pyreserve.review.spec.fields import overridden
from pyreserve.review.spec.stated import Stated, by_name
from pyreserve.review.valuation import cache
from pyreserve.review.valuation.line import Line
from pyreserve.support.errors import InputError

if TYPE_CHECKING:
    from pyreserve.review.valuation.review import Review


def _line(range: Any, given: Sequence[tuple[str, Any]], *extras: str) -> tuple[Line, dict[str, Any]]:
    stated = Stated.of(by_name(given), extras, takes_terms=True)
    return line_of(range, stated), stated.extras


@formula(takes_terms=True)
def RESERVE_PV(range: Any, rate: Any, method: Any = None, options: Any = None, *pairs: Any) -> Any:
    """The present value of the best estimate's payments. With the pair "p", range: the quantiles of the present
    value of all payments. show=provision gives the claims provision, and show=table that by origin, gross to net."""
    is_curve = sum(map(len, Range.of(rate).cells())) > 1
    discount = ("curve", rate) if is_curve else ("rate", required("rate", rate))
    line, extras = _line(range, [discount, *named(method, options, pairs)], "p", "show")
    view = shown(extras, "claims", "provision", "table")
    if view != "claims" and "p" in extras:
        raise InputError(f"p gives quantiles of the claims alone, so it cannot go with show={view}.")
    if view == "provision":
        return line.claims_provision
    if view == "table":
        from pyreserve.risk import tables

        return tables.provisions(line.valuation)
    if "p" not in extras:
        return line.present_value
    total = line.valuation.discounted()
    return for_each(total, extras["p"], total.quantile)


@formula(takes_terms=True)
def RESERVE_PERCENTILE(range: Any, amount: Any, method: Any = None, options: Any = None, *pairs: Any) -> float:
    """The chance that a booked amount is enough for all outstanding claims; for their present value, if a rate or a
    curve is given."""
    line, _ = _line(range, named(method, options, pairs))
    ((_, booked),) = small_tables.labelled_amounts("amount", required("amount", amount))
    valuation = line.valuation
    return (valuation.discounted() if valuation.terms.is_discounted else valuation.distribution).cdf(booked)


@formula(takes_terms=True)
def RESERVE_SCR(range: Any, method: Any = None, options: Any = None, *pairs: Any) -> Any:
    """The SCR for reserve risk: the 99.5% loss over one year. With scr=standard or scr=usp, Solvency II's formula.
    show=process, parameter or model gives a part of that, show=ultimate the ultimate view, and show=table all."""
    line, extras = _line(range, named(method, options, pairs), "show")
    view = shown(extras, "scr", "parameter", "process", "model", "ultimate", "table")
    if view != "table":
        return line.scr() if view == "scr" else line.valuation.figure(view)
    from pyreserve.risk import tables

    return tables.scrs(line.valuation)


@formula()
def RESERVE_CDR(range: Any, method: Any = None, options: Any = None, *pairs: Any) -> Table:
    """A table of the standard error of next year's claims development result, by re-reserving and by Merz and
    Wuthrich's formula. With show=run_off: theirs for every future year."""
    from pyreserve.risk import tables

    stated = stated_by(method, options, pairs, "show")
    valuation = line_of(range, stated).valuation
    is_run_off = shown(stated.extras, "origins", "run_off") == "run_off"
    return tables.error_run_off(valuation) if is_run_off else tables.development_result(valuation)


@formula(takes_terms=True)
def RESERVE_MARGIN(range: Any, regime: Any, method: Any = None, options: Any = None, *pairs: Any) -> Any:
    """The risk margin or risk adjustment under a named regime. show=level gives its equivalent confidence level, and
    show=table every regime's."""
    from pyreserve.risk import margins  # the first RESERVE_Q should not wait for it

    stated = overridden(by_name(named(method, options, pairs)), {"regime": required("regime", regime)})
    line, extras = _line(range, list(stated.items()), "show")
    view = shown(extras, "margin", "level", "table")
    if view != "table":
        amount = line.margin()
        return amount if view == "margin" else margins.confidence_level(line.valuation, amount)
    from pyreserve.risk import tables

    return tables.all_margins(line.valuation)


@formula(takes_terms=True)
def RESERVE_AGGREGATE(correlation: Any, method: Any = None, options: Any = None, *pairs: Any) -> Table:
    """A table of several lines, their diversification and their total: quantiles, SCR and, given a regime, the margin,
    with allocations. Each line is a pair of its name and its triangle."""
    return several_lines_table(correlation, named(method, options, pairs))[1]


def several_lines_table(correlation: Any, given: Sequence[tuple[str, Any]]) -> tuple["Review", Table]:
    from pyreserve.review.spec.several_lines import spec_of_pairs
    from pyreserve.review.valuation import tables
    from pyreserve.review.valuation.review import Review

    spec, extras = spec_of_pairs(correlation, given, ["p"])
    review = Review.from_spec(spec, cache.projections)
    return review, tables.by_line(review.lines, review.valuation, table_levels(review.valuation.distribution, extras))
