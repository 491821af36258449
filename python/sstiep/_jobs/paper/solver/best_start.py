"""The paper's method from the best start that can be found."""

import contextlib
from collections.abc import Iterator

import numpy as np

from ...._base.doubles import AnyArray, Array
from ...._base.errors import InputError
from ...._base.native import core
from ...._base.options import Monitor, unlimited
from ...._chains.reading.poles import PolesAndWeights
from ...._chains.real_form import RealForm
from ...._solver.proofs import Proofs
from .alternating import (
    EXPLANATIONS,
    NAMED_MATRICES,
    Iterate,
    StopReason,
    alternate,
    starting_matrix,
)

_INTERRUPTIONS = StopReason.TIME_LIMIT, StopReason.CALLBACK


def _starting_matrices(
    lam: AnyArray, nearest: Array | None, seed: int
) -> Iterator[tuple[str, Array]]:
    """Yield (description, A) for each start to try when the solver has found no chain.

    The first is `nearest`, the least negative matrix that the solver's search met, projected onto
    the substochastic matrices. The others are the named starts that are defined for these poles.
    """
    if nearest is not None:
        yield "the search's least negative point", core.project_capped_simplex(nearest)
    for name in NAMED_MATRICES:
        with contextlib.suppress(InputError):  # A start that is undefined for the poles is skipped.
            yield f"the {name} start", starting_matrix(name, lam, seed)


def from_best_start(
    form: RealForm, beta: AnyArray, *, tol: float, max_iter: int, monitor: Monitor
) -> Iterate:
    """Return the exact solver's chain as the last iterate, or else the best run of several starts.

    A verified chain is a zero of the objective, and so already an optimum of both subproblems.
    """
    proofs = Proofs(PolesAndWeights(form.lam, beta), None, unlimited())
    start = core.best_start(form.lam, beta, monitor, proofs)
    if start.A is not None and start.P is not None:
        objective = core.objective(start.A, form.rows(start.P), form.poles)
        return Iterate(
            A=start.A,
            P=start.P,
            objective=objective,
            history=np.array([objective]),
            stop_reason=StopReason.TOLERANCE,
            message="the start is a verified chain, which neither subproblem can improve",
        )
    runs = []
    for name, A in _starting_matrices(form.lam, start.A, monitor.seed):
        # If the callback has stopped the search, one iteration still runs, to have an iterate.
        is_stopped = monitor.stopped_by == "the callback"
        iterations = 1 if is_stopped else max_iter
        run = alternate(form, beta, A, tol=tol, max_iter=iterations, monitor=monitor)
        runs.append(run._replace(message=f"{run.message}, from {name}"))
        if run.stop_reason in _INTERRUPTIONS or is_stopped:
            best = min(runs, key=lambda run: run.objective)
            reason = StopReason.CALLBACK if is_stopped else run.stop_reason
            return best._replace(stop_reason=reason, message=EXPLANATIONS[reason])
    return min(runs, key=lambda run: run.objective)
