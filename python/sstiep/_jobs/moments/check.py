"""Proves that a chain has given moments, or that no lifetime has them."""

from typing import TYPE_CHECKING

from ..._base.words import at_most
from ..._proofs.claims import require
from ..._proofs.distances import GRID_SLACK
from ..._proofs.moments import moment_error
from ..._results.checks.chains import lifetime_with_exits
from ..._results.checks.run import CheckRun
from ..._results.checks.sizes import check_certificate, check_sizes_of_fit

if TYPE_CHECKING:
    from .result import MomentsResult

_TOLERANCE = 1e-9  # The solver matches each moment to this relative error.


def check_moments(result: "MomentsResult", run: CheckRun) -> None:
    """Prove the claims of a result of `from_moments`, or raise UnprovedError."""
    if result.status == "infeasible":
        check_certificate(result, run)
    else:
        error = moment_error(result.problem.moments, lifetime_with_exits(result))
        require(
            error <= GRID_SLACK * _TOLERANCE,
            f"The chain's moments are off by {error:.1e}, relatively.",
        )
        run.found.proved.append(
            f"Its moments are within {at_most(error, 2)} of the input's, relatively."
        )
    check_sizes_of_fit(result, run)
