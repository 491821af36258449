"""The nearest small chain to any law."""

import contextlib
import dataclasses
import math
from typing import Any, NamedTuple

import numpy as np

from .._base.arrays import MAX_ORDER, Array
from .._base.definitions import public
from .._base.errors import InputError, warn
from .._base.options import Callback, Monitor
from .._base.words import at_least, at_most, counted
from .._inputs.families import as_positive
from .._inputs.problems import read_stored
from .._inputs.table import Table
from .._model.claims import (
    ONE_STATE,
    Bound,
    Findings,
    UnprovedError,
    Witness,
    checking,
    with_assumptions,
)
from .._model.problem import FITTED_FORMS, Problem
from .._model.solution import Verification
from .._results.fields import Status
from .._results.proofs import proof_fields
from .._results.result import Result
from .._routes.bounds.tolerance import hankel_times
from .._routes.curves import chain_cdf, curve_of, distribution_of, floors_of
from .._routes.exact import exact_chain
from .._routes.fit.growth import Series
from .._routes.fit.nearest import nearest_series
from .._routes.gate.distance import Cdf, distance, merged
from .fit_outcomes import as_order, fitted_result, stop_sentences, until_stopped
from .targets import Target, fit_points, target_of

Arrays = tuple[Array, Array, Array]  # alpha, A and the exits

_HEADROOM = 1.02  # a later check may choose another grid
_MOST_STATES_FOR_TOL = 100  # unless `order` allows more
_SETTLED = 1e-11  # an error that further stages cannot lower, through rounding
_PATIENCE, _LEAST_PROGRESS = 12, 0.99  # stages in a row that leave more of the error than this


class _Error(NamedTuple):
    """`problem` is the one that `bound` holds for."""

    bound: float
    problem: Problem
    witness: Witness


def _proved(problem: Problem, curve: Cdf, chain: Arrays, estimate: float) -> _Error:
    """A rational law needs no assumption of smoothness, as the checker can enclose it."""
    from .._check import errors
    from .._check.chains import chain_from
    from .._check.laws import as_given

    found, witness = Findings(), dict(curve.witness)
    try:
        with checking():
            law = chain_from(*chain, curve.continuous)
            proved = errors.distance(as_given(problem), witness, law, estimate, found)
    except UnprovedError as error:
        raise InputError(f"no error can be proved for this law. {error}", entry=("law",)) from None
    bound = estimate if _HEADROOM * proved <= estimate else _HEADROOM * max(proved, estimate)
    return _Error(bound, problem, with_assumptions(witness, *found.assumed))


def _as_given(error: _Error) -> _Error:
    if error.problem.given is None:
        return error
    from .._check.repairs import unreported_change

    return error._replace(bound=error.bound + unreported_change(error.problem))


def _measured(
    target: Target, chain: Arrays, tol: float | None, *, is_exact: bool = False
) -> _Error:
    curve, problem = target.curve, target.problem
    fitted = chain_cdf(distribution_of(*chain, curve.continuous))
    bound, is_assumed, refined = distance(curve, fitted)
    if problem is None:
        problem = _stored(refined, tol)
        bound = max(bound, distance(curve_of(problem), fitted, bound).bound)
    elif problem.form not in FITTED_FORMS and (is_assumed or is_exact or not curve.is_monotone):
        return _as_given(_proved(problem, curve, chain, bound))
    witness = with_assumptions(dict(curve.witness), *["smooth_cdf"] * is_assumed)
    return _as_given(_Error(bound, problem, witness))


def _nearest(
    target: Target, most: int, tol: float | None, monitor: Monitor
) -> tuple[Arrays, _Error]:
    def measured(series: Series) -> tuple[Arrays, _Error]:
        chain = series.chain(1 - target.atom, target.curve.continuous)
        return chain, _measured(target, chain, tol)

    growing = nearest_series(
        *fit_points(target.curve), target.atom, target.curve.continuous, monitor
    )
    polished: list[Series] = []
    waiting, least, idle = [], math.inf, 0
    for rough in until_stopped(growing, most):
        if tol is not None and rough.floor <= tol:
            polished.append(series := rough.polished())
            if series.loss <= tol and (found := measured(series))[1].bound <= tol:
                return found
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
    return measured(best)


def _stored(curve: Cdf, tol: float | None) -> Problem:
    """A SciPy law is kept as the table that its error and its floors were proved on."""
    times, cdf = curve.times, curve.cdf
    if tol is not None and curve.at is not None:
        sums = [np.add.outer(x, x).ravel() for x in hankel_times(times, cdf, tol, curve.continuous)]
        more = np.setdiff1d(np.concatenate(sums), times)
        times, cdf = merged(times, more, (cdf, curve.at(more)))
    cdf = np.maximum.accumulate(cdf)
    return Problem("cdf", {"times": times, "cdf": cdf, "continuous": curve.continuous})


def _floor(found: _Error, curve: Cdf, tol: float | None) -> tuple[Bound, Witness]:
    """The best one that the checker proves, with the result's whole witness."""
    problem = found.problem
    if tol is not None:
        from .._check.proofs import is_lower_bound

        for bound, witness in floors_of(
            problem, curve_of(problem) if problem.form == "cdf" else curve, tol
        ):
            with contextlib.suppress(UnprovedError):
                if is_lower_bound(problem, witness, bound, tol, Findings()):
                    return bound, witness | found.witness
    return ONE_STATE, found.witness


def _tolerance_sentences(bound: Bound, states: int, error: float, tol: float | None) -> list[str]:
    if tol is None:
        return []
    if error > tol:
        return [
            f"That misses tol = {tol:g}, which takes at least {counted(bound.states, 'state')}."
        ]
    if states == bound.states:
        return [f"No smaller chain comes within {at_least(tol, 6)}: {bound.reason}."]
    return [
        f"The smallest chain within {at_least(tol, 6)} has from {bound.states} to {states} states."
    ]


def _with_error(exact: Result, target: Target, tol: float | None) -> Result:
    assert exact.alpha is not None
    assert exact.b is not None
    assert exact.bound_proof is not None
    assert exact.witness is not None
    found = _measured(
        target._replace(problem=exact.problem), (exact.alpha, exact.A, exact.b), tol, is_exact=True
    )
    bound, witness = _floor(found, target.curve, tol)
    witness = with_assumptions(witness | exact.witness, *witness.get("assumed", ()))
    if tol is None:
        proof = exact.bound_proof
        fields = proof_fields(Bound(proof.kind, proof.states, proof.reason), exact.problem, witness)
        return dataclasses.replace(exact, error=found.bound, **fields)
    states = len(exact.alpha)
    sentences = [f"Found and verified an exact chain with {counted(states, 'state')}."]
    return dataclasses.replace(
        exact,
        message=" ".join(sentences + _tolerance_sentences(bound, states, found.bound, tol)),
        order=min(exact.order, bound.states),
        error=found.bound,
        tol=tol,
        **proof_fields(bound, exact.problem, witness, tol),
    )


def _approximation(
    target: Target, chain: Arrays, found: _Error, tol: float | None, monitor: Monitor
) -> Result:
    (bound, witness), states, error = _floor(found, target.curve, tol), len(chain[0]), found.bound
    sentences = [
        f"Found an approximation with {counted(states, 'state')}.",
        f"Its cdf is within {at_most(error, 3)} of the law's.",
    ]
    if "smooth_cdf" in witness.get("assumed", ()):
        times = len(found.problem.data["times"])
        sentences.append(f"That assumes that the law is smooth between {times} times.")
    sentences += _tolerance_sentences(bound, states, error, tol) + stop_sentences(monitor)
    return fitted_result(
        Status.APPROXIMATE,
        "nearest series",
        sentences,
        found.problem,
        chain,
        target.curve.continuous,
        Verification({"distance": error}, {"distance": error}),
        bound,
        witness,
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
    is_lifetime = (
        isinstance(reading, Table) and reading.chain is not None
    ) or found.distribution is not None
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
        chain, found = _nearest(target, most, tol, monitor)
        if exact is not None and tol is not None and found.bound > tol:
            result = _with_error(exact, target, tol)
        else:
            result = _approximation(target, chain, found, tol, monitor)
    if tol is not None and result.error is not None and result.error > tol:
        warn(f"the best chain found has the error {at_most(result.error, 3)}, above tol = {tol:g}")
    return result
