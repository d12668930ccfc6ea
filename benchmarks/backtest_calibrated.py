"""The default on real outcomes. It is never scored with constants that saw the company.

python benchmarks/backtest_calibrated.py DATA [STUDY ...]

The studies are totals, parts, one_year, decades, others, companies, volume, grain, speed and methods. The last refits
four slow methods, and takes 20 minutes.
"""

import functools
import itertools
import json
import sys
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from calibrate import HELD_OUT
from common import made_up, median_seconds, upper
from grain import grouped
from outcomes import AS_INCURRED, FIRST, SECOND, Book, Square, by_year, cas_books, other_books, squares_of
from scipy.stats import norm

import pyreserve as pr
from pyreserve.forecast.distributions import Distribution
from pyreserve.models.calibrated import Calibrated, constants
from pyreserve.models.calibrated.around import Around
from pyreserve.models.calibrated.forecast import CalibratedForecast
from pyreserve.models.chain_ladder import ChainLadder
from pyreserve.risk import one_year
from pyreserve.validation import backtest

# A quiet book's coefficient of variation, by Mack, is under this.
QUIET = 0.1


@functools.cache
def learnt_as(name: str) -> constants.Calibration:
    """As it was learnt without a fold, or from one decade."""
    learnt = constants.Learnt.from_json(json.loads(HELD_OUT.read_text("utf-8"))[name])
    return constants.stored()._replace(learnt=learnt)


def held_out(book: Book, triangle: pr.Triangle, sims: int = 10_000) -> CalibratedForecast:
    """With no tail."""
    learnt = learnt_as(f"without fold {book.fold}")
    return CalibratedForecast(ChainLadder(triangle, is_strict=False), Calibrated(sims), 0, learnt)


def show(title: str, frame: pd.DataFrame) -> None:
    print(f"\n{title}\n{frame.to_string(float_format='{:.3f}'.format)}", flush=True)


def percentile(forecast: Distribution, outcome: float) -> float:
    """An outcome on which the forecast has a mass lies in the middle of it."""
    return (forecast.cdf(outcome - 1e-6) + forecast.cdf(outcome + 1e-6)) / 2


def scored(square: Square, forecast: CalibratedForecast) -> dict[str, Any]:
    trial = backtest.Trial(forecast.triangle, square.size, float(square.later.sum()), "")
    return {"source": square.book.source, "use": square.use, **backtest.score(trial, forecast)._asdict()}


def summary(trials: pd.DataFrame, *by: Any) -> pd.DataFrame:
    level = trials["percentile"]
    marked = trials.assign(within=(level - 0.5).abs() <= 0.45, above=level > 0.995)
    means = {name: (name, "mean") for name in ("crps", "pinball", "negative", "was_negative") if name in trials}
    return marked.groupby(list(by), observed=True).agg(
        count=("within", "size"),
        within_90=("within", "mean"),
        breaches=("above", "sum"),
        share=("above", "mean"),
        **means,
    )


def tried(
    squares: Sequence[Square], rows: Callable[[Square, CalibratedForecast], Iterator[dict[str, Any]]]
) -> pd.DataFrame:
    found: list[dict[str, Any]] = []
    for square in squares:
        try:
            forecast = held_out(square.book, square.triangle(), sims=2000)
        except pr.InputError:
            continue
        found += rows(square, forecast)
    return pd.DataFrame(found)


def totals(folder: Path) -> None:
    def rows(square: Square, forecast: CalibratedForecast) -> Iterator[dict[str, Any]]:
        mack, size = pr.fit(forecast.triangle, "mack"), forecast.triangle.latest_diagonal.sum()
        noise = mack.sd() / mack.mean() if mack.mean() > 0 else 99
        yield scored(square, forecast) | {"size": size, "noise": noise, "line": square.book.line}

    uses = ("alone", "premium", "incurred", "both", AS_INCURRED)
    trials = tried([Square(book, use=use) for book in cas_books(folder) for use in uses], rows)
    show("Both decades", summary(trials, "use"))
    show("By decade", summary(trials, "use", "source"))
    for use in ("alone", "both"):
        own = trials[trials["use"] == use]
        for name in ("size", "noise"):
            show(f"{use}, by quarter of {name}", summary(own, pd.qcut(own[name], 4, labels=False)))
        quiet = own[own["noise"] < QUIET]
        excess = (quiet["highest"] / quiet["mean"] - 1).median()
        show(f"{use}, quiet books", summary(quiet, "use").assign(median_excess=excess))
    show("Alone, by line", summary(trials[trials["use"] == "alone"], "line"))


def parts(folder: Path) -> None:
    def rows(square: Square, forecast: CalibratedForecast) -> Iterator[dict[str, Any]]:
        later, ahead = square.later, forecast.triangle.periods_ahead
        kinds = {
            "origin": zip(list(forecast.origin_distributions())[1:], later.sum(axis=1)[1:], strict=True),
            "year": zip(forecast.period_distributions(), np.bincount(ahead.ravel(), later.ravel())[1:], strict=True),
        }
        for kind, pairs in kinds.items():
            for place, (part, outcome) in enumerate(pairs, 1):
                chances = {"percentile": percentile(part, outcome), "negative": part.cdf(-1e-6)}
                yield {"use": square.use, "kind": kind, "place": place, "was_negative": outcome < 0, **chances}

    trials = tried([Square(book, use=use) for book in cas_books(folder) for use in ("alone", "both")], rows)
    for (use, kind), own in trials.groupby(["use", "kind"]):
        show(f"{use}, by {kind}, from the oldest or the first", summary(own, "place"))


def one_year_losses(folder: Path) -> None:
    """The real loss is the year's payments and the reserve of a refit, less today's reserve."""

    def rows(square: Square, forecast: CalibratedForecast) -> Iterator[dict[str, Any]]:
        later = held_out(square.book, square.triangle(1)).best_estimate
        loss = square.later[forecast.triangle.next_year].sum() + later - forecast.best_estimate
        losses, _ = one_year.losses(forecast, np.ones(len(forecast.period_best_estimates)))
        yield {"source": square.book.source, "use": square.use, "percentile": np.mean(losses.every_risk <= loss)}

    trials = tried([Square(book, use=use) for book in cas_books(folder) for use in ("alone", "both")], rows)
    show("The one-year loss", summary(trials, "use"))
    show("By decade", summary(trials, "use", "source"))


def decades(folder: Path) -> None:
    found = []
    for book in cas_books(folder):
        for square in (Square(book), Square(book, use="both")):
            learnt = learnt_as(SECOND if book.source == FIRST else FIRST)
            found.append(scored(square, CalibratedForecast(ChainLadder(square.triangle()), Calibrated(), 0, learnt)))
    show("Learnt from the other decade alone", summary(pd.DataFrame(found), "use", "source"))


def others(folder: Path) -> None:
    squares = [
        each
        for book in other_books(folder)
        for use in ("alone", AS_INCURRED)
        for size in ((5, 7, 10, 14) if book.months == 12 else (10, 20, 28))
        for each in squares_of(book, size, use, step=12 // book.months)
    ]
    trials = tried(squares, lambda square, forecast: iter([scored(square, forecast) | {"months": square.book.months}]))
    show("Squares cut from the other books", summary(trials, "months", "use"))


def companies(folder: Path) -> None:
    """The sum of each company's lines, under a Gaussian copula."""
    by_company: dict[tuple[str, str], list[Square]] = {}
    for book in cas_books(folder):
        by_company.setdefault((book.source, book.owner), []).append(Square(book))
    found, draws = [], norm.ppf(np.random.default_rng(0).random((7, 100_000)))
    for (source, _), squares in by_company.items():
        if len(squares) > 1:
            lines = [held_out(each.book, each.triangle()).closed for each in squares]
            for correlation in (0, constants.stored().correlation, 0.25):
                scores = np.sqrt(correlation) * draws[0] + np.sqrt(1 - correlation) * draws[1:]
                total = np.sum([line.from_normal(own) for line, own in zip(lines, scores, strict=False)], axis=0)
                level = np.mean(total <= sum(each.later.sum() for each in squares))
                found.append({"source": source, "correlation": correlation, "percentile": level})
    show("Companies with several lines", summary(pd.DataFrame(found), "correlation"))


def volume(_: Path) -> None:
    found, pattern = [], np.diff(1 - np.exp(-np.arange(11) / 2.5))
    for seed in range(50):
        for share in (0, 0.1, 1, 2):
            means = 1e6 * np.append(np.ones(9), share)[:, None] * pattern
            paid = (means * (1 + 0.005 * np.random.default_rng(seed).standard_normal(means.shape))).cumsum(axis=1)
            triangle = pr.Triangle.from_grid(upper(paid), True)
            found.append((share, abs(pr.fit(triangle, tail=1).mean() / means[triangle.future].sum() - 1)))
    frame = pd.DataFrame(found, columns=["newest volume", "error"])
    show("The total's error, with 0.5% noise", frame.groupby(["newest volume"]).agg(["mean", "max"]))


def grain(folder: Path) -> None:
    def scr(values: Any, grain: str) -> float:
        return pr.Line(pr.Triangle.from_grid(values, True, grain=grain)).scr()

    simulated = [made_up(40, seed) for seed in range(30)]
    real = [
        book._replace(paid=upper(book.paid[start : start + 40, :40]))
        for book in other_books(folder)
        if book.months == 3 and len(book.paid) >= 40
        for start in range(0, len(book.paid) - 39, 4)
    ]
    pairs = {
        "simulated": [(each, grouped(each, 4)) for each in simulated],
        "simulated, annual origins": [(grouped(each, 1), grouped(each, 4)) for each in simulated],
        "real": [(book.paid, by_year(book).paid[:10]) for book in real],
    }
    found = []
    for name, own in pairs.items():
        ratios = np.array([scr(fine, "quarter") / scr(annual, "year") for fine, annual in own])
        found.append((name, len(own), np.mean(abs(ratios - 1) <= 0.15), *np.quantile(ratios, [0.1, 0.5, 0.9])))
    columns = ["books", "count", "within 15%", "10%", "median", "90%"]
    show("The SCR by quarter over that by year", pd.DataFrame(found, columns=columns))


def speed(_: Path) -> None:
    def seconds(triangle: pr.Triangle) -> list[float]:
        factors = itertools.count(1, 1e-6)

        def fit() -> Any:
            """Other amounts each time, since a triangle's blend is kept."""
            return pr.fit(replace(triangle, values=triangle.values * next(factors)))

        def scr() -> object:
            forecast = fit()
            return one_year.losses(forecast, np.ones(len(forecast.period_best_estimates)))

        works = (lambda: fit().quantile(0.995), 41), (lambda: list(fit().origin_distributions()), 9), (scr, 3)
        return [1000 * median_seconds(*each) for each in works]

    found = {}
    for size in (10, 40):
        paid = made_up(size)
        for name, incurred in (
            ("alone", None),
            ("with incurred", paid + made_up(size, 1)[:, :1] * np.arange(size)[::-1] / size),
        ):
            triangle = pr.Triangle.from_grid(paid, True, incurred=incurred)
            found[size, name] = seconds(triangle)
    show("Milliseconds", pd.DataFrame(found, index=["a quantile", "by origin", "one-year losses"]).T)


def methods(folder: Path) -> None:
    found = []
    for method in ("bll", "adlp", "bayes", "mdn"):
        for book in cas_books(folder):
            square = Square(book)
            try:
                own: Any = pr.fit(square.triangle(), method, sims=2000)
            except pr.InputError:
                continue
            around = Around(own, Calibrated(), learnt_as(f"without fold {book.fold}"))
            found += [scored(square, each) | {"spread": name} for name, each in (("own", own), ("calibrated", around))]
    show("Each method's own spread, and the calibrated one", summary(pd.DataFrame(found), "method", "spread"))


STUDIES = {each.__name__: each for each in (totals, parts, decades, others, companies, volume, grain, speed, methods)}
STUDIES["one_year"] = one_year_losses

if __name__ == "__main__":
    for study in sys.argv[2:] or STUDIES:
        STUDIES[study](Path(sys.argv[1]))
