"""The one-year view: its properties on real books, its distance from refitting, its Monte Carlo error and its cost.

python benchmarks/capital.py cas_1988_1997.csv.gz [properties | refits | stand_ins | cost] [EVERY]

EVERY takes only each so many of the eligible books. The cost is beside release 0.1.0's, from this repository's history.
"""

import statistics
import subprocess
import sys
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from common import RELEASE, ROOT, Case, earlier_checkout, eligible

import pyreserve as pr
from pyreserve import examples
from pyreserve.models.re_reserving import with_year
from pyreserve.review.results.catalogue import result
from pyreserve.review.spec.previous import Previous
from pyreserve.risk import margins
from pyreserve.risk.regulation import REGIMES

sys.path.append(str(ROOT / "tests" / "helpers"))

from refits import both_losses

METHODS = ("mack", "ccodp", "calibrated")
JUDGED = {"tail": 1.05, "bornhuetter_ferguson": "latest 3", "loss_ratio": 0.7, "rate": 0.04}
# Fewer simulations leave more to chance, and so test harder what must hold whatever the draws.
SIMS = 2_000
SUBMISSION = """
import time
from pyreserve import cli
for turn in range(6):
    start = time.perf_counter()
    cli.main(["run", "taylor_ashe", "--method", "{method}", "--rate", "0.03", "--out", "{out}"])
    print("seconds", time.perf_counter() - start)
"""


def capital_of(line: pr.Line) -> dict[str, float]:
    by_errors = pr.Review([line], run_off="merz_wuthrich")
    return {
        "SCR": line.scr(),
        "eu by Merz-Wüthrich": by_errors.margin("eu"),
        **{name: line.margin(name) for name in REGIMES},
    }


def faults(case: Case, method: str) -> list[str]:
    def line(**options: Any) -> pr.Line:
        return pr.Line(case.triangle(with_premium=True), method=method, sims=SIMS, **options)

    found, plain, tailed, judged = [], line(rate=0.04), line(rate=0.04, tail=1.05), line(**JUDGED)
    if tailed.scr() < plain.scr():
        found.append("a tail lowers the SCR")
    before = capital_of(judged)
    for name, cv in (("tail_cv", 0.6), ("loss_ratio_cv", 0.12)):
        found += [
            f"{name} lowers {each}"
            for each, now in capital_of(line(**JUDGED, **{name: cv})).items()
            if now < before[each]
        ]
    if (margins.capital(pr.Review([tailed], run_off="merz_wuthrich").valuation).reserve <= 0).any():
        found.append("an SCR is zero while the tail is unpaid")
    if method == "mack":
        for each in (plain, tailed, judged):
            if not np.isclose(np.linalg.norm(each.valuation.yearly_errors), each.forecast.sd(), rtol=1e-9):
                found.append("the yearly errors do not add up")
        if experience(tailed):
            found.append("a year as expected has experience")
    return found


def experience(line: pr.Line) -> float:
    forecast, width = line.forecast, line.projections.given.shape[1] + 1
    cells = forecast.triangle.next_year
    later = pr.Triangle.from_grid(
        with_year(forecast.triangle, cells, forecast.cell_mean[cells]).values[:, :width],
        True,
        premium=forecast.triangle.premium,
    )
    spec = line.spec
    previous = Previous(spec.triangle, spec.recipe, spec.terms)
    now = pr.Line.from_spec(replace(spec, triangle=later, recipe=previous.carried(later).recipe, previous=previous))
    return float(np.abs(result("roll_forward", now)["Experience"]).max())


def properties(cases: Sequence[Case]) -> None:
    for method in METHODS:
        found: Counter[str] = Counter()
        for case in cases:
            try:
                found.update(faults(case, method))
            except pr.InputError as error:
                found[f"refused: {str(error)[:50]}"] += 1
        print(f"{method}, {len(cases)} books: {dict(found) or 'no fault'}", flush=True)
    over, warned, companies = (
        0,
        0,
        [company for company, count in Counter(case.company for case in cases).items() if count > 1],
    )
    for company in companies:
        lines = [pr.Line(case.triangle(), case.line, sims=SIMS, rate=0.04) for case in cases if case.company == company]
        review = pr.Review(lines, 0.5, regime="eu")
        table = review.by_line()[: len(lines)]
        is_over = any(
            (table[f"{name} allocated"] > table[f"{name} alone"] * (1 + 1e-9)).any() for name in ("SCR", "Margin")
        )
        over, warned = over + is_over, warned + (is_over and any("pro rata" in text for text in review.warnings))
    print(
        f"Of {len(companies)} companies with several lines, {over} have a line above its own, {warned} with a warning."
    )


def refits(cases: Sequence[Case]) -> None:
    blend = {"method": "mack", "bornhuetter_ferguson": "latest 4: 50%", "cape_cod": "latest 3: 25%", "loss_ratio": 0.7}
    runs: dict[str, dict[str, Any]] = {
        "Bornhuetter-Ferguson": {"method": "bornhuetter_ferguson", "loss_ratio": 0.7},
        "A blend": blend,
        "The default": {},
    }
    for name, options in runs.items():
        gaps = []
        for case in cases:
            ours, theirs = both_losses(case.triangle(with_premium="loss_ratio" in options), 1000, rate=0.04, **options)
            gaps.append(np.sqrt(np.mean((ours - theirs) ** 2)) / theirs.std())
        print(
            f"{name}, 1,000 years on each of {len(cases)} books: the root mean square gap, over the loss's "
            f"standard deviation, has a median of {np.median(gaps):.2g} and is at most {max(gaps):.2g}.",
            flush=True,
        )


def stand_ins() -> None:
    """The methods for which the chain ladder re-reserves. A refit's own randomness is part of the gap."""
    triangle = pr.read_triangle(examples.path("taylor_ashe"))
    for method in ("csr", "bayes", "adlp", "bll", "resmdn", "mdn"):
        ours, theirs = both_losses(triangle, 30, method=method, sims=4000)
        gap, spread = np.sqrt(np.mean((ours - theirs) ** 2)) / theirs.std(), ours.std() / theirs.std()
        print(f"{method}, 30 years: a gap of {gap:.0%}, and {spread:.2f} times the refits' spread.", flush=True)


def cost() -> None:
    triangle = pr.read_triangle(examples.path("taylor_ashe"))
    with earlier_checkout(RELEASE) as release:
        for method in METHODS:
            scrs = [pr.Line(triangle, method=method, seed=seed).scr() for seed in range(40)]
            program, times = SUBMISSION.format(method=method, out=release / "out.xlsx"), {ROOT: [], release: []}
            for folder in [*times] * 3:
                printed = subprocess.run(
                    [sys.executable, "-c", program], cwd=folder, capture_output=True, text=True, check=True
                ).stdout
                times[folder].append(
                    [float(line.split()[1]) for line in printed.splitlines() if line.startswith("seconds")]
                )
            first, warm = (
                [statistics.median(pick(run) for run in runs) for runs in times.values()]
                for pick in (lambda run: run[0], min)
            )
            print(
                f"{method}: over 40 seeds the SCR varies by {np.std(scrs, ddof=1) / np.mean(scrs):.1%}. A first "
                f"submission takes {first[0]:.2f} s against {first[1]:.2f} s, and a later one {warm[0]:.2f} s against "
                f"{warm[1]:.2f} s.",
                flush=True,
            )


if __name__ == "__main__":
    study, every = sys.argv[2] if sys.argv[2:] else "cost", int(sys.argv[3]) if sys.argv[3:] else 1
    if study in ("cost", "stand_ins"):
        {"cost": cost, "stand_ins": stand_ins}[study]()
    else:
        {"properties": properties, "refits": refits}[study](list(eligible(Path(sys.argv[1])))[::every])
