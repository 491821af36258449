"""How attributes, public names and optional libraries are defined."""

import importlib
from collections.abc import Callable
from types import ModuleType
from typing import Any, Generic, TypeVar

Value = TypeVar("Value")

Definition = TypeVar("Definition")


class lazy(Generic[Value]):
    """Like functools.cached_property, which before Python 3.12 makes all instances take turns."""

    def __init__(self, compute: Callable[[Any], Value]) -> None:
        self._compute, self.__doc__ = compute, compute.__doc__

    def __get__(self, instance: Any, owner: type | None = None) -> Value:
        if instance is None:
            return self  # type: ignore[return-value]
        value = instance.__dict__[self._compute.__name__] = self._compute(instance)
        return value


def public(definition: Definition) -> Definition:
    """Mark a class or function that is reached as `sstiep.<name>`."""
    definition.__module__ = "sstiep"
    return definition


def optional(module: str, purpose: str, extra: str) -> ModuleType:
    """`purpose` is a plural noun for what needs the module."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        package = module.partition(".")[0]
        message = f"{purpose} need {package}; install it, or sstiep's `{extra}` extra"
        raise ImportError(message) from error
