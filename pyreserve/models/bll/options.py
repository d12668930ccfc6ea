"""The options of the method, and what its fits to a triangle and to a table have in common."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from pyreserve.models.base import ModelOptions
from pyreserve.support.arrays import random_stream
from pyreserve.support.options import Integer, boolean, option

# The log-linear model's columns are held in full.
MOST_COLUMNS = 500
# The precision of a weight that has no real prior.
FLAT = 1e-9
# With fewer, the predictive t has no fourth moment, and a simulated standard deviation never settles.
LEAST_FREEDOM = 5
_STREAMS = ("training", "split", "total")


@dataclass(frozen=True)
class BllOptions(ModelOptions):
    name = "bll"
    title = "Bayesian last layer (BLL)"
    description = (
        "A neural network corrects the chain ladder's increments. Its last layer, which also holds the chain ladder's "
        "parameters, has an exact posterior, and one draw of it serves all cells of a simulation. The total is "
        "symmetric. On a 10 by 10 triangle no training is usually kept, and the network then has its random weights."
    )
    reference = "After Fiedler and Lucia (2023), IEEE Access, arXiv:2302.10975."

    width: int = option(32, Integer(2, 1024), "The units in each of the two hidden layers. Default: 32.")
    epochs: int = option(300, Integer(0, 100_000), "The most steps of training. Default: 300.")
    laplace: bool = option(
        False, boolean, "TRUE adds the hidden layers' uncertainty, by the linearised Laplace approximation."
    )


class Fit(NamedTuple):
    """Alpha, the extrapolation parameter, is the prior variance of the network's last weights over the noise."""

    noise: float
    effective: float
    epochs: float
    learnt_alpha: float
    alpha: float

    @property
    def diagnostics(self) -> dict[str, float]:
        return {
            "Epochs kept": round(self.epochs),
            "Effective parameters": self.effective,
            "Extrapolation parameter, learnt": self.learnt_alpha,
            "Extrapolation parameter, tuned": self.alpha,
        }


def stream(seed: int, purpose: str) -> np.random.Generator:
    """Apart from the streams of a forecast's simulations."""
    return random_stream(seed, 0, 1 + _STREAMS.index(purpose))
