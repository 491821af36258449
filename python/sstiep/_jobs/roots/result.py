"""The result of `generator` and of `root`."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from ..._base.options import Monitor
from ..._base.registry import job_module
from ..._base.words import as_sentence
from ..._results.checks.run import CheckRun
from ..._results.late_message import LateMessage
from ..._results.matrix import MatrixResult
from ..._results.result import Result
from ..._results.status import Status
from .problem import Period

if TYPE_CHECKING:
    from ..._display.panels import Picture

# Two answers are the same if their entries agree to this share of the largest.
_SAME_ANSWER = 1e-6


@dataclass(frozen=True, eq=False, repr=False, init=False)
class RootResult(LateMessage, MatrixResult):
    """An exact generator or root, or the nearest one, perhaps beside a certificate."""

    problem: Period
    error: float | None = None
    log_likelihood: float | None = None

    _form = Period
    _statuses = tuple(Status)
    _refuted_statuses = Status.APPROXIMATE, Status.INFEASIBLE

    def _conclusion(self, lower_bound: int) -> str:
        if self.status is Status.SOLVED:
            return f"A is an exact {self.problem.answer_in_words}."
        if self.certificate is None:
            return "A is valid and within its error. Nothing is proved about better answers."
        return as_sentence(self.problem.impossibility(lower_bound, every_order=False))

    def _free_parameters(self) -> None:
        return None

    def _alternatives(self, count: int, monitor: Monitor) -> list[Result]:
        if self.status is not Status.SOLVED:
            return []
        solve = job_module("roots", "solver").solve_period
        found: list[Result] = solve(self.problem, self._labels, monitor, count + 1)
        least = _SAME_ANSWER * np.abs(self.A).max()
        return [other for other in found if np.abs(other.A - self.A).max() > least][:count]

    def _prove(self, run: CheckRun) -> None:
        from .check import check_root

        check_root(self, run)

    def _picture(self) -> "Picture":
        from .picture import root_picture

        return root_picture(self)


RESULTS = (RootResult,)
