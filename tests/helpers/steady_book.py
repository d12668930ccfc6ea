"""A steady book whose expected payments, and so whose true reserve, are known at any date and on either kind of origin.

It works in tenths of a month. Losses are paid after a delay that is a mixture of two gammas, which no method assumes.
"""

import numpy as np
from scipy import stats

from pyreserve.support.dates import month_end

STEPS, FIRST_YEAR, YEARS, YEARLY = 10, 2016, 10, 100_000.0
_AGES = np.arange((YEARS + 3) * 12 * STEPS + 1) / STEPS
_DELAY = 0.6 * stats.gamma.cdf(_AGES, 1.6, scale=7) + 0.4 * stats.gamma.cdf(_AGES, 3, scale=10)


def _by_age(kind):
    """The shares of a year that have occurred, and that are paid."""
    occurring = np.full(12 * STEPS, 1 / (12 * STEPS))
    if kind == "underwriting":
        occurring = np.convolve(occurring, occurring)
    occurring = np.pad(occurring, (1, len(_AGES) - len(occurring) - 1))
    return occurring.cumsum(), np.convolve(occurring, _DELAY)[: len(_AGES)]


def steady_book(months, kind="accident", step=12, seed=None):
    """Rows of cells so many months after the tenth year's end, by developments of `step` months; and the true reserve.

    With a seed, each month's payments are those of a Poisson number of claims.
    """
    occurred, paid = (YEARLY * each[::STEPS] for each in _by_age(kind))
    now, rows, reserve = 12 * YEARS + months, [], 0.0
    ends = np.arange(step, now + step, step)
    random = np.random.default_rng(seed)
    for start in range(0, now, 12):
        age = now - start
        own = paid if seed is None else np.append(0, 20 * random.poisson(np.maximum(np.diff(paid), 0) / 20).cumsum())
        rows.append(
            [FIRST_YEAR + start // 12, *(float(own[min(end, age)]) if end - step < age else None for end in ends)]
        )
        reserve += occurred[age] - paid[age]
    title = f"Cumulative paid as at {month_end(12 * FIRST_YEAR + now - 1)}"
    return [[title], [f"{kind.capitalize()} year", *ends.tolist()], *rows], reserve
