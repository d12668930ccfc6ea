import io
import zipfile

import numpy as np
import openpyxl
import pytest
from numpy.testing import assert_allclose
from samples import CHAIN_LADDER_METHODS, PAID, SHAPES, edited, example, labelled, triangle

import pyreserve as pr
from pyreserve.review.pack.wording import plain
from pyreserve.workbooks.submission.assembly import submission

SHEETS = ["Summary", "Reserves", "Results", "Data", "Workings", "By origin", "Distribution", "Cash flow", "Projection"]


def opened(line, source="a.csv"):
    return openpyxl.load_workbook(io.BytesIO(submission(line, source)))


def named(book, name):
    ((sheet, address),) = book.defined_names[name].destinations
    cells = book[sheet][address]
    return [[cell.value for cell in row] for row in cells] if isinstance(cells, tuple) else cells.value


def texts(sheet):
    return [cell.value for row in sheet.iter_rows() for cell in row if isinstance(cell.value, str)]


def test_named_ranges_hold_the_results():
    line = pr.Line(example("taylor_ashe"), method="ccodp")
    forecast, book = line.forecast, opened(line)
    assert [name for name in book.sheetnames if name in SHEETS] == SHEETS
    assert round(named(book, "reserving_best_estimate")) == 18_680_856
    assert named(book, "reserving_q_995") == pytest.approx(forecast.quantile(0.995))
    heading, *rows = named(book, "reserving_quantiles")
    assert_allclose([row[1] for row in rows], np.quantile(forecast.total, [row[0] for row in rows]))
    assert all(0 < row[heading.index("Monte Carlo error")] < 0.02 * row[1] for row in rows)
    assert named(book, "reserving_by_origin")[-1][3] == pytest.approx(forecast.best_estimate)
    assert sum(row[2] for row in named(book, "reserving_cash_flow")[1:-1]) == pytest.approx(forecast.best_estimate)
    assert sum(row[2] for row in named(book, "reserving_histogram")[1:]) == pytest.approx(1, abs=0.003)
    assert_allclose(pr.Triangle.from_grid(named(book, "reserving_triangle")).values, forecast.triangle.values)
    assert book.defined_names["pyreserve_format"].attr_text == "1"


def test_it_is_ready_to_print_and_its_charts_are_native():
    data = submission(pr.Line(example("taylor_ashe")), "a.csv")
    parts = zipfile.ZipFile(io.BytesIO(data)).namelist()
    assert sum(name.startswith("xl/charts/chart") for name in parts) >= 9
    assert not any("media" in name or "vba" in name or "externalLink" in name for name in parts)
    book = openpyxl.load_workbook(io.BytesIO(data))
    for sheet in (book[name] for name in SHEETS):
        assert sheet.print_area
        assert sheet.sheet_properties.pageSetUpPr.fitToPage
        numbers = [cell for row in sheet.iter_rows() for cell in row if isinstance(cell.value, int | float)]
        assert numbers
        assert all(cell.number_format != "General" for cell in numbers)


def test_incurred_is_labelled_ibnr_and_has_no_cash_flow():
    book = opened(pr.Line(example("raa")))
    assert book["Summary"]["A1"].value == "IBNR summary"
    assert "reserving_cash_flow" not in book.defined_names
    assert any("no cash flow" in text for text in texts(book["Cash flow"]))
    assert not any(text.startswith("Reserve") for name in SHEETS for text in texts(book[name])[1:])


def test_the_warnings_are_on_the_summary_and_every_assumption_is_kept():
    line = pr.Line(triangle(labelled(edited(PAID, A6=0, A1=None))), tail=1)
    forecast, book = line.forecast, opened(line)
    assert len(forecast.warnings) == 3
    assert set(map(plain, forecast.warnings)) <= set(texts(book["Summary"]))
    issued = {*forecast.warnings, *dict(forecast.triangle.assumptions).values()}
    assert issued <= {*texts(book["Basis"]), *texts(book["Audit"])}


def test_users_text_stays_text():
    labels = ["=cmd|x", "+A1", "@a", "{=SUM(A1)}", "<r><t>a</r>", "http://example.com"]
    line = pr.Line(triangle([["=HYPERLINK(A1)"], *labelled(origins=labels)]))
    book = opened(line, source="=x.csv")
    assert [row[0] for row in named(book, "reserving_by_origin")[1:-1]] == labels
    written = {cell.value for sheet in book for row in sheet.iter_rows() for cell in row if cell.data_type == "f"}
    assert not written & {*labels, "=HYPERLINK(A1)", "=x.csv"}
    links = [cell.hyperlink for sheet in book for row in sheet.iter_rows() for cell in row if cell.hyperlink]
    assert [(link.target, link.location) for link in links] == [(None, f"'{name}'!A1") for name in book.sheetnames[1:]]


@pytest.mark.parametrize("method", CHAIN_LADDER_METHODS)
@pytest.mark.parametrize("shape", SHAPES)
def test_every_shape_gets_a_workbook(method, shape):
    line = pr.Line(triangle(SHAPES[shape]), method=method, sims=300)
    assert named(opened(line), "reserving_mean") == pytest.approx(line.forecast.mean())
