"""The solver of `reduce`, which shrinks a valid chain and writes the result's message."""

from typing import Any

import numpy as np

from ..._base.arrays import MAX_ORDER, Array
from ..._base.options import Monitor
from ..._base.words import listed, term
from ..._chains.chain import Chain, row_sum_error
from ..._chains.law import Law
from ..._chains.reading.matrices import input_chain_of
from ..._chains.reading.table import Table
from ..._proofs.claims import Bound, with_assumptions
from ..._results.building import chain_fields, new_result
from ..._results.sentences import (
    NOTEWORTHY_ERROR,
    cancellation_sentences,
    found_sentence,
    size_sentence,
    stop_sentences,
)
from ..._results.status import Status
from ..._solver.analysis import Analysis
from ..._solver.fast_test.absolute import verified_eigenvectors
from ..._solver.fast_test.relative import exit_resolution
from ..._solver.reduction.steps import CANCELLED_FORM, Step
from ..._solver.valid_chains import NUMERIC_UP_TO, degree_beside, shrink
from .result import ReducedChain

_APPROXIMATE_HINT = (
    term("sstiep.approximate") + " finds a small chain that is near, with its error."
)


def _spectrum(law: Law | None, chain: Chain) -> tuple[Array | None, Array | None, Array | None]:
    """Return (lam, beta, P) for a chain in the user's units, with None for any that is unknown."""
    if law is None or not law.has_real_modes or law.order > len(chain):
        return None, None, None
    with np.errstate(all="ignore"):
        return *law.user_spectrum, verified_eigenvectors(*law.normalized_with(chain))


def _accuracy_notes(given: Chain, chain: Chain) -> list[str]:
    """Return a note if row sums determine the exits poorly, in the input or in the answer."""
    if (resolution := exit_resolution(given)) > NOTEWORTHY_ERROR:
        return [f"The input's row sums determine its exits only to about {resolution:.0e}."]
    if (error := row_sum_error(chain)) > NOTEWORTHY_ERROR:
        return [f"The row sums of A hold the exits only to about {error:.0e}; b has them in full."]
    return []


def _reasons_for_a_gap(analysis: Analysis, monitor: Monitor) -> list[str]:
    """Return sentences on the limits that may have kept the chain's size above its lower bound."""
    return stop_sentences(monitor, "; let it run longer") or analysis.limit_sentences


def input_fields(table: Table) -> dict[str, Any]:
    """Return the result's fields for the user's own chain and the label of its absorbing state."""
    labels, ends = table.naming.labels, np.flatnonzero(~table.transient)
    end_label = str(labels[ends[0]]) if labels is not None and len(ends) == 1 else None
    return {"input_chain": input_chain_of(table), "_end_label": end_label}


def reduced_result(
    analysis: Analysis, answer: Step, degree: Bound, monitor: Monitor, law: Law | None
) -> ReducedChain:
    """Build the result for a chain that has passed the fast test of relative accuracy.

    `degree` is a lower bound on the degree of the law. `law` supplies lam, beta and P, which are
    left out if it is None.
    """
    table, reduction = analysis.table, analysis.reduction
    chain, methods, report = answer
    assert table is not None
    assert reduction is not None
    states, method = len(chain), listed(methods or ["input"])
    is_affordable = not monitor.stopped_by and states <= NUMERIC_UP_TO
    bound = analysis.raised(degree, states) if is_affordable else degree
    if not methods and states == bound.states:
        method += ", which is already minimal"
    if analysis.rank is None:
        is_exact = CANCELLED_FORM not in methods
    else:
        is_exact = analysis.rank.states <= states
    sentences = [found_sentence(states, method), size_sentence(bound, states)]
    if states > bound.states:
        sentences += _reasons_for_a_gap(analysis, monitor)
    if states > MAX_ORDER:
        sentences.append(_APPROXIMATE_HINT)
    sentences += table.sentences
    sentences += cancellation_sentences(int(table.transient.sum()), states, degree, is_exact)
    sentences += _accuracy_notes(reduction.given, chain)
    witness = analysis.witness(bound, has_chain=True)
    if "unreached" in report.residuals:
        witness = with_assumptions(witness, "unreached_tail")
    lam, beta, P = _spectrum(law, chain)
    return new_result(
        ReducedChain,
        status=Status.SOLVED,
        method=method,
        sentences=sentences,
        problem=table.problem,
        order=degree.states,
        bound=bound,
        witness=witness,
        verification=report,
        lam=lam,
        beta=beta,
        P=P,
        _labels=None if methods else table.naming.labels_of(table.kept),
        **chain_fields(
            Chain(chain.alpha, chain.entries, chain.exits, chain.continuous), chain.at_zero
        ),
        **input_fields(table),
    )


def reduce_chain(table: Table, monitor: Monitor) -> ReducedChain:
    """Shrink `table.chain`, the valid chain that the user's matrix was read as."""
    table.warn()
    analysis, answer, law = shrink(table, monitor)
    assert analysis.reduction is not None
    degree = degree_beside(analysis, analysis.reduction, law, answer)
    return reduced_result(analysis, answer, degree, monitor, law=None)
