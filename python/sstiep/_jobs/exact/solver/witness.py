"""Finds the lower bound or the witness that a result saved by an earlier release lacks."""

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
    """Return the best lower bound that can be proved on the states of a chain for the problem.

    `order` is the stored result's order, and `states` is the size of its chain, or None if it has
    no chain. If `is_impossible`, no chain of any size exists, and the bound is that on the law's
    degree.
    """
    analysis, size = analysis_of(problem), math.inf if states is None else states
    degree = analysis.best_bound(max(int(min(order, size)), 1))
    return degree if is_impossible else analysis.raised(degree, size)


def exact_witness(problem: Form, bound: Bound | None) -> Witness:
    """Return the witness that the checker needs for an exact chain, a certificate or a bound."""
    bound = bound or ONE_STATE
    analysis = analysis_of(problem)
    needs_law = analysis.reduction is None or analysis.reduction.size <= IN_BALLS_UP_TO
    if bound.kind == "refuted_order" and analysis.law is not None:
        # Create a prover, from which `analysis.witness` reads the violated condition and its
        # indices.
        analysis.prover(LEAST_MARGIN)
    witness = analysis.witness(bound, has_chain=False, needs_law=needs_law)
    if analysis.reduction is not None and analysis.reduction.size <= MAX_ORDER:
        witness |= analysis.reduction.whole_witness
    return witness
