"""The sampler and the model-free parts of the Bayesian workflow."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import optimize, stats

from pyreserve.models.inference import convergence, mcmc, pooling, stacking
from pyreserve.models.sampled.hierarchy import Hyperprior, PriorGroup
from pyreserve.models.sampled.priors import Prior
from pyreserve.validation import sbc


@pytest.fixture
def random():
    return np.random.default_rng(0)


class Density(mcmc.Target):
    def __init__(self, function, starts):
        self.function, self.starts = function, np.array(starts, dtype=float)

    def log_density(self, points):
        return self.function(*points)


SKEWED = Density(lambda x, y: 2 * x - np.exp(x) - (y - x) ** 2 / 2, [[0], [0]])


def assert_skewed(x, y):
    assert stats.kstest(np.exp(x), stats.gamma(2).cdf).statistic < 0.04
    assert stats.kstest(y - x, "norm").statistic < 0.04


def test_a_skewed_density(random):
    chains = mcmc.sample(SKEWED, random, 4000)
    assert chains.convergence.is_reached
    assert_skewed(*chains.draws)


def test_hamiltonian_chains_draw_it_too(random):
    draws, divergences = mcmc._hamiltonian(SKEWED, random, np.zeros((2, 4)), np.eye(2), 700, 0.85)
    assert divergences == 0
    assert_skewed(*draws.reshape(2, -1))


def test_a_funnel_makes_trajectories_diverge(random):
    funnel = Density(lambda v, x: -(v**2) / 50 - (x * np.exp(-v)) ** 2 / 2 - v, [[0], [0]])
    with np.errstate(all="ignore"):
        assert mcmc._hamiltonian(funnel, random, np.zeros((2, 4)), np.eye(2), 200, 0.6)[1] > 0


def test_two_modes_get_their_shares(random):
    target = Density(lambda x: np.logaddexp(-((x + 6) ** 2) / 2, np.log(0.5) - 2 * (x - 5) ** 2), [[-4, 4]])
    assert (mcmc.sample(target, random, 8000).draws > 0).mean() == pytest.approx(0.2, abs=0.02)


def test_the_effective_size_of_an_autoregression(random):
    draws = random.standard_normal((1, 4, 5000))
    for t in range(1, 5000):
        draws[..., t] = 0.6 * draws[..., t - 1] + 0.8 * draws[..., t]
    r_hat, bulk, _ = convergence.diagnose(np.exp(3 * draws))
    assert r_hat < 1.005
    assert_allclose([bulk, convergence.effective_size(draws)], 20_000 * 0.4 / 1.6, rtol=0.1)


def test_r_hat_is_that_of_normalised_ranks_with_ties(random):
    draws = np.round(random.standard_normal((4, 200)) + np.array([[1], [0], [0], [0]]), 1)
    scores = stats.norm.ppf((stats.rankdata(draws) - 3 / 8) / 800.25).reshape(8, 100)
    expected = np.sqrt(0.99 + scores.mean(axis=1).var(ddof=1) / scores.var(axis=1, ddof=1).mean())
    assert convergence.diagnose(draws[None])[0] == pytest.approx(expected)


@pytest.mark.parametrize("fault", ["none", "shift", "scale", "trend", "stuck"])
def test_faulty_chains_are_caught(random, fault):
    draws = random.standard_normal((1, 4, 1000))
    first = draws[0, 0]
    draws[0, 0] = {"shift": first + 0.6, "scale": first * 2, "trend": np.sort(first), "stuck": 0}.get(fault, first)
    assert convergence.Convergence.of(draws).is_reached == (fault == "none")
    assert not convergence.Convergence.of(draws, divergences=5).is_reached


@pytest.mark.parametrize(("shift", "width"), [(0, 1), (0.3, 1), (0, 0.7), (0, 1.5)])
def test_calibration_passes_only_the_true_posterior(random, shift, width):
    def trial(random):
        truth = random.standard_normal(1)
        return truth, random.normal(random.normal(truth) / 2 + shift, width * 0.5**0.5, (1, sbc.DRAWS))

    ranks = sbc.calibrate(trial, 1000, random)
    assert (ranks.distances <= ranks.band) == ((shift, width) == (0, 1))
    assert 8 * 2 * np.exp(-2000 * sbc.Ranks(ranks.values.repeat(8, axis=0)).joint_band ** 2) == pytest.approx(0.01)
    assert ranks.bar_band(20) == stats.binom(1000, 0.05).interval(0.99)
    assert ranks.histograms(20).sum() == 1000


def test_stacking(random):
    groups = np.arange(300) % 2
    points = random.normal(np.where(random.random(300) < np.where(groups, 0.9, 0.3), -2, 2))
    logs = stats.norm.logpdf(points, np.array([[-2], [2]]))
    best = optimize.minimize_scalar(lambda w: -np.log([w, 1 - w] @ np.exp(logs)).sum(), bounds=(0, 1))
    weights = pooling.optimal_weights(logs)
    assert_allclose(weights, [best.x, 1 - best.x], atol=1e-4)
    assert stacking.stacked(logs, weights).sum() == pytest.approx(-best.fun)
    grouped, check = stacking.hierarchical(logs, groups, random)
    apart = [pooling.optimal_weights(logs[:, groups == g])[0] for g in (0, 1)]
    assert check.is_reached
    assert apart[0] < grouped[0, 0] < apart[0] + 0.05
    assert apart[1] - 0.05 < grouped[0, 1] < apart[1]


def test_a_group_is_learnt_as_by_direct_integration(random):
    seen = random.normal(1, np.hypot(0.8, 0.5), 30)
    variance = 1 / (1 / 0.25 + 1 / 4)
    draws = random.normal(variance * seen[:, None, None] / 0.25, variance**0.5, (30, 1, 1000))
    (learnt,) = PriorGroup(draws, [Prior(0, 2)], [Hyperprior(Prior(0, 1), Prior(0, 0.5))]).learnt(random)
    mean, log = np.meshgrid(np.linspace(-1, 3, 100), np.linspace(-2, 1.5, 100))
    logs = (
        stats.norm.logpdf(seen[:, None, None], mean, np.hypot(np.exp(log), 0.5)).sum(axis=0) - mean**2 / 2 - 2 * log**2
    )
    assert_allclose(learnt, [np.average(each, weights=np.exp(logs)) for each in (mean, np.exp(log))], atol=0.015)


def test_a_positive_group_allows_for_its_cut(random):
    draws = np.abs(random.normal(0, 1, (400, 1, 1))) + np.zeros(2)
    group = PriorGroup(draws, [Prior(0, 2)], [Hyperprior(Prior(0, 1), Prior(0, 0.5), is_positive=True)])
    assert_allclose(mcmc.modes(group)[0][0], 0, atol=0.35)
    points = random.normal(0, 0.3, (2, 3))
    assert_allclose(group.gradient(points), mcmc.Target.gradient(group, points), rtol=1e-5)
