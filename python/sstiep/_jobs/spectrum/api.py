"""The entry point for `solve` without weights. `solve` itself is in _jobs/exact/api.py."""

from collections.abc import Callable

from ..._base.errors import invalid
from ..._base.options import Monitor
from ..._results.building import Answer, with_remarks
from ..._results.preferences import Preferences, require_start_of_size
from ..._results.status import Status
from .problem import Eigenvalues, with_double_values
from .result import SpectrumResult
from .solver import decide_eigenvalues


def decide_spectrum(
    problem: Eigenvalues, monitor: Monitor, preferences: Preferences
) -> SpectrumResult:
    """Find a nonnegative matrix with these eigenvalues, or prove that there is none."""
    if preferences.allow_larger:
        raise invalid("allow_larger", "needs beta, as a spectrum has its order", "add zeros to lam")
    require_start_of_size(preferences, len(problem.lam))
    return decided_or_merged(
        problem, lambda values: decide_eigenvalues(values, monitor, preferences)
    )


def decided_or_merged(
    problem: Eigenvalues,
    decide: Callable[[Eigenvalues], Answer],
    retried: tuple[Status, ...] = (Status.INFEASIBLE,),
) -> Answer:
    """Return decide(problem). If its status is in `retried`, try again with near values merged.

    The values may have no matrix only because an eigensolver has split a double eigenvalue.
    """
    result = decide(problem)
    merged = with_double_values(problem) if result.status in retried else None
    if merged is not None and (merged_result := decide(merged)).status is Status.SOLVED:
        is_proved = result.status is Status.INFEASIBLE
        otherwise = "no matrix exists" if is_proved else "no matrix was found"
        remark = f"Values that agree to 7 digits were taken as equal. Otherwise {otherwise}."
        return with_remarks(merged_result, remark)
    return result
