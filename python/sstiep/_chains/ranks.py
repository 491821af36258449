"""The degree of a law by its rank modulo a prime: for the numbers as meant, and as given.

cpp/proofs/fractions.cpp reads the numbers, and cpp/proofs/modular.cpp has the argument.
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
_FAITHFUL_UNITS = 2  # a linear relation between two units would be a ratio, and would be found
_ERROR_PER_TOLERANCE = 1 / 8  # the tolerance is for comparing sums; one number is nearer than that
_COMPLETE_WORK = 4e9  # operations for the whole degree: several seconds
_PARTIAL_WORK = 3e8  # where that would not do, a first few terms still give a bound
_FEWEST_TERMS = 64  # a bound from fewer is not worth reading all the numbers for

_PRIME_BITS = 31
_QUICK_WORK = 3e7  # operations that no time limit needs to cut short, and no lumping to speed up
_MOST_WORK = 4e9  # several seconds


class Rank(NamedTuple):
    """The degree of one exact reading of the input, which may not be the numbers as given.

    Attributes:
        is_complete: enough terms were used that it is the degree, but for an unlucky prime.
        is_faithful: the numbers are short multiples of so few units that the reading keeps every
            linear relation among them.
    """

    bound: Bound
    is_complete: bool
    is_faithful: bool


class _Numbers(NamedTuple):
    """The residues of some arrays, which were read together."""

    residues: list[AnyArray]
    units: int


def _read(
    arrays: Sequence[Array],
    tolerance: float,
    most_units: int,
    watch: Watch | None,
    last_errors: Array | float = 0.0,
) -> _Numbers | None:
    """`last_errors` are the absolute errors that the last array has besides."""
    values, all_places = np.unique(np.abs(np.concatenate([[0.0], *arrays])), return_inverse=True)
    places = np.split(all_places[1:], np.cumsum([len(array) for array in arrays[:-1]], dtype=int))
    besides = np.full(len(values), np.inf)
    np.minimum.at(besides, places[-1], last_errors)
    for place in places[:-1]:
        besides[place] = 0
    errors = _ERROR_PER_TOLERANCE * tolerance * values + besides
    residues, units = portable.read_exactly(values[1:], errors[1:], most_units, watch)
    if len(residues) < len(values) - 1:
        return None
    table = np.append(0, residues).astype(np.int64)
    signed = (np.where(x < 0, -table[k], table[k]) for x, k in zip(arrays, places, strict=True))
    return _Numbers([array % _PRIME for array in signed], units)


def _exactly(*arrays: Array) -> list[AnyArray]:
    numbers = _read(arrays, RATE_TOLERANCE, _ANY_UNITS, None)
    assert numbers is not None
    return numbers.residues


def _terms(at_most: int) -> int:
    """Enough to find a degree up to `at_most`, and to notice a larger one."""
    return 2 * at_most + 2


def _chain_rank(chain: Chain, terms: int, most_units: int, watch: Watch) -> tuple[int, int] | None:
    """Return the rank of alpha T^k exits, and how many units its rates needed."""
    start = _read([chain.alpha], chain.compiled.tolerance, most_units, watch)
    rates = _read(
        [chain.compiled.rate, chain.exits],
        chain.compiled.tolerance,
        most_units,
        watch,
        chain.compiled.exit_error,
    )
    if start is None or rates is None:
        return None
    units = rates.units + _FAITHFUL_UNITS * (start.units - 1)  # the start may be tied to the rates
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
    """The degree of the law that `chains` share, if one of them has a faithful reading."""
    terms = _terms(at_most)
    for most_units in range(1, _FAITHFUL_UNITS + 1):
        for chain in sorted(chains, key=len):
            if terms * (chain.entry_count + at_most) <= _COMPLETE_WORK:
                found = _chain_rank(chain, terms, most_units, watch)
                if found is not None and found[0] <= at_most:
                    return Rank(Bound("modular_rank", found[0]), is_complete=True, is_faithful=True)
    return None


def literal_rank(chain: Chain, at_most: int, watch: Watch) -> Rank | None:
    """The same for any chain, in a reading that may miss relations among its numbers."""
    terms, cost = _terms(at_most), chain.entry_count + at_most
    is_complete = terms * cost <= _COMPLETE_WORK
    if not is_complete and (terms := int(_PARTIAL_WORK / cost)) < _FEWEST_TERMS:
        return None
    found = _chain_rank(chain, terms, _ANY_UNITS, watch)
    if found is None or found[0] > at_most:
        return None
    return Rank(Bound("modular_rank", found[0]), is_complete, is_faithful=False)


def _dense_rank(c: AnyArray, A: AnyArray, b: AnyArray, at_most: int, watch: Watch | None) -> Bound:
    rows, columns = np.nonzero(A)
    begin = np.searchsorted(rows, np.arange(len(A) + 1))
    terms = _terms(at_most)
    return Bound(
        "modular_rank",
        portable.recurrence_length(c, begin, columns, A[rows, columns], 0 * b, b, terms, watch),
    )


def realization_rank(x: Realization, at_most: int, watch: Watch | None) -> Bound:
    """The degree of c A^k b, or at_most + 1 or more if it exceeds `at_most`."""
    (c,), (A,), (b,) = _exactly(x.c), _exactly(x.A.ravel()), _exactly(x.b)
    return _dense_rank(c, A.reshape(x.A.shape), b, at_most, watch)


def ratio_rank(top: Array, bottom: Array, at_most: int, watch: Watch | None) -> Bound:
    """The same for the terms after the first of a ratio of ascending polynomials of one length."""
    (above,), (below,) = _exactly(top), _exactly(bottom)
    if not below[0]:  # an unlucky prime
        return ONE_STATE
    monic = below[1:] * pow(int(below[0]), -1, _PRIME) % _PRIME
    companion = np.eye(len(monic), k=-1, dtype=np.int64)
    companion[0] = -monic % _PRIME
    c = (above[1:] - above[0] * monic) % _PRIME
    return _dense_rank(c, companion, np.eye(1, len(c), dtype=np.int64)[0], at_most, watch)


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
    watch = watch if 2 * wanted * np.count_nonzero(x.A) > _QUICK_WORK else None
    return core.dense_degree(x.c, x.A, x.b, wanted, watch)


def _exact_chain_rank(
    start: AnyArray, A: Triplets, diagonal: AnyArray, wanted: int, watch: Watch
) -> int | None:
    if 2 * wanted * (len(A.values) + A.size) > _MOST_WORK:
        return None
    return _rank(start, A, diagonal, np.ones(A.size, np.int64), wanted, watch)


def given_degree(table: "Table", lumpings: Witness, wanted: int, watch: Watch) -> int | None:
    """None if it costs too much. A row with no exit of its own has its exact sum for diagonal."""
    A, kept, chain = table.A, table.kept, table.chain
    assert chain is not None
    A = A._replace(values=_residues(A.values))
    has_exit, full = chain.compiled.exit_error > 0, int(not chain.continuous)
    diagonal = -np.where(has_exit, full, _sums(A.rows, A.values, A.size)[kept]) % _PRIME
    A, start = A if kept.all() else A.on_states(kept), _residues(chain.alpha)
    if 2 * wanted * len(A.values) > _QUICK_WORK and lumpings:
        from .._proofs.chains import diagonal as diagonal_matrix
        from .._proofs.degree import lumped_exactly

        start, G = lumped_exactly(start, A.sparse() + diagonal_matrix(diagonal), lumpings, _PRIME)
        entries = sparse_module().coo_array(G)
        A, diagonal = (
            Triplets(len(start), entries.row, entries.col, entries.data % _PRIME),
            0 * start,
        )
    return _exact_chain_rank(start, A, diagonal, wanted, watch)


def chain_degree(chain: Chain, wanted: int, watch: Watch) -> int | None:
    """For a chain's transitions and exits."""
    transitions = chain.transitions._replace(values=_residues(chain.compiled.rate))
    diagonal = (
        -(_sums(transitions.rows, transitions.values, transitions.size) + _residues(chain.exits))
        % _PRIME
    )
    return _exact_chain_rank(_residues(chain.alpha), transitions, diagonal, wanted, watch)
