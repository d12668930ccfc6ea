"""What an MDN or a ResMDN shows of its networks."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from pyreserve.forecast.exhibits import Block, Chart, Charts, Exhibit, Figure, Heading, Paragraph, Table
from pyreserve.models.mdn.cells import Backbone
from pyreserve.models.mdn.design import NetworkDesign
from pyreserve.models.mdn.forecast import MdnForecast
from pyreserve.support.arrays import ratio
from pyreserve.support.frames import with_kinds
from pyreserve.triangle.tables import grid

_DESIGN_NAMES = [name.replace("_", " ").capitalize() for name in NetworkDesign._fields]
# The ends of the colour scales: in standard deviations, and as a share of the ccODP's mean.
_LARGE_RESIDUAL, _LARGE_BOOST = 3, 0.5


def networks(forecast: MdnForecast) -> Exhibit:
    blocks = [*_reserves(forecast), *_design(forecast)]
    if forecast.backbone:
        blocks += _boost(forecast, forecast.backbone)
    return Exhibit("Networks", blocks)


def _reserves(forecast: MdnForecast) -> Iterator[Block]:
    name = forecast.triangle.outstanding_name
    yield Heading(f"Each network's {name if name == 'IBNR' else 'reserve'}")
    numbers = list(map(str, range(1, len(forecast.epochs) + 1)))
    frame = pd.DataFrame({"Network": numbers, name: forecast.network_reserves, "Epochs": forecast.epochs})
    yield Table(with_kinds(frame, count=["Epochs"]), "networks", is_only_charted=True)
    yield Charts([Chart("The best estimate is their mean", [name], as_bars=True)])
    drawn = "each cell" if forecast.model.independent else "each simulation, so their disagreement is in the total"
    yield Paragraph(f"A network is drawn for {drawn}.")


def _design(forecast: MdnForecast) -> Iterator[Block]:
    if forecast.design:
        yield Heading("The design, as the search chose it" if forecast.trials else "The design")
        for label, value in zip(_DESIGN_NAMES, forecast.design, strict=True):
            yield Figure(label, value, "plain")
    if forecast.trials:
        yield Heading("The search: each step keeps the design with the least test error")
        rows = [[trial.step, *trial.design, trial.error] for trial in forecast.trials]
        trials = pd.DataFrame(rows, columns=["Step", *_DESIGN_NAMES, "Test error"])
        yield Table(with_kinds(trials, "plain", factor=["Test error"]), "search")


def _boost(forecast: MdnForecast, backbone: Backbone) -> Iterator[Block]:
    triangle, unit = forecast.triangle, forecast.cells.unit
    means, sds = (unit * each.reshape(triangle.shape) for each in (backbone.means, backbone.sds))
    for title, centres in (("The ccODP's residuals", means), ("The networks' residuals", forecast.cell_mean)):
        yield Heading(f"{title}, in the ccODP's standard deviations: red is above the model")
        residuals = ratio(triangle.incrementals - centres, sds, np.nan)
        yield Table(grid(triangle, residuals, "decimal"), heat_limit=_LARGE_RESIDUAL)
    yield Heading("What the networks add to the ccODP's means")
    boost = ratio(forecast.unbounded_cell_mean - means, np.abs(means), np.nan)
    yield Table(grid(triangle, boost, "share"), "boost", heat_limit=_LARGE_BOOST)
