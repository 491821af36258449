"""A lifetime that was given by its first moments."""

from dataclasses import dataclass

from ..._base.doubles import Array
from ..claims import (
    LEAST_MARGIN,
    MARGIN,
    Bound,
    Findings,
    Refutation,
    UnprovedError,
    Violation,
    Witness,
)
from ..given import Given, System
from ..moments import by_rank, by_variance, impossibility


@dataclass(frozen=True, eq=False)
class GivenMoments(Given):
    """A lifetime of which only the first moments E[X], E[X^2], ... are given."""

    moments: Array
    continuous: bool

    def system(self, margin: float = 0.0) -> System:
        raise UnprovedError("Moments do not determine a law.")

    def violation(self, witness: Witness, claim: Refutation, margin: float) -> Violation | None:
        return impossibility(self.moments, self.continuous, claim.kind, claim.indices, margin)

    def has_exact_bound(self, witness: Witness, bound: Bound, found: Findings) -> bool:
        for margin in (MARGIN, LEAST_MARGIN):
            if bound.kind == "variance":
                proved = by_variance(self.moments, self.continuous, margin)
            elif bound.kind == "moment_rank":
                found.assumed.add("no_mass_at_zero")
                proved = by_rank(self.moments, self.continuous, bound.states, margin)
            else:
                return False
            if proved is not None and proved.states >= bound.states:
                return True
        return False
