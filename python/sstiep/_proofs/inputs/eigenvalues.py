"""Eigenvalues that were given alone, for a nonnegative matrix."""

from collections import Counter
from dataclasses import dataclass

import numpy as np
from flint import acb

from ..._base.doubles import AnyArray
from ..arithmetic import precision
from ..claims import Bound, Findings, Refutation, Violation, Witness, require
from ..conditions import violation_at
from ..enclosures import evidence_of
from ..given import Given, Mode, ball_around
from ..spectra import no_split

_WITHOUT_WEIGHTS = (
    "dominant_pole",
    "power_sum",
    "power_mean",
    "odd_order",
    "pole_angle",
    "pole_region",
)
"""The necessary conditions that involve only a law's poles, and so apply to a spectrum."""


@dataclass(frozen=True, eq=False)
class GivenEigenvalues(Given):
    """A spectrum without weights. Its values may repeat, and may have any modulus."""

    lam: AnyArray
    continuous: bool = False

    is_system = True
    lists_its_poles = True
    has_weights = False

    def listed_modes(self, margin: float) -> list[Mode]:
        values = self.lam.tolist()
        require(Counter(values) == Counter(self.lam.conj().tolist()), "A value has no conjugate.")
        radius = margin * float(np.abs(self.lam).max())
        return [Mode(ball_around(z, radius), acb(1)) for z in values]

    def violation(self, witness: Witness, claim: Refutation, margin: float) -> Violation | None:
        if claim.order != len(self.lam) or self.continuous:
            return None
        if claim.kind == "split" and not claim.indices:
            return no_split(self.lam, margin)
        if claim.kind not in _WITHOUT_WEIGHTS:
            return None
        with precision():
            evidence = evidence_of(self, {}, margin)
            found = violation_at(evidence, claim.kind, claim.indices, claim.order)
        return None if found is None else found._replace(every_order=False)

    def is_trivial_bound(self, bound: Bound) -> bool:
        """Return whether the bound only says that a matrix has one row for each eigenvalue."""
        return bound.kind == "eigenvalues" and bound.states == len(self.lam)

    def _check_changes(self, given: "GivenEigenvalues", may_merge: bool, found: Findings) -> None:
        from ..repairs import check_conjugates

        check_conjugates({"lam": given.lam}, {"lam": self.lam}, may_merge, found)
