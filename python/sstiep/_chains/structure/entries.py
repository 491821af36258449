"""Reads the arguments `transitions` and `fixed` of a structure, in any of their forms."""

from collections.abc import Hashable, Iterable, Mapping
from itertools import islice
from typing import Any

import numpy as np

from ..._base.arrays import as_numbers, check_order
from ..._base.doubles import MAX_ORDER, AnyArray
from ..._base.errors import InputError, invalid
from ..._base.sparse import is_sparse
from ..._base.words import passing
from ..._tables.chains.labelled_matrix import LabelledMatrix
from ..._tables.chains.structures import ListedEntries, read_entries
from ..._tables.objects import as_table, is_instance, is_table
from ..._tables.table import LabelledTable
from ..reading.labels import is_default_order

Entries = ListedEntries | LabelledMatrix
"""Entries by their pairs of states, or as a matrix that may have labels."""

_FORMS_OF_TRANSITIONS = "a square mask, a list of pairs (from, to) or a networkx graph"
_FORMS_OF_FIXED = (
    "a square matrix that is NaN where an entry is free, or a dict by pairs (from, to)"
)


def _as_pair(name: str, item: Any) -> tuple[Hashable, Hashable]:
    """Return an item of the argument `name` as a pair of states, or raise InputError."""
    if isinstance(item, list | tuple | np.ndarray) and len(item) == 2:
        source, target = (x.item() if isinstance(x, np.generic) else x for x in item)
        # JSON and tables of doubles write the state 2 as 2.0.
        pair = tuple(
            int(x) if isinstance(x, float) and x.is_integer() else x for x in (source, target)
        )
        if all(isinstance(x, Hashable) and not isinstance(x, bool | float | None) for x in pair):
            try:
                hash(pair)
                return pair[0], pair[1]
            except TypeError:
                pass
    raise invalid(name, f"has {item!r:.40}, which is no pair of states", passing("(from, to)"))


def _from_table(name: str, value: Any, has_values: bool) -> Entries:
    table = value if isinstance(value, LabelledTable) else as_table(name, value)
    entries = read_entries(table, has_values)
    if isinstance(entries, ListedEntries):
        return entries._replace(pairs=[_as_pair(name, pair) for pair in entries.pairs])
    check_order(name, max(entries.shape))
    has_labels = entries.rows is not None and not (
        is_default_order(entries.rows) and is_default_order(entries.columns or ())
    )
    return entries if has_labels else _square(name, entries.values, "a square matrix")


def _square(name: str, values: AnyArray, forms: str) -> LabelledMatrix:
    if values.ndim != 2 or values.shape[0] != values.shape[1] or not values.size:
        raise invalid(name, f"has shape {values.shape}", passing(forms))
    return LabelledMatrix(values)


def _from_graph(graph: Any) -> ListedEntries:
    """Return the edges of a networkx graph. An undirected edge is allowed in both directions."""
    check_order("transitions", len(graph))
    pairs = list(graph.edges())
    if not graph.is_directed():
        pairs += [(target, source) for source, target in pairs]
    return ListedEntries(pairs, [], list(graph))


def _is_list_of_pairs(rows: Any) -> bool:
    """Return whether the rows of a list or an array are pairs of states, and not those of a mask.

    Two rows of two numbers could be either. They are pairs if they are tuples, or if they have a
    whole number above 1.
    """
    if not len(rows):
        return True
    first = rows[0]
    if not isinstance(first, list | tuple | np.ndarray) or (
        isinstance(first, np.ndarray) and first.ndim != 1
    ):
        return not isinstance(first, int | float | np.number | np.bool_)
    if any(isinstance(x, str | tuple) for x in first):
        return True
    if len(first) != 2 or isinstance(first[0], bool | np.bool_):
        return False
    if len(rows) != 2 or isinstance(first, tuple):
        return True
    return any(isinstance(x, int | np.integer) and x > 1 for row in rows for x in np.ravel(row))


def _mask_of(values: Any) -> AnyArray:
    """Return which entries of a dense or sparse matrix are not 0."""
    if is_sparse(values):
        check_order("transitions", max(values.shape))
        values = values.toarray()
    if isinstance(values, list | tuple | np.ndarray):
        check_order("transitions", len(values))
        try:
            if (plain := np.asarray(values)).dtype == bool:
                return plain.copy()
        except ValueError:  # The rows are ragged, which as_numbers reports.
            pass
    return np.asarray(as_numbers("transitions", values) != 0)


def read_transitions(value: Any) -> Entries | None:
    """Read the argument `transitions`. A matrix is returned as a mask."""
    if value is None:
        return None
    if is_instance(value, "networkx", "Graph"):
        return _from_graph(value)
    if isinstance(value, LabelledTable) or is_table(value):
        return _from_table("transitions", value, has_values=False)
    if is_sparse(value):
        return _square("transitions", _mask_of(value), _FORMS_OF_TRANSITIONS)
    if (
        isinstance(value, str | bytes | Mapping)
        or not isinstance(value, Iterable)
        or getattr(value, "ndim", 1) == 0
    ):
        raise invalid("transitions", f"is {value!r:.40}", passing(_FORMS_OF_TRANSITIONS))
    if isinstance(value, set | frozenset):
        value = sorted(value, key=repr)  # The order of a set may differ from one run to the next.
    rows = (
        np.asarray(value)
        if isinstance(value, np.ndarray)
        else list(islice(value, MAX_ORDER**2 + 1))
    )
    if len(rows) > MAX_ORDER**2:
        raise invalid("transitions", f"has more than {MAX_ORDER**2} pairs", "list each only once")
    if _is_list_of_pairs(rows):
        return ListedEntries([_as_pair("transitions", row) for row in rows], [], [])
    return _square("transitions", _mask_of(rows), _FORMS_OF_TRANSITIONS)


def _numbers_with_gaps(value: Any) -> AnyArray:
    """Return a matrix as an array of doubles, with NaN for None and for a masked entry."""
    if isinstance(value, list | tuple | np.ndarray):
        check_order("fixed", len(value))
    try:
        if np.iscomplexobj(value) or np.asarray(value).dtype.kind in "USbmM":
            raise TypeError
        if isinstance(value, np.ma.MaskedArray):
            return np.where(value.mask, np.nan, np.array(value, float))
        return np.array(value, float)
    except (TypeError, ValueError, OverflowError):
        raise invalid("fixed", "is no matrix of real numbers", passing(_FORMS_OF_FIXED)) from None


def read_fixed(value: Any) -> Entries | None:
    """Read the argument `fixed`. A matrix is NaN where an entry is free."""
    if value is None:
        return None
    if is_sparse(value):
        raise InputError(
            "a sparse matrix does not say whether its zeros are fixed",
            remedy=passing(_FORMS_OF_FIXED),
            entry=("fixed",),
        )
    if isinstance(value, LabelledTable) or is_table(value):
        return _from_table("fixed", value, has_values=True)
    if isinstance(value, Mapping):
        return ListedEntries([_as_pair("fixed", key) for key in value], list(value.values()), [])
    return _square("fixed", _numbers_with_gaps(value), _FORMS_OF_FIXED)
