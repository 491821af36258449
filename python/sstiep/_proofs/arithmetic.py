"""Between doubles and Arb's balls, and the bound on the rounding of doubles.

A comparison of balls is true only if it holds for all their points, and a NaN proves nothing.
"""

import contextlib
import math
import os
import threading
from collections.abc import Iterator
from typing import Any

import numpy as np
from flint import arb, arb_mat, ctx, fmpq

from .._base.arrays import EPSILON, AnyArray, Array

Ball = Any
"""An arb or an acb."""

Matrix = Any
"""An arb_mat or an acb_mat."""

_SECONDS_PER_TERM = 1.2e-8  # of a large product of matrices of balls, for each 128 bits

_turn = threading.RLock()


def _renew_turn() -> None:
    """The thread that had the turn does not exist in a forked child."""
    global _turn
    _turn = threading.RLock()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_renew_turn)


@contextlib.contextmanager
def precision(bits: int = 128) -> Iterator[None]:
    """python-flint has one precision for the process, so threads take turns, and restore it."""
    with _turn, ctx.workprec(bits), np.errstate(all="ignore"):
        yield


def no_deadline(seconds: float) -> None:
    """Let a proof run to its end, as `check()` does."""


def product_seconds(n: int) -> float:
    """Forecast the time of a product of two n by n matrices of balls, in the working precision."""
    return float(_SECONDS_PER_TERM * n**3 * ctx.prec / 128)


def exponential_seconds(n: int) -> float:
    """The same for the exponential of such a matrix whose norm is about 1."""
    return math.sqrt(ctx.prec) * product_seconds(n)


def rounding(operations: Any) -> Any:
    """Bounds the relative error of so many sums, products and quotients of positive doubles."""
    return np.expm1(operations * (0.51 * EPSILON))


def upper(x: Ball) -> float:
    """A double that is at least |x|."""
    return math.nextafter(float(x.abs_upper()), math.inf) if x.is_finite() else math.inf


def sizes(M: Matrix) -> Array:
    """Upper bounds on the sizes of the entries."""
    found = np.array([float(x.abs_upper()) for x in M.entries()]).reshape(M.nrows(), M.ncols())
    return np.asarray(np.nextafter(np.where(np.isnan(found), np.inf, found), np.inf))


def norm(M: Matrix) -> float:
    """An upper bound on the largest sum of a row's sizes."""
    return float(sizes(M).sum(1).max() * (1 + rounding(M.ncols() + 2)))


def midpoints(M: Matrix) -> Array:
    return np.array(list(map(float, M.entries()))).reshape(M.nrows(), M.ncols())


def balls(values: AnyArray, radius: float = 0.0) -> Matrix:
    """A vector becomes a row."""
    rows, columns = np.atleast_2d(values).shape
    entries = values.ravel().tolist()
    return arb_mat(rows, columns, [arb(x, radius) for x in entries] if radius else entries)


def identity(n: int) -> Matrix:
    return arb_mat(n, n, 1)


def ones(n: int) -> Matrix:
    return arb_mat(n, 1, [1] * n)


def diagonal_matrix(entries: list[Ball]) -> Matrix:
    M = arb_mat(len(entries), len(entries))
    for i, entry in enumerate(entries):
        M[i, i] = entry
    return M


def stacked(parts: list[Matrix]) -> Matrix:
    entries = [entry for part in parts for entry in part.entries()]
    return arb_mat(sum(part.nrows() for part in parts), parts[0].ncols(), entries)


def row_sums(rows: AnyArray, values: Array, size: int) -> Array:
    """Right to rounding however they cancel, by Rump, Ogita and Oishi's splitting.

    Adding and removing a large power of two leaves multiples of one unit, whose sums are exact.
    """
    total = np.zeros(size)
    for _ in range(2):
        large = np.ldexp(4.0, np.frexp(np.bincount(rows, np.abs(values), size))[1])[rows]
        leading = (large + values) - large
        total, values = total + np.bincount(rows, leading, size), values - leading
    return total + np.bincount(rows, values, size)


def singular_value(H: Array, k: int) -> float:
    """A lower bound on the k-th largest. That of U' H V is at most |U| |V| times it."""
    if not (np.isfinite(H).all() and 1 <= k <= len(H)):
        return 0.0
    left, _, right = np.linalg.svd(H)
    U, V = balls(left.T[:k]), balls(right[:k])
    core = U * balls(H) * V.transpose()
    diagonal = [core[i, i] for i in range(k)]
    rest = k * arb(float(sizes(core - diagonal_matrix(diagonal)).max()))
    stretch = (arb(norm(U * U.transpose())) * norm(V * V.transpose())).sqrt()
    return min(float(((abs(x) - rest) / stretch).lower()) for x in diagonal) * (1 - EPSILON)


def transfer(c: Matrix, A: Matrix, b: Matrix, z: Ball) -> Ball:
    """c (z I - A)^-1 b."""
    return (c * (identity(A.nrows()) * z - A).solve(b, nonstop=True))[0, 0]


def krylov_rows(row: Matrix, M: Matrix, count: int) -> Matrix:
    rows = [row]
    while len(rows) < count:
        rows.append(rows[-1] * M)
    return stacked(rows)


def fraction(x: float) -> Any:
    """Return the double as an exact fraction."""
    return fmpq(*float(x).as_integer_ratio())
