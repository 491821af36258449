"""The proof that comes with a result's lower bound."""

import contextlib
from dataclasses import dataclass, field
from typing import Any

from .._base.problem import Problem
from .._base.public import public
from .._base.words import at_least, counted
from .._check.claims import Bound, Findings, UnprovedError, Witness, assumptions_of, checking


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
        witness: where the checker should look. None from an earlier release.
    """

    kind: str
    states: int
    reason: str
    problem: Problem = field(repr=False)
    tol: float | None = None
    witness: Witness | None = field(default=None, repr=False)

    def check(self) -> bool:
        """Prove the claim again from the input."""
        from .._check.proofs import is_lower_bound

        bound, witness = Bound(self.kind, self.states), self.witness
        with contextlib.suppress(UnprovedError), checking():
            if witness is None:
                from .._analysis.witnesses import exact_witness, near_witness

                witness = (
                    exact_witness(self.problem, bound)
                    if self.tol is None
                    else near_witness(self.problem, bound, self.tol)
                )
            return is_lower_bound(self.problem, witness, bound, self.tol, Findings())
        return False

    def __str__(self) -> str:
        near = "" if self.tol is None else f" within {at_least(self.tol, 6)}"
        return f"{self.reason}, so no chain{near} has fewer than {counted(self.states, 'state')}"


def degree_claimed_by(kind: str, states: int) -> int:
    """The `order` of a fit. Only a rank bounds the degree as well as the size."""
    return states if kind in ("hankel_floor", "moment_rank") else 1


def proof_fields(
    bound: Bound, problem: Problem, witness: Witness, tol: float | None = None
) -> dict[str, Any]:
    """The fields of a Result that say what its proofs rest on."""
    proof = BoundProof(*bound, problem, tol, witness)
    return {"bound_proof": proof, "witness": witness, "assumptions": assumptions_of(witness)}
