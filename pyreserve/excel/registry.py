"""One declaration of each formula. The VBA wrappers, the LibreOffice add-in and the reference page all come from it."""

import importlib
import inspect
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeVar

# An argument means the same in every formula that has it. Excel shows at most 255 characters of each text.
ARGUMENT_HELP = {
    "range": "The claims triangle, with or without its labels.",
    "p": "A probability such as 0.995, or a range of them.",
    "method": "The method's name, such as ccodp or mack. Leave it out for the default.",
    "options": 'Text such as "sims=50000; seed=7", or a two-column range of names and values.',
    "pairs": 'Further names and ranges, in turn, such as "premium", M2:M11.',
}


@dataclass(frozen=True)
class Argument:
    name: str
    help: str
    is_optional: bool


@dataclass(frozen=True)
class Formula:
    """After its `arguments`, every formula takes any number of pairs of a name and a range."""

    name: str
    help: str
    arguments: tuple[Argument, ...]
    function: Callable[..., Any]
    takes_terms: bool = False

    @property
    def syntax(self) -> str:
        names = [f"[{each.name}]" if each.is_optional else each.name for each in self.arguments]
        return f"{self.name}({', '.join(names)}, [name, range]...)"


_FORMULAS: dict[str, Formula] = {}
_Function = TypeVar("_Function", bound=Callable[..., Any])


def formula(function: _Function) -> _Function:
    """Register a function under its own name. Its signature gives the arguments, and its docstring the help."""
    arguments = tuple(
        Argument(name, ARGUMENT_HELP[name], parameter.default is not parameter.empty)
        for name, parameter in inspect.signature(function).parameters.items()
        if parameter.kind is not parameter.VAR_POSITIONAL
    )
    summary = " ".join((function.__doc__ or "").split())
    _FORMULAS[function.__name__] = Formula(function.__name__, summary, arguments, function)
    return function


def formulas() -> dict[str, Formula]:
    importlib.import_module("pyreserve.excel.functions")
    return _FORMULAS
