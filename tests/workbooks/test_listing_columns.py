"""What a review of a listing has that one of triangles lacks: the neural chain ladder, and large claims apart."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from reviews import Edited, run, ultimates

import pyreserve as pr
from pyreserve.models.nn_chain_ladder.model import fit
from pyreserve.reading.lines.pieces import sheets_in
from pyreserve.reading.listing.settings import NeuralSettings
from pyreserve.reading.xlsx_file import Workbook
from pyreserve.review.record.signed import Signed
from pyreserve.validation.simulated_claims import simulated_claims
from pyreserve.workbooks.audit.verify import verify
from pyreserve.workbooks.review.from_data import from_data, refreshed
from pyreserve.workbooks.review.reading import ReviewBook
from pyreserve.workbooks.submission.assembly import submission

QUICK = {"scenarios": "none", "sims": 500}
NEURAL = {"with_neural_chain_ladder": "all"}


@pytest.fixture(scope="module")
def listing(tmp_path_factory):
    claims = simulated_claims(8000, years=4, effects=1.5).rename(columns={"Line": "Kind"})
    claims["Line"] = np.where(claims["Claim"] % 3, "North", "South")
    claims = claims[(claims["Line"] == "North") | (claims["Accident date"] >= "2011")]
    path = tmp_path_factory.mktemp("listing") / "claims.csv"
    claims[["Claim", "Accident date", "Payment date", "Paid", "Line", "Kind"]].to_csv(path, index=False)
    return path


def review(listing, last=None, year=2013, **options):
    return from_data(sheets_in(listing, None), "claims.csv", last, {"valuation_date": f"{year}-12-31", **options})[0]


@pytest.fixture(scope="module")
def with_features(listing):
    return review(listing, features="Kind")


def test_the_column_is_each_lines_own_fit_with_the_tail_and_has_a_distribution(listing, with_features):
    valued = run(with_features, **QUICK, **NEURAL, tail=1.1)
    for line in valued.lines:
        alone = fit(
            listing,
            NeuralSettings.of({"features": "Kind", "only": f"Line: {line.name}", "valuation_date": "2013-12-31"}),
        )
        assert any(link.steps for link in alone.links)
        own = (alone.latest + alone.developing + alone.emerging).sum(axis=1)
        assert_allclose(ultimates(line.projections.gross), 1.1 * own, rtol=1e-6)
        assert line.quantile(0.995) > 1.1 * line.best_estimate
    assert verify(submission(valued, "review.xlsx")).ok


def test_it_is_shown_with_no_weight_and_the_claims_stay_out_of_the_review(listing, with_features):
    assert Edited(with_features).cell("1_grid_methods").value == "neural_chain_ladder"
    assert run(with_features, **QUICK).best_estimate == run(review(listing), **QUICK).best_estimate
    assert "Liability" not in str(ReviewBook(Workbook(with_features)).manifest)


def test_without_features_it_says_what_it_needs(listing):
    with pytest.raises(pr.InputError, match=r"needs the claims themselves.*features="):
        run(review(listing), **NEURAL)
    with pytest.raises(pr.InputError, match="Colour"):
        review(listing, features="Colour")


def test_on_a_feature_that_never_varies_each_part_and_side_has_its_chain_ladder(listing):
    data = review(listing, features="Line", threshold=6000, retention=8000, only="Line: North")
    by_networks, plain = (
        run(data, **QUICK, **{name: "all", f"large.net_{name}".replace("large", "North, large"): "all"})
        for name in ("with_neural_chain_ladder", "chain_ladder")
    )
    assert plain.lines[1].projections.net
    for one, other in zip(by_networks.lines, plain.lines, strict=True):
        for side in ("gross", "retained"):
            assert_allclose(*(ultimates(getattr(each.projections, side)) for each in (one, other)), rtol=1e-9)


def test_it_goes_on_to_the_next_period_and_through_a_refresh(listing):
    north = {"only": "Line: North"}
    last = run(review(listing, year=2012, features="Kind", **north), **QUICK, **NEURAL)
    data = review(listing, Signed.in_submission(submission(last, "a.xlsx")))
    (line,) = run(data).lines
    fresh = run(
        review(listing, features="Kind", **north), **QUICK, **NEURAL, tail=line.projections.gross.ladder.tail.factor
    )
    assert line.best_estimate == pytest.approx(fresh.best_estimate, rel=1e-3)
    assert line.roll_forward.ultimates()["Experience"].iloc[-1] != 0
    again = refreshed(ReviewBook(Workbook(data)), sheets_in(listing, None), "claims.csv", {}).data
    assert run(again).best_estimate == pytest.approx(line.best_estimate)


@pytest.mark.parametrize("threshold", [5000, 25_000])
def test_a_threshold_hardly_moves_the_proposed_reserve(listing, threshold):
    whole, split = (run(review(listing, **each), **QUICK) for each in ({}, {"threshold": threshold}))
    assert len(split.lines) == 2 * len(whole.lines)
    assert split.best_estimate == pytest.approx(whole.best_estimate, rel=0.05)


def test_a_loss_run_that_starts_late_is_not_fitted(tmp_path):
    rows = [
        f"{origin}{claim},{origin}-03-0{claim},{year}-12-31,{100 * (year - origin + 1) * claim},K{claim}"
        for origin in range(2016, 2022)
        for claim in (1, 2)
        for year in range(max(origin, 2019), 2022)
    ]
    path = tmp_path / "run.csv"
    path.write_text("\n".join(["Claim,Accident date,Valuation date,Paid to date,Kind", *rows]))
    with pytest.raises(pr.InputError, match="needs every diagonal"):
        fit(path, NeuralSettings.of({"features": "Kind"}))
    assert "It has no neural chain ladder" in str(from_data(sheets_in(path, None), "", None, {"features": "Kind"})[1])
