"""The building blocks of the paper's method, computed by the C++ core.

Throughout, L(A, P) = ||PA - diag(lam) P||_F^2. `lam` may be any real vector here. `VARIANT` names
the instruction set in use; the environment variable SSTIEP_VARIANT forces one at import.
"""

import numpy as np
from numpy.typing import ArrayLike

from ._base.arrays import Array, as_numbers, as_square, as_vector
from ._base.errors import SubproblemError, invalid
from ._base.native import VARIANT, core, runnable_variants
from ._base.words import passing
from ._inputs.poles import read_spectrum
from ._routes.paper.alternating import KKTResiduals

__all__ = [
    "VARIANT",
    "KKTResiduals",
    "available_variants",
    "blocks",
    "gradients",
    "kkt_residuals",
    "minimize_A",
    "minimize_P",
    "objective",
    "project_capped_simplex",
]

_MAX_BLOCKS_ORDER = 1000  # their n^3 entries then take 8 GB


def available_variants() -> tuple[str, ...]:
    """Name the builds of the core that are installed and run on this CPU, fastest first."""
    return runnable_variants()


def _as_lam(lam: ArrayLike) -> Array:
    poles = as_vector("lam", lam)
    if len(poles) < 2:
        raise invalid("lam", f"has {len(poles)} entries", passing("at least 2"))
    return poles


def _as_point(A: ArrayLike, P: ArrayLike, lam: ArrayLike) -> tuple[Array, Array, Array]:
    poles = _as_lam(lam)
    return as_square("A", A, len(poles)), as_square("P", P, len(poles)), poles


def objective(A: ArrayLike, P: ArrayLike, lam: ArrayLike) -> float:
    """Return L(A, P)."""
    return core.objective(*_as_point(A, P, lam))


def gradients(A: ArrayLike, P: ArrayLike, lam: ArrayLike) -> tuple[Array, Array]:
    """Return (dL/dA, dL/dP)."""
    return core.gradients(*_as_point(A, P, lam))


def blocks(A: ArrayLike, lam: ArrayLike) -> Array:
    """Return the n matrices A[lam_i] = (A - lam_i I)(A - lam_i I)^T, with shape (n, n, n)."""
    poles = _as_lam(lam)
    n = len(poles)
    if n > _MAX_BLOCKS_ORDER:
        raise invalid(
            "lam",
            f"has {n} entries, so the blocks would take {8e-09 * n**3:.0f} GB",
            f"the limit is {_MAX_BLOCKS_ORDER}, and minimize_P does not need them",
        )
    return core.blocks(as_square("A", A, n), poles)


def project_capped_simplex(X: ArrayLike) -> Array:
    """Project a vector, or each row of a matrix, onto {x >= 0, sum(x) <= 1}."""
    rows = as_numbers("X", X)
    if rows.ndim not in (1, 2) or not rows.size:
        raise invalid("X", f"has shape {rows.shape}", passing("a non-empty vector or matrix"))
    projected = core.project_capped_simplex(np.atleast_2d(rows))
    return projected if rows.ndim == 2 else projected.flatten()


def minimize_P(A: ArrayLike, lam: ArrayLike, beta: ArrayLike) -> Array:
    """Solve OP[A]: minimize L over P with P 1 = 1 and beta P >= 0, for any real A.

    Ties go toward the least norm. Raises SubproblemError if the optimum was not reached.
    """
    poles = _as_lam(lam)
    n = len(poles)
    problem = as_square("A", A, n), poles, read_spectrum(poles, beta, any_poles=True)[1]
    try:
        return core.minimize_P(*problem)
    except core.NotOptimal as error:
        raise SubproblemError(str(error)) from None


def minimize_A(P: ArrayLike, lam: ArrayLike) -> Array:
    """Solve OP[P]: minimize L over A with A >= 0 and A 1 <= 1, for any real P.

    Ties go toward the least norm. Raises SubproblemError if the optimum was not reached.
    """
    poles = _as_lam(lam)
    n = len(poles)
    problem = as_square("P", P, n), poles
    try:
        return core.minimize_A(*problem)
    except core.NotOptimal as error:
        raise SubproblemError(str(error)) from None


def kkt_residuals(A: ArrayLike, P: ArrayLike, lam: ArrayLike, beta: ArrayLike) -> KKTResiduals:
    """Measure how far (A, P) is from a KKT point of the full problem."""
    point = _as_point(A, P, lam)
    return KKTResiduals(*core.kkt_report(*point, read_spectrum(point[2], beta, any_poles=True)[1]))
