"""What can go wrong with a last layer, each as a figure beside its limit."""

import math
from typing import NamedTuple

import numpy as np

from pyreserve.models.bll.loading import DEVIATIONS, UncertaintyLoading
from pyreserve.support.arrays import Floats
from pyreserve.support.text import listed

MOST_WIDTH_RATIO = 2


class FitCheck(NamedTuple):
    """It fails where the value lies on the wrong side of the limit. The `warning` then says what that means."""

    name: str
    value: float
    limit: float
    warning: str
    is_floor: bool = False

    @property
    def fails(self) -> bool:
        return not (self.value >= self.limit if self.is_floor else self.value <= self.limit)


def collapse(variances: Floats) -> FitCheck:
    """From the epistemic variances of the means, each over its own square."""
    low, high = np.sqrt(np.quantile(variances, [0.05, 0.95]))
    return FitCheck(
        "Collapse: high over low epistemic spread",
        float(high / low),
        1.1,
        "The epistemic variance is nearly the same everywhere, so it does not tell thin data from rich.",
        is_floor=True,
    )


def prior(share: float) -> FitCheck:
    return FitCheck(
        "Prior: its share of the epistemic variance",
        share,
        0.5,
        f"The prior makes up {share:.0%} of the epistemic variance: the data are too few to outweigh it.",
    )


def learning(ratio: float) -> FitCheck:
    """From a typical row's posterior standard deviation over its prior one."""
    warning = f"The data leave {ratio:.0%} of the prior's spread: they are too few to outweigh it. Try other priors."
    return FitCheck("Prior: posterior over prior spread", ratio, 0.5, warning)


def normality(loading: UncertaintyLoading) -> list[FitCheck]:
    """The limit is a twentieth of the 1.645, with room for three Monte Carlo errors. A point has no shape to check."""
    draws = loading.quantiles
    if not np.ptp(draws.draws):
        return []
    counted, limit = draws.quantile(0.95), DEVIATIONS / 20 + 4.5 / math.sqrt(draws.size)
    warning = (
        f"The draws' quantiles are not normal: 95% lie below {counted:,.0f}, and not below {loading.loaded:,.0f} as "
        "the loading assumes."
    )
    return [FitCheck("Normality: error in the 1.645", abs(counted - loading.loaded) / draws.sd, limit, warning)]


def total(epistemic_cv: float, skew: float) -> list[FitCheck]:
    """Of the two approximations to a portfolio's total."""
    vague = "The portfolio's mean is too uncertain for a normal posterior, so the loading may be too low."
    few = "The portfolio has too few claims for the shifted gamma to give its quantiles."
    return [FitCheck("Total: epistemic CV", epistemic_cv, 0.25, vague), FitCheck("Total: skewness", skew, 2, few)]


def proportion(errors: Floats, exposure: Floats) -> list[FitCheck]:
    """A score test of the errors against the exposure, which assumes nothing of their variance."""
    if not np.ptp(exposure):
        return []
    terms = errors * (exposure - np.average(exposure, weights=exposure))
    warning = "The response is not in proportion to the exposure, as the model assumes. Name that as a feature too."
    return [
        FitCheck("Exposure: trend in the errors, in SDs", float(abs(terms.sum()) / np.linalg.norm(terms)), 3, warning)
    ]


def coverage(by: str, shares: Floats, errors: Floats, p: float) -> FitCheck:
    shortfalls = (p - shares) / errors
    worst = int(shortfalls.argmax())
    warning = (
        f"In decile {worst + 1} by {by}, the {p:.1%} intervals cover only {shares[worst]:.1%} of the test rows. "
        "They are right on average, but not there. Another power may even them out."
    )
    return FitCheck(f"Coverage by {by}: shortfall, in SDs", float(shortfalls[worst]), 3, warning)


def widths(segments: list[str], ratios: Floats) -> FitCheck:
    flagged = [name for name, each in zip(segments, ratios, strict=True) if each > MOST_WIDTH_RATIO]
    warning = f"The model knows little where the conformal intervals are no wider, so doubt them in {listed(flagged)}."
    return FitCheck("Widths: highest epistemic over conformal", float(ratios.max()), MOST_WIDTH_RATIO, warning)


def tails(residuals: Floats) -> FitCheck:
    """Jarque and Bera's statistic. With few cells it is far from chi-squared, so the limit is a simulated 1% point."""
    scores = (residuals - residuals.mean()) / residuals.std()
    statistic = len(scores) * ((scores**3).mean() ** 2 / 6 + ((scores**4).mean() - 3) ** 2 / 24)
    return FitCheck(
        "Residuals: Jarque-Bera statistic",
        float(statistic),
        12.5,
        "The residuals are skewed or heavy-tailed, but the model's noise is normal. Its tail may be too thin.",
    )
