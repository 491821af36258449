"""A start and a matrix as people hold them, put in order. Nothing here judges them as a chain."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from .._base.arrays import EPSILON, AnyArray, Array, check_square
from .._base.errors import InputError, warn
from .._base.options import as_flag
from .._base.sparse import Triplets, as_triplets, check_matrix_size, is_sparse
from .._base.words import as_sentence
from .._laws.markov import as_start
from .._model.problem import Problem
from .labels import LabelledMatrix, Naming, aligned, ending_states, is_frame, start_weights


@dataclass(frozen=True, eq=False)
class Table:
    """Rows are the states moved from.

    Attributes:
        ends: marks the states that were named as absorbing.
        rounding: the relative error of the type that the numbers came in.
        given: the start and the matrix before anything was mended.
        notes: sentences for the result about what was done to the input.
        cautions: the same, as clauses that are worth a warning too.
    """

    alpha: Array
    A: Triplets
    continuous: bool
    ends: AnyArray
    naming: Naming
    is_sparse: bool
    rounding: float
    given: tuple[Array, Triplets]
    notes: tuple[str, ...] = ()
    cautions: tuple[str, ...] = ()

    @property
    def warned_sentences(self) -> tuple[str, ...]:
        return tuple(map(as_sentence, self.cautions))

    def warn(self) -> None:
        for caution in self.cautions:
            warn(caution)

    def with_caution(self, caution: str) -> "Table":
        return replace(self, cautions=(*self.cautions, caution))

    def problem(self, *, keep_sparse: bool) -> Problem:
        def data(alpha: Array, matrix: Triplets) -> dict[str, Any]:
            A = matrix.sparse() if keep_sparse and self.is_sparse else matrix.matrix()
            ends = {"absorbing": np.flatnonzero(self.ends)} if self.ends.any() else {}
            return {"alpha": alpha.copy(), "A": A, "continuous": self.continuous, **ends}

        before, after = (A.without_rows(self.ends) for A in (self.given[1], self.A))
        is_same = before is after or all(map(np.array_equal, before[1:], after[1:]))
        is_same &= np.array_equal(self.given[0], self.alpha)
        given = None if is_same else Problem("pair", data(*self.given))
        return Problem("pair", data(self.alpha, self.A), given)


def _rounding_of(A: Any) -> float:
    kinds = A.dtypes if is_frame(A) else [getattr(A, "dtype", None)]
    floats = {kind for kind in kinds if isinstance(kind, np.dtype) and kind.kind == "f"}
    return max([EPSILON, *(float(np.finfo(kind).eps) for kind in floats)]) / 2


def read_table(
    alpha: Any, A: Any, continuous: Any, absorbing: Any, by_columns: Any, name: str = "A"
) -> Table:
    continuous = as_flag("continuous", continuous)
    naming = Naming(name, None, as_flag("by_columns", by_columns))
    if isinstance(A, LabelledMatrix) and is_sparse(A.values):
        naming, A = replace(naming, labels=A.index.tolist()), A.values
    check_matrix_size(name, A)
    if is_frame(A):
        values, naming = aligned(A, absorbing, naming)
        matrix = as_triplets(name, values)
    else:
        matrix = as_triplets(name, A).transposed() if by_columns else as_triplets(name, A)
    ends = ending_states(absorbing, naming, matrix.size)
    start = start_weights(alpha, naming, matrix.size)
    if is_frame(A) and len(start) == min(A.shape):  # the absorbing states have no rows
        start = np.pad(start, (0, matrix.size - len(start)))
    given, start = (start, matrix), as_start(start.copy())
    check_square(name, (matrix.size, matrix.size), len(start))
    if not start[~ends].any():
        raise InputError(
            "the chain starts in an absorbing state, so its lifetime is always 0",
            remedy="start it in another state",
            entry=("alpha",),
        )
    return Table(start, matrix, continuous, ends, naming, is_sparse(A), _rounding_of(A), given)
