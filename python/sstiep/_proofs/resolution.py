"""How closely a chain must follow a law. That depends on the input alone, and never on the claim.

Rounding of the input moves its law, and the chain's own doubles hold a slow decay beside a fast one
only so well. The tolerance grows with both, up to a fixed limit.
"""

import contextlib
import math

import numpy as np
from flint import arb

from .._base.arrays import EPSILON
from . import distances
from .arithmetic import identity, ones, precision, transfer
from .chains import Chain
from .claims import Findings, UnprovedError, Witness
from .given import Given
from .rational import poles_of
from .relative import resolvent

LEAST_TOLERANCE = 1e-9
MOST_TOLERANCE = 1.7e-5

_ROUNDINGS = 256  # that the input and the solver may have gathered together
_POINT_RATIO = 16
_FIRST_POINT = 1.37  # no pole is likely to lie on one of the points


def _resolution(given: Given, scale: float, shift: float) -> float:
    """How far one rounding of each number can move the law's transform, relative to its total."""
    c, A, b, _, is_pair = given.system(EPSILON)
    one, continuous = identity(A.nrows()), given.continuous
    G = A - one * shift if continuous else A / scale - one
    poles = poles_of(G)
    decays = -poles.real if continuous else 1 - np.abs(1 + poles)
    fastest = float(np.abs(poles).max()) if continuous else 1.0
    slowest = max(float(np.abs(decays).min()), EPSILON * fastest)
    count = 2 + math.ceil(math.log(max(fastest / slowest, 1), _POINT_RATIO))
    points = [arb(_FIRST_POINT * fastest / _POINT_RATIO**k) for k in range(count)]
    if is_pair:
        values = [transfer(c, G, ones(A.nrows()), s) * s for s in points]
    else:
        values = [transfer(c, G, b / scale, s) for s in points]
    total = abs(values[-1].mid()) if given.is_system else 1
    radii = [float(value.rad() / total) for value in values]
    return float(np.max(radii)) + EPSILON * fastest / slowest


def _chain_resolution(chain: Chain) -> float:
    """The same for a valid chain, which gathers a rounding at each step of its fastest state."""
    fastest = float(chain.leaving.sum()) if chain.stay is None else 1.0
    return EPSILON * len(chain) * fastest * float(resolvent(chain, 0.0)(np.ones(len(chain))).max())


def _tolerance(resolution: float) -> float:
    tolerance = LEAST_TOLERANCE + _ROUNDINGS * resolution
    return tolerance if tolerance < MOST_TOLERANCE else MOST_TOLERANCE  # it may be NaN


@precision(256)
def law_tolerance(given: Given, scale: float = 1.0, shift: float = 0.0) -> float:
    """For a formula or a matrix. A system's response is first damped by the scale or the shift."""
    return _tolerance(_resolution(given, scale, shift))


def distance_within_tolerance(
    given: Given,
    witness: Witness,
    chain: Chain,
    found: Findings,
    units: tuple[float, float, float] | None = None,
    other_error: float = 0.0,
) -> tuple[float, float]:
    """Return a bound on the difference of the cdfs, and the most that the input allows.

    The input's own tolerance is derived only if the bound, or `other_error`, exceeds the least one.
    """
    limit, attempt = distances.GRID_SLACK * LEAST_TOLERANCE, Findings()
    with contextlib.suppress(UnprovedError):
        distance = distances.distance(given, witness, chain, limit, attempt, units)
        if max(distance, other_error) <= limit:
            found.proved += attempt.proved
            found.assumed |= attempt.assumed
            return distance, limit

    if (reading := given.chain_reading) is not None:
        small_chain = distances.small_chain(reading.chain, witness, Findings())[0]
        limit = distances.GRID_SLACK * _tolerance(_chain_resolution(small_chain))
    else:
        limit = distances.GRID_SLACK * law_tolerance(given, *(units or ())[1:])
    return distances.distance(given, witness, chain, limit, found, units), limit
