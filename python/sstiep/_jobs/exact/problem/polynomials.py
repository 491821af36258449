"""Builds a well-conditioned realization of a ratio of polynomials.

Companion matrices lose most digits when poles cluster. So the realization uses a Newton basis,
whose polynomials are products of factors (z - node), and the change to that basis is computed with
extra digits.
"""

import decimal
import math
from decimal import Decimal
from itertools import pairwise
from typing import Any

import numpy as np

from ...._base.arrays import EPSILON, AnyArray, Array, as_vector
from ...._base.errors import invalid
from ...._chains.forms import RationalForm
from ...._chains.law import WORST_RESOLUTION, Law, Normalization, constant_input
from ...._chains.realization import Realization

# A polynomial's largest coefficient must lie in this range, so that products of two fit a double.
_COEFFICIENT_RANGE = 1e-150, 1e150

# The terms of a signed response may sum to 0, so an error is taken relative to at least this
# fraction of the sum of their sizes.
_LEAST_SHARE = 1e-3

# Each factor of the Newton basis is divided by |1 - node|, but by no less than this.
_LEAST_STEP = 1e-9

# If the time scales differ by more than this factor, no single node suits all the poles.
_WIDE_TIME_SCALES = 30

# A basis is not used if its entries times its states are this many times larger than another's.
_CLEARLY_LARGER = 10

# The change of basis uses this many decimal digits, plus two for each state to cover cancellation.
_BASE_DIGITS = 40

# The change of basis never adds more digits than this, which spans the exponents of a double.
_MOST_EXTRA_DIGITS = 400


def as_polynomial(name: str, value: Any) -> Array:
    """Validate a nonzero polynomial and return its coefficients.

    An array keeps its order. A numpy.polynomial object gives ascending powers.
    """
    # A numpy.polynomial object may use any basis and window, so convert it to plain powers.
    if hasattr(value, "convert"):
        value = value.convert(kind=np.polynomial.Polynomial).coef
    coefficients: Array = as_vector(name, value)
    if not coefficients.any():
        raise invalid(name, "is 0", "give its coefficients")
    least, most = _COEFFICIENT_RANGE
    if not least < np.abs(coefficients).max() < most:
        raise invalid(name, "has coefficients too large or small to compute with", "rescale them")
    return coefficients


def padded(top: Array, bottom: Array) -> tuple[Array, Array]:
    """Trim or pad two polynomials in ascending powers to the shortest common length.

    Raise InputError if both are constants.
    """
    top, bottom = np.trim_zeros(top, "b"), np.trim_zeros(bottom, "b")
    length = max(len(top), len(bottom))
    if length < 2:
        raise constant_input()
    return np.pad(top, (0, length - len(top))), np.pad(bottom, (0, length - len(bottom)))


def cancellation(polynomial: Array) -> float:
    """Return the relative error that rounding of the coefficients causes in the value at 1."""
    value = abs(math.fsum(polynomial))
    return EPSILON * float(np.abs(polynomial).sum()) / value if value else math.inf


def direct_term_noise(top: Array, bottom: Array, powers: Array | float = 1.0) -> float:
    """Return the relative rounding error in the numerator once the direct term is subtracted.

    The coefficients ascend. Those after the first are weighted by `powers`, which selects the time
    scale. The error is at most 1.
    """
    direct = top[0] / bottom[0] * bottom[1:] * powers
    rest = top[1:] * powers - direct
    size = max(abs(math.fsum(rest)), _LEAST_SHARE * np.abs(rest).sum())
    return min(EPSILON * float(np.abs(direct).sum()) / size, 1.0) if size else 0.0


def ratio_law(problem: RationalForm, top: Array, bottom: Array, units: Normalization) -> Law:
    """Return the Law whose generating function is top / bottom, both in ascending powers."""
    noise, n = cancellation(bottom), len(bottom) - 1
    if noise > WORST_RESOLUTION:
        # The rounded coefficients do not determine the poles, so only the law's order is recorded.
        unknown = Realization(np.zeros(n), np.zeros((n, n)), np.zeros(n))
        return Law(problem, unknown, units, noise=min(noise, 1.0))
    return Law(
        problem,
        realize(top, bottom),
        units,
        noise=noise,
        direct_noise=direct_term_noise(top, bottom),
        # A finite table has a constant denominator. If its last entry is positive, that entry
        # decides the degree however small it is, so all n modes are kept.
        fewest=1 if bottom[1:].any() or top[-1] / bottom[0] < 0 else n,
    )


def _series(top: list[Decimal], bottom: list[Decimal]) -> list[Decimal]:
    """Return the first len(bottom) coefficients of the power series of top / bottom."""
    used = [(j, value) for j, value in enumerate(bottom) if j and value]
    terms: list[Decimal] = []
    for k in range(len(bottom)):
        terms.append(
            (top[k] - sum(value * terms[k - j] for j, value in used if j <= k)) / bottom[0]
        )
    return terms


def _in_basis(
    terms: list[Decimal], bottom: list[Decimal], nodes: Array, steps: Array
) -> Realization:
    """Realize the sequence `terms`, whose denominator is `bottom`, in a Newton basis.

    The basis polynomials are p_0 = 1 and p_(j+1) = p_j (z - nodes[j]) / steps[j]. So A is
    bidiagonal, except for its last column, which comes from reducing p_n modulo the characteristic
    polynomial.
    """
    outputs, remainders, quotient, scale = [], [], list(bottom), Decimal(1)
    for node, step in zip(map(Decimal, nodes.tolist()), map(Decimal, steps.tolist()), strict=True):
        outputs.append(terms[0] / scale)
        if node:
            terms = [after - node * before for before, after in pairwise(terms)]
            for k in range(1, len(quotient)):
                quotient[k] += node * quotient[k - 1]
        else:
            terms = terms[1:]
        remainders.append(quotient.pop() * scale)
        scale *= step
    A = np.diag(nodes) + np.diag(steps[:-1], -1)
    A[:, -1] -= steps[-1] * np.array([float(r / (bottom[0] * scale)) for r in remainders])
    return Realization(np.array(outputs, float), A, np.eye(len(A))[0])


def _node_choices(roots: AnyArray, shift: float | None) -> list[tuple[Array, Array]]:
    """Return the Newton bases worth trying for these poles, each as (nodes, steps).

    Each step is the distance from its node or pole to 1, or in continuous time to `shift`. The
    basis is then that of a series of stages.
    """
    n = len(roots)
    if shift is not None:
        poles = roots[np.argsort(roots.real)]
        steps = np.abs(shift - poles)
        if steps.max() > _WIDE_TIME_SCALES * steps.min():
            # With the slowest pole first, the error of each node stays small relative to its own
            # pole.
            return [(poles.real[::-1], steps[::-1])]
        mean = np.full(n, poles.real.mean())
        return [(poles.real, steps), (mean, shift - mean)]
    centres = np.sort(np.maximum(roots.real, 0))
    choices = [np.zeros(n), centres, np.full(n, centres.mean())] if centres.any() else [centres]
    return [(nodes, np.maximum(np.abs(1 - nodes), _LEAST_STEP)) for nodes in choices]


def _entry_size(x: Realization) -> float:
    """Return the size of a realization's entries, which the effect of rounding them scales with."""
    return float(np.linalg.norm(x.A, 1) * (np.abs(x.c).sum() + 1e-300))


def _without_large_states(bases: list[Realization]) -> list[Realization]:
    """Drop the discrete-time bases whose c is small only because their states grow large.

    A companion matrix with clustered poles is such a basis. The sum of the states over all steps
    is (I - A)^-1 b.
    """
    sums = (np.linalg.lstsq(np.eye(len(x.b)) - x.A, x.b, rcond=0)[0] for x in bases)
    sizes = [_entry_size(x) * np.abs(total).max() for x, total in zip(bases, sums, strict=True)]
    limit = _CLEARLY_LARGER * min(sizes)
    return [x for x, size in zip(bases, sizes, strict=True) if not size > limit]


def realize(top: Array, bottom: Array, shift: float | None = None) -> Realization:
    """Return a realization of the power series of top / bottom, without its constant term.

    Both polynomials ascend, and have equal lengths. `shift` is None in discrete time, and in
    continuous time a real number to the right of every pole.
    """
    n, choices = len(bottom) - 1, _node_choices(np.roots(bottom), shift)
    extra_digits = 2 * n
    if shift is not None:
        # In the first terms of the series, a slow mode shows only many digits below the fast ones.
        steps = np.maximum(choices[0][1], math.ulp(0))
        extra_digits += math.ceil(float((np.log10(steps.max()) - np.log10(steps)).sum()))
    digits = _BASE_DIGITS + min(extra_digits, _MOST_EXTRA_DIGITS)
    with decimal.localcontext(decimal.Context(prec=digits)):
        exact_top, exact_bottom = (list(map(Decimal, side.tolist())) for side in (top, bottom))
        terms = _series(exact_top, exact_bottom)[1:]
        bases = [_in_basis(terms, exact_bottom, *choice) for choice in choices]
    if shift is None:
        bases = _without_large_states(bases)
    return min(bases, key=_entry_size)
