"""A workbook of two named lines with their selections, and the following year's triangles."""

import numpy as np

from pyreserve.judgement.entries import Entry
from pyreserve.judgement.recipe import Recipe
from pyreserve.reading.triangles import Triangle
from pyreserve.support.arrays import Floats
from pyreserve.triangle.holdout import without_latest
from pyreserve.workbooks.working import workings
from pyreserve.workbooks.working.live import Formulas
from pyreserve.workbooks.working.workings import Shared, Working
from pyreserve.workbooks.writing.book import NO_DATE, Book

_MOTOR = (
    ("exclude", "2019", "24", True, "One large injury claim settled early."),
    ("tail", "", "", "exponential", "Injury claims are still being paid after ten years."),
    ("tail_years", "", "", 10, "None is expected to stay open past twenty."),
    ("bornhuetter_ferguson", "latest 2", "", 1.0, "Too little is paid for the chain ladder."),
    ("loss_ratio", "", "", 0.72, "The pricing basis."),
    ("handling_expenses", "", "", 0.03, "The claims department's budget."),
)
_PROPERTY = (
    ("latest", "", "", 12, "Settlement has been steady for three years."),
    ("ceded", "", "", 0.3, "A quota share of every year."),
)
_SETTINGS = {"rate": 0.03, "regime": "eu2027", "motor.segment": "1", "property.segment": "4"}
_NOTE = "The data is made up. Press Aggregate for the submission, and on that Verify, and then Roll forward."


def _grid(origins: list[str], months: int, increments: Floats) -> list[list[object]]:
    count = len(origins)
    rows = [
        [origin, *increments[i, : count - i].round().cumsum().tolist(), *[None] * i] for i, origin in enumerate(origins)
    ]
    return [["Origin", *range(months, months * count + 1, months)], *rows]


def _a_year_later() -> dict[str, Triangle]:
    random = np.random.default_rng(1)

    def paid(ultimates: Floats, shape: float, scale: float, dispersion: float) -> Floats:
        pattern = np.diff(-np.expm1(-((np.arange(len(ultimates) + 1) / scale) ** shape)))
        return random.gamma(np.outer(ultimates, pattern) / dispersion, dispersion)

    premium, years = (40_000 * 1.04 ** np.arange(11)).round(), list(map(str, range(2016, 2027)))
    motor = paid(premium * random.normal(0.72, 0.03, 11), 1.1, 3.0, 25)
    net = 0.85 * motor
    motor[3, 2] += 4_000
    net[3, 2] += 1_000
    quarters = [f"{year}Q{quarter}" for year in range(2022, 2027) for quarter in range(1, 5)]
    return {
        "Motor": Triangle.from_grid(
            _grid(years, 12, motor), premium=premium, net=_grid(years, 12, net), net_premium=(0.85 * premium).round()
        ),
        "Property": Triangle.from_grid(_grid(quarters, 3, paid(random.normal(9_000, 900, 20), 0.9, 2.0, 15))),
    }


def named_lines(formulas: Formulas) -> bytes:
    later, book = _a_year_later(), Book("A worked year-end", created=NO_DATE)
    lines = {
        name: Working(
            without_latest(triangle, triangle.periods_in_a_year),
            Recipe.of("mack", {"sims": 2000}),
            [Entry.of_row((*row, "")) for row in rows],
        )
        for (name, triangle), rows in zip(later.items(), (_MOTOR, _PROPERTY), strict=True)
    }
    correlation: workings.Rows = [["Line", *lines], ["Motor", 1, 0.25], ["Property", 0.25, 1]]
    workings.write(book, lines, Shared(_SETTINGS, correlation, notes=[_NOTE]), formulas)
    sheet = book.sheet("A year later", "To paste into the workbook that Roll forward opens.", [11] * 21)
    for line, triangle in later.items():
        for name, rows in workings.data_rows(triangle).items():
            sheet.section(f"{line}: {'paid' if name == 'values' else name.replace('_', ' ')}")
            sheet.grid(rows)
    return book.close()
