"""The form of input that every job on a matrix shares: an initial vector and that matrix."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from ..._base.arrays import AnyArray, Array
from ..forms import RationalForm

if TYPE_CHECKING:
    from ..._proofs.given import Given


@dataclass(frozen=True, eq=False, repr=False)
class Pair(RationalForm):
    """The law with P(X > k) = alpha A^k 1, or P(X > t) = alpha exp(A t) 1.

    `absorbing` lists the states that end the lifetime. stored.py reads a pair again, since it may
    be a valid chain, which is no Law.
    """

    alpha: Array
    A: Any
    continuous: bool = False
    absorbing: AnyArray | None = None

    form = "pair"
    subject = "a start and a matrix"
    function = "from_representation"
    has_matrix = True
    _always_stored = ("continuous",)

    @property
    def is_replaced_by_repair(self) -> bool:
        return True

    def as_solved(self) -> "Given":
        from ..._proofs.inputs.matrices import GivenPair

        return GivenPair(self.alpha, self.A, bool(self.continuous), self.absorbing)
