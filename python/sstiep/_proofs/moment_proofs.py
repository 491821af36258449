"""What moments rule out: every law, or the chains below some size."""

import itertools
import math
from collections.abc import Iterator

import numpy as np

from .._base.arrays import Array
from .._laws.moment_list import MomentList
from .balls import Ball
from .bound import ONE_STATE, Bound
from .evidence import MARGIN
from .scan import Place
from .violation import Terms, Violation, inequality, negative_sum


def _enclosed(values: Array) -> Ball:
    return Ball(values, MARGIN * np.abs(values))


def _hankel(values: Array, size: int, power: int) -> Array:
    """E[T^(power + i + j)], scaled by powers of two to a diagonal near 1."""
    terms = np.append(1, values)[np.add.outer(np.arange(size), np.arange(size)) + power]
    scales = np.ldexp(1.0, -np.frexp(terms.diagonal())[1] // 2)
    return np.asarray(terms * scales[:, None] * scales)


def _negative_square(law: MomentList, size: int, power: int) -> Violation | None:
    """E[T^power q(T)^2] >= 0 for every polynomial q (Stieltjes)."""
    hankel = _hankel(law.values, size, power)
    if not np.isfinite(hankel).all():
        return None
    q = Ball(np.linalg.eigh(hankel)[1][:, 0])
    if not (q @ (_enclosed(hankel) @ q)).upper < 0:
        return None
    square = "T q(T)^2" if power else "q(T)^2"
    reason = f"E[{square}] is negative for a polynomial q of degree {size - 1}"
    terms = negative_sum(f"E[{square}], scaled", np.outer(q.mid, q.mid) * hankel)
    if size == 1:
        reason = f"E[T] = {law.values[0]:.6g} is negative"
        terms = Terms("The mean", {"E[T]": law.values[0]})
    elif size == 2 and not power:
        reason = "E[T^2] is less than E[T]^2, which makes the variance negative"
        terms = inequality("The variance", {"E[T^2]": law.values[1], "E[T]^2": law.values[0] ** 2})
    return Violation(reason, True, terms)


def _between_steps(law: MomentList, step: int, power: int) -> Violation | None:
    """No whole number lies between step - 1 and step."""
    terms = _enclosed(np.append(1, law.values)[power : power + 3])
    weights = Ball(np.array([step * (step - 1.0), 1 - 2.0 * step, 1]))
    if law.continuous or not (weights @ terms).upper < 0:
        return None
    product = f"{'T ' * power}(T - {step - 1}) (T - {step})"
    reason = f"E[{product}] is negative, which whole numbers never make it"
    return Violation(reason, True, negative_sum(f"E[{product}]", weights.mid * terms.mid))


def prove_impossible(law: MomentList, kind: str, indices: tuple[int, ...]) -> Violation | None:
    """The second index is the power of T, plus 1."""
    if len(indices) != 2 or not (1 <= indices[0] < 2**50 and indices[1] in (1, 2)):
        return None
    index, power = indices[0], indices[1] - 1
    with np.errstate(all="ignore"):
        if kind == "moment_matrix" and 2 * index - 2 + power <= len(law.values):
            return _negative_square(law, index, power)
        if kind == "whole_steps" and power + 2 <= len(law.values):
            return _between_steps(law, index, power)
    return None


def refute_moments(law: MomentList) -> tuple[Place, Violation] | None:
    sizes = itertools.product(range(1, len(law.values) // 2 + 2), (1, 2))
    places: list[Place] = [("moment_matrix", indices) for indices in sizes]
    with np.errstate(all="ignore"):
        means = np.minimum(law.values[:2] / np.append(1, law.values)[: len(law.values[:2])], 2**50)
    means = np.nan_to_num(means)  # 0 / 0, if the lifetime is always 0
    places += [("whole_steps", (int(max(mean, 0)) + 1, k)) for k, mean in enumerate(means, 1)]
    found = ((place, prove_impossible(law, *place)) for place in places)
    return next(((place, violation) for place, violation in found if violation), None)


def needs_mass_at_zero(law: MomentList) -> bool:
    """Whether no law on 1, 2, 3, ... has these moments, as T - 1 could not be a lifetime."""
    if law.continuous:
        return False
    terms, count = np.append(1, law.values), len(law.values)
    lowered = [
        math.fsum(math.comb(k, j) * (-1) ** (k - j) * terms[j] for j in range(k + 1))
        for k in range(1, min(count, 3) + 1)
    ]
    return refute_moments(MomentList(law.problem, np.array(lowered), False)) is not None


def moment_bounds(law: MomentList) -> Iterator[Bound]:
    """They are about chains that have no mass at 0, unless the moments need some."""
    yield ONE_STATE
    with np.errstate(all="ignore"):
        reduced = law.reduced
        if len(reduced) > 1:
            mean = Ball(1.0, MARGIN)
            spread = 2 * _enclosed(reduced[1] / reduced[0] / reduced[0]) - mean * mean
            if spread.upper > 0 and (ratio := (mean * mean).lower / spread.upper) > 1:
                formula = "variance" if law.continuous else "(variance + mean)"
                yield Bound("variance", math.ceil(ratio), f"mean^2 / {formula} is {ratio:.6g}")
        for size in () if needs_mass_at_zero(law) else range(2, len(reduced) // 2 + 2):
            hankel = _hankel(reduced, size, 0)
            if not np.isfinite(hankel).all():
                return
            if np.linalg.svd(hankel, compute_uv=False)[-1] > 2 * MARGIN * np.abs(hankel).sum():
                reason = f"without mass at 0, the moments' Hankel matrix has rank {size} or more"
                yield Bound("moment_rank", size, reason)
