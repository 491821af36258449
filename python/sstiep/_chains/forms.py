"""What the solver, the checker and the command line may ask of any form of input.

Each job defines its own forms as subclasses. Nothing asks which form it has in hand.
"""

import abc
from dataclasses import fields
from typing import TYPE_CHECKING, Any, ClassVar, cast

import numpy as np

from .._base.arrays import AnyArray, Array
from .._base.errors import InputError
from .._base.options import Watch
from .._base.problem import Problem
from .._base.words import term
from .._proofs.claims import Bound
from .cdf import Cdf
from .realization import Realization

if TYPE_CHECKING:
    from .._proofs.given import Given
    from .law import Law


class Form(Problem):
    """A form of input.

    Attributes:
        subject: what it is called in a report.
        function: the name of the public function that solves it exactly, if there is one.
        may_be_larger: whether that function takes `allow_larger`.
        is_rational: whether it states a rational law, which a chain might have exactly.
        continuous: whether time is continuous.
    """

    subject: ClassVar[str]
    function: ClassVar[str] = ""
    may_be_larger: ClassVar[bool] = True
    is_rational: ClassVar[bool] = False
    continuous: bool = False

    @classmethod
    def flags(cls) -> list[str]:
        """Return the names of the arguments that are truth values."""
        return [x.name for x in fields(cls) if x.type is bool]

    @classmethod
    def call_arguments(cls, data: dict[str, Any]) -> dict[str, Any]:
        """Turn the keys of a file into the arguments of the public function."""
        return data

    @classmethod
    def as_law(cls, data: dict[str, Any]) -> Any:
        """Validate the keys of a file, and return a law that `approximate` takes."""
        raise cls._no_law()

    @classmethod
    def _no_law(cls) -> InputError:
        """Return the error for a form that a function of rational laws cannot take."""
        remedy = "give it to " + term("the fits", "approximate, fit or from_moments")
        return InputError(f"this input holds {cls.subject}, and so no rational law", remedy=remedy)

    def law(self) -> "Law":
        """Read the input as a rational law in floating point."""
        raise self._no_law()

    def cdf_curve(self) -> Cdf | None:
        """Return the cdf, if the input gives it directly as a table or a sample."""
        return None

    @property
    def poles_and_weights(self) -> tuple[AnyArray, AnyArray] | None:
        """The paper's (lam, beta), if the input consists of them."""
        return None

    @abc.abstractmethod
    def as_solved(self) -> "Given":
        """Hand the numbers to the proof kernel as they were solved, after any repair."""

    @property
    def is_replaced_by_repair(self) -> bool:
        """Whether these given numbers have a law only once they are repaired."""
        return False

    def as_given(self) -> "Given":
        """Hand the proof kernel the numbers that a result's claims are about.

        Those are the user's own, unless they have no law as they stand. The check then proves that
        the repair was small, and takes the repaired numbers.
        """
        given = cast("Form | None", self.given)
        if given is None or given.is_replaced_by_repair:
            return self.as_solved()
        return given.as_solved()

    def unreported_change(self) -> float:
        """Return how far reading rescaled the total, if that was too little for a warning."""
        given = cast("Form | None", self.given)
        return 0.0 if given is None else self.as_solved().unreported_change(given.as_solved())

    def in_words(self) -> str:
        """Say what kind of input this is."""
        return f"{self.subject} in {'continuous' if self.continuous else 'discrete'} time"

    def remarks(self) -> list[str]:
        """Return the sentences that explain how the input stands for a law."""
        return []

    def impossibility(self, order: int, every_order: bool) -> str:
        """Word what a certificate for this input proves."""
        return f"there is no chain of {'any order' if every_order else f'order {order}'}"


class RationalForm(Form):
    """An input that states a rational law or response.

    Attributes:
        degree_kind: the name under which a result stores a bound by this form's exact degree.
        lists_poles: whether the kernel can enclose its poles without eigenvectors.
        has_matrix: whether it holds a matrix, whose exact degree costs the cube of its size.
        cancels_exactly: whether the kernel cancels common factors before it looks at the modes.
    """

    is_rational = True
    degree_kind: ClassVar[str] = "modular_rank"
    lists_poles: ClassVar[bool] = False
    has_matrix: ClassVar[bool] = False
    cancels_exactly: ClassVar[bool] = False

    @classmethod
    def as_law(cls, data: dict[str, Any]) -> Any:
        return cls(**data).law().problem

    @property
    def realization(self) -> Realization | None:
        """The input as (c, A, b), if it was given in that way."""
        return None

    def meant_degree(self, law: "Law", watch: Watch | None) -> Bound:
        """Estimate the degree that the user meant, by reading the numbers as short fractions."""
        from .ranks import realization_rank

        own = self.realization or (law.given if law.is_survival else law.unreduced)
        return realization_rank(own, law.order, watch)

    def transform(self, z: AnyArray, watch: Watch | None = None) -> AnyArray:
        """Evaluate the input's own formula at the points z.

        A lifetime gives its generating function at 1 / z. A system gives its transfer function,
        less the direct term. A pair or (lam, beta) is tested without this method.
        """
        raise NotImplementedError

    def values_for_test(self, z: Array) -> Array:
        """Evaluate a lifetime's generating function at 1 / z, divided by its total."""
        values = cast(RationalForm, self.given or self).transform(np.append(1, z)).real
        return np.asarray(values[1:] / values[0])
