"""The proof that comes with an infeasible result."""

import contextlib
import os
from dataclasses import dataclass, field
from typing import Any

from .._base.problem import Problem
from .._base.public import public
from .._check.claims import Refutation, UnprovedError, Violation, Witness, checking
from .._plots.panels import Picture


@public
@dataclass(frozen=True, eq=False)
class Certificate:
    """A necessary condition that the law violates, by more than rounding can explain.

    Attributes:
        kind: the name of the condition, such as "pmf" or "power_sum".
        indices: where it fails, such as (k,) for P(T = k).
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
        return Refutation(self.kind, self.indices, self.order, self.every_order)

    def check(self) -> bool:
        """Prove the claim again from the input, in interval arithmetic."""
        return violation_of(self) is not None

    def plot(self, path: str | os.PathLike[str] | None = None, *, figure: Any = None) -> Any:
        """Draw the violation, beside the spectrum.

        Needs matplotlib. Returns the Figure, which is new unless given, and saves it to `path`.
        """
        from .._plots.draw import draw

        return draw(certificate_picture(self), path, figure)

    def __str__(self) -> str:
        scope = "any order" if self.every_order else f"order {self.order}"
        return f"{self.reason}, so there is no chain of {scope}"


def violation_of(proof: Certificate) -> Violation | None:
    """The violation that a certificate claims, if it can be proved with that scope."""
    from .._check.proofs import refutation

    with contextlib.suppress(UnprovedError), checking():
        if (witness := proof.witness) is None:
            from .._analysis.witnesses import exact_witness

            witness = exact_witness(proof.problem)
        if found := refutation(proof.problem, witness, proof._claim):
            return found[0]
    return None


def certificate_picture(proof: Certificate) -> Picture:
    from .violation_pictures import violation_picture

    place, title = (proof.kind, proof.indices), f"Infeasible: {proof}"
    return violation_picture(title, proof.problem, place, proof.order, violation_of(proof))
