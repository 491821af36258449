"""The options that long runs share: seed, time limit, threads and callback."""

import itertools
import math
import operator
import sys
import time
from collections.abc import Callable
from dataclasses import dataclass
from numbers import Rational, Real
from typing import Any, cast

import numpy as np

from .definitions import public
from .errors import invalid
from .words import passing, term

_BOOLEAN_TYPES = bool, np.bool_
# The cap on the option `threads`. It is far more than the core uses, and it fits a C int.
_MOST_THREADS = 1024
# The seconds that a proof may take even if that passes the time limit. Most proofs need far less.
_PROOF_GRACE = 0.25


@public
@dataclass(frozen=True)
class Progress:
    """What a callback receives during a long run.

    The callback stops the run by returning True, or by raising StopIteration.

    Attributes
    ----------
    stage : str
        What is being done. The stages are listed in docs/how-to/simulate.md.
    iteration : int
        How many steps have been taken. In a fit, it is the number of states.
    objective : float
        The quantity that the stage minimizes: a shortfall, an error or a number of states.
    seconds : float
        The time since the call began.

    Examples
    --------
    >>> import sstiep
    >>> seen = []
    >>> run = sstiep.alternating_minimization([0.8, -0.1], [0.9, 0.1], callback=seen.append)
    >>> seen[0].stage, seen[0].iteration
    ('alternating', 1)
    """

    stage: str
    iteration: int
    objective: float
    seconds: float


REDUCTION_STAGES = ("lumping", "series form", "cancellation", "proof", "verification", "shrinking")
"""The stages in which `Progress.objective` is the number of states that the chain has so far."""

PASSAGE_STAGES = ("arrival", "rewards", "survival")
"""The stages of a first passage.

In them, `Progress.iteration` counts sparse products and solves, and `Progress.objective` is the
error so far.
"""

Callback = Callable[[Progress], object]
Watch = Callable[[], None]
"""A function that a long step calls periodically, and that raises StoppedError to end the step."""

Deadline = Callable[[float], None]
"""A function that a proof calls before each step, with the step's expected duration in seconds.

It raises StoppedError if the step would end too late.
"""


class StoppedError(Exception):
    """The signal that the time limit or the callback has ended a step. Users never see it."""


def as_count(name: str, value: Any, least: int) -> int:
    """Return the argument `name` as an int. Raise InputError unless it is an integer >= `least`."""
    # Test for a plain int first, because this overhead matters when small problems run in a loop.
    if type(value) is int and value >= least:
        return value
    try:
        if not isinstance(value, bool) and operator.index(value) >= least:
            return operator.index(value)
    except TypeError:
        pass
    raise invalid(name, f"is {value!r:.40}", passing(f"an integer of at least {least}"))


def as_flag(name: str, value: Any) -> bool:
    if not isinstance(value, _BOOLEAN_TYPES):
        raise invalid(name, f"is {value!r:.40}", term("a flag", "pass True or False"))
    return bool(value)


def as_nonnegative(name: str, value: Any) -> float:
    if isinstance(value, bool) or not isinstance(value, Real) or not cast(float, value) >= 0:
        raise invalid(name, f"is {value!r:.40}", passing("a number of at least 0"))
    try:
        return float(value)
    except OverflowError:  # The value is an integer too large for a double.
        return math.inf


class Monitor:
    """The validated options and the clock of one run.

    Attributes:
        stopped_by: "the time limit" or "the callback" once either has stopped the run, else "".
        has_cut_proof: whether a proof was given up because it would have passed the time limit.
        abandon: an optional function that is called periodically, and that raises an exception if
            the caller no longer waits for the result.
    """

    def __init__(
        self,
        seed: int,
        time_limit: float | None,
        threads: int,
        callback: Callback | None,
        abandon: Watch | None = None,
    ) -> None:
        if callback is not None and not callable(callback):
            raise invalid("callback", f"is {callback!r:.40}", passing("a function of one argument"))
        self.seed = as_count("seed", seed, 0)
        self.threads = min(as_count("threads", threads, 1), _MOST_THREADS)
        self._limit = math.inf if time_limit is None else as_nonnegative("time_limit", time_limit)
        self._callback, self.abandon = callback, abandon
        self._began = time.perf_counter()
        self.stopped_by = ""
        self.has_cut_proof = False

    @property
    def has_callback(self) -> bool:
        return self._callback is not None

    def elapsed(self) -> float:
        return time.perf_counter() - self._began

    def remaining(self) -> float:
        return self._limit - self.elapsed()

    def wants_stop(self, stage: str, iteration: int, objective: float) -> bool:
        """Report progress to the callback, and return whether the callback asks to stop."""
        if self._callback is None:
            return False
        try:
            return bool(self._callback(Progress(stage, iteration, objective, self.elapsed())))
        except StopIteration:
            return True

    def may_go_on(self) -> bool:
        """Return False if the run has been stopped, or has now reached its time limit."""
        if self.abandon is not None:
            self.abandon()
        if not self.stopped_by and self.remaining() <= 0:
            self.stopped_by = "the time limit"
        return not self.stopped_by

    def fitting(self, states: int, objective: float) -> Watch:
        """Report the start of a fit with `states` states, and return the Watch for that fit.

        The fit with one state is never stopped, so that every run has an answer.
        """
        if states == 1:
            return lambda: None
        if self.may_go_on() and self.wants_stop("fitting", states, objective):
            self.stopped_by = "the callback"

        def watch() -> None:
            if not self.may_go_on():
                raise StoppedError

        return watch

    def proving(self) -> Deadline:
        """Return the Deadline for an optional proof, which only strengthens a result."""
        end = max(self._limit, self.elapsed() + _PROOF_GRACE)

        def deadline(seconds: float) -> None:
            if self.abandon is not None:
                self.abandon()
            if self.elapsed() + seconds > end:
                self.has_cut_proof = True
                raise StoppedError

        return deadline

    def has_time_to_prove(self, seconds: float) -> bool:
        """Return whether there is time for an uninterruptible proof that should take `seconds`."""
        try:
            self.proving()(seconds)
        except StoppedError:
            return False
        return True

    def enter(self, stage: str, states: int) -> Watch:
        """Report the start of a stage of reduction, and return the Watch for that stage.

        `states` is the size of the chain so far. Raise StoppedError if the run must stop already.
        """
        calls = itertools.count(1)

        def watch() -> None:
            if self.may_go_on() and self.wants_stop(stage, next(calls), states):
                self.stopped_by = "the callback"
            if self.stopped_by:
                raise StoppedError

        watch()
        return watch


UNLIMITED = Monitor(0, None, 1, None)
"""A Monitor with no time limit and no callback. It never changes, so all calls can share it."""


_LARGEST_DOUBLE = int(sys.float_info.max)


def as_positive(name: str, value: Any) -> float:
    is_number = isinstance(value, Real) and not isinstance(value, bool)
    is_in_range = is_number and (
        not isinstance(value, Rational) or abs(cast(int, value)) <= _LARGEST_DOUBLE
    )
    if not (is_in_range and 0 < float(value) < math.inf):
        raise invalid(name, f"is {value!r:.40}", passing("a positive, finite number"))
    return float(value)


START_NAMES = ("diagonal", "zero", "random", "tilde", "bar", "hat", "best")
"""The names of the starting points that `alternating_minimization` offers."""
