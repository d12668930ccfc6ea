"""A new review starts from the default's best estimate, and says what is only proposed."""

import numpy as np
import pytest
from reviews import Edited, review_of, run, table

import pyreserve as pr
from pyreserve.reading.xlsx_file import Workbook
from pyreserve.review.record.signed import Signed
from pyreserve.validation.simulated_company import FIRST_YEAR, SimulatedLine
from pyreserve.workbooks.submission.assembly import submission

SLOW = SimulatedLine(400, delay=20)


def tables(now=120):
    premium = [["Year", "Premium"], *([FIRST_YEAR + k, SLOW.premium] for k in range(now // 12))]
    return {"Liability": [*SLOW.triangle(now), [], *SLOW.triangle(now, measure="incurred"), [], *premium]}


def reasons(data):
    (line,) = run(data, scenarios="none").lines
    return {(each.option, each.periods): each.reason for each in line.spec.recipe.judgement.entries}, line


@pytest.fixture(scope="module")
def new():
    return review_of(tables())


def test_it_starts_near_the_default_on_live_columns_and_asks_no_reason(new):
    found, line = reasons(new)
    default = pr.Line(line.spec.triangle)
    assert line.best_estimate == pytest.approx(default.best_estimate, rel=0.02)
    assert line.quantile(0.995) == pytest.approx(default.quantile(0.995), rel=0.05)
    assert found["tail", ""].startswith("Proposed: ")
    assert not any(option.startswith("with_") for option, _ in found)
    assert "No reason" not in str(line.warnings)


def test_the_plain_start_is_the_paid_chain_ladder():
    _, line = reasons(review_of(tables(), start="chain_ladder"))
    assert line.best_estimate == pytest.approx(pr.fit(line.spec.triangle, "mack").best_estimate)
    with pytest.raises(pr.InputError, match="start must be"):
        review_of(tables(), start="best")


def test_a_proposal_that_is_changed_loses_its_reason_and_the_others_can_be_accepted(new):
    edited = Edited(new)
    for column in range(8):
        edited.type("1_grid_weights", 1 if column == 0 else None, 9, column)
    edited.type("1_grid_accept", "yes")
    found, line = reasons(edited.saved())
    assert found["chain_ladder", "2025"] == ""
    assert found["tail", ""].startswith("Accepted: ")
    assert not any(reason.startswith("Proposed") for reason in found.values())
    assert "No reason is recorded for chain_ladder" in str(line.warnings)
    edited.type("1_grid_accept", "no")
    with pytest.raises(pr.InputError, match="type Yes to accept"):
        run(edited.saved())


def test_the_sheet_marks_each_origin_as_proposed(new):
    book = Workbook(new)
    of_lines = [sheet for sheet in book.sheets if sheet != "Premium provision"]
    assert sum(row.count("Proposed") for sheet in of_lines for row in book.rows(sheet)) == 10


def test_a_review_that_is_rolled_forward_keeps_its_own_selections():
    last = run(review_of(tables(108), start="chain_ladder"), scenarios="none")
    found, _ = reasons(review_of(tables(), Signed.in_submission(submission(last, "a.xlsx"))))
    assert not {option for option, _ in found} & {"tail", "incurred_chain_ladder", "cape_cod"}


def test_an_origin_with_nothing_paid_is_reserved():
    square = np.linspace(980, 1020, 6)[:, None] * [0, 0.4, 0.9, 1, 1, 1]
    paid = np.where(np.add.outer(range(6), range(6)) < 6, square, np.nan)
    _, line = reasons(review_of({"Home": [["Cumulative paid"], *table(paid)]}))
    assert line.best_estimate == pytest.approx(1020 + 0.6 * 1012 + 0.1 * 1004, rel=0.02)


def test_a_thin_or_a_dormant_line_does_not_stop_the_company():
    thin = np.where(np.add.outer(range(10), range(10)) < 10, 0.0, np.nan)
    dormant = table(thin)
    thin[2, :8] = 2
    lines = {"Thin": [["Cumulative paid"], *table(thin)], "Dormant": [["Cumulative paid"], *dormant]}
    review, alone = (run(review_of(tables() | each), scenarios="none") for each in (lines, {}))
    assert review.lines[2].best_estimate == 0
    assert review.scr() == pytest.approx(alone.scr(), rel=0.05)


@pytest.mark.parametrize("seed", range(4))
def test_from_noisy_payments_alone_the_total_is_still_the_defaults(seed):
    random = np.random.default_rng(seed)
    square = random.gamma(3, 100 * 0.6 ** np.arange(8), (8, 8)).cumsum(axis=1)
    paid = np.where(np.add.outer(range(8), range(8)) < 8, square, np.nan)
    _, line = reasons(review_of({"Motor": [["Cumulative paid"], *table(paid)]}))
    assert line.best_estimate == pytest.approx(pr.fit(line.spec.triangle).best_estimate, rel=0.055)
