"""The default method. Its record on real outcomes is measured in benchmarks/, and guarded here."""

import json

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from samples import PAID, example, simulated, speeding_up, triangle

import pyreserve as pr
from pyreserve.cli import main
from pyreserve.excel import functions as f
from pyreserve.review.unaltered import stored
from pyreserve.validation import backtest
from pyreserve.workbooks.submission.assembly import submission


def steady(size=10):
    """Equal origins that follow the smoothing curve exactly, so that every projection agrees."""
    ages = np.arange(1, size)
    square = np.tile(1000 * np.cumprod(np.append(1, 1 + 0.8 * np.exp(-0.3 * ages) * ages**-1.3)), (size, 1))
    return np.where(np.add.outer(range(size), range(size)) < size, square, np.nan)


def test_it_is_the_default_and_a_record_names_it(capsys):
    forecast = pr.fit(example("raa"))
    assert forecast.method == "calibrated"
    assert f.RESERVE_Q(PAID, 0.995) == f.RESERVE_Q(PAID, 0.995, "calibrated")
    (recorded,) = stored.read(submission(pr.Line(example("raa")), "a.csv")).record.inputs["lines"]
    assert recorded["recipe"]["method"] == "calibrated"
    assert main(["run", "raa", "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["method"] == "calibrated"
    with pytest.raises(pr.InputError, match="use the release that made it"):
        pr.fit(example("raa"), calibration=1)


@pytest.mark.parametrize("premium", [None, [2500] * 10])
def test_no_constant_moves_a_triangle_on_which_the_projections_agree(premium):
    read = triangle(steady(), premium=premium)
    forecast = pr.fit(read, tail=1)
    assert forecast.mean() == pytest.approx(pr.fit(read, "mack").mean(), rel=1e-6)
    # Mack sees no risk at all here, but the future can still differ from the past.
    assert forecast.quantile(0.995) > 1.2 * forecast.mean()


def test_the_draws_have_the_closed_forms():
    """An origin has a shape of its own, and its draws give way so that they add up to the total."""
    line = pr.Line(example("taylor_ashe"), sims=200_000)
    forecast = line.forecast
    for p in (0.05, 0.5, 0.95, 0.995):
        assert np.mean(forecast.total <= forecast.quantile(p)) == pytest.approx(p, abs=4 * (p * (1 - p) / 2e5) ** 0.5)
    origins = list(forecast.origin_distributions())
    assert_allclose(forecast.reductions.by_origin.std(axis=1), [each.sd for each in origins], rtol=0.08)
    assert_allclose(forecast.reductions.by_origin.mean(axis=1), [each.mean for each in origins], rtol=0.01)
    assert sum(each.quantile(0.995) for each in origins) > forecast.quantile(0.995)
    assert 0.3 < line.scr() / line.valuation.scr("ultimate") < 1


def test_it_follows_a_change_of_pace_that_the_chain_ladder_misses():
    read, means = speeding_up()
    truth = means[read.future].sum()
    assert abs(pr.fit(read).mean() - truth) < 0.7 * abs(pr.fit(read, "mack").mean() - truth)


def test_premium_steadies_a_freak_first_year_and_case_reserves_move_the_mean():
    values = example("taylor_ashe").values.copy()
    values[-1, 0] *= 3
    plain, priced = (pr.fit(triangle(values, premium=each)) for each in (None, [7e6] * 10))
    ladder = pr.fit(triangle(values), "mack").origin_best_estimates[-1]
    assert ladder / 3 < priced.origin_best_estimates[-1] < plain.origin_best_estimates[-1] < ladder

    paid = simulated(10, 10)
    incurred = paid + 0.8 * (1.02 * np.nanmax(paid) - paid)
    strengthened = np.where(np.fliplr(np.eye(10)) > 0, incurred + 0.5 * (incurred - paid), incurred)
    usual, higher = (pr.fit(triangle(paid, incurred=each)).mean() for each in (incurred, strengthened))
    assert higher > 1.05 * usual


@pytest.mark.parametrize(
    ("read", "difference"),
    [
        (triangle(simulated(4, 4)), "has fewer than 5 years"),
        (triangle(simulated(15, 15)), "develops past 10 years"),
        (triangle(simulated(10, 40, step=4)), "is not annual"),
        (
            triangle(steady()),
            "has less noise",
        ),
    ],
)
def test_it_says_when_a_triangle_is_unlike_its_calibration(read, difference):
    assert any(difference in warning for warning in pr.fit(read).warnings)
    assert not any("calibrated on" in warning for warning in pr.fit(example("taylor_ashe")).warnings)


def test_the_quantiles_hold_on_the_squares_that_it_was_learnt_on(shared):
    data = pd.read_csv(shared / "data" / "cas_1988_1997.csv.gz").sort_values(
        ["line", "company", "accident_year", "lag"]
    )
    known, levels = np.add.outer(range(10), range(10)) < 10, []
    squares, premiums = (data[name].to_numpy(float).reshape(-1, 10, 10) for name in ("paid", "net_premium"))
    for square, premium in zip(squares, premiums, strict=True):
        if square[known].min() > 0 and premium.min() > 0 and np.fliplr(square).trace() >= 1000:
            read = triangle(np.where(known, square, np.nan))
            trial = backtest.of_square(read, np.diff(square, prepend=0)[~known])
            levels.append(pr.fit(read, tail=1).distribution.cdf(trial.outcome))
    levels = np.array(levels)
    assert len(levels) == 323
    assert np.mean(levels > 0.995) <= 0.01
    assert 0.87 <= np.mean(np.abs(levels - 0.5) <= 0.45) <= 0.95  # this decade was the calmer of the two
