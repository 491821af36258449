"""The steps that shrink a valid chain without any eigenvalue. docs/reduction.md describes them."""

from typing import NamedTuple

import numpy as np

from .._base.arrays import AnyArray, Array
from .._base.native import portable
from .._base.options import Watch
from .._laws.moves import SparseChain, entry_count, leaving_rates, moves_of, visited_chain

# The series form may cost the square of the chain's length, so it gets a few seconds, or time in
# proportion to a large chain.
_SERIES_WORK = 2e9
_SERIES_WORK_PER_ENTRY = 1000


class Lumping(NamedTuple):
    """`share` is each state's part of its block, if the lumping is backward, and else empty."""

    chain: SparseChain
    block_of: AnyArray
    share: Array


def lumped(chain: SparseChain, backward: bool, watch: Watch) -> Lumping | None:
    found = portable.lump(chain, backward, watch)
    return None if found is None else Lumping(*found)


def series_of(
    chain: SparseChain, acyclic: portable.Acyclic, watch: Watch
) -> portable.Series | None:
    work = _SERIES_WORK + _SERIES_WORK_PER_ENTRY * entry_count(chain)
    return portable.series_form(chain, acyclic, work, watch)


def without_noise(chain: SparseChain, level: float) -> SparseChain:
    """Restore the zeros that a numerical construction has filled in, up to a relative `level`."""
    size, rows, columns, rates = moves_of(chain)
    least = level * leaving_rates(chain)
    start = np.where(chain.start > level * chain.start.sum(), chain.start, 0)
    start *= chain.start.sum() / start.sum()
    rates, exits = (
        np.where(rates > least[rows], rates, 0),
        np.where(chain.exit > least, chain.exit, 0),
    )
    stay = np.where(chain.stay > level, chain.stay, 0)
    cleaned = SparseChain(start, rows, columns, rates, exits, np.zeros(size), stay, chain.tolerance)
    return visited_chain(cleaned)
