"""The ensemble as a whole. Its components have their own file."""

import functools
import io
import json
import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest
import samples
from numpy.testing import assert_allclose, assert_array_equal
from samples import PAID, array, example, labelled, simulated, triangle, upper, with_counts

import pyreserve as pr
from addin.archive import ROOT
from pyreserve.excel import functions
from pyreserve.models.adlp import Adlp, glm, tables
from pyreserve.models.adlp.catalogue import COMPONENTS
from pyreserve.models.adlp.cells import PoolCells
from pyreserve.models.adlp.laws import BAND
from pyreserve.models.adlp.partition import held_out
from pyreserve.models.inference import pooling
from pyreserve.support import options, work
from pyreserve.support.disk_cache import DiskCache
from pyreserve.triangle.holdout import without_latest
from pyreserve.validation import scores
from pyreserve.workbooks.audit.verify import Verdict, verify
from pyreserve.workbooks.submission.assembly import submission


@functools.cache
def full(**given):
    return pr.fit(with_counts(), "adlp", **{"sims": 4000} | given)


def changed(where, value, **more):
    increments = np.diff(simulated(8, 8), axis=1, prepend=0)
    increments[where] = value + 0 * increments[where]
    return pr.fit(triangle(increments.cumsum(axis=1)), "adlp", 2000, **more)


def test_all_18_are_pooled_and_the_unit_of_money_does_not_matter():
    one, other = full(), pr.fit(with_counts(1 / 7e5), "adlp", 4000)
    assert one.names == list(COMPONENTS)
    assert len(one.names) == 18
    assert_allclose(one.weights.sum(axis=0), 1)
    assert (one.cells.amounts[one.selection.scored] == 0).any()
    assert_allclose(other.weights, one.weights, atol=1e-9)
    assert_allclose(other.total * 7e5, one.total, rtol=1e-7)


@pytest.mark.parametrize(("size", "diagonals", "cells", "ends"), [(40, 7, 245, (18, 40)), (10, 2, 15, (5, 10))])
def test_the_defaults_scale(size, diagonals, cells, ends):
    forecast = pr.fit(triangle(simulated(size, size)), "adlp", components="cc_odp, cc_gamma")
    assert (forecast.diagonals, len(forecast.selection.scored), forecast.partition.ends) == (diagonals, cells, ends)


def test_training_sees_every_level_and_each_origins_first_payment():
    values = array()
    values[4, :2] = 0, 500
    held = held_out(PoolCells.of(triangle(values)), 2).reshape(6, 6)
    assert np.argwhere(held).tolist() == [[1, 3], [1, 4], [2, 2], [2, 3], [3, 1], [3, 2]]


def test_later_subsets_learn_from_earlier_ones_and_the_last_is_the_standard_pool():
    three = pr.fit(example("taylor_ashe"), "adlp", splits="5 7")
    logs, origins = three.log_densities, three.partition.origins
    for column, end in zip(three.weights.T, (5, 7, 10), strict=True):
        assert_allclose(column, pooling.optimal_weights(logs[:, origins < end]))
    assert np.abs(three.weights[:, 0] - three.weights[:, 2]).max() > 0.1
    assert_allclose(pr.fit(three.triangle, "adlp", pool="slp").origin_weights.T, [three.weights[:, 2]] * 10)
    assert three.origin_best_estimates[4:6] == pytest.approx(
        [three.weights[:, 0] @ three.reserves[:, 4], three.weights[:, 1] @ three.reserves[:, 5]]
    )


def test_equal_weights_and_the_best_single_model():
    assert full(pool="equal").best_estimate == pytest.approx(full().reserves.sum(axis=1).mean())
    best = full().names[full().log_densities.mean(axis=1).argmax()]
    assert_allclose(full(pool="best").total, full(components=best).total)


def test_the_total_carries_model_and_parameter_risk_and_the_papers_way_neither():
    given = {"components": "calendar_gamma, cc_lognormal, ppcf", "pool": "equal", "sims": 20_000}
    joint, paper = full(**given), full(simulation="paper", **given)
    alone = [full(components=name) for name in joint.names]
    between = np.var([each.best_estimate for each in alone])
    assert joint.sd() ** 2 == pytest.approx(between + np.mean([each.sd() ** 2 for each in alone]), rel=0.08)
    future = paper.triangle.future.ravel()
    means, variances = np.array([[each.mean[future], each.law.variance[future]] for each in paper.members]).swapaxes(
        0, 1
    )
    cell_variances = variances.mean(axis=0) + means.var(axis=0)
    assert paper.sd() == pytest.approx(paper.cells.unit * cell_variances.sum() ** 0.5, rel=0.03)
    assert joint.sd() > 1.3 * paper.sd()
    assert [joint.mean(), paper.mean()] == pytest.approx([joint.best_estimate] * 2, rel=0.005)
    assert any("too narrow" in warning for warning in paper.warnings)


def test_the_pools_density_agrees_with_its_draws():
    forecast = full(simulation="paper")
    draws = np.hstack([chunk.draws for chunk, _ in forecast.chunks()])
    unit, future = forecast.cells.unit, forecast.triangle.future
    chance = BAND * unit * np.exp(forecast.log_density(np.zeros(future.shape)))[future]
    assert chance.max() > 0.1
    assert_allclose(((draws >= 0) & (draws < BAND * unit)).mean(axis=1), chance, atol=0.03)


@pytest.mark.parametrize("method", ["mack", "ccodp"])
def test_another_method_is_scored_on_the_earlier_triangle_and_keeps_its_distribution(method):
    whole = example("taylor_ashe")
    pool, own = pr.fit(whole, "adlp", components=method), pr.fit(whole, method)
    earlier = pr.fit(without_latest(whole, 2), method)
    held = np.where(earlier.triangle.future, whole.incrementals[:8, :8], np.nan)
    expected = earlier.log_density(held)[~np.isnan(held)] + np.log(pool.cells.unit)
    assert_allclose(pool.log_densities[0], np.maximum(expected, np.log(1e-6)))
    assert_allclose(pool.cell_mean, own.cell_mean)
    assert [pool.mean(), pool.sd()] == pytest.approx([own.mean(), own.sd()], rel=0.03)
    assert_allclose(pool.process_leverage, own.process_leverage)
    paper = pr.fit(whole, "adlp", components=method, simulation="paper")
    assert paper.sd() == pytest.approx(own.sd(), rel=0.03)


def test_another_methods_certain_zeros_are_scored_free_of_the_unit():
    values = np.where(np.arange(8) > 3, simulated(8, 8)[:, 3:4] + 0 * simulated(8, 8), simulated(8, 8))
    one, other = (pr.fit(triangle(values * scale), "adlp", 100, components="all mack ccodp") for scale in (1, 1e-4))
    zeros = one.cells.amounts[one.selection.scored] == 0
    assert one.names[-2:] == ["ccodp", "mack"]
    assert zeros.any()
    assert_allclose(one.log_densities[-2:, zeros], -np.log(BAND))
    assert_allclose(other.weights, one.weights, atol=1e-7)


def test_what_is_left_out_has_its_reason():
    forecast = changed(np.s_[1, 5], -9000)
    assert forecast.names == ["hoerl_odp", "spline_normal"]
    assert forecast.left_out["cc_odp"] == "The increments of development 6 sum to zero or less."
    assert "F2 (origin 2, development 6) is too far below zero" in forecast.left_out["gamlss_gamma"]
    assert "F2 (origin 2, development 6) is negative" in forecast.left_out["zero_gamma"]
    assert forecast.left_out["ppci"] == "No counts of reported claims are given."
    assert any(warning.startswith("Left out of the ensemble: cc_odp") for warning in forecast.warnings)
    assert any("no component came near the increment at F2" in warning for warning in forecast.warnings)
    assert "incurred" in pr.fit(with_counts(basis="incurred"), "adlp").left_out["ppcf"]


def test_missing_counts_give_a_warning_only_if_their_models_are_asked_for():
    def warned(**given):
        return any("Left out" in each for each in pr.fit(example("taylor_ashe"), "adlp", 100, **given).warnings)

    assert not warned()
    assert warned(components="cc_odp, ppci")
    with pytest.raises(pr.InputError, match=r"No component .* ppci: No counts"):
        warned(components="ppci")


def test_bad_counts_are_named():
    whole = with_counts()
    falling = whole.finalised.copy()
    falling[2, 4] = 1
    forecast = pr.fit(triangle(whole.values, reported=whole.reported, finalised=falling), "adlp")
    assert forecast.left_out == {"ppcf": "The count of finalised claims falls at E3 (origin 3, development 5)."}


def test_a_fit_that_does_not_converge_is_left_out(monkeypatch):
    monkeypatch.setattr(glm, "_MOST_STEPS", 1)
    forecast = pr.fit(example("raa"), "adlp", components="cc_gamma, cc_lognormal")
    assert forecast.left_out == {"cc_gamma": "Its fit does not converge."}


def test_a_lognormal_too_wide_to_simulate_is_left_out():
    forecast = changed(np.s_[2:4, 2], 0.1)
    assert "too wide to simulate" in forecast.left_out["cc_lognormal"]
    assert "cc_gamma" in forecast.names


def test_a_component_far_above_the_chain_ladder_is_left_out_even_alone():
    growing = triangle(simulated(8, 8) * np.where(np.arange(8) < 4, 1, 100)[:, None])
    assert "times the median" in pr.fit(growing, "adlp").left_out["calendar_gamma"]
    with pytest.raises(pr.InputError, match="times the median"):
        pr.fit(growing, "adlp", components="calendar_gamma")


def test_a_trend_that_explodes_gives_no_number():
    """Payments begin two periods ago, so the trend is steep, and the chain ladder has no answer to check it by."""
    calendar = np.add.outer(range(10), range(10))
    increments = np.where(calendar < 8, 0.0, 10.0 ** (calendar - 7) + np.arange(10))
    increments[1, 7] = 0
    with pytest.raises(pr.InputError, match="times all the increments to date"):
        pr.fit(triangle(upper(increments.cumsum(axis=1))), "adlp", components="calendar_odp")


def test_a_development_that_only_loss_free_origins_reach_is_refused():
    with pytest.raises(pr.InputError, match="No origin with any amount has a known increment at development 7"):
        changed(np.s_[:2], 0)


def test_a_loss_free_origin_gets_no_reserve_and_a_warning():
    forecast = changed(np.s_[4], 0)
    assert not forecast.reductions.by_origin[4].any()
    assert not forecast.reserves[:, 4].any()
    assert any("Every amount is zero in origin 5" in warning for warning in forecast.warnings)


def test_a_young_origin_with_no_payment_yet_is_not_loss_free():
    values = simulated(8, 8)
    values[:, 0] = [*values[:-1, 0] / 100, 0]
    forecast = pr.fit(triangle(values), "adlp", 100)
    reserves = dict(zip(forecast.names, forecast.reserves[:, -1], strict=True))
    assert reserves["cc_odp"] == 0
    assert reserves["calendar_odp"] > 40_000
    assert any("The latest amount is zero at A8" in warning for warning in forecast.warnings)


def test_a_result_far_from_the_chain_ladder_is_flagged():
    def is_flagged(name):
        forecast = pr.fit(example("raa"), "adlp", 100, components=name)
        return any("far from the chain ladder's 52,135" in warning for warning in forecast.warnings)

    assert is_flagged("cc_lognormal")
    assert not is_flagged("cc_gamma")


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"components": "cc_odp, adlp"}, 'components must be one of all, cc_odp.*not "adlp"'),
        ({"components": " , "}, "components is empty"),
        ({"splits": "3, x"}, "splits must be a number"),
        ({"splits": 15.29}, "splits must be a whole number"),
        ({"splits": 6}, "below the number of origins, 6"),
        ({"splits": 1}, "no validation cell. Use 2 or more"),
        ({"splits": 3, "pool": "slp"}, "splits goes with pool=adlp"),
        ({"validation": 0}, "validation must be a whole number"),
        ({"validation": 1}, "at least 5 cells.*gives 4"),
        ({"validation": 5}, "besides the 5 for validation, but the triangle has 6"),
    ],
)
def test_bad_options(given, message):
    with pytest.raises(pr.InputError, match=message):
        pr.fit(triangle(PAID), "adlp", **given)


def test_options_have_one_form():
    model = Adlp(components=["Mack", "ppci", "ALL"], splits="29,15", validation="7")
    assert (model.components, model.splits) == ("all, mack", "15, 29")
    stored = {name: options.restored(value) for name, value in json.loads(json.dumps(model.settings)).items()}
    assert {Adlp(**stored)} == {model}
    assert Adlp(components=list(COMPONENTS)) == Adlp()
    assert Adlp(splits=18.0) == Adlp(splits="18")


def test_a_fit_survives_the_disk_cache_and_a_large_one_waits_for_the_wizard(tmp_path):
    large = triangle(simulated(24, 24))
    with work.conditions(store=DiskCache(tmp_path)):
        with work.conditions(in_a_hurry=True), pytest.raises(work.TooSlowError):
            pr.fit(large, "adlp")
        cold = pr.fit(large, "adlp")
        with work.conditions(in_a_hurry=True):
            warm = pr.fit(large, "adlp")
    assert warm.left_out == cold.left_out != {}
    assert_array_equal(warm.cell_mean, cold.cell_mean)


def test_threads_do_not_matter_on_a_large_triangle():
    program = (
        "import pyreserve as pr, samples;"
        "fit = pr.fit(samples.triangle(samples.simulated(80, 80)), 'adlp', 20, components='cc_gamma spline_lognormal');"
        "print(fit.total.tobytes().hex())"
    )
    path = {"PYTHONPATH": os.pathsep.join([str(Path(samples.__file__).parent), str(ROOT)])}
    one, two = (
        subprocess.check_output([sys.executable, "-c", program], env=os.environ | path | {"OMP_NUM_THREADS": threads})
        for threads in "12"
    )
    assert one == two


def test_the_formula():
    headings, *rows = functions.RESERVE_WEIGHTS(labelled(), None, "splits=4")
    assert headings[:3] == ["Component", "Weight, 2019 to 2022", "Weight, 2023 to 2024"]
    assert [row[0] for row in rows] == list(COMPONENTS)
    assert ["ppci", "", "", "", "", "No counts of reported claims are given."] in rows
    assert sum(row[2] or 0 for row in rows) == pytest.approx(1)
    _, *rows = functions.RESERVE_WEIGHTS(labelled(), "adlp", "pool=slp")
    reserve = functions.RESERVE_TABLE(labelled(), "adlp", "pool=slp")[-1][3]
    assert sum(row[1] * row[-2] for row in rows if not row[-1]) == pytest.approx(reserve)
    assert functions.RESERVE_WEIGHTS(labelled(), "mack")[1][:2] == ["mack", 1.0]


def test_pools_are_tested_on_cells_that_did_not_choose_their_weights():
    forecast = full()
    pools, members = tables.tests(forecast)
    in_sample = pooling.pooled(forecast.log_densities, forecast.weights[:, -1:]).mean()
    found = pools.set_index("Weighting")["Log score"]
    assert found["Standard linear pool"] < in_sample - 0.01
    assert found["Equal weights"] == pytest.approx(np.log(np.exp(forecast.log_densities).mean(axis=0)).mean())
    assert_allclose(members["Lead of the pool in use"], found["ADLP"] - members["Log score"])
    assert pools["Reserve"][:2].tolist() == pytest.approx([forecast.best_estimate, full(pool="slp").best_estimate])


def test_the_sheet_shows_the_pool_and_verifies_with_options():
    line = pr.Line(example("raa"), method="adlp", sims=2000, components="all, mack", splits=6, validation=3)
    forecast, data = line.forecast, submission(line, "raa.csv", "Ensemble")
    assert verify(data).verdict is Verdict.VERIFIED
    sheet = openpyxl.load_workbook(io.BytesIO(data)).active
    rows = list(sheet.values)
    assert sheet.title == "Ensemble"
    shown = [row[2:4] for row in rows if row[1] in forecast.names]
    assert_allclose(shown, forecast.weights, atol=1e-9)
    assert ("Zero-adjusted gamma", forecast.left_out["zero_gamma"]) in [row[:2] for row in rows]
    assert {"Equal weights", "Best single model", "Mack chain ladder"} <= {row[0] for row in rows}


def test_on_the_papers_first_square_it_beats_the_other_weightings_and_the_bootstrap(shared):
    data = pd.read_csv(shared / "data/adlp_squares.csv.gz", nrows=1600)
    paid, reported, finalised = (data[name].to_numpy(float).reshape(40, 40) for name in data.columns[3:])
    read = pr.Triangle.from_grid(upper(paid), False, reported=upper(reported), finalised=upper(finalised))
    fits = [pr.fit(read, "adlp", pool=pool) for pool in ("adlp", "slp", "equal", "best")] + [pr.fit(read, "ccodp", 10)]
    ours, *others = (scores.log_score(fit.log_density(paid)[read.future]) for fit in fits)
    assert not fits[0].left_out
    assert ours > max(others)
