"""The layouts of supervisors, accounts and exports; encodings; and what a stray cell costs."""

import datetime as dt
import re

import numpy as np
import openpyxl
import pytest
from numpy.testing import assert_array_equal
from samples import AGES, PAID, YEARS, array, as_csv, increments, labelled, simulated

import pyreserve as pr
from pyreserve import InputError
from pyreserve.reading import files
from pyreserve.reading.grid import Range

read = pr.Triangle.from_grid
CALENDAR = [[*[None] * i, *row] for i, row in enumerate(PAID)]


def turned(rows):
    return [list(row) for row in zip(*rows, strict=True)]


def template(first_column, prior, rows):
    """A block of S.19.01.01 for an undertaking that is six years old."""
    body = [[None] * 16] * 9 + [[*row, *[None] * (16 - len(row))] for row in rows]
    return [
        [None, None, *range(15), "15 & +"],
        [None, None, *(f"C{first_column + 10 * j:04}" for j in range(16))],
        ["Prior", f"R{prior:04}", *[None] * 15, 99],
        *([f"N-{14 - i}", f"R{prior + 10 + 10 * i:04}", *row] for i, row in enumerate(body)),
    ]


def test_s19_is_read_by_its_codes():
    gross, net = template(10, 100, increments()), template(1200, 500, increments())
    for rows in (gross, [row[1:] for row in gross[1:]], net):
        triangle = read(rows)
        assert_array_equal(triangle.values, array())
        assert any("Prior" in text for text in triangle.warnings)
    assert (read(gross).reinsurance, read(net).reinsurance) == ("gross", "net")
    with pytest.raises(InputError, match="case reserves"):
        read(template(400, 100, PAID))
    with pytest.raises(InputError, match=r"2 tables here: B2:Q18 \(Gross claims paid.*, B20:Q36 \(Gross best"):
        read([*gross, *template(200, 100, PAID)])


@pytest.mark.parametrize(("part", "basis"), [("2", "incurred"), ("3", "paid")])
def test_schedule_p(part, basis):
    rows = [
        [f"SCHEDULE P - PART {part}D - WORKERS' COMPENSATION"],
        [None, None, f"{basis.upper()} NET LOSSES REPORTED AT YEAR END ($000 OMITTED)"],
        [None, None, *range(1, 9)],
        ["Years in Which Losses Were Incurred", None, *YEARS, "One Year", "Two Year"],
        ["1.", "Prior", "000", *range(100, 600, 100), 5, 6],
        *(
            [f"{i + 2}.", y, *(x or "XXX" for x in row), 70 - i, 90 + 3 * i]
            for i, (y, row) in enumerate(zip(YEARS, CALENDAR, strict=True))
        ),
    ]
    triangle = read(rows)
    assert_array_equal(triangle.values, array())
    assert (triangle.basis, triangle.scale, triangle.origins[0]) == (basis, 1000, "2019")
    assert any("own IBNR" in text for text in triangle.warnings) == (basis == "incurred")


@pytest.mark.parametrize("unit", ["$000", "'000", "000", "€m", "TEUR", "(000s)"])
def test_a_row_of_units(unit):
    heading, *body = labelled()
    long = [[y, AGES[j], x] for y, row in zip(YEARS, PAID, strict=True) for j, x in enumerate(row)]
    wide = [heading, [None, *[unit] * 6], *body]
    for rows in (
        wide,
        [["Origin", "Age", "Paid"], [None, None, unit], *long],
        [turned(labelled())[0], wide[1], *turned(labelled())[1:]],
    ):
        assert_array_equal(read(rows).values, array())
        assert read(rows).scale == (10**6 if unit == "€m" else 1000)


def test_calendar_years_down_the_side():
    heading, *body = turned(labelled(CALENDAR, ages=YEARS, corner="Bilanzjahr"))
    for rows in (body, body[::-1], [[dt.date(row[0], 12, 31), *row[1:]] for row in body]):
        assert_array_equal(read([heading, *rows]).values, array())


@pytest.mark.parametrize(
    ("form", "parts"), [("{}-{}", 2), ("{}/0{}", 2), ("{}.{}", 2), ("{1}/{0}", 2), ("{}-{}", 4), ("{}{}", 2)]
)
def test_numbered_halves_and_quarters(form, parts):
    origins = [form.format(2021 + k // parts, k % parts + 1) for k in range(1, 7)]
    triangle = read(labelled(origins=origins, ages=range(1, 7)))
    assert_array_equal(triangle.values, array())
    assert (triangle.origin_months, triangle.start) == (12 // parts, 12 * 2021 + 12 // parts)


def test_labels_sorted_as_text():
    values = simulated(12, 12)
    for ages in (range(1, 13), [f"Dev {k}" for k in range(12)], range(12, 156, 12)):
        heading, *columns = turned(labelled(values.tolist(), range(2010, 2022), ages))
        down = [heading, *sorted(columns, key=lambda column: str(column[0]))]
        assert_array_equal(read(turned(down)).values, values)
        assert_array_equal(read(down).values, values)
    heading, *body = labelled(values.tolist(), range(1, 13), range(1, 13))
    assert_array_equal(read([heading, *sorted(body, key=lambda row: str(row[0]))]).values, values)


def test_a_last_valuation_date_that_cuts_the_year_short():
    dates = [*(dt.date(year, 12, 31) for year in YEARS[:-1]), dt.date(2024, 9, 30)]
    triangle = read(labelled(CALENDAR, ages=dates))
    assert_array_equal(triangle.values, array())
    assert triangle.part_period == 9
    line = pr.Line(triangle, method="mack", interim=9)
    assert line.best_estimate == pr.Line(labelled(), method="mack", interim=9).best_estimate
    assert pr.Line(triangle, method="mack").best_estimate == line.best_estimate
    assert pr.Line(triangle, method="mack", interim=6).projections.gross.interim == 6


def test_several_columns_of_amounts():
    rows = [[y, j, x / 40, x, x / 2, 3 * x] for y, row in zip(YEARS, PAID, strict=True) for j, x in enumerate(row)]
    table = [["Origin", "Lag", "Coût moyen payé", "Gross paid", "Net paid", "Ceded paid"], *rows]
    with pytest.raises(InputError, match=r'"Gross paid" \(D1\), "Net paid" \(E1\). Name one with amount='):
        read(table)
    triangle = read(table, amount="gross_paid", net=table)
    assert_array_equal(triangle.values, array())
    assert_array_equal(triangle.net, array() / 2)
    with pytest.raises(InputError, match="amount must name one column"):
        read(table, amount="Paid")


def test_a_long_table_of_two_lines_or_currencies_names_the_column():
    rows = [[y, j, x] for y, row in zip(YEARS, PAID, strict=True) for j, x in enumerate(row)]
    with pytest.raises(InputError, match='"Sparte" holds Kfz, Feuer'):
        read([["Origin", "Lag", "Paid", "Sparte"], *([*row, line] for line in ("Kfz", "Feuer") for row in rows)])
    with pytest.raises(InputError, match='D8: Devise is "EUR" here'):
        read([["Origin", "Lag", "Paid", "Devise"], *([*row, "EUR" if row[0] > 2019 else "CHF"] for row in rows)])


@pytest.mark.parametrize("is_stacked", [True, False])
def test_each_of_several_tables_can_be_read_by_the_address_that_is_given(tmp_path, is_stacked):
    tables = [
        [[title, *[None] * 6], *labelled([[k * x for x in row] for row in PAID])]
        for k, title in enumerate(("Paid", "Incurred"), 1)
    ]
    rows = [*tables[0], [], *tables[1]] if is_stacked else [[*a, None, *b] for a, b in zip(*tables, strict=True)]
    (tmp_path / "a.csv").write_text(as_csv(rows))
    with pytest.raises(InputError, match="There are 2 tables") as error:
        pr.read_triangle(tmp_path / "a.csv")
    first, second = (
        pr.read_triangle(tmp_path / "a.csv", cells=each) for each in re.findall(r"\w+\d:\w+\d", str(error.value))
    )
    assert (first.basis, second.basis) == ("paid", "incurred")
    assert_array_equal(second.values, 2 * first.values)


@pytest.mark.parametrize("title", ["Zahlungen in T€", "Règlements", "Società", "Año", "“Motor” – £", "é"])
@pytest.mark.parametrize(
    ("codec", "name"),
    [
        ("utf-8", "UTF-8"),
        ("utf-8-sig", "UTF-8"),
        ("cp1252", "Windows-1252"),
        ("utf-16", "UTF-16"),
    ],
)
def test_short_western_files_keep_their_letters(tmp_path, title, codec, name):
    (tmp_path / "a.csv").write_bytes(as_csv([[title], *labelled()]).encode(codec))
    triangle = pr.read_triangle(tmp_path / "a.csv")
    assert (triangle.title, dict(triangle.assumptions)["Encoding"]) == (title, f"{name}.")


def test_any_other_encoding_is_named(tmp_path):
    (tmp_path / "a.csv").write_bytes(as_csv([["支払保険金"], *labelled()]).encode("shift_jis"))
    triangle = pr.read_triangle(tmp_path / "a.csv", encoding="shift_jis")
    assert (triangle.title, dict(triangle.assumptions)["Encoding"]) == ("支払保険金", "shift_jis, as stated.")
    for encoding, message in (
        ("utf-8", "not text in utf-8"),
        ("hex", "encoding must be"),
        ("runic", "encoding must be"),
    ):
        with pytest.raises(InputError, match=message):
            pr.read_triangle(tmp_path / "a.csv", encoding=encoding)


@pytest.mark.parametrize("codec", ["utf-16-le", "utf-16-be"])
def test_utf_16_without_its_mark_must_be_named(tmp_path, codec):
    (tmp_path / "a.csv").write_bytes(as_csv([["Règlements"], *labelled()]).encode(codec))
    with pytest.raises(InputError, match="encoding=utf-16-le"):
        pr.read_triangle(tmp_path / "a.csv")
    assert pr.read_triangle(tmp_path / "a.csv", encoding=codec).title == "Règlements"


def test_a_letter_far_into_a_file_decides_its_encoding(tmp_path):
    (tmp_path / "a.csv").write_bytes(("1,2,3\n" * 30_000 + "Zürich,2,3\n").encode("cp1252"))
    assert files.File(tmp_path / "a.csv").rows(10**6)[0][-1][0] == "Zürich"


def test_a_stray_cell_adds_few_cells_and_keeps_its_address(tmp_path):
    book = openpyxl.Workbook()
    for row in labelled():
        book.active.append(row)
    book.active["XFD50000"] = "x"
    book.save(tmp_path / "a.xlsx")
    assert_array_equal(pr.read_triangle(tmp_path / "a.xlsx").values, array())
    grid = Range(files.File(tmp_path / "a.xlsx").workbook().rows("Sheet")).compact().cells()
    assert np.shape(grid)[:2] == (10, 10)
    assert grid[-1][-1].address == "XFD50000"
