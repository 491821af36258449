"""Validates the polynomials of a generating function or a transfer function."""

from typing import Any

import numpy as np

from ...._base.arrays import as_vector
from ...._base.doubles import Array
from ...._base.errors import invalid
from ...._chains.law import constant_input

# A polynomial's largest coefficient must lie in this range, so that products of two fit a double.
_COEFFICIENT_RANGE = 1e-150, 1e150


def as_polynomial(name: str, value: Any) -> Array:
    """Validate a nonzero polynomial and return its coefficients.

    An array keeps its order. A numpy.polynomial object gives ascending powers.
    """
    # A numpy.polynomial object may use any basis and window, so convert it to plain powers.
    if hasattr(value, "convert"):
        value = value.convert(kind=np.polynomial.Polynomial).coef
    coefficients: Array = as_vector(name, value)
    largest = max(map(abs, coefficients.tolist()), default=0)
    if not largest:
        raise invalid(name, "is 0", "give its coefficients")
    least, most = _COEFFICIENT_RANGE
    if not least < largest < most:
        raise invalid(name, "has coefficients too large or small to compute with", "rescale them")
    return coefficients


def padded(top: Array, bottom: Array) -> tuple[Array, Array]:
    """Trim or pad two polynomials in ascending powers to the shortest common length.

    Raise InputError if both are constants.
    """
    both = np.zeros((2, max(len(top), len(bottom))))
    both[0, : len(top)], both[1, : len(bottom)] = top, bottom
    length = both.shape[1]
    while length and not (both[0, length - 1] or both[1, length - 1]):
        length -= 1
    if length < 2:
        raise constant_input()
    return both[0, :length].copy(), both[1, :length].copy()
