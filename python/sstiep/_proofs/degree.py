"""The degree of a law, for its numbers exactly as given. No chain has fewer states.

With N states, the terms obey a recurrence of length N, so their Hankel matrix has rank at most N. A
minor that is nonzero modulo a prime is nonzero, and a double is a fraction. So the shortest
recurrence of the first terms, modulo a prime, is a lower bound on N.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from flint import fmpz_mod_poly_ctx

from .._base.arrays import AnyArray, Array
from .claims import Findings, Witness

_PRIMES = 2**31 - 19, 2**31 - 1  # one may be unlucky
_MOST_WORK = 4e10  # products of residues: some minutes
_MOST_TERMS = 4002  # beyond eight for each state claimed, in case the first terms hide the degree


def _residues(values: Array, prime: int) -> AnyArray:
    mantissas, exponents = np.frexp(values)
    least = int(exponents.min(initial=0))
    powers = [pow(2, k - 53, prime) for k in range(least, int(exponents.max(initial=0)) + 1)]
    whole = np.ldexp(mantissas, 53).astype(np.int64)
    return np.asarray(whole % prime * np.array(powers)[exponents - least] % prime)


def _times(A: Any, x: AnyArray, prime: int, longest_row: int) -> AnyArray:
    """x is split into digits, so that no sum overflows."""
    bits, total = 31 - longest_row.bit_length(), 0
    for shift in reversed(range(0, 31, bits)):
        total = ((total << bits) + A @ (x >> shift & (1 << bits) - 1)) % prime
    return np.asarray(total)


def _rank(c: AnyArray, A: Any, b: AnyArray, prime: int, wanted: int) -> int:
    longest = len(c) if isinstance(A, np.ndarray) else int(np.diff(A.indptr).max(initial=1))
    terms: list[int] = []
    rank, count = 0, wanted + 1
    while rank < wanted and count <= max(2 * wanted + 2, min(2 * len(c), 8 * wanted + _MOST_TERMS)):
        count *= 2
        while len(terms) < count:
            terms.append(int((c * b % prime).sum() % prime))
            b = _times(A, b, prime, longest)
        rank = fmpz_mod_poly_ctx(prime).minpoly(terms).degree()
    return rank


def _dense_rank(c: Array, A: Array, b: Array, prime: int, wanted: int) -> int:
    return _rank(_residues(c, prime), _residues(A, prime), _residues(b, prime), prime, wanted)


def _generator(reading: Any, full: int, prime: int) -> Any:
    """The user's matrix less `full` I, but the diagonal of a closed row is its exact sum."""
    from .chains import diagonal

    rows = reading.rows.copy()
    rows.data = _residues(rows.data, prime)
    shifts = np.where(reading.closed, rows @ np.ones(rows.shape[1], np.int64), full)
    return rows[:, reading.kept] - diagonal(shifts)


def _reduced(A: Any, prime: int) -> Any:
    A = A.tocsr()
    A.data %= prime
    A.eliminate_zeros()
    return A


def lumped_exactly(start: AnyArray, G: Any, witness: Witness, prime: int) -> tuple[AnyArray, Any]:
    """Follow the witness while G V = V G' holds modulo the prime, which keeps the terms."""
    from .chains import is_partition, membership

    for blocks in witness.get("blocks", ()):
        if not is_partition(blocks, len(start)):
            break
        V = membership(blocks, 1)
        flows = _reduced(G @ V, prime)
        coarse = flows[np.unique(blocks, return_index=True)[1]]
        if (flows != coarse[blocks]).nnz:
            break
        start, G = V.T @ start % prime, coarse
    return start, G


def _chain_rank(reading: Any, prime: int, wanted: int, witness: Witness, found: Findings) -> int:
    from .chains import diagonal, lumpings

    G = _reduced(_generator(reading, int(reading.chain.stay is not None), prime), prime)
    start, G = lumped_exactly(_residues(reading.chain.alpha, prime), G, witness, prime)
    if 2 * wanted * G.nnz > _MOST_WORK and (steps := lumpings(reading.chain, witness)):
        found.assumed.add("equal_rates")
        chain = steps[-1].coarse
        start, G = _residues(chain.alpha, prime), chain.transitions.copy()
        G.data = _residues(G.data, prime)
        leaving = G @ np.ones(len(chain), np.int64) + _residues(chain.exits, prime)
        G = _reduced(G - diagonal(leaving), prime)
    return _rank(start, G, np.ones(len(start), np.int64), prime, wanted)


def fewest_jumps(chain: Any) -> int:
    """If the first k - 1 terms are 0 and the next is not, the Hankel matrix has rank k or more."""
    from .chains import jumps

    return int(jumps(chain.transitions, chain.alpha > 0)[chain.exits > 0].min()) + 1


def _best_rank(rank_modulo: Callable[[int], int], known: int, wanted: int) -> int:
    """Try the primes in turn, until the rank reaches `wanted`."""
    for prime in _PRIMES:
        if known >= wanted:
            break
        known = max(known, rank_modulo(prime))
    return known


def degree_of_chain(reading: Any, wanted: int, witness: Witness, found: Findings) -> int:
    """Bound the degree of a valid chain from below. The work stops at `wanted`."""
    most = min(wanted, len(reading.chain))
    return _best_rank(
        lambda prime: _chain_rank(reading, prime, most, witness, found),
        fewest_jumps(reading.chain),
        wanted,
    )


def degree_of_realization(c: Array, A: Array, b: Array, wanted: int) -> int:
    """Bound the degree of the sequence c A^k b from below. The work stops at `wanted`."""
    return _best_rank(lambda prime: _dense_rank(c, A, b, prime, min(wanted, len(A))), 0, wanted)
