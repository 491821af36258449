"""A linear system as a state-space model."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from ...._base.arrays import as_square, as_vector, check_same_length
from ...._base.deadlines import Deadline
from ...._base.doubles import Array
from ...._base.errors import InputError, invalid
from ...._base.native import core
from ...._base.options import as_flag
from ...._chains.law import Law
from ...._chains.reading.labels import aligned_by_label
from ...._chains.realization import Realization
from ...._chains.system_form import Factors, SystemForm, system_arguments
from ...._tables.objects import is_frame
from .damping import GAIN_RANGE, scale_for, shift_for, shifted

if TYPE_CHECKING:
    from ...._proofs.given import GivenSystem


# A model's states are rescaled only if that improves its scaling by more than this factor.
_WORTH_BALANCING = 100

# The least ratio of the largest pole to A's largest entry. A smaller one's square would underflow.
_LEAST_POLE_PER_ENTRY = 1e-150

# Poles crowd at 1 if the product of their distances from it is below the reciprocal of this. Two
# doubles for each coefficient of the denominator would then leave those distances few digits.
_CROWDING = 10**20


def _has_poles_crowded_at_one(denominator: Any) -> bool:
    """Return whether the roots of an exact polynomial crowd at 1, apart from those that are 1."""
    from ...._proofs.ratios import centred_at_one

    terms = [abs(x) for x in centred_at_one(denominator).coeffs() if x != 0]
    return bool(terms[0] * _CROWDING < terms[-1])


def _rounded_to_two_parts(polynomial: Any) -> Array:
    """Write each coefficient of an exact polynomial as a sum of two doubles, the highest first."""
    from flint import arb

    from ...._proofs.arithmetic import precision

    with precision():
        exact = [arb(coefficient) for coefficient in polynomial.coeffs()[::-1]]
        return np.array([[float(x), float(x - float(x))] for x in exact]).reshape(-1, 2)


@dataclass(frozen=True, eq=False, repr=False)
class StateSpace(SystemForm):
    """The transfer function d + c (z I - A)^-1 b. The direct term `d` has length 1, or is None."""

    A: Array
    b: Array
    c: Array
    d: Array | None = None
    continuous: bool = False

    form = "state_space"

    @classmethod
    def call_arguments(cls, data: dict[str, Any]) -> dict[str, Any]:
        return system_arguments(data, A=data["A"], B=data["b"], C=data["c"], D=data.get("d", 0.0))

    @property
    def _direct_term(self) -> float:
        return 0.0 if self.d is None else float(np.ravel(self.d)[0])

    def law(self) -> Law:
        d = 0.0 if self.d is None else self.d
        return read_state_space(self.A, self.b, self.c, d, self.continuous)

    def factors(self, deadline: Deadline) -> Factors | None:
        """Return the transfer function in lowest terms, or None if it does not fit doubles.

        The proof kernel computes both polynomials exactly, and they are rounded afterwards.
        """
        from ...._proofs.ratios import centred_at_one, ratio_of

        ratio = ratio_of(self.as_solved(), deadline)
        common = ratio.numerator.gcd(ratio.denominator)
        # The direct term is taken out exactly, so that its size hides no digit of the rest.
        exact = [ratio.numerator % ratio.denominator // common, ratio.denominator // common]
        centre = 0.0
        if not self.continuous and _has_poles_crowded_at_one(exact[1]):
            exact, centre = [centred_at_one(x) for x in exact], 1.0
        above, below = map(_rounded_to_two_parts, exact)
        is_in_range = all(len(x) and x[0, 0] and np.isfinite(x).all() for x in (above, below))
        return Factors(above, [], below, [], centre) if is_in_range else None

    def as_solved(self) -> "GivenSystem":
        from ...._proofs.inputs.matrices import GivenStateSpace

        return GivenStateSpace(self.A, self.b, self.c, self._direct_term, bool(self.continuous))


def _balanced(x: Realization, step: Array) -> Realization:
    """Rescale the states by powers of two, so that each is about as observable as controllable.

    Rounding errors are relative to the largest entry, and the entries of a companion form can span
    many decades, as they hold powers of the unit of time. `step` is a stable, discrete-time matrix
    with the same eigenvectors as x.A.
    """
    with np.errstate(all="ignore"):
        inputs, outputs = (
            np.abs(core.first_powers(M, v / (np.abs(v).max() or 1))).max(1)
            for M, v in ((step, x.b), (step.T, x.c))
        )
        exponents = np.log2(inputs / outputs) / 2
        d = 2.0 ** np.rint(np.where(np.isfinite(exponents), exponents, 0))
        y = Realization(x.c * d, x.A * d / d[:, None], x.b / d)
        improvements = (
            np.abs(x.A).max() / np.abs(y.A).max(),
            inputs.max() * outputs.max() / (inputs * outputs).max(),
        )
    if not all(np.isfinite(part).all() for part in y):
        return x
    # Rescale only for a large improvement, since rescaling may magnify the rounding errors in a
    # state that should cancel.
    return y if any(factor > _WORTH_BALANCING for factor in improvements) else x


def read_state_space(A: Any, b: Any, c: Any, d: Any = 0.0, continuous: Any = False) -> Law:
    """Validate a state-space model, and return the Law of its damped impulse response."""
    if is_frame(A) and A.index.is_unique and set(A.index) == set(A.columns):
        A = A[A.index]
        b = aligned_by_label("b", b, "A", A.iloc[:, 0])
        c = aligned_by_label("c", c, "A", A.iloc[:, 0])
    inputs, outputs, direct = as_vector("b", b), as_vector("c", c), as_vector("d", d)
    check_same_length("b", inputs, "c", outputs)
    if len(direct) != 1 or not len(inputs):
        raise InputError(
            "the system must have one input, one output and at least one state", entry=("system",)
        )
    matrix = as_square("A", A, len(inputs))
    if float(np.abs(inputs).max()) * float(np.abs(outputs).max()) > GAIN_RANGE[1]:
        raise invalid("c", "and b give a response too large to compute with", "rescale them")
    problem = StateSpace(matrix, inputs, outputs, direct, as_flag("continuous", continuous))
    model, poles = Realization(outputs, matrix, inputs), core.eigenvalues(matrix)
    if continuous:
        if 0 < np.abs(poles).max() < _LEAST_POLE_PER_ENTRY * np.abs(matrix).max():
            raise invalid("A", "has entries that dwarf all its poles", "rescale its states")
        units = core.Normalization(gain=1.0, feedthrough=float(direct[0]), shift=shift_for(poles))
        x = shifted(model, units.shift)
        damping = np.eye(len(poles)) - x.A / np.abs(poles - units.shift).max()
        response = _balanced(x, core.solve_linear(damping, np.eye(len(poles))))
    else:
        scale = scale_for(float(np.abs(poles).max()))
        units = core.Normalization(scale=scale, gain=1.0, feedthrough=float(direct[0]))
        x = Realization(outputs, matrix / scale, inputs / scale)
        response = _balanced(x, x.A)
    return Law(problem, core.state_space_problem(response, units, problem.continuous, poles, model))
