"""Certificates that no lifetime has given moments, and lower bounds on a chain that has them.

The proof kernel proves each of them.
"""

import itertools
import math

import numpy as np

from ...._proofs import moments
from ...._proofs.arithmetic import precision
from ...._proofs.claims import MARGIN, ONE_STATE, Bound, Violation
from ...._solver.bounds.scan import Place
from ..problem import Moments


def refute_moments(law: Moments) -> tuple[Place, Violation] | None:
    """Prove that no lifetime has these moments, or return None if no violation is found.

    Return ((kind, indices), violation) for the first condition that fails. The kind "moment_matrix"
    needs the Hankel matrices of the moments to be positive semidefinite. In discrete time, the kind
    "whole_steps" needs E[(X - j + 1) (X - j)] >= 0 for a whole j, and the same with a factor X.
    """
    sizes = itertools.product(range(1, len(law.moments) // 2 + 2), (1, 2))
    places: list[Place] = [("moment_matrix", indices) for indices in sizes]
    with precision():
        # The "whole_steps" conditions are tightest at the whole numbers next above E[X] and
        # E[X^2] / E[X].
        first_two = law.moments[:2]
        means = np.minimum(first_two / np.append(1, first_two[:-1]), 2**50)
        means = np.nan_to_num(means)  # A ratio is 0 / 0 if the lifetime is always 0.
        places += [("whole_steps", (int(max(mean, 0)) + 1, k)) for k, mean in enumerate(means, 1)]
        for place in places:
            violation = moments.impossibility(law.moments, law.continuous, *place, MARGIN)
            if violation is not None:
                return place, violation
    return None


def needs_mass_at_zero(law: Moments) -> bool:
    """Return whether it is proved that a discrete law with these moments has P(X = 0) > 0.

    The proof shows that no lifetime has the first three moments of X - 1.
    """
    if law.continuous:
        return False
    terms, count = np.append(1, law.moments), len(law.moments)
    moments_of_x_minus_1 = [
        math.fsum(math.comb(k, j) * (-1) ** (k - j) * terms[j] for j in range(k + 1))
        for k in range(1, min(count, 3) + 1)
    ]
    return refute_moments(Moments(np.array(moments_of_x_minus_1), False)) is not None


def moment_bound(law: Moments) -> Bound:
    """Return the best proved lower bound on the states of a chain with these moments.

    The bounds come from the variance and from the rank of the moments' Hankel matrix. The rank
    bounds only chains without mass at 0, so it is skipped if the moments need mass at 0.
    """
    sizes = () if needs_mass_at_zero(law) else range(2, len(law.moments) // 2 + 2)
    with precision():
        bounds = [moments.by_variance(law.moments, law.continuous, MARGIN)]
        bounds += [moments.by_rank(law.moments, law.continuous, size, MARGIN) for size in sizes]
    proved = [bound for bound in bounds if bound is not None]
    return max([ONE_STATE, *proved], key=lambda bound: bound.states)
