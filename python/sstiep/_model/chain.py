"""A chain as its moves and exits, which are the data; the diagonal only repeats their sum."""

import math

import numpy as np

from .._base.arrays import EPSILON, AnyArray, Array
from .._base.native import portable
from .._base.sparse import Triplets, row_of_each_entry

SparseChain = portable.SparseChain

RATE_TOLERANCE = 64 * EPSILON
"""Rates this close, relatively, are one number: equal sums are often added in different orders."""

LARGEST_NOISE = 1e-12
"""A row that sums too high by up to this shows how noisy all rows are. More is a printing error."""

NOISE_SAFETY = 2
"""A row may fall short by a little more than any other overshoots."""

_ROW_ROUNDINGS = 4  # of a row's sum, and about the root of its length more
_NOISE_PER_RATE = 4  # two rates may each be off by the noise, in a sum that is off by as much
_CANCELLED_ULP = 2.0**-54  # what is left of 1 - x is a multiple of this


def _is_residue(stay: Array) -> AnyArray:
    """Mark the chances of staying that are just the rounding of 1 - sum(row)."""
    return np.asarray((stay <= _ROW_ROUNDINGS * EPSILON) & (stay % _CANCELLED_ULP == 0))


def with_exits(
    alpha: Array, A: Triplets, continuous: bool, exits: Array, errors: Array, tolerance: float
) -> SparseChain:
    stay = np.zeros(0) if continuous else A.diagonal()
    stay[_is_residue(stay)] = 0
    return SparseChain(alpha, A.rows, A.columns, A.values, exits, errors, stay, tolerance)


def as_moves(alpha: Array, A: Triplets, continuous: bool) -> SparseChain:
    """Read the exits off the row sums. One that rounding can explain is 0."""
    lacking, scales = leaks(A, continuous), row_scales(A, continuous)
    noise = NOISE_SAFETY * float((-lacking / np.where(scales > 0, scales, 1)).max(initial=0))
    roundings = _ROW_ROUNDINGS + np.sqrt(np.bincount(A.rows, minlength=A.size))
    errors = np.maximum(roundings * EPSILON, noise) * scales
    exits = np.where(lacking > errors, lacking, 0)
    tolerance = max(RATE_TOLERANCE, _NOISE_PER_RATE * noise)
    return with_exits(alpha, A, continuous, exits, np.where(exits > 0, errors, 0), tolerance)


def with_known_exits(alpha: Array, A: Triplets, continuous: bool, exits: Array) -> SparseChain:
    """Exits that the row sums cannot have given are exact."""
    read = as_moves(alpha, A, continuous)
    errors = np.where(np.abs(read.exit - exits) <= LARGEST_NOISE * exits, read.exit_error, 0)
    return with_exits(alpha, A, continuous, exits, errors, read.tolerance)


def is_continuous(chain: SparseChain) -> bool:
    return not len(chain.stay)


def entry_count(chain: SparseChain) -> int:
    return len(chain.rate) + len(chain)


def moves_of(chain: SparseChain) -> Triplets:
    return Triplets(len(chain), row_of_each_entry(chain.begin), chain.target, chain.rate)


def leaving_rates(chain: SparseChain) -> Array:
    return moves_of(chain).row_sums() + chain.exit


def visited(chain: SparseChain) -> AnyArray:
    return np.asarray(portable.distances(chain, False) >= 0)


def visited_chain(chain: SparseChain) -> SparseChain:
    kept = visited(chain)
    return chain if kept.all() else portable.restricted(chain, np.flatnonzero(kept))


def has_blurred_exits(chain: SparseChain) -> bool:
    """Whether its matrix would hold some exit, as a row's sum, far worse than it is known."""
    rounding = EPSILON * (leaving_rates(chain) if is_continuous(chain) else 1)
    blurred = (chain.exit > 0) & (rounding > LARGEST_NOISE * chain.exit)
    return bool((blurred & (chain.exit_error < rounding)).any())


def ended_at(chain: SparseChain, ends: AnyArray) -> SparseChain:
    """Remove the states that a mask marks. The moves into them become exits."""
    moves, kept = moves_of(chain), ~ends
    ending = moves._replace(values=np.where(ends[moves.columns], moves.values, 0)).row_sums()
    _, rows, columns, rates = moves.on_states(kept)
    exits, errors = (chain.exit + ending)[kept], chain.exit_error[kept]
    stay = chain.stay if is_continuous(chain) else chain.stay[kept]
    start = chain.start[kept]
    return SparseChain(start, rows, columns, rates, exits, errors, stay, chain.tolerance)


def matrix_of(chain: SparseChain) -> Triplets:
    """The matrix whose rows lack just the exits."""
    size, rows, columns, rates = moves_of(chain)
    leaving = leaving_rates(chain)
    if is_continuous(chain):
        diagonal = -leaving
    else:  # the smaller of the two chances is the more accurate
        is_slow = leaving <= 0.5
        diagonal = np.where(is_slow, 1 - leaving, chain.stay)
        rates = rates * np.where(is_slow, 1, (1 - chain.stay) / leaving)[rows]
    return Triplets(size, rows, columns, rates).with_diagonal(diagonal)


FAINTEST_EXIT = 2 * EPSILON
"""Relative to its row. Any row's sum may lack less, by rounding."""


def mass_at_zero(start: Array) -> float:
    missing = 1 - math.fsum(start)
    return missing if missing > 4 * len(start) * EPSILON * max(np.abs(start).max(), 1) else 0.0


def full_row(continuous: bool) -> int:
    """What a row sums to if its state has no exit."""
    return 0 if continuous else 1


def row_scales(A: Triplets, continuous: bool) -> Array:
    """What a row's rounding is relative to."""
    return np.abs(A.diagonal()) if continuous else np.ones(A.size)


def leaks(A: Triplets, continuous: bool) -> Array:
    return -A.row_sums(less=full_row(continuous))


def exit_vector(A: Triplets, continuous: bool) -> Array:
    lacking = leaks(A, continuous)
    return np.where(lacking > FAINTEST_EXIT * row_scales(A, continuous), lacking, 0)


def has_moves(A: Triplets) -> AnyArray:
    return np.asarray(np.bincount(A.rows[A.rows != A.columns], minlength=A.size) > 0)


def negative_moves(A: Triplets, continuous: bool) -> AnyArray:
    """The places, among A's entries, of those that a chain must not have."""
    negative = np.flatnonzero(A.values < 0)
    return negative[A.rows[negative] != A.columns[negative]] if continuous else negative


def reachable(start: AnyArray, A: Array) -> AnyArray:
    """Mark the states that nonzero entries of A lead to, from those where `start` is nonzero."""
    seen: AnyArray = start != 0
    frontier = seen
    while frontier.any():
        frontier = A[frontier].any(0) & ~seen
        seen = seen | frontier
    return seen
