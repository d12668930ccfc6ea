"""The default past the triangle's edge, on thin books, and around selections."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from samples import example, labelled

import pyreserve as pr
from pyreserve.review.results.catalogue import result
from pyreserve.validation.simulated_company import SimulatedLine

SLOW = SimulatedLine(5000, delay=22)
NOW = 120
TAYLOR_ASHE = example("taylor_ashe")


def upper(square):
    square = np.array(square, dtype=float)
    return np.where(np.add.outer(range(len(square)), range(square.shape[1])) < len(square), square, np.nan)


def fit(values, **beside):
    return pr.Line(pr.Triangle.from_grid(upper(values), True), sims=2000, **beside)


def test_open_case_reserves_take_the_reserve_to_ultimate():
    paid, incurred = (SLOW.triangle(NOW, measure=each) for each in ("paid", "incurred"))
    with_tail, without = (pr.Line(paid, incurred=incurred, **each) for each in ({}, {"tail": 1}))
    assert with_tail.best_estimate == pytest.approx(SLOW.expected_reserve(NOW), rel=0.06)
    assert without.best_estimate < 0.92 * SLOW.expected_reserve(NOW)
    steps = result("bridge", with_tail).set_index("Step")["Change"]
    assert steps["Tail"] == pytest.approx(with_tail.best_estimate - without.best_estimate)


def test_tail_years_ends_it():
    none, two, five, whole = (
        pr.fit(TAYLOR_ASHE, **each) for each in ({"tail": 1}, {"tail_years": 2}, {"tail_years": 5}, {})
    )
    assert none.best_estimate < two.best_estimate < five.best_estimate < whole.best_estimate
    assert [each.triangle.shape[1] for each in (none, two, five)] == [10, 12, 15]
    assert two.period_best_estimates[0] == pytest.approx(whole.period_best_estimates[0])


def test_a_finished_book_has_no_tail():
    levels = np.array([100, 104, 97, 101, 95, 103, 99])[:, None]
    line = fit(levels * [0.5, 0.9, 1, 1, 1, 1, 1])
    assert line.forecast.triangle.shape == (7, 7)
    assert line.best_estimate == pytest.approx(0.1 * 103 + 0.5 * 99, rel=0.02)


def test_a_judgement_that_changes_nothing_keeps_the_tail():
    plain, judged = pr.fit(TAYLOR_ASHE), pr.fit(TAYLOR_ASHE, handling_expenses=0.05)
    assert (judged.mean(), judged.quantile(0.995)) == pytest.approx((plain.mean(), plain.quantile(0.995)))


@pytest.mark.parametrize("method", ["bll", "adlp", "mack"])
def test_a_named_method_has_no_tail_but_takes_one(method):
    plain, tailed = (pr.Line(TAYLOR_ASHE, method=method, sims=2000, **each) for each in ({}, {"tail": 1.05}))
    to_date = TAYLOR_ASHE.latest_diagonal.sum()
    assert plain.forecast.triangle.shape == TAYLOR_ASHE.shape
    assert to_date + tailed.best_estimate == pytest.approx(1.05 * (to_date + plain.best_estimate))
    assert tailed.forecast.total.mean() - tailed.best_estimate == pytest.approx(
        1.05 * (plain.forecast.total.mean() - plain.best_estimate), abs=0.01 * plain.best_estimate
    )
    assert tailed.forecast.sd() > 1.05 * plain.forecast.sd()
    assert tailed.scr() > 1.05 * plain.scr()


def test_a_dormant_line_has_a_reserve_of_nil():
    line = fit(np.zeros((6, 6)))
    assert (line.best_estimate, line.quantile(0.995), line.scr()) == (0, 0, 0)


def test_a_line_with_one_payment_or_two_origins_has_a_distribution():
    one_payment = np.zeros((10, 10))
    one_payment[2] = 2
    for line in (fit(one_payment), fit([[100, 180], [120, 0]])):
        assert 0 <= line.best_estimate < line.quantile(0.995) < np.inf
        assert line.scr() > 0


def test_a_line_with_nothing_paid_is_reserved_from_its_incurred_amounts():
    incurred = upper(np.array([[50], [60], [40], [70]]) * np.ones(4))
    assert fit(np.zeros((4, 4)), incurred=incurred).best_estimate == pytest.approx(220, rel=0.2)


def test_a_new_line_is_reserved_by_a_pattern_and_a_loss_ratio():
    options = {"factor": {"1": 2.0}, "tail": 1.25, "bornhuetter_ferguson": "all", "loss_ratio": 0.6}
    line = fit([[30, 70], [45, 0]], premium=[200, 300], **options)
    assert line.best_estimate == pytest.approx(0.6 * (200 * 0.2 + 300 * 0.6))
    assert line.quantile(0.995) > 1.5 * line.best_estimate


def test_an_origin_that_is_too_young_to_have_paid_takes_its_neighbours_level():
    random = np.random.default_rng(0)
    shares = np.c_[np.zeros(7), random.uniform(0.001, 0.008, 7), random.uniform(0.42, 0.47, 7), np.ones((7, 4))]
    line = fit(1000 * random.uniform(0.96, 1.04, (7, 1)) * shares)
    newest = line.by_origin().iloc[-3:-1]
    assert newest["Ultimate"].to_numpy() == pytest.approx(1000, rel=0.1)
    assert (newest["99.5%"] < 2000).all()
    assert line.quantile(0.1) > 0.8 * line.best_estimate


@settings(max_examples=60, deadline=None, derandomize=True)
@given(st.lists(st.sampled_from([0, 0, 0, 0, 1, 2, 30, 500]), min_size=36, max_size=36))
def test_a_sparse_book_is_not_projected_out_of_all_proportion(increments):
    values = np.reshape(increments, (6, 6)).cumsum(axis=1)
    forecast, paid = fit(values).forecast, np.fliplr(values).trace()
    assert 0 <= forecast.best_estimate <= 60 * paid
    assert forecast.quantile(0.1) >= -0.01 * paid


def test_a_higher_loss_ratio_or_a_less_certain_tail_never_lowers_the_scr_or_the_cost_of_capital():
    beside = {"premium": [9e6] * 10, "bornhuetter_ferguson": "latest 4", "mean": "selected", "regime": "eu"}
    by_ratio = [pr.Line(TAYLOR_ASHE, loss_ratio=each, **beside) for each in (0.2, 0.4, 0.6, 0.8)]
    by_doubt = [pr.Line(TAYLOR_ASHE, tail_cv=each, regime="eu") for each in (0.1, 0.5, 2)]
    for lines in (by_ratio, by_doubt):
        changes = np.diff(np.log([[each.scr(), each.margin()] for each in lines]), axis=0)
        assert (changes > -0.002).all()  # the simulated years differ a little
        assert (changes.sum(axis=0) > 0.03).all()


def test_typing_every_factor_takes_no_capital_away():
    plain = pr.Line(labelled(), tail=1)
    typed = pr.Line(labelled(), tail=1, factor=dict(zip(range(12, 72, 12), [1.6, 1.2, 1.1, 1.05, 1.02], strict=True)))
    assert typed.scr() > 0.97 * plain.scr()


def test_the_spread_widens_with_the_whole_selections_distance_from_the_default():
    """Half on a high ultimate and half on a low one is no further from the default than its own mean."""
    own = pr.fit(TAYLOR_ASHE, tail=1)
    ultimates = TAYLOR_ASHE.latest_diagonal + own.origin_best_estimates
    near, far = (pr.fit(TAYLOR_ASHE, mean="selected", ultimate=list(ultimates * each)) for each in (1, 1.2))
    assert near.sd() == pytest.approx(own.sd(), rel=0.01)
    assert far.sd() > 1.5 * own.sd()
