"""The paper's alternating minimization."""

import enum
import os
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ._arrays import Array
from ._native import core
from ._options import Callback, Monitor, as_count, as_nonnegative
from ._problem import as_dominant_problem
from ._starts import starting_matrix
from .kernels import KKTResiduals


class StopReason(str, enum.Enum):
    """Why a run ended. None of these says that the problem was solved."""

    TOLERANCE = "tolerance"
    MAX_ITER = "max_iter"
    TIME_LIMIT = "time_limit"
    CALLBACK = "callback"
    SUBPROBLEM_FAILED = "subproblem_failed"

    def __str__(self) -> str:
        return self.value


_EXPLANATIONS = {
    StopReason.TOLERANCE: "the objective changed by no more than tol",
    StopReason.MAX_ITER: "max_iter was reached",
    StopReason.TIME_LIMIT: "the time limit was reached",
    StopReason.CALLBACK: "the callback asked to stop",
}


@dataclass(frozen=True, eq=False)
class AMResult:
    """The last iterate of the paper's method, which is feasible and the best of the run.

    `history[k]` is L(A_(k+1), P_k).
    """

    lam: Array = field(repr=False)
    beta: Array = field(repr=False)
    A: Array = field(repr=False)
    P: Array = field(repr=False)
    alpha: Array = field(repr=False)
    objective: float
    iterations: int
    history: Array = field(repr=False)
    stop_reason: StopReason
    kkt: KKTResiduals = field(repr=False)
    message: str = field(repr=False)

    @cached_property  # on demand, so that a stopped run at large n returns at once
    def eigenvalue_error(self) -> float:
        """The largest distance between lam and A's eigenvalues, both sorted.

        It can be large when the objective is small.
        """
        return float(np.abs(np.sort(np.linalg.eigvals(self.A)) - np.sort(self.lam)).max())

    def plot(self, path: str | os.PathLike[str] | None = None, *, figure: Any = None) -> Any:
        """Draw the objective by iteration, and the spectrum of A beside lam.

        Needs matplotlib. Returns the Figure, which is new unless given, and saves it to `path`.
        """
        from ._plots import plot_run

        return plot_run(self, path, figure)

    def __str__(self) -> str:
        return (
            f"Alternating minimization stopped after {self.iterations} "
            f"iteration{'s' * (self.iterations != 1)}: {self.message}.\n"
            f"  objective         {self.objective:.4e}\n"
            f"  eigenvalue error  {self.eigenvalue_error:.4e}\n"
            f"  KKT residual      {self.kkt.max:.4e}\n"
            "This is an approximation: a small objective does not show that a solution exists."
        )


def alternating_minimization(
    lam: ArrayLike,
    beta: ArrayLike,
    *,
    start: str | ArrayLike = "diagonal",
    tol: float = 1e-6,
    max_iter: int = 10_000,
    seed: int = 0,
    time_limit: float | None = None,
    threads: int = 1,
    callback: Callback | None = None,
) -> AMResult:
    """Run Liu, Yao and Zhang's method: solve OP[A] for P, then OP[P] for A, and repeat.

    It stops when |L(A_(k+1), P_k) - L(A_k, P_k)| <= tol. Where a subproblem has several optima,
    ties go toward the previous iterate.

    `start` is any n x n matrix, "diagonal", "zero", "random" (drawn from `seed`), or at n = 3
    "tilde", "bar" or "hat". `callback` receives a Progress after each iteration.

    >>> run = alternating_minimization([0.8, -0.1, -0.6], [0.9422, 0.0343, 0.0235], start="bar")
    >>> run.objective < 1e-4, run.eigenvalue_error > 1e-2
    (True, True)
    """
    poles, weights = as_dominant_problem(lam, beta)
    tol, max_iter = as_nonnegative("tol", tol), as_count("max_iter", max_iter, 1)
    monitor = Monitor(seed, time_limit, threads, callback)
    A = starting_matrix(start, poles, monitor.seed)
    n = len(poles)
    P = np.full((n, n), 1 / n)
    start_multipliers, row_multipliers = np.zeros(n), np.zeros(n)
    history: list[float] = []
    reason, failure = StopReason.MAX_ITER, ""
    try:
        while len(history) < max_iter:
            P, start_multipliers, objective = core.minimize_P(
                A, poles, weights, P, start_multipliers, monitor.threads, monitor.remaining()
            )
            before = objective
            A, row_multipliers, objective = core.minimize_A(
                P, poles, A, row_multipliers, monitor.threads, monitor.remaining()
            )
            history.append(objective)
            interrupted = monitor.wants_stop("alternating", len(history), objective)
            if abs(objective - before) <= tol:
                reason = StopReason.TOLERANCE
                break
            if interrupted:
                reason = StopReason.CALLBACK
                break
    except core.TimeUp:
        reason = StopReason.TIME_LIMIT
    except core.NotOptimal as error:
        reason, failure = StopReason.SUBPROBLEM_FAILED, str(error)
    if not history:
        A = core.project_capped_simplex(A)  # the start itself may be infeasible
        objective = core.objective(A, P, poles)

    return AMResult(
        lam=poles,
        beta=weights,
        A=A,
        P=P,
        alpha=np.maximum(weights @ P, 0),
        objective=objective,
        iterations=len(history),
        history=np.array(history),
        stop_reason=reason,
        kkt=KKTResiduals(*core.kkt_report(A, P, poles, weights)),
        message=failure or _EXPLANATIONS[reason],
    )
