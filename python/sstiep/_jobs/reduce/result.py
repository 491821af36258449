"""The result of `reduce`."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Literal

from ..._base.doubles import Array
from ..._chains.reading.pair import Pair
from ..._results.checks.run import CheckRun
from ..._results.lifetime import LifetimeResult
from ..._results.status import Status

if TYPE_CHECKING:
    from ..._display.panels import Picture


@dataclass(frozen=True, eq=False, repr=False, init=False)
class ReducedChain(LifetimeResult):
    """A chain with the same lifetime as a given valid chain, accurate even in tiny probabilities.

    `from_representation` also returns this class when its input is a valid chain. It then adds the
    poles, the weights and the eigenvectors, if those are well conditioned.
    """

    accuracy: Literal["absolute", "relative"] = "relative"
    input_chain: tuple[Array, Any] | None = None
    lam: Array | None = None
    beta: Array | None = None
    P: Array | None = None

    _form = Pair
    _statuses = (Status.SOLVED,)

    def _claim(self) -> str:
        return "The chain has this law, in relative terms."

    def _prove(self, run: CheckRun) -> None:
        from .check import check_reduction

        check_reduction(self, run)

    def _picture(self) -> "Picture":
        from .picture import exact_chain_picture

        return exact_chain_picture(self)


RESULTS = (ReducedChain,)
