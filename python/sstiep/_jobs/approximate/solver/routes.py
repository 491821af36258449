"""The nearest small chain to any law."""

import math
from typing import Any

import numpy as np

from ...._base.arrays import MAX_ORDER
from ...._base.errors import invalid, warn
from ...._base.options import Monitor, as_order
from ...._base.words import at_least, at_most, counted, joined, term
from ...._chains.chain import Chain
from ...._chains.reading.stored import read_stored
from ...._chains.verification import Solution, Status, Verification, combined
from ...._distributions.families import as_positive
from ...._proofs.claims import Bound, joined_witnesses, with_assumptions
from ...._solver.fast_test.relative import verify_moments
from ...._solver.series_fits import Fit, check_stages, until_stopped
from ...exact.solver.answers import fitted_solution, stop_sentences
from ...exact.solver.routes import exact_chain
from ...fit.remarks import mean_sentences, table_sentences
from .curves import fit_points
from .error_bounds import ErrorBound, bound_within, error_bound
from .kept_moments import NONE_KEPT, Kept, as_kept, kept_moments, too_few_states
from .minimax import Rough, nearest_fits, polished
from .targets import Target, target_of

_MOST_STATES_FOR_TOL = 100  # unless `order` allows more
_TOL = term("tol =")
_SETTLED = 1e-11  # an error that further stages cannot lower, through rounding
_LEAST_MASS = 1e-13  # P(X > 0); the cdf does not show the shape of less
_PATIENCE, _LEAST_PROGRESS = 12, 0.99  # stages in a row that leave more of the error than this


def _nearest(
    target: Target, most: int, tol: float | None, kept: Kept, monitor: Monitor
) -> tuple[Chain, ErrorBound]:
    def measured(fit: Fit) -> tuple[Chain, ErrorBound]:
        chain = fit.chain(1 - target.atom, target.curve.continuous)
        return chain, error_bound(target, chain, tol, monitor)

    growing = nearest_fits(
        *fit_points(target.curve), target.atom, kept.reduced, target.curve.continuous, monitor
    )
    finished: list[Fit] = []
    waiting, least, idle = [], math.inf, 0
    for rough in until_stopped(growing, most):
        if tol is not None and rough.mean_error <= tol:
            finished.append(fit := polished([rough])[0])
            if fit.loss <= tol and (found := measured(fit))[1].bound <= tol:
                return found
        else:
            waiting.append(rough)
        idle, least = (
            0 if rough.mean_error < _LEAST_PROGRESS * least else idle + 1,
            min(least, rough.mean_error),
        )
        if least <= _SETTLED or idle == _PATIENCE:
            break

    def may_win(rough: Rough) -> bool:
        return all(rough.mean_error < fit.loss for fit in finished)

    waiting.sort(key=lambda rough: rough.mean_error)
    while batch := list(filter(may_win, waiting[: monitor.threads])):
        del waiting[: len(batch)]
        for rough, fit in zip(batch, polished(batch), strict=True):
            finished += [fit] * may_win(rough)  # as one thread would have decided
    best = min(finished, key=lambda fit: (fit.loss, len(fit.rates)))
    if best.loss < math.inf:
        return measured(best)
    if kept.smallest is None:
        raise too_few_states(len(kept.values), most, None)
    return kept.smallest, error_bound(target, kept.smallest, tol, monitor)


def _tolerance_sentences(bound: Bound, states: int, error: float, tol: float | None) -> list[str]:
    if tol is None:
        return []
    if error > tol:
        return [
            "That misses "
            + _TOL
            + f" {tol:g}, which takes at least {counted(bound.states, 'state')}."
        ]
    if states == bound.states:
        return [f"No smaller chain comes within {at_least(tol, 6)}: {bound.reason}."]
    return [
        f"The smallest chain within {at_least(tol, 6)} has from {bound.states} to {states} states."
    ]


def _cut_sentences(found: ErrorBound, is_bound_cut: bool) -> list[str]:
    """Say which claims the time limit has weakened."""
    sentences = []
    if found.is_cut_short:
        sentences.append(
            "The time limit cut the proof of its error short, so the true error may be far less."
        )
    if is_bound_cut:
        sentences.append("The time limit cut the proof of a higher lower bound short.")
    return sentences


def _with_error(exact: Solution, target: Target, tol: float | None, monitor: Monitor) -> Solution:
    assert exact.chain is not None
    target = target._replace(problem=exact.problem)
    found = error_bound(target, exact.chain, tol, monitor, is_exact=True)
    bound, witness, is_bound_cut = bound_within(found, target.curve, tol, monitor)
    exact = exact._replace(error=found.bound, witness=joined_witnesses(witness, exact.witness))
    if tol is None:
        return exact._replace(message=joined([exact.message, *_cut_sentences(found, is_bound_cut)]))
    sentences = [f"Found and verified an exact chain with {counted(exact.states, 'state')}."]
    sentences += _tolerance_sentences(bound, exact.states, found.bound, tol)
    sentences += _cut_sentences(found, is_bound_cut) + stop_sentences(monitor)
    order = min(exact.order, bound.states)
    return exact._replace(message=joined(sentences), order=order, bound=bound, tol=tol)


def _approximation(
    target: Target, chain: Chain, found: ErrorBound, tol: float | None, kept: Kept, monitor: Monitor
) -> Solution:
    bound, witness, is_bound_cut = bound_within(found, target.curve, tol, monitor)
    states, error = len(chain), found.bound
    sentences = [
        f"Found an approximation with {counted(states, 'state')}.",
        f"Its cdf is within {at_most(error, 3)} of the law's.",
    ]
    if "smooth_cdf" in witness.get("assumed", ()):
        times = len(found.problem.data.get("times", found.times))
        sentences.append(f"That assumes that the law is smooth between {times} times.")
    sentences += _tolerance_sentences(bound, states, error, tol) + table_sentences(found.problem)
    report = Verification({"distance": found.largest_gap}, {"distance": error})
    if count := len(kept.values):
        sentences.append(
            f"It keeps the law's {'mean' if count == 1 else f'first {count} moments'}."
        )
        report = combined([report, verify_moments(kept.values, chain)])
        is_own = found.problem.form == "cdf" and not found.problem.data.get("interpolated")
        witness = with_assumptions(witness | {"moments": kept.values}, *["own_moments"] * is_own)
    else:
        sentences += mean_sentences(target, chain)
    sentences += _cut_sentences(found, is_bound_cut) + stop_sentences(monitor)
    return fitted_solution(
        Status.APPROXIMATE,
        "nearest series",
        sentences,
        found.problem,
        chain,
        report,
        bound,
        witness,
    )._replace(error=error, tol=tol)


def _exact(target: Target, most: int, monitor: Monitor) -> Solution | None:
    if target.problem is None or target.problem.form in ("cdf", "sample"):
        return None
    if target.curve.drift:  # its reduced chain is near, but not exact
        return None
    if target.curve.is_step and np.flatnonzero(np.diff(target.curve.cdf))[-1] >= most:
        return None  # its countdown is too long
    found = exact_chain(read_stored(target.problem), monitor, most)
    return found if found.gain is None and 0 < found.states <= most else None


def as_size(order: int | None, tol: float | None) -> tuple[int | None, float | None]:
    if order is None and tol is None:
        raise invalid("order", "and tol are both None", "give at least one")
    tol = None if tol is None else as_positive("tol", tol)
    return as_order(order), tol


def nearest_chain(
    law: Any, order: int | None, tol: float | None, monitor: Monitor, keep_moments: int = 0
) -> Solution:
    (most, tol), count = as_size(order, tol), as_kept(keep_moments)
    target = target_of(law, monitor)
    exact = _exact(target, most or MAX_ORDER, monitor)
    most = most or _MOST_STATES_FOR_TOL
    if exact is None and tol is None:
        check_stages(most)
    best = None
    can_fit = 1 - target.atom > _LEAST_MASS
    if exact is None and not can_fit:
        raise invalid(
            "law", "is 0 but for a chance that is lost to rounding", "condition it on X > 0"
        )
    if exact is None or (tol is not None and exact.states > 1 and can_fit):
        allowed = most if exact is None else MAX_ORDER
        kept = kept_moments(target.curve, target.atom, count, allowed) if count else NONE_KEPT
        fewer = most if exact is None else min(most, exact.states - 1)
        if kept.smallest is None or len(kept.smallest) <= fewer:
            chain, found = _nearest(target, fewer, tol, kept, monitor)
            if exact is None or (tol is not None and found.bound <= tol):
                best = _approximation(target, chain, found, tol, kept, monitor)
    if best is None:
        assert exact is not None
        best = _with_error(exact, target, tol, monitor)
    if tol is not None and best.error is not None and best.error > tol:
        error = at_most(best.error, 3)
        warn(f"the best chain found has the error {error}, above " + _TOL + f" {tol:g}")
    return best
