"""The proof that comes with an infeasible result."""

import os
from dataclasses import dataclass, field
from typing import Any

from .._analysis.analysis import Analysis, analysis_of
from .._base.errors import InputError
from .._base.problem import Problem
from .._base.public import public
from .._laws.moment_list import read_moments
from .._plots.panels import Picture
from .._proofs.conditions import prove
from .._proofs.moment_proofs import prove_impossible
from .._proofs.violation import Violation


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
    """

    kind: str
    indices: tuple[int, ...]
    reason: str
    order: int
    every_order: bool
    problem: Problem = field(repr=False)

    def check(self) -> bool:
        """Prove the claim again from the input, in interval arithmetic."""
        try:
            return violation_of(self) is not None
        except InputError:
            return False

    def plot(self, path: str | os.PathLike[str] | None = None, *, figure: Any = None) -> Any:
        """Draw the violation, beside the spectrum.

        Needs matplotlib. Returns the Figure, which is new unless given, and saves it to `path`.
        """
        from .._plots.draw import draw

        return draw(certificate_picture(self), path, figure)

    def __str__(self) -> str:
        scope = "any order" if self.every_order else f"order {self.order}"
        return f"{self.reason}, so there is no chain of {scope}"


def violation_of(proof: Certificate, analysis: Analysis | None = None) -> Violation | None:
    """The violation that a certificate claims, if it can be proved with that scope."""
    if proof.problem.form == "moments":
        moments = read_moments(**proof.problem.data)
        return prove_impossible(moments, proof.kind, proof.indices) if proof.order == 1 else None
    analysis = analysis or analysis_of(proof.problem)
    if analysis.law is None:
        return None
    violation = prove(analysis.evidence, proof.kind, proof.indices)
    if violation is None or (
        proof.problem.form == "spectral" and proof.order != analysis.law.order
    ):
        return None
    is_its_order = proof.order in (analysis.law.order, analysis.law_bound.states)
    return violation if violation.every_order or (is_its_order and not proof.every_order) else None


def certificate_picture(proof: Certificate) -> Picture:
    from .violation_pictures import violation_picture

    place, title = (proof.kind, proof.indices), f"Infeasible: {proof}"
    return violation_picture(title, proof.problem, place, proof.order, violation_of(proof))
