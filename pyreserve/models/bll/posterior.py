"""The linear-Gaussian model of a last layer, in closed form.

    response = features · w + error,    error ~ N(0, noise / weight),    w ~ N(0, noise / precisions)

With Λ = Φ'WΦ + diag(precisions), the posterior of w is N(Λ⁻¹Φ'Wy, noise × Λ⁻¹). All is in torch, so that the marginal
likelihood that trains the network is this one.
"""

import math
from typing import NamedTuple

import torch
from torch import Tensor

_STRIP = 96


def _gram(rows: Tensor) -> Tensor:
    """A symmetric product needs only its upper strips, and torch has no routine that knows it."""
    size = rows.shape[1]
    if size <= _STRIP:
        return rows.T @ rows
    upper = rows.new_zeros(size, size)
    for start in range(0, size, _STRIP):
        upper[start : start + _STRIP, start:] = rows[:, start : start + _STRIP].T @ rows[:, start:]
    return upper.triu() + upper.triu(1).T


class Sums(NamedTuple):
    """All that the posterior needs of some rows. The response is the last column of `gram`."""

    gram: Tensor
    rows: int
    log_weights: float

    @classmethod
    def of(cls, features: Tensor, response: Tensor, weights: Tensor) -> "Sums":
        scaled = torch.cat([features, response[:, None]], 1) * weights.sqrt()[:, None]
        return cls(_gram(scaled), len(response), float(weights.log().sum()))

    def joined(self, other: "Sums") -> "Sums":
        return Sums(self.gram + other.gram, self.rows + other.rows, self.log_weights + other.log_weights)


class Posterior:
    """A weight whose prior is all but flat takes a degree of freedom from the noise: `flat` counts those."""

    def __init__(self, sums: Sums, precisions: Tensor, flat: int = 0) -> None:
        self.sums, self.precisions, self.freedom = sums, precisions, sums.rows - flat
        self._lower = torch.linalg.cholesky(sums.gram[:-1, :-1] + torch.diag(precisions))
        self._half = torch.linalg.solve_triangular(self._lower, sums.gram[:-1, -1:], upper=False)[:, 0]
        # The weighted squared errors plus the prior's penalty, both at the mean. Rounding must not take it to zero.
        self.misfit = torch.maximum(sums.gram[-1, -1] - self._half.square().sum(), 1e-12 * sums.gram[-1, -1])

    @property
    def root(self) -> Tensor:
        """Its product with its transpose is the covariance over the noise."""
        return torch.linalg.solve_triangular(self._lower.T, torch.eye(len(self._half)).double(), upper=True)

    @property
    def mean(self) -> Tensor:
        return torch.linalg.solve_triangular(self._lower.T, self._half[:, None], upper=True)[:, 0]

    def log_marginal(self, noise: float | None = None) -> Tensor:
        """Of the response. Without a `noise`, that too is integrated out, under the prior 1 / noise."""
        # Without the prior's own determinant, the widest prior would always win.
        volume = self._lower.diagonal().log().sum() - self.precisions.log().sum() / 2 - self.sums.log_weights / 2
        if noise is None:
            return math.lgamma(self.freedom / 2) - self.freedom / 2 * (math.pi * self.misfit).log() - volume
        return -self.freedom / 2 * math.log(2 * math.pi * noise) - self.misfit / (2 * noise) - volume
