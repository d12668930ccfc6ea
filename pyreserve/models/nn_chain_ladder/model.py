"""Fitting each development period in turn, and projecting the cells with it."""

from collections import defaultdict
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from pyreserve.models.chain_ladder import ChainLadder
from pyreserve.models.nn_chain_ladder.cells import Kinds, kinds_of, line_of, sum_by
from pyreserve.models.nn_chain_ladder.network import train
from pyreserve.reading.listing.claims import Claims, read_claims, snapped
from pyreserve.reading.listing.settings import NeuralSettings
from pyreserve.support import work
from pyreserve.support.arrays import Floats, Mask, ratio
from pyreserve.support.errors import InputError, UnavailableError
from pyreserve.support.finding import Finding
from pyreserve.support.text import listed
from pyreserve.triangle import Triangle

# A line's volume is its own amount and this share of the whole, so that a line that pays late still has one.
_SHARED_VOLUME = 0.02
_FAR_APART = 0.25


class Link(NamedTuple):
    """`factor` is the average for cells with an amount, and `emerging` what the others added for each unit of theirs.
    The last three are the network's."""

    factor: float
    emerging: float
    cells: int
    steps: int
    gain: float
    effects: dict[str, Floats]


@dataclass(frozen=True)
class NeuralChainLadder:
    """Amounts are (origins, kinds). The reserve is `developing`, on cells that have an amount, and `emerging`."""

    settings: NeuralSettings
    plain: ChainLadder
    kinds: Kinds
    links: list[Link]
    latest: Floats
    developing: Floats
    emerging: Floats
    assumptions: list[tuple[str, str]]
    of_data: list[Finding]
    cautions: list[Finding]

    @property
    def warnings(self) -> list[Finding]:
        return [*self.of_data, *self.cautions]


def fit(source: Any, settings: NeuralSettings) -> NeuralChainLadder:
    return fit_claims(read_claims(source, settings), settings)


def _plain_ladder(triangle: Triangle) -> ChainLadder:
    if triangle.part_period or (~triangle.observed & ~triangle.future).any():
        raise UnavailableError("The neural chain ladder needs every diagonal from the first, and each of them whole.")
    try:
        return ChainLadder(triangle)
    except InputError as error:
        raise UnavailableError(str(error)) from None


def fit_claims(claims: Claims, settings: NeuralSettings) -> NeuralChainLadder:
    """Raises UnavailableError where these claims cannot be projected, whatever the features."""
    triangle, notes, earlier = claims.triangle, claims.table.notes, len(claims.table.notes.warnings)
    plain = _plain_ladder(triangle)
    kinds = kinds_of(claims, settings)
    shape, firsts = (triangle.shape[0], kinds.count), kinds.firsts
    runs = np.diff(firsts, append=shape[1])
    features = {name: replace(each, codes=each.codes[firsts]) for name, each in kinds.features.items()}
    line = line_of(features)
    lines = kinds.features[line].codes if line else np.zeros(shape[1], int)
    cells, developments, amounts = claims.origins * shape[1] + kinds.of_rows, claims.developments, claims.amounts
    del claims  # the table is most of the memory
    latest, gross, developing, emerging = (np.zeros(shape) for _ in range(4))

    def add(development: int) -> Floats:
        """Brings the observed amounts up to this development, and returns its movements."""
        rows = developments == development
        gross.ravel()[:] += sum_by(cells[rows], np.abs(amounts[rows]), gross.size)
        movements = sum_by(cells[rows], amounts[rows], gross.size).reshape(shape)
        latest[:] += movements
        return movements

    def pooled(by_kind: Floats) -> Floats:
        """Without the split by segments, which must not change the fit."""
        return by_kind if len(firsts) == shape[1] else np.add.reduceat(by_kind, firsts, axis=-1)

    def volumes(by_kind: Floats) -> Floats:
        own = sum_by(lines, by_kind)
        return (np.maximum(own, 0) if line else own) + _SHARED_VOLUME * own.sum()

    add(0)
    links: list[Link] = []
    unseen: dict[str, Mask] = defaultdict(lambda: np.zeros(1, bool))
    for j in range(triangle.shape[1] - 1):
        known = int(plain.pairs[:, j].sum())
        before = snapped(pooled(latest[:known]), pooled(gross[:known]))
        past = volumes(latest[:known].sum(axis=0))
        movements = add(j + 1)[:known]
        after, is_positive = before + pooled(movements), before > 0
        with work.conditions(step="Training the networks"):
            trained = train(
                features,
                before * is_positive,
                after * is_positive,
                settings.neurons,
                np.random.default_rng([settings.seed, j]),
                lambda share, j=j: work.report((j + share) / (triangle.shape[1] - 1)),  # type: ignore[misc]
            )
        # On the cells that it learnt from, the factors give back the observed total, as the chain ladder's does.
        weights, factors = before.sum(axis=0), np.exp(trained.shifts)
        volume, grown = float(plain.volumes[j]), float(after[before != 0].sum())
        if volume and (weights @ factors) / volume <= 0:
            raise UnavailableError(f"From development {plain.link_name(j)}, negative amounts outweigh the others.")
        factors *= grown / (weights @ factors) if volume else 1.0
        new = (movements * np.repeat(before == 0, runs, axis=1)).sum(axis=0)

        growth = np.repeat(factors, runs) - 1
        for i in range(known, shape[0]):
            projected = latest[i] + developing[i]
            arriving = new * ratio(volumes(projected + emerging[i]), past)[lines] if volume else 0.0
            developing[i] += projected * growth
            emerging[i] += emerging[i] * growth + arriving

        positive = (before * is_positive).sum(axis=0)
        to_project = pooled(np.abs(latest[known:] + emerging[known:]).sum(axis=0))
        for name, each in features.items():
            if trained.steps and each.values is None:
                seen, needed = (sum_by(each.codes, x) for x in (positive, to_project))
                unseen[name] = unseen[name] | ((seen == 0) & (needed > 0))
        factor, added = (grown / volume, new.sum() / volume) if volume else (1.0, 0.0)
        links.append(Link(factor, added, int(is_positive.sum()), trained.steps, trained.gain, trained.effects))

    of_data, warnings = [*triangle.findings, *notes.warnings[earlier:], *plain.warnings()], []
    for name, is_unseen in unseen.items():
        if levels := [features[name].levels[code] for code in np.flatnonzero(is_unseen)]:
            warnings.append(
                Finding(
                    "unseen_categories",
                    f"{name} has categories that some development periods never saw with an amount: "
                    f"{listed(levels)}. In those periods each is taken as the average mix of the others.",
                )
            )
    reserve, expected = developing.sum() + emerging.sum(), plain.reserves.sum()
    if abs(reserve - expected) > _FAR_APART * abs(expected) + plain.negligible:
        warnings.append(
            Finding(
                "far_from_chain_ladder",
                f"The total is more than {_FAR_APART:.0%} from the plain chain ladder's. Find out why.",
            )
        )
    if features and abs(emerging.sum()) > abs(developing.sum()):
        warnings.append(
            Finding(
                "mostly_unpaid_cells",
                "Most of the total is for cells with nothing paid yet, whose mix comes from earlier origins "
                "and not from the networks. Fewer features, or a longer grain, would leave fewer such cells.",
            )
        )
    described = [
        f"{name} ({len(each.levels)} {'categories' if each.values is None else 'numbers or bands, in order'})"
        for name, each in features.items()
    ]
    used = sum(link.steps > 0 for link in links)
    assumptions = [
        *notes.assumptions,
        ("Features", f"{', '.join(described) or 'None'}. Kinds of claim: {len(firsts):,}."),
        ("Method", f"Neural chain ladder, with neurons={settings.neurons} and seed={settings.seed}. A best estimate."),
        ("Networks", f"Used in {used} of {len(links)} periods. Any other has one factor."),
        ("Nothing paid", f"As in earlier origins, in proportion to the amount to date{f' by {line}' * bool(line)}."),
    ]
    return NeuralChainLadder(
        settings, plain, kinds, links, latest, developing, emerging, assumptions, of_data, warnings
    )
