"""A dictionary, a pandas Series and a frame are matched by their labels, as the same judgement in words is."""

import pandas as pd
import pytest
from numpy.testing import assert_array_equal
from samples import PAID, YEARS, labelled, triangle

import pyreserve as pr

FORMS = {
    "dictionary": dict,
    "Series": pd.Series,
    "frame": lambda values: pd.Series(values).to_frame(),
    "frame with a heading": lambda values: pd.Series(values).rename_axis("Origin").to_frame("Value"),
}
forms = pytest.mark.parametrize("form", FORMS.values(), ids=FORMS)


def line(**options):
    return pr.Line(labelled(), method="mack", sims=200, **options)


@forms
@pytest.mark.parametrize(
    ("name", "values"),
    [
        ("ultimate", {2024: 6000}),
        ("ultimate", {2024: 6000, 2022: 5100}),
        ("ceded", dict(zip(reversed(YEARS), (0.1, 0.2, 0.3, 0.4, 0.5, 0.6), strict=True))),
        ("factor", {24: 1.4}),
        ("average", {12: "simple"}),
        ("exclude", {2020: 12}),
    ],
)
def test_a_judgement_applies_where_its_label_says(form, name, values):
    in_words = " | ".join(f"{label}: {value}" for label, value in values.items())
    assert line(**{name: form(values)}).best_estimate == line(**{name: in_words}).best_estimate != line().best_estimate


def test_one_typed_ultimate_moves_that_origin_alone():
    plain, typed = (each.by_origin().set_index("Origin") for each in (line(), line(ultimate=pd.Series({2024: 6000}))))
    assert typed["Ultimate"][:-1].tolist() == pytest.approx([*plain["Ultimate"][:-2], 6000])


@forms
def test_premium_in_any_order_beside_cells_or_a_triangle(form):
    premium = form({year: year - 2000.0 for year in reversed(YEARS)})
    assert_array_equal(triangle(labelled(), premium=premium).premium, range(19, 25))
    assert_array_equal(pr.Line(triangle(labelled()), premium=premium).forecast.triangle.premium, range(19, 25))


@forms
def test_a_curve_by_its_terms(form):
    assert line(curve=form({30: 0.03})).present_value == pytest.approx(line(rate=0.03).present_value)


@forms
def test_a_ledger_by_its_origins(form):
    ledger = {year: row[-1] for year, row in reversed(list(zip(YEARS, PAID, strict=True)))}
    assert not [text for text in line(ledger=form(ledger)).warnings if "ledger" in text]


def test_a_series_that_only_counts_its_rows_goes_by_position():
    shares = [0.1, 0.2, 0.3, 0.4, 0.5, 0.6]
    assert line(ceded=pd.Series(shares)).best_estimate == line(ceded=shares).best_estimate


@forms
@pytest.mark.parametrize(("name", "cause"), [("ultimate", '"2031" does not name origins'), ("tail", "one value")])
def test_a_label_that_names_nothing_is_refused(form, name, cause):
    with pytest.raises(pr.InputError, match=cause):
        line(**{name: form({2031: 1.5})})


def test_correlations_by_the_lines_names():
    lines = [line(name=name) for name in ("Motor", "Fire", "Marine")]
    by_name = {"Marine": {"Motor": 0.1, "Fire": 0.2}, "Fire": {"Motor": 0.6}}
    matrix = [[1, 0.6, 0.1], [0.6, 1, 0.2], [0.1, 0.2, 1]]
    frame = pd.DataFrame(matrix, ["Motor", "Fire", "Marine"], ["Motor", "Fire", "Marine"]).iloc[::-1, [1, 2, 0]]
    assert len({pr.Review(lines, each).quantile(0.9) for each in (by_name, matrix, frame)}) == 1
