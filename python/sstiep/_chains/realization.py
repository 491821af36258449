"""A realization (c, A, b) of the sequence c A^k b, and tools to evaluate it far into the tail."""

import functools
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .._base.arrays import AnyArray, Array
from .._base.native import core, portable

# The most passes of Gram-Schmidt for one Krylov vector, which may lie almost in the earlier span.
_MOST_PASSES = 4
# The most states that the quick route for a pair takes. The jitter for this size is cached.
SMALL_ORDER = 16
# Arnoldi's process stops at a vector shorter than this, which cannot be normalized safely.
_BREAKDOWN = 1e-200


class Realization(NamedTuple):
    """A realization of the sequence c A^k b.

    `left` holds the left eigenvectors of A as rows. It is None unless they are known, which needs
    real, simple poles.
    """

    c: Array
    A: Array
    b: Array
    left: Array | None = None

    def rotated(self, Q: Array) -> "Realization":
        """Change to the orthonormal basis in Q's columns. If Q is tall, this is a projection."""
        left = None if self.left is None else self.left @ Q
        return Realization(self.c @ Q, Q.T @ self.A @ Q, self.b @ Q, left)

    def scaled(self, d: Array) -> "Realization":
        """Apply the diagonal similarity D = diag(d), which gives (c D, D^-1 A D, D^-1 b)."""
        left = None if self.left is None else self.left * d
        return Realization(self.c * d, self.A * d / d[:, None], self.b / d, left)

    def dual(self) -> "Realization":
        """Return the dual realization (b, A^T, c), which has the same sequence."""
        return Realization(self.b, self.A.T, self.c)

    def connected(self) -> AnyArray:
        """Return a mask of the states that lie on a path of nonzero entries from c to b."""
        rows, columns = np.nonzero(self.A)
        ahead = portable.distances_from(self.c != 0, rows, columns)
        return np.asarray((ahead >= 0) & (portable.distances_from(self.b != 0, columns, rows) >= 0))

    def absorbed(self) -> Array:
        """Return (I - A)^-1 b. It is all ones if A and b are a chain's matrix and exits."""
        return np.asarray(np.linalg.solve(np.eye(len(self.b)) - self.A, self.b))


def block_diagonal(blocks: Sequence[Array]) -> Array:
    ends = np.cumsum([len(block) for block in blocks])
    A = np.zeros((ends[-1], ends[-1]))
    for block, end in zip(blocks, ends, strict=True):
        A[end - len(block) : end, end - len(block) : end] = block
    return A


class Grid:
    """The steps k at which two sequences are compared.

    It has every k up to 2 order + 32, and then about 16 for each doubling of k, until a sequence
    with the spectral radius `radius` has decayed.
    """

    def __init__(self, order: int, radius: float) -> None:
        self.steps = core.grid_for(order, radius)

    def powers(self, A: Array, vector: Array) -> Array:
        """Return A^k vector as one column for each k of the grid."""
        return core.grid_powers(A, vector, *self.steps)


def spectral_radius(A: Array) -> float:
    return float(np.abs(np.linalg.eigvals(A)).max())


@functools.cache
def small_jitter() -> Array:
    """Return the fixed random numbers in [-2, 2] by which `jittered` perturbs a small array."""
    shifts = np.random.default_rng(0).uniform(-2, 2, SMALL_ORDER**2)
    shifts.flags.writeable = False
    return shifts


def jittered(x: Array, size: float, least: float = 0.0) -> Array:
    """Return `x` with a perturbation that mimics rounding, and is the same in every call.

    Each entry moves by up to 2 size max(max|x|, least).
    """
    if x.size <= SMALL_ORDER**2:
        shifts = small_jitter()[: x.size].reshape(x.shape)
    else:
        shifts = np.random.default_rng(0).uniform(-2, 2, x.shape)
    return np.asarray(x + size * max(np.abs(x).max(), least) * shifts)


def krylov_basis(A: Array, start: Array) -> tuple[Array, Array]:
    """Run Arnoldi's process, and return its orthonormal basis Q and the subdiagonal of Q^T A Q.

    The process stops early only if a new vector is essentially 0. The later columns of Q are then
    0.
    """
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
