"""Survival functions on a grid that reaches far into the tail, to compare laws on."""

import math

import numpy as np

from .arrays import Array

_POINTS_PER_DOUBLING = 16
_SPARE_TERMS = 32  # checked one by one, beyond the 2 order that determine a law
_DECAYS = 40  # exp(-40) is below rounding; a multiple pole delays that by up to 2 order more
_NEGLIGIBLE = 1e-150  # products of smaller numbers are subnormal, which is slow


class Grid:
    """Every k up to 2 order + 32, then about 16 points in each doubling until the law has died.

    Two laws of at most this order that agree on the first part are the same law; the rest shows
    whether small differences there grow.
    """

    def __init__(self, order: int, radius: float) -> None:
        self.head = 2 * order + _SPARE_TERMS
        horizon = (2 * order + _DECAYS) / max(1 - radius, 1e-16)
        self.doublings = max(1, math.ceil(math.log2(horizon / _POINTS_PER_DOUBLING)))

    def powers(self, A: Array, vector: Array) -> Array:
        """Return A^k vector as one column for each k of the grid."""
        columns, stride = [vector], A
        for _ in range(self.head):
            columns.append(_flushed(A @ columns[-1]))
        for _ in range(self.doublings):
            stride = _flushed(stride @ stride)
            columns.append(A @ columns[-1])  # even strides alone would miss half of a periodic law
            for _ in range(_POINTS_PER_DOUBLING):
                columns.append(stride @ columns[-1])
        return np.array(columns).T

    def survival(self, alpha: Array, A: Array) -> Array:
        return alpha @ self.powers(A, np.ones(len(A)))


def _flushed(x: Array) -> Array:
    x[np.abs(x) < _NEGLIGIBLE] = 0
    return x


def spectral_radius(A: Array) -> float:
    return float(np.abs(np.linalg.eigvals(A)).max())


def jittered(x: Array, size: float, least: float = 0.0) -> Array:
    """Mimic rounding: move each entry, always alike, by `size` times the largest or `least`."""
    shifts = np.random.default_rng(0).uniform(-2, 2, x.shape)
    return np.asarray(x + size * max(np.abs(x).max(), least) * shifts)
