"""The check of the `error` that an approximation or a fit claims."""

from typing import TYPE_CHECKING

from ..._base.words import at_most
from ..._proofs.claims import require
from .run import CheckRun

if TYPE_CHECKING:
    from ..result import Result

# A computed cdf may differ by this much between processors, so the check adds it to `error`.
_PROCESSOR_DIFFERENCE = 1e-12


def allowed_distance(result: "Result") -> float:
    """Return the largest distance between cdfs that the check accepts: `error` plus rounding."""
    require(result.error is not None and result.error >= 0, "The result has no error bound.")
    assert result.error is not None
    return result.error + _PROCESSOR_DIFFERENCE


def check_distance(result: "Result", run: CheckRun, distance: float) -> None:
    """Require that the proved bound `distance` between the cdfs is within the result's `error`."""
    allowed = allowed_distance(result)
    # No two cdfs differ by more than 1, so an error of 1 needs no proof. A rational input is
    # excepted, because it may be a signed law.
    is_trivial = allowed >= 1 + _PROCESSOR_DIFFERENCE and not run.given.is_rational
    require(
        distance <= allowed or is_trivial,
        f"The error bound does not hold: only {at_most(distance, 3)} can be proved.",
    )
