"""The chain whose lifetime is a first passage, given that it arrives."""

from typing import NamedTuple

import numpy as np

from ...._base.errors import invalid
from ...._base.native import core
from ...._base.options import Monitor
from ...._chains.chain import Chain, check_no_underflow
from ...._distributions.survival import SLOW_REMEDY, limits_of, most_work_of, refusing
from ..problem import Passage
from .rewards import rewarded

_SMALLEST_CHANCE, _LOST_CHANCE = 1e-220, 1e-255  # of arriving: from the start, and from any state


class Arrival(NamedTuple):
    """`chain` has the law given arrival, to within `slack` in its cdf."""

    chain: Chain
    probability: float
    slack: float


def _given_arrival(passage: Passage, monitor: Monitor) -> Arrival:
    """Doob's transform: with the chances h of arriving, the transitions become q_ij h_j / h_i."""
    chain = passage.chain
    with refusing("the chance of arriving", chain, SLOW_REMEDY):
        chances, error = core.arrival_chances(
            chain.compiled, passage.arriving, most_work_of(monitor), *limits_of("arrival", monitor)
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
    check_no_underflow(tilted, "the time to the target")
    return Arrival(tilted, min(probability, 1.0), 4 * error)


def arrival_of(passage: Passage, monitor: Monitor) -> Arrival:
    found = Arrival(passage.chain, 1.0, 0.0)
    if not passage.is_certain:
        found = _given_arrival(passage, monitor)
    if passage.rewards is not None:
        chain, slack = rewarded(found.chain, passage.rewards, monitor)
        check_no_underflow(chain, "the reward")
        found = Arrival(chain, found.probability, found.slack + slack)
    return found._replace(chain=found.chain.visited)
