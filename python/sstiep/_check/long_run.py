"""A realization of a system whose response was scaled down, though it barely grows or decays.

Scaling hides the slow modes, however much they add up to. So the two transfer functions are
compared at the time scales of those modes too, and at 1, or in continuous time at 0.
"""

import math

import numpy as np

from .._base.arrays import Array
from .._base.problem import Problem
from .arithmetic import Ball, Matrix, balls, identity, precision
from .laws import is_continuous, system_of
from .rational import poles_of

LONG_RUN_TOLERANCE = 1e-4

_GROWING = 1e-3  # scaling hides little of a response that grows faster
_FIRST_POINT, _POINT_RATIO, _MOST_POINTS = 0.0137, 16, 12  # no pole is likely to lie on one


def _transfer(c: Matrix, A: Matrix, b: Matrix, z: Ball) -> Ball:
    return (c * (z - A).solve(b, nonstop=True))[0, 0]


@precision(256)
def long_run_error(problem: Problem, c: Array, A: Array, b: Array, margin: float) -> float:
    """The largest relative difference that no input within the margin explains."""
    given, full = system_of(problem, margin), int(not is_continuous(problem))
    poles = poles_of(given.A)
    unit = 1.0 if full else float(np.abs(poles).max()) or 1.0
    if (np.abs(poles).max() - 1 if full else poles.real.max()) > _GROWING * unit:
        return 0.0
    points = unit * _FIRST_POINT / _POINT_RATIO ** np.arange(_MOST_POINTS + 0.0)
    error, found = 0.0, (balls(c), balls(A), balls(b[:, None]))
    for s in [*points[points * _POINT_RATIO > np.abs(poles - full).min()].tolist(), 0.0]:
        ours, theirs = (
            _transfer(*x[:3], identity(x[1].nrows()) * full + identity(x[1].nrows()) * s)
            for x in (found, given)
        )
        if theirs != 0:
            gap = abs(ours / theirs - 1).lower()
            error = max(error, float(gap) if gap.is_finite() else math.inf)
    return error
