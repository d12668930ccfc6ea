"""From options to trained networks, as plain arrays that can be kept."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from pyreserve.models.mdn import anchored, design, paper, partitions
from pyreserve.models.mdn.cells import Backbone, NetworkCells
from pyreserve.models.mdn.design import NetworkDesign
from pyreserve.models.mdn.options import MdnOptions
from pyreserve.models.networks import one_thread
from pyreserve.support import work
from pyreserve.support.arrays import Floats, random_stream

_EPOCHS, _PAPER_EPOCHS, _SEARCH_EPOCHS = 400, 15_000, 10_000
# How often the search trains each design on each partition.
_RUNS = 2
# Apart from the streams of the simulations, which count from zero.
_TRAINING_STREAM, _SEARCH_STREAM = (0, 1), (0, 2)


def _training(model: MdnOptions) -> paper.Training:
    epochs = _PAPER_EPOCHS if model.epochs is None else model.epochs
    return paper.Training(
        model.mixture == "log_gaussian", model.mse or 0.0, epochs, model.patience or 1, model.bound_penalty or 0.0
    )


def search(model: MdnOptions, cells: NetworkCells, is_residual: bool, seed: int) -> tuple[Floats, Floats]:
    """The chosen design; and a row for each trial, with its step, its design and its test error (equation 4.4)."""
    random, how = random_stream(seed, *_SEARCH_STREAM), _training(model)
    how = replace(how, epochs=min(how.epochs, _SEARCH_EPOCHS))
    splits = partitions.for_search(cells, model.partition or "", random)
    backbones = [Backbone.fitted_to(cells, each.training | each.validation) if is_residual else None for each in splits]
    sizes = np.repeat([each.test.sum() for each in splits], _RUNS)

    def test_errors(step: int, designs: Sequence[NetworkDesign]) -> list[float]:
        members = [
            paper.PaperMember(each, split, backbone)
            for each in designs
            for split, backbone in zip(splits, backbones, strict=True)
            for _ in range(_RUNS)
        ]
        with work.conditions(step=f"Searching for a design, step {step} of 6 or more"), one_thread():
            errors = paper.PaperEnsemble(cells, members, how, random).train().test_errors
        return np.average(errors.reshape(len(designs), -1), axis=1, weights=sizes).tolist()

    best, trials = design.search(model.design, test_errors)
    return np.array(best), np.array([[trial.step, *trial.design, trial.error] for trial in trials])


def train(
    model: MdnOptions, chosen: NetworkDesign | None, cells: NetworkCells, backbone: Backbone | None, seed: int
) -> work.Arrays:
    """The mixture's weights, means, standard deviations and kinds; and the epoch of each network's weights."""
    random = random_stream(seed, *_TRAINING_STREAM)
    with one_thread():
        if chosen is None:
            # A small triangle leaves more in doubt, and more networks cost it little.
            networks = model.networks or 2 * int(np.clip(2_000 // cells.known.sum(), 5, 20))
            epochs = np.full(networks, _EPOCHS if model.epochs is None else model.epochs)
            mixture = anchored.AnchoredEnsemble(cells, backbone, networks, random).train(int(epochs[0]))
        else:
            splits = partitions.for_ensemble(cells, model.partition or "", random, model.networks or 5)
            members = [paper.PaperMember(chosen, split, backbone) for split in splits]
            mixture, _, epochs = paper.PaperEnsemble(cells, members, _training(model), random).train()
    return mixture.weights, mixture.means, mixture.sds, mixture.is_log, epochs
