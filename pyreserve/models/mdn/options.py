"""The options of the two methods."""

from dataclasses import dataclass
from typing import Any, ClassVar

from pyreserve.models.base import ModelOptions
from pyreserve.models.mdn.design import MOST_COMPONENTS, NetworkDesign
from pyreserve.support import options
from pyreserve.support.errors import InputError
from pyreserve.support.options import Between, Choice, Integer, Optional, boolean, option

# The paper's recipe alone has these options, and they stay None under ours.
PAPER_DEFAULTS = {
    **NetworkDesign()._asdict(),
    "mixture": "gaussian",
    "mse": 0.0,
    "partition": "rolling",
    "patience": 1_000,
    "bound_penalty": 100.0,
    "search": False,
}


def _paper_option(name: str, parse: options.Parser, text: str) -> Any:
    default = str(PAPER_DEFAULTS[name]).upper() if name == "search" else PAPER_DEFAULTS[name]
    return option(None, Optional(parse), f"With recipe=paper: {text}. Default: {default}.")


@dataclass(frozen=True)
class MdnOptions(ModelOptions):
    # Whether the networks start at the ccODP.
    is_residual: ClassVar[bool] = False

    recipe: str = option(
        "anchored", Choice("anchored", "paper"), "anchored (the default), or paper for the authors' own."
    )
    networks: int | None = option(
        None, Optional(Integer(1, 200)), "How many. Default: 10 to 40, more for a small triangle; 5 with recipe=paper."
    )
    epochs: int | None = option(
        None, Optional(Integer(0, 100_000)), "How long to train. Default: 400; with recipe=paper, at most 15,000."
    )
    independent: bool = option(
        False, boolean, "TRUE draws a network for each cell, as the paper does, which thins the total's tail."
    )
    mixture: str | None = _paper_option("mixture", Choice("gaussian", "log_gaussian"), "gaussian or log_gaussian")
    components: int | None = _paper_option("components", Integer(1, MOST_COMPONENTS), "the mixture's components")
    layers: int | None = _paper_option("layers", Integer(1, 8), "the hidden layers")
    neurons: int | None = _paper_option("neurons", Integer(1, 500), "the neurons in each")
    dropout: float | None = _paper_option("dropout", Between(0, 0.9), "the share of neurons dropped")
    weight_penalty: float | None = _paper_option("weight_penalty", Between(0, 100), "the penalty on squared weights")
    sigma_penalty: float | None = _paper_option("sigma_penalty", Between(0, 100), "the penalty on squared sigmas")
    mse: float | None = _paper_option("mse", Between(0, 1000), "the weight of the mean squared error (4 for resmdn)")
    partition: str | None = _paper_option(
        "partition", Choice("rolling", "recent"), "rolling, or recent to train on the latest diagonals too"
    )
    patience: int | None = _paper_option(
        "patience", Integer(1, 100_000), "the epochs to wait for a better validation loss"
    )
    bound_penalty: float | None = _paper_option("bound_penalty", Between(0, 1e6), "the weight of a broken bound")
    search: bool | None = _paper_option("search", boolean, "TRUE searches for the design, which takes minutes")

    def __post_init__(self) -> None:
        super().__post_init__()
        for name, default in self._paper_defaults().items():
            if self.recipe != "paper" and getattr(self, name) is not None:
                raise InputError(f"{name} is an option of the paper's recipe: add recipe=paper.")
            if self.recipe == "paper" and getattr(self, name) is None:
                object.__setattr__(self, name, default)
        if self.recipe != "paper" and (self.networks or 0) % 2:
            raise InputError("networks must be even, since they are trained in pairs.")

    def _paper_defaults(self) -> dict[str, Any]:
        return PAPER_DEFAULTS

    @property
    def adjusts_newest_origin(self) -> bool:
        return False

    @property
    def design(self) -> NetworkDesign:
        return NetworkDesign(*(getattr(self, name) for name in NetworkDesign._fields))
