"""Chains with more states than poles, written down without a search.

Blocks in series carry the poles. States at their exit then delay the law until its dominant pole
has made the start nonnegative. That ends whenever a real pole dominates and the law is positive.
"""

import math

import numpy as np

from .._base.arrays import Array
from .._base.native import portable
from .blocks import plans, states_of
from .cones import Cone, Flow, cone_of

MOST_EXTRA_STATES = 500
_RATES_PER_DOUBLING = 8
_FIRST_DELAY, _DELAY_GROWTH = 8, 4  # most delays are short, and a short one ends all other scans
_LONGEST_PLAN = 2000  # states; so long a cycle is only measured


def _delay_rates(flow: Flow, room: int) -> Array:
    """The fastest come first, as a pure delay is the best start for a search in discrete time."""
    quickest = float(np.abs(flow.spectra[-1]).max())
    # A delay this fast spans less than the quickest mode's time, and so changes nothing.
    fastest = min(flow.fastest, max(quickest * room, 1))
    ratio = max(fastest / -flow.top, 1)
    count = math.ceil(_RATES_PER_DOUBLING * math.log2(ratio))
    return np.asarray(fastest / ratio ** np.linspace(0, 1, count + 1)[: max(count, 1)])


def planned_cones(flow: Flow, most: int) -> list[Cone]:
    """The smallest delayed series of blocks with at most so many states, and its runners-up."""
    longest = min(most, _LONGEST_PLAN)
    choices = [plan for poles in flow.spectra for plan in plans(poles, flow.fastest, longest)]
    cones: dict[int, Cone] = {}
    found: list[Cone] = []
    room, limit = _FIRST_DELAY, 0
    while choices and not found and limit < most and flow.top < 0:
        limit, rates = min(most, min(map(states_of, choices)) + room), _delay_rates(flow, room)
        for k, plan in enumerate(choices):
            if states_of(plan) <= limit:
                cone = cones[k] = cones.get(k) or cone_of(flow, plan)
                law = flow.c, flow.generator, flow.top, flow.noise
                delay, rate = portable.least_delay(*law, rates, cone.rays, limit - cone.states)
                if delay >= 0:
                    found.append(cone._replace(delay=delay, rate=rate))
        room *= _DELAY_GROWTH
    return sorted(found, key=lambda cone: cone.states)
