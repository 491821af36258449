"""What the solver and the checker may ask of a linear system, whatever its form."""

import abc
from types import SimpleNamespace
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from .._base.arrays import Array
from .._base.options import Deadline
from .forms import RationalForm
from .realization import Realization

if TYPE_CHECKING:
    from .._proofs.given import GivenSystem
    from .law import Law


MOST_SERIES_DEGREE = 64
"""The rounded coefficients of a polynomial of higher degree seldom determine its roots."""


def in_two_parts(coefficients: Array) -> Array:
    """Write each double as the sum of itself and 0."""
    return np.column_stack([coefficients, np.zeros(len(coefficients))])


def system_arguments(data: dict[str, Any], **parts: Any) -> dict[str, Any]:
    """Wrap a file's system as an object like SciPy's. Unlike a tuple, that has only one reading."""
    continuous = data.get("continuous", False)
    system = SimpleNamespace(**parts, dt=None if continuous else True)
    return {"system": system, "continuous": continuous}


class Factors(NamedTuple):
    """A transfer function as the core takes it. Each coefficient is a sum of two doubles."""

    numerator: Array
    zeros: list[complex]
    denominator: Array
    poles: list[complex]


class SystemForm(RationalForm):
    """A linear system, whose response need not be a probability law."""

    subject = "a system"
    function = "positive_realization"

    @abc.abstractmethod
    def as_solved(self) -> "GivenSystem": ...

    @abc.abstractmethod
    def factors(self, law: "Law", deadline: Deadline) -> Factors | None:
        """Return the transfer function for the series form, or None if it is out of range."""

    def positive_model(self) -> Realization | None:
        """Return the input, if it is a state-space model without a negative entry."""
        return None
