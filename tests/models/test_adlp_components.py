"""Each of the ensemble's components, against statsmodels, scipy and its own draws."""

import functools

import numpy as np
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose
from samples import example, triangle, with_counts
from scipy import integrate, interpolate, optimize

import pyreserve as pr
from pyreserve.models.adlp import counts, smoothing
from pyreserve.models.adlp.catalogue import COMPONENTS, fit_component
from pyreserve.models.adlp.cells import PoolCells
from pyreserve.models.adlp.design import factor, inverse_root, solve, squared
from pyreserve.models.adlp.glm import Gamma, Linear, Normal
from pyreserve.models.adlp.laws import BAND
from pyreserve.models.adlp.partition import held_out

CELLS = PoolCells.of(with_counts())
SEEN, FUTURE = CELLS.seen, CELLS.triangle.future.ravel()
ORIGINS, DEVELOPMENTS = np.eye(12)[CELLS.origin], np.eye(12)[CELLS.development]
AGE = CELLS.development + 1.0
MATRICES = {
    "cc": np.column_stack([ORIGINS, DEVELOPMENTS[:, 1:]]),
    "calendar": np.column_stack([DEVELOPMENTS, CELLS.origin + AGE]),
    "hoerl": np.column_stack([ORIGINS, AGE, np.log(AGE)]),
}
LOG = sm.families.links.Log()


@functools.cache
def component(name):
    return fit_component(name, CELLS)


def peer(kind, amounts, matrix, used, **more):
    """Every cell's mean, the dispersion, and the variance of every cell's linear predictor."""
    if kind == "lognormal":
        fit = sm.OLS(np.log(amounts[used]), matrix[used]).fit()
    else:
        family = sm.families.Poisson() if kind == "odp" else sm.families.Gamma(LOG)
        fit = sm.GLM(amounts[used], matrix[used], family, **more).fit(scale="X2", tol=1e-13, maxiter=500)
    level = np.exp(matrix @ fit.params + (kind == "lognormal") * fit.scale / 2)
    return level, fit.scale, np.diag(matrix @ fit.cov_params() @ matrix.T)


@pytest.mark.parametrize("kind", ["odp", "lognormal", "gamma"])
@pytest.mark.parametrize("form", MATRICES)
def test_glms_agree_with_statsmodels(form, kind):
    ours, shift = component(f"{form}_{kind}"), (kind != "odp") * CELLS.shift
    level, dispersion, variances = peer(kind, CELLS.amounts + shift, MATRICES[form], SEEN)
    assert_allclose(ours.mean, level - shift, rtol=1e-5, atol=1e-7)
    assert_allclose(ours.law.dispersion, dispersion, rtol=1e-5)
    assert_allclose(ours.error.variances, variances, rtol=1e-5)


@pytest.mark.parametrize("kind", ["lognormal", "gamma"])
def test_zero_adjusted_glms_agree_with_statsmodels(kind):
    level, dispersion, variances = peer(kind, CELLS.amounts, MATRICES["cc"], SEEN & (CELLS.amounts > 0))
    ages, prior = sm.add_constant(AGE), 1 / SEEN.sum()
    zeros = sm.GLM(((CELLS.amounts[SEEN] == 0) + prior / 2) / (1 + prior), ages[SEEN], sm.families.Binomial()).fit()
    chance, ours = zeros.predict(ages), component(f"zero_{kind}")
    assert chance.max() > 0.2
    assert_allclose(ours.mean, level * (1 - chance), rtol=1e-5)
    assert_allclose(ours.law.dispersion, dispersion, rtol=1e-5)
    assert_allclose(ours.error.variances, variances + chance**2 * np.diag(ages @ zeros.cov_params() @ ages.T), 1e-4)


def reported_square():
    new = np.diff(CELLS.triangle.reported, axis=1, prepend=0).ravel()
    return np.where(SEEN, new, peer("odp", new, MATRICES["cc"], SEEN)[0]).reshape(12, 12).cumsum(axis=1)


def test_payments_per_claim_incurred_agree_with_statsmodels():
    ultimates = reported_square()[CELLS.origin, -1]
    level, dispersion, variances = peer("odp", CELLS.amounts, DEVELOPMENTS, SEEN, exposure=ultimates[SEEN])
    assert_allclose(component("ppci").mean, level * ultimates, rtol=1e-6)
    assert_allclose(component("ppci").law.dispersion, dispersion, rtol=1e-6)
    errors = pr.fit(triangle(CELLS.triangle.reported), "ccodp", 10).glm.prediction_errors()[0]
    assert_allclose(component("ppci").error.variances, variances + (errors[CELLS.origin] / ultimates) ** 2, 1e-5)


def test_payments_per_claim_finalised_agree_with_statsmodels():
    reported, finalised = reported_square(), np.pad(CELLS.triangle.finalised, ((0, 0), (1, 0)))
    closed, at_risk = np.diff(finalised).ravel(), (reported - finalised[:, :-1]).ravel()
    outcomes = np.column_stack([closed, at_risk - closed])[SEEN]
    chances = sm.GLM(outcomes, DEVELOPMENTS[SEEN], sm.families.Binomial()).fit().predict(np.eye(12))
    for i, j in np.argwhere(CELLS.triangle.future):
        finalised[i, j + 1] = finalised[i, j] + chances[j] * (reported[i, j] - finalised[i, j])
    closed, time = np.diff(finalised).ravel(), ((finalised[:, 1:] + finalised[:, :-1]) / 2 / reported[:, -1:]).ravel()
    level = peer("odp", CELLS.amounts, np.vander(time, 3), SEEN, exposure=closed[SEEN])[0]
    assert_allclose(component("ppcf").mean[FUTURE], (level * closed)[FUTURE], rtol=1e-6)


def test_payments_in_periods_without_a_closure_are_not_lost():
    finalised = CELLS.triangle.finalised.copy()
    finalised[::2, 3] = finalised[::2, 2] + 0 * finalised[::2, 3]
    cells = PoolCells.of(triangle(CELLS.triangle.values, reported=CELLS.triangle.reported, finalised=finalised))
    closed, expected, _ = counts.closures(cells, counts.reported_claims(cells).square)
    assert (closed[SEEN] == 0).sum() == 5
    per_claim = fit_component("ppcf", cells).mean / expected
    assert (per_claim * closed)[SEEN].sum() == pytest.approx(cells.amounts[SEEN].sum())


def test_the_cross_classified_odp_has_the_published_reserve_and_prediction_error():
    """England and Verrall (1999), on Taylor and Ashe's triangle."""
    forecast = pr.fit(example("taylor_ashe"), "adlp", 40_000, components="cc_odp")
    assert forecast.best_estimate == pytest.approx(18_680_856, abs=1)
    assert forecast.mean() == pytest.approx(18_680_856, rel=0.003)
    assert forecast.sd() == pytest.approx(2_945_661, rel=0.03)
    assert forecast.risk_split()[1] == pytest.approx((52_601 * 18_680_856) ** 0.5, rel=0.02)


@pytest.mark.parametrize("name", COMPONENTS)
def test_each_density_integrates_to_one_and_agrees_with_its_draws(name):
    law, size = component(name).law, 20_000
    for cell in (12 * 11 + 1, 12 * 6 + 7, 12 * 3 + 11):
        draws = law[np.full(size, cell)].draw(np.random.default_rng(cell))
        mean, spread = law.mean[cell], law.variance[cell] ** 0.5
        steps = np.geomspace(1e-9, 300 * spread + abs(mean), 3000)
        edges = np.unique([*(steps - law.shift[cell]), *-steps, -1e-9, BAND - 1e-9, *(BAND + steps)])
        middles = (edges[1:] + edges[:-1]) / 2
        masses = np.exp(law[np.full(len(middles), cell)].log_density(middles)) * np.diff(edges)
        assert masses.sum() == pytest.approx(1, abs=1e-3)
        outside = (edges[1:] <= -1e-9) | (edges[1:] >= BAND - 1e-9)
        shares = np.searchsorted(np.sort(draws), edges[1:]) / size
        assert np.abs(shares - masses.cumsum())[outside].max() < 2 / size**0.5
        assert draws.mean() == pytest.approx(mean, abs=4.5 * spread / size**0.5)
        assert (masses * (middles - mean) ** 2).sum() ** 0.5 == pytest.approx(spread, rel=0.02, abs=BAND / 2)


@pytest.mark.parametrize("name", COMPONENTS)
def test_parameter_risk_keeps_the_mean_and_has_the_delta_methods_variance(name):
    ours, random, cells = component(name), np.random.default_rng(0), np.flatnonzero(FUTURE)[::5]
    means = ours.draw(random, cells, ours.scenarios(random, 10_000)).means
    assert (np.abs(means.mean(axis=1) - ours.mean[cells]) < 4.5 * means.std(axis=1) / 100).all()
    expected = (ours.law.level * (1 - ours.law.zero) * ours.error.variances**0.5)[cells]
    mild = ours.error.variances[cells] < 0.5
    assert mild.sum() > 5
    assert_allclose(means.std(axis=1)[mild], expected[mild], rtol=0.08)


@pytest.mark.parametrize("name", COMPONENTS)
def test_no_component_sees_the_validation_cells(name):
    held, whole = held_out(CELLS, 3), CELLS.triangle

    def altered(values):
        increments = np.diff(values, axis=1, prepend=0)
        return np.where(held.reshape(12, 12), 2 * increments, increments).cumsum(axis=1)

    other = PoolCells.of(
        triangle(altered(whole.values), reported=altered(whole.reported), finalised=altered(whole.finalised))
    )
    other = PoolCells(other.triangle, CELLS.unit, other.amounts * other.unit / CELLS.unit, other.loss_free, held)
    assert_allclose(fit_component(name, other).mean, fit_component(name, CELLS.without(held)).mean, 1e-5, 1e-8)


def test_the_penalty_gives_scipys_smoothing_spline():
    knots, values = np.log(np.arange(1.0, 13)), np.random.default_rng(0).standard_normal(12)
    ours = np.linalg.solve(np.eye(12) + 0.05 * smoothing.curvature(knots), values)
    assert_allclose(ours, interpolate.make_smoothing_spline(knots, values, lam=0.05)(knots), atol=1e-9)
    bends = interpolate.CubicSpline(knots, values, bc_type="natural").derivative(2)
    expected = integrate.quad(lambda x: bends(x) ** 2, knots[0], knots[-1], points=knots)[0]
    assert values @ smoothing.curvature(knots) @ values == pytest.approx(expected)


def wavy(spread):
    levels = np.repeat(np.arange(20), 40)
    truth = np.sin(levels / 4)
    noisy = truth + spread(levels) * np.random.default_rng(1).standard_normal(len(levels))
    return factor(levels), smoothing.Spline.at(np.arange(20.0)), truth, noisy


def test_the_smoothness_is_that_of_restricted_likelihood():
    design, spline, _, noisy = wavy(lambda levels: 0.5)
    matrix = design.times(np.eye(20))

    def fit(log_weight):
        precision = matrix.T @ matrix + np.exp(log_weight) * spline.penalty
        values = np.linalg.solve(precision, matrix.T @ noisy)
        squares = noisy @ (noisy - matrix @ values)
        return (len(noisy) - 2) * np.log(squares) + np.linalg.slogdet(precision)[1] - 18 * log_weight, values

    best = optimize.minimize_scalar(lambda x: fit(x)[0], bounds=(-5, 15)).x
    ours = smoothing.fit_smooth(smoothing.Smoother(design, Linear(), [spline]), noisy)
    assert_allclose(ours.coefficients, fit(best)[1], atol=1e-3)


@pytest.mark.parametrize(("family", "same"), [(Gamma(), sm.families.Gamma(LOG)), (Normal(), sm.families.Gaussian(LOG))])
def test_a_penalised_fit_is_the_least_penalised_deviance(family, same):
    design, spline, _, noisy = wavy(lambda levels: 0.3)
    ours, matrix = (
        smoothing.fit_smooth(smoothing.Smoother(design, family, [spline]), np.exp(noisy)),
        design.times(np.eye(20)),
    )
    found = optimize.minimize(
        lambda b: same.deviance(np.exp(noisy), np.exp(matrix @ b)) + b @ ours.penalty @ b, np.zeros(20)
    )
    assert_allclose(ours.coefficients, found.x, atol=1e-4)


@pytest.mark.parametrize("family", [Linear(), Gamma()])
def test_gamlss_recovers_a_dispersion_that_varies(family):
    def spread(levels):
        return 0.03 * np.exp(levels / 8)

    design, spline, truth, noisy = wavy(spread)
    response = noisy if isinstance(family, Linear) else np.exp(noisy)
    location = smoothing.Smoother(design, family, [spline])
    mean, scale = smoothing.fit_location_and_scale(location, response, design, spline)
    assert_allclose(np.sqrt(mean.dispersion * np.exp(scale.coefficients)), spread(np.arange(20)), rtol=0.2)
    assert_allclose(design.times(mean.coefficients), truth, atol=0.15)


def test_the_inverse_by_blocks():
    matrix = np.cov(np.random.default_rng(0).standard_normal((91, 300)))
    assert_allclose(squared(inverse_root(matrix)), np.linalg.inv(matrix), atol=1e-10)
    assert_allclose(solve(matrix, matrix @ np.arange(91.0)), np.arange(91), atol=1e-9)
