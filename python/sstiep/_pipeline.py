"""From a target to a result: certificates, closed forms and the search, then one verifier."""

import dataclasses
import math
from collections.abc import Iterable
from typing import Any

import numpy as np

from ._certificate import Certificate
from ._construct.closed_forms import NEAR_BOUNDARY, Named
from ._construct.larger import delayed_block_sum, larger_chains, padded_realizations
from ._construct.search import Search, default_budget
from ._errors import warn
from ._laws.target import Target
from ._options import Monitor, as_flag
from ._proofs.scan import refute
from ._realization import Chain
from ._result import Result, Status
from ._verify import WORST_RESOLUTION, Verification

_NOTEWORTHY_RESOLUTION = 1e-9
_SEARCHED_EXTRA_STATES = 2


def _states(count: int) -> str:
    return f"{count} state{'s' * (count != 1)}"


def _is_resolved(target: Target) -> bool:
    return target.resolution <= WORST_RESOLUTION


def _result(target: Target, status: Status, method: str, message: str, **fields: Any) -> Result:
    sentences = [message, *target.notes, *target.cautions]
    if target.given is not None and status is not Status.SOLVED:
        sentences.append(
            f"The input is itself a valid chain with {_states(len(target.given[0]))}, and no "
            "smaller one was found; it is kept as input_chain."
        )
    return Result(
        status,
        method,
        " ".join(sentences),
        target.order,
        target.problem,
        *target.spectrum_for_user(),
        continuous=target.frame.rate is not None,
        input_chain=target.given,
        **fields,
    )


def _solved(target: Target, method: str, chain: Chain, report: Verification, why: str) -> Result:
    message = f"Found and verified a chain with {_states(len(chain.A))}, from the {method}."
    if len(chain.A) > target.order:
        message += f" It is not known to be minimal: {why}"
    if target.resolution > _NOTEWORTHY_RESOLUTION:
        message += f" The input's digits determine the law only to about {target.resolution:.0e}."
    arrays = target.frame.outward(chain)
    P = target.eigenvectors(chain)
    return _result(target, Status.SOLVED, method, message, P=P, verification=report, **arrays)


def _first_verified(target: Target, candidates: Iterable[Named], why: str = "") -> Result | None:
    if not _is_resolved(target):
        return None
    passed = []
    for method, chain in candidates:
        if chain is not None and (report := target.verify(chain)).ok:
            error = report.residuals.get("survival", 0.0)
            passed.append((error, method, chain, report))
            # Blurred input widens the tolerance, but a later candidate may not need the room.
            if error <= _NOTEWORTHY_RESOLUTION or len(passed) == 3:
                break
    return _solved(target, *min(passed, key=lambda entry: entry[0])[1:], why) if passed else None


def _refuted(target: Target) -> Result | None:
    found = refute(target.evidence())
    if found is None:
        return None
    (kind, indices), (reason, every_order) = found
    certificate = Certificate(kind, indices, reason, target.order, every_order, target.problem)
    message = f"{certificate}."
    return _result(target, Status.INFEASIBLE, "certificate", message, certificate=certificate)


def _undecided(target: Target, search: Search) -> Result:
    if not _is_resolved(target):
        message = (
            f"Double precision no longer determines this law: rounding of {target.input_name} "
            f"can move its probabilities by {target.resolution:.0e}, so neither a chain nor a "
            "proof would mean anything. Give the law as a well-scaled matrix pair instead."
        )
        return _result(target, Status.UNDECIDED, "precision check", message)
    message = f"No certificate or closed form applies at order {target.order}. "
    if search.starts:
        message += (
            f"The search made {search.steps} steps from {search.starts} starts, and its best "
            f"point has a negative entry of relative size {max(search.shortfall, 0):.1e}. "
        )
    if search.stopped_by:
        message += f"It was stopped by {search.stopped_by}; let it run longer."
    elif search.shortfall <= NEAR_BOUNDARY:
        message += "The law may lie too near the boundary of the solvable set for doubles to tell."
    else:
        message += "Try another seed, or allow_larger=True."
    return _result(target, Status.UNDECIDED, "search", message)


def _at_minimal_order(target: Target, search: Search) -> Result:
    def searched() -> Iterable[Named]:
        budget = default_budget(target.order)
        yield from search.chains(target.normal_realization(), target.guesses(), budget)

    return (
        _first_verified(target, target.evident_chains())
        or _refuted(target)
        or _first_verified(target, target.closed_forms())
        or _first_verified(target, searched())
        or _undecided(target, search)
    )


def _given_chain(target: Target, why: str) -> Result | None:
    if target.given is None:
        return None
    target = target.able_to_hold(target.given[1])
    return _first_verified(target, [("input", target.given_chain())], why)


def _at_larger_order(target: Target, search: Search, first: Result) -> Result:
    n = target.order
    why = f"{first.certificate}." if first.certificate else f"order {n} is undecided."
    best = _given_chain(target, why)

    def size() -> float:
        return math.inf if best is None or best.A is None else len(best.A)

    for retimed in target.retimed():
        chains = larger_chains(retimed.realization(), retimed.spectra(), size())
        best = _first_verified(retimed, (("extended chain form", c) for c in chains), why) or best
        if retimed.lam is not None and retimed.beta is not None:
            chain = delayed_block_sum(retimed.lam, retimed.beta, size())
            best = _first_verified(retimed, [("delayed block sum", chain)], why) or best
        if best is not None and (size() <= n + 1 or not search.may_go_on()):
            break
    for extra in range(_SEARCHED_EXTRA_STATES, 0, -1):
        if n + extra < size():
            starts = padded_realizations(
                target.normal_realization(), np.abs(target.poles).max(), extra
            )
            budget = default_budget(n + extra) / 24
            found = (chain for x in starts for chain in search.chains(x, [], budget))
            best = _first_verified(target, found, why) or best
    return best or dataclasses.replace(first, message=f"{first.message} No larger chain was found.")


def decide(target: Target, monitor: Monitor, allow_larger: bool) -> Result:
    allow_larger = as_flag("allow_larger", allow_larger)
    for caution in target.cautions:
        warn(caution)
    search = Search(monitor)
    with np.errstate(all="ignore"):  # a candidate that overflows just fails verification
        result = _at_minimal_order(target, search)
        hopeless = (
            result.certificate.every_order if result.certificate else not _is_resolved(target)
        )
        if allow_larger and result.status is not Status.SOLVED and not hopeless:
            return _at_larger_order(target, search, result)
        return result
