"""Proves an approximation's error bound, the moments that it keeps, and its lower bound."""

from typing import TYPE_CHECKING

from ..._proofs import distances
from ..._proofs.chains import Chain
from ..._proofs.claims import require
from ..._proofs.kept_moments import check_kept
from ..._results.checks.chains import (
    check_absolute_accuracy,
    check_input_chain,
    check_relative_accuracy,
    lifetime_with_exits,
)
from ..._results.checks.errors import allowed_distance, check_distance
from ..._results.checks.modes import check_eigenvectors, check_modes
from ..._results.checks.run import CheckRun, mismatch
from ..._results.checks.sizes import check_sizes_of_exact_law, check_sizes_of_fit

if TYPE_CHECKING:
    from .result import Approximation, ExactApproximation


def _check_error(result: "Approximation", run: CheckRun, chain: Chain) -> None:
    """Prove that the chain's cdf is within `result.error` of the law's, and any kept moments.

    If reading rescaled the input's total without a warning, that change counts toward the error.
    """
    require(result.tol is None or result.tol > 0, mismatch("tol"))
    aim = allowed_distance(result)
    change = result._input.unreported_change()
    distance = distances.distance(run.given, run.witness, chain, abs(aim - change), run.found)
    check_distance(result, run, change + distance)
    if "moments" in run.witness:
        check_kept(run.given, run.witness, chain, run.found)


def check_approximation(result: "Approximation", run: CheckRun) -> None:
    """Prove the claims of a result whose chain approximates the law."""
    _check_error(result, run, lifetime_with_exits(result))
    check_sizes_of_fit(result, run)


def check_exact_approximation(result: "ExactApproximation", run: CheckRun) -> None:
    """Prove the claims of an exact chain that `approximate` returned, and its error bound."""
    check_input_chain(result, run)
    chain = lifetime_with_exits(result)
    if result.accuracy == "relative":
        check_relative_accuracy(run, chain)
    else:
        check_absolute_accuracy(result, run, chain)
    check_eigenvectors(result)
    _check_error(result, run, chain)
    check_modes(result, run, chain)
    check_sizes_of_exact_law(result, run)
