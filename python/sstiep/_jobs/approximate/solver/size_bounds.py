"""Finds lower bounds on the states of any chain within a tolerance of a law, with witnesses.

The bounds are computed in floating point, and the proof kernel must still prove them.
docs/methods/lower-bounds.md derives them.
"""

import math
from collections.abc import Callable, Iterator

import numpy as np

from ...._base.arrays import rounded_to_bits
from ...._base.doubles import Array
from ...._base.native import core
from ...._base.words import counted
from ...._chains.cdf import Cdf
from ...._proofs.claims import Bound, Witness

# The tolerance is raised by this much, for the rounding of the cdf and of the singular values.
_ROUNDING = 1e-12

# The matrix P(X > s + t) is formed from about this many times.
_HANKEL_TIMES = 20

# Each window of times for the matrix P(X > s + t) omits this many times `tol` of the mass at each
# end. A narrower window resolves the middle of the law better.
_TAILS_PER_TOLERANCE = 3, 30, 300

# The times are rounded to this many bits, so that every CPU looks up the same ones in a saved
# table.
_KEPT_BITS = 8

# The rates s to try in the weight exp(-s X) of the bound by the variance, in units of 1 / median.
_TILTS = 0.25, 0.5, 1, 2, 4


def hankel_times(times: Array, cdf: Array, tol: float, continuous: bool) -> Iterator[Array]:
    """Yield sets of times from which to form the matrix P(X > s + t).

    Each set has 0, and further times that are spaced either geometrically or evenly.
    """
    for share in _TAILS_PER_TOLERANCE:
        tail = min(share * tol, 0.2)
        first = max(int(np.argmax(cdf > cdf[0] + tail)), 1)
        last = max(int(np.argmax(cdf >= cdf[-1] - tail)), first)
        # Round the window's ends to powers of two, so that adding times to the table does not move
        # them.
        low, high = 2.0 ** np.floor(np.log2(times[[first, last]]))
        for spaced in (
            np.geomspace(low / 2, high, _HANKEL_TIMES),
            np.linspace(0, high, _HANKEL_TIMES + 1),
        ):
            short = rounded_to_bits(spaced, _KEPT_BITS)
            yield np.unique(np.append(0, short if continuous else np.ceil(short)))


def _by_rank(survival: Callable[[Array], tuple[Array, Array]], points: Array, tol: float) -> int:
    """Count the singular values of P(X > s + t) that no change of the cdf by `tol` can make 0.

    Both s and t run over `points`. Any chain within `tol` of the law has at least that many states.
    """
    low, high = survival(np.add.outer(points, points))
    values = core.singular_values((low + high) / 2)
    spread = math.sqrt(np.square(high - low).sum()) / 2
    return int((values > len(points) * (tol + _ROUNDING) + spread).sum())


def _refuting_centre(
    times: Array, cdf: Array, tol: float, states: int, tilt: float
) -> float | None:
    """Return a centre c that rules out chains of N = `states` states within `tol`, or None.

    For every chain with N states, f(X) = ((X - c)^2 - c^2 / (N + 1)) exp(-tilt X) has a nonnegative
    mean. The centre is returned if, in floating point, that mean is negative for every law within
    `tol` of the cdf.
    """
    masses, damping = np.diff(cdf), np.exp(-tilt * times)
    mean = (masses * damping[1:]) @ times[1:] / (masses @ damping[1:])
    centre = float(mean * (states + 1) / states)
    parabola = (times - centre) ** 2 - centre**2 / (states + 1)
    highest = np.maximum(parabola[:-1], parabola[1:])
    within = masses @ (highest * np.where(highest > 0, damping[:-1], damping[1:]))
    root = math.sqrt(1 / tilt**2 + centre**2 / (states + 1))
    turns = np.maximum(centre + 1 / tilt + np.array([-root, root]), 0)
    dip, hump = ((turns - centre) ** 2 - centre**2 / (states + 1)) * np.exp(-tilt * turns)
    ends = cdf[0] * parabola[0] + (1 - cdf[-1]) * max(parabola[0], hump)
    variation = parabola[0] - 2 * dip + 2 * hump
    return centre if within + ends + (tol + _ROUNDING) * variation < 0 else None


def _by_variance(times: Array, cdf: Array, tol: float) -> Iterator[tuple[int, Witness]]:
    """Yield ever higher lower bounds on the states, from how small the law's variance is.

    Ruling out one size rules out all smaller ones, so the step to the next size to try doubles
    after a success and halves after a failure.
    """
    median = float(times[max(int(np.argmax(cdf >= cdf[-1] / 2)), 1)])
    is_in_range = times / median < 1e100
    scaled_times, cdf = times[is_in_range] / median, cdf[is_in_range]
    states, step = 1, 1
    while step:
        for tilt in _TILTS:
            centre = _refuting_centre(scaled_times, cdf, tol, states + step - 1, tilt)
            if centre:
                states, step = states + step, 2 * step
                yield states, {"tilt": tilt / median, "centre": centre * median}
                break
        else:
            step //= 2


def suspected_bounds(
    times: Array,
    cdf: Array,
    survival: Callable[[Array], tuple[Array, Array]],
    tol: float,
    continuous: bool,
    is_monotone: bool,
) -> Iterator[tuple[Bound, Witness]]:
    """Yield unproved lower bounds on the states of a chain within `tol`, with their witnesses.

    `survival` returns a lower and an upper bound on P(X > t) at any times.
    """
    for points in hankel_times(times, cdf, tol, continuous):
        count = _by_rank(survival, points, tol)
        reason = (
            f"the matrix P(X > s + t) has {counted(count, 'singular value')} above the tolerance"
        )
        yield Bound("hankel_floor", count, reason), {"times": points}
    if not (continuous and is_monotone):
        return
    for states, witness in _by_variance(times, cdf, tol):
        reason = f"every law that near is too narrow for {counted(states - 1, 'state')}"
        yield Bound("variance_floor", states, reason), witness


def bounds_within(curve: Cdf, tol: float) -> list[tuple[Bound, Witness]]:
    """Return the unproved lower bounds above 1 with their witnesses, the highest first.

    If the checker has no table of the law, a witness also names the curve's times, which the bound
    by the variance needs.
    """
    law = curve.times, curve.cdf, curve.survival_bounds
    with np.errstate(all="ignore"):
        found = list(suspected_bounds(*law, tol, curve.continuous, curve.is_monotone))
    grid = {"times": curve.times} if curve.needs_grid else {}
    found = [
        (bound, {**curve.witness, **grid, **witness})
        for bound, witness in found
        if bound.states > 1
    ]
    return sorted(found, key=lambda pair: -pair[0].states)
