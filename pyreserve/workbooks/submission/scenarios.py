"""The Scenarios sheet: what each named change does to the figures."""

import pandas as pd

from pyreserve.review.spec.changes import BASE, HEADINGS
from pyreserve.review.valuation.review import Review
from pyreserve.review.valuation.scenarios import CHANGE, TOTAL
from pyreserve.support.frames import with_kinds
from pyreserve.workbooks.submission.pages import Pages
from pyreserve.workbooks.writing import charts
from pyreserve.workbooks.writing.sheet import Sheet

_MEANING = (
    "Each scenario is valued on the same random numbers. Its percentile is the chance, as selected, of an outcome that "
    "costs no more than the scenario does in present value."
)
_ROWS_OF_AXES = 6


def write(pages: Pages, review: Review) -> None:
    if not review.spec.scenarios:
        return
    sheet = pages.sheet("Scenarios", [30, *[max(pages.scaled_width, 12)] * 6])
    sheet.paragraph(_MEANING, "note")
    frame = review.scenarios()
    if frame["Margin"].isna().all():
        frame = frame.drop(columns="Margin")
    by_line = {name: rows.drop(columns=["Line", "Note"]) for name, rows in frame.groupby("Line", sort=False)}
    totals = by_line.pop(TOTAL)
    sheet.section("In total, after any diversification")
    sheet.table(totals, "scenarios")
    for name, note in zip(frame["Scenario"], frame["Note"], strict=True):
        if note:
            sheet.paragraph(f"{name}: {note}", "note")
    _tornado(pages, sheet, totals)
    for name, rows in by_line.items():
        sheet.section(str(name))
        sheet.table(rows)
    sheet.section("The changes that each scenario makes")
    changes = pd.DataFrame(review.spec.scenarios, columns=list(HEADINGS))
    sheet.table(with_kinds(changes, rate=HEADINGS[1:-1], decimal=HEADINGS[-1:]))


def _tornado(pages: Pages, sheet: Sheet, totals: pd.DataFrame) -> None:
    changes = totals.loc[totals["Scenario"] != BASE, ["Scenario", CHANGE]].dropna()
    if changes.empty:
        return
    ranked = sheet.side_table("For the chart", changes.sort_values(CHANGE, key=abs, ascending=False, kind="stable"))
    sheet.section("The largest changes first")
    sheet.charts(charts.tornado(pages.book, ranked, "Scenario", CHANGE), rows=_ROWS_OF_AXES + len(changes))
