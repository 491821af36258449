"""Changes of basis that give the search its starting points."""

import numpy as np

from .._arrays import AnyArray, Array
from .._realization import Realization


def balanced_modes(poles: AnyArray, residues: AnyArray) -> Realization:
    """The block-diagonal, normal realization with |b_i| = |c_i| and the dominant pole first."""
    n = len(poles)
    c, A, b, k = np.zeros(n), np.zeros((n, n)), np.zeros(n), 0
    order = np.lexsort((np.abs(poles.imag), -poles.real))
    for pole, residue in zip(poles[order].tolist(), residues[order].tolist(), strict=True):
        if not pole.imag:
            A[k, k], b[k] = pole.real, abs(residue) ** 0.5
            c[k] = b[k] if residue.real > 0 else -b[k]
            k += 1
        elif pole.imag > 0:
            root, pair = (2 * residue) ** 0.5, slice(k, k + 2)
            A[pair, pair] = [[pole.real, -pole.imag], [pole.imag, pole.real]]
            b[pair], c[pair] = (root.real, root.imag), (root.real, -root.imag)
            k += 2
    return Realization(c, A, b, None if poles.imag.any() else np.eye(n)[np.argsort(order)])


def _basis_from(first: Array, others: Array) -> Array:
    Q = np.linalg.qr(np.column_stack([first, others]))[0]
    return np.asarray(Q * np.sign(Q[:, 0] @ first))


def spun(x: Realization, rng: "np.random.Generator") -> Realization:
    """Rotate at random, making the first basis vector constant, as a Perron vector may be."""
    n = len(x.b)
    return x.rotated(_basis_from(np.ones(n), rng.standard_normal((n, n - 1))).T)


def krylov_basis(A: Array, start: Array) -> tuple[Array, Array]:
    """Arnoldi's orthonormal basis, and the subdiagonal of A in it. It ends early only at a 0."""
    n = len(A)
    rows, lengths = np.zeros((n, n)), np.zeros(n - 1)
    rows[0] = start / np.linalg.norm(start)
    for k in range(1, n):
        w = A @ rows[k - 1]
        for _ in range(4):  # repeated, as w may be almost entirely within the earlier vectors
            within = rows[:k] @ w
            w -= within @ rows[:k]
            lengths[k - 1] = np.linalg.norm(w)
            if np.linalg.norm(within) <= lengths[k - 1]:
                break
        if not lengths[k - 1] > 1e-200:
            break
        rows[k] = w / lengths[k - 1]
    return rows.T, lengths


def hessenberg(x: Realization, *, from_exit: bool) -> Realization:
    """One exit (or one start) and a positive subdiagonal: the zeros of a long passage."""
    Q = krylov_basis(x.A, x.b)[0] if from_exit else krylov_basis(x.A.T, x.c)[0]
    return x.rotated(_basis_from(Q[:, 0], Q[:, 1:]) if not Q[:, -1].any() else Q)


def unit_gauge(x: Realization, *, keep_signs: bool) -> Realization:
    """Make (I - A)^-1 b constant, as in a chain; by scaling as far as is safe if `keep_signs`."""
    d = x.absorbed()
    if keep_signs:
        scales = np.maximum(d, 0.05 * np.abs(d).max())
        x, d = x.scaled(scales), d / scales
    normal = d / np.linalg.norm(d) - len(d) ** -0.5
    length = np.linalg.norm(normal)
    if length < 1e-12:
        return x
    return x.rotated(np.eye(len(d)) - 2 * np.outer(normal, normal) / length**2)
