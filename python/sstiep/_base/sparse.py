"""A square matrix as the list of its nonzero entries. SciPy is imported only for large ones."""

import importlib
import math
import sys
from typing import Any, NamedTuple

import numpy as np

from .arrays import MAX_ORDER, AnyArray, Array, as_numbers
from .definitions import lazy
from .errors import invalid
from .native import portable
from .words import passing

MAX_STATES = 5_000_000
MAX_ENTRIES = 50_000_000


class _Entries(NamedTuple):
    size: int
    rows: AnyArray
    columns: AnyArray
    values: Array


class Triplets(_Entries):
    """The entries are sorted by row, and no place occurs twice. They never change.

    Each rule for reading a matrix asks for its sums and its diagonal, so those are kept.
    """

    @lazy
    def _diagonal(self) -> Array:
        diagonal, on_it = np.zeros(self.size), np.flatnonzero(self.rows == self.columns)
        diagonal[self.rows[on_it]] = self.values[on_it]
        return diagonal

    @lazy
    def _sums(self) -> dict[float, Array]:
        return {}

    def diagonal(self) -> Array:
        return self._diagonal.copy()

    def row_sums(self, less: float = 0.0) -> Array:
        """Right to one rounding, since a long lifetime is a tiny difference."""
        if less not in self._sums:
            self._sums[less] = portable.row_excess(self.size, self.rows, self.values, less)
        return self._sums[less].copy()

    def distances(self, sources: AnyArray, *, backward: bool = False) -> AnyArray:
        """How many entries of any sign lead to each state from those marked, or else -1."""
        ends = (self.columns, self.rows) if backward else (self.rows, self.columns)
        return portable.distances_from(sources != 0, *ends)

    def on_states(self, kept: AnyArray) -> "Triplets":
        """The submatrix on the states that a mask marks."""
        place = np.cumsum(kept, dtype=np.int32) - 1
        inside = kept[self.rows] & kept[self.columns]
        rows, columns = place[self.rows[inside]], place[self.columns[inside]]
        return Triplets(int(kept.sum()), rows, columns, self.values[inside])

    def without_rows(self, marked: AnyArray) -> "Triplets":
        if not marked.any() or not marked.take(self.rows).any():
            return self
        return Triplets(self.size, *portable.edited_rows(*self[1:], marked, np.zeros(0)))

    def transposed(self) -> "Triplets":
        order = np.argsort(self.columns, kind="stable")
        return Triplets(self.size, self.columns[order], self.rows[order], self.values[order])

    def with_diagonal(self, diagonal: Array) -> "Triplets":
        """For a matrix that has none yet."""
        none = np.zeros(self.size, bool)
        return Triplets(self.size, *portable.edited_rows(*self[1:], none, diagonal))

    def dense(self) -> Array:
        matrix = np.zeros((self.size, self.size))
        matrix[self.rows, self.columns] = self.values
        return matrix

    def sparse(self) -> Any:
        begin = np.searchsorted(self.rows, np.arange(self.size + 1)).astype(np.int32)
        arrays = self.values, self.columns, begin
        matrix = sparse_module().csr_array(arrays, shape=(self.size, self.size), copy=True)
        matrix.sort_indices()
        return matrix

    def matrix(self) -> Any:
        """A new NumPy array, or above MAX_ORDER a SciPy one."""
        return self.dense() if self.size <= MAX_ORDER else self.sparse()


def sparse_module() -> Any:
    """SciPy takes long to import, and small problems never need it."""
    return importlib.import_module("scipy.sparse")


def is_sparse(value: Any) -> bool:
    return "scipy.sparse" in sys.modules and bool(sparse_module().issparse(value))


def triplets_of(matrix: Array) -> Triplets:
    rows, columns = np.nonzero(matrix)
    return Triplets(
        len(matrix), rows.astype(np.int32), columns.astype(np.int32), matrix[rows, columns]
    )


def row_of_each_entry(begin: AnyArray) -> AnyArray:
    return np.repeat(np.arange(len(begin) - 1, dtype=np.int32), np.diff(begin))


def check_size(name: str, states: int, entries: int) -> None:
    for count, limit, noun in ((states, MAX_STATES, "states"), (entries, MAX_ENTRIES, "entries")):
        if count > limit:
            raise invalid(
                name,
                f"has {count} {noun}, above the limit of {limit}",
                "reduce the parts of the model first, and then combine them",
            )


def _is_large_array(value: Any) -> bool:
    return type(value) in (np.ndarray, np.matrix) and value.ndim == 2 and len(value) > MAX_ORDER


def check_matrix_size(name: str, value: Any) -> None:
    """Refuse an oversized matrix before anything is copied."""
    if is_sparse(value):
        check_size(name, max(value.shape), value.nnz)
    elif len(shape := getattr(value, "shape", ())) == 2:
        check_size(name, max(shape), math.prod(shape))


def _side(name: str, shape: tuple[int, ...]) -> int:
    if not all(shape):
        raise invalid(name, "is empty", "give at least one state")
    if len(shape) != 2 or shape[0] != shape[1]:
        raise invalid(name, f"has shape {shape}", passing("a square matrix"))
    return shape[0]


def as_triplets(name: str, value: Any) -> Triplets:
    """Copy a finite, real, square matrix. Above MAX_ORDER, it must be a NumPy or a SciPy one."""
    if not (is_sparse(value) or _is_large_array(value)):
        array = as_numbers(name, value)
        n = 1 if array.size == 1 else _side(name, array.shape)
        return triplets_of(array.reshape(n, n))
    check_matrix_size(name, value)
    n = _side(name, value.shape)
    if value.dtype.kind not in "fiuc":
        raise invalid(name, f"holds {value.dtype}", passing("numbers only"))
    matrix = sparse_module().csr_array(value.astype(np.result_type(value.dtype, float)))
    matrix.sum_duplicates()
    matrix.eliminate_zeros()
    rows, values = row_of_each_entry(matrix.indptr), matrix.data
    for k in np.flatnonzero(~(np.isfinite(values) & np.isreal(values))):
        index = rows[k], matrix.indices[k]
        raise invalid((name, *index), f"is {values[k]}", "replace it with a finite, real number")
    return Triplets(n, rows, matrix.indices.astype(np.int32, copy=False), values.real)
