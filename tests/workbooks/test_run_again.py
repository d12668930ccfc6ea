"""Run keeps the lines that have not changed, and shares the others among cores. No cell may show either."""

import io
import pickle

import pytest
import xlsxwriter
from reviews import Edited, line_tables, review_of, run, stacked

from pyreserve.reading.xlsx_file import Workbook
from pyreserve.review.batch import workers
from pyreserve.review.results.line_by_line import work_out_lines
from pyreserve.review.results.signing import results_of
from pyreserve.review.valuation import kept_lines
from pyreserve.support import threads, work
from pyreserve.workbooks.submission.assembly import submission_book


@pytest.fixture(scope="module")
def review():
    lines = {name: stacked(line_tables(6, 6, seed=k)) for k, name in enumerate(("Motor", "Fire", "Marine"))}
    return review_of(lines, sims=2000, rate=0.03)


def signed(review):
    return submission_book(review, "data", "today").cells, results_of(review)


def edited(review, name, value):
    book = Edited(review)
    book.type(name, value)
    return book.saved()


def test_kept_lines_and_threads_change_no_cell(review):
    later = edited(review, "2_paid_selected", 1.9)
    with work.conditions(threads=3):
        before = run(review)
        work_out_lines(before)
        again = run(later)
        work_out_lines(again)
    assert [now is then for now, then in zip(again.lines, before.lines, strict=True)] == [True, False, True]
    assert again.lines[1].best_estimate != before.lines[1].best_estimate
    kept_lines.clear()
    with work.conditions(threads=1):
        assert signed(run(later)) == signed(again)


@pytest.mark.parametrize("method", ["calibrated", "ccodp"])
def test_other_processes_change_no_cell(review, method):
    def copied(value):
        return pickle.loads(pickle.dumps(value))  # noqa: S301 - our own bytes

    class Finished(workers.Workers):
        """As another process is, it is given a copy and gives one back."""

        def submit(self, task):
            return super().submit(lambda: copied(copied(task)()))

    kept_lines.clear()
    shared = run(review, method=method, scenarios="none")
    work_out_lines(shared, Finished())
    kept_lines.clear()
    assert signed(shared) == signed(run(review, method=method, scenarios="none"))


@pytest.mark.parametrize("given", [{"rate": 0.04}, {"seed": 1}, {"regime": "eu"}, {"sims": 3000}], ids=str)
def test_a_change_of_any_setting_makes_new_lines(review, given):
    assert not set(run(review).lines) & set(run(review, **given).lines)


def test_a_kept_line_follows_a_change_of_reason_or_of_scenarios(review):
    for reason in ("A first reason", "A second reason"):
        assert reason in str(
            run(edited(edited(review, "1_paid_selected", 1.9), "1_paid_reasons", reason))
            .lines[0]
            .spec.recipe.judgement.entries
        )
    for shift in (0.01, 0.02):
        table = run(review, scenarios=[["Scenario", "Interest"], ["Up", shift]]).scenarios()
        assert table["Provision"].iloc[-1] == pytest.approx(run(review, rate=0.03 + shift).claims_provision)


def test_a_sheet_that_is_as_it_was_is_read_anew_when_its_texts_change():
    """Texts are stored apart from their sheets."""
    for text in ("one", "two"):
        buffer = io.BytesIO()
        with xlsxwriter.Workbook(buffer) as book:
            book.add_worksheet("Data").write("A1", text)
        assert Workbook(buffer.getvalue()).entries("Data") == {"A1": text}


def test_the_lines_can_be_cancelled_from_any_thread():
    def cancel(step, _):
        raise KeyboardInterrupt(step)

    reached = []
    with work.conditions(threads=2, listener=cancel), pytest.raises(KeyboardInterrupt, match="Lines"):
        threads.for_each("Lines", lambda item: (work.report(0), reached.append(item)), range(9))
    assert not reached
