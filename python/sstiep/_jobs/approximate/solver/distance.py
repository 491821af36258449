"""An upper bound on the largest difference of two cdfs, from their values on a refined grid.

Between two times, three bounds apply. Both cdfs rise, so neither can pass the other's next value.
If both are a chain's, their second derivatives are bounded. And a small error of any other law is
taken to bend at most a few times as much as the grid shows, which is an assumption.
"""

from time import perf_counter
from typing import NamedTuple

import numpy as np

from ...._base.arrays import Array
from ...._base.options import Deadline, StoppedError
from ...._chains.cdf import Cdf, merged, midpoints

SMOOTH_BELOW = 2e-4
"""A smaller error would need too many points to be bounded by the cdfs' rise alone."""

_HEADROOM = 1.1  # of the bound over the largest error on the first grid
_LEAST_HEADROOM = 1.02  # and over any error that is found later
_ROUNDING = 2e-13  # of the two cdfs
_OTHER_ROUNDING = 1e-15  # the checker's values differ by this, and it measures the bend again
_SPARE = 1e-6  # relative; the checker counts every rounding
_BEND_SAFETY = 4
_MOST_POINTS = 400_000
_MOST_PASSES = 80
_SMALLEST_CURVED = 1e-9  # below it, bounding the second derivatives takes too many points too
_SPOT_CHECKS = 128  # intervals of each kind: those with the largest errors, and evenly spread ones
_SCANNED_TIMES = 1024  # of a grid, at least, among which the largest errors are looked for
_INSIDE = 0.381966  # of an interval; no halving leads to this point


class Distance(NamedTuple):
    """`curve` has all the times that the bound was taken from."""

    bound: float
    assumes_smoothness: bool
    curve: Cdf
    is_cut_short: bool


def _measured_bend(times: Array, errors: Array) -> Array:
    """How far the error may rise above its chord, by the turns at the interval's two ends."""
    widths = np.diff(times)
    slopes = np.diff(errors) / widths
    noise = _OTHER_ROUNDING / np.minimum(widths[1:], widths[:-1])
    turns = np.pad((np.abs(np.diff(slopes)) + noise) / (widths[1:] + widths[:-1]), 1)
    return np.asarray(_BEND_SAFETY * np.maximum(turns[:-1], turns[1:]) * widths * widths / 4)


def _between(law: Cdf, chain: Cdf, is_smooth: bool) -> Array:
    times, F, G = law.times, law.cdf, chain.cdf
    ends = np.maximum(np.abs(F - G)[:-1], np.abs(F - G)[1:])
    assert chain.at is not None
    if law.is_step:
        before = G[1:] if law.continuous else chain.at(times[1:] - 1)
        return np.asarray(np.maximum(ends, np.abs(F[:-1] - before)))
    bounds = np.maximum(F[1:] - G[:-1], G[1:] - F[:-1]) if law.is_monotone else np.inf + ends
    if is_smooth:
        bounds = np.fmin(bounds, ends + _measured_bend(times, F - G))
    elif law.bend is not None and chain.bend is not None:
        bends = law.bend(times[:-1]) + chain.bend(times[:-1])
        bounds = np.fmin(bounds, ends + bends * np.diff(times) ** 2 / 8)
    return np.asarray(np.where(law.continuous | (np.diff(times) > 1), bounds, ends))


def distance(law: Cdf, chain: Cdf, deadline: Deadline, level: float | None = None) -> Distance:
    """Refine until the bound is down to `level`, which by default is just above the error seen.

    At the deadline, the bound is the weaker one of the grid so far.
    """
    assert chain.at is not None
    chain_at = chain.at
    chain = chain._replace(cdf=chain_at(law.times))
    seen = float(np.abs(law.cdf - chain.cdf).max())
    aim = _HEADROOM * seen + 2 * _ROUNDING if level is None else level
    least = SMOOTH_BELOW if law.bend is None else _SMALLEST_CURVED
    is_smooth = not law.is_step and (aim < least or not law.is_monotone)
    seconds_per_point, is_cut_short = 0.0, False
    with np.errstate(all="ignore"):
        for _ in range(_MOST_PASSES):
            bounds = _between(law, chain, is_smooth) + _ROUNDING
            more = midpoints(law.times, bounds > aim, law.continuous)
            if law.at is None or not len(more) or len(law.times) + len(more) > _MOST_POINTS:
                break
            try:
                deadline(seconds_per_point * len(more))
            except StoppedError:
                is_cut_short = True
                break
            began = perf_counter()
            times, F, G = merged(
                law.times, more, (law.cdf, law.at(more)), (chain.cdf, chain_at(more))
            )
            seconds_per_point = (perf_counter() - began) / len(more)
            law, chain = law._replace(times=times, cdf=F), chain._replace(cdf=G)
            aim = max(aim, _LEAST_HEADROOM * float(np.abs(F - G).max()) + _ROUNDING)
    beyond = max(abs(1 - law.cdf[-1]), 1 - chain.cdf[-1]) + _ROUNDING
    bound = max(float(bounds.max()), beyond) * (1 + _SPARE)
    bound = (bound if law.at is None else max(bound, aim)) + law.slack + law.drift
    is_exhaustive = not law.continuous and bool((np.diff(law.times) == 1).all())
    return Distance(
        min(float(bound), 1.0) if law.is_monotone else float(bound),
        is_smooth and not is_exhaustive,
        law,
        is_cut_short,
    )


class SpotCheck(NamedTuple):
    """The difference of two cdfs at some times."""

    times: Array
    gaps: Array


def spot_check(law: Cdf, chain: Cdf) -> SpotCheck:
    """Compare the cdfs between and beyond the law's times, from which a bound was taken.

    Where the law has no value between two of its times, the earlier of them stands in.
    """
    assert chain.at is not None
    times = law.times
    spread = np.arange(0, len(times), max(len(times) // _SCANNED_TIMES, 1))
    errors = np.abs(law.cdf[spread] - chain.at(times[spread]))
    worst = spread[np.argsort(-errors, kind="stable")[:_SPOT_CHECKS]]
    chosen = np.union1d(worst, spread[:: max(len(spread) // _SPOT_CHECKS, 1)])
    if law.at is None and not law.is_step:
        return SpotCheck(times[chosen], np.abs(law.cdf[chosen] - chain.at(times[chosen])))
    beyond = times[-1] if law.at is None else 2 * times[-1]
    inside = times[chosen] + _INSIDE * np.diff(times, append=beyond)[chosen]
    inside = inside if law.continuous else np.rint(inside)
    return SpotCheck(inside, np.abs(1 - law.survival_bounds(inside)[1] - chain.at(inside)))
