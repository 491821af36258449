"""The building blocks of the paper's method, for comparing solvers.

Throughout, L is the objective `||PA - diag(lam) P||_F^2`. Here `lam` may be any vector of two or
more entries, in which complex entries come in conjugate pairs. The two rows of P that belong to a
conjugate pair are conjugate too.

`VARIANT` names the instruction set in use: "avx512", "avx2" or "baseline". The fastest one is
chosen at import, unless the environment variable `SSTIEP_VARIANT` names another.
"""

import dataclasses

import numpy as np
from numpy.typing import ArrayLike

from ._base.arrays import as_numbers, as_square, as_vector
from ._base.doubles import AnyArray, Array
from ._base.errors import InputError, SubproblemError, invalid
from ._base.native import VARIANT, core, runnable_variants
from ._base.words import passing
from ._chains.reading.conjugates import check_rows, paired
from ._chains.reading.poles import read_spectrum
from ._chains.real_form import RealForm
from ._jobs.paper.solver.alternating import KKTResiduals, kkt_of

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

_MAX_BLOCKS_ORDER = 1000  # At this n, the n^3 entries that `blocks` returns take 8 GB.


def available_variants() -> tuple[str, ...]:
    """Name the builds of the core that are installed and can run on this CPU.

    Returns
    -------
    tuple of str
        The instruction sets, the fastest first.

    Examples
    --------
    >>> import sstiep
    >>> sstiep.kernels.VARIANT in sstiep.kernels.available_variants()
    True
    """
    return runnable_variants()


def _as_lam(lam: ArrayLike) -> AnyArray:
    """Convert `lam` to a real or complex vector of at least two poles, or raise InputError."""
    poles = as_vector("lam", lam, complex_hint=None)
    if len(poles) < 2:
        raise invalid("lam", f"has {len(poles)} entries", passing("at least 2"))
    return poles


def _real_form_of(lam: ArrayLike) -> RealForm:
    """Validate the poles, pair the complex ones with their conjugates, and return the real form."""
    poles = _as_lam(lam)
    return RealForm.of(poles if np.isrealobj(poles) else paired(poles)[0])


def _real_form_and_weights(lam: ArrayLike, beta: ArrayLike) -> tuple[RealForm, AnyArray]:
    """Validate the poles and the weights, and return the poles' real form and the weights."""
    poles, weights, _ = read_spectrum(_as_lam(lam), beta, any_poles=True)
    return RealForm.of(poles), weights


def _as_P(P: ArrayLike, form: RealForm) -> AnyArray:
    """Validate P as an n x n matrix that has conjugate rows for conjugate poles, and return it."""
    vectors = as_square("P", P, len(form.lam), may_be_complex=len(form.above) > 0)
    if len(form.above):
        with np.errstate(over="ignore", invalid="ignore"):
            _refuse_overflow(form.rows(vectors))
            check_rows("P", vectors, form)
    return vectors


def _core_arguments(
    A: ArrayLike, P: ArrayLike, form: RealForm
) -> tuple[Array, Array, tuple[Array, Array]]:
    """Validate A and P, and return (A, P, poles) in the real form in which the core takes them."""
    return as_square("A", A, len(form.lam)), form.rows(_as_P(P, form)), form.poles


def _refuse_overflow(*results: AnyArray | float) -> None:
    """Raise InputError if a computed value is not finite, which means that a product overflowed."""
    if not all(np.isfinite(result).all() for result in results):
        raise InputError(
            "the entries are so large that their products overflow", remedy="scale them down"
        )


def objective(A: ArrayLike, P: ArrayLike, lam: ArrayLike) -> float:
    """Compute the objective L.

    Parameters
    ----------
    A, P : array_like
        Two n x n matrices.
    lam : array_like
        The n poles.

    Returns
    -------
    float
        The squared Frobenius norm of `PA - diag(lam) P`.

    Raises
    ------
    InputError
        If a shape is wrong, an entry is not finite, or a complex pole or row lacks its conjugate.
        Also if the entries are so large that the answer overflows.

    Examples
    --------
    >>> import sstiep
    >>> sstiep.kernels.objective([[0, 0], [0, 0]], [[1, 0], [0, 1]], [0.5, 0.25])
    0.3125
    """
    value = core.objective(*_core_arguments(A, P, _real_form_of(lam)))
    _refuse_overflow(value)
    return value


def gradients(A: ArrayLike, P: ArrayLike, lam: ArrayLike) -> tuple[Array, AnyArray]:
    """Compute the derivatives of L by A and by P.

    Parameters
    ----------
    A, P, lam : array_like
        As in `objective`.

    Returns
    -------
    by_A : numpy.ndarray
        The derivative by each entry of A.
    by_P : numpy.ndarray
        The derivative by each entry of P. For a complex entry, it is `dL/d(real) + i dL/d(imag)`.

    Raises
    ------
    InputError
        In the same cases as `objective`.

    Examples
    --------
    >>> import sstiep
    >>> by_A, by_P = sstiep.kernels.gradients([[0, 0], [0, 0]], [[1, 0], [0, 1]], [0.5, 0.25])
    >>> by_A.diagonal().tolist(), by_P.diagonal().tolist()
    ([-1.0, -0.5], [0.5, 0.125])
    """
    form = _real_form_of(lam)
    by_A, by_P = core.gradients(*_core_arguments(A, P, form))
    _refuse_overflow(by_A, by_P)
    return by_A, form.complex_rows(by_P)


def blocks(A: ArrayLike, lam: ArrayLike) -> AnyArray:
    """Compute the matrices of the paper's Lemma 1, which make L a quadratic form in each row of P.

    Parameters
    ----------
    A, lam : array_like
        As in `objective`.

    Returns
    -------
    numpy.ndarray
        It has the shape (n, n, n), and entry i is `(A - lam_i I)(A - lam_i I)^H`.

    Raises
    ------
    InputError
        If n exceeds 1000, and in the same cases as `objective`.

    Examples
    --------
    >>> import sstiep
    >>> sstiep.kernels.blocks([[0, 0], [0, 0]], [0.5, 0.25])[0].diagonal().tolist()
    [0.25, 0.25]
    """
    poles = _real_form_of(lam).lam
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
        with np.errstate(over="ignore", invalid="ignore"):
            for block, imaginary_part in zip(found, poles.imag, strict=True):
                block += imaginary_part * (1j * (matrix - matrix.T) + imaginary_part * np.eye(n))
    # Testing the diagonals is enough: each block is positive semidefinite, so its largest entry
    # lies on its diagonal.
    _refuse_overflow(found.diagonal(axis1=1, axis2=2))
    return found


def project_capped_simplex(X: ArrayLike) -> Array:
    """Find the nearest vector that is nonnegative and sums to at most 1.

    Parameters
    ----------
    X : array_like
        A vector, or a matrix whose rows are each projected.

    Returns
    -------
    numpy.ndarray
        The projection, in the shape of `X`.

    Raises
    ------
    InputError
        If `X` is empty, has more than two axes, or has an entry that is not finite.

    Examples
    --------
    >>> import sstiep
    >>> sstiep.kernels.project_capped_simplex([1, 0.5, -1]).tolist()
    [0.75, 0.25, 0.0]
    """
    rows = as_numbers("X", X)
    if rows.ndim not in (1, 2) or not rows.size:
        raise invalid("X", f"has shape {rows.shape}", passing("a non-empty vector or matrix"))
    projected = core.project_capped_simplex(np.atleast_2d(rows))
    return projected if rows.ndim == 2 else projected.flatten()


def minimize_P(A: ArrayLike, lam: ArrayLike, beta: ArrayLike) -> AnyArray:
    """Solve OP[A]: minimize L over all P with `P 1 = 1` and `beta P >= 0`.

    Parameters
    ----------
    A : array_like
        Any real n x n matrix.
    lam, beta : array_like
        The poles, and their nonzero weights, which sum to 1.

    Returns
    -------
    numpy.ndarray
        An optimal P. If there are several, one of least norm is preferred.

    Raises
    ------
    InputError
        If a weight is 0 or the weights do not sum to 1, and in the same cases as `objective`.
    SubproblemError
        If the optimum was not reached.

    Examples
    --------
    >>> import sstiep
    >>> P = sstiep.kernels.minimize_P([[0, 0], [0, 0]], [0.5, 0.25], [0.5, 0.5])
    >>> P.round(9).tolist()
    [[0.5, 0.5], [0.5, 0.5]]
    """
    form, weights = _real_form_and_weights(lam, beta)
    matrix = as_square("A", A, len(weights))
    try:
        return form.complex_rows(core.minimize_P(matrix, form.poles, form.weights(weights)))
    except core.NotOptimal as error:
        raise SubproblemError(str(error)) from None


def minimize_A(P: ArrayLike, lam: ArrayLike) -> Array:
    """Solve OP[P]: minimize L over all A with `A >= 0` and `A 1 <= 1`.

    Parameters
    ----------
    P : array_like
        Any n x n matrix.
    lam : array_like
        The poles.

    Returns
    -------
    numpy.ndarray
        An optimal A. If there are several, one of least norm is preferred.

    Raises
    ------
    InputError
        In the same cases as `objective`.
    SubproblemError
        If the optimum was not reached.

    Examples
    --------
    >>> import sstiep
    >>> sstiep.kernels.minimize_A([[1, 0], [0, 1]], [0.5, -0.25]).round(9).tolist()
    [[0.5, 0.0], [0.0, 0.0]]
    """
    form = _real_form_of(lam)
    try:
        return core.minimize_A(form.rows(_as_P(P, form)), form.poles)
    except core.NotOptimal as error:
        raise SubproblemError(str(error)) from None


def kkt_residuals(A: ArrayLike, P: ArrayLike, lam: ArrayLike, beta: ArrayLike) -> KKTResiduals:
    """Measure how far a pair (A, P) is from a KKT point of the full problem.

    Parameters
    ----------
    A, P, lam : array_like
        As in `objective`.
    beta : array_like
        The weights, as in `minimize_P`.

    Returns
    -------
    KKTResiduals
        The violation of each condition, and the multipliers.

    Raises
    ------
    InputError
        In the same cases as `minimize_P`.

    Examples
    --------
    >>> import sstiep
    >>> A, P = [[0.5, 0], [0, 0.25]], [[1, 0], [0, 1]]
    >>> sstiep.kernels.kkt_residuals(A, P, [0.5, 0.25], [0.5, 0.5]).max
    0.0
    """
    form, weights = _real_form_and_weights(lam, beta)
    found = kkt_of(as_square("A", A, len(weights)), _as_P(P, form), form, weights)
    _refuse_overflow(*(getattr(found, field.name) for field in dataclasses.fields(found)))
    return found
