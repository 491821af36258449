"""The entry point for `solve` without weights. `solve` itself is in _jobs/exact/api.py."""

from typing import Any

from ..._base.errors import invalid
from ..._base.options import Monitor, as_flag
from ..._results.building import with_remarks
from ..._results.status import Status
from .problem import read_eigenvalues, with_double_values
from .result import SpectrumResult
from .solver import decide_eigenvalues

_MERGED_REMARK = "Values that agree to 7 digits were taken as equal. Otherwise no matrix exists."


def solve_eigenvalues(values: Any, monitor: Monitor, allow_larger: bool) -> SpectrumResult:
    """Find a nonnegative matrix with these eigenvalues, or prove that there is none."""
    if as_flag("allow_larger", allow_larger):
        raise invalid("allow_larger", "needs beta, as a spectrum has its order", "add zeros to lam")
    problem = read_eigenvalues(values)
    result = decide_eigenvalues(problem, monitor)
    if result.status is not Status.INFEASIBLE:
        return result
    # The values may be infeasible only because an eigensolver has split a double eigenvalue.
    merged = with_double_values(problem)
    if merged is not None:
        merged_result = decide_eigenvalues(merged, monitor)
        if merged_result.status is Status.SOLVED:
            return with_remarks(merged_result, _MERGED_REMARK)
    return result
