"""The tolerance within which a chain must match a law, derived from the input alone.

Rounding the input moves its law, and a chain in doubles represents a slow decay beside a fast one
with limited accuracy. The tolerance grows with both effects, up to a fixed limit. It never depends
on the result that is checked.
"""

import contextlib
import math

import numpy as np
from flint import arb

from .._base.doubles import EPSILON
from . import distances
from .arithmetic import identity, ones, precision, transfer
from .chains import Chain
from .claims import Findings, UnprovedError, Witness
from .given import Given
from .rational import poles_of
from .relative import resolvent

LEAST_TOLERANCE = 1e-9
MOST_TOLERANCE = 1.7e-5

# The number of rounding errors that the input and the solver may have accumulated together.
_ROUNDINGS = 256
# The transform is evaluated at points that fall geometrically by this ratio.
_POINT_RATIO = 16
# The first evaluation point is this multiple of the fastest rate. It is not a round number, so that
# no point is likely to hit a pole.
_FIRST_POINT = 1.37


def _resolution(given: Given, scale: float, shift: float) -> float:
    """Estimate how far one rounding of each input number can move the law's transform.

    The estimate is relative to the law's total. It includes one rounding times the ratio of the
    fastest rate to the slowest.
    """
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
    """Estimate how far rounding can move the law of a valid chain.

    Each state adds one rounding for each jump that the chain could make, at its total rate, during
    the longest mean time to absorption.
    """
    fastest = float(chain.leaving.sum()) if chain.stay is None else 1.0
    return EPSILON * len(chain) * fastest * float(resolvent(chain, 0.0)(np.ones(len(chain))).max())


def _tolerance(resolution: float) -> float:
    """Return the tolerance for a law that one rounding of its input moves by `resolution`."""
    tolerance = LEAST_TOLERANCE + _ROUNDINGS * resolution
    # Unlike min, this comparison also turns NaN into MOST_TOLERANCE.
    return tolerance if tolerance < MOST_TOLERANCE else MOST_TOLERANCE


@precision(256)
def law_tolerance(given: Given, scale: float = 1.0, shift: float = 0.0) -> float:
    """Return how closely a chain's cdf must match that of a rational input.

    A system's response is first damped by `scale`, or in continuous time by `shift`.
    """
    return _tolerance(_resolution(given, scale, shift))


def distance_within_tolerance(
    given: Given,
    witness: Witness,
    chain: Chain,
    found: Findings,
    units: tuple[float, float, float] | None = None,
    other_error: float = 0.0,
) -> tuple[float, float]:
    """Return a bound on the difference of the chain's and the input's cdfs, and its tolerance.

    The least tolerance is tried first. The input's own tolerance is derived only if the bound
    exceeds the least one, or if `other_error` does, which the caller holds to the same tolerance.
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
        _, scale, shift = units or (None, 1.0, 0.0)
        limit = distances.GRID_SLACK * law_tolerance(given, scale, shift)
    return distances.distance(given, witness, chain, limit, found, units), limit
