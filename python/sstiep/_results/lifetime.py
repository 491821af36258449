"""The base class of the results whose answer is an absorbing chain for a lifetime."""

from dataclasses import dataclass
from typing import Any

from .._base.doubles import Array
from .._base.sparse import as_triplets, is_sparse
from .._chains.chain import Chain, row_sum_error
from .._distributions.phase_type import DiscretePhaseType, PhaseType, distribution_of
from .result import Result
from .sentences import conclusion_of_refutation, proved_size
from .text import DECIMALS, NOISE, array_lines, label_lines, without_noise


@dataclass(frozen=True, eq=False, repr=False, init=False)
class LifetimeResult(Result):
    """A result whose answer, if it has one, is an absorbing chain.

    The chain is also a linear system, so `c` repeats `alpha`, and `d` is the mass at 0.
    """

    alpha: Array | None = None
    A: Any = None
    b: Array | None = None
    c: Array | None = None
    d: float = 0.0

    @property
    def _noise(self) -> float:
        """The fraction of an array's largest entry up to which an entry is displayed as 0.

        Smaller entries may be rounding errors. The default of 0 displays every entry as it is.
        """
        return 0.0

    def _claim(self) -> str:
        """Return a sentence for the check's report that says how the chain matches the input."""
        raise NotImplementedError

    def _conclusion(self, lower_bound: int) -> str:
        if self.alpha is None:
            return conclusion_of_refutation(self.certificate, self.order, lower_bound)
        return f"{self._claim()} {proved_size(len(self.alpha), lower_bound)}"

    def _lifetime_chain(self) -> Chain | None:
        if self.alpha is None or self.A is None or self.b is None:
            return None
        A = as_triplets("A", self.A) if is_sparse(self.A) else self.A
        return Chain(self.alpha, A, self.b, self.continuous)

    def _distribution(self) -> DiscretePhaseType | PhaseType | None:
        chain = self._lifetime_chain()
        return None if chain is None else distribution_of(chain, self._labels)

    def _answer_arrays(self) -> dict[str, Any]:
        arrays = {"alpha": self.alpha, "A": self.A}
        return {name: array for name, array in arrays.items() if array is not None}

    def _must_print_exits(self) -> bool:
        """Return whether the exit vector b must be printed, since A's row sums do not reveal it.

        That is so if the result claims relative accuracy, and an exit is too small for its row.
        """
        chain = self._lifetime_chain()
        if self.accuracy != "relative" or chain is None or len(chain.exits) != len(self.A):
            return False
        return row_sum_error(chain) > NOISE

    def _answer_lines(self) -> list[str]:
        arrays = self._answer_arrays()
        if self._must_print_exits():
            arrays["b"] = self.b
        return [*label_lines(self._labels), *array_lines(arrays, self._noise)]

    def _term_at_zero_lines(self) -> list[str]:
        return [f"  P(X = 0) = {self.d:.{DECIMALS}g}"] if self.d else []

    def _answer_html(self) -> str:
        from .._display import html

        if self.alpha is None or self.b is None:
            return ""
        alpha, A, exits = (without_noise(x, self._noise) for x in (self.alpha, self.A, self.b))
        return html.chain_table(alpha, A, exits, self._labels)
