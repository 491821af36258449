"""A user's matrix read as a valid chain, or else as a matrix-exponential representation."""

from dataclasses import replace
from typing import Any

import numpy as np

from ..._base.doubles import MAX_ORDER, AnyArray, Array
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
from .labels import IN_ABSORBING, Naming
from .mending import (
    has_transitions,
    mended,
    never_left,
    repaired,
    scale_advice,
    seems_transposed,
    transpose_advice,
    with_transpose_caution,
    without_printed_excess,
)
from .pair import Pair
from .table import Fault, Table, read_table
from .totals import PRINTED_GAP, SILENT_GAP


def _with_tiny_exits(chain: Chain, lacking: Array, scales: Array) -> Chain:
    """Give trapped states the tiny exits that were at first taken for rounding of their rows.

    A row's deficit is taken for a true exit if the state could otherwise never be absorbed, and the
    deficit stands clear of rounding. `lacking` holds the deficits, and `scales` the rows' scales.
    """
    trapped = chain.is_trapped
    shares = np.where(trapped, lacking / np.where(scales > 0, scales, 1), 0)
    is_exit = shares > max(NEGLIGIBLE_EXIT, -NOISE_SAFETY * shares.min())
    return Chain.of_transitions(
        chain.alpha,
        chain.transitions,
        exits=np.where(is_exit, lacking, chain.exits),
        errors=np.where(is_exit, lacking / 2, chain.compiled.exit_error),
        stay=chain.compiled.stay,
        tolerance=chain.compiled.tolerance,
    )


def _closed_class(chain: Chain, trapped: AnyArray) -> AnyArray:
    """Return the states of a closed communicating class that the first trapped state leads to."""
    transitions, state = chain.transitions, int(trapped.argmax())
    while True:
        here = np.arange(len(chain)) == state
        ahead, behind = transitions.distances(here), transitions.distances(here, backward=True)
        # Move on to the farthest state that cannot lead back, until there is no such state.
        one_way = np.where(behind < 0, ahead, -1)
        if one_way.max() < 0:
            return np.flatnonzero(ahead >= 0)
        state = int(one_way.argmax())


def _check_absorbed(chain: Chain, places: AnyArray, naming: Naming) -> None:
    """Raise InputError if the chain can reach states from which it is never absorbed.

    `places` holds the index that each of the chain's states has in the user's matrix.
    """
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
    """Raise InputError if some state is left at a rate below SLOWEST_RATE.

    `places` holds the index that each of the chain's states has in the user's matrix.
    """
    rates = chain.compiled.rate
    if min(rates.min(initial=1), chain.exits.min(initial=1, where=chain.exits > 0)) >= SLOWEST_RATE:
        return
    too_slow = places[chain.leaving_rates < SLOWEST_RATE]
    if too_slow.size:
        state = too_slow[0]
        raise InputError(
            f"state {naming.state(state)} is left at a rate below {SLOWEST_RATE:g}, too small to "
            "compute with",
            remedy="use a longer unit of time",
            entry=(naming.matrix, state),
        )


def _absorbing_states(table: Table, chain: Chain) -> AnyArray:
    """Return a mask of the absorbing states of a matrix for which the user has named none.

    They are the states that are never left. The mask is all False if some other row has a clear
    exit, or if the chain starts only in states that are never left.
    """
    A, continuous = table.A, table.continuous
    absorbing = never_left(A, continuous)
    allowed = np.where(has_transitions(A), PRINTED_GAP * row_scales(A, continuous), 0)
    is_full = ((deficits(A, continuous) <= allowed) | absorbing).all()
    if is_full and chain.alpha[~absorbing].any():
        return absorbing
    return np.zeros_like(absorbing)


def without_rounding(table: Table) -> Table:
    """Return the table without its tiny negative entries, and without any excess in its row sums.

    The rows of the states that end the lifetime are emptied. An excess above SILENT_GAP adds a
    caution.
    """
    A, continuous, cautions = table.A.without_rows(table.ends), table.continuous, table.cautions
    is_excessive = -deficits(A, continuous) > SILENT_GAP * row_scales(A, continuous)
    if is_excessive.any():
        row = int(is_excessive.argmax())
        total = table.naming.row(row) + f" sums to {A.row_sums()[row]:.10g}"
        cautions += (total + "; the excess was taken for rounding",)
    A = repaired(A, continuous, LARGEST_NOISE)
    return replace(table, alpha=np.maximum(table.alpha, 0), A=A, cautions=cautions)


def with_chain(table: Table) -> Table:
    """Return the table with `chain`, `transient` and `kept` filled in. It must have no `fault`.

    Raise InputError if the chain may never be absorbed, or leaves some state too slowly.
    """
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


def fault_error(table: Table, fault: Fault, remedy: str) -> InputError:
    """Return the InputError for a matrix that is not a valid chain.

    If the matrix seems transposed, in another unit, or valid in the other kind of time, the error
    says so. Otherwise the error suggests `remedy`.
    """
    text = fault.text
    if seems_transposed(table):
        cause, remedy = transpose_advice(table)
        text += "; " + cause
    elif fault.is_excess and (rescaling := scale_advice(table)) is not None:
        remedy = rescaling
    elif replace(table, continuous=not table.continuous).fault is None:
        advice = in_time(not table.continuous, " or use the other class")
        remedy = "it is a chain in the other kind of time, so " + advice
    return InputError(text, remedy=remedy, entry=fault.entry)


def valid_table(table: Table, remedy: str) -> Table:
    """Return the table repaired into a valid chain up to rounding, or raise InputError.

    The error suggests `remedy`, unless a common mistake such as a transpose explains the fault.
    """
    table = mended(table)
    if table.fault is not None:
        printed = without_printed_excess(table)
        if printed is None:
            raise fault_error(table, table.fault, remedy)
        table = printed
    return with_transpose_caution(table) if seems_transposed(table) else table


def read_chain(table: Table) -> Table:
    """Return the table with its `chain` filled in, or raise InputError if it is no valid chain."""
    remedy = term("solve", "from_representation") + " can look for a valid chain"
    return with_chain(valid_table(table, remedy))


def repaired_submatrix(table: Table, states: AnyArray) -> Triplets:
    """Return the user's matrix on the states in the mask, with only its rounding repaired."""
    return repaired(table.A if states.all() else table.A.on_states(states), table.continuous)


def transient_chain(table: Table, chain: Chain) -> Chain:
    """Return the table's chain on all transient states, visited or not, in the user's numbers.

    `chain` is the table's chain on the visited states, which supplies their exits.
    """
    rows = repaired_submatrix(table, table.transient)
    exits = exit_vector(rows, table.continuous)
    exits[table.kept[table.transient]] = chain.exits
    return Chain(table.alpha[table.transient], rows, exits, table.continuous)


def as_printed_chain(table: Table) -> Table | None:
    """Read the table as a chain that was printed with few digits, so that some rows sum too high.

    Return None if the rounding to those digits does not explain the table's fault.
    """
    printed = without_printed_excess(table)
    return None if printed is None else with_chain(printed)


def _as_chain_or_law(table: Table) -> Table:
    """Return the table with its `chain` filled in if it is a valid chain, and else with its `law`.

    Faults in states that are never visited are ignored. Above MAX_ORDER, the table must be a chain.
    """
    table = replace(table, keeps_sparse=False)
    if table.fault is None:
        return with_chain(table)
    unvisited = table.A.without_rows(table.ends).distances(table.alpha) < 0
    visited = replace(table, A=table.A.without_rows(unvisited))
    if unvisited.any() and visited.fault is None:
        return with_chain(visited)
    if table.A.size <= MAX_ORDER:
        # Build the law now, so that an InputError for it is raised while the input is read.
        _ = table.law
        return table
    if (printed := as_printed_chain(table)) is None:
        remedy = f"only a valid chain may exceed the limit of {MAX_ORDER} states"
        raise fault_error(table, table.fault, remedy)
    return printed


def read_stored_pair(problem: Pair) -> Table:
    """Read the pair in a result. It is stored as solved, so `mended` is not applied again."""
    return _as_chain_or_law(replace(read_table(**problem.data), stored=problem.given))


def read_pair(alpha: Any, A: Any, *options: Any, **named: Any) -> Table:
    """Read (alpha, A) as a valid chain if it is one, and else as a matrix-exponential law.

    The options are those of `read_table`.
    """
    table = mended(read_table(alpha, A, *options, **named))
    if not seems_transposed(table):
        return _as_chain_or_law(table)
    cause, remedy = transpose_advice(table)
    try:
        return _as_chain_or_law(with_transpose_caution(table))
    except InputError as error:
        if (
            table.A.size > MAX_ORDER
            and table.fault is not None
            and error.entry == table.fault.entry
        ):
            # This error comes from fault_error, and already says that the matrix seems transposed.
            raise
        raise InputError(error.fault + "; " + cause, remedy=remedy, entry=error.entry) from None


def input_chain_of(table: Table, rows: Triplets) -> tuple[Array, Any]:
    """Return (alpha, A) on the visited transient states, for the field `input_chain` of a result.

    `rows` is the repaired matrix on those states. A sparse matrix that reading left unchanged is
    shared with the problem, and not copied.
    """
    alpha, A = table.problem.alpha, table.problem.A
    if is_sparse(A) and table.kept.all() and np.array_equal(A.data, rows.values):
        return alpha, A
    return table.alpha[table.kept], rows.sparse() if is_sparse(A) else rows.dense()
