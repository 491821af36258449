"""Puts what a route found into words, and into a Result."""

from collections.abc import Iterable
from typing import Any

from .._base.native import core
from .._base.words import at_most, counted
from .._model.claims import Bound, Violation, with_assumptions
from .._model.law import Law
from .._model.realization import Candidate, Chain
from .._model.solution import Verification
from .._results.fields import Status
from .._results.proofs import Certificate, proof_fields
from .._results.result import Result
from .analysis import Analysis
from .bounds.scan import Place
from .construct.search import Search
from .gate.absolute import misses_long_run, verified_eigenvectors, verify_chain

NOTEWORTHY_ERROR = 1e-9
"""An error of the law above this is worth a sentence, or another candidate."""

_NEAREST = "sstiep.approximate finds the nearest chain."
_MOST_PASSED = 3  # candidates to compare when blurred input lets inaccurate ones pass


def found_sentence(states: int, method: str) -> str:
    return f"Found and verified a chain with {counted(states, 'state')}, from the {method}."


def size_range(bound: Bound, states: int) -> str:
    return f"The smallest chain has from {bound.states} to {states} states."


def modes_note(given: int, kept: int, bound: Bound, beyond: str = "") -> list[str]:
    """Only a bound that meets the count proves that all the modes that were kept matter."""
    if given == kept:
        return []
    count = f"only {kept}" if bound.states == kept else f"at most {kept}"
    return [f"The input has order {given}, but {count} of its modes affect the law{beyond}."]


def _notes(analysis: Analysis, law: Law) -> list[str]:
    table = None if analysis.reduction is None else analysis.table
    if table is None and law.input_order == law.order:
        return list(law.notes)
    is_exact = analysis.rank is not None and analysis.rank.states <= law.order
    order = law.input_order if table is None else int(table.transient.sum())
    modes = modes_note(order, law.order, analysis.law_bound, "" if is_exact else " beyond rounding")
    return [*(() if table is None else table.sentences), *modes, *law.notes]


def _result(
    analysis: Analysis,
    bound: Bound,
    status: Status,
    method: str,
    message: str,
    *assumed: str,
    **fields: Any,
) -> Result:
    witness = analysis.witness(bound, has_chain=status is Status.SOLVED)
    if analysis.reduction is not None and status is Status.SOLVED:
        whole = analysis.reduction.whole_witness
        witness = with_assumptions(whole | witness, *whole.get("assumed", ()))
    law = analysis.law
    assert law is not None
    lam, beta = law.user_spectrum
    return Result(
        status,
        method,
        " ".join([message, *_notes(analysis, law)]),
        min(bound.states, analysis.law_bound.states),
        law.problem,
        lam=lam,
        beta=beta,
        continuous=law.continuous,
        **proof_fields(bound, law.problem, with_assumptions(witness, *assumed)),
        **fields,
    )


def solved(analysis: Analysis, law: Law, method: str, chain: Chain, report: Verification) -> Result:
    """`law` is the analysis's own, or a faster uniformization of it."""
    states = len(chain.A)
    message = found_sentence(states, method)
    degree = analysis.law_bound if states >= law.order else analysis.best_bound(states)
    bound = analysis.raised(degree, states)
    if states > bound.states:
        why = (
            "more of its modes may be too faint to matter" if states <= law.order else bound.reason
        )
        message += f" It is not known to be minimal: {why}. {size_range(bound, states)}"
    elif states > degree.states:
        message += f" No chain is smaller: {bound.reason}."
    if states < law.order:
        error = report.residuals["survival"]
        message += " It has fewer states than the law has modes, and matches it to about "
        message += f"{at_most(error, 1)}."
    if (resolution := law.resolution + law.direct_noise) > NOTEWORTHY_ERROR:
        message += f" The input's digits determine the law only to about {resolution:.0e}."
    if law.is_survival and not law.is_spectral:
        message += " Its accuracy is absolute only, so tiny probabilities may differ."
    arrays = law.normalization.outward(chain)
    assumed = ["long_run"] * misses_long_run(law, chain, 0)
    P = verified_eigenvectors(law, chain)
    return _result(
        analysis,
        bound,
        Status.SOLVED,
        method,
        message,
        *assumed,
        P=P,
        verification=report,
        **arrays,
    )


def infeasible(analysis: Analysis, place: Place, violation: Violation) -> Result:
    order, is_final = analysis.law_bound.states, violation.every_order
    bound = analysis.law_bound if is_final else analysis.raised(analysis.law_bound)
    witness = analysis.witness(bound, has_chain=False)
    proof = Certificate(*place, violation.reason, order, is_final, analysis.problem, witness)
    message = f"{proof}."
    if bound.states > order + 1:
        message += f" Any chain has at least {bound.states} states"
        message += "." if bound.kind == proof.kind else f": {bound.reason}."
    message += f" {_NEAREST}"
    return _result(analysis, bound, Status.INFEASIBLE, "certificate", message, certificate=proof)


def _input_name(law: Law) -> str:
    if law.is_survival:
        return "the huge weights in beta" if law.is_spectral else "alpha and A"
    return "the input" if law.has_poles else "the coefficients"


def undecided(analysis: Analysis, law: Law, search: Search) -> Result:
    if not law.is_resolved:
        message = (
            f"Double precision no longer determines this law: rounding of {_input_name(law)} "
            f"can move its probabilities by {law.resolution:.0e}, so neither a chain nor a "
            "proof would mean anything. Give the law as a well-scaled matrix pair instead."
        )
        return _result(analysis, analysis.law_bound, Status.UNDECIDED, "precision check", message)
    message = f"No certificate or closed form applies at order {law.order}. "
    if analysis.law_bound.states < law.order:
        message += f"The law's degree is from {analysis.law_bound.states} to {law.order}. "
    if search.starts:
        message += (
            f"The search made {search.steps} steps from {search.starts} starts, and its best "
            f"point has a negative entry of relative size {max(search.shortfall, 0):.1e}. "
        )
    if search.monitor.stopped_by:
        message += f"It was stopped by {search.monitor.stopped_by}; let it run longer."
    elif search.shortfall <= core.NEAR_BOUNDARY:
        message += "The law may lie too near the boundary of the solvable set for doubles to tell."
    else:
        message += "Try another seed, or allow_larger=True."
    message += f" {_NEAREST}"
    return _result(
        analysis, analysis.raised(analysis.law_bound), Status.UNDECIDED, "search", message
    )


def first_verified(analysis: Analysis, law: Law, candidates: Iterable[Candidate]) -> Result | None:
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
    return solved(analysis, law, method, chain, report)
