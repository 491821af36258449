"""The routes to a chain for a law in floating point, cheapest first."""

from collections.abc import Iterator

import numpy as np

from .._base.options import Monitor
from .._chains.law import Law
from .._chains.verification import Solution
from .._jobs.exact.solver.answers import infeasible, undecided
from .analysis import ALWAYS_FINISHED_UP_TO, Analysis
from .candidates import first_verified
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
_SIZED_UP_TO = 200_000  # states of a chain that is only measured, as it is too large to build


def _from_cone(
    analysis: Analysis, law: Law, problem: ConeProblem, method: str, cone: Cone
) -> Solution | None:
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


def by_cones(analysis: Analysis, law: Law, search: Search, most: int) -> Solution | None:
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


def with_moved_poles(analysis: Analysis, law: Law, search: Search) -> Solution | None:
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


def _by_padding(analysis: Analysis, law: Law, search: Search, extra: int) -> Solution | None:
    """The isospectral search, with extra poles that stay where they are put."""
    starts = padded_realizations(normal_realization(law), np.abs(law.poles).max(), extra)
    budget = default_budget(law.order + extra) / _PADDED_SEARCHES_PER_BUDGET
    found = (chain for x in starts for chain in search.chains(x, budget))
    return first_verified(analysis, law, found)


def larger_chain(analysis: Analysis, law: Law, search: Search, most: int) -> Solution | None:
    best = by_cones(analysis, law, search, most)

    def to_beat() -> int:
        return most + 1 if best is None else best.states

    if law.has_real_modes and not (best and best.states == best.bound.states):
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


def without_larger(failure: Solution, law: Law, most: int) -> Solution:
    sentence = "No larger chain was found."
    if most == law.order + MOST_EXTRA_STATES:
        limit = f"the limit of {MOST_EXTRA_STATES} extra states"
        problem = cone_problem(law)
        if failure.bound.states > most:
            sentence = f"A chain would need at least {failure.bound.states} states, above {limit}."
        elif (cones := planned_cones(problem, _SIZED_UP_TO)) and cones[0].states > most:
            sentence = (
                f"The smallest chain found would need {cones[0].states} states, above {limit}."
            )
        elif not cones:
            sentence = f"No larger chain was found, with up to {_SIZED_UP_TO} states."
    return failure._replace(message=f"{failure.message} {sentence}")


def _refuted(analysis: Analysis, *, rarer: bool = False) -> Solution | None:
    found = analysis.prover().rarer_refutation if rarer else analysis.prover().refutation
    return None if found is None else infeasible(analysis, *found)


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
) -> Solution | None:
    found = first_verified(analysis, law, _searched(law, search))
    if found is None and not has_tried_cones and search.monitor.may_go_on():
        found = by_cones(analysis, law, search, law.order)
    return found or with_moved_poles(analysis, law, search)


def _without_search(analysis: Analysis, law: Law, monitor: Monitor) -> Solution | None:
    """A chain or a refutation, at the law's order. The routes run cheapest first."""
    return (
        first_verified(analysis, law, evident_chains(law))
        or _refuted(analysis)
        or first_verified(analysis, law, _closed_forms(law, monitor))
        or _refuted(analysis, rarer=True)
    )


def _with_room(
    analysis: Analysis, law: Law, search: Search, most: int, refutation: Solution | None
) -> Solution:
    """Up to `most` states are allowed. Any `refutation` rules out the law's own order alone."""
    larger = larger_chain(analysis, law, search, most)
    if refutation is None and (larger is None or larger.states > law.order):
        larger = _by_searches(analysis, law, search, has_tried_cones=True) or larger
    if larger is not None:
        return larger
    return without_larger(refutation or undecided(analysis, law, search, has_room=True), law, most)


def solve_law(analysis: Analysis, law: Law, search: Search, below: float) -> Solution:
    """Solve at the law's order; or failing that, with more states but fewer than `below`."""
    most = int(min(below - 1, law.order + MOST_EXTRA_STATES))
    with np.errstate(all="ignore"):  # a candidate that overflows just fails verification
        found = _without_search(analysis, law, search.monitor)
        is_final = found is not None and (found.refutation is None or found.refutation.every_order)
        if law.is_resolved and not is_final:
            if most > law.order:
                return _with_room(analysis, law, search, most, found)
            found = found or _by_searches(analysis, law, search, has_tried_cones=False)
        return found or undecided(analysis, law, search)
