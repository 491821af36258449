"""The routes to a chain for a law in floating point. Each ends in a result, or in None."""

from collections.abc import Iterator

import numpy as np

from .._analysis.analysis import ALWAYS_FINISHED_UP_TO, Analysis
from .._base.options import Monitor
from .._base.realization import Candidate
from .._construct.candidates import closed_forms, evident_chains
from .._construct.larger import MOST_EXTRA_STATES
from .._construct.search import Search, default_budget
from .._construct.search_starts import guesses, normal_realization
from .._laws.law import Law
from .._laws.matrix import MatrixLaw
from .._results.result import Result
from .extra_routes import by_cones, larger_chain, with_moved_poles, without_larger
from .outcomes import first_verified, infeasible, undecided


def _refuted(analysis: Analysis, *, rarer: bool = False) -> Result | None:
    found = analysis.prover().rarer_refutation if rarer else analysis.prover().refutation
    return None if found is None else infeasible(analysis, *found)


def _closed_forms(law: Law, monitor: Monitor) -> Iterator[Candidate]:
    is_slow = isinstance(law, MatrixLaw) and law.order > ALWAYS_FINISHED_UP_TO
    candidates = closed_forms(law)
    while (not is_slow or monitor.may_go_on()) and (candidate := next(candidates, None)):
        yield candidate


def _searched(law: Law, search: Search) -> Iterator[Candidate]:
    if search.monitor.may_go_on():
        yield from search.chains(normal_realization(law), guesses(law), default_budget(law.order))


def _by_searches(
    analysis: Analysis, law: Law, search: Search, *, has_tried_cones: bool
) -> Result | None:
    found = first_verified(analysis, law, _searched(law, search))
    if found is None and not has_tried_cones and search.monitor.may_go_on():
        found = by_cones(analysis, law, search, law.order)
    return found or with_moved_poles(analysis, law, search)


def _without_search(analysis: Analysis, law: Law, monitor: Monitor) -> Result | None:
    """A chain or a refutation, at the law's order. The routes run cheapest first."""
    return (
        first_verified(analysis, law, evident_chains(law))
        or _refuted(analysis)
        or first_verified(analysis, law, _closed_forms(law, monitor))
        or _refuted(analysis, rarer=True)
    )


def _with_room(
    analysis: Analysis, law: Law, search: Search, most: int, refutation: Result | None
) -> Result:
    """Up to `most` states are allowed. Any `refutation` rules out the law's own order alone."""
    larger = larger_chain(analysis, law, search, most)
    if refutation is None and (larger is None or len(larger.A) > law.order):
        larger = _by_searches(analysis, law, search, has_tried_cones=True) or larger
    return larger or without_larger(refutation or undecided(analysis, law, search), law, most)


def solve_law(analysis: Analysis, law: Law, search: Search, below: float) -> Result:
    """Solve at the law's order; or failing that, with more states but fewer than `below`."""
    most = int(min(below - 1, law.order + MOST_EXTRA_STATES))
    with np.errstate(all="ignore"):  # a candidate that overflows just fails verification
        found = _without_search(analysis, law, search.monitor)
        is_final = found is not None and (
            found.certificate is None or found.certificate.every_order
        )
        if law.is_resolved and not is_final:
            if most > law.order:
                return _with_room(analysis, law, search, most, found)
            found = found or _by_searches(analysis, law, search, has_tried_cones=False)
        return found or undecided(analysis, law, search)
