"""The proofs that come with a result: of infeasibility, and of its lower bound."""

import contextlib
import os
from dataclasses import dataclass, field
from typing import Any

from .._base.definitions import public
from .._base.words import at_least, counted
from .._model.claims import (
    NO_MATRIX,
    Bound,
    Findings,
    Refutation,
    UnprovedError,
    Violation,
    Witness,
    checking,
)
from .._model.problem import Problem
from .pictures.panels import Picture


@public
@dataclass(frozen=True, eq=False)
class Certificate:
    """A necessary condition that the law violates, by more than rounding can explain.

    Attributes:
        kind: the name of the condition, such as "pmf" or "power_sum".
        indices: where it fails, such as (k,) for P(X = k).
        reason: the violation in words.
        order: the result's order. No chain has this many states.
        every_order: whether no chain of any size exists.
        problem: the input that this is a proof about.
        witness: where the checker should look. None from an earlier release.
    """

    kind: str
    indices: tuple[int, ...]
    reason: str
    order: int
    every_order: bool
    problem: Problem = field(repr=False)
    witness: Witness | None = field(default=None, repr=False)

    @property
    def _claim(self) -> Refutation:
        return Refutation(self.kind, self.indices, self.order, self.every_order, self.reason)

    def check(self) -> bool:
        """Prove the claim again from the input, in interval arithmetic."""
        return violation_of(self) is not None

    def plot(self, path: str | os.PathLike[str] | None = None, *, figure: Any = None) -> Any:
        """Draw the violation, beside the spectrum.

        Needs matplotlib. Returns the Figure, which is new unless given, and saves it to `path`.
        """
        from .pictures.draw import draw

        return draw(certificate_picture(self), path, figure)

    def __str__(self) -> str:
        return (
            f"{self.reason}, so {NO_MATRIX}"
            if self.problem.form == "spectrum"
            else str(self._claim)
        )


def violation_of(proof: Certificate) -> Violation | None:
    """The violation that a certificate claims, if it can be proved with that scope."""
    from .._check.proofs import refutation

    with contextlib.suppress(UnprovedError), checking():
        if (witness := proof.witness) is None:
            from .._routes.witnesses import exact_witness

            witness = exact_witness(proof.problem)
        if found := refutation(proof.problem, witness, proof._claim):
            return found[0]
    return None


def certificate_picture(proof: Certificate) -> Picture:
    from .pictures.violations import violation_picture

    place, title = (proof.kind, proof.indices), f"Infeasible: {proof}"
    return violation_picture(title, proof.problem, place, proof.order, violation_of(proof))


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
                from .._routes.witnesses import exact_witness, near_witness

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
