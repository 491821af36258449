"""A matrix read as a chain, and its lumpings. docs/methods/reduction.md states the rules."""

from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
import scipy.sparse as sp
from scipy.sparse.csgraph import connected_components, dijkstra

from .._base.arrays import EPSILON, AnyArray, Array
from .arithmetic import Matrix, balls, diagonal_matrix, ones, rounding, row_sums
from .claims import Witness, require

Sparse = Any

NOISE = 1e-12
"""A row that sums too high by more than this, relatively, is no chain's."""

_NEGATIVE_ROUNDING = 8 * EPSILON  # so small a negative entry is 0
_NEGLIGIBLE_IN_ROW = 1e-6  # but only if it is also this small beside its row's diagonal
_NEGLIGIBLE_EXIT = 2 * EPSILON
_EQUAL_RATES = 1024 * EPSILON  # sums of equal rates, added in other orders and along paths
_NOISE_PER_RATE = 64
_NEAR_RATES = 16  # times a chain's tolerance; rates that differ by more are never lumped
_SHORT_SUM = 32  # terms, whose plain sum is off by far less than that tolerance


@dataclass(frozen=True, eq=False)
class Chain:
    """The transitions and the exit vector are the data. No entry is negative.

    Attributes:
        stay: in discrete time, the chance of staying. A row is divided by its total, about 1.
        exit_errors: what the rounding of a row's sum leaves unknown of its exit.
        tolerance: rates this close, relatively, count as equal.
    """

    alpha: Array
    transitions: Sparse
    exits: Array
    stay: Array | None
    exit_errors: Array
    tolerance: float = _EQUAL_RATES

    def __len__(self) -> int:
        return len(self.alpha)

    @property
    def leaving(self) -> Array:
        return np.asarray(self.transitions.sum(axis=1) + self.exits)

    @property
    def longest_sum(self) -> int:
        """The most terms in a row or a column, with the exit and the diagonal."""
        return 2 + max(int((self.transitions != 0).sum(axis=k).max()) for k in (0, 1))

    def generator(self) -> Matrix:
        """T, or A - I, whose rows lack exactly the exits."""
        transitions = balls(self.transitions.toarray())
        leaving = (transitions * ones(len(self)) + balls(self.exits[:, None])).entries()
        G = transitions - diagonal_matrix(leaving)
        if self.stay is None:
            return G
        totals = (x + stay for x, stay in zip(leaving, self.stay.tolist(), strict=True))
        return diagonal_matrix([1 / total for total in totals]) * G

    def step(self, rate: float) -> tuple[Sparse, Array]:
        """The matrix and the exits of one step. `rate` must clearly exceed every leaving rate."""
        if self.stay is None:
            return sp.csr_array(
                self.transitions / rate + diagonal(1 - self.leaving / rate)
            ), self.exits / rate
        shares = 1 / (self.stay + self.leaving)
        return diagonal(shares) @ (self.transitions + diagonal(self.stay)), shares * self.exits


class Reading(NamedTuple):
    """`rows` are the user's own, for the states `kept`. Those not `closed` have their own exit."""

    chain: Chain
    rows: Sparse
    kept: AnyArray
    closed: AnyArray


def diagonal(values: Array) -> Sparse:
    places = np.arange(len(values) + 1)
    return sp.csr_array((values, places[:-1], places), shape=(len(values),) * 2)


def row_of_each(A: Sparse) -> AnyArray:
    return np.repeat(np.arange(A.shape[0]), np.diff(A.indptr))


def with_entries(A: Sparse, values: Array) -> Sparse:
    B = sp.csr_array((values, A.indices, A.indptr), shape=A.shape, copy=True)
    B.eliminate_zeros()
    return B


def off_diagonal(A: Sparse) -> Sparse:
    return with_entries(A, np.where(row_of_each(A) == A.indices, 0, A.data))


def lacking(A: Sparse, full: float) -> Array:
    """`full` less each row's sum."""
    n = A.shape[0]
    return row_sums(np.append(row_of_each(A), np.arange(n)), np.append(-A.data, [full] * n), n)


def narrowed(A: Sparse) -> Sparse:
    """With 32-bit indices. Given wider ones, SciPy 1.11.0 finds no components, and no error."""
    B = sp.csr_matrix(A, copy=True)
    B.indices, B.indptr = B.indices.astype(np.int32), B.indptr.astype(np.int32)
    return B


def components(transitions: Sparse) -> AnyArray:
    """The number of each state's strongly connected component."""
    return np.asarray(connected_components(narrowed(transitions), connection="strong")[1])


def jumps(transitions: Sparse, sources: AnyArray) -> Array:
    """The fewest that lead to each state from those marked, or inf."""
    if not sources.any():
        return np.full(len(sources), np.inf)
    graph = narrowed(abs(transitions))
    found = dijkstra(graph, indices=np.flatnonzero(sources), unweighted=True, min_only=True)
    return np.asarray(found)


def live_rows(matrix: Any, ends: AnyArray) -> Sparse:
    """Return the matrix without the rows of the states that the mask `ends` marks."""
    A = sp.csr_array(matrix, dtype=float)
    return with_entries(A, np.where(ends[row_of_each(A)], 0, A.data))


def _staying(A: Sparse) -> Array:
    """What rounding leaves of 1 - sum(row) is no chance of staying."""
    stay = A.diagonal()
    return np.where((stay <= 4 * EPSILON) & (stay % (EPSILON / 4) == 0), 0, stay)


def read_chain(start: Array, matrix: Any, ends: AnyArray, continuous: bool) -> Reading | None:
    """The chain on the transient states that it visits, or None if the pair is no chain."""
    A = live_rows(matrix, ends)
    rows, full = row_of_each(A), float(not continuous)
    is_visited = jumps(A, start != 0) < np.inf
    is_negative = (A.data < 0) & ((rows != A.indices) | (not continuous))
    scales = np.abs(A.diagonal()) if continuous else np.ones(len(start))
    overall = _NEGATIVE_ROUNDING * max(np.abs(A.data).max(initial=0), full)
    in_row = np.where(scales > 0, np.minimum(overall, _NEGLIGIBLE_IN_ROW * scales), overall)
    has_negative_entry = (is_negative & is_visited[rows] & (A.data < -in_row[rows])).any()
    if start.min() < -_NEGATIVE_ROUNDING or has_negative_entry:
        return None
    A, start = with_entries(A, np.where(is_negative, 0, A.data)), np.maximum(start, 0)
    transitions, lack = off_diagonal(A), lacking(A, full)
    shares = np.where(lack == 0, 0, lack / scales)
    if not (shares[is_visited] >= -1.01 * NOISE).all():
        return None

    # What rounding explains is no exit, unless nothing else ends the lifetime.
    noise = -2 * shares[shares >= -1.01 * NOISE].min(initial=0)
    errors = np.maximum((4 + np.sqrt(np.diff(A.indptr))) * EPSILON, noise) * scales
    has_exit = lack > errors
    ends = ends | (np.diff(transitions.indptr) == 0) & (np.abs(shares) <= _NEGLIGIBLE_EXIT)
    kept = (jumps(transitions, start > 0) < np.inf) & ~ends
    if (trapped := kept & (jumps(transitions.T, has_exit | ends) == np.inf)).any():
        is_tiny = trapped & (shares > max(_NEGLIGIBLE_EXIT, -2 * shares[trapped].min()))
        has_exit, errors = has_exit | is_tiny, np.where(is_tiny, lack / 2, errors)
    exits = np.where(has_exit, lack, 0) + transitions @ ends.astype(float)

    places = np.flatnonzero(kept)
    chain = Chain(
        start[kept],
        transitions[places][:, places],
        exits[kept],
        None if continuous else _staying(A)[kept],
        np.where(has_exit, errors, 0)[kept],
        max(_EQUAL_RATES, _NOISE_PER_RATE * noise),
    )
    require(is_absorbed(chain), "The input's chain is not always absorbed.")
    return Reading(chain, A[places], places, ~has_exit[kept])


def is_absorbed(chain: Chain) -> bool:
    is_visited = jumps(chain.transitions, chain.alpha > 0) < np.inf
    return bool(
        is_visited.any() and jumps(chain.transitions.T, chain.exits > 0)[is_visited].max() < np.inf
    )


def chain_from(
    alpha: Array, A: Any, exits: Array, continuous: bool, shift: float = 0.0, size: float = 0.0
) -> Chain:
    """Arrays that claim to be a chain, whose rows lack these exits.

    `shift` is on A's diagonal. A row's rounding is relative to that, its diagonal and `size`.
    """
    A = sp.csr_array(A, dtype=float)
    require(A.shape == (len(alpha), len(exits)), "alpha, A and b do not have one size.")
    transitions, stay = off_diagonal(A), None if continuous else _staying(A)
    entries = np.concatenate([alpha, exits, transitions.data if continuous else A.data])
    require(entries.min() >= 0 and entries.max() < np.inf, "The chain has a negative entry.")
    require(0 < alpha.sum() <= 1 + NOISE, "alpha is no distribution.")
    scales = np.abs(A.diagonal()) + abs(shift) + size if continuous else 1
    gaps = np.abs(lacking(A, shift if continuous else 1.0) - exits)
    require((gaps <= 4 * NOISE * scales).all(), "The rows of A do not lack just the exits b.")
    chain = Chain(alpha, transitions, exits, stay, np.zeros(len(alpha)))
    require(is_absorbed(chain), "The chain is not always absorbed.")
    return chain


def difference(a: Any, b: Any, unknown: Any = 0.0) -> float:
    """The largest relative one. Between two positive entries, so much is `unknown`."""
    if sp.issparse(a):
        gaps = sp.csr_array(abs(a - b))
        shares = gaps.multiply(sp.csr_array(a.maximum(b)).power(-1.0)) if gaps.nnz else gaps
        return float(shares.data.max(initial=0))
    gaps = np.abs(a - b) - np.where((a > 0) & (b > 0), unknown, 0)
    return float(np.where(a == b, 0, gaps / np.maximum(a, b)).max(initial=0))


def membership(blocks: AnyArray, shares: Any) -> Sparse:
    entries = np.ones(len(blocks), np.int64) * shares, blocks, np.arange(len(blocks) + 1)
    return sp.csr_array(entries, shape=(len(blocks), blocks.max() + 1))


def _block_totals(values: Array, blocks: AnyArray) -> Array:
    """Add up the values in each block, right to rounding however many they are."""
    return row_sums(blocks, values, int(blocks.max()) + 1)


def _columns_by_block(A: Sparse, blocks: AnyArray) -> Sparse:
    """Add up the columns in each block, right to a few roundings however many they are."""
    A = sp.csr_array(A)
    if np.diff(A.indptr).max() <= _SHORT_SUM:
        return sp.csr_array(A @ membership(blocks, 1.0))
    shape = A.shape[0], int(blocks.max()) + 1
    cells = np.ravel_multi_index((row_of_each(A), blocks[A.indices]), shape)
    cells, cell_of_entry = np.unique(cells, return_inverse=True)
    totals = row_sums(cell_of_entry, A.data, len(cells))
    return sp.csr_array((totals, np.unravel_index(cells, shape)), shape=shape)


def _apart(flows: Sparse, blocks: AnyArray) -> tuple[Sparse, Array]:
    """Each state's flows to other blocks, and to its own."""
    flows = sp.csr_array(flows)
    rows = row_of_each(flows)
    is_own = flows.indices == blocks[rows]
    own = np.bincount(rows[is_own], flows.data[is_own], len(blocks)).astype(float)
    return with_entries(flows, np.where(is_own, 0, flows.data)), own


def _forward(fine: Chain, blocks: AnyArray) -> tuple[Chain, float]:
    """With V the matrix of the blocks, T V = V T' gives exp(T t) V = V exp(T' t)."""
    flows, within = _apart(_columns_by_block(fine.transitions, blocks), blocks)
    by_certainty = np.lexsort((fine.exit_errors, blocks))
    first = by_certainty[np.unique(blocks[by_certainty], return_index=True)[1]]
    coarse = replace(
        fine,
        alpha=_block_totals(fine.alpha, blocks),
        transitions=flows[first],
        exits=fine.exits[first],
        stay=None if fine.stay is None else (fine.stay + within)[first],
        exit_errors=fine.exit_errors[first],
    )
    unknown = fine.exit_errors + coarse.exit_errors[blocks]
    errors = (
        difference(flows, coarse.transitions[blocks]),
        difference(fine.exits, coarse.exits[blocks], unknown),
    )
    return coarse, float(np.max(errors))


def _backward(fine: Chain, blocks: AnyArray, shares: Array) -> tuple[Chain, float]:
    """With W the shares, W T = T' W and a = a' W give a exp(T t) = a' exp(T' t) W."""
    require(len(shares) == len(fine) and shares.min() > 0, "The lumping's shares are not positive.")
    shares = shares / _block_totals(shares, blocks)[blocks]
    from_blocks = _columns_by_block((diagonal(shares) @ fine.transitions).T, blocks)  # (W T)'
    averaged = _columns_by_block(from_blocks.T, blocks)
    stay = None if fine.stay is None else _block_totals(shares * fine.stay, blocks)
    coarse = replace(
        fine,
        alpha=_block_totals(fine.alpha, blocks),
        transitions=off_diagonal(averaged),
        exits=_block_totals(shares * fine.exits, blocks),
        stay=None if stay is None else stay + averaged.diagonal(),
        exit_errors=_block_totals(shares * fine.exit_errors, blocks),
    )
    inflows, within = _apart(diagonal(1 / shares) @ from_blocks, blocks)
    unknown = fine.exit_errors + coarse.exit_errors[blocks]
    errors = (
        difference(inflows, sp.csr_array(coarse.transitions.T)[blocks]),
        difference(within + coarse.leaving[blocks], fine.leaving, unknown),
        difference(fine.alpha, shares * coarse.alpha[blocks]),
    )
    return coarse, float(np.max(errors))


class Lumping(NamedTuple):
    """One merging of states. `shares` is empty if it is forward.

    `error` is the largest relative difference of two rates that it takes to be equal.
    """

    fine: Chain
    coarse: Chain
    blocks: AnyArray
    shares: Array
    error: float

    @property
    def is_backward(self) -> bool:
        return len(self.shares) > 0

    @property
    def is_within_rounding(self) -> bool:
        return self.error <= self.fine.tolerance

    def drift(self) -> tuple[float, float]:
        """Return (d, r) such that the two cdfs differ by at most d + r t at each time t.

        With R = T V - V T', or W T - T' W, Duhamel's formula writes the difference as an integral
        over [0, t] of a probability row, times R, times a column of probabilities. So r is the
        largest sum of a row of |R|. Likewise d is the sum of |a V - a'|, or of |a - a' W|.
        """
        fine, coarse = _generator_in_doubles(self.fine), _generator_in_doubles(self.coarse)
        if self.is_backward:
            shares = self.shares / _block_totals(self.shares, self.blocks)[self.blocks]
            W = membership(self.blocks, shares).T
            residual = W @ fine - coarse @ W
            at_start = np.abs(self.fine.alpha - self.coarse.alpha @ W).sum()
        else:
            V = membership(self.blocks, 1.0)
            residual, at_start = fine @ V - V @ coarse, 0.0
        noise = float(rounding(8 * (self.fine.longest_sum + self.coarse.longest_sum + _SHORT_SUM)))
        fastest = max(self.fine.leaving.max(), self.coarse.leaving.max())
        per_time = abs(residual).sum(axis=1).max() + noise * fastest
        return 1.01 * float(at_start + noise), 1.01 * float(per_time)


def _generator_in_doubles(chain: Chain) -> Sparse:
    """T, or A - I."""
    G = chain.transitions - diagonal(chain.leaving)
    return G if chain.stay is None else diagonal(1 / (chain.stay + chain.leaving)) @ G


def is_partition(blocks: AnyArray, size: int) -> bool:
    is_in_range = blocks.shape == (size,) and 0 <= blocks.min() <= blocks.max() < size
    return bool(is_in_range and np.bincount(blocks).all())


def lumpings(chain: Chain, witness: Witness, *, counts_drift: bool = False) -> list[Lumping]:
    """Each is exact for a chain whose rates are within its `error` of the finer one's.

    That error must be within rounding, unless the caller counts the lumping's drift.
    """
    steps = []
    most = chain.tolerance * (_NEAR_RATES if counts_drift else 1)
    for blocks, shares in zip(witness.get("blocks", ()), witness.get("shares", ()), strict=True):
        require(is_partition(blocks, len(chain)), "The lumping is no partition of the states.")
        coarse, error = _backward(chain, blocks, shares) if len(shares) else _forward(chain, blocks)
        require(error <= most, f"Lumped states have rates that differ by {error:.1e}.")
        steps.append(Lumping(chain, coarse, blocks, shares, error))
        chain = coarse
    return steps
