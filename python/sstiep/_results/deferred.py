"""The fields that a quick result builds when they are first read.

Few callers of a sweep read them, and together they cost more time and memory than a small solve.
"""

from typing import Any

import numpy as np

from .._inputs.poles import given_weights
from .._model.problem import Problem
from .._routes.bounds.degree import distinct_poles
from .._routes.gate.absolute import named_report
from .proofs import BoundProof

RECORD = "_record"
"""Where a quick result keeps lam, beta, the residuals and their tolerances, as bytes."""

GIVEN = "_given"
"""And the user's beta, if that was rescaled."""


def filled_in(state: dict[str, Any]) -> dict[str, Any]:
    """Replace any record in a result's attributes by the fields that it stands for."""
    if (record := state.get(RECORD)) is not None:
        n, numbers = state["order"], np.frombuffer(record)
        lam, beta = numbers[:n].copy(), numbers[n : 2 * n].copy()
        given = given_weights(lam, beta, state.get(GIVEN, beta))
        problem = Problem("spectral", {"lam": lam, "beta": beta}, given)
        problem = state.setdefault("problem", problem)  # another thread may have come first
        state.setdefault(
            "bound_proof",
            BoundProof(*distinct_poles(n), problem, None, state.setdefault("witness", {})),
        )
        state.setdefault("verification", named_report(*numbers[2 * n :].reshape(2, -1).tolist()))
        state.pop(RECORD, None)
        state.pop(GIVEN, None)
    return state


class Deferred:
    """Consulted only if the result lacks the field. An earlier release's then has None."""

    def __set_name__(self, owner: type, name: str) -> None:
        self._name = name

    def __get__(self, result: object, owner: type | None = None) -> Any:
        return None if result is None else filled_in(vars(result)).get(self._name)
