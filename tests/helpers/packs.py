"""The worked year-end over three valuations, and a submission's tables as a reader finds them."""

import datetime as dt
import functools
import json
from dataclasses import replace

from page_figures import of_sheet

import pyreserve as pr
from pyreserve.judgement.entries import Entry, Judgement
from pyreserve.judgement.recipe import Recipe
from pyreserve.review.record.content import Record
from pyreserve.review.record.serialising import as_json, from_json
from pyreserve.review.record.signed import Signed
from pyreserve.review.results.signing import results_of
from pyreserve.review.spec.specs import LineSpec
from pyreserve.risk.terms import Terms
from pyreserve.version import environment
from pyreserve.workbooks.review import year_end

BOTH = ("solvency2", "ifrs17")
QUICK = {"method": "mack", "sims": 2000}


def signed(subject):
    """Its audit record, with no workbook around it."""
    review = pr.Review.of(subject)
    record = Record("", environment(), "", as_json(review.spec), results_of(review), {}, {}, {}, {})
    return Signed(from_json(json.loads(json.dumps(as_json(record))), Record), "sha256:0", [])


@functools.cache
def worked_years():
    """Its data and selections at three year ends. Rates fall, and management's margin rises.

    Here Property has no incurred, premium or expenses, so that some amounts are unknown.
    """
    found = []
    for k, year in enumerate(range(year_end.LAST_YEAR - 2, year_end.LAST_YEAR + 1)):
        lines = []
        for name, triangle in year_end._triangles(year).items():
            rows = [*year_end._SELECTIONS[name], ("management_margin", "", "", 1000.0 + 100 * k, "Board policy.")]
            if name == "Property":
                triangle = replace(triangle, incurred=None, premium=None)
                rows = [row for row in rows if row[0] not in ("loss_ratio", "handling_expenses")]
            rows += [("net_selections", "", "", "own", "")] if triangle.net is not None else []
            judgement = Judgement.of_entries([Entry.of_row((*row, row[0])) for row in rows])
            recipe = replace(Recipe.of("mack", {"sims": 2000}), judgement=judgement)
            lines.append(pr.Line.from_spec(LineSpec(triangle, recipe, Terms(segment=year_end._SEGMENTS[name]), name)))
        terms = {"rate": 0.04 - 0.005 * k, "regime": "eu2027", "default_probability": 0.005, "scr": "standard"}
        review = pr.Review(
            lines, 0.25, "Example Insurance", "EUR", **terms, **({"previous": signed(found[-1])} if k else {})
        )
        vars(review)["spec"] = replace(review.spec, unit=1000, valuation_date=dt.date(year, 12, 31))
        found.append(review)
    return found


def table(cells, sheet, section=None):
    """A sheet's values by their rows' labels and their headings."""
    found = (each for each in of_sheet(sheet, cells[sheet]) if section in (None, each.section))
    return {(each.label, each.heading): each.value for each in found}
