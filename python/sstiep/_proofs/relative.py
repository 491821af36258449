"""Comparison of two chains in relative terms, by numbers that depend only on their laws.

The probabilities of absorption at the first uniformized steps show the left tail, and which
probabilities are 0. The moments, plain and exponentially damped, show the right tail. All are
computed without cancellation, so even tiny ones are accurate.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import scipy.sparse as sp
from scipy.sparse.linalg import splu

from .._base.doubles import Array
from .arithmetic import rounding
from .chains import Chain, components, diagonal, difference, narrowed

# The uniformization rate is this multiple of the fastest leaving rate, so that 1 - leaving / rate
# suffers no cancellation.
_RATE_MARGIN = 1.25
# The most operations to spend on further steps, after the first two steps for each state.
_STEP_WORK = 1e8
# Steps are compared until their probabilities of absorption stay below this value.
_NEGLIGIBLE_PROBABILITY = 1e-20
# A number below this may have lost terms to underflow, so it is not compared.
_UNDERFLOWING = 1e-250
# The most moments to compare. Moment k depends on the tail where P(X > t) is about exp(-k), so the
# last one reaches probabilities below _UNDERFLOWING.
_MOMENTS = 640
# A large chain gets as many moments as _MOMENT_WORK operations allow, but at least _FEWEST_MOMENTS.
_FEWEST_MOMENTS, _MOMENT_WORK = 64, 1e7
# The number of damped moments at each shift. Their time scales span more than the factor
# _SHIFT_RATIO between two shifts, so no time scale is missed.
_DAMPED_MOMENTS = 8
_SHIFT_RATIO = 4
# The most states of a chain with cycles whose moments are compared. Each shift costs their cube.
_LARGEST_ELIMINATION = 300


class Comparison(NamedTuple):
    """How far apart the laws of two chains are.

    Attributes:
        error: the largest relative difference of the step probabilities and moments compared.
        distance: a bound on the absolute difference of the cdfs.
    """

    error: float
    distance: float


def is_acyclic(chain: Chain) -> bool:
    return bool(components(chain.transitions).max() + 1 == len(chain))


def _inverse(chain: Chain, shift: float) -> Array:
    """Return the inverse of shift I - T, by the elimination of Grassmann, Taksar and Heyman.

    Each pivot is computed as a sum of nonnegative numbers, so nothing cancels.
    """
    n = len(chain)
    rows = np.column_stack([chain.transitions.toarray(), chain.exits + shift, np.eye(n)])
    for k in range(n):
        rows[k, k] = 0
        rows[k] /= rows[k, : n + 1].sum()
        entering, rows[:, k] = rows[:, k].copy(), 0
        rows += np.outer(entering, rows[k])
    return np.asarray(rows[:, n + 1 :])


def resolvent(chain: Chain, shift: float) -> Callable[[Array], Array]:
    """Return a function that multiplies a column by the inverse of shift I - T.

    A large acyclic chain uses a sparse triangular solve. Any other chain is inverted as a dense
    matrix, which is slow if it is large.
    """
    if len(chain) <= _LARGEST_ELIMINATION or not is_acyclic(chain):
        return _inverse(chain, shift).dot
    order = np.argsort(components(chain.transitions))
    matrix = sp.csr_array(diagonal(chain.leaving + shift) - chain.transitions)[order][:, order]
    factors = splu(narrowed(matrix).tocsc(), permc_spec="NATURAL", diag_pivot_thresh=0)
    places = np.argsort(order)
    return lambda column: factors.solve(column[order])[places]


def _moment_ratios(chain: Chain, shift: float, count: int) -> Array:
    """Return m_1, m_2 / m_1, m_3 / m_2, ..., where m_k = alpha (shift I - T)^-k exits.

    There are `count` values. After one that may have underflowed, the remaining ones are 0.
    """
    solve, column, ratios = resolvent(chain, shift), chain.exits, np.zeros(count)
    for k in range(count):
        column = solve(column)
        ratios[k] = ratio = chain.alpha.dot(column)
        if ratio < _UNDERFLOWING:
            break
        column /= ratio
    return ratios


def _visible_difference(a: Array, b: Array) -> float:
    """Return the largest relative difference, ignoring pairs in which both may have underflowed."""
    is_visible = ~(np.maximum(a, b) <= _UNDERFLOWING)
    return difference(a[is_visible], b[is_visible])


def _by_moments(a: Chain, b: Chain, fastest: float) -> float:
    """Return the largest relative difference of two chains' plain and damped moment ratios.

    The rates of damping rise geometrically, from about the slowest decay rate up to `fastest`.
    """
    count = int(np.clip(_MOMENT_WORK / (a.transitions.nnz + len(a)), _FEWEST_MOMENTS, _MOMENTS))
    ours, theirs = (_moment_ratios(x, 0.0, count) for x in (a, b))
    errors, shift = [_visible_difference(ours, theirs)], 1 / ours[1:].max()
    while 0 < shift < fastest:
        errors.append(
            _visible_difference(*(_moment_ratios(x, shift, _DAMPED_MOMENTS) for x in (a, b)))
        )
        shift *= _SHIFT_RATIO
    return float(np.max(errors))


def _absorption_by_step(chain: Chain, rate: float, fewest: int, most: int) -> tuple[Array, float]:
    """Return the probability of absorption at each uniformized step, and of surviving them all.

    Up to `most` steps are taken. After `fewest` steps, they stop once survival is negligible.
    """
    step, exits = chain.step(rate)
    step = step.T.toarray() if len(chain) <= 64 else step.T.tocsr()
    state = chain.alpha
    chances: list[float] = []
    while len(chances) < most:
        chances.append(state.dot(exits))
        state = step.dot(state)
        if len(chances) % 64 == 0:
            # Tiny entries are set to 0, because arithmetic on subnormal numbers is slow.
            state[state < 1e-300] = 0
            if len(chances) >= fewest and state.sum() < _NEGLIGIBLE_PROBABILITY:
                break
    return np.array(chances), float(state.sum())


def compare(given: Chain, chain: Chain, most_steps: int) -> Comparison:
    """Compare the laws of two chains by their first uniformized steps and by their moments.

    The steps number at most `most_steps` plus twice the states of `chain`. The moments are left
    out if either chain is large and has cycles.
    """
    rate = 1.0
    if given.stay is None:
        rate = _RATE_MARGIN * max(x.leaving.max() for x in (given, chain))
    fewest = 2 * len(chain)
    most = fewest + int(min(most_steps, _STEP_WORK / (given.transitions.nnz + len(given))))
    ours, chain_tail = _absorption_by_step(chain, rate, fewest, most)
    theirs, given_tail = _absorption_by_step(given, rate, len(ours), len(ours))
    slack = float(rounding(len(ours) * 5 * (given.longest_sum + chain.longest_sum)))
    if chain_tail > _NEGLIGIBLE_PROBABILITY:
        last_relevant = len(ours)
    else:
        last_relevant = int(np.flatnonzero(ours > _NEGLIGIBLE_PROBABILITY).max(initial=0))
    compared = fewest + last_relevant
    errors = [_visible_difference(ours[:compared], theirs[:compared])]
    if all(len(x) <= _LARGEST_ELIMINATION or is_acyclic(x) for x in (given, chain)):
        errors.append(_by_moments(given, chain, rate * _DAMPED_MOMENTS / len(ours)))

    # The rounding error of step k grows in proportion to k. So `slack`, which bounds the relative
    # error of the last step, is weighted by the mean of k over the number of steps.
    mean = (ours + theirs) @ np.arange(1, len(ours) + 1) / len(ours) + chain_tail + given_tail
    at_zero = abs(math.fsum(chain.alpha) - math.fsum(given.alpha))
    gap = at_zero + np.abs(np.cumsum(ours - theirs)).max() + chain_tail + given_tail
    return Comparison(float(np.max(errors)), float(gap + slack * mean + rounding(len(given))))
