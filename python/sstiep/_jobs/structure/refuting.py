"""The proofs that the core asks for about a problem with a structure."""

from typing import Any, cast

import numpy as np

from ..._base.definitions import lazy
from ..._base.native import core
from ..._base.options import Monitor
from ..._chains.forms import Form, RationalForm
from ..._proofs.claims import Refutation, UnprovedError, Witness
from ..._solver.proofs import Proofs
from ..spectrum.problem import Eigenvalues
from ..spectrum.solver import SpectrumProofs

# The name under which the core asks for any refutation that rests on the structure.
_ANY_OF_STRUCTURE = "structure"


class StructureProofs:
    """Tries the conditions of a structure, and passes any other request on to the usual proofs.

    `law` is the input as the core has it, or None for a spectrum.
    """

    _found: Refutation | None = None

    def __init__(self, problem: Form, law: core.LawProblem | None, monitor: Monitor) -> None:
        self._problem, self._law, self._monitor = problem, law, monitor

    @lazy
    def _usual(self) -> Any:
        if self._law is None:
            return SpectrumProofs(cast(Eigenvalues, self._problem))
        return Proofs(cast(RationalForm, self._problem), self._law, self._monitor)

    def __getattr__(self, name: str) -> Any:
        return getattr(self._usual, name)

    def refutation(
        self, kind: str, indices: tuple[int, ...], order: int, rate: float, margin: float
    ) -> Any:
        if kind != _ANY_OF_STRUCTURE:
            return self._usual.refutation(kind, indices, order, rate, margin)
        witness: Witness = {"rate": rate} if rate else {}
        if self._law is not None:
            witness |= {"scale": self._law.units.scale, "shift": self._law.units.shift}
        given: Any = self._problem.as_refutable()
        try:
            with np.errstate(all="ignore"):
                self._found = given.first_refutation(witness)
        except UnprovedError:
            return None
        return None if self._found is None else (False, self._found.reason)

    def refutation_in(self, record: "core._StructureRecord", states: int) -> Refutation | None:
        """Return the refutation that ended a run, if there is one."""
        if self._found is not None or record.refutation is None:
            return self._found
        kind, indices, every_order, reason = record.refutation
        return Refutation(kind, indices, states, every_order, reason)
