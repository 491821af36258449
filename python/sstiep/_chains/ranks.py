"""The degree of a law, computed as the rank of its Hankel matrix modulo a prime.

The functions named `*_rank` take the numbers as the user probably meant them: each double is read
as a nearby fraction, or as a fractional multiple of a unit. Units are numbers such as 1 and pi,
whose ratios are not short fractions. The functions named `*_degree` take the doubles exactly as
they are.

cpp/proofs/fractions.cpp reads the numbers, and cpp/proofs/modular.cpp explains why the rank is a
lower bound on the number of states.
"""

from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from .._base.arrays import AnyArray, Array
from .._base.native import core, portable
from .._base.options import Watch
from .._base.sparse import Triplets, sparse_module
from .._proofs.claims import ONE_STATE, Bound, Witness
from .chain import RATE_TOLERANCE, Chain
from .realization import Realization

if TYPE_CHECKING:
    from .reading.table import Table


_PRIME = portable.PRIME
_ANY_UNITS = 2**62
# With at most this many units, reading numbers as fractions keeps all their linear relations. A
# relation between two units would be a ratio, which the reading would have found.
_FAITHFUL_UNITS = 2
# The error of one rate as a fraction of a chain's tolerance, which is wide enough for sums of
# rates.
_ERROR_PER_TOLERANCE = 1 / 8
# The most operations to spend on finding the whole degree, which is several seconds.
_COMPLETE_WORK = 4e9
# If the whole degree costs too much, this many operations go to a bound from the first terms.
_PARTIAL_WORK = 3e8
# A bound from fewer terms of the sequence is not worth the cost of reading all the numbers.
_FEWEST_TERMS = 64

_PRIME_BITS = 31
# A rank that takes fewer operations is so quick that it needs no time limit and no lumping.
_QUICK_WORK = 3e7
# The most operations to spend on the exact degree of a chain, which is several seconds.
_MOST_WORK = 4e9


class Rank(NamedTuple):
    """The degree of a chain after its numbers were read as nearby fractions.

    Attributes:
        bound: the rank, as a lower bound on the number of states.
        is_complete: whether enough terms were used that the rank is the degree, unless the prime is
            unlucky.
        is_faithful: whether the numbers are short multiples of so few units that the reading keeps
            every linear relation among them.
    """

    bound: Bound
    is_complete: bool
    is_faithful: bool


class _Residues(NamedTuple):
    """The residues of arrays that were read together as fractions, and the number of units used."""

    residues: list[AnyArray]
    units: int


def _read_as_fractions(
    arrays: Sequence[Array],
    tolerance: float,
    most_units: int,
    watch: Watch | None,
    last_errors: Array | float = 0.0,
) -> _Residues | None:
    """Read the entries of all arrays as fractional multiples of units, and return their residues.

    Return None if that needs more than `most_units` units. `tolerance` is relative, and applies to
    every entry. `last_errors` are further absolute errors of the entries of the last array.
    """
    values, all_places = np.unique(np.abs(np.concatenate([[0.0], *arrays])), return_inverse=True)
    places = np.split(all_places[1:], np.cumsum([len(array) for array in arrays[:-1]], dtype=int))
    absolute_errors = np.full(len(values), np.inf)
    np.minimum.at(absolute_errors, places[-1], last_errors)
    for place in places[:-1]:
        absolute_errors[place] = 0
    errors = _ERROR_PER_TOLERANCE * tolerance * values + absolute_errors
    residues, units = portable.read_exactly(values[1:], errors[1:], most_units, watch)
    if len(residues) < len(values) - 1:
        return None
    table = np.append(0, residues).astype(np.int64)
    signed = (np.where(x < 0, -table[k], table[k]) for x, k in zip(arrays, places, strict=True))
    return _Residues([array % _PRIME for array in signed], units)


def _meant_residues(*arrays: Array) -> list[AnyArray]:
    """Return the residues of the arrays' entries, read as fractions with any number of units."""
    numbers = _read_as_fractions(arrays, RATE_TOLERANCE, _ANY_UNITS, None)
    assert numbers is not None
    return numbers.residues


def _terms_needed(at_most: int) -> int:
    """Return how many terms suffice to find a degree up to `at_most` and to detect a larger one."""
    return 2 * at_most + 2


def _chain_rank(chain: Chain, terms: int, most_units: int, watch: Watch) -> tuple[int, int] | None:
    """Return the Hankel rank of the sequence alpha T^k exits, and the number of units used.

    T is the subgenerator, or A - I in discrete time. Return None if reading the chain's numbers as
    fractions needs more than `most_units` units.
    """
    start = _read_as_fractions([chain.alpha], chain.compiled.tolerance, most_units, watch)
    rates = _read_as_fractions(
        [chain.compiled.rate, chain.exits],
        chain.compiled.tolerance,
        most_units,
        watch,
        last_errors=chain.compiled.exit_error,
    )
    if start is None or rates is None:
        return None
    # Each further unit of alpha counts extra, since alpha may have a hidden relation to the rates.
    units = rates.units + _FAITHFUL_UNITS * (start.units - 1)
    if units > most_units:
        return None
    transitions, exits = rates.residues
    moving = np.diff(np.append(0, np.cumsum(transitions))[chain.compiled.begin])
    diagonal = -(moving + exits) % _PRIME
    length = portable.recurrence_length(
        start.residues[0],
        chain.compiled.begin,
        chain.compiled.target,
        transitions,
        diagonal,
        exits,
        terms,
        watch,
    )
    return length, units


def faithful_rank(chains: Sequence[Chain], at_most: int, watch: Watch) -> Rank | None:
    """Return the degree of the law that all `chains` have, from a faithful reading of one of them.

    A reading is faithful if it keeps every linear relation among the numbers. Return None if no
    chain has such a reading within the limit on work, or if the degree exceeds `at_most`.
    """
    terms = _terms_needed(at_most)
    for most_units in range(1, _FAITHFUL_UNITS + 1):
        for chain in sorted(chains, key=len):
            if terms * (chain.entry_count + at_most) <= _COMPLETE_WORK:
                found = _chain_rank(chain, terms, most_units, watch)
                if found is not None and found[0] <= at_most:
                    return Rank(Bound("modular_rank", found[0]), is_complete=True, is_faithful=True)
    return None


def literal_rank(chain: Chain, at_most: int, watch: Watch) -> Rank | None:
    """Return the rank of any chain, from a reading that may miss relations among its numbers.

    Return None if the rank exceeds `at_most`, or if even a partial rank costs too much.
    """
    terms, cost = _terms_needed(at_most), chain.entry_count + at_most
    is_complete = terms * cost <= _COMPLETE_WORK
    if not is_complete:
        terms = int(_PARTIAL_WORK / cost)
        if terms < _FEWEST_TERMS:
            return None
    found = _chain_rank(chain, terms, _ANY_UNITS, watch)
    if found is None or found[0] > at_most:
        return None
    return Rank(Bound("modular_rank", found[0]), is_complete, is_faithful=False)


def _dense_rank(c: AnyArray, A: AnyArray, b: AnyArray, at_most: int, watch: Watch | None) -> Bound:
    """Return the Hankel rank of c A^k b as a Bound, for arrays of residues modulo the prime."""
    rows, columns = np.nonzero(A)
    begin = np.searchsorted(rows, np.arange(len(A) + 1))
    terms = _terms_needed(at_most)
    return Bound(
        "modular_rank",
        portable.recurrence_length(c, begin, columns, A[rows, columns], 0 * b, b, terms, watch),
    )


def realization_rank(x: Realization, at_most: int, watch: Watch | None) -> Bound:
    """Return the degree of c A^k b, with the entries read as fractions.

    If the degree exceeds `at_most`, the bound is only known to be at least at_most + 1.
    """
    (c,), (A,), (b,) = _meant_residues(x.c), _meant_residues(x.A.ravel()), _meant_residues(x.b)
    return _dense_rank(c, A.reshape(x.A.shape), b, at_most, watch)


def ratio_rank(top: Array, bottom: Array, at_most: int, watch: Watch | None) -> Bound:
    """Return the degree of the power series of top / bottom without its constant term.

    The polynomials have ascending coefficients and equal lengths, and are read as fractions. If the
    degree exceeds `at_most`, the bound is only known to be at least at_most + 1.
    """
    (above,), (below,) = _meant_residues(top), _meant_residues(bottom)
    if not below[0]:
        # The prime divides the denominator's constant term, so only the trivial bound is known.
        return ONE_STATE
    monic = below[1:] * pow(int(below[0]), -1, _PRIME) % _PRIME
    companion = np.eye(len(monic), k=-1, dtype=np.int64)
    companion[0] = -monic % _PRIME
    c = (above[1:] - above[0] * monic) % _PRIME
    return _dense_rank(c, companion, np.eye(1, len(c), dtype=np.int64)[0], at_most, watch)


def _exact_residues(values: Array) -> AnyArray:
    """Return the residue modulo the prime of each double, taken as an exact binary fraction."""
    mantissas, exponents = np.frexp(values)
    whole = np.ldexp(mantissas, 53).astype(np.int64) % _PRIME
    # The prime is 2^31 - 1, so 2^31 is congruent to 1 and exponents can be reduced modulo 31.
    return np.asarray((whole << (exponents - 53) % _PRIME_BITS) % _PRIME)


def _row_sums_modulo_prime(rows: AnyArray, residues: AnyArray, size: int) -> AnyArray:
    """Return the sum of the residues in each of `size` rows. `rows` must be ascending."""
    totals = np.append(0, np.cumsum(residues))[np.searchsorted(rows, np.arange(size + 1))]
    return np.asarray(np.diff(totals) % _PRIME)


def _sparse_degree(
    c: AnyArray, A: Triplets, diagonal: AnyArray, b: AnyArray, wanted: int, watch: Watch | None
) -> int:
    """Return the degree of c (A + diag(diagonal))^k b modulo the prime, if it is at most `wanted`.

    All entries are residues. For a larger degree, the result is only a lower bound.
    """
    begin, terms = np.searchsorted(A.rows, np.arange(A.size + 1)), _terms_needed(wanted)
    watch = watch if terms * len(A.values) > _QUICK_WORK else None
    return portable.recurrence_length(c, begin, A.columns, A.values, diagonal, b, terms, watch)


def realization_degree(x: Realization, wanted: int, watch: Watch | None) -> int:
    """Return a lower bound on the degree of c A^k b, for the doubles exactly as they are.

    The bound equals the degree if that is at most `wanted`, unless the prime is unlucky.
    """
    watch = watch if 2 * wanted * np.count_nonzero(x.A) > _QUICK_WORK else None
    return core.dense_degree(x.c, x.A, x.b, wanted, watch)


def _survival_degree(
    start: AnyArray, A: Triplets, diagonal: AnyArray, wanted: int, watch: Watch
) -> int | None:
    """Return the degree of start (A + diag(diagonal))^k 1 modulo the prime, up to `wanted`.

    All entries are residues. Return None if the computation would cost too much.
    """
    if 2 * wanted * (len(A.values) + A.size) > _MOST_WORK:
        return None
    return _sparse_degree(start, A, diagonal, np.ones(A.size, np.int64), wanted, watch)


def given_degree(table: "Table", lumpings: Witness, wanted: int, watch: Watch) -> int | None:
    """Return a lower bound on the degree of the user's matrix, taking its doubles as exact.

    Return None if that costs too much. A row whose deficit was taken for rounding gets the diagonal
    that makes its exit exactly 0. `lumpings` is the witness of the states that were merged, which
    shrinks a large matrix first.
    """
    A, kept, chain = table.A, table.kept, table.chain
    assert chain is not None
    A = A._replace(values=_exact_residues(A.values))
    has_exit = chain.compiled.exit_error > 0
    full_sum = 0 if chain.continuous else 1
    # Adding `diagonal` to A gives the subgenerator, or A - I in discrete time.
    row_sums = _row_sums_modulo_prime(A.rows, A.values, A.size)[kept]
    diagonal = -np.where(has_exit, full_sum, row_sums) % _PRIME
    if not kept.all():
        A = A.on_states(kept)
    start = _exact_residues(chain.alpha)
    if 2 * wanted * len(A.values) > _QUICK_WORK and lumpings:
        from .._proofs.chains import diagonal as diagonal_matrix
        from .._proofs.degree import lumped_exactly

        start, G = lumped_exactly(start, A.sparse() + diagonal_matrix(diagonal), lumpings, _PRIME)
        entries = sparse_module().coo_array(G)
        A = Triplets(len(start), entries.row, entries.col, entries.data % _PRIME)
        diagonal = 0 * start
    return _survival_degree(start, A, diagonal, wanted, watch)


def chain_degree(chain: Chain, wanted: int, watch: Watch) -> int | None:
    """Return a lower bound on a chain's degree, taking its transitions and exits as exact.

    Return None if that costs too much.
    """
    transitions = chain.transitions._replace(values=_exact_residues(chain.compiled.rate))
    moving = _row_sums_modulo_prime(transitions.rows, transitions.values, transitions.size)
    diagonal = -(moving + _exact_residues(chain.exits)) % _PRIME
    return _survival_degree(_exact_residues(chain.alpha), transitions, diagonal, wanted, watch)
