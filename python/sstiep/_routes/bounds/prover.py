"""Has the checker prove what the scan suspects. python-flint is imported only then."""

from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING

import numpy as np

from ..._base.definitions import lazy
from ..._model.claims import MARGIN, Bound, Violation, Witness
from ..._model.law import Law
from .scan import Place, places, promising_bounds, rarer_places

if TYPE_CHECKING:
    from ..._check.evidence import Evidence

Refuted = tuple[Place, Violation]

_ENCLOSED_UP_TO = 400  # states of a matrix; its poles take minutes to enclose beyond


def normalization_witness(law: Law) -> Witness:
    units = law.normalization
    parts = {
        "rate": units.rate,
        "shift": units.shift,
        "scale": units.scale if units.scale != 1 else 0,
    }
    return {key: float(value) for key, value in parts.items() if value}


class Prover:
    """`degree` is proved, and the input has `size` states."""

    def __init__(self, law: Law, degree: int, size: int, margin: float = MARGIN) -> None:
        self._law, self._degree, self._margin = law, degree, margin
        self._has_poles = law.is_spectral or size <= _ENCLOSED_UP_TO

    @lazy
    def _evidence(self) -> "Evidence":
        from ..._check.proofs import evidence_of

        return evidence_of(self._law.problem, normalization_witness(self._law), self._margin)

    def _violation(self, kind: str, indices: tuple[int, ...]) -> Violation | None:
        from ..._check.arithmetic import precision
        from ..._check.conditions import violation_at

        if not (self._has_poles or kind in ("pmf", "feedthrough")):
            return None
        order = self._degree if self._has_poles and self._degree == self._law.order else 0
        with precision():
            return violation_at(self._evidence, kind, indices, order)

    def _first_proved(self, scan: Callable[[Law], Iterator[Place]]) -> Refuted | None:
        with np.errstate(all="ignore"):
            for place in scan(self._law) if self._law.has_poles else ():
                if violation := self._violation(*place):
                    return place, violation
        return None

    @lazy
    def refutation(self) -> Refuted | None:
        return self._first_proved(places)

    @lazy
    def rarer_refutation(self) -> Refuted | None:
        return self._first_proved(rarer_places)

    def _size_bound(self, kind: str) -> Bound | None:
        from ..._check.arithmetic import precision
        from ..._check.sizes import SIZE_BOUNDS

        with precision():
            return SIZE_BOUNDS[kind](self._evidence)

    @lazy
    def size_bounds(self) -> list[Bound]:
        """Those that may exceed the degree."""
        with np.errstate(all="ignore"):
            kinds = list(promising_bounds(self._law, self._degree)) if self._has_poles else []
        bounds, n = [*filter(None, map(self._size_bound, kinds))], self._law.order
        found = self.refutation or self.rarer_refutation
        if found is not None and found[0][0] not in kinds and self._degree == n:
            reason = f"the degree is at least {n}, and at order {n}, {found[1].reason}"
            bounds.append(Bound("refuted_order", n + 1, reason))
        return bounds
