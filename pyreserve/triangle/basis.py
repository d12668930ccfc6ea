"""Which of a line's triangles is meant: paid or incurred, and gross or net of reinsurance."""

from enum import StrEnum
from typing import NamedTuple


class Side(StrEnum):
    """Of reinsurance. What is ceded is gross less net, and has no triangle of its own."""

    GROSS = "gross"
    CEDED = "ceded"
    NET = "net"

    @property
    def prefix(self) -> str:
        """Of the options, arrays and defined names that are this side's. The gross ones have none."""
        return "" if self is Side.GROSS else f"{self}_"


class Measure(StrEnum):
    """PAID stands for the line's own triangle, even where that is incurred and has no paid one beside it."""

    PAID = "paid"
    INCURRED = "incurred"

    @property
    def prefix(self) -> str:
        return "" if self is Measure.PAID else f"{self}_"


class Basis(NamedTuple):
    side: Side = Side.GROSS
    measure: Measure = Measure.PAID

    @property
    def prefix(self) -> str:
        return self.side.prefix + self.measure.prefix

    @property
    def array(self) -> str:
        """The Triangle's field that holds these amounts."""
        return self.prefix.removesuffix("_") or "values"

    @property
    def title(self) -> str:
        return self.measure if self.side is Side.GROSS else f"{self.side} {self.measure}"


# The triangle itself; and the three that may stand beside it.
OWN, INCURRED = Basis(), Basis(measure=Measure.INCURRED)
NET, NET_INCURRED = Basis(Side.NET), Basis(Side.NET, Measure.INCURRED)
