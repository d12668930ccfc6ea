import numpy as np
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose
from samples import PAID, array, edited, example, simulated, triangle
from scipy import stats

import pyreserve as pr
from pyreserve.models import ccodp


def test_taylor_ashe():
    forecast = pr.fit(example("taylor_ashe"), "ccodp")
    assert round(forecast.best_estimate) == 18_680_856
    assert forecast.prediction_error == pytest.approx(2_945_661, rel=1e-4)
    assert forecast.sd() == pytest.approx(2_945_661, rel=0.03)


@pytest.mark.parametrize(
    "values",
    [example("taylor_ashe").values, simulated(12, 6), simulated(5, 9, age=5), simulated(5, 18, step=4, age=2)],
    ids=["Taylor-Ashe", "more origins", "run-off", "quarterly development"],
)
def test_agrees_with_statsmodels(values):
    forecast = pr.fit(triangle(values), "ccodp", sims=10, earned=1)
    origin, development = np.indices(values.shape).reshape(2, -1)
    design = np.hstack([np.eye(values.shape[0])[origin], np.eye(values.shape[1])[development, 1:]])
    increments = np.diff(values, axis=1, prepend=0).ravel()
    past = ~np.isnan(increments)
    glm = sm.GLM(increments[past], design[past], sm.families.Poisson()).fit(scale="X2", tol=1e-13, rtol=1e-13)
    means = glm.predict(design)

    def prediction_error(cells):
        gradient = means[cells] @ design[cells]
        return np.sqrt(glm.scale * means[cells].sum() + gradient @ glm.cov_params() @ gradient)

    assert_allclose(forecast.cell_mean.ravel(), means, rtol=1e-8)
    assert forecast.glm.dispersion == pytest.approx(glm.scale, rel=1e-8)
    assert_allclose(forecast.glm.residuals.ravel()[past], glm.resid_pearson, atol=1e-5)
    by_origin, total = forecast.glm.prediction_errors()
    assert total == pytest.approx(prediction_error(~past), rel=1e-6)
    assert_allclose(by_origin, [prediction_error(~past & (origin == i)) for i in range(len(values))], rtol=1e-6)


def plain_bootstrap(values, sims, random):
    """England and Verrall's steps one simulation at a time, with noise in every cell. Returns reserves by origin."""
    past = ~np.isnan(values)

    def complete(cumulative):
        cumulative, factors = cumulative.copy(), []
        for j in range(1, len(cumulative)):
            factors.append(cumulative[past[:, j], j].sum() / cumulative[past[:, j], j - 1].sum())
            cumulative[~past[:, j], j] = cumulative[~past[:, j], j - 1] * factors[-1]
        return cumulative, np.append(np.cumprod(factors[::-1])[::-1], 1)

    square, to_ultimate = complete(values)
    means = np.diff(square[:, -1:] / to_ultimate, axis=1, prepend=0)
    residuals = ((np.diff(values, axis=1, prepend=0) - means) / np.sqrt(np.abs(means)))[past]
    freedom = past.sum() - (2 * len(values) - 1)
    dispersion = (residuals**2).sum() / freedom
    for _ in range(sims):
        noise = random.choice(residuals * np.sqrt(past.sum() / freedom), values.shape)
        future = np.diff(complete(np.cumsum(means + noise * np.sqrt(np.abs(means)), axis=1))[0], axis=1, prepend=0)
        yield (~past * np.sign(future) * random.gamma(np.abs(future) / dispersion, dispersion)).sum(axis=1)


@pytest.mark.parametrize(
    "values", [array(), array(edited(PAID, E1=3900, F1=3870, E2=4300))], ids=["plain", "recoveries"]
)
def test_agrees_with_a_plain_bootstrap(values):
    plain = np.array(list(plain_bootstrap(values, 4000, np.random.default_rng(1))))
    forecast = pr.fit(triangle(values), "ccodp", sims=20_000)
    assert stats.ks_2samp(plain.sum(axis=1), forecast.total).pvalue > 0.01
    assert_allclose(forecast.reductions.by_origin.std(axis=1), plain.std(axis=0), rtol=0.05)


@pytest.mark.parametrize(
    "rows", [edited(PAID, A1=None, B1=None, A2=None), edited(PAID, E1=3900, F1=3870, E2=4300)], ids=["lost", "negative"]
)
def test_the_analytic_error_holds_where_no_glm_can_be_fitted(rows):
    forecast = pr.fit(triangle(rows), "ccodp", sims=100_000)
    assert forecast.sd() == pytest.approx(forecast.prediction_error, rel=0.02)


def test_cells_without_variance_do_not_dilute_the_dispersion():
    padded = [[0] * 6, *PAID]
    assert pr.fit(triangle(padded), "ccodp").glm.dispersion == pytest.approx(
        pr.fit(triangle(PAID), "ccodp").glm.dispersion
    )


THIN = [[40, 900, 2000, 2100, 2900], [3, 60, 1500, 2500], [90, 1400, 1500], [5, 700], [60]]


def test_the_guard_keeps_a_thin_triangle_steady_and_is_reported(monkeypatch):
    def spread_over_seeds():
        deviations = [pr.fit(triangle(THIN), "ccodp", seed=seed).sd() for seed in range(6)]
        return max(deviations) / min(deviations)

    forecast = pr.fit(triangle(THIN), "ccodp")
    assert forecast.diagnostics["Pseudo-triangles redrawn"] > 1000
    assert any("drawn again" in warning for warning in forecast.warnings)
    assert spread_over_seeds() < 1.15
    monkeypatch.setattr(ccodp, "LEAST_VOLUME", 1e-9)
    assert spread_over_seeds() > 1.5


def test_a_guard_that_nothing_passes_is_a_refusal(monkeypatch):
    monkeypatch.setattr(ccodp, "LEAST_VOLUME", 2.0)
    with pytest.raises(pr.InputError, match="too thin or noisy"):
        pr.fit(triangle(PAID), "ccodp", sims=100)


def test_the_density_is_poisson_in_steps_of_the_dispersion():
    forecast = pr.fit(example("taylor_ashe"), "ccodp", sims=10)
    dispersion = forecast.glm.dispersion
    expected = stats.poisson.logpmf(3, forecast.cell_mean / dispersion) - np.log(dispersion)
    assert_allclose(forecast.log_density(np.full((10, 10), 3.7 * dispersion)), expected)


def test_too_few_cells():
    with pytest.raises(pr.InputError, match="more cells than parameters"):
        pr.fit(triangle([[10, 15], [12]]), "ccodp")
