"""The ensemble's time and memory beside the ODP bootstrap's, and its GLMs beside the same fits in statsmodels.

python benchmarks/adlp_speed.py adlp_squares.csv.gz
"""

import statistics
import sys
import time
import tracemalloc
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
import statsmodels.api as sm
from adlp_paper import squares
from common import made_up, upper

import pyreserve as pr
from pyreserve import examples
from pyreserve.models.adlp import regressions
from pyreserve.models.adlp.catalogue import fit_component
from pyreserve.models.adlp.cells import PoolCells
from pyreserve.support.arrays import Floats

PREDICTORS = {
    "cc": regressions.cross_classified,
    "calendar": regressions.calendar_trend,
    "hoerl": regressions.hoerl_curve,
}


def seconds(work: Callable[[], object], repeats: int) -> tuple[float, float]:
    """Medians of CPU and wall time, after one run that loads the libraries."""
    work()
    times = []
    for _ in range(repeats):
        cpu, wall = time.process_time(), time.perf_counter()
        work()
        times.append((time.process_time() - cpu, time.perf_counter() - wall))
    cpu, wall = map(statistics.median, zip(*times, strict=True))
    return cpu, wall


def whole(label: str, triangle: pr.Triangle, repeats: int) -> None:
    for method in ("adlp", "ccodp"):
        cpu, wall = seconds(lambda method=method: pr.fit(triangle, method).quantile(0.995), repeats)
        tracemalloc.start()
        fit = pr.fit(triangle, method)
        fit.quantile(0.995)
        peak = tracemalloc.get_traced_memory()[1] / 1e6
        tracemalloc.stop()
        count = f", {len(fit.names)} components" if method == "adlp" else ""
        print(f"{label}, {method}: {cpu:.3f} s CPU, {wall:.3f} s wall, {peak:.0f} MB{count}")


def peer(kind: str, response: Floats, matrix: Floats) -> tuple[Floats, Floats]:
    if kind == "lognormal":
        fit = sm.OLS(np.log(response), matrix).fit()
    else:
        family = sm.families.Poisson() if kind == "odp" else sm.families.Gamma(sm.families.links.Log())
        fit = sm.GLM(response, matrix, family).fit(scale="X2")
    return fit.params, fit.cov_params()


def glms(label: str, triangle: pr.Triangle, repeats: int) -> None:
    """Ours builds its design within the time. statsmodels is handed its matrix."""
    cells, totals = PoolCells.of(triangle), np.zeros(2)
    for name, predictor in PREDICTORS.items():
        for kind in ("odp", "lognormal", "gamma"):
            used = cells.seen & (fit_component(f"{name}_{kind}", cells).law.zero == 0)
            design = predictor(cells, used)[used]
            response = (cells.amounts + (kind != "odp") * cells.shift)[used]
            ours = partial(fit_component, f"{name}_{kind}", cells)
            theirs = partial(peer, kind, response, design.times(np.eye(design.size)))
            totals += [seconds(each, repeats)[0] for each in (ours, theirs)]
    ours, theirs = 1000 * totals
    print(f"{label}, nine GLMs: {ours:.1f} ms CPU, statsmodels {theirs:.1f} ms, {theirs / ours:.1f} times as long")


def main(path: Path) -> None:
    large, paid = next(squares(path))

    def by_year(values: Floats) -> Floats:
        """Four origins to one, at every fourth development: all of it lies within the quarterly triangle."""
        return upper(values.reshape(10, 4, 40).sum(axis=1)[:, ::4])

    counts = {"reported": by_year(large.reported), "finalised": by_year(large.finalised)}
    small = pr.Triangle.from_grid(by_year(paid.cumsum(axis=1)), True, **counts)
    taylor_ashe = pr.read_triangle(examples.path("taylor_ashe"))
    whole("40×40 with counts", large, 5)
    whole("10×10 with counts", small, 9)
    whole("Taylor-Ashe", taylor_ashe, 9)
    whole("120×120", pr.Triangle.from_grid(made_up(120), True), 1)
    glms("40×40", large, 7)
    glms("Taylor-Ashe", taylor_ashe, 21)


if __name__ == "__main__":
    main(Path(sys.argv[1]))
