"""A prescribed structure as the proof kernel reads it."""

from typing import NamedTuple

import numpy as np

from ..._base.doubles import AnyArray, Array
from ..claims import require


class Pattern(NamedTuple):
    """What is prescribed for a matrix, in one kind of time.

    Attributes:
        entries: the value that each entry must have, which is 0 for a forbidden transition. It is
            NaN where the entry is free.
        starts, exits: masks of the states in which a lifetime may start, and from which it may end.
            None allows all.
        stationary: the stationary distribution, or None.
    """

    entries: Array
    starts: AnyArray | None
    exits: AnyArray | None
    stationary: Array | None
    reversible: bool
    continuous: bool


def pattern_of(
    size: int,
    transitions: AnyArray | None,
    starts: AnyArray | None,
    exits: AnyArray | None,
    fixed: Array | None,
    stationary: Array | None,
    reversible: bool,
    continuous: bool,
) -> Pattern:
    """Return the Pattern for the attributes of a Structure."""
    require(size > 0, "The structure has no states.")
    entries = np.full((size, size), np.nan) if fixed is None else fixed.copy()
    if transitions is not None:
        is_forbidden = ~(transitions | (continuous & np.eye(size, dtype=bool)))
        require(not (np.abs(entries[is_forbidden]) > 0).any(), "The structure contradicts itself.")
        entries[is_forbidden] = 0
    return Pattern(entries, starts, exits, stationary, reversible, continuous)
