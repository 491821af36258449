"""Facts about a matrix pair read as an absorbing Markov chain."""

import math
from typing import Any, NamedTuple

import numpy as np

from .._base.arrays import EPSILON, MAX_ORDER, AnyArray, Array, as_vector, entry_name
from .._base.errors import Entry, InputError, warn
from .._base.triplets import Triplets
from .rules import PRINTED_GAP, SILENT_GAP, unit_divisor


class Fault(NamedTuple):
    text: str
    entry: Entry


def as_start(alpha: Any, most: int = MAX_ORDER) -> Array:
    """Validate that alpha leaves a mass at 0 in [0, 1)."""
    start = as_vector("alpha", alpha, most=most)
    if not len(start):
        raise InputError("alpha is empty", remedy="give at least one state", entry=("alpha",))
    total = float(start.sum())
    if not total > 0:
        raise InputError(
            f"sum(alpha) is {total:.6g}",
            remedy="it is P(T > 0), so it must be in (0, 1]",
            entry=("alpha",),
        )
    if total > 1 - SILENT_GAP:
        start /= unit_divisor("alpha", "sum(alpha)", total, len(start) * float(np.abs(start).sum()))
    return start


def mass_at_zero(start: Array) -> float:
    missing = 1 - math.fsum(start)
    return missing if missing > 4 * len(start) * EPSILON else 0.0


def _full_row(continuous: bool) -> int:
    """What a row sums to if its state has no exit."""
    return 0 if continuous else 1


def row_scales(A: Triplets, continuous: bool) -> Array:
    """What a row's rounding is relative to."""
    return np.abs(A.diagonal()) if continuous else np.ones(A.size)


def leaks(A: Triplets, continuous: bool) -> Array:
    return -A.row_sums(less=_full_row(continuous))


def exit_vector(A: Triplets, continuous: bool) -> Array:
    lacking = leaks(A, continuous)
    return np.where(lacking > 2 * EPSILON * row_scales(A, continuous), lacking, 0)


def negative_moves(A: Triplets, continuous: bool) -> AnyArray:
    """The places, among A's entries, of those that a chain must not have."""
    negative = np.flatnonzero(A.values < 0)
    return negative[A.rows[negative] != A.columns[negative]] if continuous else negative


def chain_fault(alpha: Array, A: Triplets, continuous: bool, name: str) -> Fault | None:
    """Say why the pair is not a chain, beyond the rounding that `repaired` removes."""
    if alpha.min() < -8 * EPSILON:
        state = int(alpha.argmin())
        return Fault(f"alpha[{state}] = {alpha[state]:.6g} is negative", ("alpha", state))
    if len(negative := negative_moves(A, continuous)):
        k = negative[A.values[negative].argmin()]
        if A.values[k] < -8 * EPSILON * np.abs(A.values).max():
            index = int(A.rows[k]), int(A.columns[k])
            return Fault(
                f"{entry_name(name, index)} = {A.values[k]:.6g} is negative", (name, *index)
            )
    excess = -leaks(A, continuous) - PRINTED_GAP * row_scales(A, continuous)
    if not excess.max() <= 0:
        row = int(excess.argmax())
        text = f"row {row} of {name} sums to {A.row_sums()[row]:.6g}, above {_full_row(continuous)}"
        return Fault(text, (name, row))
    return None


def repaired(A: Triplets, continuous: bool, name: str, tolerated: float = 4 * EPSILON) -> Triplets:
    """Remove a chain's rounding: tiny negative entries, and row sums a little too large."""
    if len(negative := negative_moves(A, continuous)):
        A = Triplets(A.size, *(np.delete(part, negative) for part in (A.rows, A.columns, A.values)))
    excess, scales = -leaks(A, continuous), row_scales(A, continuous)
    excess[excess <= tolerated * scales] = 0
    if not excess.any():
        return A
    for row in np.flatnonzero(excess > SILENT_GAP * scales)[:1]:
        total = A.row_sums()[row]
        warn(f"row {row} of {name} sums to {total:.10g}; the excess was taken for rounding")
    if continuous:
        return A._replace(values=A.values - np.where(A.rows == A.columns, excess[A.rows], 0))
    return A._replace(values=A.values / (1 + excess[A.rows]))


def reachable(start: AnyArray, A: Array) -> AnyArray:
    """Mark the states that nonzero entries of A lead to, from those where `start` is nonzero."""
    seen: AnyArray = start != 0
    frontier = seen
    while frontier.any():
        frontier = A[frontier].any(0) & ~seen
        seen = seen | frontier
    return seen


def visited_part(alpha: Array, A: Array) -> tuple[Array, Array]:
    kept = reachable(alpha, A)
    return alpha[kept], A[np.ix_(kept, kept)]
