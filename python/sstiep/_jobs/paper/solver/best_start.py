"""The paper's method from the best start that can be found."""

import contextlib
from collections.abc import Iterator

import numpy as np

from ...._base.arrays import AnyArray, Array
from ...._base.errors import InputError
from ...._base.native import core
from ...._base.options import UNLIMITED, Monitor
from ...._chains.law import Law
from ...._chains.reading.poles import spectral_law
from ...._chains.real_form import RealForm
from ...._solver.analysis import Analysis
from ...._solver.candidates import Found
from ...._solver.construct.search import (
    SHORT_EFFORT,
    Search,
    default_budget,
    normal_realization,
    unit_gauge,
)
from ...._solver.laws import solve_law
from .alternating import (
    EXPLANATIONS,
    NAMED_MATRICES,
    Iterate,
    StopReason,
    alternate,
    starting_matrix,
)

_INTERRUPTIONS = StopReason.TIME_LIMIT, StopReason.CALLBACK


def _starting_matrices(law: Law, search: Search) -> Iterator[tuple[str, Array]]:
    """Yield (description, A) for each start to try when the solver has found no chain.

    The first is the least negative matrix that the solver's search met, projected onto the
    substochastic matrices. The others are the named starts that are defined for the law's poles.
    """
    with np.errstate(all="ignore"), contextlib.suppress(np.linalg.LinAlgError):
        if not search.starts:
            # The solver ended without searching, as it does after a certificate. A short search
            # now supplies the least negative matrix.
            search.effort = SHORT_EFFORT
            next(search.chains(normal_realization(law), default_budget(law.order)), None)
        nearest = None if search.nearest is None else unit_gauge(search.nearest, keep_signs=True).A
        if nearest is not None and np.isfinite(nearest).all():
            yield "the search's least negative point", core.project_capped_simplex(nearest)
    for name in NAMED_MATRICES:
        with contextlib.suppress(InputError):  # A start that is undefined for the poles is skipped.
            yield f"the {name} start", starting_matrix(name, law.poles, search.monitor.seed)


def from_best_start(
    form: RealForm, beta: AnyArray, *, tol: float, max_iter: int, monitor: Monitor
) -> Iterate:
    """Return the exact solver's chain as the last iterate, or else the best run of several starts.

    A verified chain is a zero of the objective, and so already an optimum of both subproblems.
    """
    law, search = spectral_law(form.lam, beta), Search(monitor)
    outcome = solve_law(Analysis(law, UNLIMITED), law, search, 0)
    chain = outcome.chain if isinstance(outcome, Found) else None
    if chain is not None and chain.P is not None:
        objective = core.objective(chain.A, form.rows(chain.P), form.poles)
        return Iterate(
            A=chain.A,
            P=chain.P,
            objective=objective,
            history=np.array([objective]),
            stop_reason=StopReason.TOLERANCE,
            message="the start is a verified chain, which neither subproblem can improve",
        )
    runs = []
    for name, A in list(_starting_matrices(law, search)):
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
