"""The net incurred triangle goes wherever the gross one does."""

import numpy as np

import pyreserve as pr
from pyreserve.review.record.serialising import as_json, from_json
from pyreserve.triangle.holdout import without_latest

PAID = np.array([[100, 150, 170, 175], [110, 168, 190, np.nan], [120, 175, np.nan, np.nan], [130, *[np.nan] * 3]])


def test_it_is_read_cut_and_stored():
    triangle = pr.Triangle.from_grid(PAID, net=0.5 * PAID, net_incurred=0.75 * PAID)
    np.testing.assert_array_equal(triangle.net_incurred, 0.75 * PAID)
    earlier = without_latest(triangle, 1)
    np.testing.assert_array_equal(earlier.net_incurred, 0.75 * earlier.values)
    stored = as_json(pr.Review([pr.Line(triangle, method="mack")]).spec)["lines"][0]["triangle"]
    assert from_json(stored, pr.Triangle).digest == triangle.digest
    del stored["net_incurred"]
    assert from_json(stored, pr.Triangle).net_incurred is None
    assert from_json(stored, pr.Triangle).digest != triangle.digest
