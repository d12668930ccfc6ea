"""One development period's network: f(x) = f exp(g(x)), where f is the homogeneous factor and g starts at zero.

g has one hidden layer of tanh units. The loss is the paper's (3.1): the sum of (after - f(x) before)² / before over
the cells with a positive amount before. Up to a constant that is the sum of before g'² - 2 residual g', where
g' = f(x) - f. This is linear in the amounts, so the cells of one kind can be added up over the origins.
"""

from collections.abc import Callable, Mapping
from typing import NamedTuple

import numpy as np
import torch
from numpy.typing import NDArray
from torch import Tensor

from pyreserve.arrays import Floats, Ints
from pyreserve.listing.features import Encoding
from pyreserve.listing.table import Categories
from pyreserve.models.networks import Adam, Layout, array, one_cycle, one_thread, tensor
from pyreserve.models.nn_chain_ladder.cells import Attribute

FOLDS = 5
_STEPS, _CHECK_EVERY, _PATIENCE = 300, 10, 10
_BATCH, _CHECKED = 4096, 50_000
_RATE, _PENALTY = 0.02, 1.0


class Trained(NamedTuple):
    """`shifts` has g for each kind. `gain` is the share of the held-out loss that the network removed."""

    shifts: Floats
    steps: int
    gain: float


def _inputs(name: str, feature: Attribute, weights: Floats) -> NDArray[np.float32]:
    """A row for each level. A number beyond those seen is taken as the nearest seen."""
    weights = np.bincount(feature.codes, weights, len(feature.levels))
    levels: Floats | Categories = Categories(np.arange(len(weights)), feature.levels)
    if feature.values is not None:
        levels = feature.values.clip(*feature.values[weights > 0][[0, -1]])
    return Encoding.learn({name: levels}, weights).matrix({name: levels})


def train(
    features: Mapping[str, Attribute],
    before: Floats,
    after: Floats,
    neurons: int,
    random: np.random.Generator,
    report: Callable[[float], None],
) -> Trained:
    """`before` and `after` are (origins, kinds), and zero outside the cells to learn from.

    A network is trained without each fold of the cells. All stop at the step with the least loss on those folds, which
    may be the start, and g is their mean.
    """
    origins, kinds = np.nonzero(before)
    start = Trained(np.zeros(before.shape[1]), 0, 0.0)
    if not features or after.sum() <= 0 or kinds.min() == kinds.max():
        return start
    weights, ends = before[origins, kinds] / before.sum(), after[origins, kinds] / after.sum()
    # In units of the period's movement, so that a factor of 1.001 is learnt as readily as one of 3.
    scale = min(float(np.abs(after - before).sum() / after.sum()), 1.0)
    if scale < 1e-9 or np.abs(ends - weights).sum() < 1e-9:
        return start
    residuals = (ends - weights) / scale
    # A kind's origins go to different folds, so that every network sees it.
    places = kinds * FOLDS + (origins + random.integers(FOLDS, size=before.shape[1])[kinds]) % FOLDS
    held = np.stack(
        [np.bincount(places, each, before.shape[1] * FOLDS).reshape(-1, FOLDS) for each in (weights, residuals)]
    )
    volumes = held[0].sum(axis=1)
    seen = np.flatnonzero(volumes)
    chances = np.cumsum(volumes[seen] + np.abs(held[1]).sum(axis=1)[seen])
    sizes = np.diff(chances, prepend=0.0)

    def sample(size: int) -> tuple[Ints, Tensor]:
        """Kinds, and their sums by fold. Many kinds are sampled by size, and weighted to leave the loss unbiased."""
        if len(seen) <= size:
            return seen, tensor(held[:, seen])
        drawn = np.searchsorted(chances, (np.arange(size) + random.random(size)) * chances[-1] / size)
        return seen[drawn], tensor(held[:, seen[drawn]] * (chances[-1] / size / sizes[drawn])[:, None])

    with one_thread():
        ordered = sorted(features)
        blocks = [tensor(_inputs(name, features[name], volumes)) for name in ordered]
        inputs, offsets = torch.block_diag(*blocks), np.cumsum([0, *map(len, blocks)])  # type: ignore[no-untyped-call]
        codes = torch.from_numpy(
            np.stack([features[name].codes + offsets[i] for i, name in enumerate(ordered)], axis=1)
        )
        layout = Layout([inputs.shape[1], neurons, 1])

        def shifts(parameters: Tensor, chosen: Ints | slice) -> Tensor:
            """(kinds, networks). Adding up a row for each level is the product with the inputs, but quicker."""
            ((first, bias), (last, level)), _ = layout.parts(parameters)
            sums = torch.nn.functional.embedding_bag(codes[chosen], inputs @ first.flatten(0, 1).T, mode="sum")
            hidden = torch.tanh(sums + bias.flatten()).view(-1, FOLDS, neurons)
            return scale * ((hidden * last[:, 0]).sum(2) + level.flatten())

        def loss(parameters: Tensor, chosen: Ints, sums: Tensor) -> Tensor:
            change = torch.expm1(shifts(parameters, chosen)) / scale
            return (change * (sums[0] * change - 2 * sums[1])).sum()

        parameters = layout.zeros(FOLDS)
        ((first, bias), _), _ = layout.parts(parameters)
        for part in (first, bias):
            part.copy_(tensor(random.normal(0, 0.5 / len(features) ** 0.5, part.shape)))
        # Weights are held back by as much as the homogeneous factor is uncertain, which protects thin categories.
        penalty = float(np.float32(_PENALTY * np.sum(residuals**2)))
        optimiser, checked = Adam(parameters), sample(_CHECKED)
        best, steps, least = parameters, 0, 0.0
        for step in range(1, _STEPS + 1):
            chosen, sums = sample(_BATCH)
            total = loss(parameters, chosen, sums.sum(2, keepdim=True) - sums) + penalty * parameters.square().sum()
            optimiser.step(optimiser.gradient(total), _RATE * one_cycle(step / _STEPS))
            if step % _CHECK_EVERY == 0:
                report(step / _STEPS)
                if (error := float(loss(parameters.detach(), *checked))) < least:
                    best, steps, least = parameters.detach().clone(), step, error
                elif step >= steps + _PATIENCE * _CHECK_EVERY:
                    break
        if not steps:
            return start
        parts = [array(shifts(best, slice(i, i + _BATCH)).mean(1)) for i in range(0, len(codes), _BATCH)]
    return Trained(np.concatenate(parts), steps, -least / float(np.sum(residuals**2 / weights)))
