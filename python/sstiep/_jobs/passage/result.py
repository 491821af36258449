"""The result of `first_passage`: a distribution that also knows the chance of arriving."""

from ..._base.options import Monitor
from ..._distributions.phase_type import DiscretePhaseType, PhaseType
from ..._distributions.survival import LARGE_REWARDS_REMEDY, SLOW_REMEDY
from .problem import Passage
from .solver.arrival import arrival_of


def passage_law(passage: Passage, monitor: Monitor) -> PhaseType | DiscretePhaseType:
    """Return the distribution of the passage time or reward, given that the target is reached."""
    chain, probability, slack = arrival_of(passage, monitor)
    law = object.__new__(PhaseType) if chain.continuous else object.__new__(DiscretePhaseType)
    law._set_first_passage(chain, slack, probability)
    # The user's labels apply only if the answer still has the states of the problem.
    if passage.rewards is None and len(chain) == len(passage.chain):
        law._labels = passage.labels
    # In discrete time, a reward above 1 adds states that act as pure delays.
    has_delays = not chain.continuous and len(chain) > len(passage.chain)
    law._evaluation.prepare(monitor, LARGE_REWARDS_REMEDY if has_delays else SLOW_REMEDY)
    return law
