"""Cleans a chain that a numerical construction has built."""

import numpy as np

from .._laws.moves import SparseChain, leaving_rates, moves_of, visited_chain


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
