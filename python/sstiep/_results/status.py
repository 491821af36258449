"""The status of a result: solved, approximate, infeasible or undecided."""

import enum

from .._base.definitions import public


@public
class Status(str, enum.Enum):
    """What a result claims.

    Each member equals its name in lower case, such as "solved". The exact promises are in
    docs/reference/guarantees.md.

    Attributes
    ----------
    SOLVED
        The chain has the law, and was verified.
    APPROXIMATE
        The chain's law is near to the input, and `error` says how near.
    INFEASIBLE
        It is proved that the chain that was asked for does not exist.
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
