"""A transition matrix with its margin, and the bounds on it that several conditions use."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.linalg import lu

from ..._base.definitions import lazy
from ..._base.doubles import AnyArray, Array
from ..arithmetic import rounding
from ..structures.pattern import Pattern


def absorbing_states(P: Array) -> AnyArray:
    """Return the mask of the states whose row has nothing off the diagonal."""
    return np.asarray(np.count_nonzero(P, axis=1) == (P.diagonal() != 0))


def possible_transitions(P: Array, p: int, pattern: Pattern) -> AnyArray:
    """Return the mask of the transitions that a period can have under this structure.

    A period has p steps, or any number of jumps if p is 0.
    """
    stays = np.eye(len(P), dtype=bool)
    steps = np.where(absorbing_states(P)[:, None], stays, pattern.entries != 0)
    steps = (steps if p else steps | stays).astype(np.float32)
    walks = steps
    for bit in f"{p or 2 ** len(P).bit_length():b}"[1:]:
        walks = np.sign(walks @ walks)
        if bit == "1":
            walks = np.sign(walks @ steps)
    return np.asarray(walks > 0)


def row_norm(M: AnyArray) -> float:
    """Bound the largest sum of the absolute values in a row."""
    return float(np.abs(M).sum(1).max() * (1 + rounding(len(M) + 4)))


def determinant(M: Array, margin: float) -> tuple[int, float] | None:
    """Return the sign of det M and a lower bound on log |det M|, or None if it may be 0.

    Both hold if each entry moves by up to `margin`. The determinant of the computed factors L U is
    known exactly. Their product is M (I - F), where the norm of F is bounded through an inverse.
    """
    n, slack = len(M), rounding(len(M) + 4)
    try:
        inverse = np.linalg.inv(M)
    except np.linalg.LinAlgError:
        return None
    order, L, U = lu(M, p_indices=True, check_finite=False)
    size = row_norm(inverse)
    defect = row_norm(np.eye(n) - inverse @ M) + size * (slack * row_norm(M) + n * margin)
    change = row_norm(M - L[order] @ U) + slack * row_norm(np.abs(L) @ np.abs(U)) + n * margin
    if not (defect < 0.5 and 2 * size * change < 0.5):
        return None
    inversions = np.count_nonzero(np.triu(order[:, None] > order))
    logarithms = np.log(np.abs(U.diagonal()))
    sign = -1 if (inversions + np.count_nonzero(U.diagonal() < 0)) % 2 else 1
    return sign, logarithms.sum() - slack * np.abs(logarithms).sum() - 2 * n * size * change


@dataclass(frozen=True, eq=False)
class Facts:
    """What a proof may use about every matrix whose entries are within `margin` of those of P.

    Attributes:
        p: the power of a root, or 0 for a generator.
        pattern: the structure of the answer, or None.
        time: the length of the period, which multiplies the structure's rates.
        labels: the names of the states, which serve only the wording.
    """

    P: Array
    p: int
    margin: float
    pattern: Pattern | None
    time: float
    labels: Sequence[str] | None

    def state(self, i: int) -> str:
        return str(i) if self.labels is None else f"{self.labels[i]!r:.40}"

    def move(self, i: int, j: int) -> str:
        return f"from {self.state(i)} to {self.state(j)}"

    @lazy
    def least_determinant(self) -> float:
        """A lower bound on the determinant if that is positive, and else 0."""
        found = determinant(self.P, self.margin)
        return math.exp(found[1]) * (1 - 1e-12) if found is not None and found[0] > 0 else 0.0

    @lazy
    def entry_bounds(self) -> tuple[Array, Array]:
        """The least and the largest value of each entry of a root, or of a generator times time."""
        least, most = np.zeros(self.P.shape), np.full(self.P.shape, 1.0 if self.p else np.inf)
        if not self.p:
            np.fill_diagonal(least, -np.inf)
        if self.pattern is None:
            return least, most
        fixed = self.time * self.pattern.entries
        slack, is_free = rounding(4) * np.abs(fixed), np.isnan(fixed)
        return np.where(is_free, least, fixed - slack), np.where(is_free, most, fixed + slack)

    def broken_bound(self, X: Array, radii: Array) -> str | None:
        """Return the words for an entry of X that misses its bounds by more than its radius."""
        least, most = self.entry_bounds
        misses = np.maximum(least - X, X - most)
        is_broken = misses > radii
        if not is_broken.any():
            return None
        i, j = np.unravel_index(np.where(is_broken, misses, 0).argmax(), X.shape)
        noun = "probability" if self.p else "rate"
        words = f"has the {noun} {X[i, j] / self.time:.3g} {self.move(int(i), int(j))}"
        if self.pattern is None or np.isnan(self.pattern.entries[i, j]):
            return words
        return f"{words}, where the structure has {self.pattern.entries[i, j]:.6g}"
