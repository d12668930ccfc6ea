"""What the last layer shows of its fit, in a submission and in the workbook for a table."""

from collections.abc import Iterator, Sequence

import numpy as np

from pyreserve.forecast.exhibits import Block, Chart, Charts, Exhibit, Figure, Heading, Paragraph, Table
from pyreserve.models.bll import checks, tables
from pyreserve.models.bll.forecast import BllForecast
from pyreserve.models.bll.loading import DEVIATIONS, NEVER_ADD, UncertaintyLoading
from pyreserve.support.arrays import ratio
from pyreserve.triangle.tables import grid

_LOADING = Heading("The last layer's loading for parameter risk")
NO_LOADING = (
    _LOADING,
    Paragraph("There is none: the simulations have been adjusted, so they are not the posterior's."),
)
KINDS_OF_RISK = (
    "Epistemic risk comes from not knowing the parameters, and more data would shrink it. Aleatoric risk is the "
    "claims' own noise. Their variances add, and the share is of that sum."
)
# The end of the colour scale, as a share of the chain ladder's increment.
_LARGE_BOOST = 0.5


def uncertainty(forecast: BllForecast) -> Exhibit:
    triangle, anchor = forecast.triangle, forecast.ladder.fitted_increments
    added = grid(triangle, ratio(forecast.cell_mean - anchor, np.abs(anchor), np.nan), "share")
    blocks: list[Block] = [
        Heading("Epistemic and aleatoric risk over the whole run-off"),
        Table(tables.split(forecast), "uncertainty", has_total=True),
        Paragraph(f"{KINDS_OF_RISK} These are the posterior's, before any bounds. The SCR sheet has the loading."),
        Charts([Chart("Risk by origin", ["Epistemic SD", "Aleatoric SD"])]),
        *(verdicts(forecast.checks) if forecast.checks else ()),
        Heading("What the network adds to the chain ladder's increments"),
        Table(added, "boost", marks=np.where(triangle.future, "projected", ""), heat_limit=_LARGE_BOOST),
        Paragraph("Future cells are in italics."),
    ]
    return Exhibit("Uncertainty", blocks)


def verdicts(found: Sequence[checks.FitCheck]) -> list[Block]:
    frame = tables.verdicts(found)
    marks = np.array([["broken" if each.fails else ""] * (frame.shape[1] - 1) for each in found])
    return [Heading("Checks"), Table(frame, "checks", marks=marks)]


def loading(found: UncertaintyLoading) -> Iterator[Block]:
    yield _LOADING
    yield Paragraph(f"Horizon: {found.horizon}. Each posterior draw gives the total a quantile of its own.", "plain")
    best, plug_in, mean, sd, loaded, amount, *others = (Figure(*row) for row in tables.loading(found).to_numpy())
    yield from (best, plug_in, mean, sd)
    yield loaded._replace(formula=f"{{2}}+{DEVIATIONS}*{{3}}")
    yield amount._replace(formula="{4}-{1}", name="last_layer_loading", is_key=True)
    yield from others
    for check in checks.normality(found):
        if check.fails:
            yield Paragraph(check.warning, "warning")
        else:
            yield Paragraph("The draws' quantiles pass the check for normality.")
    if found.loaded < found.predictive:
        yield Paragraph("The loaded quantile is below the full predictive one, so it is the less prudent.", "warning")
    yield Paragraph(NEVER_ADD)


def beside_capital(found: UncertaintyLoading) -> list[Block]:
    note = (
        "This loading is in no SCR here. It allows for parameter risk in another way than the ultimate view above, "
        "whose figure for known parameters still lets the dispersion vary."
    )
    return [*loading(found), Paragraph(note)]
