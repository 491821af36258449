"""Survival functions on a grid that reaches far into the tail, to compare laws on."""

import numpy as np

from .arrays import Array
from .native import core

_TICK_HALVINGS = 20  # exp(x) is its first three terms, to rounding, after so many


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


def advanced(start: Array, generator: Array, times: Array, continuous: bool) -> Array:
    """Row k is start exp(generator times[k]), or in discrete time start (I + generator)^times[k].

    The times are sums of powers of two, and the squares keep I apart, so that no step rounds to it.
    """
    states, first, change = np.tile(start, (len(times), 1)), 1.0, generator
    if continuous:
        first = 2.0**-_TICK_HALVINGS / max(float(np.abs(generator).sum(1).max()), 1)
        tick, rest = generator * first, np.fmod(times, first)[:, None]
        change = tick + tick @ tick / 2 + tick @ tick @ tick / 6
        states += rest * (states + rest / 2 * states @ generator) @ generator
    steps = np.floor(np.minimum(times / first, 1e300))
    while steps.any():
        odd = steps % 2 == 1
        states[odd] += states[odd] @ change
        steps, change = np.floor(steps / 2), 2 * change + change @ change
    return states
