"""The rules that (lam, beta) must meet."""

import math
from collections.abc import Sized
from typing import Any

import numpy as np

from .._base.arrays import EPSILON, MAX_ORDER, Array, as_vector
from .._base.errors import InputError, warn
from .._base.native import portable

PRINTED_GAP = 1e-3
"""How far from 1 a total may be and still pass for printed data."""

SILENT_GAP = 1e-9
"""A gap below this is taken for the rounding of a computation, and is closed without a warning."""

_NOISY_ROUNDING = 4e-6  # a total whose own rounding exceeds this is mostly noise
_COMPUTED_ROUNDINGS = 1e3  # how many roundings a total may have gathered where it was computed
_LARGEST_MAGNITUDE = 1e300  # leaves room to add the weights up


def check_same_length(first: str, a: Sized, second: str, b: Sized) -> None:
    if len(a) != len(b):
        raise InputError(
            f"{first} has {len(a)} entries but {second} has {len(b)}",
            remedy="give them the same length",
            entry=(first,),
        )


def unit_divisor(argument: str, name: str, total: float, magnitude: float) -> float:
    """Return what to divide `argument` by so that its `total`, called `name`, is 1.

    The sizes of the total's terms add up to `magnitude`.
    """
    gap, rounding = abs(total - 1), 4 * EPSILON * magnitude
    if gap <= rounding or (rounding > _NOISY_ROUNDING and gap <= _COMPUTED_ROUNDINGS * rounding):
        return 1.0  # dividing by noise would only add to it
    if not gap <= PRINTED_GAP + rounding:
        raise InputError(
            f"{name} is {total:.6g}, not within {PRINTED_GAP:g} of 1",
            remedy="check the values, or divide them by this total",
            entry=(argument,),
        )
    if gap > SILENT_GAP + _COMPUTED_ROUNDINGS * rounding:
        warn(f"{name} is {total:.10g}; rescaled to 1")
    return total


def _with_unit_sum(beta: Array, total: float, magnitude: float) -> Array:
    divisor = unit_divisor("beta", "sum(beta)", total, magnitude)
    return beta if divisor == 1 else beta / divisor


def as_weights(beta: Any, lam: Array) -> Array:
    return _read_weights(beta, lam)[0]


def _read_weights(beta: Any, lam: Array) -> tuple[Array, Array]:
    weights: Array = as_vector("beta", beta)
    check_same_length("lam", lam, "beta", weights)
    values = weights.tolist()
    if 0 in values:
        i = values.index(0)
        raise InputError(
            f"beta[{i}] is 0, so lam[{i}] plays no part",
            remedy="remove both entries",
            entry=("beta", i),
        )
    magnitude = sum(map(abs, values))
    if magnitude > _LARGEST_MAGNITUDE:
        raise InputError(
            f"beta[{np.abs(weights).argmax()}] is too large to add up",
            remedy="rescale beta",
            entry=("beta", np.abs(weights).argmax()),
        )
    return _with_unit_sum(weights, math.fsum(values), magnitude), weights


def read_problem(lam: Any, beta: Any) -> tuple[Array, Array, Array]:
    """lam, beta, and beta as it was given, which is the same array unless it was rescaled.

    They keep the caller's order. Dominance of lam_1 is a separate check.
    """
    if plain := portable.plain_problem(lam, beta, MAX_ORDER, _LARGEST_MAGNITUDE):
        return plain[0], _with_unit_sum(*plain[1:]), plain[1]
    poles: Array = as_vector("lam", lam, complex_hint="use from_residues for complex poles")
    values = poles.tolist()
    if len(values) < 2:
        raise InputError(
            f"lam has {len(values)} entries, but n must be at least 2",
            remedy="one pole is a geometric law, which from_residues accepts",
            entry=("lam",),
        )
    if max(map(abs, values)) >= 1:
        i = int(np.abs(poles).argmax())
        raise InputError(
            f"lam[{i}] = {values[i]} is not inside (-1, 1)",
            remedy="an absorbing chain needs |lam| < 1, so drop the absorbing state's "
            "eigenvalue or use positive_realization",
            entry=("lam", i),
        )
    if len(set(values)) < len(values):
        j = next(j for j, value in enumerate(values) if values.index(value) < j)
        raise InputError(
            f"lam[{j}] repeats lam[{values.index(values[j])}] = {values[j]}",
            remedy="merge them and add their weights, or use from_pgf for a multiple pole",
            entry=("lam", j),
        )
    return poles, *_read_weights(beta, poles)


def as_problem(lam: Any, beta: Any) -> tuple[Array, Array]:
    return read_problem(lam, beta)[:2]


def as_dominant_problem(lam: Any, beta: Any) -> tuple[Array, Array]:
    """Validate a problem under all of the paper's assumptions."""
    poles, weights = as_problem(lam, beta)
    low, top = int(poles.argmin()), int(poles.argmax())
    if poles[top] <= -poles[low]:
        raise InputError(
            f"lam has no dominant entry: the largest, lam[{top}] = {poles[top]}, does not "
            f"exceed |lam[{low}]| = {abs(poles[low])}",
            remedy="the paper assumes that it does, so use solve",
            entry=("lam",),
        )
    return poles, weights
