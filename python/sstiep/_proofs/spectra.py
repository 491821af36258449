"""Proofs about eigenvalues without weights: that a matrix has them, or that none can."""

import math

import numpy as np

from .._base.doubles import EPSILON, AnyArray, Array
from .arithmetic import rounding
from .claims import Violation

# The most eigenvalues that `no_split` distributes over blocks, since it tests every subset of them.
# A conjugate pair counts as one.
_MOST_SHARED = 12
_POWERS = np.arange(1, 25)


def _norm(M: AnyArray) -> float:
    """Return an upper bound on the Frobenius norm."""
    return float(np.linalg.norm(M) * (1 + rounding(2 * M.size + 4)) + 1e-150)


def eigenvalue_distance(lam: AnyArray, A: Array, P: AnyArray) -> float:
    """Bound the distance of A's eigenvalues from lam, under the best one-to-one matching.

    The rows of P are approximate left eigenvectors, so P A P^-1 = diag(lam) + E. The distance is
    then at most sqrt(n) |E|, by Sun's form of the theorem of Hoffman and Wielandt. The result is
    inf if P cannot be inverted accurately enough.
    """
    n, sizes, Y = len(A), np.abs(P), np.linalg.inv(P)
    slack = rounding(2 * n + 16)
    residual = _norm(P @ A - lam[:, None] * P) + slack * _norm(
        sizes @ A + np.abs(lam)[:, None] * sizes
    )
    gap = _norm(P @ Y - np.eye(n)) + 2 * slack * _norm(sizes @ np.abs(Y))
    square = _norm(Y.conj().T @ Y) + 2 * slack * _norm(Y) ** 2
    if not gap < 0.5:
        return math.inf
    distance: float = 1.001 * residual * math.sqrt(n * square) / (1 - gap) + 4 * EPSILON
    return distance


def no_split(lam: AnyArray, margin: float) -> Violation | None:
    """Refute a spectrum whose largest value repeats, or return None.

    If the spectral radius occurs m times, a nonnegative matrix has m diagonal blocks with one copy
    each. The traces s_k of each block's powers are nonnegative, and s_1^2 is at most the block's
    order times s_2. The proof shows that every way to distribute the other values breaks one of
    these conditions.

    The margin applies only to the other values. The m copies must be exactly equal.
    """
    top = lam.real[lam.imag == 0].max(initial=0)
    copies, others = int((lam == top).sum()), lam[(lam != top) & (lam.imag >= 0)]
    if not (
        top > 0 and copies > 1 and len(others) <= _MOST_SHARED and np.abs(lam).max() <= 1.001 * top
    ):
        return None
    counts = np.where(others.imag > 0, 2, 1)
    # Each subset of the other values is a bit mask.
    subsets = np.arange(2 ** len(others))
    chosen = (subsets[:, None] >> np.arange(len(others))) % 2
    sums = 1 + chosen @ (counts[:, None] * (others[:, None] / top) ** _POWERS).real
    orders = 1 + chosen @ counts
    errors = 4 * np.outer(orders, _POWERS) * (margin + 16 * EPSILON)
    least, most = np.maximum(sums - errors, 0), sums + errors
    may_be_block = (most.min(1) >= 0) & (least[:, 0] ** 2 <= orders * most[:, 1])
    # After round j, `is_covered` marks the subsets that can be split into at most j possible
    # blocks.
    is_covered = subsets == 0
    for _ in range(min(copies, len(others))):
        covered = subsets[is_covered]
        for block in subsets[may_be_block]:
            is_covered[covered[covered & block == 0] | block] = True
    if is_covered[-1]:
        return None
    return Violation(
        f"the largest value occurs {copies} times, so the matrix splits into {copies} blocks, but "
        "in every split one block has traces that no nonnegative matrix has",
        False,
    )
