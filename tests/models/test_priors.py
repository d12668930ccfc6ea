import hashlib
import json

import numpy as np
import pytest
from samples import PAID, labelled, triangle

import pyreserve as pr
from pyreserve import cli
from pyreserve.excel import functions as f
from pyreserve.models.sampled import priors
from pyreserve.reading.grid import Range
from pyreserve.support.options import restored


def test_every_spelling_has_one_value_that_survives_json():
    plain = priors.parse("priors", [["tail_decay", -0.5, 0.25], ["base", "paper"]])
    typed = [
        [None, "My priors"],
        [None, "Prior", "Mean", "SD"],
        [],
        [None, "Base", "PAPER"],
        [None, "Tail decay", "−0,5", "25%"],
    ]
    assert priors.parse("priors", typed) == plain == priors.parse("priors", restored(json.loads(json.dumps(plain))))
    assert priors.resolved(plain) == priors.PUBLISHED | {"tail_decay": (-0.5, 0.25)}
    assert priors.parse("priors", [[" CAS1_wkcomp "]]) == "cas1_wkcomp"


@pytest.mark.parametrize("name", priors.SETS)
def test_a_whole_set_can_be_given_as_a_range(name):
    whole = priors.resolved(name)
    assert priors.resolved(priors.parse("priors", [(key, *prior) for key, prior in whole.items()])) == whole


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("cas9", "must be one of paper"),
        ([[None]], "blank"),
        ([["tial_size", 0, 1]], 'C2: "tial_size" is not a prior'),
        ([["factor", 0, 1], ["Factor", 0, 2]], "C3: .* twice"),
        ([["factor", 0]], "three columns"),
        ([["factor", None, 1], ["noise", 0, 1]], "D2: .* must be a number"),
        ([["factor", "#N/A", 1]], "D2: .*#N/A"),
        ([["factor", 0, 0]], "E2: .* standard deviation of factor must lie"),
        ([["factor", 0, 1, 5]], "F2: .* three columns"),
        ([["Prior", "SD", "Mean"], ["factor", 1, 2]], "D2: .* in that order"),
        ([["Prior", "Mean", "Variance"], ["factor", 1, 2]], "in that order"),
        ([["format", 2]], "later version"),
        ([["variance_power", 1, 0.5]], "constant"),
        ([["csr_variance", 0.1, 0.1]], "must lie"),
        ([["factor_9", 0, 1]], "has no use"),
    ],
)
def test_refusals(rows, message):
    with pytest.raises(pr.InputError, match=message):
        f.RESERVE_MEAN(labelled(), "bayes", None, "priors", Range(rows, 1, 2))


def test_the_shipped_sets_never_change():
    """Signed workbooks name them. New figures need a new name."""
    sets = repr([sorted(priors.resolved(name).items()) for name in priors.SETS])
    assert hashlib.sha256(sets.encode()).hexdigest()[:16] == "2bc9da3169b87499"


@pytest.mark.parametrize(("name", "verdict"), [("cas1_ppauto", "poorly calibrated"), ("cas1_medmal", "little testing")])
def test_a_sets_record_is_among_the_warnings(name, verdict):
    assert any(name in text and verdict in text for text in pr.fit(triangle(PAID), "bayes", priors=name).warnings)


def test_a_tight_prior_decides():
    forecast = pr.fit(triangle(PAID), "bayes", priors=[("factor_6", np.log(1.5), 0.0001)])
    assert forecast.origin_best_estimates[1] == pytest.approx(0.5 * 4633, rel=0.1)


def test_priors_are_learnt_saved_and_used_by_value(tmp_path, capsys):
    random, lags, files = np.random.default_rng(0), np.arange(2, 9), []
    for k in range(5):
        links = random.normal(2 * 0.6**lags, np.exp((-4 - 0.7 * lags) / 2), (8, 7))
        square = 1000 * np.exp(np.cumsum(np.hstack([random.normal(0, 0.1, (8, 1)), links]), axis=1))
        rows = [[2010 + i, *row[: 8 - i], *[""] * i, 10_000] for i, row in enumerate(square.round().tolist())]
        files.append(tmp_path / f"{k}.csv")
        files[-1].write_text("\n".join(",".join(map(str, row)) for row in [["Year", *range(1, 9), "Premium"], *rows]))
    saved, book = tmp_path / "set.csv", tmp_path / "book.xlsx"
    assert cli.main(["priors", *map(str, files), "--out", str(saved)]) == 0
    learnt = priors.resolved(priors.parse("priors", saved))
    assert learnt["tail_decay"].mean == pytest.approx(np.log(0.6 / 0.4), abs=0.2)
    assert learnt["body_level"].mean + 3 * learnt["body_slope"].mean == pytest.approx(-6.1, abs=0.6)
    assert learnt["loss_ratio"].mean == pytest.approx(0.1 * np.exp((2 * 0.6**lags).sum()), rel=0.15)

    for arguments, message in (
        ([*files[:4], "--out", tmp_path / "x.csv"], "5 triangles or more"),
        ([*files, files[0], "--out", tmp_path / "x.csv"], "same triangle"),
        ([*files, saved, "--out", tmp_path / "x.csv"], 'set.csv": it holds priors'),
    ):
        capsys.readouterr()
        assert cli.main(["priors", *map(str, arguments)]) == 2
        assert message in capsys.readouterr().err

    assert cli.main(["run", str(files[0]), "--method", "bayes", "--priors", str(saved), "--out", str(book)]) == 0
    saved.unlink()
    assert cli.main(["verify", str(book)]) == 0
