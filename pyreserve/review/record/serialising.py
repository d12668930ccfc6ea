"""Between our types and plain JSON values.

A field's name is its stored name, and options go under their public names. So renaming a field of a stored type
changes the format, which then needs a migration. tests/public_names.txt pins them.
"""

from typing import Any, TypeVar

import numpy as np
from cattrs.cols import namedtuple_dict_structure_factory, namedtuple_dict_unstructure_factory
from cattrs.gen import make_dict_structure_fn
from cattrs.preconf.json import make_converter

from pyreserve.judgement.recipe import Recipe
from pyreserve.reading.triangles import Triangle
from pyreserve.review.spec.changes import Scenario
from pyreserve.review.spec.history import Past
from pyreserve.support.arrays import Floats
from pyreserve.support.options import Options, restored
from pyreserve.triangle import core

_Stored = TypeVar("_Stored")
# What the converter raises for values of another shape than the type's.
MALFORMED = (KeyError, TypeError, ValueError, IndexError, AttributeError)

_converter = make_converter(detailed_validation=False)


def as_json(value: Any) -> Any:
    return _converter.unstructure(value)


def from_json(stored: Any, kind: type[_Stored]) -> _Stored:
    return _converter.structure(stored, kind)


def _of_array(values: Floats) -> Any:
    """JSON has no NaN, so that is null."""
    return np.where(np.isnan(values), np.array(None), values).tolist()


def _options_from(stored: dict[str, Any]) -> dict[str, Any]:
    return {name: restored(value) for name, value in stored.items()}


def _recipe_from(stored: dict[str, Any], _: type) -> Recipe:
    given = _options_from(stored)
    return Recipe.of(given.pop("method"), given)


_converter.register_unstructure_hook_func(lambda kind: kind == Floats, _of_array)
_converter.register_structure_hook_func(lambda kind: kind == Floats, lambda stored, _: np.array(stored, dtype=float))
_converter.register_unstructure_hook(Options, lambda options: options.settings)
_converter.register_structure_hook(Options, lambda stored, kind: kind(**_options_from(stored)))
_converter.register_unstructure_hook(Recipe, lambda recipe: recipe.settings)
_converter.register_structure_hook(Recipe, _recipe_from)
# A triangle is stored as it was read, so a later change in how files are read cannot alter it.
_converter.register_structure_hook(core.Triangle, make_dict_structure_fn(Triangle, _converter))
for _named in (Past, Scenario):
    _converter.register_unstructure_hook(_named, namedtuple_dict_unstructure_factory(_named, _converter))
    _converter.register_structure_hook(_named, namedtuple_dict_structure_factory(_named, _converter))
