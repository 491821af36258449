"""A law as a ratio of polynomials, and a well-conditioned realization of that.

Companion matrices lose most digits when poles cluster, so the basis is chosen among products of
(z - node), and the change to it is carried out with extra digits.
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

_COEFFICIENT_RANGE = 1e-150, 1e150  # products of two such numbers still fit a double
_LEAST_SHARE = 1e-3  # of its terms' sizes; the total of a signed response may be 0

_LEAST_STEP = 1e-9  # keeps the basis finite at a node near 1
_WIDE = 30  # a ratio of time scales, beyond which no one node suits them all
_CLEARLY_LARGER = 10  # a basis whose states are this many times larger is not used
_BASE_DIGITS = 40  # each state's change of basis cancels up to two more
_MOST_EXTRA_DIGITS = 400  # covers the whole range of a double


def as_polynomial(name: str, value: Any) -> Array:
    if hasattr(value, "convert"):  # a numpy.polynomial series, in any basis and window
        value = value.convert(kind=np.polynomial.Polynomial).coef
    coefficients: Array = as_vector(name, value)
    if not coefficients.any():
        raise invalid(name, "is 0", "give its coefficients")
    least, most = _COEFFICIENT_RANGE
    if not least < np.abs(coefficients).max() < most:
        raise invalid(name, "has coefficients too large or small to compute with", "rescale them")
    return coefficients


def padded(top: Array, bottom: Array) -> tuple[Array, Array]:
    """Give two ascending polynomials the least common length."""
    top, bottom = np.trim_zeros(top, "b"), np.trim_zeros(bottom, "b")
    length = max(len(top), len(bottom))
    if length < 2:
        raise constant_input()
    return np.pad(top, (0, length - len(top))), np.pad(bottom, (0, length - len(bottom)))


def cancellation(polynomial: Array) -> float:
    """The relative error that rounding of the coefficients leaves in the value at 1."""
    value = abs(math.fsum(polynomial))
    return EPSILON * float(np.abs(polynomial).sum()) / value if value else math.inf


def direct_term_noise(top: Array, bottom: Array, powers: Array | float = 1.0) -> float:
    """The relative error that rounding of the numerator leaves once its direct term is gone."""
    direct = top[0] / bottom[0] * bottom[1:] * powers
    rest = top[1:] * powers - direct
    size = max(abs(math.fsum(rest)), _LEAST_SHARE * np.abs(rest).sum())
    return min(EPSILON * float(np.abs(direct).sum()) / size, 1.0) if size else 0.0


def ratio_law(problem: RationalForm, top: Array, bottom: Array, units: Normalization) -> Law:
    noise, n = cancellation(bottom), len(bottom) - 1
    if noise > WORST_RESOLUTION:  # nothing but its order is known
        unknown = Realization(np.zeros(n), np.zeros((n, n)), np.zeros(n))
        return Law(problem, unknown, units, noise=min(noise, 1.0))
    return Law(
        problem,
        realize(top, bottom),
        units,
        noise=noise,
        direct_noise=direct_term_noise(top, bottom),
        # A finite table's last entry decides its degree, however small it is.
        fewest=1 if bottom[1:].any() or top[-1] / bottom[0] < 0 else n,
    )


def _series(top: list[Decimal], bottom: list[Decimal]) -> list[Decimal]:
    """The first len(bottom) coefficients of top / bottom, in ascending powers."""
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
    """Use p_0 = 1 and p_(j+1) = p_j (z - node_j) / step_j, and reduce p_n modulo the poles'."""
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
    """Nodes and steps, which make the basis that of a series of stages."""
    n = len(roots)
    if shift is not None:
        poles = roots[np.argsort(roots.real)]
        steps = np.abs(shift - poles)
        if steps.max() > _WIDE * steps.min():
            # With the slowest first, each node's error stays on the scale of its own pole.
            return [(poles.real[::-1], steps[::-1])]
        mean = np.full(n, poles.real.mean())
        return [(poles.real, steps), (mean, shift - mean)]
    centres = np.sort(np.maximum(roots.real, 0))
    choices = [np.zeros(n), centres, np.full(n, centres.mean())] if centres.any() else [centres]
    return [(nodes, np.maximum(np.abs(1 - nodes), _LEAST_STEP)) for nodes in choices]


def _size(x: Realization) -> float:
    """Return the size of the entries, to which the effect of their rounding is proportional."""
    return float(np.linalg.norm(x.A, 1) * (np.abs(x.c).sum() + 1e-300))


def _without_large_states(bases: list[Realization]) -> list[Realization]:
    """Drop the discrete-time bases whose c is small only because their states grow large.

    A companion matrix with clustered poles is such a basis. The sum of the states over all steps
    is (I - A)^-1 b.
    """
    sums = (np.linalg.lstsq(np.eye(len(x.b)) - x.A, x.b, rcond=0)[0] for x in bases)
    sizes = [_size(x) * np.abs(total).max() for x, total in zip(bases, sums, strict=True)]
    limit = _CLEARLY_LARGER * min(sizes)
    return [x for x, size in zip(bases, sizes, strict=True) if not size > limit]


def realize(top: Array, bottom: Array, shift: float | None = None) -> Realization:
    """Realize the terms after the first of top / bottom, both ascending and of equal length.

    In continuous time, `shift` is to the right of every pole.
    """
    n, choices = len(bottom) - 1, _node_choices(np.roots(bottom), shift)
    extra_digits = 2 * n
    if shift is not None:  # the first terms show a slow mode only far behind the fast ones' digits
        steps = np.maximum(choices[0][1], math.ulp(0))
        extra_digits += math.ceil(float((np.log10(steps.max()) - np.log10(steps)).sum()))
    digits = _BASE_DIGITS + min(extra_digits, _MOST_EXTRA_DIGITS)
    with decimal.localcontext(decimal.Context(prec=digits)):
        exact_top, exact_bottom = (list(map(Decimal, side.tolist())) for side in (top, bottom))
        terms = _series(exact_top, exact_bottom)[1:]
        bases = [_in_basis(terms, exact_bottom, *choice) for choice in choices]
    return min(bases if shift is not None else _without_large_states(bases), key=_size)
