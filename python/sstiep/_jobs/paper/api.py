"""The paper's method, its bounds, and the test of a claimed solution."""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..._base.arrays import as_square, as_vector, check_same_length
from ..._base.definitions import public
from ..._base.errors import invalid
from ..._base.options import Callback, Monitor, as_count, as_nonnegative
from ..._chains.reading.poles import read_spectrum
from ..._chains.real_form import RealForm
from ..._chains.verification import Verification
from ..._solver.fast_test.absolute import verify_spectral
from .bounds import Bounds, a_priori_bounds
from .problem import as_dominant_problem
from .result import AMResult
from .solver.alternating import alternate, kkt_of, starting_matrix
from .solver.best_start import from_best_start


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
    """Run the method of Liu, Yao and Zhang's paper, in order to study it.

    It lowers `L = ||PA - diag(lam) P||_F^2` by turns: over P, which is OP[A], and then over A,
    which is OP[P]. A small L does not show that a solution exists, so use `solve` for an answer.

    Parameters
    ----------
    lam, beta : array_like
        The poles and weights, as in `solve`. The largest pole must exceed all others in size.
    start : str or array_like, default "diagonal"
        The first A. It is any n x n matrix, "diagonal", "zero", "random", or at n = 3 the paper's
        "tilde", "bar" or "hat". "best" is the chain that `solve` finds, and without one the lowest
        run from several starts.
    tol : float, default 1e-6
        The run stops when a step of OP[P] changes L by no more than this.
    max_iter : int, default 10000
        The most iterations.
    seed, time_limit, threads, callback : optional
        As in `solve`. The seed draws the "random" start, and the callback sees each iteration.

    Returns
    -------
    AMResult
        The last iterate, and why the run stopped. Its `P` is complex if `lam` is.

    Raises
    ------
    InputError
        If the poles or weights break those rules, or the start is not defined for them.

    Notes
    -----
    See docs/how-to/paper.md.

    Examples
    --------
    >>> import sstiep
    >>> lam, beta = [0.8, -0.1, -0.6], [0.9422, 0.0343, 0.0235]
    >>> run = sstiep.alternating_minimization(lam, beta, start="bar")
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
    """Compute the bounds that the paper's proof of convergence rests on.

    Parameters
    ----------
    lam, beta : array_like
        Real poles and their weights, as in `alternating_minimization`.

    Returns
    -------
    Bounds
        The quantities of Propositions 1 to 3, most of them as logarithms.

    Raises
    ------
    InputError
        If a pole is complex, which the propositions do not cover, or the problem is not valid.

    Examples
    --------
    >>> import sstiep
    >>> round(sstiep.bounds([0.8, 0.05, -0.7], [1 / 3] * 3).log10_rho, 3)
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
    """Test a claimed solution from any source, as `solve` tests its own.

    This is the fast test, in floating point. `Result.check` is the rigorous one.

    Parameters
    ----------
    lam, beta : array_like
        The poles and weights, as in `solve`.
    A, P : array_like
        The claimed matrix, and its left eigenvectors in the order of `lam`.
    alpha : array_like, optional
        The claimed initial vector. The default is `beta P`, without negative rounding errors.

    Returns
    -------
    Verification
        Each residual beside its tolerance. It is true if all are met.

    Raises
    ------
    InputError
        If the problem is not valid, or a shape does not fit it. A wrong solution is no error.

    Examples
    --------
    >>> import sstiep
    >>> lam, beta, P = [0.5, 0.2], [0.5, 0.5], [[1, 0], [0, 1]]
    >>> sstiep.verify(lam, beta, [[0.5, 0], [0, 0.2]], P).ok
    True
    >>> sstiep.verify(lam, beta, [[0.5, 0], [0, 0.3]], P).failures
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
        report = verify_spectral(poles, weights, start, matrix, vectors)
    # A residual that overflowed, or is relative to a row of zeros, has no finite size.
    residuals = {name: math.inf if math.isnan(x) else x for name, x in report.residuals.items()}
    return Verification(residuals, report.tolerances)
