"""The condition number of an answer's eigenvalues, and the sentences about it."""

import math
from typing import TYPE_CHECKING

import numpy as np

from .._base.doubles import MAX_ORDER
from .._base.errors import InputError
from .._base.native import core
from .._base.words import term
from .._proofs.claims import FRAGILE_CONDITION

if TYPE_CHECKING:
    from .result import Result

# Up to this order, exact arithmetic decides within a second whether a matrix is defective.
_EXACT_TEST_UP_TO = 300

_FRAGILE = (
    f"Its eigenvalues are fragile, with a condition number above {FRAGILE_CONDITION:.0e}, so an "
    "eigensolver may find others"
)


def has_eigenvectors(result: "Result") -> bool:
    """Return whether the result has the eigenvalues of its matrix, and an eigenvector for each."""
    return result.P is not None and result.lam is not None and len(result.lam) == len(result.P)


def condition_of(result: "Result") -> float | None:
    """Return the largest condition number of an eigenvalue of the result's A, or None without A."""
    if result.A is None:
        return None
    states = result.A.shape[0]
    if states > MAX_ORDER:
        raise InputError(
            f"the chain has {states} states, and condition takes at most {MAX_ORDER}",
            remedy="shrink it first, with " + term("sstiep.approximate"),
        )
    if has_eigenvectors(result):
        assert result.lam is not None
        assert result.P is not None
        return core.condition_of_eigenvectors(result.lam, result.P)
    A = result.A if isinstance(result.A, np.ndarray) else result.A.toarray()
    condition = core.condition_of_matrix(A)
    # Rounding splits a defective eigenvalue, so that floating point finds a finite condition.
    if FRAGILE_CONDITION < condition < math.inf and states <= _EXACT_TEST_UP_TO:
        from .._proofs.degree import is_defective

        return math.inf if is_defective(A) else condition
    return condition


def fragility_sentences(result: "Result") -> list[str]:
    """Return the sentence that warns of fragile eigenvalues, or an empty list if they are not."""
    if result.A.shape[0] > MAX_ORDER or not (result.condition or 0) > FRAGILE_CONDITION:
        return []
    if result.lam is not None and result.A.shape[0] > len(result.lam):
        return [_FRAGILE + "."]
    return [_FRAGILE + "; " + term('prefer="conditioned"') + " looks for a better matrix."]


def conditioned_sentence(condition: float, stopped_by: str) -> str:
    """Return the sentence for the answer to a user who prefers a well-conditioned matrix.

    `stopped_by` names what has stopped the search, and is empty if nothing has.
    """
    if condition <= FRAGILE_CONDITION:
        return f"Its eigenvalues survive rounding: their condition number is about {condition:.2g}."
    until = f" before {stopped_by} stopped the search" if stopped_by else ""
    return f"{_FRAGILE}. No well-conditioned answer was found{until}, so this is the quick one."
