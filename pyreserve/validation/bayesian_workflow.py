"""The Bayesian workflow on one triangle: from the prior's predictions to stacked forecasts."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np
import pandas as pd

from pyreserve.forecast.exhibits import Block, Chart, Charts, Heading, Paragraph, Table
from pyreserve.judgement.projection import Projection
from pyreserve.models.bayes import Bayes
from pyreserve.models.csr import Csr
from pyreserve.models.inference import pooling, stacking
from pyreserve.models.sampled import exhibit, loss_ratios, tables, track_record
from pyreserve.models.sampled.forecast import SampledForecast
from pyreserve.models.sampled.priors import base_name
from pyreserve.models.sampled.state_space import MODELS
from pyreserve.support import work
from pyreserve.support.arrays import Floats
from pyreserve.support.errors import InputError
from pyreserve.support.frames import with_kinds
from pyreserve.support.text import percent
from pyreserve.validation import posterior_checks, sbc

_FAN = [percent(p) for p in tables.LEVELS]
_BARS = 10


def steps(projection: Projection) -> list[Block]:
    """A step that this triangle cannot have gives the reason in its place."""
    forecast: SampledForecast = projection.of_whole_origins(
        "The Bayesian workflow checks the model's own posterior, so it takes no bounds or judgements."
    )
    if not projection.recipe.model.is_sampled:
        raise InputError(f"The Bayesian workflow is for the methods bayes and csr, not {forecast.method}.")
    blocks = [*exhibit.parameters(forecast), *exhibit.priors(forecast)]
    for title, step in (
        ("Predictive checks: mean log link ratio", _predictive),
        ("Simulation-based calibration", _calibration),
        ("Held-out diagonals", _held_out),
        ("Loss ratios", _loss_ratios),
    ):
        blocks.append(Heading(title))
        try:
            with work.conditions(step=title):
                blocks.extend(step(forecast))
        except InputError as error:
            blocks.append(Paragraph(f"Not done. {error}", "warning"))
    return blocks


def _fan(draws: Floats, prefix: str = "") -> dict[str, Floats]:
    return dict(zip((prefix + each for each in _FAN), np.quantile(draws, tables.LEVELS, axis=1), strict=True))


def _prior_and_posterior(
    columns: Mapping[str, object], prior: Floats, after: Floats, title: str, kind: str
) -> Iterator[Block]:
    """`columns` has the labels, what was seen, and any shares."""
    _, seen, *shares = columns
    frame = pd.DataFrame({**columns, **_fan(prior, "Prior "), **_fan(after, "Posterior ")})
    yield Table(with_kinds(frame, kind, share=shares))
    fans = []
    for name in ("Prior", "Posterior"):
        low, middle, high = (f"{name} {each}" for each in _FAN)
        fans.append(Chart(f"{title}: {name.lower()}", [middle], [seen], [low, high]))
    yield Charts(fans)


def _predictive(forecast: SampledForecast) -> Iterator[Block]:
    observed, prior, after = posterior_checks.predictive(forecast)
    yield Paragraph(
        "Triangles are drawn from the priors, and again from the posterior, and their log link ratios are compared "
        "with this one's. The prior's band should be plausible, and the posterior's should hold most of the points. "
        "The percentile is that of the observed figure among the posterior's triangles.",
    )
    for k, title in enumerate(("Mean log link ratio", "Standard deviation of log link ratios")):
        links = np.flatnonzero(~np.isnan(observed[k, :, 0]))
        if not len(links):
            continue
        if k:
            yield Heading(f"Predictive checks: {title.lower()}")
        below = (after[k, links] < observed[k, links]).mean(axis=1)
        labels = [forecast.triangle.developments[j + 1] for j in links]
        if count := int((np.abs(below - 0.5) > 0.495).sum()):
            misfit = f"At {count} of {len(links)} developments this lies outside the posterior's 99% interval"
            yield Paragraph(f"{misfit}: the model does not reproduce it there.", "warning")
        columns = {"Into development": labels, "Observed": observed[k, links, 0], "Percentile": below}
        yield from _prior_and_posterior(columns, prior[k, links], after[k, links], title, "factor")


def _calibration(forecast: SampledForecast) -> Iterator[Block]:
    structure = forecast.structure
    count = 100 if structure.fitted.sum() <= 150 else 30
    trial = posterior_checks.PosteriorTrial(
        structure, np.unique(np.linspace(0, len(structure.names) - 1, 6).astype(int)).tolist()
    )
    ranks = sbc.calibrate(trial, count, forecast.random(5))
    yield Paragraph(
        f"{count} triangles of this shape are drawn from the priors and fitted, with no cell in both the body and the "
        "tail. If the sampler is right, each true value is as likely to take one rank among its posterior draws as "
        "another. This tests the computation, not whether the model suits your data; and with so few triangles it "
        "finds only gross faults. By chance, one such table in a hundred has a quantity outside the band.",
    )
    if trial.unconverged:
        yield Paragraph(f"{trial.unconverged} of these fits did not converge. Their ranks are counted.", "warning")
    verdicts = np.where(ranks.distances <= ranks.joint_band, "Within", "OUTSIDE").tolist()
    frame = pd.DataFrame(
        {"Quantity": trial.names, "Distance from uniform": ranks.distances, "99% band": ranks.joint_band}
    )
    yield Table(with_kinds(frame.assign(Verdict=verdicts), "factor", verdict=["Verdict"]), "calibration")
    yield Heading("Ranks of the true values")
    (low, high), counts, step = ranks.bar_band(_BARS), ranks.histograms(_BARS), (sbc.DRAWS + 1) // _BARS
    shown = {"Log likelihood": counts[-2], "Reserve": counts[-1]}
    labels = [f"{k * step} to {(k + 1) * step - 1}" for k in range(_BARS)]
    yield Table(with_kinds(pd.DataFrame({"Rank": labels, **shown, "0.5%": low, "99.5%": high}), "count"))
    yield Charts([Chart(name, [], [name], ["0.5%", "99.5%"]) for name in shown])


def _scores(names: Sequence[str], scores: Sequence[Floats], blends: Mapping[str, Floats], kind: str) -> Iterator[Block]:
    """`scores` are the log densities, errors and percentiles, and `blends` weights: all (models, points)."""
    logs, errors, percentiles = (
        np.vstack([each, *(blend(each, weights) for weights in blends.values())])
        for each, blend in zip(scores, (stacking.stacked, _weighted, _weighted), strict=True)
    )
    gaps = logs - logs[logs[: len(names)].sum(axis=1).argmax()]
    frame = pd.DataFrame(
        {
            "Model": [*names, *blends],
            "ELPD": logs.sum(axis=1),
            "Less the best single model's": gaps.sum(axis=1),
            "Its standard error": gaps.std(axis=1) * np.sqrt(logs.shape[1]),
            "RMSE": np.sqrt((errors**2).mean(axis=1)),
            "Mean percentile": percentiles.mean(axis=1),
            "In the 90% band": (np.abs(percentiles - 0.5) <= 0.45).mean(axis=1),
        }
    )
    decimal = ["ELPD", "Less the best single model's", "Its standard error"]
    yield Table(with_kinds(frame, kind, decimal=decimal, share=["Mean percentile", "In the 90% band"]))
    yield Paragraph(
        f"On {logs.shape[1]} points. The ELPD is the sum of their log predictive densities: higher is better, and a "
        "gap under two standard errors means little. The stacked rows flatter, since their weights are fitted to "
        "these same points.",
    )


def _weighted(values: Floats, weights: Floats) -> Floats:
    return (values * weights.reshape(len(weights), -1)).sum(axis=0)


def _weights(names: Sequence[str], rows: Mapping[str, Floats]) -> Iterator[Block]:
    frame = pd.DataFrame(list(rows.values()), columns=list(names))
    frame.insert(0, "Stacking weights", list(rows))
    yield Table(with_kinds(frame, "share"))


def _held_out(forecast: SampledForecast) -> Iterator[Block]:
    own = forecast.model
    models = [each(**own.settings) if each.name == own.name else each(priors=own.priors) for each in (Bayes, Csr)]
    names, result = [each.name for each in models], posterior_checks.held_out(forecast.triangle, models, forecast.seed)
    is_late = result.developments > np.median(result.developments)
    likely = pooling.optimal_weights(result.log_densities)
    grouped, convergence = stacking.hierarchical(result.log_densities, is_late.astype(np.intp), forecast.random(6))
    yield Paragraph(
        "Both methods are refitted to the triangle as it stood one origin period ago, and two, and each time forecast "
        "the next period's increments. The weights are for information: no reserve uses them.",
    )
    if not convergence.is_reached:
        yield Paragraph(f"The hierarchical weights have NOT CONVERGED: {convergence}.", "warning")
    blends = {"Stacked, most likely": likely, "Stacked, hierarchical": grouped[:, is_late.astype(int)]}
    yield from _scores(names, result[:3], blends, "amount")
    stages = dict(zip(("Hierarchical, early", "Hierarchical, late"), grouped.T, strict=False))
    yield from _weights(names, {"Most likely": likely, **stages})
    yield Heading("Percentiles of the held-out increments")
    levels = np.arange(1, 11) / 10
    shares = {name: (row[:, None] <= levels).mean(axis=0) for name, row in zip(names, result.percentiles, strict=True)}
    frame = pd.DataFrame({"Up to percentile": list(map(percent, levels)), **shares, "If calibrated": levels})
    yield Table(with_kinds(frame, "share"))
    yield Charts([Chart("Share of outcomes up to each percentile", [*names, "If calibrated"])])


def _loss_ratios(forecast: SampledForecast) -> Iterator[Block]:
    result, names = loss_ratios.loss_ratios(forecast), list(MODELS.values())
    if not result.convergence.is_reached:
        yield Paragraph(f"NOT CONVERGED: {result.convergence}.", "warning")
    for warning in track_record.of_loss_ratios(base_name(forecast.model.priors)):
        yield Paragraph(warning, "warning")
    yield Table(tables.loss_ratio(forecast), "loss_ratios")
    yield Paragraph(
        f"Loss ratios are to development {forecast.triangle.developments[-1]}, undiscounted. A future origin is taken "
        "to have the latest premium. The stacked forecast uses the hierarchical weights.",
    )
    yield Heading("Loss ratios: each of the latest origins, forecast from those before it")
    blends = {"Stacked, most likely": result.weights[0], "Stacked, hierarchical": result.weights[1]}
    yield from _scores(names, result[2:5], blends, "share")
    yield from _weights(names, {"Most likely": result.weights[0], "Hierarchical": result.weights[1]})
    seen = loss_ratios.developed(forecast, loss_ratios.origins_ahead(forecast))
    for name, prior, after in zip(names, result.prior_draws, result.draws, strict=True):
        yield Heading(f"Loss ratios: predictive checks of the {name.lower()}")
        columns = {"Origin": tables.origin_names(forecast), "Developed": seen.mean}
        yield from _prior_and_posterior(columns, prior, after, name, "share")
    yield from exhibit.priors(forecast, for_loss_ratios=True)
