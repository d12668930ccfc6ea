"""What the pool needs of each of its members, and the form that all 18 components take once fitted."""

from dataclasses import dataclass, replace
from typing import Protocol

import numpy as np

from pyreserve.forecast import Chunk
from pyreserve.models.adlp.cells import PoolCells
from pyreserve.models.adlp.design import Design, block_diagonal, squared
from pyreserve.models.adlp.glm import Glm
from pyreserve.models.adlp.laws import Law
from pyreserve.support.arrays import Floats, Ints, Mask
from pyreserve.support.lazy import lazy

# The largest coefficient of variation that the error in the parameters may give a cell's mean.
MOST_VARIATION = 2.0


class Member(Protocol):
    """Amounts are in mean cells, and a cell is its place in the flattened square."""

    @property
    def mean(self) -> Floats: ...

    @property
    def residuals(self) -> Floats: ...

    @property
    def process_leverage(self) -> Floats: ...

    def log_density(self, amounts: Floats, cells: Ints) -> Floats: ...

    def scenarios(self, random: np.random.Generator, size: int) -> Floats:
        """A column for each simulation, with all that its cells have in common."""

    def draw(self, random: np.random.Generator, cells: Ints, scenarios: Floats) -> Chunk: ...

    def draw_alone(self, random: np.random.Generator, cells: Ints, sims: Ints) -> Floats:
        """One draw for each pair of a cell and a simulation, at the fitted parameters."""


@dataclass(frozen=True, eq=False)
class ComponentError:
    """The error in each cell's log mean is the design times R' z, for standard normal z."""

    design: Design
    root: Floats

    @classmethod
    def of(cls, glm: Glm, design: Design, dispersion: float | None = None) -> "ComponentError":
        return cls(design, glm.root * np.sqrt(glm.dispersion if dispersion is None else dispersion))

    def __add__(self, independent: "ComponentError") -> "ComponentError":
        return ComponentError(self.design + independent.design, block_diagonal(self.root, independent.root))

    @property
    def variances(self) -> Floats:
        return np.maximum(self.design.variances(squared(self.root)), 0)


@dataclass(frozen=True, eq=False)
class Component:
    """The error in the parameters multiplies each cell's level by a lognormal with a mean of 1.

    That has the delta method's variance, up to a limit. The exponential of the normal error itself would raise the
    mean, and without bound where a level rests on one small cell.
    """

    cells: PoolCells
    law: Law
    error: ComponentError

    def nil_at(self, nil: Mask) -> "Component":
        return replace(self, law=replace(self.law, zero=np.where(nil, 1.0, self.law.zero)))

    @lazy
    def mean(self) -> Floats:
        return self.law.mean

    @property
    def residuals(self) -> Floats:
        errors, spread = self.cells.amounts - self.mean, np.sqrt(self.law.variance)
        return errors / np.where(spread > 0, spread, np.nan)

    @property
    def process_leverage(self) -> Floats:
        return np.ones(self.cells.triangle.shape[0])

    def log_density(self, amounts: Floats, cells: Ints) -> Floats:
        return self.law[cells].log_density(amounts)

    @lazy
    def _tempered(self) -> tuple[Design, Floats]:
        """The design and the variance of each cell's log multiple."""
        variances = self.error.variances
        logs = np.log1p(np.minimum(variances, MOST_VARIATION**2))
        return self.error.design.scaled(np.sqrt(logs / np.where(variances > 0, variances, 1.0))), logs

    @property
    def log_spread(self) -> Floats:
        """Of a lognormal component: the standard deviation of each cell's log, from process and parameters."""
        return np.sqrt(self.law.dispersion + self._tempered[1])

    def scenarios(self, random: np.random.Generator, size: int) -> Floats:
        root = self.error.root
        return np.einsum("ki,ks->is", root, random.standard_normal((len(root), size)))

    def draw(self, random: np.random.Generator, cells: Ints, scenarios: Floats) -> Chunk:
        design, variances = self._tempered
        logs = design[cells].times(scenarios)
        logs -= variances[cells, None] / 2
        law = self.law[cells[:, None]].times(np.exp(logs, out=logs))
        return Chunk(law.draw(random), law.mean)

    def draw_alone(self, random: np.random.Generator, cells: Ints, sims: Ints) -> Floats:
        return self.law[cells].draw(random)
