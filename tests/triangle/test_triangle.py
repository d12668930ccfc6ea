"""What a Triangle assumes, remembers and warns of."""

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from samples import PAID, YEARS, array, bare, edited, increments, labelled, simulated

from pyreserve import InputError, Triangle
from pyreserve.reading.grid import Range

read = Triangle.from_grid
WAVERING = [[100, 90, 104, 80], [120, 125, 95], [90, 99], [110]]
PREMIUM = [5000, 5100, 5200, 5300, 5400, 5500]


def test_it_cannot_be_changed():
    source = array()
    triangle = read(source, premium=PREMIUM)
    source[0, 0] = 1
    assert triangle.values[0, 0] == 1210
    for values in (triangle.values, triangle.premium, triangle.future, triangle.latest_diagonal):
        with pytest.raises(ValueError, match="read-only"):
            values[0] = 0
    with pytest.raises(AttributeError):
        triangle.basis = "incurred"


def test_messages_name_the_sheets_own_cells():
    with pytest.raises(InputError, match=r"^AB12 "):
        read(Range(edited(labelled(), C3=None), top=9, left=25))


@pytest.mark.parametrize(("rows", "word"), [(PAID, "Cumulative"), (increments(), "Incremental")])
def test_it_says_what_it_detected(rows, word):
    triangle = read(labelled(rows))
    assert_array_equal(triangle.values, array())
    assert dict(triangle.assumptions)["Amounts"].startswith(word)
    assert dict(triangle.assumptions)["Basis"].startswith("Paid, by default")


def test_an_unclear_shape_needs_to_be_told():
    with pytest.raises(InputError, match="A1:D4: cannot tell"):
        read(WAVERING)
    assert read(WAVERING, cumulative=True).values[0, -1] == 80
    assert read(WAVERING, cumulative=False).values[0, -1] == 374
    assert read([["Incremental payments"], *WAVERING]).values[0, -1] == 374
    assert read([["Non-cumulative"], *WAVERING]).values[0, -1] == 374


def test_a_title_that_contradicts_the_shape_is_refused():
    with pytest.raises(InputError, match="A1: says incremental, but the amounts look cumulative"):
        read([["Incremental"], *labelled()])


def test_an_option_that_contradicts_the_shape_is_obeyed_with_a_warning():
    triangle = read(labelled(increments()), cumulative=True)
    assert triangle.values[0, -1] == 41
    assert "look incremental" in triangle.warnings[0]


@pytest.mark.parametrize(
    ("title", "stated", "basis", "warned"),
    [
        ("Incurred claims", None, "incurred", False),
        ("Reported losses", None, "incurred", False),
        ("Paid, as reported to the board", None, "paid", False),
        ("Paid and incurred", None, "paid", True),
        ("Incurred claims", "Paid", "paid", True),
        ("Motor", "incurred", "incurred", False),
    ],
)
def test_basis(title, stated, basis, warned):
    triangle = read([[title], *labelled()], basis=stated)
    assert triangle.basis == basis
    assert triangle.outstanding_name == {"paid": "Reserve", "incurred": "IBNR"}[basis]
    assert any("paid" in warning for warning in triangle.warnings) == warned


@pytest.mark.parametrize(
    ("grid", "words"),
    [
        (labelled(), "still going on in the last column: +1.0%"),
        (edited(labelled(), B2=-5), "negative at B2"),
        (edited(labelled(), D3=0), "drops to zero at D3"),
        (edited(labelled(), B2=0, C2=0, B3=0), "If they are lost"),
        (labelled([[*row, row[-1]][:6] for row in PAID[:5]] + [[1660, 1660]]), "Nothing moves on the latest diagonal"),
        (simulated(40, 40), "grain=quarter"),
        (bare(PAID[:4]), "as in run-off"),
    ],
)
def test_warnings(grid, words):
    assert any(words in warning for warning in read(grid, cumulative=True).warnings)


def test_a_finished_clean_triangle_has_no_warning():
    assert read(edited(labelled(), G2=4260)).warnings == ()


def test_grain_is_an_option_only_where_labels_do_not_tell():
    assert read(bare(), grain="quarter").origin_months == 3
    with pytest.raises(InputError, match="labels make a development period a year"):
        read(labelled(), grain="quarter")


@pytest.mark.parametrize(
    "premium",
    [
        PREMIUM,
        np.array(PREMIUM),
        [[x] for x in PREMIUM],
        [["Premium"], *([f"${x:,}"] for x in PREMIUM), [sum(PREMIUM)], [None]],
        list(zip(YEARS, PREMIUM, strict=True)),
    ],
)
def test_premium_in_any_shape(premium):
    assert read(labelled(), premium=premium).premium.tolist() == PREMIUM


def test_companions_follow_the_rows_they_are_given_with():
    counts = [[5, 2, 1, 0, 0, 0], [6, 1, 1, 0, 0], [4, 3, 0, 1], [7, 2, 0], [5, 3], [8]]
    heading, *rows = labelled(increments())
    triangle = read([heading, *rows[::-1]], premium=PREMIUM[::-1], reported=bare(counts)[::-1])
    assert triangle.premium.tolist() == PREMIUM
    assert_array_equal(triangle.reported, np.cumsum(array(counts), axis=1))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"premium": PREMIUM[:5]}, "premium range, there must be .* 6 origins"),
        ({"premium": []}, "premium range"),
        ({"premium": [[x] for x in [*PREMIUM[:5], "#N/A"]]}, "premium range.*, A6 holds #N/A"),
        ({"premium": list(zip([1999, *YEARS[1:]], PREMIUM, strict=True))}, "premium range.*, A1"),
        ({"incurred": edited(labelled(), C3=None)}, "incurred range.*, C3 is blank"),
        ({"incurred": labelled(origins=YEARS[::-1])}, "incurred range.*, C7 is blank"),
        ({"finalised": [[1, 2], [3]]}, "finalised range, there must be 6 origins"),
        ({"incurred": bare(), "basis": "incurred"}, "itself incurred"),
        ({"basis": "gross"}, "basis must be one of paid, incurred"),
        ({"cumulative": "perhaps"}, "cumulative must be TRUE or FALSE"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(InputError, match=message):
        read(labelled(), **options)
