"""The paper's alternating minimization, with its starting matrices and its KKT conditions.

L(A, P) = ||PA - diag(lam) P||_F^2 is convex in P for fixed A, and in A for fixed P, and each
constraint involves only one of the two matrices. So minimizing over each in turn never raises L.

Reference: Liu, Yao and Zhang, "On Substochastic Inverse Eigenvalue Problems with the Corresponding
Eigenvector Constraints".
"""

import enum
import itertools
import sys
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from ...._base.definitions import public
from ...._base.doubles import AnyArray, Array
from ...._base.errors import invalid
from ...._base.native import core
from ...._base.options import Monitor
from ...._chains.real_form import RealForm

NAMED_MATRICES = "diagonal", "bar", "hat", "tilde", "zero", "random"
"""The names that `starting_matrix` takes, in the order in which the start "best" tries them."""

_HAT_EPS = 0.1  # The paper's "hat" start needs a small eps, and the paper gives no value for it.
_TRACE_ROUNDING = 1e-15  # Rounding may take a sum of poles that should be 0 this far below 0.


@public
class StopReason(str, enum.Enum):
    """Why a run of the paper's method ended. None of these says that the problem was solved.

    Each member equals its name in lower case, such as "max_iter".

    Attributes
    ----------
    TOLERANCE
        A step changed the objective by no more than `tol`.
    MAX_ITER
        The run made `max_iter` iterations.
    TIME_LIMIT
        The run reached `time_limit`.
    CALLBACK
        The callback asked the run to stop.
    SUBPROBLEM_FAILED
        OP[A] or OP[P] missed its test of optimality.

    Examples
    --------
    >>> import sstiep
    >>> run = sstiep.alternating_minimization([0.8, -0.1], [0.9, 0.1])
    >>> run.stop_reason == "tolerance"
    True
    """

    TOLERANCE = "tolerance"
    MAX_ITER = "max_iter"
    TIME_LIMIT = "time_limit"
    CALLBACK = "callback"
    SUBPROBLEM_FAILED = "subproblem_failed"

    def __str__(self) -> str:
        return self.value


EXPLANATIONS = {
    StopReason.TOLERANCE: "the objective changed by no more than tol",
    StopReason.MAX_ITER: "max_iter was reached",
    StopReason.TIME_LIMIT: "the time limit was reached",
    StopReason.CALLBACK: "the callback asked to stop",
}


class Iterate(NamedTuple):
    """The last pair (A, P) of a run of the paper's method, and why the run ended.

    `history[k]` is the objective after iteration k + 1, which in the paper is L(A_(k+1), P_k).
    """

    A: Array
    P: AnyArray
    objective: float
    history: Array
    stop_reason: StopReason
    message: str


def alternate(
    form: RealForm, weights: AnyArray, A: Array, *, tol: float, max_iter: int, monitor: Monitor
) -> Iterate:
    """Run the alternating minimization from the matrix A, for the poles that `form` holds."""
    steps = itertools.count(1)

    def after_step(objective: float) -> bool:
        return monitor.wants_stop("alternating", next(steps), objective)

    A, P, objective, history, stop, failure = core.alternate(
        form.poles,
        form.weights(weights),
        A,
        tol,
        min(max_iter, sys.maxsize),
        after_step if monitor.has_callback else None,
        monitor.threads,
        monitor.remaining(),
    )
    # The core numbers its reasons for stopping in the order in which StopReason lists them.
    reason = list(StopReason)[stop]
    return Iterate(
        A=A,
        P=form.complex_rows(P),
        objective=objective,
        history=np.array(history),
        stop_reason=reason,
        message=failure or EXPLANATIONS[reason],
    )


@dataclass(frozen=True, eq=False)
class KKTResiduals:
    """How far a pair (A, P) is from a KKT point, with the multipliers under the paper's names.

    The multipliers have the right signs by construction.

    Attributes
    ----------
    stationarity, feasibility, complementarity : float
        The largest violation of each condition.
    alpha : numpy.ndarray
        The multipliers of `P 1 = 1`.
    alpha_tilde : numpy.ndarray
        The multipliers of `beta P >= 0`.
    pi : numpy.ndarray
        The multipliers of `A 1 <= 1`.
    pi_tilde : numpy.ndarray
        The multipliers of `A >= 0`.

    Examples
    --------
    >>> import sstiep
    >>> run = sstiep.alternating_minimization([0.8, -0.1], [0.9, 0.1])
    >>> run.kkt.feasibility < 1e-9
    True
    """

    __module__ = "sstiep.kernels"  # Pickles then name the class by its public module.

    stationarity: float
    feasibility: float
    complementarity: float
    alpha: AnyArray = field(repr=False)
    alpha_tilde: Array = field(repr=False)
    pi: Array = field(repr=False)
    pi_tilde: Array = field(repr=False)

    @property
    def max(self) -> float:
        """The largest of the three violations, which is 0 at a KKT point."""
        return max(self.stationarity, self.feasibility, self.complementarity)


def kkt_of(A: Array, P: AnyArray, form: RealForm, beta: AnyArray) -> KKTResiduals:
    """Compute the KKT residuals and multipliers at (A, P), for the poles that `form` holds."""
    found = KKTResiduals(*core.kkt_report(A, form.rows(P), form.poles, form.weights(beta)))
    if not len(form.above):
        return found
    with np.errstate(invalid="ignore"):  # A multiplier may have overflowed to infinity.
        return replace(found, alpha=form.complex_rows(found.alpha))


def _hat_matrix(lam: Array) -> Array:
    """Return the paper's "hat" start, a nonnegative 3 x 3 matrix with the eigenvalues lam.

    It is Q diag(lam) Q^-1, where the paper gives one Q each for 0, 1 and 2 negative poles.
    """
    if np.iscomplexobj(lam):
        raise invalid("start", "'hat' is defined for real poles", "use another start")
    first, second, third = poles = np.sort(lam)[::-1]
    if third >= 0:
        Q = np.array([[1.0, 1, 1], [1, 1, -1], [1, -1, 0]])
    else:
        if second >= 0:
            eps = _HAT_EPS
            if second + third < 0:
                # A nonnegative matrix needs first + third + eps (second + third) >= 0. So eps is at
                # most half of the largest value that meets this condition.
                eps = min(eps, (first + third) / -(second + third) / 2)
        elif poles.sum() >= -_TRACE_ROUNDING:
            eps = second / (second + third)
        else:
            raise invalid(
                "start",
                f"'hat' needs sum(lam) >= 0, but it is {poles.sum():.6g}",
                "use another start",
            )
        Q = np.array([[1, 1, 0], [1, -eps, 1 - eps], [1, -eps, eps - 1]])
    return np.asarray(np.maximum((Q * poles) @ core.solve_linear(Q, np.eye(3)), 0))


def starting_matrix(start: str, lam: AnyArray, seed: int) -> Array:
    """Return the starting A for a name in NAMED_MATRICES. `seed` is for the name "random".

    Raise InputError if the matrix of that name is not defined for these poles.
    """
    assert start in NAMED_MATRICES
    n = len(lam)
    if start == "diagonal":
        return RealForm.of(lam).matrix()
    if start == "zero":
        return np.zeros((n, n))
    if start == "random":
        return np.random.default_rng(seed).dirichlet(np.ones(n + 1), n)[:, :n]
    if n != 3:
        raise invalid(
            "start", f"{start!r} is defined for n = 3, not n = {n}", "use diagonal, zero or random"
        )
    if start == "tilde":
        return np.array([[1 / 3] * 3, [1 / 3] * 3, [1 / 6] * 3])
    if start == "bar":
        return np.array([[1 / 9] * 3, [1 / 9] * 3, [0, 1, 0]])
    return _hat_matrix(lam)
