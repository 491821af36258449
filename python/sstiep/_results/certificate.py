"""The proof that comes with an infeasible result."""

import os
from dataclasses import dataclass, field
from typing import Any

from .._analysis.analysis import Analysis, analysis_of
from .._base.errors import InputError
from .._base.problem import Problem
from .._base.public import public
from .._laws.moment_list import read_moments
from .._proofs.conditions import Violation, prove, site_of
from .._proofs.moment_proofs import prove_impossible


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
            if self.problem.form == "moments":
                law = read_moments(**self.problem.data)
                return prove_impossible(law, self.kind, self.indices) is not None
            return violation_of(self, analysis_of(self.problem)) is not None
        except InputError:
            return False

    def plot(self, path: str | os.PathLike[str] | None = None, *, figure: Any = None) -> Any:
        """Draw the spectrum, and where the law or a trace goes negative.

        Needs matplotlib. Returns the Figure, which is new unless given, and saves it to `path`.
        """
        from .._plots.draw import draw
        from .pictures import moments_picture, violation_picture

        if self.problem.form == "moments":
            return draw(moments_picture(self.problem, None, f"Infeasible: {self}"), path, figure)
        site = site_of(self.kind, self.indices)
        picture = violation_picture(analysis_of(self.problem).law, site, f"Infeasible: {self}")
        return draw(picture, path, figure)

    def __str__(self) -> str:
        scope = "any order" if self.every_order else f"order {self.order}"
        return f"{self.reason}, so there is no chain of {scope}"


def violation_of(proof: Certificate, analysis: Analysis) -> Violation | None:
    """The violation that a certificate claims, if it can be proved with that scope."""
    if analysis.law is None:
        return None
    violation = prove(analysis.evidence, proof.kind, proof.indices)
    if violation is None or violation.every_order:
        return violation
    is_its_order = proof.order in (analysis.law.order, analysis.law_bound.states)
    return violation if not proof.every_order and is_its_order else None
