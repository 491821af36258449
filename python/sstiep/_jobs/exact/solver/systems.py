"""The routes to a positive realization of a linear system, in the order in which they are tried.

The general solver, `solve_law`, works on a response that was damped and then uniformized at its
fastest rate, which costs the slow poles their digits. So two routes that use the system's numbers
unchanged come first: returning a model that is already nonnegative, and building a series of
stages.
"""

import contextlib
import math

import numpy as np

from ...._base.arrays import Array
from ...._base.options import StoppedError
from ...._chains.chain import Chain
from ...._chains.law import Law
from ...._chains.realization import Realization
from ...._chains.verification import Verification, combined
from ...._proofs.claims import ONE_STATE, UnprovedError, with_assumptions
from ...._results.building import new_result
from ...._results.sentences import (
    cancellation_sentences,
    found_sentence,
    size_sentence,
)
from ...._results.status import Status
from ...._solver.analysis import Analysis
from ...._solver.bounds.degree import as_given
from ...._solver.bounds.prover import normalization_witness
from ...._solver.candidates import Found
from ...._solver.construct.search import Search
from ...._solver.fast_test.absolute import verified_eigenvectors, verify_chain
from ...._solver.fast_test.transfer import (
    CLEAR_MATCH,
    EXACT_MATCH,
    TransferTest,
    model_of,
    proves_step_response,
    transfer_error,
    verify_transfer,
)
from ...._solver.laws import solve_law
from ..result import SystemResult
from .answers import ExactResult, result_of, transfer_caveats
from .series import series_chains

# If the fastest and the slowest time scale differ by more than this factor, uniformization loses
# enough digits for a user to notice.
_WIDE_TIME_SCALES = 1e3

# In a larger model, modes that cancel in floating point are taken to cancel, without an exact test.
_MOST_STATES_FOR_RESULTANT = 40

# The eigenvectors P of an input model are reported only if their residuals are at most this.
_EIGENVECTOR_ERROR = 1e-10


def _has_spare_states(analysis: Analysis, law: Law) -> bool:
    """Return whether some of the input's modes cancel, exactly or within the input's rounding."""
    if analysis.exact_degree(law.input_order) < law.input_order:
        return True
    if law.order == law.input_order:
        return False
    if law.input_order > _MOST_STATES_FOR_RESULTANT:
        return True
    from ...._proofs.ratios import cancels_within_rounding

    return cancels_within_rounding(law.system.as_solved(), analysis.exact_deadline(law.order))


def _eigenvectors_of_input(law: Law, alpha: Array, A: Array) -> Array | None:
    """Return the left eigenvectors P of A, scaled so that beta P = alpha, or None if inaccurate."""
    lam, beta = law.user_spectrum
    assert lam is not None
    assert beta is not None
    poles, columns = np.linalg.eig(A.T)
    rows = columns.T.real[np.argsort(-poles.real)]
    P = (np.linalg.lstsq(rows.T, alpha, rcond=None)[0] / beta)[:, None] * rows
    size = np.abs(A.diagonal() - law.units.shift).max() if law.continuous else law.units.scale
    errors = (
        np.abs(P @ A - lam[:, None] * P).max(1) / np.abs(P).max(1) / size,
        np.abs(beta @ P - alpha),
    )
    return P if all(error.max() <= _EIGENVECTOR_ERROR for error in errors) else None


def _with_law_residuals(law: Law, chain: Chain, report: Verification) -> Verification:
    """Add the residuals of the absolute-accuracy test to the report, if the chain passes it.

    The test is skipped if double precision does not determine the law.
    """
    if not law.is_resolved:
        return report
    absolute = verify_chain(*law.normalized_with(chain))
    return combined([absolute, report]) if absolute.ok else report


def _has_reported_modes(law: Law, states: int) -> bool:
    """Return whether the law's `lam` and `beta` exist and describe a realization of this size."""
    return law.is_resolved and law.order == states and law.user_spectrum[0] is not None


def _realization_result(
    analysis: Analysis,
    law: Law,
    method: str,
    chain: Chain,
    *,
    outputs: Array,
    report: Verification,
    test: TransferTest | None = None,
) -> SystemResult:
    """Build the result for a realization that is the input model itself, or a series of stages.

    `outputs` is the realization's vector c. `test` is the test of its transfer function, if one was
    needed.
    """
    states, degree = len(chain), analysis.exact_degree(len(chain))
    bound = as_given(degree, law.problem.degree_kind) if degree > 1 else ONE_STATE
    assumed, remarks = transfer_caveats(test)
    sentences = [found_sentence(states, method)]
    if states > bound.states:
        sentences.append(size_sentence(bound, states))
    sentences += cancellation_sentences(law.input_order, states, bound, is_exact=False)
    lam, beta = law.user_spectrum if _has_reported_modes(law, states) else (None, None)
    return new_result(
        SystemResult,
        status=Status.SOLVED,
        method=method,
        sentences=[*sentences, *law.notes, *remarks],
        problem=law.problem,
        order=bound.states,
        bound=bound,
        witness=with_assumptions(normalization_witness(law), *assumed),
        verification=report,
        alpha=chain.alpha,
        A=chain.A,
        b=chain.exits,
        c=outputs,
        d=law.units.direct_term,
        lam=lam,
        beta=beta,
        P=chain.P,
    )


def _in_own_coordinates(analysis: Analysis, law: Law, model: Realization) -> SystemResult:
    """Build the result whose realization is the input model, which has no negative entry."""
    A, b, c = model.A.copy(), model.b.copy(), model.c.copy()
    alpha = c / c.max()
    alpha /= alpha.sum()
    report = Verification({"negative_entry": 0.0}, {"negative_entry": 0.0})
    if law.is_resolved:
        # The absolute-accuracy test takes a chain, so the model's states are rescaled to make one.
        scaled = law.unreduced.scaled(law.unreduced.absorbed())
        absolute = verify_chain(law, Chain(scaled.c / scaled.c.sum(), scaled.A))
        report = absolute if absolute.ok else report
    P = _eigenvectors_of_input(law, alpha, A) if _has_reported_modes(law, len(A)) else None
    chain = Chain(alpha, A, b, law.continuous, P)
    return _realization_result(analysis, law, "input", chain, outputs=c, report=report)


def _verify_series(analysis: Analysis, law: Law, chain: Chain, gain: float) -> TransferTest:
    """Test that the chain, times `gain`, has the system's transfer function and step response.

    The step response needs a proof of its own only if the transfer function's error is above
    EXACT_MATCH. If that proof fails, the returned test has an infinite error.
    """
    model = model_of(chain, gain, law)
    error = transfer_error(law, model, analysis.watch)
    test = verify_transfer(law, model, error, analysis.exact_deadline(len(chain)))
    if error <= EXACT_MATCH or not test.report.ok:
        return test
    is_proved = proves_step_response(law, model, gain, analysis.exact_deadline(len(chain)))
    return test if is_proved else TransferTest(math.inf)


def _as_series(analysis: Analysis, law: Law) -> SystemResult | None:
    """Return the result for a verified series of stages, or None if no series passes.

    The candidates come smallest first. The first that passes is taken, unless it behaves otherwise
    than the system in the long run or may have lost a mode, and a later one has neither flaw.
    """
    best = None
    with contextlib.suppress(StoppedError, UnprovedError):
        for chain, gain in series_chains(law, analysis.exact_deadline(law.order)):
            if analysis.exact_degree(len(chain)) < len(chain):
                continue
            test = _verify_series(analysis, law, chain, gain)
            if not test.report.ok:
                continue
            has_lost_a_mode = len(chain) < law.order and test.error > CLEAR_MATCH
            if not (test.has_other_long_run or has_lost_a_mode):
                best = chain, gain, test
                break
            if best is None:
                best = chain, gain, test
    if best is None:
        return None
    chain, gain, test = best
    report = _with_law_residuals(law, chain, test.report)
    if _has_reported_modes(law, len(chain)) and "survival" in report.residuals:
        P = verified_eigenvectors(*law.normalized_with(chain))
        chain = Chain(chain.alpha, chain.A, chain.exits, law.continuous, P)
    return _realization_result(
        analysis, law, "chain form", chain, outputs=gain * chain.alpha, report=report, test=test
    )


def _prefers_series(law: Law) -> bool:
    """Return whether to try the series of stages before the general solver, `solve_law`.

    The general solver goes first only if it keeps the poles' digits, and may give a better answer:
    one with fewer states, or a diagonal one.
    """
    scales = law.time_scales
    fastest = scales.max() if law.continuous else 1.0
    if law.units.is_damped or not law.is_resolved or fastest > _WIDE_TIME_SCALES * scales.min():
        return True
    is_diagonal = law.has_real_modes and law.modes.weights.min() > 0
    return law.order == law.input_order and not is_diagonal


def _most_accurate(
    analysis: Analysis, law: Law, search: Search, series: SystemResult
) -> ExactResult:
    """Return the series, or a realization from `solve_law` that is more accurate and no larger.

    `solve_law` is tried only for a stable system whose series has an error above CLEAR_MATCH.
    """
    assert series.verification is not None
    error = series.verification.residuals["transfer"]
    if error <= CLEAR_MATCH or law.units.is_damped or not law.is_resolved:
        return series
    other = solve_law(analysis, law, search, 0)
    if not isinstance(other, Found) or other.states > len(series.A):
        return series
    is_better = other.report.residuals["transfer"] < error
    return result_of(analysis, other, search, 0) if is_better else series


def solve_system(analysis: Analysis, search: Search, below: float) -> ExactResult:
    """Return the result of `positive_realization` for the system that the analysis holds.

    A realization with more states than the system's degree must have fewer than `below` states.
    """
    law = analysis.law
    assert law is not None
    # Overflow needs no warning, since a candidate that overflows fails its verification.
    with np.errstate(all="ignore"):
        model = law.system.positive_model()
        with contextlib.suppress(StoppedError):
            if model is not None and not _has_spare_states(analysis, law):
                return _in_own_coordinates(analysis, law, model)

        is_series_first = _prefers_series(law)
        if is_series_first and (series := _as_series(analysis, law)):
            return _most_accurate(analysis, law, search, series)
        outcome = solve_law(analysis, law, search, below)
        if outcome is not None:
            return result_of(analysis, outcome, search, below)
        if not is_series_first and (series := _as_series(analysis, law)):
            return series
        states = law.input_order
        if model is not None and (states < below or analysis.exact_degree(states) == states):
            return _in_own_coordinates(analysis, law, model)
        return result_of(analysis, None, search, below)
