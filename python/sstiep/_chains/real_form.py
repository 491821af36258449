"""Real coordinates for a spectrum that is closed under conjugation.

The conjugate rows x + iy and x - iy of a matrix of left eigenvectors become the real rows sqrt(2) x
and sqrt(2) y. The core uses the same coordinates, in cpp/subproblems/poles.hpp.
"""

import math
from typing import NamedTuple

import numpy as np

from .._base.arrays import AnyArray, Array

_SQRT_2 = math.sqrt(2)
# Distances between eigenvalues are capped at this value, so that their squares do not overflow.
_WIDEST_GAP = 1e150


class RealForm(NamedTuple):
    """A spectrum `lam`, split into its real values and its conjugate pairs.

    Attributes:
        singles: the indices of the real values.
        above: the indices of the values with a positive imaginary part.
        below: the indices of their conjugates, in matching order.
    """

    lam: AnyArray
    singles: AnyArray
    above: AnyArray
    below: AnyArray

    @staticmethod
    def of(lam: AnyArray) -> "RealForm":
        """Split a spectrum whose conjugates are exact. Repeated values are paired in order."""
        if lam.dtype.kind != "c":
            indices = np.arange(len(lam))
            no_indices = indices[:0]
            return RealForm(lam, indices, no_indices, no_indices)
        above, below = np.flatnonzero(lam.imag > 0), np.flatnonzero(lam.imag < 0)
        above = above[np.argsort(lam[above], kind="stable")]
        below = below[np.argsort(lam[below].conj(), kind="stable")]
        return RealForm(lam, np.flatnonzero(lam.imag == 0), above, below)

    @property
    def poles(self) -> tuple[Array, Array]:
        """The spectrum as the core takes it: all real parts, and one imaginary part for each pair.

        The real parts are in the order `singles`, `above`, `below`.
        """
        if not len(self.above):
            return self.lam.real, np.zeros(0)
        order = np.concatenate((self.singles, self.above, self.below))
        return self.lam.real[order], self.lam.imag[self.above]

    def rows(self, P: AnyArray) -> Array:
        """Convert P, which has conjugate rows for conjugate poles, to real coordinates."""
        if not len(self.above):
            return P.real
        mean = (P[self.above] + P[self.below].conj()) / _SQRT_2
        return np.concatenate([P[self.singles].real, mean.real, mean.imag])

    def weights(self, beta: AnyArray) -> Array:
        """Convert beta to real coordinates, in which weights(beta) @ rows(P) equals beta @ P."""
        return self.rows(beta.conj())

    def complex_rows(self, rows: Array) -> AnyArray:
        """Convert rows from real coordinates back to one row for each pole, undoing `rows`."""
        if not len(self.above):
            return rows
        singles, x, y = np.split(rows, [len(self.singles), len(rows) - len(self.above)])
        P = np.empty(rows.shape, complex)
        P[self.singles], P[self.above] = singles, (x + 1j * y) / _SQRT_2
        P[self.below] = P[self.above].conj()
        return P

    def matrix(self) -> Array:
        """Return a real matrix similar to diag(lam), with a 2 x 2 rotation block for each pair."""
        A = np.diag(self.lam.real)
        if len(self.above):
            A[self.below, self.above] = self.lam.imag[self.above]
            A[self.above, self.below] = self.lam.imag[self.below]
        return A


def nearest_order(found: AnyArray, lam: AnyArray) -> AnyArray:
    """Return the permutation p for which found[p] is nearest to `lam` in least squares."""
    gaps = np.abs(lam[:, None] - found)
    nearest = gaps.argmin(1)
    if len(set(nearest)) == len(lam):
        return np.asarray(nearest)
    from scipy.optimize import linear_sum_assignment

    return np.asarray(linear_sum_assignment(np.fmin(gaps, _WIDEST_GAP) ** 2)[1])


def eigenvalue_error(A: Array, lam: AnyArray) -> float:
    """Return the largest distance between a value in `lam` and the matching eigenvalue of A.

    A real `lam` is matched by sorting. The result is inf if the eigenvalues cannot be computed.
    """
    try:
        found = np.linalg.eigvals(A)
    except np.linalg.LinAlgError:
        return math.inf
    if np.isrealobj(lam):
        return float(np.abs(np.sort(found) - np.sort(lam)).max())
    return float(np.abs(found[nearest_order(found, lam)] - lam).max())
