"""Lower bounds on the degree of a law, for its numbers exactly as given.

No chain has fewer states than the degree: with N states, the terms c A^k b obey a linear recurrence
of length N, so their Hankel matrix has rank at most N. Every double is a fraction, and a minor that
is nonzero modulo a prime is nonzero. So the length of the shortest recurrence of the first terms,
modulo a prime, is a lower bound on N.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from flint import fmpz_mod_poly_ctx, nmod_mat

from .._base.doubles import AnyArray, Array
from .claims import Findings, Witness

# There are two primes, because the rank modulo one prime can fall short by chance.
_PRIMES = 2**31 - 19, 2**31 - 1
# The most modular products to spend on a chain as given, which take some minutes. Beyond that, the
# rank of the lumped chain is computed instead.
_MOST_WORK = 4e10
# The first terms may hide the degree, so the search for a recurrence may go on to about this many
# terms, plus eight for each state that is claimed.
_MOST_TERMS = 4002


def _residues(values: Array, prime: int) -> AnyArray:
    """Return each double, read as an exact fraction, modulo the prime."""
    mantissas, exponents = np.frexp(values)
    least = int(exponents.min(initial=0))
    powers = [pow(2, k - 53, prime) for k in range(least, int(exponents.max(initial=0)) + 1)]
    whole = np.ldexp(mantissas, 53).astype(np.int64)
    return np.asarray(whole % prime * np.array(powers)[exponents - least] % prime)


def is_defective(A: Array) -> bool:
    """Return whether the minimal polynomial of A has a repeated root modulo both primes.

    That of a defective matrix has one. For any other matrix, the chance is below 1e-18.
    """
    polynomials = (nmod_mat(_residues(A, prime).tolist(), prime).minpoly() for prime in _PRIMES)
    return all(p.gcd(p.derivative()).degree() > 0 for p in polynomials)


def _modular_product(A: Any, x: AnyArray, prime: int, longest_row: int) -> AnyArray:
    """Return A x modulo the prime, for an A with at most `longest_row` entries in a row.

    x is split into groups of bits, so that no sum overflows 64-bit integers.
    """
    bits, total = 31 - longest_row.bit_length(), 0
    for shift in reversed(range(0, 31, bits)):
        digits = (x >> shift) & ((1 << bits) - 1)
        total = ((total << bits) + A @ digits) % prime
    return np.asarray(total)


def _rank(c: AnyArray, A: Any, b: AnyArray, prime: int, wanted: int) -> int:
    """Return the length of the shortest recurrence of the first terms c A^k b, modulo the prime.

    The number of terms doubles until the length reaches `wanted`, or the terms reach their limit.
    """
    longest = len(c) if isinstance(A, np.ndarray) else int(np.diff(A.indptr).max(initial=1))
    terms: list[int] = []
    rank, count = 0, wanted + 1
    limit = max(2 * wanted + 2, min(2 * len(c), 8 * wanted + _MOST_TERMS))
    while rank < wanted and count <= limit:
        count *= 2
        while len(terms) < count:
            terms.append(int((c * b % prime).sum() % prime))
            b = _modular_product(A, b, prime, longest)
        rank = fmpz_mod_poly_ctx(prime).minpoly(terms).degree()
    return rank


def _dense_rank(c: Array, A: Array, b: Array, prime: int, wanted: int) -> int:
    return _rank(_residues(c, prime), _residues(A, prime), _residues(b, prime), prime, wanted)


def _modular_generator(reading: Any, row_total: int, prime: int) -> Any:
    """Return the user's matrix minus `row_total` I on the kept states, in residues of the prime.

    A row that has no exit of its own gets the diagonal entry that makes the whole row sum to
    exactly 0.
    """
    from .chains import diagonal

    rows = reading.rows.copy()
    rows.data = _residues(rows.data, prime)
    shifts = np.where(reading.closed, rows @ np.ones(rows.shape[1], np.int64), row_total)
    return rows[:, reading.kept] - diagonal(shifts)


def _modulo(A: Any, prime: int) -> Any:
    """Reduce the entries of a sparse integer matrix modulo the prime. A CSR matrix is changed."""
    A = A.tocsr()
    A.data %= prime
    A.eliminate_zeros()
    return A


def lumped_exactly(start: AnyArray, G: Any, witness: Witness, prime: int) -> tuple[AnyArray, Any]:
    """Apply the witness's lumpings to the start vector and the generator G, modulo the prime.

    The first lumping for which G V = V G' does not hold exactly is left out, with all later ones.
    So the returned start vector and generator give the same terms start G^k 1.
    """
    from .chains import is_partition, membership

    for blocks in witness.get("blocks", ()):
        if not is_partition(blocks, len(start)):
            break
        V = membership(blocks, 1)
        flows = _modulo(G @ V, prime)
        coarse = flows[np.unique(blocks, return_index=True)[1]]
        if (flows != coarse[blocks]).nnz:
            break
        start, G = V.T @ start % prime, coarse
    return start, G


def _chain_rank(reading: Any, prime: int, wanted: int, witness: Witness, found: Findings) -> int:
    """Return a lower bound on the rank of a chain's Hankel matrix, computed modulo the prime.

    If the chain as given would take too long, its lumped chain is used, and the assumption
    "equal_rates" is added to `found`.
    """
    from .chains import diagonal, lumpings

    row_total = 0 if reading.chain.stay is None else 1
    G = _modulo(_modular_generator(reading, row_total, prime), prime)
    start, G = lumped_exactly(_residues(reading.chain.alpha, prime), G, witness, prime)
    is_too_slow = 2 * wanted * G.nnz > _MOST_WORK
    steps = lumpings(reading.chain, witness) if is_too_slow else []
    if steps:
        found.assumed.add("equal_rates")
        chain = steps[-1].coarse
        start, G = _residues(chain.alpha, prime), chain.transitions.copy()
        G.data = _residues(G.data, prime)
        leaving = G @ np.ones(len(chain), np.int64) + _residues(chain.exits, prime)
        G = _modulo(G - diagonal(leaving), prime)
    return _rank(start, G, np.ones(len(start), np.int64), prime, wanted)


def fewest_jumps(chain: Any) -> int:
    """Return the fewest jumps k from the start to absorption, which bounds the degree from below.

    The first k - 1 terms of the law are 0 and the next is not, so the Hankel matrix has rank k or
    more.
    """
    from .chains import jumps

    return int(jumps(chain.transitions, chain.alpha > 0)[chain.exits > 0].min()) + 1


def _best_rank(rank_modulo: Callable[[int], int], known: int, wanted: int) -> int:
    """Return the largest of `known` and the ranks modulo each prime, stopping at `wanted`."""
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
