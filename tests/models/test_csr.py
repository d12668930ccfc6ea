import itertools

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from samples import PAID, array, example, simulated, triangle
from scipy import stats

import pyreserve as pr
from pyreserve.models import csr
from pyreserve.models.inference import mcmc
from pyreserve.risk.one_year import losses
from pyreserve.validation import sbc
from pyreserve.validation.posterior_checks import PosteriorTrial

PRIORS = [("csr_development", -0.5, 2), ("csr_origin", 0.1, 1), ("csr_gamma", 0.01, 0.04), ("csr_variance", 0.3, 0.1)]


@pytest.fixture(scope="module")
def settlement():
    """Ragged, with a cell left out, premium, and no prior at its default."""
    values = simulated(9, 8)
    values[3, 0] = 0
    return csr.Csr(priors=PRIORS).structure_of(triangle(values, premium=np.linspace(6e4, 9e4, 9)), 5e4)


def dense(model, point):
    """The joint normal of the levels, betas and observed logs, and the point's log prior: in torch, from the paper."""
    import torch

    origins, developments = model.amounts.shape
    i, j = np.nonzero(model.fitted)
    shares = torch.sigmoid(point[1:])
    variances = csr.LEAST_VARIANCE + (0.3 + 0.1 * 3**0.5 * (2 * shares - 1)) @ torch.tensor(model._steps)
    speed = (1 - 0.01 - 0.04 * point[0]) ** torch.tensor(i)
    design = torch.hstack([torch.eye(origins)[i], torch.eye(developments)[j, :-1] * speed[:, None]])
    mean = torch.tensor([-0.4] + [-0.3] * (origins - 1) + [-0.5] * (developments - 1), dtype=float)
    covariance = torch.diag(torch.tensor([0] + [1] * (origins - 1) + [4] * (developments - 1), dtype=float))
    covariance[:origins, :origins] += 10
    errors = torch.tensor(np.log(model.amounts[i, j] / model.exposure[i])) - design @ mean
    whole = design @ covariance @ design.T + torch.diag(variances[j])
    gain = covariance @ design.T @ torch.linalg.inv(whole)
    prior = torch.log(shares * (1 - shares)).sum() - point[0] ** 2 / 2
    density = prior - (errors @ torch.linalg.solve(whole, errors) + torch.logdet(whole)) / 2
    return density, mean + gain @ errors, covariance - gain @ design @ covariance


def test_the_collapsed_density_and_its_gradient_are_the_dense_ones(settlement):
    import torch

    points = np.random.default_rng(0).normal(-1, 1.5, (len(settlement.starts), 3))
    tensors = [torch.tensor(point, requires_grad=True) for point in points.T]
    densities = [dense(settlement, tensor)[0] for tensor in tensors]
    assert_allclose(np.diff(settlement.log_density(points)), np.diff([each.item() for each in densities]), atol=1e-7)
    slopes = [torch.autograd.grad(each, tensor)[0] for each, tensor in zip(densities, tensors, strict=True)]
    assert_allclose(settlement.gradient(points), np.transpose(slopes), rtol=1e-6, atol=1e-8)


def test_the_straightened_gradient_follows_its_density(settlement):
    straight = settlement.straightened()
    points = straight.starts + np.random.default_rng(0).normal(0, 0.5, (len(straight.starts), 3))
    assert_allclose(straight.gradient(points), mcmc.Target.gradient(straight, points), rtol=1e-4, atol=1e-5)


def test_levels_and_betas_are_drawn_from_their_conditional_normal(settlement):
    import torch

    point = np.linspace(1, -3, len(settlement.starts))
    _, mean, covariance = (each.numpy() for each in dense(settlement, torch.tensor(point)))
    draws = settlement.complete(np.random.default_rng(0), point[:, None], 40_000)[9:]
    sds = np.sqrt(covariance.diagonal())
    assert_allclose((draws.mean(axis=1) - mean) / sds, 0, atol=0.02)
    assert_allclose((np.cov(draws) - covariance) / np.outer(sds, sds), 0, atol=0.03)


def test_ranks_are_uniform():
    model = csr.Csr().structure_of(triangle(array()), 4000)
    ranks = sbc.calibrate(PosteriorTrial(model, [0, 1, 6, 12], 2000), 30, np.random.default_rng(0))
    assert (ranks.distances <= ranks.band).all()


def test_meyers_commercial_auto_353(shared):
    data = pd.read_csv(shared / "data/cas_1988_1997.csv.gz").query("line == 'comauto' and company == 353")
    known = data[data.accident_year + data.lag <= 1998].pivot(index="accident_year", columns="lag", values="paid")
    for premium in (data.query("lag == 1").net_premium.to_numpy(), None):
        forecast = pr.fit(triangle(known.to_numpy(), premium=premium), "csr")
        assert forecast.triangle.latest_diagonal.sum() + forecast.mean() == pytest.approx(37_597, rel=0.01)
        assert forecast.sd() == pytest.approx(2_401, rel=0.1)


def test_it_finds_a_speeding_settlement():
    random, origin = np.random.default_rng(1), np.arange(10)[:, None]
    logs = 8 - np.append(2 * 0.6 ** np.arange(9), 0) * 0.96**origin + random.normal(0, 0.01, (10, 10))
    forecast = pr.fit(triangle(np.where(origin + np.arange(10) < 10, np.exp(logs), np.nan)), "csr")
    assert forecast.posterior(random, 1000)[0].mean() == pytest.approx(0.04, abs=0.005)
    truth = 10 * np.exp(8) - forecast.triangle.latest_diagonal.sum()
    assert abs(forecast.mean() - truth) < 2 * forecast.sd() < 0.2 * truth
    assert pr.fit(forecast.triangle, "mack").mean() > 1.2 * truth


def test_variance_steps():
    assert_allclose(csr.variance_steps(10, 36), np.tril(np.ones((10, 10))))  # Meyers' own
    for developments, freedom in itertools.product([2, 3, 7, 13, 40, 120], [3, 6, 20, 700]):
        steps = csr.variance_steps(developments, freedom)
        assert (steps[:, 0] >= 1).all()
        if len(steps) > 1:
            assert_allclose(steps.sum(axis=0), np.arange(developments, 0, -1))


def test_the_next_cumulative_amount_has_the_density_of_its_draws():
    forecast = pr.fit(example("taylor_ashe"), "csr", sims=2500)
    ((chunk, _),) = forecast.chunks()
    grid, step = np.linspace(-1e6, 3e6, 60, retstep=True)
    masses = [np.exp(forecast.log_density(np.full((10, 10), amount))[9, 1]) * step for amount in grid]
    cdf = np.cumsum(masses) - np.array(masses) / 2
    assert stats.kstest(chunk.draws[-9], lambda x: np.interp(x, grid, cdf)).statistic < 0.04
    assert (
        0 < losses(forecast, np.ones(len(forecast.period_best_estimates)))[0].process.std() < forecast.risk_split()[1]
    )


def test_a_premium_of_zero_is_not_used_and_says_so():
    forecast = pr.fit(triangle(PAID, premium=[5000] * 5 + [0]), "csr")
    assert forecast.mean() == pr.fit(triangle(PAID), "csr").mean()
    assert any("uses no premium" in warning for warning in forecast.warnings)


def test_too_small_a_triangle_is_refused():
    with pytest.raises(pr.InputError, match="too few"):
        pr.fit(triangle([[100, 150, 170], [110, 170], [120]]), "csr")


@pytest.mark.parametrize(
    ("options", "needed", "tried"),
    [({}, 4000, [4000]), ({}, 8000, [4000, 8000]), ({}, 10**6, [4000, 8000, 16_000]), ({"draws": 4000}, 8000, [4000])],
)
def test_chains_run_on_until_they_converge_up_to_a_limit(options, needed, tried, monkeypatch):
    structure_type = type(pr.fit(example("taylor_ashe"), "csr", sims=100).structure)
    sample, asked = structure_type.sample, []

    def short_until_needed(structure, random, draws):
        asked.append(draws)
        chains = sample(structure, random, draws)
        return chains if draws >= needed else chains._replace(convergence=chains.convergence._replace(bulk=381))

    monkeypatch.setattr(structure_type, "sample", short_until_needed)
    forecast = pr.fit(example("taylor_ashe"), "csr", sims=100, unconverged="warn", **options)
    assert (asked, forecast.convergence.is_reached) == (tried, tried[-1] >= needed)
