"""States by label or by index: a DataFrame's axes, the initial state, and weights by state."""

import unicodedata
from collections import Counter
from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass
from numbers import Integral, Number
from typing import Any

import numpy as np

from ..._base.arrays import AnyArray, Array, as_vector, check_order, finite_numbers
from ..._base.definitions import lazy
from ..._base.errors import Entry, InputError, entry_name, invalid, warn
from ..._base.sparse import MAX_STATES
from ..._base.words import Text, counted, listed, term

IN_ABSORBING = term("in absorbing", "in `absorbing`")

_NAMED_AT_MOST = 6  # states in one message


@dataclass(frozen=True, eq=False)
class LabelledMatrix:
    """It has what the chain reader uses of a DataFrame. If `values` is sparse, its axes agree."""

    values: Any
    index: AnyArray
    columns: AnyArray

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.index), len(self.columns)

    @property
    def dtypes(self) -> list[Any]:
        return [self.values.dtype]

    def to_numpy(self) -> Any:
        return self.values


def composed(name: str) -> str:
    """An accent may be spelt with its letter, or after it."""
    return unicodedata.normalize("NFC", name)


def _some(names: Sequence[str], total: int) -> str:
    more = [f"{total - len(names)} more"] if total > len(names) else []
    return listed([*names, *more])


def _quoted(labels: Sequence[Any]) -> str:
    return _some([f"{label!r:.40}" for label in labels[:_NAMED_AT_MOST]], len(labels))


def _is_hashable(value: Any) -> bool:
    """A tuple counts as Hashable even if it holds an array or a list."""
    if isinstance(value, tuple):
        return all(map(_is_hashable, value))
    return isinstance(value, Hashable)


@dataclass(frozen=True, eq=False)
class Naming:
    """What the user calls the matrix and its states. Indices here always go by rows.

    Attributes:
        other_axis: the index of the state at each position of a DataFrame's other axis, which holds
            the states moved to. It is None if both axes have the same order.
    """

    matrix: str = "A"
    labels: Sequence[Hashable] | None = None
    by_columns: bool = False
    other_axis: AnyArray | None = None

    def state(self, i: int) -> str:
        return str(i) if self.labels is None else f"{self.labels[i]!r:.40}"

    def states(self, places: AnyArray) -> str:
        return _some([self.state(i) for i in places[:_NAMED_AT_MOST]], len(places))

    def labels_of(self, kept: AnyArray) -> tuple[str, ...] | None:
        """As text, for the states in a mask or in an array of indices."""
        if (labels := self.labels) is None:
            return None
        return tuple(str(labels[i]) for i in np.arange(len(labels))[kept].tolist())

    def row(self, i: int) -> Text:
        return f"{'column' if self.by_columns else 'row'} {self.state(i)} of " + term(self.matrix)

    def entry(self, i: int, j: int) -> tuple[Text, Entry]:
        i, j = (j, i) if self.by_columns else (i, j)
        return entry_name(self.matrix, self.state(i), self.state(j)), (self.matrix, i, j)

    @lazy
    def _places(self) -> dict[Hashable, int]:
        """A file's header holds text where its first column holds numbers, so text matches too."""
        labels = list(enumerate(self.labels or ()))
        places: dict[Hashable, int] = {composed(str(label)): i for i, label in labels}
        return places | {label: i for i, label in labels}

    @lazy
    def _is_numbered(self) -> bool:
        return any(str(label).lstrip("-").isdecimal() for label in self.labels or ())

    def find(self, label: Any) -> int | None:
        if not _is_hashable(label) or isinstance(label, bool | np.bool_):
            return None
        return self._places.get(label, self._places.get(composed(str(label))))

    def place(self, argument: str, key: Any, size: int) -> int:
        """Where labels are numbers, a number is a label and never an index."""
        if (found := self.find(key)) is not None:
            return found
        is_index = isinstance(key, Integral) and not isinstance(key, bool)
        if is_index and not self._is_numbered and -size <= key < size:
            return int(key % size)
        known = f"an index from 0 to {size - 1}"
        if self.labels is not None:
            known = f"one of the labels {_quoted(self.labels)}"
        raise invalid(
            argument,
            f"names the state {key!r:.40}, which " + term(self.matrix) + " does not have",
            f"use {known}",
        )

    def vector(self, argument: str, by_label: Mapping[Any, Any], size: int) -> Array:
        """A state that is not named has 0."""
        check_order(argument, len(by_label), most=MAX_STATES)
        vector = np.zeros(size)
        places = [self.place(argument, key, size) for key in by_label]
        if len(set(places)) < len(places):
            raise invalid(argument, "names a state twice", "keep one weight")
        vector[places] = as_vector(argument, list(by_label.values()), most=MAX_STATES)
        return vector


def is_frame(value: Any) -> bool:
    return all(hasattr(value, name) for name in ("index", "columns", "to_numpy"))


def is_series(value: Any) -> bool:
    return hasattr(value, "index") and hasattr(value, "to_numpy") and not is_frame(value)


def in_order_of(name: str, value: Any, leader: str, first: Any) -> Any:
    """Two Series are paired by their labels, as pandas pairs them."""
    if not (is_series(value) and is_series(first)) or value.index.equals(first.index):
        return value
    if len(value) != len(first):
        return value  # its reader will say so
    ours, theirs = value.index, first.index
    both = term(name) + " and " + term(leader)
    if ours.is_unique and theirs.is_unique and ours.isin(theirs).all():
        warn(both + " have their labels in different orders, and were paired by label")
        return value.reindex(theirs)
    warn(both + " have different labels, and were paired by position")
    return value


def _is_default(labels: Sequence[Any]) -> bool:
    return all(type(label) is int and label == i for i, label in enumerate(labels))


def _distinct(name: str, axis: Any) -> list[Hashable]:
    labels = list(axis.tolist())
    if repeated := [label for label, count in Counter(labels).items() if count > 1]:
        raise invalid(name, f"repeats the label {_quoted(repeated)}", "give each state its own")
    return labels


def _frame_numbers(name: str, frame: Any) -> Array:
    values = frame.to_numpy()
    try:
        return finite_numbers(name, values)
    except InputError as error:
        if len(error.entry) != 3:
            raise
        i, j = map(int, error.entry[1:])
        labels = {"index": f"[{frame.index.tolist()[i]!r:.40}, {frame.columns.tolist()[j]!r:.40}]"}
        fault = Text(error.fault).reworded(labels)
        raise InputError(fault, remedy=error.remedy, entry=error.entry) from None


def aligned(
    frame: Any, naming: Naming, named_ends: Callable[[Naming], list[Any]]
) -> tuple[Array, Naming]:
    """A DataFrame's numbers, with both axes in the order of the states moved from.

    A state that ends the lifetime needs no row of its own. `named_ends` lists those states, given
    the naming of the states moved to.
    """
    name, values = naming.matrix, _frame_numbers(naming.matrix, frame)
    sources, targets = _distinct(name, frame.index), _distinct(name, frame.columns)
    if naming.by_columns:
        sources, targets, values = targets, sources, values.T
    rows = Naming(name, sources)
    places = [rows.find(label) for label in targets]
    if set(places) == {None} and len(sources) == len(targets):  # one axis may have no labels
        for plain, named in ((sources, targets), (targets, sources)):
            if _is_default(plain):
                return values, Naming(name, named, naming.by_columns)
    columns = Naming(name, targets)
    ends = [columns.find(key) for key in named_ends(columns)]
    extra = [j for j, place in enumerate(places) if place is None]
    unmatched = [targets[j] for j in sorted({*extra} - {*ends})]
    unmatched += [sources[i] for i in sorted({*range(len(sources))} - {*places})]
    if unmatched or len(places) - len(extra) != len(sources):
        raise InputError(
            "the labels of " + term(name) + "'s rows and columns do not match: "
            f"{_quoted(unmatched or targets)} cannot be paired",
            remedy="give both the same labels, or name a state that is only entered "
            + IN_ABSORBING,
            entry=(name,),
        )
    for k, j in enumerate(extra):
        places[j] = len(sources) + k
    square = np.zeros((len(targets), len(targets)))
    square[: len(sources), np.array(places, int)] = values
    labels = sources + [targets[j] for j in extra]
    other_axis = None if _is_default(places) else np.array(places, int)
    own_labels = None if _is_default(labels) else labels
    return square, Naming(name, own_labels, naming.by_columns, other_axis)


def positions_from_where(value: Any) -> AnyArray | None:
    """Unpack what `numpy.where` returns for a vector. Return None for anything else."""
    if not (isinstance(value, tuple) and len(value) == 1 and type(value[0]) is np.ndarray):
        return None
    positions = value[0]
    if positions.ndim != 1 or positions.dtype.kind != "i":
        return None
    return positions if (np.diff(positions, prepend=-1) > 0).all() else None


def mask_of_positions(name: str, positions: AnyArray, naming: Naming, size: int) -> AnyArray:
    """Mark the states at positions that count from 0, and are never labels."""
    if len(positions) and positions.max() >= size:
        fault = f"has the position {positions.max()}, but " + term(naming.matrix)
        raise invalid(name, fault + f" has {counted(size, 'state')}")
    mask = np.zeros(size, bool)
    mask[positions] = True
    return mask


def weights_by_label(name: str, weights: Any, naming: Naming) -> Mapping[Any, Any] | None:
    if is_frame(weights) and 1 in weights.shape:
        weights = weights.iloc[0] if len(weights) == 1 else weights.iloc[:, 0]
    if is_series(weights):
        labels = _distinct(name, weights.index)
        is_unlabelled = _is_default(labels) and any(naming.find(i) is None for i in labels)
        if naming.labels is None or is_unlabelled:
            is_shuffled = set(labels) == set(range(len(labels))) and not _is_default(labels)
            return dict(zip(labels, weights.tolist(), strict=True)) if is_shuffled else None
        return dict(zip(labels, weights.tolist(), strict=True))
    return weights if isinstance(weights, Mapping) else None


def _is_one_state(alpha: Any, naming: Naming, size: int) -> bool:
    if isinstance(alpha, Number):  # beside a single state, a number is its weight
        is_weight = size == 1 and bool(alpha)
        return naming.find(alpha) is not None or (isinstance(alpha, Integral) and not is_weight)
    return isinstance(alpha, str) or naming.find(alpha) is not None


def initial_weights(alpha: Any, naming: Naming, size: int) -> Array:
    """`alpha` is a vector, weights by label or by index, or one state."""
    if (positions := positions_from_where(alpha)) is not None:
        if len(positions) != 1:
            fault = f"names {counted(len(positions), 'state')}"
            raise invalid("alpha", fault, "name one, or give the probability of each state")
        return mask_of_positions("alpha", positions, naming, size).astype(float)
    by_label = (
        {alpha: 1}
        if _is_one_state(alpha, naming, size)
        else weights_by_label("alpha", alpha, naming)
    )
    if by_label is None:
        return as_vector("alpha", alpha, most=MAX_STATES)
    return naming.vector("alpha", by_label, size)
