"""What a route returns: a chain with its report, a refutation, or neither."""

import enum
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

from .._base.arrays import AnyArray, Array
from .._base.definitions import public
from .._base.problem import Problem
from .._base.words import at_most
from .._proofs.claims import Bound, Refutation, Witness
from .chain import Chain


@public
class Status(str, enum.Enum):
    """What a result claims.

    Each equals its name in lower case, such as "solved". The exact promises are in
    docs/reference/guarantees.md.

    Attributes
    ----------
    SOLVED
        The chain has the law, and was verified.
    APPROXIMATE
        The chain is near, and `error` says how near.
    INFEASIBLE
        It is proved that there is no such chain.
    UNDECIDED
        Neither a chain nor a proof was found.

    Examples
    --------
    >>> import sstiep
    >>> sstiep.solve([0.5, 0.2], [0.5, 0.5]).status == "solved"
    True
    """

    SOLVED = "solved"
    INFEASIBLE = "infeasible"
    UNDECIDED = "undecided"
    APPROXIMATE = "approximate"

    def __str__(self) -> str:
        return self.value


@public
@dataclass(frozen=True)
class Verification:
    """The residuals of a claimed solution, each beside the tolerance that it must meet.

    It is true if all are met. A residual is also an attribute, so `report.spectrum` is
    `report.residuals["spectrum"]`.

    Attributes
    ----------
    residuals : dict
        The size of each error, by name. They are all in docs/methods/verification.md.
    tolerances : dict
        The most that each may be.

    Examples
    --------
    >>> import sstiep
    >>> report = sstiep.solve([0.5, 0.2], [0.5, 0.5]).verification
    >>> report.ok, report.negative_entry
    (True, 0.0)
    """

    residuals: dict[str, float]
    tolerances: dict[str, float]

    @property
    def failures(self) -> list[str]:
        """The names of the residuals that miss their tolerance."""
        return [name for name, most in self.tolerances.items() if not self.residuals[name] <= most]

    @property
    def ok(self) -> bool:
        """Whether every residual meets its tolerance."""
        return not self.failures

    def __bool__(self) -> bool:
        return self.ok

    def __getattr__(self, name: str) -> float:
        try:
            return float(self.__dict__["residuals"][name])
        except KeyError:
            raise AttributeError(f"this report has no residual named {name!r}") from None

    def __str__(self) -> str:
        failures = self.failures
        lines = [
            f"  {name:19}{at_most(value, 3):>9}  {'FAILS' if name in failures else 'within'} "
            f"{at_most(self.tolerances[name], 2)}"
            for name, value in self.residuals.items()
        ]
        return "\n".join(["Verification failed." if failures else "Verification passed.", *lines])


def combined(reports: Iterable[Verification]) -> Verification:
    """The report on a sequence of steps. Their errors add up, and so do their tolerances."""
    residuals: dict[str, float] = {}
    tolerances: dict[str, float] = {}
    for report in reports:
        for name, value in report.residuals.items():
            residuals[name] = residuals.get(name, 0.0) + value
            tolerances[name] = tolerances.get(name, 0.0) + report.tolerances[name]
    return Verification(residuals, tolerances)


class Solution(NamedTuple):
    """Result documents the fields that it shares.

    Attributes:
        chain: in the user's units. For a system, c is `gain` times its alpha.
        outputs: in place of that, c itself, for a system that keeps its own coordinates.
        matrix: for a spectrum alone, A and P, in place of a chain.
        direct: the term at 0.
        labels: the user's names for the chain's states, if those are the input's own.
        rest: if given, it returns this solution with its message and claims. Few callers in a
            loop read those, and they cost more than a small solve.
    """

    status: Status
    method: str
    message: str
    order: int
    problem: Problem
    bound: Bound
    witness: Witness
    chain: Chain | None = None
    lam: Array | None = None
    beta: Array | None = None
    rest: "Callable[[], Solution] | None" = None
    report: Verification | None = None
    refutation: Refutation | None = None
    gain: float | None = None
    direct: float = 0.0
    accuracy: Literal["absolute", "relative"] = "absolute"
    labels: tuple[str, ...] | None = None
    input_chain: tuple[Array, Any] | None = None
    error: float | None = None
    log_likelihood: float | None = None
    tol: float | None = None
    matrix: tuple[Array, AnyArray] | None = None
    outputs: Array | None = None

    @property
    def states(self) -> int:
        return 0 if self.chain is None else len(self.chain)
