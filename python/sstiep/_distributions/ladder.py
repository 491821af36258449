"""Repeated squares of a substochastic matrix, which reach any time in logarithmic cost.

Only nonnegative numbers are added and multiplied, so tiny probabilities keep their relative
accuracy, in both tails.
"""

import numpy as np

from .._base.arrays import AnyArray, Array
from .._base.native import portable

_MOST_LEVELS = 1000  # 2^1000 steps is near the largest double
_SUBNORMAL = 1e-307  # smaller numbers are slow, and have lost their relative accuracy


def _doubled(A: Array, exits: Array) -> tuple[Array, Array]:
    A, exits = A @ A, exits + A @ exits
    # Squaring doubles any error in a row's total, but `exits` knows the total accurately.
    rows = np.flatnonzero(exits < 0.5)
    A[rows, A[rows].argmax(1)] += 1 - exits[rows] - A[rows].sum(1)
    A[A < _SUBNORMAL] = 0
    return A, exits


class Ladder:
    """powers[j] is A^(2^j), and absorbed[j] the chance of absorption within 2^j steps.

    A is first squared `halvings` times, if it is only a part of a step.
    """

    def __init__(self, A: Array, exits: Array, halvings: int = 0) -> None:
        for _ in range(halvings):
            A, exits = _doubled(A, exits)
        self.powers, self.absorbed = [A], [exits]
        while A.any() and len(self.powers) < _MOST_LEVELS:
            A, exits = _doubled(A, exits)
            self.powers.append(A)
            self.absorbed.append(exits)

    def advance(self, alpha: Array, steps: Array) -> tuple[Array, Array]:
        """Return alpha A^k and the mass absorbed by then, for whole numbers k >= 0."""
        steps = np.minimum(steps, 2.0 ** (len(self.powers) - 1))  # nothing survives the last jump
        states, absorbed, prefixes = alpha[None], np.zeros(1), np.zeros(1)
        for level in reversed(range(int(steps.max()).bit_length())):
            # Times that share their leading bits share the work for them.
            longer = np.unique(np.floor(steps / 2.0**level))
            parents, odd = np.searchsorted(prefixes, np.floor(longer / 2)), longer % 2 == 1
            states, absorbed, prefixes = states[parents], absorbed[parents], longer
            absorbed[odd] += states[odd] @ self.absorbed[level]
            states[odd] = states[odd] @ self.powers[level]
        places = np.searchsorted(prefixes, steps)
        return states[places], absorbed[places]

    def last_before(
        self, alpha: Array, goals: Array, from_tail: AnyArray
    ) -> tuple[Array, Array, Array]:
        """Find the last step with mass absorbed below its goal, or surviving above it.

        Returns those steps, and what `advance` would for them.
        """
        steps, absorbed = np.zeros(len(goals)), np.zeros(len(goals))
        states = np.tile(alpha, (len(goals), 1))
        for level in reversed(range(len(self.powers))):
            gone, left = (
                absorbed + states @ self.absorbed[level],
                states @ self.powers[level].sum(1),
            )
            go = np.where(from_tail, left > goals, gone < goals)
            steps[go] += 2.0**level
            absorbed[go], states[go] = gone[go], states[go] @ self.powers[level]
        return steps, states, absorbed


def in_any_order(compiled: portable.Evaluator, times: Array) -> Array:
    """The evaluator's three quantities, in rows. It is quickest on ascending times."""
    order, values = np.argsort(times), np.empty((3, len(times)))
    values[:, order] = compiled.at(times[order]).T
    return values
