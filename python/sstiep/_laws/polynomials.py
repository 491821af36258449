"""A well-conditioned realization of a ratio of polynomials.

Companion matrices lose most digits when poles cluster, so the basis is chosen among products of
(z - node), and the change to it is carried out with extra digits.
"""

import decimal
from decimal import Decimal
from itertools import pairwise

import numpy as np

from .._base.arrays import AnyArray, Array
from .._base.realization import Realization

_LEAST_STEP = 1e-9  # keeps the basis finite at a node near 1
_BASE_DIGITS = 40  # each state's change of basis cancels up to two more
_MOST_EXTRA_DIGITS = 400  # covers the whole range of a double


def _series(top: list[Decimal], bottom: list[Decimal]) -> list[Decimal]:
    """The first len(bottom) coefficients of top / bottom, in ascending powers."""
    used = [(j, value) for j, value in enumerate(bottom) if j and value]
    terms: list[Decimal] = []
    for k in range(len(bottom)):
        terms.append(
            (top[k] - sum(value * terms[k - j] for j, value in used if j <= k)) / bottom[0]
        )
    return terms


def _in_basis(
    terms: list[Decimal], bottom: list[Decimal], nodes: Array, steps: Array
) -> Realization:
    """Use p_0 = 1 and p_(j+1) = p_j (z - node_j) / step_j, and reduce p_n modulo the poles'."""
    outputs, remainders, quotient, scale = [], [], list(bottom), Decimal(1)
    for node, step in zip(map(Decimal, nodes.tolist()), map(Decimal, steps.tolist()), strict=True):
        outputs.append(terms[0] / scale)
        if node:
            terms = [after - node * before for before, after in pairwise(terms)]
            for k in range(1, len(quotient)):
                quotient[k] += node * quotient[k - 1]
        else:
            terms = terms[1:]
        remainders.append(quotient.pop() * scale)
        scale *= step
    A = np.diag(nodes) + np.diag(steps[:-1], -1)
    A[:, -1] -= steps[-1] * np.array([float(r / (bottom[0] * scale)) for r in remainders])
    return Realization(np.array(outputs, float), A, np.eye(len(A))[0])


def _node_choices(roots: AnyArray, shift: float | None) -> list[tuple[Array, Array]]:
    """Nodes and steps, which make the basis that of a series of stages."""
    n = len(roots)
    if shift is not None:
        poles = roots[np.argsort(roots.real)]
        mean = np.full(n, poles.real.mean())
        return [(poles.real, np.abs(shift - poles)), (mean, shift - mean)]
    centres = np.sort(np.maximum(roots.real, 0))
    choices = [np.zeros(n), centres, np.full(n, centres.mean())] if centres.any() else [centres]
    return [(nodes, np.maximum(np.abs(1 - nodes), _LEAST_STEP)) for nodes in choices]


def realize(top: Array, bottom: Array, shift: float | None = None) -> Realization:
    """Realize the terms after the first of top / bottom, both ascending and of equal length.

    In continuous time, `shift` is to the right of every pole.
    """
    n = len(bottom) - 1
    with decimal.localcontext(decimal.Context(prec=_BASE_DIGITS + min(2 * n, _MOST_EXTRA_DIGITS))):
        exact_top, exact_bottom = (list(map(Decimal, side.tolist())) for side in (top, bottom))
        terms = _series(exact_top, exact_bottom)[1:]
        choices = _node_choices(np.roots(bottom), shift)
        bases = [_in_basis(terms, exact_bottom, *choice) for choice in choices]
    return min(bases, key=lambda x: np.linalg.norm(x.A, 1) * (np.abs(x.c).sum() + 1e-300))
