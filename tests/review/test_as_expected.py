"""A period that goes as expected has no experience, whatever is carried into it."""

import json

import numpy as np
import pytest
from numpy.testing import assert_allclose
from samples import as_csv, labelled, simulated

import pyreserve as pr
from pyreserve.cli import main
from pyreserve.review.results.catalogue import result


def grid(values, months=12):
    return labelled(
        values.tolist(), range(2015, 2015 + len(values)), range(months, months * values.shape[1] + 1, months)
    )


def as_expected(line, periods=1):
    """Its triangle, with the next periods' payments."""
    triangle = line.forecast.triangle
    passed = triangle.future & (triangle.periods_ahead <= periods)
    values = np.where(
        passed, triangle.latest_diagonal[:, None] + (line.forecast.cell_mean * passed).cumsum(axis=1), triangle.values
    )
    return values[:, ~np.isnan(values).all(axis=0)]


def rolled(tmp_path, capsys, rows, previous, *more):
    (tmp_path / "new.csv").write_text(as_csv([["" if cell != cell else cell for cell in row] for row in rows]))
    assert main(["run", str(tmp_path / "new.csv"), "--previous", str(previous), "--json", *more]) == 0
    return json.loads(capsys.readouterr().out)


@pytest.mark.parametrize(
    "tail", [{}, {"tail": 1.04}, {"tail": 1.04, "tail_years": 1}, {"tail": 1.1, "tail_years": 3}, {"tail": 0.98}]
)
def test_two_years_as_expected(tail, tmp_path, capsys):
    line = pr.Line(grid(simulated(6, 6)), method="mack", sims=1000, rate=0.03, **tail)
    ultimate, path = result("ultimate", line), tmp_path / "0.xlsx"
    pr.write_submission(line, path)
    for year in (1, 2):
        out = tmp_path / f"{year}.xlsx"
        found = rolled(tmp_path, capsys, grid(as_expected(line)), path, "--out", str(out))["roll_forward"][-1]
        assert (found["Experience"], found["Changed assumptions"]) == (0, 0)
        assert found["Ultimate"] == pytest.approx(ultimate)
        line, path = pr.read_review(out).fitted().lines[0], out
        assert result("value_walk", line).set_index("Step").loc["Experience"].item() == 0


def test_a_quarter_as_expected(tmp_path, capsys):
    line = pr.Line(
        grid(simulated(4, 14, step=4, age=2), 3), method="mack", sims=1000, tail=1.05, tail_years=2, earned=1
    )
    pr.write_submission(line, tmp_path / "0.xlsx")
    assert (
        rolled(tmp_path, capsys, grid(as_expected(line), 3), tmp_path / "0.xlsx", "--options", "earned=1")[
            "roll_forward"
        ][-1]["Experience"]
        == 0
    )


def test_the_expected_part_leaves_the_tail_and_never_the_observed_factor(tmp_path, capsys):
    line = pr.Line(grid(simulated(6, 6)), method="mack", sims=1000, tail=1.04, tail_years=2)
    pr.write_submission(line, tmp_path / "0.xlsx")
    values = as_expected(line)
    values[0, -1] *= 1.1
    found = rolled(tmp_path, capsys, grid(values), tmp_path / "0.xlsx")["roll_forward"][-1]
    assert found["Experience"] == pytest.approx(0.1 * found["Previous ultimate"])


def test_a_new_tail_starts_after_the_new_last_column(tmp_path, capsys):
    line = pr.Line(grid(simulated(6, 6)), method="mack", sims=1000, tail=1.04, large_losses=50)
    pr.write_submission(line, tmp_path / "0.xlsx")
    rows = grid(as_expected(line))
    found = rolled(tmp_path, capsys, rows, tmp_path / "0.xlsx", "--options", "tail=1.03")
    assert found["best_estimate"] == pytest.approx(pr.Line(rows, method="mack", tail=1.03).best_estimate)
    assert "The previous valuation had large_losses, which this one has not." in found["warnings"]


def test_exposure_earned_between_two_interim_valuations_has_its_own_step(tmp_path):
    def at(months):
        ages = np.tile(np.arange(1.0, 9), (8, 1))
        ages[np.fliplr(np.eye(8, dtype=bool))] -= 1 - months / 12
        # Losses occur evenly over the year, and each is paid at a constant rate.
        paid = np.where(ages < 1, ages - 1 + np.exp(-ages), 1 - np.exp(-ages) * (np.e - 1))
        return grid(np.where(np.add.outer(range(8), range(8)) < 8, 1000 * paid, np.nan))

    first = pr.Line(at(3), method="mack", interim=3, earned=0.25, sims=1000)
    pr.write_submission(first, tmp_path / "q1.xlsx")
    second = pr.Line(at(6), method="mack", interim=6, earned=0.5, sims=1000, previous=tmp_path / "q1.xlsx")
    walk = result("roll_forward", second).set_index("Origin")
    assert walk.loc["Total", "Newly earned"] == pytest.approx(walk.loc["2022", "Previous ultimate"])
    assert abs(walk.loc["Total", "Experience"]) < 0.3 * walk.loc["Total", "Newly earned"]
    assert_allclose(walk.iloc[:, :-1].sum(axis=1), walk["Ultimate"])
    values = result("value_walk", second)["Present value"]
    assert values[:-1].sum() == pytest.approx(values.iloc[-1])
    whole_periods = pr.Line(at(3), method="mack", interim=3, earned=1)
    assert result("bridge", first)["Amount"][0] == pytest.approx(whole_periods.best_estimate, rel=0.02)
