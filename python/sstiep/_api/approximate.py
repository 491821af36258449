"""The nearest small chain to any law."""

import dataclasses
import math
from typing import Any

import numpy as np

from .._analysis.curves import chain_curve, curve_of, distribution_of, floors_of
from .._base.arrays import MAX_ORDER
from .._base.errors import InputError, warn
from .._base.options import Callback, Monitor
from .._base.problem import Problem
from .._base.public import public
from .._base.words import counted
from .._fit.growth import Series
from .._fit.nearest import nearest_series
from .._laws.chain import GivenChain
from .._laws.families import as_positive
from .._laws.reader import read_stored
from .._proofs.bound import ONE_STATE, Bound
from .._proofs.floors import hankel_times
from .._results.bound_proof import BoundProof
from .._results.fields import Status
from .._results.result import Result
from .._verify.distance import Curve, Distance, distance, merged
from .._verify.report import Verification
from .fit_outcomes import as_order, fitted_result, stop_sentences, until_stopped
from .routes import exact_chain
from .targets import Target, fit_points, target_of

_MOST_STATES_FOR_TOL = 100  # unless `order` allows more
_SETTLED = 1e-11  # an error that further stages cannot lower, through rounding
_PATIENCE, _LEAST_PROGRESS = 12, 0.99  # stages in a row that leave more of the error than this


def _measured(target: Target, series: Series) -> Distance:
    continuous = target.curve.continuous
    chain = chain_curve(distribution_of(*series.chain(1 - target.atom, continuous), continuous))
    return distance(target.curve, chain)


def _nearest(
    target: Target, most: int, tol: float | None, monitor: Monitor
) -> tuple[Series, Distance]:
    growing = nearest_series(
        *fit_points(target.curve), target.atom, target.curve.continuous, monitor
    )
    polished: list[Series] = []
    waiting, least, idle = [], math.inf, 0
    for rough in until_stopped(growing, most):
        if tol is not None and rough.floor <= tol:
            polished.append(series := rough.polished())
            if series.loss <= tol and (found := _measured(target, series)).bound <= tol:
                return series, found
        else:
            waiting.append(rough)
        idle, least = (
            0 if rough.floor < _LEAST_PROGRESS * least else idle + 1,
            min(least, rough.floor),
        )
        if least <= _SETTLED or idle == _PATIENCE:
            break
    for rough in sorted(waiting, key=lambda rough: rough.floor):
        if all(rough.floor < series.loss for series in polished):
            polished.append(rough.polished())
    best = min(polished, key=lambda series: (series.loss, len(series.rates)))
    return best, _measured(target, best)


def _stored(curve: Curve, tol: float | None) -> Problem:
    """A SciPy law is kept as the table that its error and its floors were proved on."""
    times, cdf = curve.times, curve.cdf
    if tol is not None and curve.at is not None:
        sums = [np.add.outer(x, x).ravel() for x in hankel_times(times, cdf, tol, curve.continuous)]
        more = np.setdiff1d(np.concatenate(sums), times)
        times, cdf = merged(times, more, (cdf, curve.at(more)))
    cdf = np.maximum.accumulate(cdf)
    return Problem("cdf", {"times": times, "cdf": cdf, "continuous": curve.continuous})


def _floor(problem: Problem, curve: Curve, tol: float | None) -> Bound:
    if tol is None:
        return ONE_STATE
    return max(
        floors_of(curve_of(problem) if problem.form == "cdf" else curve, tol),
        key=lambda bound: bound.states,
    )


def _tolerance_sentences(bound: Bound, states: int, error: float, tol: float | None) -> list[str]:
    if tol is None:
        return []
    if error > tol:
        return [
            f"That misses tol = {tol:g}, which takes at least {counted(bound.states, 'state')}."
        ]
    if states == bound.states:
        return [f"No smaller chain comes within {tol:g}: {bound.reason}."]
    return [f"The smallest chain within {tol:g} has from {bound.states} to {states} states."]


def _with_error(exact: Result, target: Target, tol: float | None) -> Result:
    assert exact.alpha is not None
    assert exact.b is not None
    chain = chain_curve(distribution_of(exact.alpha, exact.A, exact.b, exact.continuous))
    error = distance(target.curve, chain).bound
    if tol is None:
        return dataclasses.replace(exact, error=error)
    bound, states = _floor(exact.problem, target.curve, tol), len(exact.alpha)
    sentences = [f"Found and verified an exact chain with {counted(states, 'state')}."]
    return dataclasses.replace(
        exact,
        message=" ".join(sentences + _tolerance_sentences(bound, states, error, tol)),
        order=min(exact.order, bound.states),
        bound_proof=BoundProof(*bound, exact.problem, tol),
        error=error,
        tol=tol,
    )


def _approximation(
    target: Target, series: Series, found: Distance, tol: float | None, monitor: Monitor
) -> Result:
    continuous, problem, error = target.curve.continuous, target.problem, found.bound
    chain = series.chain(1 - target.atom, continuous)
    if problem is None:
        problem = _stored(found.curve, tol)
    states, bound = len(chain[0]), _floor(problem, target.curve, tol)
    sentences = [
        f"Found an approximation with {counted(states, 'state')}.",
        f"Its cdf is within {error:.2e} of the law's.",
    ]
    if found.assumes_smoothness:
        sentences.append(
            f"That assumes that the law is smooth between {len(found.curve.times)} times."
        )
    sentences += _tolerance_sentences(bound, states, error, tol) + stop_sentences(monitor)
    report = Verification({"distance": error}, {"distance": error})
    return fitted_result(
        Status.APPROXIMATE,
        "nearest series",
        sentences,
        problem,
        chain,
        continuous,
        report,
        bound,
        error=error,
        tol=tol,
    )


def _exact(target: Target, most: int, monitor: Monitor) -> Result | None:
    if target.problem is None or target.problem.form in ("cdf", "sample"):
        return None
    if target.curve.is_step and np.flatnonzero(np.diff(target.curve.cdf))[-1] >= most:
        return None  # its countdown is too long
    reading = read_stored(target.problem)
    found = exact_chain(reading, monitor, most)
    is_lifetime = isinstance(reading, GivenChain) or found.distribution is not None
    return found if is_lifetime and found.alpha is not None and len(found.alpha) <= most else None


@public
def approximate(
    law: Any,
    *,
    order: int | None = None,
    tol: float | None = None,
    seed: int = 0,
    time_limit: float | None = None,
    threads: int = 1,
    callback: Callback | None = None,
) -> Result:
    """Find the nearest small chain to a law. `error` bounds the largest difference of the cdfs.

    A law that has an exact chain within `order` gets that chain, and the status "solved".

    Args:
        law: one of our distributions; a Result, which stands for the law of its input; a SciPy
            distribution; or a table of P(T = 1), P(T = 2), ....
        order: the most states.
        tol: asks for the fewest states with `error <= tol`. A miss warns, and gives the best one.
        seed, time_limit, threads, callback: as in `solve`. A stopped run returns its best chain.

    >>> near = approximate([0.1, 0.2, 0.3, 0.2, 0.1, 0.1], order=3)
    >>> str(near.status), len(near.A), near.error < 0.05
    ('approximate', 3, True)
    """
    monitor = Monitor(seed, time_limit, threads, callback)
    if order is None and tol is None:
        raise InputError(
            "order and tol are both None", remedy="give at least one", entry=("order",)
        )
    tol = None if tol is None else as_positive("tol", tol)
    most, target = as_order(order), target_of(law)
    exact = _exact(target, most or MAX_ORDER, monitor)
    most = most or _MOST_STATES_FOR_TOL
    if exact is not None and (tol is None or len(exact.A) == 1):
        result = _with_error(exact, target, tol)
    else:
        most = most if exact is None else min(most, len(exact.A) - 1)
        series, found = _nearest(target, most, tol, monitor)
        if exact is not None and tol is not None and found.bound > tol:
            result = _with_error(exact, target, tol)
        else:
            result = _approximation(target, series, found, tol, monitor)
    if tol is not None and result.error is not None and result.error > tol:
        warn(f"the best chain found has the error {result.error:.2e}, above tol = {tol:g}")
    return result
