"""A chain's law at many times, from sums and products of nonnegative doubles.

Whole steps are taken by repeated squares, and in continuous time the rest by the Poisson series.
Squaring in doubles doubles their error, so the squares of a stiff chain are computed in balls.
"""

import math
from typing import NamedTuple

import numpy as np

from .._base.arrays import Array
from .._base.options import Deadline
from .arithmetic import (
    Ball,
    Matrix,
    balls,
    exponential_seconds,
    identity,
    midpoints,
    no_deadline,
    norm,
    ones,
    precision,
    product_seconds,
    rounding,
)
from .chains import Chain
from .claims import IN_BALLS_UP_TO, UnprovedError

UNDERFLOW = 1e-70
"""Bounds what underflow and the end of the series lose, in absolute terms."""

_TERMS = 64  # of the Poisson series at mean 1; 1 / 64! is 1e-89
_DEAD = 1e-85  # a power with no larger entry is taken for 0
_MOST_STEPS = 2.0**1000
_NUMBERS_AT_ONCE, _ROWS_IN_CACHE = 4_000_000, 4096
_STEPPED_FROM, _STEPPED_UP_TO = 20, 20_000  # states, and steps: then no square is needed
_SPARE_BITS = 320


class Values(NamedTuple):
    """The density or mass, and P(X > t). Each is right to `error`, relatively, and UNDERFLOW."""

    point: Array
    survival: Array
    error: Array

    @property
    def slack(self) -> Array:
        """Bounds the absolute error of the survival function."""
        return np.asarray((self.survival + UNDERFLOW) * self.error + UNDERFLOW)


class Evaluator:
    """`accuracy` is the absolute error that will do."""

    def __init__(self, chain: Chain, accuracy: float, deadline: Deadline = no_deadline) -> None:
        self._deadline = deadline
        self.chain, self.continuous, self._accuracy = chain, chain.stay is None, accuracy
        self.rate = 2.0 ** (math.frexp(chain.leaving.max())[1] + 1) if self.continuous else 1.0
        self._step, exits = chain.step(self.rate)
        self._per_product = 2 * chain.longest_sum + 4
        self._per_step = len(chain) + (_TERMS * self._per_product if self.continuous else 0)
        self._powers: list[Array] = []
        self._in_balls = False
        columns = [np.column_stack([exits * self.rate, np.ones(len(chain))])]
        for k in range(1, _TERMS if self.continuous else 2):
            columns.append(self._step @ columns[-1] / k)
        self._series = np.array(columns)

    def _first_power(self) -> Array:
        if not self.continuous:
            return np.asarray(self._step.toarray())
        power = one = np.eye(len(self.chain))
        for k in range(_TERMS, 0, -1):
            self._deadline(0)
            power = one + self._step @ power / k
        return np.asarray(power / math.e)

    def _square_in_doubles(self, levels: int) -> None:
        self._powers = self._powers or [self._first_power()]
        while len(self._powers) < levels and self._powers[-1].any():
            self._deadline(0)
            square = self._powers[-1] @ self._powers[-1]
            self._powers.append(np.where(square > _DEAD, square, 0))
            if not square.max() < 2:  # the rounding has taken over
                return self._square_in_balls(levels)

    def _square_in_balls(self, levels: int) -> None:
        self._powers, self._in_balls = [], True
        with precision(_SPARE_BITS + levels):
            n = len(self.chain)
            self._deadline(exponential_seconds(n) if self.continuous else product_seconds(n))
            G = self.chain.generator() / self.rate
            M = G.exp() if self.continuous else G + identity(len(self.chain))
            while len(self._powers) < levels and (not self._powers or self._powers[-1].any()):
                if not norm(M - M.mid()) < _DEAD:
                    raise UnprovedError("The chain is too ill-conditioned to check.")
                self._deadline(product_seconds(n))
                power = midpoints(M)
                self._powers.append(np.where(power > _DEAD, power, 0))
                M = M * M

    def _is_accurate(self, states: Array, errors: Array) -> bool:
        return bool((errors * (states.sum(1) + UNDERFLOW)).max() <= self._accuracy)

    def _stepped(self, steps: Array) -> tuple[Array, Array]:
        state, done, states, step = self.chain.alpha, 0, [], self._step.T.tocsr()
        for k in steps.astype(int).tolist():
            for _ in range(k - done):
                state = step @ state
            done = k
            states.append(state)
        return np.array(states), rounding(steps * self._per_product)

    def _squared(self, steps: Array, starts: Array | None = None) -> tuple[Array, Array]:
        levels = max(int(steps.max()).bit_length(), 1)
        if not self._in_balls:
            self._square_in_doubles(levels)
        elif len(self._powers) < levels and self._powers[-1].any():
            self._square_in_balls(levels + 16)
        steps = np.minimum(steps, 2.0 ** (len(self._powers) - 1 + self._powers[-1].any()))
        states = np.tile(self.chain.alpha, (len(steps), 1)) if starts is None else starts.copy()
        for level, power in enumerate(self._powers):
            self._deadline(0)
            odd = np.floor(steps / 2.0**level) % 2 == 1
            states[odd] = states[odd] @ power
        count = len(self._powers) * (len(self.chain) + 2) + 0 * steps
        if self._in_balls:
            return states, rounding(count)
        errors = rounding(count + steps * (self._per_step + self._per_product))
        if not self._is_accurate(states, errors):
            self._square_in_balls(levels)
            return self._squared(steps, starts)
        return states, errors

    def advanced(self, starts: Array, times: Array) -> tuple[Array, Array]:
        """Each row of `starts` after its own time, with its relative error."""
        jumps = np.minimum(times * self.rate, _MOST_STEPS)
        states, errors = self._squared(np.floor(jumps), starts)
        if not self.continuous:
            return states, errors
        step, size = self._step.toarray(), _ROWS_IN_CACHE
        for rows in (slice(k, k + size) for k in range(0, len(times), size)):
            total, rest = states[rows], (jumps[rows] % 1)[:, None]
            for k in range(_TERMS, 0, -1):
                total = states[rows] + total @ step * (rest / k)
            states[rows] = total * np.exp(-rest)
        return states, errors + rounding(_TERMS * (self._per_product + 3) + 4)

    def states(self, times: Array) -> tuple[Array, Array]:
        """At the last whole step of each time, with their relative errors."""
        whole = np.floor(np.minimum(times * self.rate, _MOST_STEPS))
        steps, places = np.unique(whole, return_inverse=True)
        is_short = len(self.chain) > _STEPPED_FROM and steps[-1] <= _STEPPED_UP_TO
        is_short &= not self.continuous
        states, errors = (self._stepped if is_short else self._squared)(steps)
        if is_short and len(self.chain) <= IN_BALLS_UP_TO and not self._is_accurate(states, errors):
            states, errors = self._squared(steps)
        return states[places], errors[places]

    def _at(self, times: Array) -> Array:
        states, errors = self.states(times if self.continuous else np.maximum(times - 1, 0))
        errors = errors + rounding(len(self.chain) + len(self._series) * (self._per_product + 2))
        if self.continuous:
            rest, total = (np.minimum(times * self.rate, _MOST_STEPS) % 1)[:, None], 0.0
            for columns in self._series[::-1]:
                total = total * rest + states @ columns
            point, survival = (total * np.exp(-rest)).T
        else:
            point = np.where(times > 0, states @ self._series[0, :, 0], 0)
            survival = np.where(times > 0, states @ self._series[1, :, 1], self.chain.alpha.sum())
        return np.array([point, survival, 1.01 * errors])

    def at(self, times: Array) -> Values:
        """The mass or density leaves out any mass at 0."""
        size = _NUMBERS_AT_ONCE // (len(self.chain) + 4)
        parts = [self._at(times[k : k + size]) for k in range(0, len(times), size)]
        return Values(*np.concatenate(parts, axis=1))

    def bend(self, times: Array) -> Array:
        """Bounds the second derivative or difference of the cdf, from each time on."""
        states, errors = self.states(times)
        first = self._step.T @ states.T
        second = self._step.T @ first
        noise = 4 * (errors + rounding(3 * self._per_product)) * states.sum(1) + UNDERFLOW
        return np.asarray((np.abs(second - 2 * first + states.T).sum(0) + noise) * self.rate**2)

    def enclosed(self, low: float, high: float) -> Ball:
        """P(low < X <= high), or if they are equal the density or mass, however small it is."""
        n, longest = len(self.chain), low if high == math.inf else high
        for bits in (_SPARE_BITS, 8 * _SPARE_BITS, 64 * _SPARE_BITS):
            with precision(bits + int(longest * self.rate).bit_length()):
                G, alpha = self.chain.generator(), balls(self.chain.alpha)
                if low == high:
                    value = alpha * self._over(G, low - (not self.continuous)) * -G * ones(n)
                else:
                    value = alpha * self._over(G, low) * ones(n)
                if low < high < math.inf:
                    value -= alpha * self._over(G, high) * ones(n)
                if value[0, 0].rel_accuracy_bits() > 50:
                    break
        return value[0, 0]

    def _over(self, G: Matrix, time: float) -> Matrix:
        return (G * time).exp() if self.continuous else (G + identity(G.nrows())) ** int(time)
