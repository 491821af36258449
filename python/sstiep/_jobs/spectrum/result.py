"""The result of `solve` without weights."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from ..._base.doubles import Array
from ..._base.words import as_sentence
from ..._results.checks.run import CheckRun
from ..._results.proofs import Certificate
from ..._results.result import Result
from ..._results.status import Status
from ..._results.text import NOISE, array_lines, label_lines, without_noise
from .problem import NO_MATRIX, Eigenvalues

if TYPE_CHECKING:
    from ..._display.panels import Picture


@dataclass(frozen=True, eq=False, repr=False, init=False)
class SpectrumResult(Result):
    """A nonnegative matrix with its left eigenvectors, a certificate, or neither."""

    problem: Eigenvalues
    lam: Array | None = None
    A: Any = None
    P: Array | None = None
    certificate: Certificate | None = None

    _form = Eigenvalues
    _statuses = Status.SOLVED, Status.INFEASIBLE, Status.UNDECIDED

    def _conclusion(self, lower_bound: int) -> str:
        return as_sentence(NO_MATRIX) if self.A is None else "The matrix has this spectrum."

    def _answer_arrays(self) -> dict[str, Any]:
        return {} if self.A is None else {"A": self.A}

    def _answer_lines(self) -> list[str]:
        return [*label_lines(self._labels), *array_lines(self._answer_arrays(), NOISE)]

    def _labelled_matrix(self) -> tuple[Array, list[str], list[str]]:
        states = list(self._labels or (f"s{k}" for k in range(len(self.A))))
        return self.A, states, states

    def _answer_html(self) -> str:
        from ..._display import html

        states = list(self._labels or map(str, range(len(self.A))))
        return html.matrix(without_noise(self.A, NOISE), states, states)

    def _prove(self, run: CheckRun) -> None:
        from .check import check_spectrum

        check_spectrum(self, run)

    def _picture(self) -> "Picture":
        from .picture import spectrum_picture

        return spectrum_picture(self)


RESULTS = (SpectrumResult,)
