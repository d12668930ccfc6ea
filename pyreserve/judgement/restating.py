"""A triangle restated before the fit: a part-period last diagonal grossed up, and payments put in today's money."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from pyreserve.forecast import Step
from pyreserve.judgement import fields
from pyreserve.judgement.ladder import Learnt, selected_ladder
from pyreserve.judgement.pattern import Pattern
from pyreserve.judgement.selections import Selections
from pyreserve.models.chain_ladder import ChainLadder
from pyreserve.models.selected_ladder import SelectedLadder, Tail
from pyreserve.support.arrays import Floats, Mask
from pyreserve.support.errors import InputError, naming
from pyreserve.support.finding import Finding
from pyreserve.triangle import Triangle
from pyreserve.triangle.earning import earned_shares
from pyreserve.triangle.prior_row import with_empty_prior_row

# A review shows each share to four decimals, and none may be nil there.
_LEAST_SHARE = 1e-4
# Grossing up can do without a factor. A method that cannot says so when it is fitted.
_NO_TAIL_OF_ITS_OWN = Learnt(Tail(np.ones(0)), gives_the_mean=True)


class Interim(NamedTuple):
    """`shares` is what falls in the first months of each development.

    `shares_elapsed` is the share of each origin's grossed-up latest amount that is real.
    """

    triangle: Triangle
    shares: Floats
    shares_elapsed: Floats


def _on_diagonal(triangle: Triangle) -> np.ndarray:
    return triangle.observed & (triangle.calendar == triangle.valuation)


def grossed_up(selections: Selections) -> Interim:
    triangle, months = selections.triangle, selections.one("interim")
    if months >= triangle.development_months:
        raise InputError(
            f"interim must be fewer than the {triangle.development_months} months of a development period."
        )
    time, values, diagonal = months / triangle.development_months, triangle.values.copy(), _on_diagonal(triangle)
    # A development that no whole period has reached is taken to run evenly.
    is_alone = ~(triangle.observed & ~diagonal)[int(triangle.has_prior_row) :].any(axis=0)
    values += np.where(diagonal & is_alone, np.nan_to_num(triangle.incrementals) * (1 / time - 1), 0.0)
    pattern = 1 / selected_ladder(replace(triangle, values=values), selections, learnt=_NO_TAIL_OF_ITS_OWN).to_ultimate
    before, steps = np.append(0.0, pattern[:-1]), np.diff(pattern, prepend=0.0)
    shares = np.maximum(Pattern.of(triangle, pattern).shares_within(months, len(pattern)), _LEAST_SHARE)
    stated = selections.each("interim_share").astype(float)
    is_stated = diagonal.any(axis=1) & ~np.isnan(stated)
    shares[triangle.latest_development[is_stated]] = stated[is_stated]
    shares[: triangle.edge][is_alone] = time
    elapsed = np.where(diagonal.any(axis=1), ((before + shares * steps) / pattern)[triangle.latest_development], 1.0)
    values = np.where(diagonal & ~is_alone, triangle.values / elapsed[:, None], values)
    latest = triangle.latest_of(values)
    elapsed = np.divide(triangle.latest_diagonal, latest, out=elapsed, where=latest != 0)
    return Interim(replace(triangle, values=values, incurred=_incurred_grossed_up(selections)), shares, elapsed)


def _incurred_grossed_up(selections: Selections) -> Floats | None:
    """To the same date as the payments. None where it lacks a cell or a factor for that."""
    triangle = selections.triangle
    if triangle.incurred is None or np.isnan(triangle.incurred[triangle.observed]).any():
        return None
    try:
        return grossed_up(on_incurred(selections)).triangle.values
    except InputError:
        return None


def in_whole_periods(cells: Floats, rest: Floats, interim: Interim, triangle: Triangle) -> Floats:
    """Future increments by development, and the `rest` of the present period, as whole periods from the valuation."""
    # The final fit's tail may be longer or shorter than the one that gave the shares.
    shares = interim.shares[np.minimum(np.arange(cells.shape[1]), len(interim.shares) - 1)]
    late = cells * (1 - shares)
    late[np.arange(len(rest)), triangle.latest_development] = rest
    return np.pad(cells * shares, ((0, 0), (0, 1))) + np.pad(late, ((0, 0), (1, 0)))


class Prices(NamedTuple):
    """`indices` has a price index for each calendar period, and is 1 in the latest."""

    indices: Floats
    warnings: tuple[Finding, ...]


def prices(selections: Selections) -> Prices:
    triangle, name = selections.triangle, selections.period_name
    now, years = triangle.valuation, triangle.development_months / 12
    if triangle.basis != "paid":
        raise InputError("Inflation applies to payments in their own periods, so it needs a paid triangle.")
    if selections.has("index") == selections.has("past_inflation"):
        raise InputError(
            "Inflation needs either index or past_inflation, to take out what the triangle already holds. For a future "
            "rate on top of that, say past_inflation=0."
        )
    index, past, future = (
        selections.each(each).astype(float) for each in ("index", "past_inflation", "future_inflation")
    )
    if (index <= 0).any():
        raise InputError(f"index must be positive, but is not in calendar period {name(int((index <= 0).argmax()))}.")
    first, warnings = int(triangle.calendar[triangle.observed].min()), []
    if selections.has("past_inflation"):
        index[first : now + 1] = np.cumprod(np.append(1.0, (1 + past[first + 1 : now + 1]) ** years))
    known = first + int(np.isnan(np.append(index[first:], np.nan)).argmax())
    if known < now - triangle.periods_in_a_year + 1 or known == first or not np.isnan(index[known:]).all():
        raise InputError(f"There is no index or past_inflation for calendar period {name(known)}.")
    if known <= now:
        warnings.append(
            Finding(
                "index_ends_early",
                f"The index ends before {name(known)}, so future_inflation carries it to the valuation date.",
            )
        )
    rate = np.nan
    for k in range(first + 1, len(index)):
        rate = rate if np.isnan(future[k]) else future[k]
        if k >= known:
            index[k] = index[k - 1] * (1 + rate) ** years
    index[:first] = index[first]
    return Prices(index / (index[now] if not np.isnan(index[now]) else 1.0), tuple(warnings))


def indices_of(triangle: Triangle, indices: Floats, selections: Selections) -> Floats:
    """For each cell."""
    found = indices[np.minimum(triangle.calendar, len(indices) - 1)]
    if np.isnan(found).any():
        period = selections.period_name(int(triangle.calendar[np.isnan(found)].min()))
        raise InputError(f"There is no future_inflation for calendar period {period}. For today's money, give 0.")
    return found


def in_todays_money(triangle: Triangle, indices: Floats, selections: Selections, elapsed: Floats | None) -> Triangle:
    """Premium is restated as its origin's payments are, so that a loss ratio keeps its meaning."""
    of_cells = indices_of(triangle, indices, selections)
    steps = np.diff(np.nan_to_num(triangle.values), axis=1, prepend=0.0)
    values = np.where(triangle.observed, np.cumsum(np.where(triangle.observed, steps / of_cells, 0.0), axis=1), np.nan)
    incurred = None if triangle.incurred is None else values + (triangle.incurred - triangle.values) / of_cells
    real = replace(triangle, values=values, incurred=incurred)
    if triangle.premium is None or not (selections.weights or selections.method != "chain_ladder"):
        return real if triangle.premium is None else replace(real, premium=triangle.premium / of_cells[:, 0])
    ladder = selected_ladder(real, selections, elapsed)
    pattern = np.diff(1 / ladder.to_ultimate, prepend=0.0)
    return replace(
        real, premium=triangle.premium / (pattern * indices_of(ladder.triangle, indices, selections)).sum(axis=1)
    )


@dataclass(frozen=True, eq=False)
class Restated:
    """The triangle that the model sees, and what each restatement adds to the plain chain ladder's reserve."""

    selections: Selections
    triangle: Triangle
    interim: Interim | None
    prices: Prices | None
    steps: tuple[Step, ...]
    warnings: tuple[Finding, ...]

    @classmethod
    def of(cls, selections: Selections, has_own_tail: bool = False) -> "Restated":
        """The method may choose a tail, which gives the options for one a use."""
        if selections.one("tail") == fields.FROM_INCURRED:
            selections = selections.with_value("tail", tail_from_incurred(selections))
        interim = grossed_up(selections) if selections.has("interim") else None
        in_periods = real = interim.triangle if interim else selections.triangle
        inflation, warnings = None, tuple(selections.warnings(has_own_tail))
        if selections.judgement.first_in(fields.INFLATION):
            inflation = prices(selections)
            elapsed = interim.shares_elapsed if interim else None
            real = in_todays_money(in_periods, inflation.indices, selections, elapsed)
            warnings += inflation.warnings
        reserves = [
            ChainLadder(each, is_strict=False).reserves.sum() for each in (selections.triangle, in_periods, real)
        ]
        steps = tuple(map(Step, (fields.INTERIM, fields.INFLATION), np.diff(reserves).tolist()))
        # A diagonal that is grossed up stands at the end of its period.
        earned = np.maximum(selections.earned, earned_shares(real, None)) if interim else selections.earned
        seen = with_empty_prior_row(real).with_earned(earned).with_findings(*warnings)
        return cls(selections, seen, interim, inflation, steps, warnings)

    def ladder(self, learnt: Learnt | None = None) -> SelectedLadder:
        elapsed = self.interim.shares_elapsed if self.interim else None
        return selected_ladder(self.triangle, self.selections, elapsed, learnt)


def on_incurred(selections: Selections) -> Selections:
    """Those of the incurred triangle beside a paid one."""
    paid = selections.triangle
    if paid.incurred is None:
        raise InputError('A method or a tail on incurred needs that triangle: a pair such as "incurred", B14:K23.')
    incurred = replace(paid, values=paid.incurred, basis="incurred", incurred=None, addresses=(), findings=())
    with naming("On incurred"):
        return Selections(incurred, selections.judgement.for_incurred())


def incurred_ladder(selections: Selections) -> SelectedLadder:
    own = on_incurred(selections)
    with naming("On incurred"):
        return Restated.of(own).ladder()


def at_the_edge(triangle: Triangle) -> Mask:
    """The origins that have reached the last development."""
    is_origin = np.arange(triangle.shape[0]) >= triangle.has_prior_row
    return is_origin & (triangle.latest_development == triangle.edge - 1)


def tail_from_incurred(selections: Selections) -> float:
    """The factor that takes those origins' payments to their incurred ultimate."""
    if selections.has("tail_attach", "tail_after"):
        raise InputError("tail=incurred starts at the last development, so it takes no tail_attach or tail_after.")
    tail, triangle = incurred_ladder(selections).tail, selections.triangle
    assert triangle.incurred is not None
    oldest = at_the_edge(triangle), triangle.edge - 1
    ultimate, paid = float(triangle.incurred[oldest].sum()) * tail.factor, float(triangle.values[oldest].sum())
    if paid <= 0 or not fields.LEAST_TAIL <= ultimate / paid <= fields.MOST_TAIL:
        raise InputError(f"tail=incurred cannot take payments of {paid:,.6g} to {ultimate:,.6g}. Type a tail.")
    return ultimate / paid
