"""Has the core solve a problem with a structure, and builds its results.

Each function returns a result for each answer that was found, or else one result without an answer.
"""

from functools import partial
from typing import Any

from ..._base.native import core
from ..._base.options import Monitor
from ..._base.version import __version__
from ..._base.words import counted
from ..._chains.forms import Form
from ..._chains.law import Law
from ..._chains.reading.refusals import refusal_error
from ..._chains.structure.structure import Structure
from ..._chains.verification import Verification
from ..._proofs.claims import Bound, Refutation, with_assumptions
from ..._results.building import claim_fields, new_result, refutation_sentence, with_fields
from ..._results.result import Result
from ..._results.status import Status
from ..._solver.records import bound_of
from ..spectrum.problem import Eigenvalues
from .contradictions import contradiction_error
from .refuting import StructureProofs
from .result import StructuredLawResult, StructuredSpectrumResult, StructuredSystemResult
from .sentences import (
    chain_sentences,
    matrix_sentences,
    undecided_law_sentences,
    undecided_sentences,
)


def _failure(
    cls: type[Result],
    proof: Refutation | None,
    sentences: list[str],
    problem: Form,
    bound: Bound,
    **own: Any,
) -> Result:
    """Return a result without an answer. `sentences` are its message if there is no proof."""
    if proof is None:
        own |= {"status": Status.UNDECIDED, "method": "search", "sentences": sentences}
    else:
        own |= {"status": Status.INFEASIBLE, "method": "certificate", "refutation": proof}
        own["sentences"] = [refutation_sentence(problem, proof)]
    return new_result(cls, problem=problem, order=bound.states, bound=bound, P=None, **own)


def _solved_fields(
    answer: "core._StructuredMatrix | core._StructuredChain",
    problem: Form,
    bound: Bound,
    witness: dict[str, Any],
) -> dict[str, Any]:
    """Return the fields that every solved result has, apart from its message."""
    return claim_fields(problem, bound, witness) | {
        "status": Status.SOLVED,
        "method": answer.method,
        "order": bound.states,
        "continuous": problem.continuous,
        "sstiep_version": __version__,
        "A": answer.A,
        "verification": Verification(answer.residuals, answer.tolerances),
    }


def solve_spectrum(
    spectrum: Eigenvalues,
    structure: Structure,
    monitor: Monitor,
    preferences: core.Preferences,
    alternatives: int = 0,
) -> list[Result]:
    problem, lam = spectrum.with_structure(structure), spectrum.lam
    proofs = StructureProofs(problem, None, monitor)
    try:
        compiled = structure._compiled(problem.continuous, is_for_law=False)
        record = core.solve_structured_spectrum(
            lam, compiled, monitor, proofs, preferences, alternatives
        )
    except core.Contradiction as fault:
        raise contradiction_error(fault, structure) from None
    bound = Bound("eigenvalues", len(lam), f"it has {counted(len(lam), 'eigenvalue')}")
    if not record.answers:
        proof = proofs.refutation_in(record, structure.n_states or 0)
        sentences = undecided_sentences(record, monitor, "matrix")
        return [
            _failure(
                StructuredSpectrumResult,
                proof,
                sentences,
                problem,
                bound,
                witness={},
                lam=lam.copy(),
            )
        ]
    results: list[Result] = []
    for answer in record.answers:
        fields = _solved_fields(answer, problem, bound, {})
        fields["lam"], fields["P"] = lam.copy(), answer.P
        fields["_wording"] = partial(matrix_sentences, record.top, answer.condition)
        if answer.P is not None:
            fields["condition"] = answer.condition
        results.append(with_fields(StructuredSpectrumResult, fields))
    return results


def solve_law(
    law: Law,
    structure: Structure,
    monitor: Monitor,
    preferences: core.Preferences,
    alternatives: int = 0,
) -> list[Result]:
    problem, states = law.problem.with_structure(structure), structure.n_states or 0
    proofs = StructureProofs(problem, law.compiled, monitor)
    try:
        compiled = structure._compiled(problem.continuous, is_for_law=True)
        record = core.solve_structured_law(
            law.compiled, compiled, monitor, proofs, preferences, alternatives
        )
    except core.Contradiction as fault:
        raise contradiction_error(fault, structure) from None
    except core.LawRefused as refusal:
        raise refusal_error(refusal, problem.continuous) from None
    cls: type[Result] = StructuredSystemResult if problem.is_system else StructuredLawResult
    bound, modes = bound_of(record.degree, problem), {"lam": record.lam, "beta": record.beta}
    if not record.answers:
        proof = proofs.refutation_in(record, states)
        sentences = [*undecided_law_sentences(record, states, monitor), *law.notes]
        return [_failure(cls, proof, sentences, problem, bound, witness=record.witness, **modes)]
    results = []
    for answer in record.answers:
        witness = record.witness
        if answer.assumes_long_run:
            witness = with_assumptions(witness, "long_run")
        fields = _solved_fields(answer, problem, bound, witness) | modes
        fields["alpha"], fields["b"] = answer.alpha, answer.exits
        fields["c"], fields["d"] = answer.outputs, answer.direct_term
        fields["_wording"] = partial(
            chain_sentences, record, answer, problem.accuracy_remarks + law.notes
        )
        results.append(with_fields(cls, fields))
    return results
