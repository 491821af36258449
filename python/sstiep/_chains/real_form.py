"""Real coordinates for a spectrum that is closed under conjugation.

The conjugate rows x + iy and x - iy of a matrix of left eigenvectors become the real rows sqrt(2) x
and sqrt(2) y. The core uses the same coordinates, in cpp/subproblems/poles.hpp.
"""

from typing import NamedTuple

import numpy as np

from .._base.doubles import AnyArray, Array
from .._base.native import core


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
    compiled: core.ConjugatePairs

    @staticmethod
    def of(lam: AnyArray) -> "RealForm":
        """Split a spectrum whose conjugates are exact. Repeated values are paired in order."""
        pairs = core.ConjugatePairs(lam)
        return RealForm(lam, *pairs.places, pairs)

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
        return self.compiled.real_rows(P)

    def weights(self, beta: AnyArray) -> Array:
        """Convert beta to real coordinates, in which weights(beta) @ rows(P) equals beta @ P."""
        return self.rows(beta.conj()[:, None])[:, 0]

    def complex_rows(self, rows: Array) -> AnyArray:
        """Convert rows from real coordinates back to one row for each pole, undoing `rows`."""
        if not len(self.above):
            return rows
        return self.compiled.complex_rows(rows.reshape(len(rows), -1)).reshape(rows.shape)

    def matrix(self) -> Array:
        """Return a real matrix similar to diag(lam), with a 2 x 2 rotation block for each pair."""
        A = np.diag(self.lam.real)
        if len(self.above):
            A[self.below, self.above] = self.lam.imag[self.above]
            A[self.above, self.below] = self.lam.imag[self.below]
        return A
