"""Arnoldi's process: an orthonormal basis of v, A v, A^2 v, ..., in which A is Hessenberg."""

import numpy as np

from .arrays import Array

_MOST_PASSES = 4  # of Gram-Schmidt; a new vector may be almost entirely within the earlier ones
_BREAKDOWN = 1e-200  # a shorter vector cannot be normalized safely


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
