"""How cached attributes and public names are defined."""

from collections.abc import Callable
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
