"""Review workbooks for tests: making one from rows, and typing into its named cells."""

import io

import numpy as np
import openpyxl
from samples import simulated

from pyreserve.reading.grid import Range
from pyreserve.reading.lines.pieces import DataSheet
from pyreserve.reading.xlsx_file import Workbook
from pyreserve.workbooks.review.from_data import from_data
from pyreserve.workbooks.review.reading import ReviewBook

QUICK = {"method": "mack", "sims": 2000, "scenarios": "none"}


def table(values, first=2016, step=1, origin_months=12):
    """An array with NaN in the future, under its labels."""
    per_year, months = 12 // origin_months, origin_months // step
    names = [first + i if per_year == 1 else f"{first + i // 4}Q{i % 4 + 1}" for i in range(len(values))]
    rows = [
        [name, *(None if np.isnan(x) else round(float(x), 2) for x in row)]
        for name, row in zip(names, values, strict=True)
    ]
    return [["Accident period", *range(months, months * values.shape[1] + 1, months)], *rows]


def line_tables(origins=8, developments=8, step=1, seed=0, back=0, net=False, **labels):
    """By their titles. `back` takes off so many diagonals."""
    paid = simulated(origins, developments, step, seed)
    noise = np.random.default_rng(seed).normal(1, 0.03, paid.shape)
    incurred = paid * (1.01 + 1.5 * np.exp(-5 * np.arange(developments) / developments) * noise)
    calendar = np.add.outer(step * np.arange(origins), np.arange(developments))
    known = calendar <= calendar[~np.isnan(paid)].max() - back
    rows, columns = known.any(axis=1), known.any(axis=0)
    paid, incurred = (np.where(known, each, np.nan)[rows][:, columns] for each in (paid, incurred))
    tables = {
        "Cumulative paid": table(paid, step=step, **labels),
        "Cumulative incurred": table(incurred, step=step, **labels),
    }
    level = round(1.4 * simulated(origins, developments, step, seed)[0, -1], -2)
    premium = [[row[0], level + 500 * i] for i, row in enumerate(tables["Cumulative paid"][1:])]
    tables["Earned premium"] = [["Accident period", "Earned premium"], *premium]
    if net:
        tables["Cumulative net paid"] = table(paid**0.97, step=step, **labels)
        tables["Cumulative net incurred"] = table(incurred**0.97, step=step, **labels)
        tables["Net premium"] = [["Accident period", "Net premium"], *([name, 0.7 * each] for name, each in premium)]
    return tables


def stacked(tables, title=None):
    rows = [[title], []] if title else []
    for name, own in tables.items():
        rows += [[name], *own, [], []]
    return rows


def sheet(name, rows):
    return DataSheet(f'sheet "{name}"', Range(rows, names=(name, "data")))


def review_of(lines, last=None, **settings):
    """`lines` has each one's rows."""
    return from_data([sheet(name, rows) for name, rows in lines.items()], "data.xlsx", last, settings)[0]


class Edited:
    """A review as openpyxl holds it. Saving drops every calculated value, so what reads it can use none."""

    def __init__(self, data):
        self.book = openpyxl.load_workbook(io.BytesIO(data))

    def cell(self, name, row=0, column=0):
        title, address = next(self.book.defined_names[f"reserving_review_{name}"].destinations)
        first = self.book[title][address.replace("$", "").partition(":")[0]]
        return first.offset(row, column)

    def type(self, name, value, row=0, column=0):
        """Returns the cell as a message names it."""
        cell = self.cell(name, row, column)
        cell.value = value
        title = cell.parent.title
        return f"'{title}'!{cell.coordinate}" if " " in title else f"{title}!{cell.coordinate}"

    def saved(self):
        buffer = io.BytesIO()
        self.book.save(buffer)
        return buffer.getvalue()


def spec_of(data, **given):
    return ReviewBook(Workbook(data)).spec(given)


def run(data, **given):
    return ReviewBook(Workbook(data)).review(given)


def ultimates(projection):
    return projection.forecast.triangle.latest_diagonal + projection.forecast.origin_best_estimates
