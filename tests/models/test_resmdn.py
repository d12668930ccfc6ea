import numpy as np
import pytest
from numpy.testing import assert_allclose
from samples import example, future_error, simulated, speeding_up, triangle

import pyreserve as pr
from pyreserve.models.mdn.cells import Backbone, NetworkCells


@pytest.mark.parametrize("recipe", ["anchored", "paper"])
@pytest.mark.parametrize("name", ["taylor_ashe", "raa", "mortgage"])
def test_untrained_it_is_the_ccodp(recipe, name):
    odp, ours = pr.fit(example(name), "ccodp"), pr.fit(example(name), "resmdn", recipe=recipe, epochs=0)
    assert_allclose(ours.cell_mean, odp.cell_mean, rtol=2e-5)
    assert_allclose(ours.mixture.variance, odp.glm.dispersion * np.abs(odp.cell_mean).ravel(), rtol=2e-5)


def test_untrained_it_keeps_negative_and_zero_means():
    increments = np.diff(simulated(9, 9), prepend=0) * [1, 1, 1, 1, 1, 1, -0.1, 0, 1]
    read = triangle(increments.cumsum(axis=1))
    odp, ours = pr.fit(read, "ccodp"), pr.fit(read, "resmdn", epochs=0)
    assert_allclose(ours.cell_mean, odp.cell_mean, rtol=1e-6)
    assert_allclose(ours.mixture.variance, odp.glm.dispersion * np.abs(odp.cell_mean).ravel(), rtol=1e-6)


@pytest.mark.parametrize(
    ("options", "share"),
    [({"networks": 4, "epochs": 200}, 0.5), ({"recipe": "paper", "networks": 1, "epochs": 1200}, 0.85)],
)
def test_training_corrects_the_ccodp(options, share):
    read, truth = speeding_up()
    assert future_error(pr.fit(read, "resmdn", **options), truth) < share * future_error(pr.fit(read, "ccodp"), truth)


def test_where_the_ccodp_is_right_the_spread_is_about_the_bootstraps():
    read = triangle(simulated(10, 10))
    odp, ours = pr.fit(read, "ccodp"), pr.fit(read, "resmdn", epochs=100)
    assert ours.best_estimate == pytest.approx(odp.best_estimate, rel=0.02)
    assert ours.sd() == pytest.approx(odp.sd(), rel=0.3)


def test_the_searchs_backbone_is_the_ccodp_and_sees_no_test_cell():
    cells, odp = NetworkCells.of(example("taylor_ashe")), pr.fit(example("taylor_ashe"), "ccodp")
    whole = Backbone.fitted_to(cells, cells.known)
    assert_allclose(whole.means * cells.unit, odp.cell_mean.ravel(), rtol=1e-6)
    assert whole.dispersion * cells.unit == pytest.approx(odp.glm.dispersion, rel=1e-6)
    earlier = pr.fit(triangle(np.where(cells.age.reshape(10, 10) > 0, odp.triangle.values, np.nan)[:9, :9]), "ccodp")
    part = Backbone.fitted_to(cells, cells.age > 0).means.reshape(10, 10)[:9, :9]
    assert_allclose(part * cells.unit, earlier.cell_mean, rtol=1e-6)


def test_the_adjustment_lifts_a_low_newest_origin_and_no_other():
    values = simulated(8, 8)
    values[-1] *= 0.1
    plain, adjusted = (pr.fit(triangle(values), "ccodp", adjust=each) for each in (False, True))
    assert_allclose(adjusted.cell_mean[:-1], plain.cell_mean[:-1])
    assert adjusted.cell_mean[-1].sum() == pytest.approx(plain.cell_mean[-4:-1].sum(axis=1).prod() ** (1 / 3))
    assert adjusted.reductions.by_origin[-1].mean() == pytest.approx(adjusted.origin_best_estimates[-1], rel=0.01)
    assert_allclose(pr.fit(triangle(values), "resmdn", adjust=True, epochs=0).cell_mean, adjusted.cell_mean, rtol=1e-6)
    values[-1] *= 30
    assert pr.fit(triangle(values), "ccodp", adjust=True).mean() == pr.fit(triangle(values), "ccodp").mean()
