"""What every output says in words about a result: what was assumed, and what to look at."""

from collections.abc import Iterable
from typing import Any

from pyreserve.forecast import Forecast
from pyreserve.models import model_class
from pyreserve.risk import margins
from pyreserve.risk.ledger import reconcile
from pyreserve.risk.regulation import REGIMES
from pyreserve.risk.terms import RUN_OFFS, SCR_KINDS
from pyreserve.risk.valuation import Line, Valuation
from pyreserve.triangle.notes import listed
from pyreserve.validation.mack_tests import calendar_test, correlation_test

RE_RESERVING = (
    "Each simulation's next twelve months are added to the triangle, and the chain ladder reserves again, whatever the "
    "method. The loss is the rise in its ultimate over what the expected year would give. The loading is all "
    "that comes from not knowing the parameters."
)


def warnings(forecast: Forecast) -> list[str]:
    """The forecast's own, and Mack's tests where they reject at 5%."""
    found = list(forecast.warnings)
    calendar, correlation = calendar_test(forecast.triangle), correlation_test(forecast.triangle)
    if calendar and calendar.p_value < 0.05:
        found.append(
            f"Mack's test finds calendar-period effects (p = {calendar.p_value:.2g}), such as inflation or a change "
            "in settlement. The chain ladder assumes none."
        )
    if correlation and correlation.p_value < 0.05:
        found.append(
            f"Mack's test finds successive link ratios correlated ({correlation.statistic:+.2f}, "
            f"p = {correlation.p_value:.2g}). The chain ladder assumes that they are not."
        )
    return found


def line_warnings(line: Line) -> list[str]:
    return [*warnings(line.forecast), *ledger_warnings(line)]


def ledger_warnings(line: Line) -> list[str]:
    found = []
    if line.terms.ledger is not None:
        names, _, _, difference = reconcile(line.triangle, line.terms.ledger)
        if difference.any():
            worst = int(abs(difference).argmax())
            where = "in total" if worst == len(names) - 1 else f"for origin {names[worst]}"
            found.append(f"The latest diagonal less the ledger is {difference[worst]:,.10g} {where}.")
    return found


def status(forecast: Forecast) -> str:
    """What matters most, short enough for one cell."""
    triangle, count = forecast.triangle, len(warnings(forecast))
    verdict = f"OK, with {count} warning{'s' * (count > 1)}" if count else "OK"
    amounts = "cumulative" if triangle.given_cumulative else "incremental"
    label = " (the result is IBNR, with no cash flow, margin or SCR)" if triangle.basis == "incurred" else ""
    size = f"{triangle.shape[0]} origins by {triangle.edge} developments"
    return f"{verdict}: {amounts} {triangle.basis}{label}, {size}"


def by_topic(found: Iterable[tuple[str, str]]) -> list[str]:
    return [f"{topic}: {text}" for topic, text in found]


def notes(forecast: Forecast) -> list[str]:
    warned = (f"Warning: {text}" for text in warnings(forecast))
    return [*warned, *by_topic(assumptions(forecast))]


def check(forecast: Forecast) -> list[str]:
    return [status(forecast), *notes(forecast)]


def options(forecast: Forecast) -> dict[str, Any]:
    return {"method": forecast.method, **forecast.settings, "seed": forecast.seed}


def assumptions(forecast: Forecast) -> list[tuple[str, str]]:
    triangle = forecast.triangle
    tail = "no tail"
    if triangle.edge < triangle.shape[1]:
        tail = f"a tail after {triangle.developments[triangle.edge - 1]}, which chain-ladder figures leave out"
    horizon = f"{triangle.outstanding_name} to development {triangle.developments[-1]}, with {tail}; undiscounted."
    chosen = {name: value for name, value in options(forecast).items() if value is not None}
    typed = "; ".join(f"{name}={'as given' if isinstance(value, tuple) else value}" for name, value in chosen.items())
    method = f"{model_class(forecast.method).title}: {typed}."
    return [*triangle.assumptions, ("Result", horizon), ("Method", method), *_bounds(forecast)]


def _bounds(forecast: Forecast) -> list[tuple[str, str]]:
    if forecast.limits is None:
        return []
    names = listed([rule.name for rule in forecast.limits.rules])
    broken = int((forecast.limits.gaps(forecast.free.cell_mean) != 0).sum())
    free = float(f"{forecast.free.best_estimate:.6g}")
    effect = f"Without them {broken:,} would break, and the best estimate would be about {free:,.15g}."
    cells = f"The means of {forecast.limits.cells.sum():,} future increments are held by {names}."
    return [("Bounds", f"{cells} {effect if broken else 'The free fit meets them all.'}")]


def in_words(forecast: Forecast) -> tuple[str, str]:
    model = model_class(forecast.method)
    return "In words", f"{model.description} {model.reference}"


def valuation_basis(valuation: Valuation) -> list[tuple[str, str]]:
    terms = valuation.terms
    basis = [("Capital", f"From {SCR_KINDS[terms.scr]}; {terms.discounting}.")]
    if terms.regime:
        regime, cost = REGIMES[terms.regime], terms.cost_of_capital(terms.regime)
        how = f" The SCR runs off {RUN_OFFS[terms.run_off]}, at a cost of {100 * cost.rate:.10g}%." if cost else ""
        overridden = " Its constants are overridden." if cost != regime.cost else ""
        basis.append(
            (
                "Margin",
                f"{regime.title} ({regime.source}), for {margins.scope(valuation, terms.regime)}.{how}{overridden}",
            )
        )
    return basis
