"""The base of the results whose answer is one square matrix, with no start and no exits."""

from dataclasses import dataclass
from typing import Any

from .._base.doubles import Array
from .._chains.reading.whole_chain import WholeChain
from .proofs import Certificate
from .result import Result
from .text import NOISE, array_lines, label_lines, without_noise


@dataclass(frozen=True, eq=False, repr=False, init=False)
class MatrixResult(Result, WholeChain):
    """A result with a matrix A, which other functions take as a chain."""

    A: Any = None
    certificate: Certificate | None = None

    def _answer_arrays(self) -> dict[str, Any]:
        return {} if self.A is None else {"A": self.A}

    def _answer_lines(self) -> list[str]:
        return [*label_lines(self._labels), *array_lines(self._answer_arrays(), NOISE)]

    def _labelled_matrix(self) -> tuple[Array, list[str], list[str]]:
        states = list(self._labels or (f"s{k}" for k in range(len(self.A))))
        return self.A, states, states

    def _answer_html(self) -> str:
        from .._display import html

        states = list(self._labels or map(str, range(len(self.A))))
        return html.matrix(without_noise(self.A, NOISE), states, states)
