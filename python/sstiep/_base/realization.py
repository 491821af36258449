"""Realizations of a law, and the scaling that turns a nonnegative one into a chain."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from .arrays import Array
from .native import core


class Chain(NamedTuple):
    """A candidate answer. It is nonnegative and substochastic, but not yet verified."""

    alpha: Array
    A: Array
    P: Array | None = None


Candidate = tuple[str, Chain | None]
"""The name of a construction, and its chain if it has one."""


class Realization(NamedTuple):
    """P(T = k) = c A^(k-1) b. For real, simple poles, `left` holds the left eigenvectors of A."""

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

    def absorbed(self) -> Array:
        """(I - A)^-1 b, which is all ones for a chain."""
        return np.asarray(np.linalg.solve(np.eye(len(self.b)) - self.A, self.b))


def block_diagonal(blocks: Sequence[Array]) -> Array:
    ends = np.cumsum([len(block) for block in blocks])
    A = np.zeros((ends[-1], ends[-1]))
    for block, end in zip(blocks, ends, strict=True):
        A[end - len(block) : end, end - len(block) : end] = block
    return A


def exits_of(A: Array) -> Array:
    """What each row of a substochastic matrix lacks, kept from going negative by rounding."""
    return np.asarray(np.maximum(1 - A.sum(1), 0))


def tidy_chain(alpha: Array, A: Array, P: Array | None = None) -> Chain | None:
    """Remove rounding from alpha's signs and from the sums. A must be nonnegative."""
    alpha = np.maximum(alpha, 0)
    total = alpha.sum()
    if not 0 < total < np.inf:
        return None
    return Chain(alpha / total, A / np.maximum(A.sum(1), 1)[:, None], P)


def to_chain(c: ArrayLike, A: ArrayLike, b: ArrayLike, left: ArrayLike | None) -> Chain | None:
    """Clip a realization that is nonnegative up to rounding, and scale it to a chain."""
    scaled = core.scale_to_chain(c, A, b, left)
    return None if scaled is None else Chain(*scaled)
