"""Necessary conditions for a generator or a stochastic root.

Each function tries to prove that its condition fails, for every matrix within the margin. It finds
the place by itself, and returns the Violation, or None if it has no proof.
"""

from collections.abc import Callable

import numpy as np

from ..._base.doubles import Array
from ..arithmetic import rounding
from ..claims import Violation, inequality
from .branches import branches
from .facts import Facts, determinant, possible_transitions
from .principal import principal

# Kolmogorov's criterion is tried on the triangles through at most so many states.
_MOST_CORNERS = 50


def _place_of_largest(M: Array) -> tuple[int, int]:
    return divmod(int(M.argmax()), len(M))


def _violation(reason: str, title: str, sides: dict[str, float]) -> Violation:
    return Violation(reason, every_order=False, terms=inequality(title, sides))


def unreachable(facts: Facts) -> Violation | None:
    """Prove that P has a transition that no way through the structure gives."""
    if facts.pattern is None:
        return None
    impossible = np.where(possible_transitions(facts.P, facts.p, facts.pattern), 0, facts.P)
    i, j = _place_of_largest(impossible)
    if not impossible[i, j] > 2 * facts.margin:
        return None
    way = f"way of {facts.p} steps" if facts.p else "way"
    reason = (
        f"the structure has no {way} {facts.move(i, j)}, whose probability is {facts.P[i, j]:.6g}"
    )
    return _violation(reason, "The probability", {"allowed": 0, "given": facts.P[i, j]})


def stationary(facts: Facts) -> Violation | None:
    """Prove that P does not keep the stationary distribution, as it would if the answer did."""
    if facts.pattern is None or (weights := facts.pattern.stationary) is None:
        return None
    later = weights @ facts.P
    j = int(np.abs(later - weights).argmax())
    if not abs(later[j] - weights[j]) > 2 * facts.margin + rounding(len(weights) + 4):
        return None
    change = f"from {weights[j]:.6g} to {later[j]:.6g}"
    return Violation(f"a period changes the weight of {facts.state(j)} {change}", False)


def balance(facts: Facts) -> Violation | None:
    """Prove that P lacks detailed balance, which it would inherit from the answer."""
    if facts.pattern is None or not facts.pattern.reversible:
        return None
    low, high = np.maximum(facts.P - 2 * facts.margin, 0), facts.P + 2 * facts.margin
    if (weights := facts.pattern.stationary) is not None:
        excess = weights[:, None] * low - (weights[:, None] * high).T
        i, j = _place_of_largest(excess)
        if excess[i, j] > 0:
            return Violation(f"the flow {facts.move(i, j)} exceeds the flow back", False)
    for k in range(min(len(low), _MOST_CORNERS)):
        excess = low[k, :, None] * low * low[:, k] - (high[k, :, None] * high * high[:, k]).T
        i, j = _place_of_largest(excess)
        if excess[i, j] > 0:
            cycle = f"{facts.state(k)}, {facts.state(i)} and {facts.state(j)}"
            return Violation(f"the cycle through {cycle} is likelier than its reverse", False)
    return None


def reach(facts: Facts) -> Violation | None:
    """Prove that p_ij < det(P) (P^2)_ij^2, which no exponential of a generator has."""
    if facts.p:
        return None
    low = np.maximum(facts.P - facts.margin, 0)
    twice = low @ low * (1 - rounding(2 * len(low) + 16))
    shares = twice**2 / (facts.P + facts.margin)
    i, j = _place_of_largest(shares)
    if not (shares[i, j] > 1 and facts.least_determinant * shares[i, j] > 1):
        return None
    least, given = facts.least_determinant * twice[i, j] ** 2, facts.P[i, j]
    reason = (
        f"the probability {facts.move(i, j)} is {twice[i, j]:.3g} in two periods, so in one it "
        f"would be about {least:.2g} or more, and not {given:.3g}"
    )
    return _violation(reason, "The probability", {"given": given, "least": least})


def large_determinant(facts: Facts) -> Violation | None:
    """Prove that the determinant exceeds the product of the diagonal."""
    product = float(np.prod(facts.P.diagonal() + facts.margin)) * (1 + rounding(2 * len(facts.P)))
    if facts.p or not facts.least_determinant > max(product, 1e-290):
        return None
    sides = {
        "product of the diagonal": float(np.prod(facts.P.diagonal())),
        "determinant": facts.least_determinant,
    }
    numbers = "{1:.3g}, exceeds the product of the diagonal, {0:.3g}".format(*sides.values())
    return _violation(f"the determinant, {numbers}", "The determinant", sides)


def negative_eigenvalue(facts: Facts) -> Violation | None:
    """Prove that det(P - x I) < 0 at some x <= 0, which no square of a real matrix has."""
    if facts.p % 2 or facts.P.diagonal().min() > 0.5:
        return None
    values = np.linalg.eigvals(facts.P)
    negatives = np.sort(values.real[(values.imag == 0) & (values.real < 0)])
    # An odd number of eigenvalues lies below each of these gaps.
    gaps = np.diff(negatives, append=0)[::2]
    if not len(gaps):
        return None
    k = int(gaps.argmax())
    shifted = facts.P - (negatives[2 * k] + gaps[k] / 2) * np.eye(len(facts.P))
    found = determinant(shifted, facts.margin + rounding(4))
    if found is None or found[0] > 0:
        return None
    return Violation(f"the negative eigenvalue {negatives[2 * k]:.3g} has no equal partner", False)


# The names are stored in result files, so they must never change. The cheap ones come first.
CONDITIONS: dict[str, Callable[[Facts], Violation | None]] = {
    "unreachable": unreachable,
    "stationary": stationary,
    "balance": balance,
    "reach": reach,
    "negative_eigenvalue": negative_eigenvalue,
    "determinant": large_determinant,
    "principal": principal,
    "branches": branches,
}
