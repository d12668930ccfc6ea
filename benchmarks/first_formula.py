"""The first formula in a fresh process, by turns with an earlier commit's and with a process that only imports numpy.

python benchmarks/first_formula.py [COMMIT]

COMMIT is release 0.1.0 unless it is given, as 985d8b3 is for 0.2.0. It is taken from this repository's history.
"""

import statistics
import subprocess
import sys
import time
from pathlib import Path

from common import RELEASE, ROOT, earlier_checkout

import pyreserve as pr
from pyreserve import examples

TURNS = 101


def seconds(program: str, folder: Path) -> float:
    """From start to exit. Python looks in the working folder first, so that folder's pyreserve is the one timed."""
    start = time.perf_counter()
    subprocess.run([sys.executable, "-c", program], cwd=folder, check=True)
    return time.perf_counter() - start


def main(commit: str) -> None:
    rows = pr.read_triangle(examples.path("taylor_ashe")).values.tolist()
    formula = f"from pyreserve.excel.functions import RESERVE_Q; nan = None; assert RESERVE_Q({rows}, 0.995) > 0"
    with earlier_checkout(commit) as earlier:
        runs = {"This checkout": (formula, ROOT), commit: (formula, earlier), "numpy alone": ("import numpy", ROOT)}
        turns = [{name: seconds(*run) for name, run in runs.items()} for _ in range(TURNS)]
    for name in runs:
        times = [1000 * turn[name] for turn in turns]
        print(f"{name}: a median of {statistics.median(times):.0f} ms, and {min(times):.0f} ms at best")
    low, median, high = statistics.quantiles((turn["This checkout"] / turn[commit] for turn in turns), n=4)
    print(f"This checkout takes {median:.2f} times as long as {commit} ({low:.2f} to {high:.2f} in half of the turns).")


if __name__ == "__main__":
    main(sys.argv[1] if sys.argv[1:] else RELEASE)
