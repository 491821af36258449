"""Proofs about eigenvalues without weights: that a matrix has them, or that none can."""

import math

import numpy as np

from .._base.doubles import EPSILON, AnyArray, Array
from .._base.words import at_most
from .arithmetic import rounding
from .claims import FRAGILE_CONDITION, Violation, require

# The most eigenvalues that `no_split` distributes over blocks, since it tests every subset of them.
# A conjugate pair counts as one.
_MOST_SHARED = 12
EIGENVALUE_TOLERANCE = 2e-7
"""How far the eigenvalues of a matrix may be from the wanted ones, relative to its size."""

# The rounding of P alone may add this many roundings, times the condition number and the square of
# the order.
_ROUNDINGS_OF_P = 16
_POWERS = np.arange(1, 25)


def _norm(M: AnyArray) -> float:
    """Return an upper bound on the Frobenius norm."""
    return float(np.linalg.norm(M) * (1 + rounding(2 * M.size + 4)) + 1e-150)


def _distance_by_discs(lam: AnyArray, sizes: Array, P: AnyArray, Y: AnyArray) -> float:
    """Bound the distance from lam to the eigenvalues of diag(lam) + E, given `sizes` >= |E|.

    If Gershgorin's discs are disjoint, each holds one eigenvalue. Otherwise the result is inf. The
    discs are those of the basis in which each left eigenvector, a row of P, is as long as its right
    one, a column of Y.
    """
    scales = np.sqrt(np.linalg.norm(Y, axis=0) / np.linalg.norm(P, axis=1))
    radii = 1.001 * scales * (sizes @ (1 / scales))
    gaps = np.abs(lam[:, None] - lam)
    np.fill_diagonal(gaps, math.inf)
    return float(radii.max()) if (radii[:, None] + radii < gaps).all() else math.inf


def _distance_by_inverse(lam: AnyArray, A: Array, P: AnyArray, Y: AnyArray) -> float:
    """Do the work of `eigenvalue_distance`, given an approximate inverse Y of P."""
    n, sizes, inverse_sizes = len(A), np.abs(P), np.abs(Y)
    slack = rounding(2 * n + 16)
    R = P @ A - lam[:, None] * P
    error_of_R = slack * (sizes @ np.abs(A) + np.abs(lam)[:, None] * sizes)
    residual = _norm(R) + _norm(error_of_R)
    gap = _norm(P @ Y - np.eye(n)) + 2 * slack * _norm(sizes @ inverse_sizes)
    if not gap < 0.5:
        return math.inf
    inverse_norm = math.sqrt(_norm(Y.conj().T @ Y) + 2 * slack * _norm(Y) ** 2) / (1 - gap)
    # P^-1 - Y is P^-1 (I - P Y), so no entry of R (P^-1 - Y) exceeds the last term.
    entries = np.abs(R @ Y) + (error_of_R + slack * np.abs(R)) @ inverse_sizes
    by_discs = _distance_by_discs(lam, entries + residual * inverse_norm * gap, P, Y)
    return min(1.001 * residual * math.sqrt(n) * inverse_norm, by_discs) + 4 * EPSILON


def eigenvalue_distance(lam: AnyArray, A: Array, P: AnyArray) -> float:
    """Bound the distance of A's eigenvalues from lam, under the best one-to-one matching.

    The rows of P are approximate left eigenvectors, so P A P^-1 = diag(lam) + E. The distance is
    then at most sqrt(n) |E|, by Sun's form of the theorem of Hoffman and Wielandt. Gershgorin's
    discs give a sharper bound if they are disjoint. The bound holds for every matrix whose entries
    are within a few roundings of A's. It is inf if P cannot be inverted accurately enough.
    """
    return _distance_by_inverse(lam, A, P, np.linalg.inv(P))


def prove_conditioned_spectrum(lam: AnyArray, A: Array, P: AnyArray, condition: float) -> float:
    """Prove that A has the eigenvalues lam, and require that P gives them this condition number.

    Return a bound on the eigenvalues' errors, or raise UnprovedError.
    """
    require(1 <= condition <= FRAGILE_CONDITION, "The stored condition number is out of range.")
    # Scaling by powers of two is exact.
    unit = math.ldexp(1.0, math.frexp(np.abs(A).sum(1).max())[1])
    rows = P * np.ldexp(1.0, -np.frexp(np.linalg.norm(P, axis=1))[1])[:, None]
    Y = np.linalg.inv(rows)
    largest = (np.linalg.norm(rows, axis=1) * np.linalg.norm(Y, axis=0)).max()
    require(abs(largest / condition - 1) <= 0.01, "The stored condition number is not that of P.")
    distance = _distance_by_inverse(lam / unit, A / unit, rows, Y)
    tolerance = EIGENVALUE_TOLERANCE + _ROUNDINGS_OF_P * len(A) ** 2 * EPSILON * condition
    require(
        distance <= tolerance,
        f"A's eigenvalues are only proved within {at_most(distance * unit, 2)}.",
    )
    return distance * unit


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
