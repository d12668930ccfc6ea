"""10,000 triangles through `pyreserve batch` with ccodp: its memory beside 1,000's, and the same on a Dask cluster.

python benchmarks/portfolio.py [COUNT]

The scheduler and its two workers are processes on this machine's loopback address. One worker is killed midway.
"""

import csv
import json
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from common import in_fresh_process, made_up


def table(path: Path, count: int) -> Path:
    with path.open("w", newline="") as file:
        writer = csv.writer(file)
        writer.writerow(["company", "origin", "lag", "paid"])
        for k in range(count):
            values = made_up(10, k).round()
            writer.writerows([k, 2011 + i, j + 1, values[i, j]] for i, j in np.argwhere(~np.isnan(values)))
    return path


def local(source: Path, out: Path) -> str:
    arguments = ["batch", str(source), "--method", "ccodp", "--out", str(out)]
    seconds, peak = in_fresh_process(f"from pyreserve.cli import main; assert main({arguments}) == 0")
    return f"{seconds:.0f} s, with {peak:.0f} MB in the main process"


def on_cluster(source: Path, out: Path, count: int) -> str:
    info = out.with_name("scheduler.json")
    dask = [sys.executable, "-m", "dask"]
    shared = ["--scheduler-file", str(info), "--host", "127.0.0.1", "--no-dashboard"]
    shared += ["--dashboard-address", "127.0.0.1:0"]
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    started = [subprocess.Popen([*dask, "scheduler", "--port", "0", *shared], **quiet)]
    try:
        started += [
            subprocess.Popen([*dask, "worker", "--no-nanny", "--nthreads", "1", *shared], **quiet) for _ in "12"
        ]
        while not (info.exists() and info.stat().st_size):
            time.sleep(0.2)
        command = [sys.executable, "-m", "pyreserve", "batch", str(source), "--method", "ccodp", "--out", str(out)]
        start, progress, done = time.perf_counter(), out.with_name(f"{out.name}.progress"), 0
        run = subprocess.Popen([*command, "--scheduler", json.loads(info.read_text())["address"]], **quiet)
        started.append(run)
        while run.poll() is None and done < count / 2:
            time.sleep(0.5)
            done = progress.read_bytes().count(b"\n") if progress.exists() else 0
        assert run.poll() is None and started[1].poll() is None
        started[1].kill()
        assert run.wait() == 0
        return f"{time.perf_counter() - start:.0f} s, with a worker killed after {done:,}"
    finally:
        for process in started:
            process.kill()


def main(count: int) -> None:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        for size in (count // 10, count):
            source = table(folder / f"{size}.csv", size)
            print(f"{size:,} triangles: {local(source, folder / 'local.csv')}", flush=True)
        print(f"On Dask: {on_cluster(source, folder / 'dask.csv', count)}")
        print("The same file:", (folder / "local.csv").read_bytes() == (folder / "dask.csv").read_bytes())


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 10_000)
