"""The entry points that prove a certificate, a degree or a lower bound, for any form of input."""

from .arithmetic import precision
from .claims import LEAST_MARGIN, MARGIN, Bound, Findings, Refutation, Violation, Witness
from .given import Given


def refutation(given: Given, witness: Witness, claim: Refutation) -> tuple[Violation, float] | None:
    """Prove the claimed violation, and return it with the margin at which it holds.

    Return None if the proof fails, or if it covers one order where the claim is for every order.
    """
    with precision():
        for margin in (MARGIN, LEAST_MARGIN):
            violation = given.violation(witness, claim, margin)
            if violation is not None and (violation.every_order or not claim.every_order):
                return violation, margin
    return None


def proved_degree(given: Given, witness: Witness, wanted: int, found: Findings) -> int:
    """Return a proved lower bound on the law's degree, which is at most `wanted`."""
    with precision():
        return min(given.degree(wanted, witness, found), wanted)


def has_degree(given: Given, witness: Witness, degree: int, found: Findings) -> bool:
    """Return whether the law is proved to have at least this degree."""
    return degree >= 1 and proved_degree(given, witness, degree, found) == degree


def is_lower_bound(
    given: Given, witness: Witness, bound: Bound, tol: float | None, found: Findings
) -> bool:
    """Return whether it is proved that no chain with fewer states than `bound` has the law.

    With `tol`, the claim is that no such chain has a cdf within `tol` of the law's.
    """
    if given.is_trivial_bound(bound):
        return True
    if bound.states <= 1:
        return False
    with precision():
        if tol is None:
            return given.has_exact_bound(witness, bound, found)
        # This import is deferred because it loads SciPy, which is slow.
        from .distances import is_bound_within

        return is_bound_within(given, witness, bound, tol, found)
