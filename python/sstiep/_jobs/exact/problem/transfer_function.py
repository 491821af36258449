"""A linear system as a ratio of polynomials."""

from dataclasses import dataclass, replace
from fractions import Fraction
from typing import TYPE_CHECKING, Any

import numpy as np

from ...._base.arrays import (
    EPSILON,
    AnyArray,
    Array,
)
from ...._base.errors import invalid
from ...._base.native import portable
from ...._base.options import Deadline, Watch, as_flag
from ...._chains.law import Law, Normalization, constant_input
from ...._chains.system_form import (
    MOST_SERIES_DEGREE,
    Factors,
    SystemForm,
    in_two_parts,
    system_arguments,
)
from ...._proofs.claims import TRANSFER_TOLERANCE, Bound
from .damping import LARGEST_POLE, scale_for, shift_for, shifted_law
from .polynomials import as_polynomial, cancellation, direct_term_noise, padded, ratio_law, realize

if TYPE_CHECKING:
    from ...._proofs.given import GivenSystem


# If the denominator's value at 1 has a larger relative error, a computed pole near 1 may be on
# either side of the unit circle.
_MOST_ERROR_AT_ONE = 1e-12

# A computed discrete pole this near to 1 is taken for an integrator.
_INTEGRATOR_DISTANCE = 1e-9

# The error of a computed slow root, relative to the fastest pole.
_ROOT_ERROR = 1e-10

# A zero within this relative distance of a pole may cancel it, since rounding can spread a multiple
# pole into a ring this wide.
_NEARBY = 0.25

# A system's time scales count as far apart if the extreme ones differ by more than this factor.
_WIDE_TIME_SCALES = 100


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

    @property
    def _padded_num(self) -> Array:
        return np.pad(self.num, (len(self.den) - len(self.num), 0))

    def meant_degree(self, law: Law, watch: Watch | None) -> Bound:
        from ...._chains.ranks import ratio_rank

        return ratio_rank(self._padded_num, self.den, law.order, watch)

    def transform(self, z: AnyArray, watch: Watch | None = None) -> AnyArray:
        return portable.strictly_proper_values(self._padded_num, self.den, z)

    def factors(self, law: Law, deadline: Deadline) -> Factors | None:
        if law.input_order > MOST_SERIES_DEGREE:
            return None
        return Factors(in_two_parts(self.num), [], in_two_parts(self.den), [])

    def as_solved(self) -> "GivenSystem":
        from ...._proofs.inputs.polynomials import GivenTransferFunction

        return GivenTransferFunction(self.num, self.den, bool(self.continuous))


def _descending(name: str, value: Any) -> Array:
    """Validate a polynomial, and return its coefficients from the highest nonzero power down."""
    coefficients = as_polynomial(name, value)
    # A numpy.polynomial object has the method `convert`, and stores its powers in ascending order.
    is_series = hasattr(value, "convert")
    return np.trim_zeros(coefficients[::-1] if is_series else coefficients, "f")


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


def _fewest_modes(numerator: Array, poles: AnyArray, continuous: bool) -> int:
    """Return how many modes must be kept because no zero is near enough to cancel them.

    This matters only if the time scales are far apart, and the answer is otherwise 1. A fast mode
    of such a system can have a weight below rounding, and yet shape the transfer function at its
    own time scale.
    """
    scales = np.abs(poles - (0 if continuous else 1))
    if not scales.max() > _WIDE_TIME_SCALES * scales.min():
        return 1
    reach = _NEARBY * scales + _ROOT_ERROR * scales.max()
    is_near = np.abs(np.roots(numerator)[:, None] - poles) <= reach
    return max(len(poles) - int(is_near.any(1).sum()), 1)


def _is_multiple(top: Array, bottom: Array) -> bool:
    """Return whether the numerator is exactly a constant multiple of the denominator."""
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
    top, bottom = padded(np.pad(top, (len(bottom) - len(top), 0)), bottom)
    if _is_multiple(top, bottom):
        raise constant_input()
    if float(np.abs([top, bottom]).max()) > LARGEST_POLE * abs(float(bottom[0])):
        raise invalid(
            "den", "begins with a coefficient that the others dwarf", "leave that one out"
        )
    poles, direct = np.roots(bottom), float(top[0] / bottom[0])
    fewest = _fewest_modes(top, poles, continuous)
    if continuous:
        units = Normalization(gain=1.0, feedthrough=direct, shift=shift_for(poles))
        decays = np.abs(poles - units.shift)
        # Estimate the error from subtracting the direct term, at the fastest and the slowest time
        # scale.
        with np.errstate(all="ignore"):
            scalings = (s ** -np.arange(len(poles)) for s in (decays.max(), decays.min()))
            noises = [direct_term_noise(top, bottom, x) for x in scalings if np.isfinite(x).all()]
        x = realize(top, bottom, units.shift)
        return shifted_law(
            problem,
            x,
            units,
            direct_noise=max(noises, default=0.0),
            fewest=fewest,
            input_poles=poles,
        )
    radius = float(np.abs(poles).max())
    scale = scale_for(radius if cancellation(bottom) <= _MOST_ERROR_AT_ONE else max(radius, 1))
    powers = scale ** -np.arange(len(bottom))
    units = Normalization(scale=scale, gain=1.0, feedthrough=direct)
    law = ratio_law(problem, top * powers, bottom * powers, units)
    fewest = max(fewest, law.fewest)
    return replace(law, fewest=fewest, input_poles=poles, notes=_digits_notes(bottom, poles))
