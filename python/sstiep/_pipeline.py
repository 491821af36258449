"""From a target to a result: certificates, closed forms and the search, then one verifier."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from ._certificate import Certificate
from ._construct.closed_forms import NEAR_BOUNDARY, Named
from ._construct.search import Search, default_budget
from ._errors import InputError, warn
from ._laws.target import Target
from ._options import Monitor
from ._proofs.scan import refute
from ._realization import Chain
from ._result import Result, Status
from ._verify import WORST_RESOLUTION, Verification

_NOTEWORTHY_RESOLUTION = 1e-9


def _states(count: int) -> str:
    return f"{count} state{'s' * (count != 1)}"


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
        target.lam,
        target.beta,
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
    if not target.resolution <= WORST_RESOLUTION:
        return None
    for method, chain in candidates:
        if chain is not None and (report := target.verify(chain)).ok:
            return _solved(target, method, chain, report, why)
    return None


def _refuted(target: Target) -> Result | None:
    found = refute(target.evidence())
    if found is None:
        return None
    (kind, indices), (reason, every_order) = found
    certificate = Certificate(kind, indices, reason, target.order, every_order, target.problem)
    message = f"{certificate}."
    return _result(target, Status.INFEASIBLE, "certificate", message, certificate=certificate)


def _undecided(target: Target, search: Search) -> Result:
    if not target.resolution <= WORST_RESOLUTION:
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
        message += "The law lies too near the boundary of the solvable set for its digits to tell."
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


def decide(target: Target, monitor: Monitor, allow_larger: bool) -> Result:
    if not isinstance(allow_larger, bool | np.bool_):
        raise InputError(f"allow_larger is {allow_larger!r:.40}; pass True or False")
    for caution in target.cautions:
        warn(caution)
    search = Search(monitor)
    with np.errstate(all="ignore"):  # a candidate that overflows just fails verification
        return _at_minimal_order(target, search)
