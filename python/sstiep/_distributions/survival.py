"""The law of a chain that is too large for a matrix, and the limits on that work."""

import contextlib
from collections.abc import Callable, Iterator

import numpy as np

from .._base.errors import InputError, warn
from .._base.native import core
from .._base.options import Monitor
from .._base.words import at_most, term
from .._chains.chain import Chain, too_rare

PROMISED_ERROR = 1e-8
"""Of a large chain's cdf. A larger one is warned of."""

DENSE_ERROR = 1e-12
"""Of the cdf that repeated squares give."""

_DENSE_UP_TO = 48  # states; their squares cost no more than the first steps
_MOST_WORK = 1e12  # entries of a sparse product: about ten minutes
_TOLERANCE, _TIGHT_TOLERANCE = 4e-9, 5e-11  # what the work aims at, so that rounding has room
_TAILS_DENSE_UP_TO = 400  # all their squares take less than a tenth of a second
_LEAST_WORK, _WORK_PER_CUBE = 2e7, 1.0  # of the states: about half of what the squares take


def limits_of(
    stage: str, monitor: Monitor
) -> tuple[int, float, Callable[[tuple[int, float]], bool] | None]:
    """The core's last three arguments."""

    def watch(count_and_error: tuple[int, float]) -> bool:
        if monitor.wants_stop(stage, *count_and_error):
            monitor.stopped_by = "the callback"
        return not monitor.may_go_on()

    seconds = 0.0 if monitor.stopped_by else monitor.remaining()
    return monitor.threads, seconds, watch if monitor.has_callback else None


def most_work_of(monitor: Monitor) -> float:
    """Whoever sets a time limit has said how much is too much."""
    return _MOST_WORK if monitor.remaining() == np.inf else np.inf


@contextlib.contextmanager
def refusing(subject: str, chain: Chain, remedy: str = "") -> Iterator[None]:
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


def _survival(
    chain: Chain, monitor: Monitor, to_the_end: bool, most_work: float
) -> "core.Survival":
    x, tolerance = chain.visited, _TIGHT_TOLERANCE if to_the_end else _TOLERANCE
    limits = limits_of("survival", monitor)
    found = core.Survival(x.compiled, x.at_zero, tolerance, to_the_end, most_work, *limits)
    if found.is_stopped:
        monitor.stopped_by = monitor.stopped_by or "the time limit"
    return found


def survival_of(
    chain: Chain, monitor: Monitor, *, to_the_end: bool = False, remedy: str = SLOW_REMEDY
) -> "core.Survival":
    """With `to_the_end`, steps go on until the far tail has its relative accuracy."""
    with refusing("the law", chain, remedy):
        return _survival(chain, monitor, to_the_end, most_work_of(monitor))


def survival_beside_squares(
    chain: Chain, monitor: Monitor, to_the_end: bool
) -> "core.Survival | None":
    """For a chain that is small enough for repeated squares. None if those are quicker."""
    if len(chain) > (_TAILS_DENSE_UP_TO if to_the_end else _DENSE_UP_TO):
        with refusing("the law", chain), contextlib.suppress(core.TooMuchWork, core.TooRare):
            return _survival(
                chain, monitor, to_the_end, _LEAST_WORK + _WORK_PER_CUBE * len(chain) ** 3
            )
    return None


def warn_of_error(error: float, monitor: Monitor) -> None:
    if error > PROMISED_ERROR:
        cause = "rounding has added up over a long computation"
        if monitor.stopped_by:
            cause = f"{monitor.stopped_by} stopped the work"
        warn(f"the cdf is only known to within {at_most(min(error, 1), 2)}, as {cause}")
