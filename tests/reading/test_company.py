"""A company's data goes in whole: every amount once, in its own unit, and every table accounted for."""

import datetime as dt

import numpy as np
import pytest
from companies import (
    folder,
    found,
    grid,
    incurred,
    long_rows,
    paid,
    remarks,
    sheet_of_tables,
    sheets_of_lines,
    triangles,
)
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from reviews import sheet, stacked

from pyreserve.models.chain_ladder import ChainLadder
from pyreserve.support.errors import InputError
from pyreserve.validation.simulated_company import SimulatedLine

MOTOR, FIRE, HOME = (paid(seed) for seed in range(3))
LINES = {"Motor": MOTOR, "Fire": FIRE, "Home": HOME}
NAMES = ["Motor", "Fire", "Home", "Marine", "Cyber"]
UNITS = {"EUR": 1, "in EUR": 1, "EUR 000": 1_000, "in thousands of euros": 1_000, "EURm": 1_000_000}


def reserve(sheets, **stated):
    """In units."""
    return sum(ChainLadder(each).reserves.sum() * (each.scale or 1) for each in triangles(sheets, **stated).values())


def assert_are(lines, expected):
    assert list(lines) == list(expected)
    for name, values in expected.items():
        assert_allclose(lines[name].values, values, err_msg=name)


@st.composite
def changed_companies(draw):
    """A company in thousands of euros; and the same with totals, copies, other units and another order."""
    count, seed = draw(st.integers(1, 5)), draw(st.integers(0, 10_000))
    lines = {name: paid(seed + k, level=10 ** draw(st.integers(2, 4))) for k, name in enumerate(NAMES[:count])}
    changed, extra_names = dict(lines), ["Total", "Company", "Subtotal", "All lines", "Zusammen", "Motor (2)", "Backup"]
    for name in draw(st.lists(st.sampled_from(extra_names), max_size=3, unique=True)):
        changed[name] = sum(lines[part] for part in draw(st.sets(st.sampled_from(list(lines)), min_size=1)))
    units = {name: draw(st.sampled_from(list(UNITS))) if draw(st.booleans()) else "EUR 000" for name in changed}
    order = draw(st.permutations(list(changed)))
    return lines, [(name, changed[name] * 1_000 / UNITS[units[name]], units[name]) for name in order]


def as_sheets(lines):
    def exact(values):
        return [[2019 + i, *(None if np.isnan(x) else x for x in row)] for i, row in enumerate(values.tolist())]

    heading = ["Accident year", 12, 24, 36, 48, 60, 72]
    return [sheet(name, [[f"Cumulative paid, {unit}"], heading, *exact(values)]) for name, values, unit in lines]


def as_long_table(lines):
    rows = [["Line", "Accident year", "Development", "Paid", "Unit"]]
    for name, values, unit in lines:
        rows += [[*row, unit] for row in long_rows({name: [values]})[1:]]
    return [sheet("Data", rows)]


@settings(max_examples=120)
@given(changed_companies(), st.sampled_from([as_sheets, as_long_table]))
def test_no_total_copy_unit_or_order_changes_the_reserve_without_a_refusal(company, layout):
    lines, changed = company
    expected = 1_000 * sum(ChainLadder(each).reserves.sum() for each in triangles(sheets_of_lines(lines)).values())
    try:
        assert reserve(layout(changed)) == pytest.approx(expected, rel=1e-9)
    except InputError as error:
        assert "tables=" in str(error)
        is_in_doubt = len(changed) > len(lines) or any(unit == "EUR" for *_, unit in changed)
        assert is_in_doubt, "a stated unit, or an order, needs no refusal"


@pytest.mark.parametrize("name", ["Total", "Company", "Gesamt", "X"])
@pytest.mark.parametrize("title", ["Cumulative paid", None])
def test_a_total_is_the_control_of_its_parts_whatever_it_is_called(name, title):
    data = found([*sheets_of_lines({name: MOTOR + FIRE + HOME}, title), *sheets_of_lines(LINES)])
    assert [line.name for line in data.lines] == list(LINES)
    (left,) = (place for place in data.account.places if not place.line)
    assert (left.why, left.amount) == (
        "The total of Motor, Fire, Home, which add up to it.",
        np.fliplr(MOTOR + FIRE + HOME).trace(),
    )


def test_subtotals_among_many_lines_and_a_total_that_was_rounded():
    lines = {f"Class {name}": paid(seed, 10) for seed, name in enumerate("ABCDEFGHIJKLMNOP")}
    parts = list(lines.values())
    totals = {"Personal": sum(parts[:5]), "Odd ones": sum(parts[5::2]), "Group": (sum(parts) / 1000).round(1) * 1000}
    rows = long_rows({name: [values] for name, values in (totals | lines).items()})
    with pytest.raises(InputError, match="Group is nearly the sum of"):
        triangles([sheet("Data", rows)])
    assert_are(triangles([sheet("Data", rows)], tables="Group: total"), lines)
    in_thousands = sheets_of_lines({"Group": (sum(parts) / 1000).round()}, "Paid, EUR 000")
    assert len(triangles([*sheets_of_lines(lines, "Paid (EUR)"), *in_thousands])) == 16


def test_a_total_takes_in_a_young_line_and_one_by_quarters():
    young, by_quarter = paid(5, 2), np.full((6, 24), np.nan)
    for i, j in np.argwhere(~np.isnan(FIRE)):
        before = FIRE[i, j - 1] if j else 0
        by_quarter[i, 4 * j : 4 * j + 4] = before + (FIRE[i, j] - before) * np.array([0.25, 0.5, 0.75, 1])
    total = MOTOR + FIRE
    total[4:, :2] += young
    quarters = [["Cumulative paid"], ["Accident year", *range(3, 73, 3)], *grid(by_quarter)[1:]]
    sheets = [*sheets_of_lines({"Motor": MOTOR, "Cyber": young, "Company": total}), sheet("Fire", quarters)]
    assert list(triangles(sheets)) == ["Motor", "Cyber", "Fire"]


@pytest.mark.parametrize(
    ("name", "values", "cause"),
    [
        ("Total", MOTOR + FIRE + HOME + paid(9), "named as a total, but no lines add up to it.*A line may be missing"),
        ("Motor total", MOTOR + paid(9), "named as a total"),
        (
            "Company",
            MOTOR + FIRE + np.where(np.eye(6)[::-1] * np.eye(6)[0][:, None], 900, 0),
            "nearly the sum of Motor, Fire",
        ),
        ("Combined", MOTOR + FIRE + HOME + paid(9), "more than all the other lines together"),
        ("Marine", MOTOR, "has the same amounts as"),
        ("Motor 2023", np.where(np.isnan(paid(0, 5)), np.nan, MOTOR[:5, :5] * 1.1), "may be an earlier valuation"),
    ],
)
def test_two_readings_are_refused_and_the_user_can_take_either(name, values, cause):
    extra = [
        ["Cumulative paid"],
        *([row[0] - 6 + len(values), *row[1:]] if i else row for i, row in enumerate(grid(values))),
    ]
    sheets = [*sheets_of_lines(LINES), sheet(name, extra)]
    with pytest.raises(InputError, match=cause):
        triangles(sheets)
    assert list(triangles(sheets, leave_out=name)) == list(LINES)
    assert list(triangles(sheets, tables=f"{name}: paid")) == [*LINES, name]


def test_a_total_that_is_said_to_be_one_is_reconciled_and_a_line_that_is_left_out_is_still_a_part():
    short = found(sheets_of_lines({"Motor": MOTOR, "Fire": FIRE, "Total": MOTOR + FIRE + HOME}), tables="Total: total")
    assert "The lines do not add up to this total" in remarks(short)
    without = found(sheets_of_lines(LINES | {"Total": MOTOR + FIRE + HOME}), leave_out="Home")
    assert [line.name for line in without.lines] == ["Motor", "Fire"]
    assert f"Home, with {np.fliplr(HOME).trace():,.0f} to date, is not used" in remarks(without)


def test_a_line_that_only_has_total_in_its_name_is_a_line():
    assert len(triangles(sheets_of_lines(LINES | {"Total loss cover": paid(9, level=100)}))) == 4


def test_the_other_amounts_of_a_total_are_reconciled_too():
    tables = {name: {"Paid": values, "Incurred": incurred(values)} for name, values in LINES.items()}
    tables["Total"] = {title: sum(each[title] for each in tables.values()) for title in ("Paid", "Incurred")}
    assert not remarks(found([sheet_of_tables(*each) for each in tables.items()]))
    tables["Total"]["Incurred"] += 100
    assert "Total: Its incurred is" in remarks(found([sheet_of_tables(*each) for each in tables.items()]))


@pytest.mark.parametrize("copy", ["Motor_{} - Copy.csv", "Copy of Motor_{}.csv", "Motor_{} (1).csv", "motor {}.txt"])
def test_a_copy_of_a_file_counts_once(tmp_path, copy):
    files = {"Motor_paid.csv": grid(MOTOR), "Motor_incurred.csv": grid(incurred(MOTOR)), "Fire_paid.csv": grid(FIRE)}
    files |= {copy.format("paid"): grid(MOTOR), copy.format("incurred"): grid(incurred(MOTOR))}
    lines = {name.title(): each for name, each in triangles(folder(tmp_path, files)).items()}
    assert sorted(lines) == ["Fire", "Motor"]
    assert_array_equal(lines["Motor"].incurred, incurred(MOTOR))


def test_last_years_file_and_a_copy_of_a_long_table_count_once(tmp_path):
    rows = long_rows({name: [values, incurred(values)] for name, values in LINES.items()}, ("Paid", "Incurred"))
    last_year = [rows[0], *(row for row in rows[1:] if row[1] + row[2] < 2025)]
    assert_are(triangles(folder(tmp_path, {"a.csv": last_year, "b.csv": rows, "b (1).csv": rows})), LINES)


@pytest.mark.parametrize("name", ["Rptd", "Inc", "Booked", "Motor case basis"])
def test_a_table_that_closes_in_on_the_paid_is_its_incurred(name):
    data = found([sheet("Motor paid" if "Motor" in name else "Paid", grid(MOTOR)), sheet(name, grid(incurred(MOTOR)))])
    (line,) = data.lines
    assert_array_equal(line.triangle.incurred, incurred(MOTOR))
    assert "it is the incurred of" in remarks(data)


@pytest.mark.parametrize(
    ("tables", "cause"),
    [
        ({"Motor paid": MOTOR, "Fire": FIRE}, "Nothing says what .*Fire.* tables=Fire: paid"),
        ({"Paid": MOTOR, "Rptd": FIRE}, "tables=Rptd: paid.*tables=Rptd: incurred"),
        ({"Pd": MOTOR, "Bkd": incurred(MOTOR)}, "look like the incurred claims of"),
        ({"Motor": MOTOR, "Motor inc": FIRE}, "may be short for"),
        ({"Gross paid": MOTOR, "XoL paid": (MOTOR * 0.2).round()}, "may be a part of it"),
    ],
)
def test_a_name_that_is_not_known_is_no_new_line(tables, cause):
    with pytest.raises(InputError, match=cause):
        triangles(sheets_of_lines(tables, None))


def test_codes_for_measures_are_not_taken_for_lines_and_a_heading_is_what_it_is_in_most_lines():
    rows = long_rows({"P": [MOTOR], "I": [incurred(MOTOR)]}, ("Amount",), "Kind")
    with pytest.raises(InputError, match="look like the incurred claims of"):
        triangles([sheet("Data", rows)])
    rows = long_rows({"Motor": [MOTOR, incurred(MOTOR)], "New": [MOTOR * 0, MOTOR * 0 + 7]}, ("Paid", "Rptd"))
    assert_array_equal(triangles([sheet("Data", rows)])["New"].incurred, MOTOR * 0 + 7)


def test_an_untitled_line_with_premium_in_its_name_is_no_premium():
    lines = {"Premium finance": MOTOR, "Fire": FIRE}
    assert_are(triangles(sheets_of_lines(lines, None)), lines)


def test_the_user_says_what_a_table_is():
    sheets = sheets_of_lines({"Pd": MOTOR, "Bkd": incurred(MOTOR), "Old": FIRE}, None)
    lines = triangles(sheets, tables="Pd: paid of Motor | bkd: Incurred of Motor | Old: not used")
    assert_are(lines, {"Motor": MOTOR})
    assert_array_equal(lines["Motor"].incurred, incurred(MOTOR))
    assert len(triangles(sheets, basis="paid")) == 3
    for stated, cause in (
        ({"tables": "Pad: paid"}, 'No table is called "Pad". They are: Pd; Bkd; Old'),
        ({"tables": "Pd: payed"}, "A table may be paid"),
        ({"leave_out": "Fleet", "basis": "paid"}, "the lines are Pd, Bkd, Old"),
    ):
        with pytest.raises(InputError, match=cause):
            triangles(sheets, **stated)


def test_stated_units_are_converted_to_the_coarsest():
    premium = [["Accident year", "Earned premium, EUR"], *([2019 + i, 9e6] for i in range(6))]
    motor = sheet("Motor", [*grid(MOTOR, "Paid, EUR 000"), [], *premium])
    data = found([motor, *sheets_of_lines({"Fire": FIRE * 1000}, "Paid EUR")])
    assert_are({line.name: line.triangle for line in data.lines}, {"Motor": MOTOR, "Fire": FIRE})
    assert_allclose(data.lines[0].triangle.premium, 9000)
    assert {(line.triangle.scale, line.triangle.currency) for line in data.lines} == {(1000, "EUR")}
    assert remarks(data).count("Converted from units to thousands") == 2
    assert not any("implausible" in text for text in data.lines[0].triangle.warnings)


@pytest.mark.parametrize(("title", "scale"), [("Paid", 1000), ("Paid EUR", 1)])
def test_a_unit_that_neither_words_nor_size_settle_is_asked_for(title, scale):
    sheets = [*sheets_of_lines({"Motor": MOTOR}, "Paid, EUR 000"), *sheets_of_lines({"Fire": FIRE * scale}, title)]
    with pytest.raises(InputError, match="tables=Fire: in units; or tables=Fire: in thousands"):
        triangles(sheets)
    assert_allclose(triangles(sheets, tables="Fire: in units")["Fire"].values, FIRE * scale / 1000)
    assert_allclose(triangles(sheets, tables="Fire: thousands")["Fire"].values, FIRE * scale)


def test_a_line_in_two_currencies_is_a_line_in_each():
    rows = long_rows({"EUR": [MOTOR], "USD": [FIRE]})
    rows = [["Line", "Currency", *rows[0][1:]], *(["Marine", *row] for row in rows[1:])]
    lines = triangles([sheet("Data", rows)])
    assert_are(lines, {"Marine EUR": MOTOR, "Marine USD": FIRE})
    assert [each.currency for each in lines.values()] == ["EUR", "USD"]
    assert_array_equal(triangles([sheet("Data", rows)], tables="EUR: not used")["Marine"].values, FIRE)


@pytest.mark.parametrize("heading", ["Currency", "Booked in"])
def test_two_currencies_are_never_added(heading):
    rows = long_rows({"Motor": [MOTOR], "Fire": [FIRE]})
    rows = [[*rows[0], heading], *([*row, "EUR" if row[0] == "Motor" else "GBP"] for row in rows[1:])]
    for sheets in ([sheet("Data", rows)], sheets_of_lines({"Motor EUR": MOTOR, "Fire GBP": FIRE})):
        assert [each.currency for each in triangles(sheets).values()] == ["EUR", "GBP"]
        assert [each.currency for each in triangles(sheets, tables="EUR: not used").values()] == ["GBP"]
    assert triangles([sheet("Data", rows)], leave_out="Motor")["Fire"].currency == "GBP"
    rows[0][3] = "Paid (EUR)"
    assert {each.currency for each in triangles([sheet("Data", rows)]).values()} == {"EUR"}


def in_currencies(**lines):
    return [sheet(name, grid(values, f"Paid ({currency})")) for name, (values, currency) in lines.items()]


def test_amounts_that_were_converted_are_not_counted_again():
    at_past_rates = np.cumsum(np.diff(FIRE, prepend=0) * np.linspace(1.12, 1.18, FIRE.shape[1]), axis=1)
    home = {"Motor": (MOTOR, "EUR"), "Fire": (FIRE, "GBP"), "Home": (3 * HOME, "EUR")}
    total = MOTOR + 3 * HOME + at_past_rates
    for name, values in (("Britain", 1.15 * FIRE), ("Fire restated", at_past_rates), ("Group", total)):
        sheets = in_currencies(**home, **{name: (values, "EUR")})
        with pytest.raises(
            InputError, match=r"looks like .*(Fire|Britain).*converted to .*leave_out=|nearly the sum|worked out from"
        ):
            triangles(sheets)
        assert list(triangles(sheets, leave_out=name)) == list(home)
        assert len(triangles(sheets, tables=f"{name}: paid")) == 4
    with pytest.raises(InputError, match=r"both are of Fire.*tables=(EUR|GBP): not used"):
        triangles([sheet("Fire", [*grid(FIRE, "Paid (GBP)"), [], *grid(incurred(FIRE), "Incurred (EUR)")])])


def test_a_listing_may_have_a_currency_for_each_line():
    books = {"Motor": "EUR", "Swiss": "chf"}
    rows = [["Line", "Currency", "Accident date", "Payment date", "Paid"]]
    for k, (name, currency) in enumerate(books.items()):
        listing = SimulatedLine(30, seed=k).listing(60)[["Accident date", "Payment date", "Paid"]]
        rows += [[name, currency, *row] for row in listing.astype(str).to_numpy().tolist()]
    lines = triangles([sheet("Data", rows)], valuation_date="2020-12-31")
    assert {name: each.currency for name, each in lines.items()} == {"Motor": "EUR", "Swiss": "CHF"}
    with pytest.raises(InputError, match="different currencies, so one threshold"):
        triangles([sheet("Data", rows)], valuation_date="2020-12-31", threshold=2000)
    rows[2][1] = "CHF"
    with pytest.raises(InputError, match="two currencies cannot be added up"):
        triangles([sheet("Data", rows)], valuation_date="2020-12-31")


@pytest.mark.parametrize("name", ["Outstanding", "Case reserves", "O/S"])
def test_incurred_is_built_from_paid_and_outstanding(name):
    reserves = incurred(MOTOR) - MOTOR
    for sheets in (
        [sheet_of_tables("Motor", {"Paid": MOTOR, name: reserves})],
        [sheet("Motor paid", grid(MOTOR)), sheet(f"Motor {name}", grid(reserves))],
        [sheet("Data", long_rows({"Motor": [MOTOR, reserves]}, ("Paid", name)))],
    ):
        assert_array_equal(triangles(sheets)["Motor"].incurred, incurred(MOTOR))


def test_ibnr_is_not_taken_for_case_reserves():
    level = np.where(np.isnan(MOTOR), np.nan, 1.3 * incurred(MOTOR)[0, -1] + 10 * np.arange(6)[:, None]).round()
    ibnr = level - incurred(MOTOR)

    def line(heading, held=level, **stated):
        rows = long_rows({"Motor": [MOTOR, held, ibnr]}, ("Paid", "Incurred", heading))
        return triangles([sheet("Data", rows)], **stated)["Motor"]

    assert_array_equal(line("Bulk").incurred, incurred(MOTOR))
    assert line("IBNR").incurred is None
    assert_array_equal(line("IBNR", tables="IBNR: ibnr").incurred, incurred(MOTOR))


@pytest.mark.parametrize("ceded", ["Reins paid", "RI paid", "Ceded paid", "Paid recovered"])
def test_the_reinsurers_part_is_no_second_paid_table_and_gives_the_net_on_request(ceded):
    sheets = [sheet("Data", long_rows({"Motor": [MOTOR, (MOTOR * 0.2).round()]}, ("Gross paid", ceded)))]
    data = found(sheets)
    assert_array_equal(data.lines[0].triangle.values, MOTOR)
    assert data.lines[0].triangle.net is None
    assert f"tables=Motor, {ceded}: ceded paid" in remarks(data)
    assert_array_equal(triangles(sheets, tables=f"{ceded}: ceded paid")["Motor"].net, MOTOR - (MOTOR * 0.2).round())


def test_of_a_lines_parts_and_their_sum_the_sum_is_taken():
    rows = long_rows({"Motor": [MOTOR, MOTOR + FIRE, FIRE]}, ("Paid indemnity", "Total paid", "Paid expenses"))
    assert_are(triangles([sheet("Data", rows)]), {"Motor": MOTOR + FIRE})


@pytest.mark.parametrize(
    "names",
    [
        ("Motor <3.5t", "Motor >3.5t"),
        ("Premium finance", "Paid family leave"),
        (10, 20),
        ("Marine", "Marine net"),
        ("A / B", "Claims made"),
    ],
)
def test_names_stay_whole(names):
    lines = dict(zip(names, (MOTOR, 2 * FIRE), strict=True))
    expected = {str(name): values for name, values in lines.items()}
    assert_are(triangles([sheet("Data", long_rows({name: [values] for name, values in lines.items()}))]), expected)
    if "Marine" not in names:
        tables = [sheet_of_tables(name, {"Paid": each, "Incurred": incurred(each)}) for name, each in expected.items()]
        assert_are(triangles(tables), expected)


def test_a_line_that_is_named_as_the_net_of_another_and_lies_within_it_is_that():
    net = (MOTOR * 0.8).round()
    lines = triangles([sheet("Data", long_rows({"Marine": [MOTOR], "Marine net": [net]}))])
    assert_array_equal(lines["Marine"].net, net)
    assert len(lines) == 1


SPARSE = np.where(np.isnan(MOTOR), np.nan, 0.0)
SPARSE[1, :5], SPARSE[3, :3] = [9, 4, 1, 0, 0], [0, 30, 2]


@pytest.mark.parametrize("is_incremental", [False, True])
@pytest.mark.parametrize("future", [None, 0])
def test_dormant_and_sparse_lines_take_the_form_of_the_others(is_incremental, future):
    lines = {"Dormant": MOTOR * 0, "Sparse": SPARSE, "Motor": MOTOR}
    given = {name: np.diff(values, prepend=0) if is_incremental else values for name, values in lines.items()}
    assert_are(triangles([sheet("Data", long_rows({name: [values] for name, values in given.items()}))]), lines)
    filled = {name: values if future is None else np.nan_to_num(values) for name, values in given.items()}
    assert_are(triangles(sheets_of_lines(filled, "Paid")), lines)


def test_a_company_with_only_thin_lines_is_asked_unless_its_incurred_shows_the_form():
    with pytest.raises(InputError, match="cannot tell whether"):
        triangles([sheet("Data", long_rows({"Sparse": [SPARSE]}))])
    rows = long_rows({"Sparse": [SPARSE, SPARSE + 50 + np.arange(6)[:, None]]}, ("Paid", "Incurred"))
    assert_are(triangles([sheet("Data", rows)]), {"Sparse": SPARSE})


@pytest.mark.parametrize("size", [1, 2])
@pytest.mark.parametrize("layout", ["its own shape", "blank rows", "long"])
def test_a_young_line_is_kept_and_warned_of(size, layout):
    young, expected = paid(7, size), MOTOR * 0
    expected[-size:, :size] = young
    premium = [["Accident year", "Premium"], *([2024 - i, 5000] for i in range(size))]
    if layout == "long":
        rows = long_rows({"Cyber": [young, young * 0 + 5000], "Motor": [MOTOR, MOTOR * 0 + 9000]}, ("Paid", "Premium"))
        sheets = [sheet("Data", rows)]
    else:
        blanks = np.where(np.arange(6)[:, None] < 6 - size, np.nan, expected)
        rows = grid(young if layout == "its own shape" else blanks, "Cumulative paid")
        sheets = [sheet("Cyber", [*rows, [], *premium]), *sheets_of_lines({"Motor": MOTOR})]
    cyber = triangles(sheets)["Cyber"]
    assert_array_equal(cyber.values, expected if size == 1 else young)
    assert cyber.premium.sum() == 5000 * size
    assert any(f"only {size} year" in text for text in cyber.warnings)


def test_premium_that_develops_is_taken_to_ultimate():
    written = np.where(np.isnan(MOTOR), np.nan, np.outer(9000 + 100 * np.arange(6), [0.5, 0.9, 1, 1, 1, 1]))
    for sheets in (
        [sheet("Data", long_rows({"Motor": [MOTOR, written]}, ("Paid", "Premium")))],
        [sheet_of_tables("Motor", {"Paid": MOTOR, "Written premium": written})],
    ):
        assert_allclose(triangles(sheets)["Motor"].premium, 9000 + 100 * np.arange(6))


@pytest.mark.parametrize("label", [["Total", None, None], [None, "Grand total", None], [None, None, None]])
def test_a_grand_total_under_a_long_table_is_checked(label):
    rows = long_rows({name: [values] for name, values in LINES.items()})
    total = sum(row[3] for row in rows[1:])
    data = found([sheet("Data", [*rows, [*label, total]])])
    assert ([line.name for line in data.lines], remarks(data)) == (list(LINES), "")
    if any(label):
        assert f"the rows add up to {total:,.2f}" in remarks(found([sheet("Data", [*rows, [*label, total + 500]])]))
    else:
        with pytest.raises(InputError, match="row 65, the amounts have no origin"):
            found([sheet("Data", [*rows, [*label, total + 500]])])


def test_rows_with_no_place_in_a_long_table_can_be_set_aside():
    rows = [*long_rows({name: [values] for name, values in LINES.items()}), ["Fire", "unknown", 1, 77]]
    with pytest.raises(InputError, match=r"B65: .unknown. is not an origin.*set_aside=TRUE"):
        triangles([sheet("Data", rows)])
    data = found([sheet("Data", rows)], set_aside=True)
    assert "1 row (65), with 77 to date, is not used" in remarks(data)


def test_a_company_of_squares_is_cut_at_the_valuation_date():
    squares = {name: np.fmax.accumulate(values + np.arange(6), axis=1) + np.arange(6) for name, values in LINES.items()}
    sheets = [sheet("Data", long_rows({name: [values] for name, values in squares.items()}))]
    with pytest.raises(InputError, match="valuation_date="):
        triangles(sheets)
    expected = {name: values + 0 * MOTOR for name, values in squares.items()}
    assert_are(triangles(sheets, valuation_date=dt.date(2024, 12, 31)), expected)


def test_every_table_of_a_folder_is_accounted_for(tmp_path):
    (tmp_path / "archive").mkdir()
    (tmp_path / "memo.pdf").write_text("x")
    motor = stacked({"Paid": grid(MOTOR), "Link ratios": grid(MOTOR / 1000), "Other": grid(FIRE)})
    premium = [["Year", "Motor", "Cyber"], *([2018 + i, 9000, 100] for i in range(7))]
    data = found(folder(tmp_path, {"Motor.csv": motor, "Fire paid.csv": grid(FIRE), "Premium.csv": premium}))
    unused = {place.where: place.amount for place in data.account.places if not place.line}
    for name in ("archive", "memo.pdf", "Link ratios", "Other", "Cyber"):
        assert sum(name in where for where in unused) == 1, name
    assert 9000 in unused.values()  # of 2018
    assert all(name in remarks(data) for name in ("archive", "Cyber", "Nothing says what it holds"))
