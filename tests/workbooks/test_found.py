"""Putting a review right about its data: on Found or by an option; in the pack; and in the next period."""

import numpy as np
import pytest
from companies import grid, incurred, paid
from numpy.testing import assert_array_equal
from reviews import QUICK, Edited, review_of, run, sheet, spec_of, stacked

import pyreserve as pr
from pyreserve.reading.lines.pieces import sheets_of
from pyreserve.reading.xlsx_file import Workbook
from pyreserve.review.record.signed import Signed
from pyreserve.workbooks.review.found import OF_TABLES
from pyreserve.workbooks.review.from_data import from_data
from pyreserve.workbooks.review.new_data import new_data
from pyreserve.workbooks.review.reading import ReviewBook
from pyreserve.workbooks.submission.assembly import submission

MOTOR, FIRE, HOME = (paid(seed) for seed in range(3))


def company(size=6):
    def cut(values):
        rows = grid(np.where(np.isnan(paid(0, size)), np.nan, values[:size, :size]))
        return [rows[0], *([row[0] - 6 + size, *row[1:]] for row in rows[1:])]

    return {
        "Motor": stacked({"Paid": cut(MOTOR), "Booked": cut(MOTOR * 9)}, "EUR 000"),
        "Fire": stacked({"Paid, EUR 000": cut(FIRE)}),
        "Home": stacked({"Paid, EUR 000": cut(HOME), "Kept": cut(incurred(FIRE) * 2)}),
        "Staff": [["Name", "Salary"], ["Secret", 50_000]],
    }


@pytest.fixture(scope="module")
def book():
    return review_of(company(), **QUICK)


def again(data, **given):
    return ReviewBook(Workbook(data), may_be_overtyped=True).written_again(given)


def say(edited, label, kind):
    row = next(k for k in range(20) if edited.cell("found_tables", k).value == label)
    return edited.type("found_tables", kind, row, 1)


def texts(data, name):
    return " ".join(str(value) for row in Workbook(data).rows(name) for value in row if value is not None)


def test_found_puts_a_table_right_and_keeps_the_work_on_every_line(book):
    edited = Edited(book)
    edited.type("1_paid_selected", 1.75)
    edited.type("3_paid_selected", 1.6)
    edited.type("rate", 0.03)
    place = say(edited, "Home, Kept", "Incurred")
    say(edited, "Fire", "Not used")
    with pytest.raises(pr.InputError, match=r"Found!F\d+: this changes the review's data"):
        spec_of(edited.saved())
    assert place.startswith("Found!F")
    spec = spec_of(rewritten := again(edited.saved()))
    assert ([line.name for line in spec.lines], spec.terms.rate) == (["Motor", "Home"], 0.03)
    assert_array_equal(spec.lines[1].triangle.incurred, incurred(FIRE) * 2)
    assert [Edited(rewritten).cell(f"{k}_paid_selected").value for k in (1, 2)] == [1.75, 1.6]
    assert spec.account.choices["tables"] == "Fire: not used | Home, Kept: incurred"

    undone = Edited(rewritten)
    undone.type("found_choices", None)
    assert [line.triangle.digest for line in spec_of(again(undone.saved())).lines] == [
        line.triangle.digest for line in spec_of(book).lines
    ]


def test_an_option_does_the_same_to_a_review_and_a_slip_is_named(book):
    assert [line.name for line in spec_of(again(book, leave_out="Fire")).lines] == ["Motor", "Home"]
    assert spec_of(again(book, tables="Fire: in millions")).unit == 1_000_000
    edited = Edited(book)
    place = say(edited, "Fire", "Payed")
    with pytest.raises(pr.InputError, match=f"{place}: a table"):
        again(edited.saved())


def test_a_table_that_is_no_triangle_is_listed_but_not_held(book):
    assert 'sheet "Staff"' in texts(book, "Found")
    assert "Secret" not in texts(book, "Found")
    assert "Secret" not in repr([vars(each) for each in ReviewBook(Workbook(book))._inputs.manifest.tables])


def test_the_pack_accounts_for_every_table_and_for_what_was_typed_over(book):
    edited = Edited(again(book, leave_out="Fire"))
    edited.type("1_paid_data", MOTOR[0, 5] + 40, 0, 5)
    pack = submission(run(again(edited.saved())), "data")
    motor, fire, home = (np.fliplr(each).trace() for each in (MOTOR, FIRE, HOME))
    assert ["Paid", motor + fire + home, fire, motor + home + 40, 40] in Workbook(pack).rows("Data")
    assert all(name in texts(pack, "Data") for name in ("Booked", "Kept", "Staff", "Left out by choice"))
    assert f"Fire, with {fire:,.0f} to date, is not used" in texts(pack, "Basis")
    assert "tables=" not in texts(pack, "Basis") + texts(pack, "Data")


@pytest.mark.usefixtures("any_previous_date")
def test_choices_are_carried_to_the_next_period_by_either_route():
    def in_units(tables):
        return tables | {
            "Fire": [
                ["Paid"],
                *(
                    [row[0], *(x and x * 1000 for x in row[1:])] if k else row
                    for k, row in enumerate(tables["Fire"][1:-2])
                ),
            ]
        }

    said = {"tables": "Fire: in units | Motor, Booked: incurred", "leave_out": "Home"}
    last = Signed.in_submission(submission(run(review_of(in_units(company(5)), **said, **QUICK)), "data"))
    spec = spec_of(review_of(in_units(company()), last))
    assert [line.name for line in spec.lines] == ["Motor", "Fire"]
    assert_array_equal(spec.lines[1].triangle.values, FIRE)
    assert_array_equal(spec.lines[0].triangle.incurred, MOTOR * 9)
    assert len(spec_of(review_of(in_units(company()), last, leave_out="none")).lines) == 3

    rolled = from_data(sheets_of(Workbook(new_data(last)), "next"), "next", None, {})[0]
    for data in (rolled, again(rolled, tables="Motor, Cumulative incurred: not used")):
        assert_array_equal(spec_of(data).lines[1].triangle.values, last.spec.lines[1].triangle.values)
        assert spec_of(data).account.choices["leave_out"] == "Home"


def test_a_sheet_of_options_serves_the_button():
    sheets = [*(sheet(name, rows) for name, rows in company().items()), sheet("For the review", [["leave_out=Fire"]])]
    assert len(spec_of(from_data(sheets, "data", None, QUICK)[0]).lines) == 2


def test_in_calc_a_yellow_cell_and_the_button_leave_a_line_out(calc, book, tmp_path):
    (tmp_path / "review.xlsx").write_bytes(book)
    calc.open(tmp_path / "review.xlsx")
    name = f"reserving_{OF_TABLES}"
    row = [each[0] for each in calc.get(name)].index("Fire")
    calc.type(calc.address_within(name, row, 1), "not used")
    opened = calc.titles()
    assert calc.press("new_review") == "done: "
    calc.switch(next(title for title in calc.titles() if title not in opened))
    calc.save(tmp_path / "saved.xlsx")
    lines = spec_of((tmp_path / "saved.xlsx").read_bytes()).lines
    assert [line.name for line in lines] == ["Motor", "Home"]
    assert_array_equal(lines[1].triangle.values, HOME)
