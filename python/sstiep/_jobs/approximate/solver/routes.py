"""The nearest small chain to any law."""

import math
from typing import Any

import numpy as np

from ...._base.arrays import MAX_ORDER
from ...._base.errors import invalid, warn
from ...._base.fit_options import as_kept, as_size, check_stages
from ...._base.options import Monitor
from ...._base.words import at_least, at_most, counted, term
from ...._chains.chain import Chain
from ...._chains.reading.stored import read_stored
from ...._chains.verification import Verification, combined
from ...._proofs.claims import Bound, joined_witnesses, with_assumptions
from ...._results.building import (
    chain_fields,
    claim_fields,
    message_fields,
    new_result,
    with_fields,
    wording_of,
)
from ...._results.lifetime import LifetimeResult
from ...._results.sentences import stop_sentences
from ...._results.status import Status
from ...._solver.fast_test.relative import verify_moments, with_matrix_residuals
from ...._solver.series_fits import Fit, until_stopped
from ...exact.solver.routes import exact_chain
from ..curves import fit_points
from ..result import Approximation, ExactApproximation
from .error_bounds import ErrorBound, bound_within, error_bound
from .kept_moments import NONE_KEPT, Kept, kept_moments, too_few_states
from .minimax import Rough, nearest_fits, polished
from .remarks import mean_sentences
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


def _with_error(
    exact: LifetimeResult, target: Target, tol: float | None, monitor: Monitor
) -> ExactApproximation:
    """Add an error bound to an exact result. With `tol`, its lower bound is about near chains."""
    chain, target = exact._lifetime_chain(), target._replace(problem=exact._input)
    assert chain is not None
    assert exact.bound_proof is not None
    found = error_bound(target, chain, tol, monitor, is_exact=True)
    bound, witness, is_bound_cut = bound_within(found, target.curve, tol, monitor)
    cuts = _cut_sentences(found, is_bound_cut)
    if tol is None:
        sentences = [wording_of(exact), *cuts]
        bound = Bound(exact.bound_proof.kind, exact.bound_proof.states, exact.bound_proof.reason)
    else:
        sentences = [f"Found and verified an exact chain with {counted(len(chain), 'state')}."]
        sentences += _tolerance_sentences(bound, len(chain), found.bound, tol)
        sentences += cuts + stop_sentences(monitor)
    fields = {
        **vars(exact),
        **message_fields(sentences),
        **claim_fields(exact._input, bound, joined_witnesses(witness, exact.witness or {}), tol),
        "order": min(exact.order, bound.states),
        "accuracy": exact.accuracy,
        "error": found.bound,
        "tol": tol,
    }
    return with_fields(ExactApproximation, fields)


def _approximation(
    target: Target, chain: Chain, found: ErrorBound, tol: float | None, kept: Kept, monitor: Monitor
) -> Approximation:
    bound, witness, is_bound_cut = bound_within(found, target.curve, tol, monitor)
    states, error = len(chain), found.bound
    sentences = [
        f"Found an approximation with {counted(states, 'state')}.",
        f"Its cdf is within {at_most(error, 3)} of the law's.",
    ]
    if "smooth_cdf" in witness.get("assumed", ()):
        times = len(found.problem.data.get("times", found.times))
        sentences.append(f"That assumes that the law is smooth between {times} times.")
    sentences += _tolerance_sentences(bound, states, error, tol) + found.problem.remarks()
    report = Verification({"distance": found.largest_gap}, {"distance": error})
    if count := len(kept.values):
        sentences.append(
            f"It keeps the law's {'mean' if count == 1 else f'first {count} moments'}."
        )
        report = combined([report, verify_moments(kept.values, chain)])
        witness = witness | {"moments": kept.values}
        stored = found.problem.cdf_curve()
        if stored is not None and stored.is_known_only_at_times:
            witness = with_assumptions(witness, "own_moments")
    else:
        sentences += mean_sentences(target, chain)
    sentences += _cut_sentences(found, is_bound_cut) + stop_sentences(monitor)
    return new_result(
        Approximation,
        status=Status.APPROXIMATE,
        method="nearest series",
        sentences=sentences,
        problem=found.problem,
        order=bound.states if bound.kind == "hankel_floor" else 1,  # only a rank bounds the degree
        bound=bound,
        witness=witness,
        verification=with_matrix_residuals(chain, report),
        error=error,
        tol=tol,
        **chain_fields(chain, chain.at_zero),
    )


def _exact(target: Target, most: int, monitor: Monitor) -> LifetimeResult | None:
    """Look for a chain of at most `most` states that has the law exactly."""
    if target.problem is None or not target.problem.is_rational:
        return None
    if target.curve.drift:  # its reduced chain is near, but not exact
        return None
    if target.curve.is_step and np.flatnonzero(np.diff(target.curve.cdf))[-1] >= most:
        return None  # a chain that counts down through the table would be too long
    return exact_chain(read_stored(target.problem), monitor, most)


def nearest_chain(
    law: Any, order: int | None, tol: float | None, monitor: Monitor, keep_moments: int = 0
) -> Approximation:
    (most, tol), count = as_size(order, tol), as_kept(keep_moments)
    target = target_of(law, monitor)
    exact = _exact(target, most or MAX_ORDER, monitor)
    most = most or _MOST_STATES_FOR_TOL
    if exact is None and tol is None:
        check_stages(most)
    best: Approximation | None = None
    can_fit = 1 - target.atom > _LEAST_MASS
    if exact is None and not can_fit:
        raise invalid(
            "law", "is 0 but for a chance that is lost to rounding", "condition it on X > 0"
        )
    if exact is None or (tol is not None and exact.A.shape[0] > 1 and can_fit):
        allowed = most if exact is None else MAX_ORDER
        kept = kept_moments(target.curve, target.atom, count, allowed) if count else NONE_KEPT
        fewer = most if exact is None else min(most, exact.A.shape[0] - 1)
        if kept.smallest is None or len(kept.smallest) <= fewer:
            chain, found = _nearest(target, fewer, tol, kept, monitor)
            if exact is None or (tol is not None and found.bound <= tol):
                best = _approximation(target, chain, found, tol, kept, monitor)
    if best is None:
        assert exact is not None
        best = _with_error(exact, target, tol, monitor)
    if best._misses_tol:
        error = at_most(best.error or 0.0, 3)
        warn(f"the best chain found has the error {error}, above " + _TOL + f" {tol:g}")
    return best
