"""The two claims of an approximation: its error, and the fewest states that come within `tol`.

Each proof has a deadline. One that is cut short leaves a weaker claim, which `check()` can prove.
"""

import contextlib
from typing import NamedTuple

import numpy as np

from ...._base.arrays import Array
from ...._base.errors import InputError
from ...._base.options import Deadline, Monitor, StoppedError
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

_HEADROOM = 1.02  # a later check may choose another grid
_GRADING = 16  # an interval may be up to twice this many times as wide as its neighbour
_MOST_SPOT_CHECKS = 4  # each failure adds its times to the grid
# Without a proof, a signed law's error must have room for the rounding of its values.
_UNPROVED_HEADROOM, _RESOLUTION_SAFETY, _LEAST_UNPROVED = 1.1, 64, 2e-8


class ErrorBound(NamedTuple):
    """A bound on the largest difference between a chain's cdf and a law's.

    Attributes:
        problem: the input that the bound holds for.
        times: the grid that the bound was taken from.
        is_cut_short: whether the time limit prevented the proof of a lower one.
        largest_gap: the largest difference that the spot check saw, at other times.
    """

    bound: float
    problem: Form
    witness: Witness
    times: Array
    is_cut_short: bool = False
    largest_gap: float = 0.0


def _graded(times: Array, continuous: bool) -> Array:
    """Add times until no interval is far wider than a neighbour.

    The bend of the error is measured from neighbouring slopes, and the slope of a very short
    interval is all rounding.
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


def _stored(on_grid: Distance, tol: float | None) -> CdfTable:
    """A SciPy law, or a large chain's, is kept as the table that its claims were proved on."""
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
    curve, assumed = on_grid.curve, []
    if on_grid.assumes_smoothness:
        assumed.append("smooth_cdf")
    if curve.slack:
        assumed.append("table_slack")
    witness = with_assumptions(dict(curve.witness), *assumed)
    return ErrorBound(on_grid.bound, problem, witness, curve.times, on_grid.is_cut_short)


def _enclosed(problem: Form, chain: Chain, on_grid: Distance, monitor: Monitor) -> ErrorBound:
    """Have the checker enclose a rational law's error, which needs no assumption of smoothness."""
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
    """Bound a rational law's error in floating point, when there is no time to enclose it."""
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
    """Return the bound, and the law on the grid that it was taken from."""
    problem, fitted = target.problem, chain_cdf(chain)
    on_grid = distance(target.curve, fitted, monitor.proving())
    if problem is None:
        problem = _stored(on_grid, tol)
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
    """Bound the chain's error, and test that bound on the arrays that the user will get.

    The test fails if the law is rougher than the grid showed. The grid then gains the test's times.
    The chain must be written out, so that its evaluator reads those very arrays.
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
    """A lower bound on the states of any chain within `tol`, with the result's whole witness."""

    bound: Bound
    witness: Witness
    is_cut_short: bool = False


def bound_within(found: ErrorBound, curve: Cdf, tol: float | None, monitor: Monitor) -> BoundWithin:
    """Return the best lower bound that the checker proves in time."""
    if tol is None:
        return BoundWithin(ONE_STATE, found.witness)
    from ...._proofs.arithmetic import precision
    from ...._proofs.distances import is_bound_within

    problem = found.problem
    suspects = bounds_within(problem.cdf_curve() or curve, tol)
    deadline = monitor.proving()
    try:
        for bound, witness in suspects:
            deadline(0)
            with contextlib.suppress(UnprovedError), precision():
                if is_bound_within(problem.as_given(), witness, bound, tol, Findings(), deadline):
                    return BoundWithin(bound, witness | found.witness)
    except StoppedError:
        return BoundWithin(ONE_STATE, found.witness, is_cut_short=True)
    return BoundWithin(ONE_STATE, found.witness)
