"""A spectrum alone: that a matrix has it, or that its repeated largest value rules one out."""

import math

import numpy as np

from .._base.arrays import EPSILON, AnyArray, Array
from .._base.words import at_most
from .arithmetic import rounding
from .claims import Claims, Findings, Violation, require

_SPECTRUM, _ROW_SUMS = 2e-7, 1e-12  # relative to the largest value
_MOST_SHARED = 12  # real values and pairs; every subset of them is tested
_POWERS = np.arange(1, 25)


def _norm(M: AnyArray) -> float:
    """Frobenius's, rounded up."""
    return float(np.linalg.norm(M) * (1 + rounding(2 * M.size + 4)) + 1e-150)


def _distance(lam: AnyArray, A: Array, P: AnyArray) -> float:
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


def check_matrix(result: Claims, found: Findings) -> None:
    lam, A, P = result.problem.data["lam"], result.A, result.P
    n, top = len(lam), float(lam.real[lam.imag == 0].max())
    require(A is not None and P is not None, "The result claims a matrix, but lacks A or P.")
    assert P is not None
    require(
        A.shape == P.shape == (n, n) and np.isrealobj(A), "A and P do not have the size of lam."
    )
    require(A.min() >= 0, "A has a negative entry.")
    if not top:
        require(not A.any() and not lam.any(), "A does not have this spectrum.")
        found.proved.append("The matrix is 0, and so are the values.")
        return
    sums = np.array([math.fsum(row) for row in A.tolist()])
    require(np.abs(sums / top - 1).max() <= _ROW_SUMS, "A's rows do not sum to the largest value.")
    unit = math.ldexp(1.0, math.frexp(top)[1])  # dividing by it is exact
    distance = _distance(lam / unit, A / unit, P) * unit / top
    require(
        distance <= _SPECTRUM, f"A's eigenvalues are only proved within {at_most(distance, 2)}."
    )
    found.proved.append("The matrix is nonnegative, and its rows sum to the largest value.")
    found.proved.append(
        f"Its eigenvalues are within {at_most(distance, 2)} of lam, relative to that."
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
