"""The slow work of a submission that each line does alone, shared among the cores."""

from concurrent.futures.process import BrokenProcessPool
from contextlib import suppress
from functools import partial
from typing import Any

from pyreserve.review.batch.workers import Workers
from pyreserve.review.results.catalogue import RESULTS, available, result
from pyreserve.review.spec.specs import LineSpec
from pyreserve.review.valuation import scenarios
from pyreserve.review.valuation.line import Line
from pyreserve.review.valuation.review import Review
from pyreserve.support import threads, work
from pyreserve.support.errors import InputError

# These take long, and no other result needs what they work out on the way.
_FOR_HELPERS = ("judgements", "by_origin", "cash_flow")


def work_out_lines(review: Review, helpers: Workers | None = None) -> None:
    """Each line keeps what is worked out here, and would give the same later. So would it any refusal.

    Simulations are shared among threads. A closed form's many small steps cannot be, and go to any `helpers`. A
    network's training takes every core by itself, so those lines are left for later.
    """
    lines = [line for line in review.lines if not line.forecast.is_sensitive] if len(review.lines) > 1 else []
    simulated = [line for line in lines if line.forecast.covariances_with_total is None]
    closed = [line for line in lines if line not in simulated]
    handed = {line: helpers.submit(partial(_tables, line.spec)) for line in closed} if helpers else {}
    threads.for_each("Simulating the lines", partial(_work_out, review, ()), simulated)
    with work.conditions(threads=1):
        threads.for_each("Lines", partial(_work_out, review, _FOR_HELPERS if helpers else ()), closed)
    for line, future in reversed(handed.items()):  # they start from the first, and this process from the last
        if not future.cancel():
            with suppress(InputError, BrokenProcessPool):
                line.worked_out.update(future.result())
        _work_out(review, (), line)


def _work_out(review: Review, apart_from: tuple[str, ...], line: Line) -> None:
    with suppress(InputError):
        scenarios.under_each(line, review.spec.scenarios)
    for name in (name for name, each in RESULTS.items() if each.is_kept_by_line and name not in apart_from):
        with suppress(InputError):
            result(name, line)


def _tables(spec: LineSpec) -> dict[str, Any]:
    return available(_FOR_HELPERS, Line.from_spec(spec))
