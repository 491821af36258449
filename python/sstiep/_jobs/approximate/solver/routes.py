"""Finds the small chain that is nearest to a law, and builds the result of `approximate`."""

from typing import Any

import numpy as np

from ...._base.doubles import MAX_ORDER
from ...._base.errors import InputError, invalid, warn
from ...._base.fit_options import as_kept_moments, as_order_and_tol, check_stages
from ...._base.native import core
from ...._base.options import Monitor
from ...._base.words import at_least, at_most, counted, term
from ...._chains.chain import Chain
from ...._chains.reading.stored import read_stored
from ...._chains.verification import Verification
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
from ...._solver.records import chain_of
from ...exact.solver.routes import exact_chain
from ..curves import fit_points
from ..result import Approximation, ExactApproximation
from .error_bounds import ErrorBound, bound_within, error_bound
from .kept_moments import NONE_KEPT, Kept, kept_moments, too_few_states
from .remarks import mean_sentences
from .targets import Target, target_of

_TOL = term("tol =")

# With `tol` but no `order`, a fit may have this many states.
_MOST_STATES_FOR_TOL = 100


# If P(X > 0) is smaller, the cdf has too few digits to show the shape of the positive lifetimes.
_LEAST_MASS = 1e-13


def _nearest(
    target: Target, most: int, tol: float | None, kept: Kept, monitor: Monitor
) -> tuple[Chain, ErrorBound]:
    """Fit a chain of at most `most` states to the target, and return it with its error bound.

    The chain is the first that meets `tol` as the stages are added, or else the most accurate.
    """
    continuous = target.curve.continuous
    measured: list[tuple[Chain, ErrorBound]] = []

    def is_within_tolerance(candidate: "core._ChainRecord") -> bool:
        chain = chain_of(candidate, continuous)
        measured.append((chain, error_bound(target, chain, tol, monitor)))
        return tol is not None and measured[-1][1].bound <= tol

    times, cdf = fit_points(target.curve)
    record = core.nearest_chain(
        times=times,
        cdf=cdf,
        continuous=continuous,
        at_zero=target.atom,
        moments=kept.reduced,
        monitor=monitor,
        most_states=min(most, core.MOST_STAGES),
        tolerance=tol or 0.0,
        is_within_tolerance=is_within_tolerance,
    )
    if record is not None and record.is_accepted:
        return measured[-1]
    if record is not None:
        chain = chain_of(record, continuous)
        return chain, error_bound(target, chain, tol, monitor)
    if kept.smallest is None:
        raise too_few_states(len(kept.values), most, None)
    return kept.smallest, error_bound(target, kept.smallest, tol, monitor)


def _tolerance_sentences(bound: Bound, states: int, error: float, tol: float | None) -> list[str]:
    """Return the sentences on whether the chain meets `tol`, and how many states that takes."""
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


def _time_limit_sentences(found: ErrorBound, is_bound_cut: bool) -> list[str]:
    """Return the sentences that say which claims the time limit has weakened."""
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
    """Add an error bound to an exact result, which makes it a result of `approximate`.

    With `tol`, the lower bound is replaced by one that holds for all chains within `tol` of the
    law.
    """
    chain, target = exact._lifetime_chain(), target._replace(problem=exact._input)
    assert chain is not None
    assert exact.bound_proof is not None
    found = error_bound(target, chain, tol, monitor, is_exact=True)
    bound, witness, is_bound_cut = bound_within(found, target.curve, tol, monitor)
    cuts = _time_limit_sentences(found, is_bound_cut)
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


def _fast_test(chain: Chain, found: ErrorBound, kept: Kept) -> Verification:
    """Test a fitted chain's arrays, its distance from the law, and any moments that it keeps."""
    arrays = core.verify_arrays(chain.alpha, chain.A, chain.exits, chain.continuous, kept.values)
    report = Verification(
        arrays.residuals | {"distance": found.largest_gap},
        arrays.tolerances | {"distance": found.bound},
    )
    if not report.ok:
        raise InputError(
            "the input's times are too large or small to compute with", remedy="rescale them"
        )
    return report


def _approximation(
    target: Target, chain: Chain, found: ErrorBound, tol: float | None, kept: Kept, monitor: Monitor
) -> Approximation:
    """Build the result for a fitted chain with the error bound `found`."""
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
    count = len(kept.values)
    if count:
        moments = "mean" if count == 1 else f"first {count} moments"
        sentences.append(f"It keeps the law's {moments}.")
        witness = witness | {"moments": kept.values}
        stored = found.problem.cdf_curve()
        if stored is not None and stored.is_known_only_at_times:
            witness = with_assumptions(witness, "own_moments")
    else:
        sentences += mean_sentences(target, chain)
    sentences += _time_limit_sentences(found, is_bound_cut) + stop_sentences(monitor)
    return new_result(
        Approximation,
        status=Status.APPROXIMATE,
        method="nearest series",
        sentences=sentences,
        problem=found.problem,
        # `order` is a lower bound on the law's degree, which only a bound by a rank gives.
        order=bound.states if bound.kind == "hankel_floor" else 1,
        bound=bound,
        witness=witness,
        verification=_fast_test(chain, found, kept),
        error=error,
        tol=tol,
        **chain_fields(chain, chain.at_zero),
    )


def _exact(target: Target, most: int, monitor: Monitor) -> LifetimeResult | None:
    """Return a result with at most `most` states that has the law exactly, or None."""
    if target.problem is None or not target.problem.is_rational:
        return None
    if target.curve.drift:
        # Lumping has moved the cdf slightly, so the reduced chain is not exact.
        return None
    if target.curve.is_step and np.flatnonzero(np.diff(target.curve.cdf))[-1] >= most:
        # The exact chain for a table has a state for each step, which is more than `most`.
        return None
    return exact_chain(read_stored(target.problem), monitor, most)


def _has_positive_mass(target: Target) -> bool:
    """Return whether P(X > 0) is large enough for a chain to be fitted to the cdf."""
    return 1 - target.atom > _LEAST_MASS


def _moments_to_keep(target: Target, count: int, most: int) -> Kept:
    """Return the target's first `count` moments, which a chain of `most` states must allow."""
    return kept_moments(target.curve, target.atom, count, most) if count else NONE_KEPT


def _fitted(
    target: Target, most: int, tol: float | None, moment_count: int, monitor: Monitor
) -> Approximation:
    """Return the result of fitting at most `most` states to a law that has no exact chain."""
    if tol is None:
        check_stages(most)
    if not _has_positive_mass(target):
        raise invalid(
            "law", "is positive with a probability too small to fit", "condition it on X > 0"
        )
    kept = _moments_to_keep(target, moment_count, most)
    chain, found = _nearest(target, most, tol, kept, monitor)
    return _approximation(target, chain, found, tol, kept, monitor)


def _smaller_within_tol(
    target: Target, most: int, tol: float, moment_count: int, monitor: Monitor
) -> Approximation | None:
    """Return a fit of at most `most` states that meets `tol`, to replace a larger exact chain.

    Return None if no such fit is found.
    """
    if most < 1 or not _has_positive_mass(target):
        return None
    kept = _moments_to_keep(target, moment_count, MAX_ORDER)
    if kept.smallest is not None and len(kept.smallest) > most:
        return None
    chain, found = _nearest(target, most, tol, kept, monitor)
    return _approximation(target, chain, found, tol, kept, monitor) if found.bound <= tol else None


def nearest_chain(
    law: Any, order: int | None, tol: float | None, monitor: Monitor, keep_moments: int = 0
) -> Approximation:
    """Return the result of `approximate`, and warn if it misses `tol`.

    An exact chain is preferred, unless a fit with fewer states meets `tol`.
    """
    most, tol = as_order_and_tol(order, tol)
    moment_count = as_kept_moments(keep_moments)
    target = target_of(law, monitor)
    exact = _exact(target, most or MAX_ORDER, monitor)
    most = most or _MOST_STATES_FOR_TOL
    if exact is None:
        best = _fitted(target, most, tol, moment_count, monitor)
    else:
        smaller = None
        if tol is not None:
            fewer = min(most, exact.A.shape[0] - 1)
            smaller = _smaller_within_tol(target, fewer, tol, moment_count, monitor)
        best = _with_error(exact, target, tol, monitor) if smaller is None else smaller
    if best._misses_tol:
        error = at_most(best.error or 0.0, 3)
        warn(f"the best chain found has the error {error}, above " + _TOL + f" {tol:g}")
    return best
