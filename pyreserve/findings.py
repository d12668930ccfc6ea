"""What every output says in words about a result: what was assumed, and what to look at."""

from pyreserve.forecast import Forecast
from pyreserve.models import model_class
from pyreserve.validation.mack_tests import calendar_test, correlation_test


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


def status(forecast: Forecast) -> str:
    """What matters most, short enough for one cell."""
    triangle, count = forecast.triangle, len(warnings(forecast))
    verdict = f"OK, with {count} warning{'s' * (count > 1)}" if count else "OK"
    amounts = "cumulative" if triangle.given_cumulative else "incremental"
    label = " (the result is IBNR, with no cash flow, margin or SCR)" if triangle.basis == "incurred" else ""
    size = f"{triangle.shape[0]} origins by {triangle.shape[1]} developments"
    return f"{verdict}: {amounts} {triangle.basis}{label}, {size}"


def notes(forecast: Forecast) -> list[str]:
    warned = (f"Warning: {text}" for text in warnings(forecast))
    return [*warned, *(f"{topic}: {text}" for topic, text in assumptions(forecast))]


def check(forecast: Forecast) -> list[str]:
    return [status(forecast), *notes(forecast)]


def settings_text(forecast: Forecast) -> str:
    """Every option in the form that a formula takes."""
    return "; ".join(f"{name}={value}" for name, value in {**forecast.settings, "seed": forecast.seed}.items())


def assumptions(forecast: Forecast) -> list[tuple[str, str]]:
    triangle = forecast.triangle
    horizon = f"{triangle.outstanding_name} to development {triangle.developments[-1]}, with no tail; undiscounted."
    method = f"{model_class(forecast.method).title}: method={forecast.method}; {settings_text(forecast)}."
    return [*triangle.assumptions, ("Result", horizon), ("Method", method)]
