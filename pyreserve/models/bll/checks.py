"""What can go wrong with a last layer, each as a figure beside its limit."""

import math
from typing import NamedTuple

import numpy as np

from pyreserve.arrays import Floats
from pyreserve.models.bll.loading import DEVIATIONS, Loading


class Check(NamedTuple):
    """It fails where the value lies on the wrong side of the limit. The `warning` then says what that means."""

    name: str
    value: float
    limit: float
    warning: str
    is_floor: bool = False

    @property
    def fails(self) -> bool:
        return not (self.value >= self.limit if self.is_floor else self.value <= self.limit)


def collapse(variances: Floats) -> Check:
    """From the epistemic variances of the means, each over its own square."""
    low, high = np.sqrt(np.quantile(variances, [0.05, 0.95]))
    return Check(
        "Collapse: high over low epistemic spread",
        float(high / low),
        1.1,
        "The epistemic variance is nearly the same everywhere, so it does not tell thin data from rich.",
        is_floor=True,
    )


def prior(share: float) -> Check:
    return Check(
        "Prior: its share of the epistemic variance",
        share,
        0.5,
        f"The prior makes up {share:.0%} of the epistemic variance: the data are too few to outweigh it.",
    )


def normality(loading: Loading) -> Check:
    """The limit is a twentieth of the 1.645, with room for three Monte Carlo errors."""
    draws = loading.quantiles
    counted = draws.quantile(0.95)
    return Check(
        "Normality: error in the 1.645",
        abs(counted - loading.loaded) / draws.sd,
        DEVIATIONS / 20 + 4.5 / math.sqrt(draws.size),
        f"The draws' quantiles are not normal: 95% lie below {counted:,.0f}, and not below {loading.loaded:,.0f} as "
        "the loading assumes.",
    )


def tails(residuals: Floats) -> Check:
    """Jarque and Bera's statistic. With few cells it is far from chi-squared, so the limit is a simulated 1% point."""
    scores = (residuals - residuals.mean()) / residuals.std()
    statistic = len(scores) * ((scores**3).mean() ** 2 / 6 + ((scores**4).mean() - 3) ** 2 / 24)
    return Check(
        "Residuals: Jarque-Bera statistic",
        float(statistic),
        12.5,
        "The residuals are skewed or heavy-tailed, but the model's noise is normal. Its tail may be too thin.",
    )
