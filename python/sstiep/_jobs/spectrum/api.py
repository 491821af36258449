"""What `solve` does without weights. The exact job has the public function and its docstring."""

from typing import Any

from ..._base.errors import invalid
from ..._base.options import Monitor, as_flag
from ..._results.building import (
    with_remarks,
)
from ..._results.status import Status
from .problem import read_eigenvalues, with_double_values
from .result import SpectrumResult
from .solver.routes import decide_eigenvalues

_MERGED = "Values that agree to 7 digits were taken as equal, or there would be none."


def solve_eigenvalues(values: Any, monitor: Monitor, allow_larger: bool) -> SpectrumResult:
    """Find a nonnegative matrix with these eigenvalues, or prove that there is none."""
    if as_flag("allow_larger", allow_larger):
        raise invalid("allow_larger", "needs beta, as a spectrum has its order", "add zeros to lam")
    problem = read_eigenvalues(values)
    result = decide_eigenvalues(problem, monitor)
    if result.status is Status.INFEASIBLE and (merged := with_double_values(problem)):
        other = decide_eigenvalues(merged, monitor)
        if other.status is Status.SOLVED:
            return with_remarks(other, _MERGED)
    return result
