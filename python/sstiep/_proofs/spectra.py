"""A spectrum alone: that a matrix has it, or that its repeated largest value rules one out."""

import math

import numpy as np

from .._base.arrays import EPSILON, AnyArray, Array
from .arithmetic import rounding
from .claims import Violation

_MOST_SHARED = 12  # real values and pairs; every subset of them is tested
_POWERS = np.arange(1, 25)


def _norm(M: AnyArray) -> float:
    """Frobenius's, rounded up."""
    return float(np.linalg.norm(M) * (1 + rounding(2 * M.size + 4)) + 1e-150)


def eigenvalue_distance(lam: AnyArray, A: Array, P: AnyArray) -> float:
    """P A P^-1 is diag(lam) + E, so A's eigenvalues can be matched with lam to sqrt(n) |E|.

    That is Sun's form of the theorem of Hoffman and Wielandt. Y only has to be near P's inverse.
    """
    n, sizes, Y = len(A), np.abs(P), np.linalg.inv(P)
    slack = rounding(2 * n + 16)
    residual = _norm(P @ A - lam[:, None] * P) + slack * _norm(
        sizes @ A + np.abs(lam)[:, None] * sizes
    )
    gap = _norm(P @ Y - np.eye(n)) + 2 * slack * _norm(sizes @ np.abs(Y))
    square = _norm(Y.conj().T @ Y) + 2 * slack * _norm(Y) ** 2
    return (
        1.001 * residual * math.sqrt(n * square) / (1 - gap) + 4 * EPSILON
        if gap < 0.5
        else math.inf
    )


def no_split(lam: AnyArray, margin: float) -> Violation | None:
    """If the spectral radius is m of the values, the matrix has m diagonal blocks with one each.

    Each block's traces are nonnegative, and the square of its first is at most its order times
    its second. The margin is on the other values: the m copies must be exactly equal.
    """
    top = lam.real[lam.imag == 0].max(initial=0)
    copies, others = int((lam == top).sum()), lam[(lam != top) & (lam.imag >= 0)]
    if not (
        top > 0 and copies > 1 and len(others) <= _MOST_SHARED and np.abs(lam).max() <= 1.001 * top
    ):
        return None
    counts, subsets = 1 + (others.imag > 0), np.arange(2 ** len(others))
    chosen = (subsets[:, None] >> np.arange(len(others))) % 2
    sums = 1 + chosen @ (counts[:, None] * (others[:, None] / top) ** _POWERS).real
    orders = 1 + chosen @ counts
    errors = 4 * np.outer(orders, _POWERS) * (margin + 16 * EPSILON)
    least, most = np.maximum(sums - errors, 0), sums + errors
    may_be_block = (most.min(1) >= 0) & (least[:, 0] ** 2 <= orders * most[:, 1])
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
