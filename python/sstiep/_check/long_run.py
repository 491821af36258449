"""A realization of a system whose response was scaled down further than its growth needs.

Scaling hides the slow modes, however much they add up to. That happens if it barely grows or
decays, or if a mode that cancels grows faster. So the two transfer functions are compared at the
time scales of the slow modes too, and at 1, or in continuous time at 0. It also hides a growing
mode of tiny weight, which the realization may have only if the input has it.
"""

import math

import numpy as np
from flint import arb

from .._base.arrays import Array
from .._model.problem import Problem
from .arithmetic import balls, precision, transfer
from .laws import System, is_continuous, system_of
from .rational import poles_of

LONG_RUN_TOLERANCE = 1e-4

_GROWING = 1e-3  # scaling hides little of a response that grows faster
_OUTGROWING = 0.02  # more than the error of a computed multiple pole
_BESIDE = 1e-11
_FIRST_POINT, _POINT_RATIO, _MOST_POINTS = 0.219, 16, 13  # no pole is likely to lie on one


def _has_pole(given: System, z: float, unit: float) -> bool:
    """False if the realization grows by a mode that cancels in the input, or all but does."""
    near, far = (abs(transfer(*given[:3], arb(z) + unit * s)) for s in (_BESIDE, _GROWING))
    return not near < 2 * far


@precision(256)
def long_run_error(problem: Problem, c: Array, A: Array, b: Array, margin: float) -> float:
    """The largest relative difference that no input within the margin explains.

    The first one above the tolerance ends the search, and the slowest scales come first.
    """
    given, full = system_of(problem, margin), int(not is_continuous(problem))
    poles, own = poles_of(given.A), np.linalg.eigvals(A)
    top, own_top = ((np.abs(x) if full else x.real).max() for x in (poles, own))
    unit = max(own_top, 1.0) if full else float(np.abs(own).max()) or 1.0
    is_growing = own_top - full > _GROWING * unit
    if is_growing and own_top - top > _OUTGROWING * unit:
        return math.inf
    if is_growing and not margin and not _has_pole(given, float(own_top), unit):
        return math.inf
    if is_growing and top - own_top < _GROWING * unit:
        return 0.0
    centre, nearest = (own_top, unit / 100) if is_growing else (full, np.abs(poles - full).min())
    points = unit * _FIRST_POINT / _POINT_RATIO ** np.arange(_MOST_POINTS + 0.0)
    error, found = 0.0, (balls(c), balls(A), balls(b[:, None]))
    for s in [*[0.0] * (not is_growing), *points[points * _POINT_RATIO > nearest][::-1].tolist()]:
        ours, theirs = (transfer(*x[:3], arb(float(centre)) + s) for x in (found, given))
        if theirs != 0:
            gap = abs(ours / theirs - 1).lower()
            error = max(error, float(gap) if gap.is_finite() else math.inf)
        if error > LONG_RUN_TOLERANCE:
            break
    return error
