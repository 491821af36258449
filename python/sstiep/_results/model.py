"""The base class of the results whose answer is a state-space model for a linear system."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from .._base.doubles import Array
from .proofs import Certificate
from .result import Result
from .sentences import conclusion_of_refutation, proved_size
from .text import DECIMALS, NOISE, array_lines, label_lines, without_noise


@dataclass(frozen=True, eq=False, repr=False, init=False)
class ModelResult(Result):
    """A result whose answer, if it has one, is a nonnegative state-space model.

    `alpha` is `c` divided by its sum.
    """

    A: Any = None
    b: Array | None = None
    c: Array | None = None
    d: float = 0.0
    alpha: Array | None = None
    lam: Array | None = None
    beta: Array | None = None
    P: Array | None = None
    certificate: Certificate | None = None

    def _conclusion(self, lower_bound: int) -> str:
        if self.alpha is None:
            return conclusion_of_refutation(self.certificate, self.order, lower_bound)
        size = proved_size(len(self.alpha), lower_bound)
        return f"The chain has this law, in absolute terms. {size}"

    def _answer_arrays(self) -> dict[str, Any]:
        arrays = {"A": self.A, "b": self.b, "c": self.c}
        return {name: array for name, array in arrays.items() if array is not None}

    def _answer_lines(self) -> list[str]:
        return [*label_lines(self._labels), *array_lines(self._answer_arrays(), NOISE)]

    def _term_at_zero_lines(self) -> list[str]:
        return [f"  d     {self.d:.{DECIMALS}g}"]

    def _labelled_matrix(self, noise: float = 0.0) -> tuple[Array, list[str], list[str]]:
        """Return the block matrix [[A, b], [c, d]], its row labels and its column labels."""
        A, b, c = (without_noise(array, noise) for array in self._answer_arrays().values())
        states = list(self._labels or (f"x{k + 1}" for k in range(len(A))))
        block = np.vstack([np.column_stack([A, b]), np.append(c, self.d)])
        return block, [*states, "output"], [*states, "input"]

    def _answer_html(self) -> str:
        from .._display import html

        return html.matrix(*self._labelled_matrix(NOISE))
