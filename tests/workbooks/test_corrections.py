"""An older submission passes `verify` under a verdict of its own, which names what has been corrected and no more."""

from samples import STORED, labelled

import pyreserve as pr
from pyreserve.review import corrections
from pyreserve.review.record.signed import Signed
from pyreserve.risk.terms import Terms
from pyreserve.workbooks.audit.verify import Verdict, verify

ROLLED = STORED / "0.1.0/pack_rolled_forward.xlsx"


def test_each_corrected_figure_is_named_with_both_values_and_the_reason():
    found, stored = pr.verify(ROLLED), Signed.in_submission(ROLLED.read_bytes()).figures
    assert (found.ok, found.verdict) == (True, Verdict.CORRECTED)
    assert "stored values were not reproduced" in str(found)
    (line,) = (each.text for each in found.corrected if each.text.startswith("One-year SCR"))
    assert f"stored as {int(stored['scr']):,}." in line
    assert f"is now {int(pr.read_review(ROLLED).scr()):,}." in line
    assert "the method itself re-reserves" in line
    assert any(each.text.startswith("Total, Experience") for each in found.corrected)
    assert not any(each.text.startswith(("Best estimate", "99.5% quantile", "Mean")) for each in found.corrected)


def test_any_other_figure_must_agree_as_before(monkeypatch):
    """As if a release had changed the present value without saying so."""
    discount = Terms.discount
    monkeypatch.setattr(Terms, "discount", lambda terms, years: 0.99 * discount(terms, years))
    assert verify(ROLLED.read_bytes()).verdict is Verdict.NOT_REPRODUCED


def test_a_figure_is_excused_only_where_its_correction_applies():
    def names(revision=1, **options):
        return set(corrections.reasons(pr.Review([pr.Line(labelled(), method="mack", **options)]), revision))

    assert {"scr", "margin_eu"} <= names()
    assert not {"best_estimate", "scr_standard", "margin_apra", "cdr_run_off", "parameter_sd"} & names()
    assert not {"scr", "margin_eu"} & names(scr="standard", segment=1)
    assert {"scr_standard", "margin_apra"} <= names(enid=0.02)
    assert "cdr_run_off" in names(tail=1.02)
    assert "best_estimate" in names(factor="12: 2.5", net=labelled())
    assert not names(revision=2, enid=0.02, tail=1.02)
