"""Two chains in relative terms, through numbers that depend on the law alone.

They are the chances of absorption at the first steps of a uniformization, which show the left tail
and every zero, and the moments, plain and damped, which show the right tail. Nothing subtracts.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import scipy.sparse as sp
from scipy.sparse.linalg import splu

from .._base.arrays import Array
from .arithmetic import rounding
from .chains import Chain, components, diagonal, difference, narrowed

_RATE_MARGIN = 1.25  # keeps 1 - leaving / rate clear of cancellation
_STEP_WORK = 1e8  # operations for the steps beyond twice the states
_DEAD = 1e-20  # the steps are compared until their chances stay below this
_UNDERFLOWING = 1e-250  # smaller numbers may have lost terms to underflow
_MOMENTS = 640  # moment k looks at survival near exp(-k), so the last is beyond underflow
_FEWEST_MOMENTS, _MOMENT_WORK = 64, 1e7
_DAMPED_MOMENTS = 8  # they span more than the step to the next shift
_SHIFT_RATIO = 4
_LARGEST_ELIMINATION = 300  # states of a chain with cycles; it costs their cube for each shift


class Comparison(NamedTuple):
    """The largest relative difference; and a bound on that of the cdfs, from the steps alone."""

    error: float
    distance: float


def is_acyclic(chain: Chain) -> bool:
    return bool(components(chain.transitions).max() + 1 == len(chain))


def _inverse(chain: Chain, shift: float) -> Array:
    """Of shift I - T, by Grassmann, Taksar and Heyman's elimination: each pivot is a sum."""
    n = len(chain)
    rows = np.column_stack([chain.transitions.toarray(), chain.exits + shift, np.eye(n)])
    for k in range(n):
        rows[k, k] = 0
        rows[k] /= rows[k, : n + 1].sum()
        entering, rows[:, k] = rows[:, k].copy(), 0
        rows += np.outer(entering, rows[k])
    return np.asarray(rows[:, n + 1 :])


def resolvent(chain: Chain, shift: float) -> Callable[[Array], Array]:
    """Multiplies by the inverse of shift I - T. A large chain must be acyclic, to be quick."""
    if len(chain) <= _LARGEST_ELIMINATION or not is_acyclic(chain):
        return _inverse(chain, shift).dot
    order = np.argsort(components(chain.transitions))
    matrix = sp.csr_array(diagonal(chain.leaving + shift) - chain.transitions)[order][:, order]
    factors = splu(narrowed(matrix).tocsc(), permc_spec="NATURAL", diag_pivot_thresh=0)
    places = np.argsort(order)
    return lambda column: factors.solve(column[order])[places]


def _moment_ratios(chain: Chain, shift: float, count: int) -> Array:
    """Of each alpha (shift I - T)^-k exits to the one before."""
    times, column, ratios = resolvent(chain, shift), chain.exits, np.zeros(count)
    for k in range(count):
        column = times(column)
        ratios[k] = ratio = chain.alpha.dot(column)
        if ratio < _UNDERFLOWING:
            break
        column /= ratio
    return ratios


def _visible_difference(a: Array, b: Array) -> float:
    counts = ~(np.maximum(a, b) <= _UNDERFLOWING)
    return difference(a[counts], b[counts])


def _by_moments(a: Chain, b: Chain, fastest: float) -> float:
    count = int(np.clip(_MOMENT_WORK / (a.transitions.nnz + len(a)), _FEWEST_MOMENTS, _MOMENTS))
    ours, theirs = (_moment_ratios(x, 0.0, count) for x in (a, b))
    errors, shift = [_visible_difference(ours, theirs)], 1 / ours[1:].max()
    while 0 < shift < fastest:
        errors.append(
            _visible_difference(*(_moment_ratios(x, shift, _DAMPED_MOMENTS) for x in (a, b)))
        )
        shift *= _SHIFT_RATIO
    return float(np.max(errors))


def _steps(chain: Chain, rate: float, fewest: int, most: int) -> tuple[Array, float]:
    """The chances of absorption at each step, and of lasting beyond them."""
    step, exits = chain.step(rate)
    step = step.T.toarray() if len(chain) <= 64 else step.T.tocsr()
    state = chain.alpha
    chances: list[float] = []
    while len(chances) < most:
        chances.append(state.dot(exits))
        state = step.dot(state)
        if len(chances) % 64 == 0:
            state[state < 1e-300] = 0  # subnormal numbers are slow
            if len(chances) >= fewest and state.sum() < _DEAD:
                break
    return np.array(chances), float(state.sum())


def compare(given: Chain, chain: Chain, most_steps: int) -> Comparison:
    rate = (
        1.0
        if given.stay is not None
        else _RATE_MARGIN * max(x.leaving.max() for x in (given, chain))
    )
    fewest = 2 * len(chain)
    most = fewest + int(min(most_steps, _STEP_WORK / (given.transitions.nnz + len(given))))
    ours, left = _steps(chain, rate, fewest, most)
    theirs, beyond = _steps(given, rate, len(ours), len(ours))
    slack = float(rounding(len(ours) * 5 * (given.longest_sum + chain.longest_sum)))
    compared = fewest + int(np.flatnonzero(ours > _DEAD).max(initial=len(ours) * (left > _DEAD)))
    errors = [_visible_difference(ours[:compared], theirs[:compared])]
    if all(len(x) <= _LARGEST_ELIMINATION or is_acyclic(x) for x in (given, chain)):
        errors.append(_by_moments(given, chain, rate * _DAMPED_MOMENTS / len(ours)))

    # Step k has been rounded about k times, so the mean number of steps sizes the slack.
    mean = (ours + theirs) @ np.arange(1, len(ours) + 1) / len(ours) + left + beyond
    at_zero = abs(math.fsum(chain.alpha) - math.fsum(given.alpha))
    gap = at_zero + np.abs(np.cumsum(ours - theirs)).max() + left + beyond
    return Comparison(float(np.max(errors)), float(gap + slack * mean + rounding(len(given))))
