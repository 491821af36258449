"""The paper's alternating minimization, with its starting matrices and its KKT conditions.

L(A, P) = ||PA - diag(lam) P||_F^2 is convex in P for fixed A, and in A for fixed P, and its
constraints bind only one of the two. So solving for each in turn never raises it.

Reference: Liu, Yao and Zhang, "On Substochastic Inverse Eigenvalue Problems with the Corresponding
Eigenvector Constraints".
"""

import enum
import itertools
import sys
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ...._base.arrays import AnyArray, Array, as_square
from ...._base.definitions import public
from ...._base.errors import invalid
from ...._base.native import core
from ...._base.options import START_NAMES, Monitor
from ...._base.words import passing
from ...._chains.real_form import RealForm

_HAT_EPS = 0.1  # the paper asks for a small eps without giving one
_TRACE_ROUNDING = 1e-15  # poles that sum to 0 may miss it by this much


@public
class StopReason(str, enum.Enum):
    """Why a run of the paper's method ended. None of these says that the problem was solved.

    Each equals its name in lower case, such as "max_iter".

    Attributes
    ----------
    TOLERANCE
        A step changed the objective by no more than `tol`.
    MAX_ITER
        The run made `max_iter` iterations.
    TIME_LIMIT
        It reached `time_limit`.
    CALLBACK
        The callback asked it to stop.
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
    """Where a run ended, and why. `history[k]` is L(A_(k+1), P_k)."""

    A: Array
    P: AnyArray
    objective: float
    history: Array
    stop_reason: StopReason
    message: str


def alternate(
    poles: AnyArray, weights: AnyArray, A: Array, tol: float, max_iter: int, monitor: Monitor
) -> Iterate:
    steps, form = itertools.count(1), RealForm.of(poles)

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
    reason = list(StopReason)[stop]
    return Iterate(
        A,
        form.complex_rows(P),
        objective,
        np.array(history),
        reason,
        failure or EXPLANATIONS[reason],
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
        Those of `beta P >= 0`.
    pi : numpy.ndarray
        Those of `A 1 <= 1`.
    pi_tilde : numpy.ndarray
        Those of `A >= 0`.

    Examples
    --------
    >>> import sstiep
    >>> run = sstiep.alternating_minimization([0.8, -0.1], [0.9, 0.1])
    >>> run.kkt.feasibility < 1e-9
    True
    """

    __module__ = "sstiep.kernels"  # its public name, for pickles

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
    found = KKTResiduals(*core.kkt_report(A, form.rows(P), form.poles, form.weights(beta)))
    if not len(form.above):
        return found
    with np.errstate(invalid="ignore"):  # a multiplier may have overflowed
        return replace(found, alpha=form.complex_rows(found.alpha))


def _hat(lam: Array) -> Array:
    """A nonnegative matrix with the spectrum lam, from the paper's three choices of Q."""
    if np.iscomplexobj(lam):
        raise invalid("start", "'hat' is defined for real poles", "use another start")
    first, second, third = poles = np.sort(lam)[::-1]
    if third >= 0:
        Q = np.array([[1.0, 1, 1], [1, 1, -1], [1, -1, 0]])
    else:
        if second >= 0:
            eps = _HAT_EPS
            if second + third < 0:  # stay halfway inside the valid range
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
    return np.asarray(np.maximum((Q * poles) @ np.linalg.inv(Q), 0))


def starting_matrix(start: str | ArrayLike, lam: AnyArray, seed: int) -> Array:
    n = len(lam)
    if not isinstance(start, str):
        return as_square("start", start, n)
    if start not in START_NAMES:
        raise invalid(
            "start",
            f"is {start!r:.40}",
            passing(f"a {n} x {n} matrix or one of {', '.join(START_NAMES)}"),
        )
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
    return _hat(lam)
