"""Finds how few states could come within a tolerance of a law, and the witness to prove it."""

import math
from collections.abc import Callable, Iterator

import numpy as np

from ...._base.arrays import Array, with_bits
from ...._base.words import counted
from ...._chains.cdf import Cdf
from ...._proofs.claims import Bound, Witness

_ROUNDING = 1e-12  # of a cdf, and of the singular values
_HANKEL_TIMES = 20
_TAILS_PER_TOLERANCE = 3, 30, 300  # the mass left out at each end; narrower windows see more
_KEPT_BITS = 8  # of a time, so that every CPU finds the same ones in a saved table
_TILTS = 0.25, 0.5, 1, 2, 4  # over the median


def hankel_times(times: Array, cdf: Array, tol: float, continuous: bool) -> Iterator[Array]:
    """Sets of times to look at: 0, and then even in their logarithm or in themselves."""
    for share in _TAILS_PER_TOLERANCE:
        tail = min(share * tol, 0.2)
        first = max(int(np.argmax(cdf > cdf[0] + tail)), 1)
        last = max(int(np.argmax(cdf >= cdf[-1] - tail)), first)
        # Powers of two do not depend on which other times the table has.
        low, high = 2.0 ** np.floor(np.log2(times[[first, last]]))
        for spaced in (
            np.geomspace(low / 2, high, _HANKEL_TIMES),
            np.linspace(0, high, _HANKEL_TIMES + 1),
        ):
            short = with_bits(spaced, _KEPT_BITS)
            yield np.unique(np.append(0, short if continuous else np.ceil(short)))


def _by_rank(survival: Callable[[Array], tuple[Array, Array]], points: Array, tol: float) -> int:
    low, high = survival(np.add.outer(points, points))
    values = np.linalg.svd((low + high) / 2, compute_uv=False)
    spread = np.linalg.norm(high - low) / 2
    return int((values > len(points) * (tol + _ROUNDING) + spread).sum())


def _narrow_centre(times: Array, cdf: Array, tol: float, states: int, tilt: float) -> float | None:
    """A c for which ((X - c)^2 - c^2 / (N + 1)) e^-sX seems to have a negative mean within tol."""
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
    unit = float(times[max(int(np.argmax(cdf >= cdf[-1] / 2)), 1)])
    kept, states, step = times / unit < 1e100, 1, 1
    while step:  # each size that is ruled out rules out the smaller ones too
        for tilt in _TILTS:
            if centre := _narrow_centre(
                times[kept] / unit, cdf[kept], tol, states + step - 1, tilt
            ):
                states, step = states + step, 2 * step
                yield states, {"tilt": tilt / unit, "centre": centre * unit}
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
    """`survival` gives lower and upper bounds at any times."""
    for points in hankel_times(times, cdf, tol, continuous):
        count = _by_rank(survival, points, tol)
        reason = (
            f"the matrix P(X > s + t) has {counted(count, 'singular value')} above the tolerance"
        )
        yield Bound("hankel_floor", count, reason), {"times": points}
    for states, witness in _by_variance(times, cdf, tol) if continuous and is_monotone else ():
        reason = f"every law that near is too narrow for {counted(states - 1, 'state')}"
        yield Bound("variance_floor", states, reason), witness


def bounds_within(curve: Cdf, tol: float) -> list[tuple[Bound, Witness]]:
    """Those that seem to hold, the best first. A chain's variance needs the curve's times."""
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
