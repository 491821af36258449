"""Proves that a matrix has a prescribed structure, and that it has given eigenvalues."""

import math

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import breadth_first_order

from ..._base.doubles import AnyArray, Array
from ..._base.words import at_most
from ..arithmetic import rounding
from ..chains import components, jumps, narrowed
from ..claims import Findings, UnprovedError, require
from ..spectra import EIGENVALUE_TOLERANCE, eigenvalue_distance
from .pattern import Pattern

BALANCE_TOLERANCE = 2e-10
"""The relative error allowed in the flows of a stationary distribution or of detailed balance."""

# A row's sum may be off by this much, relative to the largest eigenvalue or entry.
_ROW_SUM_TOLERANCE = 2e-12


def moves_of(A: AnyArray) -> AnyArray:
    """Return the mask of the entries off the diagonal that are not 0."""
    return np.asarray((A != 0) & ~np.eye(len(A), dtype=bool))


def _log_weights(A: Array) -> Array | None:
    """Return log w, where w_i A_ij = w_j A_ji on a spanning forest. A one-way move gives None."""
    moves = moves_of(A)
    if (moves != moves.T).any():
        return None
    graph, logarithms = narrowed(csr_array(moves)), np.zeros(len(A))
    for root in np.unique(components(graph), return_index=True)[1]:
        order, parents = breadth_first_order(graph, root)
        for j in order[1:]:
            i = parents[j]
            logarithms[j] = logarithms[i] + math.log(A[i, j]) - math.log(A[j, i])
    return logarithms


def _balance_error(A: Array, logarithms: Array | None) -> float:
    """Bound the largest relative difference between w_i A_ij and w_j A_ji, given log w."""
    rows, columns = np.nonzero(moves_of(A) | moves_of(A).T)
    if logarithms is None or not (A[rows, columns] > 0).all():
        return math.inf
    terms = np.array(
        [
            logarithms[rows],
            np.log(A[rows, columns]),
            -logarithms[columns],
            -np.log(A[columns, rows]),
        ]
    )
    errors = np.abs(terms.sum(0)) + rounding(8) * np.abs(terms).sum(0)
    return float(np.expm1(errors.max(initial=0)))


def _check_balance(A: Array, pattern: Pattern, found: Findings) -> None:
    given = pattern.stationary
    error = _balance_error(A, _log_weights(A) if given is None else np.log(given))
    require(error <= BALANCE_TOLERANCE, "The chain does not have detailed balance.")
    weights = "some positive weights" if given is None else "the stationary distribution"
    found.proved.append(f"Detailed balance holds for {weights}, to {at_most(error, 1)} relatively.")


def check_entries(A: Array, pattern: Pattern, found: Findings) -> None:
    """Prove that A has the structure's zeros and fixed entries."""
    entries = pattern.entries
    require(A.shape == entries.shape, "A does not have the structure's number of states.")
    require(
        ((entries == A) | np.isnan(entries)).all(),
        "A does not keep the structure's zeros and fixed entries.",
    )
    found.proved.append("The structure's zeros and fixed entries are exact.")


def check_mechanism(c: Array, A: Array, b: Array, pattern: Pattern, found: Findings) -> None:
    """Prove that a chain or a model, which has no negative entry, has the structure."""
    check_entries(A, pattern, found)
    require(pattern.stationary is None, "A law has no stationary distribution.")
    for name, vector, allowed in (("starts", c, pattern.starts), ("exits", b, pattern.exits)):
        if allowed is not None:
            require(
                not vector[~allowed].any(), f"The chain does not keep to the structure's {name}."
            )
            found.proved.append(f"It has no other {name} than the structure's.")
    if pattern.reversible:
        is_visited = np.isfinite(jumps(csr_array(moves_of(A)), c > 0))
        _check_balance(A[np.ix_(is_visited, is_visited)], pattern, found)


def _check_sums(A: Array, top: float, size: float, pattern: Pattern, found: Findings) -> None:
    """Prove the row sums, and the stationary distribution or detailed balance if there is any."""
    sums = np.array([math.fsum(row) for row in A.tolist()])
    require(
        np.abs(sums - top).max() <= _ROW_SUM_TOLERANCE * size,
        "A's rows do not sum to the largest value.",
    )
    signs = (
        "No entry off the diagonal is negative"
        if pattern.continuous
        else "The matrix is nonnegative"
    )
    found.proved.append(f"{signs}, and its rows sum to the largest value.")
    check_flows(A, top, size, pattern, found)


def check_flows(A: Array, top: float, size: float, pattern: Pattern, found: Findings) -> None:
    """Prove any stationary distribution or detailed balance, for rows that sum to `top`."""
    weights = pattern.stationary
    if pattern.reversible:
        _check_balance(A, pattern, found)
    elif weights is not None:
        gaps = np.abs(weights @ A - top * weights) + rounding(len(A) + 4) * (
            weights @ np.abs(A) + abs(top) * weights
        )
        error = float((gaps / weights).max() / size)
        require(error <= 2 * BALANCE_TOLERANCE, "A does not have this stationary distribution.")
        found.proved.append(
            f"It has the stationary distribution, to {at_most(error, 1)} relatively."
        )


def _by_diagonal(lam: AnyArray, A: Array) -> tuple[AnyArray, float]:
    """Return the other eigenvalues of a matrix without cycles, and the error of lam."""
    left, distance = A.diagonal(), 0.0
    for value in lam:
        gaps = np.abs(left - value)
        left, distance = np.delete(left, gaps.argmin()), max(distance, float(gaps.min()))
    return left, distance


def _by_eigenvectors(
    lam: AnyArray, A: Array, P: AnyArray, pattern: Pattern
) -> tuple[AnyArray, float]:
    """Return the other eigenvalues of A, and a bound on the errors of those and of lam.

    An uneven stationary distribution makes the eigenvectors ill-conditioned. So the bound is also
    tried for the similar matrix in which each state is scaled by the root of its weight.
    """
    rest = P[len(lam) :]
    others = ((rest @ A) * rest.conj()).sum(1) / (rest * rest.conj()).sum(1)
    weights = _log_weights(A) if pattern.stationary is None else np.log(pattern.stationary)
    distance = math.inf
    for logarithms in (weights, np.zeros(len(A))):
        if logarithms is not None and not distance <= EIGENVALUE_TOLERANCE:
            scales = np.exp((logarithms - logarithms.mean()) / 2)
            rows = P / scales
            rows /= np.abs(rows).max(1, keepdims=True)
            rows /= np.linalg.norm(rows, axis=1, keepdims=True)
            try:
                distance = eigenvalue_distance(
                    np.append(lam, others), A * scales[:, None] / scales, rows
                )
            except np.linalg.LinAlgError:
                continue
    return others, distance


def check_matrix(
    lam: AnyArray, A: Array, P: AnyArray | None, pattern: Pattern, found: Findings
) -> None:
    """Prove that A has the structure, and that lam holds its eigenvalues or its dominant ones.

    The rows of P are left eigenvectors: first those of lam, and then those of the other
    eigenvalues.
    """
    check_entries(A, pattern, found)
    require(pattern.starts is None and pattern.exits is None, "A spectrum has no starts or exits.")
    require(np.isrealobj(A) and np.isfinite(A).all() and len(lam) <= len(A), "A does not suit lam.")
    require(not (A < 0)[moves_of(A) | (not pattern.continuous)].any(), "A has a negative entry.")
    top, size = (
        float(lam.real[lam.imag == 0].max()),
        float(max(np.abs(lam).max(), np.abs(A).max())) or 1.0,
    )
    _check_sums(A, top, size, pattern, found)
    # The unit is a power of two near the size, so that dividing by it is exact.
    unit = math.ldexp(1.0, math.frexp(size)[1])
    if P is not None:
        require(P.shape == A.shape, "P does not have the size of A.")
        others, distance = _by_eigenvectors(lam / unit, A / unit, P, pattern)
    elif components(csr_array(moves_of(A))).max() == len(A) - 1:
        others, distance = _by_diagonal(lam / unit, A / unit)
    else:
        raise UnprovedError("The result claims a matrix, but lacks P.")
    require(
        distance <= EIGENVALUE_TOLERANCE,
        f"A's eigenvalues are only proved within {at_most(distance * unit, 2)}.",
    )
    found.proved.append(f"It has eigenvalues within {at_most(distance * unit, 2)} of lam.")
    if len(others):
        dominance = np.real if pattern.continuous else np.abs
        excess = float(dominance(others).max() - dominance(lam / unit).min()) + distance
        require(excess <= 2 * EIGENVALUE_TOLERANCE, "Another eigenvalue dominates one of lam.")
        beyond = f" by more than {at_most(excess * unit, 2)}" if excess > 0 else ""
        found.proved.append(f"No other eigenvalue dominates one of them{beyond}.")
