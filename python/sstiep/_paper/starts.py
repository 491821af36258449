"""The starting matrices of the paper's method."""

import numpy as np
from numpy.typing import ArrayLike

from .._base.arrays import Array, as_square
from .._base.errors import InputError

START_NAMES = ("diagonal", "zero", "random", "tilde", "bar", "hat")

_HAT_EPS = 0.1  # the paper asks for a small eps without giving one
_TRACE_ROUNDING = 1e-15  # poles that sum to 0 may miss it by this much


def _hat(lam: Array) -> Array:
    """A nonnegative matrix with the spectrum lam, from the paper's three choices of Q."""
    first, second, third = poles = np.sort(lam)[::-1]
    if third >= 0:
        Q = np.array([[1.0, 1, 1], [1, 1, -1], [1, -1, 0]])
    else:
        if second >= 0:
            eps = _HAT_EPS
            if second + third < 0:  # stay halfway inside the valid range
                eps = min(eps, (first + third) / -(second + third) / 2)
        elif poles.sum() >= -_TRACE_ROUNDING:
            eps = second / (second + third)
        else:
            raise InputError(
                f"start 'hat' needs sum(lam) >= 0, but it is {poles.sum():.6g}",
                remedy="use another start",
                entry=("start",),
            )
        Q = np.array([[1, 1, 0], [1, -eps, 1 - eps], [1, -eps, eps - 1]])
    return np.asarray(np.maximum((Q * poles) @ np.linalg.inv(Q), 0))


def starting_matrix(start: str | ArrayLike, lam: Array, seed: int) -> Array:
    n = len(lam)
    if not isinstance(start, str):
        return as_square("start", start, n)
    if start not in START_NAMES:
        raise InputError(
            f"start is {start!r:.40}",
            remedy=f"pass a {n} x {n} matrix or one of {', '.join(START_NAMES)}",
            entry=("start",),
        )
    if start == "diagonal":
        return np.diag(lam)
    if start == "zero":
        return np.zeros((n, n))
    if start == "random":
        return np.random.default_rng(seed).dirichlet(np.ones(n + 1), n)[:, :n]
    if n != 3:
        raise InputError(
            f"start {start!r} is defined for n = 3, not n = {n}",
            remedy="use diagonal, zero or random",
            entry=("start",),
        )
    if start == "tilde":
        return np.array([[1 / 3] * 3, [1 / 3] * 3, [1 / 6] * 3])
    if start == "bar":
        return np.array([[1 / 9] * 3, [1 / 9] * 3, [0, 1, 0]])
    return _hat(lam)
