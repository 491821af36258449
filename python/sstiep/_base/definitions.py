"""The decorators `lazy`, for a cached attribute, and `public`, for a public name."""

from collections.abc import Callable
from typing import Any, Generic, TypeVar

Value = TypeVar("Value")

Definition = TypeVar("Definition")


class lazy(Generic[Value]):
    """A property that is computed on first access and then stored on the instance.

    It replaces functools.cached_property, in which all instances share one lock before Python 3.12.
    """

    def __init__(self, compute: Callable[[Any], Value]) -> None:
        self._compute, self.__doc__ = compute, compute.__doc__

    def __get__(self, instance: Any, owner: type | None = None) -> Value:
        if instance is None:
            return self  # type: ignore[return-value]
        value = instance.__dict__[self._compute.__name__] = self._compute(instance)
        return value


def public(definition: Definition) -> Definition:
    """Set `__module__` to "sstiep" on a class or function that users reach as `sstiep.<name>`."""
    definition.__module__ = "sstiep"
    return definition
