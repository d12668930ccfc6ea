from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import torch
from conformance import QUICK
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from samples import PAID, example, future_error, simulated, speeding_up, triangle
from scipy import stats

import pyreserve as pr
from pyreserve.models.mdn import design, paper, partitions
from pyreserve.models.mdn.cells import NetworkCells
from pyreserve.models.mdn.design import NetworkDesign
from pyreserve.models.mdn.mixture import Mixture
from pyreserve.models.networks import Adam
from pyreserve.support import work

PAPER = {"recipe": "paper", "neurons": 10, "networks": 2}
HOW = paper.Training(is_log=False, mse=0.0, epochs=30, patience=1000, bound_penalty=0.0)


def test_it_follows_a_pattern_that_the_chain_ladder_cannot():
    read, truth = speeding_up()
    forecast = pr.fit(read, "mdn", networks=4, epochs=200)
    assert future_error(forecast, truth) < 0.4 * future_error(pr.fit(read, "ccodp"), truth)
    assert np.nanstd(forecast.residuals) == pytest.approx(1, abs=0.2)


def test_it_keeps_an_origin_that_is_simply_larger_and_shrinks_noise():
    values = simulated(12, 12)
    values[9] *= 3
    read = triangle(values)
    ours, ladder = pr.fit(read, "mdn", networks=4, epochs=100), pr.fit(read, "ccodp")
    assert ours.origin_best_estimates[9] == pytest.approx(ladder.origin_best_estimates[9], rel=0.1)
    assert ours.sd() == pytest.approx(ladder.sd(), rel=0.5)


def test_falling_incurred_amounts_give_a_negative_result():
    increments = np.diff(simulated(9, 9), prepend=0) * np.where(np.arange(9) > 0, -0.2, 1)
    read = triangle(increments.cumsum(axis=1), basis="incurred")
    assert pr.fit(read, "mdn", **QUICK["mdn"]).best_estimate == pytest.approx(
        pr.fit(read, "mack").best_estimate, rel=0.15
    )


def test_one_network_for_each_simulation_carries_their_disagreement_into_the_total():
    joint, apart = (
        pr.fit(example("taylor_ashe"), "mdn", 40_000, independent=each, **QUICK["mdn"]) for each in (False, True)
    )
    future = joint.mixture.of_cells(joint.triangle.future.ravel())
    within = future.variance.sum() - future.network_means.var(axis=0).sum()
    assert joint.sd() ** 2 == pytest.approx(within + joint.network_reserves.var(), rel=0.03)
    assert apart.sd() ** 2 == pytest.approx(future.variance.sum(), rel=0.03)
    assert joint.quantile(0.995) > apart.quantile(0.995)
    assert any("independently" in warning for warning in apart.warnings)


def test_the_mixture_is_scipys_and_its_draws_follow_it():
    arrays = np.array([[0.3, 0.7], [2.0, 5.0], [1.0, 3.0]])[:, None, :, None] * np.ones(2)
    arrays[1, ..., 1] *= -1
    mixture = Mixture(*arrays, np.array([False, True]), np.array([0.5, -0.5]))
    sigma = np.sqrt(np.log(1 + 9 / 25))
    parts = stats.norm(2.5, 1), stats.lognorm(sigma, 0.5, 5 * np.exp(-(sigma**2) / 2))
    for amount in (-1, 0.5, 3, 20):
        density = 0.3 * parts[0].pdf(amount) + 0.7 * parts[1].pdf(amount)
        assert_allclose(np.exp(mixture.log_density(np.array([amount, -amount]))), density)
    draws = mixture.draw(np.random.default_rng(0), 0, 20_000)
    for row in draws * [[1], [-1]]:
        assert stats.kstest(row, lambda x: 0.3 * parts[0].cdf(x) + 0.7 * parts[1].cdf(x)).pvalue > 0.01
    assert_allclose(draws.var(axis=1), mixture.variance, rtol=0.06)


def test_adam_is_torchs():
    ours, theirs = Adam(torch.arange(3.0)), torch.arange(3.0).requires_grad_()
    reference = torch.optim.Adam([theirs], 0.1)
    for _ in range(20):
        ours.step(ours.gradient((ours.parameters - 5).square().sum()), 0.1)
        reference.zero_grad()
        (theirs - 5).square().sum().backward()
        reference.step()
    assert_allclose(ours.parameters.detach(), theirs.detach(), rtol=1e-5)


def test_the_papers_partitions():
    cells = NetworkCells.of(triangle(simulated(40, 40)))
    first, second = partitions.for_search(cells, "rolling", None)
    for split, size in ((first, 30), (second, 36), (partitions.rolling(cells), 40)):
        training, validation, test = (each.reshape(40, 40) for each in split)
        i, j = np.indices((40, 40))
        assert_array_equal(training | validation, i + j < size)
        assert_array_equal(test, (i + j >= size) & (i + j < 40) & (i < size) & (j < size))
        assert_array_equal(validation[:, 3:], ((i + j < size) & (i + j >= size - 4) & (i >= 3))[:, 3:])
        assert validation[:, :3].sum(axis=0).tolist() == [0, 4, 4]
    one, other = partitions.for_search(cells, "recent", np.random.default_rng(0))
    assert [int(each.sum()) for each in one] == [656, 82, 82]
    assert cells.age[one.test | other.test].max() == 10
    assert not (one.test & other.test).any()
    assert (one.validation & (cells.age < 11)).sum() >= 41
    final = partitions.for_ensemble(cells, "recent", np.random.default_rng(0), 5)
    assert [each is final[0] for each in final].count(True) == 3


@given(st.integers(8, 25), st.integers(8, 25), st.sampled_from([1, 4]), st.sampled_from(["rolling", "recent"]))
def test_partitions_scale(origins, developments, step, kind):
    cells = NetworkCells.of(triangle(simulated(origins, min(developments, origins * step), step)))
    random = np.random.default_rng(0)
    for split in partitions.for_search(cells, kind, random):
        assert all(each.any() for each in split)
        assert (np.sum(split, axis=0) <= cells.known).all()
    for split in partitions.for_ensemble(cells, kind, random, 2):
        assert_array_equal(np.sum(split, axis=0), cells.known)
        assert 0 < split.validation.sum() < split.training.sum() / 2


def test_the_loss_of_a_masked_network_is_the_papers_formula():
    cells = NetworkCells.of(example("taylor_ashe"))
    small, split = NetworkDesign(0, 0.1, 0, 1, 3, 2), partitions.rolling(cells)
    members = [paper.PaperMember(small, split), paper.PaperMember(NetworkDesign(0, 0, 0.2, 3, 7, 4), split)]
    ensemble = paper.PaperEnsemble(cells, members, replace(HOW, mse=3), np.random.default_rng(0))
    training, validation = ensemble.losses(ensemble.start, ensemble.batch, torch.arange(100), drops=True)

    layers = ensemble.layout.parts(ensemble.start)[0]
    hidden = 1 / (1 + np.exp(-layers[0][0][0, :3].numpy() @ ensemble.inputs.numpy()))
    logits, means, log_sds = (layers[-1][0][0, :, :3].numpy() @ hidden).reshape(3, 4, 100)[:, :2]
    weights, actual = np.exp(logits) / np.exp(logits).sum(axis=0), cells.standardised(cells.amounts)
    plain = -np.log((weights * stats.norm.pdf(actual, means, np.exp(log_sds))).sum(axis=0))
    plain += 3 * ((weights * means).sum(axis=0) - actual) ** 2
    assert validation[0] == pytest.approx(plain[split.validation].mean(), rel=1e-5)
    assert training[0] == pytest.approx(
        (plain + 0.1 * np.exp(2 * log_sds).sum(axis=0))[split.training].mean(), rel=1e-5
    )

    again = ensemble.losses(ensemble.start, ensemble.batch, torch.arange(100), drops=True)
    assert again[0][1] != training[1]  # dropout acts in training alone
    assert again[1][1] == validation[1]


def test_early_stopping_keeps_the_best_epoch_and_each_network_stops_alone():
    read = example("raa")
    stopped = pr.fit(read, "mdn", patience=20, **PAPER | {"networks": 3, "neurons": 60})
    assert len(set(stopped.epochs)) == 3
    first = stopped.epochs.argmin()
    cut = pr.fit(read, "mdn", epochs=stopped.epochs[first] + 1, **PAPER | {"networks": 3, "neurons": 60})
    assert cut.network_reserves[first] == pytest.approx(stopped.network_reserves[first])
    assert cut.network_reserves[stopped.epochs.argmax()] != stopped.network_reserves[stopped.epochs.argmax()]


@pytest.mark.parametrize(("name", "value"), [("weight_penalty", 1), ("sigma_penalty", 5)])
def test_penalties_shrink(name, value):
    read = speeding_up()[0]
    free, held = (pr.fit(read, "mdn", epochs=300, partition="recent", **PAPER | more) for more in ({}, {name: value}))
    measure = (lambda each: each.cell_mean.std()) if name == "weight_penalty" else lambda each: each.mixture.sds.mean()
    assert measure(held) < 0.9 * measure(free)


def test_a_log_gaussian_is_positive_free_of_scale_and_says_what_it_replaced():
    values = example("raa").values
    one, other = (
        pr.fit(triangle(values * each), "mdn", 500, mixture="log_gaussian", epochs=50, **PAPER) for each in (1, 1e3)
    )
    assert min(chunk.draws.min() for chunk, _ in one.chunks()) > 0
    assert_allclose(other.total, 1e3 * one.total, rtol=1e-9)
    assert any(warning.endswith("amount: 1 in all.") for warning in one.warnings)


def test_the_search_goes_one_at_a_time_and_adds_components_while_they_help():
    best = NetworkDesign(0.01, 0.0001, 0.1, 3, 80, 3)
    steps = []

    def errors(step, designs):
        steps.append(len(designs))
        return [np.abs(np.subtract(each, best)).sum() for each in designs]

    found, trials = design.search(NetworkDesign(), errors)
    assert found == best
    assert steps == [5, 5, 3, 4, 5, 5, 5, 5]
    assert trials[5].design == NetworkDesign(weight_penalty=0.01)


@pytest.mark.parametrize(("method", "partition"), [("mdn", "rolling"), ("resmdn", "recent")])
def test_the_search_reports_progress_and_its_choice_is_used(method, partition):
    seen = set()
    with work.conditions(listener=lambda step, share: seen.add(step)):
        forecast = pr.fit(triangle(simulated(8, 8)), method, recipe="paper", search=True, epochs=3, partition=partition)
    assert "Searching for a design, step 5 of 6 or more" in seen
    last = [trial for trial in forecast.trials if trial.step >= 5]
    assert forecast.design == min(last, key=lambda trial: trial.error).design
    assert forecast.mixture.weights.shape[:2] == (5, forecast.design.components)


@pytest.mark.parametrize(
    ("method", "options", "message"),
    [
        ("mdn", {"layers": 3}, "add recipe=paper"),
        ("mdn", {"networks": 5}, "must be even"),
        ("resmdn", {"recipe": "paper", "mixture": "log_gaussian"}, "must be gaussian"),
        ("mdn", {}, "needs 36 increments.* has 21"),
    ],
)
def test_refusals(method, options, message):
    with pytest.raises(pr.InputError, match=message):
        pr.fit(triangle(PAID), method, **options)


def test_the_adjusted_ccodp_gives_the_papers_table_1(shared):
    data = pd.read_csv(shared / "data/mdn_squares.csv.gz").iloc[:, 3:].to_numpy(float).reshape(4, 50, 40, 40)
    future = np.add.outer(range(40), range(40)) >= 40
    for squares, published in zip(data, (1_656_921.0, 591_505.4, 190_482.4, 1_053_008.0), strict=True):
        fits = (
            pr.fit(triangle(np.where(future, np.nan, each).cumsum(axis=1)), "ccodp", 10, adjust=True)
            for each in squares
        )
        assert np.mean(list(map(future_error, fits, squares))) == pytest.approx(published, abs=1)
