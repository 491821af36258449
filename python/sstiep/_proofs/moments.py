"""Proofs about moments: that no law has them, that no small chain does, or that a chain does."""

import math
from typing import TYPE_CHECKING

import numpy as np
from flint import arb, fmpz

from .._base.doubles import Array
from .arithmetic import Ball, balls, rounding, singular_value, upper
from .claims import Bound, Terms, Violation, inequality, negative_sum, rank_bound, variance_bound
from .size_bounds import whole_bound

if TYPE_CHECKING:
    from .chains import Chain


def _moment_balls(values: Array, margin: float) -> list[Ball]:
    """Return balls for E[X^0] = 1, E[X], E[X^2], ..., each with the relative radius `margin`."""
    return [arb(x, margin * abs(x)) for x in (1.0, *values.tolist())]


def _hankel(terms: Array, size: int, power: int) -> tuple[Array, Array]:
    """Return the balanced Hankel matrix of terms[i + j + power], and the scales that balance it.

    Row i and column i are multiplied by scales[i], a power of two that brings the diagonal near 1.
    """
    hankel = terms[np.add.outer(np.arange(size), np.arange(size)) + power]
    scales = np.ldexp(1.0, -np.frexp(hankel.diagonal())[1] // 2)
    return hankel * scales[:, None] * scales, scales


def _negative_square(values: Array, size: int, power: int, margin: float) -> Violation | None:
    """Prove that E[X^power q(X)^2] is negative for some polynomial q of degree size - 1.

    No lifetime allows that (Stieltjes). The coefficients of q come from the eigenvector for the
    least eigenvalue of the moments' Hankel matrix.
    """
    hankel, scales = _hankel(np.append(1, values), size, power)
    if not np.isfinite(hankel).all():
        return None
    q = balls(np.linalg.eigh(hankel)[1][:, 0] * scales).entries()
    moments = _moment_balls(values, margin)
    terms = [x * y * moments[i + j + power] for i, x in enumerate(q) for j, y in enumerate(q)]
    if not sum(terms) < 0:
        return None
    if size == 1:
        return Violation(
            f"E[X] = {values[0]:.6g} is negative", True, Terms("The mean", {"E[X]": values[0]})
        )
    if size == 2 and not power:
        sides = inequality("The variance", {"E[X^2]": values[1], "E[X]^2": values[0] ** 2})
        return Violation(
            "E[X^2] is less than E[X]^2, which makes the variance negative", True, sides
        )
    square = "X q(X)^2" if power else "q(X)^2"
    reason = f"E[{square}] is negative for a polynomial q of degree {size - 1}"
    return Violation(reason, True, negative_sum(f"E[{square}], scaled", terms))


def _between_steps(values: Array, step: int, power: int, margin: float) -> Violation | None:
    """Prove that E[X^power (X - step + 1) (X - step)] is negative.

    No lifetime in whole steps allows that, because no whole number lies between step - 1 and step.
    """
    weights, moments = (step * (step - 1), 1 - 2 * step, 1), _moment_balls(values, margin)[power:]
    terms = [x * y for x, y in zip(weights, moments, strict=False)]
    if not sum(terms) < 0:
        return None
    product = f"(X - {step - 1}) (X - {step})"
    if power == 1:
        product = f"X {product}"
    reason = f"E[{product}] is negative, which whole numbers never make it"
    return Violation(reason, True, negative_sum(f"E[{product}]", terms))


def impossibility(
    values: Array, continuous: bool, kind: str, indices: tuple[int, ...], margin: float
) -> Violation | None:
    """Prove that no lifetime has these moments, by the condition `kind`, or return None.

    The first index is the size of the Hankel matrix for "moment_matrix", or the step for
    "whole_steps". The second index is 1 plus the power of X that multiplies the condition's
    polynomial.
    """
    if len(indices) != 2 or not (indices[0] >= 1 and indices[1] in (1, 2)):
        return None
    index, power = indices[0], indices[1] - 1
    if kind == "moment_matrix" and 2 * index - 2 + power <= len(values):
        return _negative_square(values, index, power, margin)
    if kind == "whole_steps" and power + 2 <= len(values) and not continuous:
        return _between_steps(values, index, power, margin)
    return None


def _reduced_moments(values: Array, continuous: bool, margin: float) -> list[Ball]:
    """Enclose the reduced moments E[X^k] / k!, from k = 0 on.

    In discrete time they are E[X (X + 1) ... (X + k - 1)] / k!. For a chain, both equal
    alpha N^k 1, where N is the inverse of -T or of I - A.
    """
    moments = _moment_balls(values, margin)
    if not continuous:
        moments = [
            sum(abs(fmpz.stirling_s1(k, j)) * moments[j] for j in range(k + 1))
            for k in range(len(moments))
        ]
    return [moment / math.factorial(k) for k, moment in enumerate(moments)]


def by_variance(values: Array, continuous: bool, margin: float) -> Bound | None:
    """Return the lower bound on the states that the mean and the variance prove, or None.

    Mass at 0 only lowers mean^2 / variance, so the bound also holds for chains with mass at 0.
    """
    if len(values) < 2:
        return None
    _, first, second = _reduced_moments(values[:2], continuous, margin)
    spread = (2 * second / (first * first) - 1).upper()
    if not spread > 0:
        return None
    return variance_bound(whole_bound(1 / spread), float(1 / spread), continuous)


def by_rank(values: Array, continuous: bool, size: int, margin: float) -> Bound | None:
    """Prove that a chain without mass at 0 needs `size` states for the moments, or return None.

    For such a chain with N states, the Hankel matrix of the reduced moments, from the 0th on, has
    rank at most N.
    """
    if not 2 <= 2 * size - 2 <= len(values):
        return None
    terms = _reduced_moments(values[: 2 * size - 2], continuous, margin)
    hankel = _hankel(np.array([float(x) for x in terms]), size, 0)[0]
    radii = np.array([upper(x / float(x) - 1) for x in terms])
    if not singular_value(hankel, size) > 1.01 * radii.max() * np.linalg.norm(hankel):
        return None
    return rank_bound(size)


def moment_error(values: Array, chain: "Chain") -> float:
    """Bound the largest relative difference between the chain's first moments and `values`."""
    from .relative import is_acyclic, resolvent

    solve, n = resolvent(chain, 0.0), len(chain)
    column, factor = np.ones(n), arb(1)
    # This counts the roundings in one solve. An entry of the inverse is a ratio of sums of products
    # of n rates, and each rate is rounded once in each stage of the elimination.
    per_solve = n * (chain.longest_sum + 4) if is_acyclic(chain) else 2 * n * n * (n + 6)
    step = None if chain.stay is None else chain.step(1.0)[0]
    chain_moments, error = [], 0.0
    for k, wanted in enumerate(values.tolist(), 1):
        column = solve(column if step is None or k == 1 else step @ column)
        size = float(column.max()) or 1.0
        column, factor = column / size, factor * size
        radius = float(rounding(k * (per_solve + n + 4)))
        chain_moments.append(
            factor * float(chain.alpha @ column) * arb(1, radius) * math.factorial(k)
        )
        found = chain_moments[-1]
        if step is not None:
            # In discrete time the list holds the factorial moments E[X (X - 1) ... (X - j + 1)],
            # which Stirling numbers convert to E[X^k].
            found = sum(fmpz.stirling_s2(k, j) * x for j, x in enumerate(chain_moments, 1))
        error = max(error, upper(found / wanted - 1))
    return error
