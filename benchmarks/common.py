"""What the benchmarks share: timing, fresh processes and made-up triangles."""

import statistics
import subprocess
import sys
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np
import pandas as pd

from pyreserve.arrays import Floats


def median_seconds(work: Callable[[], object], repeats: int) -> float:
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return statistics.median(times)


def in_fresh_process(program: str) -> tuple[float, float]:
    """Seconds from start to exit, and peak memory in MB (Linux)."""
    peak = "\nprint(next(line.split()[1] for line in open('/proc/self/status') if line.startswith('VmHWM')))"
    start = time.perf_counter()
    output = subprocess.check_output([sys.executable, "-c", program + peak], cwd=Path(__file__).parent, text=True)
    return time.perf_counter() - start, int(output.split()[-1]) / 1000


def upper(square: Floats) -> Floats:
    return np.where(np.add.outer(range(len(square)), range(len(square))) < len(square), square, np.nan)


def made_up(size: int, seed: int = 0) -> Floats:
    """A cumulative triangle with gamma increments."""
    random = np.random.default_rng(seed)
    means = 1e6 * random.uniform(0.8, 1.2, (size, 1)) * np.exp(-4 * np.arange(size) / size)
    return upper(np.cumsum(random.gamma(means / 1e4, 1e4), axis=1))


def cas_squares(path: Path, column: str) -> Floats:
    """From a file with columns line, company, accident_year, lag, paid, incurred and net_premium."""
    data = pd.read_csv(path).sort_values(["line", "company", "accident_year", "lag"])
    return data[column].to_numpy(float).reshape(-1, 10, 10)
