"""Ratios of polynomials, and generating functions."""

import math
from typing import Any

import numpy as np

from .._base.arrays import EPSILON, Array, as_vector
from .._base.errors import InputError
from .._base.problem import Problem
from .frame import Frame
from .law import WORST_RESOLUTION, Law, blurred_law
from .polynomials import realize
from .response import Response
from .rules import unit_divisor

_COEFFICIENT_RANGE = 1e-150, 1e150  # products of two such numbers still fit a double
_VANISHES = 0.1  # a value at 1 with this relative error is 0 but for rounding
_LEAST_TOTAL = 1e-3  # of its terms' sizes; the total of a signed response may be 0
_MASS_ROUNDING = 1e-12  # P(T = 0) this near to 0 or 1 is taken for it


def as_polynomial(name: str, value: Any) -> Array:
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


def padded(top: Array, bottom: Array) -> tuple[Array, Array]:
    """Give two ascending polynomials the least common length."""
    top, bottom = np.trim_zeros(top, "b"), np.trim_zeros(bottom, "b")
    length = max(len(top), len(bottom))
    if length < 2:
        raise InputError(
            "the input is constant, so there is nothing to realize", remedy="give it a pole"
        )
    return np.pad(top, (0, length - len(top))), np.pad(bottom, (0, length - len(bottom)))


def cancellation(polynomial: Array) -> float:
    """The relative error that rounding of the coefficients leaves in the value at 1."""
    value = abs(math.fsum(polynomial))
    return EPSILON * float(np.abs(polynomial).sum()) / value if value else math.inf


def direct_term_noise(top: Array, bottom: Array, powers: Array | float = 1.0) -> float:
    """The relative error that rounding of the numerator leaves once its direct term is gone."""
    direct = top[0] / bottom[0] * bottom[1:] * powers
    rest = top[1:] * powers - direct
    size = max(abs(math.fsum(rest)), _LEAST_TOTAL * np.abs(rest).sum())
    return min(EPSILON * float(np.abs(direct).sum()) / size, 1.0) if size else 0.0


def ratio_response(problem: Problem, top: Array, bottom: Array, frame: Frame) -> Response | Law:
    noise = cancellation(bottom)
    if noise > WORST_RESOLUTION:
        return blurred_law(problem, len(bottom) - 1, min(noise, 1.0))
    # A finite table's last entry decides its degree, however small it is.
    fewest = 1 if bottom[1:].any() or top[-1] / bottom[0] < 0 else len(top) - 1
    blur = direct_term_noise(top, bottom)
    return Response(problem, realize(top, bottom), frame, noise, fewest=fewest, blur=blur)


def read_pgf(numerator: Any, denominator: Any) -> Response | Law:
    for name, value in (("numerator", numerator), ("denominator", denominator)):
        if isinstance(value, np.poly1d):
            raise InputError(
                f"{name} is a poly1d, whose powers descend",
                remedy="pass its coeffs[::-1]",
                entry=(name,),
            )
    given = {"numerator": numerator, "denominator": denominator}
    given = {name: as_polynomial(name, value) for name, value in given.items()}
    top, bottom = whole = padded(*given.values())
    while top[0] == bottom[0] == 0:
        top, bottom = padded(top[1:], bottom[1:])
    while min(cancellation(top), cancellation(bottom)) > _VANISHES:  # a common factor 1 - z
        top, bottom = padded(np.cumsum(top)[:-1], np.cumsum(bottom)[:-1])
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
    if (noise := cancellation(bottom)) <= WORST_RESOLUTION:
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
    is_changed = not np.array_equal(top, whole[0])
    data = {"numerator": top, "denominator": bottom}
    problem = Problem("pgf", data, Problem("pgf", given) if is_changed else None)
    return ratio_response(problem, top, bottom, Frame(mass=1 - max(at_zero, 0)))
