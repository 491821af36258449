"""Has the checker prove what the scan suspects. python-flint is imported only then."""

from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ..._base.definitions import lazy
from ..._base.options import UNLIMITED, Deadline, Monitor, StoppedError
from ..._chains.law import Law
from ..._proofs.claims import MARGIN, Bound, Violation, Witness
from .scan import Place, places, promising_bounds, rarer_places

if TYPE_CHECKING:
    from ..._proofs.enclosures import Evidence


_ENCLOSED_UP_TO = 400  # states of a matrix; its poles take minutes to enclose beyond
_SECONDS_PER_CUBE = 8e-8  # of a matrix's states, to enclose its poles
_SECONDS_PER_ENTRY = 1e-6  # of a matrix, to turn it into balls and take a few steps
_SCAN_SECONDS_PER_CUBE = 6e-10  # of the poles, to find the bounds that are worth a proof
_FEW_STEPS = 32  # a later term may need the poles, as stepping widens the balls


class Refuted(NamedTuple):
    """A necessary condition that the law is proved to violate, and the place where it does."""

    place: Place
    violation: Violation


def normalization_witness(law: Law) -> Witness:
    units = law.normalization
    parts = {
        "rate": units.rate,
        "shift": units.shift,
        "scale": units.scale if units.scale != 1 else 0,
    }
    return {key: float(value) for key, value in parts.items() if value}


class Prover:
    """`degree` is proved, and the input has `size` states.

    A proof that would pass the monitor's time limit is left out.
    """

    def __init__(
        self, law: Law, degree: int, size: int, margin: float = MARGIN, monitor: Monitor = UNLIMITED
    ) -> None:
        self._law, self._degree, self._margin = law, degree, margin
        self._has_poles = law.is_spectral or size <= _ENCLOSED_UP_TO
        self._size, self._monitor, self._is_enclosed = size, monitor, False

    def _has_time_for(self, kind: str, indices: tuple[int, ...], deadline: Deadline) -> bool:
        """Forecast the checker's time for a proof, since it cannot be interrupted."""
        is_early_term = kind == "feedthrough" or (kind == "pmf" and indices[0] <= _FEW_STEPS)
        seconds = _SECONDS_PER_ENTRY * self._size**2
        if not (is_early_term or self._is_enclosed):
            seconds += _SECONDS_PER_CUBE * self._size**3
        has_listed_poles = self._law.problem.lists_poles and self._law.is_modal
        try:
            deadline(0 if has_listed_poles else seconds)
        except StoppedError:
            return False
        self._is_enclosed |= not is_early_term
        return True

    @lazy
    def _evidence(self) -> "Evidence":
        from ..._proofs.enclosures import evidence_of

        return evidence_of(
            self._law.problem.as_given(), normalization_witness(self._law), self._margin
        )

    def _violation(
        self, kind: str, indices: tuple[int, ...], deadline: Deadline
    ) -> Violation | None:
        from ..._proofs.arithmetic import precision
        from ..._proofs.conditions import violation_at

        if not (self._has_poles or kind in ("pmf", "feedthrough")):
            return None
        if not self._has_time_for(kind, indices, deadline):
            return None
        order = self._degree if self._has_poles and self._degree == self._law.order else 0
        with precision():
            return violation_at(self._evidence, kind, indices, order)

    def _first_proved(self, scan: Callable[[Law], Iterator[Place]]) -> Refuted | None:
        deadline = self._monitor.proving()
        with np.errstate(all="ignore"):
            for place in scan(self._law) if self._law.has_poles else ():
                if violation := self._violation(*place, deadline):
                    return Refuted(place, violation)
        return None

    @lazy
    def refutation(self) -> Refuted | None:
        return self._first_proved(places)

    @lazy
    def rarer_refutation(self) -> Refuted | None:
        return self._first_proved(rarer_places) if self._has_time_to_scan() else None

    def _has_time_to_scan(self) -> bool:
        return self._monitor.has_time_to_prove(_SCAN_SECONDS_PER_CUBE * self._law.order**3)

    def _size_bound(self, kind: str) -> Bound | None:
        from ..._proofs.arithmetic import precision
        from ..._proofs.size_bounds import SIZE_BOUNDS

        with precision():
            return SIZE_BOUNDS[kind](self._evidence)

    @lazy
    def size_bounds(self) -> list[Bound]:
        """Those that may exceed the degree."""
        kinds = []
        if self._has_poles and self._has_time_to_scan():
            with np.errstate(all="ignore"):
                kinds = list(promising_bounds(self._law, self._degree))
        deadline, n = self._monitor.proving(), self._law.order
        affordable = (kind for kind in kinds if self._has_time_for(kind, (), deadline))
        bounds = [*filter(None, map(self._size_bound, affordable))]
        found = self.refutation or self.rarer_refutation
        if found is not None and found.place[0] not in kinds and self._degree == n:
            reason = f"the degree is at least {n}, and at order {n}, {found.violation.reason}"
            bounds.append(Bound("refuted_order", n + 1, reason))
        return bounds
