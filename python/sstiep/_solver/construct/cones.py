"""A chain as a delay line and an invariant cone. cpp/cones/invariant_cone.cpp has the theory.

Blocks in series carry the poles. States at their exit then delay the law until its dominant pole
has made the start nonnegative. That ends whenever a real pole dominates and the law is positive.
"""

import math
from typing import NamedTuple

import numpy as np

from ..._base.arrays import EPSILON, AnyArray, Array
from ..._base.native import portable
from ..._chains.chain import Chain
from ..._chains.law import Law
from ..._chains.realization import Realization
from .blocks import Plan, plans, states_of
from .closed_forms import to_chain
from .search import normal_realization

_ROUNDINGS = 64  # that a computed realization has gathered
_NEGLIGIBLE_WEIGHT = 1e-100  # products of a few smaller ones are subnormal

MOST_EXTRA_STATES = 500
_RATES_PER_DOUBLING = 8
_FIRST_DELAY, _DELAY_GROWTH = 8, 4  # most delays are short, and a short one ends all other scans
_LONGEST_PLAN = 2000  # states; so long a cycle is only measured


class ConeProblem(NamedTuple):
    """What a cone must hold.

    Attributes:
        x: the law as (c, A - I, b). It has left eigenvectors if the chain is to have a P.
        fastest: the largest rate at which a state may be left.
        spectra: the poles of A - I, in each reading that rounding allows.
        noise: the absolute error of c.
    """

    x: Realization
    fastest: float
    spectra: list[AnyArray]
    noise: float

    @property
    def top(self) -> float:
        return float(self.spectra[-1].real.max())

    def step(self, rate: float) -> Array:
        return np.eye(len(self.x.b)) + self.x.A / rate


def cone_problem(law: Law) -> ConeProblem:
    """Where the modes are known, c holds their residues, whose errors are all of one size."""
    x = normal_realization(law)
    if law.is_modal:
        x = x.scaled(np.sqrt(((x.A != 0) | np.eye(law.order, dtype=bool)) @ x.b**2))
    return cone_problem_near(law, x, law.spectra, 0.0)


def cone_problem_near(
    law: Law, x: Realization, spectra: list[AnyArray], error: float
) -> ConeProblem:
    """`x` has these poles, and is the law but for a relative `error`."""
    fastest = 1.0 if not law.continuous else math.inf
    noise = (_ROUNDINGS * EPSILON + error) * float(np.abs(x.c).max())
    shifted = [poles - 1 for poles in spectra]
    return ConeProblem(x._replace(A=x.A - np.eye(len(x.b))), fastest, shifted, noise)


class Cone(NamedTuple):
    """(A - I) rays = rays inner, and b = rays entry.

    `delay` states, each left at `rate`, come between the cone's states and the exit.
    """

    rays: Array
    inner: Array
    entry: Array
    delay: int = 0
    rate: float = 1.0

    @property
    def states(self) -> int:
        return self.delay + len(self.entry)

    @property
    def fastest(self) -> float:
        return max(float(-self.inner.diagonal().min()), self.rate if self.delay else 0.0)


def cone_of(problem: ConeProblem, plan: Plan) -> Cone:
    """The plan's blocks in series. Each ray is a polynomial in A, times b."""
    size = states_of(plan)
    inner, rays = np.zeros((size + 1, size)), [problem.x.b]
    for _, rate, returns in plan:
        first, last = len(rays) - 1, len(rays) + len(returns) - 2
        for k in range(first, last + 1):
            rays.append(rays[k] + problem.x.A @ rays[k] / rate)
            inner[k, k], inner[k + 1, k] = -rate, rate
        if any(returns):
            onward = max(1 - math.fsum(returns), _NEGLIGIBLE_WEIGHT)
            rays[-1] = (rays[-1] - np.array(returns) @ rays[first:-1]) / onward
            inner[first : last + 1, last] += rate * np.array(returns)
            inner[last + 1, last] *= onward
    return Cone(np.array(rays[:-1]).T, inner[:-1], np.eye(1, size)[0])


def delayed_output(problem: ConeProblem, cone: Cone) -> tuple[Array, Array]:
    """The start's weights on the delay line, and the c that is left for the cone."""
    c, weights, step = problem.x.c, np.zeros(cone.delay), problem.step(cone.rate)
    for k in range(cone.delay):
        weights[k], c = c @ problem.x.b, c @ step
    return weights, c


def chain_of(problem: ConeProblem, cone: Cone, speedup: float) -> Chain | None:
    """The chain, uniformized at `speedup` times the law's own rate."""
    d, (head, c) = cone.delay, delayed_output(problem, cone)
    generator, b = np.zeros((cone.states, cone.states)), np.eye(1, cone.states)[0]
    generator[d:, d:] = cone.inner
    if d:
        generator[:d, :d] = cone.rate * (np.eye(d, k=-1) - np.eye(d))
        generator[d:, d - 1] = cone.rate * cone.entry
    else:
        b = cone.entry
    c, A = np.maximum(np.append(head, c @ cone.rays), 0), np.eye(cone.states) + generator / speedup
    kept = np.flatnonzero(Realization(c, A, b).connected())[::-1]
    if not len(kept):
        return None
    left = None
    if problem.x.left is not None and not d and len(kept) == len(problem.x.b):
        left = problem.x.left @ cone.rays[:, kept]
    return to_chain(c[kept], A[np.ix_(kept, kept)], b[kept] / speedup, left)


def _delay_rates(problem: ConeProblem, room: int) -> Array:
    """The fastest come first, as a pure delay is the best start for a search in discrete time."""
    quickest = float(np.abs(problem.spectra[-1]).max())
    # A delay this fast spans less than the quickest mode's time, and so changes nothing.
    fastest = min(problem.fastest, max(quickest * room, 1))
    ratio = max(fastest / -problem.top, 1)
    count = math.ceil(_RATES_PER_DOUBLING * math.log2(ratio))
    return np.asarray(fastest / ratio ** np.linspace(0, 1, count + 1)[: max(count, 1)])


def planned_cones(problem: ConeProblem, most: int) -> list[Cone]:
    """The smallest delayed series of blocks with at most so many states, and its runners-up."""
    longest = min(most, _LONGEST_PLAN)
    choices = [plan for poles in problem.spectra for plan in plans(poles, problem.fastest, longest)]
    cones: dict[int, Cone] = {}
    found: list[Cone] = []
    room, limit = _FIRST_DELAY, 0
    while choices and not found and limit < most and problem.top < 0:
        limit, rates = min(most, min(map(states_of, choices)) + room), _delay_rates(problem, room)
        for k, plan in enumerate(choices):
            if states_of(plan) <= limit:
                cone = cones[k] = cones.get(k) or cone_of(problem, plan)
                law = problem.x.c, problem.x.A, problem.top, problem.noise
                delay, rate = portable.least_delay(*law, rates, cone.rays, limit - cone.states)
                if delay >= 0:
                    found.append(cone._replace(delay=delay, rate=rate))
        room *= _DELAY_GROWTH
    return sorted(found, key=lambda cone: cone.states)
