"""A transfer function as a ratio of polynomials with exact fractions for coefficients.

Nothing is rounded here, so a coefficient that is 0 in the input stays 0, and poles of very
different sizes do not disturb each other.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from flint import acb, acb_poly, fmpq_mat, fmpq_poly

from .._base.deadlines import Deadline
from .._base.doubles import AnyArray, Array
from .arithmetic import Ball, fraction
from .claims import require
from .given import GivenSystem

Polynomial = Any
"""A polynomial with exact rational coefficients: python-flint's fmpq_poly."""

ROUNDING = 2.0**-44
"""The relative error that each number of the input is assumed to carry from its computation."""

# The exact characteristic polynomial of a dense n by n matrix takes about this time times n^4.
_DENSE_SECONDS_PER_FOURTH_POWER = 5e-9
# Enclosing the roots of a polynomial of degree n takes about this time times n^3.
_ROOT_SECONDS_PER_CUBE = 2e-7
# Several randomly perturbed inputs are used, since one may by chance leave some value unchanged.
_PERTURBED_COPIES = 3


class Ratio(NamedTuple):
    """A transfer function: `numerator` divided by the product of `factors`.

    The denominator is kept in factors, because their roots are cheaper to find.
    """

    numerator: Polynomial
    factors: list[Polynomial]

    @property
    def denominator(self) -> Polynomial:
        return product_of(self.factors)

    def poles(self, deadline: Deadline) -> list[Ball]:
        """Enclose the distinct roots of each factor, except those that the numerator cancels."""
        rest, poles = self.numerator, []
        for factor in self.factors:
            deadline(_ROOT_SECONDS_PER_CUBE * factor.degree() ** 3)
            common = factor.gcd(rest)
            rest //= common
            poles += [root for root, _ in (factor // common).complex_roots()]
        return poles


def product_of(factors: list[Polynomial]) -> Polynomial:
    """Multiply the polynomials in a balanced tree, which is faster than one at a time."""
    if len(factors) <= 2:
        return math.prod(factors, start=fmpq_poly([1]))
    half = len(factors) // 2
    return product_of(factors[:half]) * product_of(factors[half:])


def centred_at_one(polynomial: Polynomial) -> Polynomial:
    """Rewrite a polynomial in z as a polynomial in z - 1."""
    return polynomial(fmpq_poly([1, 1]))


def value_at(polynomial: Polynomial, z: Ball) -> Ball:
    return acb_poly(polynomial)(acb(z))


def _exact_matrix(values: Array) -> Any:
    rows, columns = np.atleast_2d(values).shape
    entries = [fraction(x) if x else 0 for x in values.ravel().tolist()]
    return fmpq_mat(rows, columns, entries)


def _irreducible_blocks(A: Array) -> list[AnyArray]:
    """Return the states of each strongly connected component of the graph of A."""
    reaches = (A != 0) | np.eye(len(A), dtype=bool)
    for _ in range(len(A).bit_length()):
        reaches = np.linalg.matrix_power(reaches.astype(np.float32), 2) > 0
    first_of_block = (reaches & reaches.T).argmax(1)
    return [np.flatnonzero(first_of_block == first) for first in np.unique(first_of_block)]


def _characteristic_polynomial(A: Array, deadline: Deadline) -> Polynomial:
    """Return the exact characteristic polynomial of A.

    If A or its transpose is a Hessenberg matrix, as for a long cycle, a cheap recurrence for the
    leading principal minors is used.
    """
    H = next((M for M in (A, A.T) if not np.tril(M, -2).any()), None)
    if H is None:
        deadline(_DENSE_SECONDS_PER_FOURTH_POWER * len(A) ** 4)
        return _exact_matrix(A).charpoly()
    minors = [fmpq_poly([1])]
    for k, column in enumerate(H.T):
        deadline(0)
        minor, path = fmpq_poly([-fraction(column[k]), 1]) * minors[k], 1
        for i in reversed(range(np.flatnonzero(column[:k]).min(initial=k), k)):
            path *= fraction(H[i + 1, i])
            minor -= minors[i] * (path * fraction(column[i]))
        minors.append(minor)
    return minors[-1]


def ratio_of_model(c: Array, A: Array, b: Array, d: float, deadline: Deadline) -> Ratio:
    """Return the exact transfer function d + c (z I - A)^-1 b.

    Its series in 1 / z has the coefficients d, c b, c A b, .... The numerator is the polynomial
    part of that series times the denominator.
    """
    blocks = (A[np.ix_(states, states)] for states in _irreducible_blocks(A))
    factors = [_characteristic_polynomial(block, deadline) for block in blocks]

    # A and b are split into integers and a common denominator, so that products with A need not
    # reduce fractions.
    row = _exact_matrix(c)
    step, step_unit = _exact_matrix(A).numer_denom()
    column, unit = _exact_matrix(b[:, None]).numer_denom()
    terms = [fraction(d)]
    for _ in range(len(A)):
        deadline(0)
        terms.append((row * column)[0, 0] / unit)
        column, unit = step * column, unit * step_unit
    numerator = (fmpq_poly(terms[::-1]) * product_of(factors)).right_shift(len(A))
    return Ratio(numerator, factors)


def _ratio(system: GivenSystem, size: float, seed: int, deadline: Deadline) -> Ratio:
    """Return the system's transfer function after a random relative change of each number.

    Each change is at most `size`, so a size of 0 gives the system as it is.
    """
    rng = np.random.default_rng(seed) if size else None

    def moved(values: Any) -> Any:
        values = np.asarray(values)
        return values if rng is None else values * (1 + size * rng.uniform(-1, 1, values.shape))

    ratio = system.ratio(moved, deadline)
    degree = sum(factor.degree() for factor in ratio.factors)
    require(0 <= ratio.numerator.degree() <= degree, "The input is no causal system.")
    return ratio


def ratio_of(system: GivenSystem, deadline: Deadline) -> Ratio:
    """Return the transfer function of a system's numbers, exactly as they were given."""
    return _ratio(system, 0.0, 0, deadline)


def perturbed_ratios(system: GivenSystem, deadline: Deadline) -> list[Ratio]:
    """Return the transfer functions of a few copies of the system, each perturbed by ROUNDING.

    The random seeds are fixed, and a number that is 0 stays 0.
    """
    return [_ratio(system, ROUNDING, seed, deadline) for seed in range(_PERTURBED_COPIES)]


def cancels_within_rounding(system: GivenSystem, deadline: Deadline) -> bool:
    """Return whether a zero and a pole of the system may coincide, within the input's rounding.

    The resultant of the numerator and the denominator is a multiple of the product of all
    differences between a zero and a pole. The test is whether rounding can change the resultant by
    its own size.
    """
    given, *copies = (
        ratio.numerator.resultant(ratio.denominator)
        for ratio in (ratio_of(system, deadline), *perturbed_ratios(system, deadline))
    )
    return any(abs(copy - given) >= abs(given) for copy in copies)
