"""Proves the claims of a generator or a root."""

from typing import TYPE_CHECKING

from ..._proofs.claims import require
from ..._proofs.roots.answers import check_misfit, check_validity
from ..._results.checks.run import CheckRun, mismatch
from ..._results.checks.sizes import check_certificate, check_lower_bound

if TYPE_CHECKING:
    from .result import RootResult


def check_root(result: "RootResult", run: CheckRun) -> None:
    given = result.problem.as_solved()
    check_lower_bound(result, run)
    require(run.order == len(given.P), mismatch("order"))
    if result.status == "infeasible":
        require(result.error is None and result.log_likelihood is None, mismatch("error"))
    else:
        require(result.error is not None, mismatch("error"))
        check_validity(result.A, given, run.found)
        check_misfit(
            result.A,
            given,
            run.found,
            is_exact=result.status == "solved",
            error=result.error or 0.0,
            log_likelihood=result.log_likelihood,
        )
    if result.certificate is not None or result.status == "infeasible":
        check_certificate(result, run, inputs="matrix")
