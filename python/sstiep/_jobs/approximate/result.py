"""The results of `approximate`."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, ClassVar, Literal

from ..._base.doubles import Array
from ..._base.words import at_least, at_most, counted
from ..._chains.forms import RationalForm
from ..._results.checks.run import CheckRun
from ..._results.lifetime import LifetimeResult
from ..._results.sentences import NO_SIZE_CLAIM, proved_size
from ..._results.status import Status

if TYPE_CHECKING:
    from ..._display.panels import Picture


@dataclass(frozen=True, eq=False, repr=False, init=False)
class Approximation(LifetimeResult):
    """A chain whose cdf is within `error` of the law's.

    If `tol` was given, the lower bound holds for every chain whose cdf is within `tol` of the
    law's.
    """

    error: float | None = None
    tol: float | None = None

    _statuses: ClassVar[tuple[Status, ...]] = (Status.APPROXIMATE,)

    @property
    def _misses_tol(self) -> bool:
        return self.tol is not None and self.error is not None and self.error > self.tol

    def _claim(self) -> str:
        return f"The chain's cdf is within {at_most(self.error or 0.0, 3)} of the problem's."

    def _size_without_tol(self, states: int, lower_bound: int) -> str:
        """Return the sentence on what is proved about the chain's size, if no `tol` was given."""
        return NO_SIZE_CLAIM

    def _conclusion(self, lower_bound: int) -> str:
        states = self.n_states or 0
        if self.tol is None:
            return f"{self._claim()} {self._size_without_tol(states, lower_bound)}"
        scope = f" within {at_least(self.tol, 6)}"
        if not self._misses_tol:
            return f"{self._claim()} {proved_size(states, lower_bound, scope)}"
        return (
            f"{self._claim()} No chain{scope} has fewer than {counted(lower_bound, 'state')}, and "
            "this one is not that near."
        )

    def _prove(self, run: CheckRun) -> None:
        from .check import check_approximation

        check_approximation(self, run)

    def _picture(self) -> "Picture":
        from .picture import approximation_picture

        return approximation_picture(self)


@dataclass(frozen=True, eq=False, repr=False, init=False)
class ExactApproximation(Approximation):
    """The result of `approximate` for a law that has an exact chain within the allowed order.

    This result makes the claims of an exact chain, and also states a tiny `error`.
    """

    accuracy: Literal["absolute", "relative"] = "absolute"
    input_chain: tuple[Array, Any] | None = None
    lam: Array | None = None
    beta: Array | None = None
    P: Array | None = None

    _form = RationalForm
    _statuses = (Status.SOLVED,)

    def _claim(self) -> str:
        return f"The chain has this law, in {self.accuracy} terms."

    def _size_without_tol(self, states: int, lower_bound: int) -> str:
        return proved_size(states, lower_bound)

    def _prove(self, run: CheckRun) -> None:
        from .check import check_exact_approximation

        check_exact_approximation(self, run)

    def _picture(self) -> "Picture":
        from ..reduce.picture import exact_chain_picture

        return exact_chain_picture(self)


RESULTS = Approximation, ExactApproximation
