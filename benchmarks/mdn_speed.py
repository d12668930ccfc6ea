"""A default fit beside the paper's final fit in plain torch: five networks one after another, each on one thread.

python benchmarks/mdn_speed.py mdn_squares.csv.gz
"""

import sys
import time
from pathlib import Path

import numpy as np
import torch
from mdn import squares, triangle

import pyreserve as pr
from pyreserve.models.mdn import partitions
from pyreserve.models.mdn.cells import NetworkCells
from pyreserve.models.mdn.design import NetworkDesign

# Table A: whether the mixture is log-Gaussian, the MSE's weight, the partition, and the design.
TABLE_A = {
    1: (True, 3, "rolling", NetworkDesign(0, 0.0001, 0, 4, 60, 2)),
    2: (False, 3, "rolling", NetworkDesign(0.001, 0.1, 0.1, 2, 100, 4)),
    3: (True, 0, "recent", NetworkDesign(0, 0.0001, 0, 3, 80, 1)),
    4: (False, 0, "rolling", NetworkDesign(0, 0, 0, 4, 40, 3)),
}


def plain_fit(
    cells: NetworkCells, is_log: bool, mse: float, split: partitions.CellPartition, design: NetworkDesign
) -> int:
    """Returns the epochs run."""
    response = cells.standardised(np.log(np.maximum(cells.amounts, 5e-4)) if is_log else cells.amounts)
    inputs = np.c_[cells.standardised(cells.origin), cells.standardised(cells.development)]
    training, validation = ([torch.tensor(each[used]).float() for each in (inputs, response)] for used in split[:2])
    layers: list[torch.nn.Module] = []
    for width in [2] + [design.neurons] * (design.layers - 1):
        layers += [torch.nn.Linear(width, design.neurons), torch.nn.Sigmoid(), torch.nn.Dropout(design.dropout)]
    network = torch.nn.Sequential(*layers, torch.nn.Linear(design.neurons, 3 * design.components))
    weights = [each.weight for each in network if isinstance(each, torch.nn.Linear)]
    for each in weights:
        torch.nn.init.xavier_uniform_(each)

    def loss(features: torch.Tensor, actual: torch.Tensor) -> torch.Tensor:
        logits, means, log_sds = network(features).chunk(3, dim=1)
        terms = logits.log_softmax(1) - log_sds - ((actual[:, None] - means) / log_sds.exp()) ** 2 / 2
        total = -terms.logsumexp(1).mean()
        if mse:
            total = total + mse * (((logits.softmax(1) * means).sum(1) - actual) ** 2).mean()
        if design.sigma_penalty and network.training:
            total = total + design.sigma_penalty * (2 * log_sds).exp().sum(1).mean()
        return total

    adam, least, best = torch.optim.Adam(network.parameters(), 0.001, weight_decay=2 * design.weight_penalty), np.inf, 0
    for epoch in range(15_000):
        network.train()
        adam.zero_grad()
        loss(*training).backward()
        adam.step()
        network.eval()
        with torch.no_grad():
            if (now := loss(*validation).item()) < least:
                least, best = now, epoch
        if epoch - best >= 1_000:
            break
    return epoch + 1


def main(path: Path) -> None:
    torch.set_num_threads(1)
    torch.set_flush_denormal(True)
    torch.manual_seed(0)
    torch.optim.Adam([torch.zeros(1, requires_grad=True)])  # so that no import is timed
    for (environment, (is_log, mse, kind, design)), each in zip(TABLE_A.items(), squares(path), strict=True):
        read = triangle(each[10])
        cells, start = NetworkCells.of(read), time.process_time()
        splits = partitions.for_ensemble(cells, kind, np.random.default_rng(0), 5)
        epochs = [plain_fit(cells, is_log, mse, split, design) for split in splits]
        middle = time.process_time()
        pr.fit(read, "mdn").quantile(0.995)
        plain, ours = middle - start, time.process_time() - middle
        torch.set_flush_denormal(True)
        print(
            f"Environment {environment}: plain {plain:.1f} s for {sum(epochs):,} epochs; the default, with 10,000 "
            f"simulations, {ours:.1f} s: {plain / ours:.0f} times faster (processor time)",
            flush=True,
        )


if __name__ == "__main__":
    main(Path(sys.argv[1]))
