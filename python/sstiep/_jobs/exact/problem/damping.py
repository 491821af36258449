"""Makes a system's response decay, by scaling its poles or in continuous time shifting them."""

import math

import numpy as np

from ...._base.doubles import AnyArray
from ...._base.errors import invalid
from ...._chains.realization import Realization

# A discrete system is scaled down if it has a pole of at least this size.
_STABLE_RADIUS = 1 - 1e-6

# The scale exceeds the largest pole by at least this factor, so that the scaled response decays
# fast.
_SCALE_MARGIN = 1.25

# A continuous system is shifted left unless every mode decays faster than this fraction of the
# largest pole's size.
_LEAST_DECAY = 1e-9

# The smallest and the largest gain of a system that can be computed with.
GAIN_RANGE = 1e-290, 1e290

# The scale or the shift for a larger pole would overflow.
LARGEST_POLE = 1e307

# If all of a system's poles are smaller than this, the shift would underflow.
_SLOWEST_SYSTEM = 1e-300


def _in_range(radius: float) -> float:
    """Return the size of the largest pole unchanged, or raise InputError if it is too large."""
    if not radius < LARGEST_POLE:
        raise invalid("system", f"has a pole of size {radius:.3g}", "change the unit of time")
    return radius


def scale_for(radius: float) -> float:
    """Return the divisor that moves poles of sizes up to `radius` inside the unit circle.

    The divisor is 1 for a stable system, and always a power of two, so that the division is exact.
    """
    if radius < _STABLE_RADIUS:
        return 1.0
    return 2.0 ** math.ceil(math.log2(_SCALE_MARGIN * _in_range(radius)))


def shift_for(poles: AnyArray) -> float:
    """Return what to subtract from continuous poles so that all decay, or 0 if they already do."""
    radius = _in_range(max(np.abs(poles).tolist())) or 1.0
    rightmost: float = max(poles.real.tolist())
    if radius < _SLOWEST_SYSTEM:
        raise invalid("system", f"has no pole larger than {radius:.3g}", "change the unit of time")
    return 0.0 if rightmost < -_LEAST_DECAY * radius else rightmost + (_SCALE_MARGIN - 1) * radius


def shifted(x: Realization, shift: float) -> Realization:
    """Return the realization with `shift` subtracted from its poles."""
    return x._replace(A=x.A - shift * np.eye(len(x.A)))
