"""The default's tail: what is paid after the triangle's last development, when, and how surely.

It is a blend of two estimates. One is a multiple of what the curve through the factors gives for the next year. The
other is the case reserves that will be open at the edge, with a year more of the incurred amounts' own growth. The
multiples, the blend, the timing and the spread were learnt from real books that were cut short.
"""

from typing import NamedTuple

import numpy as np

from pyreserve.models.calibrated.constants import LearntRegression, Traits
from pyreserve.models.calibrated.edge import Edge
from pyreserve.models.calibrated.mean import logistic
from pyreserve.models.selected_ladder import LEFT_AT_THE_END, MOST_YEARS, Tail
from pyreserve.support.arrays import Floats, ratio
from pyreserve.support.limits import MOST_PERIODS
from pyreserve.triangle import Triangle

# The regression's scores.
LENGTH, ON_CASES, OF_CASES, OF_GROWTH = "length", "on case reserves", "of case reserves", "of incurred growth"
FIRST_YEAR, DOUBT = "first year", "doubt"
# The curve's yearly decay is held within these, and so is the share of a tail that its first year pays.
_DECAYS, _FIRST_SHARES = (0.3, 0.9), (0.08, 0.7)
_USUAL_AGE, _LEAST_SHARE = 7, 0.05
# Where next to nothing is paid, the factors stop at this many times the amount at the edge. The amounts do not.
_MOST_GROWTH = 9


class TailEvidence(NamedTuple):
    """Amounts by origin, or their totals for many books. `ultimates` are those at the edge, and `open` the case
    reserves that are expected there. The growths are of the year after it."""

    ultimates: Floats
    open: Floats
    growth: Floats
    incurred_growth: Floats
    has_incurred: Floats


def traits_of(edge: Edge, years: float) -> dict[str, float]:
    slowness, age = float(-np.log(1 - np.clip(edge.decay, *_DECAYS)) - 1), float(np.log(years / _USUAL_AGE))
    return {
        "slowness": slowness,
        "age at the edge": age,
        "slowness by age": slowness * age,
        "early decay": float(np.log(edge.early_decay)),
    }


def share_on_cases(found: TailEvidence, learnt: LearntRegression, traits: Traits) -> Floats:
    return found.has_incurred * np.maximum(logistic(learnt.score(ON_CASES, traits)), traits["mute payments"])


def by_case_reserves(found: TailEvidence, learnt: LearntRegression, traits: Traits) -> Floats:
    of_growth = found.ultimates * found.incurred_growth * learnt.score(OF_GROWTH, traits)
    return found.open * learnt.score(OF_CASES, traits) + of_growth


def amounts(found: TailEvidence, learnt: LearntRegression, traits: Traits) -> Floats:
    by_factors = found.ultimates * np.maximum(found.growth, 0) * np.exp(learnt.score(LENGTH, traits))
    by_cases = by_case_reserves(found, learnt, traits)
    return np.maximum(by_factors + share_on_cases(found, learnt, traits) * (by_cases - by_factors), 0)


def traits_of_total(found: TailEvidence, total: Floats, size: Floats) -> dict[str, Floats]:
    """`found` has totals. `size` measures the reserve up to the edge."""
    next_year = ratio(found.ultimates * found.growth, total, 1.0)
    return {
        "next year's share": np.log(np.clip(next_year, _LEAST_SHARE, 1)),
        "tail's share": np.log(total / (total + size) + _LEAST_SHARE),
    }


def first_share(learnt: LearntRegression, traits: Traits) -> Floats:
    """Of the tail, in its first year. Each later year pays the same share of what is left."""
    return np.clip(np.exp(learnt.score(FIRST_YEAR, traits)), *_FIRST_SHARES)


class OwnTail(NamedTuple):
    """`amounts` are by origin, in the triangle's unit, beside their `ultimates` at the edge. A finished book's are nil.

    `cv` is their coefficient of variation, and `on_cases` their weight on the case reserves. `incurred_factor` takes
    the incurred amounts at the edge to the ultimate that this weight rests on.
    """

    amounts: Floats
    ultimates: Floats
    first_share: float
    cv: float
    on_cases: float
    incurred_factor: float

    def within(self, years: float) -> float:
        """The share that is paid in so many years."""
        return float(1 - (1 - self.first_share) ** years)

    def as_factors(self, triangle: Triangle, years: int | None = None) -> Tail:
        """It ends after so many `years`. Otherwise the last of its periods holds all the later ones too."""
        if not self.amounts.any() or triangle.edge >= MOST_PERIODS:
            return Tail(np.ones(0))
        needed = int(np.ceil(np.log(LEFT_AT_THE_END) / np.log(1 - self.first_share)))
        count = min((years or min(needed, MOST_YEARS)) * triangle.periods_in_a_year, MOST_PERIODS - triangle.edge)
        paid = 1 - (1 - self.first_share) ** (np.arange(count + 1) / triangle.periods_in_a_year)
        paid[-1] = self.within(years or np.inf)
        total = abs(float(self.amounts.sum()))
        grown = 1 + paid * total / max(float(self.ultimates.sum()), total / _MOST_GROWTH)
        source = "from the factors"
        if self.on_cases:
            source = f"{self.on_cases:.0%} from the case reserves that will be open there, and the rest {source}"
        description = (
            f"A factor of {grown[-1]:.5g} after development {triangle.developments[-1]}, chosen by the method: "
            f"{source}. It is paid over {count / triangle.periods_in_a_year:.3g} years, and has a coefficient of "
            f"variation of {self.cv:.0%}."
        )
        return Tail(grown[1:] / grown[:-1], self.cv, description, years=years, amounts=self.amounts * paid[-1])
