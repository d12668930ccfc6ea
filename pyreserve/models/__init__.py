"""The registry of methods. A model's module is imported only when it is asked for."""

import importlib
from typing import Any

from pyreserve.models.base import Model
from pyreserve.support import options

_REGISTRY = {
    "calibrated": "calibrated.Calibrated",
    "mack": "mack.Mack",
    "ccodp": "ccodp.CcOdp",
    "mdn": "mdn.Mdn",
    "resmdn": "mdn.ResMdn",
    "bll": "bll.Bll",
    "bayes": "bayes.Bayes",
    "csr": "csr.Csr",
    "adlp": "adlp.Adlp",
    "bornhuetter_ferguson": "exposure_methods.BornhuetterFerguson",
    "cape_cod": "exposure_methods.CapeCod",
}
DEFAULT_METHOD = "calibrated"


def methods() -> list[str]:
    """The names that `fit` takes as its method."""
    return list(_REGISTRY)


def model_class(method: Any) -> type[Model[Any]]:
    name = options.Choice(*_REGISTRY)("method", DEFAULT_METHOD if method is None else method)
    module, _, attribute = _REGISTRY[name].rpartition(".")
    found: type[Model[Any]] = getattr(importlib.import_module(f"{__name__}.{module}"), attribute)
    return found
