"""The results of the exact jobs: for the law of a lifetime, and for a linear system."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from ..._base.definitions import lazy
from ..._base.doubles import Array
from ..._chains.chain import Chain
from ..._chains.forms import RationalForm
from ..._chains.system_form import SystemForm
from ..._distributions.phase_type import DiscretePhaseType, PhaseType, distribution_of
from ..._results.checks.run import CheckRun
from ..._results.condition import fragility_sentences
from ..._results.lifetime import LifetimeResult
from ..._results.model import ModelResult
from ..._results.proofs import Certificate
from ..._results.status import Status
from ..._results.text import NOISE

if TYPE_CHECKING:
    from ..._display.panels import Picture


@dataclass(frozen=True, eq=False, repr=False, init=False)
class LawResult(LifetimeResult):
    """The result for a rational law: a chain with that law, a certificate, or "undecided".

    The chain's cdf equals the law's up to a small absolute error.
    """

    lam: Array | None = None
    beta: Array | None = None
    P: Array | None = None
    certificate: Certificate | None = None
    input_chain: tuple[Array, Any] | None = None

    _form = RationalForm
    _statuses = Status.SOLVED, Status.INFEASIBLE, Status.UNDECIDED

    # A result of `solve` stores these sentences in place of its message. The warning of fragile
    # eigenvalues is added when the message is first read, because the condition number may cost
    # more than the solve did.
    _sentences_before_warning = ()

    if not TYPE_CHECKING:

        @lazy
        def _sentences(self) -> tuple[str, ...]:
            sentences = self._sentences_before_warning
            return (*sentences, *fragility_sentences(self)) if sentences else ()

        @lazy
        def message(self) -> str:
            return "\n".join(self._sentences)

    @property
    def _noise(self) -> float:
        return NOISE

    def _claim(self) -> str:
        return "The chain has this law, in absolute terms."

    def _distribution(self) -> DiscretePhaseType | PhaseType | None:
        """Return the chain's distribution, or None if the result has no chain.

        The exit vector is taken from the row sums of A, since those are what was verified. If
        rounding in the row sums leaves some state with no path to absorption, b is used instead.
        """
        if self.alpha is None or self.A is None:
            return None
        # A result that was loaded from an edited file may have no exit vector b.
        if (chain := self._lifetime_chain()) is None:
            return (PhaseType if self.continuous else DiscretePhaseType)(self.alpha, self.A)
        by_row_sums = Chain.of_rows(chain.alpha, chain.entries, self.continuous)
        if not by_row_sums.is_trapped.any():
            chain = Chain(chain.alpha, chain.A, by_row_sums.exits, self.continuous)
        return distribution_of(chain)

    def _prove(self, run: CheckRun) -> None:
        from .check import check_law

        check_law(self, run)

    def _picture(self) -> "Picture":
        from ..reduce.picture import law_picture

        return law_picture(self)


@dataclass(frozen=True, eq=False, repr=False, init=False)
class SystemResult(ModelResult):
    """The result for a system: a nonnegative state-space model, a certificate, or "undecided"."""

    _form = SystemForm
    _statuses = Status.SOLVED, Status.INFEASIBLE, Status.UNDECIDED

    def _prove(self, run: CheckRun) -> None:
        from .check import check_system

        check_system(self, run)

    def _picture(self) -> "Picture":
        from ..._results.pictures.systems import system_picture

        return system_picture(self)


RESULTS = SystemResult, LawResult
