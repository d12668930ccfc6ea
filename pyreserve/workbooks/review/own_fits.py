"""Other methods' ultimates as stored values, with what tells the sheet when they have gone stale."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from pyreserve.judgement.recipe import Recipe
from pyreserve.review.choices.own_fits import STORED_BELOW, stored_block
from pyreserve.review.choices.worked import Worked
from pyreserve.workbooks.review.data import Checksum
from pyreserve.workbooks.review.names import CHECKSUM
from pyreserve.workbooks.review.page import Page, at, fixed

STALE, STORED = "Stale", "Stored"


class Stored(NamedTuple):
    """`top` is the row of the methods' names, above the origins'. `checksums` are the cells of today's two."""

    top: int
    block: list[list[Any]]
    checksums: tuple[str, str]

    def _cell(self, index: int, slot: int) -> tuple[str, float]:
        value = self.block[index][slot]
        return fixed(self.top + index, 1 + slot), np.nan if value is None else value

    def below(self, label: str, slot: int = 0) -> tuple[str, float]:
        """By one of the labels of STORED_BELOW."""
        return self._cell(len(self.block) - len(STORED_BELOW) + STORED_BELOW.index(label), slot)

    def ultimate(self, origin: int, slot: int, tail: str, factor: float) -> tuple[str, str, float]:
        """The stored cell; and the formula and the value of that with its tail."""
        (cell, value), (has_tail, own) = self._cell(1 + origin, slot), self.below(STORED_BELOW[0], slot)
        return cell, f"{cell}*IF({has_tail}=1,1,{tail})", value * (1.0 if own == 1 else factor)

    def method(self, slot: int) -> str:
        return fixed(self.top, 1 + slot)

    def is_fresh(self, slot: int, heading: str) -> str:
        (has_tail, _), (then, _) = (self.below(label, slot) for label in STORED_BELOW[:2])
        same = f"ABS(IF({has_tail}=1,{self.checksums[1]},{self.checksums[0]})-{then})<=ABS({then})/10^12"
        return f"IFERROR(AND({self.method(slot)}=TRIM({heading}),{same}),1=0)"


def write_stored(
    page: Page,
    paid: Worked,
    slots: Sequence[str],
    recipe: Recipe,
    of_data: Sequence[Checksum],
    of_selections: Sequence[Checksum],
) -> Stored:
    page.sheet.section("Other methods' own fits")
    page.sheet.paragraph("Stored values. Update methods writes them: do not type here.", "note")
    top = page.rows(["Method", *paid.triangle.origins, *STORED_BELOW, "Data now", "With selections now"])
    values = np.cumsum([sum(part.value for part in parts) for parts in (of_data, of_selections)]).tolist()
    block = stored_block(paid, slots, recipe, values)
    for i, stored in enumerate(block):
        for j, each in enumerate(stored):
            page.sheet.write(top + i, 1 + j, each, "given", "right", "amount")
    page.name("stored", top, 1, top + len(block) - 1, len(slots))
    row, own = top + len(block), page.outside("")
    data, selections = ("+".join(part.formula.replace(own, "") for part in parts) for parts in (of_data, of_selections))
    page.formula(row, 1, data, values[0], "amount")
    page.formula(row + 1, 1, f"{at(row, 1)}+{selections}", values[1], "amount")
    page.sheet.define(CHECKSUM + page.prefix, row, 1, row + 1, 1)
    return Stored(top, block, (fixed(row, 1), fixed(row + 1, 1)))
