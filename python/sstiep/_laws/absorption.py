"""Which states are absorbed, decided on the graph of the moves."""

import numpy as np

from .._base.arrays import AnyArray, Array
from .._base.errors import InputError
from .._base.native import portable
from .._base.triplets import Triplets
from .labels import Naming
from .markov import FAINTEST_EXIT, has_moves, leaks, row_scales
from .moves import NOISE_SAFETY, RATE_TOLERANCE, SparseChain, moves_of, visited


def _distances(A: Triplets, sources: AnyArray, *, backward: bool) -> AnyArray:
    marks, none = (sources != 0).astype(float), np.zeros(0)
    graph = SparseChain(
        marks, A.rows, A.columns, np.abs(A.values), marks, 0 * marks, none, RATE_TOLERANCE
    )
    return portable.distances(graph, backward)


def reached(start: AnyArray, A: Triplets) -> AnyArray:
    """Mark the states that entries of any sign lead to, from those where `start` is nonzero."""
    return np.asarray(_distances(A, start, backward=False) >= 0)


def never_left(A: Triplets, continuous: bool) -> AnyArray:
    lacks_nothing = np.abs(leaks(A, continuous)) <= FAINTEST_EXIT * row_scales(A, continuous)
    return np.asarray(~has_moves(A) & lacks_nothing)


def trapped_states(chain: SparseChain) -> AnyArray:
    """Mark the states that are visited and never lead to absorption."""
    trapped: AnyArray = portable.distances(chain, True) < 0
    return trapped & visited(chain) if trapped.any() else trapped


def with_faint_exits(chain: SparseChain, lacking: Array, scales: Array) -> SparseChain:
    """What a row lacks is no rounding if nothing else ends the lifetime."""
    trapped = trapped_states(chain)
    shares = np.where(trapped, lacking / np.where(scales > 0, scales, 1), 0)
    faint = shares > max(FAINTEST_EXIT, -NOISE_SAFETY * shares.min())
    exits, errors = np.where(faint, (lacking, lacking / 2), (chain.exit, chain.exit_error))
    _, rows, columns, rates = moves_of(chain)
    return SparseChain(
        chain.start, rows, columns, rates, exits, errors, chain.stay, chain.tolerance
    )


def _closed_class(chain: SparseChain, trapped: AnyArray) -> AnyArray:
    """Walk on from a trapped state until every state ahead leads back."""
    moves, state = moves_of(chain), int(trapped.argmax())
    while True:
        here = np.arange(len(chain)) == state
        ahead, behind = (_distances(moves, here, backward=way) for way in (False, True))
        one_way = np.where(behind < 0, ahead, -1)
        if one_way.max() < 0:
            return np.flatnonzero(ahead >= 0)
        state = int(one_way.argmax())


def check_absorbed(chain: SparseChain, places: AnyArray, naming: Naming) -> None:
    """`places` are the indices that the chain's states have in the user's matrix."""
    trapped = trapped_states(chain)
    if not trapped.any():
        return
    closed = _closed_class(chain, trapped)
    names = naming.states(places[closed])
    fault = f"state {names} is never absorbed, as it is never left"
    if len(closed) > 1:
        fault = f"states {names} are never absorbed, as they lead only to each other"
    trapped[closed] = False
    if trapped.any():
        fault += f"; the chain is also trapped from {naming.states(places[trapped])} on"
    raise InputError(
        fault,
        remedy="give the transient states only, or name the states that end the lifetime in "
        "`absorbing`. An exit too small to show in a row's sum needs an absorbing state",
        entry=(naming.matrix, places[closed[0]]),
    )
