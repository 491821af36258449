"""The chain form: companion blocks in series, with a single exit.

Each state has a polynomial p with p(1) = 1, a product of the earlier groups' polynomials and a
power of z. The matrix is substochastic by construction, and the law only decides the start: entry
j of alpha is c p_j(A) b times the expected visits to j. So the form is valid iff alpha >= 0.
"""

import itertools
from collections.abc import Callable

import numpy as np

from .._arrays import AnyArray, Array
from .groupings import Group, Grouping


def _fill_block(group: Group, block: Array) -> tuple[list[float], float]:
    """Write a group's transitions; return its states' visits and its chance of moving on."""
    scale, size = 1 - group.shift, len(group.roots)
    coefficients: list[complex] = [1.0]
    leak: complex = 1.0
    for root in group.roots:
        y = (root - group.shift) / scale
        coefficients = [
            a - y * b for a, b in zip([0, *coefficients], [*coefficients, 0], strict=True)
        ]
        leak *= 1 - y
    returns = [max(-a.real, 0.0) for a in coefficients[:size]]
    flows = [*itertools.accumulate(returns[:-1], initial=leak.real), 1.0]
    for i in range(size):
        block[i, i] += group.shift
        block[i, -1] += scale * returns[i] / flows[i + 1]
        if i:
            block[i, i - 1] += scale * flows[i] / flows[i + 1]
    return [flow / (flows[0] * scale) for flow in flows[1:]], scale * flows[0] / flows[1]


def transitions(grouping: Grouping) -> tuple[Array, Array]:
    """Return A and each state's visits. A is block upper triangular, and exits from its end."""
    n = sum(len(group.roots) for group in grouping)
    A = np.zeros((n, n))
    from_exit, first = A[::-1, ::-1], 0
    visits: list[float] = []
    for group in grouping:
        last = first + len(group.roots)
        counts, onward = _fill_block(group, from_exit[first:last, first:last])
        if first:
            from_exit[first, first - 1] = onward
        visits += counts
        first = last
    return A, np.array(visits[::-1])


def state_polynomials(
    grouping: Grouping, shifted: Callable[[AnyArray, complex], AnyArray], vector: Array
) -> Array:
    """Return p_j(A) vector in row j, where shifted(w, s) is (A - s I) w."""
    rows = []
    for group in grouping:
        rows.append(vector)
        for _ in group.roots[1:]:
            rows.append(shifted(rows[-1], group.shift) / (1 - group.shift))
        for root in group.roots:
            vector = shifted(vector, root) / (1 - root)
        vector = vector.real
    return np.array(rows[::-1])


def eigenvectors(grouping: Grouping, visits: Array, lam: Array) -> Array:
    """Return P. It is made of products alone, so it is accurate however ill-conditioned."""
    rows = state_polynomials(grouping, lambda w, s: (lam - s) * w, 1 - lam)
    rows[np.abs(rows) < 1e-280] = 0  # subnormal numbers would slow every later step
    return np.ascontiguousarray(rows.T * visits)
