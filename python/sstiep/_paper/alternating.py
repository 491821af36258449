"""The paper's alternating minimization.

L(A, P) = ||PA - diag(lam) P||_F^2 is convex in P for fixed A, and in A for fixed P, and its
constraints bind only one of the two. So solving for each in turn never raises it.

Reference: Liu, Yao and Zhang, "On Substochastic Inverse Eigenvalue Problems with the Corresponding
Eigenvector Constraints".
"""

import enum
import itertools
import sys
from typing import NamedTuple

import numpy as np

from .._base.arrays import Array
from .._base.native import core
from .._base.options import Monitor
from .._base.public import public


@public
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


class Iterate(NamedTuple):
    """Where a run ended, and why. `history[k]` is L(A_(k+1), P_k)."""

    A: Array
    P: Array
    objective: float
    history: Array
    stop_reason: StopReason
    message: str


def alternate(
    poles: Array, weights: Array, A: Array, tol: float, max_iter: int, monitor: Monitor
) -> Iterate:
    steps = itertools.count(1)

    def after_step(objective: float) -> bool:
        return monitor.wants_stop("alternating", next(steps), objective)

    A, P, objective, history, stop, failure = core.alternate(
        poles,
        weights,
        A,
        tol,
        min(max_iter, sys.maxsize),
        after_step if monitor.has_callback else None,
        monitor.threads,
        monitor.remaining(),
    )
    reason = list(StopReason)[stop]
    return Iterate(A, P, objective, np.array(history), reason, failure or _EXPLANATIONS[reason])
