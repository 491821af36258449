"""Facts about a matrix pair read as an absorbing Markov chain."""

import math
from typing import NamedTuple

import numpy as np

from .._base.arrays import EPSILON, AnyArray, Array
from .._base.errors import Entry, InputError, warn
from .._base.sparse import Triplets
from .._inputs.labels import Naming
from .._inputs.poles import PRINTED_GAP, SILENT_GAP, unit_divisor
from .._inputs.totals import MOST_PRINTING_ERROR, printing_errors

FAINTEST_EXIT = 2 * EPSILON
"""Relative to its row. Any row's sum may lack less, by rounding."""


_MANY_DECIMALS = range(9, 16)


class Fault(NamedTuple):
    text: str
    entry: Entry
    is_excess: bool = False  # no entry is negative, but a row sums to too much


def _is_short_by_rounding(start: Array) -> bool:
    """What else a distribution lacks is mass at 0, however small."""
    missing, count = mass_at_zero(start), np.count_nonzero(start)
    decimals = (d for d in _MANY_DECIMALS if missing <= count * 10.0**-d / 2)
    is_printed = any(np.array_equal(np.round(start, d), start) for d in decimals)
    return is_printed or start.min() < 0 or not missing


def as_start(start: Array) -> Array:
    """Validate that the weights leave a mass at 0 in [0, 1)."""
    if not len(start):
        raise InputError("alpha is empty", remedy="give at least one state", entry=("alpha",))
    total = float(start.sum())
    if not total > 0:
        raise InputError(
            f"sum(alpha) is {total:.6g}",
            remedy="it is P(T > 0), so it must be in (0, 1]",
            entry=("alpha",),
        )
    is_printed = PRINTED_GAP < total - 1 <= MOST_PRINTING_ERROR and start.min() >= 0
    if is_printed and total - 1 <= printing_errors(start).sum():
        warn(f"sum(alpha) is {total:.10g}, which its few digits explain; rescaled to 1")
        start /= total
    elif total >= 1 or (total > 1 - SILENT_GAP and _is_short_by_rounding(start)):
        start /= unit_divisor("alpha", "sum(alpha)", total, len(start) * float(np.abs(start).sum()))
    return start


def mass_at_zero(start: Array) -> float:
    missing = 1 - math.fsum(start)
    return missing if missing > 4 * len(start) * EPSILON * max(np.abs(start).max(), 1) else 0.0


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
    return np.where(lacking > FAINTEST_EXIT * row_scales(A, continuous), lacking, 0)


def has_moves(A: Triplets) -> AnyArray:
    return np.asarray(np.bincount(A.rows[A.rows != A.columns], minlength=A.size) > 0)


def negative_moves(A: Triplets, continuous: bool) -> AnyArray:
    """The places, among A's entries, of those that a chain must not have."""
    negative = np.flatnonzero(A.values < 0)
    return negative[A.rows[negative] != A.columns[negative]] if continuous else negative


def chain_fault(alpha: Array, A: Triplets, continuous: bool, naming: Naming) -> Fault | None:
    """Say why the pair is not a chain, beyond the rounding that `repaired` removes."""
    if alpha.min() < -8 * EPSILON:
        state = int(alpha.argmin())
        text = f"alpha[{naming.state(state)}] = {alpha[state]:.6g} is negative"
        return Fault(text, ("alpha", state))
    if len(negative := negative_moves(A, continuous)):
        k = negative[A.values[negative].argmin()]
        if A.values[k] < -8 * EPSILON * max(np.abs(A.values).max(), _full_row(continuous)):
            name, entry = naming.entry(int(A.rows[k]), int(A.columns[k]))
            return Fault(f"{name} = {A.values[k]:.6g} is negative", entry)
    excess = -leaks(A, continuous) - PRINTED_GAP * row_scales(A, continuous)
    if not excess.max() <= 0:
        row = int(excess.argmax())
        text = f"{naming.row(row)} sums to {A.row_sums()[row]:.6g}, above {_full_row(continuous)}"
        return Fault(text, (naming.matrix, row), is_excess=True)
    return None


def with_full_rows(A: Triplets, continuous: bool, rows: AnyArray) -> Triplets:
    """Give the marked rows no exit and no excess: by their diagonal, or in discrete time scaled."""
    excess = np.where(rows, -leaks(A, continuous), 0)[A.rows]
    if continuous:
        return A._replace(values=A.values - np.where(A.rows == A.columns, excess, 0))
    return A._replace(values=A.values / (1 + excess))


def repaired(A: Triplets, continuous: bool, tolerated: float = 4 * EPSILON) -> Triplets:
    """Remove a chain's rounding: tiny negative entries, and row sums a little too large."""
    if len(negative := negative_moves(A, continuous)):
        A = Triplets(A.size, *(np.delete(part, negative) for part in (A.rows, A.columns, A.values)))
    excessive = -leaks(A, continuous) > tolerated * row_scales(A, continuous)
    return with_full_rows(A, continuous, excessive) if excessive.any() else A


def reachable(start: AnyArray, A: Array) -> AnyArray:
    """Mark the states that nonzero entries of A lead to, from those where `start` is nonzero."""
    seen: AnyArray = start != 0
    frontier = seen
    while frontier.any():
        frontier = A[frontier].any(0) & ~seen
        seen = seen | frontier
    return seen
