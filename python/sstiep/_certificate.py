"""The proof that comes with an infeasible result."""

import os
from dataclasses import dataclass, field
from typing import Any

from ._errors import InputError
from ._laws.reader import target_of
from ._laws.target import Problem
from ._proofs.conditions import prove


@dataclass(frozen=True, eq=False)
class Certificate:
    """A necessary condition that the law violates, by more than rounding can explain.

    Attributes:
        kind: the name of the condition, such as "pmf" or "power_sum".
        indices: where it fails, such as (k,) for P(T = k).
        reason: the violation in words.
        order: the minimal order of the law. No chain has this many states.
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
            law = target_of(self.problem).evidence()
        except InputError:
            return False
        violation = prove(law, self.kind, self.indices)
        if violation is None:
            return False
        return violation.every_order or (not self.every_order and law.order == self.order)

    def plot(self, path: str | os.PathLike[str] | None = None, *, figure: Any = None) -> Any:
        """Draw the spectrum, and where the law or a trace goes negative.

        Needs matplotlib. Returns the Figure, which is new unless given, and saves it to `path`.
        """
        from ._plots import plot_certificate

        return plot_certificate(self, path, figure)

    def __str__(self) -> str:
        scope = "any order" if self.every_order else f"order {self.order}"
        return f"{self.reason}, so there is no chain of {scope}"
