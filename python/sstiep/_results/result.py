"""The answer to a problem."""

import math
import os
import textwrap
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from .._analysis.analysis import analysis_of
from .._base.arrays import MAX_ORDER, Array
from .._base.lazy import lazy
from .._base.public import public
from .._distributions.base import with_exact_exits
from .._distributions.continuous import PhaseType
from .._distributions.discrete import DiscretePhaseType
from .._files.problems import FITTED_FORMS
from .deferred import Deferred, filled_in
from .fields import ResultFields
from .recheck import recheck

_PRINTED_UP_TO = 8  # states; wider rows would wrap
_LINE_WIDTH = 100


def _labelled(name: str, array: Array) -> str:
    label = f"  {name:6}"
    text = np.array2string(
        array, precision=6, suppress_small=True, prefix=label, max_line_width=_LINE_WIDTH
    )
    return label + text


@public
@dataclass(frozen=True, eq=False)
class Result(ResultFields):
    """A verified chain, a proof that there is none, or an account of what was tried.

    Attributes:
        status: "solved", "infeasible", "undecided" or "approximate".
        method: the route that ended the run.
        message: the outcome in words.
        order: the law's degree, or a proved lower bound on it.
        problem: the input, after validation.
        lam, beta: the law's poles and weights, if the poles are real and simple.
        A, alpha: the chain, if solved. In continuous time, A is the subgenerator. Above
            2000 states it is a SciPy sparse array.
        P: the left eigenvectors of A in the order of lam, if A has one state for each.
        b, c, d: if solved, the law's terms are d and then c A^k b (a density c exp(A t) b).
        certificate: the proof, if infeasible.
        verification: the verifier's report, if solved.
        continuous: whether time is continuous.
        input_chain: the user's own (alpha, A), if the input was a valid chain.
        bound_proof: the proof of `lower_bound`.
        accuracy: "relative" if even tiny probabilities were verified, and else "absolute".
        error: from `approximate` or `fit`, a bound on the largest difference of the two cdfs.
        log_likelihood: from `fit`.
        tol: from `approximate`. If given, `lower_bound` is about the chains that come this near.
    """

    if not TYPE_CHECKING:
        problem, verification, bound_proof = Deferred(), Deferred(), Deferred()

    def __getstate__(self) -> dict[str, Any]:
        return filled_in(vars(self))

    @lazy
    def lower_bound(self) -> int:
        """No chain with fewer states has this law. For a result of release 1, it is proved anew."""
        if self.bound_proof is not None:
            return self.bound_proof.states
        analysis, size = (
            analysis_of(self.problem),
            math.inf if self.alpha is None else len(self.alpha),
        )
        degree = analysis.best_bound(max(int(min(self.order, size)), 1))
        if self.certificate is not None and self.certificate.every_order:
            return degree.states
        return analysis.raised(degree, size).states

    @property
    def minimal(self) -> bool:
        """Whether there is a chain here that is proved to be as small as possible."""
        is_missed = self.tol is not None and self.error is not None and self.error > self.tol
        return self.alpha is not None and len(self.alpha) == self.lower_bound and not is_missed

    @property
    def _is_system(self) -> bool:
        return self.problem.form in ("transfer", "state_space", "zpk") and self.error is None

    @cached_property
    def distribution(self) -> DiscretePhaseType | PhaseType | None:
        """The chain's lifetime, to evaluate and sample.

        None without a chain, for a system, or above 2000 states.
        """
        if self.alpha is None or self.A is None or self._is_system or len(self.alpha) > MAX_ORDER:
            return None
        kind = PhaseType if self.continuous else DiscretePhaseType
        if (self.accuracy == "relative" or self.error is not None) and self.b is not None:
            return with_exact_exits(kind, self.alpha, self.A, self.b)  # type: ignore[return-value]
        return kind(self.alpha, self.A)

    def check(self) -> bool:
        """Verify the answer and its bound again, from the input alone. False if undecided."""
        return recheck(self).holds

    def to_json(self) -> str:
        """Return the text that `save` writes."""
        from .saving import to_json

        return to_json(self)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write this result as JSON, atomically and without losing a bit. `load` reads it."""
        from .._base.writing import write_atomically

        write_atomically(path, self.to_json().encode())

    def plot(self, path: str | os.PathLike[str] | None = None, *, figure: Any = None) -> Any:
        """Draw the matrix, the spectrum and the law; or, if infeasible, the violation.

        Needs matplotlib. Returns the Figure, which is new unless given, and saves it to `path`.
        """
        from .._plots.draw import draw
        from .fit_pictures import fit_picture
        from .pictures import chain_picture, undecided_picture

        if self.certificate is not None:
            return self.certificate.plot(path, figure=figure)
        if self.status == "approximate" or self.problem.form in FITTED_FORMS:
            return draw(fit_picture(self, self.distribution), path, figure)
        law = analysis_of(self.problem).law
        if self.A is None or self.alpha is None:
            return draw(undecided_picture(law, self.message), path, figure)
        return draw(chain_picture(law, self.alpha, self.A, self.method), path, figure)

    def __str__(self) -> str:
        lines = textwrap.wrap(f"{self.status}: {self.message}", _LINE_WIDTH, subsequent_indent="  ")
        if self.A is not None and self.A.shape[0] <= _PRINTED_UP_TO:
            names = ("A", "b", "c") if self._is_system else ("alpha", "A")
            lines += [_labelled(name, getattr(self, name)) for name in names]
        return "\n".join(lines)
