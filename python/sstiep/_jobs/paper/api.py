"""The paper's method, its bounds, and the test of a claimed solution."""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..._base.arrays import as_square, as_vector, check_same_length
from ..._base.definitions import public
from ..._base.doubles import AnyArray
from ..._base.errors import invalid
from ..._base.native import core
from ..._base.options import START_NAMES, Callback, Monitor, as_count, as_nonnegative
from ..._base.words import passing
from ..._chains.reading.poles import read_spectrum
from ..._chains.real_form import RealForm
from ..._chains.verification import Verification
from ..spectrum.problem import read_eigenvalues
from .bounds import Bounds, a_priori_bounds
from .problem import as_dominant_problem
from .result import AMResult
from .solver.alternating import NAMED_MATRICES, Iterate, alternate, kkt_of, starting_matrix
from .solver.best_start import from_best_start


def _run_from(
    start: str | ArrayLike,
    form: RealForm,
    weights: AnyArray,
    *,
    tol: float,
    max_iter: int,
    monitor: Monitor,
) -> Iterate:
    """Run the paper's method from the user's `start`: a matrix, the name of one, or "best"."""
    n = len(form.lam)
    if not isinstance(start, str):
        A = as_square("start", start, n)
    elif start in NAMED_MATRICES:
        A = starting_matrix(start, form.lam, monitor.seed)
    elif start == "best":
        return from_best_start(form, weights, tol=tol, max_iter=max_iter, monitor=monitor)
    else:
        raise invalid(
            "start",
            f"is {start!r:.40}",
            passing(f"a {n} x {n} matrix or one of {', '.join(START_NAMES)}"),
        )
    return alternate(form, weights, A, tol=tol, max_iter=max_iter, monitor=monitor)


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
        "tilde", "bar" or "hat". "best" is the chain that `solve` finds. If it finds none, several
        starts are run, and the run with the lowest L is returned.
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
        If the poles or weights are not valid, no pole is dominant, or the start is not defined for
        these poles.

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
    form = RealForm.of(poles)
    run = _run_from(start, form, weights, tol=tol, max_iter=max_iter, monitor=monitor)
    return AMResult(
        lam=poles,
        beta=weights,
        A=run.A,
        P=run.P,
        alpha=np.maximum((weights @ run.P).real, 0),
        objective=run.objective,
        iterations=len(run.history),
        history=run.history,
        stop_reason=run.stop_reason,
        kkt=kkt_of(run.A, run.P, form, weights),
        message=run.message,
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
    complex_places = np.flatnonzero(poles.imag)
    if complex_places.size:
        i = complex_places[0]
        fault = f"= {poles[i]:.6g} is complex, and the paper's propositions cover real poles only"
        raise invalid(("lam", i), fault, "no such bounds are known for pairs")
    return a_priori_bounds(poles, weights)


def _is_finite(*claims: Any) -> bool:
    """Return False if any of these arrays holds an infinity or a NaN. None is skipped."""
    try:
        return all(np.isfinite(np.asarray(x)).all() for x in claims if x is not None)
    except (TypeError, ValueError):
        # Input that is not numeric passes here, so that later validation raises the right error.
        return True


def _failed(name: str) -> Verification:
    return Verification({name: math.inf}, {name: 0.0})


def _verification_of(report: "core._ReportRecord") -> Verification:
    # A residual is NaN if it overflowed or is relative to a row of zeros. It is reported as inf.
    residuals = {name: math.inf if math.isnan(x) else x for name, x in report.residuals.items()}
    return Verification(residuals, report.tolerances)


def _verify_spectrum(lam: Any, A: Any, P: Any, alpha: Any) -> Verification:
    """Do the work of `verify` for eigenvalues without weights."""
    if alpha is not None:
        raise invalid("alpha", "needs beta, as a spectrum has no start", "leave it out")
    values = read_eigenvalues(lam).lam
    if not _is_finite(A, P):
        return _failed("finite")
    matrix = as_square("A", A, len(values))
    vectors = None if P is None else as_square("P", P, len(values), may_be_complex=True)
    try:
        return _verification_of(core.verify_spectrum(values, matrix, vectors))
    except core.FactorizationFailed:
        return _failed("spectrum")


@public
def verify(
    lam: ArrayLike,
    beta: ArrayLike | None = None,
    A: ArrayLike | None = None,
    P: ArrayLike | None = None,
    *,
    alpha: ArrayLike | None = None,
) -> Verification:
    """Test a claimed solution from any source, as `solve` tests its own.

    This is the fast test, in floating point. `Result.check` is the rigorous one.

    Parameters
    ----------
    lam : array_like
        The poles, as in `solve`.
    beta : array_like, optional
        Their weights. Without them, the claim is that `A` is nonnegative, has the eigenvalues
        `lam`, and has rows that sum to the largest of them.
    A, P : array_like, optional
        The claimed matrix, and its left eigenvectors in the order of `lam`. `A` must be given, and
        so must `P` if there is a `beta`.
    alpha : array_like, optional
        The claimed initial vector. The default is `beta P`, without negative rounding errors.

    Returns
    -------
    Verification
        Each residual beside its tolerance. The object is true if all the tolerances are met.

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
    >>> sstiep.verify([1, -0.5], A=[[0.25, 0.75], [0.75, 0.25]]).ok
    True
    """
    if A is None:
        raise invalid(
            "A", "is missing", passing("the claimed matrix, as A=... if there is no beta")
        )
    if beta is None:
        return _verify_spectrum(lam, A, P, alpha)
    if P is None:
        remedy = passing("the left eigenvectors, or beta=None for a spectrum alone")
        raise invalid("P", "is missing", remedy)
    poles, weights, _ = read_spectrum(lam, beta)
    if not _is_finite(A, P, alpha):
        return _failed("finite")
    matrix = as_square("A", A, len(poles))
    vectors = as_square("P", P, len(poles), may_be_complex=np.iscomplexobj(poles))
    with np.errstate(all="ignore"):
        if alpha is None:
            start = np.maximum((weights @ vectors).real, 0)
            total = start.sum()
            if total != 0:
                start /= total
        else:
            start = as_vector("alpha", alpha)
            check_same_length("lam", poles, "alpha", start)
    return _verification_of(core.verify_modes(poles, weights, start, matrix, vectors))
