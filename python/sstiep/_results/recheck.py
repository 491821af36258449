"""Checks a result again from its input alone, trusting nothing else that it holds."""

from typing import Any, NamedTuple

import numpy as np

from .._base.realization import Chain
from .._laws.law import Law
from .._laws.pair import able_to_hold
from .._proofs.conditions import prove
from .._proofs.evidence import evidence_of
from .._reduce.minimal_law import law_of
from .._verify.gate import verified_eigenvectors, verify_chain
from .fields import ResultFields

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


def _recheck_chain(result: ResultFields, law: Law) -> Verdict:
    alpha, A, P = result.alpha, result.A, result.P
    if alpha is None or A is None or len(alpha) != len(A):
        return Verdict(False, "The result claims a solution, but holds no matching alpha and A.")
    if P is not None and not len(P) == len(A) == law.order:
        return Verdict(False, "P does not have the size of A and of the law.")
    if P is None and result.problem.form == "spectral" and len(A) <= law.order:
        return Verdict(False, "The result claims a solution of order n, but holds no P.")
    law = able_to_hold(law, A)
    chain = Chain(*law.frame.inward(alpha, A)[:2], P)
    report = verify_chain(law, chain)
    if not report.ok:
        return Verdict(False, str(report))
    if P is not None and verified_eigenvectors(law, chain) is None:
        return Verdict(False, "P does not hold the eigenvectors of A.")
    derived = law.frame.outward(chain)
    for name in ("b", "c", "d"):
        if not _agrees(getattr(result, name), derived[name], _REALIZATION_TOLERANCE):
            return Verdict(False, f"{name} does not belong to this chain.")
    return Verdict(True, str(report))


def recheck(result: ResultFields) -> Verdict:
    """Return whether the result's claims hold, and a report. An undecided result has none."""
    law = law_of(result.problem)
    lam, beta = law.user_spectrum
    if result.status == "undecided":
        return Verdict(False, "The result is undecided, so it claims nothing to verify.")
    if result.order != law.order or result.continuous != (law.frame.rate is not None):
        return Verdict(False, "The result's order or kind of time is not that of its input.")
    if not (
        _agrees(result.lam, lam, _POLE_TOLERANCE) and _agrees(result.beta, beta, _WEIGHT_TOLERANCE)
    ):
        return Verdict(False, "lam and beta are not those of the result's input.")
    with np.errstate(all="ignore"):
        if result.status == "solved":
            return _recheck_chain(result, law)
    proof = result.certificate
    violation = None
    if proof is not None and proof.check():
        violation = prove(evidence_of(law), proof.kind, proof.indices)
    if violation is None:
        return Verdict(False, "The certificate does not prove its claim.")
    return Verdict(True, f"The certificate holds: {violation.reason}.")
