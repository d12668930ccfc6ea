"""The workbooks that we write."""

from pyreserve.excel.sheets.report import report

__all__ = ["report"]
