"""The routes to a positive realization of a linear system, in the order in which they are tried.

The routes of any law see a damped response, uniformized at its fastest rate. That costs the slow
poles their digits, so two routes that work on the system's own numbers come before them.
"""

import contextlib
import math

import numpy as np

from ...._base.arrays import Array
from ...._base.options import StoppedError
from ...._chains.chain import Chain
from ...._chains.law import Law
from ...._chains.verification import Solution, Status, Verification, combined
from ...._proofs.claims import ONE_STATE, UnprovedError
from ...._solver.analysis import Analysis
from ...._solver.bounds.degree import as_given
from ...._solver.bounds.prover import normalization_witness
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
from .answers import realized, with_transfer_test
from .series import series_chains

_WIDE = 1e3  # a ratio of time scales; beyond it, uniformization costs digits that a user can see
_MOST_STATES_FOR_RESULTANT = 40
_EIGENVECTOR_ERROR = 1e-10


def _is_positive(law: Law) -> bool:
    """Whether the input is a state-space model without a negative entry."""
    data = law.problem.data
    if law.problem.form != "state_space":
        return False
    A = data["A"] - np.diag(data["A"].diagonal()) if law.continuous else data["A"]
    return all(part.min() >= 0 for part in (A, data["b"], data["c"], data["d"]))


def _has_spare_states(analysis: Analysis, law: Law) -> bool:
    """Whether some of the input's modes cancel, exactly or but for rounding of its numbers."""
    if analysis.exact_degree(law.input_order) < law.input_order:
        return True
    if law.order == law.input_order:
        return False
    if law.input_order > _MOST_STATES_FOR_RESULTANT:
        return True
    from ...._proofs.ratios import cancels_within_rounding

    return cancels_within_rounding(law.problem, analysis.exact_deadline(law.order))


def _modes_of_input(law: Law, alpha: Array, A: Array) -> Array | None:
    """The left eigenvectors of A, scaled so that beta P = alpha, if they are well conditioned."""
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
    """Add the residuals that the routes of any law report, where floating point holds the law."""
    if not law.is_resolved:
        return report
    absolute = verify_chain(*law.holding(chain))
    return combined([absolute, report]) if absolute.ok else report


def _solution(
    analysis: Analysis, law: Law, method: str, chain: Chain, gain: float, report: Verification
) -> Solution:
    kind = "uncancelled_poles" if law.problem.form == "zpk" else "modular_rank"
    degree = analysis.exact_degree(len(chain))
    bound = as_given(degree, kind) if degree > 1 else ONE_STATE
    found = realized(law, method, chain, bound, normalization_witness(law))
    if law.is_resolved and law.has_real_modes and law.order == len(chain):
        lam, beta = law.user_spectrum
        found = found._replace(lam=lam, beta=beta)
    return found._replace(report=report, gain=gain, direct=law.units.direct_term)


def _in_own_coordinates(analysis: Analysis, law: Law) -> Solution:
    """The input itself, for a model without a negative entry."""
    A, b, c = (law.problem.data[key].copy() for key in "Abc")
    alpha = c / c.max()
    alpha /= alpha.sum()
    report = Verification({"negative_entry": 0.0}, {"negative_entry": 0.0})
    if law.is_resolved:  # the residuals are about a chain, so the states are rescaled for them
        scaled = law.unreduced.scaled(law.unreduced.absorbed())
        absolute = verify_chain(law, Chain(scaled.c / scaled.c.sum(), scaled.A))
        report = absolute if absolute.ok else report
    found = _solution(analysis, law, "input", Chain(alpha, A, b, law.continuous), 1.0, report)
    P = None if found.lam is None else _modes_of_input(law, alpha, A)
    return found._replace(chain=Chain(alpha, A, b, law.continuous, P), outputs=c)


def _verify_series(analysis: Analysis, law: Law, chain: Chain, gain: float) -> TransferTest:
    model = model_of(chain, gain, law)
    error = transfer_error(law, model, analysis.watch)
    test = verify_transfer(law, model, error, analysis.exact_deadline(len(chain)))
    if error <= EXACT_MATCH or not test.report.ok:
        return test
    is_proved = proves_step_response(law, model, gain, analysis.exact_deadline(len(chain)))
    return test if is_proved else TransferTest(math.inf)


def _as_series(analysis: Analysis, law: Law) -> Solution | None:
    """The smallest series that passes. One that needs no allowance for rounding is preferred."""
    passed = []
    with contextlib.suppress(StoppedError, UnprovedError):
        for chain, gain in series_chains(law, analysis.exact_deadline(law.order)):
            if analysis.exact_degree(len(chain)) < len(chain):
                continue
            test = _verify_series(analysis, law, chain, gain)
            if test.report.ok:
                has_lost_a_mode = len(chain) < law.order and test.error > CLEAR_MATCH
                passed.append((test.has_other_long_run or has_lost_a_mode, chain, gain, test))
                if not passed[-1][0]:
                    break
    if not passed:
        return None
    _, chain, gain, test = min(passed, key=lambda entry: entry[0])
    report = _with_law_residuals(law, chain, test.report)
    found = _solution(analysis, law, "chain form", chain, gain, report)
    if found.lam is not None and "survival" in report.residuals:
        P = verified_eigenvectors(*law.holding(chain))
        found = found._replace(chain=Chain(chain.alpha, chain.A, chain.exits, law.continuous, P))
    return with_transfer_test(found, test)


def _prefers_series(law: Law) -> bool:
    """Whether to try the series before the routes of any law.

    Those routes go first only if they keep the poles' digits, and may give a better answer: one
    with fewer states, or a diagonal one.
    """
    scales = law.time_scales
    fastest = scales.max() if law.continuous else 1.0
    if law.units.is_damped or not law.is_resolved or fastest > _WIDE * scales.min():
        return True
    is_diagonal = law.has_real_modes and law.modes.weights.min() > 0
    return law.order == law.input_order and not is_diagonal


def _transfer_residual(found: Solution) -> float:
    return math.inf if found.report is None else found.report.residuals["transfer"]


def _most_accurate(analysis: Analysis, law: Law, search: Search, series: Solution) -> Solution:
    """Replace a series that only just fits a stable system, if the routes of any law do better."""
    if _transfer_residual(series) <= CLEAR_MATCH or law.units.is_damped or not law.is_resolved:
        return series
    other = solve_law(analysis, law, search, 0)
    is_better = _transfer_residual(other) < _transfer_residual(series)
    return other if is_better and other.states <= series.states else series


def solve_system(analysis: Analysis, search: Search, allow_larger: bool) -> Solution:
    law = analysis.law
    assert law is not None
    with np.errstate(all="ignore"):  # a candidate that overflows just fails verification
        is_positive = _is_positive(law)
        with contextlib.suppress(StoppedError):
            if is_positive and not _has_spare_states(analysis, law):
                return _in_own_coordinates(analysis, law)

        is_series_first = _prefers_series(law)
        if is_series_first and (series := _as_series(analysis, law)):
            return _most_accurate(analysis, law, search, series)
        found = solve_law(analysis, law, search, math.inf if allow_larger else 0)
        if found.status is not Status.UNDECIDED:
            return found
        if not is_series_first and (series := _as_series(analysis, law)):
            return series
        if is_positive and (
            allow_larger or analysis.exact_degree(law.input_order) == law.input_order
        ):
            return _in_own_coordinates(analysis, law)
    return found
