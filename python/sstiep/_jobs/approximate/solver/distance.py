"""Bounds the largest difference of two cdfs, from their values on a grid that is refined.

Three bounds can apply between two neighbouring times. First, both cdfs rise, so each stays between
its values at the two times. Second, if both second derivatives are bounded, as a chain's is, the
difference stays near its chord. Third, for a small error of any other law, the difference is
assumed to curve at most a few times as much as the grid shows.
"""

from time import perf_counter
from typing import NamedTuple

import numpy as np

from ...._base.deadlines import Deadline
from ...._base.doubles import Array
from ...._base.options import StoppedError
from ...._chains.cdf import Cdf, merged, midpoints

SMOOTH_BELOW = 2e-4
"""Bounding a smaller error only by the cdfs' monotonicity would take too many points."""

# The grid is refined until the bound is at most this factor above the first grid's largest error.
_HEADROOM = 1.1

# The bound is left at least this factor above any error that the refinement finds.
_LEAST_HEADROOM = 1.02

# An allowance for the rounding errors of the two cdfs together.
_ROUNDING = 2e-13

# The checker estimates the curvature again, from values of the cdfs that may differ by this much.
_CHECKER_ROUNDING = 1e-15

# The bound is raised by this fraction, since the checker accounts for every rounding error.
_RELATIVE_MARGIN = 1e-6

# The error is assumed to curve at most this many times as much as the grid shows.
_BEND_SAFETY = 4

# The refinement stops at this many times in the grid.
_MOST_POINTS = 400_000

# The refinement halves an interval at most this often.
_MOST_PASSES = 80

# Bounding a smaller error by the cdfs' second derivatives would take too many points.
_SMALLEST_CURVED = 1e-9

# The spot check tests about this many intervals with the largest errors, and as many evenly spread.
_SPOT_CHECKS = 128

# The spot check looks for the largest errors among at least this many of a long grid's times.
_SCANNED_TIMES = 1024

# The spot check tests this fraction of the way through an interval, a point that no halving
# reaches.
_SPOT_POSITION = 0.381966


class Distance(NamedTuple):
    """An upper bound on the largest difference between a law's cdf and a chain's.

    Attributes:
        assumes_smoothness: whether the bound relies on the curvature that the grid shows.
        curve: the law's cdf on the refined grid that the bound was taken from.
        is_cut_short: whether the deadline stopped the refinement.
    """

    bound: float
    assumes_smoothness: bool
    curve: Cdf
    is_cut_short: bool


def _measured_bend(times: Array, errors: Array) -> Array:
    """Estimate how far the error can stray from its chord in each interval.

    The estimate comes from the changes of slope at the interval's two ends, times _BEND_SAFETY.
    """
    widths = np.diff(times)
    slopes = np.diff(errors) / widths
    noise = _CHECKER_ROUNDING / np.minimum(widths[1:], widths[:-1])
    turns = np.pad((np.abs(np.diff(slopes)) + noise) / (widths[1:] + widths[:-1]), 1)
    return np.asarray(_BEND_SAFETY * np.maximum(turns[:-1], turns[1:]) * widths * widths / 4)


def _interval_bounds(law: Cdf, chain: Cdf, is_smooth: bool) -> Array:
    """Bound the difference of the two cdfs in each interval of the law's grid.

    If `is_smooth`, the difference may be assumed to curve little more than the grid shows.
    """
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
    """Bound the largest difference of the two cdfs, refining the law's grid as far as needed.

    The refinement stops once the bound is down to `level`, which by default is just above the
    largest error seen. If the deadline comes first, the weaker bound from the grid so far is
    returned.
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
            bounds = _interval_bounds(law, chain, is_smooth) + _ROUNDING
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
    bound = max(float(bounds.max()), beyond) * (1 + _RELATIVE_MARGIN)
    if law.at is not None:
        bound = max(bound, aim)
    bound = float(bound + law.slack + law.drift)
    has_every_step = not law.continuous and bool((np.diff(law.times) == 1).all())
    return Distance(
        bound=min(bound, 1.0) if law.is_monotone else bound,
        assumes_smoothness=is_smooth and not has_every_step,
        curve=law,
        is_cut_short=is_cut_short,
    )


class SpotCheck(NamedTuple):
    """The times of a spot check, and the absolute difference of the two cdfs at each."""

    times: Array
    gaps: Array


def spot_check(law: Cdf, chain: Cdf) -> SpotCheck:
    """Compare the two cdfs at some times between and beyond those of the law's grid.

    If the law is known only on its grid, some of the grid's own times are used instead.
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
    inside = times[chosen] + _SPOT_POSITION * np.diff(times, append=beyond)[chosen]
    inside = inside if law.continuous else np.rint(inside)
    return SpotCheck(inside, np.abs(1 - law.survival_bounds(inside)[1] - chain.at(inside)))
