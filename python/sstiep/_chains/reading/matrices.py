"""A user's matrix read as a valid chain, or else as a matrix-exponential representation."""

from dataclasses import replace
from typing import Any

import numpy as np

from ..._base.arrays import EPSILON, MAX_ORDER, AnyArray, Array
from ..._base.errors import InputError
from ..._base.sparse import Triplets, is_sparse
from ..._base.words import in_time, term
from ..chain import (
    LARGEST_NOISE,
    NEGLIGIBLE_EXIT,
    NOISE_SAFETY,
    SLOWEST_RATE,
    Chain,
    deficits,
    exit_vector,
    row_scales,
)
from ..law import Law
from .labels import IN_ABSORBING, Naming
from .mending import (
    has_transitions,
    mended,
    never_left,
    other_way_round,
    repaired,
    seems_transposed,
    with_doubt_of_direction,
    without_printed_excess,
)
from .pair import Pair
from .table import Fault, Table, read_table
from .totals import PRINTED_GAP, SILENT_GAP


def _with_tiny_exits(chain: Chain, lacking: Array, scales: Array) -> Chain:
    """What a row lacks is no rounding if nothing else ends the lifetime."""
    trapped = chain.is_trapped
    shares = np.where(trapped, lacking / np.where(scales > 0, scales, 1), 0)
    is_exit = shares > max(NEGLIGIBLE_EXIT, -NOISE_SAFETY * shares.min())
    exits, errors = np.where(
        is_exit, (lacking, lacking / 2), (chain.exits, chain.compiled.exit_error)
    )
    stay, tolerance = chain.compiled.stay, chain.compiled.tolerance
    return Chain.of_transitions(chain.alpha, chain.transitions, exits, errors, stay, tolerance)


def _closed_class(chain: Chain, trapped: AnyArray) -> AnyArray:
    """Walk on from a trapped state until every state ahead leads back."""
    transitions, state = chain.transitions, int(trapped.argmax())
    while True:
        here = np.arange(len(chain)) == state
        ahead, behind = (transitions.distances(here, backward=way) for way in (False, True))
        one_way = np.where(behind < 0, ahead, -1)
        if one_way.max() < 0:
            return np.flatnonzero(ahead >= 0)
        state = int(one_way.argmax())


def _check_absorbed(chain: Chain, places: AnyArray, naming: Naming) -> None:
    """`places` are the indices that the chain's states have in the user's matrix."""
    trapped = chain.is_trapped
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
        remedy="give the transient states only, or name the states that end the lifetime "
        + IN_ABSORBING
        + ". An exit too small to show in a row's sum needs an absorbing state. For "
        "a target that may be missed, use " + term("sstiep.first_passage"),
        entry=(naming.matrix, places[closed[0]]),
    )


def check_not_too_slow(chain: Chain, places: AnyArray, naming: Naming) -> None:
    """`places` are the indices that the chain's states have in the user's matrix."""
    rates = chain.compiled.rate
    if min(rates.min(initial=1), chain.exits.min(initial=1, where=chain.exits > 0)) >= SLOWEST_RATE:
        return
    for state in places[chain.leaving_rates < SLOWEST_RATE][:1]:
        raise InputError(
            f"state {naming.state(state)} is left at a rate below {SLOWEST_RATE:g}, too small to "
            "compute with",
            remedy="use a longer unit of time",
            entry=(naming.matrix, state),
        )


def _absorbing_states(table: Table, chain: Chain) -> AnyArray:
    """If nothing leaves the matrix, the states that are never left are the absorbing ones."""
    A, continuous = table.A, table.continuous
    absorbing = never_left(A, continuous)
    allowed = np.where(has_transitions(A), PRINTED_GAP * row_scales(A, continuous), 0)
    is_full = ((deficits(A, continuous) <= allowed) | absorbing).all()
    return absorbing & bool(is_full and chain.alpha[~absorbing].any())


def without_rounding(table: Table) -> Table:
    A, continuous, cautions = table.A.without_rows(table.ends), table.continuous, table.cautions
    for row in np.flatnonzero(-deficits(A, continuous) > SILENT_GAP * row_scales(A, continuous))[
        :1
    ]:
        total = table.naming.row(row) + f" sums to {A.row_sums()[row]:.10g}"
        cautions += (total + "; the excess was taken for rounding",)
    A = repaired(A, continuous, LARGEST_NOISE)
    return replace(table, alpha=np.maximum(table.alpha, 0), A=A, cautions=cautions)


def with_chain(table: Table) -> Table:
    """Read a table that has no fault as a chain."""
    table = without_rounding(table)
    A, continuous, ends = table.A, table.continuous, table.ends
    chain = Chain.of_rows(table.alpha, A, continuous)
    may_trap = ends.any() or chain.is_trapped.any()
    if may_trap and not ends.any():
        ends = _absorbing_states(table, chain)
    if ends.any():
        chain = chain.ended_at(ends)
    if may_trap and chain.is_trapped.any():
        lacking, scales = deficits(A, continuous), row_scales(A, continuous)
        chain = _with_tiny_exits(chain, lacking[~ends], scales[~ends])
        _check_absorbed(chain, np.flatnonzero(~ends), table.naming)
    kept = ~ends
    kept[~ends] = chain.is_visited
    check_not_too_slow(chain.visited, np.flatnonzero(kept), table.naming)
    return replace(table, chain=chain.visited, transient=~ends, kept=kept)


def refusal(table: Table, fault: Fault, remedy: str) -> InputError:
    """`remedy` is for when no slip explains the fault."""
    text = fault.text
    if seems_transposed(table):
        cause, remedy = other_way_round(table)
        text += "; " + cause
    elif replace(table, continuous=not table.continuous).fault is None:
        advice = in_time(not table.continuous, " or use the other class")
        remedy = "it is a chain in the other kind of time, so " + advice
    return InputError(text, remedy=remedy, entry=fault.entry)


def valid_table(table: Table, remedy: str) -> Table:
    """Mended until it is a chain. `remedy` is for when no slip explains why it is none."""
    table = mended(table)
    if fault := table.fault:
        if (printed := without_printed_excess(table)) is None:
            raise refusal(table, fault, remedy)
        table = printed
    return with_doubt_of_direction(table) if seems_transposed(table) else table


def read_chain(table: Table) -> Table:
    remedy = term("solve", "from_representation") + " can look for a valid chain"
    return with_chain(valid_table(table, remedy))


def own_rows(table: Table, states: AnyArray) -> Triplets:
    """A chain's matrix on these states, as it was given but for rounding in the row sums."""
    return repaired(table.A if states.all() else table.A.on_states(states), table.continuous)


def transient_chain(table: Table, chain: Chain) -> Chain:
    """The table's chain with the states that it never visits too, in the user's own numbers."""
    rows = own_rows(table, table.transient)
    exits = exit_vector(rows, table.continuous)
    exits[table.kept[table.transient]] = chain.exits
    return Chain(table.alpha[table.transient], rows, exits, table.continuous)


def as_printed_chain(table: Table) -> Table | None:
    """The chain that the table is, if few digits are all that is wrong with it."""
    printed = without_printed_excess(table)
    return None if printed is None else with_chain(printed)


def _as_chain_or_law(table: Table) -> Table:
    table = replace(table, keeps_sparse=False)
    if table.fault is None:
        return with_chain(table)
    unvisited = table.A.without_rows(table.ends).distances(table.alpha) < 0
    visited = replace(table, A=table.A.without_rows(unvisited))
    if unvisited.any() and visited.fault is None:
        return with_chain(visited)
    if table.A.size <= MAX_ORDER:
        _ = table.law  # it may be refused
        return table
    if (printed := as_printed_chain(table)) is None:
        remedy = f"only a valid chain may exceed the limit of {MAX_ORDER} states"
        raise refusal(table, table.fault, remedy)
    return printed


def read_stored_pair(problem: Pair) -> Table:
    """A result holds its input as it was solved, so nothing is mended again."""
    return _as_chain_or_law(replace(read_table(**problem.data), stored=problem.given))


def read_pair(alpha: Any, A: Any, *options: Any, **named: Any) -> Table:
    """A valid chain, or else any real pair. The options are those of `read_table`."""
    table = mended(read_table(alpha, A, *options, **named))
    if not seems_transposed(table):
        return _as_chain_or_law(table)
    cause, remedy = other_way_round(table)
    try:
        return _as_chain_or_law(with_doubt_of_direction(table))
    except InputError as error:
        if table.A.size > MAX_ORDER and error.entry == (table.fault and table.fault.entry):
            raise  # that refusal has named the cause
        raise InputError(error.fault + "; " + cause, remedy=remedy, entry=error.entry) from None


def check_decays(poles: AnyArray, law: Law, table: Table | None) -> None:
    """`poles` are those of a pair that do not cancel."""
    if not law.continuous and poles.real.max() < -SILENT_GAP:
        raise InputError(
            "every pole of " + term("A") + " has a negative real part, as a subgenerator's have",
            remedy=in_time(True) + " for a continuous-time law",
            entry=("A",),
        )
    norm = float(np.linalg.norm(law.given.A, np.inf)) or 1.0
    growth = poles.real / norm if law.continuous else np.abs(poles) - 1
    if growth.max() < -8 * EPSILON:
        return
    pole = poles[growth.argmax()]
    text = term("A") + f" has the pole {pole if pole.imag else pole.real:.6g}, which does not decay"
    remedy: str = "check " + term("A")
    if law.continuous:
        remedy = in_time(False) + " if " + term("A") + " holds probabilities"
    if growth.max() < SILENT_GAP:
        text += " by more than rounding"
        remedy = "give the transient states only, or a slow law as a valid chain"
    if table is not None and table.fault is not None and table.fault.is_excess:
        raise refusal(table, table.fault._replace(text=table.fault.text + ", and " + text), remedy)
    raise InputError(text, remedy=remedy, entry=("A",))


def input_chain_of(table: Table) -> tuple[Array, Any]:
    """For a result. A large input is shared with the problem if it is unchanged."""
    alpha, A = table.problem.alpha, table.problem.A
    rows = own_rows(table, table.kept)
    if is_sparse(A) and table.kept.all() and np.array_equal(A.data, rows.values):
        return alpha, A
    return table.alpha[table.kept], rows.sparse() if is_sparse(A) else rows.dense()
