"""What the graph of a structure forces on every matrix that has it."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array

from ..._base.definitions import lazy
from ..._base.doubles import AnyArray
from ..chains import components, jumps
from .answers import moves_of
from .pattern import Pattern


@dataclass(frozen=True, eq=False)
class Graph:
    """The allowed moves of a structure. `is_law` says that it has starts and exits."""

    pattern: Pattern
    is_law: bool

    @property
    def size(self) -> int:
        return len(self.pattern.entries)

    @lazy
    def starts(self) -> AnyArray:
        return np.ones(self.size, bool) if self.pattern.starts is None else self.pattern.starts

    @lazy
    def exits(self) -> AnyArray:
        exits = self.pattern.exits
        return np.full(self.size, self.is_law) if exits is None else exits

    @lazy
    def moves(self) -> AnyArray:
        """The mask of the moves that can matter.

        Under detailed balance a move needs its reverse. A law depends only on the states that lie
        on a way from a start to an exit.
        """
        moves = moves_of(self.pattern.entries)
        if self.pattern.reversible:
            moves &= moves.T.copy()
        if self.is_law:
            is_useful = self._useful_states(moves)
            moves &= is_useful[:, None] & is_useful
        return moves

    def _useful_states(self, moves: AnyArray) -> AnyArray:
        graph = csr_array(moves)
        return np.asarray(np.isfinite(jumps(graph, self.starts) + jumps(graph.T, self.exits)))

    @property
    def useful_count(self) -> int:
        """The number of states that lie on a way from a start to an exit."""
        return int(self._useful_states(self.moves).sum())

    @property
    def least_moves(self) -> float:
        """The fewest moves from a start to a state with an exit."""
        return float(jumps(csr_array(self.moves), self.starts)[self.exits].min(initial=math.inf))

    @lazy
    def classes(self) -> AnyArray:
        """The label of each state's strongly connected component."""
        return components(csr_array(self.moves))

    @lazy
    def moves_on_cycles(self) -> AnyArray:
        return np.asarray(self.moves & (self.classes[:, None] == self.classes))

    @property
    def real_spectrum_cause(self) -> str | None:
        """The words for why every such matrix has real eigenvalues, or None if it need not.

        Each diagonal block is then similar to a symmetric matrix, or a limit of such blocks.
        """
        if self.pattern.reversible:
            return "detailed balance"
        inner = self.moves_on_cycles
        is_forest = (
            inner.sum() == 2 * (self.size - self.classes.max() - 1) and (inner == inner.T).all()
        )
        return "a graph without a cycle of three or more states" if is_forest else None

    @property
    def largest_class(self) -> int:
        return int(np.bincount(self.classes).max())

    @property
    def closed_class_count(self) -> int:
        """The number of components that the chain can never leave.

        That is all of them if there is a stationary distribution, since it has no zeros.
        """
        count = int(self.classes.max()) + 1
        if self.pattern.stationary is not None:
            return count
        return count - len(np.unique(self.classes[(self.moves & ~self.moves_on_cycles).any(1)]))

    def missing_lengths(self, longest: int) -> list[int]:
        """Return the lengths from 2 to `longest` that no closed walk has, in discrete time."""
        if (self.pattern.entries.diagonal() != 0).any():
            return []
        steps = csr_array(self.moves_on_cycles.astype(np.float32))
        walks, missing = steps.toarray(), []
        for length in range(2, longest + 1):
            walks = np.sign(steps @ walks)
            if not walks.trace():
                missing.append(length)
            elif length == 3 and not missing:
                break  # Closed walks of two and of three steps make up most other lengths.
        return missing

    def trace_range(self, total: float | None) -> tuple[float, float]:
        """Return the least and the largest trace, if each row sums to `total` with its exit.

        Without a total, only the signs and the fixed entries bound it.
        """
        entries, is_free = self.pattern.entries, np.isnan(self.pattern.entries)
        least = np.where(
            is_free.diagonal(), -np.inf if self.pattern.continuous else 0, entries.diagonal()
        )
        most = np.where(is_free.diagonal(), np.inf, entries.diagonal())
        if total is not None:
            fixed_sums = np.array(
                [math.fsum(row) for row in np.where(is_free, 0, entries).tolist()]
            )
            most = np.where(is_free.diagonal(), total - fixed_sums, most)
            is_forced = is_free.diagonal() & (is_free.sum(1) == 1) & ~self.exits
            least = np.where(is_forced, most, least)
        return math.fsum(least), math.fsum(most)
