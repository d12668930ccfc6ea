"""What must hold for every registered method."""

import os
import subprocess
import sys

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from samples import PAID, array, edited, example, simulated, triangle

import pyreserve as pr

pytestmark = pytest.mark.parametrize("method", pr.methods())

SHAPES = {
    "square": array(),
    "noisy": example("raa").values,
    "more origins": simulated(12, 6),
    "run-off": simulated(5, 9, age=5),
    "quarterly development": simulated(5, 18, step=4, age=2),
    "lost diagonals": array(edited(PAID, A1=None, B1=None, A2=None)),
    "recoveries": array(edited(PAID, E1=3900, F1=3870, E2=4300)),
    "finished": array(edited(PAID, E1=4105, F1=4105, E2=4420)),
    "origin of zeros": array([*PAID[:2], [0] * 4, *PAID[3:]]),
    "newest origin zero": array(edited(PAID, A6=0)),
    "first column of zeros": array([[0, *row[1:]] for row in PAID]),
    "perfect fit": array([[100, 150, 175, 180], [200, 300, 350], [300, 450], [400]]),
}
shapes = pytest.mark.parametrize("shape", SHAPES)


@shapes
def test_parts_add_up_and_all_is_finite(method, shape):
    forecast = pr.fit(triangle(SHAPES[shape]), method, sims=3000)
    assert forecast.total.shape == (3000,)
    assert np.isfinite(forecast.total).all()
    assert np.isfinite(forecast.cell_mean).all()
    assert forecast.cell_mean[forecast.triangle.future].sum() == pytest.approx(forecast.best_estimate)
    assert_allclose(forecast.reductions.by_origin.sum(axis=0), forecast.total, atol=1e-6)
    assert_allclose(forecast.reductions.by_period.sum(axis=0), forecast.total, atol=1e-6)
    for parts in (forecast.origin_distributions(), forecast.period_distributions()):
        assert sum(part.mean for part in parts) == pytest.approx(forecast.mean())
    assert np.hypot(*forecast.risk_split()) == pytest.approx(forecast.sd(), rel=0.04, abs=1e-6)
    quantiles = [forecast.quantile(p) for p in np.linspace(0.001, 0.999, 200)]
    assert quantiles == sorted(quantiles)
    assert forecast.distribution.tvar(0.9) >= forecast.quantile(0.9)


@shapes
@pytest.mark.parametrize("scale", [1000, 1 / 7e6])
def test_free_of_scale(method, shape, scale):
    one, other = (pr.fit(triangle(SHAPES[shape] * factor), method, sims=500) for factor in (1, scale))
    assert_allclose(other.total / scale, one.total, rtol=1e-7, atol=1e-6)
    assert_allclose(other.reductions.by_origin / scale, one.reductions.by_origin, rtol=1e-7, atol=1e-6)
    assert len(other.warnings) == len(one.warnings)


def test_the_seed_alone_decides(method):
    first, again, other = (pr.fit(triangle(PAID), method, seed=seed) for seed in (7, 7, 8))
    by_origin = again.reductions.by_origin  # asked for in another order
    assert_array_equal(first.total, again.total)
    assert_array_equal(first.reductions.by_origin, by_origin)
    assert not np.isin(first.total, other.total).any()
    assert len(np.unique(first.total)) == first.sims


def test_threads_do_not_matter_and_slow_libraries_are_not_loaded(method):
    program = (
        "import sys, hashlib, pyreserve as pr; from pyreserve import examples, excel; import pyreserve.excel.functions;"
        f"total = pr.fit(pr.read_triangle(examples.path('raa')), '{method}').total;"
        "assert not {'torch', 'statsmodels', 'scipy', 'matplotlib', 'pandas'} & set(sys.modules);"
        "print(hashlib.sha256(total.tobytes()).hexdigest())"
    )
    outputs = {
        subprocess.check_output([sys.executable, "-c", program], env={**os.environ, "OMP_NUM_THREADS": threads})
        for threads in "12"
    }
    assert len(outputs) == 1


def test_draws_scatter_around_their_means_given_the_parameters(method):
    forecast = pr.fit(example("taylor_ashe"), method, sims=40_000)
    noise = np.hstack([chunk.draws - chunk.means for chunk, _ in forecast.chunks()])
    assert (np.abs(noise.mean(axis=1)) < 4.5 * noise.std(axis=1) / np.sqrt(40_000)).all()
    assert abs(np.corrcoef(noise.sum(axis=0), forecast.reductions.total_given_parameters)[0, 1]) < 0.025


def test_density(method):
    forecast = pr.fit(example("taylor_ashe"), method, sims=10)
    future = forecast.triangle.future
    assert np.isnan(forecast.log_density(np.where(future, 1e5, np.nan))[~future]).all()
    grid, step = np.linspace(-3e6, 6e6, 3000, retstep=True)
    mass = sum(np.exp(forecast.log_density(np.full((10, 10), amount))) for amount in grid) * step
    assert_allclose(mass[future], 1, atol=0.02)
    with pytest.raises(pr.InputError, match="shape"):
        forecast.log_density(np.zeros(3))


@given(st.integers(2, 6), st.data())
def test_any_small_triangle_gets_a_finite_answer_or_a_refusal(method, size, data):
    amounts = st.sampled_from([0, 0, 0, 1, -1, 5, -5, 0.1, 100, 1e6])
    rows = [data.draw(st.lists(amounts, min_size=size - i, max_size=size - i)) for i in range(size)]
    try:
        forecast = pr.fit(pr.Triangle.from_grid(rows, cumulative=False), method, sims=50)
    except pr.InputError:
        return
    assert np.isfinite([forecast.mean(), forecast.sd(), *forecast.diagnostics.values()]).all()
    assert all(isinstance(warning, str) for warning in forecast.warnings)
    assert_allclose(forecast.reductions.by_origin.sum(axis=0), forecast.total, atol=1e-6 * (1 + forecast.sd()))


def test_a_zero_latest_amount_is_warned_of(method):
    forecast = pr.fit(triangle(SHAPES["newest origin zero"]), method)
    assert any("A6" in warning and "reserves nothing" in warning for warning in forecast.warnings)


def test_a_missing_factor_is_refused_by_cell(method):
    with pytest.raises(pr.InputError, match=r"no chain-ladder factor from development 1 to 2.* B5"):
        pr.fit(triangle([[0, *row[1:]] for row in PAID[:5]] + [[1660]]), method)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"colour": 1}, 'Unknown option "colour"'),
        ({"sims": 0}, "sims must be a whole number"),
        ({"sims": 1e12}, "sims must be a whole number"),
        ({"sims": 100.5}, "sims must be a whole number"),
        ({"seed": -1}, "seed must be a whole number"),
        ({"seed": None}, "seed must be a number"),
        ({"seed": True}, "seed must be a number"),
    ],
)
def test_bad_options(method, options, message):
    with pytest.raises(pr.InputError, match=message):
        pr.fit(triangle(PAID), method, **options)


@pytest.mark.parametrize("p", [0, 1, 99.5, float("nan"), None, "high"])
def test_bad_probabilities(method, p):
    with pytest.raises(pr.InputError, match="p must"):
        pr.fit(triangle(PAID), method, sims=10).quantile(p)
