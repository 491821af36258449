"""The discrete phase-type distribution."""

import math
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._base.arrays import AnyArray, Array
from .._base.public import public
from .base import Distribution, Size
from .ladder import Ladder

_STEP_SLACK = 1e-13  # so that ppf(cdf(k)) is k in spite of rounding


@public
class DiscretePhaseType(Distribution):
    """The number of steps until a chain, started from alpha and moved by A, is absorbed.

    The support starts at 1, and 1 - sum(alpha) is mass at 0. Methods broadcast over their argument.

    >>> geometric = DiscretePhaseType([1], [[0.5]])
    >>> geometric.pmf([0, 1, 2]).tolist(), geometric.mean()
    ([0.0, 0.5, 0.25], 2.0)
    """

    _continuous = False

    def __init__(self, alpha: ArrayLike, A: ArrayLike) -> None:
        super().__init__(alpha, A)

    @property
    def A(self) -> Array:
        return self._given[1]

    @cached_property
    def _ladder(self) -> Ladder:
        return Ladder(self._matrix, self._exits)

    def _walk(self) -> Ladder:
        return self._ladder

    def _evaluate(self, x: Array) -> tuple[Array, Array, Array]:
        steps = np.floor(x)
        before, absorbed = self._ladder.advance(self._start, np.maximum(steps - 1, 0))
        last = np.where(steps > 0, before @ self._exits, 0)
        surviving = np.where(steps > 0, before @ self._matrix.sum(1), 1 - self._at_zero)
        point = np.where(x == 0, self._at_zero, np.where(steps == x, last, 0))
        return point, absorbed + last, surviving

    def _invert(self, goals: Array, from_tail: AnyArray) -> Array:
        goals = goals * np.where(from_tail, 1 + _STEP_SLACK, 1 - _STEP_SLACK)
        return self._ladder.last_before(self._start, goals, from_tail)[0] + 1

    def _moment(self, order: int) -> float:
        # From each state, T is 1 + T' or 1, so the binomial theorem gives a recursion.
        n = len(self._start)
        visits = np.linalg.inv(np.eye(n) - self._matrix)
        moments: list[Array] = []
        for k in range(1, order + 1):
            lower = sum((math.comb(k, j) * m for j, m in enumerate(moments, 1)), np.zeros(n))
            moments.append(visits @ (1 + self._matrix @ lower))
        return float(self._start @ moments[-1])

    def support(self) -> tuple[float, float]:
        occupied, possible = self._start > 0, [0] if self._at_zero else []
        for k in range(1, len(occupied) + 1):
            if self._exits[occupied].any():
                possible.append(k)
            occupied = self._matrix[occupied].sum(0) > 0
        return possible[0], math.inf if occupied.any() else possible[-1]

    def pmf(self, k: ArrayLike) -> Any:
        """P(T = k)."""
        return self._values(k, 0)

    def pgf(self, z: ArrayLike) -> Any:
        """E[z^T], for real or complex z; the same rational function where the series diverges."""
        identity = np.eye(len(self._start))
        points, values = self._transform("z", z, lambda z: identity - z * self._matrix)
        return self._at_zero + points * values

    def rvs(self, size: Size = None, random_state: Any = None) -> Any:
        """Draw one integer, or an array of shape `size`, from a NumPy Generator or a seed."""
        steps = self._draw_steps(size, random_state)[0]
        return int(steps) if size is None else steps
