"""Proves an approximation's error bound, and a lower bound on the states needed to meet `tol`.

Each proof has a deadline. A proof that is cut short leaves a weaker claim, which `check()` can
still prove.
"""

import contextlib
from typing import NamedTuple

import numpy as np

from ...._base.deadlines import Deadline
from ...._base.doubles import Array
from ...._base.errors import InputError
from ...._base.options import Monitor, StoppedError
from ...._chains.cdf import Cdf, merged
from ...._chains.chain import Chain
from ...._chains.forms import Form
from ...._proofs.claims import (
    ONE_STATE,
    Bound,
    Findings,
    UnprovedError,
    Witness,
    checking,
    with_assumptions,
)
from ..curves import chain_cdf, curve_of
from ..problem import CdfTable
from .distance import SMOOTH_BELOW, Distance, distance, spot_check
from .size_bounds import bounds_within, hankel_times
from .targets import Target

# The claimed error exceeds the proved one by this factor, as a later check may use another grid.
_HEADROOM = 1.02

# An interval of a stored table may be up to 2 * _GRADING times as wide as its neighbour.
_GRADING = 16

# A law is refused once its error bound has failed this many spot checks, each on a finer grid.
_MOST_SPOT_CHECKS = 4

# If there is no time to prove the error for a law whose cdf may fall, the estimate is multiplied by
# the first number. To allow for rounding, the law's resolution times the second number is added,
# and so is the third.
_UNPROVED_HEADROOM, _RESOLUTION_SAFETY, _LEAST_UNPROVED = 1.1, 64, 2e-8


class ErrorBound(NamedTuple):
    """A bound on the largest difference between a chain's cdf and a law's.

    Attributes:
        problem: the input that the bound holds for.
        times: the grid that the bound was taken from.
        is_cut_short: whether the time limit prevented the proof of a tighter bound.
        largest_gap: the largest difference that the spot check saw, at times off that grid.
    """

    bound: float
    problem: Form
    witness: Witness
    times: Array
    is_cut_short: bool = False
    largest_gap: float = 0.0


def _graded(times: Array, continuous: bool) -> Array:
    """Add times to a grid until no interval is far wider than a neighbour.

    The error's curvature is estimated from the slopes on neighbouring intervals, and the slope on a
    very short interval is dominated by rounding.
    """
    while True:
        widths = np.diff(times)
        reach = _GRADING * widths
        after = (times[1:-1] + reach[:-1])[widths[1:] > 2 * reach[:-1]]
        before = (times[1:-1] - reach[1:])[widths[:-1] > 2 * reach[1:]]
        more = np.append(after, before)
        more = np.setdiff1d(more if continuous else np.floor(more), times)
        if not len(more):
            return times
        times = np.union1d(times, more)


def _table_to_store(on_grid: Distance, tol: float | None) -> CdfTable:
    """Return the table that a result stores in place of a SciPy law or a large chain.

    The table has the grid of the error bound. With `tol`, it also has the times that the lower
    bound by a Hankel matrix needs.
    """
    curve = on_grid.curve
    times, cdf = curve.times, curve.cdf
    if tol is not None and curve.at is not None:
        sums = [np.add.outer(x, x).ravel() for x in hankel_times(times, cdf, tol, curve.continuous)]
        wanted = np.union1d(np.concatenate(sums), times)
        if on_grid.assumes_smoothness:
            wanted = _graded(wanted, curve.continuous)
        more = np.setdiff1d(wanted, times)
        times, cdf = merged(times, more, (cdf, curve.at(more)))
    cdf = np.maximum.accumulate(cdf)
    return CdfTable(times, cdf, curve.continuous, curve.slack or None)


def _from_grid(problem: Form, on_grid: Distance) -> ErrorBound:
    """Return the ErrorBound for a distance that was bounded on a grid, with its assumptions."""
    curve, assumed = on_grid.curve, []
    if on_grid.assumes_smoothness:
        assumed.append("smooth_cdf")
    if curve.slack:
        assumed.append("table_slack")
    witness = with_assumptions(dict(curve.witness), *assumed)
    return ErrorBound(on_grid.bound, problem, witness, curve.times, on_grid.is_cut_short)


def _enclosed(problem: Form, chain: Chain, on_grid: Distance, monitor: Monitor) -> ErrorBound:
    """Prove a rational law's error with the proof kernel, which need not assume smoothness."""
    from ...._proofs import distances
    from ...._proofs.chains import chain_from

    found, witness, estimate = Findings(), dict(on_grid.curve.witness), on_grid.bound
    try:
        with checking():
            law = chain_from(chain.alpha, chain.A, chain.exits, chain.continuous)
            proved = distances.distance(
                problem.as_given(), witness, law, estimate, found, deadline=monitor.proving()
            )
    except UnprovedError as error:
        raise InputError(f"no error can be proved for this law. {error}", entry=("law",)) from None
    bound = estimate if _HEADROOM * proved <= estimate else _HEADROOM * max(proved, estimate)
    witness = with_assumptions(witness, *found.assumed)
    return ErrorBound(bound, problem, witness, on_grid.curve.times)


def _without_enclosure(on_grid: Distance, chain: Chain, deadline: Deadline) -> Distance:
    """Bound a rational law's error in floating point, when there is no time for a proof of it."""
    curve = on_grid.curve
    if not curve.is_monotone:
        rounding = _RESOLUTION_SAFETY * curve.resolution + _LEAST_UNPROVED
        return on_grid._replace(bound=_UNPROVED_HEADROOM * on_grid.bound + rounding)
    if on_grid.assumes_smoothness:
        return distance(curve, chain_cdf(chain), deadline, max(SMOOTH_BELOW, on_grid.bound))
    return on_grid._replace(bound=on_grid.bound + _LEAST_UNPROVED)


def _bound(
    target: Target, chain: Chain, tol: float | None, monitor: Monitor, is_exact: bool
) -> tuple[ErrorBound, Cdf]:
    """Return a bound on the chain's error, and the law's cdf on the grid that gave the bound."""
    problem, fitted = target.problem, chain_cdf(chain)
    on_grid = distance(target.curve, fitted, monitor.proving())
    if problem is None:
        problem = _table_to_store(on_grid, tol)
        on_table = distance(curve_of(problem), fitted, monitor.proving(), on_grid.bound)
        on_grid = on_grid._replace(bound=max(on_grid.bound, on_table.bound))
    needs_enclosure = on_grid.assumes_smoothness or is_exact or not target.curve.is_monotone
    if not problem.is_rational or not needs_enclosure:
        return _from_grid(problem, on_grid), on_grid.curve
    try:
        return _enclosed(problem, chain, on_grid, monitor), on_grid.curve
    except StoppedError:
        on_grid = _without_enclosure(on_grid, chain, monitor.proving())
        return _from_grid(problem, on_grid._replace(is_cut_short=True)), on_grid.curve


def error_bound(
    target: Target, chain: Chain, tol: float | None, monitor: Monitor, *, is_exact: bool = False
) -> ErrorBound:
    """Bound the chain's error, and spot-check that bound on the arrays that the user will get.

    The spot check fails if the law is rougher than the grid showed. The check's times then join the
    grid, and the bound is taken again. The chain must hold the very arrays that the result will
    hold, so that it is evaluated from them.
    """
    returned = chain_cdf(chain)
    for _ in range(_MOST_SPOT_CHECKS):
        found, curve = _bound(target, chain, tol, monitor, is_exact)
        times, gaps = spot_check(curve, returned)
        if gaps.max() <= found.bound:
            bound = found.bound + found.problem.unreported_change()
            return found._replace(bound=bound, largest_gap=float(gaps.max()))
        if curve.at is None:
            break
        grid = np.union1d(curve.times, times)
        target = target._replace(curve=curve._replace(times=grid, cdf=curve.at(grid)))
    raise InputError(
        f"no error can be proved for this law: at {times[gaps.argmax()]:.6g}, its cdf is "
        f"{gaps.max():.3g} from the chain's, although the times around allow {found.bound:.3g}",
        remedy="give a law whose cdf is accurate, or fit samples of it",
        entry=("law",),
    )


class BoundWithin(NamedTuple):
    """A lower bound on the states of any chain whose cdf is within `tol` of the law's.

    `witness` serves both this bound and the error bound. `is_cut_short` says whether the time limit
    stopped the proof of a higher bound.
    """

    bound: Bound
    witness: Witness
    is_cut_short: bool = False


def bound_within(found: ErrorBound, curve: Cdf, tol: float | None, monitor: Monitor) -> BoundWithin:
    """Return the best lower bound on the states within `tol` that can be proved in time."""
    if tol is None:
        return BoundWithin(ONE_STATE, found.witness)
    from ...._proofs.arithmetic import precision
    from ...._proofs.distances import is_bound_within

    problem = found.problem
    candidates = bounds_within(problem.cdf_curve() or curve, tol)
    deadline = monitor.proving()
    try:
        for bound, witness in candidates:
            deadline(0)
            with contextlib.suppress(UnprovedError), precision():
                if is_bound_within(problem.as_given(), witness, bound, tol, Findings(), deadline):
                    return BoundWithin(bound, witness | found.witness)
    except StoppedError:
        return BoundWithin(ONE_STATE, found.witness, is_cut_short=True)
    return BoundWithin(ONE_STATE, found.witness)
