"""Mack's method on a stack of triangles of an ordinary shape, all at once.

It takes the same steps in the same order as `MackForecast`, so its figures are the same to the last digit. It leaves
out all that is there for awkward data: zero and negative amounts, lost diagonals, and too few link ratios.
"""

from typing import NamedTuple

import numpy as np

from pyreserve.models.link_errors import by_macks_rule
from pyreserve.support.arrays import Floats, increments
from pyreserve.triangle.core import NEGLIGIBLE
from pyreserve.triangle.stack import Stack


class Totals(NamedTuple):
    """One of each for every triangle."""

    chain_ladder: Floats
    best_estimate: Floats
    sd: Floats


def totals(stack: Stack) -> Totals:
    like, values, latest = stack.like, stack.values_or_zero, stack.latest(stack.values)
    largest = values.max(axis=(1, 2))

    def snap(amounts: Floats) -> Floats:
        """Of (triangles, origins, links)."""
        return np.where(np.abs(amounts) > NEGLIGIBLE * largest[:, None, None], amounts, 0.0)

    def over_origins(amounts: Floats) -> Floats:
        return amounts.sum(axis=1, keepdims=True)

    pairs = like.observed[:, 1:]
    before, after = np.where(pairs, values[..., :-1], 0.0), np.where(pairs, values[..., 1:], 0.0)
    volumes = over_origins(before)
    factors = 1 + snap(over_origins(after - before)) / volumes
    to_ultimate = np.ones((len(stack), 1, like.shape[1]))
    to_ultimate[..., :-1] = np.cumprod(factors[..., ::-1], axis=2)[..., ::-1]
    ultimates = latest * np.ascontiguousarray(to_ultimate[:, 0, like.latest_development])
    fitted = ultimates[..., None] * (1 / to_ultimate)
    best_estimate = np.where(like.future, snap(increments(fitted)), 0.0).sum(axis=2).sum(axis=1)

    counts = pairs.sum(axis=0)
    squares = snap(after - factors * before) ** 2 / np.where(pairs, before, 1.0)
    variances = over_origins(squares) / np.maximum(counts - 1.0, 1.0)
    for j in np.flatnonzero(counts == 1):
        variances[:, 0, j] = [by_macks_rule(earlier, last) for earlier, last in variances[:, 0, j - 2 : j]]

    entering, leverage = np.where(like.future[:, 1:], fitted[..., :-1], 0.0), to_ultimate[..., 1:]
    process = variances * entering * leverage**2
    # This is sigma squared over the volume, written so that it rounds as `factor_variances` does.
    of_factors = variances * (volumes / volumes**2)
    parameter = of_factors * (over_origins(entering) * leverage) ** 2
    variance = process.reshape(len(stack), -1).sum(axis=1) + parameter[:, 0].sum(axis=1)
    return Totals((ultimates - latest).sum(axis=1), best_estimate, np.sqrt(variance))
