"""The default at any date, on books that are slow to start, quick to finish or growing. The truth is known."""

import numpy as np
import pytest
from reviews import review_of, run
from scipy.stats import gamma

import pyreserve as pr

YEARS = 8


def book(now, delay, origin_months=12, step=12, growth=0.0, noise=0.01):
    """Losses of 100 a month are paid after this delay. Gives the rows, cut at the date, and the true reserve."""
    months = np.arange(now)
    paid = 100 * np.exp(growth * months / 12)[:, None] * np.diff(delay.cdf(np.arange(now + 1) - months[:, None] - 0.5))
    reserve = 100 * np.exp(growth * months / 12).sum() - paid.sum()
    paid *= np.random.default_rng(now).gamma(noise**-2, noise**2, paid.shape)
    ages = range((now - 1) % step + 1, now + 1, step)
    rows = [["Cumulative paid"], ["Accident period", *ages]]
    for start in range(0, now, origin_months):
        name = 2016 + start // 12 if origin_months == 12 else f"{2016 + start // 12}Q{start % 12 // 3 + 1}"
        by_month = paid[start : start + origin_months].sum(axis=0).cumsum()
        rows.append([name, *(by_month[start + age - 1] if start + age <= now else None for age in ages)])
    return rows, reserve


@pytest.mark.parametrize(("origin_months", "step"), [(12, 12), (12, 3), (3, 3)])
@pytest.mark.parametrize("months", [0, 3, 6])
def test_origins_with_nothing_are_reserved_where_no_origin_pays_so_early(months, origin_months, step):
    rows, truth = book(12 * YEARS + months, gamma(4, loc=22, scale=3), origin_months, step)
    assert pr.Line(rows).best_estimate == pytest.approx(truth, rel=0.04)
    if step == 12:
        assert run(review_of({"Home": rows}), scenarios="none").best_estimate == pytest.approx(truth, rel=0.06)


@pytest.mark.parametrize(("months", "step"), [(1, 12), (2, 12), (3, 12), (0, 3), (6, 3)])
def test_the_tail_does_not_depend_on_the_date_or_the_grain(months, step):
    def share_in_tail(months, step):
        triangle = pr.Triangle.from_grid(book(12 * YEARS + months, gamma(1.2, scale=16), step=step)[0])
        return 1 - pr.fit(triangle, tail=1).best_estimate / pr.fit(triangle).best_estimate

    assert share_in_tail(months, step) == pytest.approx(share_in_tail(0, 12), abs=0.015)


def test_a_short_tailed_book_by_quarter_has_its_reserve_in_june():
    rows, truth = book(12 * YEARS + 6, gamma(1, scale=1.5), step=3)
    assert pr.Line(rows).best_estimate == pytest.approx(truth, rel=0.05)


def test_steady_growth_is_followed_by_quarter_as_it_is_by_year():
    for origin_months in (12, 3):
        rows, truth = book(12 * YEARS, gamma(1.5, scale=10), origin_months, origin_months, growth=0.3, noise=0.5)
        assert pr.Line(rows).best_estimate == pytest.approx(truth, rel=0.07)


def test_a_lower_selection_for_a_part_earned_origin_takes_no_capital_away():
    rows, _ = book(12 * YEARS + 6, gamma(1, scale=1.5), noise=0.2)
    low = pr.Line(rows, mean="selected", ultimate={2016 + YEARS: 1.03 * rows[-1][1]})
    assert low.best_estimate < 0.2 * pr.Line(rows).best_estimate
    assert low.scr() > 0.95 * pr.Line(rows).scr()
    rows, _ = book(12 * YEARS + 3, gamma(4, loc=22, scale=3), noise=0.2)
    assert pr.Line(rows, mean="selected").scr() > 0.95 * pr.Line(rows).scr()


@pytest.mark.parametrize(("origin_months", "months"), [(12, 0), (12, 6), (3, 0)])
def test_a_book_of_recoveries_is_reserved_as_the_opposite_of_payments(origin_months, months):
    rows, reserve = book(12 * YEARS + months, gamma(2, scale=14), origin_months, origin_months, growth=0.05, noise=0.3)
    opposite = [*rows[:2], *([name, *(each and -each for each in amounts)] for name, *amounts in rows[2:])]
    payments, recoveries = pr.Line(rows), pr.Line(opposite)
    assert recoveries.best_estimate == pytest.approx(-payments.best_estimate)
    assert recoveries.best_estimate == pytest.approx(-reserve, rel=0.1)
    assert recoveries.quantile(0.995) < 0
    assert recoveries.scr() == pytest.approx(payments.scr(), rel=0.25)
    assert any("reserved as recoveries" in each for each in recoveries.warnings)


def test_a_closed_book_has_the_same_figures_with_and_without_its_empty_origins():
    rows, _ = book(12 * YEARS, gamma(2, scale=14), noise=0.3)
    empty = [[name, *(each and 0.0 for each in amounts)] for name, *amounts in rows[-3:]]
    without, with_empty = pr.Line(rows[:-3]), pr.Line(rows[:-3] + empty)
    assert with_empty.best_estimate == pytest.approx(without.best_estimate, rel=0.03)
    assert with_empty.scr() == pytest.approx(without.scr(), rel=0.25)


def test_a_book_that_pays_everything_at_once_has_next_to_no_reserve():
    line = pr.Line([[1000 + 10 * k] * (10 - k) + [None] * k for k in range(10)])
    assert 0 <= line.best_estimate < 5
    assert line.quantile(0.995) < 50


@pytest.mark.parametrize("hump", [gamma(400, scale=0.18), gamma(20, scale=2.2)])
def test_late_payments_that_have_ended_give_no_tail(hump):
    rows, reserve = book(12 * YEARS, hump, 3, 3)
    early, _ = book(12 * YEARS, gamma(1, scale=6), 3, 3)
    for row, more in zip(rows[2:], early[2:], strict=True):
        row[1:] = [first and late + first / 4 for late, first in zip(row[1:], more[1:], strict=True)]
    assert pr.Line(rows).best_estimate - pr.Line(rows, tail=1).best_estimate < 0.05 * reserve


@pytest.mark.parametrize("months", [0, 3, 6])
def test_a_young_origin_with_a_small_recovery_is_reserved_as_one_with_nothing(months):
    rows, reserve = book(12 * YEARS + months, gamma(4, scale=12), noise=0.5)
    nothing, recovered = (pr.Line([*rows[:-1], [rows[-1][0], amount]]).best_estimate for amount in (0.0, -0.5))
    assert recovered == pytest.approx(nothing, rel=0.02)
    assert recovered == pytest.approx(reserve, rel=0.15)
