"""A self-conjugate spectrum in real terms, as cpp/subproblems/poles.hpp defines them."""

import math
from typing import NamedTuple

import numpy as np

from .._base.arrays import AnyArray, Array

_ROOT = math.sqrt(2)
_WIDEST_GAP = 1e150  # the squares of wider gaps between eigenvalues would overflow


class RealForm(NamedTuple):
    """The places in `lam` of its real values, of those above the axis, and of their conjugates."""

    lam: AnyArray
    singles: AnyArray
    above: AnyArray
    below: AnyArray

    @staticmethod
    def of(lam: AnyArray) -> "RealForm":
        """The conjugates must be exact. Equal ones are paired in their order."""
        if lam.dtype.kind != "c":
            return RealForm(lam, places := np.arange(len(lam)), places[:0], places[:0])
        above, below = np.flatnonzero(lam.imag > 0), np.flatnonzero(lam.imag < 0)
        above = above[np.argsort(lam[above], kind="stable")]
        below = below[np.argsort(lam[below].conj(), kind="stable")]
        return RealForm(lam, np.flatnonzero(lam.imag == 0), above, below)

    @property
    def poles(self) -> tuple[Array, Array]:
        if not len(self.above):
            return self.lam.real, np.zeros(0)
        return self.lam.real[np.concatenate(self[1:])], self.lam.imag[self.above]

    def rows(self, P: AnyArray) -> Array:
        """From a matrix or a vector whose rows are conjugate wherever their poles are."""
        if not len(self.above):
            return P.real
        mean = (P[self.above] + P[self.below].conj()) / _ROOT
        return np.concatenate([P[self.singles].real, mean.real, mean.imag])

    def weights(self, beta: AnyArray) -> Array:
        return self.rows(beta.conj())

    def complex_rows(self, rows: Array) -> AnyArray:
        if not len(self.above):
            return rows
        singles, x, y = np.split(rows, [len(self.singles), len(rows) - len(self.above)])
        P = np.empty(rows.shape, complex)
        P[self.singles], P[self.above] = singles, (x + 1j * y) / _ROOT
        P[self.below] = P[self.above].conj()
        return P

    def matrix(self) -> Array:
        """diag(lam), with a rotation for each pair."""
        A = np.diag(self.lam.real)
        if len(self.above):
            A[self.below, self.above] = self.lam.imag[self.above]
            A[self.above, self.below] = self.lam.imag[self.below]
        return A


def nearest_order(found: AnyArray, lam: AnyArray) -> AnyArray:
    """The order of `found` that matches `lam` best."""
    gaps = np.abs(lam[:, None] - found)
    if len(set(nearest := gaps.argmin(1))) == len(lam):
        return np.asarray(nearest)
    from scipy.optimize import linear_sum_assignment

    return np.asarray(linear_sum_assignment(np.fmin(gaps, _WIDEST_GAP) ** 2)[1])


def eigenvalue_error(A: Array, lam: AnyArray) -> float:
    """The largest distance from lam to A's eigenvalues. If lam is real, both are just sorted."""
    try:
        found = np.linalg.eigvals(A)
    except np.linalg.LinAlgError:
        return math.inf
    if np.isrealobj(lam):
        return float(np.abs(np.sort(found) - np.sort(lam)).max())
    return float(np.abs(found[nearest_order(found, lam)] - lam).max())
