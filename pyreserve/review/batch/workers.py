"""Where a batch's tasks run: in this process, in local ones, or on a Dask cluster."""

import gc
import multiprocessing
import os
import signal
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from contextlib import contextmanager
from typing import Any

from pyreserve.support.errors import InputError
from pyreserve.support.threads import usable_cores


class Workers:
    """This process alone."""

    # How many tasks to keep under way, and the errors that mean that a task's worker died.
    window = 1
    deaths: tuple[type[BaseException], ...] = ()

    def submit(self, task: Callable[[], Any]) -> Future[Any]:
        future: Future[Any] = Future()
        future.set_result(task())
        return future

    def close(self) -> None:
        pass


def _start_worker() -> None:
    """A worker leaves Ctrl+C to its parent, and never outlives it."""

    def follow() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    gc.freeze()  # what it has imported need never be searched for cycles, even as it ends
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=follow, daemon=True).start()


class _Processes(Workers):
    deaths = (BrokenProcessPool,)

    def __init__(self, count: int) -> None:
        self.count, self.window = count, 4 * count
        self._pool = self._new_pool()
        for _ in range(count):  # a task starts a process, which is then ready by the time that the input is read
            self._pool.submit(int)

    def _new_pool(self) -> ProcessPoolExecutor:
        return ProcessPoolExecutor(self.count, multiprocessing.get_context("spawn"), _start_worker)

    def submit(self, task: Callable[[], Any]) -> Future[Any]:
        try:
            return self._pool.submit(task)
        except BrokenProcessPool:
            self.close()
            self._pool = self._new_pool()
            return self._pool.submit(task)

    def close(self) -> None:
        self._pool.shutdown(cancel_futures=True)


class _Cluster(Workers):
    def __init__(self, address: str) -> None:
        try:
            import distributed
        except ImportError:
            raise InputError('A scheduler needs Dask. Install it with: pip install "pyreserve[cluster]"') from None
        try:
            self._client = distributed.Client(address, timeout=20, set_as_default=False)
        except (OSError, ValueError) as error:
            raise InputError(f'No Dask scheduler answers at "{address}": {error}') from None
        self._executor = self._client.get_executor(pure=False)
        self.deaths = (distributed.KilledWorker,)
        self.window = max(64, 4 * sum(self._client.nthreads().values()))

    def submit(self, task: Callable[[], Any]) -> Future[Any]:
        future: Future[Any] = self._executor.submit(task)
        return future

    def close(self) -> None:
        self._executor.shutdown(wait=False)
        self._client.close()


@contextmanager
def started(count: int | None = None, scheduler: str | None = None) -> Iterator[Workers]:
    """By default, a process for each processor, up to 16. One worker is this process itself."""
    count = count or min(usable_cores(), 16)
    workers = _Cluster(scheduler) if scheduler else _Processes(count) if count > 1 else Workers()
    try:
        yield workers
    finally:
        workers.close()
