"""A Bayesian chain ladder with a generalised Bondy tail.

N. Haines, C. Goold and J. M. Shoun (2024), A Bayesian workflow for securitizing casualty insurance risk,
arXiv:2407.14666.
"""

from dataclasses import dataclass, replace

from pyreserve.models.bayes.development import Development, Windows
from pyreserve.models.sampled import priors as prior_sets
from pyreserve.models.sampled.forecast import SampledForecast
from pyreserve.models.sampled.model import SampledModel
from pyreserve.support import options
from pyreserve.support.arrays import Floats
from pyreserve.support.errors import InputError
from pyreserve.support.options import option
from pyreserve.triangle import Triangle
from pyreserve.triangle.horizon import ages, extended

_development = options.Optional(options.Integer(2, 600))


@dataclass(frozen=True)
class Bayes(SampledModel):
    name = "bayes"
    title = "Bayesian chain ladder with a Bondy tail"
    description = (
        "Lognormal link ratios, with a factor for each early development and a generalised Bondy curve for the later "
        "ones, which can run past the triangle's edge. Its best estimate is the posterior mean."
    )
    reference = "Haines, Goold and Shoun (2024), arXiv:2407.14666."

    cutoff: int | None = option(
        None, _development, "The last development with a factor of its own, counting from 1. Default: that at 6 years."
    )
    window_start: int | None = option(
        None, _development, "The first development that the tail is fitted to. Default: the first after 3 years."
    )
    window_end: int | None = option(None, _development, "The last that it is fitted to. Default: the triangle's last.")
    horizon: int | None = option(
        None, _development, "The development to project to, past the triangle's edge. Default: its last, with no tail."
    )

    def fit(self, triangle: Triangle, seed: int) -> SampledForecast:
        if self.horizon and self.horizon < triangle.edge:
            raise InputError(f"horizon counts developments from 1, so it must be at least {triangle.edge}.")
        return super().fit(extended(triangle, self.horizon or triangle.edge), seed)

    def within(self, triangle: Triangle) -> "Bayes":
        last = max(triangle.edge, 2)
        end = min(self.window_end or last, last)
        start = self.window_start if (self.window_start or end) < end else None
        return replace(
            self, cutoff=self.cutoff and min(self.cutoff, last), window_start=start, window_end=end, horizon=None
        )

    def windows(self, triangle: Triangle) -> Windows:
        last, years = triangle.edge, ages(triangle)
        for name in ("cutoff", "window_start", "window_end"):
            if (getattr(self, name) or 0) > last:
                raise InputError(f"{name} counts developments from 1, and this triangle has only {last}.")
        end = self.window_end or last
        start = self.window_start or max(min(int((years <= 3).sum()) + 1, end - 2), 2)
        if self.window_start and start >= end:
            raise InputError(f"window_start must come before the window's end, which is {end}.")
        return Windows(self.cutoff or min(max(int((years <= 6).sum()), 2), last), start, end)

    def structure(self, triangle: Triangle, amounts: Floats, unit: float) -> Development:
        priors = prior_sets.resolved(self.priors)
        return Development(triangle, amounts, self.windows(triangle), priors, prior_sets.base_name(self.priors))
