"""Every regulatory constant, with its source. Options override them; docs/risk.md says how far each is confirmed.

"The Regulation" is Commission Delegated Regulation (EU) 2015/35.
"""

from typing import NamedTuple

SCR_LEVEL = 0.995  # Directive 2009/138/EC, Article 101(3)
STANDARD_MULTIPLE = 3.0  # the Regulation, Articles 115 and 146
APRA_LEVEL, APRA_DEVIATIONS = 0.75, 0.5  # Prudential Standard GPS 340
# IFRS 17 sets neither a technique nor a level (paragraphs 37 and 119). These two are only our defaults.
IFRS_LEVEL, IFRS_COST = 0.75, 0.06


class CostOfCapital(NamedTuple):
    """The margin is rate × Σ max(taper^t, floor) × SCR(t) × discount(t + 1): the Regulation, Article 37(1)."""

    rate: float
    taper: float = 1.0
    floor: float = 0.0


class Regime(NamedTuple):
    title: str
    source: str
    cost: CostOfCapital | None = None


REGIMES = {
    "eu": Regime("Solvency II, EU to 29 Jan 2027", "Regulation 2015/35, Articles 37 and 39", CostOfCapital(0.06)),
    "eu2027": Regime(
        "Solvency II, EU from 30 Jan 2027",
        "Regulation 2026/269, Article 1(8) and (9)",
        CostOfCapital(0.0475, 0.96, 0.5),
    ),
    "uk": Regime("Solvency UK, non-life", "S.I. 2023/1346", CostOfCapital(0.04)),
    "apra": Regime("APRA", "Prudential Standard GPS 340"),
    "ifrs17": Regime("IFRS 17, confidence level", "IFRS 17, paragraphs 37 and 119"),
    "ifrs17_tvar": Regime("IFRS 17, tail expectation", "IFRS 17, paragraphs 37 and 119"),
    "ifrs17_coc": Regime("IFRS 17, cost of capital", "IFRS 17, paragraphs 37 and 119", CostOfCapital(IFRS_COST)),
}

# The weight of an undertaking's own sigma, from 5 years of data upwards: the Regulation, Annex XVII, section G.
LEAST_YEARS = 5
_SLOW = (0.34, 0.43, 0.51, 0.59, 0.67, 0.74, 0.81, 0.87, 0.92, 0.96, 1.0)
_FAST = (0.34, 0.51, 0.67, 0.81, 0.92, 1.0)


class Segment(NamedTuple):
    title: str
    sigma: float
    credibility: tuple[float, ...] = _FAST


# Reserve-risk sigmas: the Regulation, Annex II (1 to 12) and Annex XIV (health), as amended in 2019.
SEGMENTS = {
    "1": Segment("Motor vehicle liability", 0.09, _SLOW),
    "2": Segment("Other motor", 0.08),
    "3": Segment("Marine, aviation and transport", 0.11),
    "4": Segment("Fire and other damage to property", 0.10),
    "5": Segment("General liability", 0.11, _SLOW),
    "6": Segment("Credit and suretyship", 0.172, _SLOW),
    "7": Segment("Legal expenses", 0.055),
    "8": Segment("Assistance", 0.22),
    "9": Segment("Miscellaneous financial loss", 0.20),
    "10": Segment("Non-proportional casualty reinsurance", 0.20),
    "11": Segment("Non-proportional marine, aviation and transport reinsurance", 0.20),
    "12": Segment("Non-proportional property reinsurance", 0.20),
    "h1": Segment("Medical expense", 0.057),
    "h2": Segment("Income protection", 0.14),
    "h3": Segment("Workers' compensation", 0.11),
    "h4": Segment("Non-proportional health reinsurance", 0.17),
}

# The Regulation, Annex IV: two non-life segments are correlated by a quarter, except these pairs, by a half.
_BY_A_HALF = {
    1: (2, 3, 5, 7, 9),
    2: (7, 8, 9),
    3: (8, 9, 11),
    4: (8, 9, 11, 12),
    5: (6, 7, 9, 10),
    6: (7, 9, 10),
    7: (9, 10),
    8: (9, 12),
    9: (11,),
}


def segment_correlation(one: str, other: str) -> float:
    if one == other:
        return 1.0
    if one.isdigit() != other.isdigit():
        return 0.0  # health against non-life: Directive 2009/138/EC, Annex IV
    if not one.isdigit():
        return 0.5  # the Regulation, Annex XV
    low, high = sorted((int(one), int(other)))
    return 0.5 if high in _BY_A_HALF.get(low, ()) else 0.25
