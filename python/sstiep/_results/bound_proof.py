"""The proof that comes with a result's lower bound."""

import itertools
from collections.abc import Iterable
from dataclasses import dataclass, field

from .._analysis.analysis import Analysis, analysis_of
from .._base.errors import InputError
from .._base.problem import Problem
from .._base.public import public
from .._base.words import counted
from .._proofs.bound import Bound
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
    """

    kind: str
    states: int
    reason: str
    problem: Problem = field(repr=False)

    def check(self) -> bool:
        """Prove the claim again from the input."""
        try:
            return is_proved(self, analysis_of(self.problem), self.states)
        except InputError:
            return False

    def __str__(self) -> str:
        return f"{self.reason}, so no chain has fewer than {counted(self.states, 'state')}"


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
