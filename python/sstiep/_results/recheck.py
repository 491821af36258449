"""Checks a result again from its input alone, trusting nothing else that it holds."""

from typing import Any, NamedTuple

import numpy as np

from .._analysis.analysis import Analysis, analysis_of
from .._analysis.reduction import Reduction
from .._base.realization import Chain
from .._base.triplets import as_triplets, is_sparse
from .._base.words import as_sentence, counted
from .._files.problems import FITTED_FORMS
from .._laws.law import Law
from .._laws.retiming import able_to_hold
from .._laws.rules import SILENT_GAP
from .._verify.gate import verified_eigenvectors, verify_chain
from .bound_proof import is_degree_bound, is_proved
from .certificate import violation_of
from .fields import ResultFields
from .recheck_fits import fit_report

_POLE_TOLERANCE = 1e-7  # computed poles vary with the CPU
_WEIGHT_TOLERANCE = 2e-3  # the stored weights may be the input's, before they were rescaled
_REALIZATION_TOLERANCE = 1e-6  # b, c and d are derived through the frame, with its errors


class Verdict(NamedTuple):
    holds: bool
    report: str


def _agrees(claimed: Any, derived: Any, tolerance: float) -> bool:
    if claimed is None:
        return True
    if derived is None or np.shape(claimed) != np.shape(derived):
        return False
    return bool(np.abs(claimed - derived).max() <= tolerance * np.abs(derived).max())


def _in_absolute_terms(result: ResultFields, law: Law | None) -> Verdict:
    alpha, A, P = result.alpha, result.A, result.P
    if law is None or alpha is None or is_sparse(A):
        return Verdict(False, "This chain can be verified in relative terms only.")
    if P is None and result.problem.form == "spectral" and len(A) <= law.order:
        return Verdict(False, "The result claims a solution of order n, but holds no P.")
    law = able_to_hold(law, A)
    chain = Chain(*law.frame.inward(alpha, A)[:2], P)
    report = verify_chain(law, chain)
    if not report.ok:
        return Verdict(False, str(report))
    derived = law.frame.outward(chain)
    if result.d < 0:  # release 1 kept the rounding in a direct term
        derived["d"] = law.frame.feedthrough
    for name in ("b", "c", "d"):
        if not _agrees(getattr(result, name), derived[name], _REALIZATION_TOLERANCE):
            return Verdict(False, f"{name} does not belong to this chain.")
    return Verdict(True, str(report))


def _in_relative_terms(result: ResultFields, reduction: Reduction | None) -> Verdict:
    alpha, exits = result.alpha, result.b
    if reduction is None or alpha is None or exits is None or exits.shape != alpha.shape:
        return Verdict(False, "Relative accuracy needs a valid chain as input, and the exits b.")
    report = reduction.verify(alpha, as_triplets("A", result.A), exits)
    if not report.ok:
        return Verdict(False, str(report))
    if not _agrees(result.c, alpha, 0) or abs(result.d + alpha.sum() - 1) > SILENT_GAP:
        return Verdict(False, "c or d does not belong to this chain.")
    return Verdict(True, str(report))


def _recheck_chain(result: ResultFields, analysis: Analysis) -> Verdict:
    alpha, A, P = result.alpha, result.A, result.P
    if alpha is None or A is None or len(alpha) != A.shape[0]:
        return Verdict(False, "The result claims a solution, but holds no matching alpha and A.")
    law = None if P is None else analysis.law
    if P is not None and (law is None or not len(P) == len(alpha) == law.order):
        return Verdict(False, "P does not have the size of A and of the law.")
    if result.accuracy == "relative":
        verdict = _in_relative_terms(result, analysis.reduction)
    else:
        verdict = _in_absolute_terms(result, analysis.law)
    if verdict.holds and law is not None:
        law = able_to_hold(law, A)
        if verified_eigenvectors(law, Chain(*law.frame.inward(alpha, A)[:2], P)) is None:
            return Verdict(False, "P does not hold the eigenvectors of A.")
    return verdict


def _recheck_certificate(result: ResultFields, analysis: Analysis) -> Verdict:
    proof = result.certificate
    violation = None if proof is None else violation_of(proof, analysis)
    if violation is None:
        return Verdict(False, "The certificate does not prove its claim.")
    return Verdict(True, f"The certificate holds: {violation.reason}.")


def _recheck_order(result: ResultFields, analysis: Analysis) -> Verdict:
    proof = result.bound_proof
    if proof is not None:
        states = proof.states if result.alpha is None else len(result.alpha)
        if proof.tol is not None:
            return Verdict(result.order <= proof.states and proof.check(), as_sentence(str(proof)))
        is_ordered = result.order <= proof.states <= states
        if not (
            is_ordered
            and is_proved(proof, analysis, states)
            and is_degree_bound(result.order, analysis, states)
        ):
            return Verdict(False, "The result's order or lower bound is not proved.")
        return Verdict(True, f"No chain has fewer than {counted(proof.states, 'state')}.")
    # Release 1 took the modes that it failed to cancel for the order. Its chains are still right.
    bound = analysis.best_bound(max(result.order, 1))
    if bound.states == result.order:
        return Verdict(True, f"No chain has fewer than {counted(bound.states, 'state')}.")
    if result.problem.form == "spectral" or result.order < 1:
        return Verdict(False, "The result's order is not that of its input.")
    return Verdict(
        True,
        f"But the stored order, {result.order}, was overstated. Only {bound.states} is proved: "
        f"{bound.reason}. Solve the problem again to look for a smaller chain.",
    )


def _spectrum_agrees(result: ResultFields, analysis: Analysis) -> bool:
    if result.lam is None and result.beta is None:
        return True
    lam, beta = (None, None) if analysis.law is None else analysis.law.user_spectrum
    return _agrees(result.lam, lam, _POLE_TOLERANCE) and _agrees(
        result.beta, beta, _WEIGHT_TOLERANCE
    )


def _recheck_fit(result: ResultFields) -> Verdict:
    """A chain that claims no exact law, or a proof about moments."""
    proof, is_moments = result.bound_proof, result.problem.form == "moments"
    if result.status == "infeasible":
        holds = is_moments and result.certificate is not None and result.certificate.check()
        return Verdict(
            holds, f"The certificate {'holds' if holds else 'does not prove its claim'}."
        )
    if (result.status == "solved") != is_moments or result.P is not None or result.lam is not None:
        return Verdict(False, "The result's status or spectrum does not go with its input.")
    report = fit_report(result)
    if proof is None or not (1 <= result.order <= proof.states and proof.check()):
        return Verdict(False, "The result's order or lower bound is not proved.")
    return Verdict(report.ok, f"{report}\n{as_sentence(str(proof))}")


def recheck(result: ResultFields) -> Verdict:
    """Say whether the result's claims hold. An undecided result has none."""
    is_fitted = result.status == "approximate" or result.problem.form in FITTED_FORMS
    analysis = None if is_fitted else analysis_of(result.problem)
    if result.status == "undecided":
        return Verdict(False, "The result is undecided, so it claims nothing to verify.")
    if result.continuous != result.problem.data.get("continuous", False):
        return Verdict(False, "The result's kind of time is not that of its input.")
    if analysis is None:
        return _recheck_fit(result)
    if result.error is not None and not (report := fit_report(result)).ok:
        return Verdict(False, str(report))
    with np.errstate(all="ignore"):
        if not _spectrum_agrees(result, analysis):
            return Verdict(False, "lam and beta are not those of the result's input.")
        claim = _recheck_chain if result.status == "solved" else _recheck_certificate
        answer = claim(result, analysis)
        if not answer.holds:
            return answer
        order = _recheck_order(result, analysis)
    return Verdict(order.holds, f"{answer.report}\n{order.report}")
