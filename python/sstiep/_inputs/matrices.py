"""A user's matrix read as a valid chain, or else as a matrix-exponential representation."""

from dataclasses import dataclass, replace

import numpy as np

from .._base.arrays import AnyArray, Array
from .._base.errors import InputError
from .._base.sparse import Triplets
from .._laws.markov import FAINTEST_EXIT, Fault, chain_fault, leaks, repaired, row_scales
from .._model.chain import (
    LARGEST_NOISE,
    NOISE_SAFETY,
    SparseChain,
    as_moves,
    ended_at,
    moves_of,
    visited,
    visited_chain,
)
from .._model.problem import Problem
from .labels import Naming
from .mending import (
    _distances,
    mended,
    never_left,
    only_transpose_is_valid,
    other_way_round,
    trapped_states,
    without_printed_excess,
)
from .poles import PRINTED_GAP, SILENT_GAP
from .table import Table

_ABSORBING_NOTE = "The input included its absorbing states, which were removed."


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


@dataclass(frozen=True, eq=False)
class GivenChain:
    """The user's chain, on the transient states that it visits.

    Attributes:
        chain: its moves and exits.
        matrix: its matrix, as given but for rounding in the row sums.
        table: all its states, in the same way.
        transient, kept: which of those are not absorbing, and which are in `chain`.
    """

    problem: Problem
    chain: SparseChain
    matrix: Triplets
    table: Table
    transient: AnyArray
    kept: AnyArray

    @property
    def states(self) -> int:
        return int(self.transient.sum())

    @property
    def notes(self) -> tuple[str, ...]:
        removed = () if self.transient.all() else (_ABSORBING_NOTE,)
        return *removed, *self.table.notes, *self.table.warned_sentences


def fault_of(table: Table) -> Fault | None:
    """The rows of the states that end the lifetime do not matter."""
    return chain_fault(
        table.alpha, table.A.without_rows(table.ends), table.continuous, table.naming
    )


def _absorbing_states(table: Table, chain: SparseChain) -> AnyArray:
    """If nothing leaves the matrix, the states that are never left are the absorbing ones."""
    A, continuous = table.A, table.continuous
    absorbing = never_left(A, continuous)
    allowed = np.where(np.diff(chain.begin) > 0, PRINTED_GAP * row_scales(A, continuous), 0)
    is_full = ((leaks(A, continuous) <= allowed) | absorbing).all()
    return absorbing & bool(is_full and chain.start[~absorbing].any())


def _without_rounding(table: Table) -> Table:
    A, continuous, cautions = table.A.without_rows(table.ends), table.continuous, table.cautions
    for row in np.flatnonzero(-leaks(A, continuous) > SILENT_GAP * row_scales(A, continuous))[:1]:
        total = f"{table.naming.row(row)} sums to {A.row_sums()[row]:.10g}"
        cautions += (f"{total}; the excess was taken for rounding",)
    A = repaired(A, continuous, LARGEST_NOISE)
    return replace(table, alpha=np.maximum(table.alpha, 0), A=A, cautions=cautions)


def given_chain(table: Table, *, keep_sparse: bool) -> GivenChain:
    """Read a table in which `fault_of` found none."""
    table = _without_rounding(table)
    A, continuous, ends = table.A, table.continuous, table.ends
    chain = as_moves(table.alpha, A, continuous)
    may_trap = ends.any() or trapped_states(chain).any()
    if may_trap and not ends.any():
        ends = _absorbing_states(table, chain)
    if ends.any():
        chain = ended_at(chain, ends)
    if may_trap and trapped_states(chain).any():
        lacking, scales = leaks(A, continuous), row_scales(A, continuous)
        chain = with_faint_exits(chain, lacking[~ends], scales[~ends])
        check_absorbed(chain, np.flatnonzero(~ends), table.naming)
    kept = ~ends
    kept[~ends] = visited(chain)
    if not kept.all():
        A, chain = A.on_states(kept), visited_chain(chain)
    problem = table.problem(keep_sparse=keep_sparse)
    return GivenChain(problem, chain, repaired(A, continuous), table, ~ends, kept)


def refusal(table: Table, fault: Fault, remedy: str) -> InputError:
    """`remedy` is for when no slip explains the fault."""
    text = fault.text
    if only_transpose_is_valid(table):
        cause, remedy = other_way_round(table)
        text += f"; {cause}"
    elif fault_of(replace(table, continuous=not table.continuous)) is None:
        remedy = (
            f"it is a chain in the other kind of time, so pass continuous={not table.continuous}"
        )
        remedy += " or use the other class"
    return InputError(text, remedy=remedy, entry=fault.entry)


def read_chain(table: Table) -> GivenChain:
    table = mended(table)
    if fault := fault_of(table):
        if (printed := without_printed_excess(table)) is None:
            raise refusal(table, fault, "from_representation can look for a valid chain")
        table = printed
    elif table.ends.any() and only_transpose_is_valid(table):
        table = table.with_caution("{}; {} if so".format(*other_way_round(table)))
    return given_chain(table, keep_sparse=True)
