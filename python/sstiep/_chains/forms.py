"""The interface that every form of input offers to the solver, the checker and the command line.

Each job defines its own forms as subclasses. Callers use these methods, and never test which form
they have.
"""

import abc
from dataclasses import fields
from typing import TYPE_CHECKING, Any, ClassVar, TypeVar, cast

from .._base.doubles import AnyArray
from .._base.errors import InputError
from .._base.problem import Problem
from .._base.words import term
from .cdf import Cdf

if TYPE_CHECKING:
    from .._proofs.given import Given
    from .law import Law
    from .structure.structure import Structure

AnyForm = TypeVar("AnyForm", bound="Form")


class Form(Problem):
    """The base class of every form of input, such as poles and weights, or a sample.

    Attributes:
        subject: the words for this kind of input in a report, such as "a system".
        function: the name of the public function that solves this form exactly, or "" if none.
        may_be_larger: whether that function takes `allow_larger`, `prefer` and `effort`.
        is_rational: whether the input states a rational law, which a chain might have exactly.
        is_shared: whether other jobs than the form's own may return a result for it.
        continuous: whether time is continuous.
    """

    subject: ClassVar[str]
    function: ClassVar[str] = ""
    may_be_larger: ClassVar[bool] = True
    is_rational: ClassVar[bool] = False
    is_shared: ClassVar[bool] = True
    continuous: bool = False

    @classmethod
    def flags(cls) -> list[str]:
        """Return the names of the form's boolean arguments."""
        return [x.name for x in fields(cls) if x.type is bool]

    @classmethod
    def call_arguments(cls, data: dict[str, Any]) -> dict[str, Any]:
        """Convert a file's data into keyword arguments for the form's public function."""
        return data

    @classmethod
    def as_law(cls, data: dict[str, Any]) -> Any:
        """Validate the data read from a file, and return it as a law that `approximate` takes."""
        raise cls._no_law()

    @classmethod
    def _no_law(cls) -> InputError:
        """Return the error that says that this form of input does not state a rational law."""
        remedy = "give it to " + term("the fits", "approximate, fit or from_moments")
        return InputError(f"this input holds {cls.subject}, and so no rational law", remedy=remedy)

    def law(self) -> "Law":
        """Read the input as a rational law in floating point."""
        raise self._no_law()

    def cdf_curve(self) -> Cdf | None:
        """Return the cdf if the input gives it directly, as a table or a sample, and else None."""
        return None

    @property
    def poles_and_weights(self) -> tuple[AnyArray, AnyArray] | None:
        """The poles and weights (lam, beta) if the input consists of them, and else None."""
        return None

    @property
    def first_format_version(self) -> int:
        """The first format of saved results that has a witness and can hold this problem."""
        has_rates_as_poles = self.continuous and self.poles_and_weights is not None
        return 4 if self.structure is not None or has_rates_as_poles else 3

    @abc.abstractmethod
    def as_solved(self) -> "Given":
        """Return the input for the proof kernel, with the numbers as solved, after any repair."""

    @property
    def is_replaced_by_repair(self) -> bool:
        """Whether claims are about the repaired numbers, as the user's own may define no law."""
        return False

    def as_given(self) -> "Given":
        """Return the input for the proof kernel, with the numbers that a result's claims are about.

        These are the user's own numbers, unless they define no law without repair. In that case
        they are the repaired numbers, and the check proves that the repair was small.
        """
        given = cast("Form | None", self.given)
        if given is None or given.is_replaced_by_repair:
            return self.as_solved()
        return given.as_solved()

    def as_refutable(self) -> "Given":
        """Return the input that a certificate is about: `as_given`, with any structure."""
        if self.structure is None:
            return self.as_given()
        from .._proofs.structures.conditions import GivenWithStructure

        return GivenWithStructure(self.as_given(), self.structure._pattern(bool(self.continuous)))

    def with_structure(self: "AnyForm", structure: "Structure | None") -> "AnyForm":
        """Return a copy of this problem that has this structure, or none."""
        other = object.__new__(type(self))
        vars(other).update(vars(self), structure=structure)
        return other

    def unreported_change(self) -> float:
        """Return how much the input's total was rescaled, if that was too little for a warning."""
        given = cast("Form | None", self.given)
        return 0.0 if given is None else self.as_solved().unreported_change(given.as_solved())

    def in_words(self) -> str:
        """Return a phrase for this kind of input, such as "a system in discrete time"."""
        return f"{self.subject} in {'continuous' if self.continuous else 'discrete'} time"

    def remarks(self) -> list[str]:
        """Return the sentences that explain how the input stands for a law."""
        return []

    def impossibility(self, order: int, every_order: bool) -> str:
        """Return the clause that says what a certificate of infeasibility proves for this input."""
        if self.structure is not None and not every_order:
            return "no chain with this structure has this law"
        return f"there is no chain of {'any order' if every_order else f'order {order}'}"


class RationalForm(Form):
    """A form of input that states a rational law, or the rational response of a system.

    Attributes:
        degree_kind: the kind under which a result stores the lower bound that comes from the exact
            degree of this form.
        is_system: whether the input is a system, whose response need not be a probability law.
        promises_P: whether a chain with a state for each pole should come with its eigenvectors.
        rounded_numbers: what a message calls the numbers whose rounding blurs the law.
        accuracy_remarks: the sentences that qualify the accuracy of a chain for this form.
    """

    is_rational = True
    degree_kind: ClassVar[str] = "modular_rank"
    is_system: ClassVar[bool] = False
    promises_P: ClassVar[bool] = False
    rounded_numbers: ClassVar[str] = "the input"
    accuracy_remarks: ClassVar[tuple[str, ...]] = ()

    @classmethod
    def as_law(cls, data: dict[str, Any]) -> Any:
        return cls(**data).law().problem
