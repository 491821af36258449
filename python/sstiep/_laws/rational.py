"""Generating functions and transfer functions."""

import math
from typing import Any

import numpy as np

from .._base.arrays import EPSILON, Array, as_square, as_vector
from .._base.errors import InputError
from .._base.problem import Problem
from .._base.realization import Realization
from .._base.survival import spectral_radius
from .frame import Frame
from .law import WORST_RESOLUTION, Law, blurred_law
from .polynomials import realize
from .response import Response
from .rules import check_same_length, unit_divisor

_COEFFICIENT_RANGE = 1e-150, 1e150  # products of two such numbers still fit a double
_VANISHES = 0.1  # a value at 1 with this relative error is 0 but for rounding
_MASS_ROUNDING = 1e-12  # P(T = 0) this near to 0 or 1 is taken for it
_CLEAR_POLES = 1e-12  # with more cancellation, a computed root near 1 may be on either side
_STABLE_RADIUS = 1 - 1e-6  # a system with a larger pole is scaled down
_SCALE_MARGIN = 1.25  # so that the scaled response decays briskly


def _as_polynomial(name: str, value: Any) -> Array:
    if hasattr(value, "convert"):  # a numpy.polynomial series, in any basis and window
        value = value.convert(kind=np.polynomial.Polynomial).coef
    coefficients: Array = as_vector(name, value)
    if not coefficients.any():
        raise InputError(f"{name} is 0", remedy="give its coefficients", entry=(name,))
    least, most = _COEFFICIENT_RANGE
    if not least < np.abs(coefficients).max() < most:
        raise InputError(
            f"{name} has coefficients too large or small to compute with",
            remedy="rescale them",
            entry=(name,),
        )
    return coefficients


def _padded(top: Array, bottom: Array) -> tuple[Array, Array]:
    """Give two ascending polynomials the least common length."""
    top, bottom = np.trim_zeros(top, "b"), np.trim_zeros(bottom, "b")
    length = max(len(top), len(bottom))
    if length < 2:
        raise InputError(
            "the input is constant, so there is nothing to realize", remedy="give it a pole"
        )
    return np.pad(top, (0, length - len(top))), np.pad(bottom, (0, length - len(bottom)))


def _cancellation(polynomial: Array) -> float:
    """The relative error that rounding of the coefficients leaves in the value at 1."""
    value = abs(math.fsum(polynomial))
    return EPSILON * float(np.abs(polynomial).sum()) / value if value else math.inf


def _ratio(problem: Problem, top: Array, bottom: Array, frame: Frame) -> Response | Law:
    noise = _cancellation(bottom)
    if noise > WORST_RESOLUTION:
        return blurred_law(problem, len(bottom) - 1, min(noise, 1.0))
    return Response(problem, realize(top, bottom), frame, noise)


def read_pgf(numerator: Any, denominator: Any) -> Response | Law:
    for name, value in (("numerator", numerator), ("denominator", denominator)):
        if isinstance(value, np.poly1d):
            raise InputError(
                f"{name} is a poly1d, whose powers descend",
                remedy="pass its coeffs[::-1]",
                entry=(name,),
            )
    top, bottom = _padded(
        _as_polynomial("numerator", numerator), _as_polynomial("denominator", denominator)
    )
    while top[0] == bottom[0] == 0:
        top, bottom = _padded(top[1:], bottom[1:])
    while min(_cancellation(top), _cancellation(bottom)) > _VANISHES:  # a common factor 1 - z
        top, bottom = _padded(np.cumsum(top)[:-1], np.cumsum(bottom)[:-1])
    if bottom[0] == 0:
        raise InputError(
            "denominator[0] is 0",
            remedy="give the coefficients in ascending powers of z",
            entry=("denominator", 0),
        )
    if math.fsum(bottom) == 0:
        raise InputError(
            "the denominator is 0 at z = 1, so the probabilities have no finite total",
            entry=("denominator",),
        )
    if (noise := _cancellation(bottom)) <= WORST_RESOLUTION:
        total, spread = (math.fsum(side) / math.fsum(bottom) for side in (top, np.abs(top)))
        top = top / unit_divisor(
            "numerator", "the generating function at z = 1", total, noise / EPSILON + abs(spread)
        )
    at_zero = float(top[0] / bottom[0])
    if not -_MASS_ROUNDING <= at_zero < 1 - _MASS_ROUNDING:
        raise InputError(
            f"P(T = 0) = numerator[0] / denominator[0] is {at_zero:.6g}, outside [0, 1)",
            remedy="give the coefficients in ascending powers of z",
            entry=("numerator", 0),
        )
    problem = Problem("pgf", {"numerator": top, "denominator": bottom})
    return _ratio(problem, top, bottom, Frame(mass=1 - max(at_zero, 0)))


def _scale_for(radius: float) -> float:
    """A power of two, so that dividing the poles by it is exact."""
    return 1.0 if radius < _STABLE_RADIUS else 2.0 ** math.ceil(math.log2(_SCALE_MARGIN * radius))


def read_transfer_function(num: Any, den: Any) -> Response | Law:
    top, bottom = (
        np.trim_zeros(_as_polynomial(*side), "f") for side in (("num", num), ("den", den))
    )
    if len(top) > len(bottom):
        raise InputError(
            f"num has degree {len(top) - 1}, above den's {len(bottom) - 1}, so the system "
            "is not causal",
            remedy="give both in descending powers of z",
            entry=("num",),
        )
    problem = Problem("transfer", {"num": top, "den": bottom})
    # Descending powers of z are ascending powers of 1/z, so the rest is a generating function's.
    top, bottom = _padded(np.pad(top, (len(bottom) - len(top), 0)), bottom)
    radius = float(np.abs(np.roots(bottom)).max())
    scale = _scale_for(radius if _cancellation(bottom) <= _CLEAR_POLES else max(radius, 1))
    powers = scale ** -np.arange(len(bottom))
    frame = Frame(scale=scale, gain=1.0, feedthrough=float(top[0] / bottom[0]))
    return _ratio(problem, top * powers, bottom * powers, frame)


def read_state_space(A: Any, b: Any, c: Any, d: Any = 0.0) -> Response | Law:
    inputs, outputs, direct = as_vector("b", b), as_vector("c", c), as_vector("d", d)
    check_same_length("b", inputs, "c", outputs)
    if len(direct) != 1 or not len(inputs):
        raise InputError(
            "the system must have one input, one output and at least one state", entry=("system",)
        )
    matrix = as_square("A", A, len(inputs))
    problem = Problem("state_space", {"A": matrix, "b": inputs, "c": outputs, "d": direct})
    scale = _scale_for(spectral_radius(matrix))
    frame = Frame(scale=scale, gain=1.0, feedthrough=float(direct[0]))
    return Response(problem, Realization(outputs, matrix / scale, inputs / scale), frame)


def read_system(system: Any) -> Response | Law:
    """Accept (num, den), or a discrete-time system of SciPy or python-control."""
    if isinstance(system, tuple | list) and len(system) == 2:
        return read_transfer_function(*system)
    if not hasattr(system, "dt"):
        raise InputError(
            "system must be (num, den), a scipy.signal.dlti or a python-control system",
            entry=("system",),
        )
    if not system.dt:
        raise InputError(
            f"system has dt = {system.dt}, so it is not in discrete time",
            remedy="discretize it, or use from_representation(..., continuous=True)",
            entry=("system",),
        )
    counts = [getattr(system, name, 1) for name in ("inputs", "outputs", "ninputs", "noutputs")]
    if any(isinstance(count, int) and count != 1 for count in counts):
        raise InputError(
            "the system has several inputs or outputs", remedy="pass one channel", entry=("system",)
        )
    if hasattr(system, "A"):
        return read_state_space(system.A, system.B, system.C, system.D)
    ratio = system.to_tf() if hasattr(system, "gain") else system
    num, den = (x[0][0] if hasattr(ratio, "ninputs") else x for x in (ratio.num, ratio.den))
    return read_transfer_function(num, den)
