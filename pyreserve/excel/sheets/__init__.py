"""The workbooks that we write."""

from pyreserve.excel.sheets.comparison import comparison
from pyreserve.excel.sheets.guide import guide
from pyreserve.excel.sheets.report import report
from pyreserve.excel.sheets.self_test import self_test
from pyreserve.excel.sheets.template import example, template

__all__ = ["comparison", "example", "guide", "report", "self_test", "template"]
