"""Acting on what the titles say: the basis, what cannot be reserved, and loss ratios turned into money."""

import statistics
from collections.abc import Sequence

from pyreserve.reading import meaning, words
from pyreserve.reading.amounts import rough_amount
from pyreserve.reading.block import Block
from pyreserve.reading.grid import Cell, Percentage, Rows
from pyreserve.reading.meaning import Titles, measure
from pyreserve.reading.notes import Notes
from pyreserve.support.errors import InputError
from pyreserve.support.finding import Finding
from pyreserve.triangle.data_checks import BASIS

_NAMED = "the sheet's or file's name"
_ADVICE = "Select the paid or incurred triangle. If that is what this is, say basis=paid or basis=incurred."
# The typical origin's largest loss ratio. Below the first it is a fraction, and from the second a percentage. From the
# third it can only be money.
_MOST_FRACTION, _LEAST_PERCENTAGE, _LEAST_MONEY = 3, 10, 500
_SCHEDULE_P_INCURRED = words.Words(r"schedule p (?:\w+ )?part 2")


def _described(block: Block) -> Titles:
    """A column that repeats the latest diagonal says what the triangle is: "Current estimate of ultimate claims"."""
    titles = Titles.of(block.titles)
    if titles.bases[0] or titles.other:
        return titles
    latest = [next(filter(None, map(rough_amount, reversed(row))), 0.0) for row in block.cells]
    for heading, cells in block.beside:
        if words.TO_DATE(heading.text) and [rough_amount(cell) or 0.0 for cell in cells] == latest:
            return Titles.of([*block.titles, heading])
    return titles


def refuse_other(cell: Cell, advice: str) -> InputError:
    return cell.refuse(f'"{cell.text[:80]}" names {measure(cell.text).other}, not paid or incurred claims. {advice}')


def settle_basis(
    block: Block, names: Sequence[str], footnotes: Sequence[Cell], stated: str | None, notes: Notes
) -> str:
    """Paid or incurred: as stated, else as the titles say, else as the sheet or the file is named, else paid."""
    titles = _described(block)
    said, title = titles.bases
    speaker = title.address if title else _NAMED
    if other := titles.other:
        if not stated:
            raise refuse_other(other, _ADVICE)
        notes.warn(
            Finding(
                "measure_named",
                f"The amounts are stated to be {stated}, but {other.address} names {measure(other.text).other}.",
            )
        )
    elif not said:
        said = _said_by_names(names, titles.loss_ratio is not None, stated, notes)
    if stated:
        basis, reason = stated, "as stated"
        if said and stated not in said:
            notes.warn(
                Finding("measure_named", f"The amounts are stated to be {stated}, but {speaker} says {min(said)}.")
            )
    elif len(said) == 1:
        basis, reason = min(said), f"as {speaker} says"
    else:
        basis, reason = "paid", "by default (else say basis=incurred)"
        if said:
            notes.warn(
                Finding(
                    "measure_named", f"Both paid and incurred are named ({speaker}). The amounts were taken as paid."
                )
            )
        else:
            _note_open_basis(titles, notes)
            _warn_of_footnote(footnotes, notes)
    if stated or len(said) == 1:
        notes.check(BASIS)
    if count := titles.count:
        notes.warn(
            Finding(
                "measure_named",
                f'"{count.text[:80]}" names numbers of claims. The results are not then money.',
                cell=count.address,
            )
        )
    if basis == "incurred" and any(map(_SCHEDULE_P_INCURRED, titles.texts)):
        notes.warn(
            Finding(
                "measure_named",
                "Part 2 of Schedule P holds estimates of ultimate claims, with the insurer's own IBNR. The "
                "result is only the change to expect in them. Part 3 has the payments.",
            )
        )
    consequence = ". The result is IBNR: it leaves out the case reserves" if basis == "incurred" else ""
    notes.assume("Basis", f"{basis.capitalize()}, {reason}{consequence}.")
    return basis


def _said_by_names(names: Sequence[str], is_titled_as_ratios: bool, stated: str | None, notes: Notes) -> frozenset[str]:
    """A file is often named for what is wanted from it, as "reserves.csv" is. So only a plain name is believed."""
    for name in names:
        said = measure(name.rpartition(" / ")[2] if measure(name.rpartition(" / ")[2]).other else name)
        if said.is_loss_ratio and not is_titled_as_ratios:
            notes.warn(
                Finding(
                    "measure_named",
                    f'{_NAMED.capitalize()}, "{name}", names loss ratios. If these are, say so in a title above them.',
                )
            )
        if said.bases:
            return said.bases
        if said.other and said.other != meaning.RESERVES and not stated:
            text = f'{_NAMED.capitalize()}, "{name}", names {said.other}, not paid or incurred claims.'
            if said.is_bare and name is names[0] and len(names) > 1:
                raise InputError(f"{text} {_ADVICE}")
            notes.warn(Finding("measure_named", text, _ADVICE))
    return frozenset()


def _note_open_basis(titles: Titles, notes: Notes) -> None:
    """A heading of the origins or the developments is no title, and says nothing of the amounts."""
    for cell in titles.cells:
        is_axis = any(names(cell.text) for names in (words.ORIGIN, words.DEVELOPMENT, words.CALENDAR, words.PERIOD))
        if not is_axis or words.AMOUNT(cell.text) or words.CUMULATIVE(cell.text):
            notes.check(
                BASIS,
                f'{cell.address}: "{cell.text[:80]}" does not say whether the amounts are paid or incurred. The SCR '
                "takes them as paid, and is wrong if they are not. Say basis=paid or basis=incurred.",
            )
            return


def _warn_of_footnote(footnotes: Sequence[Cell], notes: Notes) -> None:
    """It may as well be about another table, so it settles nothing."""
    for cell in footnotes:
        if measure(cell.text).bases == {"incurred"}:
            notes.warn(
                Finding(
                    "measure_named",
                    f"{cell.address} speaks of incurred amounts, but these are taken as paid.",
                    "Say which, with basis=.",
                )
            )
            return


def loss_ratio_scale(cells: Rows, titles: Titles, notes: Notes) -> float | None:
    """What turns these numbers into fractions of premium, or None if they are money."""
    title = titles.loss_ratio
    if title is None and not any(isinstance(cell.value, Percentage) for row in cells for cell in row):
        return None
    numbers = [cell for row in cells for cell in row if rough_amount(cell)]
    if not numbers:
        return None
    percentages = [cell for cell in numbers if isinstance(cell.value, Percentage)]
    peaks = (max(abs(rough_amount(cell) or 0.0) for cell in row) for row in cells)
    typical = statistics.median(filter(None, peaks))
    # Money that was formatted as a percentage by mistake is far larger than any ratio.
    if 2 * len(percentages) > len(numbers) and typical < _LEAST_PERCENTAGE:
        for cell in numbers:
            if not isinstance(cell.value, Percentage) and abs(rough_amount(cell) or 0.0) > _MOST_FRACTION:
                raise cell.refuse(f'"{cell.text}" has no percent sign, but {percentages[0].address} has.')
        if title is None:
            notes.warn(
                Finding(
                    "taken_as_ratios",
                    "no title says what these percentages are of. Taken as loss ratios.",
                    cell=percentages[0].address,
                )
            )
        return 1.0
    if title is None:
        return None
    if typical >= _LEAST_MONEY:
        notes.warn(
            Finding(
                "taken_as_money",
                f"{title.address} names loss ratios, but the numbers are too large to be. They are taken as money.",
            )
        )
        return None
    if typical < _MOST_FRACTION:
        return 1.0
    if typical >= _LEAST_PERCENTAGE or titles.says_percent:
        return 0.01
    raise title.refuse(f"these loss ratios, of about {typical:.3g}, may be fractions or percentages. Add (%) if so.")


def no_premium(cells: Rows, titles: Titles, name: str) -> InputError:
    cell = titles.loss_ratio or next(cell for row in cells for cell in row if isinstance(cell.value, Percentage))
    return cell.refuse(
        f"these are loss ratios, not money. Put one column headed Premium beside them, or give {name}, to multiply by."
    )
