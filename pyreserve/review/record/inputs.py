"""A request as plain JSON values, and the request again from those alone.

Every stored name is written out here, or is an option's public name. So renaming a field elsewhere changes no format.
"""

import datetime as dt
from collections.abc import Mapping
from typing import Any

import numpy as np

from pyreserve.judgement.recipe import CALIBRATION, Recipe
from pyreserve.reading.meaning import reinsurance_named
from pyreserve.reading.triangles import Triangle
from pyreserve.review.changes import Scenario
from pyreserve.review.history import Past
from pyreserve.review.previous import Previous
from pyreserve.review.request import LineRequest, Request
from pyreserve.risk.dependence import Dependence
from pyreserve.risk.terms import Terms
from pyreserve.support.arrays import Floats
from pyreserve.support.options import restored
from pyreserve.triangle import core

_SCENARIO = ("name", "interest", "inflation", "loss_ratio", "tail", "delay")
# Revision 2 did not name the calibration of a weight such as with_calibrated.
_UNNAMED_CALIBRATION = 2


def of_request(request: Request) -> dict[str, Any]:
    return {
        "entity": request.entity,
        "currency": request.currency,
        "valuation_date": request.valuation_date and request.valuation_date.isoformat(),
        "unit": request.unit,
        "lines": [_of_line(line) for line in request.lines],
        "terms": request.terms.settings,
        "dependence": request.dependence.settings,
        "correlation": _listed(request.correlation),
        "standard_correlation": _listed(request.standard_correlation),
        "previous": request.previous,
        "scenarios": [{name: getattr(each, name) for name in _SCENARIO} for each in request.scenarios],
    }


def request_from(stored: Mapping[str, Any]) -> Request:
    return Request(
        lines=tuple(map(_line_from, stored["lines"])),
        terms=Terms.restored(stored["terms"]),
        correlation=np.array(stored["correlation"], dtype=float),
        dependence=Dependence(**stored["dependence"]),
        standard_correlation=_array(stored["standard_correlation"]),
        previous=stored["previous"],
        entity=stored["entity"],
        currency=stored["currency"],
        valuation_date=dt.date.fromisoformat(day) if (day := stored.get("valuation_date")) else None,
        unit=stored.get("unit"),
        scenarios=tuple(Scenario(*(each[name] for name in _SCENARIO)) for each in stored.get("scenarios", ())),
    )


def _of_line(line: LineRequest) -> dict[str, Any]:
    stored = {"name": line.name, **_of_fit(line.triangle, line.recipe, line.terms), "previous": None}
    stored["history"] = [each._asdict() for each in line.history]
    if last := line.previous:
        signed = {"signed": last.signed, "fingerprint": last.fingerprint}
        stored["previous"] = _of_fit(last.triangle, last.recipe, last.terms) | signed
    return stored


def _line_from(stored: Mapping[str, Any]) -> LineRequest:
    last = stored["previous"]
    previous = Previous(*fit_from(last), last["signed"], last["fingerprint"]) if last else None
    return LineRequest(
        *fit_from(stored), stored["name"], previous, tuple(map(Past.restored, stored.get("history", ())))
    )


def _of_fit(triangle: core.Triangle, recipe: Recipe, terms: Terms) -> dict[str, Any]:
    settings = recipe.settings
    return {
        "triangle": of_triangle(triangle),
        "method": settings.pop("method"),
        "options": settings,
        "terms": terms.settings,
    }


def fit_from(stored: Mapping[str, Any]) -> tuple[Triangle, Recipe, Terms]:
    recipe = Recipe.of(stored["method"], {name: restored(value) for name, value in stored["options"].items()})
    if recipe.calibration and CALIBRATION not in stored["options"]:
        recipe = recipe.at_calibration(_UNNAMED_CALIBRATION)
    return triangle_from(stored["triangle"]), recipe, Terms.restored(stored["terms"])


def of_triangle(triangle: core.Triangle) -> dict[str, Any]:
    """It is stored as it was read, so a later change in how files are read cannot alter it."""
    return {
        "values": _listed(triangle.values),
        "origins": triangle.origins,
        "developments": triangle.developments,
        "basis": triangle.basis,
        "origin_months": triangle.origin_months,
        "development_months": triangle.development_months,
        "first_age": triangle.first_age,
        "start": triangle.start,
        "premium": _listed(triangle.premium),
        "incurred": _listed(triangle.incurred),
        "reported": _listed(triangle.reported),
        "finalised": _listed(triangle.finalised),
        "net": _listed(triangle.net),
        "net_premium": _listed(triangle.net_premium),
        "net_incurred": _listed(triangle.net_incurred),
        "given_cumulative": triangle.given_cumulative,
        "title": triangle.title,
        "addresses": triangle.addresses,
        "assumptions": triangle.assumptions,
        "warnings": triangle.warnings,
        "scale": triangle.scale,
        "currency": triangle.currency,
        "reinsurance": triangle.reinsurance,
        "part_period": triangle.part_period,
        "checks": triangle.checks,
        "has_prior_row": triangle.has_prior_row,
    }


def triangle_from(stored: Mapping[str, Any]) -> Triangle:
    """A record from an earlier release lacks the keys that have a default here."""
    return Triangle(
        values=np.array(stored["values"], dtype=float),
        origins=tuple(stored["origins"]),
        developments=tuple(stored["developments"]),
        basis=stored["basis"],
        origin_months=stored["origin_months"],
        development_months=stored["development_months"],
        first_age=stored["first_age"],
        start=stored["start"],
        premium=_array(stored["premium"]),
        incurred=_array(stored["incurred"]),
        reported=_array(stored["reported"]),
        finalised=_array(stored["finalised"]),
        net=_array(stored["net"]),
        net_premium=_array(stored["net_premium"]),
        net_incurred=_array(stored.get("net_incurred")),
        given_cumulative=stored["given_cumulative"],
        title=stored["title"],
        addresses=tuple(map(tuple, stored["addresses"])),
        assumptions=tuple((topic, text) for topic, text in stored["assumptions"]),
        warnings=tuple(stored["warnings"]),
        scale=stored.get("scale"),
        currency=stored.get("currency", ""),
        reinsurance=stored.get("reinsurance", reinsurance_named([stored["title"]])),
        part_period=stored.get("part_period"),
        checks=tuple(core.DataCheck(name, finding) for name, finding in stored.get("checks", ())),
        has_prior_row=stored.get("has_prior_row", False),
    )


def _listed(values: Floats | None) -> Any:
    """JSON has no NaN, so that is null."""
    return None if values is None else np.where(np.isnan(values), np.array(None), values).tolist()


def _array(values: Any) -> Floats | None:
    return None if values is None else np.array(values, dtype=float)
