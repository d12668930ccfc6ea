"""What `pyreserve run` prints: tables as text, or one JSON object."""

import math
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

from pyreserve import findings, tables
from pyreserve.errors import UnavailableError
from pyreserve.risk import margins
from pyreserve.risk import tables as risk_tables
from pyreserve.risk.regulation import REGIMES
from pyreserve.risk.valuation import Line

JSON_FORMAT = 1


def aligned(rows: Sequence[Sequence[str]]) -> str:
    """Labels to the left, and all else to the right."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    lines = ([row[0].ljust(widths[0]), *map(str.rjust, row[1:], widths[1:])] for row in rows)
    return "\n".join("  ".join(line).rstrip() for line in lines)


def as_text(line: Line) -> str:
    decimals = tables.decimals(line.triangle)

    def shown(heading: str, value: Any) -> str:
        if isinstance(value, str):
            return value
        if math.isnan(value):
            return ""
        return f"{value:.1%}" if tables.style_of(heading) == "share" else f"{value:z,.{decimals}f}"

    frames = [tables.by_origin(line.forecast), tables.quantiles(line.forecast)]
    if not line.why_no_capital():
        frames += [risk_tables.scrs(line).dropna(subset="Amount"), risk_tables.all_margins(line)]
    rows = (tables.as_rows(frame, "") for frame in frames)
    return "\n\n".join(aligned([head, *(list(map(shown, head, row)) for row in body)]) for head, *body in rows)


def as_json(line: Line) -> dict[str, Any]:
    forecast, triangle, total = line.forecast, line.triangle, line.forecast.distribution
    origins = zip(triangle.origins, triangle.latest_diagonal, forecast.origin_best_estimates, strict=True)
    result = {
        "format": JSON_FORMAT,
        "method": forecast.method,
        "options": {**forecast.settings, "seed": forecast.seed},
        "basis": triangle.basis,
        "measure": triangle.outstanding_name,
        "chain_ladder": line.chain_ladder_reserve,
        "best_estimate": forecast.best_estimate,
        "mean": total.mean,
        "sd": total.sd,
        "quantiles": {str(p): total.quantile(p) for p in tables.LEVELS},
        "monte_carlo_errors": {str(p): total.quantile_error(p) for p in tables.LEVELS},
        "origins": [{"origin": name, "latest": latest, "best_estimate": best} for name, latest, best in origins],
        "assumptions": findings.by_topic(findings.assumptions(forecast)),
        "warnings": findings.line_warnings(line),
    }
    if not line.why_no_capital():
        scrs = {}
        for name in risk_tables.SCR_LABELS:
            with suppress(UnavailableError):
                scrs[name] = line.figure(name)
        by_regime = {name: margins.margin(line, name) for name in REGIMES}
        result |= {"terms": line.terms.settings, "present_value": line.present_value, "scr": scrs, "margins": by_regime}
    return result
