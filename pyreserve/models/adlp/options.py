"""The ensemble's options."""

import re
from dataclasses import dataclass
from typing import Any

from pyreserve import models
from pyreserve.models.adlp.catalogue import COMPONENTS
from pyreserve.models.adlp.partition import POOLS
from pyreserve.models.base import ModelOptions
from pyreserve.support import options
from pyreserve.support.errors import InputError
from pyreserve.support.options import option


def _items(name: str, value: Any) -> list[Any]:
    if isinstance(value, str):
        value = re.findall(r"[^\s,;]+", value)
    items = list(value) if isinstance(value, list | tuple) else [value]
    if not items:
        raise InputError(f"{name} is empty.")
    return items


def _components(name: str, value: Any) -> str:
    """In one order, whatever order they are typed in."""
    known = ["all", *COMPONENTS, *sorted(set(models.methods()) - {AdlpOptions.name})]
    chosen = {options.Choice(*known)(name, item) for item in _items(name, value)}
    if "all" in chosen or chosen >= set(COMPONENTS):
        chosen = {"all"} | chosen - set(COMPONENTS)
    return ", ".join(each for each in known if each in chosen)


def _splits(name: str, value: Any) -> str:
    return ", ".join(map(str, sorted({options.Integer(1, 10_000)(name, item) for item in _items(name, value)})))


_POOL, _SIMULATION = options.Choice(*POOLS), options.Choice("joint", "paper")
_DIAGONALS = options.Integer(1, 10_000)


@dataclass(frozen=True)
class AdlpOptions(ModelOptions):
    name = "adlp"
    title = "Ensemble of stochastic models (ADLP)"
    description = (
        "A mixture of up to 18 GLMs, splines and claim-count models. Its weights give the best forecast of the latest "
        "diagonals from the earlier ones, and may differ between old and young origins."
    )
    reference = "Avanzi, Li, Wong and Xian, Stochastic ensemble loss reserving."

    pool: str = option(
        "adlp",
        _POOL,
        "How the components are weighted: adlp (the default), slp for one set of weights, equal, or best for the best "
        "single one.",
    )
    components: str = option(
        "all",
        _components,
        'What is pooled, such as "cc_odp, hoerl_gamma" or "all, mack": components by name, all for the 18 (the '
        "default), and any other method.",
    )
    validation: int | None = option(
        None,
        options.Optional(_DIAGONALS),
        "How many of the latest diagonals the weights are learnt on. By default 7 in 40, and at least 2.",
    )
    splits: str | None = option(
        None,
        options.Optional(_splits),
        'After how many origins the weights change, such as 18 or "15 29". By default after 18 in 40.',
    )
    simulation: str = option(
        "joint",
        _SIMULATION,
        "joint (the default) carries model and parameter risk into the total. paper leaves both out, and serves only "
        "to reproduce the paper.",
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.splits is not None and self.pool != "adlp":
            raise InputError(f"splits goes with pool=adlp: pool={self.pool} has the same weights for every origin.")

    @property
    def names(self) -> list[str]:
        """Of every member that is asked for."""
        return [name for item in self.components.split(", ") for name in (COMPONENTS if item == "all" else [item])]

    @property
    def split_points(self) -> list[int] | None:
        return None if self.splits is None else [int(each) for each in self.splits.split(", ")]
