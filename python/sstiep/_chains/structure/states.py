"""Finds the states of a structure from its arguments, and puts each argument in their order."""

from collections.abc import Hashable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from ..._base.arrays import as_vector, check_order
from ..._base.doubles import AnyArray, Array
from ..._base.errors import invalid, warn
from ..._base.words import counted, sum_of, term
from ..._tables.cells import folded
from ..._tables.chains.labelled_matrix import LabelledMatrix, label_key
from ..._tables.chains.structures import ListedEntries
from ..._tables.objects import as_plain_vector, is_series
from ..reading.labels import Naming, distinct_labels, is_default_order
from ..reading.totals import unit_divisor
from .entries import Entries

# What the messages call the owner of the states.
_OWNER = "the structure"
_WITHOUT_LABELS = Naming(_OWNER)
_TOTAL = sum_of("stationary")


class States(NamedTuple):
    """The number of a structure's states, and their names."""

    size: int
    naming: Naming

    @staticmethod
    def numbered(size: int) -> "States":
        return States(size, _WITHOUT_LABELS)

    @staticmethod
    def named(labels: Sequence[Hashable]) -> "States":
        check_order("transitions", len(labels))
        if is_default_order(labels):
            return States.numbered(len(labels))
        return States(len(labels), Naming(_OWNER, tuple(labels)))

    def places(self, argument: str, keys: Sequence[Any]) -> list[int]:
        """Return the index of each of the states `keys`, or raise InputError."""
        found = {key: self.naming.place(argument, key, self.size) for key in dict.fromkeys(keys)}
        return [found[key] for key in keys]


def read_stationary(value: Any) -> Array | Mapping[Hashable, Any] | None:
    """Return the argument `stationary` as a vector, or as a mapping if it has labels."""
    value = as_plain_vector(value)
    if value is None:
        return None
    if is_series(value) and not is_default_order(
        labels := distinct_labels("stationary", value.index.tolist())
    ):
        return dict(zip(labels, value.tolist(), strict=True))
    return dict(value) if isinstance(value, Mapping) else as_vector("stationary", value)


def _distinct(labels: Sequence[Hashable]) -> list[Hashable]:
    """Return the labels without repeats, taking 1 and "1" for the same. Warn of a likely typo."""
    by_key: dict[str, Hashable] = {}
    for label in dict.fromkeys(labels):
        by_key.setdefault(label_key(label), label)
    spellings: dict[str, str] = {}
    for key in by_key:
        if len(key) > 1 and (first := spellings.setdefault(folded(key).strip(), key)) != key:
            warn(f"{first!r:.40} and {key!r:.40} were read as two states")
            break
    return list(by_key.values())


def _labels_of(name: str, matrix: LabelledMatrix) -> list[Hashable]:
    """Return the labels of a matrix's rows, and then those that only its columns have."""
    rows, columns = (distinct_labels(name, axis or ()) for axis in (matrix.rows, matrix.columns))
    keys = set(map(label_key, rows)) & set(map(label_key, columns))
    labels = _distinct([*rows, *columns])
    if lone := [label for label in labels if label_key(label) not in keys]:
        warn(
            f"{lone[0]!r:.40} stands on only one axis of " + term(name) + ", and is read as a state"
        )
    return labels


def _states_of_list(listed: ListedEntries, size: int | None) -> States | None:
    """Return the states that a list of transitions names. `size` is what other arguments say.

    Names keep the order in which they first appear. Numbers are sorted, and are indices if they
    start at 0 or fit `size`.
    """
    labels = _distinct([*listed.states, *(state for pair in listed.pairs for state in pair)])
    if not labels:
        return None if size is None else States.numbered(size)
    if not all(
        type(x) is int or (isinstance(x, str) and x.isascii() and x.isdecimal()) for x in labels
    ):
        return States.named(labels)
    labels.sort(key=lambda label: int(str(label)))
    least, most = int(str(labels[0])), int(str(labels[-1]))
    if size is not None and len(labels) < size and least >= 0 and most < size:
        return States.numbered(size)
    is_whole_range = least == 0 and list(map(str, labels)) == list(map(str, range(len(labels))))
    return States.named(range(len(labels)) if is_whole_range else labels)


def states_of(
    transitions: Entries | None, fixed: Entries | None, stationary: Any, masks: Sequence[Any]
) -> States | None:
    """Return the states of a structure, or None if its arguments do not say how many there are.

    The first argument that has labels gives the states their names and their order.
    """
    sizes = []
    labels = None
    for name, entries in (("transitions", transitions), ("fixed", fixed)):
        if isinstance(entries, LabelledMatrix):
            if entries.rows is None:
                sizes.append(len(entries.values))
            elif labels is None:
                labels = _labels_of(name, entries)
    if isinstance(stationary, np.ndarray):
        sizes.append(len(stationary))
    elif stationary is not None and labels is None:
        labels = list(stationary)
    if not sizes:
        sizes += [
            len(x) for x in masks if isinstance(x, np.ndarray) and x.dtype == bool and x.ndim == 1
        ]
    if isinstance(transitions, ListedEntries):
        return _states_of_list(transitions, sizes[0] if sizes else None)
    if labels is not None:
        return States.named(labels)
    return States.numbered(sizes[0]) if sizes else None


def _wrong_size(name: str, size: int, states: States) -> Exception:
    fault = f"is for {counted(size, 'state')}, but the structure has {states.size}"
    return invalid(name, fault, "give all its arguments the same states")


def as_matrix(name: str, entries: Entries, states: States, missing: float) -> AnyArray:
    """Return the entries as a matrix over the states, with `missing` where there is none.

    A listed entry without a value is 1.
    """
    if isinstance(entries, LabelledMatrix) and entries.rows is None:
        if len(entries.values) != states.size:
            raise _wrong_size(name, len(entries.values), states)
        return np.asarray(entries.values)
    matrix = np.full((states.size, states.size), missing)
    if isinstance(entries, LabelledMatrix):
        rows, columns = (
            states.places(name, distinct_labels(name, axis or ()))
            for axis in (entries.rows, entries.columns)
        )
        if np.iscomplexobj(entries.values):
            raise invalid(name, "has a complex entry", "give real numbers")
        matrix[np.ix_(rows, columns)] = entries.values
        return matrix
    rows = states.places(name, [source for source, _ in entries.pairs])
    columns = states.places(name, [target for _, target in entries.pairs])
    values = (
        as_vector(name, entries.values, most=matrix.size) if entries.values else np.ones(len(rows))
    )
    matrix[rows, columns] = values
    overwritten = np.flatnonzero(matrix[rows, columns] != values)
    if overwritten.size:
        pair = entries.pairs[overwritten[0]]
        raise invalid(name, f"gives the entry {pair!r:.60} two values", "keep one")
    return matrix


def as_distribution(stationary: Array | Mapping[Hashable, Any], states: States) -> Array:
    """Return the stationary distribution as a positive vector with the total 1."""
    if isinstance(stationary, Mapping):
        stationary = states.naming.vector("stationary", stationary, states.size)
    if len(stationary) != states.size:
        raise _wrong_size("stationary", len(stationary), states)
    if not stationary.min() > 0:
        i = int(stationary.argmin())
        fault = f"gives the state {states.naming.state(i)} the weight {stationary[i]:.6g}"
        remedy = (
            "give every state a positive one; for transient states, prescribe "
            + term("transitions")
            + " alone"
        )
        raise invalid("stationary", fault, remedy)
    total = float(stationary.sum())
    return stationary / unit_divisor("stationary", _TOTAL, total, len(stationary) * total)
