"""Finds the witness that a result of an earlier release lacks. The checker trusts it no more for that."""

from .._base.problem import FITTED_FORMS, Problem
from .._base.triplets import MAX_STATES
from .._check.claims import IN_BALLS_UP_TO, ONE_STATE, Bound, Witness
from .analysis import analysis_of
from .curves import curve_of, floors_of


def witness_for(
    problem: Problem, bound: Bound = ONE_STATE, tol: float | None = None, *, has_error: bool = False
) -> Witness:
    witness: Witness = {}
    if problem.form not in FITTED_FORMS:
        analysis = analysis_of(problem)
        needs_law = analysis.reduction is None or analysis.reduction.size <= IN_BALLS_UP_TO
        if bound.kind == "refuted_order" and analysis.law is not None:
            analysis.raised(ONE_STATE._replace(states=bound.states - 1), MAX_STATES)  # finds it
        witness = analysis.witness(bound, has_chain=False, has_frame=needs_law)
    if (has_error or tol is not None) and problem.form != "moments":
        curve = curve_of(problem)
        floors = [] if tol is None else floors_of(problem, curve, tol)
        witness |= next((x for floor, x in floors if floor.kind == bound.kind), curve.witness)
    return witness
