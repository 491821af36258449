"""The kernel's reading of a matrix as an absorbing chain, and its check of lumpings.

docs/methods/reduction.md states the rules.
"""

from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
import scipy.sparse as sp
from scipy.sparse.csgraph import connected_components, dijkstra

from .._base.doubles import EPSILON, AnyArray, Array
from .arithmetic import Matrix, balls, diagonal_matrix, ones, rounding, row_sums
from .claims import Witness, require

Sparse = Any

NOISE = 1e-12
"""The relative amount by which rounding may make a row's sum too high in a valid chain."""

# A negative entry may count as 0 if it is at most this fraction of the matrix's largest entry.
_NEGATIVE_ROUNDING = 8 * EPSILON
# To count as 0, a negative rate must also be at most this fraction of its row's diagonal entry.
_NEGLIGIBLE_IN_ROW = 1e-6
# A row deficit up to this relative size is never read as an exit.
_NEGLIGIBLE_EXIT = 2 * EPSILON
# Rates count as equal within this relative difference, which covers sums that were added in
# different orders or along different paths.
_EQUAL_RATES = 1024 * EPSILON
# The tolerance for equal rates is at least this multiple of the rounding seen in the row sums.
_NOISE_PER_RATE = 64
# Rates that differ by more than this multiple of a chain's tolerance are never lumped.
_NEAR_RATES = 16
# A plain sum of up to this many terms has an error far below the tolerance for equal rates.
_SHORT_SUM = 32


@dataclass(frozen=True, eq=False)
class Chain:
    """An absorbing chain, stored without negative entries: a generator's diagonal is implied.

    Attributes:
        alpha: the initial probabilities.
        transitions: the rates or probabilities between different states, as a sparse matrix.
        exits: each state's rate or probability of absorption.
        stay: each state's self-loop probability in discrete time, and None in continuous time.
            A discrete row is understood to be divided by its total, which is about 1.
        exit_errors: the uncertainty of each exit, from the rounding of its row's sum.
        tolerance: the relative difference up to which two rates count as equal.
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
        """Each state's total rate or probability of leaving, absorption included."""
        return np.asarray(self.transitions.sum(axis=1) + self.exits)

    @property
    def longest_sum(self) -> int:
        """The most nonzero terms in any row or column, counting the exit and the diagonal."""
        return 2 + max(int((self.transitions != 0).sum(axis=k).max()) for k in (0, 1))

    def generator(self) -> Matrix:
        """Enclose the subgenerator T, or in discrete time A - I. Its row deficits are the exits."""
        transitions = balls(self.transitions.toarray())
        leaving = (transitions * ones(len(self)) + balls(self.exits[:, None])).entries()
        G = transitions - diagonal_matrix(leaving)
        if self.stay is None:
            return G
        totals = (x + stay for x, stay in zip(leaving, self.stay.tolist(), strict=True))
        return diagonal_matrix([1 / total for total in totals]) * G

    def step(self, rate: float) -> tuple[Sparse, Array]:
        """Return the transition matrix and the exit probabilities of one discrete step.

        A continuous chain is uniformized at `rate`, which must clearly exceed every leaving rate. A
        discrete chain ignores `rate`.
        """
        if self.stay is None:
            return sp.csr_array(
                self.transitions / rate + diagonal(1 - self.leaving / rate)
            ), self.exits / rate
        shares = 1 / (self.stay + self.leaving)
        return diagonal(shares) @ (self.transitions + diagonal(self.stay)), shares * self.exits


class Reading(NamedTuple):
    """A chain that was read from the user's matrix, with its link to that matrix.

    Attributes:
        chain: the chain on the transient states that can be visited.
        rows: the user's rows for those states, with all their columns.
        kept: the indices of those states in the user's matrix.
        closed: marks the kept states whose row is taken to add up exactly, to 0 or in discrete
            time to 1. The deficit of any other row is an exit.
    """

    chain: Chain
    rows: Sparse
    kept: AnyArray
    closed: AnyArray


def diagonal(values: Array) -> Sparse:
    """Return the sparse diagonal matrix with these entries."""
    places = np.arange(len(values) + 1)
    return sp.csr_array((values, places[:-1], places), shape=(len(values),) * 2)


def row_of_each(A: Sparse) -> AnyArray:
    """Return the row index of each stored entry of a CSR matrix."""
    return np.repeat(np.arange(A.shape[0]), np.diff(A.indptr))


def with_entries(A: Sparse, values: Array) -> Sparse:
    """Return a copy of a CSR matrix with `values` as its stored entries, dropping any zeros."""
    B = sp.csr_array((values, A.indices, A.indptr), shape=A.shape, copy=True)
    B.eliminate_zeros()
    return B


def off_diagonal(A: Sparse) -> Sparse:
    return with_entries(A, np.where(row_of_each(A) == A.indices, 0, A.data))


def lacking(A: Sparse, full: float) -> Array:
    """Return each row's deficit, which is `full` minus the row's sum, correct to rounding."""
    n = A.shape[0]
    return row_sums(np.append(row_of_each(A), np.arange(n)), np.append(-A.data, [full] * n), n)


def narrowed(A: Sparse) -> Sparse:
    """Return a copy of a sparse matrix with 32-bit indices.

    With wider indices, SciPy 1.11.0 finds no connected components, and raises no error.
    """
    B = sp.csr_matrix(A, copy=True)
    B.indices, B.indptr = B.indices.astype(np.int32), B.indptr.astype(np.int32)
    return B


def components(transitions: Sparse) -> AnyArray:
    """Return, for each state, the label of its strongly connected component."""
    return np.asarray(connected_components(narrowed(transitions), connection="strong")[1])


def jumps(transitions: Sparse, sources: AnyArray) -> Array:
    """Return the fewest jumps to each state from any state in the mask `sources`, or inf."""
    if not sources.any():
        return np.full(len(sources), np.inf)
    graph = narrowed(abs(transitions))
    found = dijkstra(graph, indices=np.flatnonzero(sources), unweighted=True, min_only=True)
    return np.asarray(found)


def live_rows(matrix: Any, ends: AnyArray) -> Sparse:
    """Return the matrix without the rows of the states that the mask `ends` marks."""
    A = sp.csr_array(matrix, dtype=float)
    return with_entries(A, np.where(ends[row_of_each(A)], 0, A.data))


def _self_loops(A: Sparse) -> Array:
    """Return the diagonal of a discrete chain, with 0 for what is only the rounding of a 0.

    A diagonal that was computed as 1 - sum(row) can be a tiny multiple of EPSILON / 4 in place of
    0.
    """
    stay = A.diagonal()
    return np.where((stay <= 4 * EPSILON) & (stay % (EPSILON / 4) == 0), 0, stay)


def read_chain(start: Array, matrix: Any, ends: AnyArray, continuous: bool) -> Reading | None:
    """Read a start vector and a matrix as a chain on the transient states that it can visit.

    The mask `ends` marks the states that were named as absorbing. Return None if an entry is
    negative, or a row's sum too high, by more than rounding. Raise UnprovedError if absorption is
    not certain.
    """
    A = live_rows(matrix, ends)
    rows = row_of_each(A)
    row_total = 0.0 if continuous else 1.0
    is_visited = jumps(A, start != 0) < np.inf
    is_negative = (A.data < 0) & ((rows != A.indices) | (not continuous))
    scales = np.abs(A.diagonal()) if continuous else np.ones(len(start))
    overall = _NEGATIVE_ROUNDING * max(np.abs(A.data).max(initial=0), row_total)
    in_row = np.where(scales > 0, np.minimum(overall, _NEGLIGIBLE_IN_ROW * scales), overall)
    has_negative_entry = (is_negative & is_visited[rows] & (A.data < -in_row[rows])).any()
    if start.min() < -_NEGATIVE_ROUNDING or has_negative_entry:
        return None
    A, start = with_entries(A, np.where(is_negative, 0, A.data)), np.maximum(start, 0)
    transitions, deficits = off_diagonal(A), lacking(A, row_total)
    relative_deficits = np.where(deficits == 0, 0, deficits / scales)
    if not (relative_deficits[is_visited] >= -1.01 * NOISE).all():
        return None

    # A row deficit that rounding can explain is not an exit. Rows that sum too high show how large
    # the rounding is.
    noise = -2 * relative_deficits[relative_deficits >= -1.01 * NOISE].min(initial=0)
    errors = np.maximum((4 + np.sqrt(np.diff(A.indptr))) * EPSILON, noise) * scales
    has_exit = deficits > errors
    has_no_transition = np.diff(transitions.indptr) == 0
    ends = ends | (has_no_transition & (np.abs(relative_deficits) <= _NEGLIGIBLE_EXIT))
    kept = (jumps(transitions, start > 0) < np.inf) & ~ends

    # In states that would otherwise never be absorbed, a smaller deficit does count as an exit.
    trapped = kept & (jumps(transitions.T, has_exit | ends) == np.inf)
    if trapped.any():
        threshold = max(_NEGLIGIBLE_EXIT, -2 * relative_deficits[trapped].min())
        has_tiny_exit = trapped & (relative_deficits > threshold)
        has_exit = has_exit | has_tiny_exit
        errors = np.where(has_tiny_exit, deficits / 2, errors)
    exits = np.where(has_exit, deficits, 0) + transitions @ ends.astype(float)

    places = np.flatnonzero(kept)
    chain = Chain(
        alpha=start[kept],
        transitions=transitions[places][:, places],
        exits=exits[kept],
        stay=None if continuous else _self_loops(A)[kept],
        exit_errors=np.where(has_exit, errors, 0)[kept],
        tolerance=max(_EQUAL_RATES, _NOISE_PER_RATE * noise),
    )
    require(is_absorbed(chain), "The input's chain is not always absorbed.")
    return Reading(chain, rows=A[places], kept=places, closed=~has_exit[kept])


def is_absorbed(chain: Chain) -> bool:
    """Return whether the chain visits some state, and can exit from every state that it visits."""
    is_visited = jumps(chain.transitions, chain.alpha > 0) < np.inf
    return bool(
        is_visited.any() and jumps(chain.transitions.T, chain.exits > 0)[is_visited].max() < np.inf
    )


def chain_from(
    alpha: Array, A: Any, exits: Array, continuous: bool, shift: float = 0.0, size: float = 0.0
) -> Chain:
    """Return the arrays as a Chain, or raise UnprovedError if they are not an absorbing chain.

    Each row's deficit must equal its entry of `exits`. In continuous time, A is the subgenerator
    plus `shift` I, and the rounding allowed in row i is relative to |A[i, i]| + |shift| + `size`.
    """
    A = sp.csr_array(A, dtype=float)
    require(A.shape == (len(alpha), len(exits)), "alpha, A and b do not have one size.")
    transitions, stay = off_diagonal(A), None if continuous else _self_loops(A)
    entries = np.concatenate([alpha, exits, transitions.data if continuous else A.data])
    require(entries.min() >= 0 and entries.max() < np.inf, "The chain has a negative entry.")
    require(0 < alpha.sum() <= 1 + NOISE, "alpha is no distribution.")
    scales = np.abs(A.diagonal()) + abs(shift) + size if continuous else 1
    gaps = np.abs(lacking(A, shift if continuous else 1.0) - exits)
    require((gaps <= 4 * NOISE * scales).all(), "The rows of A do not lack just the exits b.")
    chain = Chain(alpha, transitions, exits, stay, exit_errors=np.zeros(len(alpha)))
    require(is_absorbed(chain), "The chain is not always absorbed.")
    return chain


def difference(a: Any, b: Any, unknown: Any = 0.0) -> float:
    """Return the largest relative difference between the entries of two nonnegative arrays.

    For dense arrays, an absolute difference of `unknown` is forgiven where both entries are
    positive.
    """
    if sp.issparse(a):
        gaps = sp.csr_array(abs(a - b))
        shares = gaps.multiply(sp.csr_array(a.maximum(b)).power(-1.0)) if gaps.nnz else gaps
        return float(shares.data.max(initial=0))
    gaps = np.abs(a - b) - np.where((a > 0) & (b > 0), unknown, 0)
    return float(np.where(a == b, 0, gaps / np.maximum(a, b)).max(initial=0))


def membership(blocks: AnyArray, shares: Any) -> Sparse:
    """Return the sparse states-by-blocks matrix that has shares[i] at (i, blocks[i])."""
    entries = np.ones(len(blocks), np.int64) * shares, blocks, np.arange(len(blocks) + 1)
    return sp.csr_array(entries, shape=(len(blocks), blocks.max() + 1))


def _block_totals(values: Array, blocks: AnyArray) -> Array:
    """Add up the values in each block. Each total is correct to rounding, for any block size."""
    return row_sums(blocks, values, int(blocks.max()) + 1)


def _columns_by_block(A: Sparse, blocks: AnyArray) -> Sparse:
    """Add up the columns in each block, with an error of a few roundings for any block size."""
    A = sp.csr_array(A)
    if np.diff(A.indptr).max() <= _SHORT_SUM:
        return sp.csr_array(A @ membership(blocks, 1.0))
    shape = A.shape[0], int(blocks.max()) + 1
    cells = np.ravel_multi_index((row_of_each(A), blocks[A.indices]), shape)
    cells, cell_of_entry = np.unique(cells, return_inverse=True)
    totals = row_sums(cell_of_entry, A.data, len(cells))
    return sp.csr_array((totals, np.unravel_index(cells, shape)), shape=shape)


def _split_off_own_block(flows: Sparse, blocks: AnyArray) -> tuple[Sparse, Array]:
    """Split a states-by-blocks matrix of flows into two parts.

    Return the matrix of each state's flows with the other blocks, and the vector of each state's
    flow with its own block.
    """
    flows = sp.csr_array(flows)
    rows = row_of_each(flows)
    is_own = flows.indices == blocks[rows]
    own = np.bincount(rows[is_own], flows.data[is_own], len(blocks)).astype(float)
    return with_entries(flows, np.where(is_own, 0, flows.data)), own


def _lump_forward(fine: Chain, blocks: AnyArray) -> tuple[Chain, float]:
    """Lump a chain forward. Return the lumped chain and the largest relative mismatch of rates.

    Let V be the 0-1 matrix of the blocks, and T' the lumped generator. Then T V = V T' implies
    exp(T t) V = V exp(T' t), so the two chains have the same law.
    """
    flows, within = _split_off_own_block(_columns_by_block(fine.transitions, blocks), blocks)
    # Each block takes its rates from the state whose exit is known most accurately.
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


def _lump_backward(fine: Chain, blocks: AnyArray, shares: Array) -> tuple[Chain, float]:
    """Lump a chain backward. Return the lumped chain and the largest relative mismatch.

    Row i of W holds the shares of the states in block i, and (a', T') is the lumped chain. Then W T
    = T' W and a = a' W imply a exp(T t) = a' exp(T' t) W, so the two chains have the same law.
    """
    require(len(shares) == len(fine) and shares.min() > 0, "The lumping's shares are not positive.")
    shares = shares / _block_totals(shares, blocks)[blocks]
    # This is the transpose of W T, without T's diagonal.
    from_blocks = _columns_by_block((diagonal(shares) @ fine.transitions).T, blocks)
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
    inflows, within = _split_off_own_block(diagonal(1 / shares) @ from_blocks, blocks)
    unknown = fine.exit_errors + coarse.exit_errors[blocks]
    errors = (
        difference(inflows, sp.csr_array(coarse.transitions.T)[blocks]),
        difference(within + coarse.leaving[blocks], fine.leaving, unknown),
        difference(fine.alpha, shares * coarse.alpha[blocks]),
    )
    return coarse, float(np.max(errors))


class Lumping(NamedTuple):
    """One merging of the states of a chain into blocks.

    Attributes:
        fine: the chain before the merging.
        coarse: the chain after the merging.
        blocks: the block of each state of `fine`.
        shares: each state's weight in its block for a backward lumping, and else empty.
        error: the largest relative difference of two rates that the merging treats as equal.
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
        """Return (d, r) such that the fine and coarse cdfs differ by at most d + r t at time t.

        Let R be the residual T V - V T' of a forward lumping, or W T - T' W of a backward one.
        Duhamel's formula writes the difference of the cdfs as an integral over [0, t] of a row of
        probabilities, times R, times a column of probabilities. So r is the largest row sum of |R|.
        Likewise d is the sum of |a V - a'|, or of |a - a' W|.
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
    """Return the subgenerator T, or A - I in discrete time, as a sparse matrix of doubles."""
    G = chain.transitions - diagonal(chain.leaving)
    return G if chain.stay is None else diagonal(1 / (chain.stay + chain.leaving)) @ G


def is_partition(blocks: AnyArray, size: int) -> bool:
    """Return whether `blocks` gives each of `size` states a block 0, 1, ..., with none empty."""
    is_in_range = blocks.shape == (size,) and 0 <= blocks.min() <= blocks.max() < size
    return bool(is_in_range and np.bincount(blocks).all())


def lumpings(chain: Chain, witness: Witness, *, counts_drift: bool = False) -> list[Lumping]:
    """Apply the witness's lumpings to the chain in turn, verify each, and return them.

    Each lumping is exact for some chain whose rates are within its `error` of the finer chain's.
    That error must be within the chain's tolerance, or UnprovedError is raised. A caller that adds
    `Lumping.drift` to its own bound passes `counts_drift`, which allows a somewhat larger error.
    """
    steps = []
    most = chain.tolerance * (_NEAR_RATES if counts_drift else 1)
    for blocks, shares in zip(witness.get("blocks", ()), witness.get("shares", ()), strict=True):
        require(is_partition(blocks, len(chain)), "The lumping is no partition of the states.")
        if len(shares):
            coarse, error = _lump_backward(chain, blocks, shares)
        else:
            coarse, error = _lump_forward(chain, blocks)
        require(error <= most, f"Lumped states have rates that differ by {error:.1e}.")
        steps.append(Lumping(chain, coarse, blocks, shares, error))
        chain = coarse
    return steps
