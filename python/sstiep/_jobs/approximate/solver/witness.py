"""Finds the witness that a result of an earlier release lacks. The checker does not trust it."""

from ...._chains.forms import Form
from ...._proofs.claims import Bound, Witness
from ..curves import curve_of
from .size_bounds import bounds_within


def near_witness(problem: Form, bound: Bound, tol: float | None) -> Witness:
    """For an error, and with `tol` for a bound on the chains that come so near."""
    curve = curve_of(problem)
    bounds = [] if tol is None else bounds_within(curve, tol)
    return next((x for found, x in bounds if found.kind == bound.kind), dict(curve.witness))
