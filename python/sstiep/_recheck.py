"""Checks a result again from its input alone, trusting nothing else that it holds."""

from typing import TYPE_CHECKING, Any

import numpy as np

from ._laws.reader import target_of
from ._laws.target import Target
from ._proofs.conditions import prove
from ._realization import Chain

if TYPE_CHECKING:
    from ._result import Result


def _agrees(claimed: Any, derived: Any, tolerance: float) -> bool:
    if claimed is None:
        return True
    if derived is None or np.shape(claimed) != np.shape(derived):
        return False
    return bool(np.abs(claimed - derived).max() <= tolerance * np.abs(derived).max())


def _recheck_chain(result: "Result", target: Target) -> tuple[bool, str]:
    alpha, A, P = result.alpha, result.A, result.P
    if alpha is None or A is None or len(alpha) != len(A):
        return False, "The result claims a solution, but holds no matching alpha and A."
    if P is not None and not len(P) == len(A) == target.order:
        return False, "P does not have the size of A and of the law."
    if P is None and result.problem.form == "spectral" and len(A) <= target.order:
        return False, "The result claims a solution of order n, but holds no P."
    target = target.able_to_hold(A)
    chain = Chain(*target.frame.inward(alpha, A)[:2], P)
    report = target.verify(chain)
    if not report.ok:
        return False, str(report)
    if P is not None and target.eigenvectors(chain) is None:
        return False, "P does not hold the eigenvectors of A."
    derived = target.frame.outward(chain)
    for name in ("b", "c", "d"):
        if not _agrees(getattr(result, name), derived[name], 1e-6):
            return False, f"{name} does not belong to this chain."
    return True, str(report)


def recheck(result: "Result") -> tuple[bool, str]:
    """Return whether the result's claims hold, and a report. An undecided result has none."""
    target = target_of(result.problem)
    lam, beta = target.spectrum_for_user()
    if result.status == "undecided":
        return False, "The result is undecided, so it claims nothing to verify."
    if result.order != target.order or result.continuous != (target.frame.rate is not None):
        return False, "The result's order or kind of time is not that of its input."
    if not (_agrees(result.lam, lam, 1e-7) and _agrees(result.beta, beta, 2e-3)):
        return False, "lam and beta are not those of the result's input."
    with np.errstate(all="ignore"):
        if result.status == "solved":
            return _recheck_chain(result, target)
    proof = result.certificate
    violation = proof and proof.check() and prove(target.evidence(), proof.kind, proof.indices)
    if not violation:
        return False, "The certificate does not prove its claim."
    return True, f"The certificate holds: {violation.reason}."
