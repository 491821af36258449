"""Changes of basis that give the search its starting points."""

import math
from collections.abc import Iterator

import numpy as np

from .._base.arrays import AnyArray, Array
from .._base.krylov import krylov_basis
from .._base.native import core
from .._base.realization import Realization, block_diagonal, exits_of
from .._laws.law import Law
from .._laws.matrix import MatrixLaw
from .._laws.spectral import SpectralLaw
from .groupings import groupings
from .matrix_forms import chain_form

_LEAST_SCALE = 0.05  # relative to the largest; stronger scaling would spoil the conditioning
_PADDING_SHARES = 0.6, 0.9, 0.2  # of the dominant pole: where the first hidden pole is tried
_PADDING_DECAY = 0.8  # keeps further hidden poles distinct
_SAME_DIRECTION = 1e-12  # a shorter normal is rounding, and defines no reflection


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


def randomly_rotated(x: Realization, rng: "np.random.Generator") -> Realization:
    """Rotate at random, making the first basis vector constant, as a Perron vector may be."""
    n = len(x.b)
    return x.rotated(_basis_from(np.ones(n), rng.standard_normal((n, n - 1))).T)


def hessenberg(x: Realization, *, from_exit: bool) -> Realization:
    """One exit (or one start) and a positive subdiagonal: the zeros of a long passage."""
    Q = krylov_basis(x.A, x.b)[0] if from_exit else krylov_basis(x.A.T, x.c)[0]
    return x.rotated(_basis_from(Q[:, 0], Q[:, 1:]) if not Q[:, -1].any() else Q)


def unit_gauge(x: Realization, *, keep_signs: bool) -> Realization:
    """Make (I - A)^-1 b constant, as in a chain; by scaling as far as is safe if `keep_signs`."""
    d = x.absorbed()
    if keep_signs:
        scales = np.maximum(d, _LEAST_SCALE * np.abs(d).max())
        x, d = x.scaled(scales), d / scales
    normal = d / np.linalg.norm(d) - len(d) ** -0.5
    length = np.linalg.norm(normal)
    if length < _SAME_DIRECTION:
        return x
    return x.rotated(np.eye(len(d)) - 2 * np.outer(normal, normal) / length**2)


def normal_realization(law: Law) -> Realization:
    """The best-conditioned realization at hand."""
    if isinstance(law, SpectralLaw):
        return balanced_modes(law.lam, law.beta * (1 - law.lam))
    if isinstance(law, MatrixLaw) and law.is_modal:
        return balanced_modes(law.poles, law.modes.weights * (1 - law.poles))
    return unit_gauge(law.realization, keep_signs=False)


def guesses(law: Law) -> list[Realization]:
    """Realizations that may be nearly nonnegative.

    One is the input's own basis, which a fit may have left nearly right. Another is the first chain
    form, whose only negative entries are in its start.
    """
    grouping = next(groupings(law.spectra[0]), None)
    if isinstance(law, SpectralLaw):
        if grouping is None:
            return []
        A, _, P = core.chain_form(grouping, law.lam)
        return [Realization(law.beta @ P, A, exits_of(A), P)]
    own = law.realization
    if grouping is None:
        return [own]
    A, W = chain_form(grouping, own)
    return [own, Realization(own.c @ W, A, exits_of(A))]


def padded_realizations(x: Realization, radius: float, extra: int) -> Iterator[Realization]:
    """The same law with `extra` modes that are reached but not seen, or the reverse."""
    size = math.sqrt(np.linalg.norm(x.b) * np.linalg.norm(x.c) / len(x.b))
    absent, present = np.zeros(extra), np.full(extra, size)
    for share in _PADDING_SHARES:
        A = block_diagonal([x.A, np.diag(share * radius * _PADDING_DECAY ** np.arange(extra))])
        yield Realization(np.append(x.c, absent), A, np.append(x.b, present))
        yield Realization(np.append(x.c, present), A, np.append(x.b, absent))
