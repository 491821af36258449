"""The results of a problem with a structure: for a spectrum, for a lifetime, and for a system."""

from collections.abc import Hashable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from ..._base.definitions import lazy
from ..._base.doubles import Array
from ..._base.registry import job_module
from ..._base.words import as_sentence
from ..._chains.forms import RationalForm
from ..._chains.system_form import SystemForm
from ..._results.checks.run import CheckRun
from ..._results.late_message import LateMessage
from ..._results.lifetime import LifetimeResult
from ..._results.model import ModelResult
from ..._results.proofs import Certificate
from ..._results.result import Result
from ..._results.status import Status
from ..spectrum.result import SpectrumResult

if TYPE_CHECKING:
    from ..._display.panels import Picture


class _WithStructure(LateMessage):
    """What the three results share: the structure's labels, and a message that is written late."""

    _statuses = Status.SOLVED, Status.INFEASIBLE, Status.UNDECIDED

    if not TYPE_CHECKING:

        @lazy
        def _labels(self) -> tuple[str, ...] | None:
            return None if self.labels is None else tuple(map(str, self.labels))

    @property
    def labels(self) -> tuple[Hashable, ...] | None:
        structure = self.problem.structure
        return None if structure is None else structure.labels

    def _conclusion(self, lower_bound: int) -> str:
        if self.certificate is not None:
            return as_sentence(
                self._input.impossibility(self.certificate.order, self.certificate.every_order)
            )
        if self.b is None:
            return "The matrix has this spectrum and this structure."
        return "The chain has this law, in absolute terms, and it has this structure."


def P(result: Result) -> Array | None:
    """The left eigenvectors of a chain. They are computed on first use, as they cost a solve."""
    eigenvectors: Array | None = job_module("structure", "api").eigenvectors_of(result)
    return eigenvectors


_LATE_EIGENVECTORS: Any = lazy(P)


@dataclass(frozen=True, eq=False, repr=False, init=False)
class StructuredSpectrumResult(_WithStructure, SpectrumResult):
    """A matrix with given eigenvalues and a given structure, a certificate, or neither."""

    def _prove(self, run: CheckRun) -> None:
        from .check import check_spectrum

        check_spectrum(self, run)


@dataclass(frozen=True, eq=False, repr=False, init=False)
class StructuredLawResult(_WithStructure, LifetimeResult):
    """A chain with a given law and a given structure, a certificate, or neither."""

    lam: Array | None = None
    beta: Array | None = None
    P: Array | None = _LATE_EIGENVECTORS
    certificate: Certificate | None = None

    _form = RationalForm

    def _prove(self, run: CheckRun) -> None:
        from .check import check_law

        check_law(self, run)

    def _picture(self) -> "Picture":
        from ..reduce.picture import law_picture

        return law_picture(self)


@dataclass(frozen=True, eq=False, repr=False, init=False)
class StructuredSystemResult(_WithStructure, ModelResult):
    """A positive realization with a given structure, a certificate, or neither."""

    P: Array | None = _LATE_EIGENVECTORS

    _form = SystemForm

    def _prove(self, run: CheckRun) -> None:
        from .check import check_system

        check_system(self, run)

    def _picture(self) -> "Picture":
        from ..._results.pictures.systems import system_picture

        return system_picture(self)


RESULTS = StructuredSpectrumResult, StructuredSystemResult, StructuredLawResult
