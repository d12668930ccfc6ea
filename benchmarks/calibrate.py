"""Learn every number of the default's calibration from real outcomes.

python benchmarks/calibrate.py DATA [--write]

DATA is a folder with the files that `outcomes.py` names. Everything is also learnt without each fold of companies, and
from each decade alone, for `backtest_calibrated.py`. It takes about ten minutes.
"""

import json
import sys
from collections.abc import Callable, Iterator, Sequence
from itertools import combinations
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
from calibrate_tail import SELECTIONS, CutCase, cuts_in, learn_selected, learn_tail, selected_means
from common import Case as CasCase
from common import is_eligible
from outcomes import AS_INCURRED, FIRST, FOLDS, MORE, SECOND, Book, Square, cas_books, other_books, squares_of
from regressions import Errors, learn_regression
from scipy.optimize import minimize
from scipy.stats import norm

from pyreserve.forecast.distributions import Johnson
from pyreserve.models.calibrated import constants, mean, spread
from pyreserve.models.calibrated.alternatives import SETTLED, Alternatives
from pyreserve.models.calibrated.constants import BlendSettings, CalibrationRecord, Learnt, LearntRegression, Weights
from pyreserve.models.calibrated.evidence import Evidence
from pyreserve.models.calibrated.traits import Blend, BookOfClaims, Parts
from pyreserve.models.chain_ladder import ChainLadder
from pyreserve.support.arrays import Floats, Mask
from pyreserve.validation import backtest, scores

HELD_OUT = Path(__file__).with_name("calibration_held_out.json")
SETTINGS = BlendSettings(
    # A link's prior standard deviation from the curve, as a share of it, and that prior's degrees of freedom.
    roughness=1.0,
    freedom=30,
    # What a link a year away counts for in the curve's direction. Smoothing alone releases no more than half.
    direction_decay=0.5,
    most_release=0.5,
    # What an origin a year away counts for in an expected ultimate.
    decay_alone=0.4,
    decay_with_premium=0.65,
    # The prior standard deviation of a year's step in the pace. Pace multiplies or divides a cell by at most three.
    calendar_step=0.1,
    most_pace=3,
    # An origin is half believed to have changed in volume at this deviance, which is seven standard deviations.
    change_of_volume=50,
    # An origin's own amount counts half where this share is expected by its age.
    too_young=0.015,
    # So do the payments, where they project to this share of the case reserves.
    mute_payments=0.2,
    # A reserve counts as at least these shares of one year's amounts and of the case reserves, and its noise as at
    # least this share of it.
    least_size=0.05,
    least_of_cases=0.25,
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
    # Both US decades had low inflation. This joins the learnt scale, for each year that a reserve waits.
    calendar_shock=0.06,
)
# A book develops if its reserve is at least this share of its amount to date.
LEAST_RESERVE = 0.002
START = Weights(0.8, 0.9, 0.05, 0.08, 1, 0.5, 1, 0, -1, 1)
# With less than 3% between origins, a quiet book's own newest origin would no longer be believed.
LIMITS = [(0, 1), (0, 1), (0.03, 0.5), (0.03, 0.5), (1, 1), *[(-5, 5)] * 5]
OF_THE_TOTAL = {
    "scale": [
        "noise",
        "slowing",
        "disagreement",
        "change of volume",
        "years",
        "premium",
        "case reserves",
        "incurred basis",
    ],
    "tails": ["noise", "disagreement", "idle", "weight on incurred"],
    "skew": ["noise", "disagreement", "releases", "never fell"],
}
_IF_THIN = (
    "noise",
    "cells that moved",
    "newest years empty",
    "premium at risk",
    "reserve over amounts",
    "case reserves",
)
OF_A_THIN_BOOK = dict.fromkeys(spread.SCORES, (*_IF_THIN, "premium", "years", "never fell"))
_OF_A_PART = (
    *("own noise", "book's own noise", "share", "direction", "one way", "horizon", "age"),
    *("idle", "releases", "never fell", "case reserves", "incurred basis"),
)
OF_A_PART = dict.fromkeys((*spread.SCORES, spread.NIL), _OF_A_PART)
OF_THE_YEAR = {"scale": ["paid next year", "noise", "weight on incurred", "incurred basis"], "tails": [], "skew": []}
# How each whole square is given, and its weight. Smaller squares share its outcomes, and so count for less.
# An incurred triangle seldom holds bulk reserves, so that use counts for little.
WHOLE = {"alone": 1.0, "premium": 0.4, "both": 0.6, "both and bulk": 0.15, AS_INCURRED: 0.3}
SMALLER, SMALLER_WEIGHT = [(9, 0), (9, 1), (8, 0), (8, 2), (7, 0), (7, 3)], 0.25
INELIGIBLE_WEIGHT, MORE_WEIGHT = 0.4, 0.6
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
    for k, book in enumerate(cas_books(folder)):
        yield Square(book, 2 + k % 3, k % 7, ("alone", "both")[k % 2]), SMALLER_WEIGHT
    for book in cas_books(folder, are_eligible=False):
        yield from ((Square(book, use=use), INELIGIBLE_WEIGHT) for use in ("alone", "both"))
    for book in other_books(folder, MORE):
        for size in (4, 5, 6, 7, 8):
            for use in ("alone", "premium", "both", AS_INCURRED):
                yield from ((each, MORE_WEIGHT) for each in squares_of(book, size, use))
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
    selected: list[float]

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
        run = 2 + turn % max(square.size - 3, 1)
        parts += [now.ahead & (ahead <= run), now.ahead & (origins <= run)]
        chosen = np.array(parts if square.size == 10 else parts[turn % 3 :: 3])
        later = square.later[:, 1:] / now.unit
        is_selected = square.use == "both" and square.size == 10 and is_scored(square.book)
        selected = [each / now.unit for each in selected_means(square)] if is_selected else [np.nan] * len(SELECTIONS)
        next_year = Alternatives.of(then, SETTINGS)
        return cls(square, weight, book, book.parts(chosen), later, next_year, then.unit / now.unit, selected)


def cases_in(folder: Path) -> list[Case]:
    """Without those that have no amount."""
    return [
        Case.of(square, weight, turn)
        for turn, (square, weight) in enumerate(weighted_squares(folder))
        if np.nan_to_num(square.triangle().values).any()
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
    """Thin books teach only what is added for them."""

    def __init__(self, cases: Sequence[Case], cuts: Sequence[CutCase]) -> None:
        self.cases, self.cuts, self.weights = cases, cuts, np.array([case.weight for case in cases])
        self.now, self.next_year = stacked([c.book.projections for c in cases]), stacked([c.next_year for c in cases])
        self.outcomes = np.array([by_origin(case.later)[:, 0] for case in cases])
        self.sources = np.array([case.square.book.source for case in cases])
        self.is_thin = self.now.thinness[:, 0, 0] > 0

    def learn_weights(self, chosen: Mask, start: Weights) -> Weights:
        """By the absolute errors of the totals, and less so of the origins, each over a rough scale.

        Each decade's own bias is fitted as a nuisance and then dropped. Without it the weights would stand in for that
        bias, which another decade need not share.
        """
        found, outcomes = Alternatives(*(each[chosen] for each in self.now)), self.outcomes[chosen]
        size, groups = found.size[:, 0], (self.sources[chosen, None] == [FIRST, MORE]) @ [1, 2]
        scale = np.maximum(np.sqrt(size * found.error[:, 0]) / 2, size / 10)
        of_origins = scale * (np.sqrt(np.abs(found.smoothed[..., 0]) / size) + 0.1)

        def loss(values: Floats) -> float:
            errors, bias = means_of(found, Weights(*values[:-3])) - outcomes, values[-3:][groups, None]
            total = np.hypot(errors.sum(axis=1, keepdims=True) / scale + bias, 0.5)[:, 0]
            each = total + np.hypot(errors / of_origins + bias / 2, 0.5).sum(axis=1) / 10
            return float(np.average(each, weights=self.weights[chosen]) + 2e-4 * ((values[:-3] - START) ** 2).sum())

        best = minimize(loss, np.array([*start, 0, 0, 0]), method="SLSQP", bounds=[*LIMITS, *[(-1, 1)] * 3], tol=1e-7)
        return Weights(*best.x[:-3].round(3).tolist())

    def blended(self, chosen: Mask, weights: Weights) -> "Blended":
        cases = [case for case, is_chosen in zip(self.cases, chosen, strict=True) if is_chosen]
        blends = [Blend(case.book, weights) for case in cases]
        traits = pd.DataFrame([each.traits for each in blends])
        sizes, means = np.array([[each.size, each.cells.sum()] for each in blends]).T
        errors = Errors(
            self.outcomes[chosen].sum(axis=1) / sizes, means / sizes, rough_scale(traits), self.weights[chosen]
        )
        return Blended(cases, blends, traits, sizes, errors)

    def learn(self, takes: Callable[[Book], bool], start: Learnt | None = None) -> Learnt:
        """From the books that it `takes`."""
        is_taken = np.array([takes(case.square.book) for case in self.cases])
        chosen = is_taken & ~self.is_thin
        weights = self.learn_weights(chosen, start.weights if start else START)
        usual, thin = self.blended(chosen, weights), self.blended(is_taken & self.is_thin, weights)
        total = learn_regression(OF_THE_TOTAL, usual.traits, usual.errors, SETTINGS, start and start.total)
        errors = thin.errors._replace(of_total=thin.scores(total), shares=1 - thin.traits["thinness"].to_numpy())
        of_thin = learn_regression(OF_A_THIN_BOOK, thin.traits, errors, SETTINGS, start and start.thin)

        cases, of_total = usual.cases, usual.errors._replace(of_total=usual.scores(total))
        paid = np.array([case.later[case.book.evidence.triangle.next_year[:, 1:]].sum() for case in cases])
        reserved = means_of(self.next_year, weights)[chosen].sum(axis=1) * [case.growth for case in cases]
        emerging = np.array([case.book.emerging for case in cases])
        errors = of_total._replace(outcomes=(paid + reserved) / usual.sizes, shares=emerging)
        one_year = learn_regression(OF_THE_YEAR, usual.traits, errors, SETTINGS, start and start.one_year)
        part_traits, errors = errors_of_parts(cases, usual.blends, usual.scores(total), usual.errors.rough)
        part = learn_regression(OF_A_PART, part_traits, errors, SETTINGS, start and start.part)
        selected = learn_selected(np.transpose([case.selected for case in cases]) / usual.sizes, of_total, SETTINGS)
        learnt = Learnt(weights, total, of_thin, part, one_year, total, selected)
        return learnt._replace(tail=learn_tail([each for each in self.cuts if takes(each.cut.book)], learnt, SETTINGS))


class Blended(NamedTuple):
    cases: list[Case]
    blends: list[Blend]
    traits: pd.DataFrame
    sizes: Floats
    errors: Errors

    def scores(self, regression: LearntRegression) -> Floats:
        return spread.scores(regression, {name: self.traits[name].to_numpy() for name in self.traits.columns})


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


def is_scored(book: Book) -> bool:
    case = CasCase(book.line, 0, book.paid, book.premium, 0.0, book.paid, book.paid)
    return book.source in (FIRST, SECOND) and is_eligible(case)


def held_out_scores(cases: Sequence[Case], folds: Sequence[Learnt]) -> pd.DataFrame:
    """Of the whole CAS squares, each by what was learnt without its company."""
    rows = []
    for case in cases:
        square, learnt = case.square, folds[case.square.book.fold]
        if square.size == 10 and is_scored(square.book):
            blend, outcome = Blend(case.book, learnt.weights), float(case.later.sum())
            scale, tails, skew = map(float, spread.shape_of(spread.of_total(learnt, SETTINGS, blend.traits), SETTINGS))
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
    """Of the books that develop at all. The few that pay everything at once would pass any triangle as familiar."""
    develops = np.abs(found.ladder).sum(axis=(1, 2)) > LEAST_RESERVE
    traits = (found.error[develops] / found.size[develops], found.size[develops])
    return [[float(f"{each.min() * 0.99:.3g}"), float(f"{each.max() * 1.01:.3g}")] for each in traits]


def main(study: Study, write: bool) -> None:
    cases, whole = study.cases, study.learn(lambda _: True)
    print(f"From {len(cases):,} squares:\n{json.dumps(whole.as_json())}", flush=True)
    folds = [study.learn(lambda book, fold=fold: book.fold != fold, whole) for fold in range(FOLDS)]
    decades = {
        source: study.learn(lambda book, source=source: book.source == source, whole) for source in (FIRST, SECOND)
    }
    held_out = held_out_scores(cases, folds)
    stored = {
        "settings": SETTINGS._asdict(),
        "learnt": whole.as_json(),
        "ranges": ranges_of(Alternatives(*(each[~study.is_thin] for each in study.now))),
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
    main(Study(cases_in(Path(sys.argv[1])), cuts_in(Path(sys.argv[1]), SETTINGS)), "--write" in sys.argv)
