"""The proof that comes with a result's lower bound."""

import itertools
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field

from .._analysis.analysis import Analysis, analysis_of
from .._analysis.curves import curve_of, floors_of
from .._base.errors import InputError
from .._base.problem import FITTED_FORMS, Problem
from .._base.public import public
from .._base.words import counted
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
            return any(supports_of(self, None, self.states))
        except InputError:
            return False

    def __str__(self) -> str:
        near = "" if self.tol is None else f" within {self.tol:g}"
        return f"{self.reason}, so no chain{near} has fewer than {counted(self.states, 'state')}"


def _fit_bounds(proof: BoundProof) -> Iterable[Bound]:
    if proof.problem.form == "moments":
        return moment_bounds(read_moments(**proof.problem.data))
    return [ONE_STATE] if proof.tol is None else floors_of(curve_of(proof.problem), proof.tol)


def supports_of(proof: BoundProof, analysis: Analysis | None, states: int) -> Iterator[Bound]:
    """The bounds of its kind that prove it, beside a chain or a law with this many states."""
    bounds: Iterable[Bound]
    if proof.tol is not None or proof.problem.form in FITTED_FORMS or proof.kind == ONE_STATE.kind:
        bounds = _fit_bounds(proof)
    elif proof.kind in (*SIZE_BOUNDS, "refuted_order"):
        bounds = (analysis or analysis_of(proof.problem)).size_bounds
    else:
        analysis = analysis or analysis_of(proof.problem)
        bounds = itertools.chain(analysis.bounds(states), analysis.near_bounds(states))
    return (bound for bound in bounds if bound.kind == proof.kind and proof.states <= bound.states)


def is_degree_bound(order: int, analysis: Analysis, states: int) -> bool:
    bounds = itertools.chain(analysis.bounds(states), analysis.near_bounds(states))
    return any(1 <= order <= bound.states for bound in bounds)


def degree_claimed_by(kind: str, states: int) -> int:
    """The `order` of a fit. Only a rank bounds the degree as well as the size."""
    return states if kind in ("hankel_floor", "moment_rank") else 1
