"""The chain whose lifetime is the passage time or reward, given that the target is reached."""

from typing import NamedTuple

import numpy as np

from ...._base.errors import invalid
from ...._base.native import core
from ...._base.options import Monitor
from ...._chains.chain import Chain, check_no_underflow
from ...._distributions.survival import SLOW_REMEDY, core_run_options, refusing, work_limit_of
from ..problem import Passage
from .doob import doob_transformed
from .rewards import rewarded

# A target that is reached from the start with a smaller probability than this is refused.
_SMALLEST_CHANCE = 1e-220
# A state that reaches the target with a smaller probability than this is dropped from the chain.
_LOST_CHANCE = 1e-255


class Arrival(NamedTuple):
    """The law of a first passage, given that the target is reached.

    Attributes:
        chain: a chain whose lifetime has that conditional law.
        probability: the probability of reaching the target.
        slack: a bound on the error of the chain's cdf.
    """

    chain: Chain
    probability: float
    slack: float


def _given_arrival(passage: Passage, monitor: Monitor) -> Arrival:
    """Condition the chain on reaching the target, by Doob's transform.

    With the chances h of arriving, the transitions become q_ij h_j / h_i.
    """
    chain = passage.chain
    with refusing("the chance of arriving", chain, SLOW_REMEDY):
        chances, error = core.arrival_chances(
            chain.compiled,
            passage.arriving,
            work_limit_of(monitor),
            *core_run_options("arrival", monitor),
        )
    starts = chain.alpha * chances
    if starts.sum() < _SMALLEST_CHANCE:
        fault = f"is reached with a chance below {_SMALLEST_CHANCE:g}, too small to compute with"
        raise invalid("target", fault)
    probability = float(starts.sum()) + chain.at_zero
    # A state whose chance of arriving is near underflow gets no transitions and no exit.
    is_lost = chances < _LOST_CHANCE
    divisors = np.where(is_lost, np.inf, chances)
    rates = doob_transformed(chain.transitions, chances, divisors)
    exits, stay = passage.arriving / divisors, chain.compiled.stay
    if is_lost.any():
        # A transition into a dropped state becomes a self-loop, so that the state is never entered.
        into_lost = np.where(is_lost[rates.columns], rates.values, 0)
        if not chain.continuous:
            stay = stay + np.bincount(rates.rows, into_lost, len(chain))
        rates = rates._replace(values=rates.values - into_lost)
        starts = starts * ~is_lost
    conditioned = Chain.of_transitions(
        starts / probability,
        rates,
        exits,
        errors=0 * exits,
        stay=stay,
        tolerance=chain.compiled.tolerance,
        at_zero=chain.at_zero / probability,
    )
    check_no_underflow(conditioned, "the time to the target")
    return Arrival(conditioned, probability=min(probability, 1.0), slack=4 * error)


def arrival_of(passage: Passage, monitor: Monitor) -> Arrival:
    """Condition the chain on reaching the target, and then apply the rewards if there are any."""
    found = Arrival(passage.chain, probability=1.0, slack=0.0)
    if not passage.is_certain:
        found = _given_arrival(passage, monitor)
    if passage.rewards is not None:
        chain, slack = rewarded(found.chain, passage.rewards, monitor)
        check_no_underflow(chain, "the reward")
        found = Arrival(chain, found.probability, found.slack + slack)
    return found._replace(chain=found.chain.visited)
