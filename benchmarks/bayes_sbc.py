"""Simulation-based calibration of bayes with the paper's settings, of a sampler that is wrong on purpose, and of csr.

python benchmarks/bayes_sbc.py [DATA_SETS [SEED]]
"""

import sys
from typing import Any

import numpy as np
from common import made_up

import pyreserve as pr
from pyreserve.models.bayes import Bayes
from pyreserve.models.bayes.development import Development
from pyreserve.models.csr import Csr
from pyreserve.support.arrays import Floats
from pyreserve.validation import sbc
from pyreserve.validation.posterior_checks import PosteriorTrial

BARS = 20


class Overconfident(Development):
    """Counts every link ratio twice."""

    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        parts = self.body, self.tail
        body, tail = (
            p.links._replace(counts=2 * p.links.counts, weights=2 * p.links.weights, squares=2 * p.links.squares)
            for p in parts
        )
        self.tail.links = tail
        self.body = type(self.body)(
            body, [self.priors["body_level"], self.priors["body_slope"]], [self.priors["factor"]] * len(body.ages)
        )


class PapersTrial(PosteriorTrial):
    """Each data set has its own first column, as the authors draw it."""

    def __call__(self, random: np.random.Generator) -> tuple[Floats, Floats]:
        self.structure.amounts[:, 0] = random.lognormal(-1, 0.2, 10)
        return super().__call__(random)


def show(title: str, trial: PosteriorTrial, count: int, seed: int) -> None:
    ranks = sbc.calibrate(trial, count, np.random.default_rng(seed))
    (low, high), bars = ranks.bar_band(BARS), ranks.histograms(BARS)
    outside = ((bars < low) | (bars > high)).sum(axis=1)
    print(f"{title}: {count} data sets, {trial.unconverged} not converged; the 99% band is {ranks.band:.4f}")
    for name, distance, strays in zip(trial.names, ranks.distances, outside, strict=True):
        print(f"  {name:16}{distance:.4f}  {'within' if distance <= ranks.band else 'OUTSIDE':8}{strays} bars outside")
    print(
        f"  {(ranks.distances <= ranks.band).sum()} of {len(bars)} within. {outside.sum()} of {bars.size} bars lie "
        f"outside {low} to {high}, where chance gives up to {bars.size / 100:.1f} on average.",
        flush=True,
    )


def main(count: int = 1000, seed: int = 0) -> None:
    triangle = pr.Triangle.from_grid(made_up(10), True)
    right = Bayes(priors="paper", cutoff=5, window_start=6).structure_of(triangle, 1e6)
    wrong = Overconfident(triangle, right.amounts, right.windows, right.priors, "paper")
    for title, structure in (("bayes", right), ("bayes, counting each ratio twice", wrong)):
        show(title, PapersTrial(structure, range(len(structure.names)), draws=4000), count, seed)
    show(
        "csr", PosteriorTrial(Csr().structure_of(triangle, 1e6), [0, 1, 5, 10, 11, 20, 21, 29], draws=4000), count, seed
    )


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
