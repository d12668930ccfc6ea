"""The Results of a line that has a best estimate and no distribution: one diagonal, with an external pattern."""

from pyreserve.review.results.catalogue import result
from pyreserve.review.valuation import findings
from pyreserve.review.valuation.line import Line
from pyreserve.workbooks.writing.sheet import Sheet


def summarise(sheet: Sheet, line: Line) -> None:
    triangle = line.forecast.triangle
    sheet.section(findings.heading(line.projections))
    sheet.figure(triangle.to_date_name, result("to_date", line), "amount", name="to_date")
    sheet.figure(
        f"{triangle.outstanding_name}: best estimate", line.best_estimate, "amount", "key", name="best_estimate"
    )
    sheet.figure("Ultimate", result("ultimate", line), "amount", name="ultimate")
    if triangle.basis == "paid" and line.spec.terms.is_discounted:
        sheet.figure("Present value", line.present_value, "amount", name="present_value")
    sheet.section("By origin")
    sheet.table(result("by_origin", line), "by_origin", has_total=True)
    if triangle.basis == "paid":
        sheet.section("Future payments, undiscounted")
        sheet.table(result("cash_flow", line), "cash_flow", has_total=True)
