"""Turning a labelled matrix into a square one, whose two axes list the states in one order."""

from collections.abc import Callable, Hashable, Iterable, Mapping
from itertools import islice
from typing import Any

import numpy as np

from ..._base.arrays import finite_numbers
from ..._base.doubles import MAX_ORDER, Array
from ..._base.errors import InputError, warn
from ..._base.words import Text, term
from ..._tables.chains.labelled_matrix import ChainHints, LabelledMatrix, label_key
from ..._tables.objects import is_series
from .labels import IN_ABSORBING, Naming, distinct_labels, is_default_order, quoted
from .totals import MOST_PRINTING_ERROR


def mentioned_labels(states: Any) -> frozenset[str]:
    """Return the keys of whatever labels an argument such as `alpha` or `target` may name.

    They decide between the readings of a table, before it is known which states there are.
    """
    if is_series(states):
        states = states.index if states.dtype.kind in "bf" else states
    elif isinstance(states, np.ndarray):
        states = states.ravel()[:MAX_ORDER].tolist()
    if isinstance(states, str) or not isinstance(states, Iterable):
        states = [states]
    keys = list(islice(states, MAX_ORDER))
    if len(keys) > 1 and not isinstance(states, Mapping) and all(type(x) is int for x in keys):
        keys = [] if len(set(keys)) < len(keys) else keys  # Repeated numbers are a mask.
    return frozenset(label_key(x) for x in keys if isinstance(x, str | int | np.integer))


def _finite_entries(name: str, matrix: LabelledMatrix) -> Array:
    """Return the matrix's entries as a finite array. An error names the faulty entry by label."""
    try:
        return finite_numbers(name, matrix.values)
    except InputError as error:
        if len(error.entry) != 3 or matrix.rows is None or matrix.columns is None:
            raise
        i, j = map(int, error.entry[1:])
        labels = {"index": f"[{matrix.rows[i]!r:.40}, {matrix.columns[j]!r:.40}]"}
        fault = Text(error.fault).reworded(labels)
        raise InputError(fault, remedy=error.remedy, entry=error.entry) from None


def _are_never_entered(labels: list[Hashable], values: Array, hints: ChainHints) -> bool:
    """Return whether the states without a column can be taken for states that are never entered.

    The other reading is that their columns were lost. Probabilities exclude that if every row is
    complete without them. Rates cannot, so the states must be the start, and there is a warning.
    """
    if values.min() < 0:
        return False
    if not hints.continuous:
        totals = values.sum(1)[values.any(1)]
        return any((np.abs(totals / x - 1) <= MOST_PRINTING_ERROR / 2).all() for x in (1, 100))
    if not set(map(label_key, labels)) <= hints.start:
        return False
    warn(f"no column is named {quoted(labels)}, so the start was taken to be never entered")
    return True


def squared(
    matrix: LabelledMatrix,
    naming: Naming,
    hints: ChainHints,
    named_ends: Callable[[Naming], list[Any]],
) -> tuple[Array, Naming]:
    """Return a dense labelled matrix as a square array, with its Naming.

    The rows of the array are the states moved from, in the table's order. A state that is never
    entered needs no column. One that ends the lifetime needs no row, and gets a row of zeros at the
    end. `named_ends` returns the labels of such states, given the Naming of the states moved to.
    """
    name, values = naming.matrix, _finite_entries(naming.matrix, matrix)
    sources = distinct_labels(name, matrix.rows or ())
    targets = distinct_labels(name, matrix.columns or ())
    if naming.by_columns:
        sources, targets, values = targets, sources, values.T
    rows, columns = Naming(name, sources), Naming(name, targets)
    places = [rows.find(label) for label in targets]
    ends = [columns.find(key) for key in named_ends(columns)]
    extra = [j for j, place in enumerate(places) if place is None]
    unmatched = [targets[j] for j in sorted({*extra} - {*ends})]
    without_column = [sources[i] for i in sorted({*range(len(sources))} - {*places})]
    if without_column and (unmatched or not _are_never_entered(without_column, values, hints)):
        unmatched += without_column
    if unmatched or len(places) - len(extra) + len(without_column) != len(sources):
        raise InputError(
            "the labels of " + term(name) + "'s rows and columns do not match: "
            f"{quoted(unmatched or targets)} cannot be paired",
            remedy="give both the same labels, or name a state that is only entered "
            + IN_ABSORBING
            + ". A state that is never entered needs no column, if all rows sum to 1",
            entry=(name,),
        )
    for k, j in enumerate(extra):
        places[j] = len(sources) + k
    labels = sources + [targets[j] for j in extra]
    square = np.zeros((len(labels), len(labels)))
    square[: len(sources), np.array(places, int)] = values
    is_in_order = bool(without_column) or is_default_order(places)
    other_axis = None if is_in_order else np.array(places, int)
    own_labels = None if is_default_order(labels) else labels
    return square, Naming(name, own_labels, naming.by_columns, other_axis)
