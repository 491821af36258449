"""The class Law: an input that has been read as a rational law, ready for the core to solve."""

from typing import NamedTuple

from .._base.errors import InputError
from .._base.native import core
from .forms import RationalForm


class Law(NamedTuple):
    """The rational law of a lifetime, or the impulse response of a system.

    Every rational input that is not a valid chain is read into a Law.

    Attributes:
        problem: the input that the law was read from.
        compiled: the same input as the core takes it. cpp/solver/problem.hpp describes it.
        notes: sentences for the result about what was done to the input.
    """

    problem: RationalForm
    compiled: core.LawProblem
    notes: tuple[str, ...] = ()


def constant_input() -> InputError:
    """Return the error for a rational function that is constant, and so has no pole to realize."""
    return InputError(
        "the input is constant, so there is nothing to realize", remedy="give it a pole"
    )
