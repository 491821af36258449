"""Conversions between doubles and Arb's balls, and bounds on the rounding of doubles.

A comparison of two balls is true only if it holds for all their points, and a comparison with NaN
is false. So `not x < y` differs from `x >= y`: it means that x < y could not be proved.
"""

import contextlib
import math
import os
import threading
from collections.abc import Iterator
from typing import Any

import numpy as np
from flint import arb, arb_mat, ctx, fmpq

from .._base.doubles import EPSILON, AnyArray, Array

Ball = Any
"""A real or complex ball (a midpoint and a radius): python-flint's arb or acb."""

Matrix = Any
"""A matrix of real or complex balls: python-flint's arb_mat or acb_mat."""

# The time of one multiply-add in a large product of ball matrices, per 128 bits of precision.
_SECONDS_PER_TERM = 1.2e-8

_precision_lock = threading.RLock()


def _renew_precision_lock() -> None:
    """Replace the lock in a forked child, where the thread that held the lock does not exist."""
    global _precision_lock
    _precision_lock = threading.RLock()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_renew_precision_lock)


@contextlib.contextmanager
def precision(bits: int = 128) -> Iterator[None]:
    """Set the working precision of balls, and silence NumPy's warnings, inside a `with` block.

    python-flint has one precision for the whole process. So the block holds a lock against other
    threads, and restores the earlier precision when it ends.
    """
    with _precision_lock, ctx.workprec(bits), np.errstate(all="ignore"):
        yield


def no_deadline(seconds: float) -> None:
    """Do nothing. This is the deadline for a proof that may run to its end, as in `check()`."""


def product_seconds(n: int) -> float:
    """Forecast the time of a product of two n by n matrices of balls, in the working precision."""
    return float(_SECONDS_PER_TERM * n**3 * ctx.prec / 128)


def exponential_seconds(n: int) -> float:
    """Forecast the time of the exponential of an n by n matrix of balls whose norm is about 1."""
    return math.sqrt(ctx.prec) * product_seconds(n)


def rounding(operations: Any) -> Any:
    """Bound the relative error after this many sums, products or quotients of positive doubles."""
    return np.expm1(operations * (0.51 * EPSILON))


def upper(x: Ball) -> float:
    """Return a double that is at least |x| for every point x of the ball."""
    return math.nextafter(float(x.abs_upper()), math.inf) if x.is_finite() else math.inf


def sizes(M: Matrix) -> Array:
    """Return an upper bound on the absolute value of each entry, as an array of doubles."""
    found = np.array([float(x.abs_upper()) for x in M.entries()]).reshape(M.nrows(), M.ncols())
    return np.asarray(np.nextafter(np.where(np.isnan(found), np.inf, found), np.inf))


def norm(M: Matrix) -> float:
    """Return an upper bound on the infinity norm: the largest absolute row sum."""
    return float(sizes(M).sum(1).max() * (1 + rounding(M.ncols() + 2)))


def midpoints(M: Matrix) -> Array:
    return np.array(list(map(float, M.entries()))).reshape(M.nrows(), M.ncols())


def balls(values: AnyArray, radius: float = 0.0) -> Matrix:
    """Convert an array to a matrix of balls with the given radius. A vector becomes one row."""
    rows, columns = np.atleast_2d(values).shape
    entries = values.ravel().tolist()
    return arb_mat(rows, columns, [arb(x, radius) for x in entries] if radius else entries)


def identity(n: int) -> Matrix:
    return arb_mat(n, n, 1)


def ones(n: int) -> Matrix:
    """Return a column of n ones."""
    return arb_mat(n, 1, [1] * n)


def diagonal_matrix(entries: list[Ball]) -> Matrix:
    M = arb_mat(len(entries), len(entries))
    for i, entry in enumerate(entries):
        M[i, i] = entry
    return M


def stacked(parts: list[Matrix]) -> Matrix:
    """Stack matrices of equal width on top of each other."""
    entries = [entry for part in parts for entry in part.entries()]
    return arb_mat(sum(part.nrows() for part in parts), parts[0].ncols(), entries)


def row_sums(rows: AnyArray, values: Array, size: int) -> Array:
    """Add up `values` by their indices in `rows`, into `size` accurate sums.

    Each sum is correct to rounding even if its terms cancel, by the error-free splitting of Rump,
    Ogita and Oishi: adding and then subtracting a large power of two rounds the values to multiples
    of one unit, and those multiples add up exactly.
    """
    total = np.zeros(size)
    for _ in range(2):
        large = np.ldexp(4.0, np.frexp(np.bincount(rows, np.abs(values), size))[1])[rows]
        leading = (large + values) - large
        total, values = total + np.bincount(rows, leading, size), values - leading
    return total + np.bincount(rows, values, size)


def singular_value(H: Array, k: int) -> float:
    """Return a proved lower bound on the k-th largest singular value of H.

    U and V hold the first k computed singular vectors as rows, so U H V' is nearly diagonal. The
    k-th singular value of U H V' is at most |U| |V| times that of H.
    """
    if not (np.isfinite(H).all() and 1 <= k <= len(H)):
        return 0.0
    left, _, right = np.linalg.svd(H)
    U, V = balls(left.T[:k]), balls(right[:k])
    core = U * balls(H) * V.transpose()
    diagonal = [core[i, i] for i in range(k)]
    off_diagonal_norm = k * arb(float(sizes(core - diagonal_matrix(diagonal)).max()))
    stretch = (arb(norm(U * U.transpose())) * norm(V * V.transpose())).sqrt()
    return min(float(((abs(x) - off_diagonal_norm) / stretch).lower()) for x in diagonal) * (
        1 - EPSILON
    )


def transfer(c: Matrix, A: Matrix, b: Matrix, z: Ball) -> Ball:
    """Enclose the transfer function c (z I - A)^-1 b at the point z."""
    return (c * (identity(A.nrows()) * z - A).solve(b, nonstop=True))[0, 0]


def krylov_rows(row: Matrix, M: Matrix, count: int) -> Matrix:
    """Return the matrix whose rows are row M^k, for k = 0, ..., count - 1."""
    rows = [row]
    while len(rows) < count:
        rows.append(rows[-1] * M)
    return stacked(rows)


def fraction(x: float) -> Any:
    """Return the double as an exact fraction."""
    return fmpq(*float(x).as_integer_ratio())
