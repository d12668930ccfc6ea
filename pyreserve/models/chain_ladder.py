"""The volume-weighted chain ladder, on which Mack and ccODP both stand."""

from collections.abc import Iterator

import numpy as np

from pyreserve.forecast import Step
from pyreserve.support.arrays import Floats, Mask, frozen, increments, later_products, ratio
from pyreserve.support.errors import InputError
from pyreserve.support.finding import Finding
from pyreserve.support.lazy import lazy
from pyreserve.support.text import listed
from pyreserve.triangle import Triangle
from pyreserve.triangle.core import NEGLIGIBLE
from pyreserve.triangle.stack import Findings, Stack


class Ladder:
    """Link j takes development j to j + 1. Its factor is the ratio of the two columns' sums over the same origins.

    `values` are the `values_or_zero` of a stack, or of its only triangle. Every array has the same first axes as they.
    `weights`, (origins, links), may count some pairs of amounts for more or less. A factor that does not exist is 1.
    """

    # Mack's variance of a link ratio falls with its amount to this power.
    alpha = 1

    def __init__(self, stack: Stack, values: Floats, weights: Floats | None = None) -> None:
        self.stack, like = stack, stack.like
        self.negligible = NEGLIGIBLE * np.abs(values).max(axis=(-2, -1))
        self.pairs: Mask = like.observed[:, :-1] & like.observed[:, 1:]
        self.before: Floats = np.where(self.pairs, values[..., :-1], 0.0)
        self.after: Floats = np.where(self.pairs, values[..., 1:], 0.0)
        self.weights: Floats = self.pairs.astype(float) if weights is None else weights
        self.volumes = self.snap((self.weights * self.before).sum(axis=-2))
        growth = self.snap((self.weights * (self.after - self.before)).sum(axis=-2))
        factors = 1 + ratio(growth, self.volumes)

        self.latest = self.snap(like.latest_of(values))
        self.needed: Mask = np.asarray((like.future[:, 1:] & (self.latest != 0)[..., None]).any(axis=-2))
        self.usable: Mask = np.where(self.volumes == 0, growth == 0, factors > 1e-12) & self.weights.any(axis=0)
        # The chain ladder has no tail: past the edge its factors are 1.
        self.needed[..., like.edge - 1 :], self.usable[..., like.edge - 1 :] = False, True
        self.factors = frozen(np.where(self.usable, factors, 1.0))

    def snap(self, amounts: Floats) -> Floats:
        # Transposed, the triangles lie along the last axis, where each meets its own limit.
        return np.where((self.negligible < np.abs(amounts).T).T, amounts, 0.0)

    def link_name(self, link: int | np.intp) -> str:
        return f"{self.stack.like.developments[link]} to {self.stack.like.developments[link + 1]}"

    def refusals(self) -> dict[int, InputError]:
        """Of the triangles that need a factor that does not exist, by their places in the stack."""
        return {k: self.refusal(links[-1], k) for k, links in self.stack.marked(self.needed & ~self.usable)}

    def refusal(self, link: int | np.intp, k: int = 0) -> InputError:
        start = f"There is no chain-ladder factor from development {self.link_name(link)}"
        if not self.pairs[:, link].any():
            return InputError(f"{start}: no origin is observed at both.")
        before, after = (each[..., link].reshape(len(self.stack), -1)[k] for each in (self.before, self.after))
        origin = int(np.abs(after - before).argmax())
        return InputError(
            f"{start}: the amounts sum to {self.volumes[..., link].flat[k]:,.6g} and then to {after.sum():,.6g}. "
            f"See {self.stack.where(k, origin, int(link) + 1)}."
        )

    @property
    def link_ratios(self) -> Floats:
        """(origins, links), and NaN where there is none."""
        return ratio(self.after, self.snap(self.before), np.nan)

    @lazy
    def to_ultimate(self) -> Floats:
        """For each development, the product of the later factors."""
        return later_products(self.factors)

    @lazy
    def ultimates(self) -> Floats:
        return self.latest * self.to_ultimate.take(self.stack.like.latest_development, axis=-1)

    @lazy
    def reserves(self) -> Floats:
        return self.ultimates - self.latest

    @lazy
    def fitted(self) -> Floats:
        """Cumulative amounts run forwards and backwards from the latest diagonal. Zero before an unusable link."""
        developed = later_products(self.usable) / self.to_ultimate
        return self.ultimates[..., None] * developed[..., None, :]

    @lazy
    def fitted_increments(self) -> Floats:
        return frozen(self.snap(increments(self.fitted)))

    @property
    def entering(self) -> Floats:
        """The amount that is expected to go into each future link, (origins, links)."""
        return np.where(self.stack.like.future[:, 1:], self.fitted[..., :-1], 0.0)

    def findings(self, is_adjusted: Mask | None = None, are_certain: bool = True) -> Findings:
        """`is_adjusted` marks the origins whose level does not come from their own amounts, and `are_certain` says that
        a factor without data stays at 1."""
        stack, like = self.stack, self.stack.like
        is_empty = (self.latest == 0) & (like.latest_development < like.shape[1] - 1)
        is_empty[..., 0] &= not like.has_prior_row
        latest = like.latest_development.tolist()
        for k, origins in stack.marked(is_empty if is_adjusted is None else is_empty & ~is_adjusted):
            places = stack.cells(k, [(i, latest[i]) for i in reversed(origins)])
            text = f"The latest amount is zero at {places}, so the chain ladder reserves nothing there."
            yield k, Finding("latest_is_zero", text)
        outcome = "Those factors come from a curve through the others."
        if are_certain:
            outcome = (
                "Those factors are taken as 1 with no uncertainty, so later development is missing from the result."
            )
        for k, links in stack.marked(self.needed & (self.volumes == 0)):
            unseen = listed([self.link_name(j) for j in links])
            yield k, Finding("link_unseen", f"No origin with any amount has gone from development {unseen}. {outcome}")


class ChainLadder(Ladder):
    """That of one triangle. Where it `is_strict`, it is refused if a factor is needed and does not exist."""

    def __init__(self, triangle: Triangle, weights: Floats | None = None, is_strict: bool = True) -> None:
        self.triangle = triangle
        super().__init__(Stack.of(triangle), triangle.values_or_zero, weights)
        if is_strict and (refusals := self.refusals()):
            raise refusals[0]

    @property
    def identity(self) -> bytes:
        """Tells apart the selections that it holds."""
        return b""

    @property
    def steps(self) -> list[Step]:
        """What they add to the reserve."""
        return []

    def warnings(self, is_adjusted: Mask | None = None, are_certain: bool = True) -> Iterator[Finding]:
        return (finding for _, finding in self.findings(is_adjusted, are_certain))
