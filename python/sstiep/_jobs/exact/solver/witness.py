"""Finds the lower bound or the witness for a stored result that lacks one."""

import math

from ...._base.arrays import MAX_ORDER
from ...._chains.forms import Form
from ...._proofs.claims import (
    IN_BALLS_UP_TO,
    LEAST_MARGIN,
    ONE_STATE,
    Bound,
    Witness,
)
from ...._solver.analysis import analysis_of


def lower_bound(problem: Form, order: int, states: int | None, is_impossible: bool) -> Bound:
    """Prove the best bound beside a chain of so many states. An impossible law gets its degree."""
    analysis, size = analysis_of(problem), math.inf if states is None else states
    degree = analysis.best_bound(max(int(min(order, size)), 1))
    return degree if is_impossible else analysis.raised(degree, size)


def exact_witness(problem: Form, bound: Bound | None) -> Witness:
    """For a chain with the problem's law, a certificate, or a bound on such chains."""
    bound = bound or ONE_STATE
    analysis = analysis_of(problem)
    needs_law = analysis.reduction is None or analysis.reduction.size <= IN_BALLS_UP_TO
    if bound.kind == "refuted_order" and analysis.law is not None:
        analysis.prover(LEAST_MARGIN)  # the witness takes its place from this one
    witness = analysis.witness(bound, has_chain=False, needs_law=needs_law)
    if analysis.reduction is not None and analysis.reduction.size <= MAX_ORDER:
        witness |= analysis.reduction.whole_witness
    return witness
