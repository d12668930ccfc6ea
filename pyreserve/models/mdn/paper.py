"""The paper's recipe: sigmoid layers on origin and development, Adam at 0.001, and early stopping (sections 2 and 4).

Networks of different designs train together. Each has the largest one's shape, with its spare parts masked.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import torch
from torch import Tensor

from pyreserve.models.mdn.cells import Backbone, NetworkCells
from pyreserve.models.mdn.design import NetworkDesign
from pyreserve.models.mdn.mixture import Mixture
from pyreserve.models.mdn.partitions import CellPartition
from pyreserve.models.networks import Adam, Layout, array, tensor
from pyreserve.support import work
from pyreserve.support.arrays import Floats, Ints
from pyreserve.support.errors import InputError

LEARNING_RATE = 0.001
# What stands in for an increment of zero or less before its log is taken, as a share of the mean increment. The
# authors' exp(6) is about this on their data, but depends on the unit of money.
LEAST_AMOUNT = 0.0005
_SPARE_RANDOM_NUMBERS = 1_000_000


class PaperMember(NamedTuple):
    """One network. With a backbone it is a ResMDN."""

    design: NetworkDesign
    partition: CellPartition
    backbone: Backbone | None = None


@dataclass(frozen=True)
class Training:
    is_log: bool
    mse: float
    epochs: int
    patience: int
    bound_penalty: float


class TrainedNetworks(NamedTuple):
    """For each network, its mean negative log density on its test cells, and the epoch whose weights were kept."""

    mixture: Mixture
    test_errors: Floats
    best_epochs: Ints


class _Batch(NamedTuple):
    """What differs between networks, with the network first. A set of cells is weights that add up to 1."""

    units: Tensor
    has_layer: Tensor
    components: Tensor
    embedding: Tensor
    dropout: Tensor
    decay: Tensor
    sigma_penalty: Tensor
    training: Tensor
    validation: Tensor
    training_bounds: Tensor
    validation_bounds: Tensor

    def of_cells(self, cells: Tensor) -> "_Batch":
        by_cell = ("embedding", "dropout", "training", "validation", "training_bounds", "validation_bounds")
        return self._replace(**{name: getattr(self, name)[..., cells].contiguous() for name in by_cell})


def _shares(masks: Sequence[np.ndarray]) -> Tensor:
    return tensor([mask / max(mask.sum(), 1) for mask in masks])


class PaperEnsemble:
    def __init__(
        self, cells: NetworkCells, members: Sequence[PaperMember], how: Training, random: np.random.Generator
    ) -> None:
        self.cells, self.members, self.how, self.random = cells, members, how, random
        response = np.log(np.maximum(cells.amounts, LEAST_AMOUNT)) if how.is_log else cells.amounts
        self.centre, self.scale = float(response[cells.known].mean()), float(response[cells.known].std())
        if self.scale < 1e-6:
            raise InputError("Every increment is the same, or none is positive, so a network has nothing to learn.")
        self.response = tensor((response - self.centre) / self.scale)
        self.inputs = tensor([cells.standardised(cells.origin), cells.standardised(cells.development)])
        largest = NetworkDesign(*(max(values) for values in zip(*(member.design for member in members), strict=True)))
        self.is_ragged = len({member.design[3:] for member in members}) > 1
        self.largest, self.layout = largest, Layout([2, *[largest.neurons] * largest.layers, 3 * largest.components])
        self.start, decay = self._initial()
        self.batch = self._batch(decay)
        size = len(members) * largest.neurons * len(cells.amounts)
        # Drawing a mask at each epoch would take longer than the epoch, so masks are cut from one long run.
        self._uniform = tensor(random.random(size + _SPARE_RANDOM_NUMBERS if largest.dropout else 0))

    def _initial(self) -> tuple[Tensor, Tensor]:
        """Glorot's uniform weights, but none into a ResMDN's output. Also each weight's penalty."""
        start, decay = self.layout.zeros(len(self.members)), self.layout.zeros(len(self.members))
        layers = zip(self.layout.parts(start)[0], self.layout.parts(decay)[0], strict=True)
        for depth, ((weights, _), (penalties, _)) in enumerate(layers):
            is_last = depth == self.largest.layers
            for i, (design, _, backbone) in enumerate(self.members):
                ins, outs = design.neurons if depth else 2, 3 * design.components if is_last else design.neurons
                limit = 0.0 if is_last and backbone else math.sqrt(6 / (ins + outs))
                weights[i] = tensor(self.random.uniform(-limit, limit, weights.shape[1:]))
                penalties[i] = design.weight_penalty
        return start, decay

    def _batch(self, decay: Tensor) -> _Batch:
        designs, partitions, backbones = zip(*self.members, strict=True)
        largest, bounded = self.largest, self.cells.bounded
        embedding = np.zeros((len(designs), 3, 1, len(bounded)))
        for i, backbone in enumerate(backbones):
            if backbone:  # equation 2.16; the equal weights of the components cancel in the softmax
                embedding[i, 1] = (backbone.means - self.centre) / self.scale
                embedding[i, 2] = np.log(np.maximum(backbone.sds / self.scale, 1e-4))
        halves = [bounded & (self.random.permutation(len(bounded)) % 2 == 0) for _ in designs]
        halves = [half if half.any() else bounded for half in halves]
        return _Batch(
            tensor([np.arange(largest.neurons) < each.neurons for each in designs])[..., None],
            tensor([np.arange(largest.layers) < each.layers for each in designs]).bool()[..., None, None],
            tensor([np.where(np.arange(largest.components) < each.components, 0, -1e4) for each in designs])[..., None],
            tensor(embedding),
            # Only where the network is trained, so that the same pass gives its validation loss.
            tensor([[design.dropout * each.training] for design, each in zip(designs, partitions, strict=True)]),
            decay,
            tensor([[each.sigma_penalty] for each in designs]),
            _shares([each.training for each in partitions]),
            _shares([each.validation for each in partitions]),
            _shares(halves),
            _shares([bounded & ~half for half in halves]),
        )

    def _outputs(self, parameters: Tensor, batch: _Batch, inputs: Tensor, drops: bool) -> tuple[Tensor, Tensor, Tensor]:
        """Log weights, means and log standard deviations, each (networks, components, cells): equations 2.5 to 2.21."""
        *hidden, (last, last_bias) = self.layout.parts(parameters)[0]
        values = inputs.expand(len(parameters), -1, -1)
        for depth, (weights, bias) in enumerate(hidden):
            new = torch.baddbmm(bias, weights, values).sigmoid()
            if drops:
                first = int(self.random.integers(_SPARE_RANDOM_NUMBERS))
                uniform = self._uniform[first : first + new.numel()].view(new.shape)
                new = new * ((uniform >= batch.dropout) / (1 - batch.dropout))
            if self.is_ragged:
                new = torch.where(batch.has_layer[:, depth], new * batch.units, values) if depth else new * batch.units
            values = new
        outputs = torch.unflatten(torch.baddbmm(last_bias, last, values), 1, (3, -1)) + batch.embedding
        logits, means, log_sds = outputs.unbind(1)
        return (logits + batch.components).log_softmax(1), means, log_sds.clamp(-12, 6)

    @staticmethod
    def _surprise(response: Tensor, log_weights: Tensor, means: Tensor, log_sds: Tensor) -> Tensor:
        terms = log_weights - log_sds - ((response - means) / log_sds.exp()).square() / 2
        return math.log(2 * math.pi) / 2 - terms.logsumexp(1)

    def _amounts(self, means: Tensor, log_sds: Tensor) -> tuple[Tensor, Tensor]:
        """The components' means and standard deviations in the cells' units. Appendix D caps a lognormal's sigma."""
        means, sds = self.centre + self.scale * means, self.scale * log_sds.exp()
        if not self.how.is_log:
            return means, sds
        variances = sds.clamp(max=2 * self.scale).square()
        means = (means + variances / 2).clamp(max=30).exp()
        return means, means * variances.expm1().sqrt()

    def losses(self, parameters: Tensor, batch: _Batch, used: Tensor, drops: bool) -> tuple[Tensor, Tensor]:
        """Each network's loss in training, less its weight penalty, and in validation: equations 4.1 and 4.6."""
        log_weights, means, log_sds = self._outputs(parameters, batch, self.inputs[:, used], drops)
        response = self.response[used]
        by_cell = self._surprise(response, log_weights, means, log_sds)
        if self.how.mse:
            by_cell = by_cell + self.how.mse * ((log_weights.exp() * means).sum(1) - response).square()
        penalised = by_cell
        if self.largest.sigma_penalty:
            penalised = by_cell + batch.sigma_penalty * (2 * log_sds + batch.components).exp().sum(1)
        training, validation = (penalised * batch.training).sum(1), (by_cell.detach() * batch.validation).sum(1)
        if self.cells.bounded.any():
            mean = (log_weights.exp() * self._amounts(means, log_sds)[0]).sum(1)
            nearest = mean.detach().clamp(tensor(self.cells.lower)[used], tensor(self.cells.upper)[used])
            spread = float(self.cells.amounts[self.cells.known].std())
            broken = self.how.bound_penalty * ((mean - nearest) / spread).square()
            training = training + (broken * batch.training_bounds).sum(1)
            validation = validation + (broken.detach() * batch.validation_bounds).sum(1)
        return training, validation

    def _best(self) -> tuple[Tensor, Ints]:
        """Each network's parameters at its least validation loss. One that runs out of patience leaves the batch."""
        used = torch.from_numpy(np.flatnonzero(self.cells.known | self.cells.bounded))
        batch, adam, best = self.batch.of_cells(used), Adam(self.start.clone()), self.start.clone()
        running, least = np.arange(len(best)), np.full(len(best), np.inf)
        best_epochs = np.zeros(len(best), dtype=np.intp)
        for epoch in range(self.how.epochs):
            work.report(max(epoch / self.how.epochs, 1 - len(running) / len(best)))
            training, validation = self.losses(adam.parameters, batch, used, bool(self.largest.dropout))
            if (is_better := validation.numpy() < least[running]).any():
                improved = running[is_better]
                least[improved], best_epochs[improved] = validation.numpy()[is_better], epoch
                best[torch.from_numpy(improved)] = adam.parameters.detach()[torch.from_numpy(is_better)]
            gradient = adam.gradient(training.sum()).addcmul_(batch.decay, adam.parameters.detach(), value=2)
            adam.step(gradient, LEARNING_RATE)
            if not (goes_on := epoch - best_epochs[running] < self.how.patience).all():
                if not goes_on.any():
                    break
                running, kept = running[goes_on], torch.from_numpy(goes_on)
                adam.keep(kept)
                batch = _Batch(*(each[kept] for each in batch))
        return best, best_epochs

    def train(self) -> TrainedNetworks:
        best, best_epochs = self._best()
        log_weights, means, log_sds = self._outputs(best.double(), self._double(), self.inputs.double(), False)
        surprise = self._surprise(self.response, log_weights, means, log_sds)
        errors = (surprise * _shares([member.partition.test for member in self.members])).sum(1)
        centres, sds = map(array, self._amounts(means, log_sds))
        is_log = np.full(self.largest.components, self.how.is_log)
        mixture = Mixture(array(log_weights.exp()), centres, sds, is_log, np.zeros(len(self.response)))
        return TrainedNetworks(mixture, np.nan_to_num(array(errors), nan=1e30, posinf=1e30), best_epochs)

    def _double(self) -> _Batch:
        """The weights of a mixture must add up to 1 more closely than single precision gives."""
        return _Batch(*(each.double() if each.is_floating_point() else each for each in self.batch))
