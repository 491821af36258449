"""Puts what a route found into words, and into a Result."""

from typing import Any

from .._base.realization import Chain
from .._base.words import counted
from .._construct.closed_forms import NEAR_BOUNDARY
from .._construct.search import Search
from .._laws.law import Law
from .._proofs.conditions import Violation
from .._proofs.scan import Place
from .._results.certificate import Certificate
from .._results.fields import Status
from .._results.result import Result
from .._verify.gate import verified_eigenvectors
from .._verify.report import Verification

NOTEWORTHY_ERROR = 1e-9
"""An error of the law above this is worth a sentence, or another candidate."""


def _result(law: Law, status: Status, method: str, message: str, **fields: Any) -> Result:
    sentences = [message, *law.notes, *law.cautions]
    if law.given is not None:
        fields["input_chain"] = law.given[0].copy(), law.given[1].copy()
        if status is not Status.SOLVED:
            sentences.append(
                f"The input is itself a valid chain with {counted(len(law.given[0]), 'state')}, "
                "and no smaller one was found; it is kept as input_chain."
            )
    return Result(
        status,
        method,
        " ".join(sentences),
        law.order,
        law.problem,
        *law.user_spectrum,
        continuous=law.frame.rate is not None,
        **fields,
    )


def solved(law: Law, method: str, chain: Chain, report: Verification, why_larger: str) -> Result:
    states = counted(len(chain.A), "state")
    message = f"Found and verified a chain with {states}, from the {method}."
    if len(chain.A) > law.order:
        message += f" It is not known to be minimal: {why_larger}"
    if law.resolution > NOTEWORTHY_ERROR:
        message += f" The input's digits determine the law only to about {law.resolution:.0e}."
    arrays = law.frame.outward(chain)
    P = verified_eigenvectors(law, chain)
    return _result(law, Status.SOLVED, method, message, P=P, verification=report, **arrays)


def infeasible(law: Law, place: Place, violation: Violation) -> Result:
    proof = Certificate(*place, violation.reason, law.order, violation.every_order, law.problem)
    return _result(law, Status.INFEASIBLE, "certificate", f"{proof}.", certificate=proof)


def undecided(law: Law, search: Search) -> Result:
    if not law.is_resolved:
        message = (
            f"Double precision no longer determines this law: rounding of {law.input_name} "
            f"can move its probabilities by {law.resolution:.0e}, so neither a chain nor a "
            "proof would mean anything. Give the law as a well-scaled matrix pair instead."
        )
        return _result(law, Status.UNDECIDED, "precision check", message)
    message = f"No certificate or closed form applies at order {law.order}. "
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
    return _result(law, Status.UNDECIDED, "search", message)
