"""The continuous phase-type distribution."""

import math
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._base.arrays import AnyArray, Array
from .._base.definitions import lazy, public
from .._base.errors import InputError
from .._base.native import portable
from .._inputs import families
from .._inputs.table import read_table
from .arguments import Size, as_points
from .base import POINT, Distribution, LogValues, algebra, with_exact_exits
from .clock import Clock, poisson
from .ladder import Ladder, in_any_order
from .logs import LogWalk, log_of

_FAST = 1e6  # a slower rate leaves only densities near underflow without their digits
_SUBNORMAL = 1e-290
_MOST_TICKS = 1e300  # nothing survives so many
_LINEAR_AFTER = 64  # doublings beyond underflow, after which only the slowest decay shows
_MOST_DOUBLINGS = 1000
_BITS_BELOW_ONE = 62  # in the pattern of a double in [0, 1]


@public
class PhaseType(Distribution):
    """The time until a chain, started from alpha and with the subgenerator T, is absorbed.

    1 - sum(alpha) is mass at 0. The arguments are those of `reduce`. Methods broadcast over their
    argument.

    >>> erlang = PhaseType([1, 0], [[-2, 2], [0, -2]])
    >>> erlang.mean(), erlang.var()
    (1.0, 0.5)
    """

    _continuous = True

    def __init__(
        self, alpha: Any, T: Any, *, absorbing: Any = None, by_columns: bool = False
    ) -> None:
        super().__init__(read_table(alpha, T, True, absorbing, by_columns, "T"))

    @property
    def T(self) -> Array:
        return self._given["matrix"]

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
        divisor = families.as_positive("factor", factor)
        with np.errstate(over="ignore"):
            matrix, exits = (self._given[name] / divisor for name in ("matrix", "exits"))
        if not np.isfinite(matrix).all() or np.count_nonzero(exits) < np.count_nonzero(
            self._given["exits"]
        ):
            raise InputError(
                f"factor is {divisor:g}, which takes the rates out of range", entry=("factor",)
            )
        law: PhaseType = algebra().reduced(
            with_exact_exits(PhaseType, self.alpha, matrix, exits, self._at_zero)
        )
        return law

    __rmul__ = __mul__

    @lazy
    def _clock(self) -> Clock:
        return Clock(self._chain)

    def _walk(self) -> Ladder:
        return Ladder(self._clock.tick, self._clock.exits)

    def _capped(self, x: Array) -> Array:
        return np.minimum(x, _MOST_TICKS / max(self._clock.rate, 1))

    def _series(self) -> tuple[Ladder, Array]:
        return self._clock.ladder, self._clock.after_ticks

    def _evaluate_one(self, x: float, compiled: portable.Evaluator) -> tuple[float, float, float]:
        rate = float(self._clock.rate)
        [(exiting, gone, left)] = compiled.at([min(x, _MOST_TICKS / max(rate, 1)) * rate]).tolist()
        return exiting * rate, gone, left

    def _evaluate(self, x: Array) -> tuple[Array, Array, Array]:
        clock, ticks = self._clock, self._capped(x) * self._clock.rate
        if self._compiled is not None:
            exiting, gone, left = in_any_order(self._compiled, ticks)
            return exiting * clock.rate, gone, left
        fractions, steps = np.modf(ticks)
        states, absorbed = clock.ladder.advance(self._start, steps)
        exiting, gone, left = clock.after_fractions(states, fractions)
        return exiting * clock.rate, absorbed + gone, left

    def _evaluate_logs(self, x: Array) -> LogValues:
        clock, capped, log_rate = self._clock, self._capped(x), math.log(self._clock.rate)
        levels = min(len(clock.ladder.powers) + _LINEAR_AFTER, _MOST_DOUBLINGS)
        capped = np.minimum(capped, 2.0**levels / clock.rate)
        fractions, steps = np.modf(capped * clock.rate)
        walk = offsets, states, absorbed = LogWalk.from_start(self._start, len(x))
        if steps.any():
            walk.advance(steps, clock.log_step, clock.ladder)
        log_fractions = np.where(steps > 0, log_of(fractions), log_of(x) + log_rate)
        exiting, gone, left = clock.log_after_fractions(states, log_fractions)
        below = np.logaddexp(absorbed, offsets + gone)
        offsets[x > capped] *= x[x > capped] / capped[x > capped]  # so far out, it is linear
        return LogValues(offsets, exiting + log_rate, below, left)

    def _bend(self, x: Array) -> Array:
        steps = np.floor(self._capped(x) * self._clock.rate)
        states = self._clock.ladder.advance(self._start, steps)[0]
        return np.asarray(np.abs(states @ self._matrix @ self._matrix).sum(1))

    def _invert(self, goals: Array, from_tail: AnyArray) -> Array:
        clock = self._clock
        steps, states, absorbed = clock.ladder.last_before(self._start, goals, from_tail)
        gone, left = states @ clock.after_ticks[1:]
        rising = np.where(from_tail[:, None], -left, gone)
        remaining = np.where(from_tail, -goals, goals - absorbed)
        # Bisecting the bit patterns of doubles finds tiny quantiles to full relative accuracy.
        low, high = np.zeros(len(goals), np.int64), np.ones(len(goals)).view(np.int64)
        for _ in range(_BITS_BELOW_ONE):
            middle = low + (high - low) // 2
            short = (rising * poisson(middle.view(float), clock.terms)).sum(1) < remaining
            low, high = np.where(short, middle, low), np.where(short, high, middle)
        return np.asarray((steps + high.view(float)) / clock.rate)

    def support(self) -> tuple[float, float]:
        return 0.0, math.inf

    def pdf(self, x: ArrayLike) -> Any:
        """The density, which leaves out any mass at 0."""
        values = self._values(x, POINT)
        rate = self._clock.rate
        if rate > _FAST and np.any(values < _SUBNORMAL * rate):  # it underflowed in ticks
            return np.where(values < _SUBNORMAL * rate, np.exp(self.logpdf(x)), values)[()]
        return values

    def logpdf(self, x: ArrayLike) -> Any:
        """The logarithm of the density, which does not underflow."""
        return self._log_values(x, POINT)

    def mgf(self, s: ArrayLike) -> Any:
        """E[exp(s T)], for real or complex s; the same rational function where that diverges."""
        points, n = as_points("s", s, complex if np.iscomplexobj(s) else float), len(self._start)
        return self._transform(-points, lambda s: (1, -s * np.eye(n) - self._matrix), points)

    def rvs(self, size: Size = None, random_state: Any = None) -> Any:
        """Draw one float, or an array of shape `size`, from a NumPy Generator or a seed."""
        ticks, generator = self._draw_steps(size, random_state)
        times = generator.standard_gamma(ticks) / self._clock.rate
        return float(times) if size is None else times


def _reduced(alpha: Array, T: Array) -> PhaseType:
    law: PhaseType = algebra().reduced(PhaseType(alpha, T))
    return law
