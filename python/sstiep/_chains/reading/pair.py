"""The form of input that consists of an initial vector and a matrix, which several jobs share."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from ..._base.doubles import AnyArray, Array
from ..forms import RationalForm

if TYPE_CHECKING:
    from ..._proofs.given import Given


@dataclass(frozen=True, eq=False, repr=False)
class Pair(RationalForm):
    """The law with P(X > k) = alpha A^k 1, or P(X > t) = alpha exp(A t) 1.

    `absorbing` holds the indices of the states that end the lifetime. This form does not implement
    `law`, because a valid chain is not read as a Law. Use `read_stored` in stored.py instead.
    """

    alpha: Array
    A: Any
    continuous: bool = False
    absorbing: AnyArray | None = None

    form = "pair"
    subject = "a start and a matrix"
    function = "from_representation"
    rounded_numbers = "alpha and A"
    accuracy_remarks = ("Its accuracy is absolute only, so tiny probabilities may differ.",)
    _always_stored = ("continuous",)

    @property
    def is_replaced_by_repair(self) -> bool:
        return True

    def as_solved(self) -> "Given":
        from ..._proofs.inputs.matrices import GivenPair

        return GivenPair(self.alpha, self.A, bool(self.continuous), self.absorbing)
