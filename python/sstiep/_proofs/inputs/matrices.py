"""A law or a system that was given by a matrix."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, cast

import numpy as np
from flint import arb

from ..._base.deadlines import Deadline
from ..._base.definitions import lazy
from ..._base.doubles import AnyArray, Array
from ..arithmetic import balls, identity, ones
from ..claims import (
    Findings,
    Witness,
    require,
)
from ..degree import degree_of_chain, degree_of_realization
from ..given import (
    UNEXPLAINED,
    Given,
    GivenSystem,
    System,
    connected,
    with_margin,
)
from ..ratios import Ratio, ratio_of_model
from .rational import RationalInput

if TYPE_CHECKING:
    from ..chains import Reading

# A matrix is balanced only if that shrinks its largest entry by more than this factor.
_WORTH_BALANCING = 4
# A negative entry of this relative size is far too large to be a rounding error.
_CLEAR_SIGN = 1e-9
# LAPACK takes a matrix as it is if its entries are below 2 to this power.
_LARGEST_LAPACK_EXPONENT = 332


@dataclass(frozen=True, eq=False)
class GivenPair(RationalInput):
    """An initial vector and a matrix, which may be a valid chain or may have negative entries."""

    alpha: Array
    A: Any
    continuous: bool = False
    absorbing: AnyArray | None = None

    @property
    def ends(self) -> AnyArray:
        """A mask of the states that the user named as absorbing."""
        ends = np.zeros(self.A.shape[0], bool)
        if self.absorbing is not None:
            ends[self.absorbing] = True
        return ends

    def _is_clearly_signed(self) -> bool:
        """Return whether alpha, or the row of a starting state, has a clearly negative entry.

        Such a pair is no chain, and this quick test shows that without importing SciPy. A
        generator's diagonal is not counted.
        """
        alpha, A = self.alpha, self.A
        if not isinstance(A, np.ndarray) or self.absorbing is not None:
            return False
        if A.shape != (len(alpha), len(alpha)):
            return False
        moves = A - np.diag(A.diagonal()) if self.continuous else A
        least = -_CLEAR_SIGN * max(np.abs(A).max(), 1)
        return bool(alpha.min() < -_CLEAR_SIGN or moves[alpha != 0].min(initial=0) < least)

    @lazy
    def _chain_reading(self) -> "Reading | None":
        if self._is_clearly_signed():
            return None
        from ..chains import read_chain

        return read_chain(self.alpha, self.A, self.ends, self.continuous)

    @property
    def chain_reading(self) -> "Reading | None":
        reading: Reading | None = self._chain_reading
        return reading

    def _signed_pair(self) -> tuple[Array, Array]:
        """Return alpha and A on the transient states that affect the law."""
        kept = ~self.ends
        A = self.A if isinstance(self.A, np.ndarray) else self.A.toarray()
        return connected(self.alpha[kept], A[np.ix_(kept, kept)], np.ones(kept.sum()))[:2]

    def system(self, margin: float = 0.0) -> System:
        row_total = 0 if self.continuous else 1
        if (reading := self.chain_reading) is None:
            alpha, A = self._signed_pair()
            M = with_margin(A, margin)
        elif margin:
            alpha = reading.chain.alpha
            M = with_margin(reading.rows[:, reading.kept].toarray(), margin)
        else:
            alpha = reading.chain.alpha
            M = reading.chain.generator() + identity(len(alpha)) * row_total
        u = ones(len(alpha))
        exits, at_zero = u * row_total - M * u, arb(1 - math.fsum(alpha))
        return System(with_margin(alpha, margin), M, exits, at_zero, is_pair=True)

    def degree(self, wanted: int, witness: Witness, found: Findings) -> int:
        if self.chain_reading is not None:
            return degree_of_chain(self.chain_reading, wanted, witness, found)
        alpha, A = self._signed_pair()
        return degree_of_realization(alpha, A, np.ones(len(A)), wanted)

    def has_more_states_than(self, states: int) -> bool:
        return len(self.alpha) > states

    def fastest_rate(self) -> float:
        return float(abs(self.A).max())

    def _check_changes(self, given: "GivenPair", may_merge: bool, found: Findings) -> None:
        from ..repairs import check_rows, check_start

        is_alike = np.array_equal(given.ends, self.ends) and given.continuous == self.continuous
        require(is_alike, UNEXPLAINED)
        check_start(given.alpha, self.alpha, found)
        check_rows(given.A, self.A, self.alpha, self.ends, self.continuous, found)

    def unreported_change(self, given: Given) -> float:
        from ..repairs import unreported_rescaling

        return unreported_rescaling(cast(GivenPair, given).alpha, self.alpha)


@dataclass(frozen=True, eq=False)
class GivenStateSpace(RationalInput, GivenSystem):
    """A system given in state space, with the transfer function d + c (z I - A)^-1 b."""

    A: Array
    b: Array
    c: Array
    d: float
    continuous: bool

    def system(self, margin: float = 0.0) -> System:
        from scipy.linalg import matrix_balance

        c, A, b = connected(self.c, self.A, self.b)
        least = 0.0 if self.continuous else min(float(np.abs(A).max()), 1.0)
        balanced, (units, _) = matrix_balance(A, permute=False, separate=True)
        if np.abs(A).max() > _WORTH_BALANCING * np.abs(balanced).max():
            # Balancing scales by powers of two, so it adds no rounding error.
            c, A, b = c * units, balanced, b / units
        first_term = 0 if self.continuous else np.abs(c) @ np.abs(b)
        direct = arb(self.d, margin * max(abs(self.d), first_term))
        M = balls(A, margin * max(float(np.abs(A).max()), least))
        return System(with_margin(c, margin), M, with_margin(b[:, None], margin), direct)

    def degree(self, wanted: int, witness: Witness, found: Findings) -> int:
        return degree_of_realization(*connected(self.c, self.A, self.b), wanted)

    def float_poles(self) -> AnyArray:
        # LAPACK rescales a matrix with huge entries, and some of its builds forget to undo that.
        exponent = max(math.frexp(float(np.abs(self.A).max()))[1] - _LARGEST_LAPACK_EXPONENT, 0)
        return np.asarray(np.linalg.eigvals(np.ldexp(self.A, -exponent)) * 2.0**exponent)

    def ratio(self, moved: Callable[[Any], Any], deadline: Deadline) -> Ratio:
        d = float(moved([self.d])[0])
        return ratio_of_model(moved(self.c), moved(self.A), moved(self.b), d, deadline)

    def is_model(self, A: Any, b: Any, c: Any, d: float) -> bool:
        return d == self.d and all(map(np.array_equal, (A, b, c), (self.A, self.b, self.c)))
