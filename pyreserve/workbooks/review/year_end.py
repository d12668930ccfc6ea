"""A worked year-end on made-up data: a review of two lines with its selections, and the data of the years around it.

One of the lines is in francs. Each has cover after the valuation date.
"""

import datetime as dt
from dataclasses import replace
from typing import Any

import numpy as np

from pyreserve.judgement.entries import Entry, Judgement, entry
from pyreserve.judgement.recipe import Recipe
from pyreserve.reading.lines.finding import find_lines
from pyreserve.reading.lines.pieces import sheets_of
from pyreserve.reading.triangles import Triangle
from pyreserve.reading.xlsx_file import Workbook
from pyreserve.review.choices.draft import Draft
from pyreserve.review.choices.line import Choices
from pyreserve.review.choices.new_review import start
from pyreserve.review.spec.specs import LineSpec, ReviewSpec
from pyreserve.risk.terms import Terms
from pyreserve.support.arrays import Floats
from pyreserve.support.options import Read
from pyreserve.triangle.prior_row import with_prior_row
from pyreserve.workbooks.review.building import review_book
from pyreserve.workbooks.review.new_data import write_data_sheet
from pyreserve.workbooks.writing.book import NO_DATE, Book

YEAR, LAST_YEAR = 2025, 2026
_FIRST_YEARS = {"Motor": 2016, "Property": 2022}
_SEGMENTS = {"Motor": "1", "Property": "4"}
_CURRENCIES = {"Motor": "EUR", "Property": "CHF"}
# By year: what a franc is worth in euros.
CLOSING_RATES = {2024: 1.06, 2025: 1.07, 2026: 1.1}
_FRANC_CURVE = Read(((1.0, 0.005), (5.0, 0.008), (20.0, 0.012)))
_ON_INCURRED = "Case reserves are reliable by this age, and payments lag them."
_IMMATURE = "Too little has emerged for the chain ladder."
_OF_EITHER_SIDE = (
    ("exclude", "2019", "24", True, "Large claim"),
    ("tail", "", "", "incurred", "Injury claims are still open after ten years."),
    ("incurred_latest", "", "", 5, "Recent practice"),
    ("incurred_tail", "", "", 1.005, "Late deterioration of the oldest injury claims."),
    ("incurred_chain_ladder", "", "", 1.0, _ON_INCURRED),
    ("incurred_chain_ladder", "latest 2", "", 0.0, ""),
    ("incurred_bornhuetter_ferguson", "latest 2", "", 0.5, _IMMATURE),
    ("bornhuetter_ferguson", "latest 2", "", 0.5, _IMMATURE),
    ("loss_ratio", "", "", 0.72, "The pricing basis."),
    ("prior_ibnr", "", "", 150.0, "Reopened claims, as in past years."),
)
_SELECTIONS = {
    "Motor": (
        *_OF_EITHER_SIDE,
        *(("net_" + name, *rest) for name, *rest in _OF_EITHER_SIDE),
        ("handling_expenses", "", "", 0.03, "The claims department's budget."),
    ),
    "Property": (
        ("latest", "", "", 12, "Steady since 2023"),
        ("chain_ladder", "", "", 1.0, "Claims settle quickly and regularly."),
        ("ceded", "", "", 0.3, "A quota share of every year."),
        ("loss_ratio", "", "", 0.65, "The pricing basis."),
        ("handling_expenses", "", "", 0.02, "The claims department's budget."),
    ),
}
_NOTE = (
    "The data is made up. Press Run for the submission. To roll it forward, run pyreserve review on "
    f"year_end_data_{LAST_YEAR}.xlsx, with that submission as --previous. Then type the new closing rate, such as "
    f"{CLOSING_RATES[LAST_YEAR]}, and the unearned and future premium."
)


def _grid(origins: list[str], months: int, cumulative: Floats) -> list[list[object]]:
    count = len(origins)
    rows = [[origin, *cumulative[i, : count - i].round().tolist(), *[None] * i] for i, origin in enumerate(origins)]
    return [["Origin", *range(months, months * count + 1, months)], *rows]


def _triangles(year: int) -> dict[str, Triangle]:
    """As they stood at the end of a year up to LAST_YEAR."""
    random = np.random.default_rng(1)

    def paid(ultimates: Floats, shape: float, scale: float, dispersion: float) -> Floats:
        pattern = np.diff(-np.expm1(-((np.arange(len(ultimates) + 1) / scale) ** shape)))
        return random.gamma(np.outer(ultimates, pattern) / dispersion, dispersion).cumsum(axis=1)

    premium = (40_000 * 1.04 ** np.arange(LAST_YEAR - _FIRST_YEARS["Motor"] + 1)).round()
    ultimates, ages = premium * random.normal(0.72, 0.03, len(premium)), np.arange(1, len(premium) + 1)
    motor = paid(ultimates, 1.1, 3.0, 25)
    unpaid = np.outer(ultimates, np.exp(-((ages / 3.0) ** 1.1)))
    cases = unpaid * -np.expm1(-0.8 * ages) * random.normal(1, 0.05, motor.shape)
    large = np.zeros(motor.shape)
    large[3, 2:] = 4_000
    years = list(map(str, range(_FIRST_YEARS["Motor"], year + 1)))
    gross = Triangle.from_grid(
        _grid(years, 12, motor + large),
        incurred=_grid(years, 12, motor + cases + large),
        premium=premium[: len(years)],
        net=_grid(years, 12, 0.85 * motor + large / 4),
        net_incurred=_grid(years, 12, 0.85 * (motor + cases) + large / 4),
        net_premium=(0.85 * premium[: len(years)]).round(),
    )
    still_open = 600.0 + 250 * (LAST_YEAR - year)
    prior = {"prior_paid": 182_000 - still_open, "prior_case_reserves": still_open}
    prior |= {f"net_{name}": 0.8 * amount for name, amount in prior.items()}
    quarters = [f"{each}Q{quarter}" for each in range(_FIRST_YEARS["Property"], year + 1) for quarter in range(1, 5)]
    ultimates = random.normal(9_000, 900, 4 * (LAST_YEAR - _FIRST_YEARS["Property"] + 1))
    fire, ages = paid(ultimates, 0.9, 2.0, 15), np.arange(1, len(ultimates) + 1)
    unpaid = np.outer(ultimates, np.exp(-((ages / 2.0) ** 0.9)))
    cases = 0.8 * unpaid * -np.expm1(-1.5 * ages) * random.normal(1, 0.05, fire.shape)
    quarterly = Triangle.from_grid(
        _grid(quarters, 3, fire), incurred=_grid(quarters, 3, fire + cases), premium=np.full(len(quarters), 14_000.0)
    )
    return {"Motor": with_prior_row(gross, prior), "Property": quarterly}


def future_cover(name: str, year: int) -> dict[str, float]:
    """The inputs of a line's premium provision. Property's cover is onerous."""
    if name == "Motor":
        growth = 1.04 ** (year - YEAR)
        premiums = {"unearned_premium": round(28_000 * growth, -2), "future_premium": round(9_000 * growth, -2)}
        return premiums | {"administration_expenses": 0.06, "acquisition_expenses": 0.12}
    premiums = {"unearned_premium": 26_000.0, "future_premium": 3_000.0, "future_loss_ratio": 0.76}
    return premiums | {"administration_expenses": 0.08, "acquisition_expenses": 0.18}


def team_data(year: int = LAST_YEAR) -> bytes:
    """As a team might hold it, with a sheet for each line."""
    book = Book(f"Made-up claims at the end of {year}", created=NO_DATE)
    for name, triangle in _triangles(year).items():
        line = LineSpec(triangle, Recipe.of(None, {}), name=name)
        about = replace(
            ReviewSpec.of_line(line), currency=_CURRENCIES[name], unit=1_000, valuation_date=dt.date(year, 12, 31)
        )
        write_data_sheet(book, name, line, about)
    return book.close()


def year_end(year: int = YEAR) -> bytes:
    found, account, tables, _ = find_lines(sheets_of(Workbook(team_data(year)), "data"), {})
    spec, _, notes, _ = start(found)
    lines, choices = [], []
    for line in spec.lines:
        entries = [entry("mean", "selected"), *(Entry.of_row((*row, row[0])) for row in _SELECTIONS[line.name])]
        choices.append(Choices.of(line.triangle, replace(line.recipe, judgement=Judgement.of_entries(entries))))
        recipe = choices[-1].recipe(line.triangle, line.recipe)
        own: dict[str, Any] = {"segment": _SEGMENTS[line.name], **future_cover(line.name, year)}
        if line.triangle.currency == "CHF":
            line, own = replace(line, exchange_rate=CLOSING_RATES[year]), own | {"curve": _FRANC_CURVE}
        lines.append(replace(line, recipe=recipe, terms=Terms(**own)))
    spec = replace(
        spec, lines=tuple(lines), terms=Terms(rate=0.03, regime="eu2027"), entity="Example Insurance", account=account
    )
    return review_book(Draft(spec, choices, [_NOTE, *notes]), "made-up data", tables, NO_DATE)
