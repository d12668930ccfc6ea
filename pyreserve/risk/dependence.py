"""How lines depend on one another: the copula, and the regulation's correlations."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from pyreserve.risk.regulation import segment_correlation
from pyreserve.risk.terms import Terms
from pyreserve.support import options
from pyreserve.support.arrays import Floats
from pyreserve.support.errors import InputError, UnavailableError
from pyreserve.support.options import Options, option


@dataclass(frozen=True)
class Dependence(Options):
    copula: str = option("gaussian", options.Choice("gaussian", "t"), "gaussian (the default), or t.", replaces=("df",))
    df: float | None = option(None, options.Optional(options.Between(1, 1000)), "The t copula's degrees of freedom.")

    def __post_init__(self) -> None:
        super().__post_init__()
        if (self.copula == "t") != (self.df is not None):
            raise InputError("A t copula needs its degrees of freedom, and no other takes them: copula=t; df=4.")

    @property
    def title(self) -> str:
        return "Gaussian copula" if self.df is None else f"t copula with {self.df:g} degrees of freedom"


def by_segment(lines: Mapping[str, Terms]) -> Floats:
    """The standard formula's correlations between the lines."""
    segments = [terms.segment for terms in lines.values()]
    if None in segments:
        name = list(lines)[segments.index(None)]
        raise UnavailableError(f"The standard formula's correlations need each line's segment: say {name}.segment=.")
    return np.array([[segment_correlation(str(one), str(other)) for other in segments] for one in segments])
