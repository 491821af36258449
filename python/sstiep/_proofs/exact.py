"""The degree of a law for its doubles exactly as given, which caps every estimate of it.

cpp/proofs/modular.cpp has the argument.
"""

import numpy as np

from .._base.arrays import AnyArray, Array
from .._base.native import portable
from .._base.options import Watch
from .._base.realization import Realization
from .._base.triplets import Triplets, sparse_module, triplets_of
from .._check.claims import Witness
from .._laws.chain import GivenChain
from .._laws.moves import SparseChain, is_continuous, moves_of

_PRIME, _PRIME_BITS = portable.PRIME, 31
_QUICK_WORK = 3e7  # operations that no time limit needs to cut short, and no lumping to speed up
_MOST_WORK = 4e9  # several seconds


def _residues(values: Array) -> AnyArray:
    mantissas, exponents = np.frexp(values)
    whole = np.ldexp(mantissas, 53).astype(np.int64) % _PRIME
    return np.asarray((whole << (exponents - 53) % _PRIME_BITS) % _PRIME)  # 2^31 is 1


def _sums(rows: AnyArray, residues: AnyArray, size: int) -> AnyArray:
    totals = np.append(0, np.cumsum(residues))[np.searchsorted(rows, np.arange(size + 1))]
    return np.asarray(np.diff(totals) % _PRIME)


def _rank(
    c: AnyArray, A: Triplets, diagonal: AnyArray, b: AnyArray, wanted: int, watch: Watch | None
) -> int:
    begin, terms = np.searchsorted(A.rows, np.arange(A.size + 1)), 2 * wanted + 2
    watch = watch if terms * len(A.values) > _QUICK_WORK else None
    return portable.recurrence_length(c, begin, A.columns, A.values, diagonal, b, terms, watch)


def realization_degree(x: Realization, wanted: int, watch: Watch | None) -> int:
    A, b = triplets_of(x.A), _residues(x.b)
    return _rank(_residues(x.c), A._replace(values=_residues(A.values)), 0 * b, b, wanted, watch)


def _chain_rank(
    start: AnyArray, A: Triplets, diagonal: AnyArray, wanted: int, watch: Watch
) -> int | None:
    if 2 * wanted * (len(A.values) + A.size) > _MOST_WORK:
        return None
    return _rank(start, A, diagonal, np.ones(A.size, np.int64), wanted, watch)


def given_degree(given: GivenChain, lumpings: Witness, wanted: int, watch: Watch) -> int | None:
    """None if it costs too much. A row with no exit of its own has its exact sum for diagonal."""
    A, kept = given.table.A, given.kept
    A = A._replace(values=_residues(A.values))
    has_exit, full = given.chain.exit_error > 0, int(not is_continuous(given.chain))
    diagonal = -np.where(has_exit, full, _sums(A.rows, A.values, A.size)[kept]) % _PRIME
    A, start = A if kept.all() else A.on_states(kept), _residues(given.chain.start)
    if 2 * wanted * len(A.values) > _QUICK_WORK and lumpings:
        from .._check.chains import diagonal as diagonal_matrix
        from .._check.degree import lumped_exactly

        start, G = lumped_exactly(start, A.sparse() + diagonal_matrix(diagonal), lumpings, _PRIME)
        entries = sparse_module().coo_array(G)
        A, diagonal = (
            Triplets(len(start), entries.row, entries.col, entries.data % _PRIME),
            0 * start,
        )
    return _chain_rank(start, A, diagonal, wanted, watch)


def chain_degree(chain: SparseChain, wanted: int, watch: Watch) -> int | None:
    """For a chain's moves and exits."""
    moves = moves_of(chain)._replace(values=_residues(chain.rate))
    diagonal = -(_sums(moves.rows, moves.values, moves.size) + _residues(chain.exit)) % _PRIME
    return _chain_rank(_residues(chain.start), moves, diagonal, wanted, watch)
