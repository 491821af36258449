"""The answer to a problem."""

import enum
import os
import textwrap
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from ._arrays import Array
from ._certificate import Certificate
from ._distributions import DiscretePhaseType, PhaseType
from ._laws.target import Problem
from ._recheck import recheck
from ._verify import Verification

_PRINTED_UP_TO = 8


class Status(str, enum.Enum):
    """SOLVED and INFEASIBLE are established facts; UNDECIDED claims nothing."""

    SOLVED = "solved"
    INFEASIBLE = "infeasible"
    UNDECIDED = "undecided"

    def __str__(self) -> str:
        return self.value


def _labelled(name: str, array: Array) -> str:
    label = f"  {name:6}"
    text = np.array2string(
        array, precision=6, suppress_small=True, prefix=label, max_line_width=100
    )
    return label + text


@dataclass(frozen=True, eq=False)
class Result:
    """A verified chain, a proof that there is none, or an account of what was tried.

    Attributes:
        status: "solved", "infeasible" or "undecided".
        method: the route that ended the run.
        message: the outcome in words.
        order: the minimal order of the law; no chain has fewer states.
        problem: the input, after validation.
        lam, beta: the law's poles and weights, if the poles are real and simple.
        A, alpha: the chain, if solved. In continuous time, A is the subgenerator.
        P: the left eigenvectors of A in the order of lam, if A has `order` states and lam is set.
        b, c, d: if solved, the law's terms are d and then c A^k b (a density c exp(A t) b).
        certificate: the proof, if infeasible.
        verification: the verifier's report, if solved.
        continuous: whether time is continuous.
        input_chain: the user's own (alpha, A), if the input was a valid chain.
    """

    status: Status
    method: str
    message: str
    order: int
    problem: Problem = field(repr=False)
    lam: Array | None = field(default=None, repr=False)
    beta: Array | None = field(default=None, repr=False)
    A: Array | None = field(default=None, repr=False)
    P: Array | None = field(default=None, repr=False)
    alpha: Array | None = field(default=None, repr=False)
    b: Array | None = field(default=None, repr=False)
    c: Array | None = field(default=None, repr=False)
    d: float = field(default=0.0, repr=False)
    certificate: Certificate | None = field(default=None, repr=False)
    verification: Verification | None = field(default=None, repr=False)
    continuous: bool = field(default=False, repr=False)
    input_chain: tuple[Array, Array] | None = field(default=None, repr=False)

    @property
    def minimal(self) -> bool:
        """Whether there is a chain here that is known to be as small as possible."""
        return self.A is not None and len(self.A) == self.order

    @property
    def _is_system(self) -> bool:
        return self.problem.form in ("transfer", "state_space")

    @cached_property
    def distribution(self) -> DiscretePhaseType | PhaseType | None:
        """The chain's lifetime, to evaluate and sample. None without a chain, or for a system."""
        if self.alpha is None or self.A is None or self._is_system:
            return None
        return (PhaseType if self.continuous else DiscretePhaseType)(self.alpha, self.A)

    def check(self) -> bool:
        """Verify the chain or the certificate again, from the input alone. False if undecided."""
        return recheck(self)[0]

    def to_json(self) -> str:
        """Return the text that `save` writes."""
        from ._files.results import to_json

        return to_json(self)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write this result as JSON, atomically and without losing a bit. `load` reads it."""
        from ._files.text import write_atomically

        write_atomically(path, self.to_json().encode())

    def plot(self, path: str | os.PathLike[str] | None = None, *, figure: Any = None) -> Any:
        """Draw the matrix, the spectrum and the law; or, if infeasible, the violation.

        Needs matplotlib. Returns the Figure, which is new unless given, and saves it to `path`.
        """
        from ._plots import plot_result

        return plot_result(self, path, figure)

    def __str__(self) -> str:
        lines = textwrap.wrap(f"{self.status}: {self.message}", 100, subsequent_indent="  ")
        if self.A is not None and len(self.A) <= _PRINTED_UP_TO:
            names = ("A", "b", "c") if self._is_system else ("alpha", "A")
            lines += [_labelled(name, getattr(self, name)) for name in names]
        return "\n".join(lines)
