"""The volume-weighted chain ladder, on which Mack and ccODP both stand."""

from collections.abc import Iterator

import numpy as np

from pyreserve.forecast import Step
from pyreserve.support.arrays import Floats, Mask, frozen, increments, ratio
from pyreserve.support.errors import InputError
from pyreserve.support.finding import Finding
from pyreserve.support.lazy import lazy
from pyreserve.support.text import listed
from pyreserve.triangle import Triangle
from pyreserve.triangle.core import NEGLIGIBLE


class ChainLadder:
    """Link j takes development j to j + 1. Its factor is the ratio of the two columns' sums over the same origins.

    `weights`, (origins, links), may count some pairs of amounts for more or less. Unless it `is_strict`, a factor that
    is needed and does not exist is taken as 1.
    """

    # Mack's variance of a link ratio falls with its amount to this power.
    alpha = 1

    def __init__(self, triangle: Triangle, weights: Floats | None = None, is_strict: bool = True) -> None:
        self.triangle = triangle
        values = triangle.values_or_zero
        self.negligible = NEGLIGIBLE * float(np.abs(values).max())
        self.pairs: Mask = triangle.observed[:, :-1] & triangle.observed[:, 1:]
        self.before: Floats = np.where(self.pairs, values[:, :-1], 0.0)
        self.after: Floats = np.where(self.pairs, values[:, 1:], 0.0)
        self.weights: Floats = self.pairs.astype(float) if weights is None else weights
        self.volumes = self.snap((self.weights * self.before).sum(axis=0))
        growth = self.snap((self.weights * (self.after - self.before)).sum(axis=0))
        factors = 1 + ratio(growth, self.volumes)

        links = np.arange(len(factors))
        self.latest = self.snap(triangle.latest_diagonal)
        self.needed: Mask = ((triangle.latest_development[:, None] <= links) & (self.latest != 0)[:, None]).any(axis=0)
        self.usable: Mask = np.where(self.volumes == 0, growth == 0, factors > 1e-12) & self.weights.any(axis=0)
        # The chain ladder has no tail: past the edge its factors are 1.
        self.needed[triangle.edge - 1 :], self.usable[triangle.edge - 1 :] = False, True
        if is_strict and (self.needed & ~self.usable).any():
            raise self.refusal(int(np.flatnonzero(self.needed & ~self.usable)[-1]))
        self.factors = frozen(np.where(self.usable, factors, 1.0))

    @property
    def identity(self) -> bytes:
        """Tells apart the selections that it holds."""
        return b""

    @property
    def steps(self) -> list[Step]:
        """What they add to the reserve."""
        return []

    def snap(self, amounts: Floats) -> Floats:
        return np.where(np.abs(amounts) > self.negligible, amounts, 0.0)

    def link_name(self, link: int | np.intp) -> str:
        return f"{self.triangle.developments[link]} to {self.triangle.developments[link + 1]}"

    def refusal(self, link: int | np.intp) -> InputError:
        start = f"There is no chain-ladder factor from development {self.link_name(link)}"
        if not self.pairs[:, link].any():
            return InputError(f"{start}: no origin is observed at both.")
        origin = int(np.abs(self.after - self.before)[:, link].argmax())
        return InputError(
            f"{start}: the amounts sum to {self.volumes[link]:,.6g} and then to {self.after[:, link].sum():,.6g}. "
            f"See {self.triangle.where(origin, int(link) + 1)}."
        )

    @property
    def link_ratios(self) -> Floats:
        """(origins, links), and NaN where there is none."""
        return ratio(self.after, self.snap(self.before), np.nan)

    @lazy
    def to_ultimate(self) -> Floats:
        """For each development, the product of the later factors."""
        return np.append(np.cumprod(self.factors[::-1])[::-1], 1.0)

    @lazy
    def ultimates(self) -> Floats:
        return self.latest * self.to_ultimate[self.triangle.latest_development]

    @lazy
    def reserves(self) -> Floats:
        return self.ultimates - self.latest

    @lazy
    def fitted(self) -> Floats:
        """Cumulative amounts run forwards and backwards from the latest diagonal. Zero before an unusable link."""
        developed = np.cumprod(np.append(self.usable, True)[::-1])[::-1] / self.to_ultimate
        return self.ultimates[:, None] * developed

    @lazy
    def fitted_increments(self) -> Floats:
        return frozen(self.snap(increments(self.fitted)))

    @property
    def entering(self) -> Floats:
        """The amount that is expected to go into each future link, (origins, links)."""
        return np.where(self.triangle.future[:, 1:], self.fitted[:, :-1], 0.0)

    def warnings(self, is_adjusted: Mask | None = None, are_certain: bool = True) -> Iterator[Finding]:
        """`is_adjusted` marks the origins whose level does not come from their own amounts, and `are_certain` says that
        a factor without data stays at 1."""
        triangle = self.triangle
        is_empty = (self.latest == 0) & (triangle.latest_development < triangle.shape[1] - 1)
        is_empty[0] &= not triangle.has_prior_row
        empty = np.flatnonzero(is_empty if is_adjusted is None else is_empty & ~is_adjusted)
        if len(empty):
            places = listed([triangle.where(i, triangle.latest_development[i]) for i in empty[::-1]], most=3)
            yield Finding(
                "latest_is_zero", f"The latest amount is zero at {places}, so the chain ladder reserves nothing there."
            )
        if len(unseen := np.flatnonzero(self.needed & (self.volumes == 0))):
            yield Finding(
                "link_unseen",
                f"No origin with any amount has gone from development {listed([self.link_name(j) for j in unseen])}. "
                + (
                    "Those factors are taken as 1 with no uncertainty, so later development is missing from the result."
                    if are_certain
                    else "Those factors come from a curve through the others."
                ),
            )
