"""Checks the `error` of a chain that is only near to its input."""

from typing import TYPE_CHECKING

from ..._base.words import at_most
from ..._proofs.claims import require
from .run import CheckRun

if TYPE_CHECKING:
    from ..result import Result

_DRIFT = 1e-12  # how far a computed cdf may differ from one processor to another


def allowed_distance(result: "Result") -> float:
    """Return the distance that the check must prove."""
    require(result.error is not None and result.error >= 0, "The result has no error bound.")
    assert result.error is not None
    return result.error + _DRIFT


def check_distance(result: "Result", run: CheckRun, distance: float) -> None:
    """Require that a proved distance is within the result's error."""
    allowed = allowed_distance(result)
    is_trivial = (
        allowed >= 1 + _DRIFT and not run.given.is_rational
    )  # no two cdfs are further apart than 1
    require(
        distance <= allowed or is_trivial,
        f"The error bound does not hold: only {at_most(distance, 3)} can be proved.",
    )
