"""The result of `solve` without weights."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

from ..._base.doubles import Array
from ..._base.words import as_sentence
from ..._results.checks.run import CheckRun
from ..._results.matrix import MatrixResult
from ..._results.status import Status
from .problem import NO_MATRIX, Eigenvalues

if TYPE_CHECKING:
    from ..._display.panels import Picture


@dataclass(frozen=True, eq=False, repr=False, init=False)
class SpectrumResult(MatrixResult):
    """A nonnegative matrix with its left eigenvectors, a certificate, or neither."""

    problem: Eigenvalues
    lam: Array | None = None
    P: Array | None = None

    _form = Eigenvalues
    _statuses = Status.SOLVED, Status.INFEASIBLE, Status.UNDECIDED

    def _conclusion(self, lower_bound: int) -> str:
        return as_sentence(NO_MATRIX) if self.A is None else "The matrix has this spectrum."

    def _prove(self, run: CheckRun) -> None:
        from .check import check_spectrum

        check_spectrum(self, run)

    def _picture(self) -> "Picture":
        from .picture import spectrum_picture

        return spectrum_picture(self)


RESULTS = (SpectrumResult,)
