"""Why it moved in the period, in words: the origins whose ultimates moved most, and the lines whose SCRs did."""

from collections.abc import Iterator
from contextlib import suppress

import numpy as np
import pandas as pd

from pyreserve.review.pack import movement
from pyreserve.review.pack.reserves import line_name
from pyreserve.review.valuation import roll_forward as steps
from pyreserve.review.valuation.line import Line
from pyreserve.review.valuation.review import Review
from pyreserve.review.year.result import books_of
from pyreserve.support.arrays import ratio
from pyreserve.support.errors import InputError

_MOST_ORIGINS, _MOST_LINES = 6, 3
# A cause is named if it is at least this share of the largest.
_WORTH_NAMING = 0.25
_CAUSES = {
    steps.EXPERIENCE: "new experience",
    steps.CHANGED: "changed assumptions",
    steps.DRIFT: "the drift of the selections",
    steps.RESTATED: "restated history",
    steps.MODEL: "a change of model",
    steps.TERMS: "changed terms",
    steps.EXPERIENCE_AND_NEW: "experience and new origins",
}
# Payments within this share of those expected are as expected.
_AS_EXPECTED = 0.02

Row = tuple[str, str, float, str]


def _causes(amounts: "pd.Series[float]") -> str:
    """The largest first, and then any that went the other way."""
    own = amounts[amounts.index.isin(list(_CAUSES))]
    own = own[own.abs() >= _WORTH_NAMING * own.abs().max()].sort_values(key=np.abs, ascending=False)
    way = np.sign(own.sum())
    with_it = " and ".join(_CAUSES[str(step)] for step, amount in own.items() if np.sign(amount) == way)
    against = " and ".join(_CAUSES[str(step)] for step, amount in own.items() if np.sign(amount) != way)
    return f"{'Up' if way > 0 else 'Down'} through {with_it}{f', partly offset by {against}' if against else ''}."


def _payments(actual: float, expected: float) -> str:
    if expected <= 0:
        return " Payments were made where none was expected." if actual > 0 else ""
    gap = actual / expected - 1
    if abs(gap) < _AS_EXPECTED:
        return " Payments were as expected."
    return f" Payments were {abs(gap):.0%} {'above' if gap > 0 else 'below'} those expected."


def _incurred(line: Line) -> list[str]:
    """For each origin. A selection that leans on incurred moves with that, whatever was paid."""
    now, undisturbed = line.roll_forward.carried.given, line.roll_forward.undisturbed
    if now.incurred is None or undisturbed is None or undisturbed.given.incurred is None:
        return [""] * len(now.origins)
    gaps = ratio(now.latest_of(now.incurred), now.latest_of(undisturbed.given.incurred), 1.0) - 1
    return [
        f" Incurred to date is {abs(gap):.0%} {'above' if gap > 0 else 'below'} what was expected."
        if abs(gap) >= _AS_EXPECTED
        else ""
        for gap in gaps.tolist()
    ]


def _of_origins(line: Line) -> Iterator[Row]:
    origins, columns = line.projections.given.origins, movement.by_origin(line)
    ultimates = line.roll_forward.ultimates().iloc[:-1].tail(len(origins)).select_dtypes("number")
    changes = columns[movement.DEVELOPMENT] + ultimates.reindex(
        columns=[steps.MODEL, steps.RESTATED], fill_value=0.0
    ).sum(axis=1)
    incurred = _incurred(line)
    for i, (origin, change) in enumerate(zip(origins, changes.tolist(), strict=True)):
        if change:
            why = _causes(ultimates.iloc[i]) + _payments(columns[movement.ACTUAL][i], columns[movement.EXPECTED][i])
            yield line_name(line), f"Ultimate of {origin}", change * line.exchange_rate, why + incurred[i]


def _of_capital(line: Line) -> Iterator[Row]:
    with suppress(InputError):  # some lines have no capital
        walk = line.roll_forward.capital().set_index("Step")["SCR"]
        if change := float(walk.iloc[1:-1].sum()):
            yield line_name(line), "SCR, before diversification", change * line.exchange_rate, _causes(walk)


def largest(review: Review) -> pd.DataFrame:
    """Net. A positive change is a rise."""
    books_of(review)
    rolled, rows = [line for line in review.lines if line.spec.previous], list[Row]()
    for of_line, most in ((_of_origins, _MOST_ORIGINS), (_of_capital, _MOST_LINES)):
        rows += sorted((row for line in rolled for row in of_line(line)), key=lambda row: -abs(row[2]))[:most]
    return pd.DataFrame(rows, columns=["Line", "Figure", "Change", "Why"])
