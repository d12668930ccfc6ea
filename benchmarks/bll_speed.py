"""The last layer's posterior from a network's inputs, beside the plain way: all features at once, then an inverse.

python benchmarks/bll_speed.py [ROWS [WIDTH]]
"""

import os
import sys
import time

import numpy as np
import torch
from common import in_fresh_process

from pyreserve.models.bll.network import Network, Rows, double
from pyreserve.models.bll.posterior import Posterior
from pyreserve.models.networks import Layout, one_thread

INPUTS = 15


def measure(way: str, count: int, width: int) -> None:
    random = np.random.default_rng(0)
    inputs = random.standard_normal((count, INPUTS), dtype=np.float32) / np.float32(INPUTS**0.5)
    response = np.sin(3 * inputs[:, 0]) + random.standard_normal(count)
    hidden = double(random.standard_normal(width * (INPUTS + width + 2)))
    start, cpu = time.perf_counter(), time.process_time()
    if way == "ours":
        with one_thread():
            rows = Rows(inputs, inputs[:, :0], response, np.ones(count))
            posterior = Posterior(Network(INPUTS, width, hidden).sums(rows, np.arange(count)), double([1] * width))
            mean, covariance = posterior.mean, posterior.root @ posterior.root.T
    else:
        torch.set_num_threads(min(len(os.sched_getaffinity(0)), 2))
        (first, first_bias), (second, second_bias) = Layout([INPUTS, width, width]).parts(hidden.float()[None])[0]
        lower = torch.tanh(torch.from_numpy(inputs) @ first[0].T + first_bias[0].T) / width**0.5
        features = torch.tanh(lower @ second[0].T + second_bias[0].T) / width**0.5
        covariance = torch.linalg.inv(features.T @ features + torch.eye(width))
        mean = covariance @ (features.T @ torch.from_numpy(response).float())
    seconds = f"{time.perf_counter() - start:.1f} s ({time.process_time() - cpu:.1f} s of CPU)"
    print(
        f"{way}: {seconds}; mean's length {mean.norm():.4f}, covariance's trace {covariance.trace():.4f}",
        file=sys.stderr,
    )


if __name__ == "__main__":
    count, width = [*map(int, sys.argv[1:]), *(500_000, 512)[len(sys.argv) - 1 :]]
    print(f"{count:,} rows at width {width}. Load average {os.getloadavg()[0]:.1f}.", flush=True)
    for way in ("ours", "plain"):
        seconds, peak = in_fresh_process(f"import bll_speed; bll_speed.measure('{way}', {count}, {width})")
        print(f"  the whole process: {seconds:.1f} s, {peak:,.0f} MB", flush=True)
