"""The formula that explains the others."""

from collections.abc import Sequence
from typing import Any

from pyreserve.excel import uncertainty
from pyreserve.excel.arguments import line_of, named
from pyreserve.excel.functions.capital import several_lines_table
from pyreserve.excel.functions.shapes import Table, column_of_text, levels
from pyreserve.excel.registry import formula
from pyreserve.models.clark import Clark
from pyreserve.review.spec import data_checks, several_lines
from pyreserve.review.spec.stated import Stated, by_name
from pyreserve.review.valuation.line import Line
from pyreserve.risk.terms import Terms
from pyreserve.support.errors import InputError


@formula(takes_terms=True)
def RESERVE_CHECK(range: Any, method: Any = None, options: Any = None, *pairs: Any) -> Table:
    """How the range was read, and any warnings; or the cause, when another formula with these arguments gives an
    error. To check its p, rate or regime too, add a pair such as "p", range."""
    try:
        given = named(method, options, pairs)
        if uncertainty.is_for_table(given):
            lines = uncertainty.check_lines(range, given)
        elif any(several_lines.is_line(name, value) for name, value in given):
            lines = _several_lines(range, given)
        else:
            lines = check_lines(
                range, Stated.of(by_name(given), ["p", "show", *Clark.option_names()], takes_terms=True)
            )
    except InputError as error:
        lines = [f"Error: {error}"]
    return column_of_text(lines)


def check_lines(source: Any, stated: Stated) -> list[str]:
    from pyreserve.review.valuation import findings  # the first RESERVE_Q should not wait for it

    assumed: Sequence[tuple[str, str]] = ()
    try:
        assumed = stated.triangle(source).assumptions
        line = line_of(source, stated)
        if "p" in stated.extras:
            levels(line.forecast.distribution, stated.extras["p"])
        lines = findings.check(line.projections, data_checks.as_text([line.spec]))
        if stated.recipe.model.is_sampled and line.forecast.triangle.premium is None:
            lines.append('Note: RESERVE_LOSS_RATIO needs a pair such as "premium", M2:M11.')
        if previous := line.spec.previous:
            lines += [f"Warning: {text}" for text in previous.warnings(line.spec.triangle)]
        if stated.terms != Terms():
            return [*lines, *_terms_lines(line)]
        return [*lines, *(f"Warning: {text}" for text in findings.open_basis(line.projections))]
    except InputError as error:
        return [f"Error: {error}", *findings.by_topic(assumed)]


def _terms_lines(line: Line) -> list[str]:
    from pyreserve.review.valuation import findings

    warned = [f"Warning: {text}" for text in findings.terms_warnings(line.spec.terms, line.projections)]
    if line.projections.given.is_one_diagonal or line.valuation.why_no_capital():
        return warned
    if line.spec.terms.regime:
        line.margin()  # which raises, if there can be none
    return [*findings.by_topic(findings.valuation_basis(line.valuation, [line.projections])), *warned]


def _several_lines(correlation: Any, given: several_lines.Named) -> list[str]:
    from pyreserve.review.valuation import findings

    review, _ = several_lines_table(correlation, given)
    lines = [f"{line.name}: {text}" for line in review.lines for text in findings.check(line.projections)]
    headline = f"OK: {len(review.lines)} lines, with a {review.spec.dependence.title}"
    between = [check.finding for check in data_checks.between_lines(review.spec.lines) if check.finding]
    between += [f"{line.name}: {text}" for line in review.lines for text in findings.open_basis(line.projections)]
    warned = [f"Warning: {text}" for text in between]
    return [headline, *warned, *findings.by_topic(review.basis), *data_checks.as_text(review.spec.lines), *lines]
