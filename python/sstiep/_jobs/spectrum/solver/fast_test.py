"""The test that a matrix must pass to count as having a spectrum."""

import contextlib
import math
from typing import NamedTuple

import numpy as np

from ...._base.arrays import EPSILON, AnyArray, Array
from ...._chains.real_form import RealForm
from ...._chains.verification import Verification
from ...._solver.fast_test.absolute import SPECTRUM_TOLERANCE

_TOLERANCES = {"negative_entry": 0.0, "row_sums": 5e-13, "spectrum": SPECTRUM_TOLERANCE}


class Stochastic(NamedTuple):
    """A stochastic matrix, with a left eigenvector for each value of some spectrum."""

    method: str
    A: Array
    P: AnyArray


def tidied(method: str, A: Array, P: AnyArray) -> Stochastic:
    """Without the rounding of its signs and sums, and with eigenvectors of length 1."""
    A = np.maximum(A, 0)
    return Stochastic(method, A / A.sum(1)[:, None], P / np.linalg.norm(P, axis=1)[:, None])


def _distance(form: RealForm, A: Array, P: AnyArray) -> float:
    """P A P^-1 is diag(lam) + E, so its eigenvalues match lam to sqrt(n) |E| (Sun, 1996).

    The rounding of A counts too, so any stable eigensolver finds them as near.
    """
    n, rows = len(A), form.rows(P)
    residual = np.linalg.norm(rows @ A - form.rows(form.lam[:, None] * P))
    residual += (n + 4) * EPSILON * (np.linalg.norm(np.abs(rows) @ A) + np.linalg.norm(form.lam))
    with contextlib.suppress(np.linalg.LinAlgError):
        inverse = np.linalg.inv(rows)
        return float(residual * math.sqrt(n * np.linalg.norm(inverse.T @ inverse)))
    return math.inf


def verify_stochastic(form: RealForm, found: Stochastic) -> Verification:
    """For a spectrum whose largest value is 1."""
    residuals = {
        "negative_entry": max(0.0, -float(found.A.min())),
        "row_sums": float(np.abs(found.A.sum(1) - 1).max()),
        "spectrum": _distance(form, found.A, found.P),
    }
    return Verification(residuals, dict(_TOLERANCES))
