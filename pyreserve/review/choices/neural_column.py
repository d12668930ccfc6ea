"""The neural chain ladder, fitted to each line of a listing so that it can be a column of that line's grid.

A review keeps what the fit comes to, and never the claims.
"""

from dataclasses import replace

from pyreserve.reading.lines.finding import FoundData, FoundLine
from pyreserve.reading.lines.listing_terms import OF_THE_NETWORKS
from pyreserve.reading.listing.settings import NeuralSettings
from pyreserve.support.errors import InputError, UnavailableError, naming
from pyreserve.triangle.basis import Side
from pyreserve.triangle.core import NeuralReserves
from pyreserve.triangle.prior_row import without_prior_row


def with_neural_reserves(found: FoundData) -> tuple[FoundData, list[str]]:
    """Where the data was read with `features`. Also gives what the actuary should know of the fits."""
    chosen = {name: text for name, text in found.account.choices.items() if name in OF_THE_NETWORKS}
    if not chosen:
        return found, []
    settings, lines, notes = NeuralSettings.of(chosen), list(found.lines), []
    for k, line in enumerate(found.lines):
        with naming(line.name):
            try:
                lines[k], own = _fitted(line, settings) if line.claims else (line, [])
            except UnavailableError as error:
                own = [f"It has no neural chain ladder. {error}"]
        notes += [f"{line.name}: {text}" for text in own]
    return found._replace(lines=lines), notes


def _fitted(line: FoundLine, settings: NeuralSettings) -> tuple[FoundLine, list[str]]:
    from pyreserve.models.nn_chain_ladder.model import fit_claims  # it needs torch

    triangle, shares, notes = without_prior_row(line.triangle), {}, []
    for side, claims in line.claims.items():
        fit = fit_claims(claims(), settings)
        if fit.plain.triangle.shape != triangle.shape:
            raise InputError("The neural chain ladder needs the listing's own grain. Give grain in place of regrain.")
        by_origin = (fit.developing + fit.emerging).sum(axis=1)
        shares[side] = tuple((by_origin / abs(fit.plain.latest).sum()).tolist())
        notes += [f"In the {side} neural chain ladder: {each}" for each in fit.cautions]
    ages = tuple(triangle.latest_development.tolist())
    neural = NeuralReserves(triangle.origins, ages, shares[Side.GROSS], shares.get(Side.NET, ()))
    described = ("Neural chain ladder", f"Fitted to the listing, with the features {', '.join(settings.features)}.")
    with_fit = replace(line.triangle, neural=neural, assumptions=(*line.triangle.assumptions, described))
    return line._replace(triangle=with_fit), notes
