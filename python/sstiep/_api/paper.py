"""The paper's method and its bounds."""

import numpy as np
from numpy.typing import ArrayLike

from .._base.native import core
from .._base.options import Callback, Monitor, as_count, as_nonnegative
from .._base.public import public
from .._laws.rules import as_dominant_problem
from .._paper.alternating import alternate
from .._paper.bounds import Bounds, a_priori_bounds
from .._paper.kkt import KKTResiduals
from .._paper.starts import starting_matrix
from .._results.run import AMResult


@public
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
    A, P, objective, history, stop_reason, message = alternate(
        poles, weights, A, tol, max_iter, monitor
    )
    return AMResult(
        lam=poles,
        beta=weights,
        A=A,
        P=P,
        alpha=np.maximum(weights @ P, 0),
        objective=objective,
        iterations=len(history),
        history=history,
        stop_reason=stop_reason,
        kkt=KKTResiduals(*core.kkt_report(A, P, poles, weights)),
        message=message,
    )


@public
def bounds(lam: ArrayLike, beta: ArrayLike) -> Bounds:
    """Compute the bounds behind the paper's convergence proof.

    >>> round(bounds([0.8, 0.05, -0.7], [1 / 3] * 3).log10_rho, 3)
    16.618
    """
    return a_priori_bounds(*as_dominant_problem(lam, beta))
