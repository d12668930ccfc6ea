"""Files as people, Windows and spreadsheets save them."""

import csv
import datetime as dt

import openpyxl
import pytest
import xlsxwriter
from numpy.testing import assert_array_equal
from openpyxl.workbook.defined_name import DefinedName
from samples import YEARS, array, as_csv, edited, example, labelled

from pyreserve import InputError, examples, read_triangle


def with_decimal_commas(rows):
    return [*rows[:4], *([row[0], *(f"{x},00" if x else x for x in row[1:])] for row in rows[4:])]


SAVES = {
    "Windows": lambda rows: as_csv(rows, ending="\r\n").encode("cp1252"),
    "old Mac": lambda rows: as_csv(rows, ending="\r").encode("mac-roman"),
    "byte-order mark": lambda rows: as_csv(rows).encode("utf-8-sig"),
    "Unicode text": lambda rows: as_csv(rows, "\t", "\r\n").encode("utf-16"),
    "German": lambda rows: as_csv(with_decimal_commas(rows), ";").encode("cp1252"),
    "quoted decimal commas": lambda rows: as_csv(with_decimal_commas(rows)).encode(),
    "sep line": lambda rows: ("sep=|\n" + as_csv(rows, "|")).encode(),
    "all quoted": lambda rows: as_csv(rows, quoting=csv.QUOTE_ALL).encode(),
    "capitals": lambda rows: as_csv(rows).upper().encode(),
    "empty rows": lambda rows: (",,,\n" + as_csv(rows, ending="\n\n") + ",,,,\n,,,,\n").encode(),
    "no trailing separators": lambda rows: as_csv([[x for x in row if x] for row in rows]).encode(),
    "spaces": lambda rows: as_csv(rows).replace(",", " , ").encode(),
}


@pytest.mark.parametrize("save", SAVES)
@pytest.mark.parametrize("name", examples.names())
def test_examples_read_the_same_however_saved(name, save, tmp_path):
    rows = list(csv.reader(examples.path(name).read_text("utf-8-sig").splitlines()))
    (tmp_path / "saved.CSV").write_bytes(SAVES[save](rows))
    saved, original = read_triangle(tmp_path / "saved.CSV"), example(name)
    assert_array_equal(saved.values, original.values)
    assert (saved.origins, saved.basis) == (original.origins, original.basis)


def test_a_csv_names_cells_as_a_spreadsheet_would(tmp_path):
    (tmp_path / "a.csv").write_text("sep=;\n" + as_csv([["Two\nlines"], [], *edited(labelled(), C3="#N/A")], ";"))
    with pytest.raises(InputError, match=r"^C5 "):
        read_triangle(tmp_path / "a.csv")


def workbook(path, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.defined_names["Block"] = DefinedName("Block", attr_text=f"'{name}'!$B$2:$G$7")
    book.save(path)
    return path


@pytest.mark.parametrize("suffix", ["xlsx", "xlsm"])
def test_the_one_sheet_with_a_triangle_is_found(tmp_path, suffix):
    dated = labelled(origins=[dt.datetime(year, 1, 1) for year in YEARS])
    path = workbook(tmp_path / f"a.{suffix}", Cover=[["Year end", 2024], ["Version", 3]], Incurred=dated)
    triangle = read_triangle(path)
    assert_array_equal(triangle.values, array())
    assert (triangle.basis, triangle.assumptions[0]) == ("incurred", ("Sheet", "Incurred"))


def test_a_faulty_sheet_is_not_passed_over(tmp_path):
    path = workbook(tmp_path / "a.xlsx", Fire=edited(labelled(), C3="#REF!"), Motor=labelled())
    with pytest.raises(InputError, match=r"Several sheets .* Fire, Motor"):
        read_triangle(path)
    with pytest.raises(InputError, match='Sheet "Fire": C3 holds #REF!'):
        read_triangle(path, sheet="fire")
    for choice in ({"sheet": "Motor"}, {"cells": "Motor!B2:G7"}, {"cells": "block"}):
        assert_array_equal(read_triangle(path, **choice).values, array())


def test_cells_choose_one_of_two_tables(tmp_path):
    path = workbook(tmp_path / "a.xlsx", S=[*labelled(), [], *edited(labelled(), C3=None)])
    assert_array_equal(read_triangle(path, cells="$a$1:$XFD$8").values, array())
    with pytest.raises(InputError, match="C11 lies inside"):
        read_triangle(path, cells="A9:G1048576")


def test_formulas_give_their_stored_values(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "a.xlsx") as book:
        sheet = book.add_worksheet()
        for i, row in enumerate(labelled()):
            sheet.write_row(i, 0, row)
        sheet.write_formula("C3", "=3000+105", None, 3105)
    assert_array_equal(read_triangle(tmp_path / "a.xlsx").values, array())


def test_a_formula_never_calculated_is_not_a_blank(tmp_path):
    with pytest.raises(InputError, match="B7 holds a formula with no stored value"):
        read_triangle(workbook(tmp_path / "a.xlsx", S=edited(labelled(), B7="=1600+60")))


@pytest.mark.parametrize(
    ("name", "data", "options", "message"),
    [
        ("missing.csv", None, {}, "Cannot read"),
        ("empty.csv", b"", {}, "No triangle"),
        ("picture.csv", b"\x89PNG\0\0\0\r" + bytes(range(1, 255)), {}, "neither a text file"),
        ("cut.xlsx", b"PK\x03\x04 and no more", {}, "damaged"),
        ("text.xlsx", b"1,2\n3", {}, "not a workbook"),
        ("old.xls", b"\xd0\xcf\x11\xe0....", {}, "damaged, has a password"),
        ("a.csv", b"1,2\n3", {"sheet": "S"}, "no sheets"),
        ("a.csv", b"1,2\n3", {"cells": "top left"}, "neither an address"),
        ("a.csv", b"1,2\n3", {"cells": "X50:Z60"}, "No triangle"),
        ("a.csv", b"1,2\n3", {"colour": "red"}, 'Unknown option "colour"'),
    ],
)
def test_bad_files(tmp_path, name, data, options, message):
    if data is not None:
        (tmp_path / name).write_bytes(data)
    with pytest.raises(InputError, match=message):
        read_triangle(tmp_path / name, **options)
