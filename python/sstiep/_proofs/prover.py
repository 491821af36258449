"""Has the checker prove what the scan suspects. python-flint is imported only then."""

from typing import TYPE_CHECKING

import numpy as np

from .._base.lazy import lazy
from .._check.claims import Bound, Violation, Witness
from .._laws.law import BlurredLaw, Law
from .scan import Place, places, promising_bounds, rarer_places

if TYPE_CHECKING:
    from .._check.evidence import Evidence

_ENCLOSED_UP_TO = 400  # states of a matrix; its poles take minutes to enclose beyond


def frame_witness(law: Law) -> Witness:
    frame = law.frame
    parts = {
        "rate": frame.rate,
        "shift": frame.shift,
        "scale": frame.scale if frame.scale != 1 else 0,
    }
    return {key: float(value) for key, value in parts.items() if value}


class Prover:
    """`degree` is proved, and the input has `size` states."""

    def __init__(self, law: Law, degree: int, size: int) -> None:
        self._law, self._degree = law, degree
        self._has_poles = law.problem.form == "spectral" or size <= _ENCLOSED_UP_TO

    @lazy
    def _evidence(self) -> "Evidence":
        from .._check.proofs import evidence_of

        return evidence_of(self._law.problem, frame_witness(self._law))

    def _violation(self, kind: str, indices: tuple[int, ...]) -> Violation | None:
        from .._check.arithmetic import precision
        from .._check.conditions import violation_at

        if not (self._has_poles or kind in ("pmf", "feedthrough")):
            return None
        order = self._degree if self._has_poles and self._degree == self._law.order else 0
        with precision():
            return violation_at(self._evidence, kind, indices, order)

    def refutation(self, *, rarer: bool = False) -> tuple[Place, Violation] | None:
        with np.errstate(all="ignore"):
            for place in (
                ()
                if isinstance(self._law, BlurredLaw)
                else (rarer_places if rarer else places)(self._law)
            ):
                if violation := self._violation(*place):
                    return place, violation
        return None

    def size_bounds(self) -> list[Bound]:
        """Those that may exceed the degree."""
        with np.errstate(all="ignore"):
            kinds = list(promising_bounds(self._law, self._degree)) if self._has_poles else []
        if not kinds:
            return []
        from .._check.arithmetic import precision
        from .._check.sizes import SIZE_BOUNDS

        with precision():
            return [bound for kind in kinds if (bound := SIZE_BOUNDS[kind](self._evidence))]
