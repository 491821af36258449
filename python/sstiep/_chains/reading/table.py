"""alpha and a matrix as people hold them, put in order."""

from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from ..._base.arrays import EPSILON, AnyArray, Array, check_square
from ..._base.definitions import lazy
from ..._base.errors import Entry, InputError, entry_name, invalid, warn
from ..._base.options import as_flag
from ..._base.problem import Problem
from ..._base.sparse import Triplets, as_triplets, check_matrix_size, is_sparse
from ..._base.words import as_sentence, term
from ..chain import FASTEST_RATE, Chain, deficits, mass_at_zero, negative_entries, row_scales
from ..forms import RationalForm
from ..law import Law, Normalization
from ..realization import Realization
from .labels import LabelledMatrix, Naming, aligned, initial_weights, is_frame
from .pair import Pair
from .state_sets import named_states, read_state_set, repeatable
from .totals import PRINTED_GAP, as_initial_vector

_LARGEST_ENTRIES = 1e100  # products of a few such numbers still fit a double
_NEGLIGIBLE_IN_ROW = 1e-6  # of the row's diagonal
_ABSORBING_NOTE = "The input included its absorbing states, which were removed."


class Fault(NamedTuple):
    text: str
    entry: Entry
    is_excess: bool = False  # no entry is negative, but a row sums to too much


def _negative_rounding(A: Triplets, continuous: bool) -> Array:
    """Return, for each row, the size up to which a negative entry is the rounding of a 0.

    A computed matrix has errors relative to its largest entry. But an entry that matters beside its
    own row's diagonal is never taken for such an error.
    """
    overall = 8 * EPSILON * max(np.abs(A.values).max(), int(not continuous))
    in_row = _NEGLIGIBLE_IN_ROW * row_scales(A, continuous)
    return np.where(in_row > 0, np.minimum(overall, in_row), overall)


def chain_fault(alpha: Array, A: Triplets, continuous: bool, naming: Naming) -> Fault | None:
    """Say why the pair is not a chain, beyond the rounding that `repaired` removes."""
    if alpha.min() < -8 * EPSILON:
        state = int(alpha.argmin())
        text = entry_name("alpha", naming.state(state)) + f" = {alpha[state]:.6g} is negative"
        return Fault(text, ("alpha", state))
    if len(negative := negative_entries(A, continuous)):
        clear = negative[A.values[negative] < -_negative_rounding(A, continuous)[A.rows[negative]]]
        if len(clear):
            k = clear[A.values[clear].argmin()]
            name, entry = naming.entry(int(A.rows[k]), int(A.columns[k]))
            return Fault(name + f" = {A.values[k]:.6g} is negative", entry)
    excess = -deficits(A, continuous) - PRINTED_GAP * row_scales(A, continuous)
    if not excess.max() <= 0:
        row = int(excess.argmax())
        total = A.row_sums()[row]
        text = naming.row(row) + f" sums to {total:.6g}, above {int(not continuous)}"
        return Fault(text, (naming.matrix, row), is_excess=True)
    return None


@dataclass(frozen=True, eq=False)
class Table:
    """A user's matrix, whose rows are the states moved from, and what it was read as.

    Attributes:
        ends: marks the states that were named as absorbing, or as the target.
        targets: marks the latter.
        keeps_sparse: its problem holds a sparse matrix, however small.
        rounding: the relative error of the type that the numbers came in.
        given: alpha and the matrix before anything was mended.
        stored: the same as a problem, if the numbers come from a result and so are mended already.
        notes: sentences for the result about what was done to the input.
        cautions: the same, as clauses that are worth a warning too.
        chain: if it was read as a valid chain, that on the transient states that it visits.
        transient, kept: which states are then not absorbing, and which are in `chain`.
    """

    alpha: Array
    A: Triplets
    continuous: bool
    ends: AnyArray
    targets: AnyArray
    naming: Naming
    keeps_sparse: bool
    rounding: float
    given: tuple[Array, Triplets]
    transient: AnyArray
    kept: AnyArray
    chain: Chain | None = None
    stored: Problem | None = None
    notes: tuple[str, ...] = ()
    cautions: tuple[str, ...] = ()

    @property
    def sentences(self) -> tuple[str, ...]:
        removed = self.chain is not None and not self.transient.all()
        return *[_ABSORBING_NOTE] * removed, *self.notes, *map(as_sentence, self.cautions)

    def warn(self) -> None:
        for caution in self.cautions:
            warn(caution)

    def with_caution(self, caution: str) -> "Table":
        return replace(self, cautions=(*self.cautions, caution))

    @lazy
    def fault(self) -> Fault | None:
        """The rows of the states that end the lifetime do not matter."""
        return chain_fault(self.alpha, self.A.without_rows(self.ends), self.continuous, self.naming)

    @lazy
    def problem(self) -> Pair:
        def pair_of(alpha: Array, matrix: Triplets, given: Problem | None = None) -> Pair:
            A = matrix.sparse() if self.keeps_sparse else matrix.matrix()
            absorbing = np.flatnonzero(self.ends) if self.ends.any() else None
            return Pair(alpha.copy(), A, self.continuous, absorbing, given=given)

        before, after = (A.without_rows(self.ends) for A in (self.given[1], self.A))
        is_same = before is after or all(map(np.array_equal, before[1:], after[1:]))
        is_same &= np.array_equal(self.given[0], self.alpha)
        given = self.stored or (None if is_same else pair_of(*self.given))
        return pair_of(self.alpha, self.A, given)

    @lazy
    def law(self) -> Law:
        """As a matrix-exponential representation, whose entries may have any signs."""
        alpha, A = self.alpha[~self.ends], self.A.on_states(~self.ends).dense()
        with np.errstate(all="ignore"):
            if not (np.linalg.norm(A, np.inf) or 1) * np.abs(alpha).sum() < _LARGEST_ENTRIES:
                raise InputError(
                    term("alpha") + " and " + term("A") + " have entries too large to compute with",
                    remedy="rescale them",
                    entry=("A",),
                )
        return representation(self.problem, alpha, A, self.continuous, self.sentences)


def representation(
    problem: RationalForm, alpha: Array, A: Array, continuous: bool, notes: tuple[str, ...] = ()
) -> Law:
    """The law with P(X > k) = alpha A^k 1, or P(X > t) = alpha exp(A t) 1."""
    x, units = Realization(alpha, A, np.ones(len(alpha))), Normalization(1 - mass_at_zero(alpha))
    return Law(problem, x, units, continuous, is_survival=True, notes=notes)


def _rounding_of(A: Any) -> float:
    kinds = A.dtypes if is_frame(A) else [getattr(A, "dtype", None)]
    floats = {kind for kind in kinds if isinstance(kind, np.dtype) and kind.kind == "f"}
    return max([EPSILON, *(float(np.finfo(kind).eps) for kind in floats)]) / 2


def _check_targets(targets: AnyArray, ends: AnyArray, naming: Naming) -> None:
    if not targets.any():
        raise invalid("target", "has no state", "name at least one")
    for i in np.flatnonzero(targets & ends)[:1]:
        fault = "and " + term("absorbing") + f" both name the state {naming.state(i)}"
        raise invalid("target", fault, "leave it out of one")


def _check_range(A: Triplets, ends: AnyArray, naming: Naming) -> None:
    """Refuse a row whose entries are too large to add up."""
    if max(A.values.max(initial=0), -A.values.min(initial=0)) <= FASTEST_RATE / A.size:
        return
    moves = np.where(A.rows == A.columns, 0, np.abs(A.values))
    sizes = np.maximum(np.bincount(A.rows, moves, A.size), np.abs(A.diagonal()))
    for row in np.flatnonzero((sizes > FASTEST_RATE) & ~ends)[:1]:
        raise InputError(
            naming.row(row) + f" has entries too large to compute with, above {FASTEST_RATE:g}",
            remedy="rescale them",
            entry=(naming.matrix, row),
        )


def read_table(
    alpha: Any,
    A: Any,
    continuous: Any = False,
    absorbing: Any = None,
    by_columns: Any = False,
    name: str = "A",
    target: Any = None,
) -> Table:
    continuous = as_flag("continuous", continuous)
    naming = Naming(name, None, as_flag("by_columns", by_columns))
    if isinstance(A, LabelledMatrix) and is_sparse(A.values):
        naming, A = replace(naming, labels=A.index.tolist()), A.values
    check_matrix_size(name, A)
    if is_frame(A):
        absorbing, target = repeatable(absorbing), repeatable(target)
        values, naming = aligned(
            A, naming, lambda axis: named_states(absorbing, axis) + named_states(target, axis)
        )
        matrix = as_triplets(name, values)
    else:
        matrix = as_triplets(name, A).transposed() if by_columns else as_triplets(name, A)
    ends = read_state_set("absorbing", absorbing, naming, matrix.size)
    targets = read_state_set("target", target, naming, matrix.size)
    if target is not None:
        _check_targets(targets, ends, naming)
        ends = ends | targets
    _check_range(matrix, ends, naming)
    start = initial_weights(alpha, naming, matrix.size)
    if is_frame(A) and len(start) == min(A.shape):  # the absorbing states have no rows
        start = np.pad(start, (0, matrix.size - len(start)))
    given, start = (start, matrix), as_initial_vector(start.copy())
    check_square(name, (matrix.size, matrix.size), len(start))
    if not (start[~ends] > 0).any() and start[~ends].min(initial=0) >= -8 * EPSILON:
        raise InputError(
            f"the chain starts in {'the target' if start[targets].any() else 'an absorbing state'}"
            ", so its lifetime is always 0",
            remedy="start it in another state",
            entry=("alpha",),
        )
    traits = naming, is_sparse(A), _rounding_of(A), given
    return Table(start, matrix, continuous, ends, targets, *traits, ~ends, ~ends)
