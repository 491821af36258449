"""The discrete phase-type distribution."""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._base.arrays import AnyArray, Array
from .._base.definitions import lazy, public
from .._base.native import portable
from .._inputs.table import read_table
from .arguments import Size, as_points
from .base import POINT, Distribution, LogValues
from .ladder import Ladder, in_any_order
from .logs import LogJump, LogWalk, log_dot, log_of

_STEP_SLACK = 1e-13  # so that ppf(cdf(k)) is k in spite of rounding
_LARGEST_ARGUMENT = 2  # beyond it, 1 / z - 1 has lost the digits of 1 / z


@public
class DiscretePhaseType(Distribution):
    """The number of steps until a chain, started from alpha and moved by A, is absorbed.

    The support starts at 1, and 1 - sum(alpha) is mass at 0. The arguments are those of `reduce`.
    Methods broadcast over their argument.

    >>> geometric = DiscretePhaseType([1], [[0.5]])
    >>> geometric.pmf([0, 1, 2]).tolist(), geometric.mean()
    ([0.0, 0.5, 0.25], 2.0)
    """

    _continuous = False

    def __init__(
        self, alpha: Any, A: Any, *, absorbing: Any = None, by_columns: bool = False
    ) -> None:
        super().__init__(read_table(alpha, A, False, absorbing, by_columns))

    @property
    def A(self) -> Array:
        return self._given["matrix"]

    @lazy
    def _ladder(self) -> Ladder:
        return Ladder(self._matrix, self._exits)

    def _walk(self) -> Ladder:
        return self._ladder

    @lazy
    def _next_step(self) -> Array:
        """By state: the chances to exit in the next step, twice, and to survive it."""
        return np.array([self._exits, self._exits, self._matrix.sum(1)])

    def _series(self) -> tuple[Ladder, Array]:
        return self._ladder, self._next_step[:, :, None]

    def _evaluate_one(self, x: float, compiled: portable.Evaluator) -> tuple[float, float, float]:
        if x < 1:
            return self._at_zero if x == 0 else 0.0, 0.0, 1 - self._at_zero
        [(last, gone, left)] = compiled.at([x // 1 - 1]).tolist()
        return last if x.is_integer() else 0.0, gone, left

    def _evaluate(self, x: Array) -> tuple[Array, Array, Array]:
        steps = np.floor(x)
        if self._compiled is not None:
            last, gone, left = in_any_order(self._compiled, np.maximum(steps - 1, 0))
        else:
            before, absorbed = self._ladder.advance(self._start, np.maximum(steps - 1, 0))
            last, gone, left = self._next_step @ before.T
            gone += absorbed
        point = np.where(x == 0, self._at_zero, np.where(steps == x, last, 0))
        return point, np.where(steps > 0, gone, 0), np.where(steps > 0, left, 1 - self._at_zero)

    def _bend(self, x: Array) -> Array:
        states, generator = (
            self._ladder.advance(self._start, x)[0],
            self._matrix - np.eye(len(self._start)),
        )
        return np.asarray(np.abs(states @ generator @ generator).sum(1))

    def _invert(self, goals: Array, from_tail: AnyArray) -> Array:
        goals = goals * np.where(from_tail, 1 + _STEP_SLACK, 1 - _STEP_SLACK)
        return self._ladder.last_before(self._start, goals, from_tail)[0] + 1

    def _evaluate_logs(self, x: Array) -> LogValues:
        steps, jump = np.floor(x), LogJump(log_of(self._matrix), log_of(self._exits))
        walk = offsets, states, absorbed = LogWalk.from_start(self._start, len(x))
        walk.advance(np.maximum(steps - 1, 0), jump, self._ladder)
        last = np.where(steps > 0, log_dot(states, jump.absorbed), -np.inf)
        surviving = log_dot(states, log_of(self._matrix.sum(1)))
        surviving[steps == 0] = math.log(self._start.sum())
        point = np.where(
            x == 0, log_of(np.array(self._at_zero)), np.where(steps == x, last, -np.inf)
        )
        return LogValues(offsets, point, np.logaddexp(absorbed, offsets + last), surviving)

    def support(self) -> tuple[float, float]:
        occupied, possible = self._start > 0, [0] if self._at_zero else []
        for k in range(1, len(occupied) + 1):
            if self._exits[occupied].any():
                possible.append(k)
            occupied = self._matrix[occupied].sum(0) > 0
        return possible[0], math.inf if occupied.any() else possible[-1]

    def pmf(self, k: ArrayLike) -> Any:
        """P(T = k)."""
        return self._values(k, POINT)

    def logpmf(self, k: ArrayLike) -> Any:
        """log P(T = k), which does not underflow."""
        return self._log_values(k, POINT)

    def pgf(self, z: ArrayLike) -> Any:
        """E[z^T], for real or complex z; the same rational function where the series diverges."""
        points, n = as_points("z", z, complex if np.iscomplexobj(z) else float), len(self._start)
        with np.errstate(all="ignore"):
            is_near = (np.abs(points) <= _LARGEST_ARGUMENT) & (points != 0)
            shifts = np.where(is_near, (1 - points) / points, np.nan)
        return self._transform(shifts, lambda z: (z, np.eye(n) - z * self._matrix), points)

    def rvs(self, size: Size = None, random_state: Any = None) -> Any:
        """Draw one integer, or an array of shape `size`, from a NumPy Generator or a seed.

        The array holds floats if a draw is too large for 64 bits.
        """
        steps = self._draw_steps(size, random_state)[0]
        if steps.dtype == float and (steps < 2.0**63).all():
            steps = steps.astype(np.int64)
        return int(steps) if size is None else steps
