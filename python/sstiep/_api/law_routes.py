"""The routes to a chain for a law in floating point. Each ends in a result, or in None."""

import dataclasses
import math
from collections.abc import Iterable, Iterator

import numpy as np

from .._analysis.analysis import ALWAYS_FINISHED_UP_TO, Analysis
from .._base.options import Monitor
from .._base.realization import Candidate
from .._construct.candidates import closed_forms, evident_chains
from .._construct.larger import delayed_block_sum, larger_chains, padded_realizations
from .._construct.search import Search, default_budget
from .._construct.search_starts import guesses, normal_realization
from .._laws.law import Law
from .._laws.matrix import MatrixLaw
from .._laws.retiming import retimed
from .._proofs.scan import refute
from .._results.fields import Status
from .._results.result import Result
from .._verify.gate import verify_chain
from .outcomes import NOTEWORTHY_ERROR, infeasible, solved, undecided

_MOST_PASSED = 3  # candidates to compare when blurred input lets inaccurate ones pass
_SEARCHED_EXTRA_STATES = 2
_LARGER_SEARCHES_PER_BUDGET = 24  # the dozen padded starts together get half a search's work


def _first_verified(
    analysis: Analysis, law: Law, candidates: Iterable[Candidate], why: str = ""
) -> Result | None:
    if not law.is_resolved:
        return None
    passed = []
    for method, chain in candidates:
        if chain is not None and (report := verify_chain(law, chain)).ok:
            error = report.residuals.get("survival", 0.0)
            passed.append((error, method, chain, report))
            # Blurred input widens the tolerance, but a later candidate may not need the room.
            if error <= NOTEWORTHY_ERROR or len(passed) == _MOST_PASSED:
                break
    if not passed:
        return None
    _, method, chain, report = min(passed, key=lambda entry: entry[0])
    return solved(analysis, law, method, chain, report, why)


def _refuted(analysis: Analysis) -> Result | None:
    found = refute(analysis.evidence())
    return None if found is None else infeasible(analysis, *found)


def _closed_forms(law: Law, monitor: Monitor) -> Iterator[Candidate]:
    is_slow = isinstance(law, MatrixLaw) and law.order > ALWAYS_FINISHED_UP_TO
    candidates = closed_forms(law)
    while (not is_slow or monitor.may_go_on()) and (candidate := next(candidates, None)):
        yield candidate


def _searched(law: Law, search: Search) -> Iterator[Candidate]:
    if search.monitor.may_go_on():
        yield from search.chains(normal_realization(law), guesses(law), default_budget(law.order))


def _at_minimal_order(analysis: Analysis, law: Law, search: Search) -> Result:
    """The routes, cheapest first."""
    return (
        _first_verified(analysis, law, evident_chains(law))
        or _refuted(analysis)
        or _first_verified(analysis, law, _closed_forms(law, search.monitor))
        or _first_verified(analysis, law, _searched(law, search))
        or undecided(analysis, law, search)
    )


def _at_larger_order(
    analysis: Analysis, law: Law, search: Search, why: str, below: float
) -> Result | None:
    n, best = law.order, None

    def size() -> float:
        return below if best is None else len(best.A)

    for faster in retimed(law):
        chains = larger_chains(faster.realization, faster.spectra, size())
        extended = (("extended chain form", chain) for chain in chains)
        best = _first_verified(analysis, faster, extended, why) or best
        if faster.lam is not None and faster.beta is not None:
            chain = delayed_block_sum(faster.lam, faster.beta, size())
            best = _first_verified(analysis, faster, [("delayed block sum", chain)], why) or best
        if size() <= n + 1 or (size() < math.inf and not search.monitor.may_go_on()):
            break
    for extra in range(_SEARCHED_EXTRA_STATES, 0, -1):
        if n + extra < size():
            starts = padded_realizations(normal_realization(law), np.abs(law.poles).max(), extra)
            budget = default_budget(n + extra) / _LARGER_SEARCHES_PER_BUDGET
            found = (chain for x in starts for chain in search.chains(x, [], budget))
            best = _first_verified(analysis, law, found, why) or best
    return best


def solve_law(analysis: Analysis, law: Law, search: Search, below: float) -> Result:
    """Solve at the law's order; or failing that, with more states but fewer than `below`."""
    with np.errstate(all="ignore"):  # a candidate that overflows just fails verification
        first = _at_minimal_order(analysis, law, search)
        proof = first.certificate
        hopeless = proof.every_order if proof else not law.is_resolved
        if first.status is Status.SOLVED or hopeless or below <= law.order + 1:
            return first
        why = f"{proof}." if proof else f"order {law.order} is undecided."
        larger = _at_larger_order(analysis, law, search, why, below)
    return larger or dataclasses.replace(
        first, message=f"{first.message} No larger chain was found."
    )
