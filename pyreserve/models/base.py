"""What every model is: a frozen set of checked options that can be fitted to a triangle."""

from abc import ABC, abstractmethod
from dataclasses import asdict, dataclass, field, fields
from typing import Any, ClassVar

from pyreserve import options
from pyreserve.forecast import Forecast
from pyreserve.triangle import Triangle

MOST_SIMS = 2_000_000


def option(default: Any, parse: options.Parser) -> Any:
    return field(default=default, metadata={"parse": parse})


@dataclass(frozen=True)
class Model(ABC):
    name: ClassVar[str]
    # For reports: the method's name in words, what it does, and where it is published.
    title: ClassVar[str]
    description: ClassVar[str]
    reference: ClassVar[str]

    sims: int = option(10_000, options.whole(10, MOST_SIMS))

    def __post_init__(self) -> None:
        for each in fields(self):
            object.__setattr__(self, each.name, each.metadata["parse"](each.name, getattr(self, each.name)))

    @classmethod
    def option_names(cls) -> list[str]:
        return [each.name for each in fields(cls)]

    @property
    def settings(self) -> dict[str, Any]:
        return asdict(self)

    @abstractmethod
    def fit(self, triangle: Triangle, seed: int) -> Forecast: ...
