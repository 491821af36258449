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

_FLAGS = bool, np.bool_
_MOST_THREADS = 1024  # far more than the core uses, and it fits a C int
_PROOF_GRACE = 0.25  # seconds that a proof may take however late it starts; most need far less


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
        What the stage is lowering: a shortfall, an error or a number of states.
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
"""In these stages, a Progress has the number of states so far for its objective."""

PASSAGE_STAGES = ("arrival", "rewards", "survival")
"""In these, it counts sparse products and solves, and has the error so far."""

Callback = Callable[[Progress], object]
Watch = Callable[[], None]
"""Called now and then by a long step. It raises StoppedError to end that step."""

Deadline = Callable[[float], None]
"""Called by a proof before each step, with a forecast of the seconds that the step will take.

It raises StoppedError if the step would end too late.
"""


class StoppedError(Exception):
    """The time limit or the callback ended a step. It never reaches the user."""


def as_count(name: str, value: Any, least: int) -> int:
    if type(value) is int and value >= least:  # small problems are solved in loops
        return value
    try:
        if not isinstance(value, bool) and operator.index(value) >= least:
            return operator.index(value)
    except TypeError:
        pass
    raise invalid(name, f"is {value!r:.40}", passing(f"an integer of at least {least}"))


def as_flag(name: str, value: Any) -> bool:
    if not isinstance(value, _FLAGS):
        raise invalid(name, f"is {value!r:.40}", term("a flag", "pass True or False"))
    return bool(value)


def as_nonnegative(name: str, value: Any) -> float:
    if isinstance(value, bool) or not isinstance(value, Real) or not cast(float, value) >= 0:
        raise invalid(name, f"is {value!r:.40}", passing("a number of at least 0"))
    try:
        return float(value)
    except OverflowError:  # an integer beyond the doubles
        return math.inf


class Monitor:
    """Validated options, and the clock of one run. `stopped_by` names what ended it, if any.

    `has_cut_proof` says whether a proof was given up, because it would have passed the time limit.
    `abandon` is called now and then, and raises if nobody waits for the result any more.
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
        """Report to the callback, and return its answer."""
        if self._callback is None:
            return False
        try:
            return bool(self._callback(Progress(stage, iteration, objective, self.elapsed())))
        except StopIteration:
            return True

    def may_go_on(self) -> bool:
        if self.abandon is not None:
            self.abandon()
        if not self.stopped_by and self.remaining() <= 0:
            self.stopped_by = "the time limit"
        return not self.stopped_by

    def fitting(self, states: int, objective: float) -> Watch:
        """Begin the fit with so many states. The first always runs, so that there is an answer."""
        if states == 1:
            return lambda: None
        if self.may_go_on() and self.wants_stop("fitting", states, objective):
            self.stopped_by = "the callback"

        def watch() -> None:
            if not self.may_go_on():
                raise StoppedError

        return watch

    def proving(self) -> Deadline:
        """Begin a proof that only strengthens a result, and return its deadline."""
        end = max(self._limit, self.elapsed() + _PROOF_GRACE)

        def deadline(seconds: float) -> None:
            if self.abandon is not None:
                self.abandon()
            if self.elapsed() + seconds > end:
                self.has_cut_proof = True
                raise StoppedError

        return deadline

    def has_time_to_prove(self, seconds: float) -> bool:
        """Whether to begin a proof that cannot be interrupted, and is forecast to take so long."""
        try:
            self.proving()(seconds)
        except StoppedError:
            return False
        return True

    def enter(self, stage: str, states: int) -> Watch:
        """Begin a stage of reduction, with this many states so far, and return its watch."""
        calls = itertools.count(1)

        def watch() -> None:
            if self.may_go_on() and self.wants_stop(stage, next(calls), states):
                self.stopped_by = "the callback"
            if self.stopped_by:
                raise StoppedError

        watch()
        return watch


UNLIMITED = Monitor(0, None, 1, None)
"""Nothing can stop it, so it never changes, and all calls can share it."""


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
