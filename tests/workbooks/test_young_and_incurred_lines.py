"""Lines that lack a pattern of their own, or a paid triangle."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from reviews import QUICK, line_tables, review_of, run, sheet, stacked, table, ultimates

import pyreserve as pr
from pyreserve.reading.lines.account import in_and_out
from pyreserve.reading.lines.finding import find_lines
from pyreserve.reading.xlsx_file import Workbook
from pyreserve.review.record.signed import Signed
from pyreserve.review.returns.annual import Annual
from pyreserve.triangle.basis import Side
from pyreserve.validation.simulated_company import SimulatedLine
from pyreserve.workbooks.review.reading import ReviewBook
from pyreserve.workbooks.submission.assembly import submission

PATTERN = np.array([0.2, 0.5, 0.7, 0.85, 0.95, 1, 1, 1])


def exact(ultimates, first):
    count = len(ultimates)
    paid = np.outer(ultimates, PATTERN[:count])
    return [
        ["Cumulative paid"],
        *table(np.where(np.add.outer(range(count), range(count)) < count, paid, np.nan), first),
    ]


COMPANY = {"Motor": exact(np.linspace(1000, 1700, 8), 2016), "New motor": exact([300, 500, 800], 2021)}


@pytest.fixture(scope="module")
def borrowed():
    return review_of(COMPANY, **{"New motor.pattern": "motor"})


def test_a_young_line_on_a_borrowed_pattern_reaches_its_true_ultimates(borrowed):
    line = run(borrowed, scenarios="none").lines[1]
    assert_allclose(ultimates(line.projections.gross), [300, 500, 800])
    assert line.quantile(0.995) > 1.5 * line.best_estimate
    assert "No reason" not in str(line.warnings)


def test_it_follows_the_lender_in_the_spreadsheet_and_after_being_written_again(borrowed, calc, tmp_path):
    (tmp_path / "a.xlsx").write_bytes(ReviewBook(Workbook(borrowed)).written_again())
    calc.open(tmp_path / "a.xlsx")
    calc.put("reserving_review_1_paid_selected", [[3, *["Volume, all"] * 5, 1.1]])
    calc.save(tmp_path / "b.xlsx")
    line = run((tmp_path / "b.xlsx").read_bytes(), **QUICK).lines[1]
    assert_allclose(ultimates(line.projections.gross), [330, 550, 880 * 3 / 2.5])


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"Motor.pattern": "New motor"}, "fewer developments"),
        ({"Motor.pattern": "Motor"}, "no pattern of its own"),
        ({"New motor.pattern": "Fire"}, 'names "Fire"'),
        ({"pattern": "Motor"}, "which line"),
    ],
)
def test_a_pattern_that_cannot_be_lent_is_refused(borrowed, options, cause):
    with pytest.raises(pr.InputError, match=cause):
        ReviewBook(Workbook(borrowed)).draft(options)


def without_paid(tables, layout):
    """The same line, with what stands for its paid triangle in that layout."""
    paid, incurred = tables["Cumulative paid"], tables["Cumulative incurred"]
    cases = [paid[0]] + [
        [own[0], *(None if x is None else round(x - y, 2) for x, y in zip(own[1:], other[1:], strict=True))]
        for own, other in zip(incurred[1:], paid[1:], strict=True)
    ]
    title, source = ("Paid to date", paid) if "paid" in layout else ("Case reserves", cases)
    latest = [["Accident period", title], *([row[0], [x for x in row if x is not None][-1]] for row in source[1:])]
    if layout == "a triangle of case reserves":
        return stacked({"Cumulative incurred": incurred, "Case reserves": cases})
    if "beside" in layout:
        return stacked({"Cumulative incurred": [[*row, own[1]] for row, own in zip(incurred, latest, strict=True)]})
    if "table" in layout:
        return stacked({"Cumulative incurred": incurred, title: latest})
    rows = [["Accident year", "Development month", "Incurred", "Paid" if "paid" in layout else title]]
    for row, own in zip(incurred[1:], latest[1:], strict=True):
        cells = [(age, x) for age, x in zip(incurred[0][1:], row[1:], strict=True) if x is not None]
        rows += [[row[0], age, x, own[1] if age == cells[-1][0] else None] for age, x in cells]
    return rows


LAYOUTS = [
    f"{what} {where}" for what in ("paid", "case reserves") for where in ("beside", "in a table", "in long rows")
]


@pytest.mark.parametrize("layout", ["a triangle of case reserves", *LAYOUTS])
def test_a_line_of_incurred_has_its_true_payments_to_date(layout):
    tables, other = line_tables(6, 6), stacked(line_tables(6, 6, seed=1))
    found = find_lines([sheet("Fire", without_paid(tables, layout)), sheet("Motor", other)], {})
    triangle, true = found.lines[0].triangle, pr.Triangle.from_grid(tables["Cumulative paid"])
    assert [line.name for line in found.lines] == ["Fire", "Motor"]
    assert_allclose(triangle.latest_diagonal, true.latest_diagonal)
    assert_allclose(triangle.values, true.values, rtol=0.1 if layout in LAYOUTS else 1e-9)
    assert ("estimated" in str(triangle.warnings)) == (layout in LAYOUTS)
    assert all(place.line for place in found.account.places)
    assert not any(row.difference for row in in_and_out(found.account, [line.triangle for line in found.lines]))


def test_another_lines_incurred_is_not_made_a_line_of_its_own():
    tables = line_tables(6, 6)
    sheets = [
        sheet("MTPL", stacked({"Paid": tables["Cumulative paid"]})),
        sheet("Motor", without_paid(tables, "paid beside")),
    ]
    with pytest.raises(pr.InputError, match="Motor has no payments"):
        find_lines(sheets, {})


def test_its_reserve_is_near_the_truth_and_a_years_payments_are_exact():
    line = SimulatedLine(2000)

    def data(now):
        paid, incurred = (line.triangle(now, measure=each) for each in ("paid", "incurred"))
        tables = {"Cumulative paid": paid[1:], "Cumulative incurred": incurred[1:]}
        return {"Fire": without_paid(tables, "paid beside")}, pr.Triangle.from_grid(paid)

    (before, then), (after, now) = data(108), data(120)
    last = run(review_of(before), scenarios="none")
    (valued,) = run(review_of(after, Signed.in_submission(submission(last, "a.xlsx")))).lines
    assert valued.best_estimate == pytest.approx(line.expected_reserve(120), rel=0.06)
    assert "restated" not in str(valued.warnings)
    by_year = Annual(valued).payments(Side.GROSS)
    assert by_year[:, 0].sum() == pytest.approx(now.latest_diagonal.sum() - then.latest_diagonal.sum())
    assert np.isnan(by_year[2:10, 1]).all()
