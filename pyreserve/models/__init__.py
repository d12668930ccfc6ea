"""The registry of methods. A model's module is imported only when it is asked for."""

import importlib
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from pyreserve import options
from pyreserve.bounds.limits import Limits
from pyreserve.bounds.reading import Bounds
from pyreserve.errors import InputError
from pyreserve.forecast import Forecast
from pyreserve.models.base import Model
from pyreserve.triangle import Triangle

_REGISTRY = {
    "mack": "mack.Mack",
    "ccodp": "ccodp.CcOdp",
    "mdn": "mdn.Mdn",
    "resmdn": "mdn.ResMdn",
    "bll": "bll.Bll",
    "bayes": "bayes.Bayes",
    "csr": "csr.Csr",
    "adlp": "adlp.Adlp",
}
DEFAULT_METHOD = "ccodp"
# The methods' options that may be given as a range.
RANGES = (*Bounds.option_names(), "priors")
_parse_seed = options.whole(0, 10**15 - 1)  # a cell keeps 15 digits


def methods() -> list[str]:
    """The names that `fit` takes as its method."""
    return list(_REGISTRY)


def model_class(method: Any) -> type[Model]:
    name = options.choice(*_REGISTRY)("method", DEFAULT_METHOD if method is None else method)
    module, _, attribute = _REGISTRY[name].rpartition(".")
    found: type[Model] = getattr(importlib.import_module(f"{__name__}.{module}"), attribute)
    return found


@dataclass(frozen=True)
class Recipe:
    """A method with every option and the seed in canonical form: with a triangle, it fixes the result."""

    model: Model
    seed: int
    bounds: Bounds | None = None

    @classmethod
    def of(cls, method: Any, given: Mapping[str, Any], others: Sequence[str] = ()) -> "Recipe":
        """`others` are options that the caller has dealt with, named only to make the message complete."""
        model = model_class(method)
        known = [*model.option_names(), "seed", *Bounds.option_names()]
        for name in given:
            if name not in known:
                raise InputError(f'Unknown option "{name}". {model.name} takes {", ".join([*known, *others])}.')
        own, bounds = ({name: given[name] for name in each.option_names() if name in given} for each in (model, Bounds))
        limits = Bounds(**bounds) if bounds else None
        return cls(model(**own), _parse_seed("seed", given.get("seed", 0)), limits if limits and limits.given else None)

    def fit(self, triangle: Triangle, free: Callable[[], Forecast] | None = None) -> Forecast:
        """`free` may supply the fit without bounds, from a cache."""
        if self.bounds is None:
            return self.model.fit(triangle, self.seed)
        Limits(triangle, self.bounds)  # so that bad bounds are refused before a long fit
        fitted = free() if free else self.model.fit(triangle, self.seed)
        limits = Limits(fitted.triangle, self.bounds)
        return self.model.bounded(fitted, limits) if limits.gaps(fitted.cell_mean).any() else fitted.within(limits)


def fit(triangle: Triangle, method: str | None = None, sims: int = 10_000, seed: int = 0, **options: Any) -> Forecast:
    """Fit a method, by default `ccodp`, and return the distribution of the triangle's future."""
    if not isinstance(triangle, Triangle):
        raise InputError("fit takes a Triangle: make one with Triangle.from_grid or read_triangle.")
    return Recipe.of(method, {"sims": sims, "seed": seed, **options}).fit(triangle)
