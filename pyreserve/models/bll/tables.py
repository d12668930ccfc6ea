"""The last layer's results as frames, for a triangle's forecast and for a study of a table."""

from collections.abc import Iterator, Sequence
from statistics import NormalDist
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from pyreserve.forecast.distributions import check_resolves
from pyreserve.models.bll import checks, conformal
from pyreserve.models.bll.forecast import BllForecast
from pyreserve.models.bll.loading import DEVIATIONS, UncertaintyLoading
from pyreserve.reading.listing.table import Categories
from pyreserve.support.arrays import Floats, Ints, Mask, ratio
from pyreserve.support.frames import with_kinds
from pyreserve.support.text import percent

if TYPE_CHECKING:  # it loads torch
    from pyreserve.models.bll.study import Study

_BANDS = 5


def _split(label: str, names: list[str] | list[int | str], means: Floats, *variances: Floats) -> pd.DataFrame:
    epistemic, aleatoric = variances
    frame = pd.DataFrame(
        {
            label: [*names, "Total"],
            "Mean": np.append(means, means.sum()),
            "Epistemic SD": np.sqrt(epistemic),
            "Aleatoric SD": np.sqrt(aleatoric),
            "Both": np.sqrt(epistemic + aleatoric),
            "Epistemic share": ratio(epistemic, epistemic + aleatoric, np.nan),
        }
    )
    return with_kinds(frame, share=["Epistemic share"])


def split(fit: "BllForecast | Study") -> pd.DataFrame:
    """By origin or by row, then the total. The share is of the variance."""
    if isinstance(fit, BllForecast):
        return _split("Origin", list(fit.triangle.origins), fit.origin_best_estimates, *fit.variances)
    rows = fit.portfolio
    variances = np.append(rows.epistemic, rows.total_epistemic), np.append(rows.aleatoric, rows.aleatoric.sum())
    return _split("Row", rows.rows.numbers.tolist(), rows.means, *variances)


def intervals(fit: "BllForecast | Study", p: float) -> pd.DataFrame:
    """A triangle's cells are not exchangeable, so its intervals are the posterior's own, and are headed so."""
    if not isinstance(fit, BllForecast):
        rows, (lower, upper) = fit.portfolio, fit.intervals(fit.portfolio, p)
        ends = {"Conformal lower": lower, "Conformal upper": upper}
        return pd.DataFrame({"Row": rows.rows.numbers, "Mean": rows.means} | ends)
    check_resolves(fit.distribution, (1 + p) / 2)
    frame, parts = split(fit)[["Origin", "Mean"]].copy(), [*fit.origin_distributions(), fit.distribution]
    for heading, level in (("Predictive lower", (1 - p) / 2), ("Predictive upper", (1 + p) / 2)):
        frame[heading] = [part.quantile(level) for part in parts]
    return frame


def rows(study: "Study", p: float) -> pd.DataFrame:
    frame = pd.concat([split(study), intervals(study, p).iloc[:, 2:]], axis=1)
    return with_kinds(frame, share=["Epistemic share"], plain=["Row"])


def loading(found: UncertaintyLoading) -> pd.DataFrame:
    level = percent(found.level)
    figures = {
        "Best estimate": found.best_estimate,
        f"Plug-in {level} quantile": found.plug_in,
        "Mean of the draws' quantiles": found.quantiles.mean,
        "Their standard deviation": found.quantiles.sd,
        f"Mean plus {DEVIATIONS} deviations": found.loaded,
        "Loading: its excess over the plug-in": found.amount,
        "Monte Carlo error of the loading": found.error,
        "95% of the draws' quantiles lie below": found.quantiles.quantile(0.95),
        f"Full predictive {level} quantile": found.predictive,
    }
    return pd.DataFrame({f"Over {found.horizon}": list(figures), "Amount": list(figures.values())})


def _tested(study: "Study", p: float) -> tuple[Mask, Floats]:
    """Whether each test row's interval covers it, and that interval's width."""
    test = study.split.test
    lower, upper = (each[test] for each in study.intervals(study.known, p, is_test=True))
    return (lower <= study.response[test]) & (study.response[test] <= upper), upper - lower


def deciles(study: "Study", p: float, by_epistemic: bool = False) -> pd.DataFrame:
    """The test rows in tenths, by predicted mean or by epistemic variance over its square; then all of them."""
    test, known = study.split.test, study.known
    centres, actual, relative = known.centres[test], study.response[test], (known.epistemic**0.5 / known.means)[test]
    covered, widths = _tested(study, p)
    normal = np.abs(actual - centres) <= _score(p) * np.sqrt(known.epistemic + known.aleatoric)[test]
    order = np.argsort(relative if by_epistemic else centres, kind="stable")
    groups = [*np.array_split(order, 10), order]
    frame = pd.DataFrame({"Decile": [*map(str, range(1, 11)), "All"], "Test rows": list(map(len, groups))})
    columns = {"Predicted": centres, "Actual": actual, "Epistemic CV": relative, "Conformal width": widths}
    for heading, values in (columns | {"Normal covers": normal, "Conformal covers": covered}).items():
        frame[heading] = [values[group].mean() for group in groups]
    frame["Sampling error"] = conformal.coverage_error(p, frame["Test rows"].to_numpy(), len(study.split.calibration))
    shares = ["Epistemic CV", "Normal covers", "Conformal covers", "Sampling error"]
    return with_kinds(frame, share=shares, count=["Test rows"])


def _score(p: float) -> float:
    return NormalDist().inv_cdf((1 + p) / 2)


def _segments(known: Floats | Categories, asked: Floats | Categories) -> Iterator[tuple[str, Mask, Mask]]:
    """Each category, or each band of a number: its name, its rows in the data, and those in the portfolio."""
    if isinstance(known, Categories) or isinstance(asked, Categories):
        places = {level: code for code, level in enumerate(known[1])}
        for code, level in enumerate(asked[1]):
            yield level, known[0] == places.get(level, -1), asked[0] == code
        return
    values = np.unique(known)
    tops = values if len(values) <= 10 else np.quantile(known, np.arange(1, _BANDS + 1) / _BANDS, method="lower")
    tops = np.unique(tops)
    bands: list[Ints] = [np.searchsorted(tops, each) + (each >= values[0]) for each in (known, asked)]
    for band, name in enumerate(["Below the data", *(f"Up to {top:.10g}" for top in tops), "Above the data"]):
        if (bands[1] == band).any():
            yield name, bands[0] == band, bands[1] == band


def segments(study: "Study", p: float) -> pd.DataFrame:
    """The portfolio by each feature. `Ratio` is the median of a row's epistemic width over its conformal one, as a
    multiple of the same in the data. Conformal widths follow the mean alone, however little the model knows."""
    known, asked, (covered, _) = study.known, study.portfolio, _tested(study, p)
    (usual_epistemic, usual_conformal), (epistemic, widths) = (
        (2 * _score(p) * np.sqrt(each.epistemic), np.diff(study.intervals(each, p), axis=0)[0])
        for each in (known, asked)
    )
    ratios, found = epistemic / widths / np.median(usual_epistemic / usual_conformal), []
    for feature, values in known.rows.features.items():
        for name, seen, chosen in _segments(values, asked.rows.features[feature]):
            hits, multiple = covered[seen[study.split.test]], np.median(ratios[chosen])
            row = [feature, name, chosen.sum(), *(each[chosen].mean() for each in (asked.means, epistemic, widths))]
            flag = "Disagree" if multiple > checks.MOST_WIDTH_RATIO else ""
            found.append([*row, multiple, len(hits), hits.mean() if len(hits) else np.nan, flag])
    headings = ["Feature", "Segment", "Rows", "Mean", "Epistemic width", "Conformal width", "Ratio", "Test rows"]
    frame = pd.DataFrame(found, columns=[*headings, "Conformal covers", "Flag"])
    return with_kinds(
        frame, share=["Conformal covers"], count=["Rows", "Test rows"], decimal=["Ratio"], verdict=["Flag"]
    )


def all_checks(fit: "BllForecast | Study", found: UncertaintyLoading, p: float) -> list[checks.FitCheck]:
    listed = [*fit.checks, *checks.normality(found)]
    if not isinstance(fit, BllForecast):
        for by, frame in (("mean", deciles(fit, p)), ("epistemic CV", deciles(fit, p, by_epistemic=True))):
            shares, errors = frame[["Conformal covers", "Sampling error"]].to_numpy()[:10].T
            listed.append(checks.coverage(by, shares, errors, p))
        frame = segments(fit, p).sort_values("Ratio", ascending=False, kind="stable")
        listed.append(checks.widths((frame["Feature"] + " " + frame["Segment"]).tolist(), frame["Ratio"].to_numpy()))
    return listed


def verdicts(found: Sequence[checks.FitCheck]) -> pd.DataFrame:
    listed = [[each.name, each.value, each.limit, "Fails" if each.fails else "Passes"] for each in found]
    return with_kinds(
        pd.DataFrame(listed, columns=["Check", "Figure", "Limit", "Verdict"]), "decimal", verdict=["Verdict"]
    )


def warnings(study: "Study", found: list[checks.FitCheck]) -> list[str]:
    return [*map(str, study.warnings), *(each.warning for each in found if each.fails)]


def basis(study: "Study") -> list[tuple[str, str]]:
    known, asked = study.known.rows, study.portfolio.rows
    kinds = {"Numeric features": study.encoding.scales, "Categorical features": study.encoding.shares}
    given = {name: ", ".join(each) if isinstance(each, tuple) else each for name, each in study.model.settings.items()}
    typed = "; ".join(f"{name}={value}" for name, value in given.items() if value != "")
    rows = "The same rows" if asked is known else f"{len(asked.numbers):,} other rows"
    sizes = "{:,} train the network, {:,} tune it, {:,} calibrate the intervals and {:,} test them."
    return [
        *known.notes.assumptions,
        *((f"Portfolio: {topic.lower()}", text) for topic, text in asked.notes.assumptions if asked is not known),
        *((kind, f"{', '.join(names)}.") for kind, names in kinds.items() if names),
        ("Rows", f"{sizes.format(*map(len, study.split))} Then the test rows calibrate too. The posterior uses all."),
        ("Portfolio", f"{rows}, independent given the parameters, with no inflation and no further development."),
        ("Method", f"{study.model.title}: {typed}."),
    ]
