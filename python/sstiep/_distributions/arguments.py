"""Validates the arguments of a distribution's methods."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._base.arrays import AnyArray
from .._base.errors import InputError
from .._base.options import as_count

Size = int | tuple[int, ...] | None


def as_points(name: str, x: ArrayLike, kind: type = float) -> AnyArray:
    try:
        if kind is float and np.iscomplexobj(x):
            raise TypeError
        return np.asarray(x, kind)
    except (TypeError, ValueError, OverflowError):
        raise InputError(
            f"{name} is {x!r:.40}", remedy="pass a real number or an array of them", entry=(name,)
        ) from None


def as_shape(size: Size) -> list[int]:
    if size is None:
        return []
    lengths = size if isinstance(size, tuple | list) else (size,)
    return [as_count("size", length, 0) for length in lengths]


def as_generator(random_state: Any) -> "np.random.Generator":
    if isinstance(random_state, np.random.RandomState):
        random_state = random_state.randint(2**31, size=4)
    try:
        return np.random.default_rng(random_state)
    except (TypeError, ValueError):
        raise InputError(
            f"random_state is {random_state!r:.40}",
            remedy="pass a NumPy Generator, a seed or None",
            entry=("random_state",),
        ) from None
