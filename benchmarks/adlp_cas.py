"""The ensemble on the eligible CAS squares of 1988-1997, with no counts, beside the ODP bootstrap.

python benchmarks/adlp_cas.py cas_1988_1997.csv.gz ["pool=equal; validation=3" ...]
"""

import sys
import time
from collections import Counter
from pathlib import Path

import numpy as np
from common import Case, calibration, eligible

import pyreserve as pr
from pyreserve.options import parse_text
from pyreserve.validation.scores import crps

SIMS = 4_000


def report(cases: list[Case], bootstraps: list[pr.Forecast], options: str) -> None:
    levels, rows, left_out = [], [], Counter[str]()
    for case, bootstrap in zip(cases, bootstraps, strict=True):
        fit = pr.fit(case.triangle(), "adlp", SIMS, **dict(parse_text(options)))
        levels.append(fit.distribution.cdf(case.outcome))
        left_out.update(fit.left_out.keys())
        # So that large and small triangles count alike, even one with no reserve.
        scale = abs(bootstrap.best_estimate) + bootstrap.sd() + 0.001 * fit.triangle.latest_diagonal.sum()
        own, other = (float(crps(each.total, case.outcome)) / scale for each in (fit, bootstrap))
        is_far = any("far from the chain ladder" in warning for warning in fit.warnings)
        rows.append([own, other, fit.mean() / scale, fit.sd() / scale, len(fit.names), is_far])
    own, other, means, spreads, members, far = np.array(rows).T
    print(f"adlp {options}: {calibration(levels)}, {np.mean(np.array(levels) < 0.05):.0%} below it")
    print(f"  CRPS over the bootstrap's, each over its triangle's scale: {own.sum() / other.sum():.3f}")
    print(f"  mean over that scale: median {np.median(means):.2f}, largest {means.max():.2f}")
    print(f"  deviation over that scale: median {np.median(spreads):.2f}, largest {spreads.max():.2f}")
    print(f"  components: median {np.median(members):.0f}, fewest {members.min():.0f}; left out: {dict(left_out)}")
    print(f"  warned as far from the chain ladder: {far.sum():.0f}")


def main(path: Path, variants: list[str]) -> None:
    cases = list(eligible(path))
    bootstraps = [pr.fit(case.triangle(), "ccodp", SIMS) for case in cases]
    levels = [fit.distribution.cdf(case.outcome) for case, fit in zip(cases, bootstraps, strict=True)]
    print(f"ccodp: {calibration(levels)}, {np.mean(np.array(levels) < 0.05):.0%} below it")
    for options in variants:
        report(cases, bootstraps, options)
    print(f"{time.process_time():.0f} s of CPU.")


if __name__ == "__main__":
    main(Path(sys.argv[1]), sys.argv[2:] or [""])
