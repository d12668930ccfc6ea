"""Finding a team's lines: every layout of the same data gives the same triangles."""

import csv
import datetime as dt
import itertools

import numpy as np
import pytest
from numpy.testing import assert_allclose
from reviews import QUICK, line_tables, review_of, sheet, spec_of, stacked
from samples import PAID

import pyreserve as pr
from pyreserve.reading.lines.finding import find_lines
from pyreserve.reading.lines.pieces import sheets_in
from pyreserve.reading.lines.roles import line_named, role_named
from pyreserve.support.errors import InputError

LINES = {"Motor TPL": line_tables(6, 6, net=True), "Fire": line_tables(6, 6, seed=1, net=True)}
FIELDS = dict(zip(LINES["Fire"], ("values", "incurred", "premium", "net", "net_incurred", "net_premium"), strict=True))


def cells_of(tables):
    """For each cell: its origin, its age, and the amount in each table."""
    paid = tables["Cumulative paid"]
    for i, row in enumerate(paid[1:], 1):
        for j, age in enumerate(paid[0][1:], 1):
            if row[j] is not None:
                yield row[0], age, [rows[i][min(j, len(rows[i]) - 1)] for rows in tables.values()]


def side_by_side(tables):
    blocks = [[[title], *rows] for title, rows in tables.items()]
    return [
        [x for block in blocks for x in (*block[i], *[None] * (len(block[1]) + 1 - len(block[i])))] for i in range(8)
    ]


LAYOUTS = {
    "stacked": lambda: [sheet(name, stacked(tables, f"{name}, in EUR 000")) for name, tables in LINES.items()],
    "side by side": lambda: [sheet(name, side_by_side(tables)) for name, tables in LINES.items()],
    "with blank rows": lambda: [
        sheet(name, [each for row in stacked(tables) for each in (row, [])]) for name, tables in LINES.items()
    ],
    "a sheet for each table": lambda: [
        sheet(f"{name} - {title.upper()}", rows) for name, tables in LINES.items() for title, rows in tables.items()
    ],
    "a sheet for each kind": lambda: [
        sheet(title, stacked({name: tables[title] for name, tables in LINES.items()})) for title in FIELDS
    ],
    "all on one sheet": lambda: [
        sheet(
            "Sheet1",
            stacked({f"{name}: {title}": rows for name, each in LINES.items() for title, rows in each.items()}),
        )
    ],
    "long, with columns": lambda: [
        sheet(
            "Data",
            [
                ["Line", "Accident year", "Development month", *FIELDS],
                *(
                    [name, origin, age, *amounts]
                    for name, each in LINES.items()
                    for origin, age, amounts in cells_of(each)
                ),
            ],
        )
    ],
    "long, with a measure, and premium by line": lambda: [
        sheet(
            "Data",
            [
                ["LOB", "Measure", "Accident year", "Development month", "Amount"],
                *(
                    [name, title, origin, age, amount]
                    for name, each in LINES.items()
                    for origin, age, amounts in cells_of(each)
                    for title, amount in zip(FIELDS, amounts, strict=True)
                    if "premium" not in title
                ),
            ],
        ),
        sheet(
            "Premium",
            [
                ["Year", *LINES],
                *([2016 + i, *(each["Earned premium"][i + 1][1] for each in LINES.values())] for i in range(6)),
            ],
        ),
        sheet(
            "Other",
            [
                ["Line", "Year", "Net premium"],
                *([name, *row] for name, each in LINES.items() for row in each["Net premium"][1:]),
            ],
        ),
    ],
}


def assert_are_the_lines(found):
    assert [line.name for line in found] == list(LINES)
    for line, tables in zip(found, LINES.values(), strict=True):
        for title, field in FIELDS.items():
            expected = np.array([row[1:] for row in tables[title][1:]], dtype=float).squeeze()
            assert_allclose(getattr(line.triangle, field), expected, err_msg=f"{line.name}: {field}")


@pytest.mark.parametrize("layout", LAYOUTS)
def test_every_layout_gives_the_same_lines(layout):
    found, account, *_ = find_lines(LAYOUTS[layout](), {})
    assert_are_the_lines(found)
    assert len(account.places) == 12


def test_a_folder_of_files_as_a_european_saves_them(tmp_path):
    for number, (name, tables) in enumerate(LINES.items()):
        for title, rows in tables.items():
            with open(tmp_path / f"{name}_{title}.csv".replace(" ", "_"), "w", newline="") as file:
                csv.writer(file, delimiter=";,"[number]).writerows(
                    ["" if x is None else str(x).replace(".", ",."[number]) for x in row] for row in rows
                )
    assert_are_the_lines(find_lines(sheets_in(tmp_path, None), {})[0][::-1])


def test_a_listing_gives_each_lines_own_triangle():
    random, rows = np.random.default_rng(0), [["Claim no", "Line", "Accident date", "Payment date", "Paid"]]
    for number in range(400):
        occurred = dt.date(2020, 1, 1) + dt.timedelta(int(random.integers(1461)))
        paid = min(occurred + dt.timedelta(int(random.exponential(300))), dt.date(2023, 12, 31))
        rows.append([f"C{number}", ["Fire", "Motor"][number % 2], occurred, paid, float(random.integers(100, 900))])
    found, *_ = find_lines([sheet("Payments", rows)], {})
    assert [line.name for line in found] == ["Fire", "Motor"]
    for line in found:
        by_year = [
            sum(row[4] for row in rows[1:] if row[1] == line.name and row[2].year == year) for year in range(2020, 2024)
        ]
        assert_allclose(line.triangle.latest_diagonal, by_year)
    assert find_lines([sheet("Payments", rows)], {"grain": "quarter"})[0][0].triangle.shape == (16, 16)

    for row, spelling in zip(rows[2::2], ("MOTOR", "motor.", "\uff2dotor", "Motor\x1b"), strict=False):
        row[1] = spelling
    for stated, expected in (({}, found), ({"only": "Line: Fire"}, found[:1])):
        respelt, *_ = find_lines([sheet("Payments", rows)], stated)
        assert [(line.name, line.triangle.digest, line.triangle.warnings) for line in respelt] == [
            (line.name, line.triangle.digest, line.triangle.warnings) for line in expected
        ]


def test_counts_units_the_date_and_prior_origins_are_read_and_other_tables_are_listed():
    tables = line_tables(6, 6)
    tables["Number of claims reported"] = [
        [x if i * j == 0 or x is None else 10 + j for j, x in enumerate(row)]
        for i, row in enumerate(tables["Cumulative paid"])
    ]
    tables["Link ratios"] = tables["Case reserves"] = tables["Number of claims reported"]
    for title, amount in (("Cumulative paid", 9000), ("Cumulative incurred", 9400)):
        tables[title] = [tables[title][0], ["2015 and prior", None, None, None, None, 8000, amount], *tables[title][1:]]
    (line,), account, *_ = find_lines(
        [sheet("Notes", [["Read me"]]), sheet("Motor", stacked(tables, "As at 30 September 2021, £m"))], {}
    )
    triangle = line.triangle
    assert (line.date, triangle.scale, triangle.currency) == (dt.date(2021, 9, 30), 1_000_000, "GBP")
    assert (triangle.origins[0], triangle.values[0, -1], triangle.incurred[0, -1]) == ("2015 and prior", 9000, 9400)
    assert triangle.reported[1, 0] == 11
    assert not any("left out" in text for text in triangle.warnings)
    unused = " ".join(place.where for place in account.places if not place.line)
    assert all(text in unused for text in ("Notes", "Link ratios"))


def test_a_lone_untitled_triangle_is_a_line():
    rows = LINES["Fire"]["Cumulative paid"]
    (line,), *_ = find_lines([sheet("Sheet1", rows)], {})
    assert line.triangle.digest == pr.Triangle.from_grid(rows).digest


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda t: {"Cumulative incurred": t["Cumulative incurred"]}, "Fire has no payments"),
        (lambda t: t | {"Paid claims": LINES["Motor TPL"]["Cumulative paid"]}, "2 tables that may be its paid"),
        (
            lambda t: (
                t
                | {
                    "Cumulative incurred": [
                        [*row[:2], "tbc", *row[3:]] if i == 2 else row for i, row in enumerate(t["Cumulative incurred"])
                    ]
                }
            ),
            r'Fire: In sheet "Fire", A11:G18: C14 ',
        ),
        (lambda t: t | {"Earned premium": t["Earned premium"][:-1]}, "2021"),
    ],
)
def test_what_is_ambiguous_or_faulty_is_refused_by_its_place(change, cause):
    with pytest.raises(InputError, match=cause):
        find_lines([sheet("Fire", stacked(change(LINES["Fire"])))], {})


@pytest.mark.parametrize(
    ("text", "role", "line"),
    [
        ("Motor_paid_net", "net", "Motor"),
        ("Paid claims, net of salvage", "values", ""),
        ("Workers' comp - incurred (gross)", "incurred", "Workers' comp"),
        ("Non-proportional closed claim counts", "finalised", "Non-proportional"),
        ("Ceded premium", "ceded_premium", ""),
        ("Medical claims", None, "Medical claims"),
        ("Tabelle1", None, ""),
    ],
)
def test_a_title_gives_a_role_and_a_name(text, role, line):
    assert (role_named([text]), line_named(text)) == (role, line)


def test_a_key_that_every_line_has_is_no_part_of_their_names():
    rows = [["Company", "Line", "Accident year", "Development", "Paid"]]
    for k, line in enumerate(("Motor", "Fire"), 1):
        rows += [
            ["Example", line, 2019 + i, 12 * j + 12, k * x] for i, row in enumerate(PAID) for j, x in enumerate(row)
        ]
    assert [line.name for line in spec_of(review_of({"Data": rows}, **QUICK)).lines] == ["Motor", "Fire"]


@pytest.mark.parametrize("place", [1, 7])
@pytest.mark.parametrize("title", ["Cumulative paid", "Cumulative incurred"])
@pytest.mark.parametrize("heading", ["Case reserves", "Paid to date", "Earned premium", "Ultimate", "Reported claims"])
def test_a_column_beside_a_triangle_does_not_say_what_the_triangle_is(heading, title, place):
    tables = {name: LINES["Fire"][name] for name in ("Cumulative paid", "Cumulative incurred")}
    (plain,), *_ = find_lines([sheet("Fire", stacked(tables))], {})
    column = [heading, *range(90_000, 96_000, 1000)]
    tables[title] = [[*row[:place], own, *row[place:]] for row, own in zip(tables[title], column, strict=True)]
    (line,), account, *_ = find_lines([sheet("Fire", stacked(tables))], {})
    assert_allclose(line.triangle.values, plain.triangle.values)
    assert_allclose(line.triangle.incurred, plain.triangle.incurred)
    if heading == "Earned premium":
        assert line.triangle.premium.sum() == sum(column[1:])
        assert [each.amount for each in account.places if each.what == "Premium"] == [sum(column[1:])]


def scaled_by(rows, factor):
    return [rows[0], *([row[0], *(x and round(x * factor**i, 2) for x in row[1:])] for i, row in enumerate(rows[1:]))]


def link_ratios(rows):
    heading = [rows[0][0], *(f"{a}-{b}" for a, b in itertools.pairwise(rows[0][1:]))]
    return [
        heading,
        *([row[0], *(b and round(b / a, 3) for a, b in itertools.pairwise(row[1:]))] for row in rows[1:-1]),
    ]


@pytest.mark.parametrize(
    ("title", "worked"),
    [
        ("Paid development", link_ratios),
        ("Paid, inflation adjusted", lambda rows: scaled_by(rows, 0.96)),
        ("Trended paid", lambda rows: scaled_by(rows, 0.9)),
        ("Projected paid", lambda rows: [[x or 99_000 for x in row] for row in rows]),
    ],
)
def test_an_actuarys_workings_are_no_further_line(title, worked):
    tables = {"Cumulative paid": LINES["Fire"]["Cumulative paid"]}
    found = find_lines([sheet("Fire", stacked(tables | {title: worked(tables["Cumulative paid"])}))], {})
    assert [line.name for line in found.lines] == ["Fire"]
    assert found.lines[0].triangle.digest == pr.Triangle.from_grid(tables["Cumulative paid"]).digest
    assert len([place for place in found.account.places if not place.line]) == 1


def test_a_sheet_that_may_be_workings_or_a_line_is_refused_until_that_is_said():
    paid, other = (LINES[name]["Cumulative paid"] for name in LINES)
    sheets = [sheet("Annuities paid", paid), sheet("Indexed annuities paid", other)]
    with pytest.raises(InputError, match="may be worked out from"):
        find_lines(sheets, {})
    assert len(find_lines(sheets, {"tables": "Indexed annuities paid: paid"}).lines) == 2


@pytest.mark.parametrize("subtitle", ["Excluding IBNR and case reserves", "Gross, excl. premium refunds"])
def test_what_a_subtitle_excludes_is_not_what_the_table_holds(subtitle):
    rows = [["Cumulative paid"], [subtitle], *LINES["Fire"]["Cumulative paid"]]
    assert find_lines([sheet("Fire", rows)], {}).lines[0].triangle.basis == "paid"


@pytest.mark.parametrize("is_on_its_sheet", [True, False])
@pytest.mark.parametrize(
    ("title", "share", "cause"),
    [
        ("Paid capped at 100k", 0.97, "is a part of"),
        ("Paid excluding large losses", 0.95, "is a part of"),
        ("Recoveries paid", 0.5, "is a part of"),
        ("Paid at last year's rates", 1, "is a multiple of"),
    ],
)
def test_claims_that_a_line_holds_already_are_not_added_to_it(title, share, cause, is_on_its_sheet):
    paid = LINES["Fire"]["Cumulative paid"]
    part = [paid[0], *([row[0], *(x and 0.8 * x for x in row[1:])] for row in scaled_by(paid, share)[1:])]
    sheets = [sheet("Fire paid", paid), sheet(f"Fire {title}", part)]
    with pytest.raises(InputError, match=cause):
        find_lines([sheet("Fire", stacked({"Paid": paid, title: part}))] if is_on_its_sheet else sheets, {})


@pytest.mark.parametrize(
    "name",
    ["Reported losses & ALAE", "Paid and outstanding", "Incurred excl. IBNR", "Paid, net of salvage and subrogation"],
)
def test_words_for_the_measure_are_no_part_of_a_lines_name(name):
    assert line_named(f"Motor {name}") == "Motor"


@pytest.mark.parametrize("views", [("Actual", "Budget"), ("Nominal", "Inflation adjusted"), ("Uncapped", "Capped")])
def test_two_views_of_a_line_in_a_long_table_are_not_added_up(views):
    rows = [["Line", "View", "Accident year", "Development month", "Paid"]]
    for view, tables in zip(views, LINES.values(), strict=True):
        rows += [["Fire", view, origin, age, amounts[0]] for origin, age, amounts in cells_of(tables)]
    with pytest.raises(InputError, match="is another view of the claims"):
        find_lines([sheet("Data", rows)], {})
    assert len(find_lines([sheet("Data", rows)], {"leave_out": views[1]}).lines) == 1
