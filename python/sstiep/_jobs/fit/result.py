"""The result of `fit`."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

from ..._base.words import at_most
from ..._results.checks.run import CheckRun
from ..._results.lifetime import LifetimeResult
from ..._results.sentences import NO_SIZE_CLAIM
from ..._results.status import Status
from .problem import Lifetimes

if TYPE_CHECKING:
    from ..._display.panels import Picture


@dataclass(frozen=True, eq=False, repr=False, init=False)
class FitResult(LifetimeResult):
    """A chain that was fitted to a sample, with its log-likelihood and its gap to the data."""

    problem: Lifetimes
    error: float | None = None
    log_likelihood: float | None = None

    _form = Lifetimes
    _statuses = (Status.APPROXIMATE,)

    def _conclusion(self, lower_bound: int) -> str:
        gap = at_most(self.error or 0.0, 3)
        return f"The chain's gap to the sample is at most {gap}. {NO_SIZE_CLAIM}"

    def _prove(self, run: CheckRun) -> None:
        from .check import check_fit

        check_fit(self, run)

    def _picture(self) -> "Picture":
        from .picture import fit_picture

        return fit_picture(self)


RESULTS = (FitResult,)
