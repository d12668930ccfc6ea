"""The neural chain ladder, against chain ladders computed here and against simulated outcomes."""

import datetime as dt

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from listings import listing

import pyreserve as pr
from pyreserve.excel.functions import RESERVE_TRIANGLE
from pyreserve.models.nn_chain_ladder import model, network, tables
from pyreserve.models.nn_chain_ladder.cells import Attribute
from pyreserve.models.nn_chain_ladder.tables import NEURAL, PARTS, PLAIN
from pyreserve.reading.listing.settings import NeuralSettings
from pyreserve.validation.simulated_claims import FIRST_YEAR, simulated_claims


def fit(listing, features="Line", **options):
    return model.fit(listing, NeuralSettings(features=features, **options))


def split(count, years, seed):
    listing = simulated_claims(count, years, seed)
    is_past = listing["Payment date"].dt.year < FIRST_YEAR + years
    return listing[is_past], listing[~is_past]


def reserves(fitted, name="Line", column=NEURAL):
    return tables.by_segment(fitted, name).set_index("Segment")[column].drop("Total")


@pytest.fixture(scope="module")
def past():
    return split(3000, 3, 1)[0]


@pytest.fixture(scope="module")
def fitted(past):
    return fit(past)


@pytest.mark.parametrize("grain", ["year", "quarter"])
def test_without_features_it_is_the_chain_ladder(past, grain):
    mack = pr.fit(pr.Triangle.from_grid(RESERVE_TRIANGLE(past, f"grain={grain}")), "mack")
    found = fit(past, "none", by="Line", grain=grain)
    np.testing.assert_allclose(tables.by_origin(found)[NEURAL][:-1], mack.origin_best_estimates, rtol=1e-10)
    np.testing.assert_allclose(reserves(found), reserves(found, column=PLAIN), rtol=1e-10)


def test_so_it_is_with_origins_that_start_at_zero():
    found = fit(listing(A=[[0, 40, 10, 2], [100, 50, -5], [0, 30], [80]]), "none")
    assert found.emerging.any()
    np.testing.assert_allclose(tables.by_origin(found)[NEURAL][:-1], found.plain.reserves)


def test_it_beats_the_plain_chain_ladder_by_segment_when_the_mix_shifts():
    past, future = split(30_000, 5, 7)
    found = fit(past, "Line, Age")
    for name, most in (("Line", 0.4), ("Age", 0.9)):
        actual = future.groupby(name, observed=True)["Paid"].sum().rename(str)
        neural, plain = ((reserves(found, name, column) - actual).abs().sum() for column in (NEURAL, PLAIN))
        assert neural < most * plain
    effect = tables.effects(found, "Line").set_index("Segment")[tables.ALL_PERIODS]
    assert effect["Glass"] < effect["Property"] < 0 < effect["Motor"] < effect["Liability"]
    by_age = tables.effects(found, "Age").set_index("Segment")[tables.ALL_PERIODS]
    assert by_age["30"] < by_age["70"]


def test_the_loss_is_weighted_by_amount():
    """Its minimum is each kind's ratio of sums. The mean of the ratios would be 2 for both kinds."""
    before = np.tile([[1.0, 9.0], [9.0, 1.0]], (500, 1))
    after = before * np.tile([[2.5, 2.5], [1.5, 1.5]], (500, 1))
    features = {"Line": Attribute(np.arange(2), ("A", "B"))}
    trained = network.train(features, before, after, 20, np.random.default_rng(0), lambda _: None)
    assert 2 * np.exp(trained.shifts) == pytest.approx([1.6, 2.4], rel=0.01)


def test_a_quick_line_keeps_its_factor_beside_a_very_slow_one():
    """As in prism, whose motor claims grow by a third while its home claims grow a hundredfold."""
    random = np.random.default_rng(0)
    before = random.gamma(3, [10.0, 1.0], (8, 2))
    after = np.column_stack([before[:, 0] * random.normal(1.3, 0.02, 8), random.normal(300, 20, 8)])
    trained = network.train({"Line": Attribute(np.arange(2), ("A", "B"))}, before, after, 20, random, lambda _: None)
    factors = after.sum() / before.sum() * np.exp(trained.shifts)
    assert factors == pytest.approx(after.sum(axis=0) / before.sum(axis=0), rel=0.01)


def test_results_reconcile(past, fitted):
    origins, segments, links = tables.by_origin(fitted), tables.by_segment(fitted, "Line"), tables.links(fitted)
    assert any(links["Training steps"])
    np.testing.assert_allclose(origins.iloc[-1, 1:].astype(float), segments.iloc[-1, 1:].astype(float))
    assert origins["Paid to date"].iloc[-1] == pytest.approx(past["Paid"].sum())
    assert origins[PLAIN].iloc[-1] == pytest.approx(fitted.plain.reserves.sum())
    np.testing.assert_allclose(
        tables.by_segment_and_origin(fitted, "Line").iloc[-1, 1:].astype(float), origins[NEURAL][:-1]
    )
    np.testing.assert_allclose(links[PARTS[0]] + links[PARTS[1]], fitted.plain.factors)


def test_order_unit_and_extra_segments_change_nothing_but_the_seed_does(past, fitted):
    assert reserves(fit(past.sample(frac=1, random_state=0))).equals(reserves(fitted))
    scaled = fit(past.assign(Paid=past["Paid"] * 1000), by="Region")
    np.testing.assert_allclose(reserves(scaled), 1000 * reserves(fitted), rtol=1e-6)
    assert not reserves(fit(past, seed=1)).equals(reserves(fitted))


def test_a_line_with_nothing_paid_yet_gets_a_reserve():
    found = fit(listing(Quick=[[100, 0, 0], [100, 0], [200]], Late=[[0, 50, 0], [0, 50], [0]]))
    assert reserves(found).to_dict() == pytest.approx({"Late": 100, "Quick": 0})
    assert reserves(found, column=PLAIN).to_dict() == pytest.approx({"Late": 0, "Quick": 100})
    assert any("nothing paid yet" in warning.text for warning in found.warnings)


def test_an_unseen_category_is_named_and_develops_between_the_others(past):
    is_new = (past["Accident date"].dt.year == FIRST_YEAR + 2) & (past["Claim"] % 5 == 0)
    found = fit(past.assign(Line=past["Line"].astype(str).mask(is_new, "Cyber")))
    assert any("never saw with an amount: Cyber" in warning.text for warning in found.warnings)
    newest = pd.Series(found.developing[-1] / found.latest[-1], found.kinds.features["Line"].levels)
    assert newest["Glass"] < newest["Cyber"] < newest["Liability"]


def test_a_feature_with_many_values_is_banded(past):
    found = fit(past, "none", by="Claim")
    assert len(reserves(found, "Claim")) == 25
    assert reserves(found, "Claim").sum() == pytest.approx(found.plain.reserves.sum())


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"features": ""}, "Name the features"),
        ({"features": "Colour"}, 'No column is headed "Colour"'),
        ({"features": "Paid"}, "Paid makes the triangle"),
        ({"categorical": "Age"}, "neither features nor by"),
        ({"features": "Claim", "categorical": "Claim"}, "the limit is 200"),
        ({"features": "Age"}, 'F5: Age holds "old"'),
    ],
)
def test_refusals(past, options, message):
    spoilt = past.astype({"Age": object})
    spoilt.iloc[3, 5] = "old"
    with pytest.raises(pr.InputError, match=message):
        fit(spoilt, **options)


_VALUES = st.sampled_from([None, "", "x", 0, -1, -100, -500, 1e15, 1e-300, 1e308, 2019, 2023, True, "#N/A", "=1"])


@settings(max_examples=100)
@given(st.lists(st.tuples(st.integers(0, 12), st.integers(0, 3), _VALUES | st.dates(dt.date(2019, 1, 1))), max_size=3))
def test_a_mutated_listing_gives_reconciled_reserves_or_a_refusal(changes):
    rows = listing(A=[[100, 50, 10], [120, 70], [90]], B=[[0, 30, 20], [10, 40], [15]])
    for i, j, value in changes:
        rows[i][j] = value
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(network, "_STEPS", 10)
        try:
            found = fit(rows)
        except pr.InputError:
            return
    total = tables.by_origin(found)[NEURAL].iloc[-1]
    assert np.isfinite(total)
    assert reserves(found).sum() == pytest.approx(total, abs=1e-9 * np.abs(found.developing).sum() + 1e-9)
