"""The order in which the methods are tried. Each route ends in a result, or in None."""

import dataclasses
import math
from collections.abc import Iterable, Iterator

import numpy as np

from .._base.errors import warn
from .._base.options import Monitor, as_flag
from .._base.realization import Candidate
from .._construct.candidates import closed_forms, evident_chains, given_chain
from .._construct.larger import delayed_block_sum, larger_chains, padded_realizations
from .._construct.search import Search, default_budget
from .._construct.search_starts import guesses, normal_realization
from .._laws.law import Law
from .._laws.pair import able_to_hold, retimed
from .._laws.reader import Reading
from .._proofs.evidence import evidence_of
from .._proofs.scan import refute
from .._reduce.minimal_law import minimal_law
from .._results.fields import Status
from .._results.result import Result
from .._verify.gate import verify_chain
from .outcomes import NOTEWORTHY_ERROR, infeasible, solved, undecided

_MOST_PASSED = 3  # candidates to compare when blurred input lets inaccurate ones pass
_SEARCHED_EXTRA_STATES = 2
_LARGER_SEARCHES_PER_BUDGET = 24  # the dozen padded starts together get half a search's work


def _first_verified(law: Law, candidates: Iterable[Candidate], why: str = "") -> Result | None:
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
    return solved(law, method, chain, report, why)


def _refuted(law: Law) -> Result | None:
    found = refute(evidence_of(law))
    return None if found is None else infeasible(law, *found)


def _searched(law: Law, search: Search) -> Iterator[Candidate]:
    yield from search.chains(normal_realization(law), guesses(law), default_budget(law.order))


def _at_minimal_order(law: Law, search: Search) -> Result:
    """The routes, cheapest first."""
    return (
        _first_verified(law, evident_chains(law))
        or _refuted(law)
        or _first_verified(law, closed_forms(law))
        or _first_verified(law, _searched(law, search))
        or undecided(law, search)
    )


def _input_chain(law: Law, why: str) -> Result | None:
    if law.given is None:
        return None
    law = able_to_hold(law, law.given[1])
    return _first_verified(law, [("input", given_chain(law))], why)


def _at_larger_order(law: Law, search: Search, first: Result) -> Result:
    n = law.order
    why = f"{first.certificate}." if first.certificate else f"order {n} is undecided."
    best = _input_chain(law, why)

    def size() -> float:
        return math.inf if best is None or best.A is None else len(best.A)

    for faster in retimed(law):
        chains = larger_chains(faster.realization, faster.spectra, size())
        best = _first_verified(faster, (("extended chain form", c) for c in chains), why) or best
        if faster.lam is not None and faster.beta is not None:
            chain = delayed_block_sum(faster.lam, faster.beta, size())
            best = _first_verified(faster, [("delayed block sum", chain)], why) or best
        if best is not None and (size() <= n + 1 or not search.may_go_on()):
            break
    for extra in range(_SEARCHED_EXTRA_STATES, 0, -1):
        if n + extra < size():
            starts = padded_realizations(normal_realization(law), np.abs(law.poles).max(), extra)
            budget = default_budget(n + extra) / _LARGER_SEARCHES_PER_BUDGET
            found = (chain for x in starts for chain in search.chains(x, [], budget))
            best = _first_verified(law, found, why) or best
    return best or dataclasses.replace(first, message=f"{first.message} No larger chain was found.")


def decide(reading: Reading, monitor: Monitor, allow_larger: bool) -> Result:
    law = minimal_law(reading)
    allow_larger = as_flag("allow_larger", allow_larger)
    for caution in law.cautions:
        warn(caution)
    search = Search(monitor)
    with np.errstate(all="ignore"):  # a candidate that overflows just fails verification
        result = _at_minimal_order(law, search)
        hopeless = result.certificate.every_order if result.certificate else not law.is_resolved
        if allow_larger and result.status is not Status.SOLVED and not hopeless:
            return _at_larger_order(law, search, result)
        return result
