"""The proofs that the core's solver asks of the proof kernel.

The core scans a law in floating point, and calls these methods only for what it suspects. Most runs
call none, so the kernel and python-flint are imported on first use. cpp/solver/prover.hpp says what
each method must prove.
"""

from typing import TYPE_CHECKING, cast

import numpy as np

from .._base.deadlines import Deadline, without_deadline
from .._base.doubles import Array
from .._base.native import core
from .._base.options import Monitor
from .._chains.forms import RationalForm
from .._chains.system_form import Factors, SystemForm
from .._proofs.claims import Bound, Findings, UnprovedError

if TYPE_CHECKING:
    from .._proofs.enclosures import Evidence
    from .._proofs.transfer import Agreement

Model = tuple[Array, Array, Array, float]
"""A state-space model (c, A, b, d) in the user's units."""


class Proofs:
    """The proofs about one input.

    `compiled` is the input as the core has it, or None for a valid chain, which is never damped.
    """

    def __init__(
        self, problem: RationalForm, compiled: core.LawProblem | None, monitor: Monitor
    ) -> None:
        self._problem, self._compiled, self._monitor = problem, compiled, monitor
        self._evidence: dict[tuple[float, float], Evidence] = {}

    @property
    def _system(self) -> SystemForm:
        return cast(SystemForm, self._problem)

    @property
    def _damping(self) -> tuple[float, float]:
        """The scale and the shift that make a system's response decay."""
        if self._compiled is None:
            return 1.0, 0.0
        return self._compiled.units.scale, self._compiled.units.shift

    def _deadline(self, is_limited: bool) -> Deadline:
        return self._monitor.proving() if is_limited else without_deadline

    def _evidence_at(self, rate: float, margin: float) -> "Evidence":
        """Return the kernel's enclosures of the law, which all proofs with this margin share."""
        from .._proofs.enclosures import evidence_of

        if (rate, margin) not in self._evidence:
            scale, shift = self._damping
            units = {"rate": rate, "shift": shift, "scale": 0 if scale == 1 else scale}
            witness = {key: value for key, value in units.items() if value}
            self._evidence[rate, margin] = evidence_of(self._problem.as_given(), witness, margin)
        return self._evidence[rate, margin]

    def refutation(
        self, kind: str, indices: tuple[int, ...], order: int, rate: float, margin: float
    ) -> tuple[bool, str] | None:
        """Prove that a condition fails, and return (whether for every order, the reason)."""
        from .._proofs.arithmetic import precision
        from .._proofs.conditions import violation_at

        with np.errstate(all="ignore"), precision():
            violation = violation_at(self._evidence_at(rate, margin), kind, indices, order)
        return None if violation is None else (violation.every_order, violation.reason)

    def size_bound(self, kind: str, rate: float, margin: float) -> Bound | None:
        from .._proofs.arithmetic import precision
        from .._proofs.size_bounds import SIZE_BOUNDS

        with np.errstate(all="ignore"), precision():
            return SIZE_BOUNDS[kind](self._evidence_at(rate, margin))

    def degree(self, wanted: int) -> int:
        from .._proofs.refutations import proved_degree

        with np.errstate(all="ignore"):
            return proved_degree(self._problem.as_given(), {}, wanted, Findings())

    def law_tolerance(self) -> float:
        from .._proofs.resolution import law_tolerance

        with np.errstate(all="ignore"):
            return law_tolerance(self._problem.as_given(), *self._damping)

    def compare_transfer(self, model: Model, is_limited: bool) -> "Agreement | None":
        from .._proofs.transfer import compare_transfer_functions

        system, deadline = self._system.as_solved(), self._deadline(is_limited)
        try:
            with np.errstate(all="ignore"):
                return compare_transfer_functions(system, model, deadline=deadline)
        except UnprovedError:
            return None

    def has_step_response(self, model: Model, gain: float) -> bool:
        from .._proofs.systems import has_step_response

        with np.errstate(all="ignore"):
            return has_step_response(self._system.as_solved(), model, gain, *self._damping)

    def cancels_within_rounding(self, is_limited: bool) -> bool:
        from .._proofs.ratios import cancels_within_rounding

        with np.errstate(all="ignore"):
            return cancels_within_rounding(self._system.as_solved(), self._deadline(is_limited))

    def factors(self, is_limited: bool) -> Factors | None:
        try:
            with np.errstate(all="ignore"):
                return self._system.factors(self._deadline(is_limited))
        except UnprovedError:
            return None
