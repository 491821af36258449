"""States by label or by index: their names in messages, and vectors that are keyed by state."""

from collections import Counter
from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from numbers import Integral
from typing import Any

import numpy as np

from ..._base.arrays import as_vector, check_order
from ..._base.definitions import lazy
from ..._base.doubles import AnyArray, Array
from ..._base.errors import Entry, entry_name, invalid, warn
from ..._base.sparse import MAX_STATES
from ..._base.words import Text, counted, listed, term
from ..._tables.cells import nfc_normalized
from ..._tables.objects import as_plain_vector, is_frame, is_series

IN_ABSORBING = term("in absorbing", "in `absorbing`")

# The most states that one message lists by name.
_NAMED_AT_MOST = 6


def _listed_with_rest(names: Sequence[str], total: int) -> str:
    """Join `names`, the first few of `total` names, as in "a, b and 5 more"."""
    more = [f"{total - len(names)} more"] if total > len(names) else []
    return listed([*names, *more])


def quoted(labels: Sequence[Any]) -> str:
    """Return the first few labels as text for a message, with a count of the others."""
    return _listed_with_rest([f"{label!r:.40}" for label in labels[:_NAMED_AT_MOST]], len(labels))


def _is_hashable(value: Any) -> bool:
    """Return whether `value` can be hashed, which a tuple that holds an array or a list cannot."""
    if isinstance(value, tuple):
        return all(map(_is_hashable, value))
    return isinstance(value, Hashable)


@dataclass(frozen=True, eq=False)
class Naming:
    """The user's names for a matrix and its states.

    The methods take indices as in a matrix whose rows are the states moved from.

    Attributes:
        matrix: the name of the argument that holds the matrix.
        labels: the label of each state, or None if the states have only indices.
        by_columns: whether the user's matrix has the states moved from as its columns.
        other_axis: the index of the state at each position of the DataFrame's axis that holds the
            states moved to. It is None if both axes have the same order.
    """

    matrix: str = "A"
    labels: Sequence[Hashable] | None = None
    by_columns: bool = False
    other_axis: AnyArray | None = None

    def state(self, i: int) -> str:
        """Return the label or the index of state i, as text for a message."""
        return str(i) if self.labels is None else f"{self.labels[i]!r:.40}"

    def states(self, places: AnyArray) -> str:
        """Return the first few of the states with the indices `places`, as text for a message."""
        return _listed_with_rest([self.state(i) for i in places[:_NAMED_AT_MOST]], len(places))

    def labels_of(self, kept: AnyArray) -> tuple[str, ...] | None:
        """Return the labels of the states `kept` as text, or None if the states have no labels.

        `kept` is a mask or an array of indices.
        """
        if (labels := self.labels) is None:
            return None
        return tuple(str(labels[i]) for i in np.arange(len(labels))[kept].tolist())

    def row(self, i: int) -> Text:
        """Return a phrase for the row of state i in the user's terms, such as "column 2 of A"."""
        return f"{'column' if self.by_columns else 'row'} {self.state(i)} of " + term(self.matrix)

    def entry(self, i: int, j: int) -> tuple[Text, Entry]:
        """Return the name and the Entry of the transition from i to j in the user's matrix."""
        i, j = (j, i) if self.by_columns else (i, j)
        return entry_name(self.matrix, self.state(i), self.state(j)), (self.matrix, i, j)

    @lazy
    def _index_of_label(self) -> dict[Hashable, int]:
        """The index of each state, keyed both by its label and by the text of its label.

        The text is needed because a file's header holds text where its first column holds numbers.
        """
        labels = list(enumerate(self.labels or ()))
        places: dict[Hashable, int] = {nfc_normalized(str(label)): i for i, label in labels}
        return places | {label: i for i, label in labels}

    @lazy
    def _has_numeric_labels(self) -> bool:
        return any(str(label).lstrip("-").isdecimal() for label in self.labels or ())

    def find(self, label: Any) -> int | None:
        """Return the index of the state with this label, or None if there is no such state."""
        if not _is_hashable(label) or isinstance(label, bool | np.bool_):
            return None
        return self._index_of_label.get(label, self._index_of_label.get(nfc_normalized(str(label))))

    def place(self, argument: str, key: Any, size: int) -> int:
        """Return the index of the state that `key` names by label or index, or raise InputError.

        If any label is an integer, then an integer `key` is always a label and never an index.
        """
        if (found := self.find(key)) is not None:
            return found
        is_index = isinstance(key, Integral) and not isinstance(key, bool)
        if is_index and not self._has_numeric_labels and -size <= key < size:
            return int(key % size)
        known = f"an index from 0 to {size - 1}"
        if self.labels is not None:
            known = f"one of the labels {quoted(self.labels)}"
        raise invalid(
            argument,
            f"names the state {key!r:.40}, which " + term(self.matrix) + " does not have",
            f"use {known}",
        )

    def vector(self, argument: str, by_label: Mapping[Any, Any], size: int) -> Array:
        """Convert a mapping from states to numbers into a vector, with 0 for any other state."""
        check_order(argument, len(by_label), most=MAX_STATES)
        vector = np.zeros(size)
        places = [self.place(argument, key, size) for key in by_label]
        if len(set(places)) < len(places):
            raise invalid(argument, "names a state twice", "keep one weight")
        vector[places] = as_vector(argument, list(by_label.values()), most=MAX_STATES)
        return vector


def aligned_by_label(name: str, value: Any, leader: str, first: Any) -> Any:
    """Return the Series `value` reordered to match the labels of the Series `first`.

    Warn if the labels differ in order or in content. If either argument is not a Series, return
    `value` in its own order. `name` and `leader` are what messages call `value` and `first`.
    """
    value, first = as_plain_vector(value), as_plain_vector(first)
    if not (is_series(value) and is_series(first)) or value.index.equals(first.index):
        return value
    if len(value) != len(first):
        # The caller reports the unequal lengths when it validates the two arguments.
        return value
    ours, theirs = value.index, first.index
    both = term(name) + " and " + term(leader)
    if ours.is_unique and theirs.is_unique and ours.isin(theirs).all():
        warn(both + " have their labels in different orders, and were paired by label")
        return value.reindex(theirs)
    warn(both + " have different labels, and were paired by position")
    return value


def is_default_order(labels: Sequence[Any]) -> bool:
    """Return whether the labels are 0, 1, 2, ..., which pandas assigns if it is given none."""
    return all(type(label) is int and label == i for i, label in enumerate(labels))


def distinct_labels(name: str, axis: Iterable[Hashable]) -> list[Hashable]:
    """Return the labels of an axis as a list. Raise InputError if a label repeats."""
    labels = list(axis)
    if repeated := [label for label, count in Counter(labels).items() if count > 1]:
        raise invalid(name, f"repeats the label {quoted(repeated)}", "give each state its own")
    return labels


def positions_from_where(value: Any) -> AnyArray | None:
    """Return the indices if `value` is what `numpy.where` returns for a vector, and else None."""
    if not (isinstance(value, tuple) and len(value) == 1 and type(value[0]) is np.ndarray):
        return None
    positions = value[0]
    if positions.ndim != 1 or positions.dtype.kind != "i":
        return None
    return positions if (np.diff(positions, prepend=-1) > 0).all() else None


def mask_of_positions(name: str, positions: AnyArray, naming: Naming, size: int) -> AnyArray:
    """Return a mask of the states at `positions`, which count from 0 and are never labels."""
    if len(positions) and positions.max() >= size:
        fault = f"has the position {positions.max()}, but " + term(naming.matrix)
        raise invalid(name, fault + f" has {counted(size, 'state')}")
    mask = np.zeros(size, bool)
    mask[positions] = True
    return mask


def weights_by_label(name: str, weights: Any, naming: Naming) -> Mapping[Any, Any] | None:
    """Return `weights` as a mapping by state, or None if they are to be read by position.

    A mapping, a labelled Series, and a DataFrame with one row or column are read by state.
    """
    if is_frame(weights) and 1 in weights.shape:
        weights = weights.iloc[0] if len(weights) == 1 else weights.iloc[:, 0]
    if is_series(weights):
        labels = distinct_labels(name, weights.index.tolist())
        is_unlabelled = is_default_order(labels) and any(naming.find(i) is None for i in labels)
        if naming.labels is None or is_unlabelled:
            is_shuffled = set(labels) == set(range(len(labels))) and not is_default_order(labels)
            return dict(zip(labels, weights.tolist(), strict=True)) if is_shuffled else None
        return dict(zip(labels, weights.tolist(), strict=True))
    return weights if isinstance(weights, Mapping) else None
