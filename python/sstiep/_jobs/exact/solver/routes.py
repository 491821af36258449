"""Passes each kind of exact input to the core's solver, whose routes are in cpp/exact/."""

from typing import Any, cast

from ...._base.doubles import MAX_ORDER, Array
from ...._base.errors import InputError
from ...._base.native import core
from ...._base.options import Monitor, as_flag
from ...._base.words import as_sentence, counted, term
from ...._chains.law import Law
from ...._chains.reading.matrices import as_printed_chain, read_pair
from ...._chains.reading.pair import Pair
from ...._chains.reading.refusals import refusal_error
from ...._chains.reading.stored import Reading
from ...._chains.reading.table import Fault, Table
from ...._results.building import with_fields, with_remarks
from ...._results.lifetime import LifetimeResult
from ...._results.preferences import Preferences, require_start_for_law, with_preferences_noted
from ...._results.result import Result
from ...._results.status import Status
from ...._solver.proofs import Proofs
from ...._solver.valid_chains import ValidChain, plain_valid_chain, valid_chain_of
from ...reduce.solver import reduce_chain, reduced_result
from ..result import LawResult
from .answers import ExactResult, Source, result_of


def decide_law(
    law: Law, monitor: Monitor, preferences: Preferences, table: Table | None = None
) -> ExactResult:
    """Return the result for a system, or for a rational law that is not given as a valid chain.

    `table` is the user's matrix, if the law was read from one.
    """
    problem, compiled, notes = law
    require_start_for_law(preferences, problem.continuous)
    proofs = Proofs(problem, compiled, monitor)
    try:
        record = core.solve_law(
            compiled, monitor, proofs, preferences.allow_larger, preferences.compiled
        )
    except core.LawRefused as refusal:
        raise refusal_error(refusal, problem.continuous, table) from None
    warns = problem.poles_and_weights is not None and not preferences.is_conditioned
    source = Source(problem, record.input_order, after=notes, warns_if_fragile=warns)
    return with_preferences_noted(result_of(record, source, monitor), preferences, monitor)


def _remarks_on_input(reduction: core.Reduction) -> list[str]:
    """Return the sentences that say the input is itself a chain, and that point to `reduce`.

    They are for a result that found no chain with as few states as the law's degree.
    """
    states = len(reduction.given)
    outcome = (
        f"it shrinks to {reduction.size}" if reduction.size < states else "no smaller one was found"
    )
    return [
        f"The input is itself a valid chain with {counted(states, 'state')}, and {outcome}"
        + term("input_chain", "; it is kept as input_chain")
        + ".",
        term("sstiep.reduce") + " returns the smallest chain that can be found for it.",
    ]


def _decide_chain(chain: ValidChain, monitor: Monitor, preferences: Preferences) -> Result:
    """Return the result of `from_representation` for a valid chain.

    The chain is shrunk by the same steps as in `reduce`. But if the shrunk chain is known to have
    more states than the law's degree, it is returned only with `allow_larger`.
    """
    require_start_for_law(preferences, chain.problem.continuous)
    proofs = Proofs(chain.problem, None, monitor)
    try:
        record = core.solve_chain(
            chain.compiled, monitor, proofs, preferences.allow_larger, preferences.compiled
        )
    except core.LawRefused as refusal:
        raise refusal_error(refusal, chain.problem.continuous) from None
    if record.is_reduced:
        reduced = reduced_result(cast("core._ReduceRecord", record), chain, monitor)
        return with_preferences_noted(reduced, preferences, monitor)
    record = cast("core._ExactRecord", record)
    result = result_of(
        record, Source(chain.problem, chain.transient_count, before=chain.sentences), monitor
    )
    if not record.is_solved:
        assert record.reduction is not None
        result = with_remarks(result, *_remarks_on_input(record.reduction))
    own_fields = {"input_chain": chain.arrays, "_end_label": chain.end_label}
    result = with_fields(type(result), vars(result) | own_fields)
    return with_preferences_noted(result, preferences, monitor)


def _decide_table_as_chain(table: Table, monitor: Monitor, preferences: Preferences) -> Result:
    """Issue the warnings from reading a valid chain, and return the result for that chain."""
    table.warn()
    return _decide_chain(valid_chain_of(table), monitor, preferences)


def _decide_signed_table(
    table: Table, fault: Fault, monitor: Monitor, preferences: Preferences
) -> Result:
    """Return the result for a pair (alpha, A) that `fault` keeps from being a valid chain.

    The pair is first solved exactly as it was given. If that fails, and the rows sum too high only
    because they were printed with few digits, the pair is repaired and solved as a valid chain.
    """
    try:
        found = decide_law(table.law, monitor, preferences, table)
    except InputError:
        if (printed := as_printed_chain(table)) is None:
            raise
        return _decide_table_as_chain(printed, monitor, preferences)
    if found.status is not Status.SOLVED and fault.is_excess:
        if (printed := as_printed_chain(table)) is not None:
            return _decide_table_as_chain(printed, monitor, preferences)
        found = with_remarks(found, as_sentence(fault.text))
    table.warn()
    return found


def decide_pair(
    alpha: Any,
    A: Any,
    continuous: Any,
    absorbing: Any,
    by_columns: Any,
    monitor: Monitor,
    preferences: Preferences,
) -> Result:
    """Return the result of `from_representation`, given its arguments.

    Plain arrays that need no repair skip the full reader, which takes longer than a small solve.
    """
    continuous = as_flag("continuous", continuous)
    if absorbing is None and by_columns is False:
        signed = core.plain_signed_pair(alpha, A, continuous, MAX_ORDER)
        if signed is not None:
            law = Law(Pair(*signed, continuous), core.pair_problem(*signed, continuous))
            return decide_law(law, monitor, preferences)
        chain = plain_valid_chain(alpha, A, continuous)
        if chain is not None:
            return _decide_chain(chain, monitor, preferences)
    table = read_pair(alpha, A, continuous, absorbing, by_columns)
    if table.chain is None and table.fault is not None:
        return _decide_signed_table(table, table.fault, monitor, preferences)
    return _decide_table_as_chain(table, monitor, preferences)


def exact_chain(reading: Reading, monitor: Monitor, most: int) -> LifetimeResult | None:
    """Return an exact chain of at most `most` states, or None if none is found.

    `approximate` calls this before it fits a chain. A system always gets None.
    """
    if isinstance(reading, Table) and reading.chain is not None:
        reading.warn()
        reduced = reduce_chain(valid_chain_of(reading), monitor)
        return reduced if len(cast(Array, reduced.alpha)) <= most else None
    problem, compiled, notes = reading if isinstance(reading, Law) else reading.law
    proofs = Proofs(problem, compiled, monitor)
    try:
        # No exact chain is larger than the order's limit and the limit on extra states together.
        most = min(most, MAX_ORDER + core.MOST_EXTRA_STATES)
        record = core.exact_chain_within(compiled, monitor, proofs, most)
    except core.LawRefused as refusal:
        raise refusal_error(refusal, problem.continuous) from None
    if record is None:
        return None
    source = Source(problem, record.input_order, after=notes)
    return cast(LawResult, result_of(record, source, monitor))
