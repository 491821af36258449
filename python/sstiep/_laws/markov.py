"""Facts about a matrix pair read as an absorbing Markov chain."""

import math
from typing import Any, NamedTuple

import numpy as np

from .._base.arrays import EPSILON, AnyArray, Array, as_square, as_vector, entry_name
from .._base.errors import Entry, InputError, warn
from .rules import PRINTED_GAP, SILENT_GAP, unit_divisor


def as_pair(alpha: Any, A: Any, name: str) -> tuple[Array, Array]:
    """Validate shapes, and that alpha leaves a mass at 0 in [0, 1)."""
    start = as_vector("alpha", alpha)
    if not len(start):
        raise InputError("alpha is empty", remedy="give at least one state", entry=("alpha",))
    matrix, total = as_square(name, A, len(start)), float(start.sum())
    if not total > 0:
        raise InputError(
            f"sum(alpha) is {total:.6g}",
            remedy="it is P(T > 0), so it must be in (0, 1]",
            entry=("alpha",),
        )
    if total > 1 - SILENT_GAP:
        start /= unit_divisor("alpha", "sum(alpha)", total, len(start) * float(np.abs(start).sum()))
    return start, matrix


def _moves(A: Array, continuous: bool) -> Array:
    return A - np.diag(np.diag(A)) if continuous else A


def _row_scales(A: Array, continuous: bool) -> Array:
    return np.abs(np.diag(A)) if continuous else np.ones(len(A))


def _full_row(continuous: bool) -> int:
    """What a row sums to if its state has no exit."""
    return 0 if continuous else 1


def _leaks(A: Array, continuous: bool) -> Array:
    """What each row lacks, summed exactly, since a long lifetime is a tiny difference."""
    full = _full_row(continuous)
    return -np.array([math.fsum([*row, -full]) for row in A.tolist()])


def exit_vector(A: Array, continuous: bool) -> Array:
    leaks = _leaks(A, continuous)
    return np.where(leaks > 2 * EPSILON * _row_scales(A, continuous), leaks, 0)


class Fault(NamedTuple):
    text: str
    entry: Entry


def chain_fault(alpha: Array, A: Array, continuous: bool, name: str) -> Fault | None:
    """Say why the pair is not a chain, beyond the rounding that `repaired` removes."""
    for label, values, scale in (
        ("alpha", alpha, 1),
        (name, _moves(A, continuous), np.abs(A).max()),
    ):
        if values.min() < -8 * EPSILON * scale:
            index = np.unravel_index(values.argmin(), values.shape)
            text = f"{entry_name(label, index)} = {values.min():.6g} is negative"
            return Fault(text, (label, *map(int, index)))
    excess = -_leaks(A, continuous) - PRINTED_GAP * _row_scales(A, continuous)
    if excess.max() > 0:
        row = int(excess.argmax())
        text = f"row {row} of {name} sums to {A[row].sum():.6g}, above {_full_row(continuous)}"
        return Fault(text, (name, row))
    return None


def repaired(alpha: Array, A: Array, continuous: bool, name: str) -> tuple[Array, Array]:
    """Remove a chain's rounding: tiny negative entries, and row sums a little too large."""
    A = A - np.minimum(_moves(A, continuous), 0)
    excess, scales = -_leaks(A, continuous), _row_scales(A, continuous)
    excess[excess <= 4 * EPSILON * scales] = 0
    if (excess > SILENT_GAP * scales).any():
        row = (excess > SILENT_GAP * scales).argmax()
        warn(f"row {row} of {name} sums to {A[row].sum():.10g}; the excess was taken for rounding")
    return np.maximum(alpha, 0), A - np.diag(excess) if continuous else A / (1 + excess[:, None])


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


def trapped_state(alpha: Array, A: Array, continuous: bool) -> int | None:
    """Find a state that is visited and never leads to absorption."""
    trapped = reachable(alpha, A) & ~reachable(exit_vector(A, continuous), A.T)
    return int(trapped.argmax()) if trapped.any() else None
