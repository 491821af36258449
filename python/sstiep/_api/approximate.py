"""The nearest small chain to any law."""

import dataclasses
import math
from typing import Any, NamedTuple

import numpy as np

from .._analysis.curves import chain_curve, curve_of, distribution_of, floors_of, tabulated
from .._base.arrays import MAX_ORDER, Array, as_vector
from .._base.errors import InputError, warn
from .._base.options import Callback, Monitor
from .._base.problem import Problem
from .._base.public import public
from .._base.triplets import MAX_STATES
from .._base.words import counted
from .._distributions.base import Distribution
from .._fit.growth import Series
from .._fit.nearest import nearest_series
from .._laws import scipy_laws
from .._laws.chain import GivenChain
from .._laws.families import as_positive
from .._laws.reader import read_stored
from .._laws.rules import unit_divisor
from .._proofs.bound import ONE_STATE, Bound
from .._proofs.floors import hankel_times
from .._results.bound_proof import BoundProof
from .._results.fields import Status
from .._results.result import Result
from .._verify.distance import Curve, Distance, distance, merged
from .._verify.report import Verification
from .fit_outcomes import as_order, fitted_result, stop_sentences, until_stopped
from .routes import exact_chain

_MOST_STATES_FOR_TOL = 100  # unless `order` allows more
_SETTLED = 1e-11  # an error that further stages cannot lower, through rounding
_PATIENCE, _LEAST_PROGRESS = 12, 0.99  # stages in a row that leave more of the error than this
_WIDEST_RATIO = 1e55  # to the median; the chances of a slower stage would underflow
_MOST_FIT_POINTS = 4000  # of a table; the verifier sees them all


class _Target(NamedTuple):
    """`problem` is None until the table of a SciPy law has been refined."""

    curve: Curve
    atom: float
    problem: Problem | None


def _of_problem(problem: Problem) -> _Target:
    curve = curve_of(problem)
    is_negative = problem.form == "cdf" and curve.continuous  # a SciPy law's mass below 0
    return _Target(curve, 0.0 if is_negative else max(float(curve.cdf[0]), 0.0), problem)


def _of_table(chances: Array) -> _Target:
    """P(T = 0), P(T = 1), ..., which may leave out a tail."""
    cdf = np.minimum(np.cumsum(chances), 1)
    if not cdf[0] < cdf[-1]:
        raise InputError("law is always 0", remedy="give it a positive value", entry=("law",))
    curve = Curve(np.arange(len(cdf), dtype=float), cdf, False, is_step=True)
    is_countdown = len(np.trim_zeros(chances, "b")) <= MAX_ORDER + 1 and cdf[-1] > 1 - 1e-12
    if is_countdown:
        problem = Problem(
            "pgf", {"numerator": np.trim_zeros(chances, "b"), "denominator": np.ones(1)}
        )
    else:
        problem = Problem("cdf", {"times": curve.times, "cdf": cdf, "continuous": False})
    return _Target(curve, float(cdf[0]), problem)


def _as_table(law: Any) -> Array:
    if isinstance(law, str) or not hasattr(law, "__len__"):
        raise InputError(
            f"law is {law!r:.40}",
            remedy="pass a distribution, a Result or a table of probabilities",
            entry=("law",),
        )
    chances = as_vector("law", law, most=MAX_STATES)
    for i in np.flatnonzero(chances < 0)[:1]:
        raise InputError(
            f"law[{i}] is {chances[i]:g}", remedy="pass probabilities", entry=("law", i)
        )
    total = float(chances.sum())
    if total > 2:
        raise InputError(
            f"sum(law) is {total:.6g}",
            remedy="pass probabilities, or give samples to fit",
            entry=("law",),
        )
    return np.append(0, chances / unit_divisor("law", "sum(law)", total, total))


def _target(law: Any) -> _Target:
    if isinstance(law, Result):
        return _of_problem(law.problem)
    if isinstance(law, Distribution):
        return _of_problem(law._as_problem())
    if not scipy_laws.is_scipy_law(law):
        return _of_table(_as_table(law))
    at, continuous = scipy_laws.cdf_of(law), not scipy_laws.is_discrete(law)
    if (pair := scipy_laws.known_chain(law)) is not None:
        return _of_problem(
            Problem("pair", {"alpha": pair[0], "A": pair[1], "continuous": continuous})
        )
    if (table := scipy_laws.summed_table(law)) is not None:
        return _of_table(table)
    curve = tabulated(at, continuous)
    return _Target(curve, 0.0 if continuous else float(curve.cdf[0]), None)


def _fit_points(curve: Curve) -> tuple[Array, Array]:
    """A long table is thinned evenly in the logarithm of time and in mass."""
    times, cdf = curve.times, curve.cdf
    if curve.is_step and curve.continuous:  # the middle of each jump is the best that can be met
        cdf = np.append(cdf[0], (cdf[1:] + cdf[:-1]) / 2)
    elif curve.is_step:
        times = np.union1d(times, times[1:] - 1)
        cdf = cdf[np.searchsorted(curve.times, times, "right") - 1]
    middle = times[max(int(np.argmax(cdf >= (cdf[0] + cdf[-1]) / 2)), 1)]
    is_near = (times == 0) | ((times > middle / _WIDEST_RATIO) & (times / _WIDEST_RATIO < middle))
    times, cdf = times[is_near], cdf[is_near]
    if len(times) <= _MOST_FIT_POINTS:
        return times, cdf
    measure = np.log(times[1:] / times[1]) / np.log(times[-1] / times[1]) + cdf[1:]
    kept = np.unique(np.floor(measure * _MOST_FIT_POINTS / 2), return_index=True)[1] + 1
    kept = np.unique([0, *kept, len(times) - 1])
    return times[kept], cdf[kept]


def _measured(target: _Target, series: Series) -> Distance:
    continuous = target.curve.continuous
    chain = chain_curve(distribution_of(*series.chain(1 - target.atom, continuous), continuous))
    return distance(target.curve, chain)


def _nearest(
    target: _Target, most: int, tol: float | None, monitor: Monitor
) -> tuple[Series, Distance]:
    growing = nearest_series(
        *_fit_points(target.curve), target.atom, target.curve.continuous, monitor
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


def _with_error(exact: Result, target: _Target, tol: float | None) -> Result:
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
    target: _Target, series: Series, found: Distance, tol: float | None, monitor: Monitor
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


def _exact(target: _Target, most: int, monitor: Monitor) -> Result | None:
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
    most, target = as_order(order), _target(law)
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
