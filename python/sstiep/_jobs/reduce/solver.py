"""Has the core shrink a valid chain, and builds the result of `reduce`."""

from ..._base.doubles import MAX_ORDER
from ..._base.native import core
from ..._base.options import Monitor
from ..._base.words import listed, term
from ..._chains.verification import Verification
from ..._proofs.claims import with_assumptions
from ..._results.building import new_result
from ..._results.sentences import (
    NOTEWORTHY_ERROR,
    cancellation_sentences,
    cut_proof_sentences,
    found_sentence,
    size_sentence,
    stop_sentences,
)
from ..._results.status import Status
from ..._solver.records import arrays_of, bound_of, witness_of
from ..._solver.valid_chains import ValidChain, shrunk
from .result import ReducedChain

_APPROXIMATE_HINT = (
    term("sstiep.approximate") + " finds a small chain that is near, with its error."
)


def _accuracy_notes(record: "core._ReduceRecord") -> list[str]:
    """Return a note if row sums determine the exits poorly, in the input or in the answer."""
    if (resolution := record.exit_resolution) > NOTEWORTHY_ERROR:
        return [f"The input's row sums determine its exits only to about {resolution:.0e}."]
    if (error := record.row_sum_error) > NOTEWORTHY_ERROR:
        return [f"The row sums of A hold the exits only to about {error:.0e}; b has them in full."]
    return []


def reduced_result(
    record: "core._ReduceRecord", given: ValidChain, monitor: Monitor
) -> ReducedChain:
    """Build the result from the core's record of the chain that it shrank `given` to."""
    states, bound = len(record.alpha), bound_of(record.bound, given.problem)
    method = listed(record.methods or ["input"])
    if not record.methods and states == bound.states:
        method += ", which is already minimal"

    sentences = [found_sentence(states, method), size_sentence(bound, states)]
    if states > bound.states:
        sentences += stop_sentences(monitor, "; let it run longer") or cut_proof_sentences(monitor)
    if states > MAX_ORDER:
        sentences.append(_APPROXIMATE_HINT)
    sentences += given.sentences
    sentences += cancellation_sentences(
        given.transient_count, states, record.degree, record.cancels_exactly
    )
    sentences += _accuracy_notes(record)

    witness = witness_of(record.witness, record.bound, record.reduction)
    if "unreached" in record.residuals:
        witness = with_assumptions(witness, "unreached_tail")
    return new_result(
        ReducedChain,
        status=Status.SOLVED,
        method=method,
        sentences=sentences,
        problem=given.problem,
        order=record.degree,
        bound=bound,
        witness=witness,
        verification=Verification(record.residuals, record.tolerances),
        lam=record.lam,
        beta=record.beta,
        P=record.P,
        input_chain=given.arrays,
        _labels=None if record.methods else given.labels,
        _end_label=given.end_label,
        **arrays_of(record, record.at_zero),
    )


def reduce_chain(given: ValidChain, monitor: Monitor) -> ReducedChain:
    """Return the result of `reduce` for a chain that has been read."""
    return reduced_result(shrunk(given, monitor), given, monitor)
