"""Which link ratios count, and how they are averaged."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from pyreserve.models.chain_ladder import ChainLadder
from pyreserve.support.arrays import Floats, Ints, Mask, ratio
from pyreserve.support.finding import Finding
from pyreserve.support.lazy import lazy
from pyreserve.support.text import listed
from pyreserve.triangle import Triangle

# Ratios are ranked to this many decimals, so that which of two equal ones goes does not depend on the unit of money.
RANKED_DECIMALS = 12


def counted_from_newest(ratios: Mask) -> Ints:
    """Each link ratio's place in its column, where the newest is 1."""
    return np.cumsum(ratios[::-1].astype(np.intp), axis=0)[::-1]


@dataclass(frozen=True, eq=False)
class LinkRatios:
    """Each mask is (origins, links), within the one before.

    `complete` leaves out a part-period diagonal; `kept`, what is excluded by name; `recent`, all but the `latest` so
    many; and `used`, so many of the `lowest` and the `highest`. Those that are `spared` are kept only because their
    column has no other.

    Each ratio is weighted by its amount to the power `alpha`, as in Mack (1999), but for the links that `is_simple`.
    A link that `is_geometric` is simple too, on the ratios' logarithms. An average is blended with any `benchmark`.
    `remarks` are warnings about how they were chosen.
    """

    plain: ChainLadder
    complete: Mask
    kept: Mask
    spared: Mask
    latest: Floats
    lowest: Ints
    highest: Ints
    is_simple: Mask
    alpha: int = 1
    remarks: tuple[Finding, ...] = ()
    is_geometric: Mask | bool = False
    benchmark: Floats | float = 1.0
    benchmark_weight: Floats | float = 0.0

    @classmethod
    def every(cls, plain: ChainLadder) -> Self:
        links, none = plain.pairs.shape[1], np.zeros_like(plain.pairs)
        untrimmed = np.zeros(links, dtype=np.intp)
        return cls(plain, plain.pairs, plain.pairs, none, np.full(links, np.inf), untrimmed, untrimmed, none[0])

    def on(self, later: Triangle) -> Self:
        """The same rules, on the same triangle with more cells."""
        plain = ChainLadder(later, is_strict=False)
        new = plain.pairs & ~self.plain.pairs
        replaced = self.spared & new.any(axis=0)
        kept, spared = (self.kept & ~replaced) | new, self.spared & ~replaced
        return replace(self, plain=plain, complete=self.complete | new, kept=kept, spared=spared)

    @lazy
    def recent(self) -> Mask:
        return self.kept & (counted_from_newest(self.complete) <= self.latest)

    @lazy
    def too_few_to_trim(self) -> Mask:
        """For each link."""
        counts, trimmed = (self.recent & ~np.isnan(self.plain.link_ratios)).sum(axis=0), self.lowest + self.highest
        return (trimmed > 0) & (counts <= trimmed)

    @lazy
    def used(self) -> Mask:
        used, values = self.recent.copy(), self.plain.link_ratios
        for link in np.flatnonzero((self.lowest + self.highest > 0) & ~self.too_few_to_trim):
            rows = np.flatnonzero(self.recent[:, link] & ~np.isnan(values[:, link]))
            rows = rows[np.argsort(values[rows, link].round(RANKED_DECIMALS), kind="stable")]
            used[[*rows[: self.lowest[link]], *rows[len(rows) - self.highest[link] :]], link] = False
        return used

    @lazy
    def warnings(self) -> tuple[Finding, ...]:
        if not self.too_few_to_trim.any():
            return self.remarks
        links = listed([self.plain.link_name(link) for link in np.flatnonzero(self.too_few_to_trim)])
        too_few = Finding(
            "too_few_to_exclude",
            f"From development {links}, there are too few link ratios to exclude the highest or the lowest.",
        )
        return (*self.remarks, too_few)

    def average(self, used: Mask, is_simple: Mask | bool = False) -> ChainLadder:
        """The chain ladder on these ratios. Whatever the weights, they add up to the same volume."""
        before = self.plain.snap(self.plain.before) * used
        sizes = np.abs(before).sum(axis=0)
        simple = ratio(ratio(sizes, (before != 0).sum(axis=0).astype(float)), before)
        by_alpha = {0: simple, 1: used, 2: before * ratio(sizes, (before**2).sum(axis=0))}[self.alpha]
        return ChainLadder(self.plain.triangle, np.where(is_simple, simple, by_alpha), is_strict=False)

    @lazy
    def averaged(self) -> ChainLadder:
        averaged = self.average(self.used, self.is_simple)
        if not np.any(self.is_geometric):
            return averaged
        weights = np.where(self.is_geometric, self._geometric(averaged.weights), averaged.weights)
        return ChainLadder(self.plain.triangle, weights, is_strict=False)

    def _geometric(self, simple: Floats) -> Floats:
        """The weights under which a column's weighted mean is its geometric mean g, if every ratio is positive.

        A ratio r takes (log r - log g) / (r - g) times its simple weight, since the log r - log g add up to zero.
        """
        counted = simple != 0
        ratios = np.where(counted, self.plain.link_ratios, 1.0)
        logs = np.log(np.where(ratios > 0, ratios, 1.0))
        gaps = logs - ratio(logs.sum(axis=0), counted.sum(axis=0).astype(float))
        slopes = ratio(gaps, np.expm1(gaps), 1.0) * counted * (ratios > 0).all(axis=0)
        return simple * slopes * ratio(counted.sum(axis=0).astype(float), slopes.sum(axis=0))

    def factors(self, typed: Floats) -> Floats:
        """The typed ones; and where those are NaN, the averages with any benchmark."""
        averages = self.averaged.factors
        return np.where(np.isnan(typed), averages + self.benchmark_weight * (self.benchmark - averages), typed)
