"""A linear system as polynomials, zeros and poles, or matrices: in a tuple, or as an object."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from numbers import Real
from typing import Any

import numpy as np

from ...._base.arrays import (
    EPSILON,
    AnyArray,
    Array,
    as_numbers,
    as_square,
    as_vector,
    check_same_length,
)
from ...._base.errors import InputError, invalid, warn
from ...._base.options import as_flag
from ...._base.problem import Problem
from ...._base.words import as_sentence, in_time, passing, term
from ...._chains.law import Law, Normalization
from ...._chains.reading.labels import in_order_of, is_frame
from ...._chains.realization import Grid, Realization
from ...._proofs.claims import TRANSFER_TOLERANCE
from .polynomials import (
    as_polynomial,
    cancellation,
    constant_input,
    direct_term_noise,
    padded,
    ratio_law,
    realize,
)

_CLEAR_POLES = 1e-12  # with more cancellation, a computed root near 1 may be on either side
_STABLE_RADIUS = 1 - 1e-6  # a system with a larger pole is scaled down
_SCALE_MARGIN = 1.25  # so that the scaled response decays briskly
_LEAST_DECAY = 1e-9  # of the fastest pole; a slower one is moved to the left in continuous time
_INTEGRATOR = 1e-9  # a computed pole this near to 1 is taken for one
_CONJUGATE = 1e-12  # computed roots pair up only this well
_NEARLY_CANCELS = 1e-6  # a zero any nearer to a pole may be that pole, but for a root finder
_ROOT_ERROR = 1e-10  # of a computed slow root, relative to the fastest
_NEARBY = 0.25  # relative; rounding spreads a multiple pole into a ring that may be this wide
_WIDE = 100  # a ratio of time scales
_WORTH_BALANCING = 100
_GAIN_RANGE = 1e-290, 1e290
_LARGEST_POLE = 1e307  # a scale or a shift beyond it would overflow
_SLOWEST_SYSTEM = 1e-300  # the shift for a smaller fastest pole would underflow
_LEAST_POLE_PER_ENTRY = 1e-150  # the square of a smaller ratio would underflow

_FORMS = passing(
    "(num, den), (zeros, poles, gain) or (A, b, c, d), each with or without dt, or a linear "
    "system of scipy.signal or python-control"
)


def _in_range(radius: float) -> float:
    if not radius < _LARGEST_POLE:
        raise invalid("system", f"has a pole of size {radius:.3g}", "change the unit of time")
    return radius


def _scale_for(radius: float) -> float:
    """A power of two, so that dividing the poles by it is exact."""
    return (
        1.0
        if radius < _STABLE_RADIUS
        else 2.0 ** math.ceil(math.log2(_SCALE_MARGIN * _in_range(radius)))
    )


def _shift_for(poles: AnyArray) -> float:
    radius, rightmost = _in_range(float(np.abs(poles).max())) or 1.0, float(poles.real.max())
    if radius < _SLOWEST_SYSTEM:
        raise invalid("system", f"has no pole larger than {radius:.3g}", "change the unit of time")
    return 0.0 if rightmost < -_LEAST_DECAY * radius else rightmost + (_SCALE_MARGIN - 1) * radius


def _problem(form: str, continuous: Any, **data: Any) -> Problem:
    return Problem(form, data | {"continuous": True} if as_flag("continuous", continuous) else data)


def _check_causal(name: str, zeros: int, poles: int, remedy: str) -> None:
    if zeros > poles:
        raise InputError(
            term(name) + f" has degree {zeros}, above den's {poles}, so the system is not causal"
            if name == "num"
            else f"there are {zeros} zeros but {poles} poles, so the system is not causal",
            remedy=remedy,
            entry=(name,),
        )


def _descending(name: str, value: Any) -> Array:
    coefficients = as_polynomial(name, value)
    is_series = hasattr(value, "convert")  # of numpy.polynomial, whose powers ascend
    return np.trim_zeros(coefficients[::-1] if is_series else coefficients, "f")


def _law(problem: Problem, x: Realization, units: Normalization, **fields: Any) -> Law:
    if continuous := "continuous" in problem.data:
        x = x._replace(A=x.A - units.shift * np.eye(len(x.A)))
    return Law(problem, x, units, continuous, **fields)


def _digits_notes(denominator: Array, poles: AnyArray) -> tuple[str, ...]:
    """Say if slow poles in discrete time cost the coefficients their digits, as in a plant that is
    sampled fast. An integrator is left out, since it has no time scale.
    """
    distances = np.abs(poles - 1)
    slowest = distances[distances > _INTEGRATOR].min(initial=1.0)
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
    """Count the modes that no zero is near enough to cancel, if the time scales are far apart.

    A fast mode of such a system can have a weight below rounding, and yet it shapes the transfer
    function at its own time scale.
    """
    scales = np.abs(poles - (0 if continuous else 1))
    if not scales.max() > _WIDE * scales.min():
        return 1
    reach = _NEARBY * scales + _ROOT_ERROR * scales.max()
    is_near = np.abs(np.roots(numerator)[:, None] - poles) <= reach
    return max(len(poles) - int(is_near.any(1).sum()), 1)


def _is_multiple(top: Array, bottom: Array) -> bool:
    """Whether the numerator is exactly a multiple of the denominator."""
    factor = Fraction(top[0]) / Fraction(bottom[0])
    return all(x == factor * Fraction(y) for x, y in zip(top.tolist(), bottom, strict=True))


def read_transfer_function(num: Any, den: Any, continuous: Any = False) -> Law:
    top, bottom = _descending("num", num), _descending("den", den)
    _check_causal("num", len(top) - 1, len(bottom) - 1, "give both in descending powers")
    problem = _problem("transfer", continuous, num=top, den=bottom)
    # Descending powers of z are ascending powers of 1/z, so the rest is a generating function's.
    top, bottom = padded(np.pad(top, (len(bottom) - len(top), 0)), bottom)
    if _is_multiple(top, bottom):
        raise constant_input()
    if float(np.abs([top, bottom]).max()) > _LARGEST_POLE * abs(float(bottom[0])):
        raise invalid(
            "den", "begins with a coefficient that the others dwarf", "leave that one out"
        )
    poles, direct = np.roots(bottom), float(top[0] / bottom[0])
    fewest = _fewest_modes(top, poles, continuous)
    if continuous:
        units = Normalization(gain=1.0, feedthrough=direct, shift=_shift_for(poles))
        decays = np.abs(poles - units.shift)
        with np.errstate(all="ignore"):  # at the fastest and the slowest time scale
            scalings = (s ** -np.arange(len(poles)) for s in (decays.max(), decays.min()))
            noises = [direct_term_noise(top, bottom, x) for x in scalings if np.isfinite(x).all()]
        x = realize(top, bottom, units.shift)
        return _law(
            problem,
            x,
            units,
            direct_noise=max(noises, default=0.0),
            fewest=fewest,
            input_poles=poles,
        )
    radius = float(np.abs(poles).max())
    scale = _scale_for(radius if cancellation(bottom) <= _CLEAR_POLES else max(radius, 1))
    powers = scale ** -np.arange(len(bottom))
    units = Normalization(scale=scale, gain=1.0, feedthrough=direct)
    law = ratio_law(problem, top * powers, bottom * powers, units)
    fewest = max(fewest, law.fewest)
    return replace(law, fewest=fewest, input_poles=poles, notes=_digits_notes(bottom, poles))


def _balanced(x: Realization, step: Array) -> Realization:
    """Change the states' units, exactly, until each is about as observable as controllable.

    Errors are relative to the largest entry, and a companion form has powers of the unit of time.
    `step` is a stable, discrete matrix with the modes of x.
    """
    with np.errstate(all="ignore"):
        grid = Grid(len(step), 0.0)
        inputs, outputs = (
            np.abs(grid.powers(M, v / (np.abs(v).max() or 1))).max(1)
            for M, v in ((step, x.b), (step.T, x.c))
        )
        exponents = np.log2(inputs / outputs) / 2
        y = x.scaled(2.0 ** np.rint(np.where(np.isfinite(exponents), exponents, 0)))
        gains = (
            np.abs(x.A).max() / np.abs(y.A).max(),
            inputs.max() * outputs.max() / (inputs * outputs).max(),
        )
    if not all(np.isfinite(part).all() for part in y[:3]):
        return x
    # Where little is gained, the rounding in a state that should cancel must not be scaled up.
    return y if any(gain > _WORTH_BALANCING for gain in gains) else x


def read_state_space(A: Any, b: Any, c: Any, d: Any = 0.0, continuous: Any = False) -> Law:
    if is_frame(A) and A.index.is_unique and set(A.index) == set(A.columns):
        A = A[A.index]
        b, c = (in_order_of(*x, "A", A.iloc[:, 0]) for x in (("b", b), ("c", c)))
    inputs, outputs, direct = as_vector("b", b), as_vector("c", c), as_vector("d", d)
    check_same_length("b", inputs, "c", outputs)
    if len(direct) != 1 or not len(inputs):
        raise InputError(
            "the system must have one input, one output and at least one state", entry=("system",)
        )
    matrix = as_square("A", A, len(inputs))
    if float(np.abs(inputs).max()) * float(np.abs(outputs).max()) > _GAIN_RANGE[1]:
        raise invalid("c", "and b give a response too large to compute with", "rescale them")
    problem = _problem("state_space", continuous, A=matrix, b=inputs, c=outputs, d=direct)
    poles = np.linalg.eigvals(matrix)
    if continuous:
        if 0 < np.abs(poles).max() < _LEAST_POLE_PER_ENTRY * np.abs(matrix).max():
            raise invalid("A", "has entries that dwarf all its poles", "rescale its states")
        units = Normalization(gain=1.0, feedthrough=float(direct[0]), shift=_shift_for(poles))
        law = _law(problem, Realization(outputs, matrix, inputs), units, input_poles=poles)
        damping = np.eye(len(poles)) - law.given.A / np.abs(poles - units.shift).max()
        return replace(law, given=_balanced(law.given, np.linalg.inv(damping)))
    scale = _scale_for(float(np.abs(poles).max()))
    units = Normalization(scale=scale, gain=1.0, feedthrough=float(direct[0]))
    x = Realization(outputs, matrix / scale, inputs / scale)
    return Law(problem, _balanced(x, x.A), units, input_poles=poles)


def _real_and_upper(name: str, roots: AnyArray) -> list[complex]:
    """The real roots and one of each conjugate pair, by ascending real part."""
    tolerances = _CONJUGATE * np.abs(roots)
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
    """Remove the zeros and poles that are equal. A conjugate pair is given by its upper root."""
    above, below = (
        Counter(_real_and_upper(*side)) for side in (("zeros", zeros), ("poles", poles))
    )
    return list((above - below).elements()), list((below - above).elements())


def degree_of(roots: list[complex]) -> int:
    return sum(2 if root.imag else 1 for root in roots)


def _cascade(
    zeros: list[complex], poles: list[complex], origin: float
) -> tuple[Realization, float]:
    """Realize prod(z - zeros) / prod(z - poles), but for its direct term and a positive factor.

    Each pole is a stage with gain 1 at the origin, and each zero q turns c into c (A - q I). The
    factor's logarithm is returned too.
    """
    n = degree_of(poles)
    system, log_factor, k = np.zeros((n + 1, n + 1)), 0.0, 1  # row 0 is the input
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
    """What rounding of as many zeros as poles does to the total, once the direct term is gone."""
    with np.errstate(all="ignore"):
        spread = EPSILON * sum(np.abs(roots / (origin - roots)).sum() for roots in (zeros, poles))
        share = abs(np.expm1(np.log((origin - poles) / (origin - zeros) + 0j).sum()))
        return float(np.fmin(spread / share, 1)) if np.isfinite(spread) and share else 0.0


def read_zeros_poles_gain(zeros: Any, poles: Any, gain: Any, continuous: Any = False) -> Law:
    given = {"zeros": zeros, "poles": poles}
    given = {name: as_vector(name, roots, complex_hint=None) for name, roots in given.items()}
    factor = as_vector("gain", gain)
    if len(factor) != 1 or not factor[0]:
        raise invalid("gain", f"is {gain!r:.40}", passing("one nonzero number"))
    _check_causal("zeros", len(given["zeros"]), len(given["poles"]), "give the zeros first")
    problem = _problem("zpk", continuous, **given, gain=factor)
    above, below = uncancelled(**given)
    if not below:
        raise constant_input()
    roots, delay = np.array(below), degree_of(below) - degree_of(above)
    scale = 1.0 if continuous else _scale_for(float(np.abs(roots).max()))
    shift = _shift_for(roots) if continuous else 0.0
    scaled = ([root / scale for root in side] for side in (above, below))
    x, log_factor = _cascade(next(scaled), next(scaled), shift if continuous else 1.0)
    log_gain = math.log(abs(factor[0])) + log_factor - delay * math.log(scale)
    if not math.log(_GAIN_RANGE[0]) < log_gain < math.log(_GAIN_RANGE[1]):
        raise InputError(
            "the response is too large or small to compute with",
            remedy="rescale the gain",
            entry=("gain",),
        )
    x = x._replace(c=np.sign(factor[0]) * x.c)
    direct = 0.0 if delay else float(factor[0])
    units = Normalization(scale=scale, gain=math.exp(log_gain), feedthrough=direct, shift=shift)
    gaps = np.abs(roots[:, None] - np.array(above)).min(1, initial=np.inf)
    fewest = max(degree_of(roots[gaps > _NEARLY_CANCELS * np.abs(roots).max()].tolist()), 1)
    origin = shift if continuous else scale
    noise = 0.0 if delay else _root_noise(given["zeros"], given["poles"], origin)
    return _law(problem, x, units, fewest=fewest, direct_noise=noise, input_poles=roots)


def _check_time(dt: Any, continuous: bool) -> None:
    if dt is not None and not (isinstance(dt, Real | np.bool_) and float(dt) >= 0):
        raise invalid("system", f"has dt = {dt!r:.40}", passing("a sampling time"))
    if bool(dt) == continuous:
        kind = "continuous" if continuous else "discrete"
        raise invalid(
            "system",
            f"has dt = {dt}, so it is not in {kind} time",
            "leave out continuous" if continuous else "discretize it, or " + in_time(True),
        )


def _axes(part: Any) -> int:
    if hasattr(part, "convert") or isinstance(part, np.poly1d):
        return 2  # a polynomial, like a row of coefficients, is no list of roots
    return (
        0
        if part is None or isinstance(part, bool)
        else as_numbers("system", part, complex_hint=None).ndim
    )


def _read_triple(first: Any, second: Any, third: Any, continuous: bool) -> Law:
    """SciPy writes both (zeros, poles, gain) and (num, den, dt)."""
    if _axes(third):
        return read_state_space(first, second, third, continuous=continuous)
    if max(_axes(first), _axes(second)) == 2 or third is None or third is True or third == 0:
        _check_time(third, continuous)
        return read_transfer_function(first, second, continuous)
    above, below = (as_numbers("system", x, complex_hint=None).ravel() for x in (first, second))
    is_complex = any(map(np.iscomplexobj, (above, below, third)))
    if is_complex or third < 0 or not above.any() or len(below) < 2:
        return read_zeros_poles_gain(first, second, third, continuous)
    if continuous:  # a sampling time would contradict the kind of time
        reading = read_zeros_poles_gain(first, second, third, continuous)
        return replace(reading, notes=("The system was read as (zeros, poles, gain).",))
    if np.abs(below).max() < 1:
        form, reading = "(zeros, poles, gain)", read_zeros_poles_gain(first, second, third)
    else:
        form, reading = "(num, den, dt)", read_transfer_function(first, second)
    clause = f"the system was read as {form}"
    # A monic den leaves no doubt only if, as poles, it could not be a positive system's.
    if below[0] != 1 or below.max() >= -below.min():
        warn(f"{clause}; " + passing("(num, den) or (zeros, poles, gain, dt) to leave no doubt"))
    return replace(reading, notes=(as_sentence(clause),))


def _read_tuple(parts: Sequence[Any], continuous: bool) -> Law:
    if len(parts) == 2:
        return read_transfer_function(parts[0], parts[1], continuous)
    if len(parts) == 3:
        return _read_triple(parts[0], parts[1], parts[2], continuous)
    if len(parts) == 4 and _axes(parts[0]) == 1 and _axes(parts[2]) == 0:
        _check_time(parts[3], continuous)
        return read_zeros_poles_gain(parts[0], parts[1], parts[2], continuous)
    if len(parts) not in (4, 5):
        raise invalid("system", f"has {len(parts)} parts", _FORMS)
    if len(parts) == 5:
        _check_time(parts[4], continuous)
    return read_state_space(parts[0], parts[1], parts[2], parts[3], continuous)


def _has(system: Any, *names: str) -> bool:
    return all(hasattr(system, name) for name in ("dt", *names))


def read_system(system: Any, continuous: Any = False) -> Law:
    with np.errstate(all="ignore"):
        law = _read_any_form(system, as_flag("continuous", continuous))
    if not all(np.isfinite(part).all() for part in law.given[:3]):
        raise invalid("system", "has numbers too large to compute with", "rescale them")
    return law


def _read_any_form(system: Any, continuous: bool) -> Law:
    if isinstance(system, tuple | list):
        return _read_tuple(system, continuous)
    if not (_has(system, "A", "B", "C", "D") or _has(system, "gain") or _has(system, "num", "den")):
        raise invalid(
            "system", f"must be a linear model, and this {type(system).__name__} is none", _FORMS
        )
    if system.dt is not None or not hasattr(system, "ninputs"):  # python-control's None is either
        _check_time(system.dt, continuous)
    counts = [getattr(system, name, 1) for name in ("inputs", "outputs", "ninputs", "noutputs")]
    if any(isinstance(count, int) and count != 1 for count in counts):
        raise InputError(
            "the system has several inputs or outputs",
            remedy=passing("one channel"),
            entry=("system",),
        )
    if _has(system, "A"):
        return read_state_space(system.A, system.B, system.C, system.D, continuous)
    if _has(system, "gain"):
        return read_zeros_poles_gain(system.zeros, system.poles, system.gain, continuous)
    num, den = (x[0][0] if hasattr(system, "ninputs") else x for x in (system.num, system.den))
    return read_transfer_function(num, den, continuous)
