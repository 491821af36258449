"""The class Chain: a phase-type (PH) representation, stored as a dense or a sparse matrix.

A chain is defined by its transitions and its exit vector, and the diagonal is derived from their
sum. So a rare exit keeps its relative accuracy, and the core never has to subtract.
"""

from typing import Any, TypeVar

import numpy as np

from .._base.definitions import lazy
from .._base.doubles import EPSILON, AnyArray, Array
from .._base.errors import InputError
from .._base.native import core
from .._base.sparse import Triplets, row_of_each_entry, triplets_of

RATE_TOLERANCE = core.RATE_TOLERANCE
LARGEST_NOISE = core.LARGEST_NOISE
NOISE_SAFETY = core.NOISE_SAFETY
"""The three tolerances for rounding in rates and row sums, which cpp/chains/rows.hpp explains."""

SLOWEST_RATE, FASTEST_RATE = 1e-305, 1e305
"""The range of the rate at which a state may be left.

Sums and reciprocals of a few rates in this range still fit a double.
"""

NEGLIGIBLE_EXIT = 2 * EPSILON
"""The relative deficit of a row up to which it counts as rounding, and not as an exit."""

POINT, CDF, SF, LOG_POINT, LOG_CDF, LOG_SF, HAZARD = range(7)
"""The codes of the functions that `Chain.evaluator` computes. POINT is the pmf or the density."""

PLAIN_UP_TO = 400
"""The most states of a chain that is read as plain arrays, since that holds the GIL."""
# The most entries, 8 GB of doubles, to store for the repeated squares of a chain's matrix.
_MOST_SQUARED_ENTRIES = 1e9

_EvaluatorOrSampler = TypeVar("_EvaluatorOrSampler", "core.Evaluator", "core.Sampler")


class Chain:
    """An absorbing Markov chain, given by its transient states. It is immutable.

    Attributes:
        alpha: the initial vector. If it sums to less than 1, the remainder is mass at 0.
        exits: the exit vector. It defaults to 1 minus the row sums, which suits only discrete time.
        continuous: whether time is continuous, so that A holds rates.
    """

    def __init__(
        self,
        alpha: Array,
        A: Array | Triplets | core.SparseChain,
        exits: Array | None = None,
        continuous: bool = False,
        at_zero: float | None = None,
    ) -> None:
        self.alpha, self._stored, self.continuous = alpha, A, continuous
        self.exits = exits_of(self.A) if exits is None else exits
        self._at_zero = at_zero

    @staticmethod
    def of(compiled: core.SparseChain, at_zero: float | None = None) -> "Chain":
        """Wrap a chain of the core. `at_zero` is P(X = 0), which defaults to 1 - sum(alpha)."""
        continuous = not len(compiled.stay)
        return Chain(compiled.initial, compiled, compiled.exit, continuous, at_zero=at_zero)

    @staticmethod
    def of_visited(compiled: core.SparseChain, at_zero: float | None) -> "Chain":
        """Wrap a chain of the core whose states are all known to be reachable from its start."""
        chain = Chain.of(compiled, at_zero)
        chain.is_visited = np.ones(len(chain), bool)
        return chain

    @staticmethod
    def of_transitions(
        alpha: Array,
        rates: Triplets,
        exits: Array,
        errors: Array,
        stay: Array,
        tolerance: float,
        at_zero: float | None = None,
    ) -> "Chain":
        """Build a chain from its transitions and its exit vector.

        Args:
            rates: the transitions, in any order. Entries on the diagonal are ignored.
            errors: the absolute error of each exit.
            stay: the diagonal of A in discrete time, and an empty array in continuous time.
            tolerance: the relative difference up to which two rates count as equal.
            at_zero: P(X = 0), which defaults to 1 - sum(alpha).
        """
        compiled = core.SparseChain(
            alpha, rates.rows, rates.columns, rates.values, exits, errors, stay, tolerance
        )
        return Chain.of(compiled, at_zero)

    @staticmethod
    def of_rows(alpha: Array, A: Triplets, continuous: bool, exits: Array | None = None) -> "Chain":
        """Build a chain from its matrix, taking the deficit of each row as that state's exit.

        A deficit that rounding can explain becomes 0. If `exits` is given, it is used instead. A
        given exit counts as exact, unless it agrees with its row's deficit and so may have been
        computed from the row.
        """
        return Chain.of(core.chain_of_rows(alpha, A.rows, A.columns, A.values, continuous, exits))

    @staticmethod
    def of_plain(alpha: Any, A: Any, continuous: bool) -> "Chain | None":
        """Build a chain quickly from a user's arrays, if they are small and valid as they stand.

        Return None if the input needs the full reader. The chain holds read-only copies of the
        arrays.
        """
        if (found := core.plain_chain(alpha, A, continuous, PLAIN_UP_TO)) is None:
            return None
        start, matrix, exits, at_zero, compiled = found
        chain = Chain(start, matrix, exits, continuous, at_zero=at_zero)
        chain.compiled = compiled
        chain.visited = Chain(start, compiled, exits, continuous, at_zero=at_zero)
        return chain

    def __len__(self) -> int:
        return len(self.alpha)

    @property
    def at_zero(self) -> float:
        """P(X = 0). It can be stored apart from alpha, as 1 - sum(alpha) loses a tiny value."""
        return core.mass_at_zero(self.alpha) if self._at_zero is None else self._at_zero

    @lazy
    def A(self) -> Array:
        """The dense matrix: substochastic in discrete time, a subgenerator in continuous time."""
        if isinstance(self._stored, core.SparseChain):
            return core.dense_matrix(self._stored)
        return self._stored if isinstance(self._stored, np.ndarray) else self._stored.dense()

    @property
    def matrix(self) -> Any:
        """The matrix A, as a SciPy sparse array if it is stored sparse and exceeds MAX_ORDER."""
        return self._stored if isinstance(self._stored, np.ndarray) else self.entries.matrix()

    @property
    def entries(self) -> Triplets:
        """The nonzero entries of A, including its diagonal. No dense matrix is formed for them."""
        if not isinstance(self._stored, core.SparseChain):
            return self._stored if isinstance(self._stored, Triplets) else triplets_of(self._stored)
        return Triplets(len(self), *core.matrix_entries(self._stored))

    @lazy
    def compiled(self) -> core.SparseChain:
        """The chain in the sparse form that the compiled core takes."""
        if isinstance(self._stored, core.SparseChain):
            return self._stored
        return Chain.of_rows(self.alpha, self.entries, self.continuous, self.exits).compiled

    @property
    def transitions(self) -> Triplets:
        """The entries of A off the diagonal."""
        compiled = self.compiled
        return Triplets(
            len(self), row_of_each_entry(compiled.begin), compiled.target, compiled.rate
        )

    @property
    def entry_count(self) -> int:
        """The number of transitions plus the number of states, which is the cost of a step."""
        return len(self.compiled.rate) + len(self)

    @property
    def leaving_rates(self) -> Array:
        """The rate or probability with which each state is left, by a transition or by its exit."""
        return self.transitions.row_sums() + self.exits

    @lazy
    def is_visited(self) -> AnyArray:
        """A mask of the states that can be reached from the start."""
        steps_from_start = core.distances(self.compiled, False)
        return np.asarray(steps_from_start >= 0)

    @property
    def is_trapped(self) -> AnyArray:
        """A mask of the states that can be reached from the start, but never lead to absorption."""
        steps_to_exit = core.distances(self.compiled, True)
        trapped: AnyArray = steps_to_exit < 0
        return trapped & self.is_visited if trapped.any() else trapped

    @property
    def has_rare_exits(self) -> bool:
        """Whether some exit is so small that it would lose accuracy if read off a row sum of A."""
        return core.has_rare_exits(self.compiled)

    @lazy
    def visited(self) -> "Chain":
        """The chain restricted to the states that can be reached from the start."""
        kept, compiled = self.is_visited, self.compiled
        if not kept.all():
            compiled = core.restricted(compiled, np.flatnonzero(kept))
        return Chain.of_visited(compiled, self._at_zero)

    def ended_at(self, ends: AnyArray) -> "Chain":
        """Remove the states in the mask `ends`. Transitions into those states become exits."""
        rates, kept, compiled = self.transitions, ~ends, self.compiled
        ending = rates._replace(values=np.where(ends[rates.columns], rates.values, 0)).row_sums()
        return Chain.of_transitions(
            self.alpha[kept],
            rates.on_states(kept),
            exits=(self.exits + ending)[kept],
            errors=compiled.exit_error[kept],
            stay=compiled.stay if self.continuous else compiled.stay[kept],
            tolerance=compiled.tolerance,
        )

    def slowed(self, factors: Array) -> "Chain | None":
        """Return the continuous chain in which the time in state i is multiplied by factors[i].

        Return None if a rate would underflow to 0 or overflow.
        """
        rates, compiled = self.transitions, self.compiled
        with np.errstate(over="ignore"):
            rates = rates._replace(values=rates.values / factors[rates.rows])
            exits = compiled.exit / factors
            loses_exit = np.count_nonzero(exits) < np.count_nonzero(compiled.exit)
            has_underflow = loses_exit or not rates.values.all()
            if has_underflow or not np.isfinite(self.leaving_rates / factors).all():
                return None
        return Chain.of_transitions(
            self.alpha,
            rates,
            exits,
            errors=compiled.exit_error / factors,
            stay=compiled.stay,
            tolerance=compiled.tolerance,
            at_zero=self.at_zero,
        )

    def _build_from_squares(self, kind: "type[_EvaluatorOrSampler]") -> "_EvaluatorOrSampler":
        """Build the core's Evaluator or Sampler, both of which use repeated squares of the matrix.

        Raise InputError if absorption is too rare for doubles, or the squares need too much memory.
        """
        chain = self.visited
        try:
            return kind(
                chain.alpha,
                chain.A,
                chain.exits,
                self.continuous,
                chain.at_zero,
                _MOST_SQUARED_ENTRIES,
            )
        except core.TooRare:
            raise too_rare(self) from None
        except core.TooMuchWork as cause:
            raise InputError(
                f"the law of this chain of {len(self)} states would take too much memory: {cause}",
                remedy="simplify the model",
                entry=("A",),
            ) from None

    @lazy
    def evaluator(self) -> "core.Evaluator":
        return self._build_from_squares(core.Evaluator)

    @lazy
    def sampler(self) -> "core.Sampler":
        return self._build_from_squares(core.Sampler)

    @lazy
    def moments(self) -> "core.Moments":
        chain = self.visited
        return core.Moments(chain.compiled, chain.at_zero)


def too_rare(chain: Chain) -> InputError:
    """Return the error for a chain whose absorption is too rare to compute with in doubles."""
    return InputError(
        f"absorption is too rare for doubles in this chain of {len(chain)} states: from some "
        "state, it takes over 1e265 steps on average",
        remedy="take that for never, and choose another target",
        entry=("A",),
    )


def check_no_underflow(chain: Chain, subject: str) -> None:
    """Raise InputError if underflow has left a computed chain with no start or no way to exit.

    `subject` names the chain's lifetime in the message.
    """
    if not chain.alpha.any():
        raise InputError(f"{subject} is 0, except with a chance that is too small for doubles")
    if chain.is_trapped.any():
        raise too_rare(chain)


def row_sum_error(chain: Chain) -> float:
    """Return the largest relative difference between a positive exit and the deficit of its row."""
    return core.row_sum_error(*chain.entries[1:], chain.exits, chain.continuous)


def exits_of(A: Array) -> Array:
    """Return the exit vector of a substochastic matrix: 1 minus the row sums, clipped at 0."""
    return np.asarray(np.maximum(1 - A.sum(1), 0))


def deficits(A: Triplets, continuous: bool) -> Array:
    """Return each row's deficit: 1 - sum(row) in discrete time, and else -sum(row)."""
    return -A.row_sums(less=0.0 if continuous else 1.0)


def row_scales(A: Triplets, continuous: bool) -> Array:
    """Return the scale of each row's rounding errors: |A_ii| in continuous time, and else 1."""
    return np.abs(A.diagonal()) if continuous else np.ones(A.size)


def exit_vector(A: Triplets, continuous: bool) -> Array:
    """Return the deficits of A's rows as exits, with 0 for a deficit that rounding can explain."""
    lacking = deficits(A, continuous)
    return np.where(lacking > NEGLIGIBLE_EXIT * row_scales(A, continuous), lacking, 0)


def staying(A: Triplets, continuous: bool) -> Array:
    """Return the diagonal of a discrete chain's matrix, or an empty array in continuous time.

    A diagonal entry that is only the rounding error of 1 - sum(row) becomes 0.
    """
    return np.zeros(0) if continuous else core.staying(A.diagonal())


def negative_entries(A: Triplets, continuous: bool) -> AnyArray:
    """Return the indices into A.values of the negative entries that a chain must not have.

    A negative diagonal is allowed in continuous time.
    """
    is_negative = A.values < 0
    if continuous:
        is_negative &= A.rows != A.columns
    return np.flatnonzero(is_negative)
