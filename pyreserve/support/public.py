"""What Python's own tools show of a public name: its documented members, and each option as a keyword."""

import inspect
from abc import ABCMeta
from collections.abc import Callable, Iterable
from typing import Any, ClassVar, TypeVar

_Function = TypeVar("_Function", bound=Callable[..., Any])


def _documented(names: Iterable[str], members: Iterable[str]) -> list[str]:
    return [name for name in names if name in members or name.startswith("__")]


class _PublicType(ABCMeta):
    _members: tuple[str, ...]

    def __dir__(cls) -> list[str]:
        return _documented(super().__dir__(), cls._members)


class Public(metaclass=_PublicType):
    """dir(), help() and completion show only its `_members`."""

    _members: ClassVar[tuple[str, ...]] = ()

    def __dir__(self) -> list[str]:
        return _documented(super().__dir__(), self._members)


def with_keywords(options: Any) -> Callable[[_Function], _Function]:
    """For help(): the keys of this TypedDict stand in the function's signature, in place of its `**options`."""

    def signed(function: _Function) -> _Function:
        signature = inspect.signature(function)
        *own, _ = signature.parameters.values()
        keywords = [
            inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=kind)
            for name, kind in options.__annotations__.items()
        ]
        vars(function)["__signature__"] = signature.replace(parameters=[*own, *keywords])
        return function

    return signed
