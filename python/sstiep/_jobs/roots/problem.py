"""The forms of the job's input: the transition matrix of a period, and what is wanted for it."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from ..._base.doubles import Array
from ..._base.errors import InputError
from ..._chains.forms import Form
from ..._proofs.claims import require

if TYPE_CHECKING:
    from ..._proofs.roots.given import GivenPeriod

MOST_STEPS = 1_000_000
"""The largest p. The rounding of a root's entries alone moves its p-th power by about 1e-16 p."""


class Period(Form):
    """What the two forms share. `transition_matrix` holds probabilities, or else `counts`."""

    transition_matrix: Array
    counts: bool

    subject = "a transition matrix"
    is_shared = False

    @property
    def power(self) -> int:
        """The power of a root, or 0 for a generator."""
        return 0

    @property
    def length(self) -> float:
        """The time by which a generator is multiplied, or 1 for a root."""
        return 1.0

    @property
    def answer_in_words(self) -> str:
        return f"stochastic root of order {self.power}" if self.power else "generator"

    @property
    def first_format_version(self) -> int:
        return 4

    @property
    def is_replaced_by_repair(self) -> bool:
        return True

    @classmethod
    def _no_law(cls) -> InputError:
        remedy = f"give it to {cls.form}, or give a start with it"
        return InputError("a transition matrix alone is no law", remedy=remedy)

    def as_solved(self) -> "GivenPeriod":
        from ..._proofs.roots.given import GivenPeriod

        pattern = None if self.structure is None else self.structure._pattern(self.continuous)
        return GivenPeriod(
            self.transition_matrix, bool(self.counts), self.power, self.length, pattern
        )

    def as_refutable(self) -> "GivenPeriod":
        return self.as_solved()

    def in_words(self) -> str:
        subject = "counts of transitions" if self.counts else self.subject
        return f"{subject}, for a {self.answer_in_words}"

    def impossibility(self, order: int, every_order: bool) -> str:
        from ..._proofs.roots.facts import absorbing_states

        which = "" if self.structure is None else " with this structure"
        if self.power and absorbing_states(self.as_solved().P).any():
            which += " that keeps the absorbing states"
        target = "the observed shares" if self.counts else "this matrix"
        return f"no {self.answer_in_words}{which} gives {target} exactly"


@dataclass(frozen=True, eq=False, repr=False)
class GeneratorProblem(Period):
    """The problem exp(time A) = transition_matrix."""

    transition_matrix: Array
    time: float
    counts: bool = False

    form = "generator"
    continuous = True

    @property
    def length(self) -> float:
        return float(self.time)


@dataclass(frozen=True, eq=False, repr=False)
class RootProblem(Period):
    """The problem A^p = transition_matrix."""

    transition_matrix: Array
    p: int
    counts: bool = False

    form = "root"

    def __post_init__(self) -> None:
        if (
            type(self.p) is not int
            and np.ndim(self.p) == 0
            and np.isrealobj(self.p)
            and self.p % 1 == 0
        ):
            vars(self)["p"] = int(self.p)  # A saved result's numbers are all read as floats.

    @property
    def power(self) -> int:
        """The power p. That of a saved result may be any number, which its check must refuse."""
        require(1 <= self.p <= MOST_STEPS and self.p % 1 == 0, "p is not a possible power.")
        return int(self.p)


FORMS = GeneratorProblem, RootProblem
