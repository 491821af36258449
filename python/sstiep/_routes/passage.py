"""The time until a target is reached, and the law of any chain that is too large for a matrix."""

import contextlib
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from .._base.arrays import EPSILON, AnyArray, Array
from .._base.errors import InputError, invalid, warn
from .._base.native import core
from .._base.options import Monitor
from .._base.sparse import MAX_ENTRIES, Triplets, check_size, row_of_each_entry
from .._base.words import at_most, term
from .._inputs.passages import Passage
from .._model.chain import Chain

PROMISED_ERROR = 1e-8
"""Of a large chain's cdf. A larger one is warned of."""

DENSE_ERROR = 1e-12
"""Of the cdf that repeated squares give."""

_DENSE_UP_TO = 48  # states; their squares cost no more than the first steps
_MOST_WORK = 1e12  # entries of a sparse product: about ten minutes
_TOLERANCE, _TIGHT_TOLERANCE = 4e-9, 5e-11  # what the work aims at, so that rounding has room
_TAILS_DENSE_UP_TO = 400  # all their squares take less than a tenth of a second
_LEAST_WORK, _WORK_PER_CUBE = 2e7, 1.0  # of the states: about half of what the squares take
_SMALLEST_CHANCE, _LOST_CHANCE = 1e-220, 1e-255  # of arriving: from the start, and from any state


def _limits(
    stage: str, monitor: Monitor
) -> tuple[int, float, Callable[[tuple[int, float]], bool] | None]:
    """The core's last three arguments."""

    def watch(count_and_error: tuple[int, float]) -> bool:
        if monitor.wants_stop(stage, *count_and_error):
            monitor.stopped_by = "the callback"
        return not monitor.may_go_on()

    seconds = 0.0 if monitor.stopped_by else monitor.remaining()
    return monitor.threads, seconds, watch if monitor.has_callback else None


def _most_work(monitor: Monitor) -> float:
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
        raise InputError(
            f"absorption is too rare for doubles in this chain of {len(chain)} states: from some "
            "state, it takes over 1e265 steps on average",
            remedy="take that for never, and choose another target",
            entry=("A",),
        ) from None
    except core.TimeUp:
        raise InputError(
            f"the run was stopped before {subject} was known",
            remedy="let it run longer",
            entry=("time_limit",),
        ) from None


_SLOW_REMEDY = (
    "merge the states that its fastest transitions join, or set a "
    + term("time_limit")
    + " to go on for so long"
)


def _survival(
    chain: Chain, monitor: Monitor, to_the_end: bool, most_work: float
) -> "core.Survival":
    x, tolerance = chain.visited, _TIGHT_TOLERANCE if to_the_end else _TOLERANCE
    limits = _limits("survival", monitor)
    found = core.Survival(x.compiled, x.at_zero, tolerance, to_the_end, most_work, *limits)
    if found.is_stopped:
        monitor.stopped_by = monitor.stopped_by or "the time limit"
    return found


def survival_of(chain: Chain, monitor: Monitor, *, to_the_end: bool = False) -> "core.Survival":
    """With `to_the_end`, steps go on until the far tail has its relative accuracy."""
    with refusing("the law", chain, _SLOW_REMEDY):
        return _survival(chain, monitor, to_the_end, _most_work(monitor))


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


class Arrival(NamedTuple):
    """`chain` has the law given arrival, to within `slack` in its cdf."""

    chain: Chain
    probability: float
    slack: float


def _given_arrival(passage: Passage, monitor: Monitor) -> Arrival:
    """Doob's transform: with the chances h of arriving, the transitions become q_ij h_j / h_i."""
    chain = passage.chain
    with refusing("the chance of arriving", chain, _SLOW_REMEDY):
        chances, error = core.arrival_chances(
            chain.compiled, passage.arriving, _most_work(monitor), *_limits("arrival", monitor)
        )
    starts = chain.alpha * chances
    if starts.sum() < _SMALLEST_CHANCE:
        fault = f"is reached with a chance below {_SMALLEST_CHANCE:g}, too small to compute with"
        raise invalid("target", fault)
    probability, rates = float(starts.sum()) + chain.at_zero, chain.transitions
    # A state whose chance is near underflow is never entered. The chain stays put instead.
    is_lost = chances < _LOST_CHANCE
    divisors = np.where(is_lost, np.inf, chances)
    rates = rates._replace(values=rates.values * (chances[rates.columns] / divisors[rates.rows]))
    x, exits = chain.compiled, passage.arriving / divisors
    stay = x.stay
    if is_lost.any():
        lost = np.where(is_lost[rates.columns], rates.values, 0)
        stay = stay if chain.continuous else stay + np.bincount(rates.rows, lost, len(chain))
        rates, starts = rates._replace(values=rates.values - lost), starts * ~is_lost
    tilted = Chain.of_transitions(starts / probability, rates, exits, 0 * exits, stay, x.tolerance)
    tilted = Chain.of(tilted.compiled, chain.at_zero / probability)
    return Arrival(tilted, min(probability, 1.0), 4 * error)


def _seen_in(chain: Chain, kept: AnyArray, monitor: Monitor) -> Chain:
    """With the time in all other states left out."""
    with refusing("the reward", chain, "give more states a reward, however small"):
        alpha, begin, targets, rates, exits, stay, at_zero = core.censored(
            chain.compiled, kept, MAX_ENTRIES, *_limits("rewards", monitor)
        )
    transitions = Triplets(len(alpha), row_of_each_entry(begin), targets, rates)
    seen = Chain.of_transitions(
        alpha, transitions, exits, 0 * exits, stay, chain.compiled.tolerance
    )
    return Chain.of(seen.compiled, chain.at_zero + at_zero)


def _repeated(chain: Chain, rewards: Array) -> Chain:
    """A state of reward r becomes r states in a row. The last has its transitions."""
    size = int(min(rewards.sum(), 2.0**62))
    check_size("the chain with a state for each unit of reward", size, chain.entry_count + size)
    lasts = np.cumsum(rewards).astype(np.int32) - 1
    firsts, rates, x = lasts + 1 - rewards.astype(np.int32), chain.transitions, chain.compiled
    inner = np.delete(np.arange(size), lasts)
    steps = Triplets(
        size,
        np.concatenate([lasts[rates.rows], lasts, inner]),
        np.concatenate([firsts[rates.columns], firsts, inner + 1]),
        np.concatenate([rates.values, x.stay, np.ones(len(inner))]),
    )
    alpha, exits, stay = np.zeros((3, size))
    alpha[firsts], exits[lasts], stay[lasts] = chain.alpha, chain.exits, x.stay * (rewards == 1)
    repeated = Chain.of_transitions(alpha, steps, exits, 0 * exits, stay, x.tolerance)
    return Chain.of(repeated.compiled, chain.at_zero)


def _rewarded(chain: Chain, rewards: Array, monitor: Monitor) -> Chain:
    chain, rewards = chain.visited, rewards[chain.is_visited]
    if not rewards.any():
        raise invalid("rewards", "is 0 in every state on the way to the target, so its total is 0")
    if not rewards.all():
        chain, rewards = _seen_in(chain, rewards > 0, monitor), rewards[rewards > 0]
    if not chain.continuous:
        return _repeated(chain, rewards)
    if (slowed := chain.slowed(rewards)) is None:
        raise invalid("rewards", "takes the rates out of range", "rescale it")
    return slowed


def arrival_of(passage: Passage, monitor: Monitor) -> Arrival:
    found = Arrival(passage.chain, 1.0, 0.0)
    if not passage.is_certain:
        found = _given_arrival(passage, monitor)
    if passage.rewards is not None:
        chain = _rewarded(found.chain, passage.rewards, monitor)
        found = Arrival(chain, found.probability, found.slack + 2 * EPSILON * len(passage.chain))
    return found._replace(chain=found.chain.visited)
