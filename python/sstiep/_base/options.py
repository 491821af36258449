"""The options that long runs share: seed, time limit, threads and callback."""

import math
import operator
import sys
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from numbers import Rational, Real
from typing import Any, cast

import numpy as np

from .deadlines import Deadline
from .definitions import public
from .errors import invalid
from .native import core
from .words import passing, term

_BOOLEAN_TYPES = bool, np.bool_
# The cap on the option `threads`. It is far more than the core uses, and it fits a C int.
_MOST_THREADS = 1024
# The seconds that a proof may take even if that passes the time limit. Most proofs need far less.
_PROOF_GRACE = 0.25
# The core takes a seed of 64 bits.
_SEED_COUNT = 2**64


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

StoppedError = core.StoppedError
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
    is_number = type(value) in (float, int) or (
        not isinstance(value, bool) and isinstance(value, Real)
    )
    if not (is_number and value >= 0):
        raise invalid(name, f"is {value!r:.40}", passing("a number of at least 0"))
    try:
        return float(value)
    except OverflowError:  # The value is an integer too large for a double.
        return math.inf


def _report(
    callback: Callback, stage: str, iteration: int, objective: float, seconds: float
) -> bool:
    """Report progress to the user's callback, and return whether the callback asks to stop."""
    try:
        return bool(callback(Progress(stage, iteration, objective, seconds)))
    except StopIteration:
        return True


class Monitor(core.Monitor):
    """The validated options and the clock of one run, which Python and the core share.

    `abandon` is an optional function that is called periodically, and that raises an exception if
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
        threads = min(as_count("threads", threads, 1), _MOST_THREADS)
        limit = math.inf if time_limit is None else as_nonnegative("time_limit", time_limit)
        report = None if callback is None else partial(_report, callback)
        super().__init__(self.seed % _SEED_COUNT, limit, threads, _PROOF_GRACE, report, abandon)

    def proving(self) -> Deadline:
        """Return the Deadline for an optional proof, which only strengthens a result."""
        return partial(self.require_time, self.proof_deadline())


def unlimited() -> Monitor:
    """Return a Monitor with no time limit and no callback."""
    return Monitor(0, None, 1, None)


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
