"""Proves the claims of an exact chain, a positive realization, or a certificate against either."""

from typing import TYPE_CHECKING, cast

import numpy as np

from ..._base.migrations import claims_every_time_scale
from ..._base.words import at_most
from ..._proofs.chains import NOISE, difference
from ..._proofs.claims import Findings, require
from ..._proofs.given import GivenSystem
from ..._proofs.systems import check_step_response, damping_of
from ..._proofs.transfer import EVERY_SCALE, POLE_ROUNDING, SLOW_SCALES, compare_transfer_functions
from ..._results.checks.chains import (
    chain_by_row_sums,
    check_absolute_accuracy,
    check_input_chain,
    gain_of,
    lifetime_by_row_sums,
)
from ..._results.checks.modes import check_eigenvectors, check_modes
from ..._results.checks.run import CheckRun
from ..._results.checks.sizes import check_certificate, check_sizes_of_exact_law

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


def _check_transfer_function(
    result: "SystemResult", system: GivenSystem, is_damped: bool, found: Findings
) -> None:
    """Prove that the realization's transfer function agrees with the input system's.

    A result of release 3 or earlier made no claim about the fast time scales. For such a result,
    only the slow ones are compared, and only if the system had to be damped to make it decay.
    """
    covers_every_scale = claims_every_time_scale(result)
    require(result.b is not None and result.c is not None, "The realization lacks b or c.")
    assert result.b is not None
    assert result.c is not None
    if not covers_every_scale:
        found.proved.append(
            "Its release made no claim about the transfer function at the fast time scales."
        )
        if not is_damped:
            return
    standard = EVERY_SCALE if covers_every_scale else SLOW_SCALES
    A = result.A if isinstance(result.A, np.ndarray) else result.A.toarray()
    agreement = compare_transfer_functions(system, (result.c, A, result.b, result.d), standard)
    if agreement.assumes_long_run and covers_every_scale:
        found.assumed.add("long_run")
    beyond = ", beyond what rounding of the input does" if agreement.needs_rounding else ""
    tolerance = f"{standard.tolerance:g}"
    if not result.continuous:
        tolerance += f" + {at_most(POLE_ROUNDING, 1)} / frequency"
    found.proved.append(
        f"Its transfer function is within {tolerance} of the input's, relatively, at the "
        f"frequencies from {agreement.slowest:.3g} to {agreement.fastest:.3g}{beyond}."
    )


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
        chain = chain_by_row_sums(result, run, *damping)
        check_step_response(system, chain, result.d, (gain_of(result), *damping), run.found)
        _check_transfer_function(result, system, damping != (1, 0), run.found)
        check_eigenvectors(result, damping)
    check_modes(result, run, None, damping)
    check_sizes_of_exact_law(result, run)
