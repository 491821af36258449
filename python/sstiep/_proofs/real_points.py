"""A system's transfer function at a real point, for every input within the margin.

Each form of input is evaluated in its own numbers. A matrix that was built from them would mix the
margin of a fast pole into the slow ones.
"""

import math

from flint import acb, arb_poly

from .._base.problem import Problem
from .arithmetic import Ball, identity, transfer
from .inputs.base import enclosed_polynomials, enclosed_roots, system_of


def _has_positive_derivatives(polynomial: Ball, z: Ball) -> bool:
    """If so, the polynomial has no real root from z on."""
    return all(x > 0 for x in polynomial(arb_poly([z, 1])).coeffs())


def value_beyond_real_poles(problem: Problem, margin: float, z: Ball) -> Ball | None:
    """The value at z less the direct term, or None unless z is proved beyond every real pole."""
    if problem.form == "zpk":
        zeros, poles = enclosed_roots(problem.data, margin)
        if not all(pole.real < z for pole in poles if pole.imag.contains(0)):
            return None
        above, below = (math.prod((z - x for x in side), start=acb(1)) for side in (zeros, poles))
        has_direct_term = len(zeros) == len(poles)
        return ((above / below).real - int(has_direct_term)) * float(problem.data["gain"][0])

    if problem.form == "transfer":
        top, bottom, unit = enclosed_polynomials(problem, margin)
        denominator = arb_poly([x / bottom[0] for x in bottom[::-1]])
        rest = [(x - top[0] / bottom[0] * y) / bottom[0] for x, y in zip(top, bottom, strict=True)]
        if not _has_positive_derivatives(denominator, z / unit):
            return None
        return arb_poly(rest[:0:-1])(z / unit) / denominator(z / unit)

    c, A, b, *_ = system_of(problem, margin)
    if not _has_positive_derivatives((A - identity(A.nrows()) * z).charpoly(), 0):
        return None
    return transfer(c, A, b, z)
