"""What every part of one check works from."""

from typing import TYPE_CHECKING, NamedTuple

from ..._proofs.claims import Bound, Findings, Witness

if TYPE_CHECKING:
    from ..._proofs.given import Given


class CheckRun(NamedTuple):
    """One run of `Result.check`. Each part raises UnprovedError at the first claim that fails.

    Attributes:
        given: the proof kernel's reading of the input that the claims are about.
        witness: where the kernel should look. It is not trusted.
        bound: the claimed lower bound.
        order: the claimed order.
        found: collects what was proved, repaired and assumed.
    """

    given: "Given"
    witness: Witness
    bound: Bound
    order: int
    found: Findings


def mismatch(part: str) -> str:
    """Word the failure for a part of a result that contradicts the other parts."""
    return f"The result's {part} does not go with the rest of it."
