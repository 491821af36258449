"""A sequence c A^k b, and its values far into the tail."""

import functools
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .._base.arrays import AnyArray, Array
from .._base.native import core, portable

_MOST_PASSES = 4  # of Gram-Schmidt; a new vector may be almost entirely within the earlier ones
SMALL_ORDER = 16  # the jitter of so many states is kept, and the quick route takes no more
_BREAKDOWN = 1e-200  # a shorter vector cannot be normalized safely


class Realization(NamedTuple):
    """The sequence c A^k b. For real, simple poles, `left` holds the left eigenvectors of A."""

    c: Array
    A: Array
    b: Array
    left: Array | None = None

    def rotated(self, Q: Array) -> "Realization":
        """Change to the orthonormal basis in Q's columns; fewer columns project."""
        left = None if self.left is None else self.left @ Q
        return Realization(self.c @ Q, Q.T @ self.A @ Q, self.b @ Q, left)

    def scaled(self, d: Array) -> "Realization":
        left = None if self.left is None else self.left * d
        return Realization(self.c * d, self.A * d / d[:, None], self.b / d, left)

    def dual(self) -> "Realization":
        """The same sequence, with the roles of c and b exchanged."""
        return Realization(self.b, self.A.T, self.c)

    def connected(self) -> AnyArray:
        """Marks the states that nonzero entries lead to from c, and from which they lead to b."""
        rows, columns = np.nonzero(self.A)
        ahead = portable.distances_from(self.c != 0, rows, columns)
        return np.asarray((ahead >= 0) & (portable.distances_from(self.b != 0, columns, rows) >= 0))

    def absorbed(self) -> Array:
        """(I - A)^-1 b, which is all ones for a chain."""
        return np.asarray(np.linalg.solve(np.eye(len(self.b)) - self.A, self.b))


def block_diagonal(blocks: Sequence[Array]) -> Array:
    ends = np.cumsum([len(block) for block in blocks])
    A = np.zeros((ends[-1], ends[-1]))
    for block, end in zip(blocks, ends, strict=True):
        A[end - len(block) : end, end - len(block) : end] = block
    return A


class Grid:
    """Every k up to 2 order + 32, then about 16 points in each doubling until the law has died."""

    def __init__(self, order: int, radius: float) -> None:
        self.steps = core.grid_for(order, radius)

    def powers(self, A: Array, vector: Array) -> Array:
        """Return A^k vector as one column for each k of the grid."""
        return core.grid_powers(A, vector, *self.steps)


def spectral_radius(A: Array) -> float:
    return float(np.abs(np.linalg.eigvals(A)).max())


@functools.cache
def small_jitter() -> Array:
    """How `jittered` moves the first entries."""
    shifts = np.random.default_rng(0).uniform(-2, 2, SMALL_ORDER**2)
    shifts.flags.writeable = False
    return shifts


def jittered(x: Array, size: float, least: float = 0.0) -> Array:
    """Mimic rounding: move each entry, always alike, by `size` times the largest or `least`."""
    if x.size <= SMALL_ORDER**2:
        shifts = small_jitter()[: x.size].reshape(x.shape)
    else:
        shifts = np.random.default_rng(0).uniform(-2, 2, x.shape)
    return np.asarray(x + size * max(np.abs(x).max(), least) * shifts)


def krylov_basis(A: Array, start: Array) -> tuple[Array, Array]:
    """Arnoldi's orthonormal basis, and the subdiagonal of A in it. It ends early only at a 0."""
    n = len(A)
    rows, lengths = np.zeros((n, n)), np.zeros(n - 1)
    rows[0] = start / np.linalg.norm(start)
    for k in range(1, n):
        w = A @ rows[k - 1]
        for _ in range(_MOST_PASSES):
            within = rows[:k] @ w
            w -= within @ rows[:k]
            lengths[k - 1] = np.linalg.norm(w)
            if np.linalg.norm(within) <= lengths[k - 1]:
                break
        if not lengths[k - 1] > _BREAKDOWN:
            break
        rows[k] = w / lengths[k - 1]
    return rows.T, lengths
