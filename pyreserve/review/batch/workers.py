"""Where a batch's tasks run: in this process, in local ones, or on a Dask cluster."""

import gc
import logging
import multiprocessing
import os
import signal
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError, Future, ProcessPoolExecutor, wait
from concurrent.futures.process import BrokenProcessPool
from contextlib import contextmanager
from typing import Any

from pyreserve.support import garbage
from pyreserve.support.errors import InputError
from pyreserve.support.threads import usable_cores
from pyreserve.version import environment

# A cluster may be without workers for so many seconds, as while it scales up. It is looked at this often.
CLUSTER_PATIENCE, _LOOK_EVERY = 120.0, 0.5
_ANSWERS_WITHIN = 20
_RESUME = "Run the same command again: the batch goes on from where it stopped."


class Workers:
    """This process alone."""

    # How many tasks to keep under way, and the errors that mean that a task's worker died.
    window = 1
    deaths: tuple[type[BaseException], ...] = ()

    def submit(self, task: Callable[[], Any]) -> Future[Any]:
        future: Future[Any] = Future()
        future.set_result(task())
        return future

    def result_of(self, future: Future[Any]) -> Any:
        self.wait_for(future)
        return future.result()

    def wait_for(self, future: Future[Any]) -> None:
        wait([future])

    def close(self) -> None:
        pass


def _start_worker() -> None:
    """A worker leaves Ctrl+C to its parent, and never outlives it."""

    def follow() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    garbage.collect_seldom()
    gc.freeze()  # what it has imported need never be searched for cycles, even as it ends
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=follow, daemon=True).start()


class _Processes(Workers):
    deaths = (BrokenProcessPool,)

    def __init__(self, count: int) -> None:
        self.count, self.window = count, 4 * count
        self._pool = self._new_pool()
        for _ in range(count):  # a task starts a process, which is then ready by the time that the input is read
            self._pool.submit(environment)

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


class _ResultLostError(Exception):
    """Its worker left as the result was being fetched."""


class _Cluster(Workers):
    def __init__(self, address: str) -> None:
        try:
            import distributed
        except ImportError:
            raise InputError('A scheduler needs Dask. Install it with: pip install "pyreserve[cluster]"') from None
        try:
            self._client = distributed.Client(address, timeout=_ANSWERS_WITHIN, set_as_default=False)
        except (OSError, ValueError) as error:
            raise InputError(f'No Dask scheduler answers at "{address}": {error}') from None
        # When a scheduler dies, Dask and the libraries under it log tracebacks that would bury our own message.
        logging.disable(logging.ERROR)
        self._address = address
        self._executor = self._client.get_executor(pure=False)
        self.deaths = (distributed.KilledWorker, _ResultLostError)
        self.window = max(64, 4 * sum(self._client.nthreads().values()))

    def submit(self, task: Callable[[], Any]) -> Future[Any]:
        self._check_scheduler()
        future: Future[Any] = self._executor.submit(task)
        return future

    def wait_for(self, future: Future[Any]) -> None:
        """Dask's own future never ends if the scheduler dies or has no worker."""
        last_seen = time.monotonic()
        while not wait([future], _LOOK_EVERY).done:
            self._check_scheduler()
            if self._has_workers():
                last_seen = time.monotonic()
            elif time.monotonic() - last_seen > CLUSTER_PATIENCE:
                raise InputError(
                    f'The Dask scheduler at "{self._address}" has shown no worker for {CLUSTER_PATIENCE:g} seconds. '
                    + _RESUME
                )
        if future.cancelled() or isinstance(future.exception(), CancelledError | OSError):
            raise self._stopped()

    def result_of(self, future: Future[Any]) -> Any:
        self.wait_for(future)
        # Dask takes a result whose worker has just left for an error, and fails to unpack it as one.
        if type(error := future.exception()) is ValueError and "unpack" in str(error):
            raise _ResultLostError
        return future.result()

    def _has_workers(self) -> bool:
        try:
            return bool(self._client.sync(self._client.scheduler.ncores, callback_timeout=_ANSWERS_WITHIN))
        except (OSError, AttributeError):  # it does not answer, or the client has let go of it meanwhile
            return False

    def _check_scheduler(self) -> None:
        if self._client.status != "running":
            raise self._stopped()

    def _stopped(self) -> InputError:
        return InputError(f'The Dask scheduler at "{self._address}" has stopped, or has dropped the work. {_RESUME}')

    def close(self) -> None:
        self._executor.shutdown(wait=False)
        self._client.close()
        logging.disable(logging.NOTSET)


@contextmanager
def started(count: int | None = None, scheduler: str | None = None) -> Iterator[Workers]:
    """By default, a process for each processor, up to 16. One worker is this process itself."""
    count = count or min(usable_cores(), 16)
    workers = _Cluster(scheduler) if scheduler else _Processes(count) if count > 1 else Workers()
    try:
        yield workers
    finally:
        workers.close()


@contextmanager
def beside_this_one(most: int) -> Iterator[Workers | None]:
    """A process for each other core, up to so many. Only a command may start them: each imports the main module."""
    count = min(usable_cores() - 1, most)
    workers = _Processes(count) if count > 0 else None
    try:
        yield workers
    finally:
        if workers:
            workers.close()
