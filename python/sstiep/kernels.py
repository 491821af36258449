"""The building blocks of the paper's method, computed by the C++ core.

Throughout, L(A, P) = ||PA - diag(lam) P||_F^2. `lam` may be any vector here whose complex
entries come in conjugate pairs; P then has conjugate rows for those. `VARIANT` names the
instruction set in use; the environment variable SSTIEP_VARIANT forces one at import.
"""

import numpy as np
from numpy.typing import ArrayLike

from ._base.arrays import AnyArray, Array, as_numbers, as_square, as_vector
from ._base.errors import SubproblemError, invalid
from ._base.native import VARIANT, core, runnable_variants
from ._base.words import passing
from ._inputs.conjugates import check_rows, paired
from ._inputs.poles import read_spectrum
from ._model.pairs import RealForm
from ._routes.paper.alternating import KKTResiduals, kkt_of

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


def _as_lam(lam: ArrayLike) -> AnyArray:
    poles = as_vector("lam", lam, complex_hint=None)
    if len(poles) < 2:
        raise invalid("lam", f"has {len(poles)} entries", passing("at least 2"))
    return poles


def _form_of(lam: ArrayLike) -> RealForm:
    poles = _as_lam(lam)
    return RealForm.of(poles if np.isrealobj(poles) else paired(poles)[0])


def _with_weights(lam: ArrayLike, beta: ArrayLike) -> tuple[RealForm, AnyArray]:
    poles, weights, _ = read_spectrum(_as_lam(lam), beta, any_poles=True)
    return RealForm.of(poles), weights


def _as_vectors(P: ArrayLike, form: RealForm) -> AnyArray:
    vectors = as_square("P", P, len(form.lam), may_be_complex=len(form.above) > 0)
    if len(form.above):
        check_rows("P", vectors, form)
    return vectors


def _as_point(
    A: ArrayLike, P: ArrayLike, form: RealForm
) -> tuple[Array, Array, tuple[Array, Array]]:
    return as_square("A", A, len(form.lam)), form.rows(_as_vectors(P, form)), form.poles


def objective(A: ArrayLike, P: ArrayLike, lam: ArrayLike) -> float:
    """Return L(A, P)."""
    return core.objective(*_as_point(A, P, _form_of(lam)))


def gradients(A: ArrayLike, P: ArrayLike, lam: ArrayLike) -> tuple[Array, AnyArray]:
    """Return (dL/dA, dL/dP). For a complex entry, that is dL/d(real) + i dL/d(imag)."""
    form = _form_of(lam)
    by_A, by_P = core.gradients(*_as_point(A, P, form))
    return by_A, form.complex_rows(by_P)


def blocks(A: ArrayLike, lam: ArrayLike) -> AnyArray:
    """Return the n matrices A[lam_i] = (A - lam_i I)(A - lam_i I)^H, with shape (n, n, n)."""
    poles = _form_of(lam).lam
    n = len(poles)
    if n > _MAX_BLOCKS_ORDER:
        raise invalid(
            "lam",
            f"has {n} entries, so the blocks would take {1e-09 * poles.itemsize * n**3:.0f} GB",
            f"the limit is {_MAX_BLOCKS_ORDER}, and minimize_P does not need them",
        )
    matrix = as_square("A", A, n)
    found: AnyArray = core.blocks(matrix, poles.real)
    if np.iscomplexobj(poles):
        found = found.astype(complex)
        for block, height in zip(found, poles.imag, strict=True):
            block += height * (1j * (matrix - matrix.T) + height * np.eye(n))
    return found


def project_capped_simplex(X: ArrayLike) -> Array:
    """Project a vector, or each row of a matrix, onto {x >= 0, sum(x) <= 1}."""
    rows = as_numbers("X", X)
    if rows.ndim not in (1, 2) or not rows.size:
        raise invalid("X", f"has shape {rows.shape}", passing("a non-empty vector or matrix"))
    projected = core.project_capped_simplex(np.atleast_2d(rows))
    return projected if rows.ndim == 2 else projected.flatten()


def minimize_P(A: ArrayLike, lam: ArrayLike, beta: ArrayLike) -> AnyArray:
    """Solve OP[A]: minimize L over P with P 1 = 1 and beta P >= 0, for any real A.

    Ties go toward the least norm. Raises SubproblemError if the optimum was not reached.
    """
    form, weights = _with_weights(lam, beta)
    matrix = as_square("A", A, len(weights))
    try:
        return form.complex_rows(core.minimize_P(matrix, form.poles, form.weights(weights)))
    except core.NotOptimal as error:
        raise SubproblemError(str(error)) from None


def minimize_A(P: ArrayLike, lam: ArrayLike) -> Array:
    """Solve OP[P]: minimize L over A with A >= 0 and A 1 <= 1, for any P.

    Ties go toward the least norm. Raises SubproblemError if the optimum was not reached.
    """
    form = _form_of(lam)
    try:
        return core.minimize_A(form.rows(_as_vectors(P, form)), form.poles)
    except core.NotOptimal as error:
        raise SubproblemError(str(error)) from None


def kkt_residuals(A: ArrayLike, P: ArrayLike, lam: ArrayLike, beta: ArrayLike) -> KKTResiduals:
    """Measure how far (A, P) is from a KKT point of the full problem."""
    form, weights = _with_weights(lam, beta)
    return kkt_of(as_square("A", A, len(weights)), _as_vectors(P, form), form, weights)
