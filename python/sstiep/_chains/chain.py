"""The one type of chain: a phase-type (PH) representation, dense or sparse inside.

Its transitions and its exit vector are the data. The diagonal only repeats their sum, so a rare
exit keeps its digits, and the core never subtracts.
"""

import math
from typing import Any, TypeVar

import numpy as np

from .._base.arrays import EPSILON, AnyArray, Array
from .._base.definitions import lazy
from .._base.errors import InputError
from .._base.native import core, portable
from .._base.sparse import Triplets, row_of_each_entry, triplets_of

RATE_TOLERANCE = portable.RATE_TOLERANCE
LARGEST_NOISE = portable.LARGEST_NOISE
NOISE_SAFETY = portable.NOISE_SAFETY
"""cpp/chains/rows.hpp explains these three."""

SLOWEST_RATE, FASTEST_RATE = 1e-305, 1e305
"""At which a state is left. Sums and reciprocals of a few such rates still fit a double."""

NEGLIGIBLE_EXIT = 2 * EPSILON
"""Relative to its row. Any row's sum may lack less, by rounding."""

POINT, CDF, SF, LOG_POINT, LOG_CDF, LOG_SF, HAZARD = range(7)
"""The functions of a chain's evaluator. A point value is a probability, or a density."""

_PLAIN_UP_TO = 400  # states; the core holds the GIL while it reads them
_MOST_SQUARED_ENTRIES = 1e9  # 8 GB, for the repeated squares of a chain's matrix

_Squared = TypeVar("_Squared", "core.Evaluator", "core.Sampler")


class Chain:
    """An absorbing Markov chain, on its transient states. It never changes once it is built.

    Attributes:
        alpha: the initial vector. What it lacks is mass at 0.
        exits: the exit vector, by default what the rows of a dense, discrete A lack.
        continuous: whether A holds rates.
        P: the left eigenvectors of A, if a construction has found them too.
    """

    def __init__(
        self,
        alpha: Array,
        A: Array | Triplets | portable.SparseChain,
        exits: Array | None = None,
        continuous: bool = False,
        P: Array | None = None,
        at_zero: float | None = None,
    ) -> None:
        self.alpha, self._stored, self.continuous, self.P = alpha, A, continuous, P
        self.exits, self._at_zero = exits_of(self.A) if exits is None else exits, at_zero

    @staticmethod
    def of(compiled: portable.SparseChain, at_zero: float | None = None) -> "Chain":
        continuous = not len(compiled.stay)
        return Chain(compiled.initial, compiled, compiled.exit, continuous, None, at_zero)

    @staticmethod
    def of_visited(compiled: portable.SparseChain, at_zero: float | None) -> "Chain":
        """For a chain that is known to visit all its states."""
        chain = Chain.of(compiled, at_zero)
        chain.is_visited = np.ones(len(chain), bool)
        return chain

    @staticmethod
    def of_transitions(
        alpha: Array, rates: Triplets, exits: Array, errors: Array, stay: Array, tolerance: float
    ) -> "Chain":
        """The rates may come in any order, and their diagonal is ignored.

        `errors` are those of the exits. `stay` is the diagonal in discrete time, and else empty.
        """
        return Chain.of(portable.SparseChain(alpha, *rates[1:], exits, errors, stay, tolerance))

    @staticmethod
    def of_rows(alpha: Array, A: Triplets, continuous: bool, exits: Array | None = None) -> "Chain":
        """Read the exits off the row sums, where one that rounding can explain is 0.

        Given `exits` take their place, and are exact if the row sums cannot have given them.
        """
        return Chain.of(portable.chain_of_rows(alpha, *A[1:], continuous, exits))

    @staticmethod
    def of_plain(alpha: Any, A: Any, continuous: bool) -> "Chain | None":
        """A user's small chain, if it needs no reading. Its arrays are read-only copies."""
        if (found := portable.plain_chain(alpha, A, continuous, _PLAIN_UP_TO)) is None:
            return None
        start, matrix, exits, at_zero, compiled = found
        chain = Chain(start, matrix, exits, continuous, None, at_zero)
        chain.compiled, chain.visited = (
            compiled,
            Chain(start, compiled, exits, continuous, None, at_zero),
        )
        return chain

    def __len__(self) -> int:
        return len(self.alpha)

    @property
    def at_zero(self) -> float:
        """P(X = 0), which may be too small for alpha to show."""
        return mass_at_zero(self.alpha) if self._at_zero is None else self._at_zero

    @lazy
    def A(self) -> Array:
        """The substochastic matrix, or the subgenerator."""
        if isinstance(self._stored, portable.SparseChain):
            return portable.dense_matrix(self._stored)
        return self._stored if isinstance(self._stored, np.ndarray) else self._stored.dense()

    @property
    def matrix(self) -> Any:
        """The same, but above MAX_ORDER it is one of SciPy's sparse arrays."""
        return self._stored if isinstance(self._stored, np.ndarray) else self.entries.matrix()

    @property
    def entries(self) -> Triplets:
        """Those of A."""
        if not isinstance(self._stored, portable.SparseChain):
            return self._stored if isinstance(self._stored, Triplets) else triplets_of(self._stored)
        transitions, leaving, stay = self.transitions, self.leaving_rates, self.compiled.stay
        if self.continuous:
            return transitions.with_diagonal(-leaving)
        is_slow = leaving <= 0.5  # the smaller of the two chances is the more accurate
        shares = np.where(is_slow, 1, (1 - stay) / leaving)[transitions.rows]
        scaled = transitions._replace(values=transitions.values * shares)
        return scaled.with_diagonal(np.where(is_slow, 1 - leaving, stay))

    @lazy
    def compiled(self) -> portable.SparseChain:
        """As the core takes it."""
        if isinstance(self._stored, portable.SparseChain):
            return self._stored
        return Chain.of_rows(self.alpha, self.entries, self.continuous, self.exits).compiled

    @property
    def transitions(self) -> Triplets:
        """The entries off the diagonal."""
        x = self.compiled
        return Triplets(len(self), row_of_each_entry(x.begin), x.target, x.rate)

    @property
    def entry_count(self) -> int:
        return len(self.compiled.rate) + len(self)

    @property
    def leaving_rates(self) -> Array:
        return self.transitions.row_sums() + self.exits

    @lazy
    def is_visited(self) -> AnyArray:
        return np.asarray(portable.distances(self.compiled, False) >= 0)

    @property
    def is_trapped(self) -> AnyArray:
        """Marks the states that are visited, and never lead to absorption."""
        trapped: AnyArray = portable.distances(self.compiled, True) < 0
        return trapped & self.is_visited if trapped.any() else trapped

    @property
    def has_rare_exits(self) -> bool:
        """Whether its matrix would hold some exit, as a row's sum, far worse than it is known."""
        rounding = EPSILON * (self.leaving_rates if self.continuous else 1)
        is_rare = (self.exits > 0) & (rounding > LARGEST_NOISE * self.exits)
        return bool((is_rare & (self.compiled.exit_error < rounding)).any())

    @lazy
    def visited(self) -> "Chain":
        """The same, on the states that it visits."""
        kept, x = self.is_visited, self.compiled
        x = x if kept.all() else portable.restricted(x, np.flatnonzero(kept))
        return Chain.of_visited(x, self._at_zero)

    def ended_at(self, ends: AnyArray) -> "Chain":
        """Without the states that a mask marks. The transitions into them become exits."""
        rates, kept, x = self.transitions, ~ends, self.compiled
        ending = rates._replace(values=np.where(ends[rates.columns], rates.values, 0)).row_sums()
        exits, stay = (self.exits + ending)[kept], x.stay if self.continuous else x.stay[kept]
        return Chain.of_transitions(
            self.alpha[kept], rates.on_states(kept), exits, x.exit_error[kept], stay, x.tolerance
        )

    def slowed(self, factors: Array) -> "Chain | None":
        """Each state's time is longer by its factor. None if that takes a rate out of range."""
        rates, x = self.transitions, self.compiled
        with np.errstate(over="ignore"):
            rates, exits = (
                rates._replace(values=rates.values / factors[rates.rows]),
                x.exit / factors,
            )
            is_lost = not rates.values.all() or np.count_nonzero(exits) < np.count_nonzero(x.exit)
            if is_lost or not np.isfinite(self.leaving_rates / factors).all():
                return None
        slowed = Chain.of_transitions(
            self.alpha, rates, exits, x.exit_error / factors, x.stay, x.tolerance
        )
        return Chain.of(slowed.compiled, self.at_zero)

    def written_out(self, A: Triplets | None = None) -> "Chain":
        """In arrays of its own, as a user gets it. `A` replaces the entries."""
        return Chain(self.alpha.copy(), A or self.entries, self.exits.copy(), self.continuous)

    def _from_squares(self, kind: "type[_Squared]") -> "_Squared":
        x = self.visited
        try:
            return kind(x.alpha, x.A, x.exits, self.continuous, x.at_zero, _MOST_SQUARED_ENTRIES)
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
        return self._from_squares(core.Evaluator)

    @lazy
    def sampler(self) -> "core.Sampler":
        return self._from_squares(core.Sampler)

    @lazy
    def moments(self) -> "core.Moments":
        chain = self.visited
        return core.Moments(chain.compiled, chain.at_zero)


def too_rare(chain: Chain) -> InputError:
    return InputError(
        f"absorption is too rare for doubles in this chain of {len(chain)} states: from some "
        "state, it takes over 1e265 steps on average",
        remedy="take that for never, and choose another target",
        entry=("A",),
    )


def check_no_underflow(chain: Chain, subject: str) -> None:
    """Refuse a chain that was computed from others, if underflow took its start or its way out."""
    if not chain.alpha.any():
        raise InputError(f"{subject} is 0, except with a chance that is too small for doubles")
    if chain.is_trapped.any():
        raise too_rare(chain)


def canonical_chain(rates: Array, weights: Array, stays: Array, tolerance: float) -> Chain:
    """The canonical form CF1: the sum of the first j stages, with the chance weights[j - 1].

    The rates descend, and the fastest stage is at the exit. `stays` is empty in continuous time.
    """
    n, rates = len(rates), rates[::-1]
    onward = Triplets(n, np.arange(n - 1), np.arange(1, n), rates[:-1])
    exits = np.append(np.zeros(n - 1), rates[-1])
    return Chain.of_transitions(weights[::-1], onward, exits, np.zeros(n), stays[::-1], tolerance)


def row_sum_error(chain: Chain) -> float:
    """How far the rows of its matrix are from lacking its exits, relative to those."""
    exiting = chain.exits > 0
    lacking = deficits(chain.entries, chain.continuous)[exiting]
    with np.errstate(over="ignore"):  # an exit may be far below the rounding of its row
        return float(np.abs(lacking / chain.exits[exiting] - 1).max(initial=0))


def mass_at_zero(alpha: Array) -> float:
    missing = 1 - math.fsum(alpha[alpha != 0])
    return missing if missing > 4 * len(alpha) * EPSILON * max(np.abs(alpha).max(), 1) else 0.0


def exits_of(A: Array) -> Array:
    """What each row of a substochastic matrix lacks, kept from going negative by rounding."""
    return np.asarray(np.maximum(1 - A.sum(1), 0))


def deficits(A: Triplets, continuous: bool) -> Array:
    """What each row lacks of the sum that it would have without an exit."""
    return -A.row_sums(less=not continuous)


def row_scales(A: Triplets, continuous: bool) -> Array:
    """What a row's rounding is relative to."""
    return np.abs(A.diagonal()) if continuous else np.ones(A.size)


def exit_vector(A: Triplets, continuous: bool) -> Array:
    lacking = deficits(A, continuous)
    return np.where(lacking > NEGLIGIBLE_EXIT * row_scales(A, continuous), lacking, 0)


def staying(A: Triplets, continuous: bool) -> Array:
    """The chances of staying, without those that are just the rounding of 1 - sum(row)."""
    return np.zeros(0) if continuous else portable.staying(A.diagonal())


def negative_entries(A: Triplets, continuous: bool) -> AnyArray:
    """The places, among A's entries, of those that a chain must not have."""
    return np.flatnonzero((A.values < 0) & (A.rows != A.columns) if continuous else A.values < 0)
