"""Proves the claims of an exact chain, a positive realization, or a certificate against either."""

from typing import TYPE_CHECKING, cast

import numpy as np

from ..._proofs.chains import NOISE, difference
from ..._proofs.claims import Findings, require
from ..._proofs.given import GivenSystem
from ..._proofs.systems import damping_of
from ..._results.checks.chains import (
    check_absolute_accuracy,
    check_input_chain,
    lifetime_by_row_sums,
)
from ..._results.checks.modes import check_eigenvectors, check_modes
from ..._results.checks.run import CheckRun
from ..._results.checks.sizes import check_certificate, check_sizes_of_exact_law
from ..._results.checks.systems import check_damped_chain

if TYPE_CHECKING:
    from .result import LawResult, SystemResult

# An entry of alpha below this may have lost digits to underflow, so it is not compared relatively.
_UNDERFLOW = 1e-300


def check_law(result: "LawResult", run: CheckRun) -> None:
    """Prove the claims of a result for a lifetime's law: its chain or certificate, and sizes."""
    check_input_chain(result, run)
    chain = None
    if result.status == "infeasible":
        check_certificate(result, run)
    else:
        chain = lifetime_by_row_sums(result, run)
        check_absolute_accuracy(result, run, chain)
        check_eigenvectors(result)
    check_modes(result, run, chain)
    check_sizes_of_exact_law(result, run)


def _check_own_coordinates(result: "SystemResult", found: Findings) -> None:
    """Prove that a realization which equals the input model is nonnegative, and matches alpha.

    The result's alpha must be c divided by its sum.
    """
    A, b, c, alpha = result.A, result.b, result.c, result.alpha
    assert b is not None
    assert c is not None
    transitions = A - np.diag(A.diagonal()) if result.continuous else A
    least = min(transitions.min(), b.min(), c.min(), result.d)
    require(least >= 0, "The realization has a negative entry.")
    shares = c / c.max()
    is_normalized_c = (
        alpha is not None
        and alpha.shape == c.shape
        and difference(alpha, shares / shares.sum(), _UNDERFLOW) <= NOISE
    )
    require(is_normalized_c, "alpha does not belong to this realization.")
    found.proved.append("The realization is the input itself, which has no negative entry.")


def check_system(result: "SystemResult", run: CheckRun) -> None:
    """Prove the claims of a result for a system: its realization or certificate, and sizes."""
    system = cast(GivenSystem, run.given)
    damping = damping_of(system, run.witness)
    if result.status == "infeasible":
        check_certificate(result, run)
    elif system.is_model(result.A, result.b, result.c, result.d):
        _check_own_coordinates(result, run.found)
        # The input model's states keep the user's units, so the rows of P need not sum to 1.
        check_eigenvectors(result, damping, has_unit_rows=False)
    else:
        check_damped_chain(result, run, damping)
        check_eigenvectors(result, damping)
    check_modes(result, run, None, damping)
    check_sizes_of_exact_law(result, run)
