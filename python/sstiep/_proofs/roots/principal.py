"""The proof that the principal branch is the only candidate, and is not valid.

It needs no eigenvectors, so it also covers repeated and defective eigenvalues. Let N bound |I - P|
for every P within the margin. If positive vectors have (I - N) v >= 1 and u (I - N) >= 1, then
Mercator's series converges, and a change of each entry by e moves the logarithm by at most e v u.
The same holds for the binomial series of a root, whose coefficients are smaller.
"""

import math

import numpy as np
from scipy.sparse import csr_array

from ..._base.doubles import Array
from ..arithmetic import rounding
from ..chains import components
from ..claims import Violation
from ..structures.answers import moves_of
from .facts import Facts, absorbing_states

# The series ends once its tail is below this share of the margin's effect, or is given up after so
# many terms or operations.
_TAIL_SHARE = 0.1
_MOST_TERMS = 3000
_MOST_OPERATIONS = 3e11


def _dominating_vector(N: Array) -> Array | None:
    """Return a positive v with (I - N) v >= 1, or None."""
    try:
        v = 1.001 * np.linalg.solve(np.eye(len(N)) - N, np.ones(len(N)))
    except np.linalg.LinAlgError:
        return None
    return v if v.min() > 0 and (v >= (N @ v + 1) * (1 + rounding(len(N) + 4))).all() else None


def _enclosed_branch(P: Array, p: int, margin: float) -> tuple[Array, Array] | None:
    """Return the midpoints and the radii of the principal root or logarithm, or None."""
    n, step = len(P), np.eye(len(P)) - P
    N = np.abs(step) + 2 * margin
    v, u = _dominating_vector(N), _dominating_vector(N.T)
    if v is None or u is None:
        return None
    exponent = 1 / p if p else 0.0
    power, weight, tail = step, exponent or 1.0, N @ N.sum(1)
    total = bool(p) * np.eye(n) - weight * step
    for k in range(2, int(min(_MOST_TERMS, _MOST_OPERATIONS / n**3))):
        if tail.max() <= _TAIL_SHARE * margin:
            return total, np.outer(v * (2 * margin + rounding(n + 5 * k + 8)) + 2 * tail, u)
        power, tail = power @ step, N @ tail
        weight *= (k - 1 - exponent) / k
        total -= weight * power
    return None


def _allows_no_other_logarithm(X: Array, radii: Array) -> bool:
    """Return whether every real logarithm but the principal one X turns too fast for a generator.

    Such a logarithm has a conjugate pair that lowers tr(X^2) by at least 4 pi^2, and keeps tr(X).
    But a generator has n tr(X^2) >= tr(X)^2.
    """
    centred = X - np.trace(X) / len(X) * np.eye(len(X))
    widths = radii + np.trace(radii) * np.eye(len(X))
    spread = (centred * centred.T).sum() + (widths * (2 * np.abs(centred) + widths).T).sum()
    return bool(spread + 1e-9 * (centred**2).sum() < 3.99 * math.pi**2)


def _is_acyclic(facts: Facts) -> bool:
    """Return whether the structure has no cycle, so that a root's eigenvalues are its diagonal."""
    if facts.pattern is None:
        return False
    moves = moves_of(facts.pattern.entries) & ~absorbing_states(facts.P)[:, None]
    return bool(components(csr_array(moves)).max() == len(moves) - 1)


def principal(facts: Facts) -> Violation | None:
    """Prove that no other branch can be valid, and that the principal one breaks a bound."""
    if facts.p and not _is_acyclic(facts):
        return None
    found = _enclosed_branch(facts.P, facts.p, facts.margin)
    if found is None or not (facts.p or _allows_no_other_logarithm(*found)):
        return None
    if (broken := facts.broken_bound(*found)) is None:
        return None
    noun = "root" if facts.p else "logarithm"
    return Violation(f"the only {noun} that could be one {broken}", every_order=False)
