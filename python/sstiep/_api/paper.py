"""The paper's method, its bounds, and the test of a claimed solution."""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._base.arrays import as_square, as_vector, check_same_length
from .._base.definitions import public
from .._base.errors import invalid
from .._base.options import Callback, Monitor, as_count, as_nonnegative
from .._inputs.poles import as_dominant_problem, read_spectrum
from .._model.pairs import RealForm
from .._model.solution import Verification
from .._results.run import AMResult
from .._routes.best_start import from_best_start
from .._routes.gate.absolute import verify_spectral
from .._routes.paper.alternating import alternate, kkt_of, starting_matrix
from .._routes.paper.bounds import Bounds, a_priori_bounds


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
    "tilde", "bar" or "hat". "best" is the chain that `solve` finds, and without one the lowest run
    from several starts. `callback` receives a Progress after each iteration.

    `lam` may hold conjugate pairs, with conjugate weights. P is then complex.

    >>> run = alternating_minimization([0.8, -0.1, -0.6], [0.9422, 0.0343, 0.0235], start="bar")
    >>> run.objective < 1e-4, run.eigenvalue_error > 1e-2
    (True, True)
    """
    poles, weights = as_dominant_problem(lam, beta)
    tol, max_iter = as_nonnegative("tol", tol), as_count("max_iter", max_iter, 1)
    monitor = Monitor(seed, time_limit, threads, callback)
    if isinstance(start, str) and start == "best":
        run = from_best_start(poles, weights, tol, max_iter, monitor)
    else:
        first = starting_matrix(start, poles, monitor.seed)
        run = alternate(poles, weights, first, tol, max_iter, monitor)
    A, P, objective, history, stop_reason, message = run
    return AMResult(
        lam=poles,
        beta=weights,
        A=A,
        P=P,
        alpha=np.maximum((weights @ P).real, 0),
        objective=objective,
        iterations=len(history),
        history=history,
        stop_reason=stop_reason,
        kkt=kkt_of(A, P, RealForm.of(poles), weights),
        message=message,
    )


@public
def bounds(lam: ArrayLike, beta: ArrayLike) -> Bounds:
    """Compute the bounds behind the paper's convergence proof. They cover real poles only.

    >>> round(bounds([0.8, 0.05, -0.7], [1 / 3] * 3).log10_rho, 3)
    16.618
    """
    poles, weights = as_dominant_problem(lam, beta)
    for i in np.flatnonzero(poles.imag)[:1]:
        fault = f"= {poles[i]:.6g} is complex, and the paper's propositions cover real poles only"
        raise invalid(("lam", i), fault, "no such bounds are known for pairs")
    return a_priori_bounds(poles, weights)


def _is_finite(*claims: Any) -> bool:
    try:
        return all(np.isfinite(np.asarray(x)).all() for x in claims if x is not None)
    except (TypeError, ValueError):
        return True  # not numbers at all, which the usual validation explains


@public
def verify(
    lam: ArrayLike, beta: ArrayLike, A: ArrayLike, P: ArrayLike, *, alpha: ArrayLike | None = None
) -> Verification:
    """Check a claimed solution, from any source, as `solve` checks its own.

    `alpha` defaults to beta P, with negative rounding errors removed.

    >>> verify([0.5, 0.2], [0.5, 0.5], [[0.5, 0], [0, 0.2]], [[1, 0], [0, 1]]).ok
    True
    >>> verify([0.5, 0.2], [0.5, 0.5], [[0.5, 0], [0, 0.3]], [[1, 0], [0, 1]]).failures
    ['eigenvectors', 'spectrum', 'pmf']
    """
    poles, weights, _ = read_spectrum(lam, beta)
    if not _is_finite(A, P, alpha):
        return Verification({"finite": math.inf}, {"finite": 0.0})
    matrix = as_square("A", A, len(poles))
    vectors = as_square("P", P, len(poles), may_be_complex=np.iscomplexobj(poles))
    with np.errstate(all="ignore"):
        if alpha is None:
            start = np.maximum((weights @ vectors).real, 0)
            start /= start.sum() or 1
        else:
            start = as_vector("alpha", alpha)
            check_same_length("lam", poles, "alpha", start)
        return verify_spectral(poles, weights, start, matrix, vectors)
