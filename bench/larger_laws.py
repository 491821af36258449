"""Laws that need more states than poles."""

import math

import numpy as np
import scipy.linalg
import scipy.signal

from .problems import Pair, disguised


def late_zeros(states: int) -> Pair:
    """Benvenuti and Farina's third-order system, whose least positive realization has `states`."""
    residues = [1, -25 * 0.4 ** (4 - states), 75 * 0.2 ** (4 - states)]
    return scipy.signal.invres(residues, [1, 0.4, 0.2], [])


def turning(states: int, radius: float) -> Pair:
    """The response 1 + radius^k cos(2 pi k / states)."""
    pole = radius * np.exp(2j * np.pi / states)
    num, den = scipy.signal.invres([1, 0.5, 0.5], [1, pole, pole.conjugate()], [])
    return num.real, den.real


def _modal(real: list[float], pairs: list[complex], weights: np.ndarray) -> Pair:
    blocks = [[[z.real, z.imag], [-z.imag, z.real]] for z in pairs]
    return weights / weights.sum(), scipy.linalg.block_diag(np.diag(real), *blocks)


def damped_wave(states: int) -> Pair:
    """A complex pair just inside the widest angle that a cycle of this length allows."""
    pole = complex(-2, 1 / math.tan(math.pi / (states - 0.25)))
    return _modal([-1], [pole], np.array([1, 0.05, 0.05]) / [1, abs(pole), abs(pole)])


def dip(depth: float) -> Pair:
    """A density in proportion to ((t - 1)^2 + depth) exp(-t)."""
    return np.array([2, -2, 1 + depth]) / (1 + depth), np.eye(3, k=1) - np.eye(3)


def random_density(n: int, seed: int) -> Pair:
    """A dominant real pole, up to two complex pairs, and a density that is clearly positive."""
    rng = np.random.default_rng([seed, n])
    count = rng.integers(min(n // 2, 2) + 1)
    while True:
        pairs = [complex(-rng.uniform(1.5, 6), rng.uniform(0.2, 3.5)) for _ in range(count)]
        real = [-1.0, *-rng.uniform(1.5, 8, n - 1 - 2 * count)]
        alpha, T = _modal(real, pairs, np.r_[1, 0.25 * rng.standard_normal(n - 1)])
        step, state, lowest = scipy.linalg.expm((T + np.eye(n)) / 50), alpha, math.inf
        for _ in range(1000):
            state, lowest = state @ step, min(lowest, -state @ T.sum(1))
        if lowest > 0.05:
            return disguised(alpha, T, rng)
