"""Checks a result again from its input alone, trusting nothing else that it holds."""

from typing import Any, NamedTuple

import numpy as np

from .._analysis.analysis import Analysis, analysis_of
from .._analysis.reduction import Reduction
from .._base.realization import Chain
from .._base.triplets import as_triplets, is_sparse
from .._laws.law import Law
from .._laws.matrix import MatrixLaw
from .._laws.retiming import able_to_hold
from .._laws.rules import SILENT_GAP
from .._proofs.bound import Bound
from .._verify.gate import verified_eigenvectors, verify_chain
from .._verify.report import Verification
from . import consistency
from .bound_proof import BoundProof, degree_claimed_by, is_degree_bound, supports_of
from .certificate import violation_of
from .fields import ResultFields
from .recheck_fits import fit_report
from .scope import reach_of

_POLE_TOLERANCE = 1e-7  # computed poles and weights vary with the CPU
_GIVEN_TOLERANCE = 1e-9  # what was given was rescaled already, so only rounding moves it again
_REALIZATION_TOLERANCE = 1e-6  # b, c and d are derived through the frame, with its errors


class Verdict(NamedTuple):
    holds: bool
    report: str


class _FalseClaimError(Exception):
    """Its text is the report. It never reaches the user."""


def _require(holds: object, otherwise: object) -> None:
    if not holds:
        raise _FalseClaimError(str(otherwise))


def _require_no(field: str | None) -> None:
    _require(field is None, f"The result's {field} does not go with the rest of it.")


def _agrees(claimed: Any, derived: Any, tolerance: float, slack: Any = 0.0) -> bool:
    if claimed is None:
        return True
    if derived is None or np.shape(claimed) != np.shape(derived):
        return False
    return bool(np.all(np.abs(claimed - derived) <= tolerance * np.abs(derived).max() + slack))


def _in_absolute_terms(result: ResultFields, alpha: Any, law: Law | None) -> Verification:
    A, P = result.A, result.P
    if law is None or is_sparse(A):
        raise _FalseClaimError("This chain can be verified in relative terms only.")
    needs_P = result.problem.form == "spectral" and len(A) <= law.order
    _require(
        P is not None or not needs_P, "The result claims a solution of order n, but holds no P."
    )
    law = able_to_hold(law, A)
    chain = Chain(*law.frame.inward(alpha, A)[:2], P)
    report = verify_chain(law, chain)
    _require(report.ok, report)
    derived = law.frame.outward(chain)
    if result.d < 0:  # release 1 kept the rounding in a direct term
        derived["d"] = law.frame.feedthrough
    for name in ("b", "c", "d"):
        agrees = _agrees(getattr(result, name), derived[name], _REALIZATION_TOLERANCE)
        _require(agrees, f"{name} does not belong to this chain.")
    return report


def _in_relative_terms(
    result: ResultFields, alpha: Any, reduction: Reduction | None
) -> Verification:
    if reduction is None or result.b is None or result.b.shape != alpha.shape:
        raise _FalseClaimError("Relative accuracy needs a valid chain as input, and the exits b.")
    report = reduction.verify(alpha, as_triplets("A", result.A), result.b)
    _require(report.ok, report)
    belong = _agrees(result.c, alpha, 0) and abs(result.d + alpha.sum() - 1) <= SILENT_GAP
    _require(belong, "c or d does not belong to this chain.")
    return report


def _exact_report(result: ResultFields, analysis: Analysis) -> Verification:
    alpha, A, P = result.alpha, result.A, result.P
    if alpha is None or A is None or len(alpha) != A.shape[0]:
        raise _FalseClaimError("The result claims a solution, but holds no matching alpha and A.")
    law = None if P is None else analysis.law
    if P is not None and (law is None or not len(P) == len(alpha) == law.order):
        raise _FalseClaimError("P does not have the size of A and of the law.")
    if result.accuracy == "relative":
        report = _in_relative_terms(result, alpha, analysis.reduction)
    else:
        report = _in_absolute_terms(result, alpha, analysis.law)
    if law is not None:
        law = able_to_hold(law, A)
        vectors = verified_eigenvectors(law, Chain(*law.frame.inward(alpha, A)[:2], P))
        _require(vectors is not None, "P does not hold the eigenvectors of A.")
    return report


def _recheck_chain(result: ResultFields, analysis: Analysis | None) -> str:
    """Without an analysis, the chain is a fit."""
    if analysis is None:
        is_exact = result.problem.form == "moments"
        _require_no(None if (result.status == "solved") == is_exact else "status")
    report = fit_report(result) if analysis is None else _exact_report(result, analysis)
    _require(report.ok, report)
    if analysis is not None and result.error is not None:
        _require((near := fit_report(result)).ok, near)
    _require_no(consistency.false_report(result, report))
    return str(report)


def _recheck_certificate(result: ResultFields, analysis: Analysis | None) -> str:
    proof = result.certificate
    is_possible = analysis is not None or result.problem.form == "moments"
    violation = violation_of(proof, analysis) if proof is not None and is_possible else None
    if proof is None or violation is None:
        raise _FalseClaimError("The certificate does not prove its claim.")
    if result.bound_proof is not None:  # release 1 proved less, and in other words
        is_same = consistency.says_the_same(proof.reason, violation.reason)
        is_same &= proof.every_order == violation.every_order
        _require(is_same, f"The certificate misstates what can be proved: {violation.reason}.")
    return f"The certificate holds: {violation.reason}."


def _gives_its_reason(proof: BoundProof, bound: Bound) -> bool:
    """Another run may prove more than the stored one did. A bound from moments may be cut."""
    if bound.states == proof.states or proof.problem.form == "moments":
        return consistency.says_the_same(proof.reason, bound.reason)
    return consistency.has_same_words(proof.reason, bound.reason) and proof.reason != bound.reason


def _recheck_bound(result: ResultFields, proof: BoundProof, analysis: Analysis | None) -> None:
    states = proof.states if result.alpha is None else len(result.alpha)
    supports = supports_of(proof, analysis, states)
    holds = 1 <= result.order <= proof.states
    holds = holds and any(_gives_its_reason(proof, bound) for bound in supports)
    if analysis is None:
        holds = holds and result.order == degree_claimed_by(proof.kind, proof.states)
    elif proof.tol is None:
        holds = holds and proof.states <= states and is_degree_bound(result.order, analysis, states)
        if result.problem.form == "spectral":
            holds = holds and result.order == len(result.problem.data["lam"])
    else:
        holds = holds and is_degree_bound(result.order, analysis, states)
    _require(holds, "The result's order or lower bound is not proved, or not for its reason.")


def _reach_of_release_1(result: ResultFields, analysis: Analysis) -> str:
    """It took the modes that it failed to cancel for the order. Its chains are still right."""
    bound = analysis.best_bound(max(result.order, 1))
    if bound.states == result.order:
        return reach_of(result, bound.states)
    may_overstate = result.problem.form != "spectral" and result.order >= 1
    may_overstate &= result.alpha is None or result.order <= len(result.alpha)
    _require(may_overstate, "The result's order is not that of its input.")
    return (
        f"But the stored order, {result.order}, was overstated. Only {bound.states} is proved: "
        f"{bound.reason}. Solve the problem again to look for a smaller chain."
    )


def _spectrum_agrees(result: ResultFields, analysis: Analysis) -> bool:
    if result.lam is None and result.beta is None:
        return True
    if (law := analysis.law) is None:
        return False
    lam, beta = law.user_spectrum
    if not isinstance(law, MatrixLaw):
        return _agrees(result.lam, lam, _GIVEN_TOLERANCE) and _agrees(
            result.beta, beta, _GIVEN_TOLERANCE
        )
    slack = 0.0 if beta is None else law.modes.weight_errors
    return _agrees(result.lam, lam, _POLE_TOLERANCE) and _agrees(
        result.beta, beta, _POLE_TOLERANCE, slack
    )


def _is_the_input(chain: tuple[Any, Any], analysis: Analysis) -> bool:
    if (given := analysis.given) is None:
        return False
    A = given.matrix.sparse() if is_sparse(chain[1]) else given.matrix.matrix()
    pairs = zip(chain, (given.chain.start, A), strict=True)
    return all(consistency.are_equal(ours, theirs, _GIVEN_TOLERANCE) for ours, theirs in pairs)


def _report(result: ResultFields, analysis: Analysis | None) -> str:
    _require(
        result.status != "undecided", "The result is undecided, so it claims nothing to verify."
    )
    is_in_its_time = result.continuous == result.problem.data.get("continuous", False)
    _require(is_in_its_time, "The result's kind of time is not that of its input.")
    _require_no(consistency.stray_field(result) or consistency.foreign_proof(result))
    if analysis is not None:
        _require(
            _spectrum_agrees(result, analysis), "lam and beta are not those of the result's input."
        )
        if result.input_chain is not None:
            _require(
                _is_the_input(result.input_chain, analysis), "input_chain is not the input's chain."
            )
    claim = _recheck_certificate if result.status == "infeasible" else _recheck_chain
    answer = claim(result, analysis)
    if result.bound_proof is not None:
        _recheck_bound(result, result.bound_proof, analysis)
        reach = reach_of(result, result.bound_proof.states)
    elif analysis is not None:
        reach = _reach_of_release_1(result, analysis)
    else:
        raise _FalseClaimError("The result has no lower bound.")
    _require_no(consistency.false_opening(result))
    return f"{answer}\n{reach}"


def recheck(result: ResultFields) -> Verdict:
    """Say whether the result's claims hold. An undecided result has none."""
    analysis = None if result._is_fitted else analysis_of(result.problem)
    try:
        with np.errstate(all="ignore"):
            return Verdict(True, _report(result, analysis))
    except _FalseClaimError as failure:
        return Verdict(False, str(failure))
