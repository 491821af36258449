"""The continuous phase-type distribution."""

import math
from functools import cached_property
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._base.arrays import AnyArray, Array
from .._base.public import public
from .._laws import families
from .base import Distribution, Size, algebra
from .ladder import Ladder

_SPARE_TERMS = 24  # of the Poisson series at mean 1, beyond the longest path: 1 / 24! is 2e-24
_MOST_TERMS = 64  # bounds the cost of one evaluation
_MOST_TICKS = 1e300  # nothing survives so many
_BITS_BELOW_ONE = 62  # in the pattern of a double in [0, 1]


@public
class PhaseType(Distribution):
    """The time until a chain, started from alpha and with the subgenerator T, is absorbed.

    1 - sum(alpha) is mass at 0. Methods broadcast over their argument.

    >>> erlang = PhaseType([1, 0], [[-2, 2], [0, -2]])
    >>> erlang.mean(), erlang.var()
    (1.0, 0.5)
    """

    _continuous = True

    def __init__(self, alpha: ArrayLike, T: ArrayLike) -> None:
        super().__init__(alpha, T)
        # Uniformization: a discrete chain that moves at the ticks of a Poisson clock.
        self._rate = float(-self._matrix.diagonal().min())
        self._tick = np.eye(len(self._start)) + self._matrix / self._rate
        self._terms = min(len(self._start) + _SPARE_TERMS, _MOST_TERMS)

    @property
    def T(self) -> Array:
        return self._given[1]

    @staticmethod
    def erlang(stages: int, rate: float) -> "PhaseType":
        """The sum of `stages` exponential times, each with this rate."""
        return PhaseType(*families.erlang(stages, rate))

    @staticmethod
    def hypoexponential(rates: ArrayLike) -> "PhaseType":
        """The sum of exponential times with these rates."""
        return PhaseType(*families.hypoexponential(rates))

    @staticmethod
    def hyperexponential(weights: ArrayLike, rates: ArrayLike) -> "PhaseType":
        """A mixture of exponential times, reduced."""
        return _reduced(*families.hyperexponential(weights, rates))

    @staticmethod
    def coxian(rates: ArrayLike, onward_probabilities: ArrayLike) -> "PhaseType":
        """Stages in series, reduced. Each but the last leads on with its probability, or ends."""
        return _reduced(*families.coxian(rates, onward_probabilities))

    def __mul__(self, factor: float) -> "PhaseType":
        """The lifetime times a positive number, reduced."""
        if not isinstance(factor, Real):
            return NotImplemented
        return _reduced(self.alpha, self.T / families.as_positive("factor", factor))

    __rmul__ = __mul__

    def _poisson(self, means: Array) -> Array:
        factors = np.column_stack([np.exp(-means), means[:, None] / np.arange(1, self._terms)])
        return np.cumprod(factors, 1)

    @cached_property
    def _after_ticks(self) -> Array:
        """By state and number of ticks: the exit rate, and the chances of absorption or not."""
        columns = [np.column_stack([self._exits, 0 * self._exits, np.ones(len(self._exits))])]
        for _ in range(self._terms - 1):
            columns.append(self._tick @ columns[-1])
            columns[-1][:, 1] += self._exits / self._rate
        return np.transpose(columns, (2, 1, 0))

    @cached_property
    def _ladder(self) -> Ladder:
        """Its step is the mean time between ticks."""
        weights, identity = self._poisson(np.ones(1))[0], np.eye(len(self._start))
        step = 0 * identity
        for weight in weights[::-1]:
            step = self._tick @ step + weight * identity
        return Ladder(step, self._after_ticks[1] @ weights)

    def _walk(self) -> Ladder:
        return Ladder(self._tick, self._exits / self._rate)

    def _evaluate(self, x: Array) -> tuple[Array, Array, Array]:
        fractions, steps = np.modf(np.minimum(x, _MOST_TICKS / max(self._rate, 1)) * self._rate)
        states, absorbed = self._ladder.advance(self._start, steps)
        density, gone, left = (states @ self._after_ticks * self._poisson(fractions)).sum(2)
        return density, absorbed + gone, left

    def _invert(self, goals: Array, from_tail: AnyArray) -> Array:
        steps, states, absorbed = self._ladder.last_before(self._start, goals, from_tail)
        gone, left = states @ self._after_ticks[1:]
        rising = np.where(from_tail[:, None], -left, gone)
        remaining = np.where(from_tail, -goals, goals - absorbed)
        # Bisecting the bit patterns of doubles finds tiny quantiles to full relative accuracy.
        low, high = np.zeros(len(goals), np.int64), np.ones(len(goals)).view(np.int64)
        for _ in range(_BITS_BELOW_ONE):
            middle = low + (high - low) // 2
            short = (rising * self._poisson(middle.view(float))).sum(1) < remaining
            low, high = np.where(short, middle, low), np.where(short, high, middle)
        return np.asarray((steps + high.view(float)) / self._rate)

    def _moment(self, order: int) -> float:
        sojourns, moments = np.linalg.inv(-self._matrix), np.ones(len(self._start))
        for k in range(1, order + 1):
            moments = k * (sojourns @ moments)
        return float(self._start @ moments)

    def support(self) -> tuple[float, float]:
        return 0.0, math.inf

    def pdf(self, x: ArrayLike) -> Any:
        """The density, which leaves out any mass at 0."""
        return self._values(x, 0)

    def mgf(self, s: ArrayLike) -> Any:
        """E[exp(s T)], for real or complex s; the same rational function where that diverges."""
        identity = np.eye(len(self._start))
        return self._at_zero + self._transform("s", s, lambda s: -s * identity - self._matrix)[1]

    def rvs(self, size: Size = None, random_state: Any = None) -> Any:
        """Draw one float, or an array of shape `size`, from a NumPy Generator or a seed."""
        ticks, generator = self._draw_steps(size, random_state)
        times = generator.standard_gamma(ticks) / self._rate
        return float(times) if size is None else times


def _reduced(alpha: Array, T: Array) -> PhaseType:
    law: PhaseType = algebra().reduced(PhaseType(alpha, T))
    return law
