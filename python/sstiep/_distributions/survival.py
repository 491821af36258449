"""Survival curves of large chains, computed by sparse methods, and the limits on that work.

A survival curve (`core.Survival`) is computed once, and then evaluates the chain's law at any time.
The alternative for a small chain is repeated squaring of its dense matrix.
docs/methods/passage.md describes the sparse methods.
"""

import contextlib
from collections.abc import Callable, Iterator

import numpy as np

from .._base.errors import InputError, warn
from .._base.native import core
from .._base.options import Monitor
from .._base.words import at_most, term
from .._chains.chain import Chain, too_rare

PROMISED_ERROR = 1e-8
"""The absolute error promised for a large chain's cdf. A larger error bound causes a warning."""

DENSE_ERROR = 1e-12
"""A bound on the absolute error of a cdf computed by repeated squaring of the dense matrix."""

# Up to this many states, repeated squaring costs no more than the first sparse steps would.
_DENSE_UP_TO = 48
# When the tails need relative accuracy, repeated squaring is used up to this many states, where it
# takes less than a tenth of a second.
_TAILS_DENSE_UP_TO = 400
# The default limit on work, counted in entries of sparse products. It amounts to about ten minutes.
_MOST_WORK = 1e12
# The sparse methods aim at this error, which is below PROMISED_ERROR to leave room for rounding.
_TOLERANCE = 4e-9
# The sparse methods aim at this smaller error when the far tail needs relative accuracy.
_TIGHT_TOLERANCE = 5e-11
# If a chain of n states could use repeated squaring instead, the sparse methods may do at most
# _LEAST_WORK + _WORK_PER_CUBE n^3 work, which is about half of what the squaring would take.
_LEAST_WORK, _WORK_PER_CUBE = 2e7, 1.0


def core_run_options(
    stage: str, monitor: Monitor
) -> tuple[int, float, Callable[[tuple[int, float]], bool] | None]:
    """Return (threads, seconds left, progress hook), which the core's sparse routines take last.

    The hook reports progress to the user's callback under the name `stage`, and returns True to
    stop the work. It is None if the user gave no callback.
    """

    def watch(count_and_error: tuple[int, float]) -> bool:
        return monitor.wants_stop(stage, *count_and_error) or not monitor.may_go_on()

    seconds = 0.0 if monitor.stopped_by else monitor.remaining()
    return monitor.threads, seconds, watch if monitor.has_callback else None


def work_limit_of(monitor: Monitor) -> float:
    """Return the limit on sparse work. It is infinite if the user has set a time limit instead."""
    return _MOST_WORK if monitor.remaining() == np.inf else np.inf


@contextlib.contextmanager
def refusing(subject: str, chain: Chain, remedy: str = "") -> Iterator[None]:
    """Turn the core's errors for too much work, too rare absorption or a stop into InputError.

    `subject` names what is being computed, such as "the moment". `remedy` is the advice to give
    if the work is too much.
    """
    try:
        yield
    except core.TooMuchWork as cause:
        raise InputError(
            f"{subject} would take too much work for this chain of {len(chain)} states: {cause}",
            remedy=remedy or "simplify the model",
            entry=("A",),
        ) from None
    except core.TooRare:
        raise too_rare(chain) from None
    except core.TimeUp:
        raise InputError(
            f"the run was stopped before {subject} was known",
            remedy="let it run longer",
            entry=("time_limit",),
        ) from None


SLOW_REMEDY = (
    "merge the states that its fastest transitions join, or set a "
    + term("time_limit")
    + " to go on for so long"
)
LARGE_REWARDS_REMEDY = "round " + term("rewards") + " to fewer digits, or simplify the model"


def _compute_curve(
    chain: Chain, monitor: Monitor, *, to_the_end: bool, most_work: float
) -> "core.Survival":
    """Compute the chain's survival curve in the core, and tell the monitor if the run was stopped.

    With `to_the_end`, the work goes on until the far tail has relative accuracy.
    """
    visited = chain.visited
    tolerance = _TIGHT_TOLERANCE if to_the_end else _TOLERANCE
    limits = core_run_options("survival", monitor)
    curve = core.Survival(
        visited.compiled, visited.at_zero, tolerance, to_the_end, most_work, *limits
    )
    if curve.is_stopped:
        # Asking the monitor makes it record that the time limit has passed.
        monitor.may_go_on()
    return curve


def survival_of(
    chain: Chain, monitor: Monitor, *, to_the_end: bool = False, remedy: str = SLOW_REMEDY
) -> "core.Survival":
    """Compute the chain's survival curve by sparse methods.

    With `to_the_end`, the work goes on until the far tail has relative accuracy. If the work would
    be too much, raise InputError with `remedy` as its advice.
    """
    with refusing("the law", chain, remedy):
        return _compute_curve(
            chain, monitor, to_the_end=to_the_end, most_work=work_limit_of(monitor)
        )


def survival_if_quicker(
    chain: Chain, monitor: Monitor, *, to_the_end: bool
) -> "core.Survival | None":
    """Compute a survival curve for a chain that is small enough for repeated squaring too.

    Return None if the squaring is quicker, or if absorption is too rare for the sparse methods.
    With `to_the_end`, the curve's far tail has relative accuracy.
    """
    dense_up_to = _TAILS_DENSE_UP_TO if to_the_end else _DENSE_UP_TO
    if len(chain) > dense_up_to:
        most_work = _LEAST_WORK + _WORK_PER_CUBE * len(chain) ** 3
        with refusing("the law", chain), contextlib.suppress(core.TooMuchWork, core.TooRare):
            return _compute_curve(chain, monitor, to_the_end=to_the_end, most_work=most_work)
    return None


def warn_if_inaccurate(error: float, monitor: Monitor) -> None:
    """Warn the user if the bound `error` on a cdf's error exceeds PROMISED_ERROR, and say why."""
    if error > PROMISED_ERROR:
        cause = "rounding has added up over a long computation"
        if monitor.stopped_by:
            cause = f"{monitor.stopped_by} stopped the work"
        warn(f"the cdf is only known to within {at_most(min(error, 1), 2)}, as {cause}")
