"""The entry point for `solve` without weights. `solve` itself is in _jobs/exact/api.py."""

from ..._base.errors import invalid
from ..._base.options import Monitor
from ..._results.building import with_remarks
from ..._results.preferences import Preferences, require_start_of_size
from ..._results.status import Status
from .problem import Eigenvalues, with_double_values
from .result import SpectrumResult
from .solver import decide_eigenvalues

_MERGED_REMARK = "Values that agree to 7 digits were taken as equal. Otherwise no matrix exists."


def decide_spectrum(
    problem: Eigenvalues, monitor: Monitor, preferences: Preferences
) -> SpectrumResult:
    """Find a nonnegative matrix with these eigenvalues, or prove that there is none."""
    if preferences.allow_larger:
        raise invalid("allow_larger", "needs beta, as a spectrum has its order", "add zeros to lam")
    require_start_of_size(preferences, len(problem.lam))
    result = decide_eigenvalues(problem, monitor, preferences)
    if result.status is not Status.INFEASIBLE:
        return result
    # The values may be infeasible only because an eigensolver has split a double eigenvalue.
    merged = with_double_values(problem)
    if merged is not None:
        merged_result = decide_eigenvalues(merged, monitor, preferences)
        if merged_result.status is Status.SOLVED:
            return with_remarks(merged_result, _MERGED_REMARK)
    return result
