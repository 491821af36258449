"""Makes a response decay: by a scale in discrete time, and by a shift in continuous time."""

import math
from typing import Any

import numpy as np

from ...._base.arrays import (
    AnyArray,
)
from ...._base.errors import invalid
from ...._chains.law import Law, Normalization
from ...._chains.realization import Realization
from ...._chains.system_form import SystemForm

_STABLE_RADIUS = 1 - 1e-6  # a system with a larger pole is scaled down
_SCALE_MARGIN = 1.25  # so that the scaled response decays briskly
_LEAST_DECAY = 1e-9  # of the fastest pole; a slower one is moved to the left in continuous time
GAIN_RANGE = 1e-290, 1e290
LARGEST_POLE = 1e307  # a scale or a shift beyond it would overflow
_SLOWEST_SYSTEM = 1e-300  # the shift for a smaller fastest pole would underflow


def _in_range(radius: float) -> float:
    if not radius < LARGEST_POLE:
        raise invalid("system", f"has a pole of size {radius:.3g}", "change the unit of time")
    return radius


def scale_for(radius: float) -> float:
    """A power of two, so that dividing the poles by it is exact."""
    return (
        1.0
        if radius < _STABLE_RADIUS
        else 2.0 ** math.ceil(math.log2(_SCALE_MARGIN * _in_range(radius)))
    )


def shift_for(poles: AnyArray) -> float:
    radius, rightmost = _in_range(float(np.abs(poles).max())) or 1.0, float(poles.real.max())
    if radius < _SLOWEST_SYSTEM:
        raise invalid("system", f"has no pole larger than {radius:.3g}", "change the unit of time")
    return 0.0 if rightmost < -_LEAST_DECAY * radius else rightmost + (_SCALE_MARGIN - 1) * radius


def shifted_law(problem: SystemForm, x: Realization, units: Normalization, **fields: Any) -> Law:
    if problem.continuous:
        x = x._replace(A=x.A - units.shift * np.eye(len(x.A)))
    return Law(problem, x, units, problem.continuous, **fields)
