import chainladder as cl
import numpy as np
import pytest
from numpy.testing import assert_allclose
from samples import PAID, array, edited, example, simulated, triangle
from scipy import stats

import pyreserve as pr


def origin_errors(forecast):
    return np.array([each.sd for each in forecast.origin_distributions()])


@pytest.mark.parametrize(
    ("name", "reserve", "error"),
    [("taylor_ashe", 18_680_856, 2_447_095), ("raa", 52_135, 26_909), ("merz_wuthrich", 2_237_826, 108_401)],
)
def test_published_totals(name, reserve, error):
    forecast = pr.fit(example(name), "mack")
    assert (round(forecast.best_estimate), round(forecast.mean()), round(forecast.sd())) == (reserve, reserve, error)


def test_standard_errors_by_origin_in_table_3_of_mack_1993():
    forecast = pr.fit(example("taylor_ashe"), "mack")
    shares = origin_errors(forecast)[1:] / forecast.origin_best_estimates[1:]
    assert np.round(100 * shares).tolist() == [80, 26, 19, 27, 29, 26, 22, 23, 29]


@pytest.mark.parametrize(("ours", "theirs"), [("uk_motor", "ukmotor"), ("mortgage", "mortgage"), ("raa", "raa")])
def test_agrees_with_chainladder_python(ours, theirs):
    forecast = pr.fit(example(ours), "mack")
    peer = cl.MackChainladder().fit(cl.Development(sigma_interpolation="mack").fit_transform(cl.load_sample(theirs)))
    assert_allclose(origin_errors(forecast), np.nan_to_num(peer.summary_.values[0, 0, :, -1]), rtol=1e-9)
    assert forecast.sd() == pytest.approx(peer.total_mack_std_err_.to_numpy().item(), rel=1e-9)


def corollary(values):
    """Mack's Theorem 3 and Corollary as printed, for any staircase."""
    origins, developments = values.shape
    factors, variances, volumes = [], [], []
    for j in range(developments - 1):
        both = ~np.isnan(values[:, j] + values[:, j + 1])
        before, after = values[both, j], values[both, j + 1]
        volumes.append(before.sum())
        factors.append(after.sum() / before.sum())
        if both.sum() > 1:
            variances.append((before * (after / before - factors[j]) ** 2).sum() / (both.sum() - 1))
        else:
            variances.append(min(variances[-1] ** 2 / variances[-2], *variances[-2:]))
    latest = [np.flatnonzero(~np.isnan(row))[-1] for row in values]
    full = values.copy()
    for i in range(origins):
        for j in range(latest[i], developments - 1):
            full[i, j + 1] = full[i, j] * factors[j]
    total = 0
    for i in range(origins):
        for j in range(latest[i], developments - 1):
            weight = variances[j] / factors[j] ** 2
            total += full[i, -1] ** 2 * weight * (1 / full[i, j] + 1 / volumes[j])
            total += 2 * full[i, -1] * full[i + 1 :, -1].sum() * weight / volumes[j]
    return np.sqrt(total)


@pytest.mark.parametrize(
    "values",
    [simulated(12, 6), simulated(5, 9, age=5), simulated(5, 18, step=4, age=2), array(edited(PAID, A1=None))],
    ids=["more origins", "run-off", "quarterly development", "lost diagonal"],
)
def test_other_shapes(values):
    assert pr.fit(triangle(values), "mack", earned=1).sd() == pytest.approx(corollary(values), rel=1e-10)


def test_the_total_is_lognormal_in_closed_form_and_in_its_draws():
    forecast = pr.fit(example("raa"), "mack", sims=100_000)
    spread = np.sqrt(np.log1p((26_909.011156 / 52_135.228261) ** 2))
    lognormal = stats.lognorm(spread, scale=52_135.228261 * np.exp(-(spread**2) / 2))
    assert forecast.quantile(0.995) == pytest.approx(lognormal.ppf(0.995))
    assert forecast.distribution.tvar(0.99) == pytest.approx(lognormal.expect(lb=lognormal.ppf(0.99)) / 0.01)
    assert stats.kstest(forecast.total, lognormal.cdf).pvalue > 0.01


def test_draws_keep_every_origins_mean_and_standard_error():
    forecast = pr.fit(example("raa"), "mack", sims=100_000)
    draws, errors = forecast.reductions.by_origin, origin_errors(forecast)
    assert (np.abs(draws.mean(axis=1) - forecast.origin_best_estimates) <= 4 * errors / np.sqrt(100_000)).all()
    assert_allclose(draws.std(axis=1), errors, rtol=0.015)


def test_a_cells_density_has_the_variance_of_its_draws():
    forecast = pr.fit(triangle(PAID), "mack", sims=50_000)
    draws = np.hstack([chunk.draws for chunk, _ in forecast.chunks()])
    peaks = np.exp(forecast.log_density(forecast.cell_mean))[forecast.triangle.future]
    assert_allclose(1 / (peaks * np.sqrt(2 * np.pi)), draws.std(axis=1), rtol=0.02)


def test_a_negative_total_is_normal_and_says_so():
    forecast = pr.fit(triangle([[100, 90, 85, 84], [110, 95, 92], [120, 111], [130]], basis="incurred"), "mack")
    assert forecast.mean() < 0
    assert forecast.quantile(0.975) == pytest.approx(forecast.mean() + 1.959964 * forecast.sd())
    assert any("cannot be lognormal" in warning for warning in forecast.warnings)


def test_growth_from_zero_counts_in_the_factor_alone():
    forecast = pr.fit(triangle(edited(PAID, A3=0)), "mack")
    assert forecast.ladder.factors[0] == pytest.approx(16_255 / (6_750 - 1_185))
    assert any("B3" in warning and "grows from zero" in warning for warning in forecast.warnings)


def test_too_few_ratios():
    with pytest.raises(pr.InputError, match="at least two origins"):
        pr.fit(triangle([[10, 15], [12]]), "mack")
    forecast = pr.fit(triangle([[10, 15, 17], [12, 19], [11]]), "mack")
    assert forecast.variances[1] == forecast.variances[0] > 0
    assert any("Too few link ratios" in warning for warning in forecast.warnings)


@pytest.mark.parametrize(("alpha", "reserve", "error"), [(0, 93_643, 92_549), (1, 52_135, 26_909), (2, 43_772, 15_741)])
def test_alpha_gives_rs_figures_for_raa(alpha, reserve, error):
    """From MackChainLadder(RAA, alpha=..., est.sigma="Mack") in R's ChainLadder."""
    forecast = pr.fit(example("raa"), "mack", alpha=alpha)
    assert (round(forecast.best_estimate), round(forecast.sd())) == (reserve, error)


@pytest.mark.parametrize("years", [1, 4])
def test_the_tails_own_sigma_and_error_give_macks_example(years):
    """Mack (1999), as the documentation of R's ChainLadder prints it. How the tail is paid out changes nothing."""
    forecast = pr.fit(example("mortgage"), "mack", tail=1.05, tail_sigma=71, tail_se=0.02, tail_years=years)
    assert forecast.best_estimate == pytest.approx(16_875_554.55, abs=0.01)
    assert forecast.sd() == pytest.approx(4_053_667.67, abs=0.01)


def test_the_tails_sigma_is_macks_alone_and_its_error_is_given_once():
    with pytest.raises(pr.InputError, match="tail_sigma is Mack's"):
        pr.fit(example("mortgage"), "ccodp", tail=1.05, tail_sigma=71)
    with pytest.raises(pr.InputError, match="either tail_cv or tail_se"):
        pr.fit(example("mortgage"), "mack", tail=1.05, tail_se=0.02, tail_cv=0.4)
