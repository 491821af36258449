"""The class Table: a user's initial vector and matrix, converted to arrays in one state order."""

from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from ..._base.arrays import check_square
from ..._base.definitions import lazy
from ..._base.doubles import EPSILON, AnyArray, Array, unit_roundoff
from ..._base.errors import Entry, InputError, entry_name, invalid, warn
from ..._base.native import core
from ..._base.options import as_flag
from ..._base.problem import Problem
from ..._base.sparse import Triplets, as_triplets, check_matrix_size, is_sparse
from ..._base.words import as_sentence, in_time, sum_of, term
from ..._tables.chains.labelled_matrix import ChainHints, LabelledMatrix
from ..._tables.objects import as_table, is_table
from ..chain import FASTEST_RATE, Chain, deficits, negative_entries, row_scales
from ..law import Law
from .labels import Naming
from .pair import Pair
from .squaring import mentioned_labels, squared
from .starts import initial_weights
from .state_sets import named_states, read_state_set, repeatable
from .totals import PRINTED_GAP, as_initial_vector, from_percent, is_in_percent
from .whole_chain import WholeChain, matrix_of_result

# The limit on the norm of alpha times that of A. Products of a few such numbers still fit a double.
_LARGEST_ENTRIES = 1e100
# A negative entry can count as rounding only if its size is below this fraction of its row's scale.
_NEGLIGIBLE_IN_ROW = 1e-6
_LIST_NOTE = "The table was read as a list of transitions."
_ABSORBING_NOTE = "The input included its absorbing states, which were removed."


class Fault(NamedTuple):
    """A reason why an initial vector and a matrix are not a valid chain.

    Attributes:
        text: the reason in words.
        entry: the argument at fault and its indices, for an InputError.
        is_excess: whether a row sums to too much although no entry is negative.
    """

    text: str
    entry: Entry
    is_excess: bool = False


def _negative_rounding(A: Triplets, continuous: bool) -> Array:
    """Return, for each row, the size up to which a negative entry is the rounding of a 0.

    A computed matrix has errors relative to its largest entry. But an entry that matters beside its
    own row's diagonal is never taken for such an error.
    """
    overall = 8 * EPSILON * max(np.abs(A.values).max(), 0 if continuous else 1)
    in_row = _NEGLIGIBLE_IN_ROW * row_scales(A, continuous)
    return np.where(in_row > 0, np.minimum(overall, in_row), overall)


def chain_fault(alpha: Array, A: Triplets, continuous: bool, naming: Naming) -> Fault | None:
    """Return why (alpha, A) is not a valid chain, or None if it is one up to rounding.

    Rounding here means the small errors that `repaired` removes.
    """
    if alpha.min() < -8 * EPSILON:
        state = int(alpha.argmin())
        text = entry_name("alpha", naming.state(state)) + f" = {alpha[state]:.6g} is negative"
        return Fault(text, ("alpha", state))
    negative = negative_entries(A, continuous)
    if len(negative):
        clear = negative[A.values[negative] < -_negative_rounding(A, continuous)[A.rows[negative]]]
        if len(clear):
            k = clear[A.values[clear].argmin()]
            name, entry = naming.entry(int(A.rows[k]), int(A.columns[k]))
            return Fault(name + f" = {A.values[k]:.6g} is negative", entry)
    excess = -deficits(A, continuous) - PRINTED_GAP * row_scales(A, continuous)
    if not excess.max() <= 0:
        row = int(excess.argmax())
        total = A.row_sums()[row]
        text = naming.row(row) + f" sums to {total:.6g}, above {0 if continuous else 1}"
        return Fault(text, (naming.matrix, row), is_excess=True)
    return None


@dataclass(frozen=True, eq=False)
class Table:
    """A user's initial vector and matrix, with what reading has found out about them.

    Attributes:
        alpha, A: the numbers after any repairs so far. The rows of A are the states moved from.
        ends: a mask of the states that the user named as absorbing or as the target.
        targets: a mask of the states that the user named as the target.
        naming: the user's names for the matrix and its states.
        keeps_sparse: whether `problem` holds a sparse matrix even if the matrix is small.
        rounding: the unit roundoff of the number type that the matrix came in, such as float32.
        given: alpha and the matrix before any repair.
        transient: a mask of the states that are not absorbing.
        kept: a mask of the states that are in `chain`.
        chain: the valid chain on the transient states that can be visited, or None if the input has
            not been read as a valid chain.
        stored: the user's original problem, if the numbers come from a result and so were already
            repaired. Otherwise it is None.
        notes: sentences for the result about what was done to the input.
        cautions: clauses about the input that go into the result and are also issued as warnings.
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
        """The sentences for a result's message about how the input was read."""
        sentences = (*self.notes, *map(as_sentence, self.cautions))
        if self.chain is not None and not self.transient.all():
            return (_ABSORBING_NOTE, *sentences)
        return sentences

    def warn(self) -> None:
        """Issue each of the table's cautions as an InputWarning."""
        for caution in self.cautions:
            warn(caution)

    def with_caution(self, caution: str) -> "Table":
        return replace(self, cautions=(*self.cautions, caution))

    @lazy
    def fault(self) -> Fault | None:
        """Why the input is not a valid chain, or None. The rows of the `ends` are ignored."""
        return chain_fault(self.alpha, self.A.without_rows(self.ends), self.continuous, self.naming)

    @lazy
    def problem(self) -> Pair:
        """The input as a Pair, whose `given` holds the user's own numbers if any was repaired."""

        def pair_of(alpha: Array, matrix: Triplets, given: Problem | None = None) -> Pair:
            A = matrix.sparse() if self.keeps_sparse else matrix.matrix()
            absorbing = np.flatnonzero(self.ends) if self.ends.any() else None
            return Pair(alpha.copy(), A, self.continuous, absorbing, given=given)

        before, after = (A.without_rows(self.ends) for A in (self.given[1], self.A))
        is_same = before is after or (
            np.array_equal(before.rows, after.rows)
            and np.array_equal(before.columns, after.columns)
            and np.array_equal(before.values, after.values)
        )
        is_same &= np.array_equal(self.given[0], self.alpha)
        given = self.stored
        if given is None and not is_same:
            given = pair_of(*self.given)
        return pair_of(self.alpha, self.A, given)

    @lazy
    def law(self) -> Law:
        """The input as a matrix-exponential representation, whose entries may have any sign."""
        alpha, A = self.alpha[~self.ends], self.A.on_states(~self.ends).dense()
        with np.errstate(all="ignore"):
            if not (np.linalg.norm(A, np.inf) or 1) * np.abs(alpha).sum() < _LARGEST_ENTRIES:
                raise InputError(
                    term("alpha") + " and " + term("A") + " have entries too large to compute with",
                    remedy="rescale them",
                    entry=("A",),
                )
        return Law(self.problem, core.pair_problem(alpha, A, self.continuous), self.sentences)


def _rounding_of(A: Any) -> float:
    """Return the unit roundoff of the number type of A, and at least a double's."""
    if isinstance(A, LabelledMatrix):
        return A.rounding
    return unit_roundoff(A) if isinstance(A, np.ndarray) or is_sparse(A) else EPSILON / 2


def _from_library(name: str, A: Any, hints: ChainHints) -> LabelledMatrix:
    """Read another library's table as the command line reads a file's."""
    from ..._tables.chains.reading import read_chain_table

    matrix = read_chain_table(as_table(name, A), hints)
    if matrix.has_rates and not hints.continuous:
        remedy = in_time(True, " or use the other class") + ", or name that column probability"
        raise invalid(name, "lists rates, but time is discrete", remedy)
    return matrix


def _labelled_triplets(
    A: LabelledMatrix, naming: Naming, hints: ChainHints, ends: tuple[Any, Any]
) -> tuple[Triplets, Naming]:
    """Return a labelled matrix by rows, and its Naming. `ends` holds `absorbing` and `target`."""
    if A.ends and naming.by_columns:
        fault = "has states without a row of numbers, so it cannot be by columns"
        raise invalid(naming.matrix, fault, "fill those rows, or leave out " + term("by_columns"))
    check_matrix_size(naming.matrix, A.values)
    if A.rows is None or is_sparse(A.values):
        matrix = as_triplets(naming.matrix, A.values)
        naming = replace(naming, labels=A.rows)
        return matrix.transposed() if naming.by_columns else matrix, naming
    values, naming = squared(
        A, naming, hints, lambda axis: [x for states in ends for x in named_states(states, axis)]
    )
    return as_triplets(naming.matrix, values), naming


def _check_targets(targets: AnyArray, ends: AnyArray, naming: Naming) -> None:
    """Raise InputError if there is no target, or if a target was also named as absorbing."""
    if not targets.any():
        raise invalid("target", "has no state", "name at least one")
    in_both = targets & ends
    if in_both.any():
        i = int(in_both.argmax())
        fault = "and " + term("absorbing") + f" both name the state {naming.state(i)}"
        raise invalid("target", fault, "leave it out of one")


def _check_range(A: Triplets, ends: AnyArray, naming: Naming) -> None:
    """Raise InputError if a row's entries are too large to add up, except for rows in `ends`."""
    if max(A.values.max(initial=0), -A.values.min(initial=0)) <= FASTEST_RATE / A.size:
        return
    moves = np.where(A.rows == A.columns, 0, np.abs(A.values))
    sizes = np.maximum(np.bincount(A.rows, moves, A.size), np.abs(A.diagonal()))
    is_too_large = (sizes > FASTEST_RATE) & ~ends
    if is_too_large.any():
        row = int(is_too_large.argmax())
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
    """Convert the user's arguments, which are those of `reduce` and `first_passage`, to a Table.

    This validates shapes, labels and the total of alpha, but not that the matrix is a chain's.
    `name` is what messages call the matrix.
    """
    continuous = as_flag("continuous", continuous)
    naming = Naming(name, by_columns=as_flag("by_columns", by_columns))
    notes: tuple[str, ...] = ()
    listed_ends = None
    if isinstance(A, WholeChain):
        A, continuous = matrix_of_result(name, A, continuous, naming.by_columns)
    if isinstance(A, LabelledMatrix) or is_table(A):
        absorbing, target = repeatable(absorbing), repeatable(target)
        named_ends = mentioned_labels(absorbing) | mentioned_labels(target)
        hints = ChainHints(mentioned_labels(alpha), named_ends, continuous, naming.by_columns)
        if not isinstance(A, LabelledMatrix):
            A = _from_library(name, A, hints)
            notes = (_LIST_NOTE,) if A.is_list else ()
        matrix, naming = _labelled_triplets(A, naming, hints, (absorbing, target))
        alpha, listed_ends = A.start if alpha is None else alpha, dict.fromkeys(A.ends, True)
        row_count = A.shape[naming.by_columns]
    else:
        check_matrix_size(name, A)
        matrix = as_triplets(name, A)
        if by_columns:
            matrix = matrix.transposed()
        row_count = matrix.size
    ends = read_state_set("absorbing", absorbing, naming, matrix.size)
    targets = read_state_set("target", target, naming, matrix.size)
    if target is not None:
        _check_targets(targets, ends, naming)
        ends = ends | targets
    if listed_ends:
        ends = ends | read_state_set("absorbing", listed_ends, naming, matrix.size)
    _check_range(matrix, ends, naming)
    start = initial_weights(alpha, naming, matrix.size, row_count)
    if is_in_percent(start):
        warn(sum_of("alpha") + " is 100, so it was read as percentages")
        start = from_percent(start)
    given = start, matrix
    start = as_initial_vector(start.copy())
    check_square(name, (matrix.size, matrix.size), len(start))
    if not (start[~ends] > 0).any() and start[~ends].min(initial=0) >= -8 * EPSILON:
        raise InputError(
            f"the chain starts in {'the target' if start[targets].any() else 'an absorbing state'}"
            ", so its lifetime is always 0",
            remedy="start it in another state",
            entry=("alpha",),
        )
    return Table(
        alpha=start,
        A=matrix,
        continuous=continuous,
        ends=ends,
        targets=targets,
        naming=naming,
        keeps_sparse=is_sparse(A.values if isinstance(A, LabelledMatrix) else A),
        rounding=_rounding_of(A),
        given=given,
        transient=~ends,
        kept=~ends,
        notes=notes,
    )
