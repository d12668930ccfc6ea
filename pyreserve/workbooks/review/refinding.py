"""A review's lines found again, after the user has said what a table is. Work on the other lines is kept."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from pyreserve.reading.correlation import line_key
from pyreserve.reading.lines.corrections import CORRECTION_FIELDS, KINDS, Said, said_of
from pyreserve.reading.lines.finding import FoundLine, lines_of
from pyreserve.reading.lines.pieces import Piece
from pyreserve.review.choices.draft import Draft, with_interim_shares
from pyreserve.review.choices.line import Choices
from pyreserve.review.choices.refreshing import Kept, on_found_lines
from pyreserve.review.spec.specs import LineSpec
from pyreserve.review.valuation import cache
from pyreserve.support.errors import InputError
from pyreserve.workbooks.review import names
from pyreserve.workbooks.review.found import OF_CHOICES, OF_TABLES
from pyreserve.workbooks.review.inputs import Inputs, Typed


def _block(inputs: Inputs, name: str) -> list[list[Typed]]:
    """Nothing is worked out from Found, so a user may have deleted it."""
    return inputs.block(name) if inputs.has(name) and inputs.has_sheet(names.FOUND) else []


def typed_on_found(inputs: Inputs) -> tuple[dict[str, str], Typed | None]:
    """The corrections as they now stand; and a cell that has changed them, if any has."""
    stored = inputs.manifest.spec.account.choices
    found, changed = {name: stored.get(name, "") for name in CORRECTION_FIELDS}, None
    for name, (cell,) in zip(CORRECTION_FIELDS, _block(inputs, OF_CHOICES), strict=False):
        if cell.text != found[name]:
            with cell.naming():
                CORRECTION_FIELDS[name].parse(name, cell.text)
            found[name], changed = cell.text, cell
    for label, kind, line in (row for row in _block(inputs, OF_TABLES) if len(row) == 3):
        if kind.text or line.text:
            said = said_of(label.text, f"{kind.text} of {line.text}" if line.text else kind.text)
            if said is None or not label.text:
                raise kind.refuse(f"a table that has a name may be taken as {', '.join(KINDS).lower()}; or in a unit.")
            found["tables"] = " | ".join(filter(None, (found["tables"], str(said))))
            changed = kind if kind.text else line
    return found, changed


def _still_among(old: str, new: str) -> str:
    before: Sequence[Said] = CORRECTION_FIELDS["tables"].parse("tables", old)
    return " | ".join(str(each) for each in before if each in CORRECTION_FIELDS["tables"].parse("tables", new))


def found_again(draft: Draft, tables: Sequence[Piece], corrections: Mapping[str, Any]) -> Draft:
    stored = draft.spec.account.choices
    if not tables:
        raise InputError("This review does not hold its data's tables. Give that option with the data itself.")
    before = {line_key(each.name): each for each in lines_of(tables, stored, stored).lines}
    carried = {
        "tables": _still_among(stored.get("tables", ""), corrections["tables"]),
        "leave_out": stored.get("leave_out", ""),
    }
    found = lines_of(tables, {**stored, **corrections}, carried)

    def with_work(old: LineSpec, choices: Choices, new: LineSpec, each: FoundLine) -> Kept | None:
        if _is_same(before.get(line_key(each.name)), each):
            return Kept(old, choices)
        return _with_its_work(old, new, before.get(line_key(each.name)))

    return on_found_lines(draft, found, with_work)


def _is_same(before: FoundLine | None, now: FoundLine) -> bool:
    if before is None:
        return False
    return (before.triangle.digest, before.triangle.scale) == (now.triangle.digest, now.triangle.scale)


def _with_its_work(old: LineSpec, new: LineSpec, before: FoundLine | None) -> Kept | None:
    """Where its payments are as they were, and its selections need nothing that it has lost."""
    if before is None or not np.array_equal(before.triangle.values, new.triangle.values, equal_nan=True):
        return None
    try:
        old.recipe.selections(new.triangle)
        chosen = with_interim_shares(Choices.of(new.triangle, old.recipe), new.triangle)
        # The currency may have been typed into the review, which does not hold the claims for another neural fit.
        triangle = replace(new.triangle, currency=old.triangle.currency, neural=old.triangle.neural)
        line = replace(old, triangle=triangle, recipe=chosen.recipe(new.triangle, old.recipe))
        cache.projections(line)
    except InputError:
        return None
    return Kept(line, chosen, "its data is read anew, so any amount that was typed over is restored.")
