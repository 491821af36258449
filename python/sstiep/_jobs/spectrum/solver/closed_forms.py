"""The stochastic matrices that can be written down for a spectrum whose largest value is 1."""

import contextlib
from collections.abc import Iterator

import numpy as np

from ...._base.arrays import AnyArray, Array
from ...._chains.real_form import RealForm, nearest_order
from ...._chains.realization import block_diagonal
from .fast_test import Stochastic, tidied

_ROUNDING = 1e-7  # a more negative entry is not worth a verification
_COMPANION_UP_TO = 200  # values; more never leave the coefficients a digit


def _by_eigenvectors(method: str, A: Array, lam: AnyArray) -> Iterator[Stochastic]:
    with contextlib.suppress(np.linalg.LinAlgError):
        if A.min() >= -_ROUNDING:
            A = tidied(method, A, A).A
            poles, columns = np.linalg.eig(A.T)
            form = RealForm.of(lam)
            yield tidied(
                method, A, form.complex_rows(form.rows(columns.T[nearest_order(poles, lam)]))
            )


def suleimanova(lam: AnyArray) -> Iterator[Stochastic]:
    """For real values that are not positive, but for the largest.

    Each row i has lam_i on its diagonal, and the opposite in the largest value's column. Adding
    the same row to all of them moves only the eigenvalue of the vector of ones (Brauer, 1952).
    """
    top = int(lam.real.argmax())
    rest = np.where(np.arange(len(lam)) == top, 0, lam.real)
    if lam.imag.any() or rest.max() > _ROUNDING or rest.sum() < -1 - _ROUNDING:
        return
    A, P = np.diag(rest) - rest, np.eye(len(lam))
    A[:, top] += 1 + rest.sum() - rest
    P[:, top] = -1
    P[top] = -rest / (1 - rest)
    P[top, top] = 1 - P[top].sum()
    yield tidied("Suleimanova form", A, P)


def circulant(lam: AnyArray) -> Iterator[Stochastic]:
    """For one pair beside the largest value. It is nonnegative if any matrix is."""
    if len(lam) == 3 and lam.imag.any():
        P = np.exp(2j * np.pi / 3 * np.outer(np.sign(lam.imag), range(3)))
        if (A := (P.conj().T @ (lam[:, None] * P)).real / 3).min() >= -_ROUNDING:
            yield tidied("circulant form", A, P)


def companion(lam: AnyArray) -> Iterator[Stochastic]:
    """A renewal chain, as in Leslie's model; plain, or with one chance of staying for all."""
    n = len(lam)
    for stay in (0.0, float(lam.real.mean())) if 1 < n <= _COMPANION_UP_TO else ():
        returns = -np.poly((lam - stay) / (1 - stay))[1:].real
        if 0 <= stay < 1 and returns.min() >= -_ROUNDING:
            left = np.cumsum(np.maximum(returns, 0)[::-1])[::-1]
            A = np.diag(left[1:] / left[:-1], 1)
            A[:, 0] += np.maximum(returns, 0) / left
            yield from _by_eigenvectors("companion form", stay * np.eye(n) + (1 - stay) * A, lam)


def cyclic(inner: Stochastic, orbits: AnyArray) -> Stochastic:
    """A chain of period h, whose h steps are one of `inner`. Row i has the roots of its value i."""
    size, period = orbits.shape
    A = np.eye(size * period, k=size)
    A[-size:, :size] = inner.A
    powers = orbits[:, :, None] ** np.arange(period)[::-1]
    P = powers[:, :, :, None] * inner.P[:, None, None, :]
    return tidied("cyclic form", A, P.reshape(len(A), -1))


def in_blocks(parts: list[tuple[float, AnyArray, Stochastic]]) -> Stochastic:
    """Each part has its largest value, its places in the spectrum, and a matrix for it over that.

    The first value is 1. A block with a smaller one leaks into the first block's steady state,
    which leaves every matrix diagonalizable.
    """
    A = block_diagonal([value * part.A for value, _, part in parts])
    P, first = np.zeros(A.shape, complex), 0
    steady = parts[0][2].P[np.abs(parts[0][2].P.sum(1)).argmax()].real
    steady = np.maximum(steady / steady.sum(), 0)
    for value, places, part in parts:
        states = slice(first, first := first + len(places))
        P[places, states] = part.P
        if value < 1:
            A[states, : len(steady)] = (1 - value) * steady
            P[places, : len(steady)] = -np.outer(part.P.sum(1), steady)
    return tidied("blocks of smaller spectra", A, P)


def coupled(
    slow: AnyArray, outer: Stochastic, parts: list[tuple[AnyArray, Stochastic]]
) -> Stochastic:
    """Each state of `outer` becomes a group: a stay is a step of its part, and an entry is steady.

    `outer` has the values at the places `slow`. Part j has 1, and then the values at its places,
    over the chance of staying in state j. Their eigenvectors sum to 0, so no other group sees them.
    """
    group = np.repeat(np.arange(len(parts)), [len(part.A) for _, part in parts])
    steady = np.concatenate([part.P[0].real / part.P[0].real.sum() for _, part in parts])
    A, P = outer.A[group][:, group] * steady, np.zeros((len(group), len(group)), complex)
    P[slow] = outer.P[:, group] * steady
    for j, (places, part) in enumerate(parts):
        states = np.flatnonzero(group == j)
        A[np.ix_(states, states)] = outer.A[j, j] * part.A
        P[np.ix_(places, states)] = part.P[1:]
    return tidied("coupled groups of states", A, P)
