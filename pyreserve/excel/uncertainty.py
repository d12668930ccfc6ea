"""From a formula's or a button's arguments to a last layer. With the option `response`, the range is a table."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

from pyreserve.excel.arguments import line_of
from pyreserve.reading.grid import Range
from pyreserve.review.spec.several_lines import Named
from pyreserve.review.spec.stated import Stated, by_name, coverage_and_level, take
from pyreserve.support import options
from pyreserve.support.errors import InputError
from pyreserve.support.recent import Recent, digest

if TYPE_CHECKING:  # they load pandas and torch
    from pyreserve.models.bll.forecast import BllForecast
    from pyreserve.models.bll.study import Study

SHOWS = ("split", "loading", "table", "checks", "deciles", "epistemic_deciles", "segments")
_EXTRAS = ("p", "scr_level", "show")
_studies = Recent["Study"](300_000_000, lambda study: study.size)


class Asked(NamedTuple):
    """`study` is the fit again, where it is of a table. `p` is the intervals' coverage, and `level` the loading's."""

    fit: "BllForecast | Study"
    study: "Study | None"
    p: float
    level: float
    show: Any


def is_for_table(given: Named) -> bool:
    return any(name.lower() in ("response", "features") and value is not None for name, value in given)


def asked(cells: Any, given: Named, shows: Sequence[str] = ()) -> Asked:
    """`shows` are the choices of the option show, with the default first."""
    others = options.collect(each for each in given if each[0].lower() == "portfolio").get("portfolio")
    stated = by_name(each for each in given if each[0].lower() != "portfolio")
    if (method := str(stated.pop("method", "bll"))).strip().lower() != "bll":
        raise InputError(f"This needs a last layer, so method must be bll, not {options.shown(method)}.")
    if others is not None and not is_for_table(given):
        raise InputError("A portfolio is for a table of policies or claims, which needs response= and features=.")
    extras = take(stated, _EXTRAS)
    p, level = coverage_and_level(extras)
    show = options.Choice(*shows)("show", extras.get("show", shows[0])) if shows else None
    study = _study(cells, others, stated) if is_for_table(given) else None
    return Asked(study or _forecast(cells, stated), study, p, level, show)


def _forecast(cells: Any, given: dict[str, Any]) -> "BllForecast":
    projection = line_of(cells, Stated.of(given | {"method": "bll"}, _EXTRAS)).projections.retained
    return projection.unadjusted("With bounds or judgements the simulations are not the posterior's. Leave them out.")


def _study(cells: Any, others: Any, stated: dict[str, Any]) -> "Study":
    from pyreserve.models.bll.records import TableOptions, naming_the_portfolio
    from pyreserve.models.bll.study import Study
    from pyreserve.reading.listing.table import read_table

    decimal = stated.pop("decimal", None)
    model = TableOptions.of(stated, ("portfolio", "decimal", *_EXTRAS))

    def read(source: Any) -> Any:
        """Never from a file, whose changes no recalculation would follow."""
        return read_table(source if hasattr(source, "columns") else Range.of(source), decimal=decimal)

    def study() -> Study:
        with naming_the_portfolio():
            portfolio = None if others is None else read(others)
        return Study(read(cells), model, portfolio)

    return _studies.get((digest((cells, others, decimal)), model), study)


def check_lines(cells: Any, given: Named) -> list[str]:
    """For RESERVE_CHECK on a table."""
    from pyreserve.models.bll import tables
    from pyreserve.review.valuation import findings  # the first RESERVE_Q should not wait for it

    _, study, p, level, _ = asked(cells, given, SHOWS)
    assert study
    warnings = tables.warnings(study, tables.all_checks(study, study.loading(level), p))
    notes = [*(f"Warning: {text}" for text in warnings), *findings.by_topic(tables.basis(study))]
    return [f"{findings.verdict(warnings)}: a table of {len(study.response):,} rows", *notes]
