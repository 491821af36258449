"""The result of `from_moments`."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

from ..._results.checks.run import CheckRun
from ..._results.lifetime import LifetimeResult
from ..._results.proofs import Certificate
from ..._results.status import Status
from .problem import Moments

if TYPE_CHECKING:
    from ..._display.panels import Picture


@dataclass(frozen=True, eq=False, repr=False, init=False)
class MomentsResult(LifetimeResult):
    """A chain with the given moments, a proof that no lifetime has them, or neither."""

    problem: Moments
    certificate: Certificate | None = None

    _form = Moments
    _statuses = Status.SOLVED, Status.INFEASIBLE, Status.UNDECIDED

    def _claim(self) -> str:
        return "The chain has these moments."

    def _prove(self, run: CheckRun) -> None:
        from .check import check_moments

        check_moments(self, run)

    def _picture(self) -> "Picture":
        from .picture import moments_picture

        return moments_picture(self)


RESULTS = (MomentsResult,)
