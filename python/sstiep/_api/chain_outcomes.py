"""The Result for a valid chain that was reduced with its relative accuracy kept."""

import dataclasses
from typing import Any, NamedTuple

import numpy as np

from .._base.arrays import Array
from .._base.errors import InputError
from .._base.sparse import Triplets, is_sparse
from .._base.words import counted, listed
from .._inputs.matrices import own_rows
from .._inputs.table import Table
from .._model.chain import SparseChain, exit_vector, is_continuous, leaks, mass_at_zero, matrix_of
from .._model.claims import Bound, with_assumptions
from .._model.law import Law
from .._model.realization import Chain
from .._model.solution import Verification
from .._results.fields import Status
from .._results.proofs import proof_fields
from .._results.result import Result
from .._routes.analysis import Analysis
from .._routes.gate.absolute import verified_eigenvectors, verify_chain
from .._routes.gate.relative import exit_resolution
from .._routes.outcomes import NOTEWORTHY_ERROR, modes_note, size_range
from .._routes.reduce.reduction import CANCELLED_SERIES, Reduction

NUMERIC_UP_TO = 128
"""States. `reduce` leaves a larger chain to the exact steps, as the other routes cost its cube."""


class Answer(NamedTuple):
    """A chain as the user gets it, and its report."""

    method: str
    alpha: Array
    A: Triplets
    exits: Array
    report: Verification


def answer_from(
    reduction: Reduction, method: str, chain: SparseChain, A: Triplets | None = None
) -> Answer:
    alpha, exits = chain.start.copy(), chain.exit.copy()
    A = matrix_of(chain) if A is None else A
    return Answer(method, alpha, A, exits, reduction.verify(alpha, A, exits))


def exact_answer(given: Table, reduction: Reduction) -> Answer:
    """The smallest chain that exact steps reached."""
    for chain, methods, _ in reversed(reduction.steps[1:]):
        if (answer := answer_from(reduction, listed(methods), chain)).report.ok:
            return answer
    # The input's own matrix will do unless its rounding could pass for an exit.
    seeming = exit_vector(own_rows(given, given.kept), is_continuous(given.chain))
    is_clean = np.array_equal(seeming > 0, given.chain.exit > 0)
    answer = answer_from(
        reduction, "input", given.chain, own_rows(given, given.kept) if is_clean else None
    )
    if not answer.report.ok:
        raise InputError(
            "A has entries too large or small to compute with", remedy="rescale it", entry=("A",)
        )
    return answer


def input_chain_of(given: Table) -> tuple[Array, Any]:
    """A large input is shared with the problem if it is unchanged."""
    alpha, A = given.problem.data["alpha"], given.problem.data["A"]
    if not is_sparse(A):
        return given.chain.start.copy(), own_rows(given, given.kept).dense()
    if len(alpha) == len(given.chain) and np.array_equal(
        A.data, own_rows(given, given.kept).values
    ):
        return alpha, A
    return given.chain.start.copy(), own_rows(given, given.kept).sparse()


def _spectrum(law: Law | None, answer: Answer) -> dict[str, Any]:
    if law is None or not law.has_real_modes or law.order > len(answer.alpha):
        return {}
    A = answer.A.dense()
    with np.errstate(all="ignore"):
        faster = law.able_to_hold(A)
        P = verified_eigenvectors(faster, Chain(*faster.normalization.normalized(answer.alpha, A)))
    lam, beta = law.user_spectrum
    return {"lam": lam, "beta": beta, "P": P}


def with_absolute_residuals(answer: Answer, law: Law | None) -> Answer:
    """Add the residuals that from_representation reports for any other pair, where they apply."""
    if law is None:
        return answer
    A = answer.A.dense()
    with np.errstate(all="ignore"):
        faster = law.able_to_hold(A)
        absolute = verify_chain(faster, Chain(*faster.normalization.normalized(answer.alpha, A)))
    if not absolute.ok:  # it is too stiff for them
        return answer
    residuals = absolute.residuals | answer.report.residuals
    tolerances = absolute.tolerances | answer.report.tolerances
    return answer._replace(report=Verification(residuals, tolerances))


def _accuracy_notes(given: Table, answer: Answer) -> list[str]:
    if (resolution := exit_resolution(given.chain)) > NOTEWORTHY_ERROR:
        return [f"The input's row sums determine its exits only to about {resolution:.0e}."]
    continuous, exiting = is_continuous(given.chain), answer.exits > 0
    blur = np.abs(leaks(answer.A, continuous)[exiting] / answer.exits[exiting] - 1).max()
    if blur > NOTEWORTHY_ERROR:
        return [f"The row sums of A hold the exits only to about {blur:.0e}; b has them in full."]
    return []


def reduced_result(
    analysis: Analysis, answer: Answer, degree: Bound, stopped_by: str, law: Law | None
) -> Result:
    """`law`, if given, supplies lam, beta and P."""
    given, states, method = analysis.table, len(answer.alpha), answer.method
    assert given is not None
    is_affordable = not stopped_by and states <= NUMERIC_UP_TO
    bound = analysis.raised(degree, states) if is_affordable else degree
    if method == "input" and states == bound.states:
        method = "input, which is already minimal"
    sentences = [f"Found and verified a chain with {counted(states, 'state')}, from the {method}."]
    if states == bound.states:
        sentences.append(f"No chain is smaller: {bound.reason}.")
    else:
        sentences.append(f"It is not known to be minimal. {size_range(bound, states)}")
        if stopped_by:
            sentences.append(f"The run was stopped by {stopped_by}; let it run longer.")
    if analysis.rank is None:
        is_exact = not method.endswith(CANCELLED_SERIES)
    else:
        is_exact = analysis.rank.states <= states
    beyond = "" if is_exact else " beyond rounding"
    sentences += [*given.sentences, *modes_note(int(given.transient.sum()), states, degree, beyond)]
    sentences += _accuracy_notes(given, answer)
    witness = analysis.witness(bound, has_chain=True)
    if "unreached" in answer.report.residuals:
        witness = with_assumptions(witness, "unreached_tail")
    return Result(
        Status.SOLVED,
        method,
        " ".join(sentences),
        degree.states,
        given.problem,
        A=answer.A.matrix(),
        alpha=answer.alpha,
        b=answer.exits,
        c=answer.alpha.copy(),
        d=mass_at_zero(answer.alpha),
        verification=answer.report,
        continuous=is_continuous(given.chain),
        input_chain=input_chain_of(given),
        **proof_fields(bound, given.problem, witness),
        accuracy="relative",
        **_spectrum(law, answer),
    )


def not_reached(analysis: Analysis, reduction: Reduction, found: Result | None) -> Result:
    """A valid chain's degree is below its size, and the routes found this in place of a chain."""
    given = analysis.table
    assert given is not None
    if found is None:
        bound = analysis.best_bound(reduction.size)
        found = Result(
            Status.UNDECIDED,
            "reduction",
            f"No chain of order {bound.states} was found.",
            bound.states,
            given.problem,
            continuous=is_continuous(given.chain),
            **proof_fields(bound, given.problem, analysis.witness(bound, has_chain=False)),
        )
    outcome = "no smaller one was found"
    if reduction.size < len(given.chain):
        outcome = f"it shrinks to {reduction.size}"
    message = (
        f"{found.message} The input is itself a valid chain with "
        f"{counted(len(given.chain), 'state')}, and {outcome}; it is kept as input_chain. "
        "sstiep.reduce returns the smallest chain that can be found for it."
    )
    return dataclasses.replace(found, message=message, input_chain=input_chain_of(given))
