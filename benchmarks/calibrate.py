"""Learn every number of the default's calibration from real outcomes.

python benchmarks/calibrate.py DATA [--write]

DATA is a folder with the files that `outcomes.py` names. Everything is also learnt without each fold of companies, and
from each decade alone, for `backtest_calibrated.py`. It takes about ten minutes.
"""

import json
import sys
from collections.abc import Iterator, Sequence
from itertools import combinations
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
from outcomes import AS_INCURRED, FIRST, FOLDS, OTHER, SECOND, Square, cas_books, other_books, squares_of
from regressions import Errors, learn_regression
from scipy.optimize import minimize
from scipy.stats import norm

from pyreserve.forecast.distributions import Johnson
from pyreserve.models.calibrated import constants, mean, spread
from pyreserve.models.calibrated.alternatives import SETTLED, Alternatives
from pyreserve.models.calibrated.constants import BlendSettings, CalibrationRecord, Learnt, Weights
from pyreserve.models.calibrated.evidence import Evidence
from pyreserve.models.calibrated.traits import Blend, BookOfClaims, Parts
from pyreserve.models.chain_ladder import ChainLadder
from pyreserve.support.arrays import Floats, Mask
from pyreserve.validation import backtest, scores

HELD_OUT = Path(__file__).with_name("calibration_held_out.json")
SETTINGS = BlendSettings(
    # A link's prior standard deviation from the curve, as a share of it, and that prior's degrees of freedom.
    roughness=0.6,
    freedom=30,
    # What a link a year away counts for in the curve's direction. Smoothing alone releases no more than half.
    direction_decay=0.5,
    most_release=0.5,
    # What an origin a year away counts for in an expected ultimate.
    decay_alone=0.4,
    decay_with_premium=0.65,
    # The prior standard deviation of a year's step in the pace. Pace multiplies or divides a cell by at most three.
    calendar_step=0.08,
    most_pace=3,
    # An origin is half believed to have changed in volume at this deviance, which is seven standard deviations.
    change_of_volume=50,
    # A reserve counts as at least this share of one year's amounts, and its noise as at least this share of it.
    least_size=0.05,
    least_noise=0.03,
    # The weight of the latest year's link ratios among the disagreements.
    latest_year=0.5,
    # A year is idle if it moved by about this share of the usual, or less.
    idle=0.1,
    # A part's size is at least this share of what its cells usually move by.
    least_share_of_movement=0.15,
    # From nearly normal to a lognormal with a coefficient of variation of three.
    least_tails=0.3,
    most_tails=1.5,
    most_nil=0.9,
)
START = Weights(0.8, 0.9, 0.05, 0.08, 0.6, 0.5, 1, 0, -1, 1)
# With less than 3% between origins, a quiet book's own newest origin would no longer be believed.
LIMITS = [(0, 1), (0, 1), (0.03, 0.5), (0.03, 0.5), (0, 1), *[(-5, 5)] * 5]
OF_THE_TOTAL = {
    "scale": ["noise", "disagreement", "change of volume", "years", "premium", "case reserves", "incurred basis"],
    "tails": ["noise", "disagreement", "idle", "weight on incurred"],
    "skew": ["noise", "disagreement", "releases"],
}
_OF_A_PART = (
    *("own noise", "book's own noise", "share", "direction", "one way", "horizon", "age"),
    *("idle", "releases", "case reserves", "incurred basis"),
)
OF_A_PART = dict.fromkeys((*spread.SCORES, spread.NIL), _OF_A_PART)
OF_THE_YEAR = {"scale": ["paid next year", "noise", "weight on incurred", "incurred basis"], "tails": [], "skew": []}
# How each whole square is given, and its weight. Smaller squares share its outcomes, and so count for less.
# An incurred triangle seldom holds bulk reserves, so that use counts for little.
WHOLE = {"alone": 1.0, "premium": 0.4, "both": 0.6, "both and bulk": 0.15, AS_INCURRED: 0.3}
SMALLER, SMALLER_WEIGHT = [(9, 0), (9, 1), (8, 0), (8, 2), (7, 0), (7, 3)], 0.25
IN_TURN = ("premium", "both", "incurred", AS_INCURRED)
# The names under which a submission finds its record.
RECORDED = {"alone": "paid", "premium": "premium", "both": "case reserves", AS_INCURRED: "incurred"}


def weighted_squares(folder: Path) -> Iterator[tuple[Square, float]]:
    """Each smaller square is given alone, and in one other way in turn."""
    for k, book in enumerate(cas_books(folder)):
        yield from ((Square(book, use=use), weight) for use, weight in WHOLE.items())
        for j, (size, first) in enumerate([*SMALLER, (5, k % 6)]):
            for use in ("alone", IN_TURN[(k + j) % len(IN_TURN)]):
                yield Square(book, size, first, use), SMALLER_WEIGHT
    for book in other_books(folder):
        if book.months == 12:
            for use in ("alone", "incurred", AS_INCURRED):
                for size in (5, 7, 8, 10):
                    yield from ((each, SMALLER_WEIGHT) for each in squares_of(book, size, use, step=2))


class Case(NamedTuple):
    """A square as it was seen, with what came after in the same units. `next_year` is in units of `growth` of them."""

    square: Square
    weight: float
    book: BookOfClaims
    parts: Parts
    later: Floats
    next_year: Alternatives
    growth: float

    @classmethod
    def of(cls, square: Square, weight: float, turn: int) -> "Case":
        now, then = (Evidence(ChainLadder(square.triangle(k), is_strict=False), SETTLED) for k in (0, 1))
        book, ahead, origins = (
            BookOfClaims(now, SETTINGS),
            now.triangle.periods_ahead[:, 1:],
            np.arange(square.size)[:, None],
        )
        steps = range(1, square.size)
        parts = [*((origins == k) & now.ahead for k in steps), *(ahead == k for k in steps)]
        # One run of years and one of origins, in turn. A smaller square gives every third part.
        run = 2 + turn % (square.size - 3)
        parts += [now.ahead & (ahead <= run), now.ahead & (origins <= run)]
        chosen = np.array(parts if square.size == 10 else parts[turn % 3 :: 3])
        later = square.later[:, 1:] / now.unit
        return cls(
            square, weight, book, book.parts(chosen), later, Alternatives.of(then, SETTINGS), then.unit / now.unit
        )


def cases_in(folder: Path) -> list[Case]:
    """Without those that have a cell of zero or less, or that never moved after their first development."""
    return [
        Case.of(square, weight, turn)
        for turn, (square, weight) in enumerate(weighted_squares(folder))
        if np.nanmin(values := square.triangle().values) > 0 and np.nanmax(np.abs(np.diff(values))) > 0
    ]


def by_origin(cells: Floats) -> Floats:
    """Summed over the links, and with ten origins."""
    return np.pad(cells.sum(axis=1, keepdims=True), ((10 - len(cells), 0), (0, 0)))


def stacked(found: Sequence[Alternatives]) -> Alternatives:
    def stack(arrays: Sequence[Floats]) -> Floats:
        return np.array([by_origin(each) if len(each) > 1 else each[:, :1] for each in arrays])

    return Alternatives(*map(stack, zip(*found, strict=True)))


def means_of(found: Alternatives, weights: Weights) -> Floats:
    return mean.path(found, mean.shares(found, weights, SETTINGS))[-1][..., 0]


class Study:
    def __init__(self, cases: Sequence[Case]) -> None:
        self.cases, self.weights = cases, np.array([case.weight for case in cases])
        self.now, self.next_year = stacked([c.book.projections for c in cases]), stacked([c.next_year for c in cases])
        self.outcomes = np.array([by_origin(case.later)[:, 0] for case in cases])
        self.folds = np.array([case.square.book.fold for case in cases])
        self.sources = np.array([case.square.book.source for case in cases])

    def learn_weights(self, chosen: Mask, start: Weights) -> Weights:
        """By the absolute errors of the totals, and less so of the origins, each over a rough scale.

        Each decade's own bias is fitted as a nuisance and then dropped. Without it the weights would stand in for that
        bias, which another decade need not share.
        """
        found, outcomes = Alternatives(*(each[chosen] for each in self.now)), self.outcomes[chosen]
        size, is_first = found.size[:, 0], self.sources[chosen, None] == FIRST
        scale = np.maximum(np.sqrt(size * found.error[:, 0]) / 2, size / 10)
        of_origins = scale * (np.sqrt(np.abs(found.smoothed[..., 0]) / size) + 0.1)

        def loss(values: Floats) -> float:
            errors, bias = means_of(found, Weights(*values[:-2])) - outcomes, np.where(is_first, *values[-2:])
            total = np.hypot(errors.sum(axis=1, keepdims=True) / scale + bias, 0.5)[:, 0]
            each = total + np.hypot(errors / of_origins + bias / 2, 0.5).sum(axis=1) / 10
            return float(np.average(each, weights=self.weights[chosen]) + 2e-4 * ((values[:-2] - START) ** 2).sum())

        best = minimize(loss, np.array([*start, 0, 0]), method="SLSQP", bounds=[*LIMITS, (-1, 1), (-1, 1)], tol=1e-7)
        return Weights(*best.x[:-2].round(3).tolist())

    def learn(self, chosen: Mask, start: Learnt | None = None) -> Learnt:
        weights = self.learn_weights(chosen, start.weights if start else START)
        cases = [case for case, is_chosen in zip(self.cases, chosen, strict=True) if is_chosen]
        blends, counts = [Blend(case.book, weights) for case in cases], self.weights[chosen]
        traits = pd.DataFrame([each.traits for each in blends])
        sizes, means = np.array([[each.size, each.cells.sum()] for each in blends]).T
        rough = rough_scale(traits)
        errors = Errors(self.outcomes[chosen].sum(axis=1) / sizes, means / sizes, rough, counts)
        total = learn_regression(OF_THE_TOTAL, traits, errors, SETTINGS, start and start.total)
        of_total = spread.scores(total, {name: traits[name].to_numpy() for name in traits})

        emerging = np.array([case.book.emerging for case in cases])
        paid = np.array([case.later[case.book.evidence.triangle.next_year[:, 1:]].sum() for case in cases])
        reserved = means_of(self.next_year, weights)[chosen].sum(axis=1) * [case.growth for case in cases]
        errors = Errors((paid + reserved) / sizes, means / sizes, rough, counts, of_total, emerging)
        one_year = learn_regression(OF_THE_YEAR, traits, errors, SETTINGS, start and start.one_year)
        part_traits, errors = errors_of_parts(cases, blends, of_total, rough)
        return Learnt(
            weights, total, learn_regression(OF_A_PART, part_traits, errors, SETTINGS, start and start.part), one_year
        )


def rough_scale(traits: pd.DataFrame) -> Floats:
    """Of the total's error over its size. It only weighs the cases against each other."""
    return np.sqrt(np.exp((traits["noise"] + traits["disagreement"]).to_numpy())) / 2


def errors_of_parts(
    cases: Sequence[Case], blends: Sequence[Blend], of_total: Floats, rough: Floats
) -> tuple[pd.DataFrame, Errors]:
    found = [blend.of_parts(case.parts) for case, blend in zip(cases, blends, strict=True)]
    sizes, shares = (np.concatenate([each[k] for each in found]) for k in (0, 1))
    traits = {
        name: np.concatenate([np.broadcast_to(own[name], len(size)) for size, _, own in found])
        for name in OF_A_PART["scale"]
    }
    owners = np.repeat(np.arange(len(cases)), [len(case.parts.error) for case in cases])
    outcomes = np.concatenate([(case.parts.cells * case.later).sum(axis=(1, 2)) for case in cases]) / sizes
    means = np.concatenate([(c.parts.cells * b.cells).sum(axis=(1, 2)) for c, b in zip(cases, blends, strict=True)])
    counts = np.array([case.weight for case in cases])[owners]
    rough = rough[owners] / np.cbrt(shares + 0.01)
    return pd.DataFrame(traits), Errors(outcomes, means / sizes, rough, counts, of_total[:, owners], shares)


def held_out_scores(cases: Sequence[Case], folds: Sequence[Learnt]) -> pd.DataFrame:
    """Of the whole CAS squares, each by what was learnt without its company."""
    rows = []
    for case in cases:
        square, learnt = case.square, folds[case.square.book.fold]
        if square.size == 10 and square.book.source != OTHER:
            blend, outcome = Blend(case.book, learnt.weights), float(case.later.sum())
            scale, tails, skew = map(float, spread.shape_of(spread.scores(learnt.total, blend.traits), SETTINGS))
            total = Johnson.of_scale(float(blend.cells.sum()), scale * blend.size, tails, skew)
            crps = scores.crps(total.ordered(1000), outcome) / max(blend.path[0].sum(), backtest.LEAST_SCALE)
            company = square.book.source, square.book.owner
            rows.append((square.use, company, np.exp(blend.traits["noise"]), total.cdf(outcome), float(crps)))
    return pd.DataFrame(rows, columns=["use", "company", "noise", "percentile", "crps"])


def correlation_of(held_out: pd.DataFrame) -> float:
    """Of the normal scores of every two lines of one company. They are not centred: a shared bias is dependence too."""
    alone = held_out[held_out["use"] == "alone"]
    pairs = np.array(
        [pair for _, own in alone.groupby("company") for pair in combinations(norm.ppf(own["percentile"]), 2)]
    )
    return round(float(pairs.prod(axis=1).mean() / (pairs**2).mean()), 2)


def records_of(held_out: pd.DataFrame) -> Iterator[CalibrationRecord]:
    """For each way of giving a triangle, and each third of them by noise."""
    for use, given in RECORDED.items():
        own = held_out[held_out["use"] == use]
        for _, third in own.groupby(pd.qcut(own["noise"], 3, labels=False)):
            level = third["percentile"]
            counts = (int(each.sum()) for each in ((level - 0.5).abs() <= 0.45, level > 0.95, level > 0.995))
            yield CalibrationRecord(
                given, round(third["noise"].max(), 3), len(third), *counts, round(third["crps"].mean(), 4)
            )


def ranges_of(found: Alternatives) -> list[list[float]]:
    traits = (found.error / found.size, found.size)
    return [[float(f"{each.min() * 0.99:.3g}"), float(f"{each.max() * 1.01:.3g}")] for each in traits]


def main(cases: Sequence[Case], write: bool) -> None:
    study = Study(cases)
    whole = study.learn(np.ones(len(cases), dtype=bool))
    print(f"From {len(cases):,} squares:\n{json.dumps(whole.as_json())}", flush=True)
    folds = [study.learn(study.folds != fold, whole) for fold in range(FOLDS)]
    decades = {source: study.learn(study.sources == source, whole) for source in (FIRST, SECOND)}
    held_out = held_out_scores(cases, folds)
    stored = {
        "settings": SETTINGS._asdict(),
        "learnt": whole.as_json(),
        "ranges": ranges_of(study.now),
        "correlation": correlation_of(held_out),
        "records": [each._asdict() for each in records_of(held_out)],
    }
    print(f"{pd.DataFrame(stored['records'])}\nCorrelation between a company's lines: {stored['correlation']}")
    if write:
        constants.PATH.write_text(json.dumps(stored, indent=1) + "\n", "utf-8")
        others = {f"without fold {k}": each for k, each in enumerate(folds)} | decades
        lines = (f" {json.dumps(name)}: {json.dumps(each.as_json())}" for name, each in others.items())
        HELD_OUT.write_text("{\n" + ",\n".join(lines) + "\n}\n", "utf-8")


if __name__ == "__main__":
    main(cases_in(Path(sys.argv[1])), "--write" in sys.argv)
