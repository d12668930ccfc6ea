"""The formulas and buttons that belong to one method, through the VBA."""

import openpyxl
import pytest
from samples import labelled

from pyreserve.excel import functions as f

PREMIUM = [[6000], [6300], [6200], [7000], [7600], [8100]]


@pytest.fixture
def sheet(excel):
    excel.put("A1", labelled())
    excel.put("J2", PREMIUM)
    excel.vba('Range("A1:G7").Select')
    return excel


@pytest.mark.parametrize("name", ["RESERVE_LOSS_RATIO", "RESERVE_POSTERIOR"])
def test_the_bayesian_formulas(sheet, name):
    found = sheet.value(f'{name}(Range("A1:G7"), "csr", , "premium", Range("J2:J7"))')
    assert found == getattr(f, name)(labelled(), "csr", None, "premium", PREMIUM)
    assert sheet.value(f'{name}(Range("A1:G7"), "mack")').number == 2015


def test_the_workflow_button(sheet):
    assert sheet.press("workflow:csr") == ""
    book = openpyxl.load_workbook(sheet.folder / "Workflow.xlsx")
    texts = " ".join(str(cell.value).lower() for each in book for row in each for cell in row)
    assert all(part in texts for part in ("predictive checks", "calibration", "elpd", "stacking"))


def test_the_ensemble_button(sheet):
    assert sheet.press("ensemble") == ""
    assert openpyxl.load_workbook(sheet.folder / "Reserve.xlsx").active.title == "Ensemble"
    assert sheet.value('Range("reserving_mean").Value2') == pytest.approx(f.RESERVE_MEAN(labelled(), "adlp"))


def test_the_project_button(sheet):
    assert sheet.press("project:ccodp").startswith("There are no bounds")
    bound = "development 72: at most 45"
    sheet.put("L1", [[bound]])
    sheet.name(input_bounds="$L$1")
    sheet.vba('Range("A1:G7").Select')
    assert sheet.press("project:ccodp") == ""
    assert openpyxl.load_workbook(sheet.folder / "Reserve.xlsx").active.title == "Bounds"
    mean = sheet.value('Range("reserving_mean").Value2')
    assert mean == pytest.approx(f.RESERVE_MEAN(labelled(), "ccodp", None, "bounds", bound))
    assert mean < f.RESERVE_MEAN(labelled(), "ccodp")
