"""Finds what moments rule out, and has the checker prove it."""

import itertools
import math

import numpy as np

from ...._proofs import moments
from ...._proofs.arithmetic import precision
from ...._proofs.claims import MARGIN, ONE_STATE, Bound, Violation
from ...._solver.bounds.scan import Place
from ..problem import Moments


def refute_moments(law: Moments) -> tuple[Place, Violation] | None:
    sizes = itertools.product(range(1, len(law.moments) // 2 + 2), (1, 2))
    places: list[Place] = [("moment_matrix", indices) for indices in sizes]
    with precision():
        means = np.minimum(
            law.moments[:2] / np.append(1, law.moments)[: len(law.moments[:2])], 2**50
        )
        means = np.nan_to_num(means)  # 0 / 0, if the lifetime is always 0
        places += [("whole_steps", (int(max(mean, 0)) + 1, k)) for k, mean in enumerate(means, 1)]
        for place in places:
            if violation := moments.impossibility(law.moments, law.continuous, *place, MARGIN):
                return place, violation
    return None


def needs_mass_at_zero(law: Moments) -> bool:
    """Whether no law on 1, 2, 3, ... has these moments, as X - 1 could not be a lifetime."""
    if law.continuous:
        return False
    terms, count = np.append(1, law.moments), len(law.moments)
    lowered = [
        math.fsum(math.comb(k, j) * (-1) ** (k - j) * terms[j] for j in range(k + 1))
        for k in range(1, min(count, 3) + 1)
    ]
    return refute_moments(Moments(np.array(lowered), False)) is not None


def moment_bound(law: Moments) -> Bound:
    """The best one. A rank is about chains without mass at 0, so the moments must allow that."""
    sizes = () if needs_mass_at_zero(law) else range(2, len(law.moments) // 2 + 2)
    with precision():
        bounds = [moments.by_variance(law.moments, law.continuous, MARGIN)]
        bounds += [moments.by_rank(law.moments, law.continuous, size, MARGIN) for size in sizes]
    return max([ONE_STATE, *filter(None, bounds)], key=lambda bound: bound.states)
