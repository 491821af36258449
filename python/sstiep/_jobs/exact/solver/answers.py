"""Turns what the solver found for a law or a system into a result, with its sentences."""

from typing import Any

import numpy as np

from ...._base.native import core
from ...._base.words import at_most, term
from ...._chains.law import Law
from ...._proofs.claims import (
    TRANSFER_TOLERANCE,
    Bound,
    Refutation,
    Witness,
    joined_witnesses,
    with_assumptions,
)
from ...._results.building import chain_fields, new_result, refutation_sentence
from ...._results.sentences import (
    NOTEWORTHY_ERROR,
    cancellation_sentences,
    found_sentence,
    size_range,
    size_sentence,
)
from ...._results.status import Status
from ...._solver.analysis import Analysis
from ...._solver.bounds.prover import Refuted
from ...._solver.candidates import Found
from ...._solver.construct.cones import MOST_EXTRA_STATES, cone_problem, planned_cones
from ...._solver.construct.search import Search
from ...._solver.fast_test.absolute import verified_eigenvectors
from ...._solver.fast_test.transfer import TransferTest
from ...._solver.laws import most_states
from ..lifetimes import advice_to_approximate
from ..result import LawResult, SystemResult

ExactResult = LawResult | SystemResult

ABSOLUTE_ONLY = "Its accuracy is absolute only, so tiny probabilities may differ."

# To tell the user how large a chain would have to be, chains of up to this many states are planned,
# but not built.
_MOST_PLANNED_STATES = 200_000


def _notes(analysis: Analysis, law: Law) -> list[str]:
    """Return the sentences that say how reading changed the input, and which modes cancelled."""
    table = None if analysis.reduction is None else analysis.table
    if table is None and law.input_order == law.order:
        return list(law.notes)
    is_exact = analysis.rank is not None and analysis.rank.states <= law.order
    order = law.input_order if table is None else int(table.transient.sum())
    cancelled = cancellation_sentences(order, law.order, analysis.law_bound, is_exact)
    repairs = () if table is None else table.sentences
    return [*repairs, *cancelled, *law.notes]


def _result(
    analysis: Analysis,
    status: Status,
    method: str,
    sentences: list[str],
    bound: Bound,
    declared: Witness | None = None,
    **fields: Any,
) -> ExactResult:
    """Build a result, adding the notes on the input, the witness, the poles and the weights.

    `declared` holds further entries for the witness, and `fields` holds further fields of the
    result.
    """
    law, is_solved = analysis.law, status is Status.SOLVED
    assert law is not None
    witness = analysis.witness(bound, has_chain=is_solved)
    witness = joined_witnesses(declared or {}, witness)
    if analysis.reduction is not None and is_solved:
        witness = joined_witnesses(analysis.reduction.whole_witness, witness)
    lam, beta = law.user_spectrum
    cls: type[ExactResult] = SystemResult if law.is_system else LawResult
    return new_result(
        cls,
        status=status,
        method=method,
        sentences=[*sentences, *_notes(analysis, law)],
        problem=law.problem,
        order=min(bound.states, analysis.law_bound.states),
        bound=bound,
        witness=witness,
        lam=lam,
        beta=beta,
        **fields,
    )


def transfer_caveats(test: TransferTest | None) -> tuple[list[str], list[str]]:
    """Return the kinds of assumption, and the sentences, that qualify a transfer function's test.

    Both lists are empty unless the test had to allow for the rounding of the input.
    """
    if test is None or test.agreement is None:
        return [], []
    if test.assumes_long_run:
        return ["long_run"], []
    if not test.agreement.needs_rounding:
        return [], []
    remark = (
        "At some time scales, the input's digits determine the transfer function to less than "
        f"{TRANSFER_TOLERANCE:g}, and it is met only as well as they do."
    )
    return [], [remark]


def _solved_sentences(analysis: Analysis, found: Found, degree: Bound, bound: Bound) -> list[str]:
    """Return the sentences about a chain that was found: its method, size and accuracy.

    `degree` is the lower bound on the law's degree, and `bound` is the best lower bound on the
    states of a chain.
    """
    law, states = found.law, found.states
    sentences = [found_sentence(states, found.method)]
    if states > bound.states:
        why = "more of its modes may be negligible" if states <= law.order else bound.reason
        sentences.append(f"It is not known to be minimal: {why}. {size_range(bound, states)}")
        sentences += analysis.limit_sentences
    elif states > degree.states:
        sentences.append(size_sentence(bound, states))
    if states < law.order:
        error = at_most(found.report.residuals["survival"], 1)
        sentences.append(
            f"It has fewer states than the law has modes, and matches it to about {error}."
        )
    if (resolution := law.resolution + law.direct_noise) > NOTEWORTHY_ERROR:
        sentences.append(f"The input's digits determine the law only to about {resolution:.0e}.")
    if law.is_survival and not law.is_spectral:
        sentences.append(ABSOLUTE_ONLY)
    return sentences


def _solved(analysis: Analysis, found: Found) -> ExactResult:
    """Build the result for a chain that was found and verified."""
    degree, bound = analysis.bounds_beside(found.law, found.states)
    assumed, remarks = transfer_caveats(found.transfer)
    sentences = _solved_sentences(analysis, found, degree, bound) + remarks
    units, chain = found.law.normalization, found.user_chain
    arrays = chain_fields(chain, units.direct_term)
    if units.gain is not None:
        arrays["c"] = units.gain * chain.alpha
    arrays["P"] = verified_eigenvectors(found.law, found.chain)
    declared = with_assumptions({}, *assumed)
    if found.law.is_spectral and found.states == found.law.order and arrays["P"] is None:
        sentences.append("Its eigenvectors are too ill-conditioned to verify, so there is no P.")
        declared["lacks_P"] = 1.0
    return _result(
        analysis,
        status=Status.SOLVED,
        method=found.method,
        sentences=sentences,
        bound=bound,
        declared=declared,
        verification=found.report,
        **arrays,
    )


def _why_no_larger_chain(law: Law, bound: Bound, most: int) -> list[str]:
    """Return a list with the sentence that says why no chain of up to `most` states was found.

    The list is empty if no chain with more states than the law's order was looked for.
    """
    if most <= law.order or not law.is_resolved:
        return []
    if most < law.order + MOST_EXTRA_STATES:
        return ["No larger chain was found."]
    limit = f"the limit of {MOST_EXTRA_STATES} extra states"
    if bound.states > most:
        return [f"A chain would need at least {bound.states} states, above {limit}."]
    cones = planned_cones(cone_problem(law), _MOST_PLANNED_STATES)
    if not cones:
        return [f"No larger chain was found, with up to {_MOST_PLANNED_STATES} states."]
    if cones[0].states > most:
        return [f"The smallest chain found would need {cones[0].states} states, above {limit}."]
    return ["No larger chain was found."]


def _infeasible(analysis: Analysis, law: Law, refuted: Refuted, most: int) -> ExactResult:
    """Build the result for a refuted law. Chains of up to `most` states were looked for."""
    (kind, indices), violation = refuted
    order, is_final = analysis.law_bound.states, violation.every_order
    bound = analysis.law_bound if is_final else analysis.raised(analysis.law_bound)
    proof = Refutation(kind, indices, order, is_final, violation.reason)
    sentences = [refutation_sentence(law.problem, proof)]
    if bound.states > order + 1:
        why = "" if bound.kind == kind else f": {bound.reason}"
        sentences.append(f"Any chain has at least {bound.states} states{why}.")
    if not is_final:
        sentences += _why_no_larger_chain(law, bound, most)
    sentences += analysis.limit_sentences + advice_to_approximate(law)
    return _result(
        analysis,
        status=Status.INFEASIBLE,
        method="certificate",
        sentences=sentences,
        bound=bound,
        refutation=proof,
    )


def _input_name(law: Law) -> str:
    """Return the words by which a message names the numbers whose rounding blurs the law."""
    if law.is_survival:
        return "the huge weights in beta" if law.is_spectral else "alpha and A"
    return "the input" if law.has_poles else "the coefficients"


def _imprecision_sentences(law: Law) -> list[str]:
    """Return the sentences that say double precision does not determine the law."""
    if law.is_system:
        return [
            "No series of stages was found for this system, and no certificate applies.",
            "The search was not tried, since it needs the whole response in double precision, and "
            "these poles are too far apart, too crowded or too near to cancelling for that.",
        ]
    amount = f"by {law.resolution:.0e}" if law.resolution < 1 else "by any amount"
    return [
        "Double precision no longer determines this law, so neither a chain nor a proof would mean "
        "anything.",
        f"Rounding of {_input_name(law)} can move its probabilities {amount}.",
        "A well-scaled matrix pair holds a law to more digits.",
    ]


def _advice_after_search(search: Search, *, was_larger_allowed: bool) -> str:
    """Return the sentence that tells the user what to try after a search has failed."""
    if search.monitor.stopped_by:
        return f"It was stopped by {search.monitor.stopped_by}; let it run longer."
    if search.shortfall <= core.NEAR_BOUNDARY:
        return "The law may lie too near the boundary of the solvable set for doubles to tell."
    if was_larger_allowed:
        return "Try another " + term("seed") + "."
    return "Try another " + term("seed") + ", or " + term("allow_larger=True") + "."


def _undecided(analysis: Analysis, law: Law, search: Search, most: int) -> ExactResult:
    """Build the result for a law with neither a chain of up to `most` states nor a certificate."""
    degree = analysis.law_bound
    if not law.is_resolved:
        return _result(
            analysis, Status.UNDECIDED, "precision check", _imprecision_sentences(law), degree
        )
    sentences = [f"No certificate or closed form applies at order {law.order}."]
    if degree.states < law.order:
        sentences.append(f"The law's degree is from {degree.states} to {law.order}.")
    if search.starts:
        sentences.append(
            f"The search made {search.steps} steps from {search.starts} starts, and its best "
            f"point has a negative entry of relative size {max(search.shortfall, 0):.1e}."
        )
    bound = analysis.raised(degree)
    sentences.append(_advice_after_search(search, was_larger_allowed=most > law.order))
    sentences += _why_no_larger_chain(law, bound, most)
    sentences += analysis.limit_sentences + advice_to_approximate(law)
    return _result(analysis, Status.UNDECIDED, "search", sentences, bound)


def result_of(
    analysis: Analysis, outcome: Found | Refuted | None, search: Search, below: float
) -> ExactResult:
    """Build the result from the outcome of `solve_law`, which was given `search` and `below`."""
    law = analysis.law
    assert law is not None
    with np.errstate(all="ignore"):
        if isinstance(outcome, Found):
            return _solved(analysis, outcome)
        if outcome is not None:
            return _infeasible(analysis, law, outcome, most_states(law, below))
        return _undecided(analysis, law, search, most_states(law, below))
