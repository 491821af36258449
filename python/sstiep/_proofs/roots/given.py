"""The transition matrix of one period, as the proof kernel reads it."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..._base.definitions import lazy
from ..._base.doubles import Array
from ..._base.words import at_most
from ..arithmetic import rounding
from ..claims import Bound, Findings, Refutation, Violation, Witness, require
from ..given import UNEXPLAINED, Given
from ..structures.pattern import Pattern
from .conditions import CONDITIONS
from .facts import Facts

# Reading may rescale a row by this share, and may take a negative entry of this size for 0.
_MOST_RESCALING = 0.0501
_MOST_NEGATIVE = 1e-12


@dataclass(frozen=True, eq=False)
class GivenPeriod(Given):
    """A stochastic matrix, or counts of transitions. `p` is 0 if a generator is wanted."""

    matrix: Array
    has_counts: bool
    p: int
    time: float
    pattern: Pattern | None

    @lazy
    def P(self) -> Array:
        """The probabilities. A row without counts is that of an absorbing state."""
        if not self.has_counts:
            return self.matrix
        rows = self.matrix + np.diag(~self.matrix.any(1))
        return np.asarray(rows / rows.sum(1, keepdims=True))

    def facts(self, margin: float, labels: Sequence[str] | None = None) -> Facts:
        if self.has_counts:
            margin += float(rounding(len(self.matrix) + 2))
        return Facts(self.P, self.p, margin, self.pattern, self.time, labels)

    def violation(self, witness: Witness, claim: Refutation, margin: float) -> Violation | None:
        self.check_total()
        if claim.order != len(self.matrix) or claim.kind not in CONDITIONS or claim.indices:
            return None
        return CONDITIONS[claim.kind](self.facts(margin))

    def is_trivial_bound(self, bound: Bound) -> bool:
        """Return whether the bound only says that the answer has the states of the input."""
        return bound.kind == "states" and bound.states == len(self.matrix)

    def check_total(self) -> None:
        n = len(self.matrix)
        is_square = np.isrealobj(self.matrix) and self.matrix.shape == (n, n)
        require(is_square and self.matrix.min() >= 0, "The input is no nonnegative square matrix.")
        require(np.abs(self.P.sum(1) - 1).max() <= rounding(64 * n), "A row does not sum to 1.")
        require(self.p >= 0 and 0 < self.time < np.inf, "The period is not positive.")

    def _check_changes(self, given: "GivenPeriod", may_merge: bool, found: Findings) -> None:
        same = (given.p, given.time, given.matrix.shape) == (self.p, self.time, self.matrix.shape)
        require(same and not given.has_counts and not self.has_counts, UNEXPLAINED)
        rows = np.maximum(given.matrix, 0)
        totals = rows.sum(1, keepdims=True)
        change = float(np.abs(totals - 1).max())
        is_rescaled = np.abs(rows / totals - self.matrix) <= rounding(len(rows) + 4) * self.matrix
        is_small = given.matrix.min() >= -_MOST_NEGATIVE and change <= _MOST_RESCALING
        require(is_rescaled.all() and is_small, UNEXPLAINED)
        found.repairs["rows"] = (
            f"Each row was divided by its sum, which was within {at_most(change, 2)} of 1."
        )
