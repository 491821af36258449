"""Survival functions on a grid that reaches far into the tail, to compare laws on."""

import math

import numpy as np

from .arrays import Array
from .native import core

_POINTS_PER_DOUBLING = 16
_SPARE_TERMS = 32  # checked one by one, beyond the 2 order that determine a law
_DECAYS = 40  # exp(-40) is below rounding; a multiple pole delays that by up to 2 order more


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
        return core.grid_powers(A, vector, self.head, self.doublings, _POINTS_PER_DOUBLING)

    def survival(self, alpha: Array, A: Array) -> Array:
        return alpha @ self.powers(A, np.ones(len(A)))


def spectral_radius(A: Array) -> float:
    return float(np.abs(np.linalg.eigvals(A)).max())


def jittered(x: Array, size: float, least: float = 0.0) -> Array:
    """Mimic rounding: move each entry, always alike, by `size` times the largest or `least`."""
    shifts = np.random.default_rng(0).uniform(-2, 2, x.shape)
    return np.asarray(x + size * max(np.abs(x).max(), least) * shifts)
