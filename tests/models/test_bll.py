"""The last layer's algebra, and its forecast of a triangle."""

import io

import numpy as np
import openpyxl
import pytest
import torch
from conformance import QUICK
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from samples import example, simulated, speeding_up, triangle
from scipy import stats

import pyreserve as pr
from pyreserve.forecast.distributions import Sample
from pyreserve.models.bll import checks, training
from pyreserve.models.bll.loading import UncertaintyLoading, standard_draws, standard_quantile
from pyreserve.models.bll.network import BLOCK, Network, Rows, double
from pyreserve.models.bll.posterior import Posterior, Sums
from pyreserve.models.networks import one_thread
from pyreserve.workbooks.submission.assembly import submission

TAYLOR_ASHE = example("taylor_ashe")


@pytest.fixture(scope="module")
def forecast():
    return pr.fit(TAYLOR_ASHE, "bll", 40_000, **QUICK["bll"])


@settings(max_examples=25)
@given(st.integers(1, 40), st.integers(1, 12), st.floats(0.05, 20), st.integers(0, 999))
def test_the_posterior_and_marginal_likelihood_are_those_of_the_joint_gaussian(rows, width, noise, seed):
    random = np.random.default_rng(seed)
    features, response = random.normal(size=(rows, width)), random.normal(size=rows)
    weights, precisions = random.uniform(0.1, 5, rows), random.uniform(0.1, 5, width)
    posterior = Posterior(Sums.of(*map(double, (features, response, weights))), double(precisions))
    prior = np.diag(noise / precisions)
    joint = features @ prior @ features.T + np.diag(noise / weights)
    gain = np.linalg.solve(joint, features @ prior).T
    assert_allclose(posterior.mean, gain @ response, rtol=0, atol=1e-10)
    assert_allclose(noise * posterior.root @ posterior.root.T, prior - gain @ features @ prior, rtol=0, atol=1e-10)
    direct = stats.multivariate_normal(cov=joint).logpdf(response)
    assert float(posterior.log_marginal(noise)) == pytest.approx(direct, rel=0, abs=1e-10)


def test_the_noise_is_integrated_out_of_the_marginal_likelihood():
    random = np.random.default_rng(0)
    posterior = Posterior(Sums.of(*(double(random.random(size)) for size in ((20, 3), 20, 20))), double([1, 2, 3]))
    logs, step = np.linspace(-9, 6, 300, retstep=True)
    integral = sum(float(posterior.log_marginal(np.exp(each)).exp()) for each in logs) * step
    assert float(posterior.log_marginal()) == pytest.approx(np.log(integral), abs=1e-8)


def test_blocks_of_rows_give_what_all_at_once_would():
    random, count = np.random.default_rng(0), 9 * BLOCK + 5
    inputs = random.standard_normal((count, 2), dtype=np.float32)
    rows = Rows(inputs, inputs[:, :1], random.normal(size=count), random.uniform(0.5, 2, count))
    network = Network(2, 4, double(random.normal(size=32)))
    with one_thread():
        posterior = Posterior(network.sums(rows, np.arange(count)), double([1] * 5))
        found = network.predict(rows, posterior.mean[:, None].numpy(), posterior.root.numpy(), rows.weights)
    features = network.features(double(rows.inputs), double(rows.columns)).numpy()
    covariance = np.linalg.inv(features.T * rows.weights @ features + np.eye(5))
    assert_allclose(found[0][:, 0], features @ covariance @ (features.T @ (rows.weights * rows.response)), atol=1e-10)
    assert_allclose(found[1], (features @ covariance * features).sum(axis=1), rtol=1e-8)
    assert found[2] == pytest.approx(rows.weights @ features @ covariance @ features.T @ rows.weights, rel=1e-8)


def test_a_wide_network_has_the_plain_features_and_sums():
    random, width = np.random.default_rng(0), 200
    shapes = ((width, 2), width, (width, width), width)
    first, first_bias, second, second_bias = layers = [random.normal(size=shape) for shape in shapes]
    inputs, response = random.normal(size=(50, 2)), random.normal(size=50)
    network = Network(2, width, double(np.concatenate([each.ravel() for each in layers])))
    features = network.features(double(inputs), double(inputs[:, :0]))
    plain = np.tanh(np.tanh(inputs @ first.T + first_bias) @ second.T / width**0.5 + second_bias) / width**0.5
    assert_allclose(features, plain, atol=1e-6)
    joined = np.column_stack([features, response])
    assert_allclose(Sums.of(features, double(response), double([1] * 50)).gram, joined.T @ joined, atol=1e-12)
    assert pr.fit(TAYLOR_ASHE, "bll", width=width, epochs=10).best_estimate == pytest.approx(18_680_856, rel=0.02)


def test_the_laplace_features_are_the_gradient_in_every_hidden_weight():
    random = np.random.default_rng(0)
    inputs, hidden, slopes = (double(random.normal(size=size)) for size in ((6, 3), 36, 4))
    gradient = torch.autograd.functional.jacobian(
        lambda weights: Network(3, 4, weights).features(inputs, inputs[:, :0]) @ slopes, hidden
    )
    assert_allclose(Network(3, 4, hidden, slopes).features(inputs, inputs[:, :0])[:, 4:], gradient, atol=1e-12)


def test_without_the_network_it_has_england_and_verralls_prediction_error(monkeypatch):
    monkeypatch.setattr(training, "_WIDENINGS", [1e-6])
    fit = pr.fit(TAYLOR_ASHE, "bll", epochs=0)
    assert fit.best_estimate == pytest.approx(18_680_856, abs=2)
    # Their figures take the dispersion as known. Ours has 36 degrees of freedom.
    errors = np.sqrt(sum(fit.variances) * 34 / 36)
    assert errors[-1] == pytest.approx(2_945_661, rel=1e-4)
    assert_allclose(errors[:-1], fit.glm.prediction_errors()[0], rtol=1e-4)


def test_one_draw_of_the_layer_serves_every_cell(forecast):
    means = np.hstack([chunk.means for chunk, _ in forecast.chunks()])
    assert means.sum(axis=0).std() == pytest.approx(forecast.risk_split()[0], rel=0.02)
    assert means.sum(axis=0).var() > 3 * means.var(axis=1).sum()
    assert_allclose(forecast.reductions.by_origin.var(axis=1), sum(forecast.variances)[:-1], rtol=0.04)


def test_it_learns_what_the_chain_ladder_misses_and_laplace_only_widens():
    given, means = speeding_up()
    fit, wider = (pr.fit(given, "bll", 100, width=12, epochs=80, laplace=each) for each in (False, True))
    errors = [np.abs(each - means)[given.future].sum() for each in (fit.cell_mean, fit.ladder.fitted_increments)]
    assert errors[0] < 0.7 * errors[1]
    assert fit.fit.epochs > 0
    assert fit.fit.alpha > fit.fit.learnt_alpha
    assert wider.best_estimate == fit.best_estimate
    assert (wider.variances[0][1:] > fit.variances[0][1:]).all()


def test_the_loading_matches_the_posteriors_closed_form(forecast):
    found = forecast.loading(0.995)
    epistemic, aleatoric = (each * (34 / 36) ** 0.5 for each in forecast.risk_split())
    margin = stats.norm.ppf(0.995) * aleatoric
    scale = stats.chi(36).expect(lambda x: 6 / x)
    sd = np.sqrt(epistemic**2 * 36 / 34 + margin**2 * (36 / 34 - scale**2))
    assert found.plug_in == pytest.approx(forecast.best_estimate + margin)
    assert found.amount == pytest.approx(margin * (scale - 1) + 1.645 * sd, abs=3 * found.error)
    assert found.error == pytest.approx(sd * np.sqrt((1 + 1.645**2 / 2) / 40_000), rel=0.1)
    predictive = forecast.best_estimate + stats.t(36).ppf(0.995) * np.hypot(epistemic, aleatoric)
    assert found.predictive == pytest.approx(predictive, rel=0.01)
    # Each draw's quantile is its own simulation's.
    assert ((forecast.total - found.given) / found.scales).std() == pytest.approx(aleatoric, rel=0.015)
    assert (forecast.total > found.quantiles.draws).mean() == pytest.approx(0.005, abs=0.001)


@pytest.mark.parametrize("skew", [0, 0.3, 1.5])
def test_the_shifted_gamma(skew):
    assert standard_quantile(0.995, skew) == pytest.approx(stats.pearson3(skew).ppf(0.995))
    assert stats.kstest(standard_draws(np.random.default_rng(0), skew, 5000), stats.pearson3(skew).cdf).pvalue > 0.01


def test_each_check_can_pass_and_fail():
    random = np.random.default_rng(0)
    for draws, fails in ((random.normal(size=10_000), False), (random.exponential(size=10_000), True)):
        (check,) = checks.normality(UncertaintyLoading("", 0.995, 0, 1, 0, draws, np.ones(10_000), Sample(draws)))
        assert check.fails == checks.tails(draws[:200]).fails == fails
    assert checks.collapse(random.uniform(1, 1.1, 50)).fails
    assert not checks.collapse(random.uniform(1, 4, 50)).fails


def test_the_priors_share_is_the_slope_of_the_variance_in_the_prior(monkeypatch):
    fits = []
    for spread in (5, 5.005):
        monkeypatch.setattr(training, "_WIDENINGS", [spread])
        fits.append(pr.fit(TAYLOR_ASHE, "bll", epochs=0))
    low, high = (np.log(fit.variances[0][-1] / fit.fit.noise) for fit in fits)
    assert fits[0].checks[1].value == pytest.approx((high - low) / np.log(1.001**2), rel=0.01)


def cells(line):
    sheet = openpyxl.load_workbook(io.BytesIO(submission(line, "a.csv")), data_only=True)["SCR"]
    return {row[0].value: row[1].value for row in sheet}


def test_the_scr_sheet_shows_the_loading_and_adds_it_to_nothing():
    line = pr.Line(triangle(simulated(6, 6)), method="bll", sims=2000, scr_level=0.99, **QUICK["bll"])
    forecast, shown = line.forecast, cells(line)
    assert shown["Loading: its excess over the plug-in"] == pytest.approx(forecast.loading(0.99).amount)
    assert shown["Full predictive 99% quantile"] == pytest.approx(forecast.quantile(0.99))
    draws = forecast.loading(0.99).quantiles.draws
    assert (draws < shown["95% of the draws' quantiles lie below"]).mean() == pytest.approx(0.95, abs=0.001)
    assert shown["SCR"] == pytest.approx(line.valuation.one_year().quantile(0.99))
    assert any("Horizon: the whole run-off" in str(label) for label in shown)
    held = pr.Line(forecast.triangle, method="bll", sims=2000, upper=0.98 * forecast.cell_mean[5, 1], **QUICK["bll"])
    assert "Loading: its excess over the plug-in" not in cells(held)


@pytest.mark.parametrize(
    ("size", "options", "cause"),
    [(4, {}, "as a 5×5 triangle has"), (6, {"laplace": True, "width": 64}, "Lower the width")],
)
def test_refusals(size, options, cause):
    with pytest.raises(pr.InputError, match=cause):
        pr.fit(triangle(simulated(size, size)), "bll", **options)
