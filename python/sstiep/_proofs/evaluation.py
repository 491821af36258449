"""Evaluation of a chain's law at many times, by sums and products of nonnegative doubles.

Whole steps are taken with repeated squares of the one-step matrix. In continuous time, the
remaining fraction of a step is taken by the Poisson series of uniformization. Each squaring in
doubles doubles the relative error, so the squares for a stiff chain are computed in balls.
"""

import math
from typing import NamedTuple

import numpy as np

from .._base.deadlines import Deadline
from .._base.doubles import Array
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
"""A bound on the absolute error from underflow and from truncating the Poisson series."""

# The number of terms in the Poisson series, whose mean is at most 1. Note that 1 / 64! is 1e-89.
_TERMS = 64
# An entry of a matrix power that is at most this small is set to 0.
_NEGLIGIBLE_ENTRY = 1e-85
_MOST_STEPS = 2.0**1000
_NUMBERS_AT_ONCE, _ROWS_IN_CACHE = 4_000_000, 4096
# A discrete chain with more than _STEPPED_FROM states is advanced one step at a time, without
# squaring its matrix, if it needs at most _STEPPED_UP_TO steps.
_STEPPED_FROM, _STEPPED_UP_TO = 20, 20_000
# The precision of balls is this many bits, plus one for each squaring.
_SPARE_BITS = 320


class Values(NamedTuple):
    """A law's values at some times.

    Attributes:
        point: the density, or in discrete time P(X = t).
        survival: P(X > t).
        error: a bound on the relative error of both, beside an absolute error of UNDERFLOW.
    """

    point: Array
    survival: Array
    error: Array

    @property
    def slack(self) -> Array:
        """A bound on the absolute error of the survival function at each time."""
        return np.asarray((self.survival + UNDERFLOW) * self.error + UNDERFLOW)


class Evaluator:
    """The law of one chain, evaluated with proved error bounds.

    `accuracy` is the absolute error that is acceptable. If doubles cannot meet it, the powers of
    the one-step matrix are computed in balls. One step takes the time 1 / `rate`.
    """

    def __init__(self, chain: Chain, accuracy: float, deadline: Deadline = no_deadline) -> None:
        self._deadline = deadline
        self.chain, self.continuous, self._accuracy = chain, chain.stay is None, accuracy
        self.rate = 2.0 ** (math.frexp(chain.leaving.max())[1] + 1) if self.continuous else 1.0
        self._step, exits = chain.step(self.rate)
        # These two count the roundings in a product with `_step`, and in one whole step.
        self._per_product = 2 * chain.longest_sum + 4
        self._per_step = len(chain) + (_TERMS * self._per_product if self.continuous else 0)
        self._powers: list[Array] = []
        self._in_balls = False
        columns = [np.column_stack([exits * self.rate, np.ones(len(chain))])]
        for k in range(1, _TERMS if self.continuous else 2):
            columns.append(self._step @ columns[-1] / k)
        self._series = np.array(columns)

    def _first_power(self) -> Array:
        """Return the transition matrix over one whole step, which is exp(T / rate) or A."""
        if not self.continuous:
            return np.asarray(self._step.toarray())
        power = one = np.eye(len(self.chain))
        for k in range(_TERMS, 0, -1):
            self._deadline(0)
            power = one + self._step @ power / k
        return np.asarray(power / math.e)

    def _square_in_doubles(self, levels: int) -> None:
        """Extend the list of repeated squares to `levels` matrices, or until a square is 0."""
        if not self._powers:
            self._powers = [self._first_power()]
        while len(self._powers) < levels and self._powers[-1].any():
            self._deadline(0)
            square = self._powers[-1] @ self._powers[-1]
            self._powers.append(np.where(square > _NEGLIGIBLE_ENTRY, square, 0))
            # No probability exceeds 1, so an entry of 2 shows that rounding errors have blown up.
            if not square.max() < 2:
                return self._square_in_balls(levels)

    def _square_in_balls(self, levels: int) -> None:
        """Compute up to `levels` repeated squares afresh in balls, and keep their midpoints."""
        self._powers, self._in_balls = [], True
        with precision(_SPARE_BITS + levels):
            n = len(self.chain)
            self._deadline(exponential_seconds(n) if self.continuous else product_seconds(n))
            G = self.chain.generator() / self.rate
            M = G.exp() if self.continuous else G + identity(len(self.chain))
            while len(self._powers) < levels and (not self._powers or self._powers[-1].any()):
                if not norm(M - M.mid()) < _NEGLIGIBLE_ENTRY:
                    raise UnprovedError("The chain is too ill-conditioned to check.")
                self._deadline(product_seconds(n))
                power = midpoints(M)
                self._powers.append(np.where(power > _NEGLIGIBLE_ENTRY, power, 0))
                M = M * M

    def _is_accurate(self, states: Array, errors: Array) -> bool:
        """Return whether these relative errors keep each row's total within the accuracy."""
        return bool((errors * (states.sum(1) + UNDERFLOW)).max() <= self._accuracy)

    def _by_single_steps(self, steps: Array) -> tuple[Array, Array]:
        """Return the state probabilities after each ascending count of steps, and their errors.

        The errors are relative. The chain is advanced one step at a time.
        """
        state, done, states, step = self.chain.alpha, 0, [], self._step.T.tocsr()
        for k in steps.astype(int).tolist():
            for _ in range(k - done):
                state = step @ state
            done = k
            states.append(state)
        return np.array(states), rounding(steps * self._per_product)

    def _by_squares(self, steps: Array, starts: Array | None = None) -> tuple[Array, Array]:
        """Return the state probabilities after each count of steps, and their relative errors.

        Each count starts from its own row of `starts`, or by default from alpha. The steps are
        taken with repeated squares of the one-step matrix.
        """
        levels = max(int(steps.max()).bit_length(), 1)
        if not self._in_balls:
            self._square_in_doubles(levels)
        elif len(self._powers) < levels and self._powers[-1].any():
            self._square_in_balls(levels + 16)
        # If the last square is 0, any higher count of steps gives the same result as that square.
        top_level = len(self._powers) if self._powers[-1].any() else len(self._powers) - 1
        steps = np.minimum(steps, 2.0**top_level)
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
            return self._by_squares(steps, starts)
        return states, errors

    def advanced(self, starts: Array, times: Array) -> tuple[Array, Array]:
        """Advance each row of `starts` by its own time. Return the rows and relative errors."""
        jumps = np.minimum(times * self.rate, _MOST_STEPS)
        states, errors = self._by_squares(np.floor(jumps), starts)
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
        """Return the state probabilities at each time, and their relative errors.

        Each time is first rounded down to a whole number of steps.
        """
        whole = np.floor(np.minimum(times * self.rate, _MOST_STEPS))
        steps, places = np.unique(whole, return_inverse=True)
        is_stepped = (
            not self.continuous and len(self.chain) > _STEPPED_FROM and steps[-1] <= _STEPPED_UP_TO
        )
        if is_stepped:
            states, errors = self._by_single_steps(steps)
            if len(self.chain) <= IN_BALLS_UP_TO and not self._is_accurate(states, errors):
                states, errors = self._by_squares(steps)
        else:
            states, errors = self._by_squares(steps)
        return states[places], errors[places]

    def _at(self, times: Array) -> Array:
        """Return the three fields of Values as the rows of an array, for one batch of times."""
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
        """Return the law's Values at these times. `point` leaves out any probability of X = 0."""
        size = _NUMBERS_AT_ONCE // (len(self.chain) + 4)
        parts = [self._at(times[k : k + size]) for k in range(0, len(times), size)]
        return Values(*np.concatenate(parts, axis=1))

    def bend(self, times: Array) -> Array:
        """Bound the cdf's absolute second derivative, or second difference, from each time on."""
        states, errors = self.states(times)
        first = self._step.T @ states.T
        second = self._step.T @ first
        noise = 4 * (errors + rounding(3 * self._per_product)) * states.sum(1) + UNDERFLOW
        per_step = np.abs(second - 2 * first + states.T).sum(0) + noise
        # An extreme rate makes this bound infinite, whereas its square alone would raise an error.
        return np.asarray(per_step * self.rate * self.rate)

    def enclosed(self, low: float, high: float) -> Ball:
        """Enclose P(low < X <= high) in a ball, or if low == high the density or probability.

        The precision is raised, up to a limit, until the ball is accurate in relative terms.
        """
        n = len(self.chain)
        longest = low if high == math.inf else high
        for bits in (_SPARE_BITS, 8 * _SPARE_BITS, 64 * _SPARE_BITS):
            with precision(bits + int(longest * self.rate).bit_length()):
                G, alpha = self.chain.generator(), balls(self.chain.alpha)
                if low == high:
                    before = low if self.continuous else low - 1
                    value = alpha * self._transition_matrix(G, before) * -G * ones(n)
                else:
                    value = alpha * self._transition_matrix(G, low) * ones(n)
                if low < high < math.inf:
                    value -= alpha * self._transition_matrix(G, high) * ones(n)
                if value[0, 0].rel_accuracy_bits() > 50:
                    break
        return value[0, 0]

    def _transition_matrix(self, G: Matrix, time: float) -> Matrix:
        """Enclose exp(G time), or in discrete time (I + G)^time."""
        return (G * time).exp() if self.continuous else (G + identity(G.nrows())) ** int(time)
