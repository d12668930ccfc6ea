"""The Bayesian workflow's forecast of next year's loss ratio, from a projection's selected ultimates.

It is the paper's stack of a random walk and a mean-reverting process, on its shipped priors. It sees no rate change,
level or trend. It is a challenge to the loss ratio of a premium provision, and is never used in its place.
"""

from typing import NamedTuple

import numpy as np

from pyreserve.judgement.future_cover import whole_ultimates
from pyreserve.judgement.projection import Projection
from pyreserve.models.bayes import Bayes
from pyreserve.models.inference.convergence import Convergence
from pyreserve.models.sampled import loss_ratios, priors
from pyreserve.support.arrays import random_stream
from pyreserve.support.errors import UnavailableError

LEVELS = (0.1, 0.9)
_STREAM, _DRAWS = 2**31 + 1, 4000  # no chunk of a forecast has that stream


class NextLossRatio(NamedTuple):
    """With the quantiles at LEVELS of the outcome."""

    mean: float
    low: float
    high: float


def next_loss_ratio(projection: Projection) -> NextLossRatio:
    """Of the origins of the year after the triangle's last."""
    triangle, forecast = projection.given, projection.forecast
    if triangle.premium is None:
        raise UnavailableError("A forecast of loss ratios needs premium.")
    ultimates, ahead = whole_ultimates(projection), 12 // triangle.origin_months
    is_used = (triangle.premium > 0) & (ultimates > 0) & (np.arange(len(ultimates)) >= triangle.has_prior_row)
    sds = np.array([each.sd for each in forecast.origin_distributions()]) / projection.earned
    seen = loss_ratios.of_ultimates(ultimates, sds, triangle, is_used, ahead)
    *arrays, figures = forecast.keep(
        "Forecasting next year's loss ratio",
        lambda: loss_ratios.sampled(
            seen, priors.resolved(Bayes().priors), random_stream(forecast.seed, _STREAM), _DRAWS
        ),
        is_slow=True,
        given=b"".join(each.tobytes() for each in (seen.mean, seen.sd, seen.premium)),
    )
    found = loss_ratios.LossRatios._make([*arrays, Convergence.restored(figures)])
    if not found.convergence.is_reached:
        raise UnavailableError("The Bayesian forecast of the loss ratio has not converged.")
    draws = found.stacked[-ahead:].mean(axis=0)
    return NextLossRatio(float(draws.mean()), *np.quantile(draws, LEVELS).tolist())
