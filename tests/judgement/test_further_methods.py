"""The published figures are from J. Friedland (2010), Estimating Unpaid Claims Using Basic Techniques."""

from dataclasses import replace

import chainladder as cl
import numpy as np
import pytest
from numpy.testing import assert_allclose
from peer import ultimates
from peer_samples import berquist_sherman, cells, column, from_columns, values
from samples import simulated, triangle

import pyreserve as pr
from pyreserve.excel.functions import RESERVE_BERQUIST_SHERMAN, RESERVE_FREQUENCY_SEVERITY, RESERVE_INCURRED
from pyreserve.judgement.fields import FURTHER_METHODS
from pyreserve.judgement.further_methods import FurtherMethods
from pyreserve.judgement.recipe import Recipe
from pyreserve.models import berquist_sherman as restating
from pyreserve.models import disposal
from pyreserve.support.errors import InputError


def methods(given, **options):
    return FurtherMethods.of(Recipe.of("mack", options).selections(given))


def test_case_reserves_are_restated_as_in_chapter_13_exhibit_1():
    given, options = berquist_sherman("MedMal"), "trend=15%; incurred_average=simple"
    restated = cells(RESERVE_BERQUIST_SHERMAN(given, f"{options}; show=incurred"))
    oldest = [3793504, 12084942, 18563821, 25924316, 23516364, 24979245, 24016864, 23506000]
    assert_allclose(restated[0], oldest, atol=0.5, rtol=0)
    assert_allclose(restated[4, :4], [9533246, 34585431, 49667342, 73733000], atol=0.5, rtol=0)
    total = cells(RESERVE_BERQUIST_SHERMAN(given, options))[-1, 4]
    assert total == pytest.approx(521_181_558, rel=1e-3)  # she rounds each factor to three decimals


def test_payments_are_restated_as_in_chapter_13_exhibit_2():
    given = berquist_sherman("Auto")
    counts = np.fliplr(given.reported).diagonal() * [1, 1, 1, 1.001, 1.003, 1.008, 1.021, 1.221]  # by her factors
    restated = restating.payments(given, given.finalised, restating.closed_claims(given, given.finalised, counts))
    published = {0: [1431, 4277, 6463, 8497, 9579, 10075, 10191, 10256], 4: [2585, 7999, 11982, 15278]}
    for origin, row in published.items():
        assert_allclose(restated[origin, : len(row)], row, atol=0.5, rtol=0)
    assert_allclose(cells(RESERVE_BERQUIST_SHERMAN(given, "show=paid")), restated, rtol=5e-3)


@pytest.mark.parametrize("line", ["MedMal", "Auto"])
def test_berquist_sherman_is_the_peers(line):
    names = {"paid_amount": "Paid", "incurred_amount": "Incurred", "reported_count": "Reported"}
    peer = cl.BerquistSherman(**names, closed_count="Closed", trend=0.15)
    theirs = peer.fit_transform(cl.load_sample("berqsherm").loc[line])
    for show, name in (("paid", "Paid"), ("incurred", "Incurred"), ("closed", "Closed")):
        ours = cells(RESERVE_BERQUIST_SHERMAN(berquist_sherman(line), f"trend=15%; show={show}"))
        assert_allclose(ours, values(theirs[name]), rtol=1e-6, err_msg=show)


def test_case_outstanding_is_chapter_12s_and_the_peers():
    given = from_columns("usauto", "paid", incurred="incurred")
    paid_shares, _ = methods(given, incurred_latest=3).case_shares
    assert_allclose(paid_shares, [0.833, 0.701, 0.714, 0.714, 0.653, 0.631, 0.553, 0.437, 0.524], atol=5e-4)
    peer = cl.CaseOutstanding(("paid", "incurred"), paid_n_periods=3, case_n_periods=3)
    theirs = cl.Chainladder().fit(peer.fit_transform(cl.load_sample("usauto"))).ultimate_["incurred"]
    ours = column(RESERVE_INCURRED(given, None, "incurred_latest=3; show=case"), "Ultimate")
    assert_allclose(ours[:-1], theirs.values.ravel(), rtol=1e-6)


def test_counts_and_severities_develop_as_in_chapter_11_exhibit_1():
    given = from_columns(
        "friedland_auto_freq_sev", "Reported Claims", incurred="Reported Claims", reported="Reported Claim Counts"
    )
    by_three = RESERVE_FREQUENCY_SEVERITY(given, "incurred_average=simple; incurred_latest=3")
    counts = [3292, 3243, 2699, 2757, 2635, 2699, 2665, 2524, 2764, 3061]
    assert_allclose(column(by_three, "Ultimate count")[:-1], counts, rtol=2e-3)
    medial = "incurred_average=simple; incurred_latest=5; incurred_exclude_high=1; incurred_exclude_low=1"
    table = RESERVE_FREQUENCY_SEVERITY(given, medial)
    severities = [4510, 4507, 4632, 4295, 4465, 4356, 4754, 4535, 4613, 4644]
    assert_allclose(column(table, "Ultimate severity")[:-1], severities, rtol=3e-3)
    assert_allclose(column(table, "Ultimate"), column(table, "Ultimate count") * column(table, "Ultimate severity"))


def test_claims_close_as_in_chapter_11_exhibit_5_and_as_the_peers_do():
    data = cl.load_sample("friedland_gl_insurer")
    closed, reported = data["Closed Claim Counts"], data["Reported Claim Counts"]
    by_closed, by_reported = (
        cl.Chainladder().fit(cl.Development(n_periods=3).fit_transform(each)).ultimate_ for each in (closed, reported)
    )
    weight = (1.1 * by_closed + by_reported) / 2
    counts, given = weight.values.ravel(), triangle(values(closed))
    rates = disposal.disposal_rates(given.values, counts, np.full(8, 5), np.ones(8, dtype=int))
    assert_allclose(rates, [0.200, 0.433, 0.585, 0.710, 0.791, 0.862, 0.882, 0.912], atol=1e-3)
    peer = cl.DisposalRate(n_periods=5, average="simple", drop_high=1, drop_low=1).fit(closed, sample_weight=weight)
    assert_allclose(rates, peer.disposal_rate_.values.ravel()[:8], rtol=1e-6)
    closures = disposal.future_closures(given, given.values, counts, rates)
    assert_allclose(closures[-1, 1:], [140, 91, 75, 49, 43, 12, 18, 53], atol=1.5)


def steady_book():
    """Every claim costs 5% more than the year before's, and nothing else changes. Each method should be exact."""
    counts, costs = np.linspace(4000, 5000, 6)[:, None], 100 * 1.05 ** np.arange(6)[:, None]
    known = np.where(np.add.outer(range(6), range(6)) < 6, 1.0, np.nan)
    reported, closed = (known * counts * each for each in ([0.8, 0.9, 1, 1, 1, 1], [0.3, 0.5, 0.7, 0.85, 0.95, 1]))
    beside = {"incurred": costs * (closed + 0.8 * (reported - closed)), "reported": reported, "finalised": closed}
    return triangle(costs * closed, **beside), (counts * costs).ravel()


@pytest.mark.parametrize("method", [name for name in FURTHER_METHODS if "munich" not in name])
def test_each_is_exact_on_a_steady_book(method):
    given, true = steady_book()
    assert_allclose(methods(given, severity_trend=0.05).ultimates(method), true, rtol=1e-9)


@pytest.mark.parametrize("method", FURTHER_METHODS)
def test_each_can_take_weight_in_an_origins_ultimate(method):
    given = berquist_sherman("MedMal")
    chosen = {"severity_trend": 0.15, "tail": 1.2, "incurred_tail": 1.02, "latest": 4}
    plain = ultimates(pr.Line(given, method="mack", sims=1000, tail=1.2, latest=4).forecast)
    line = pr.Line(given, method="mack", sims=1000, **chosen, **{f"with_{method}": "latest 3: 50%"})
    weights = np.array([0] * 5 + [0.5] * 3)
    assert_allclose(ultimates(line.forecast), plain + weights * (methods(given, **chosen).ultimates(method) - plain))


def test_munich_follows_selections_and_tails():
    given = from_columns("mcl", "paid", incurred="incurred")
    plain = methods(given).munich()
    assert_allclose(methods(given, tail=1.05, incurred_tail=1.01).munich(), plain * [[1.05], [1.01]])
    typed = methods(given, factor="6: 1.5").munich()[0]
    assert typed[1] == pytest.approx(1.5 * given.latest_diagonal[1])


@pytest.mark.parametrize(
    ("method", "lacks", "words"),
    [
        ("berquist_sherman_paid", "finalised", "closed claims"),
        ("berquist_sherman_incurred", "incurred", "the incurred triangle"),
        ("frequency_severity", "reported", "reported claims"),
        ("disposal_rate", "finalised", "closed claims"),
        ("case_outstanding", "incurred", "the incurred triangle"),
        ("munich_paid", "incurred", "the incurred triangle"),
    ],
)
def test_one_that_lacks_its_data_is_refused_and_says_what_it_needs(method, lacks, words):
    with pytest.raises(InputError, match=f"{method}.*needs.*{words}"):
        pr.Line(replace(steady_book()[0], **{lacks: None}), method="mack", **{f"with_{method}": "all"})


@pytest.mark.parametrize("options", [{}, {"method": "mack", "with_case_outstanding": "all"}])
def test_a_difference_in_the_last_digit_is_no_case_reserve(options):
    paid = simulated(7, 7)
    incurred = paid * [1.6, 1.3, 1.1, 1, 1, 1, 1]
    added_otherwise = np.nextafter(incurred, np.inf)
    clean, other = (pr.Line(triangle(paid, incurred=each), **options) for each in (incurred, added_otherwise))
    assert other.best_estimate == pytest.approx(clean.best_estimate, rel=1e-9)
