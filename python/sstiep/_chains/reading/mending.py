"""Repairs for a user's matrix that is a chain except for rounding or a different convention."""

from dataclasses import replace

import numpy as np

from ..._base.doubles import EPSILON, AnyArray, Array
from ..._base.errors import invalid
from ..._base.sparse import Triplets
from ..._base.words import Text, in_time, term
from ..chain import LARGEST_NOISE, NEGLIGIBLE_EXIT, Chain, deficits, negative_entries, row_scales
from .table import Table
from .totals import MOST_PRINTING_ERROR, PRINTED_GAP, SILENT_GAP, from_percent, row_printing_errors

# In a narrow type such as float32, a row's sum may be off by this many roundings, plus the square
# root of the row's number of entries.
_NARROW_ROUNDINGS = 2
# A row or column that should sum to 1, or to 0 for rates, may miss by this many roundings of its
# type.
_SUMMED_ROUNDINGS = 64
# The fewest states for which a matrix is recognized as a life cycle. A smaller one may have that
# shape by chance.
_FEWEST_STAGES = 3
# A matrix whose largest row sum is between this and 100 may be in percent, without its exits.
_LEAST_PERCENT_TOTAL = 50


def _row_sum_allowance(A: Triplets, table: Table) -> Array:
    """Return how far printing or a narrow number type can have moved the sum of each row."""
    scales = row_scales(A, table.continuous)
    least = np.maximum(PRINTED_GAP * scales, _number_type_errors(A, table))
    if (np.abs(deficits(A, table.continuous)) <= least).all():
        return least
    return np.asarray(np.maximum(least, row_printing_errors(A, scales)))


def _number_type_errors(A: Triplets, table: Table) -> Array:
    """Return how far rounding in the input's number type can have moved the sum of each row."""
    roundings = _NARROW_ROUNDINGS + np.sqrt(np.bincount(A.rows, minlength=A.size))
    return np.asarray(roundings * table.rounding * row_scales(A, table.continuous))


def _is_chain_but_for_rounding(A: Triplets, table: Table) -> bool:
    """Return whether A has no negative entry, and rounding explains any excess in its row sums."""
    excess = -deficits(A, table.continuous)
    if len(negative_entries(A, table.continuous)):
        return False
    if (excess <= PRINTED_GAP * row_scales(A, table.continuous)).all():
        return True
    return bool((excess <= _row_sum_allowance(A, table)).all())


def _only_transpose_is_valid(A: Triplets, table: Table) -> bool:
    if _is_chain_but_for_rounding(A, table):
        return False
    return _is_chain_but_for_rounding(A.transposed(), table)


def _only_columns_are_complete(A: Triplets, table: Table, column_gaps: AnyArray) -> bool:
    """Return whether the columns sum to 1, or to 0 for rates, while the rows do not.

    `column_gaps` holds the columns' deficits. The states that end the lifetime are ignored. If the
    user named any, so is each empty row or column, unless the chain starts in its state.
    """
    scales = row_scales(A, table.continuous)
    in_rows = in_columns = ~table.ends
    if table.ends.any():
        is_start = table.alpha != 0
        in_rows = in_rows & (is_start | (np.bincount(A.rows, minlength=A.size) > 0))
        in_columns = in_columns & (is_start | (np.bincount(A.columns, minlength=A.size) > 0))
    row_gaps = deficits(A, table.continuous)
    for share in (max(SILENT_GAP, _SUMMED_ROUNDINGS * table.rounding), PRINTED_GAP):
        if (np.abs(column_gaps) <= share * scales)[in_columns].all():
            return bool((np.abs(row_gaps) > share * scales)[in_rows].any())
    return False


def seems_transposed(table: Table) -> bool:
    """Return whether the sums of the matrix would suit a chain better if it were transposed.

    The test uses the whole matrix as it was given, including the rows of the states that end the
    lifetime, because a chain read the wrong way round often visits only rows that look valid.
    """
    continuous = table.continuous
    A = table.given[1]
    if continuous:
        diagonal = A.diagonal()
        if diagonal.min() < 0 < diagonal.max():
            A = _with_loops_removed(A, diagonal > 0)
    full_sum = 0 if continuous else 1
    with np.errstate(over="ignore", invalid="ignore"):
        column_gaps = full_sum - np.bincount(A.columns, A.values, A.size)
    may_be_rounding = -column_gaps <= MOST_PRINTING_ERROR * row_scales(A, continuous)
    if not may_be_rounding.all() or len(negative_entries(A, continuous)):
        return False
    return _only_transpose_is_valid(A, table) or _only_columns_are_complete(A, table, column_gaps)


def transpose_advice(table: Table) -> tuple[Text, Text]:
    """Return the texts (fault, remedy) for a matrix that seems to be transposed."""
    name = term(table.naming.matrix)
    if table.naming.by_columns:
        return name + " looks row-stochastic", "leave out " + term("by_columns")
    advice = term("transpose", f"pass {name}.T or by_columns=True")
    return name + " looks column-stochastic", "rows are the states moved from, so " + advice


def with_transpose_caution(table: Table, reason: str = "") -> Table:
    """Return the table with a caution that its matrix may be transposed, followed by `reason`."""
    fault, remedy = transpose_advice(table)
    return table.with_caution(fault + f"{reason}; " + remedy + " if so")


def _is_life_cycle_by_columns(table: Table) -> bool:
    """Return whether the matrix looks like a stage-structured life cycle written by columns.

    Such a matrix is lower triangular with a full subdiagonal. If it is read by rows, each stage
    leads only to earlier ones, so a start in the first stage never reaches the others.
    """
    size, rows, columns, _ = table.A
    if table.continuous or table.naming.by_columns or size < _FEWEST_STAGES:
        return False
    starts_first = not table.alpha[1:].any()
    return bool(
        starts_first and (rows >= columns).all() and (rows == columns + 1).sum() == size - 1
    )


def _with_loops_removed(A: Triplets, loops: AnyArray) -> Triplets:
    """Return A without the diagonal entries of the states that the mask `loops` marks."""
    kept = (A.rows != A.columns) | ~loops[A.rows]
    return Triplets(A.size, A.rows[kept], A.columns[kept], A.values[kept])


def _without_self_loops(table: Table) -> Table:
    """Remove the positive diagonal entries of a matrix of rates, which are self-loops.

    In continuous time a self-loop changes nothing, and model checkers put one on each deadlock
    state. Raise InputError if the matrix seems to hold probabilities instead of rates.
    """
    A = table.A
    if not table.continuous:
        return table
    loops = A.diagonal() > 0
    if not loops.any() or len(negative_entries(A, continuous=True)) or table.alpha.min() < 0:
        return table
    moving = has_transitions(A)
    if not moving.any():
        return table
    if A.diagonal().min() < 0:
        # The diagonal is a generator's, so only a state without transitions can have a self-loop.
        loops &= ~moving
    elif (loops & moving & ~table.ends).any():
        table = _with_doubt_of_rates(table, moving)
    notes = table.notes
    if loops.any():
        notes += ("Positive entries on the diagonal are self-loops, which change nothing.",)
    return replace(table, A=_with_loops_removed(A, loops), notes=notes)


def _with_doubt_of_rates(table: Table, moving: AnyArray) -> Table:
    """Add a caution, or raise InputError, if rates with self-loops could be probabilities.

    That is so if no row sums above 1. `moving` marks the states that have transitions.
    """
    name, totals = table.naming.matrix, table.A.row_sums()
    if not totals.max() <= 1 + PRINTED_GAP:
        return table
    has_end = table.ends.any() or (totals[~moving] == 1).any()
    if not has_end or (totals[moving] >= 1 - PRINTED_GAP).all():
        raise invalid(
            name,
            "has a positive diagonal, and no row sums above 1",
            "if it holds rates, set that diagonal to 0, as self-loops change nothing. "
            "Else it holds probabilities, so " + in_time(False, " or use the other class"),
        )
    return table.with_caution(
        "no row of " + term(name) + " sums above 1, but its entries were read as rates"
    )


def _with_filled_diagonal(table: Table) -> Table:
    """Complete a matrix of rates whose diagonal is all 0 to a generator, whose rows sum to 0."""
    A = table.A
    if not table.continuous or not len(A.values) or A.diagonal().any() or A.values.min() < 0:
        return table
    totals, cautions = A.row_sums(), table.cautions
    if (np.abs(totals[totals > 0] - 1) <= PRINTED_GAP).all():
        rows = "the rows of " + term(table.naming.matrix)
        cautions += (rows + " sum to 1, as probabilities do, but were read as rates",)
    note = "The diagonal was 0, and was filled in from the rates."
    return replace(table, A=A.with_diagonal(-totals), notes=(*table.notes, note), cautions=cautions)


def _with_exact_row_sums(table: Table, rows: AnyArray, cause: str) -> Table:
    """Make the rows in the mask `rows` sum to exactly 1, or to 0 for rates.

    If a sum changes by more than SILENT_GAP, add a caution that ends with the clause `cause`.
    """
    A, continuous = table.A, table.continuous
    gaps = np.where(rows, np.abs(deficits(A, continuous)), 0)
    gaps[rows] /= row_scales(A, continuous)[rows]
    cautions = table.cautions
    if gaps.max() > SILENT_GAP:
        row = int(gaps.argmax())
        cautions += (table.naming.row(row) + f" sums to {A.row_sums()[row]:.10g}; {cause}",)
    return replace(table, A=with_full_rows(A, continuous, rows), cautions=cautions)


def _without_false_exits(table: Table) -> Table:
    """Remove the row deficits that come from rounding, so that they are not read as exits.

    A small deficit counts as rounding if the chain reaches an absorbing state in the matrix. It
    also does if a narrow type such as float32 explains it, and the chain is absorbed without it.
    """
    A, continuous = table.A, table.continuous
    lacking, scales = deficits(A, continuous), row_scales(A, continuous)
    exiting = (lacking > LARGEST_NOISE * scales) & ~table.ends
    if not exiting.any() or len(negative_entries(A, continuous)):
        return table
    inexact = (np.abs(lacking) > LARGEST_NOISE * scales) & ~table.ends
    absorbing = never_left(A, continuous) | (table.ends & (np.bincount(A.rows, None, A.size) == 0))
    is_full = (
        has_transitions(A)[exiting].all()
        and absorbing.any()
        and absorbing[A.distances(table.alpha) >= 0].any()
    )
    if is_full and (np.abs(lacking) <= _row_sum_allowance(A, table))[inexact].all():
        cause = "as the matrix has absorbing states, the gap was taken for rounding"
        return _with_exact_row_sums(table, inexact, cause)
    exiting &= lacking <= _number_type_errors(A, table)
    if table.rounding > EPSILON and exiting.any():
        closed = _with_exact_row_sums(
            table, exiting, "the gap was taken for the rounding of its number type"
        )
        if not Chain.of_rows(table.alpha, closed.A, continuous).is_trapped.any():
            return closed
    return table


def _as_fractions(A: Triplets, table: Table) -> Triplets | None:
    """Return A over 100 if each of its rows sums to 100, up to its printed digits, or else None.

    Empty rows are ignored, and so are those of the states that end the lifetime.
    """
    if table.continuous or not A.values.max(initial=0) > 1 or A.values.min() < 0:
        return None
    fractions = A._replace(values=from_percent(A.values))
    is_complete = np.abs(deficits(fractions, False)) <= _row_sum_allowance(fractions, table)
    counts = (np.bincount(A.rows, minlength=A.size) > 0) & ~table.ends
    return fractions if counts.any() and is_complete[counts].all() else None


def _without_percent(table: Table) -> Table:
    """Divide a matrix by 100 if it is in percent. That is its unit, and so is no repair."""
    if (A := _as_fractions(table.A, table)) is None:
        return table
    given = table.given[0], table.given[1]._replace(values=from_percent(table.given[1].values))
    axis = "the columns of " if table.naming.by_columns else "the rows of "
    caution = axis + term(table.naming.matrix) + " sum to 100, and were read as percentages"
    return replace(table, A=A, given=given).with_caution(caution)


def scale_advice(table: Table) -> Text | None:
    """Return the remedy for a matrix that seems to hold percentages or counts, or else None."""
    A = table.given[1]
    if table.continuous or A.values.min(initial=0) < 0 or not A.values.max(initial=0) > 1:
        return None
    if _as_fractions(A.transposed(), table) is not None:
        return "it is in percent the other way round: " + transpose_advice(table)[1]
    is_percent = _LEAST_PERCENT_TOTAL <= A.row_sums().max() <= 100 * (1 + MOST_PRINTING_ERROR)
    if is_percent and (A.values % 1).any():
        return Text("if it is in percent, and the rows lack their exits, divide it by 100")
    if A.diagonal().any() and not (A.values % 1).any():
        return Text("if it holds counts, divide each state's by their sum")
    return None


def mended(table: Table) -> Table:
    """Return the table with its percentages, self-loops, missing diagonal and false exits mended.

    A matrix that looks like a life cycle written by columns also gets a caution.
    """
    table = _without_percent(table)
    if _is_life_cycle_by_columns(table):
        table = with_transpose_caution(table, ", as its first stage leads to no other")
    return _without_false_exits(_with_filled_diagonal(_without_self_loops(table)))


def without_printed_excess(table: Table) -> Table | None:
    """Return the table with its excessive rows corrected, if their few digits explain the excess.

    Return None if the digits do not explain it, or if an entry is negative.
    """
    A, continuous = table.A.without_rows(table.ends), table.continuous
    if table.alpha.min() < 0 or not _is_chain_but_for_rounding(A, table):
        return None
    excessive = -deficits(A, continuous) > LARGEST_NOISE * row_scales(A, continuous)
    return _with_exact_row_sums(
        table, excessive, "its few digits explain the excess, which was removed"
    )


def has_transitions(A: Triplets) -> AnyArray:
    """Return a mask of the states whose row has an entry off the diagonal."""
    return np.asarray(np.bincount(A.rows[A.rows != A.columns], minlength=A.size) > 0)


def never_left(A: Triplets, continuous: bool) -> AnyArray:
    """Return a mask of the states that have neither a transition nor an exit."""
    lacks_nothing = np.abs(deficits(A, continuous)) <= NEGLIGIBLE_EXIT * row_scales(A, continuous)
    return np.asarray(~has_transitions(A) & lacks_nothing)


def with_full_rows(A: Triplets, continuous: bool, rows: AnyArray) -> Triplets:
    """Make the rows in the mask `rows` have neither a deficit nor an excess.

    In continuous time the diagonal is adjusted, and in discrete time the whole row is scaled.
    """
    excess = np.where(rows, -deficits(A, continuous), 0)[A.rows]
    if continuous:
        return A._replace(values=A.values - np.where(A.rows == A.columns, excess, 0))
    return A._replace(values=A.values / (1 + excess))


def repaired(A: Triplets, continuous: bool, tolerated: float = 4 * EPSILON) -> Triplets:
    """Remove the negative entries of a chain's matrix, and any relative excess above `tolerated`.

    The caller must have checked that both are only rounding.
    """
    negative = negative_entries(A, continuous)
    if len(negative):
        A = Triplets(A.size, *(np.delete(part, negative) for part in (A.rows, A.columns, A.values)))
    excessive = -deficits(A, continuous) > tolerated * row_scales(A, continuous)
    return with_full_rows(A, continuous, excessive) if excessive.any() else A
