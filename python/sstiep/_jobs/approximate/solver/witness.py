"""Finds the witness that an approximation saved by an earlier release lacks.

The checker verifies this witness as it would a stored one.
"""

from ...._chains.forms import Form
from ...._proofs.claims import Bound, Witness
from ..curves import curve_of
from .size_bounds import bounds_within


def near_witness(problem: Form, bound: Bound, tol: float | None) -> Witness:
    """Return the witness for an error bound and, with `tol`, for the lower bound on the states."""
    curve = curve_of(problem)
    if tol is not None:
        for candidate, witness in bounds_within(curve, tol):
            if candidate.kind == bound.kind:
                return witness
    return dict(curve.witness)
