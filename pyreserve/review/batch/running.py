"""A job done for every source. Each has the same seed, so no result depends on the workers or on the order."""

import functools
import hashlib
import importlib
import time
from collections import deque
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import Future
from typing import Any, NamedTuple, Protocol

from pyreserve.reading.grid import Range
from pyreserve.reading.many import Packed, TriangleSource, range_of
from pyreserve.review.batch.journal import Journal
from pyreserve.review.batch.workers import Workers
from pyreserve.support import faults, work
from pyreserve.support.errors import InputError
from pyreserve.version import environment

Rows = list[list[Any]]
# A triangle's rows, and why it has none.
Result = tuple[Rows, str]
# Long enough that sending a task costs little beside it, and short enough that a kill loses little.
_SECONDS_OF_A_TASK, _MOST_IN_A_TASK = 0.1, 400
# Progress stays at this until the last task has ended.
_NEARLY_DONE = 0.999


class Job(Protocol):
    """It can be pickled, its repr tells it from any other, and it gives a triangle's rows of JSON values."""

    def prepared(self, sources: Sequence[Range]) -> list[Callable[[], Rows]]:
        """It does what the triangles can share. For each there is a callable that does the rest, and gives its rows."""


class BatchResult(NamedTuple):
    name: str
    rows: Rows
    failure: str


class _Triangle(NamedTuple):
    """`key` is its place in the journal."""

    key: str
    cells: Range | Packed
    share: float


def _attempt(rows: Callable[[], Rows], share: float) -> Result:
    try:
        with work.conditions(listener=work.only_to_cancel(share), threads=1):  # the workers share out the cores
            return rows(), ""
    except InputError as error:
        return [], str(error)
    except Exception as error:  # one triangle must not stop the rest
        return [], faults.logged(error)


def _attempt_each(job: Job, triangles: Sequence[_Triangle], code: str) -> tuple[list[Result], float]:
    """A worker's task. It gives the results, and the seconds that they took."""
    if code != environment()["code"]:
        raise InputError("A worker has another version of pyreserve. Install the same one everywhere.")
    start = time.perf_counter()
    try:
        prepared = job.prepared([range_of(each.cells) for each in triangles])
    except Exception as error:  # a fault of ours is shown against every triangle that shared the work
        return [([], faults.logged(error))] * len(triangles), time.perf_counter() - start
    results = [_attempt(rows, each.share) for rows, each in zip(prepared, triangles, strict=True)]
    return results, time.perf_counter() - start


class _Tasks:
    """The tasks under way. Each takes as many triangles as the last one's pace says will fill its time."""

    def __init__(self, job: Job, workers: Workers, journal: Journal) -> None:
        self._job, self._workers, self._journal = job, workers, journal
        self._waiting: deque[tuple[list[_Triangle], Future[Any]]] = deque()
        self._next: list[_Triangle] = []
        self._size = 1
        # Failures that are not the triangle's own, and so are not kept.
        self.lost: dict[str, Result] = {}

    def add(self, triangle: _Triangle) -> None:
        self._next.append(triangle)
        if len(self._next) >= self._size:
            self._send()
        if len(self._waiting) >= self._workers.window:
            self._finish_oldest()

    def finish(self) -> None:
        if self._next:
            self._send()
        importlib.import_module("pandas")  # the table of results needs it, and the workers are busy meanwhile
        while self._waiting:
            self._finish_oldest()

    def _submit(self, triangles: list[_Triangle]) -> Future[Any]:
        return self._workers.submit(functools.partial(_attempt_each, self._job, triangles, environment()["code"]))

    def _send(self) -> None:
        self._waiting.append((self._next, self._submit(self._next)))
        self._next = []

    def _keep(self, triangles: list[_Triangle], future: Future[Any]) -> None:
        results, seconds = self._workers.result_of(future)
        for triangle, result in zip(triangles, results, strict=True):
            self._journal.add(triangle.key, result)
        # Some triangles are refused at once, so one quick task may only double the size.
        most = min(2 * self._size, _MOST_IN_A_TASK)
        is_quick = most * seconds <= len(triangles) * _SECONDS_OF_A_TASK
        self._size = most if is_quick else max(int(len(triangles) * _SECONDS_OF_A_TASK / seconds), 1)

    def _finish_oldest(self) -> None:
        triangles, future = self._waiting.popleft()
        try:
            self._keep(triangles, future)
        except self._workers.deaths:
            # Any triangle under way may have killed the worker, so each has one more try, by itself.
            for _, other in self._waiting:
                self._workers.wait_for(other)
            for triangle in triangles:
                try:
                    self._keep([triangle], self._submit([triangle]))
                except self._workers.deaths:
                    self.lost[triangle.key] = [], "Its worker died twice. It may need more memory."
        work.report(triangles[-1].share)


def _key(context: str, cells: Range | Packed | str) -> str:
    """Of all that a triangle's result depends on. The repr of packed rows would be slow."""
    rest, rows = (cells._replace(rows=()), cells.rows) if isinstance(cells, Packed) else (cells, ())
    return hashlib.sha256(b"".join([f"{context}{rest!r}".encode(), *rows])).hexdigest()[:32]


def run(job: Job, sources: Iterable[TriangleSource], workers: Workers, journal: Journal) -> list[BatchResult]:
    """In the order of the sources."""
    order: list[tuple[str, str]] = []
    tasks, earlier = _Tasks(job, workers, journal), set(journal.done)
    context = repr((job, environment(is_sensitive=True)))
    with work.conditions(step="Triangles"):
        for name, cells, share, _ in sources:
            key = _key(context, cells)
            order.append((name, key))
            journal.resumed += key in earlier
            if isinstance(cells, str):
                tasks.lost[key] = [], cells
            elif key not in journal.done:
                tasks.add(_Triangle(key, cells, min(share, _NEARLY_DONE)))
        tasks.finish()
        work.report(1)
    if not order:
        raise InputError("There is no triangle: the file is empty.")
    return [BatchResult(name, *(tasks.lost.get(key) or journal.done[key])) for name, key in order]
