"""The proof that comes with a result's lower bound."""

import itertools
from collections.abc import Iterable
from dataclasses import dataclass, field

from .._analysis.analysis import Analysis, analysis_of
from .._analysis.curves import curve_of, floors_of
from .._base.errors import InputError
from .._base.problem import Problem
from .._base.public import public
from .._base.words import counted
from .._files.problems import FITTED_FORMS
from .._laws.moment_list import read_moments
from .._proofs.bound import ONE_STATE, Bound
from .._proofs.moment_proofs import moment_bounds
from .._proofs.sizes import SIZE_BOUNDS


@public
@dataclass(frozen=True, eq=False)
class BoundProof:
    """Why no chain with fewer than `states` states has the law.

    Attributes:
        kind: the name of the argument, such as "modular_rank".
        states: the bound.
        reason: the argument in words.
        problem: the input that this is a proof about.
        tol: if given, the bound is on the chains that come this near to the law.
    """

    kind: str
    states: int
    reason: str
    problem: Problem = field(repr=False)
    tol: float | None = None

    def check(self) -> bool:
        """Prove the claim again from the input."""
        try:
            if self.tol is not None or self.problem.form in FITTED_FORMS:
                return any(
                    x.kind == self.kind and self.states <= x.states for x in _fit_bounds(self)
                )
            return is_proved(self, analysis_of(self.problem), self.states)
        except InputError:
            return False

    def __str__(self) -> str:
        near = "" if self.tol is None else f" within {self.tol:g}"
        return f"{self.reason}, so no chain{near} has fewer than {counted(self.states, 'state')}"


def _fit_bounds(proof: BoundProof) -> Iterable[Bound]:
    if proof.problem.form == "moments":
        return moment_bounds(read_moments(**proof.problem.data))
    return [ONE_STATE] if proof.tol is None else floors_of(curve_of(proof.problem), proof.tol)


def is_proved(proof: BoundProof, analysis: Analysis, states: int) -> bool:
    """Whether the proof holds beside a chain or a law with this many states."""
    if proof.kind in (*SIZE_BOUNDS, "refuted_order"):
        bounds: Iterable[Bound] = analysis.size_bounds
    else:
        bounds = itertools.chain(analysis.bounds(states), analysis.near_bounds(states))
    return any(bound.kind == proof.kind and proof.states <= bound.states for bound in bounds)


def is_degree_bound(order: int, analysis: Analysis, states: int) -> bool:
    bounds = itertools.chain(analysis.bounds(states), analysis.near_bounds(states))
    return any(1 <= order <= bound.states for bound in bounds)
