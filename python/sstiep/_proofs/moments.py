"""What moments rule out, every law or the chains below some size; and whether a chain has them."""

import math
from typing import TYPE_CHECKING

import numpy as np
from flint import arb, fmpz

from .._base.arrays import Array
from .arithmetic import Ball, balls, rounding, singular_value, upper
from .claims import Bound, Terms, Violation, inequality, negative_sum, rank_bound, variance_bound
from .size_bounds import whole_bound

if TYPE_CHECKING:
    from .chains import Chain


def _enclosed(values: Array, margin: float) -> list[Ball]:
    """From E[X^0] on."""
    return [arb(x, margin * abs(x)) for x in (1.0, *values.tolist())]


def _hankel(terms: Array, size: int, power: int) -> tuple[Array, Array]:
    """Scaled by powers of two to a diagonal near 1, and those powers."""
    hankel = terms[np.add.outer(np.arange(size), np.arange(size)) + power]
    scales = np.ldexp(1.0, -np.frexp(hankel.diagonal())[1] // 2)
    return hankel * scales[:, None] * scales, scales


def _negative_square(values: Array, size: int, power: int, margin: float) -> Violation | None:
    """E[X^power q(X)^2] >= 0 for every polynomial q (Stieltjes)."""
    hankel, scales = _hankel(np.append(1, values), size, power)
    if not np.isfinite(hankel).all():
        return None
    q, moments = (
        balls(np.linalg.eigh(hankel)[1][:, 0] * scales).entries(),
        _enclosed(values, margin),
    )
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
    square = "T q(T)^2" if power else "q(T)^2"
    reason = f"E[{square}] is negative for a polynomial q of degree {size - 1}"
    return Violation(reason, True, negative_sum(f"E[{square}], scaled", terms))


def _between_steps(values: Array, step: int, power: int, margin: float) -> Violation | None:
    """No whole number lies between step - 1 and step."""
    weights, moments = (step * (step - 1), 1 - 2 * step, 1), _enclosed(values, margin)[power:]
    if not sum(terms := [x * y for x, y in zip(weights, moments, strict=False)]) < 0:
        return None
    product = f"{'T ' * power}(T - {step - 1}) (T - {step})"
    reason = f"E[{product}] is negative, which whole numbers never make it"
    return Violation(reason, True, negative_sum(f"E[{product}]", terms))


def impossibility(
    values: Array, continuous: bool, kind: str, indices: tuple[int, ...], margin: float
) -> Violation | None:
    """The second index is the power of X, plus 1."""
    if len(indices) != 2 or not (indices[0] >= 1 and indices[1] in (1, 2)):
        return None
    index, power = indices[0], indices[1] - 1
    if kind == "moment_matrix" and 2 * index - 2 + power <= len(values):
        return _negative_square(values, index, power, margin)
    if kind == "whole_steps" and power + 2 <= len(values) and not continuous:
        return _between_steps(values, index, power, margin)
    return None


def _reduced(values: Array, continuous: bool, margin: float) -> list[Ball]:
    """alpha N^k 1, where N inverts -T or I - A: E[X^k] or E[X (X + 1) ... (X + k - 1)], over k!."""
    moments = _enclosed(values, margin)
    return [
        (
            moments[k]
            if continuous
            else sum(abs(fmpz.stirling_s1(k, j)) * moments[j] for j in range(k + 1))
        )
        / math.factorial(k)
        for k in range(len(moments))
    ]


def by_variance(values: Array, continuous: bool, margin: float) -> Bound | None:
    """Mass at 0 only lowers mean^2 / variance, so this bound allows for it."""
    if len(values) < 2:
        return None
    _, first, second = _reduced(values[:2], continuous, margin)
    if not (spread := (2 * second / (first * first) - 1).upper()) > 0:
        return None
    return variance_bound(whole_bound(1 / spread), float(1 / spread), continuous)


def by_rank(values: Array, continuous: bool, size: int, margin: float) -> Bound | None:
    """Without mass at 0, the reduced moments from the 0th on have a Hankel rank of N at most."""
    if not 2 <= 2 * size - 2 <= len(values):
        return None
    terms = _reduced(values[: 2 * size - 2], continuous, margin)
    hankel = _hankel(np.array([float(x) for x in terms]), size, 0)[0]
    radii = np.array([upper(x / float(x) - 1) for x in terms])
    if not singular_value(hankel, size) > 1.01 * radii.max() * np.linalg.norm(hankel):
        return None
    return rank_bound(size)


def moment_error(values: Array, chain: "Chain") -> float:
    """A bound on the largest relative difference from the chain's moments."""
    from .relative import is_acyclic, resolvent

    times, n, column, factor = resolvent(chain, 0.0), len(chain), np.ones(len(chain)), arb(1)
    # An entry of the inverse is a ratio of sums of products of n rates, each rounded once a stage.
    per_solve = n * (chain.longest_sum + 4) if is_acyclic(chain) else 2 * n * n * (n + 6)
    step, binomial, error = None if chain.stay is None else chain.step(1.0)[0], [], 0.0
    for k, wanted in enumerate(values.tolist(), 1):
        column = times(column if step is None or k == 1 else step @ column)
        size = float(column.max()) or 1.0
        column, factor = column / size, factor * size
        radius = float(rounding(k * (per_solve + n + 4)))
        binomial.append(factor * float(chain.alpha @ column) * arb(1, radius) * math.factorial(k))
        found = binomial[-1]
        if step is not None:  # these are E[X (X - 1) ... (X - j + 1)]
            found = sum(fmpz.stirling_s2(k, j) * x for j, x in enumerate(binomial, 1))
        error = max(error, upper(found / wanted - 1))
    return error
