"""The certificates and the lower bounds that apply to every rational law."""

import abc

import numpy as np

from ..arithmetic import upper
from ..claims import (
    DEGREE_KINDS,
    LEAST_MARGIN,
    MARGIN,
    Bound,
    Findings,
    Refutation,
    Violation,
    Witness,
)
from ..conditions import violation_at
from ..degree import fewest_jumps
from ..enclosures import evidence_of
from ..given import (
    Given,
    System,
)
from ..refutations import has_degree, refutation
from ..size_bounds import SIZE_BOUNDS

# For a bound of the kind "leading_zeros", a term counts as 0 if it is below this fraction of the
# first nonzero term.
_VANISHING = 1e-4


class RationalInput(Given, abc.ABC):
    """An input whose law has a realization."""

    is_rational = True

    @abc.abstractmethod
    def system(self, margin: float = 0.0) -> System: ...

    def violation(self, witness: Witness, claim: Refutation, margin: float) -> Violation | None:
        evidence = evidence_of(self, witness, margin)
        return violation_at(evidence, claim.kind, claim.indices, claim.order)

    def _has_size_bound(self, witness: Witness, bound: Bound) -> bool:
        """Return whether the theorem that `bound.kind` names proves at least `bound.states`."""
        for margin in (MARGIN, LEAST_MARGIN):
            proved = SIZE_BOUNDS[bound.kind](evidence_of(self, witness, margin))
            if proved is not None and proved.states >= bound.states:
                return True
        return False

    def _refutes_order(self, witness: Witness, order: int, found: Findings) -> bool:
        """Return whether the degree is at least `order`, and the witness refutes that order too."""
        indices = tuple(np.asarray(witness.get("indices", ()), int).tolist())
        claim = Refutation(witness.get("condition", ""), indices, order, every_order=False)
        if not has_degree(self, witness, order, found):
            return False
        return refutation(self, witness, claim) is not None

    def _has_leading_zeros(self, count: int) -> bool:
        """Return whether the first `count` terms c A^k b are negligible beside the next term."""
        row, A, b, *_ = self.system()
        terms = [0.0]
        for _ in range(count + 1):
            terms.append(upper((row * b)[0, 0]))
            row = row * A
        return max(terms[:-1]) < _VANISHING * terms[-1]

    def has_exact_bound(self, witness: Witness, bound: Bound, found: Findings) -> bool:
        kind, states = bound.kind, bound.states
        if kind in SIZE_BOUNDS:
            return self._has_size_bound(witness, bound)
        if kind == "refuted_order":
            return self._refutes_order(witness, states - 1, found)
        if kind == "shortest_path":
            reading = self.chain_reading
            return reading is not None and fewest_jumps(reading.chain) >= states
        if kind not in DEGREE_KINDS or not has_degree(self, witness, states, found):
            return False
        return kind != "leading_zeros" or self._has_leading_zeros(states - 1)
