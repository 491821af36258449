"""A set of states, such as `target` or `absorbing`: one state, a list of states, or a mask.

A mask holds booleans, or 0s and 1s. With an entry for each of three or more states, 0s and 1s are
always a mask, since a list of states has no reason to repeat one.
"""

from collections.abc import Iterable, Iterator, Mapping
from itertools import compress
from typing import Any

import numpy as np

from ..._base.arrays import AnyArray
from ..._base.errors import InputError, invalid, warn
from ..._base.words import counted, term
from .labels import Naming, is_frame, is_series, mask_of_positions, positions_from_where

_SHORTEST_CLEAR_MASK = 3  # so many 0s and 1s must repeat one of the two


def repeatable(states: Any) -> Any:
    """Return a set of states in a form that can be read twice, as an iterator cannot."""
    return list(states) if isinstance(states, Iterator) else states


def _is_boolean(value: Any) -> bool:
    return isinstance(value, bool | np.bool_)


def _is_zero_or_one(value: Any) -> bool:
    return isinstance(value, int | float | np.integer | np.floating | np.bool_) and value in (0, 1)


def is_mask(entries: list[Any], size: int) -> bool:
    """Whether a list can only be a mask with an entry for each of `size` states."""
    if len(entries) != size or not all(map(_is_zero_or_one, entries)):
        return False
    return size >= _SHORTEST_CLEAR_MASK or all(map(_is_boolean, entries))


def _marked_labels(states: Any, naming: Naming, size: int) -> list[Any] | None:
    """List the labels that a mask by label marks. Return None if `states` is no such mask."""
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
    if labels == list(range(len(labels))):  # pandas counts so where it is given no labels
        is_by_label = are_states if is_whole else is_boolean
    else:
        has_order = naming.labels is not None or set(labels) == set(range(size))
        is_by_label = is_boolean or are_states or (is_whole and has_order)
    return list(compress(labels, entries)) if is_by_label else None


def _as_vector_if_table(states: Any) -> Any:
    """MATLAB saves a vector as a matrix of one row, and a DataFrame may have one column."""
    if is_frame(states) and 1 in states.shape:
        return states.iloc[:, 0] if states.shape[1] == 1 else states.iloc[0]
    if isinstance(states, np.ndarray) and states.ndim == 2 and 1 in states.shape:
        return np.asarray(states).ravel()
    return states


def _entries(states: Any, naming: Naming) -> list[Any]:
    """List the entries of a collection. A single state makes a list of one."""
    is_single = isinstance(states, str | bytes) or not isinstance(states, Iterable)
    if is_single or naming.find(states) is not None or getattr(states, "ndim", 1) == 0:
        return [states.item() if isinstance(states, np.ndarray | np.generic) else states]
    return list(states.tolist() if hasattr(states, "tolist") else states)


def named_states(states: Any, naming: Naming) -> list[Any]:
    """List the states that a set names by their labels. A mask by position names none."""
    if states is None:
        return []
    states, size = _as_vector_if_table(states), len(naming.labels or ())
    if (marked := _marked_labels(states, naming, size)) is not None:
        return marked
    entries = _entries(states, naming)
    return [] if is_mask(entries, size) else entries


def _described(mask: AnyArray, naming: Naming) -> str:
    places = np.flatnonzero(mask)
    if not len(places):
        return "no state"
    return f"the {'state' if len(places) == 1 else 'states'} {naming.states(places)}"


def _by_position(name: str, mask: AnyArray, naming: Naming) -> AnyArray:
    """Warn if the mask may have been made from a DataFrame's other axis, in another order."""
    if naming.other_axis is not None:
        other = np.zeros(len(mask), bool)
        other[naming.other_axis] = mask
        if (other != mask).any():
            warn(
                term(name) + f" marks {_described(mask, naming)} in the order of the states moved "
                f"from, but would mark {_described(other, naming)} in the order of the states "
                "moved to; name the states by their labels to settle that"
            )
    return mask


def _doubt_of_list(name: str, entries: list[Any], listed: AnyArray, naming: Naming) -> None:
    """Point out a list of the states 0 and 1 that may have been meant as a mask."""
    size = len(listed)
    reading = term(name) + f" was read as a list, which names {_described(listed, naming)}"
    if len(entries) >= _SHORTEST_CLEAR_MASK:
        warn(
            reading + f"; as a mask it would need {size} entries, and it has {len(entries)}. "
            "Name each state once, or give a mask with an entry for each state"
        )
    elif len(entries) == size == 2 and not all(entries):  # a mask of all states leaves no chain
        mask = np.array(entries, bool)
        both = reading + f", but as a mask it would mark {_described(mask, naming)}"
        remedy = term("one state or booleans", "name one state, or pass a mask of booleans")
        if listed.all():
            raise InputError(both, remedy=remedy, entry=(name,))
        warn(both + "; " + remedy)


def _mask_of_long_array(states: Any, naming: Naming, size: int) -> AnyArray | None:
    """Read a plain mask without a loop in Python. Return None for anything else."""
    if is_series(states) and naming.labels is None and states.dtype == bool:
        is_in_order = np.array_equal(states.index, np.arange(size))
        return np.array(states, bool) if is_in_order else None
    if type(states) is not np.ndarray or states.shape != (size,) or states.dtype.kind not in "biuf":
        return None
    mask = states.astype(bool)
    is_clear = size >= _SHORTEST_CLEAR_MASK and (mask == states).all()
    return mask if is_clear else None


def _are_plain_indices(states: Any, naming: Naming, size: int) -> bool:
    """Whether it is an array of indices that needs no loop in Python, and cannot be a mask."""
    is_vector = type(states) is np.ndarray and states.ndim == 1 and len(states) > 0
    if not is_vector or naming.labels is not None or states.dtype.kind not in "iu":
        return False
    return bool(states.min() >= 0 and 1 < states.max() < size)


def _mask_of_keys(name: str, keys: list[Any], naming: Naming, size: int) -> AnyArray:
    mask = np.zeros(size, bool)
    for key in keys:
        is_whole = isinstance(key, float) and key.is_integer()  # as JSON holds an index
        mask[naming.place(name, int(key) if is_whole else key, size)] = True
    return mask


def read_state_set(name: str, states: Any, naming: Naming, size: int) -> AnyArray:
    """Mark the states of the set that is given as the argument `name`."""
    if states is None:
        return np.zeros(size, bool)
    if (positions := positions_from_where(states)) is not None:
        return _by_position(name, mask_of_positions(name, positions, naming, size), naming)
    states = _as_vector_if_table(states)
    if (mask := _mask_of_long_array(states, naming, size)) is not None:
        return _by_position(name, mask, naming)
    if _are_plain_indices(states, naming, size):
        return mask_of_positions(name, states, naming, size)
    if (marked := _marked_labels(states, naming, size)) is not None:
        return _mask_of_keys(name, marked, naming, size)
    entries = _entries(states, naming)
    if is_mask(entries, size):
        return _by_position(name, np.array(entries, bool), naming)
    if len(entries) > 1 and all(map(_is_boolean, entries)):
        fault = f"is a mask of {len(entries)} entries, but " + term(naming.matrix)
        raise invalid(name, fault + f" has {counted(size, 'state')}", "give one for each")
    mask = _mask_of_keys(name, entries, naming, size)
    if all(map(_is_zero_or_one, entries)):
        _doubt_of_list(name, entries, mask, naming)
    return mask
