"""A linear system by its zeros, its poles and its gain."""

import math
from collections import Counter
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from ...._base.arrays import as_vector
from ...._base.deadlines import Deadline
from ...._base.doubles import EPSILON, AnyArray, Array
from ...._base.errors import InputError, invalid
from ...._base.native import core
from ...._base.options import as_flag
from ...._base.words import passing
from ...._chains.law import Law, constant_input
from ...._chains.realization import Realization
from ...._chains.system_form import Factors, SystemForm, in_two_parts, system_arguments
from .damping import GAIN_RANGE, scale_for, shift_for, shifted

if TYPE_CHECKING:
    from ...._proofs.given import GivenSystem


# Two roots count as conjugate within this relative distance, as computed roots pair up no better.
_CONJUGATE_TOLERANCE = 1e-12

# A zero may cancel a pole within this distance, relative to the largest pole, since a root finder's
# error can be as large.
_NEARLY_CANCELS = 1e-6


@dataclass(frozen=True, eq=False, repr=False)
class ZerosAndPoles(SystemForm):
    """The transfer function gain prod(z - zeros) / prod(z - poles). `gain` has length 1."""

    zeros: AnyArray
    poles: AnyArray
    gain: Array
    continuous: bool = False

    form = "zpk"
    degree_kind = "uncancelled_poles"

    @classmethod
    def call_arguments(cls, data: dict[str, Any]) -> dict[str, Any]:
        return system_arguments(data, zeros=data["zeros"], poles=data["poles"], gain=data["gain"])

    def law(self) -> Law:
        return read_zeros_poles_gain(self.zeros, self.poles, self.gain, self.continuous)

    def factors(self, deadline: Deadline) -> Factors:
        zeros, poles = uncancelled(self.zeros, self.poles)
        poles += [pole.conjugate() for pole in poles if pole.imag]
        return Factors(in_two_parts(self.gain), zeros, in_two_parts(np.ones(1)), poles)

    def as_solved(self) -> "GivenSystem":
        from ...._proofs.inputs.roots import GivenRoots

        return GivenRoots(self.zeros, self.poles, self.gain, bool(self.continuous))


def _real_and_upper(name: str, roots: AnyArray) -> list[complex]:
    """Return the real roots and the upper root of each conjugate pair, by ascending real part.

    Raise InputError if a complex root has no conjugate.
    """
    tolerances = _CONJUGATE_TOLERANCE * np.abs(roots)
    is_real = np.abs(roots.imag) <= tolerances
    for i in np.flatnonzero(~is_real):
        same, mirrored = (np.abs(roots - z) <= tolerances[i] for z in (roots[i], roots[i].conj()))
        if same.sum() != mirrored.sum():
            raise invalid(
                (name, i), f"= {roots[i]:.6g} has no conjugate", "a real system needs both"
            )
    kept = np.where(is_real, roots.real, roots)[is_real | (roots.imag > 0)]
    return [complex(root) for root in np.sort(kept)]


def uncancelled(zeros: AnyArray, poles: AnyArray) -> tuple[list[complex], list[complex]]:
    """Return the zeros and the poles that remain once equal ones have cancelled.

    Each conjugate pair is listed once, by its root with the positive imaginary part.
    """
    above = Counter(_real_and_upper("zeros", zeros))
    below = Counter(_real_and_upper("poles", poles))
    return list((above - below).elements()), list((below - above).elements())


def degree_of(roots: list[complex]) -> int:
    """Return the number of roots, where each complex entry stands for a conjugate pair."""
    return sum(2 if root.imag else 1 for root in roots)


def _cascade(
    zeros: list[complex], poles: list[complex], origin: float
) -> tuple[Realization, float]:
    """Realize prod(z - zeros) / prod(z - poles), without its direct term, as a series of stages.

    Return the realization, and the logarithm of the positive factor that it must be multiplied by.
    Each pole becomes a stage with gain 1 at z = origin, and each zero q turns c into c (A - q I).
    """
    n = degree_of(poles)
    # Index 0 of `system` stands for the input, so its first column holds b and the others hold A.
    system, log_factor, k = np.zeros((n + 1, n + 1)), 0.0, 1
    for pole in poles:
        reach = abs(origin - pole)
        for _ in range(degree_of([pole])):
            system[k, k], system[k, k - 1] = pole.real, reach
            log_factor, k = log_factor - math.log(reach), k + 1
        if pole.imag:
            system[k - 2, k - 1] = -pole.imag * (pole.imag / reach)
    c, A = np.eye(1, n, n - 1)[0], system[1:, 1:]
    for zero in zeros:
        centred = A - zero.real * np.eye(n)
        c = c @ centred @ centred + zero.imag * zero.imag * c if zero.imag else c @ centred
        size = float(np.abs(c).max()) or 1.0
        c, log_factor = c / size, log_factor + math.log(size)
    return Realization(c, A, system[1:, 0]), log_factor


def _root_noise(zeros: AnyArray, poles: AnyArray, origin: float) -> float:
    """Return the relative error that rounding of the roots causes in H(origin) - d, at most 1.

    H is a transfer function with as many zeros as poles, and d is its direct term.
    """
    with np.errstate(all="ignore"):
        spread = EPSILON * sum(np.abs(roots / (origin - roots)).sum() for roots in (zeros, poles))
        share = abs(np.expm1(np.log((origin - poles) / (origin - zeros) + 0j).sum()))
        return float(np.fmin(spread / share, 1)) if np.isfinite(spread) and share else 0.0


def read_zeros_poles_gain(zeros: Any, poles: Any, gain: Any, continuous: Any = False) -> Law:
    """Validate zeros, poles and a gain, and return the Law of their damped impulse response."""
    given = {"zeros": zeros, "poles": poles}
    given = {name: as_vector(name, roots, complex_hint=None) for name, roots in given.items()}
    factor = as_vector("gain", gain)
    if len(factor) != 1 or not factor[0]:
        raise invalid("gain", f"is {gain!r:.40}", passing("one nonzero number"))
    if len(given["zeros"]) > len(given["poles"]):
        raise InputError(
            f"there are {len(given['zeros'])} zeros but {len(given['poles'])} poles, so the system "
            "is not causal",
            remedy="give the zeros first",
            entry=("zeros",),
        )
    problem = ZerosAndPoles(
        given["zeros"], given["poles"], factor, as_flag("continuous", continuous)
    )
    above, below = uncancelled(**given)
    if not below:
        raise constant_input()
    roots, delay = np.array(below), degree_of(below) - degree_of(above)
    scale = 1.0 if continuous else scale_for(float(np.abs(roots).max()))
    shift = shift_for(roots) if continuous else 0.0
    x, log_factor = _cascade(
        zeros=[root / scale for root in above],
        poles=[root / scale for root in below],
        origin=shift if continuous else 1.0,
    )
    log_gain = math.log(abs(factor[0])) + log_factor - delay * math.log(scale)
    if not math.log(GAIN_RANGE[0]) < log_gain < math.log(GAIN_RANGE[1]):
        raise InputError(
            "the response is too large or small to compute with",
            remedy="rescale the gain",
            entry=("gain",),
        )
    x = x._replace(c=np.sign(factor[0]) * x.c)
    direct = 0.0 if delay else float(factor[0])
    units = core.Normalization(
        scale=scale, gain=math.exp(log_gain), feedthrough=direct, shift=shift
    )
    gaps = np.abs(roots[:, None] - np.array(above)).min(1, initial=np.inf)
    fewest = max(degree_of(roots[gaps > _NEARLY_CANCELS * np.abs(roots).max()].tolist()), 1)
    origin = shift if continuous else scale
    noise = 0.0 if delay else _root_noise(given["zeros"], given["poles"], origin)
    compiled = core.roots_problem(
        response=shifted(x, shift),
        units=units,
        continuous=problem.continuous,
        uncancelled_poles=roots,
        zeros=problem.zeros,
        poles=problem.poles,
        gain=float(factor[0]),
        fewest=fewest,
        direct_noise=noise,
    )
    return Law(problem, compiled)
