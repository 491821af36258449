"""The interface that every form of a linear system offers to the solver and the checker."""

import abc
from types import SimpleNamespace
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from .._base.deadlines import Deadline
from .._base.doubles import Array
from .forms import RationalForm

if TYPE_CHECKING:
    from .._proofs.given import GivenSystem


def in_two_parts(coefficients: Array) -> Array:
    """Return the coefficients in double-double form, as the rows (coefficient, 0)."""
    return np.column_stack([coefficients, np.zeros(len(coefficients))])


def system_arguments(data: dict[str, Any], **parts: Any) -> dict[str, Any]:
    """Return the arguments of `positive_realization` for a system that was read from a file.

    `parts` become the attributes of an object like SciPy's systems, as a tuple would be ambiguous.
    """
    continuous = data.get("continuous", False)
    system = SimpleNamespace(**parts, dt=None if continuous else True)
    return {"system": system, "continuous": continuous}


class Factors(NamedTuple):
    """A transfer function as the core takes it: two polynomials, with further zeros and poles.

    Each coefficient of a polynomial is a row of two doubles, whose sum is its value. The
    polynomials and the roots are those of the variable z - centre.
    """

    numerator: Array
    zeros: list[complex]
    denominator: Array
    poles: list[complex]
    centre: float = 0.0


class SystemForm(RationalForm):
    """A linear system, whose response need not be a probability law."""

    subject = "a system"
    function = "positive_realization"
    is_system = True

    @abc.abstractmethod
    def as_solved(self) -> "GivenSystem": ...

    def impossibility(self, order: int, every_order: bool) -> str:
        if self.structure is not None and not every_order:
            return "the system has no positive realization with this structure"
        return super().impossibility(order, every_order)

    def factors(self, deadline: Deadline) -> Factors | None:
        """Return the transfer function from which to build the series form.

        Return None if its coefficients do not fit doubles. The core does not ask a form that is a
        ratio of polynomials already.
        """
        return None
