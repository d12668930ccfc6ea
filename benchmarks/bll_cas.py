"""The Bayesian last layer on the eligible CAS squares of 1988-1997, beside the ODP bootstrap.

python benchmarks/bll_cas.py cas_1988_1997.csv.gz [--every 5] ["laplace=TRUE" ...]
"""

import argparse
import time
from pathlib import Path

import numpy as np
from common import Case, calibration, eligible

import pyreserve as pr
from pyreserve.options import parse_text
from pyreserve.validation.scores import crps


def scored(case: Case, method: str, options: str) -> list[float]:
    """Where the outcome fell, its CRPS, and a scale for that. NaN for a triangle that is refused."""
    try:
        fit = pr.fit(case.triangle(), method, **dict(parse_text(options)))
    except pr.InputError as error:
        print(f"  {method} refuses {case.line} {case.company}: {error}")
        return [np.nan] * 3
    scale = abs(fit.best_estimate) + fit.sd() + 0.001 * fit.triangle.latest_diagonal.sum()
    return [fit.distribution.cdf(case.outcome), float(crps(fit.total, case.outcome)), scale]


def summary(levels: np.ndarray) -> str:
    """A refusal counts as a breach."""
    levels = np.nan_to_num(levels, nan=1.0)
    return f"{calibration(levels)} ({(levels > 0.995).sum()} above, {(np.abs(levels - 0.5) <= 0.45).sum()} within)"


def main(path: Path, every: int, variants: list[str]) -> None:
    cases = list(eligible(path))[::every]
    levels, baseline, scales = np.array([scored(case, "ccodp", "") for case in cases]).T
    print(f"ccodp: {summary(levels)}")
    for options in variants:
        start = time.process_time()
        levels, scores, _ = np.array([scored(case, "bll", options) for case in cases]).T
        fitted = ~np.isnan(scores)
        ratios = ((scores / by)[fitted].sum() / (baseline / by)[fitted].sum() for by in (scales, 1))
        print(f"bll {options}: {summary(levels)}")
        print(
            "  CRPS over the bootstrap's: {:.3f} with each over its triangle's scale, {:.3f} in money".format(*ratios)
        )
        print(f"  {(time.process_time() - start) / len(cases):.2f} s of CPU a triangle")


if __name__ == "__main__":
    parser = argparse.ArgumentParser()
    parser.add_argument("path", type=Path)
    parser.add_argument("--every", type=int, default=1)
    parser.add_argument("variants", nargs="*", default=[""])
    given = parser.parse_intermixed_args()
    main(given.path, given.every, given.variants)
