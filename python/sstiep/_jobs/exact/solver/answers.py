"""Puts what a route found into words, and into a Solution with its bound and witness."""

import numpy as np

from ...._base.arrays import MAX_ORDER, Array
from ...._base.errors import InputError
from ...._base.native import core
from ...._base.options import Monitor
from ...._base.problem import Problem
from ...._base.words import at_most, counted, joined, listed, term
from ...._chains.chain import Chain, row_sum_error
from ...._chains.law import Law
from ...._chains.reading.matrices import input_chain_of
from ...._chains.verification import Solution, Status, Verification, combined
from ...._proofs.claims import (
    ONE_STATE,
    TRANSFER_TOLERANCE,
    Bound,
    Refutation,
    Violation,
    Witness,
    joined_witnesses,
    with_assumptions,
)
from ...._solver.analysis import Analysis
from ...._solver.bounds.scan import Place
from ...._solver.construct.search import Search
from ...._solver.fast_test.absolute import verified_eigenvectors
from ...._solver.fast_test.relative import exit_resolution, verify_matrices
from ...._solver.fast_test.transfer import TransferTest
from ...._solver.reduction.steps import CANCELLED_FORM, Reduction, Step
from ..lifetimes import with_advice_to_approximate

NUMERIC_UP_TO = 128
"""States. `reduce` leaves a larger chain to the exact steps, as the other routes cost its cube."""

ABSOLUTE_ONLY = " Its accuracy is absolute only, so tiny probabilities may differ."

NOTEWORTHY_ERROR = 1e-9  # of the law; it is worth a sentence, or another candidate
_NEAR_ENOUGH = term("sstiep.approximate") + " finds a small chain that is near, with its error."


def found_sentence(states: int, method: str) -> str:
    return f"Found and verified a chain with {counted(states, 'state')}, from the {method}."


def _size_range(bound: Bound, states: int) -> str:
    return f"The smallest chain has from {bound.states} to {states} states."


def size_sentence(bound: Bound, states: int) -> str:
    if states == bound.states:
        return f"No chain is smaller: {bound.reason}."
    return f"It is not known to be minimal. {_size_range(bound, states)}"


def matched_sentences(method: str, bound: Bound, states: int) -> list[str]:
    return [found_sentence(states, method), "It has these moments.", size_sentence(bound, states)]


def moment_witness(bound: Bound) -> Witness:
    is_assumed = bound.kind == "moment_rank" and bound.states > 1
    return with_assumptions({}, *["no_mass_at_zero"] * is_assumed)


def stop_sentences(monitor: Monitor, advice: str = "") -> list[str]:
    return [f"The run was stopped by {monitor.stopped_by}{advice}."] if monitor.stopped_by else []


def _modes_note(given: int, kept: int, bound: Bound, is_exact: bool) -> list[str]:
    """Only a bound that meets the count proves that all the modes that were kept matter."""
    if given == kept:
        return []
    count = f"only {kept}" if bound.states == kept else f"at most {kept}"
    beyond = "" if is_exact else " beyond rounding"
    return [f"The input has order {given}, but {count} of its modes affect the law{beyond}."]


def _notes(analysis: Analysis, law: Law) -> list[str]:
    table = None if analysis.reduction is None else analysis.table
    if table is None and law.input_order == law.order:
        return list(law.notes)
    is_exact = analysis.rank is not None and analysis.rank.states <= law.order
    order = law.input_order if table is None else int(table.transient.sum())
    modes = _modes_note(order, law.order, analysis.law_bound, is_exact)
    return [*(() if table is None else table.sentences), *modes, *law.notes]


def _solution(
    analysis: Analysis, bound: Bound, status: Status, method: str, message: str
) -> Solution:
    witness = analysis.witness(bound, has_chain=status is Status.SOLVED)
    if analysis.reduction is not None and status is Status.SOLVED:
        witness = joined_witnesses(analysis.reduction.whole_witness, witness)
    law = analysis.law
    assert law is not None
    message, order = (
        joined([message, *_notes(analysis, law)]),
        min(bound.states, analysis.law_bound.states),
    )
    return Solution(
        status, method, message, order, law.problem, bound, witness, None, *law.user_spectrum
    )


def solved(
    analysis: Analysis, law: Law, method: str, chain: Chain, report: Verification
) -> Solution:
    """`law` is the analysis's own, or a faster uniformization of it."""
    states = len(chain.A)
    message = found_sentence(states, method)
    degree = analysis.law_bound if states >= law.order else analysis.best_bound(states)
    bound = analysis.raised(degree, states)
    if states > bound.states:
        why = "more of its modes may be negligible" if states <= law.order else bound.reason
        message += f" It is not known to be minimal: {why}. {_size_range(bound, states)}"
    elif states > degree.states:
        message += f" No chain is smaller: {bound.reason}."
    if states < law.order:
        error = report.residuals["survival"]
        message += " It has fewer states than the law has modes, and matches it to about "
        message += f"{at_most(error, 1)}."
    if (resolution := law.resolution + law.direct_noise) > NOTEWORTHY_ERROR:
        message += f" The input's digits determine the law only to about {resolution:.0e}."
    if law.is_survival and not law.is_spectral:
        message += ABSOLUTE_ONLY
    if states > bound.states:
        message = joined([message, *analysis.limit_sentences])
    found, units = _solution(analysis, bound, Status.SOLVED, method, message), law.normalization
    x = units.denormalized(chain)
    return found._replace(
        chain=Chain(x.alpha, x.A, x.exits, x.continuous, verified_eigenvectors(law, chain)),
        report=report,
        gain=units.gain,
        direct=units.direct_term,
    )


def realized(law: Law, method: str, chain: Chain, bound: Bound, witness: Witness) -> Solution:
    """For a realization that was built from a system's own numbers, and not from its law."""
    sentences = [found_sentence(len(chain), method)]
    if len(chain) > bound.states:
        sentences.append(size_sentence(bound, len(chain)))
    sentences += [*_modes_note(law.input_order, len(chain), bound, False), *law.notes]
    return Solution(
        Status.SOLVED, method, joined(sentences), bound.states, law.problem, bound, witness, chain
    )


def with_transfer_test(found: Solution, test: TransferTest) -> Solution:
    """Say where the realization's transfer function is the system's only up to rounding."""
    if test.assumes_long_run:
        return found._replace(witness=with_assumptions(found.witness, "long_run"))
    if test.agreement is not None and test.agreement.needs_rounding:
        sentence = (
            "At some time scales, the input's digits determine the transfer function to less than "
            f"{TRANSFER_TOLERANCE:g}, and it is met only as well as they do."
        )
        return found._replace(message=joined([found.message, sentence]))
    return found


def infeasible(analysis: Analysis, place: Place, violation: Violation) -> Solution:
    order, is_final = analysis.law_bound.states, violation.every_order
    bound = analysis.law_bound if is_final else analysis.raised(analysis.law_bound)
    proof = Refutation(*place, order, is_final, violation.reason)
    message = f"{proof}."
    if bound.states > order + 1:
        message += f" Any chain has at least {bound.states} states"
        message += "." if bound.kind == proof.kind else f": {bound.reason}."
    message = with_advice_to_approximate(joined([message, *analysis.limit_sentences]), analysis.law)
    return _solution(analysis, bound, Status.INFEASIBLE, "certificate", message)._replace(
        refutation=proof
    )


def _input_name(law: Law) -> str:
    if law.is_survival:
        return "the huge weights in beta" if law.is_spectral else "alpha and A"
    return "the input" if law.has_poles else "the coefficients"


def _imprecision_message(law: Law) -> str:
    if law.is_system:
        return (
            "No series of stages was found for this system, and no certificate applies. The "
            "search was not tried, since it needs the whole response in double precision, and "
            "these poles are too far apart, too crowded or too near to cancelling for that."
        )
    amount = f"by {law.resolution:.0e}" if law.resolution < 1 else "by any amount"
    return (
        f"Double precision no longer determines this law: rounding of {_input_name(law)} can move "
        f"its probabilities {amount}, so neither a chain nor a proof would mean anything. A "
        "well-scaled matrix pair holds a law to more digits."
    )


def undecided(analysis: Analysis, law: Law, search: Search, *, has_room: bool = False) -> Solution:
    """`has_room` says that a larger chain was allowed, and so need not be advised."""
    if not law.is_resolved:
        message = _imprecision_message(law)
        return _solution(analysis, analysis.law_bound, Status.UNDECIDED, "precision check", message)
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
    elif has_room:
        message += "Try another " + term("seed") + "."
    else:
        message += "Try another " + term("seed") + ", or " + term("allow_larger=True") + "."
    message = with_advice_to_approximate(joined([message, *analysis.limit_sentences]), law)
    return _solution(
        analysis, analysis.raised(analysis.law_bound), Status.UNDECIDED, "search", message
    )


def _spectrum(law: Law | None, chain: Chain) -> tuple[Array | None, Array | None, Array | None]:
    """lam, beta and P for a chain in the user's units."""
    if law is None or not law.has_real_modes or law.order > len(chain):
        return None, None, None
    with np.errstate(all="ignore"):
        return *law.user_spectrum, verified_eigenvectors(*law.holding(chain))


def _accuracy_notes(given: Chain, chain: Chain) -> list[str]:
    if (resolution := exit_resolution(given)) > NOTEWORTHY_ERROR:
        return [f"The input's row sums determine its exits only to about {resolution:.0e}."]
    if (error := row_sum_error(chain)) > NOTEWORTHY_ERROR:
        return [f"The row sums of A hold the exits only to about {error:.0e}; b has them in full."]
    return []


def _reasons_for_a_gap(analysis: Analysis, monitor: Monitor) -> list[str]:
    """Say whether a longer run might close the gap between the chain's size and its bound."""
    return stop_sentences(monitor, "; let it run longer") or analysis.limit_sentences


def reduced(
    analysis: Analysis, answer: Step, degree: Bound, monitor: Monitor, law: Law | None
) -> Solution:
    """For a valid chain whose relative accuracy was kept. `law` supplies lam, beta and P."""
    table, reduction, (chain, methods, report) = analysis.table, analysis.reduction, answer
    assert table is not None
    assert reduction is not None
    states, method = len(chain), listed(methods or ["input"])
    is_affordable = not monitor.stopped_by and states <= NUMERIC_UP_TO
    bound = analysis.raised(degree, states) if is_affordable else degree
    if not methods and states == bound.states:
        method += ", which is already minimal"
    is_exact = (
        CANCELLED_FORM not in methods if analysis.rank is None else analysis.rank.states <= states
    )
    sentences = [
        found_sentence(states, method),
        size_sentence(bound, states),
        *(_reasons_for_a_gap(analysis, monitor) if states > bound.states else ()),
        *([_NEAR_ENOUGH] if states > MAX_ORDER else ()),
        *table.sentences,
        *_modes_note(int(table.transient.sum()), states, degree, is_exact),
        *_accuracy_notes(reduction.given, chain),
    ]
    witness = analysis.witness(bound, has_chain=True)
    witness = with_assumptions(witness, *["unreached_tail"] * ("unreached" in report.residuals))
    lam, beta, P = _spectrum(law, chain)
    return Solution(
        *(Status.SOLVED, method, joined(sentences), degree.states, table.problem, bound, witness),
        Chain(chain.alpha, chain.entries, chain.exits, chain.continuous, P),
        lam,
        beta,
        report=report,
        direct=chain.at_zero,
        accuracy="relative",
        labels=None if methods else table.naming.labels_of(table.kept),
        input_chain=input_chain_of(table),
    )


def not_reached(analysis: Analysis, reduction: Reduction, found: Solution | None) -> Solution:
    """A valid chain's degree is below its size, and the routes found this in place of a chain."""
    if found is None:
        bound = analysis.best_bound(reduction.size)
        message, witness = (
            f"No chain of order {bound.states} was found.",
            analysis.witness(bound, has_chain=False),
        )
        found = Solution(
            Status.UNDECIDED, "reduction", message, bound.states, analysis.problem, bound, witness
        )
    states = len(reduction.given)
    outcome = (
        f"it shrinks to {reduction.size}" if reduction.size < states else "no smaller one was found"
    )
    return found._replace(
        message=found.message
        + f" The input is itself a valid chain with {counted(states, 'state')}, and {outcome}"
        + term("input_chain", "; it is kept as input_chain")
        + ". "
        + term("sstiep.reduce")
        + " returns the smallest chain that can be found for it."
    )


def fitted_solution(
    status: Status,
    method: str,
    sentences: list[str],
    problem: Problem,
    chain: Chain | None,
    report: Verification | None,
    bound: Bound = ONE_STATE,
    witness: Witness | None = None,
) -> Solution:
    """For a table, a sample or moments. Only a rank bounds their degree as well as their size."""
    if chain is not None and report is not None:
        report = combined([verify_matrices(chain), report])
        if not report.ok:
            raise InputError(
                "the input's times are too large or small to compute with", remedy="rescale them"
            )
    order = bound.states if chain and bound.kind in ("hankel_floor", "moment_rank") else 1
    found = Solution(status, method, joined(sentences), order, problem, bound, witness or {}, chain)
    return found._replace(report=report, direct=0.0 if chain is None else chain.at_zero)
