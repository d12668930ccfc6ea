"""Where the paper or our backtest finds a set of priors poorly calibrated, in words for the sheets.

The figures are those of benchmarks/bayes_backtest.py. A set is poor where the Kolmogorov-Smirnov test rejects at 5%.
"""

from collections.abc import Iterator
from typing import NamedTuple


class TrackRecord(NamedTuple):
    """The count of triangles; the percentage of outcomes within the 90% interval, and their mean percentile."""

    triangles: int
    covered: int
    percentile: int
    is_poor: bool


_RESERVES = {
    "paper": TrackRecord(323, 74, 33, True),
    "cas1_all": TrackRecord(323, 74, 39, True),
    "cas1_comauto": TrackRecord(79, 84, 40, True),
    "cas1_medmal": TrackRecord(12, 67, 44, False),
    "cas1_othliab": TrackRecord(75, 88, 41, True),
    "cas1_ppauto": TrackRecord(87, 69, 28, True),
    "cas1_prodliab": TrackRecord(14, 86, 52, False),
    "cas1_wkcomp": TrackRecord(56, 57, 43, True),
}
_LOSS_RATIOS = {
    "paper": TrackRecord(323, 93, 46, True),
    "cas1_all": TrackRecord(323, 88, 44, True),
    "cas1_comauto": TrackRecord(79, 94, 48, False),
    "cas1_medmal": TrackRecord(12, 83, 69, False),
    "cas1_othliab": TrackRecord(75, 83, 41, True),
    "cas1_ppauto": TrackRecord(87, 89, 34, True),
    "cas1_prodliab": TrackRecord(14, 93, 55, False),
    "cas1_wkcomp": TrackRecord(56, 88, 54, False),
}
_TOO_FEW = 30


def _verdict(what: str, base: str, record: TrackRecord) -> Iterator[str]:
    count, covered, percentile, is_poor = record
    if is_poor or count < _TOO_FEW:
        yield (
            f"With the priors {base}, {what} {'were poorly calibrated' if is_poor else 'have had little testing'}: on "
            f"{count} US triangles of 1988-1997, {covered}% of outcomes fell within the 90% interval, and their mean "
            f"percentile was {percentile}% where 50% is right."
        )


def of_reserves(base: str) -> Iterator[str]:
    return _verdict("the reserves of bayes", base, _RESERVES[base])


def of_loss_ratios(base: str) -> Iterator[str]:
    yield from _verdict("forecasts of loss ratios", base, _LOSS_RATIOS[base])
    if base in ("paper", "cas1_all", "cas1_ppauto", "cas1_othliab"):
        yield (
            "The paper found these forecasts too high for private passenger auto and for general liability, and "
            "advises against their use in production there."
        )
