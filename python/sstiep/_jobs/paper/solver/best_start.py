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
from .alternating import EXPLANATIONS, Iterate, StopReason, alternate, starting_matrix

_NAMED = "diagonal", "bar", "hat", "tilde", "zero", "random"
_STOPS = StopReason.TIME_LIMIT, StopReason.CALLBACK


def _starts(law: Law, search: Search) -> Iterator[tuple[str, Array]]:
    with np.errstate(all="ignore"), contextlib.suppress(np.linalg.LinAlgError):
        if not search.starts:  # a certificate came first
            search.effort = SHORT_EFFORT
            next(search.chains(normal_realization(law), default_budget(law.order)), None)
        nearest = None if search.nearest is None else unit_gauge(search.nearest, keep_signs=True).A
        if nearest is not None and np.isfinite(nearest).all():
            yield "the search's least negative point", core.project_capped_simplex(nearest)
    for name in _NAMED:
        with contextlib.suppress(InputError):  # it is not defined for these poles
            yield f"the {name} start", starting_matrix(name, law.poles, search.monitor.seed)


def from_best_start(
    lam: AnyArray, beta: AnyArray, tol: float, max_iter: int, monitor: Monitor
) -> Iterate:
    """A verified chain is a zero of the objective, and so an optimum of both subproblems."""
    law, search = spectral_law(lam, beta), Search(monitor)
    outcome = solve_law(Analysis(law, UNLIMITED), law, search, 0)
    chain = outcome.chain if isinstance(outcome, Found) else None
    if chain is not None and chain.P is not None:
        form = RealForm.of(lam)
        objective = core.objective(chain.A, form.rows(chain.P), form.poles)
        message = "the start is a verified chain, which neither subproblem can improve"
        return Iterate(
            chain.A, chain.P, objective, np.array([objective]), StopReason.TOLERANCE, message
        )
    runs = []
    for name, A in list(_starts(law, search)):
        is_stopped = monitor.stopped_by == "the callback"
        run = alternate(lam, beta, A, tol, 1 if is_stopped else max_iter, monitor)
        runs.append(run._replace(message=f"{run.message}, from {name}"))
        if run.stop_reason in _STOPS or is_stopped:
            best = min(runs, key=lambda run: run.objective)
            reason = StopReason.CALLBACK if is_stopped else run.stop_reason
            return best._replace(stop_reason=reason, message=EXPLANATIONS[reason])
    return min(runs, key=lambda run: run.objective)
