"""Midpoint-radius interval arithmetic on real or complex scalars and arrays.

Every operation widens the radius by a bound on its own rounding error, so the true value of an
expression, for any inputs within their balls, lies within the result.
"""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from .._base.arrays import EPSILON

_OUTWARD = 1 + 8 * EPSILON  # covers the rounding of the radius itself
_UNDERFLOW = 1e-290  # covers results that round to 0, and keeps radii clear of subnormal numbers


class Ball:
    """All numbers within `radius` of `mid`. A NaN in either proves nothing."""

    __slots__ = ("mid", "radius")
    __array_ufunc__ = None  # makes NumPy defer to the reflected operators

    def __init__(self, mid: Any, radius: Any = 0.0) -> None:
        self.mid, self.radius = mid, radius

    @property
    def upper(self) -> Any:
        """An upper bound on the real part."""
        return self.mid.real + (self.radius + 2 * EPSILON * abs(self.mid)) * _OUTWARD

    @property
    def lower(self) -> Any:
        return -(-self).upper

    def __neg__(self) -> Ball:
        return Ball(-self.mid, self.radius)

    def __abs__(self) -> Ball:
        return _rounded(abs(self.mid), self.radius)

    def __add__(self, other: Any) -> Ball:
        other = _as_ball(other)
        return _rounded(self.mid + other.mid, self.radius + other.radius)

    def __sub__(self, other: Any) -> Ball:
        return self + -_as_ball(other)

    def __rsub__(self, other: Any) -> Ball:
        return -self + _as_ball(other)

    def __mul__(self, other: Any) -> Ball:
        other = _as_ball(other)
        spread = abs(self.mid) * other.radius + self.radius * (abs(other.mid) + other.radius)
        return _rounded(self.mid * other.mid, spread)

    __radd__ = __add__
    __rmul__ = __mul__

    def __truediv__(self, divisor: Any) -> Ball:
        """Divide by a real scalar; if it may be 0, the result is unbounded."""
        divisor = _as_ball(divisor)
        least = abs(divisor).lower
        if not least > 0:
            return Ball(0.0, math.inf)
        quotient = self.mid / divisor.mid
        return _rounded(quotient, (self.radius + abs(quotient) * divisor.radius) / least)

    def __matmul__(self, other: Ball) -> Ball:
        rounding = (len(other.mid) + 4) * EPSILON
        size = abs(other.mid)
        spread = abs(self.mid) @ (other.radius + rounding * size)
        spread = spread + np.broadcast_to(self.radius, self.mid.shape) @ (size + other.radius)
        return _rounded(self.mid @ other.mid, spread * (1 + rounding))

    def reciprocal(self) -> Ball:
        """Of each entry; where one may be 0, the result is unbounded."""
        least = np.maximum(abs(self).lower, 0)
        return _rounded(1 / self.mid, (self.radius / least + 4 * EPSILON) / abs(self.mid))

    def solve(self, right: Ball) -> Ball:
        """If |I - X M| = e < 1, then y is off by at most |X (right - M y)| / (1 - e)."""
        try:
            inverse = Ball(np.linalg.inv(self.mid))
        except np.linalg.LinAlgError:
            return Ball(right.mid, np.full(len(right.mid), math.inf))
        y = Ball(inverse.mid @ right.mid)
        defect = Ball(abs(inverse @ self - Ball(np.eye(len(y.mid)))).upper) @ Ball(
            np.ones(len(y.mid))
        )
        residual = abs(inverse @ (right - self @ y)).upper
        largest = abs(Ball(residual.max()) / (1 - Ball(min(defect.upper.max(), 1.0)))).upper
        return _rounded(y.mid, residual + defect.upper * largest)

    def sum(self) -> Ball:
        return self @ Ball(np.ones(len(self.mid)))

    def exp(self) -> Ball:
        mid = np.exp(self.mid)
        return _rounded(mid, (abs(mid) + _UNDERFLOW) * (np.expm1(self.radius) + 16 * EPSILON))

    def minimum(self, other: Ball) -> Ball:
        low, high = min(self.lower, other.lower), min(self.upper, other.upper)
        return _rounded((low + high) / 2, (high - low) / 2)

    def power(self, exponent: int, *, matrix: bool = False) -> Ball:
        result = Ball(np.eye(len(self.mid)) if matrix else 1.0)
        for bit in f"{exponent:b}":
            result = result @ result if matrix else result * result
            if bit == "1":
                result = result @ self if matrix else result * self
        return result

    def entries(self) -> list[Ball]:
        radii = np.broadcast_to(self.radius, self.mid.shape)
        return list(map(Ball, self.mid.tolist(), radii.tolist()))


def _as_ball(value: Any) -> Ball:
    return value if isinstance(value, Ball) else Ball(value)


def _rounded(mid: Any, radius: Any) -> Ball:
    return Ball(mid, (radius + 2 * EPSILON * abs(mid)) * _OUTWARD + _UNDERFLOW)
