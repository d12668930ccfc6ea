"""The body and the tail together, as a model of one triangle."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from pyreserve.models.bayes.links import Body, BondyTail, Links, positive_normal
from pyreserve.models.inference import mcmc
from pyreserve.models.sampled import track_record
from pyreserve.models.sampled.priors import POWER, Prior
from pyreserve.models.sampled.structure import Structure
from pyreserve.support.arrays import Floats, Ints, ratio
from pyreserve.support.errors import InputError
from pyreserve.support.finding import Finding
from pyreserve.triangle import Triangle
from pyreserve.triangle.horizon import ages

BODY = ("body_level", "body_slope")
TAIL = ("tail_decay", "tail_level", "tail_slope", "tail_size")
_LEAST_FALL = 0.005


class Windows(NamedTuple):
    """Developments, counted from 1: the paper's tau and its two rhos."""

    cutoff: int
    start: int
    end: int


class Development(Structure):
    """The parameters are `BODY`, `TAIL`, then the body's log factors. `base` names the priors' set."""

    accumulates = True

    def __init__(
        self, triangle: Triangle, amounts: Floats, windows: Windows, priors: dict[str, Prior], base: str
    ) -> None:
        super().__init__(triangle, amounts)
        self.windows, self.base = windows, base
        self.power = priors[POWER].mean
        self.links = links = Links.of(amounts, ages(triangle), triangle.development_months / 12, self.power)
        self.priors = {
            name: prior for name, prior in priors.items() if name.startswith((POWER, "factor", "body_", "tail_"))
        }
        self.fitted = np.pad(~np.isnan(amounts[:, 1:] + amounts[:, :-1]), ((0, 0), (1, 0)))
        lags = range(2, windows.cutoff + 1)
        self._check(lags)
        usual = Prior(priors["factor"].mean * links.length, priors["factor"].sd)
        factors = [priors.get(f"factor_{lag}", usual) for lag in lags]
        self.body = Body(links.between(2, windows.cutoff), [priors[name] for name in BODY], factors)
        self.tail = BondyTail(links.between(*windows[1:]), [priors[name] for name in TAIL[:3]], priors["tail_size"])
        self.names = [*BODY, *TAIL, *(f"factor_{lag}" for lag in lags)]

    def _check(self, lags: range) -> None:
        triangle = self.triangle
        for name in self.priors:
            if name.startswith("factor_") and int(name.removeprefix("factor_")) not in lags:
                raise InputError(f"The prior {name} has no use: developments after {lags.stop - 1} follow the tail.")
        for j in (lag - 1 for lag in lags if f"factor_{lag}" not in self.priors):
            if self.projected[:, j].any() and not self.fitted[:, j].any():
                raise InputError(
                    f"There is no factor into development {triangle.developments[j]}: no origin is above zero both "
                    f"there and before. See {triangle.where(int(triangle.observed[:, j].argmax()), j)}."
                )

    def generating(self, amounts: Floats) -> Structure:
        cutoff = self.windows.cutoff
        windows = Windows(cutoff, cutoff + 1, self.triangle.edge)
        return type(self)(self.triangle, amounts, windows, self.priors, self.base)

    def sample(self, random: np.random.Generator, draws: int) -> mcmc.Chains:
        body, tail = (mcmc.sample(part, random, draws) for part in (self.body, self.tail))
        return mcmc.Chains(np.vstack([body.draws, tail.draws]), body.convergence.joined(tail.convergence))

    def complete(self, random: np.random.Generator, draws: Floats, repeats: int = 1) -> Floats:
        draws = draws.repeat(repeats, axis=1)
        return np.vstack([draws, self.tail.sizes(random, draws[2:]), self.body.factors(random, draws[:2])])

    def from_prior(self, random: np.random.Generator, count: int) -> Floats:
        draws = [random.normal(*self.priors[name], count) for name in (*BODY, *TAIL[:3])]
        size = positive_normal(random, *(np.full(count, 1.0 * each) for each in self.tail.size))
        factors = random.normal(self.body.factor_means, self.body.factor_sds, (self.windows.cutoff - 1, count))
        return np.vstack([*draws, size, factors])

    def _link(self, development: int) -> Links:
        return self.links.between(development + 1, development + 1)

    def median(self, parameters: Floats, development: int, origins: Ints, before: Floats) -> Floats:
        if development < self.windows.cutoff:
            return before * np.exp(parameters[5 + development])
        return before * np.exp(np.minimum(parameters[5] * self._link(development).curve(parameters[2]), 100))

    def variance(self, parameters: Floats, development: int, before: Floats) -> Floats:
        level, slope = parameters[:2] if development < self.windows.cutoff else parameters[3:5]
        scale = np.exp(self._link(development).log_scale(level, slope))
        if development >= self.triangle.edge:  # a variance that rose for ever would swamp the tail
            scale = np.minimum(scale, np.exp(self._link(self.triangle.edge - 1).log_scale(level, slope)))
        return scale * before**self.power if self.power else scale

    def leverage(self, expected: Floats, reached: Ints) -> Floats:
        return ratio(expected[:, -1], expected[np.arange(len(reached)), reached], 1.0)

    @property
    def basis(self) -> str:
        cutoff, start, end = (self.triangle.developments[lag - 1] for lag in self.windows)
        return (
            f"Each development up to {cutoff} has its own factor, shown as a log. Any later one follows the tail, "
            f"which is fitted to developments {start} to {end}: its size is log omega, and its decay the logit of beta."
        )

    def warnings(self) -> Iterator[Finding]:
        triangle, tail = self.triangle, self.tail.links
        if self.projected[:, self.windows.cutoff :].any():
            if np.count_nonzero(tail.counts) < 3:
                yield Finding(
                    "tail_from_prior",
                    "The tail is fitted to fewer than three developments, so its decay comes largely from the prior.",
                )
            later = self.links.means[min(self.windows.start - 2, self.windows.cutoff - 1) :]
            if (falls := -float(np.minimum(later, 0).sum())) > _LEAST_FALL:
                yield (
                    Finding(
                        "late_falls",
                        f"Some late developments fall, by {falls:.1%} in all, but a Bondy tail can only rise. So the "
                        "result may be too high: try a later cutoff.",
                    )
                )
        last = triangle.edge
        if last < triangle.shape[1] and triangle.calendar[0, last - 1] < triangle.valuation:
            yield (
                Finding(
                    "tail_partly_paid",
                    f"The oldest origins passed development {triangle.developments[last - 1]} before the "
                    "valuation date. All of their tail counts as still to come, though part of it may have been "
                    "paid.",
                )
            )
        if triangle.basis != "paid":
            yield Finding(
                "priors_for_paid",
                "The shipped priors are for paid amounts. Learn a set from incurred triangles with pyreserve priors.",
            )
        yield from (Finding("poor_track_record", text) for text in track_record.of_reserves(self.base))
