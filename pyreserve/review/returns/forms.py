"""A return as a form: tables whose cells are amounts, marked inputs, or totals of other cells."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

# A row's key and a column's. In a Solvency II template they are its codes.
Place = tuple[str, str]
MET, NOT_MET, AWAITS_INPUT = "Met", "NOT MET", "Awaits input"
# Two routes to one amount agree to this share of it.
_AGREEMENT = 1e-9


class CellSum(NamedTuple):
    added: Sequence[Place]
    taken: Sequence[Place] = ()


@dataclass
class FormTable:
    """`rows` and `columns` have labels by their keys. A cell that is NaN is a marked input, and one that is left out
    is closed. `kinds` has the rows that hold no amounts, `key_rows` those that stand out, and `remarks` what a filer
    must know of a cell. `name` is a defined name for it."""

    title: str
    rows: dict[str, str]
    columns: Mapping[Any, str]
    cells: dict[Place, float | CellSum] = field(default_factory=dict)
    key_rows: Sequence[str] = ()
    kinds: Mapping[str, str] = field(default_factory=dict)
    remarks: dict[Place, str] = field(default_factory=dict)
    corner: str = ""
    name: str | None = None

    def value(self, row: str, column: str) -> float:
        """NaN until every input that it needs is given."""
        cell = self.cells[row, column]
        if not isinstance(cell, CellSum):
            return float(cell)
        return math.fsum(self.value(*each) for each in cell.added) - math.fsum(self.value(*each) for each in cell.taken)

    def filled(self) -> Iterator[Place]:
        return ((row, column) for row in self.rows for column in self.columns if (row, column) in self.cells)


class Fact(NamedTuple):
    """What a sheet is of, such as its line of business. Its `text` is empty where it is a marked input."""

    code: str
    label: str
    text: str


@dataclass
class Form:
    """One sheet. A template `has_codes`, and its own code starts its sheet's name."""

    sheet: str
    title: str
    tables: list[FormTable]
    notes: list[str] = field(default_factory=list)
    facts: list[Fact] = field(default_factory=list)
    has_codes: bool = False

    @property
    def template(self) -> str:
        return self.sheet.partition(" ")[0]

    def value(self, row: str, column: str) -> float:
        return next(each for each in self.tables if (row, column) in each.cells).value(row, column)


class Check(NamedTuple):
    """`amounts` are the two that should be equal, if it compares any."""

    text: str
    result: str
    amounts: tuple[float, float] = (math.nan, math.nan)

    @classmethod
    def of_equal(cls, text: str, one: float, other: float, size: float) -> "Check":
        """`size` is that of the amounts that the two were worked out from."""
        if math.isnan(one) or math.isnan(other):
            return cls(text, AWAITS_INPUT, (one, other))
        return cls(text, MET if abs(one - other) <= _AGREEMENT * size else NOT_MET, (one, other))

    @classmethod
    def that(cls, text: str, holds: bool) -> "Check":
        return cls(text, MET if holds else NOT_MET)


class Return(NamedTuple):
    title: str
    forms: list[Form]
    checks: list[Check]
