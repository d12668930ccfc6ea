"""Time and peak memory of the largest inputs, each in a fresh process, beside a usual 10×10 with 10,000 simulations.

python benchmarks/limits.py [METHOD ...]
"""

import sys

from common import in_fresh_process

import pyreserve as pr

# Periods, their grain, and simulations.
SIZES = ((10, "year", 10_000), (10, "year", 1_000_000), (100, "month", 10_000), (240, "month", 10_000))
START = """
import common, numpy as np, pyreserve as pr
from pyreserve.workbooks.submission.assembly import submission
values = common.made_up({size})
triangle = pr.Triangle.from_grid(values, grain="{grain}", premium=np.full({size}, 1.5 * np.nanmax(values)))
try:
    line = pr.Line(triangle, method="{method}", sims={sims})
    line.quantile(0.995)
    {more}
except pr.InputError as error:
    import sys; print("Refused:", error, file=sys.stderr)
"""


def measured(method: str, more: str = "") -> list[tuple[float, float]]:
    programs = (START.format(method=method, size=n, grain=grain, sims=sims, more=more) for n, grain, sims in SIZES)
    return list(map(in_fresh_process, programs))


if __name__ == "__main__":
    methods = sys.argv[1:] or [name for name in pr.methods() if name != "bornhuetter_ferguson"]
    found = {f"`{method}`": measured(method) for method in methods}
    if not sys.argv[1:]:
        found["A whole submission, by `calibrated`"] = measured("calibrated", "submission(line, '')")
    for place, (title, digits) in enumerate((("Seconds", 1), ("Peak memory, MB", 0))):
        print(" | ".join([title, *(f"{size}×{size}, {sims:,}" for size, _, sims in SIZES)]))
        for name, figures in found.items():
            print(" | ".join([name, *(f"{each[place]:,.{digits}f}" for each in figures)]))
