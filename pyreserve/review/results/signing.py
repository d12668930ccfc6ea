"""From a fitted review to the Results that its record keeps."""

import math
from collections.abc import Iterable
from contextlib import suppress

import pandas as pd

from pyreserve.forecast import Forecast
from pyreserve.review.record.results import Figures, Results, ResultTable
from pyreserve.review.results.catalogue import RESULTS, result
from pyreserve.review.returns.kept import kept_for_returns
from pyreserve.review.spec.history import Amounts, Past
from pyreserve.review.valuation.line import Line
from pyreserve.review.valuation.review import Review
from pyreserve.review.year.books import Books
from pyreserve.review.year.ledger import Span
from pyreserve.support.arrays import Floats
from pyreserve.support.dates import month_end
from pyreserve.support.errors import InputError
from pyreserve.support.frames import as_rows
from pyreserve.triangle.basis import Side


def results_of(review: Review) -> Results:
    """Every result that these inputs have. Of each line, it leaves out those that take further fits or simulations."""
    of_each_line = [name for name, each in RESULTS.items() if each.is_kept_by_line]
    books, pasts = Books.of(review), zip(review.lines, kept_for_returns(review), strict=True)
    every = [*(as_past(line)._replace(**kept) for line, kept in pasts), *(past for _, past in review.spec.closed)]
    months = books.months_of(Span.YEAR)
    every = [past._replace(accounts=own, months=months) for past, own in zip(every, books.as_stored(), strict=True)]
    return Results(
        _figures(review, RESULTS),
        tuple(_figures(line, of_each_line) for line in review.lines),
        tuple(every[: len(review.lines)]),
        tuple(every[len(review.lines) :]),
        review.spec.year_opening if books.has_earlier_quarters else review.spec.previous,
    )


def _figures(subject: Review | Line, names: Iterable[str]) -> Figures:
    amounts, tables = {}, {}
    for name in names:
        with suppress(InputError):  # whoever asks for that figure is told why there is none
            value = result(name, subject)
            if isinstance(value, pd.DataFrame):
                tables[name] = ResultTable.of(as_rows(value, None))
            elif isinstance(value, float) and math.isfinite(value):
                amounts[name] = float(value)
    return Figures(amounts, tables, subject.warnings)


def as_past(line: Line) -> Past:
    """What later valuations keep of this one."""

    def amounts(values: Floats) -> Amounts:
        return tuple(values.tolist())

    def ultimates(forecast: Forecast) -> Amounts:
        return amounts(forecast.triangle.latest_diagonal + forecast.origin_best_estimates)

    given, gross, net = line.projections.given, line.projections.gross, line.projections.net
    month = line.spec.valuation_month
    date = "" if month is None else month_end(month).isoformat()
    past = Past(date, given.origins, amounts(given.latest_diagonal), ultimates(gross.forecast))
    past = past._replace(exchange_rate=line.exchange_rate)
    if given.incurred is not None:
        past = past._replace(incurred=amounts(given.latest_of(given.incurred)))
    if net:
        net_paid = amounts(net.forecast.triangle.latest_diagonal)
        past = past._replace(net_paid=net_paid, net_ultimates=ultimates(net.forecast))
    if given.basis != "paid":
        return past
    flows = line.valuation.cash_flows
    provisions, net_provisions = (amounts(flows.present_values(side)[:-1]) for side in (Side.GROSS, Side.NET))
    return past._replace(provisions=provisions, net_provisions=net_provisions if net else None)
