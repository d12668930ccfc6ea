"""Priors learnt from a set of triangles: for the body's variance, the tail and the loss ratios."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from pyreserve.models.bayes import Bayes
from pyreserve.models.bayes.development import BODY, TAIL
from pyreserve.models.inference import mcmc
from pyreserve.models.sampled import priors as prior_sets
from pyreserve.models.sampled.hierarchy import Hyperprior, PriorGroup
from pyreserve.models.sampled.loss_ratios import developed
from pyreserve.models.sampled.priors import POWER, PUBLISHED, Prior
from pyreserve.models.sampled.state_space import MODELS, Developed, StateSpace
from pyreserve.support.arrays import Floats
from pyreserve.support.errors import InputError, naming
from pyreserve.triangle import Triangle

LEAST_TRIANGLES = 5
_DRAWS, _KEPT = 3000, 1000
_LEVEL, _SLOPE = Hyperprior(Prior(-3, 2), Prior(0, 0.5)), Hyperprior(Prior(-1, 0.5), Prior(-1.2, 0.5))
_START, _STEP = Hyperprior(Prior(-1, 0.5), Prior(-2, 0.5)), Hyperprior(Prior(-2, 0.5), Prior(-2, 0.5))
# Those of the loss ratios are the authors'. They learn none for development, so those are ours.
HYPERPRIORS = {
    "body_level": _LEVEL,
    "body_slope": _SLOPE,
    "tail_size": Hyperprior(Prior(1, 1), Prior(0, 0.5), is_positive=True),
    "tail_decay": Hyperprior(Prior(0, 1), Prior(-0.7, 0.5)),
    "tail_level": _LEVEL,
    "tail_slope": _SLOPE,
    "walk_start": _START,
    "walk_step": _STEP,
    "reversion_start": _START,
    "reversion_step": _STEP,
    "reversion_target": Hyperprior(Prior(-1, 1), Prior(-1, 0.5)),
    "reversion_persistence": Hyperprior(Prior(0.5, 0.5), Prior(-1, 0.5)),
}

# Given priors, each triangle's posterior draws by name.
_Fits = Callable[[dict[str, Prior]], Iterator[Mapping[str, Floats]]]


def _learnt(blocks: Sequence[Sequence[str]], fits: _Fits, random: np.random.Generator) -> dict[str, Prior]:
    """The blocks of parameters are independent. A first round only brings the interim priors close."""
    interim = {name: HYPERPRIORS[name].interim for names in blocks for name in names}

    def groups(priors: dict[str, Prior]) -> Iterator[tuple[Sequence[str], PriorGroup]]:
        posteriors = [{name: each[name][:: _DRAWS // _KEPT].copy() for name in priors} for each in fits(priors)]
        for names in blocks:
            draws = np.array([[each[name] for name in names] for each in posteriors])
            yield names, PriorGroup(draws, [priors[name] for name in names], [HYPERPRIORS[name] for name in names])

    closer = {n: p for names, group in groups(interim) for n, p in zip(names, group.closer_interim(), strict=True)}
    return {n: p for names, group in groups(closer) for n, p in zip(names, group.learnt(random), strict=True)}


def for_loss_ratios(lines: Mapping[str, Developed], random: np.random.Generator) -> dict[str, Prior]:
    """Equation 9's prior comes from each triangle's oldest origin, whose loss ratio is the best known."""
    oldest = np.array([each.mean[~np.isnan(each.mean)][0] for each in lines.values()])
    learnt = {"loss_ratio": Prior(float(oldest.mean()), max(float(oldest.std(ddof=1)), 0.01))}
    for model in MODELS:

        def fits(interim: dict[str, Prior], model: str = model) -> Iterator[Mapping[str, Floats]]:
            for name, each in lines.items():
                target = StateSpace(each, PUBLISHED | learnt | interim, model)
                chains = mcmc.sample(target, random, _DRAWS)
                if not chains.convergence.is_reached:
                    raise InputError(f"{name}: its loss ratios have NOT CONVERGED: {chains.convergence}.")
                yield target.paths(random, chains.draws).parameters

        learnt.update(_learnt([[name for name in HYPERPRIORS if name.startswith(model)]], fits, random))
    return learnt


def learn(triangles: Mapping[str, Triangle], model: Bayes, seed: int = 0) -> dict[str, Prior]:
    """`model` gives the cut-off, the window and the variance's power. Loss ratios need triangles with premium."""
    if len(triangles) < LEAST_TRIANGLES:
        raise InputError(f"Priors are learnt from {LEAST_TRIANGLES} triangles or more, not {len(triangles)}.")
    random, power = np.random.default_rng(seed), {POWER: prior_sets.resolved(model.priors)[POWER]}

    def under(priors: dict[str, Prior]) -> Bayes:
        rows = [("base", "paper"), *((name, *prior) for name, prior in (power | priors).items())]
        return replace(model, priors=prior_sets.parse("priors", rows), sims=_DRAWS, draws=_DRAWS, unconverged="refuse")

    def fits(interim: dict[str, Prior]) -> Iterator[Mapping[str, Floats]]:
        for name, triangle in triangles.items():
            with naming(name):
                forecast = under(interim).fit(triangle, int(random.integers(2**32)))
            yield dict(zip(forecast.structure.names, forecast.posterior(random, _DRAWS), strict=True))

    learnt, lines = power | _learnt([BODY, TAIL], fits, random), {}
    priced = {name: triangle for name, triangle in triangles.items() if triangle.premium is not None}
    if len(priced) < LEAST_TRIANGLES:
        return learnt
    for name, triangle in priced.items():
        with naming(name):
            lines[name] = developed(under(learnt).fit(triangle, seed))
    return learnt | for_loss_ratios(lines, random)
