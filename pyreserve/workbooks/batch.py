"""The workbooks of a batch and of a backtest."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from pyreserve.review.valuation import findings
from pyreserve.support.text import counted
from pyreserve.version import __version__
from pyreserve.workbooks.writing import charts
from pyreserve.workbooks.writing.book import Book
from pyreserve.workbooks.writing.sheet import Sheet

_MOST_LISTED = 25
_SCORES = (
    "Distance is Kolmogorov and Smirnov's, of the outcomes' percentiles from uniform: a calibrated method stays under "
    "its limit 19 times in 20. CRPS and the pinball loss at 99.5% are lower for a better forecast, and the log score "
    "higher. Each is in units of the greater of the chain ladder's forecast and 2% of the amount to date, and is the "
    "mean over the trials that the method answered."
)
_INTERVALS = (
    "The 95% intervals take the trials as independent. Triangles of the same years are not, nor are valuations of one "
    "triangle, so the true intervals are wider."
)


def _book(title: str, amounts: pd.Series) -> tuple[Book, float]:
    sizes = amounts.abs()[amounts.abs() > 0]
    book = Book(title, int(np.clip(2 - np.floor(np.log10(sizes.median())), 0, 8)) if len(sizes) else 0)
    return book, max(book.width_for(20 * sizes.max() if len(sizes) else 0), 11)


def _name_width(frame: pd.DataFrame) -> int:
    return int(np.clip(frame["Triangle"].str.len().max() + 1, 14, 40))


def _listed(sheet: Sheet, title: str, names: pd.Series, texts: pd.Series) -> None:
    found = [(name, text) for name, text in zip(names, texts, strict=True) if text]
    if found:
        shown = f", of which the first {_MOST_LISTED}" if len(found) > _MOST_LISTED else ""
        sheet.section(f"{title}: {len(found):,}{shown}")
        sheet.described(found[:_MOST_LISTED])


def _basis(sheet: Sheet, source: str, settings: Mapping[str, Any]) -> None:
    sheet.section("Basis of preparation")
    typed = findings.as_typed(settings)
    sheet.described([("Source", f"{source}, read by pyreserve {__version__}."), ("Options", f"{typed}.")])


def batch(frame: pd.DataFrame, source: str, settings: Mapping[str, Any]) -> bytes:
    book, width = _book("Batch", frame["To date"])
    figures = frame.drop(columns=["Method", "Read as", "Warnings", "Failure"])
    sheet = book.sheet("Batch", source, [_name_width(frame), 9] + [width] * (figures.shape[1] - 2))
    failed = int((frame["Failure"] != "").sum())
    sheet.section(f"{len(frame) - failed:,} of {len(frame):,} triangles have a result")
    warned = int((frame["Warnings"] != "").sum())
    sheet.paragraph(f"{warned:,} have warnings, which are on the Notes sheet. Quantiles do not add up.", "note")
    _listed(sheet, "Failures", frame["Triangle"], frame["Failure"])
    _basis(sheet, source, settings)
    sheet.section("Results")
    sheet.table(figures, "batch")
    notes = book.sheet("Notes", source, [_name_width(frame), 100], "How each was read, and its warnings")
    texts = (
        f"Failed. {failure}" if failure else f"{read}. {warnings}"
        for read, warnings, failure in frame[["Read as", "Warnings", "Failure"]].to_numpy()
    )
    notes.described(list(zip(frame["Triangle"], texts, strict=True)))
    return book.close()


def backtest(trials: pd.DataFrame, source: str, settings: Mapping[str, Any]) -> bytes:
    from pyreserve.validation import backtest_tables  # it needs scipy, which a batch does not

    book, width = _book("Backtest", trials["Outcome"])
    sheet = book.sheet("Backtest", source, [16] + [10.5] * 9)
    summary = backtest_tables.summary(trials)
    sheet.section("Forecasts against outcomes")
    sheet.table(summary, "backtest")
    sheet.paragraph(_SCORES, "note")
    if (count := int(summary["Trials"].max())) < 200:
        few = f"{counted(count, 'trial')} can expose a poor method, but cannot confirm a 99.5% quantile."
        sheet.paragraph(few, "warning")
    if trials["Percentile"].notna().any():
        sheet.section("Outcomes above a quantile")
        sheet.table(backtest_tables.breaches(trials), "breaches")
        sheet.paragraph(_INTERVALS, "note")
        points = backtest_tables.pp_points(trials)
        placed = sheet.side_table("Data for the charts", points, "pp_points")
        for start in range(1, points.shape[1], 3):
            sheet.section("PP plots: above the diagonal, outcomes were lower than forecast")
            sheet.charts(*(charts.pp_plot(book, placed, name) for name in points.columns[start : start + 3]), rows=13)
    refusals = (trials["Triangle"] + ": " + trials["Refusal"]).where(trials["Refusal"] != "", "")
    _listed(sheet, "Refusals", trials["Method"], refusals)
    _basis(sheet, source, settings)
    widths = [_name_width(trials), 20, 11] + [width] * 3 + [10] * 4 + [30]
    book.sheet("Trials", source, widths, "Each trial").table(trials, "trials")
    return book.close()
