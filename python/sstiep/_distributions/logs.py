"""The ladder's arithmetic on logarithms, for probabilities below the range of a double."""

from typing import NamedTuple

import numpy as np

from .._base.arrays import Array
from .._base.native import portable
from .ladder import Ladder

UNDERFLOWING = 1e-250
"""A smaller probability may have lost terms to underflow."""

_FLUSHED = -330  # a product of two smaller factors would be subnormal, and slow
_SURE = 1e-120  # a larger sum does not miss the flushed terms


def log_of(values: Array) -> Array:
    with np.errstate(divide="ignore"):
        return np.asarray(np.log(values))


def _largest(logs: Array, axis: int | None) -> Array:
    top = logs.max(axis, keepdims=True)
    return np.where(np.isfinite(top), top, 0)


def _scaled(logs: Array, axis: int) -> tuple[Array, Array]:
    top = _largest(logs, axis)
    return np.exp(np.where(logs - top > _FLUSHED, logs - top, -np.inf)), top


def log_product(left: Array, right: Array) -> Array:
    """A matrix product, with logarithms in and out. Most entries come from an ordinary one."""
    (rows, row_tops), (columns, column_tops) = _scaled(left, 1), _scaled(right, 0)
    product = rows @ columns
    logs = log_of(product) + row_tops + column_tops
    if (faint := product < _SURE).any():
        terms = np.isfinite(left).astype(np.float32) @ np.isfinite(right).astype(np.float32)
        i, j = np.nonzero(faint & (terms > 0))
        logs[i, j] = portable.log_dots(left, right.T, i, j)
    return np.asarray(logs)


def log_dot(left: Array, column: Array) -> Array:
    return log_product(left, column[:, None])[:, 0]


class LogJump(NamedTuple):
    """A power of the matrix is exp(offset + moves), and exp(absorbed) is what it absorbs."""

    moves: Array
    absorbed: Array
    offset: float = 0.0

    def doubled(self) -> "LogJump":
        moves = log_product(self.moves, self.moves)
        later = self.offset + log_dot(self.moves, self.absorbed)
        top = _largest(moves, None).item()
        return LogJump(moves - top, np.logaddexp(self.absorbed, later), 2 * self.offset + top)

    def agreeing_with(self, ladder: Ladder, level: int) -> "LogJump":
        """Take the entries that the ladder holds, as only it keeps the rows' totals right."""
        if level >= len(ladder.powers):
            return self
        power, absorbed = ladder.powers[level], ladder.absorbed[level]
        return LogJump(
            np.where(power > UNDERFLOWING, log_of(power) - self.offset, self.moves),
            np.where(absorbed > UNDERFLOWING, log_of(absorbed), self.absorbed),
            self.offset,
        )


class LogWalk(NamedTuple):
    """Row k is at exp(offsets[k] + states[k]). The offset keeps ratios within a row accurate."""

    offsets: Array
    states: Array
    absorbed: Array

    @staticmethod
    def from_start(start: Array, count: int) -> "LogWalk":
        return LogWalk(np.zeros(count), np.tile(log_of(start), (count, 1)), np.full(count, -np.inf))

    def advance(self, steps: Array, jump: LogJump, ladder: Ladder) -> None:
        """Move each row on by its steps, in place. `jump` is the ladder's first level."""
        offsets, states, absorbed = self
        for level in range(int(steps.max()).bit_length()):
            jump = (jump.doubled() if level else jump).agreeing_with(ladder, level)
            if (odd := np.floor(steps / 2.0**level) % 2 == 1).any():
                gone = offsets[odd] + log_dot(states[odd], jump.absorbed)
                absorbed[odd] = np.logaddexp(absorbed[odd], gone)
                moved = log_product(states[odd], jump.moves)
                tops = _largest(moved, 1)
                states[odd] = moved - tops
                offsets[odd] += jump.offset + tops[:, 0]
