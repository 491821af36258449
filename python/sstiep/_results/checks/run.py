"""The data that all parts of one call of `Result.check` share."""

from typing import TYPE_CHECKING, NamedTuple

from ..._proofs.claims import Bound, Findings, Witness

if TYPE_CHECKING:
    from ..._proofs.given import Given


class CheckRun(NamedTuple):
    """The data of one call of `Result.check`, which is passed to each part of the check.

    Each part raises UnprovedError at the first claim that fails.

    Attributes:
        given: the proof kernel's reading of the input that the claims are about.
        witness: the solver's hints on where the kernel should look. They are not trusted.
        bound: the claimed lower bound on the number of states.
        order: the claimed order.
        found: a record, which the parts add to, of what was proved, repaired and assumed.
    """

    given: "Given"
    witness: Witness
    bound: Bound
    order: int
    found: Findings


def mismatch(part: str) -> str:
    """Return the failure message for a part of a result that contradicts its other parts."""
    return f"The result's {part} does not go with the rest of it."
