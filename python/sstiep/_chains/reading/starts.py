"""The reader of a chain's start: a vector, weights by state, one state, or a set of states."""

from collections.abc import Mapping, Set
from numbers import Integral, Number
from typing import Any

import numpy as np

from ..._base.arrays import as_vector
from ..._base.doubles import Array
from ..._base.errors import invalid, warn
from ..._base.sparse import MAX_STATES
from ..._tables.objects import as_plain_vector, is_series
from .labels import Naming, positions_from_where, weights_by_label
from .state_sets import is_mask, read_state_set


def _is_one_state(alpha: Any, naming: Naming, size: int) -> bool:
    """Return whether `alpha` names a single starting state, by its label or its index."""
    if isinstance(alpha, Number):
        # In a chain with only one state, a nonzero number is that state's probability.
        is_weight = size == 1 and bool(alpha)
        return naming.find(alpha) is not None or (isinstance(alpha, Integral) and not is_weight)
    return isinstance(alpha, str) or naming.find(alpha) is not None


def _is_state_set(alpha: Any, size: int, row_count: int) -> bool:
    """Return whether `alpha` is a set of states, which no initial vector could be taken for.

    A vector has `size` or `row_count` numbers whose sum is at most 1. A shorter list of 0s and 1s
    may be a vector that lacks some entries, and so is no set either.
    """
    if isinstance(alpha, Set) or positions_from_where(alpha) is not None:
        return True
    if isinstance(alpha, Mapping):
        return bool(alpha) and all(isinstance(x, bool | np.bool_) for x in alpha.values())
    if isinstance(alpha, np.ndarray) or is_series(alpha):
        if alpha.ndim != 1 or alpha.dtype.kind not in "biuUO":
            return False
        entries = alpha.tolist()
    elif isinstance(alpha, list | tuple | range) and len(alpha) <= MAX_STATES:
        entries = list(alpha)
    else:
        return False
    kinds = set(map(type, entries))
    if kinds and all(issubclass(kind, str | bool | np.bool_) for kind in kinds):
        return True
    if not kinds or not all(issubclass(kind, Integral) for kind in kinds):
        return False
    if is_mask(entries, size):
        return bool(sum(entries) > 1)
    is_listed = not is_series(alpha) and len(entries) not in (size, row_count)
    return (
        is_listed and min(entries) >= 0 and max(entries) > 1 and len(set(entries)) == len(entries)
    )


def equally_likely(mask: Any) -> Array:
    """Return the initial vector that gives each marked state the same chance, and say so."""
    count = int(mask.sum())
    if not count:
        raise invalid("alpha", "has no state", "name at least one")
    if count > 1:
        warn(f"the start has {count} states, which were taken to be equally likely")
    return np.asarray(mask / count)


def initial_weights(alpha: Any, naming: Naming, size: int, row_count: int) -> Array:
    """Return the initial vector for `alpha`.

    A table may omit the rows of its absorbing states. A vector may then omit them too, and have
    only `row_count` entries.
    """
    alpha = as_plain_vector(alpha)
    if _is_one_state(alpha, naming, size):
        return naming.vector("alpha", {alpha: 1}, size)
    if _is_state_set(alpha, size, row_count):
        return equally_likely(read_state_set("alpha", alpha, naming, size))
    if (by_label := weights_by_label("alpha", alpha, naming)) is not None:
        return naming.vector("alpha", by_label, size)
    vector = as_vector("alpha", alpha, most=MAX_STATES)
    if len(vector) < row_count and np.isin(vector, (0, 1)).all() and len(vector) in (1, 2):
        fault = f"has the shape of no vector for {size} states, and too few entries for a mask"
        raise invalid("alpha", fault, "give a probability for each state, or a set such as {0, 1}")
    return np.pad(vector, (0, size - row_count)) if len(vector) == row_count < size else vector
