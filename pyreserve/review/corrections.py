"""The figures that later releases have corrected, so that an older submission can still be verified.

A record says which revision of the calculations it was made with. A correction touches it if it came in a later one,
and applies to its inputs. docs/upgrading.md lists the same corrections for the actuary.
"""

from collections.abc import Callable
from typing import NamedTuple

from pyreserve.judgement import kinds
from pyreserve.judgement.projection import Projections
from pyreserve.judgement.scaled import has_closed_form
from pyreserve.models.selected_ladder import TAIL
from pyreserve.review.line import Line
from pyreserve.review.record.figures import RECORDED
from pyreserve.review.review import Review
from pyreserve.risk.regulation import REGIMES
from pyreserve.triangle.case_reserves import case_reserves

_COSTS_OF_CAPITAL = tuple(f"margin_{name}" for name, regime in REGIMES.items() if regime.cost)
_OTHER_MARGINS = tuple(f"margin_{name}" for name, regime in REGIMES.items() if not regime.cost)
_ONE_YEAR = ("scr_one_year", "scr_process", "scr_parameter")
_CARRIED = ("scr", *_COSTS_OF_CAPITAL, "capital_walk")
_ON_ANNUAL_DATA = "the undertaking-specific sigma is computed on annual data"
_WITH_THE_TAIL = "Merz and Wüthrich's errors hold a tail's and a loss ratio's risk"
_BY_THE_METHOD = "the method itself re-reserves, with discounting and with any tail's risk, on more simulated years"
_CENTRED = "the simulations are centred on the best estimate, for a selection and for a cover's recoveries"
_KEEPS_ITS_SPREAD = "further inflation and a delay keep the calibrated spread"
_ON_THE_SUMMARY = ("reserves", "movement")
_OF_THE_CENTRE = ("mean", "q_995", "scr_ultimate", "by_line", "actual_against_expected")
_WALKS = ("roll_forward", "value_walk", "capital_walk", "actual_against_expected")


class Correction(NamedTuple):
    """`names` are the results that it may move, where it `applies` to any of a review's lines.

    One `of_scenarios` applies only to a review that has some.
    """

    revision: int
    reason: str
    names: tuple[str, ...]
    applies: Callable[[Line], bool] = lambda _: True
    of_scenarios: bool = False


def _net_fit_changed(line: Line) -> bool:
    given, gross = line.projections.given, line.projections.gross
    has_typed_factors = gross.selections is not None and gross.selections.has("factor")
    uses_incurred = given.incurred is not None and line.forecast.method == "calibrated"
    return given.net is not None and (has_typed_factors or uses_incurred)


def _had_not_converged(line: Line) -> bool:
    return line.projections.retained.as_fitted.was_lengthened


def _has_tail_or_prior(line: Line) -> bool:
    triangle = line.forecast.triangle
    return line.valuation.has_selected_errors or triangle.edge < triangle.shape[1]


def _carried_a_tail_or_earning(line: Line) -> bool:
    previous = line.request.previous
    return previous is not None and bool(previous.recipe.judgement.first_in(TAIL, kinds.EARNED))


def _now_or_before(applies: Callable[[Projections], bool]) -> Callable[[Line], bool]:
    """A roll-forward refits the previous valuation too."""

    def to_either(line: Line) -> bool:
        previous = line.request.previous
        return applies(line.projections) or (previous is not None and applies(previous.projections))

    return to_either


def _weighs_calibration_1(projections: Projections) -> bool:
    return projections.recipe.weighs_the_default and projections.recipe.calibration == 1


def _has_reached_a_cover(projections: Projections) -> bool:
    return any(projections.retained.recovered(grid).any() for grid in ("values", "incurred"))


def _has_a_cover(projections: Projections) -> bool:
    return projections.retained.before_cover is not None


def _has_rounding_for_a_case_reserve(projections: Projections) -> bool:
    return any(
        each.incurred is not None
        and ((case_reserves(each.values, each.incurred) == 0) & (each.values != each.incurred)).any()
        for each in (projections.gross.given, projections.retained.given)
    )


def _selects_a_bootstrap(projections: Projections) -> bool:
    return projections.retained.judged("mean") == "selected" and not has_closed_form(projections.retained.as_fitted)


def _stresses_a_spread(projections: Projections) -> bool:
    return bool(projections.recipe.spread and projections.recipe.judgement.first_in(kinds.STRESS))


_EVERY_ESTIMATE = (*(name for name in RECORDED if name != "to_date"), "square", "cdr", "by_line", *_WALKS)
CORRECTIONS = (
    Correction(2, "the net fit has its own incurred triangle and its own factors", _EVERY_ESTIMATE, _net_fit_changed),
    Correction(2, "chains that had not converged are run for longer", _EVERY_ESTIMATE, _had_not_converged),
    Correction(
        2,
        "expenses, events not in the data and large losses are in the provision, and so in its capital",
        (*_ONE_YEAR, *_CARRIED, *_OTHER_MARGINS, "scr_ultimate", "scr_standard", "scr_usp"),
        lambda line: any(line.valuation.loading),
    ),
    Correction(
        2,
        _ON_ANNUAL_DATA,
        ("scr_usp",),
        lambda line: line.projections.given.development_months != 12,
    ),
    Correction(
        2,
        _ON_ANNUAL_DATA,
        _CARRIED,
        lambda line: line.projections.given.development_months != 12 and line.request.terms.scr == "usp",
    ),
    Correction(
        2,
        _WITH_THE_TAIL,
        ("cdr", "cdr_run_off"),
        _has_tail_or_prior,
    ),
    Correction(
        2,
        _WITH_THE_TAIL,
        _COSTS_OF_CAPITAL,
        lambda line: line.request.terms.run_off == "merz_wuthrich" and _has_tail_or_prior(line),
    ),
    Correction(
        2,
        "a tail is not counted twice, and newly earned exposure is not experience",
        _WALKS,
        _carried_a_tail_or_earning,
    ),
    Correction(
        2,
        "model risk is shown apart from parameter risk",
        ("parameter_sd",),
        lambda line: line.forecast.model_variance_share > 0,
    ),
    Correction(2, _BY_THE_METHOD, (*_ONE_YEAR, "cdr")),
    Correction(2, _BY_THE_METHOD, _CARRIED, lambda line: line.request.terms.scr == "one_year"),
    Correction(
        2,
        "an interim bridge opens on whole periods",
        ("steps", "bridge"),
        lambda line: bool(line.projections.gross.interim),
    ),
    Correction(2, "capital is allocated near the quantile, and to no line above its own", ("by_line",)),
    Correction(
        3, "with_calibrated takes the line's own calibration", _EVERY_ESTIMATE, _now_or_before(_weighs_calibration_1)
    ),
    Correction(
        3,
        "net payments, case reserves and ultimates are after what a cover has borne of them",
        (*_EVERY_ESTIMATE, "to_date", *_ON_THE_SUMMARY),
        _now_or_before(_has_reached_a_cover),
    ),
    Correction(3, _CENTRED, _EVERY_ESTIMATE, _now_or_before(_has_a_cover)),
    Correction(
        3,
        "a difference of rounding between incurred and paid is no case reserve",
        _EVERY_ESTIMATE,
        _now_or_before(_has_rounding_for_a_case_reserve),
    ),
    Correction(3, _CENTRED, _OF_THE_CENTRE, _now_or_before(_selects_a_bootstrap)),
    Correction(3, _CENTRED, ("methods",), lambda line: line.projections.retained.judged("mean") == "selected"),
    Correction(3, _KEEPS_ITS_SPREAD, _EVERY_ESTIMATE, _now_or_before(_stresses_a_spread)),
    Correction(
        3, _KEEPS_ITS_SPREAD, ("sd", "scenarios"), lambda line: bool(line.request.recipe.spread), of_scenarios=True
    ),
)


def reasons(review: Review, revision: int) -> dict[str, str]:
    """For each result that may differ from one of that revision, why."""
    causes: dict[str, dict[str, None]] = {}
    for each in CORRECTIONS:
        if each.of_scenarios and not review.request.scenarios:
            continue
        if each.revision > revision and any(map(each.applies, review.lines)):
            for name in each.names:
                causes.setdefault(name, {})[each.reason] = None
    found = {name: "; ".join(each) for name, each in causes.items()}
    if of_regime := found.get(f"margin_{review.request.terms.regime}"):
        found["margin"] = of_regime
    return found
