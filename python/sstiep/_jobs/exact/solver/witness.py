"""Finds the lower bound or the witness that a result saved by an earlier release lacks."""

from ...._base.doubles import MAX_ORDER
from ...._chains.forms import Form
from ...._proofs.claims import IN_BALLS_UP_TO, LEAST_MARGIN, Bound, Witness
from ...._solver.analysis import Analysis
from ...._solver.records import bound_of, lumpings_witness, reduction_witness


def lower_bound(problem: Form, order: int, states: int | None, is_impossible: bool) -> Bound:
    """Return the best lower bound that can be proved on the states of a chain for the problem.

    `order` is the stored result's order, and `states` is the size of its chain, or None if it has
    no chain. If `is_impossible`, no chain of any size exists, and the bound is that on the law's
    degree.
    """
    analysis = Analysis(problem)
    if analysis.reduction is None:
        # Reading the law raises the InputError for an input that is none.
        _ = analysis.law
    found = analysis.compiled.lower_bound(order, states or 0, is_raised=not is_impossible)
    return bound_of(found, analysis.problem)


def exact_witness(problem: Form, bound: Bound | None) -> Witness:
    """Return the witness that the checker needs for an exact chain, a certificate or a bound."""
    analysis = Analysis(problem)
    reduction = analysis.reduction
    is_refuted = bound is not None and bound.kind == "refuted_order"
    needs_law = is_refuted or reduction is None or reduction.size <= IN_BALLS_UP_TO
    # Once the core has read the law, its witness includes the law's normalization.
    law = analysis.law if needs_law else None
    witness = analysis.compiled.witness(has_chain=False)
    if is_refuted:
        refutation = None if law is None else analysis.compiled.refutation(LEAST_MARGIN)
        witness["condition"], witness["indices"] = refutation[:2] if refutation else ("", ())
    if reduction is None:
        return witness
    is_dense = reduction.size <= MAX_ORDER
    return witness | (reduction_witness(reduction) if is_dense else lumpings_witness(reduction))
