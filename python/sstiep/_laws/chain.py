"""A matrix pair that is a valid chain, of any size."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from .._base.arrays import AnyArray, Array
from .._base.errors import InputError
from .._base.options import as_flag
from .._base.problem import Problem
from .._base.triplets import MAX_STATES, Triplets, as_triplets, check_matrix_size, is_sparse
from .markov import as_start, chain_fault, repaired, row_scales
from .moves import (
    LARGEST_NOISE,
    SparseChain,
    as_moves,
    ended_at,
    trapped_state,
    visited,
    visited_chain,
)
from .rules import PRINTED_GAP

_ABSORBING_NOTE = "The input included its absorbing states, which were removed."


@dataclass(frozen=True, eq=False)
class GivenChain:
    """The user's chain, on the transient states that it visits.

    Attributes:
        chain: its moves and exits.
        matrix: its matrix, as given but for rounding in the row sums.
        states: how many transient states it had, visited or not.
    """

    problem: Problem
    chain: SparseChain
    matrix: Triplets
    states: int
    notes: tuple[str, ...]


def read_matrices(alpha: Any, A: Any) -> tuple[Array, Triplets]:
    check_matrix_size("A", A)
    start = as_start(alpha, MAX_STATES)
    return start, as_triplets("A", A, len(start))


def _absorbing_states(chain: SparseChain, scales: Array) -> AnyArray | None:
    """If nothing leaves the matrix, the states that are never left are the absorbing ones."""
    never_left = np.asarray(np.diff(chain.begin) == 0)
    leaks = chain.exit[never_left].any() or (chain.exit > PRINTED_GAP * scales).any()
    return None if leaks or not chain.start[~never_left].any() else never_left


def given_chain(alpha: Array, A: Triplets, continuous: bool, *, sparse: bool) -> GivenChain:
    """Read a pair in which `chain_fault` found none. `sparse` keeps even a small A sparse."""
    alpha = np.maximum(alpha, 0)
    A = repaired(A, continuous, "A", LARGEST_NOISE)
    stored = A.sparse() if sparse else A.matrix()
    problem = Problem("pair", {"alpha": alpha, "A": stored, "continuous": continuous})
    chain = as_moves(alpha, A, continuous)
    kept = np.ones(A.size, bool)
    notes: tuple[str, ...] = ()
    if (trapped := trapped_state(chain)) is not None:
        absorbing = _absorbing_states(chain, row_scales(A, continuous))
        if absorbing is not None:
            chain, kept, notes = ended_at(chain, absorbing), ~absorbing, (_ABSORBING_NOTE,)
            trapped = trapped_state(chain)
    transient = np.flatnonzero(kept)
    if trapped is not None:
        raise InputError(
            f"state {transient[trapped]} is never absorbed",
            remedy="give the transient states only",
            entry=("A", transient[trapped]),
        )
    kept[transient] = visited(chain)
    if not kept.all():
        A, chain = A.on_states(kept), visited_chain(chain)
    return GivenChain(problem, chain, repaired(A, continuous, "A"), len(transient), notes)


def read_chain(alpha: Any, A: Any, continuous: Any = False) -> GivenChain:
    continuous = as_flag("continuous", continuous)
    start, matrix = read_matrices(alpha, A)
    if fault := chain_fault(start, matrix, continuous, "A"):
        remedy = "from_representation can look for a valid chain"
        if chain_fault(start, matrix, not continuous, "A") is None:
            remedy = f"it is a chain in the other kind of time, so pass continuous={not continuous}"
        raise InputError(fault.text, remedy=remedy, entry=fault.entry)
    return given_chain(start, matrix, continuous, sparse=is_sparse(A))
