"""Survival functions on a grid that reaches far into the tail, to compare laws on."""

import numpy as np

from .arrays import Array
from .native import core


class Grid:
    """Every k up to 2 order + 32, then about 16 points in each doubling until the law has died."""

    def __init__(self, order: int, radius: float) -> None:
        self._steps = core.grid_for(order, radius)

    def powers(self, A: Array, vector: Array) -> Array:
        """Return A^k vector as one column for each k of the grid."""
        return core.grid_powers(A, vector, *self._steps)

    def survival(self, alpha: Array, A: Array) -> Array:
        return alpha @ self.powers(A, np.ones(len(A)))


def spectral_radius(A: Array) -> float:
    return float(np.abs(np.linalg.eigvals(A)).max())


def jittered(x: Array, size: float, least: float = 0.0) -> Array:
    """Mimic rounding: move each entry, always alike, by `size` times the largest or `least`."""
    shifts = np.random.default_rng(0).uniform(-2, 2, x.shape)
    return np.asarray(x + size * max(np.abs(x).max(), least) * shifts)
