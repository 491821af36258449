"""A linear system as a ratio of polynomials."""

from dataclasses import dataclass
from fractions import Fraction
from typing import TYPE_CHECKING, Any

import numpy as np

from ...._base.doubles import EPSILON, AnyArray, Array
from ...._base.errors import invalid
from ...._base.native import core
from ...._base.options import as_flag
from ...._chains.law import Law, constant_input
from ...._chains.system_form import (
    SystemForm,
    system_arguments,
)
from ...._proofs.claims import TRANSFER_TOLERANCE
from .damping import LARGEST_POLE, scale_for, shift_for
from .polynomials import as_polynomial, padded

if TYPE_CHECKING:
    from ...._proofs.given import GivenSystem


# If the denominator's value at 1 has a larger relative error, a computed pole near 1 may be on
# either side of the unit circle.
_MOST_ERROR_AT_ONE = 1e-12

# A computed discrete pole this near to 1 is taken for an integrator.
_INTEGRATOR_DISTANCE = 1e-9


@dataclass(frozen=True, eq=False, repr=False)
class TransferFunction(SystemForm):
    """The transfer function num(z) / den(z). The powers of z descend."""

    num: Array
    den: Array
    continuous: bool = False

    form = "transfer"

    @classmethod
    def call_arguments(cls, data: dict[str, Any]) -> dict[str, Any]:
        return system_arguments(data, num=data["num"], den=data["den"])

    def law(self) -> Law:
        return read_transfer_function(self.num, self.den, self.continuous)

    def as_solved(self) -> "GivenSystem":
        from ...._proofs.inputs.polynomials import GivenTransferFunction

        return GivenTransferFunction(self.num, self.den, bool(self.continuous))


def _descending(name: str, value: Any) -> Array:
    """Validate a polynomial, and return its coefficients from the highest nonzero power down."""
    coefficients = as_polynomial(name, value)
    # A numpy.polynomial object has the method `convert`, and stores its powers in ascending order.
    if hasattr(value, "convert"):
        coefficients = coefficients[::-1]
    return coefficients if coefficients[0] else np.trim_zeros(coefficients, "f")


def _digits_notes(denominator: Array, poles: AnyArray) -> tuple[str, ...]:
    """Return a sentence if rounding of the coefficients blurs a discrete system's slow response.

    That happens when poles are near 1, as in a plant that is sampled fast. An integrator does not
    count as the slowest pole, since it has no time scale. Without such a loss, the tuple is empty.
    """
    distances = np.abs(poles - 1)
    slowest = distances[distances > _INTEGRATOR_DISTANCE].min(initial=1.0)
    with np.errstate(all="ignore"):
        value = abs(denominator[0]) * np.maximum(distances, slowest).prod()
        noise = min(EPSILON * float(np.abs(denominator).sum()) / value, 1.0)
    if not noise > TRANSFER_TOLERANCE:
        return ()
    return (
        f"Rounding of the coefficients can change the transfer function by about {noise:.0e}, "
        "relatively, at its slowest time scale. Zeros and poles would keep those digits.",
    )


def _is_multiple(top: Array, bottom: Array) -> bool:
    """Return whether the numerator is exactly a constant multiple of the denominator."""
    if not top[0]:
        return False
    factor = Fraction(top[0]) / Fraction(bottom[0])
    return all(x == factor * Fraction(y) for x, y in zip(top.tolist(), bottom, strict=True))


def read_transfer_function(num: Any, den: Any, continuous: Any = False) -> Law:
    """Validate the system num(z) / den(z), and return the Law of its damped impulse response."""
    top, bottom = _descending("num", num), _descending("den", den)
    if len(top) > len(bottom):
        fault = (
            f"has degree {len(top) - 1}, above den's {len(bottom) - 1}, so the system is not causal"
        )
        raise invalid("num", fault, "give both in descending powers")
    problem = TransferFunction(top, bottom, as_flag("continuous", continuous))
    # Once padded to one length, descending powers of z are ascending powers of 1/z. So from here
    # on, the coefficients can be treated as those of a generating function.
    top, bottom = padded(np.concatenate((np.zeros(len(bottom) - len(top)), top)), bottom)
    if _is_multiple(top, bottom):
        raise constant_input()
    if max(map(abs, top.tolist() + bottom.tolist())) > LARGEST_POLE * abs(float(bottom[0])):
        raise invalid(
            "den", "begins with a coefficient that the others dwarf", "leave that one out"
        )
    poles, direct = core.companion_roots(bottom), float(top[0] / bottom[0])
    notes: tuple[str, ...] = ()
    if continuous:
        units = core.Normalization(gain=1.0, feedthrough=direct, shift=shift_for(poles))
    else:
        radius = float(np.abs(poles).max())
        if core.cancellation(bottom) > _MOST_ERROR_AT_ONE:
            radius = max(radius, 1)
        units = core.Normalization(scale=scale_for(radius), gain=1.0, feedthrough=direct)
        notes = _digits_notes(bottom, poles)
    compiled = core.transfer_function_problem(top, bottom, poles, units, problem.continuous)
    return Law(problem, compiled, notes)
