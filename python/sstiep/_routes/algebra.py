"""Chains for sums, extremes and mixtures of independent lifetimes. Nothing here subtracts."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from .._base.arrays import AnyArray, Array
from .._base.sparse import Triplets, check_size
from .._model.chain import (
    RATE_TOLERANCE,
    SparseChain,
    ended_at,
    is_continuous,
    moves_of,
    visited_chain,
    with_exits,
)

_TOLERANCE = 16 * RATE_TOLERANCE  # the parts have been through a reduction, and carry its rounding


class Lifetime(NamedTuple):
    """A chain, and its mass at 0, which may be too small for its start to show."""

    chain: SparseChain
    at_zero: float


def _with_end(lifetime: Lifetime) -> tuple[Array, Triplets]:
    """The start and moves with one more, absorbing state. In discrete time, staying is a move."""
    chain = lifetime.chain
    n, rows, columns, rates = moves_of(chain)
    exiting = np.flatnonzero(chain.exit)
    parts = [(rows, columns, rates), (exiting, np.full(len(exiting), n), chain.exit[exiting])]
    if not is_continuous(chain):
        stay = np.append(chain.stay, 1.0)
        staying = np.flatnonzero(stay)
        parts.append((staying, staying, stay[staying]))
    return np.append(chain.start, lifetime.at_zero), _joined(n + 1, parts)


def _joined(size: int, parts: Iterable[tuple[AnyArray, AnyArray, Array]]) -> Triplets:
    """The rows are left unsorted, which SparseChain accepts."""
    rows, columns, values = map(np.concatenate, zip(*parts, strict=True))
    return Triplets(size, rows, columns, values)


def _kronecker(x: Triplets, y: Triplets) -> tuple[AnyArray, AnyArray, Array]:
    check_size("the product of the chains", x.size * y.size, len(x.values) * len(y.values))
    return (
        np.add.outer(x.rows * y.size, y.rows).ravel(),
        np.add.outer(x.columns * y.size, y.columns).ravel(),
        np.outer(x.values, y.values).ravel(),
    )


def _identity(size: int) -> Triplets:
    return Triplets(size, np.arange(size), np.arange(size), np.ones(size))


def _until(start: Array, moves: Triplets, ends: AnyArray, continuous: bool) -> Lifetime:
    none = np.zeros(moves.size)
    whole = with_exits(start, moves, continuous, none, none, _TOLERANCE)
    return Lifetime(visited_chain(ended_at(whole, ends)), float(start[ends].sum()))


def extreme_chain(first: Lifetime, second: Lifetime, has_ended: np.ufunc) -> Lifetime:
    """Run both until `has_ended` is true of whether each has: logical_or gives the minimum."""
    (x_start, x_moves), (y_start, y_moves) = _with_end(first), _with_end(second)
    x, y = first.chain, second.chain
    if is_continuous(x):
        factors = [(x_moves, _identity(y_moves.size)), (_identity(x_moves.size), y_moves)]
    else:
        factors = [(x_moves, y_moves)]
    moves = _joined(x_moves.size * y_moves.size, [_kronecker(*pair) for pair in factors])
    ends = has_ended.outer(np.arange(len(x) + 1) == len(x), np.arange(len(y) + 1) == len(y))
    return _until(np.outer(x_start, y_start).ravel(), moves, ends.ravel(), is_continuous(x))


def sum_chain(earlier: Lifetime, later: Lifetime) -> Lifetime:
    """Where the one ends, the other starts."""
    x = earlier.chain
    n, (x_start, x_moves), (y_start, y_moves) = len(x), _with_end(earlier), _with_end(later)
    _, rows, columns, rates = x_moves
    within = columns < n
    exiting, entered = np.flatnonzero(x.exit), np.flatnonzero(y_start)
    handover = (
        np.repeat(exiting, len(entered)),
        np.tile(n + entered, len(exiting)),
        np.outer(x.exit[exiting], y_start[entered]).ravel(),
    )
    first = rows[within], columns[within], rates[within]
    second = n + y_moves.rows, n + y_moves.columns, y_moves.values
    moves = _joined(n + y_moves.size, [first, handover, second])
    start = np.append(x.start, x_start[n] * y_start)
    return _until(start, moves, np.arange(moves.size) == moves.size - 1, is_continuous(x))


def mixture_chain(lifetimes: Sequence[Lifetime], weights: Array) -> Lifetime:
    starts, parts, ends, offset = [], [], [], 0
    for lifetime, weight in zip(lifetimes, weights, strict=True):
        start, (size, rows, columns, rates) = _with_end(lifetime)
        starts.append(weight * start)
        parts.append((offset + rows, offset + columns, rates))
        ends.append(np.arange(size) == size - 1)
        offset += size
    moves = _joined(offset, parts)
    return _until(
        np.concatenate(starts), moves, np.concatenate(ends), is_continuous(lifetimes[0].chain)
    )
