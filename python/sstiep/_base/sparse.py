"""A square matrix as the list of its nonzero entries. Only large matrices need SciPy."""

import importlib
import math
import sys
from typing import Any, NamedTuple

import numpy as np

from .arrays import as_numbers
from .definitions import lazy
from .doubles import MAX_ORDER, AnyArray, Array
from .errors import invalid
from .native import core
from .words import passing

MAX_STATES = 5_000_000
MAX_ENTRIES = 50_000_000


class _Entries(NamedTuple):
    """The fields of Triplets. They need their own class, as a NamedTuple cannot cache values."""

    size: int
    rows: AnyArray
    columns: AnyArray
    values: Array


class Triplets(_Entries):
    """An immutable square matrix in coordinate format, sorted by row and without duplicates.

    The row sums and the diagonal are cached, because every rule for reading a matrix uses them.
    """

    @lazy
    def _diagonal(self) -> Array:
        diagonal, on_diagonal = np.zeros(self.size), np.flatnonzero(self.rows == self.columns)
        diagonal[self.rows[on_diagonal]] = self.values[on_diagonal]
        return diagonal

    @lazy
    def _cached_row_sums(self) -> dict[float, Array]:
        """The results of `row_sums` so far, keyed by its argument `less`."""
        return {}

    def diagonal(self) -> Array:
        return self._diagonal.copy()

    def row_sums(self, less: float = 0.0) -> Array:
        """Return the sum of each row minus `less`, accurate to one rounding.

        That accuracy matters because a long lifetime depends on a tiny gap between a sum and 1.
        """
        if less not in self._cached_row_sums:
            self._cached_row_sums[less] = core.row_excess(self.size, self.rows, self.values, less)
        return self._cached_row_sums[less].copy()

    def distances(self, sources: AnyArray, *, backward: bool = False) -> AnyArray:
        """Return the fewest steps from any state marked in `sources` to each state, or -1 if none.

        Every nonzero entry is a step, whatever its sign. With `backward`, steps are reversed, which
        gives the distances to the marked states.
        """
        ends = (self.columns, self.rows) if backward else (self.rows, self.columns)
        return core.distances_from(sources != 0, *ends)

    def on_states(self, kept: AnyArray) -> "Triplets":
        """Return the principal submatrix on the states that the mask `kept` marks."""
        place = np.cumsum(kept, dtype=np.int32) - 1
        inside = kept[self.rows] & kept[self.columns]
        rows, columns = place[self.rows[inside]], place[self.columns[inside]]
        return Triplets(int(kept.sum()), rows, columns, self.values[inside])

    def without_rows(self, marked: AnyArray) -> "Triplets":
        """Return the matrix, of the same size, with the rows that the mask marks set to 0."""
        if not marked.any() or not marked.take(self.rows).any():
            return self
        no_diagonal = np.zeros(0)
        edited = core.edited_rows(self.rows, self.columns, self.values, marked, no_diagonal)
        return Triplets(self.size, *edited)

    def transposed(self) -> "Triplets":
        order = np.argsort(self.columns, kind="stable")
        return Triplets(self.size, self.columns[order], self.rows[order], self.values[order])

    def with_diagonal(self, diagonal: Array) -> "Triplets":
        """Return the matrix with `diagonal` inserted. It must have no diagonal entry yet."""
        none_dropped = np.zeros(self.size, bool)
        edited = core.edited_rows(self.rows, self.columns, self.values, none_dropped, diagonal)
        return Triplets(self.size, *edited)

    def dense(self) -> Array:
        matrix = np.zeros((self.size, self.size))
        matrix[self.rows, self.columns] = self.values
        return matrix

    def sparse(self) -> Any:
        """Return a copy of the matrix as a SciPy CSR array."""
        begin = np.searchsorted(self.rows, np.arange(self.size + 1)).astype(np.int32)
        arrays = self.values, self.columns, begin
        matrix = sparse_module().csr_array(arrays, shape=(self.size, self.size), copy=True)
        matrix.sort_indices()
        return matrix

    def matrix(self) -> Any:
        """Return a copy as a NumPy array, or as a SciPy CSR array if its size exceeds MAX_ORDER."""
        return self.dense() if self.size <= MAX_ORDER else self.sparse()


def sparse_module() -> Any:
    """Import scipy.sparse on demand, as the import is slow and small problems never need it."""
    return importlib.import_module("scipy.sparse")


def is_sparse(value: Any) -> bool:
    """Return whether `value` is a SciPy sparse matrix, without importing SciPy to find out."""
    return "scipy.sparse" in sys.modules and bool(sparse_module().issparse(value))


def triplets_of(matrix: Array) -> Triplets:
    rows, columns = np.nonzero(matrix)
    return Triplets(
        len(matrix), rows.astype(np.int32), columns.astype(np.int32), matrix[rows, columns]
    )


def row_of_each_entry(begin: AnyArray) -> AnyArray:
    """Expand the row pointers `begin` of a CSR matrix into the row index of each entry."""
    return np.repeat(np.arange(len(begin) - 1, dtype=np.int32), np.diff(begin))


def check_size(name: str, states: int, entries: int) -> None:
    """Raise InputError if a matrix has more than MAX_STATES states or MAX_ENTRIES entries."""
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
    """Raise InputError for an oversized dense or sparse matrix, before anything is copied."""
    if is_sparse(value):
        check_size(name, max(value.shape), value.nnz)
    elif len(shape := getattr(value, "shape", ())) == 2:
        check_size(name, max(shape), math.prod(shape))


def _square_size(name: str, shape: tuple[int, ...]) -> int:
    """Return n for the shape (n, n). Raise InputError if the shape is empty or is not square."""
    if not all(shape):
        raise invalid(name, "is empty", "give at least one state")
    if len(shape) != 2 or shape[0] != shape[1]:
        raise invalid(name, f"has shape {shape}", passing("a square matrix"))
    return shape[0]


def as_triplets(name: str, value: Any) -> Triplets:
    """Copy a finite, real, square matrix into Triplets, or raise InputError.

    A matrix with more than MAX_ORDER rows must be a NumPy array or a SciPy sparse matrix.
    """
    if not (is_sparse(value) or _is_large_array(value)):
        array = as_numbers(name, value)
        n = 1 if array.size == 1 else _square_size(name, array.shape)
        return triplets_of(array.reshape(n, n))
    check_matrix_size(name, value)
    n = _square_size(name, value.shape)
    if value.dtype.kind not in "fiuc":
        raise invalid(name, f"holds {value.dtype}", passing("numbers only"))
    matrix = sparse_module().csr_array(value.astype(np.result_type(value.dtype, float)))
    matrix.sum_duplicates()
    matrix.eliminate_zeros()
    rows, values = row_of_each_entry(matrix.indptr), matrix.data
    faulty = np.flatnonzero(~(np.isfinite(values) & np.isreal(values)))
    if faulty.size:
        k = faulty[0]
        index = rows[k], matrix.indices[k]
        raise invalid((name, *index), f"is {values[k]}", "replace it with a finite, real number")
    return Triplets(n, rows, matrix.indices.astype(np.int32, copy=False), values.real)
