"""Turns the core's record for a law or a system into a result, with its sentences."""

import math
from typing import Any, NamedTuple

from ...._base.native import core
from ...._base.options import Monitor
from ...._base.words import at_most, counted, term
from ...._chains.forms import RationalForm
from ...._chains.verification import Verification
from ...._proofs.claims import (
    Bound,
    Refutation,
    joined_witnesses,
    with_assumptions,
)
from ...._results.building import new_result, refutation_sentence
from ...._results.sentences import (
    NOTEWORTHY_ERROR,
    ROUNDED_TRANSFER,
    cancellation_sentences,
    cut_proof_sentences,
    found_sentence,
    size_range,
    size_sentence,
)
from ...._results.status import Status
from ...._solver.analysis import AnalysedLaw
from ...._solver.records import bound_of, reduction_witness, witness_of
from ..lifetimes import advice_to_approximate
from ..result import LawResult, SystemResult

ExactResult = LawResult | SystemResult


class Source(NamedTuple):
    """What a result says about its input.

    Attributes:
        order: the number of modes that the input has, or of its transient states.
        before, after: the sentences about the input that go before and after the one about the
            modes that cancel.
        warns_if_fragile: whether the message should say so if a chain's eigenvalues are fragile.
    """

    problem: RationalForm
    order: int
    before: tuple[str, ...] = ()
    after: tuple[str, ...] = ()
    warns_if_fragile: bool = False


def _size_sentences(record: "core._ExactRecord", bound: Bound, monitor: Monitor) -> list[str]:
    """Return the sentences on whether a chain that was found is minimal, unless that is evident."""
    states = len(record.alpha)
    if record.is_from_system:
        return [size_sentence(bound, states)] if states > bound.states else []
    if states > bound.states:
        why = "more of its modes may be negligible" if states <= record.order else bound.reason
        doubt = f"It is not known to be minimal: {why}. {size_range(bound, states)}"
        return [doubt, *cut_proof_sentences(monitor)]
    return [size_sentence(bound, states)] if states > record.degree else []


def _solved_sentences(
    record: "core._ExactRecord", problem: RationalForm, bound: Bound, monitor: Monitor
) -> list[str]:
    """Return the sentences about a chain that was found: its method, size and accuracy."""
    states = len(record.alpha)
    sentences = [found_sentence(states, record.method), *_size_sentences(record, bound, monitor)]
    if states < record.order:
        error = at_most(record.residuals["survival"], 1)
        sentences.append(
            f"It has fewer states than the law has modes, and matches it to about {error}."
        )
    if record.resolution > NOTEWORTHY_ERROR:
        sentences.append(
            f"The input's digits determine the law only to about {record.resolution:.0e}."
        )
    sentences += problem.accuracy_remarks
    if record.needs_rounding and not record.assumes_long_run:
        sentences.append(ROUNDED_TRANSFER)
    return sentences


def _why_no_larger_chain(record: "core._ExactRecord", law: AnalysedLaw, bound: Bound) -> list[str]:
    """Return a list with the sentence that says why no larger chain was found.

    The list is empty if no chain with more states than the law's order was looked for.
    """
    most, planned = record.most_states, record.planned_states
    if most <= law.order or not law.is_resolved:
        return []
    if most < law.order + core.MOST_EXTRA_STATES:
        return ["No larger chain was found."]
    limit = f"the limit of {core.MOST_EXTRA_STATES} extra states"
    if bound.states > most:
        return [f"A chain would need at least {bound.states} states, above {limit}."]
    if not planned:
        return [f"No larger chain was found, with up to {core.SIZED_UP_TO} states."]
    if planned > most:
        return [f"The smallest chain found would need {planned} states, above {limit}."]
    return ["No larger chain was found."]


def _refuted_sentences(
    record: "core._ExactRecord",
    problem: RationalForm,
    law: AnalysedLaw,
    proof: Refutation,
    bound: Bound,
) -> list[str]:
    """Return the sentences that say what a refutation proves, and why no larger chain is given."""
    sentences = [refutation_sentence(problem, proof)]
    if bound.states > proof.order + 1:
        why = "" if bound.kind == proof.kind else f": {bound.reason}"
        sentences.append(f"Any chain has at least {bound.states} states{why}.")
    if not proof.every_order:
        sentences += _why_no_larger_chain(record, law, bound)
    return sentences


def _imprecision_sentences(problem: RationalForm, law: AnalysedLaw) -> list[str]:
    """Return the sentences that say double precision does not determine the law."""
    if law.is_system:
        return [
            "No series of stages was found for this system, and no certificate applies.",
            "The search was not tried, since it needs the whole response in double precision, and "
            "these poles are too far apart, too crowded or too near to cancelling for that.",
        ]
    amount = f"by {law.resolution:.0e}" if law.resolution < 1 else "by any amount"
    numbers = problem.rounded_numbers if law.has_poles else "the coefficients"
    return [
        "Double precision no longer determines this law, so neither a chain nor a proof would mean "
        "anything.",
        f"Rounding of {numbers} can move its probabilities {amount}.",
        "A well-scaled matrix pair holds a law to more digits.",
    ]


def _advice_after_search(record: "core._ExactRecord", monitor: Monitor) -> str:
    """Return the sentence that tells the user what to try after a search has failed."""
    if monitor.stopped_by:
        return f"It was stopped by {monitor.stopped_by}; let it run longer."
    if record.shortfall <= core.NEAR_BOUNDARY:
        return (
            "The law may lie too near the boundary of the solvable set for doubles to tell, "
            "whatever the " + term("effort") + "."
        )
    harder = "Try a larger " + term("effort")
    if record.most_states > record.order:
        return harder + ", or another " + term("seed") + "."
    return harder + ", another " + term("seed") + ", or " + term("allow_larger=True") + "."


def _undecided_sentences(
    record: "core._ExactRecord", law: AnalysedLaw, bound: Bound, monitor: Monitor
) -> list[str]:
    """Return the sentences for a law that was searched, but got neither a chain nor a proof."""
    sentences = [f"No certificate or closed form applies at order {law.order}."]
    if record.degree < law.order:
        sentences.append(f"The law's degree is from {record.degree} to {law.order}.")
    if record.starts:
        search = f"The search made {record.steps} steps from {counted(record.starts, 'start')}"
        if record.shortfall < math.inf:
            size = max(record.shortfall, 0)
            search += f", and its best point has a negative entry of relative size {size:.1e}"
        sentences.append(search + ".")
    sentences.append(_advice_after_search(record, monitor))
    return sentences + _why_no_larger_chain(record, law, bound)


def _failure_sentences(
    record: "core._ExactRecord",
    problem: RationalForm,
    proof: Refutation | None,
    bound: Bound,
    monitor: Monitor,
) -> list[str]:
    """Return the sentences of a result without a chain. `proof` is its refutation, if any."""
    if record.law is None:
        # The input is a valid chain that is too large or too stiff for the routes of a law.
        return [f"No chain of order {bound.states} was found."]
    law = AnalysedLaw.of(record.law)
    if proof is not None:
        sentences = _refuted_sentences(record, problem, law, proof, bound)
    elif law.is_resolved:
        sentences = _undecided_sentences(record, law, bound, monitor)
    else:
        return _imprecision_sentences(problem, law)
    return sentences + cut_proof_sentences(monitor) + advice_to_approximate(law)


def result_of(record: "core._ExactRecord", source: Source, monitor: Monitor) -> ExactResult:
    """Build the result from the core's record."""
    problem = source.problem
    bound = bound_of(record.bound, problem)
    witness = witness_of(record.witness, record.bound, record.reduction)
    own: dict[str, Any] = {"lam": record.lam, "beta": record.beta}
    proof = None
    if record.is_solved:
        status, sentences = Status.SOLVED, _solved_sentences(record, problem, bound, monitor)
        own["verification"] = Verification(record.residuals, record.tolerances)
        own |= {"alpha": record.alpha, "A": record.A, "b": record.exits, "c": record.outputs}
        own |= {"d": record.direct_term, "P": record.P}
        if record.condition is not None and record.P is not None:
            own["condition"] = record.condition
        if record.assumes_long_run:
            witness = with_assumptions(witness, "long_run")
        if record.P is None and problem.promises_P and len(record.alpha) == record.order:
            sentences.append(
                "Its eigenvectors are too ill-conditioned to verify, so there is no P."
            )
            witness["lacks_P"] = 1.0
        if record.reduction is not None:
            witness = joined_witnesses(reduction_witness(record.reduction), witness)
    else:
        status = Status.UNDECIDED
        if record.refutation is not None:
            kind, indices, every_order, reason = record.refutation
            proof = Refutation(kind, indices, record.law_degree, every_order, reason)
            status = Status.INFEASIBLE
        sentences = _failure_sentences(record, problem, proof, bound, monitor)
    sentences += source.before
    if 0 < record.order < source.order:
        sentences += cancellation_sentences(
            source.order, record.order, record.law_degree, record.cancels_exactly
        )
    sentences += source.after
    cls: type[ExactResult] = SystemResult if problem.is_system else LawResult
    result = new_result(
        cls,
        status=status,
        method=record.method,
        sentences=sentences,
        problem=problem,
        order=min(bound.states, record.law_degree),
        bound=bound,
        witness=witness,
        refutation=proof,
        **own,
    )
    if record.is_solved and source.warns_if_fragile:
        fields = vars(result)
        fields["_sentences_before_warning"] = fields.pop("_sentences")
        del fields["message"]
    return result
