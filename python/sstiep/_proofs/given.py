"""The input of a result as the proof kernel reads it, with the methods that proofs call on it.

Each form of input has its own subclass of `Given` in the folder `inputs`.

A margin is a relative change that every number of the input may have. It is applied to the user's
own numbers, before anything is computed from them. With a margin of 0, the radii of the balls hold
only Arb's rounding errors.
"""

import abc
from collections.abc import Callable
from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple

import numpy as np
from flint import acb, arb, arb_poly

from .._base.deadlines import Deadline
from .._base.doubles import AnyArray, Array
from .arithmetic import Ball, Matrix, balls, identity, transfer
from .claims import (
    DEGREE_KINDS,
    Bound,
    Findings,
    Refutation,
    UnprovedError,
    Violation,
    Witness,
    require,
)

if TYPE_CHECKING:
    from .chains import Reading
    from .ratios import Ratio
    from .tables import Table

LEAST_SHARE = 2.0**-14
"""The least margin of a number, as a fraction of the margin of the largest number beside it.

A tiny number may be a rounded 0, so a margin relative to its own size would be too small.
"""

_KINDS_OF_ONE_STATE = ("one_state", *DEGREE_KINDS, "hankel_floor", "variance", "moment_rank")

UNEXPLAINED = "The problem that was solved is not the one that was given."
"""The message for a change of the input that no permitted repair explains."""


class System(NamedTuple):
    """A realization in balls, with the terms d, c b, c A b, ..., or the density c exp(A t) b.

    `is_pair` says that it came from an initial vector and a matrix. Then b holds the row deficits
    of A: it is 1 - A 1, or in continuous time -A 1.
    """

    c: Matrix
    A: Matrix
    b: Matrix
    d: Ball
    is_pair: bool = False


class Mode(NamedTuple):
    """A simple pole with its residue. Its term is residue pole^(k-1), or residue exp(pole t)."""

    pole: Ball
    residue: Ball


def ball_around(z: complex, radius: float) -> Ball:
    """Return a complex ball about z. If z is real, the ball's imaginary part is exactly 0."""
    return acb(arb(z.real, radius), arb(z.imag, radius) if z.imag else 0)


def with_margin(values: Array, margin: float) -> Matrix:
    """Convert an array to balls whose radius is `margin` times the largest absolute entry."""
    return balls(values, margin * float(np.abs(values).max()))


def _reached(start: AnyArray, A: Array) -> AnyArray:
    """Mark the states that nonzero entries of A lead to from the nonzero entries of `start`."""
    found = frontier = start != 0
    while frontier.any():
        frontier = A[frontier].any(0) & ~found
        found = found | frontier
    return np.asarray(found)


def connected(c: Array, A: Array, b: Array) -> tuple[Array, Array, Array]:
    """Restrict (c, A, b) to the states that lie on a path of nonzero entries from c to b."""
    kept = _reached(c, A) & _reached(b, A.T)
    require(kept.any(), "The input has no law.")
    return c[kept], A[np.ix_(kept, kept)], b[kept]


def has_positive_derivatives(polynomial: Ball, z: Ball) -> bool:
    """Return whether the polynomial and all its derivatives are proved positive at z.

    If they are, the polynomial has no real root from z on.
    """
    return all(x > 0 for x in polynomial(arb_poly([z, 1])).coeffs())


class Given:
    """The base class of the inputs. A method's default is for inputs to which it does not apply.

    Attributes:
        continuous: whether time is continuous.
        is_rational: whether the input states a law that has a realization.
        is_system: whether the response need not decay or total 1, so that a witness may damp it.
        must_total_one: whether the probabilities are checked to add up to about 1.
        lists_its_poles: whether the input states that its poles are distinct and all have weight.
        has_weights: false if the input is only eigenvalues, which cannot cancel each other.
    """

    continuous: bool = False
    is_rational: ClassVar[bool] = False
    is_system: ClassVar[bool] = False
    must_total_one: ClassVar[bool] = False
    lists_its_poles: ClassVar[bool] = False
    has_weights: ClassVar[bool] = True

    def system(self, margin: float = 0.0) -> System:
        """Enclose a realization of the law, for every input within the margin."""
        raise UnprovedError("The input has no rational law.")

    def listed_modes(self, margin: float) -> list[Mode] | None:
        """Enclose the modes if the input lists its poles and all are simple, or return None."""
        return None

    def separate_modes(self, margin: float) -> list[Mode] | None:
        """Enclose the modes without eigenvectors, each to its own relative accuracy.

        Return None if the input does not allow that.
        """
        return None

    def value_beyond_real_poles(self, margin: float, z: Ball) -> Ball | None:
        """Enclose the transform at z, without its direct term.

        Return None unless z is proved to be larger than every real pole.
        """
        c, A, b, *_ = self.system(margin)
        if not has_positive_derivatives((A - identity(A.nrows()) * z).charpoly(), 0):
            return None
        return transfer(c, A, b, z)

    def degree(self, wanted: int, witness: Witness, found: Findings) -> int:
        """Return a lower bound on the law's degree. The work may stop once it reaches `wanted`."""
        raise UnprovedError("The input has no rational law.")

    def fastest_rate(self) -> float:
        """Return the size of the fastest rate of an input in continuous time."""
        raise UnprovedError("The input has no rates.")

    def has_more_states_than(self, states: int) -> bool:
        """Return whether the input is an initial vector and a matrix of more than `states` rows."""
        return False

    @property
    def chain_reading(self) -> "Reading | None":
        """The input read as a chain, or None if the input is not a valid chain."""
        return None

    def cdf_table(self) -> "Table | None":
        """Return the law as a table of its cdf, if the input is a table or a sample."""
        return None

    def short_table(self, states: int, negligible: float) -> "Table | None":
        """Return a table of the cdf up to where the tail is below `negligible`, or None.

        A table is returned only if it speeds up the comparison with a chain of `states` states.
        """
        return None

    def closed_form_tolerance(self) -> float | None:
        """Return how closely a chain must match the law, or None if no formula gives that."""
        return None

    def violation(self, witness: Witness, claim: Refutation, margin: float) -> Violation | None:
        """Prove that the claimed condition fails for all inputs in the margin, or return None."""
        return None

    def is_trivial_bound(self, bound: Bound) -> bool:
        """Return whether the bound needs no proof.

        One state is always needed, because a lifetime that is always 0 is refused as an input.
        """
        return bound.states == 1 and bound.kind in _KINDS_OF_ONE_STATE

    def has_exact_bound(self, witness: Witness, bound: Bound, found: Findings) -> bool:
        """Return whether it is proved that no chain smaller than `bound` has exactly this law."""
        return False

    def assumptions(self) -> set[str]:
        """Return the keys in ASSUMPTIONS of what every claim about this input assumes."""
        return set()

    def check_total(self) -> None:
        """Raise UnprovedError if this input, as it was solved, was not normalized to total 1."""

    def check_repairs(self, given: "Given", may_merge: bool, found: Findings) -> None:
        """Raise UnprovedError unless this input is `given` after small repairs of known kinds.

        `given` is the input as the user passed it. With `may_merge`, a multiple eigenvalue that an
        eigensolver has split into close values may also have been merged again.
        """
        require(type(given) is type(self), UNEXPLAINED)
        self._check_changes(given, may_merge, found)

    def _check_changes(self, given: Any, may_merge: bool, found: Findings) -> None:
        """Do the work of `check_repairs`, for a `given` of the same class as this input."""
        raise UnprovedError(UNEXPLAINED)

    def unreported_change(self, given: "Given") -> float:
        """Return how far the total differs from that of `given`, if too little for a warning."""
        return 0.0

    def as_poles_and_weights(self) -> tuple[AnyArray, AnyArray]:
        """Return the input as (lam, beta), or raise UnprovedError if it has no such form."""
        raise UnprovedError(UNEXPLAINED)

    def probabilities(self) -> Array:
        """Return P(X = 0), P(X = 1), ... of an input that is a finite table of them."""
        raise UnprovedError(UNEXPLAINED)


class GivenSystem(Given, abc.ABC):
    """A linear system, whose response need not be a probability law."""

    is_system = True

    @abc.abstractmethod
    def float_poles(self) -> AnyArray:
        """Compute the poles in floating point, including any that may cancel."""

    @abc.abstractmethod
    def ratio(self, moved: Callable[[Any], Any], deadline: Deadline) -> "Ratio":
        """Return the exact transfer function, with `moved` applied to each array of numbers."""

    def fastest_rate(self) -> float:
        return float(np.abs(self.float_poles()).max())

    def has_blurred_gain(self) -> bool:
        """Return whether rounding leaves the steady-state gain of a discrete system in doubt."""
        return False

    def is_model(self, A: Any, b: Any, c: Any, d: float) -> bool:
        """Return whether the system was given as exactly this state-space model."""
        return False
