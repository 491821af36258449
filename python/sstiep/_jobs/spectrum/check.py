"""Proves that a matrix has a spectrum, or that no nonnegative matrix has it."""

import math
from typing import TYPE_CHECKING

import numpy as np

from ..._base.words import at_most
from ..._proofs.claims import Findings, require
from ..._proofs.spectra import EIGENVALUE_TOLERANCE, eigenvalue_distance
from ..._results.checks.run import CheckRun, mismatch
from ..._results.checks.sizes import check_certificate, check_lower_bound, check_order

if TYPE_CHECKING:
    from .result import SpectrumResult


# The matrix's row sums may be off by this much, relative to the largest value in lam.
_ROW_SUM_TOLERANCE = 1e-12


def _check_matrix(result: "SpectrumResult", found: Findings) -> None:
    """Prove that A is nonnegative, has the eigenvalues lam, and has rows that sum to max(lam)."""
    lam, A, P = result.problem.lam, result.A, result.P
    n, top = len(lam), float(lam.real[lam.imag == 0].max())
    require(A is not None and P is not None, "The result claims a matrix, but lacks A or P.")
    assert P is not None
    require(
        A.shape == P.shape == (n, n) and np.isrealobj(A), "A and P do not have the size of lam."
    )
    require(A.min() >= 0, "A has a negative entry.")
    if top == 0:
        require(not A.any() and not lam.any(), "A does not have this spectrum.")
        found.proved.append("The matrix is 0, and so are the values.")
        return
    sums = np.array([math.fsum(row) for row in A.tolist()])
    require(
        np.abs(sums / top - 1).max() <= _ROW_SUM_TOLERANCE,
        "A's rows do not sum to the largest value.",
    )
    # The unit is a power of two near the largest value, so that dividing by it is exact.
    unit = math.ldexp(1.0, math.frexp(top)[1])
    distance = eigenvalue_distance(lam / unit, A / unit, P) * unit / top
    require(
        distance <= EIGENVALUE_TOLERANCE,
        f"A's eigenvalues are only proved within {at_most(distance, 2)}.",
    )
    found.proved.append("The matrix is nonnegative, and its rows sum to the largest value.")
    found.proved.append(
        f"Its eigenvalues are within {at_most(distance, 2)} of lam, relative to the largest value."
    )


def check_spectrum(result: "SpectrumResult", run: CheckRun) -> None:
    """Prove the claims of a result of `solve` without weights, or raise UnprovedError."""
    lam = result.problem.lam
    require(not result.continuous, mismatch("kind of time"))
    require(result.lam is not None and np.array_equal(result.lam, lam), mismatch("lam"))
    if result.status == "solved":
        _check_matrix(result, run.found)
    elif result.certificate is not None and result.certificate.kind == "split":
        check_certificate(result, run, "input that keeps the largest value repeated,")
    else:
        check_certificate(result, run)
    check_lower_bound(result, run)
    check_order(run, run.order == len(lam))
