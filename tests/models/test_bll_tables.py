"""The last layer on tables of policies or claims."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from listings import policies, study
from numpy.testing import assert_allclose, assert_array_equal

import pyreserve as pr
from pyreserve.models.bll import conformal, regression, tables
from pyreserve.models.bll.records import TableOptions
from pyreserve.models.bll.study import Study
from pyreserve.reading.listing.table import read_table
from pyreserve.support import work


def failed(fit):
    return {each.name.partition(":")[0] for each in tables.all_checks(fit, fit.loading(0.995), 0.9) if each.fails}


@pytest.mark.parametrize("power", [1, 1.5, 2])
def test_the_log_linear_model_is_a_tweedie_glm(power):
    data = policies(3000, frequency=20)
    columns = np.column_stack([np.ones(3000), data["age"], data["area"] == "a"]).astype(np.float32)
    rates, years = (data["cost"] / data["years"] / 2000).to_numpy(), data["years"].to_numpy()
    glm = sm.GLM(rates, columns, sm.families.Tweedie(var_power=power), var_weights=years).fit()
    assert_allclose(regression._log_linear(columns, rates, years, TableOptions(power=power))[0], glm.params, atol=5e-4)


def test_epistemic_variance_shrinks_with_data_and_grows_away_from_it():
    asked = pd.DataFrame({"age": [0, 2, 3, 5], "area": "b", "years": 1})
    few, many = (study(policies(count), asked).portfolio for count in (400, 10_000))
    assert (many.epistemic < few.epistemic / 4).all()
    for rows in (few, many):
        assert (np.diff(rows.epistemic / rows.means**2) > 0).all()
    assert_allclose(many.aleatoric[0], 2 * 100 * 500, rtol=0.1)
    assert_allclose(few.aleatoric[0], many.aleatoric[0], rtol=0.25)


def test_the_totals_epistemic_error_is_as_stated():
    errors = []
    for seed in range(150):
        data = policies(300, seed)
        rows = study(data, epochs=0).portfolio
        errors.append((rows.means.sum() - data["mean"].sum()) / rows.total_epistemic**0.5)
    assert np.mean(errors) == pytest.approx(0, abs=3 / 150**0.5)
    assert np.std(errors) == pytest.approx(1, abs=3 / 300**0.5)


def test_training_finds_a_curve():
    data = policies(2000, curve=0.3)
    before, after = (np.abs(study(data, epochs=n).known.means / data["mean"] - 1).mean() for n in (0, 100))
    assert after < 0.6 * before


def test_the_plug_in_quantile_is_the_compound_poissons():
    asked = policies(150, 1, 0.2)
    fit = study(policies(20_000, 0, 0.2), asked, epochs=0)
    random = np.random.default_rng(0)
    found = fit.loading(0.995)
    totals = random.gamma(random.poisson(found.best_estimate / 100, 200_000), 100)
    assert found.best_estimate == pytest.approx(asked["mean"].sum(), rel=0.05)
    assert found.process_sd == pytest.approx(totals.std(), rel=0.06)
    score = (np.quantile(totals, 0.995) - totals.mean()) / totals.std()  # 2.96, where a normal has 2.58
    assert (found.plug_in - found.best_estimate) / found.process_sd == pytest.approx(score, abs=0.06)
    assert found.plug_in < found.predictive < found.loaded


def test_the_conformal_rank():
    scores = np.arange(19.0, 0, -1)
    assert [conformal.multiplier(scores, p) for p in (0.5, 0.9, 0.91, 0.95)] == [10, 18, 19, 19]
    with pytest.raises(pr.InputError, match="needs 24 held-out rows"):
        conformal.multiplier(scores, 0.96)


def test_intervals_cover_new_rows_and_a_wrong_power_shows_by_decile():
    data, new = policies(10_000, curve=0.5), policies(10_000, 1, curve=0.5)
    right, wrong = (study(data, new, power=power, epochs=50) for power in (1, 2))
    for fit in (right, wrong):
        lower, upper = fit.intervals(fit.portfolio, 0.9)
        assert new["cost"].between(lower, upper).mean() == pytest.approx(0.9, abs=0.015)
    assert not failed(right)
    assert "Coverage by mean" in failed(wrong)


def test_held_out_responses_do_not_touch_the_intervals_centres():
    data = policies(500)
    fit = study(data)
    data.loc[np.append(fit.split.calibration, fit.split.test), "cost"] *= 3
    again = study(data)
    assert_array_equal(again.known.centres, fit.known.centres)
    assert again.known.means.sum() > 1.5 * fit.known.means.sum()


def test_real_claim_costs_are_covered(shared):
    data = pd.read_csv(shared / "data/motor_policies.csv.gz").query("claimcst0 > 0")
    new = data.sample(frac=1 / 3, random_state=0)
    model = TableOptions(response="claimcst0", features="veh_value,veh_body,gender,area", categorical="veh_age,agecat")
    fit = Study(read_table(data.drop(new.index)), model, read_table(new))
    covered = new["claimcst0"].between(*fit.intervals(fit.portfolio, 0.9)).to_numpy()
    assert 0.88 <= covered.mean() <= 0.92
    shares = np.array([covered[rows].mean() for rows in np.array_split(np.argsort(fit.portfolio.centres), 10)])
    assert (np.abs(shares - 0.9) < 3 * conformal.coverage_error(0.9, len(new) // 10, len(new) * 4 // 5)).all()


def test_an_unseen_category_is_average_uncertain_and_flagged():
    asked = pd.DataFrame({"age": 0.0, "area": ["a", "b", *["new"] * 50], "years": 1})
    fit = study(policies(2000), asked)
    rows = fit.portfolio
    assert rows.means[0] > rows.means[2] > rows.means[1]
    assert rows.total_epistemic**0.5 == pytest.approx(0.5 * rows.means[2:].sum(), rel=0.02)
    segments = tables.segments(fit, 0.9).query("Feature == 'area'")
    assert segments["Flag"].tolist() == ["", "", "Disagree"]
    assert "unseen" in fit.warnings[0].text
    assert {"Widths", "Total"} <= failed(fit)


def test_checks_find_thin_data_a_constant_feature_and_a_false_exposure():
    assert "Prior" in failed(study(policies(150, frequency=0.3), prior=0.2))
    assert "Collapse" in failed(study(policies(500).assign(age=1, area="a")))
    assert "Exposure" in failed(study(policies(500).assign(years=np.linspace(0.1, 1, 500))))


def test_order_units_and_the_store_change_nothing():
    class Store(dict):
        load, save = dict.get, dict.__setitem__

    data = policies(500)
    with work.conditions(store=Store()):
        fit = study(data)
        with work.conditions(in_a_hurry=True):
            assert_array_equal(study(data, sims=500).known.means, fit.known.means)
            for changed in ({"data": data.assign(cost=data["cost"] ** 1.01)}, {"data": data, "seed": 1}):
                with pytest.raises(work.TooSlowError):
                    study(**changed)
    other = study(data.assign(cost=1000 * data["cost"], years=365 * data["years"], age=12 * data["age"])[::-1])
    assert_allclose(other.known.means[::-1], 1000 * fit.known.means, rtol=1e-6)
    assert other.loading(0.995).amount == pytest.approx(1000 * fit.loading(0.995).amount, rel=1e-6)


def test_a_claim_on_a_tiny_exposure_does_not_rule_the_fit():
    data = policies(500)
    usual = study(data, epochs=0).loading(0.995).amount
    for row in range(4):
        changed = data.assign(years=data["years"].mask(data.index == row, 1e-9))
        assert study(changed, epochs=0).loading(0.995).amount == pytest.approx(usual, rel=0.1)


def edited(column, value):
    data = policies(200).astype(object)
    data.loc[5, column] = value
    return data


@pytest.mark.parametrize(
    ("data", "options", "cause"),
    [
        (edited("cost", -1), {}, "D7: cost holds .-1., but a response must not be negative"),
        (edited("years", 0), {}, "C7: years holds .0., but an exposure"),
        (edited("age", "old"), {}, "A7: age holds .old., which is not a number"),
        (policies(200), {"portfolio": edited("age", None)}, "In the portfolio: A7: age is blank"),
        (policies(200), {"portfolio": edited("age", 1e6)}, "In the portfolio: Row 7 lies too far"),
        (policies(200), {"features": "age, Cost"}, "cost is the response"),
        (policies(200), {"features": ""}, "The table has age, area"),
        (policies(99), {}, "needs 100 rows"),
        (policies(200).assign(cost=0), {}, "There are 200 and 0"),
        (policies(200).assign(cost=lambda data: 7 * data["years"]), {}, "the same response"),
    ],
)
def test_bad_input(data, options, cause):
    with pytest.raises(pr.InputError, match=cause):
        study(data, **options)
