"""A transfer function as a ratio of polynomials with exact fractions for coefficients.

Nothing is rounded here, so a coefficient that is 0 in the input stays 0, and poles of very
different sizes do not disturb each other.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from flint import acb, acb_poly, fmpq_mat, fmpq_poly

from .._base.arrays import AnyArray, Array
from .._base.options import Deadline
from .arithmetic import Ball, fraction
from .claims import require
from .given import GivenSystem

Polynomial = Any
"""An fmpq_poly."""

ROUNDING = 2.0**-44
"""How far the computation that gave the input is taken to have moved each number, relatively."""

_DENSE_SECONDS_PER_FOURTH_POWER = 5e-9  # of a block's states, for its characteristic polynomial
_ROOT_SECONDS_PER_CUBE = 2e-7  # of a polynomial's degree
_PERTURBED_COPIES = 3  # one copy may happen to leave some value unchanged


class Ratio(NamedTuple):
    """The denominator is the product of the factors, which keeps their roots cheap to find."""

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
    if len(factors) <= 2:
        return math.prod(factors, start=fmpq_poly([1]))
    half = len(factors) // 2
    return product_of(factors[:half]) * product_of(factors[half:])


def value_at(polynomial: Polynomial, z: Ball) -> Ball:
    return acb_poly(polynomial)(acb(z))


def _exact_matrix(values: Array) -> Any:
    rows, columns = np.atleast_2d(values).shape
    entries = [fraction(x) if x else 0 for x in values.ravel().tolist()]
    return fmpq_mat(rows, columns, entries)


def _irreducible_blocks(A: Array) -> list[AnyArray]:
    """The sets of states that all lead to each other."""
    reaches = (A != 0) | np.eye(len(A), dtype=bool)
    for _ in range(len(A).bit_length()):
        reaches = np.linalg.matrix_power(reaches.astype(np.float32), 2) > 0
    first_of_block = (reaches & reaches.T).argmax(1)
    return [np.flatnonzero(first_of_block == first) for first in np.unique(first_of_block)]


def _characteristic_polynomial(A: Array, deadline: Deadline) -> Polynomial:
    """A long cycle is a Hessenberg matrix, whose leading minors follow a cheap recurrence."""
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
    """The transfer function d + c (z I - A)^-1 b, whose series in 1 / z has the terms c A^k b."""
    blocks = (A[np.ix_(states, states)] for states in _irreducible_blocks(A))
    factors = [_characteristic_polynomial(block, deadline) for block in blocks]

    # In whole numbers, a product does not have to reduce its fractions.
    row, (step, step_unit), (column, unit) = (
        _exact_matrix(c),
        _exact_matrix(A).numer_denom(),
        _exact_matrix(b[:, None]).numer_denom(),
    )
    terms = [fraction(d)]
    for _ in range(len(A)):
        deadline(0)
        terms.append((row * column)[0, 0] / unit)
        column, unit = step * column, unit * step_unit
    numerator = (fmpq_poly(terms[::-1]) * product_of(factors)).right_shift(len(A))
    return Ratio(numerator, factors)


def _ratio(system: GivenSystem, size: float, seed: int, deadline: Deadline) -> Ratio:
    """The input's transfer function, after each number has moved by up to `size` of itself."""
    rng = np.random.default_rng(seed) if size else None

    def moved(values: Any) -> Any:
        values = np.asarray(values)
        return values if rng is None else values * (1 + size * rng.uniform(-1, 1, values.shape))

    ratio = system.ratio(moved, deadline)
    degree = sum(factor.degree() for factor in ratio.factors)
    require(0 <= ratio.numerator.degree() <= degree, "The input is no causal system.")
    return ratio


def ratio_of(system: GivenSystem, deadline: Deadline) -> Ratio:
    """The transfer function of a system's numbers, exactly as they were given."""
    return _ratio(system, 0.0, 0, deadline)


def perturbed_ratios(system: GivenSystem, deadline: Deadline) -> list[Ratio]:
    """The same for a few copies of the input that differ from it by ROUNDING.

    The copies are always the same, and a number that is 0 stays 0.
    """
    return [_ratio(system, ROUNDING, seed, deadline) for seed in range(_PERTURBED_COPIES)]


def cancels_within_rounding(system: GivenSystem, deadline: Deadline) -> bool:
    """Whether rounding of the input decides if a zero and a pole coincide.

    The resultant of the numerator and the denominator is the product of all their distances.
    """
    given, *copies = (
        ratio.numerator.resultant(ratio.denominator)
        for ratio in (ratio_of(system, deadline), *perturbed_ratios(system, deadline))
    )
    return any(abs(copy - given) >= abs(given) for copy in copies)
