"""From options to the spec for several lines. An option named "motor.segment" is that line's alone."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from pyreserve.models import DEFAULT_METHOD, model_class
from pyreserve.reading.correlation import as_matrix, line_key, read_matrix
from pyreserve.reading.grid import Range
from pyreserve.reading.triangles import is_triangle
from pyreserve.review.spec.changes import read_scenarios
from pyreserve.review.spec.data_checks import check_one_unit
from pyreserve.review.spec.fields import REVIEW_FIELDS, overridden, takes_range, unless_replaced
from pyreserve.review.spec.specs import LineSpec, ReviewSpec
from pyreserve.review.spec.stated import Stated, by_name, take
from pyreserve.risk.dependence import Dependence, by_segment
from pyreserve.risk.terms import LINE_TERMS, Terms
from pyreserve.support.errors import InputError, naming
from pyreserve.support.options import did_you_mean

Named = Sequence[tuple[str, Any]]


def is_line(name: str, value: Any) -> bool:
    """A triangle, or a block of cells, under a name that is not an option's."""
    if takes_range(name) or name.lower() in REVIEW_FIELDS or isinstance(value, str | float | int | None):
        return False
    if is_triangle(value):
        return True
    rows = Range.of(value).cells()
    return len(rows) > 1 and len(rows[0]) > 1


def spec_of_pairs(correlation: Any, given: Named, extras: Sequence[str] = ()) -> tuple[ReviewSpec, dict[str, Any]]:
    """From a formula's or a button's lines and options, all given by name. Returns the caller's own extras too."""
    sources = [(name, value) for name, value in given if is_line(name, value)]
    names = [name for name, _ in sources]
    if len(names) < 2 or not _are_distinct(names):
        raise InputError('Give two or more lines, each with a name of its own: "Motor", B2:K11, "Fire", B15:K24.')
    shared = by_name((name, value) for name, value in given if not is_line(name, value))
    own = take_by_line(shared, names)
    extra, of_review = take(shared, extras), take(shared, (*REVIEW_FIELDS, "previous"))
    terms, lines = Terms(**take(shared, Terms.option_names())), []
    for name, source in sources:
        with naming(name):
            its_terms = _line_terms(terms, take(own[name], LINE_TERMS))
            lines.append(replace(Stated.of(shared | own[name]).spec(source, name), terms=its_terms))
    return _together(lines, terms, correlation, of_review), extra


def spec_of_lines(lines: Sequence[LineSpec], correlation: Any, given: Mapping[str, Any]) -> ReviewSpec:
    """From lines that each have terms of their own. Those for the whole must agree, or be given here."""
    rest = dict(given)
    of_review, stated = take(rest, (*REVIEW_FIELDS, "previous")), take(rest, Terms.option_names())
    if rest:
        name = next(iter(rest))
        advice = did_you_mean(name, (*REVIEW_FIELDS, "previous", *Terms.option_names()))
        raise InputError(f'A Review takes no "{name}". {advice or "Give any option of a fit to its Lines."}')
    if len(lines) == 1:
        terms = Terms(**overridden(lines[0].terms.stated, stated))
        return _together([replace(lines[0], terms=terms)], terms, 1 if correlation is None else correlation, of_review)
    if not _are_distinct([line.name for line in lines]):
        raise InputError('Each of several lines needs a name of its own, as in Line(triangle, name="Motor").')
    if correlation is None:
        raise InputError('Several lines need a correlation: one number, a matrix, "calibrated" or "solvency2".')
    terms = Terms(**_agreed(lines, stated) | stated)
    rebased = []
    for line in lines:
        own = {name: value for name, value in line.terms.stated.items() if name in LINE_TERMS}
        rebased.append(replace(line, terms=_line_terms(terms, own)))
    return _together(rebased, terms, correlation, of_review)


def _are_distinct(names: Sequence[str]) -> bool:
    return all(names) and len(set(map(line_key, names))) == len(names)


def take_by_line(shared: dict[str, Any], names: Sequence[str]) -> dict[str, dict[str, Any]]:
    """Removes the options that are one line's, and returns them by line."""
    by_key = {line_key(name): name for name in names}
    own: dict[str, dict[str, Any]] = {name: {} for name in names}
    for name in [name for name in shared if "." in name]:
        line, _, option = name.rpartition(".")
        if line_key(line) not in by_key:
            raise InputError(f'The option "{name}" is for no line. The lines are {", ".join(names)}.')
        if option in Terms.option_names() and option not in LINE_TERMS:
            raise InputError(f"{option} holds for the whole, so it cannot be given for one line.")
        own[by_key[line_key(line)]][option] = shared.pop(name)
    return own


def _agreed(lines: Sequence[LineSpec], stated: Mapping[str, Any]) -> dict[str, Any]:
    """The terms for the whole that the lines have, other than those that are stated anew."""
    first, *others = (
        {name: value for name, value in unless_replaced(line.terms.stated, stated).items() if name not in LINE_TERMS}
        for line in lines
    )
    for line, terms in zip(lines[1:], others, strict=True):
        if differing := [name for name in first | terms if first.get(name) != terms.get(name)]:
            raise InputError(
                f"{differing[0]} holds for the whole review, but {lines[0].name} and {line.name} differ in it. Give "
                "it to the Review, or the same to every line."
            )
    if "other_scr" in first:
        raise InputError("other_scr is counted once for the whole, so give it to the Review.")
    return first


def _line_terms(terms: Terms, own: Mapping[str, Any]) -> Terms:
    """Other risks' SCR is counted once, for the whole."""
    return replace(terms.without("other_scr", "ledger"), **own)


def _together(lines: Sequence[LineSpec], terms: Terms, correlation: Any, given: Mapping[str, Any]) -> ReviewSpec:
    rest, names = dict(given), [line.name for line in lines]
    check_one_unit(lines)
    standard, last = rest.pop("standard_correlation", None), rest.pop("previous", None)
    figures, scenarios = None, read_scenarios(rest.pop("scenarios", None))
    if last is not None:
        lines, figures = _with_previous(lines, last)
    words = [[cell.text.lower() for cell in row] for row in Range.of(as_matrix(correlation)).cells()]
    if words == [["solvency2"]]:
        matrix = by_segment({line.name: line.terms for line in lines})
    elif words == [[DEFAULT_METHOD]]:
        matrix = read_matrix(model_class(DEFAULT_METHOD)().correlation(), names)
    else:
        matrix = read_matrix(correlation, names)
    standard_matrix = None if standard is None else read_matrix(standard, names)
    return ReviewSpec(tuple(lines), terms, matrix, Dependence(**rest), standard_matrix, figures, scenarios=scenarios)


def _with_previous(lines: Sequence[LineSpec], given: Any) -> tuple[list[LineSpec], dict[str, float] | None]:
    """Each line with its own previous valuation; and last period's figures for the whole."""
    from pyreserve.review.record.signed import Signed  # the first formula should not wait for it

    last = Signed.of(given)
    if len(lines) == 1:
        return [last.before(lines[0])], None
    if not any(last.has(line.name) for line in lines):
        raise InputError("previous has none of these lines.")
    found = [last.before(line) if last.has(line.name) else line for line in lines]
    return found, last.figures
