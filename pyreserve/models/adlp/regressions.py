"""The components that need the amounts alone: GLMs, zero-adjusted GLMs, smoothing splines and GAMLSS."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from pyreserve.models.adlp.cells import PoolCells
from pyreserve.models.adlp.design import Design, covariate, factor
from pyreserve.models.adlp.fitted import Component, ComponentError
from pyreserve.models.adlp.glm import Binomial, CannotFitError, Family, Gamma, Glm, Linear, Normal, Poisson, fit_glm
from pyreserve.models.adlp.laws import Kind, Law
from pyreserve.models.adlp.smoothing import Smoother, Spline, fit_location_and_scale, fit_smooth
from pyreserve.support.arrays import Floats, Ints, Mask

_FAMILIES: dict[Kind, Family] = {"odp": Poisson(), "lognormal": Linear(), "gamma": Gamma(), "normal": Normal()}
# A linear predictor: given the cells that a fit uses, the design of every cell.
Predictor = Callable[[PoolCells, Mask], Design]


class NotCalledForError(CannotFitError):
    """The component is for another kind of data, so its absence is no cause for a warning."""


def cross_classified(cells: PoolCells, used: Mask) -> Design:
    return factor(cells.development, used) + factor(cells.origin, used, has_base=True)


def calendar_trend(cells: PoolCells, used: Mask) -> Design:
    calendar = cells.triangle.calendar.ravel()
    return factor(cells.development, used) + covariate(calendar / cells.triangle.valuation - 0.5)


def hoerl_curve(cells: PoolCells, used: Mask) -> Design:
    age = (cells.development + 1) / cells.triangle.shape[1]
    return factor(cells.origin, used) + covariate(age) + covariate(np.log(age))


def nil_cells(cells: PoolCells, amounts: Floats, origins: bool, developments: bool, noun: str = "increments") -> Mask:
    """The cells of each level that has nothing but zeros, where an ODP's mean is zero. It needs the rest positive."""
    nil, seen = np.zeros(len(amounts), dtype=bool), cells.seen
    factors: list[tuple[bool, str, Ints, tuple[str, ...]]] = [
        (origins, "origin", cells.origin, cells.triangle.origins),
        (developments, "development", cells.development, cells.triangle.developments),
    ]
    for is_factor, name, levels, labels in factors:
        if is_factor:
            net, gross = (np.bincount(levels[seen], each[seen], len(labels)) for each in (amounts, np.abs(amounts)))
            if len(faulty := np.flatnonzero((net < 1e-9) & (gross > 0))):
                raise CannotFitError(f"The {noun} of {name} {labels[faulty[0]]} sum to zero or less.")
            nil |= (gross == 0)[levels]
    return nil


def _shift(cells: PoolCells, kind: Kind) -> Floats:
    if kind in ("odp", "normal"):
        return np.zeros(len(cells.amounts))
    if cells.shift is None:
        raise CannotFitError(f"The increment at {cells.where(cells.lowest)} is too far below zero.")
    return cells.shift


def _response(kind: Kind, amounts: Floats) -> Floats:
    return np.log(amounts) if kind == "lognormal" else amounts


def _component(
    cells: PoolCells, kind: Kind, glm: Glm, design: Design, shift: Floats, relative_dispersion: Floats | float = 1.0
) -> Component:
    dispersion = np.full(len(shift), glm.dispersion) * relative_dispersion
    level = np.exp(design.times(glm.coefficients) + (dispersion / 2 if kind == "lognormal" else 0))
    law = Law(kind, np.maximum(level, 1e-100), dispersion, shift, np.zeros(len(shift)))
    return Component(cells, law, ComponentError.of(glm, design))


def regression(predictor: Predictor, kind: Kind, cells: PoolCells) -> Component:
    shift, nil = _shift(cells, kind), np.zeros(len(cells.amounts), dtype=bool)
    if kind == "odp":
        nil = nil_cells(cells, cells.amounts, predictor is not calendar_trend, predictor is not hoerl_curve)
    used = cells.seen & ~nil
    design = predictor(cells, used)
    glm = fit_glm(design[used], _response(kind, (cells.amounts + shift)[used]), _FAMILIES[kind])
    return _component(cells, kind, glm, design, shift).nil_at(nil)


def zero_adjusted(kind: Kind, cells: PoolCells) -> Component:
    """The chance of a zero is logistic in development, and the other amounts are cross-classified."""
    if (lowest := cells.amounts[cells.lowest]) > 0:
        raise NotCalledForError("No increment is zero, so it would repeat the cross-classified model.")
    if lowest < 0:
        raise NotCalledForError(f"The increment at {cells.where(cells.lowest)} is negative.")
    seen, used = cells.seen, cells.seen & (cells.amounts > 0)
    design, ones = cross_classified(cells, used), np.ones(len(seen))
    glm = fit_glm(design[used], _response(kind, cells.amounts[used]), _FAMILIES[kind])
    positive = _component(cells, kind, glm, design, 0 * ones)

    # One more cell, half of it zero, is spread over them all. Else a tail of zeros would send the slope to infinity.
    ages, prior = covariate(ones) + covariate(cells.development / cells.triangle.shape[1]), 1 / seen.sum()
    zeros = fit_glm(ages[seen], ((cells.amounts[seen] == 0) + prior / 2) / (1 + prior), Binomial())
    chance = zeros.family.mean(ages.times(zeros.coefficients))
    error = positive.error + ComponentError.of(zeros, ages.scaled(-chance), dispersion=1.0)
    return Component(cells, replace(positive.law, zero=chance), error)


def spline(kind: Kind, cells: PoolCells, varying_dispersion: bool = False) -> Component:
    """Splines in origin and in the log of development, where a pattern bends more evenly than in development itself."""
    origins, developments = cells.triangle.shape
    by_development = Spline.at(np.log(np.arange(developments) + 1.0))
    by_origin = Spline.at(np.arange(origins, dtype=np.float64), developments, has_base=True)
    ages, seen, shift = factor(cells.development), cells.seen, _shift(cells, kind)
    design = ages + factor(cells.origin, has_base=True)
    smoother = Smoother(design[seen], _FAMILIES[kind], [by_development, by_origin])
    response = _response(kind, (cells.amounts + shift)[seen])
    if not varying_dispersion:
        return _component(cells, kind, fit_smooth(smoother, response), design, shift)
    glm, spread = fit_location_and_scale(smoother, response, ages[seen], by_development)
    return _component(cells, kind, glm, design, shift, np.exp(ages.times(spread.coefficients)))
