"""Finds the witness that a result of an earlier release lacks. The checker does not trust it."""

from ...._base.arrays import MAX_ORDER
from ...._base.problem import FITTED_FORMS, Problem
from ...._proofs.claims import IN_BALLS_UP_TO, LEAST_MARGIN, ONE_STATE, Bound, Witness
from ...._solver.analysis import analysis_of
from .curves import bounds_within, curve_of


def exact_witness(problem: Problem, bound: Bound = ONE_STATE) -> Witness:
    """For a chain with the problem's law, a certificate, or a bound on such chains."""
    if problem.form in FITTED_FORMS:
        return {}
    analysis = analysis_of(problem)
    needs_law = analysis.reduction is None or analysis.reduction.size <= IN_BALLS_UP_TO
    if bound.kind == "refuted_order" and analysis.law is not None:
        analysis.prover(LEAST_MARGIN)  # the witness takes its place from this one
    witness = analysis.witness(bound, has_chain=False, needs_law=needs_law)
    if analysis.reduction is not None and analysis.reduction.size <= MAX_ORDER:
        witness |= analysis.reduction.whole_witness
    return witness


def near_witness(problem: Problem, bound: Bound, tol: float | None) -> Witness:
    """For an error, and with `tol` for a bound on the chains that come so near."""
    curve = curve_of(problem)
    bounds = [] if tol is None else bounds_within(problem, curve, tol)
    return next((x for found, x in bounds if found.kind == bound.kind), dict(curve.witness))
