import io

import numpy as np
import openpyxl
import pytest
from numpy.testing import assert_allclose
from samples import PAID, array, edited, example, labelled, simulated, triangle
from scipy import integrate, stats

import pyreserve as pr
from pyreserve.excel import functions as f
from pyreserve.models.bayes import Bayes
from pyreserve.models.bayes.links import LEAST_SCALE, Links
from pyreserve.models.inference import mcmc
from pyreserve.models.inference.convergence import Convergence
from pyreserve.review.valuation import findings
from pyreserve.risk.one_year import breakdown
from pyreserve.validation import bayesian_workflow, sbc
from pyreserve.validation import posterior_checks as checks
from pyreserve.workbooks.audit.verify import Verdict, verify
from pyreserve.workbooks.submission.assembly import submission
from pyreserve.workbooks.workflow import workflow

METHODS = pytest.mark.parametrize("method", ["bayes", "csr"])


def workflow_book(data, method, source):
    projections = pr.Line(data, method=method).projections
    return workflow(projections, bayesian_workflow.steps(projections.retained), source)


@pytest.fixture(scope="module")
def paper():
    return Bayes(priors="paper", cutoff=4, window_start=5).structure_of(example("taylor_ashe"), 1e7)


def column(model, lag, level, slope):
    """A column's log link ratios, and their standard deviations by equation 4."""
    before, after = model.amounts[: 11 - lag, lag - 2], model.amounts[: 11 - lag, lag - 1]
    return np.log(after / before), np.sqrt((LEAST_SCALE + np.exp(level + slope * lag)) * before)


def test_the_body_integrates_out_its_factors(paper):
    def dense(level, slope):
        total = stats.norm.logpdf([level, slope], [-3, -1], [0.25, 0.1]).sum()
        for lag in (2, 3, 4):
            logs, sds = column(paper, lag, level, slope)
            total += stats.multivariate_normal(cov=1 + np.diag(sds**2)).logpdf(logs)
        return total

    points = np.array([[-1, 0.5, -2], [-0.6, -0.8, -0.2]])
    assert_allclose(np.diff(paper.body.log_density(points)), np.diff([dense(*point) for point in points.T]))


def test_the_tail_integrates_out_its_size(paper):
    def by_quadrature(decay, level, slope):
        sizes, beta = np.linspace(0, 8, 8001), 1 / (1 + np.exp(-decay))
        logs = stats.norm.logpdf(sizes) + stats.norm.logpdf([decay, level, slope], [-2, -3, -1], [0.5, 0.25, 0.1]).sum()
        for lag in range(5, 11):
            links, sds = column(paper, lag, level, slope)
            logs += stats.norm.logpdf(links, sizes[:, None] * beta**lag, sds).sum(axis=1)
        weights = np.exp(logs - logs.max())
        mass = integrate.simpson(weights, x=sizes)
        return np.log(mass) + logs.max(), integrate.simpson(weights * sizes, x=sizes) / mass

    points = np.array([[0.5, -2, 1], [-1, 0, -2], [-0.5, -0.3, -0.6]])
    densities, means = np.transpose([by_quadrature(*point) for point in points.T])
    assert_allclose(np.diff(paper.tail.log_density(points)), np.diff(densities), atol=1e-5)
    drawn = paper.tail.sizes(np.random.default_rng(0), points.repeat(20_000, axis=1))
    assert_allclose(drawn.reshape(3, -1).mean(axis=1), means, rtol=0.02)


@pytest.mark.parametrize(("values", "length"), [(simulated(9, 9), 1), (simulated(6, 24, step=4), 0.25)])
def test_gradients_are_torchs(values, length):
    import torch

    model = Bayes(priors="paper", cutoff=5).structure_of(triangle(values), 1e5)

    def normal(links, point, design, prior, is_cut):
        """With every coefficient's prior N(0, 1), from the columns' sums."""
        ages, counts, weights, means, squares = (torch.tensor(each[:, 0]) for each in links[:5])
        scale = LEAST_SCALE + length * torch.exp(point[-2] + point[-1] * (ages + (1 - length) / 2))
        design = design(ages, point)
        whole = torch.diag(scale / weights) + design @ design.T
        density = -((counts - 1) * scale.log() + squares / scale).sum() - torch.logdet(whole)
        density = (density - means @ torch.linalg.solve(whole, means)) / 2
        pull = design[:, 0] * weights / scale
        cut = torch.special.log_ndtr(pull @ means / (1 + pull @ design[:, 0]).sqrt()) if is_cut else 0
        return density + cut + torch.distributions.Normal(*torch.tensor(prior, dtype=float)).log_prob(point).sum()

    def curve(ages, point):
        beta = torch.sigmoid(point[0])
        return ((beta ** (ages - length) - beta**ages) / (1 / beta - 1))[:, None]

    for part, design, prior, point in (
        (model.body, lambda ages, _: torch.eye(len(ages), dtype=float), [[-3, -1], [0.25, 0.1]], [-2.0, -0.7]),
        (model.tail, curve, [[-2, -3, -1], [0.5, 0.25, 0.1]], [-1.5, 1.0, -0.3]),
        (model.tail, curve, [[-2, -3, -1], [0.5, 0.25, 0.1]], [0.3, -4.0, -1.6]),
    ):
        tensor = torch.tensor(point, dtype=float, requires_grad=True)
        normal(part.links, tensor, design, prior, part is model.tail).backward()
        assert_allclose(part.gradient(np.array(point)[:, None])[:, 0], tensor.grad, rtol=1e-6)


def test_four_quarters_of_tail_make_a_year():
    yearly, quarterly = (Links.of(np.ones((1, 8 * n)), np.arange(1, 8 * n + 1) / n, 1 / n, 1) for n in (1, 4))
    beta = 1 / (1 + np.exp(-0.3))
    assert_allclose(yearly.curve(np.array([0.3]))[:, 0], beta ** np.arange(2, 9))
    assert_allclose(quarterly.curve(np.array([0.3]))[3:].reshape(7, 4).sum(axis=1), beta ** np.arange(2, 9))
    by_year, by_quarter = (np.exp(each.log_scale(np.array([-3]), np.array([-1]))) for each in (yearly, quarterly))
    assert_allclose(by_quarter[3:].reshape(7, 4).sum(axis=1), by_year[:, 0], rtol=0.05)


def test_ranks_are_uniform_unless_the_sampler_is_wrong(paper, monkeypatch):
    def passes(count):
        ranks = sbc.calibrate(checks.PosteriorTrial(paper, range(9)), count, np.random.default_rng(0))
        return (ranks.distances <= ranks.band).all()

    assert passes(40)
    right = type(paper.body).log_density
    monkeypatch.setattr(type(paper.body), "log_density", lambda self, points: right(self, points) + 8 * points[0])
    assert not passes(15)


def test_a_steady_triangle_gives_the_chain_ladder():
    forecast, mack = (pr.fit(example("merz_wuthrich"), method) for method in ("bayes", "mack"))
    assert forecast.mean() == pytest.approx(mack.mean(), rel=0.02)
    assert forecast.sd() == pytest.approx(mack.sd(), rel=0.25)


def test_the_papers_variance_has_the_right_means_given_the_parameters(paper):
    random = np.random.default_rng(0)
    parameters = np.array([[-1, -0.5, 0.3, -2, -0.5, 2, 1.2, 0.5, 0.3]]).T
    expected = sum((after - before).sum() for before, after in paper.expected(parameters))
    reserves = paper.reserves(random, parameters.repeat(50_000, axis=1))
    assert reserves.mean() == pytest.approx(expected, abs=4 * reserves.std() / 50_000**0.5)


@METHODS
def test_the_stated_errors_are_those_over_seeds(method):
    fits = [pr.fit(triangle(simulated(7, 7)), method, seed=seed) for seed in range(10)]
    stated = np.mean([(each.fit_error, each.distribution.quantile_error(0.75)) for each in fits], axis=0)
    seen = np.std([(each.best_estimate, each.quantile(0.75)) for each in fits], axis=0, ddof=1)
    assert_allclose(np.log(seen / stated), 0, atol=0.6)


def test_a_tail_past_the_edge():
    read = pr.Triangle.from_grid(labelled())
    line = pr.Line(read, method="bayes", horizon=12, rate=0.03, segment=4)
    short, long = pr.fit(read, "bayes"), line.forecast
    assert long.triangle.developments[5:8] == ("72", "84", "96")
    assert long.cell_mean[:, :6][read.future].sum() == pytest.approx(short.best_estimate, rel=0.01)
    size, beta = long.posterior(np.random.default_rng(0), 4000)[[5, 2]]
    growth = np.exp((size / (1 + np.exp(-beta)) ** np.arange(7, 13)[:, None]).sum(axis=0))
    assert np.median(long.reductions.by_origin[0]) == pytest.approx(4301 * (np.median(growth) - 1), rel=0.1)
    assert ["Nothing later" in str(each.warnings) for each in (short, long)] == [True, False]
    assert len(line.cash_flow()) == 12
    assert_allclose(long.reductions.by_period.sum(axis=0), long.total)
    assert breakdown(long).sds[0] > 0 == breakdown(short).sds[0]
    assert "to development 144, with a tail after 72" in dict(findings.assumptions(line.projections))["Result"]
    assert verify(submission(line, "a.csv")).verdict is Verdict.VERIFIED


@pytest.mark.parametrize(
    ("options", "message"),
    [({"horizon": 5}, "at least 6"), ({"cutoff": 48}, "only 6"), ({"window_start": 5, "window_end": 4}, "before")],
)
def test_bad_windows(options, message):
    with pytest.raises(pr.InputError, match=message):
        pr.fit(triangle(PAID), "bayes", **options)


@METHODS
def test_amounts_of_zero_or_less(method):
    notes = " ".join(row[0] for row in f.RESERVE_CHECK(edited(labelled(), B3=-5, B7=0), method))
    assert "leaves out B3" in notes
    assert "zero at B7" in notes
    assert f.RESERVE_MEAN(edited(labelled(), B3=-5), method) == f.RESERVE_MEAN(edited(labelled(), B3=0), method)
    with pytest.raises(pr.InputError, match=r"B7 .* is negative"):
        f.RESERVE_MEAN(edited(labelled(), B7=-1), method, "cumulative=TRUE")


def test_late_recoveries_are_warned_of():
    values = simulated(9, 9)
    values[:2, 7:] *= 0.9
    assert [
        any("can only rise" in text for text in pr.fit(triangle(values), "bayes", cutoff=cutoff).warnings)
        for cutoff in (6, 9)
    ] == [True, False]


def test_the_cap_holds_and_is_reported():
    forecast = pr.fit(example("raa"), "bayes", priors="paper")
    assert forecast.reductions.by_origin.max() <= 100 * 27_067
    assert any("met the cap" in warning for warning in forecast.warnings)


def texts(data, name):
    return [cell for row in openpyxl.load_workbook(io.BytesIO(data))[name].values for cell in row if cell is not None]


def test_a_fit_that_has_not_converged_says_so(monkeypatch):
    monkeypatch.setattr(mcmc, "_MOST_THINNING", 2)
    monkeypatch.setattr(mcmc, "_WARM_UP", 4)
    with pytest.raises(pr.InputError, match=r"NOT CONVERGED.*draws=400"):
        f.RESERVE_Q(labelled(), 0.995, "bayes", "draws=100")
    table = f.RESERVE_POSTERIOR(labelled(), None, "draws=100")
    assert table[0][0] == table[-1][0].partition(":")[0] == "NOT CONVERGED"
    report = submission(pr.Line(triangle(PAID), method="bayes", draws=100, unconverged="warn"), "a.csv")
    for name in ("Summary", "Posterior"):
        assert any(str(text).startswith("NOT CONVERGED") for text in texts(report, name))


def test_the_posterior_formula():
    heading, *rows, total, verdict = f.RESERVE_POSTERIOR(labelled())
    assert heading == ["Parameter", "Mean", "Standard deviation", "5%", "50%", "95%", "R-hat", "Bulk ESS", "Tail ESS"]
    assert {row[0]: row[1] for row in rows}["factor_2"] == pytest.approx(np.log(16_255 / 6_750), abs=0.01)
    assert total[1] == f.RESERVE_MEAN(labelled(), "bayes")
    assert verdict[0].startswith("Converged")
    assert Convergence(*total[6:], 0, 1).is_reached


def test_held_out_cells_are_not_seen_by_the_fit():
    values = simulated(8, 8)
    other = values.copy()
    other[4, 3] *= 1.5
    one, two = (checks.held_out(triangle(each), [Bayes()], 0) for each in (values, other))
    assert one.errors.shape == (1, 6 + 5)
    assert_allclose(one.errors - two.errors, 0.5 * values[4, 3] * (np.arange(11) == 3)[None], atol=1e-6)
    assert two.percentiles[0, 3] > 0.99
    assert two.log_densities[0, 3] < one.log_densities[0, 3]


@METHODS
def test_the_workflow_sheet(method, monkeypatch):
    real = sbc.calibrate
    monkeypatch.setattr(sbc, "calibrate", lambda trial, _, random: real(trial, 5, random))
    premium = np.full(8, 70_000) if method == "bayes" else None
    data = workflow_book(triangle(simulated(8, 8), premium=premium), method, "=source")
    found = texts(data, "Workflow")
    assert {"Posterior 95%", "Distance from uniform", "ELPD", "Hierarchical, late", "=source."} <= set(found)
    missing = [text for text in found if str(text).startswith("Not done")]
    assert ["need premium" in text for text in missing] == [True] * (premium is None)
    assert len(openpyxl.load_workbook(io.BytesIO(data))["Workflow"]._charts) == (7 if premium is None else 11)


def test_the_workflow_gives_a_reason_for_a_step_that_it_cannot_take(monkeypatch):
    real = sbc.calibrate
    monkeypatch.setattr(sbc, "calibrate", lambda trial, _, random: real(trial, 2, random))
    found = texts(workflow_book(triangle(array()[3:, :3]), "bayes", "a.csv"), "Workflow")
    assert any(str(text).startswith("Not done. csr needs") for text in found)
