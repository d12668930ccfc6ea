"""The default and a new review past the triangle's edge, on every line, and on books from elsewhere.

python benchmarks/backtest_to_ultimate.py DATA [STUDY ...]

The studies are ultimate, cut_short, selections, every_line, more_books, meyers and signs. Each book is scored with
constants that were learnt without its company or its source.
"""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any
from unittest import mock

import numpy as np
import pandas as pd
from backtest_calibrated import learnt_as, percentile, show, summary
from common import cas_cases
from outcomes import FILES, FIRST, MORE, Book, Cut, Square, cas_books, long_cuts, other_books, squares_of

import pyreserve as pr
from pyreserve.judgement.projecting import project
from pyreserve.judgement.recipe import Recipe
from pyreserve.models.calibrated import constants
from pyreserve.reading.lines.payments_from_incurred import with_history
from pyreserve.review.choices.line import Choices
from pyreserve.review.choices.proposing import proposal
from pyreserve.validation import backtest, scores


@contextmanager
def without(book: Book) -> Iterator[None]:
    calibration = learnt_as(f"without fold {book.fold}")
    with mock.patch.object(constants, "stored", lambda: calibration):
        yield


def new_review(triangle: pr.Triangle) -> pr.Forecast:
    plain = Recipe.of(None, {"mean": "selected"})
    return project(triangle, proposal(Choices.of(triangle, plain), triangle).choices.recipe(triangle, plain)).forecast


def scored(forecast: pr.Forecast, triangle: pr.Triangle, outcome: float, **labels: Any) -> dict[str, Any]:
    """CRPS is in units of the chain-ladder reserve up to the edge."""
    total, scale = forecast.distribution, backtest.scale_of(backtest.Trial(triangle, triangle.edge, outcome, ""))
    crps = float(scores.crps(total.ordered(2000), outcome)) / scale
    held = total.mean / outcome if outcome > 0 else np.nan
    return {**labels, "percentile": percentile(total, outcome), "crps": crps, "held": held}


def report(title: str, rows: list[dict[str, Any]], *by: str) -> None:
    frame = pd.DataFrame(rows)
    show(title, summary(frame, *by).join(frame.groupby(list(by))["held"].median().rename("median over outcome")))


def of_incurred(triangle: pr.Triangle) -> pr.Triangle:
    assert triangle.incurred is not None
    return replace(triangle, values=triangle.incurred)


def ultimate(folder: Path) -> None:
    rows = []
    for book in cas_books(folder):
        for use in ("alone", "both"):
            triangle, (to_edge, *_, later) = Cut(book, use=use).triangle(), Cut(book).outcomes
            with without(book):
                fits = {"default": pr.fit(triangle), "new review": new_review(triangle)}
                if use == "both":
                    estimated = replace(triangle, values=with_history(of_incurred(triangle), triangle.latest_diagonal))
                    fits["new review, latest payments alone"] = new_review(estimated)
            labels = {"use": use, "line": book.line}
            rows += [scored(fit, triangle, to_edge + later, route=name, **labels) for name, fit in fits.items()]
    report("Against payments to lag 10, with the case reserves open then", rows, "use", "route")
    report("Workers' compensation", [row for row in rows if row["line"] == "wkcomp"], "use", "route")


def cut_short(folder: Path) -> None:
    cuts = [Cut(book, origins, years) for book in cas_books(folder) for years in (5, 6, 7) for origins in (years, 10)]
    rows = []
    for cut in (*cuts, *long_cuts(folder, [10])):
        triangle, (to_edge, _, later, _) = cut.triangle(), cut.outcomes
        with without(cut.book):
            fit = pr.fit(triangle, tail_years=cut.years_known)
        rows.append(scored(fit, triangle, to_edge + later, years=cut.developments, origins=cut.origins))
    report(
        "Paid alone and cut short, against what was paid to lag 10, or as far as a long book goes",
        rows,
        "years",
        "origins",
    )


def selections(folder: Path) -> None:
    chosen: dict[str, dict[str, Any]] = {
        "paid chain ladder": {},
        "incurred chain ladder": {"incurred_chain_ladder": "all"},
        "half of each": {"incurred_chain_ladder": "all: 50%"},
        "Bornhuetter-Ferguson at 70% on the latest 3": {"bornhuetter_ferguson": "latest 3", "loss_ratio": 0.7},
    }
    rows = []
    for book in cas_books(folder):
        square = Square(book, use="both")
        triangle, outcome = square.triangle(), float(square.later.sum())
        typed = {"10": float(0.7 * book.premium[-1]), "9": float(0.7 * book.premium[-2])}
        for name, options in (chosen | {"70% of premium, typed for the latest 2": {"ultimate": typed}}).items():
            with without(book):
                fit = pr.fit(triangle, mean="selected", **options)
            rows.append(scored(fit, triangle, outcome, around=name))
    report("Around a selection with no tail, against payments to lag 10", rows, "around")


def every_line(folder: Path) -> None:
    rows = []
    for is_eligible in (True, False):
        for book in cas_books(folder, is_eligible):
            for use in ("alone", "both"):
                triangle, (to_edge, *_, later) = Cut(book, use=use).triangle(), Cut(book).outcomes
                with without(book):
                    short, line = pr.fit(triangle, tail=1), pr.Line(triangle, sims=1000)
                    share = line.scr() / (line.valuation.scr("ultimate") or np.nan) if use == "both" else np.nan
                labels = {"use": use, "eligible": is_eligible, "share": share}
                rows.append(scored(short, triangle, to_edge, to="lag 10", **labels))
                rows.append(scored(line.forecast, triangle, to_edge + later, to="ultimate", **labels))
    report("Every line with any payment", rows, "to", "use")
    report(
        "Those that are not eligible for the other studies", [row for row in rows if not row["eligible"]], "to", "use"
    )
    print("The one-year SCR over the ultimate view, at its least:", pd.DataFrame(rows)["share"].min())


def more_books(folder: Path) -> None:
    rows = []
    for book in other_books(folder, MORE):
        for square in (
            each for size in (5, 6, 7, 8, 10) for use in ("alone", "both") for each in squares_of(book, size, use)
        ):
            with without(book):
                fit = pr.fit(square.triangle(), tail=1)
            rows.append(scored(fit, square.triangle(), float(square.later.sum()), use=square.use, source=book.owner))
    report("Squares of the further books, to their edge", rows, "use")
    report("By source", rows, "use", "source")


def meyers(folder: Path) -> None:
    """His lists score the sum of all ten origins at lag 10."""
    lists, rows = pd.read_csv(folder / "meyers_200_lists.csv.gz"), []
    for case in cas_cases(folder / FILES[FIRST]):
        book = Book(
            FIRST, case.line, str(case.company), case.square, case.incurred - case.bulk, case.incurred, case.premium
        )
        for name in lists[(lists["line"] == case.line) & (lists["company"] == case.company)]["list"]:
            for use in ("alone", "both"):
                with without(book):
                    fit = pr.fit(Square(book, use=use).triangle(), tail=1)
                error, level = (
                    abs(fit.mean() - case.outcome) / case.square[:, -1].sum(),
                    fit.distribution.cdf(case.outcome),
                )
                rows.append((name, use, case.line, error, level))
    frame = pd.DataFrame(rows, columns=["list", "use", "line", "error", "percentile"])
    show("Mean absolute error", frame.pivot_table("error", ["list", "use"], "line"))
    distances = frame.groupby(["list", "use"])["percentile"].agg(lambda each: scores.uniform_distance(each.to_numpy()))
    show("Kolmogorov-Smirnov distance", distances.to_frame())


def signs(folder: Path) -> None:
    rows = []
    for book in cas_books(folder):
        for use in ("alone", "both"):
            if not (np.nan_to_num((triangle := Square(book, use=use).triangle()).incrementals) < 0).any():
                with without(book):
                    newest = list(pr.fit(triangle).origin_distributions())[-6:]
                rows += [(use, each.quantile(0.05) < 0) for each in newest]
    frame = pd.DataFrame(rows, columns=["use", "negative"])
    show("Where nothing ever fell: the six newest origins with a negative 5% quantile", frame.groupby("use").mean())


STUDIES = {each.__name__: each for each in (ultimate, cut_short, selections, every_line, more_books, meyers, signs)}

if __name__ == "__main__":
    for study in sys.argv[2:] or STUDIES:
        STUDIES[study](Path(sys.argv[1]))
