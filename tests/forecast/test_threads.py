"""No result depends on how many threads share the work."""

import threading

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from samples import simulated, triangle

import pyreserve as pr
from pyreserve.risk import one_year
from pyreserve.support import threads, work


def results(count, options):
    """The last chunk has one simulation."""
    with work.conditions(threads=count):
        line = pr.Line(triangle(simulated(8, 8)), sims=7501, rate=0.02, **options)
        forecast = line.forecast
        return [forecast.total, *forecast.reductions, forecast.fan_draws, line.scr(), *one_year.breakdown(forecast)]


@pytest.mark.parametrize(
    "options",
    [{"method": "ccodp", "tail": 1.03}, {"method": "mack"}, {"latest": 4}],
    ids=str,
)
def test_one_thread_and_several_give_the_same_to_the_last_digit(options):
    for alone, shared in zip(results(1, options), results(3, options), strict=True):
        assert_array_equal(alone, shared)


def test_the_total_is_the_same_before_and_after_the_results_by_origin():
    before, after = (pr.fit(triangle(simulated(8, 8)), "mack", sims=2600) for _ in range(2))
    assert np.allclose(after.reductions.by_origin.sum(axis=0), before.total)
    assert_array_equal(after.total, before.total)


def test_results_keep_their_order_when_a_later_one_is_ready_first():
    second_is_done = threading.Event()

    def wait_for_second(item):
        if item == 1:
            second_is_done.set()
        assert second_is_done.wait(10)
        return item

    with work.conditions(threads=2):
        assert list(threads.in_order(wait_for_second, range(6))) == list(range(6))


def test_the_bootstrap_draws_the_same_cells_from_its_kept_refits_as_afresh():
    forecast = pr.fit(triangle(simulated(8, 8)), "ccodp", sims=2600, tail=1.03)
    from_kept, afresh = (np.hstack([chunk.draws for chunk, _ in forecast.chunks()]) for _ in range(2))
    assert_array_equal(from_kept, afresh)
    assert np.allclose(afresh.sum(axis=0), forecast.total)
