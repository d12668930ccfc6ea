"""Triangles that are reserved together get the rows that each would get by itself, to the last digit."""

import numpy as np
import pytest

import pyreserve as pr
from pyreserve.reading import many
from pyreserve.reading.grid import Range
from pyreserve.review.batch import jobs, vectorised

COUNT = 40
# The origins, the developments, and the developments in an origin's period.
SHAPES = {"square": (10, 10, 1), "trapezoid": (14, 5, 1), "by quarter": (5, 20, 4), "small": (4, 4, 1)}


def messy(random, origins, developments):
    """Paid, incurred and premium. Most are ordinary; some release, stand still or have a placeholder."""
    means = 1000 * random.choice([0.3, 0.7]) ** np.arange(developments) + 1
    shape = random.choice([2, 50])
    increments = random.gamma(shape, means / shape, (origins, developments)) + 0.01
    kind = random.integers(12)
    if kind == 0:
        increments[:, -2:] *= -1
    if kind == 1:
        increments[:, 2:] = 0
    if kind == 2:
        increments[1, 0] = 0.01
    if kind == 3:
        increments[:, 1:] = 0
    if kind == 4:
        increments[np.add.outer(range(origins), range(developments)) % 2 == 0] *= 1.5
    paid = increments.cumsum(axis=1)
    incurred = paid * random.choice([1, 1, 1, 1, 1.01, 0.99, 1.5])
    return paid, incurred, paid[:, -1] * random.choice([1.2, 1.2, 1.2, 1.2, 0.2, 80])


def table(shape, headings, is_cumulative=True, newest_first=False):
    random, (origins, developments, step) = np.random.default_rng(len(headings)), SHAPES[shape]
    cells = [(i, j) for i in range(origins) for j in range(developments) if step * i + j < step * origins]
    rows = [["name", "accident year", "months", *headings]]
    for k in range(COUNT):
        paid, incurred, premium = messy(random, origins, developments)
        if not is_cumulative:
            paid, incurred = np.diff(paid, prepend=0), np.diff(incurred, prepend=0)
        for i, j in cells[::-1] if newest_first else cells:
            amounts = [paid[i, j], incurred[i, j], premium[i]][: len(headings)]
            rows.append([f"Book {k}", 2000 + i, 12 // step * (j + 1), *(round(float(x), 2) for x in amounts)])
    return [source.cells for source in many.in_range(Range(rows, names=("data",)))]


def alone(job, cells):
    try:
        return job(cells)
    except pr.InputError as error:
        return str(error)


@pytest.mark.parametrize("method", ["mack", "calibrated"])
@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize(
    ("headings", "layout"),
    [
        (["paid"], {}),
        (["incurred"], {"newest_first": True}),
        (["paid", "incurred", "premium"], {"newest_first": True}),
        (["incremental paid"], {"is_cumulative": False}),
    ],
    ids=["paid", "incurred", "with incurred and premium", "increments"],
)
def test_each_row_is_as_by_itself(method, shape, headings, layout):
    job, sources = jobs.reserve_job({"method": method}), table(shape, headings, **layout)
    found = job.together(sources)
    assert found == {k: job(sources[k]) for k in found}
    assert COUNT / 8 <= len(found) < COUNT


def test_a_triangle_whose_warning_names_a_cell_is_left_to_itself():
    job, sources = jobs.reserve_job({"method": "mack"}), table("square", ["paid", "incurred", "premium"])
    found = job.together(sources)
    left = " ".join(str(alone(job, cells)) for k, cells in enumerate(sources) if k not in found)
    for warning in ("holds a tiny amount", "Paid is above incurred", "implausible"):
        assert warning in left
    assert "negative IBNR" in str(found)


def test_the_others_have_their_warnings():
    found = str(jobs.reserve_job({"method": "mack"}).together(table("square", ["paid"])))
    assert "Mack's test finds" in found
    assert "Development is still going on" in found


@pytest.mark.parametrize("stated", [{"method": "ccodp"}, {"tail": 1.05}, {"rate": 0.03}, {"spread": "calibrated"}])
def test_judgement_terms_and_other_methods_go_one_at_a_time(stated):
    assert jobs.reserve_job({"method": "mack", **stated}).together(table("small", ["paid"])) == {}


def test_a_stack_that_disagrees_with_one_triangle_by_itself_is_not_used(monkeypatch):
    monkeypatch.setattr(vectorised, "below_case_reserves", lambda *_: [str(next(calls))])
    calls = iter(range(10 * COUNT))
    assert jobs.reserve_job({"method": "mack"}).together(table("small", ["paid"])) == {}
