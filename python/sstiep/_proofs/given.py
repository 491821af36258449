"""The input of a result as the kernel sees it, and what a proof may ask of that input.

Each form of input has its own subclass of `Given` in the folder `inputs`.

A margin is a relative change that every number of the input may have. It goes on the user's own
numbers, before anything is computed from them. Without a margin, the balls hold only Arb's
rounding.
"""

import abc
from collections.abc import Callable
from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple

import numpy as np
from flint import acb, arb, arb_poly

from .._base.arrays import AnyArray, Array
from .._base.options import Deadline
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
"""A number that may be the rounding of a 0 gets this share of the largest number's margin."""

_KINDS_OF_ONE_STATE = ("one_state", *DEGREE_KINDS, "hankel_floor", "variance", "moment_rank")

UNEXPLAINED = "The problem that was solved is not the one that was given."


class System(NamedTuple):
    """The terms d, c b, c A b, ..., or the density c exp(A t) b. A pair's b is what A 1 lacks."""

    c: Matrix
    A: Matrix
    b: Matrix
    d: Ball
    is_pair: bool = False


class Mode(NamedTuple):
    """A simple pole, whose term is residue pole^(k-1), or residue exp(pole t)."""

    pole: Ball
    residue: Ball


def ball_around(z: complex, radius: float) -> Ball:
    return acb(arb(z.real, radius), arb(z.imag, radius) if z.imag else 0)


def with_margin(values: Array, margin: float) -> Matrix:
    return balls(values, margin * float(np.abs(values).max()))


def _reached(start: AnyArray, A: Array) -> AnyArray:
    found = frontier = start != 0
    while frontier.any():
        frontier = A[frontier].any(0) & ~found
        found = found | frontier
    return np.asarray(found)


def connected(c: Array, A: Array, b: Array) -> tuple[Array, Array, Array]:
    """Only the states that nonzero entries lead to from c, and from which they lead to b."""
    kept = _reached(c, A) & _reached(b, A.T)
    require(kept.any(), "The input has no law.")
    return c[kept], A[np.ix_(kept, kept)], b[kept]


def has_positive_derivatives(polynomial: Ball, z: Ball) -> bool:
    """Whether the polynomial and all its derivatives are positive at z.

    If they are, the polynomial has no real root from z on.
    """
    return all(x > 0 for x in polynomial(arb_poly([z, 1])).coeffs())


class Given:
    """An input. Each method's default suits an input that lacks what the method asks for.

    Attributes:
        continuous: whether time is continuous.
        is_rational: it states a law that has a realization.
        is_system: its response need not decay or total 1, so a witness may scale it down.
        must_total_one: its probabilities are checked to add up to about 1.
        lists_its_poles: it states that its poles are distinct, and that each has weight.
        has_weights: false for eigenvalues alone, none of which can cancel another.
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
        """Enclose the modes of an input that lists its poles, if all of them are simple."""
        return None

    def separate_modes(self, margin: float) -> list[Mode] | None:
        """Enclose each mode on its own scale, if that can be done without eigenvectors."""
        return None

    def value_beyond_real_poles(self, margin: float, z: Ball) -> Ball | None:
        """Enclose the transform at z, less its direct term, if z is beyond every real pole."""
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
        """Whether the input is a lifetime's matrix with more than so many states."""
        return False

    @property
    def chain_reading(self) -> "Reading | None":
        """The chain that the input is, if it is a valid one."""
        return None

    def cdf_table(self) -> "Table | None":
        """Return the law as a table of its cdf, if the input is a table or a sample."""
        return None

    def short_table(self, states: int, negligible: float) -> "Table | None":
        """Tabulate a rational law, if a chain of so many states compares faster with a table."""
        return None

    def closed_form_tolerance(self) -> float | None:
        """Return how closely a chain must follow the law, if a formula gives that."""
        return None

    def violation(self, witness: Witness, claim: Refutation, margin: float) -> Violation | None:
        """Prove that the claimed condition fails for every input within the margin."""
        return None

    def is_trivial_bound(self, bound: Bound) -> bool:
        """Whether the bound needs no proof. Reading refuses a lifetime that is always 0."""
        return bound.states == 1 and bound.kind in _KINDS_OF_ONE_STATE

    def has_exact_bound(self, witness: Witness, bound: Bound, found: Findings) -> bool:
        """Prove that no chain with fewer states than the bound has exactly this law."""
        return False

    def assumptions(self) -> set[str]:
        """Return what any claim about this input takes on trust."""
        return set()

    def check_total(self) -> None:
        """Require that the numbers that were solved have the total that reading gives them."""

    def check_repairs(self, given: "Given", may_merge: bool, found: Findings) -> None:
        """Require that reading made this input from `given` by small changes of known kinds.

        With `may_merge`, values that an eigensolver has split may also have become equal.
        """
        require(type(given) is type(self), UNEXPLAINED)
        self._check_changes(given, may_merge, found)

    def _check_changes(self, given: Any, may_merge: bool, found: Findings) -> None:
        """Do the work of `check_repairs` for a given input of the same class."""
        raise UnprovedError(UNEXPLAINED)

    def unreported_change(self, given: "Given") -> float:
        """Return a change of the total that was too small for a warning."""
        return 0.0

    def as_poles_and_weights(self) -> tuple[AnyArray, AnyArray]:
        """Return the poles and the weights that reading makes of this input."""
        raise UnprovedError(UNEXPLAINED)

    def probabilities(self) -> Array:
        """Return P(X = 0), P(X = 1), ... of an input that is a finite table of them."""
        raise UnprovedError(UNEXPLAINED)


class GivenSystem(Given, abc.ABC):
    """A linear system, whose response need not be a probability law."""

    is_system = True

    @abc.abstractmethod
    def float_poles(self) -> AnyArray:
        """Compute the poles in floating point, with any hidden ones."""

    @abc.abstractmethod
    def ratio(self, moved: Callable[[Any], Any], deadline: Deadline) -> "Ratio":
        """Return the exact transfer function, with `moved` applied to each array of numbers."""

    def fastest_rate(self) -> float:
        return float(np.abs(self.float_poles()).max())

    def has_blurred_gain(self) -> bool:
        """Whether rounding leaves the steady-state gain of a discrete system in doubt."""
        return False

    def is_model(self, A: Any, b: Any, c: Any, d: float) -> bool:
        """Whether the system was given as exactly this state-space model."""
        return False
