"""The workbooks that we write."""

from pyreserve.excel.sheets.aggregation import aggregation
from pyreserve.excel.sheets.batch import backtest, batch
from pyreserve.excel.sheets.comparison import comparison
from pyreserve.excel.sheets.guide import guide, listing
from pyreserve.excel.sheets.report import report
from pyreserve.excel.sheets.self_test import self_test
from pyreserve.excel.sheets.template import example, template
from pyreserve.excel.sheets.two_lines import two_lines
from pyreserve.excel.sheets.workflow import workflow
from pyreserve.excel.sheets.year_end import year_end

__all__ = [
    "aggregation",
    "backtest",
    "batch",
    "comparison",
    "example",
    "guide",
    "listing",
    "report",
    "self_test",
    "template",
    "two_lines",
    "workflow",
    "year_end",
]
