"""Conventions and rounding that keep a user's table from being a chain as it stands."""

from dataclasses import replace

import numpy as np

from ..._base.arrays import EPSILON, AnyArray, Array
from ..._base.errors import invalid
from ..._base.sparse import Triplets
from ..._base.words import Text, in_time, term
from ..chain import LARGEST_NOISE, NEGLIGIBLE_EXIT, Chain, deficits, negative_entries, row_scales
from .table import Table
from .totals import MOST_PRINTING_ERROR, PRINTED_GAP, SILENT_GAP, row_printing_errors

_NARROW_ROUNDINGS = 2  # of a row in float32, and the root of its length more
_SUMMED_ROUNDINGS = 64  # of the entries' type, in the sum of a complete row or column
_FEWEST_STAGES = 3  # a smaller matrix has the shape of a life cycle by chance


def _allowance(A: Triplets, table: Table) -> Array:
    """How far rounding can have moved each row's sum."""
    scales = row_scales(A, table.continuous)
    least = np.maximum(PRINTED_GAP * scales, _type_errors(A, table))
    if (np.abs(deficits(A, table.continuous)) <= least).all():
        return least
    return np.asarray(np.maximum(least, row_printing_errors(A, scales)))


def _type_errors(A: Triplets, table: Table) -> Array:
    roundings = _NARROW_ROUNDINGS + np.sqrt(np.bincount(A.rows, minlength=A.size))
    return np.asarray(roundings * table.rounding * row_scales(A, table.continuous))


def _is_chain_but_for_rounding(A: Triplets, table: Table) -> bool:
    excess = -deficits(A, table.continuous)
    if len(negative_entries(A, table.continuous)):
        return False
    if (excess <= PRINTED_GAP * row_scales(A, table.continuous)).all():
        return True
    return bool((excess <= _allowance(A, table)).all())


def _only_transpose_is_valid(A: Triplets, table: Table) -> bool:
    if _is_chain_but_for_rounding(A, table):
        return False
    return _is_chain_but_for_rounding(A.transposed(), table)


def _only_columns_are_complete(A: Triplets, table: Table, column_gaps: AnyArray) -> bool:
    """Whether the columns sum to 1, or for rates to 0, as the rows should and do not.

    The states that end the lifetime do not count. If some are named, neither does a state other
    than the start whose row or column is empty.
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
    """Whether the sums of the matrix fit a chain better if its rows and columns change roles.

    The whole matrix is judged as it was given, with the rows of the states that end the lifetime.
    Read the wrong way round, a chain often visits only rows that pass.
    """
    continuous = table.continuous
    A = table.given[1]
    if continuous and (diagonal := A.diagonal()).min() < 0 < diagonal.max():
        A = _with_loops_removed(A, diagonal > 0)
    with np.errstate(over="ignore", invalid="ignore"):
        column_gaps = int(not continuous) - np.bincount(A.columns, A.values, A.size)
    may_be_rounding = -column_gaps <= MOST_PRINTING_ERROR * row_scales(A, continuous)
    if not may_be_rounding.all() or len(negative_entries(A, continuous)):
        return False
    return _only_transpose_is_valid(A, table) or _only_columns_are_complete(A, table, column_gaps)


def other_way_round(table: Table) -> tuple[Text, Text]:
    """A fault and its remedy, for a matrix that seems to be transposed."""
    name = term(table.naming.matrix)
    if table.naming.by_columns:
        return name + " looks row-stochastic", "leave out " + term("by_columns")
    advice = term("transpose", f"pass {name}.T or by_columns=True")
    return name + " looks column-stochastic", "rows are the states moved from, so " + advice


def with_doubt_of_direction(table: Table, reason: str = "") -> Table:
    fault, remedy = other_way_round(table)
    return table.with_caution(fault + f"{reason}; " + remedy + " if so")


def _is_life_cycle_by_columns(table: Table) -> bool:
    """Each stage would lead only back, so that the start in the first never meets the others."""
    size, rows, columns, _ = table.A
    if table.continuous or table.naming.by_columns or size < _FEWEST_STAGES:
        return False
    starts_first = not table.alpha[1:].any()
    return bool(
        starts_first and (rows >= columns).all() and (rows == columns + 1).sum() == size - 1
    )


def _with_loops_removed(A: Triplets, loops: AnyArray) -> Triplets:
    kept = (A.rows != A.columns) | ~loops[A.rows]
    return Triplets(A.size, *(part[kept] for part in A[1:]))


def _without_self_loops(table: Table) -> Table:
    """A jump back to the same state changes nothing. Model checkers put one on each deadlock."""
    A, name = table.A, table.naming.matrix
    if not table.continuous or not (loops := A.diagonal() > 0).any():
        return table
    if (
        len(negative_entries(A, True))
        or table.alpha.min() < 0
        or not (moving := has_transitions(A)).any()
    ):
        return table
    if A.diagonal().min() < 0:  # beside sums on the diagonal, only a deadlock's entry is a loop
        loops &= ~moving
    elif (loops & moving & ~table.ends).any() and (totals := A.row_sums()).max() <= 1 + PRINTED_GAP:
        has_end = table.ends.any() or (totals[~moving] == 1).any()
        if not has_end or (totals[moving] >= 1 - PRINTED_GAP).all():
            raise invalid(
                name,
                "has a positive diagonal, and no row sums above 1",
                "if it holds rates, set that diagonal to 0, as self-loops change nothing. "
                "Else it holds probabilities, so " + in_time(False, " or use the other class"),
            )
        table = table.with_caution(
            "no row of " + term(name) + " sums above 1, but its entries were read as rates"
        )
    note = ("Positive entries on the diagonal are self-loops, which change nothing.",) * bool(
        loops.any()
    )
    return replace(table, A=_with_loops_removed(A, loops), notes=(*table.notes, *note))


def _with_filled_diagonal(table: Table) -> Table:
    A = table.A
    if not table.continuous or not len(A.values) or A.diagonal().any() or A.values.min() < 0:
        return table
    totals, cautions = A.row_sums(), table.cautions
    if (np.abs(totals[totals > 0] - 1) <= PRINTED_GAP).all():
        rows = "the rows of " + term(table.naming.matrix)
        cautions += (rows + " sum to 1, as probabilities do, but were read as rates",)
    note = "The diagonal was 0, and was filled in from the rates."
    return replace(table, A=A.with_diagonal(-totals), notes=(*table.notes, note), cautions=cautions)


def _closed(table: Table, rows: AnyArray, cause: str) -> Table:
    """Make the marked rows add up exactly."""
    A, continuous = table.A, table.continuous
    gaps = np.where(rows, np.abs(deficits(A, continuous)), 0)
    gaps[rows] /= row_scales(A, continuous)[rows]
    cautions = table.cautions
    if gaps.max() > SILENT_GAP:
        row = int(gaps.argmax())
        cautions += (table.naming.row(row) + f" sums to {A.row_sums()[row]:.10g}; {cause}",)
    return replace(table, A=with_full_rows(A, continuous, rows), cautions=cautions)


def _without_false_exits(table: Table) -> Table:
    """What a row lacks is an exit, unless the matrix has absorbing states or few bits."""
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
    if is_full and (np.abs(lacking) <= _allowance(A, table))[inexact].all():
        cause = "as the matrix has absorbing states, the gap was taken for rounding"
        return _closed(table, inexact, cause)
    exiting &= lacking <= _type_errors(A, table)
    if table.rounding > EPSILON and exiting.any():
        closed = _closed(table, exiting, "the gap was taken for the rounding of its number type")
        if not Chain.of_rows(table.alpha, closed.A, continuous).is_trapped.any():
            return closed
    return table


def mended(table: Table) -> Table:
    if _is_life_cycle_by_columns(table):
        table = with_doubt_of_direction(table, ", as its first stage leads to no other")
    return _without_false_exits(_with_filled_diagonal(_without_self_loops(table)))


def without_printed_excess(table: Table) -> Table | None:
    """The chain that a nonnegative table was printed from, if its digits explain its rows' sums."""
    A, continuous = table.A.without_rows(table.ends), table.continuous
    if table.alpha.min() < 0 or not _is_chain_but_for_rounding(A, table):
        return None
    excessive = -deficits(A, continuous) > LARGEST_NOISE * row_scales(A, continuous)
    return _closed(table, excessive, "its few digits explain the excess, which was removed")


def has_transitions(A: Triplets) -> AnyArray:
    return np.asarray(np.bincount(A.rows[A.rows != A.columns], minlength=A.size) > 0)


def never_left(A: Triplets, continuous: bool) -> AnyArray:
    lacks_nothing = np.abs(deficits(A, continuous)) <= NEGLIGIBLE_EXIT * row_scales(A, continuous)
    return np.asarray(~has_transitions(A) & lacks_nothing)


def with_full_rows(A: Triplets, continuous: bool, rows: AnyArray) -> Triplets:
    """Give the marked rows no exit and no excess: by their diagonal, or in discrete time scaled."""
    excess = np.where(rows, -deficits(A, continuous), 0)[A.rows]
    if continuous:
        return A._replace(values=A.values - np.where(A.rows == A.columns, excess, 0))
    return A._replace(values=A.values / (1 + excess))


def repaired(A: Triplets, continuous: bool, tolerated: float = 4 * EPSILON) -> Triplets:
    """Remove a chain's rounding: tiny negative entries, and row sums a little too large."""
    if len(negative := negative_entries(A, continuous)):
        A = Triplets(A.size, *(np.delete(part, negative) for part in (A.rows, A.columns, A.values)))
    excessive = -deficits(A, continuous) > tolerated * row_scales(A, continuous)
    return with_full_rows(A, continuous, excessive) if excessive.any() else A
