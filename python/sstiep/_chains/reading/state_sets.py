"""The reader of a set of states, such as `target` or `absorbing`: one state, a list, or a mask.

A mask holds booleans, or 0s and 1s. If there are three or more states, a list with a 0 or 1 for
each state is always a mask, since a list of states has no reason to repeat a state.
"""

from collections.abc import Iterable, Iterator, Mapping
from itertools import compress
from typing import Any

import numpy as np

from ..._base.doubles import AnyArray
from ..._base.errors import InputError, invalid, warn
from ..._base.words import counted, term
from ..._tables.objects import as_plain_vector, is_frame, is_series
from .labels import Naming, mask_of_positions, positions_from_where

# A list of this many 0s and 1s must repeat a value, so it is unlikely to be a list of states.
_SHORTEST_CLEAR_MASK = 3


def repeatable(states: Any) -> Any:
    """Turn an iterator over states into a list, so that the set can be read twice."""
    return list(states) if isinstance(states, Iterator) else states


def _is_boolean(value: Any) -> bool:
    return isinstance(value, bool | np.bool_)


def _is_zero_or_one(value: Any) -> bool:
    return isinstance(value, int | float | np.integer | np.floating | np.bool_) and value in (0, 1)


def is_mask(entries: list[Any], size: int) -> bool:
    """Return whether a list can only be a mask with an entry for each of `size` states."""
    if len(entries) != size or not all(map(_is_zero_or_one, entries)):
        return False
    return size >= _SHORTEST_CLEAR_MASK or all(map(_is_boolean, entries))


def _marked_labels(states: Any, naming: Naming, size: int) -> list[Any] | None:
    """Return the labels that a mapping or Series of 0s and 1s marks, or None for other input.

    A Series that is better read by position, as a mask or as a list of states, also gives None.
    """
    if isinstance(states, Mapping):
        is_by_label = all(map(_is_zero_or_one, states.values()))
        return [label for label, entry in states.items() if entry] if is_by_label else None
    if not is_series(states):
        return None
    labels, entries = states.index.tolist(), states.tolist()
    if not all(map(_is_zero_or_one, entries)):
        return None
    are_states = all(naming.find(label) is not None for label in labels)
    is_boolean, is_whole = all(map(_is_boolean, entries)), is_mask(entries, size)
    if labels == list(range(len(labels))):
        # This is the default index of pandas, so the Series may have been given no labels at all.
        is_by_label = are_states if is_whole else is_boolean
    else:
        has_order = naming.labels is not None or set(labels) == set(range(size))
        is_by_label = is_boolean or are_states or (is_whole and has_order)
    return list(compress(labels, entries)) if is_by_label else None


def _as_vector_if_table(states: Any) -> Any:
    """Flatten an array or a DataFrame with one row or column, as MATLAB saves a vector."""
    if is_frame(states) and 1 in states.shape:
        states = states.iloc[:, 0] if states.shape[1] == 1 else states.iloc[0]
    if isinstance(states, np.ndarray) and states.ndim == 2 and 1 in states.shape:
        return np.asarray(states).ravel()
    return as_plain_vector(states)


def _entries(states: Any, naming: Naming) -> list[Any]:
    """Return a collection of states as a list. A single state gives a list of one."""
    is_single = isinstance(states, str | bytes) or not isinstance(states, Iterable)
    if is_single or naming.find(states) is not None or getattr(states, "ndim", 1) == 0:
        return [states.item() if isinstance(states, np.ndarray | np.generic) else states]
    return list(states.tolist() if hasattr(states, "tolist") else states)


def named_states(states: Any, naming: Naming) -> list[Any]:
    """Return the labels of the states in a set. A mask by position has no labels, and gives []."""
    if states is None:
        return []
    states, size = _as_vector_if_table(states), len(naming.labels or ())
    if (marked := _marked_labels(states, naming, size)) is not None:
        return marked
    entries = _entries(states, naming)
    return [] if is_mask(entries, size) else entries


def _states_in_words(mask: AnyArray, naming: Naming) -> str:
    """Return a phrase for the states in a mask, such as "the states 1 and 2" or "no state"."""
    places = np.flatnonzero(mask)
    if not len(places):
        return "no state"
    return f"the {'state' if len(places) == 1 else 'states'} {naming.states(places)}"


def _checked_for_axis_order(name: str, mask: AnyArray, naming: Naming) -> AnyArray:
    """Return a mask by position, and warn if its meaning depends on the axis of the matrix.

    That happens if the rows and the columns of a DataFrame list the states in different orders.
    """
    if naming.other_axis is not None:
        other = np.zeros(len(mask), bool)
        other[naming.other_axis] = mask
        if (other != mask).any():
            marked, otherwise = _states_in_words(mask, naming), _states_in_words(other, naming)
            warn(
                term(name) + f" marks {marked} in the order of the states moved from, but would "
                f"mark {otherwise} in the order of the states moved to; name the states by their "
                "labels to settle that"
            )
    return mask


def _check_list_is_no_mask(name: str, entries: list[Any], listed: AnyArray, naming: Naming) -> None:
    """Warn if `entries`, a list of 0s and 1s that was read as states, may be meant as a mask.

    `listed` marks the states that the list names. Raise InputError instead if the matrix has two
    states and the list names both.
    """
    size = len(listed)
    reading = term(name) + f" was read as a list, which names {_states_in_words(listed, naming)}"
    if len(entries) >= _SHORTEST_CLEAR_MASK:
        warn(
            reading + f"; as a mask it would need {size} entries, and it has {len(entries)}. "
            "Name each state once, or give a mask with an entry for each state"
        )
    elif len(entries) == size == 2 and not all(entries):
        # [1, 1] is excluded, since a mask of all states would leave no chain.
        mask = np.array(entries, bool)
        both = reading + f", but as a mask it would mark {_states_in_words(mask, naming)}"
        remedy = term("one state or booleans", "name one state, or pass a mask of booleans")
        if listed.all():
            raise InputError(both, remedy=remedy, entry=(name,))
        warn(both + "; " + remedy)


def _mask_of_long_array(states: Any, naming: Naming, size: int) -> AnyArray | None:
    """Return a mask that is given as a plain array or Series, or None for any other input.

    This is a fast path for large chains, which avoids a loop in Python.
    """
    if is_series(states) and naming.labels is None and states.dtype == bool:
        is_in_order = np.array_equal(states.index, np.arange(size))
        return np.array(states, bool) if is_in_order else None
    if type(states) is not np.ndarray or states.shape != (size,) or states.dtype.kind not in "biuf":
        return None
    mask = states.astype(bool)
    is_clear = size >= _SHORTEST_CLEAR_MASK and (mask == states).all()
    return mask if is_clear else None


def _are_plain_indices(states: Any, naming: Naming, size: int) -> bool:
    """Return whether `states` is an array of valid indices that cannot be a mask or labels.

    Such an array can be read without a loop in Python.
    """
    is_vector = type(states) is np.ndarray and states.ndim == 1 and len(states) > 0
    if not is_vector or naming.labels is not None or states.dtype.kind not in "iu":
        return False
    return bool(states.min() >= 0 and 1 < states.max() < size)


def _mask_of_keys(name: str, keys: list[Any], naming: Naming, size: int) -> AnyArray:
    """Return a mask of the states in `keys`, each of which is a label or an index."""
    mask = np.zeros(size, bool)
    for key in keys:
        # An index that was read from JSON may be a float, such as 2.0.
        is_whole = isinstance(key, float) and key.is_integer()
        mask[naming.place(name, int(key) if is_whole else key, size)] = True
    return mask


def read_state_set(name: str, states: Any, naming: Naming, size: int) -> AnyArray:
    """Return a mask of the set `states`, which the user gave as the argument called `name`."""
    if states is None:
        return np.zeros(size, bool)
    if (positions := positions_from_where(states)) is not None:
        return _checked_for_axis_order(
            name, mask_of_positions(name, positions, naming, size), naming
        )
    states = _as_vector_if_table(states)
    if (mask := _mask_of_long_array(states, naming, size)) is not None:
        return _checked_for_axis_order(name, mask, naming)
    if _are_plain_indices(states, naming, size):
        return mask_of_positions(name, states, naming, size)
    if (marked := _marked_labels(states, naming, size)) is not None:
        return _mask_of_keys(name, marked, naming, size)
    entries = _entries(states, naming)
    if is_mask(entries, size):
        return _checked_for_axis_order(name, np.array(entries, bool), naming)
    if len(entries) > 1 and all(map(_is_boolean, entries)):
        fault = f"is a mask of {len(entries)} entries, but " + term(naming.matrix)
        raise invalid(name, fault + f" has {counted(size, 'state')}", "give one for each")
    mask = _mask_of_keys(name, entries, naming, size)
    if all(map(_is_zero_or_one, entries)):
        _check_list_is_no_mask(name, entries, mask, naming)
    return mask
