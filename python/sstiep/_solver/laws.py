"""The routes to a chain for a law in floating point, cheapest first."""

from collections.abc import Iterator

import numpy as np

from .._base.options import Monitor
from .._chains.law import Law
from .analysis import ALWAYS_FINISHED_UP_TO, Analysis
from .bounds.prover import Refuted
from .candidates import Found, first_verified
from .construct.block_sum import delayed_block_sum
from .construct.closed_forms import (
    Candidate,
    closed_forms,
    evident_chains,
    own_chain,
    with_fitted_start,
)
from .construct.cones import (
    MOST_EXTRA_STATES,
    Cone,
    ConeProblem,
    chain_of,
    cone_problem,
    cone_problem_near,
    planned_cones,
)
from .construct.search import Search, default_budget, normal_realization, padded_realizations
from .construct.shrink import Shrinker
from .reduction.truncate import truncations

_SHRINKABLE_STATES = 12  # a chain with more to spare seldom shrinks to the law's order
_PADDED_UP_TO = 2  # extra states; with more, the isospectral search does not beat the cones
_PADDED_SEARCHES_PER_BUDGET = 24  # the dozen padded starts together get half a search's work


def _from_cone(
    analysis: Analysis, law: Law, problem: ConeProblem, method: str, cone: Cone
) -> Found | None:
    speedup = 1.0
    if law.rate is not None and cone.fastest > 1:
        law, speedup = law.at_rate(law.rate * cone.fastest), cone.fastest
    chain = chain_of(problem, cone, speedup)
    if law.is_real_spectral and chain and chain.P is None and len(chain.A) <= law.order:
        return None

    def candidates() -> Iterator[Candidate]:
        yield method, chain
        # The rays magnify errors in the poles, which a fit to the law does not.
        if chain is not None and not law.is_spectral and len(chain.A) <= law.order:
            yield method, with_fitted_start(chain.A, law.grid, law.survival_values)

    return first_verified(analysis, law, candidates())


def by_cones(analysis: Analysis, law: Law, search: Search, most: int) -> Found | None:
    """Write a chain down, and shrink it toward the lower bound. It may have `most` states."""
    problem = cone_problem(law)
    least = max(analysis.raised(analysis.law_bound).states, law.order)
    cones = planned_cones(problem, most + _SHRINKABLE_STATES) if least <= most else []
    steps = [("delayed series of blocks", cone) for cone in cones]
    for cone in (
        Shrinker(problem, search.monitor, search.effort).shrunk(cones[0], least) if cones else ()
    ):
        steps.insert(0, ("search with free extra poles", cone))
    results = (
        _from_cone(analysis, law, problem, *step) for step in steps if step[1].states <= most
    )
    return next(filter(None, results), None)


def with_moved_poles(analysis: Analysis, law: Law, search: Search) -> Found | None:
    """A large law's negligible modes make way for the extra states that its other poles need."""
    if law.is_spectral or not search.monitor.may_go_on():
        return None
    for x, error in truncations(law):
        if not search.monitor.may_go_on():
            break
        problem = cone_problem_near(law, x, [np.linalg.eigvals(x.A)], error)
        for cone in planned_cones(problem, law.order):
            if result := _from_cone(
                analysis, law, problem, "series of blocks, with moved poles", cone
            ):
                return result
    return None


def _by_padding(analysis: Analysis, law: Law, search: Search, extra: int) -> Found | None:
    """The isospectral search, with extra poles that stay where they are put."""
    starts = padded_realizations(normal_realization(law), np.abs(law.poles).max(), extra)
    budget = default_budget(law.order + extra) / _PADDED_SEARCHES_PER_BUDGET
    found = (chain for x in starts for chain in search.chains(x, budget))
    return first_verified(analysis, law, found)


def _is_minimal(analysis: Analysis, found: Found) -> bool:
    return analysis.bounds_beside(found.law, found.states)[1].states == found.states


def larger_chain(analysis: Analysis, law: Law, search: Search, most: int) -> Found | None:
    best = by_cones(analysis, law, search, most)

    def to_beat() -> int:
        return most + 1 if best is None else best.states

    if law.has_real_modes and not (best and _is_minimal(analysis, best)):
        chain = delayed_block_sum(law.poles, law.modes.weights, to_beat())
        if chain is not None and len(chain.A) > law.order:
            best = first_verified(analysis, law, [("delayed block sum", chain)]) or best
    if not law.is_survival and len(law.unreduced.b) < to_beat():
        best = first_verified(analysis, law, own_chain(law)) or best
    if to_beat() <= law.order + 2 * _PADDED_UP_TO:
        least = analysis.raised(analysis.law_bound).states
        for extra in range(_PADDED_UP_TO, 0, -1):
            if least <= law.order + extra < to_beat():
                best = _by_padding(analysis, law, search, extra) or best
    return best


def _closed_forms(law: Law, monitor: Monitor) -> Iterator[Candidate]:
    is_slow = not law.is_real_spectral and law.order > ALWAYS_FINISHED_UP_TO
    candidates = closed_forms(law)
    while (not is_slow or monitor.may_go_on()) and (candidate := next(candidates, None)):
        yield candidate


def _searched(law: Law, search: Search) -> Iterator[Candidate]:
    if search.monitor.may_go_on():
        yield from search.chains(normal_realization(law), default_budget(law.order))


def _by_searches(
    analysis: Analysis, law: Law, search: Search, *, has_tried_cones: bool
) -> Found | None:
    found = first_verified(analysis, law, _searched(law, search))
    if found is None and not has_tried_cones and search.monitor.may_go_on():
        found = by_cones(analysis, law, search, law.order)
    return found or with_moved_poles(analysis, law, search)


def _without_search(analysis: Analysis, law: Law, monitor: Monitor) -> Found | Refuted | None:
    """A chain or a refutation, at the law's order. The routes run cheapest first."""
    return (
        first_verified(analysis, law, evident_chains(law))
        or analysis.prover().refutation
        or first_verified(analysis, law, _closed_forms(law, monitor))
        or analysis.prover().rarer_refutation
    )


def most_states(law: Law, below: float) -> int:
    """Return the largest size to look for, if a chain must have fewer than `below` states."""
    return int(min(below - 1, law.order + MOST_EXTRA_STATES))


def solve_law(analysis: Analysis, law: Law, search: Search, below: float) -> Found | Refuted | None:
    """Find a chain of the law's order, or else one with more states but fewer than `below`.

    Without a chain, return the proof that there is none of the law's order, if one was found.
    """
    most = most_states(law, below)
    with np.errstate(all="ignore"):  # a candidate that overflows just fails verification
        outcome = _without_search(analysis, law, search.monitor)
        if isinstance(outcome, Found) or not law.is_resolved:
            return outcome
        if outcome is not None and outcome.violation.every_order:
            return outcome
        if most <= law.order:
            return outcome or _by_searches(analysis, law, search, has_tried_cones=False)
        larger = larger_chain(analysis, law, search, most)
        if outcome is None and (larger is None or larger.states > law.order):
            larger = _by_searches(analysis, law, search, has_tried_cones=True) or larger
        return larger or outcome
