"""Ten scenarios beside one run of the same review: its best estimate, provision, SCR and margin.

python benchmarks/scenarios.py
"""

import time
from collections.abc import Callable

import numpy as np
from common import made_up

import pyreserve as pr
from pyreserve.excel.registry import forget
from pyreserve.review.spec.changes import USUAL, Scenario

TEN = (
    *USUAL,
    Scenario("Interest up 2 points", interest=0.02),
    Scenario("Inflation down 1 point", inflation=-0.01),
    Scenario("Payment a year slower", delay=12),
    Scenario("Stagflation", interest=0.01, inflation=0.03),
)
LINES, TURNS = 3, 3


def run(size: int, method: str) -> pr.Review:
    forget()
    options = {"method": method, "tail": 1.02, "bornhuetter_ferguson": "latest 2", "loss_ratio": 0.7}
    lines = []
    for k in range(LINES):
        paid = made_up(size, k)
        lines.append(pr.Line(paid, f"Line {k}", cumulative=True, premium=np.full(size, 1.4 * paid[0, -1]), **options))
    review = pr.Review(lines, 0.25, rate=0.03, regime="eu2027", scenarios=TEN)
    assert min(review.best_estimate, review.claims_provision, review.scr(), review.margin()) > 0
    return review


def seconds(work: Callable[[], object]) -> float:
    start = time.process_time()
    work()
    return time.process_time() - start


def measure(size: int, method: str) -> None:
    assert not any(run(size, method).scenarios()["Note"])
    one = min(seconds(lambda: run(size, method)) for _ in range(TURNS))
    ten = min(seconds(run(size, method).scenarios) for _ in range(TURNS))
    print(f"{size} x {size}, {method}: one run {one:.2f} s, and ten scenarios {ten / one:.1f} times that")


if __name__ == "__main__":
    for size in (10, 20):
        for method in ("calibrated", "mack", "ccodp"):
            measure(size, method)
